"""The result of finding a capacity."""

from dataclasses import dataclass, field
from typing import Any

from crowdhive.results.base import JsonData, ReportData, StudyResult
from crowdhive.results.rows import Row
from crowdhive.results.sweep import SweepPoint
from problems.core.loads import Load, values_at
from problems.study.study import Study

CLOGGING, LEFT_BEHIND = "clogging", "people left behind"  # what limits a capacity, where no key of the study does


@dataclass(frozen=True)
class CapacityEstimate(JsonData):
    """The loads between which the runs show the capacity to lie."""

    json_keys = "value low high limited_by reason"

    low: float | None  # the highest that was shown to pass; None if none was
    high: float | None  # the lowest that was shown to fail; None if none was
    limited_by: str | None
    reason: str  # why the load above fails
    meaning: str = ""  # of its assumption; follows "if"

    @property
    def value(self) -> float | None:
        """The load to rely on."""
        return self.low


@dataclass(frozen=True, repr=False)
class CapacityResult(StudyResult):
    """Loads are in the unit of the first. `points` are those tried under the study's own settings, the lowest first."""

    command = "capacity"
    json_keys = (
        "title model of unit capacity limited_by=capacity.limited_by assumptions lowest points simulations warnings"
    )

    title: str
    model: str
    loads: list[Load]
    capacity: CapacityEstimate
    assumptions: dict[str, CapacityEstimate]
    points: list[SweepPoint]
    shown: tuple[str, ...]  # the measures that are plotted
    seed: int
    simulations: int
    warnings: list[str]
    study: Study = field(repr=False, compare=False)
    report_data: ReportData = field(repr=False, compare=False)

    @property
    def of(self) -> list[str]:
        return [each.name for each in self.loads]

    @property
    def unit(self) -> str:
        return self.loads[0].unit

    @property
    def lowest(self) -> str | None:
        """The assumption with the lowest capacity; None if none is lower than the study's own settings give."""
        name = min(self.assumptions, key=lambda name: self.assumptions[name].low or 0, default=None)
        return name if name and (self.assumptions[name].low or 0) < (self.capacity.low or 0) else None

    @property
    def pictured(self) -> SweepPoint:
        """The point that the report shows: the lowest that was shown to fail, or else the highest."""
        name = self.loads[0].name
        return next((each for each in self.points if each.set[name] == self.capacity.high), self.points[-1])

    def values_at(self, value: float) -> dict[str, Any]:
        """Each load, when the first has this value."""
        return values_at(self.loads, value)

    def _rows(self) -> list[Row]:
        return [point.to_row() for point in self.points]

    def _headline(self) -> str:
        found = self.capacity
        if found.low is None or found.limited_by is None:
            return "no load " + ("passes" if found.limited_by else "fails")
        lower = f"; lower under {self.lowest}" * bool(self.lowest)
        return f"{found.low:,g} {self.unit}, limited by {found.limited_by}{lower}"
