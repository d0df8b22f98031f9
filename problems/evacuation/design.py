"""One design of a building, as drawn and in each of the study's situations."""

import hashlib
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from optimizer.space import Point
from problems.building.frame import Frame
from problems.building.sharing import shared
from problems.core.design import PLAIN_RUN, Design, RunOptions, RunResult, StoreyTrajectories
from problems.core.flow import FlowState, clog_warnings, unsteady_warnings, worst_state
from problems.core.loads import Load, largest_passing, named_loads, values_at
from problems.core.recording import Recording
from problems.core.rule_results import RuleCheck, limit_checks
from problems.evacuation.flow.loads import loaded, loads_of
from problems.evacuation.recording import record_scenario
from problems.evacuation.rules.drawn import drawn_checks
from problems.evacuation.rules.presets.checks import preset_checks
from problems.evacuation.run_result import EvacuationRun
from problems.evacuation.scenario import Scenario
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.study.errors import StudyError, Unbuildable
from problems.study.measures import CAPACITY, MEASURES, OF_STEADY_FLOW
from problems.study.schema import Spec
from problems.study.schema.rooms.uses import STANDING_SPACE
from problems.study.study import Study, baseline_of, values_of
from simcore.evacuation.run import useful_threads
from simcore.measures.samples import Recorder
from simcore.walking.models import MODELS

_KEPT_DESIGNS = 48
_PEOPLE_PER_BATCH = 4000  # over the runs that are set up together: they stay in the cache
_OF_BEHAVIOUR: Any = {  # keys that change no check of a layout, unless through a head count or the size of bodies
    "simulation": {"model", "routing", "time_limit"},
    "crowd": {"__all__": {"routing", "population", "speed", "delay"}},
}


class _Checks(list[RuleCheck]):
    """A plain list cannot be `shared`."""


