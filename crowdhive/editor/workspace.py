"""The only files that the editor touches: the study, the drawings that it named when opened, and its run folders."""

import hashlib
import itertools
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from crowdhive.editor.study_text.document import schema_of, tables_of
from crowdhive.output import files
from crowdhive.output.folder import Folder
from crowdhive.output.names import UNSAVED
from crowdhive.output.study_file import StudyFile
from problems.drawings.plan_file import is_plan
from problems.loading import EXAMPLES, source_path
from problems.study.errors import StudyError
from problems.study.text.decoding import read_text
from problems.study.text.spelling import typed_path
from problems.study.text.writing import as_toml


class Unsaved(NamedTuple):
    """The edits that an earlier editor left."""

    text: str
    is_outdated: bool  # the file has changed since


class Workspace:
    """A drawing or an example gets a study file in the working folder, as from `init`, which is not written yet."""

    def __init__(self, source: str) -> None:
        path, self.warnings = source_path(source), list[str]()
        self.drawing = path if is_plan(path) else None
        if self.drawing and not os.path.exists(path):
            raise StudyError(f"{path}: no such file; check the path")
        if self.drawing:
            self.file = StudyFile(next(each for each in _names_for(Path(path.stem)) if self._is_free_or_ours(each)))
            self.text = f"[plan]\nfile = {as_toml(files.relative(path, Path.cwd()))}\n"
        elif path.parent == EXAMPLES:
            self.file, self.text = StudyFile(files.first_free(_names_for(Path(path.stem)))), read_text(path, [])
        else:
            self.file = StudyFile(path)
        if path == self.path or os.path.lexists(self.path):
            self.text, self.drawing = self.file.read(self.warnings), None
        self._home = self.path.parent.resolve()
        tables = self._editable(self.text, path)
        self._drawings = {own.resolve() for own in _named_files(tables, self.path)}

    @property
    def path(self) -> Path:
        return self.file.path

    def _is_free_or_ours(self, path: Path) -> bool:
        """Whether it is absent, or a study of this drawing: that is where the last edits to it were saved."""
        with suppress(StudyError):
            named = _named_files(tables_of(read_text(path, [])), path)
            return self.drawing is not None and self.drawing.resolve() in (each.resolve() for each in named)
        return not os.path.lexists(path)

    @staticmethod
    def _editable(text: str, path: Path) -> dict[str, Any]:
        try:
            tables = tables_of(text)
        except StudyError as error:
            raise StudyError(f"{path}: {error}") from None
        if (schema := schema_of(tables)).from_drawing is None:
            raise StudyError(f"{path}: is {schema.label} study, which has no plan to edit; use crowdhive simulate")
        return tables

    def checked(self, text: str) -> dict[str, Any]:
        """The tables of a text that names no other file than the study did. Any other is refused unread."""
        tables = self._editable(text, self.path)
        for path in (each for each in _named_files(tables, self.path) if each.resolve() not in self._drawings):
            raise StudyError(
                f"{self.path}: plan.file: '{path}' is not a drawing that the editor was started with; to use it, name "
                "it in the study file, and start the editor again"
            )
        return tables

    def move_to_a_copy(self) -> None:
        """From now on, save under a new name beside the file."""
        self.discard_unsaved()
        self.file = StudyFile(files.first_free(_names_for(self.path.with_suffix(""))))

    def run_folder(self, relative: Path) -> Path:
        """Beside the study. A link could lead anywhere, so none is followed."""
        path = self.path.parent / relative
        inside = [path, *path.iterdir()] if path.is_dir() else [path]
        if path.resolve() != self._home / relative or any(each.is_symlink() for each in inside):
            raise StudyError(f"{path}: is or holds a symbolic link, which the editor does not follow; remove it")
        return path

    def _unsaved_folder(self) -> Folder:
        return Folder(self.run_folder(Path("crowdhive-runs", f"{self.path.stem}-edit")), "edit")

    def keep_unsaved(self, text: str, saved: str) -> None:
        folder = self._unsaved_folder()
        files.make_folder(folder.path)
        folder.write(UNSAVED, json.dumps({"study": self.path.name, "based_on": _hash(saved), "text": text}))

    def discard_unsaved(self) -> None:
        with suppress(StudyError, OSError):
            if (folder := self._unsaved_folder()).holds(UNSAVED):
                folder.remove_stale()

    def unsaved(self) -> Unsaved | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            if (folder := self._unsaved_folder()).holds(UNSAVED):
                kept = json.loads((folder.path / folder.current(UNSAVED)).read_bytes())
                self.checked(kept["text"])
                if kept["study"] == self.path.name and kept["text"] != self.text:
                    return Unsaved(kept["text"], kept["based_on"] != _hash(self.text))
        return None


def _names_for(stem: Path) -> Iterator[Path]:
    return (stem.with_name(f"{stem.name}{f'-{number}' * (number > 1)}.toml") for number in itertools.count(1))


def _named_files(tables: Mapping[str, Any], study: Path) -> Iterator[Path]:
    for owner in (tables, *tables.get("storey", [])):
        if isinstance(plan := owner.get("plan"), dict) and isinstance(name := plan.get("file"), str):
            if "\0" in name:
                raise StudyError(f"{study}: plan.file: holds a character that no path can have; type it again")
            yield study.parent / typed_path(name)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
