"""The throughput that a ring adds: that of both levels at their safe loads, less that of the ground with no ring."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from optimizer.bisection import last_true
from problems.core.flow import CLOGGED
from problems.study import limits
from problems.tawaf import defaults
from problems.tawaf.approach import Approach
from problems.tawaf.geometry.courtyard import Opening
from problems.tawaf.geometry.mataf import Mataf
from problems.tawaf.level_measures import LevelMeasures
from problems.tawaf.levels import Level, levels_of
from problems.tawaf.schema import TawafSpec
from problems.tawaf.windows import Crossing, LevelRun, Window, run_alone, run_window
from simcore.tawaf.run import Timing

PILOT_SEED = 0  # of the first estimates of the safe loads, so that all seeds and designs share those runs
SPECIFIC_FLOW, BOUNDARY_LAYER = 1.3, 0.15  # persons/m/s, and m at each side that do not count (SFPE)
_STEP = 1.25  # a factor between the loads that are tried
_MOST_STEPS = 24  # from the first guess, either way
_FEWEST = 10  # pilgrims
_TRIES = 3  # runs at a load, if the first is far from the criterion or clogs
_SETTLING = 3  # times longer that a reported ground runs: queues at the ramps take minutes to form
_PEAK_TO_MEAN = 1.37  # of a ring's density, for a first guess
_FIRST_GROUND = 13_500  # pilgrims


class Criterion(NamedTuple):
    """A level is safe while this measure is at or under `most`."""

    measure: str
    most: float


def criteria_of(spec: TawafSpec) -> dict[str, Criterion]:
    """By level: from the study's limits, or else the usual ones."""
    rules, stated = spec.tawaf, spec.upper_limit("ring_sustained_density")
    is_set = stated is None or "density_limit" in rules.model_fields_set
    density = min(each for each in (stated, rules.density_limit if is_set else None) if each is not None)
    area = spec.upper_limit("ground_crowded_area", "crowded_area")
    return {
        "ground": Criterion("crowded_area", defaults.CROWDED_AREA if area is None else area),
        "ring": Criterion("sustained_density", density),
    }


class SafeLoad(NamedTuple):
    """The load at which a level just meets its criterion. The slopes are per unit of the criterion's measure."""

    pilgrims: float
    hourly: float  # Tawafs
    pilgrims_slope: float = 0.0
    hourly_slope: float = 0.0
    tried: int = 0  # the pilgrims of the run that this follows from

    def from_run(self, pilgrims: int, run: LevelRun, criterion: Criterion) -> "SafeLoad":
        """The estimate corrected by a run near it. If that run clogged: a step lower, with no throughput yet."""
        if run.result.flow == CLOGGED:
            return self._replace(pilgrims=pilgrims / _STEP, hourly=0.0, tried=pilgrims)
        spare, hourly = criterion.most - _measure(run, criterion.measure), _measure(run, "lap_throughput")
        change = spare * self.pilgrims_slope
        return self._replace(pilgrims=pilgrims + change, hourly=hourly + spare * self.hourly_slope, tried=pilgrims)

    @property
    def is_settled(self) -> bool:
        """Whether the run was near enough for the slopes to hold."""
        return self.hourly > 0 and self.tried / _STEP**0.5 <= self.pilgrims <= self.tried * _STEP**0.5

    @property
    def next_try(self) -> int:
        tried = self.tried or self.pilgrims
        return max(round(min(max(self.pilgrims, tried / _STEP**2), tried * _STEP**2)), 1)


def _measure(run: LevelRun, measure: str) -> float:
    return run.result.measures[measure] or 0.0


def _most_pilgrims(level: Level) -> int:
    return min(int(limits.LEVEL_DENSITY * level.floor.area), limits.PILGRIMS)


