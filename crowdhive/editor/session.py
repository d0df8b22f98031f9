"""The open study: its versions, the one that is shown, and the one on disk. All of it runs in one thread."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from crowdhive.editor import edits
from crowdhive.editor.live import LiveFigures
from crowdhive.editor.page_data.linework import linework_of
from crowdhive.editor.page_data.scene import scene_of
from crowdhive.editor.parsed import ParsedVersion, parse_version
from crowdhive.editor.search import SearchRunner
from crowdhive.editor.workspace import Workspace
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.study import Study

_MOST_VERSIONS = 500


class Outdated(StudyError):
    """An edit was made on a version that another page has replaced."""


class Version(NamedTuple):
    text: str
    label: str = ""  # of the edit that made it
    is_draft: bool = False


class Session:
    def __init__(self, workspace: Workspace, jobs: int | None, notify: Callable[[], None]) -> None:
        self.workspace, self.revision = workspace, 0
        self.figures, self.search = LiveFigures(notify), SearchRunner(jobs, notify)
        self._versions, self._at = list[Version](), 0
        self._now: ParsedVersion | None = None
        self._searched: ParsedVersion | None = None
        self._saved = workspace.text  # or, before the first save, the text as it was opened
        self._reference: Study | None = None  # that, as the change in each figure is taken from it
        self._unsaved, self._note = workspace.unsaved(), ""

    @property
    def now(self) -> ParsedVersion:
        """The drawing is read when this is first asked for."""
        if self._now is None:
            space = self.workspace
            text = edits.drafted(space, space.checked(space.text)["plan"]) if space.drawing else space.text
            self._versions = [Version(text, is_draft=bool(space.drawing))]
            self._now = parse_version(text, space, None)
            self._saved, self._reference = text, self._now.valid
            self.figures.start(self.revision, self._now.valid, self._reference)
        return self._now

    @property
    def has_unsaved_edits(self) -> bool:
        return self._now is not None and self._now.text != self._saved

    def state(self) -> dict[str, Any]:
        now, file, later = self.now, self.workspace.file, self._versions[self._at + 1 :]
        return scene_of(now) | {
            "revision": self.revision,
            "file": {"path": str(file.path), "exists": file.exists, "isEdited": self.has_unsaved_edits},
            "undo": self._versions[self._at].label if self._at else None,
            "redo": later[0].label if later else None,
            "unsaved": self._unsaved and {"isOutdated": self._unsaved.is_outdated},
            "isSearched": self._searched is not None and self._searched.text == now.text,
            "note": self._note,
        }

    def linework(self, storey: str | None) -> dict[str, Any]:
        self.workspace.checked(self.now.text)  # a link may lead elsewhere by now
        return linework_of(self.now, self.workspace.path, storey)

    def apply(self, edit: edits.AnyEdit) -> dict[str, Any]:
        """Returns the new state. Raises StudyError, and then changes nothing."""
        now = self.now
        if edit.revision != self.revision:
            raise Outdated("the study was changed in another tab, and is shown as it is now")
        if isinstance(edit, edits.Step):
            self._step(edit.op)
            return self.state()
        self.figures.pause()  # so that the former version's runs do not slow this one's
        try:
            edited = self._edited(edit, now)
            self._push(Version(edited.text, edit.label, edited.is_draft))
        finally:
            self.figures.resume()
        return self.state() | {"selected": edited.selected}

    def _edited(self, edit: edits.AnyEdit, now: ParsedVersion) -> edits.Edited:
        assert not isinstance(edit, edits.Step)
        if isinstance(edit, edits.Correct):
            self.workspace.checked(now.text)
            return edit.apply(now, self._versions[self._at].is_draft, self.workspace)
        if not isinstance(edit, edits.Take):
            return edit.apply(now.document(), now)
        if self._searched is None:
            raise StudyError("there is no search to take a design from")
        return edit.apply(self._searched)

    def _step(self, op: str) -> None:
        if op in ("undo", "redo"):
            at = self._at + (1 if op == "redo" else -1)
            if 0 <= at < len(self._versions):
                self._show(at, parse_version(self._versions[at].text, self.workspace, self.now))
        elif op in ("save", "save-copy"):
            self._save(as_copy=op == "save-copy")
        elif op == "load":
            self._load()
        elif op in ("restore", "discard") and (unsaved := self._unsaved):
            self._unsaved = None
            self._push(Version(unsaved.text, "restoring the edits")) if op == "restore" else self._keep_unsaved()
        elif op == "optimise":
            self._optimise()
        elif op == "stop":
            self.search.stop()

    def _push(self, version: Version) -> None:
        if version.text == self.now.text:
            return
        if len(version.text.encode()) > limits.FILE_BYTES:
            raise StudyError(f"the study would be larger than the limit of {limits.FILE_BYTES // 10**6} MB")
        new = parse_version(version.text, self.workspace, self.now)
        self._versions = [*self._versions[: self._at + 1], version][-_MOST_VERSIONS:]
        self._show(len(self._versions) - 1, new)

    def _show(self, at: int, new: ParsedVersion) -> None:
        self._at, self._now = at, new
        is_misread = self._versions[at].is_draft or self._reference is None  # and so no design to compare with
        if is_misread and not self.workspace.file.exists:
            self._reference = new.valid
        self._restart()

    def _restart(self) -> None:
        self.revision += 1
        self.figures.start(self.revision, self.now.valid, self._reference)
        self._keep_unsaved()

    def _keep_unsaved(self) -> None:
        self._note = ""
        try:
            if self.has_unsaved_edits:
                self.workspace.keep_unsaved(self.now.text, self.workspace.text)
            elif not self._unsaved:
                self.workspace.discard_unsaved()
        except (StudyError, OSError) as error:
            self._note = f"Unsaved edits would be lost in a crash, since they cannot be kept: {error}"

    def _save(self, as_copy: bool) -> None:
        if as_copy:
            self.workspace.move_to_a_copy()
            self._now = parse_version(self.now.text, self.workspace, self.now)
        self.workspace.file.write(self.now.text)
        self._saved = self.workspace.text = self.now.text
        self._reference = self.now.valid
        self._restart()

    def _load(self) -> None:
        """The file as it is on disk now. Undo brings the edits back."""
        file = copy.copy(self.workspace.file)
        text = file.read([])
        self._push(Version(text, "loading the file"))
        self.workspace.file, self.workspace.text, self._saved, self._reference = file, text, text, self.now.valid
        self._restart()

    def _optimise(self) -> None:
        if (study := self.now.valid) is None:
            raise StudyError(self.now.error)
        is_on_disk = self.workspace.file.exists and not self.has_unsaved_edits
        self.search.start(replace(study, has_file=is_on_disk), self.workspace)
        self._searched = self.now

    def close(self) -> None:
        """May be called from any thread."""
        self.figures.close()
        self.search.close()
