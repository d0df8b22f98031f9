"""The edits that the page may ask for, and the text that each gives."""

import re
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, JsonValue, TypeAdapter

from crowdhive.editor.parsed import ParsedVersion
from crowdhive.editor.study_text import corrections
from crowdhive.editor.study_text.document import Document
from crowdhive.editor.study_text.openings import keep_former_wall, remove_opening
from crowdhive.editor.study_text.people import fill_room
from crowdhive.editor.workspace import Workspace
from crowdhive.operations.init.operation import first_text
from problems.loading import parse
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.schema.rooms.between import OPENINGS
from problems.study.text.writing import as_lines

Keys = dict[str, JsonValue]
Added = Literal["door", "exit", "column", "wall", "obstacle", "crowd", "keep_out"]
ReadingKey = Literal["units", "scale", "layers", "gaps", "omit", "window", "boundary", "storey", "origin"]
_PLACE_IN_COMMENT = re.compile(r"(?m)^(\[\[\w+]])   # at \(.*$")  # `init` writes it; a drag would make it untrue


class Edited(NamedTuple):
    text: str
    selected: tuple[str, str] | None = None  # the kind and the name of what was added
    is_draft: bool = False  # it is what `init` makes of the drawing, with no other edit


class Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    revision: int  # that the page showed
    label: Annotated[str, Field(max_length=200)] = ""  # for "Undo …"


class SetKeys(Edit):
    """A key that is null is removed."""

    op: Literal["set"]
    kind: str
    name: str
    keys: Keys = Field(default={})
    lock: list[str] = Field(default=[])

    def apply(self, document: Document, now: ParsedVersion) -> Edited:
        if self.kind not in (*document.schema.things, "room", "keep_out"):
            raise StudyError(f"a study has no table '{self.kind}'")
        if self.kind == "door" and "along" in self.keys:
            keep_former_wall(document, self.name, self.keys["along"], now.building)
        document.set_keys(self.kind, self.name, self.keys)
        for key in self.lock:
            document.lock(self.kind, self.name, key)
        return Edited(document.text)


class Settings(Edit):
    op: Literal["settings"]
    values: dict[Annotated[str, Field(pattern=r"^(search|rules|simulation)\.")], JsonValue]

    def apply(self, document: Document, now: ParsedVersion) -> Edited:
        for name, value in self.values.items():
            document.set(name, value)
        return Edited(document.text)


class Add(Edit):
    op: Literal["add"]
    kind: Added
    keys: Keys

    def apply(self, document: Document, now: ParsedVersion) -> Edited:
        name = document.add(self.kind, {key: value for key, value in self.keys.items() if value is not None})
        return Edited(document.text, (self.kind, name))


class Remove(Edit):
    op: Literal["remove"]
    kind: Added | Literal["grid", "seating"]
    name: str

    def apply(self, document: Document, now: ParsedVersion) -> Edited:
        if self.kind in OPENINGS:
            remove_opening(document, self.kind, self.name, now.building)
        else:
            document.remove(self.kind, self.name)
        return Edited(document.text)


class FillRoom(Edit):
    op: Literal["room"]
    name: str
    storey: str | None = None
    people: Annotated[int, Field(ge=0, le=10 * limits.PEOPLE)] | None = None
    use: str | None = None

    def apply(self, document: Document, now: ParsedVersion) -> Edited:
        if not now.building:
            raise StudyError("the plan has no rooms until it can be read")
        document.thing("room", self.name)
        if self.use is not None:
            document.set_keys("room", self.name, {"use": self.use, "floor_per_person": None})
        if self.people is not None:
            fill_room(document, now.building.floors, self.storey, self.name, self.people)
        return Edited(document.text)


class Correct(Edit):
    """Keys of the plan that say how its drawing is read."""

    op: Literal["correct"]
    storey: str | None = None
    keys: dict[ReadingKey, JsonValue]
    instead: tuple[Added, Keys] | None = None  # a thing of the study, in place of what is now left out

    def apply(self, now: ParsedVersion, is_draft: bool, workspace: Workspace) -> Edited:
        document, source = Document(now.text), corrections.source_of(now.tables, self.storey)
        for key, value in self.keys.items():
            document.write((*source.path, key), value)
        if is_draft and not (now.built and self.keys.keys() <= {"gaps", "omit"}):
            return Edited(drafted(workspace, document.tables["plan"]), is_draft=True)
        try:
            after = corrections.readings_of(parse(corrections.plan_text(document.tables), workspace.path))
        except StudyError:  # which the new version then shows
            return Edited(document.text)
        corrections.follow(document, corrections.readings_of(now.built.study) if now.built else {}, after)
        if self.instead is None:
            return Edited(document.text)
        name = document.add(*self.instead)
        return Edited(document.text, (self.instead[0], name))


class Take(Edit):
    """A design of the last search as the baseline."""

    op: Literal["take"]
    values: dict[str, bool | int | float]

    def apply(self, searched: ParsedVersion) -> Edited:
        document = searched.document()
        for variable in searched.study.variables if searched.study else ():
            name, _, key = variable.name.partition(".")
            document.set_keys(str(variable.path[0]), name, {key: self.values.get(variable.name, variable.value)})
        return Edited(document.text)


class Step(Edit):
    """An action that edits no key: on the history, the file or the search."""

    op: Literal["undo", "redo", "save", "save-copy", "load", "restore", "discard", "optimise", "stop"]


AnyEdit = SetKeys | Settings | Add | Remove | FillRoom | Correct | Take | Step
EDITS: TypeAdapter[AnyEdit] = TypeAdapter(Annotated[AnyEdit, Field(discriminator="op")])


def drafted(workspace: Workspace, plan: dict[str, Any]) -> str:
    """What `init` makes of the drawing, read with these keys. If it is refused, only they are written."""
    values = {f"plan.{key}": value for key, value in plan.items() if key != "file"}
    try:
        text = first_text(workspace.path.parent / plan["file"], workspace.path, values)
    except StudyError:
        return f"[plan]\n{as_lines(plan)}"
    return _PLACE_IN_COMMENT.sub(r"\1", text.replace("`crowdhive init`", "`crowdhive edit`", 1))