def find_safe_load(level: Level, criterion: Criterion, guess: float, duration: float) -> SafeLoad:
    """Find two loads, a step apart, that lie either side of the criterion, and interpolate."""

    def pilgrims(step: int) -> int:
        return round(guess * _STEP ** (step + 0.5))

    @cache
    def reading(step: int) -> tuple[float, float, bool]:
        run = run_window(level.holding(pilgrims(step)), Window(PILOT_SEED, duration))
        return _measure(run, criterion.measure), _measure(run, "lap_throughput"), run.result.flow == CLOGGED

    fitting = [step for step in range(-_MOST_STEPS, _MOST_STEPS) if _FEWEST <= pilgrims(step) <= _most_pilgrims(level)]
    steps = range(fitting[0], fitting[-1] + 1) if fitting else range(0)
    low = last_true(lambda step: reading(step)[0] <= criterion.most and not reading(step)[2], 0, range(1, 4), steps)
    if low not in steps:
        return SafeLoad(0, 0)
    value, hourly, _ = reading(low)
    if low + 1 not in steps or reading(low + 1)[2] or reading(low + 1)[1] <= hourly:  # the criterion is not the bound
        while low - 1 in steps and reading(low - 1)[1] > reading(low)[1]:
            low -= 1
        return SafeLoad(pilgrims(low), reading(low)[1])
    rise, spare = reading(low + 1)[0] - value, criterion.most - value
    slopes = (pilgrims(low + 1) - pilgrims(low)) / rise, (reading(low + 1)[1] - hourly) / rise
    return SafeLoad(pilgrims(low) + spare * slopes[0], hourly + spare * slopes[1], *slopes)


def design_throughput(openings: Iterable[Opening]) -> float:
    """The throughput at which the first of a level's gates or ramps is at its design flow."""
    openings, found = list(openings), []
    for key in ("entering", "leaving"):
        total = sum(getattr(each, key) for each in openings)
        used = (each for each in openings if getattr(each, key))
        found += [(each.line.length - 2 * BOUNDARY_LAYER) * total / getattr(each, key) for each in used]
    return 3600 * SPECIFIC_FLOW * min(found)


class AddedCapacity(NamedTuple):
    ring: SafeLoad
    ground: SafeLoad
    bare_ground: SafeLoad
    runs: dict[str, LevelRun]  # of the two levels, at about those loads

    @property
    def measures(self) -> dict[str, float]:
        loss = self.bare_ground.hourly - self.ground.hourly
        return {"added_capacity": self.ring.hourly - loss, "deck_capacity": self.ring.hourly, "ground_loss": loss}

    @property
    def loads(self) -> dict[str, dict[str, float]]:
        named = zip(self._fields[:3], self[:3], strict=True)
        return {name: {"population": each.pilgrims, "throughput": each.hourly} for name, each in named}


