"""Saving a study that the user has open, and never over what someone else wrote meanwhile."""

import codecs
import os
import stat
from pathlib import Path

from crowdhive.output import files
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.text.decoding import decode, marked_encoding, read_bytes


class ChangedOnDisk(StudyError):
    pass


class StudyFile:
    """A file and its bytes as they were last read or written: None if there was no such file."""

    def __init__(self, path: Path) -> None:
        self.path, self._target = path, path.resolve()  # a link is followed once, and stays a link
        self._known: bytes | None = None

    def read(self, warnings: list[str]) -> str:
        if self.path.resolve() != self._target:
            raise StudyError(f"{self.path}: has become a link to another file; start the editor again to open that")
        data = read_bytes(self._target, limits.FILE_BYTES)
        text, self._known = decode(data, self.path, warnings), data
        return text

    @property
    def exists(self) -> bool:
        return self._known is not None

    def has_changed(self) -> bool:
        """A file that has only vanished holds nothing that saving would lose."""
        if self.path.resolve() != self._target:
            return True
        if not os.path.lexists(self._target):
            return False
        if self._known is None or not self._target.is_file():
            return True
        with self._target.open("rb") as file:
            return file.read(len(self._known) + 1) != self._known

    def write(self, text: str) -> None:
        """Replace it whole or not at all, with its line ends and permissions. Raises ChangedOnDisk."""
        data = self._encoded(text)
        with files.temporary_file(self._target.parent) as draft:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if self.has_changed():  # asked last, to leave another program the least time
                raise ChangedOnDisk(f"{self.path}: was changed by something else meanwhile, and is left as it is")
            if self._target.exists():
                if not os.access(self._target, os.W_OK):
                    raise StudyError(f"{self.path}: is read-only; allow writing to it, or save a copy")
                draft.chmod(stat.S_IMODE(self._target.stat().st_mode))
            files.move(draft, self._target)
        self._known = data

    def _encoded(self, text: str) -> bytes:
        known = self._known or b"\n"
        has_returns = "\r\n" in known.decode(marked_encoding(known) or "latin-1", errors="replace")
        data = text.replace("\n", "\r\n" if has_returns else "\n").encode()
        return codecs.BOM_UTF8 * known.startswith(codecs.BOM_UTF8) + data
