"""One version of the study, read and built as far as it can be."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from crowdhive.editor.study_text.corrections import plan_text
from crowdhive.editor.study_text.document import Document
from crowdhive.editor.workspace import Workspace
from problems.building.building import Building, Layouts
from problems.core.design import Design
from problems.kinds import design_of
from problems.loading import parse
from problems.study.errors import StudyError
from problems.study.study import Study

_OF_A_DRAWING = re.compile(r"(storey '.*?', )?plan\.")


@dataclass(frozen=True)
class Built:
    """What the plan on the page is drawn from: a building and its layouts, or else another kind's design."""

    study: Study
    building: Building | None = None
    layouts: Layouts | None = None
    design: Design | None = None

    @classmethod
    def of(cls, study: Study) -> "Built":
        with study.naming_file():
            if study.schema.section:
                return cls(study, design=design_of(study))
            building = Building(study)
            return cls(study, building, building.baseline)


@dataclass(frozen=True)
class ParsedVersion:
    text: str
    tables: dict[str, Any] = field(repr=False)
    study: Study | None = None  # None if its file would be refused
    built: Built | None = None  # after an `error`: an earlier version, or the bare floor; None if there is no floor
    error: str = ""  # as a command words it

    @property
    def valid(self) -> Study | None:
        return None if self.error else self.study

    @property
    def known(self) -> Study | None:
        """Its study, or else that of the last version that could be read."""
        return self.study or (self.built.study if self.built else None)

    @property
    def building(self) -> Building | None:
        return self.built.building if self.built else None

    def document(self) -> Document:
        return Document(self.text, self.known.tables if self.known else None)


def parse_version(text: str, workspace: Workspace, former: ParsedVersion | None) -> ParsedVersion:
    """Raises StudyError only for a text that the editor does not take at all."""
    found = ParsedVersion(text, workspace.checked(text))
    try:
        study = parse(text, workspace.path, workspace.warnings)
        found = replace(found, study=study)
        return replace(found, built=Built.of(study))
    except StudyError as error:
        found = replace(found, error=str(error))
    if former and former.built and plan_text(former.tables) == plan_text(found.tables):
        return replace(found, built=former.built)
    is_refused = _OF_A_DRAWING.match(found.error.removeprefix(f"{workspace.path}: "))
    try:
        return found if is_refused else replace(found, built=Built.of(parse(plan_text(found.tables), workspace.path)))
    except (StudyError, TypeError):  # a TypeError comes from a TOML date, which no study has
        return found