@dataclass(frozen=True, eq=False)
class EvacuationDesign(Design):
    drawn: Scenario
    situations: dict[str | None, Scenario]  # where the study lists none, None is the design as drawn
    checks_key: Hashable = field(default_factory=object)  # designs with the same, and like crowds, share their checks

    @property
    def spec(self) -> Spec:
        return self.drawn.spec

    @property
    def time_step(self) -> float:
        return next(iter(self.situations.values())).time_step

    def as_drawn(self, measure: str) -> float:
        return self.drawn.measure(measure)

    @cached_property
    def head_counts(self) -> list[int]:
        counts = []
        for name, scenario in self.situations.items():
            with _within(name):
                counts.append(sum(scenario.counts))
        return counts

    @property
    def crowd_counts(self) -> Sequence[int]:
        return self.drawn.stated_counts

    @cached_property
    def layout_checks(self) -> list[RuleCheck]:
        _ = self.head_counts  # refuses crowds that do not fit, naming their situation
        counts = tuple(tuple(each.counts) for each in self.situations.values())
        return shared((_Checks, self.checks_key, counts), self._check_layout)

    def _check_layout(self) -> _Checks:
        rules, drawn = self.drawn.spec.rules, self.drawn
        checks = _Checks([*drawn_checks(drawn), *preset_checks(drawn, self.situations.values())])
        known = [name for name in rules.limits if MEASURES[name].of_layout]
        for check in limit_checks(rules, {name: drawn.measure(name) for name in known if MEASURES[name].as_drawn}):
            is_least_width = check.rule.endswith("exit_width") and not check.is_most  # only what is clear serves
            checks.append(check._replace(value=drawn.layout_measures.clear_exit_width) if is_least_width else check)
        for situation, scenario in self.situations.items():
            values = {name: scenario.measure(name) for name in known if not MEASURES[name].as_drawn}
            checks += limit_checks(rules, values, situation)
        return checks

    def run(self, seed: int, measures: Collection[str], options: RunOptions = PLAIN_RUN) -> list[EvacuationRun]:
        runs: list[EvacuationRun] = []
        for name, scenario in self.situations.items():
            with _within(name):
                recorders = [options.trajectories] if options.trajectories and not runs else []
                runs += self._run_in(scenario, [seed], measures, recorders, options.threads)
        return runs

    def run_each(self, seeds: Sequence[int], measures: Collection[str]) -> list[Sequence[RunResult]]:
        size, columns = self.batch_size, []
        batches = [seeds[at : at + size] for at in range(0, len(seeds), size)]
        for name, scenario in self.situations.items():
            with _within(name):
                columns.append([run for batch in batches for run in self._run_in(scenario, batch, measures)])
        return [list(runs) for runs in zip(*columns, strict=True)]

    def _run_in(
        self,
        scenario: Scenario,
        seeds: Sequence[int],
        measures: Collection[str],
        recorders: Sequence[Recorder] = (),
        threads: int = 1,
    ) -> list[EvacuationRun]:
        if CAPACITY not in measures:
            return scenario.run_each(seeds, measures, recorders, threads)
        needed = [name for name in (*measures, *self.spec.rules.simulated_limits) if name != CAPACITY]
        runs = scenario.run_each(seeds, needed, recorders, threads)
        found = (run.measures | {CAPACITY: self._capacity(scenario, run)} for run in runs)
        return [
            replace(run, measures={name: values[name] for name in measures})
            for run, values in zip(runs, found, strict=True)
        ]

    def _capacity(self, scenario: Scenario, stated: EvacuationRun) -> float:
        """On the seed of a run at the stated load."""
        loads, rules = named_loads(self.spec.search.load or (), self.loads, "search.load"), self.spec.rules

        def is_passed(run: EvacuationRun) -> bool:
            checks = limit_checks(rules, {name: run.measures[name] for name in rules.simulated_limits})
            overload = run.steady_flow and run.steady_flow.state.overload
            return not (run.left or overload or any(check.excess > 0 for check in checks))

        def passes(value: float) -> bool:
            try:
                return self._keeps_preset(loads, value) and is_passed(
                    self._loaded(scenario, values_at(loads, value)).run(stated.seed, rules.simulated_limits)
                )
            except Unbuildable:
                return False

        is_same = self._loaded(scenario, values_at(loads, loads[0].value)).spec.has_steady_flow == bool(stated.flow)
        return largest_passing(
            loads[0], passes, is_passed(stated) and self._keeps_preset(loads, loads[0].value) if is_same else None
        )

    def _keeps_preset(self, loads: Sequence[Load], value: float) -> bool:
        """But for the rules that are broken at any load."""

        def broken(at: float) -> set[str]:
            return {check.rule for check in self.at_load(values_at(loads, at)).layout_checks if check.excess > 0}

        return not self.spec.rules.preset or not (found := broken(value)) or found <= broken(loads[0].least)

    @cached_property
    def loads(self) -> dict[str, Load]:
        return loads_of(self.spec, self.drawn.stated_counts)

    def at_load(self, values: Mapping[str, float]) -> "EvacuationDesign":
        drawn = self._loaded(self.drawn, values)
        others = {name: drawn if name is None else self._loaded(each, values) for name, each in self.situations.items()}
        _refuse_mixed_situations(drawn.spec, {name: each.spec for name, each in others.items()})
        design = EvacuationDesign(drawn, others)
        _ = design.head_counts
        return design

    def _loaded(self, scenario: Scenario, values: Mapping[str, float]) -> Scenario:
        own = self.loads if scenario is self.drawn else loads_of(scenario.spec, scenario.stated_counts)
        return scenario.with_crowds(loaded(scenario.spec, own, self.loads, values))

    def load_warnings(self) -> list[str]:
        crowds = zip(self.drawn.crowds, self.drawn.counts, self.drawn.start_areas, strict=True)
        densities = {crowd.name: count / area.floor.area for crowd, count, area in crowds if area and not crowd.inflow}
        return [
            f"crowd '{name}' stands at {density:.1f} persons/m², which is over the {1 / STANDING_SPACE:.1f} that the "
            "IBC takes for standing space"
            for name, density in densities.items()
            if density * STANDING_SPACE > 1
        ]

    def flow_state(self, run: EvacuationRun) -> FlowState | None:
        return run.steady_flow.state if run.steady_flow else None

    @property
    def flow_measures(self) -> tuple[str, ...]:
        return OF_STEADY_FLOW if self.spec.has_steady_flow else ()

    def sweep_fields(self, runs: Sequence[EvacuationRun]) -> dict[str, Any]:
        states = [run.steady_flow.state for run in runs if run.steady_flow]
        return {"flow_state": worst_state(states)} if states else {}

    def run_warnings(self, runs: Sequence[EvacuationRun]) -> list[str]:
        return unsteady_warnings(runs) + clog_warnings("floor", [run.steady_flow for run in runs if run.steady_flow])

    @property
    def batch_size(self) -> int:
        return max(1, _PEOPLE_PER_BATCH // max(self.head_counts))

    def prefers_threads(self, runs: int, cores: int) -> bool:
        return not self.spec.has_steady_flow and useful_threads(min(self.head_counts), cores) > runs

    def trajectory_floor(self, measures: Collection[str], warnings: list[str]) -> tuple[BaseGeometry, Frame]:
        floors = [layout.with_footprints for layout in next(iter(self.situations.values())).layouts.storeys]
        return floors[0] if len(floors) == 1 else shapely.union_all(floors), self.drawn.building.frame

    def storey_trajectories(self) -> StoreyTrajectories | None:
        scenario = next(iter(self.situations.values()))
        floors = {each.plan.name: each.layout.with_footprints for each in scenario.storeys if each.plan.name}
        return StoreyTrajectories(floors, scenario.locate) if floors else None

    def record(self, seeds: Sequence[int], situation: str | None, has_replay: bool) -> Recording:
        return record_scenario(self.situations[situation], seeds, has_replay)

    def layout_warnings(self) -> list[str]:
        return self.drawn.layouts.clear_width_warnings()


@contextmanager
def _within(situation: str | None) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        if situation is not None:
            error.args = (f"situation '{situation}': {error}",)
        raise


def _refuse_mixed_situations(drawn: Spec, situations: Mapping[str | None, Spec]) -> None:
    for name in (name for name, spec in situations.items() if spec.has_steady_flow != drawn.has_steady_flow):
        raise StudyError(
            f"situation '{name}': people keep arriving in only some of the situations, whose measures cannot be "
            "combined; make it a study of its own"
        )


class DesignBuilder:
    """Builds the designs of one study. It keeps the last ones, since a search comes back to them."""

    def __init__(self, study: Study) -> None:
        self.study, self.drawn = study, ScenarioBuilder(study)
        self._situations = {}
        for situation in study.spec.situation:
            with _within(situation.name):
                self._situations[situation.name] = ScenarioBuilder(study.situations[situation.name], situation)
        _refuse_mixed_situations(study.spec, {name: each.spec for name, each in study.situations.items()})
        self._checks_key = _checks_key(study)
        self.design = lru_cache(max(2, _KEPT_DESIGNS // (1 + len(self._situations))))(self._design)

    def _design(self, x: Point) -> EvacuationDesign:
        values = {} if x == baseline_of(self.study) else values_of(self.study, x)
        drawn, situations = self.drawn.scenario(values), dict[str | None, Scenario]()
        for name, evacuation in self._situations.items():
            with _within(name):
                situations[name] = evacuation.scenario(values)
        return EvacuationDesign(drawn, situations or {None: drawn}, (self._checks_key, x))


def _checks_key(study: Study) -> bytes:
    """Equal for studies that differ only in how people behave, as under their assumptions."""
    model, digest = MODELS[study.spec.simulation.model], hashlib.sha256()
    digest.update(study.spec.model_dump_json(exclude=_OF_BEHAVIOUR, warnings=False).encode())
    sizes = model.radius, model.look_ahead, model.wall_range
    digest.update(repr((study.plan_wkt, study.plan_units, study.variables, sizes)).encode())
    return digest.digest()
