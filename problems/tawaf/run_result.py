"""What one simulation of a Tawaf gave."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from problems.core.design import RunResult
from problems.core.flow import CLOGGED, worst_flow
from problems.core.recording import Recording
from problems.study.measures import LEVEL_MEASURES
from problems.tawaf.flow import JamOnset, counts_of, onset_of
from problems.tawaf.level_measures import BAND, LevelMeasures, mean_speeds
from simcore.runtime.compiling import Array
from simcore.tawaf.records import HEADS, ISTILAMS, KISSES, PRAYERS, UPDATE_PERIOD

PEAK_MEASURES = ("peak_density", "crowd_pressure")  # the measures that cost time
_SUMMED = ("throughput", "lap_throughput", "population", "circling", "waiting", "crowded_area")
_WEIGHTS = {"tawaf_time": "throughput", "time_in_system": "throughput", "mean_speed": "circling"}


class History(NamedTuple):
    """Head counts and speeds by period, the warm-up included."""

    ends: Array  # s
    inside: Array
    outside: Array
    speeds: Array  # and by sector


class Maps(NamedTuple):
    """Sums by row and column of pixels, in the columns of a timeline."""

    sums: Array
    density: Array
    extent: tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(frozen=True)
class LevelResult:
    name: str
    model: str
    area: float  # m² of floor
    measures: dict[str, float | None]
    unsteady: str  # why; empty if it is steady
    flow: str  # "fluid", "slow" or "clogged"
    jam: JamOnset | None
    exits: dict[str, int]  # these counts are of the time after the warm-up
    istilams: int
    kisses: int
    prayers: int
    waiting_at_end: int
    speed_by_sector: list[dict[str, float | None]]
    speed_by_distance: list[dict[str, float | None]]
    history: History = field(repr=False, compare=False)
    maps: Maps | None = field(repr=False, compare=False)
    growth: str = ""  # how the crowd keeps growing; empty if it does not
    approach: dict[str, float | None] | None = None  # of a ring: head counts on the ground and the ramps, and the time

    def to_dict(self) -> dict[str, Any]:
        hidden = "name", "measures", "history", "maps", "growth"
        plain = {key: value for key, value in vars(self).items() if key not in hidden}
        state = {"steady": not self.unsteady, "unsteady": self.unsteady or None, "jam": self.jam and asdict(self.jam)}
        return self.measures | plain | state


@dataclass(frozen=True)
class TawafRun(RunResult):
    seed: int
    measures: dict[str, float | None]
    duration: float  # s simulated
    warm_up: float  # s of it before measuring began
    people: int  # visits: whoever enters again counts again
    evacuated: int  # of those, the ones that ended at an exit
    person_seconds: float
    agent_steps: int
    levels: dict[str, LevelResult]
    trapped: int = 0  # always 0: a Mataf in which anyone could be trapped is refused
    recording: Recording | None = field(default=None, repr=False, compare=False)
    safe_loads: dict[str, dict[str, float]] | None = None  # behind `added_capacity`: the ring, and the two grounds

    @property
    def unsteady(self) -> str:
        """Why it is not steady; empty if it is."""
        reasons = ((name, level.unsteady) for name, level in self.levels.items() if level.unsteady)
        return "; ".join(f"on the {name}, " * (len(self.levels) > 1) + reason for name, reason in reasons)

    @property
    def steady(self) -> bool:
        return not self.unsteady

    @property
    def flow(self) -> str:
        """The flow of the worst level."""
        return worst_flow(level.flow for level in self.levels.values())

    def to_dict(self) -> dict[str, Any]:
        counts = ("steady", "flow", "duration", "warm_up", "people", "evacuated", "trapped", "person_seconds")
        rest = {key: getattr(self, key) for key in (*counts, "agent_steps")}
        exits = {name: count for level in self.levels.values() for name, count in level.exits.items()}
        levels = {name: level.to_dict() for name, level in self.levels.items()}
        loads = {"safe_loads": self.safe_loads} if self.safe_loads else {}
        return {"seed": self.seed, **self.measures, **rest, "exits": exits, "levels": levels} | loads

    def failure(self) -> tuple[float, str]:
        for name in (name for name, value in self.measures.items() if value is None):
            return 0.5, f"{name} has no value: nobody got round in the time simulated"
        return 0.0, ""


def level_result(measured: LevelMeasures, is_window: bool, has_peaks: bool, keeps_maps: bool) -> LevelResult:
    level, sums, off_deck = measured.level, measured.sums, measured.off_deck
    measures = {name: getattr(measured, name) for name in LEVEL_MEASURES if has_peaks or name not in PEAK_MEASURES}
    if is_window:  # too short to count in or to time anyone, so these follow from the laps walked (Little's law)
        rate = measured.lap_throughput
        for name, heads in (("tawaf_time", measured.circling), ("time_in_system", measured.population)):
            measures[name] = 3600 * heads / rate if rate > 0 else None
        measures["throughput"] = rate
    used, counts = sums.updates > 0, counts_of(measured)
    updates, timeline = sums.updates[used], sums.timeline[used]
    inside, outside = timeline[..., HEADS].sum(axis=1) / updates, (sums.waiting + off_deck.waiting)[used] / updates
    return LevelResult(
        name=level.name,
        model=level.model,
        area=level.floor.area,
        measures=measures,
        unsteady=counts.unsteady,
        flow=counts.flow,
        jam=onset_of(measured, counts.flow == CLOGGED),
        exits=dict(zip((each.name for each in level.openings if each.leaving), sums.left_by.tolist(), strict=True)),
        istilams=int(sums.events[ISTILAMS]),
        kisses=int(sums.events[KISSES]),
        prayers=int(sums.events[PRAYERS]),
        waiting_at_end=sums.waiting_at_end + off_deck.waiting_at_end,
        speed_by_sector=[{"bearing": bearing, "speed": speed} for bearing, speed in measured.speed_by_sector],
        speed_by_distance=[
            {"from": start, "to": start + BAND, "speed": speed, "density": density}
            for start, speed, density in measured.by_distance
        ],
        history=History(np.cumsum(updates) * UPDATE_PERIOD, inside, outside, mean_speeds(timeline)),
        maps=Maps(sums.maps, measured.density_map, level.geometry.extent) if keeps_maps else None,
        growth=counts.growth,
        approach=_approach(measured) if level.ring else None,
    )


def _approach(measured: LevelMeasures) -> dict[str, float | None]:
    on_ground, on_ramps = map(measured.mean_of, (measured.off_deck.on_ground, measured.off_deck.on_ramps))
    return {"on_ground": on_ground, "on_ramps": on_ramps, "time": measured.approach_time}


def over_levels(name: str, levels: Collection[LevelResult]) -> float | None:
    """A measure over all levels: counts add up, densities take the worst, and times and speeds are averaged."""
    values = [value for level in levels if (value := level.measures[name]) is not None]
    if len(values) < len(levels):
        return None
    if len(values) == 1 or name in _SUMMED:
        return float(sum(values))
    if name in _WEIGHTS or name == "mean_density":
        weights: Sequence[Any] = [each.measures[_WEIGHTS[name]] if name in _WEIGHTS else each.area for each in levels]
        return float(np.average(values, weights=weights)) if sum(weights) else None if name in _WEIGHTS else 0.0
    return max(values, default=0.0)
