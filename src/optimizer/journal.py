"""Every evaluation, as a line of JSON, so that nothing is worked out twice."""

import json
import os
import time
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from filelock import FileLock, Timeout

from optimizer.outcomes import Outcome
from optimizer.space import Point

FORMAT = 1
_SYNC_PERIOD = 2.0  # s of work that a power cut may cost


class JournalError(ValueError):
    """A journal that this search must not write to."""


class Journal:
    """The first line says whose it is. Each later line stands alone, so a damaged one costs one evaluation."""

    def __init__(
        self, path: Path, owner: dict[str, Any], about: dict[str, Any] | None = None, remedy: str = "give another file"
    ) -> None:
        """`owner` must match that of a journal already there; `about` is only recorded."""
        self._remedy = remedy
        self.path, self.owner = path, json.loads(json.dumps(owner))
        self.header: dict[str, Any] = {"format": FORMAT, "owner": self.owner, **(about or {})}
        self.entries: dict[tuple[Point, int], Outcome] = {}
        self._synced = time.monotonic()

    def __enter__(self) -> Self:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(self.path.with_name(f".{self.path.name}.lock"))
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise JournalError(f"{self.path}: another search is using it; wait for that one to end") from None
        try:
            self._open()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            self._file.close()
        finally:
            self._lock.release()

    def add(self, x: Point, seed: int, outcome: Outcome) -> None:
        self.entries[x, seed] = outcome
        stated = {key: value for key, value in outcome._asdict().items() if value != Outcome._field_defaults[key]}
        self._write({"x": x, "seed": seed, **stated})

    def _write(self, record: dict[str, Any]) -> None:
        self._file.write(json.dumps(record, allow_nan=False).encode() + b"\n")
        self._file.flush()
        if time.monotonic() - self._synced > _SYNC_PERIOD:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _open(self) -> None:
        *lines, torn = (self.path.read_bytes() if self.path.exists() else b"").split(b"\n")
        if lines or not (b'{"format"'.startswith(torn[:9])):
            self._adopt_header(lines[0] if lines else b"")
        for line in lines[1:]:
            self._read_entry(line)
        self._file = self.path.open("ab")
        self._file.truncate(self._file.tell() - len(torn))
        if not lines:
            self._write(self.header)

    def _adopt_header(self, line: bytes) -> None:
        try:
            header = json.loads(line)
            number, owner = int(header["format"]), dict(header["owner"])
        except (ValueError, KeyError, TypeError):
            raise JournalError(f"{self.path}: is not a journal, or its first line is damaged; {self._remedy}") from None
        if number > FORMAT:
            raise JournalError(f"{self.path}: has format {number}, newer than {FORMAT}; upgrade crowdhive")
        differing = [key for key in self.owner if owner.get(key) != self.owner[key]]
        if differing:
            raise JournalError(
                f"{self.path}: belongs to a search with another {' and '.join(differing)}; {self._remedy}"
            )
        self.header = header

    def _read_entry(self, line: bytes) -> None:
        try:
            record = json.loads(line)
            key = tuple(map(float, record.pop("x"))), int(record.pop("seed"))
            lists = {name: tuple(map(float, record.get(name, ()))) for name in ("objectives", "constraints")}
            outcome = Outcome(**(record | lists))
            if not (outcome.objectives or outcome.failure > 0):
                raise ValueError("neither a result nor a failure")
            self.entries[key] = outcome
        except (ValueError, KeyError, TypeError, AttributeError):
            pass  # evaluated again when it is asked for
