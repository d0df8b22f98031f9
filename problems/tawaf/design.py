"""One design of a Tawaf study, on both its levels."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from shapely.geometry.base import BaseGeometry

from optimizer.seeds import Stage, stage_of
from problems.building.frame import Frame
from problems.core.design import PLAIN_RUN, Design, Recordings, RunOptions
from problems.core.flow import FlowState
from problems.core.loads import Load, largest_passing
from problems.core.recording import Recording
from problems.core.rule_results import RuleCheck, limit_checks
from problems.study import limits
from problems.study.errors import StudyError, Unbuildable
from problems.study.measures import CAPACITY, MEASURES, OF_ADDED_CAPACITY
from problems.tawaf.added_capacity import AddedCapacity, SafeLoadFinder
from problems.tawaf.approach import Approach
from problems.tawaf.geometry.mataf import Mataf
from problems.tawaf.level_measures import LevelMeasures
from problems.tawaf.levels import Level, levels_of
from problems.tawaf.recording import TawafRecorder
from problems.tawaf.run_result import PEAK_MEASURES, LevelResult, TawafRun, over_levels
from problems.tawaf.schema import TawafSpec
from problems.tawaf.traffic import LOADS, flow_warnings, traffic_of
from problems.tawaf.windows import Crossing, LevelRun, Window, run_window
from simcore.measures.samples import Recorder
from simcore.tawaf.run import Timing, run_floors

_FEWEST_PILGRIMS, _LEAST_INFLUX = 20, 0.02  # of the loads that are tried; persons/s
_LIKELY_STAY = 1800.0  # s: turns a population into an influx to start from, or back
_THREADS_FROM = 5_000  # pilgrims a core, from which threads on one run are about as good as a process for each
_CRITERIA = ("ring_sustained_density", "ground_crowded_area", "crowded_area")
FLOW_MEASURES = ("population", "mean_density", "sustained_density", "tawaf_time", "throughput")


@dataclass(frozen=True, eq=False)
class TawafDesign(Design):
    mataf: Mataf
    levels: dict[str, Level]  # those with a crowd of their own, the ground first
    approach: Approach | None  # if the ring has one
    flow_measures = FLOW_MEASURES

    @classmethod
    def of(cls, mataf: Mataf) -> "TawafDesign":
        """Raises Unbuildable."""
        levels = levels_of(mataf)
        approach = Approach(*levels) if len(levels) > 1 else None
        design = cls(mataf, {each.name: each for each in levels if each.has_crowd}, approach)
        if design.seeks_added_capacity:
            _ = design.safe_load_finder.approach
        return design

    @cached_property
    def safe_load_finder(self) -> SafeLoadFinder:
        return SafeLoadFinder(self.mataf)

    @property
    def seeks_added_capacity(self) -> bool:
        return bool(OF_ADDED_CAPACITY.keys() & {*self.spec.search.objectives, *self.spec.rules.limits})

    @property
    def limited_measures(self) -> list[str]:
        """The limits up to which `added_capacity` loads the levels are not also checked at the stated load."""
        return [name for name in super().limited_measures if not (self.seeks_added_capacity and name in _CRITERIA)]

    @property
    def spec(self) -> TawafSpec:
        return self.mataf.spec

    @property
    def head_counts(self) -> list[int]:
        return [sum(level.likely_head_count for level in self.levels.values())]

    @cached_property
    def layout_checks(self) -> list[RuleCheck]:
        known = {name: self.as_drawn(name) for name in self.spec.rules.limits if MEASURES[name].of_layout}
        return [*self.mataf.checks(), *limit_checks(self.spec.rules, known)]

    def as_drawn(self, measure: str) -> float:
        return getattr(self.mataf, measure)

    @property
    def time_step(self) -> float:
        return next(iter(self.levels.values())).time_step

    def needed_for(self, measures: Collection[str]) -> list[Level]:
        wanted = {MEASURES[name].level for name in measures if not MEASURES[name].of_layout}
        return [each for name, each in self.levels.items() if wanted & {name, None}] or list(self.levels.values())

    def run(self, seed: int, measures: Collection[str], options: RunOptions = PLAIN_RUN) -> list[TawafRun]:
        plain = RunOptions(options.threads)
        return [self._with_capacity(measures, lambda at, names: at._run(seed, names, options if at is self else plain))]

    def search_runs(self, seeds: Sequence[int], measures: Collection[str]) -> list[list[TawafRun]]:
        """Short windows find the finalists; the finalists and the reported designs get longer ones."""
        return [[self._with_capacity(measures, partial(TawafDesign._in_windows, seed=seed))] for seed in seeds]

    def _with_capacity(
        self, measures: Collection[str], run: Callable[["TawafDesign", Collection[str]], TawafRun]
    ) -> TawafRun:
        """A run at the stated load, and if `capacity` is asked for, the same at others."""
        if CAPACITY not in measures:
            return run(self, measures)
        load, needed = self.loads[self.spec.loads[0]], [*FLOW_MEASURES, *self.spec.rules.simulated_limits]

        def passes(value: float) -> bool:
            try:
                design = self.at_load({load.name: value})
            except Unbuildable:
                return False
            found = run(design, needed)
            checks = [*design.simulated_checks([found.measures], self.spec.rules.simulated_limits)]
            return not (design.flow_state(found).overload or any(check.excess > 0 for check in checks))

        stated = run(self, [name for name in measures if name != CAPACITY])
        values = stated.measures | {CAPACITY: largest_passing(load, passes, passes(load.value))}
        return replace(stated, measures={name: values[name] for name in measures})

    def prefers_threads(self, runs: int, cores: int) -> bool:
        return runs < cores or self.head_counts[0] >= _THREADS_FROM * cores

    def trajectory_floor(self, measures: Collection[str], warnings: list[str]) -> tuple[BaseGeometry, Frame]:
        first, *others = self.needed_for(measures)
        if (rows := 10 * self.spec.duration * first.likely_head_count) > limits.TRAJECTORY_ROWS:
            raise StudyError(
                f"--trajectories would write {rows:,.0f} rows, over the limit of {limits.TRAJECTORY_ROWS:,}; shorten "
                "simulation.time_limit, or have fewer pilgrims"
            )
        if others:
            warnings.append(
                "the trajectories are of the ground alone; for the ring's, ask only for measures that begin ring_"
            )
        return first.floor, Frame.identity()

    def record(self, seeds: Sequence[int], situation: str | None, has_replay: bool) -> Recording | None:
        """One window of each level. In a search for added capacity, the levels have their safe loads."""
        levels, off_deck, crossing = self.needed_for([*self.spec.search.objectives, *self.limited_measures]), 0, None
        window = Window(seeds[0], self.spec.window if has_replay else self.spec.screening_window)
        if self.seeks_added_capacity:
            levels, crossing = self.safe_load_finder.levels_to_record()
        elif self.approach:
            off_deck, crossing = (
                self.approach.likely_off_deck(self.approach.ring),
                self._crossing(self.approach, window),
            )
        recorder, results = TawafRecorder(levels, window.duration, has_replay), {}
        for level in levels:
            others = (None, off_deck) if level.ring else (crossing, 0)
            results[level.name] = run_window(level, window, *others, recorder.recorders[level.name]).result
        return recorder.recording(results, window.duration / 2)

    def recordings_of(self, runs: Sequence[TawafRun], seeds: Sequence[int], situation: str | None) -> Recordings:
        return Recordings([runs[0].recording], [])

    def run_warnings(self, runs: Sequence[TawafRun]) -> list[str]:
        return flow_warnings(runs)

    @property
    def loads(self) -> dict[str, Load]:
        population = self.spec.tawaf.population or self.head_counts[0]
        influx = self.spec.tawaf.influx or population / _LIKELY_STAY
        found = (
            Load("tawaf.influx", influx, LOADS["tawaf.influx"], _LEAST_INFLUX, limits.INFLUX),
            Load("tawaf.population", population, LOADS["tawaf.population"], _FEWEST_PILGRIMS, limits.PILGRIMS, True),
        )
        return {each.name: each for each in found}

    def at_load(self, values: Mapping[str, float]) -> "TawafDesign":
        rules = self.spec.tawaf.model_copy(update={key: values.get(f"tawaf.{key}") for key in ("influx", "population")})
        return TawafDesign.of(replace(self.mataf, spec=self.spec.model_copy(update={"tawaf": rules})))

    def flow_state(self, run: TawafRun) -> FlowState:
        return traffic_of(self.levels, [run]).state

    def sweep_fields(self, runs: Sequence[TawafRun]) -> dict[str, Any]:
        return {"traffic": traffic_of(self.levels, runs)}

    def _run(self, seed: int, measures: Collection[str], options: RunOptions) -> TawafRun:
        """At full length. It reports the levels that the measures need."""
        rules, duration = self.spec.tawaf, self.spec.duration
        timing = Timing(duration / 2 if rules.warm_up is None else rules.warm_up, duration)
        levels, recorder, runs = self.needed_for(measures), None, {}
        added = None
        if _is_added(measures):
            added = self.safe_load_finder.at_full_length(seed, timing, options.threads, options.is_first)
        is_recorded = options.is_reported or options.trajectories is not None
        if is_recorded or (measures and not (added and added.runs)) or _at_stated_load(measures):
            recorder = TawafRecorder(levels, duration, True) if options.is_reported else None
            recorders = {level.name: [*(recorder.recorders[level.name] if recorder else ())] for level in levels}
            recorders[levels[0].name] += filter(None, [options.trajectories])
            for each in self._simulated(seed, measures, timing, recorders, options):
                if (name := each.level.name) in recorders:
                    runs[name] = LevelRun.of(each, False, _has_peaks(name, measures), options.is_first)
        run = self._result(seed, measures, timing, runs, added)
        return replace(run, recording=recorder.recording(run.levels, duration - timing.warm_up)) if recorder else run

    def _simulated(
        self,
        seed: int,
        measures: Collection[str],
        timing: Timing,
        recorders: Mapping[str, Sequence[Recorder]],
        options: RunOptions,
    ) -> list[LevelMeasures]:
        levels = [self.approach.ground, self.approach.ring] if self.approach else [self.levels["ground"]]
        is_warm, threads, progress = self.spec.tawaf.warm_start, options.threads, options.progress
        setups = [
            each.setup(seed, is_warm, _has_peaks(each.name, measures), recorders.get(each.name, ())) for each in levels
        ]
        if not self.approach:
            return [LevelMeasures(levels[0], run_floors(setups, timing, (), threads, progress)[0])]
        ground, deck, off_deck = self.approach.run(levels[1], setups, timing, threads, progress)
        return [LevelMeasures(levels[0], ground), LevelMeasures(levels[1], deck, off_deck)]

    def _in_windows(self, measures: Collection[str], seed: int) -> TawafRun:
        is_screening = stage_of(seed) < Stage.CHOOSE
        window, runs = Window(seed, self.spec.screening_window if is_screening else self.spec.window), {}
        for level in self.needed_for(stated) if (stated := _at_stated_load(measures)) else ():
            own = window._replace(has_peaks=_has_peaks(level.name, measures))
            if self.approach and level.ring:
                runs[level.name] = run_window(level, own, off_deck=self.approach.likely_off_deck(level))
            else:
                crossing = self._crossing(self.approach, window) if self.approach else None
                runs[level.name] = run_window(level, own, crossing)
        added = None
        if _is_added(measures):
            finder, stage = self.safe_load_finder, stage_of(seed)
            added = finder.screened() if stage == Stage.SEARCH else finder.in_windows(window, stage == Stage.REPORT)
        return self._result(seed, measures, Timing(window.duration / 2, window.duration), runs, added)

    @staticmethod
    def _crossing(approach: Approach, window: Window) -> Crossing:
        ring = approach.ring
        if ring.influx:
            return Crossing.at_about(approach, 3600 * ring.influx)
        run = run_window(ring, window, off_deck=approach.likely_off_deck(ring))
        return Crossing.at_about(approach, run.result.measures["lap_throughput"] or 0.0)

    def _result(
        self,
        seed: int,
        measures: Collection[str],
        timing: Timing,
        runs: dict[str, LevelRun],
        added: AddedCapacity | None,
    ) -> TawafRun:
        """Its levels are those at the stated load, or if none was run, those behind the added capacity."""
        runs = runs or (added.runs if added else {})
        results, known = {name: each.result for name, each in runs.items()}, added.measures if added else {}
        steps = sum(each.agent_steps for each in runs.values())
        return TawafRun(
            seed=seed,
            measures={name: known[name] if name in known else self._value(name, results) for name in measures},
            duration=timing.duration,
            warm_up=timing.warm_up,
            people=sum(each.visits for each in runs.values()),
            evacuated=sum(each.left for each in runs.values()),
            person_seconds=steps * self.time_step,
            agent_steps=steps,
            levels=results,
            safe_loads=added and added.loads,
        )

    def _value(self, name: str, results: Mapping[str, LevelResult]) -> float | None:
        if (measure := MEASURES[name]).of_layout:
            return self.as_drawn(name)
        theirs = [each for level, each in results.items() if measure.level in (level, None)]
        return over_levels(name.removeprefix(f"{measure.level}_"), theirs)


def _is_added(measures: Collection[str]) -> bool:
    return any(name in OF_ADDED_CAPACITY for name in measures)


def _at_stated_load(measures: Collection[str]) -> list[str]:
    return [name for name in measures if not (MEASURES[name].of_layout or name in OF_ADDED_CAPACITY)]


def _has_peaks(level: str, measures: Collection[str]) -> bool:
    return any(f"{at}{name}" in measures for name in PEAK_MEASURES for at in ("", f"{level}_"))
