"""The evacuation as a kind of study."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import cache

from optimizer.space import Point, Vector
from problems.building.building import Building, prefix_of
from problems.core.kind import AssumedSettings, Kind
from problems.core.loads import PROBES
from problems.evacuation.assumptions import assumed
from problems.evacuation.design import DesignBuilder, EvacuationDesign
from problems.evacuation.inspection import EvacuationInspection, inspect_design, inspect_plan
from problems.evacuation.people.crowds import rooms_at_load
from problems.evacuation.rules.openings import exemption_warnings, stair_width_warnings, width_warnings
from problems.evacuation.rules.presets.codes import preset_warnings
from problems.evacuation.run_result import EvacuationRun
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.evacuation.schema import EvacuationSpec
from problems.evacuation.storey import unlike
from problems.study.errors import StudyError, Unbuildable
from problems.study.findings import guess
from problems.study.measures import CAPACITY, EVACUATION_MEASURES, OF_COLUMNS, STAIR_AREA
from problems.study.schema.rooms.room import use_warnings
from problems.study.situations import dotted
from problems.study.study import Reader, baseline_of, read_study
from problems.study.variables import Variable
from simcore.walking.models import DEFAULT_MODEL


class EvacuationKind(Kind):
    run_type = EvacuationRun

    @property
    def building(self) -> Building:
        return self._shared(DesignBuilder).drawn.building

    def design(self, x: Point) -> EvacuationDesign:
        return self._shared(DesignBuilder).design(x)

    def warnings(self) -> list[str]:
        drawn = self._shared(DesignBuilder).drawn
        found = [*self.study.warnings, *drawn.warnings(), *preset_warnings(self.study.spec)]
        found += [*use_warnings(rooms_at_load(self.study.spec)), *width_warnings(self.building)]
        with suppress(Unbuildable):
            for storey in unlike(drawn.baseline.storeys):
                found += (guess(prefix_of(storey.plan.name) + each) for each in exemption_warnings(storey))
            found += stair_width_warnings(self.building)
            if names := self.study.spec.search.load:
                self.design(baseline_of(self.study)).checked_loads(names, "search.load")
        return found

    def compile(self) -> None:
        compile_model(self.study.spec.model)

    def compile_behaviours(self) -> None:
        scenario = self._shared(DesignBuilder).drawn.baseline
        if choices := scenario.route_choices:
            (people,), (streams,), _ = scenario.starting.drawn([0])
            choices.behaviour(people, streams, people["route"].copy()).compile(people, choices.floor.network)

    def inspect(self) -> EvacuationInspection:
        if not (self.study.spec.exit and self.study.spec.crowd):
            return inspect_plan(self.study)
        return inspect_design(self.study, self.design(baseline_of(self.study)), self.warnings())

    def check_search(self) -> None:
        self._shared(DesignBuilder)
        spec = self.study.spec
        is_held_up = "throughput" in (*spec.search.objectives, *spec.rules.limits)
        for each in self.study.variables:
            if each.path[0] == "seating" and each.path[2] in ("count", "rows", "seats"):
                raise StudyError(
                    f"{each.name} is freed, and the fewest seats would always seem best; fix it, or sweep it"
                )
        for variable in () if is_held_up else self._freed_loads:
            raise StudyError(
                f"{variable} is freed, and the fewest people would always seem best; fix it, or to find how many the "
                f"building can take, run: crowdhive capacity STUDY --of {variable}"
            )

    @property
    def _freed_loads(self) -> list[str]:
        keys = ("crowd", "count"), ("crowd", "density"), ("crowd", "inflow")
        return [variable.name for variable in self.study.variables if variable.path[::2] in keys]

    def default_loads(self) -> Sequence[str]:
        spec = self.study.spec
        inflows = [f"{crowd.name}.inflow" for crowd in spec.crowd if crowd.inflow]
        counts = [f"{crowd.name}.count" for crowd in spec.crowd if not crowd.positions and crowd.count != 0]
        return spec.search.load or self._freed_loads or inflows or counts

    def runs_per_situation(self) -> int:
        return 1 + PROBES * (CAPACITY in self.study.spec.search.objectives)

    def default_measures(self) -> Iterable[str]:
        spec = self.study.spec
        wanted = [*spec.search.objectives, *spec.rules.limits, *(OF_COLUMNS if spec.column or spec.grid else ())]
        return [name for name in spec.usual_measures if name not in OF_COLUMNS or name in wanted]

    def stated_head_count(self) -> int:
        spec = self.study.spec
        return max(
            1,
            (len(spec.situation) or 1)
            * sum((crowd.count or 100) * len(crowd.storey or [None]) for crowd in spec.crowd),
        )

    def roundings(self) -> dict[int, Callable[[Vector], Vector]]:
        return dict(self.building.position_roundings())

    def places_kept(self) -> Callable[[Point], dict[int, list[float]]]:
        variables, spec = self.study.variables, self.study.spec
        roundings = self.building.position_roundings() if spec.search.round_lengths else {}
        freed = {at: getattr(spec, str(variables[at].path[0]))[variables[at].path[1]] for at in roundings}
        freed = {at: opening for at, opening in freed.items() if not variables[at].levels}
        return lambda x: {
            at: places
            for at, opening in freed.items()
            if (places := roundings[at].places_kept(x, opening.position, is_built=opening.present))
        }

    def is_cost(self, variable: Variable, objective: str) -> bool:
        is_exit_width = objective == "exit_width" and variable.path[::2] in (("exit", "width"), ("exit", "present"))
        is_stair_area = objective == STAIR_AREA and variable.path[::2] in (("stair", "width"), ("stair", "present"))
        return is_exit_width or is_stair_area or super().is_cost(variable, objective)

    def assumed(self, name: str) -> AssumedSettings:
        return assumed(self.study.spec, name)

    def sweep_warnings(self, varied: Collection[str]) -> list[str]:
        spec, names = self.study.spec, {name.casefold() for name in varied}
        things = {name.rpartition(".")[0] for name in names}
        absent = [
            each.name
            for kind in ("door", "exit", "column", "stair")
            for each in getattr(spec, kind)
            if not each.present
        ]
        found = [
            f"'{name}' is not present, so the sweep changes nothing there; add --set {name}.present=true"
            for name in absent
            if name.casefold() in things and f"{name}.present".casefold() not in names
        ]
        found += [
            f"the flow of crowd '{crowd.name}' is that of an inflow with no end; the other measures are of its count"
            for crowd in spec.crowd
            if crowd.count is not None and f"{crowd.name}.inflow".casefold() in names
        ]
        return found + [
            f"situation '{situation.name}' sets {name} itself, so the sweep does not change it there"
            for situation in spec.situation
            for name, _ in dotted(situation.set)
            if any(f"{each}.".startswith(f"{name}.") for each in varied)
        ]


@cache
def compile_model(model: str = DEFAULT_MODEL) -> None:
    room = "plan.outline = [[0, 0], [2, 0], [2, 2], [0, 2]]\nexit = [{ along = [[2, 0], [2, 2]], width = 1 }]"
    study = read_study(f"{room}\ncrowd = [{{ count = 1 }}]\nsimulation.model = '{model}'", Reader((EvacuationSpec,)))
    ScenarioBuilder(study).baseline.run(0, EVACUATION_MEASURES)