@dataclass(frozen=True, eq=False)
class SafeLoadFinder:
    """Finds the safe load of each level of one design, whatever crowd the study states."""

    mataf: Mataf

    @cached_property
    def approach(self) -> Approach:
        return Approach(*levels_of(self.mataf, ring_has_crowd=True))

    @cached_property
    def _bare(self) -> Level:
        """The ground with no ring and no columns. Holes in the plan stay."""
        bare = replace(self.mataf, deck=None, columns=[])
        return Level("ground", bare, bare.spec.tawaf, bare.ground, bare.gates, 0, 0.0)

    @cached_property
    def _criteria(self) -> dict[str, Criterion]:
        return criteria_of(self.mataf.spec)

    @cached_property
    def _first_estimates(self) -> tuple[SafeLoad, SafeLoad]:
        """The safe loads of the ring and of the bare ground, from short windows."""
        ring, criteria, duration = self.approach.ring, self._criteria, self.mataf.spec.screening_window
        guess = criteria["ring"].most / _PEAK_TO_MEAN * ring.floor.area
        found = find_safe_load(ring, criteria["ring"], guess, duration)
        if found.hourly > (most := design_throughput(ring.openings)):
            found = SafeLoad(found.pilgrims * most / found.hourly, most)
        return found, find_safe_load(
            self._bare, criteria["ground"], min(_FIRST_GROUND, 2 * self._bare.floor.area), duration
        )

    def screened(self) -> AddedCapacity:
        """A rough figure, from the first estimates and a run of the ground. It is the same on every seed."""
        return self._with_ground(self._first_estimates[0], {}, Window(PILOT_SEED, self.mataf.spec.screening_window))

    def in_windows(self, window: Window, is_reported: bool = False) -> AddedCapacity:
        ring, run = self._refined(self.approach.ring, self._first_estimates[0], lambda level: run_window(level, window))
        longer = window._replace(duration=min(_SETTLING * window.duration, self.mataf.spec.duration))
        return self._with_ground(ring, {"ring": run} if run else {}, longer if is_reported else window)

    def _with_ground(self, ring: SafeLoad, runs: dict[str, LevelRun], window: Window) -> AddedCapacity:
        crossing = Crossing.at_about(self.approach, self._first_estimates[0].hourly)
        bare, _ = self._refined(self._bare, self._first_estimates[1], lambda level: run_window(level, window))
        start = bare._replace(pilgrims=bare.tried)
        ground, run = self._refined(self.approach.ground, start, lambda level: run_window(level, window, crossing))
        return self._within_design_flows(ring, ground, bare, ({"ground": run} if run else {}) | runs)

    def at_full_length(self, seed: int, timing: Timing, threads: int, keeps_maps: bool = False) -> AddedCapacity:
        """Both levels in one run, in which each of the ring's pilgrims walks to it and away."""
        approach, (ring, bare) = self.approach, self._first_estimates
        bare, _ = self._refined(self._bare, bare, lambda level: run_alone(level, seed, timing, threads))
        ground, runs = bare._replace(pilgrims=bare.tried), dict[str, LevelRun]()
        for _ in range(_TRIES * (ring.pilgrims > 0 and ground.pilgrims > 0)):
            on_deck, below = (self._loaded(*pair) for pair in ((approach.ring, ring), (approach.ground, ground)))
            above = on_deck.holding(round(on_deck.population / approach.share_on_deck))
            sums, deck, away = approach.run(above, [below.setup(seed), above.setup(seed)], timing, threads, None)
            measured = LevelMeasures(below, sums), LevelMeasures(above, deck, away)
            runs = {each.level.name: LevelRun.of(each, False, False, keeps_maps) for each in measured}
            ground = ground.from_run(below.population, runs["ground"], self._criteria["ground"])
            ring = ring.from_run(on_deck.population, runs["ring"], self._criteria["ring"])
            if ring.is_settled and ground.is_settled:
                break
        return self._within_design_flows(ring, ground, bare, runs)

    def levels_to_record(self) -> tuple[list[Level], Crossing]:
        found, approach = self.screened(), self.approach
        levels = [self._loaded(approach.ground, found.ground), self._loaded(approach.ring, found.ring)]
        return levels, Crossing.at_about(approach, self._first_estimates[0].hourly)

    def _refined(
        self, level: Level, found: SafeLoad, run_at: Callable[[Level], LevelRun]
    ) -> tuple[SafeLoad, LevelRun | None]:
        run = None
        for _ in range(_TRIES * (found.pilgrims > 0)):
            run = run_at(loaded := self._loaded(level, found))
            found = found.from_run(loaded.population, run, self._criteria[level.name])
            if found.is_settled:
                break
        return found, run

    @staticmethod
    def _loaded(level: Level, load: SafeLoad) -> Level:
        return level.holding(min(load.next_try, _most_pilgrims(level)))

    def _within_design_flows(
        self, ring: SafeLoad, ground: SafeLoad, bare: SafeLoad, runs: dict[str, LevelRun]
    ) -> AddedCapacity:
        """No ramp or gate is asked for more than its design flow. The gates serve both levels."""
        gates = design_throughput(self.mataf.gates)
        ring = ring._replace(hourly=max(min(ring.hourly, design_throughput(self.approach.ring.openings), gates), 0.0))
        ground = ground._replace(hourly=max(min(ground.hourly, gates - ring.hourly), 0.0))
        return AddedCapacity(ring, ground, bare._replace(hourly=max(min(bare.hourly, gates), 0.0)), runs)
