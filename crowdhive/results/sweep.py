"""The result of a sweep: its points, and the safe capacity or the threshold that they show."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from crowdhive.results.base import JsonData, ReportData, StudyResult
from crowdhive.results.rows import Row, estimate_columns
from crowdhive.results.summary import Summary
from optimizer.statistics import Estimate
from problems.core.flow import CLOGGED, FlowState
from problems.core.rule_results import RuleResult
from problems.study.study import Study
from problems.study.text.quantities import counted
from problems.study.text.writing import as_text
from problems.tawaf.traffic import LOADS, Traffic

UNBUILT = "cannot be built"


@dataclass(frozen=True)
class SweepPoint(JsonData):
    json_keys = "set summary situations feasible fault"

    set: dict[str, float]
    summary: Summary  # with no means if the layout cannot be built
    situations: dict[str, Summary]
    fault: str  # why it cannot be built, who stayed behind, or which rules it breaks
    status: str  # the same in a few words
    traffic: Traffic | None = None  # only in a Tawaf
    lasted: float | None = None  # the share of the runs in which a wave lasted
    limits: list[RuleResult] = field(default_factory=list)  # the rules on simulated measures
    flow_state: FlowState | None = None  # where people kept arriving, unless it has `traffic`

    @property
    def state(self) -> FlowState | None:
        return self.traffic.state if self.traffic else self.flow_state

    @property
    def runs(self) -> int:
        return next(iter(self.summary.values())).runs

    @property
    def feasible(self) -> bool:
        return not self.fault

    @property
    def remark(self) -> str:
        flow = [self.state.flow, "not steady" * (not self.state.steady)] if self.state else []
        flow += [] if self.lasted is None else [f"lasts in {100 * self.lasted:.0f} % of runs"]
        return ", ".join(filter(None, [*flow, self.status, *self._broken_runs]))

    @property
    def _broken_runs(self) -> list[str]:
        """The limit that most runs break, if any does."""
        worst = max(self.limits, key=lambda each: each.broken_runs, default=None)
        return [f"{worst.runs_in_words} {worst.name}"] if worst and worst.broken_runs else []

    @property
    def place(self) -> str:
        return ", ".join(f"{name} = {as_text(value, 'g')}" for name, value in self.set.items())

    @property
    def was_run(self) -> bool:
        return self.status != UNBUILT

    def to_dict(self) -> dict[str, Any]:
        lasted = {} if self.lasted is None else {"lasted": self.lasted}
        limits = {"limits": [each.to_dict() for each in self.limits]} if self.limits else {}
        flow = self.traffic or self.flow_state
        return super().to_dict() | lasted | limits | (flow.to_dict() if flow else {})

    def to_row(self) -> Row:
        flow = {"flow": self.state.flow, "steady": self.state.steady} if self.state else {}
        lasted = {} if self.lasted is None else {"lasted": self.lasted}
        standing = {"runs": self.runs, "feasible": self.feasible, "fault": self.fault}
        return self.set | estimate_columns(self.summary) | flow | lasted | standing


@dataclass(frozen=True)
class SafeCapacity:
    """The highest load of a sweep up to which every load is safe."""

    load: str  # its dotted name
    value: float | None  # None if not even the lowest is
    throughput: Estimate | None  # counted at that load
    steady: bool  # else no safe point was, and this is provisional
    density_limit: float | None  # of a Tawaf
    next_value: float | None  # None if the sweep ended first
    reason: str  # why the next value is not safe
    unclogged: float | None  # the highest load that, with all below it, does not clog: safe or not
    unit: str = ""  # empty in folders of release 0.4.0

    def to_dict(self) -> dict[str, Any]:
        throughput = {"throughput": self.throughput and self.throughput.to_dict()}
        return asdict(self) | throughput | {"reason": self.reason or None, "sentence": str(self)}

    def __str__(self) -> str:
        unit, limit = self.unit or LOADS[self.load], f"a sustained density of {self.density_limit or 0:g}/m²"
        flows = "" if self.unclogged in (None, self.value) else f" It does not clog up to {self.unclogged:,g}."
        if self.value is None:
            verdict = f"is safe, the limit being {limit}" if self.density_limit else "passes"
            return f"No load swept {verdict}: at {self.next_value:,g} {unit}, {self.reason}.{flows}"
        start = f"Safe capacity under {limit}" if self.density_limit else "The highest load swept that passes"
        start += f": {'at least ' * (self.next_value is None and bool(self.density_limit))}{self.value:,g} {unit}"
        start += f", at which {self.throughput.mean:,.0f} an hour were counted" if self.throughput else ""
        end = "The sweep went no higher." if self.next_value is None else f"At {self.next_value:,g}, {self.reason}."
        doubt = " This is provisional, since no safe point was steady: raise simulation.time_limit." * (not self.steady)
        return f"{start}. {end}{flows}{doubt}"


def capacity_of(points: Sequence[SweepPoint], load: str, unit: str) -> SafeCapacity:
    """A point with nobody in it cannot be run, and says nothing against higher loads."""
    ordered = sorted((each for each in points if each.was_run or each.set[load]), key=lambda point: point.set[load])
    hazards = (each.traffic.hazard if each.traffic else each.state.overload if each.state else "" for each in ordered)
    reasons = [hazard or point.fault for hazard, point in zip(hazards, ordered, strict=True)]
    safe = next((index for index, reason in enumerate(reasons) if reason), len(ordered))
    # A run that is not steady may still be developing a jam.
    steady = [index for index, point in enumerate(ordered[:safe]) if not point.state or point.state.steady]
    count = steady[-1] + 1 if steady else safe
    best, following = ordered[count - 1] if count else None, ordered[count] if count < len(ordered) else None
    flowing = list(takewhile(lambda point: point.state and point.state.flow != CLOGGED, ordered))
    return SafeCapacity(
        unclogged=flowing[-1].set[load] if flowing else None,
        load=load,
        unit=unit,
        value=best.set[load] if best else None,
        throughput=best.summary.get("throughput") if best else None,
        steady=bool(steady),
        density_limit=next((point.traffic.density_limit for point in ordered if point.traffic), None),
        next_value=following.set[load] if following else None,
        reason=(reasons[count] or "the runs did not become steady") if following else "",
    )


def unsteady_points(points: Sequence[SweepPoint]) -> list[str]:
    """Warn of the points that are not steady. A clogged point need never be steady."""
    count = sum(not each.steady and each.flow != CLOGGED for each in (point.state for point in points) if each)
    warning = f"{count} of {len(points)} points neither clog nor reach a steady state; raise simulation.time_limit"
    return [warning] if count else []


class Threshold(NamedTuple):
    """Two neighbouring values, at only one of which the wave lasts in half the runs or more."""

    name: str
    dies_at: float
    lasts_at: float

    @property
    def middle(self) -> float:
        return (self.dies_at + self.lasts_at) / 2

    def __str__(self) -> str:
        lasts = f"lasts in half the runs or more at {self.lasts_at:g}"
        return f"The wave mostly dies at {self.name} = {self.dies_at:g}, and {lasts}."


@dataclass(frozen=True, repr=False)
class SweepResult(StudyResult):
    """`points` run through the values of the last number first."""

    command = "sweep"

    title: str
    model: str
    runs: int
    points: list[SweepPoint]
    shown: tuple[str, ...]  # the measures that are plotted
    warnings: list[str]
    safe_capacity: SafeCapacity | None  # where the load is all that varies
    study: Study = field(repr=False, compare=False)
    report_data: ReportData = field(repr=False, compare=False)
    load: str | None = None  # a head count or inflow that varies

    @property
    def points_run(self) -> list[SweepPoint]:
        """The points that could be built, in order of their values."""
        return sorted((each for each in self.points if each.was_run), key=lambda each: tuple(each.set.values()))

    @property
    def threshold(self) -> Threshold | None:
        """Where a wave begins to last, if one number is all that varies."""
        name, *others = self.points[0].set
        known = sorted((each.set[name], each.lasted >= 0.5) for each in self.points if each.lasted is not None)
        for (low, lasts), (high, then_lasts) in pairwise(() if others else known):
            if lasts != then_lasts:
                return Threshold(name, high, low) if lasts else Threshold(name, low, high)
        return None

    def to_dict(self) -> dict[str, Any]:
        about = self._heading() | {"title": self.title, "model": self.model}
        about |= {"safe_capacity": self.safe_capacity.to_dict()} if self.safe_capacity else {}
        about |= {"threshold": self.threshold._asdict()} if self.threshold else {}
        return about | {"points": [point.to_dict() for point in self.points], "warnings": self.warnings}

    def _rows(self) -> list[Row]:
        return [point.to_row() for point in self.points]

    def _headline(self) -> str:
        return f"{counted(len(self.points), 'point')} of {' and '.join(self.points[0].set)}"
