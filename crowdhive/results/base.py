"""What all results share."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from crowdhive.results.rows import Row
from crowdhive.results.sensitivity import Sensitivity
from crowdhive.version import VERSION
from problems.core.recording import Recording, WaveRecording
from problems.study.study import Study
from problems.study.text.quantities import counted

if TYPE_CHECKING:
    import pandas

RESULT_FORMAT = 1


def to_json(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


class JsonData:
    """Data that `--json` prints. `json_keys` lists its keys in order, as `key=attribute` where the two differ."""

    json_keys: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        entries = (entry.split("=") for entry in self.json_keys.split())
        found = {entry[0]: _plain(attrgetter(entry[-1])(self)) for entry in entries}
        return found | {"fault": None} if found.get("fault") == "" else found


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list) else value


class TriedDesign(NamedTuple):
    """A design's results on the search's own seeds."""

    values: list[float]
    means: list[float | None]
    runs: int
    feasible: bool
    fault: str
    when: int  # simulations spent when it was first tried


@dataclass(frozen=True)
class ReportData:
    """What a report shows beyond the result that `--json` prints."""

    commands: list[str] = field(default_factory=list)  # that repeat it, one after the other
    version: str = VERSION
    tried_designs: list[TriedDesign] = field(default_factory=list)
    leaders: list[tuple[int, float]] = field(default_factory=list)  # simulations spent, and the leader's score
    recordings: list[Recording | None] | None = None  # None until they are needed; one is None if it cannot be built
    sensitivity: Sensitivity | None = None
    waves: list[WaveRecording] = field(default_factory=list)  # the study's own, and the other kind to compare it with


class Tabular:
    """What every public function returns. A dataclass keeps this `repr` by `repr=False`."""

    warnings: list[str]

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each run, design or point, in the measures' own units."""
        import pandas

        return pandas.DataFrame(list(self._rows()))

    def __repr__(self) -> str:
        title = f" {self.title[:40]!r}" if hasattr(self, "title") else ""
        warnings = f"; {counted(len(self.warnings), 'warning')}" * bool(self.warnings)
        return f"<{type(self).__name__}{title}: {' '.join(self._headline().split()):.110}{warnings}>"

    def _rows(self) -> Iterable[Row]:
        raise NotImplementedError

    def _headline(self) -> str:
        """Its main finding in a few words, for `repr`."""
        raise NotImplementedError


class Result(JsonData, Tabular):
    command: ClassVar[str]  # that makes it
    variant: ClassVar[str] = ""  # its name when saved, if its command has two kinds of result

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self._heading() | super().to_dict()

    def _heading(self) -> dict[str, Any]:
        return {"format": RESULT_FORMAT, "command": self.command}


class StudyResult(Result):
    """A result that has a report."""

    study: Study
    report_data: ReportData
