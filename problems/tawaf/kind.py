"""The Tawaf as a kind of study."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, cast

import shapely

from optimizer.space import Point
from problems.core.kind import AssumedSettings, FullRuns, Inspection, Kind
from problems.core.loads import PROBES
from problems.core.rule_results import RuleResult, broken_rules
from problems.study.measures import ADDED_CAPACITY, CAPACITY, MEASURES, OF_ADDED_CAPACITY
from problems.study.study import Reader, Study, baseline_of, read_study, values_of
from problems.study.variables import Variable
from problems.tawaf import defaults
from problems.tawaf.design import FLOW_MEASURES, TawafDesign
from problems.tawaf.geometry.courtyard import Opening, courtyard_of
from problems.tawaf.geometry.mataf import build_mataf
from problems.tawaf.run_result import TawafRun
from problems.tawaf.schema import Pilgrims, TawafSpec, built_in_classes
from problems.tawaf.traffic import LOADS

_KEPT_DESIGNS = 4  # each holds some megabytes, and costs little beside a run
_COSTS = {
    "deck_area": [("ring", key) for key in ("inner_radius", "outer_radius", "width")],
    "column_count": [("colonnade", "count")],
}


@dataclass(frozen=True)
class TawafInspection(Inspection):
    design: TawafDesign
    rules: list[RuleResult]

    def facts(self) -> dict[str, Any]:
        """The floor and its openings are those of the lowest level that has a crowd."""
        mataf, levels = self.design.mataf, self.design.levels
        described = {
            name: {
                "walkable_area": round(level.floor.area, 4),
                "walkable_wkt": shapely.to_wkt(level.floor, rounding_precision=6),
                "entrances": [_described(each) for each in level.openings if each.entering],
                "exits": [_described(each) for each in level.openings if each.leaving],
                "model": level.model,
                "population": level.population or None,
                "influx": level.influx or None,
                "pilgrims": [each.name for each in level.pilgrims],
            }
            for name, level in levels.items()
        }
        lowest = next(iter(described.values()))
        return {
            **{key: lowest[key] for key in ("walkable_area", "walkable_wkt", "entrances", "exits")},
            "doors": [],
            "levels": described,
            "ramps": [_described(ramp.mouth) | {"use": ramp.use} for ramp in mataf.ramps],
            "columns": [
                {"name": each.name, "centre": [each.x, each.y], "radius": each.radius} for each in mataf.columns
            ],
            **{name: self.design.as_drawn(name) for name in ("deck_area", "column_count", "longest_span")},
            "rules": [each.to_dict() for each in self.rules],
            "variables": [variable.name for variable in self.study.variables],
        }


def _described(opening: Opening) -> dict[str, Any]:
    centre = shapely.get_coordinates(opening.line).mean(axis=0).round(6).tolist()
    return {"name": opening.name, "centre": centre, "width": round(opening.line.length, 6)}


def _traits(classes: Sequence[Pilgrims]) -> list[tuple[Any, ...]]:
    total = sum(each.share for each in classes) or 1.0
    keys = ("speed", "top_speed", "radius", "relaxation", "level")
    return [(each.share / total, *(getattr(each, key) for key in keys)) for each in classes]


class _DesignBuilder:
    def __init__(self, study: Study) -> None:
        self.study, self.repairs = study, list[str]()
        self._outline = courtyard_of(study, self.repairs)
        self.design = lru_cache(_KEPT_DESIGNS)(self._design)

    def _design(self, x: Point) -> TawafDesign:
        mataf = build_mataf(cast(TawafSpec, self.study.spec_at(values_of(self.study, x))), self._outline)
        return TawafDesign.of(mataf)


class TawafKind(Kind):
    run_type = TawafRun
    default_runs = 2  # a run takes minutes, and averages over thousands of pilgrims
    freed_example = "a ring's width = { value = 12, range = [8, 14] }"
    most_default_budget, sensitivity_effort = 300, (0, 0)  # a window is some thousand steps
    load_step, screening_runs, most_runs_at_a_load = 0.025, 1, 2
    sweep_measures = FLOW_MEASURES
    loads = tuple(LOADS)

    @property
    def spec(self) -> TawafSpec:
        return cast(TawafSpec, self.study.spec)

    def design(self, x: Point) -> TawafDesign:
        return self._shared(_DesignBuilder).design(x)

    def warnings(self) -> list[str]:
        spec, found = self.spec, [*self.study.warnings, *self._shared(_DesignBuilder).repairs]
        has_span = spec.rules.max_span is not None or "longest_span" in (*spec.search.objectives, *spec.rules.limits)
        if not has_span and any(variable.path[0] == "colonnade" for variable in self.study.variables):
            found.append("nothing limits the span, so the fewest columns will seem best; set rules.max_span")
        for ring in spec.ring:
            if ring.density is not None and spec.tawaf.influx:
                found.append(f"ring '{ring.name}', density: caps only a population, so the ring takes its whole share")
            has_dridi = "dridi" in (
                defaults.CALIBRATIONS if spec.search.assumptions is None else spec.search.assumptions
            )
            if (ring.model or spec.simulation.model) == "orca" and ring.share != 0 and not has_dridi:
                found.append(
                    f"ring '{ring.name}': orca is tuned to the ground floor, and carries more round a ring than "
                    "pedflow; take a ring's capacity under the assumption dridi too"
                )
        if spec.tawaf.classes and _traits(spec.pilgrims) not in map(_traits, map(built_in_classes, defaults.CLASSES)):
            found.append("tawaf.classes takes the place of every [[pilgrims]]; remove it to use those")
        return found

    def measure_warnings(self, names: Collection[str]) -> list[str]:
        found, spec = super().measure_warnings(names), self.spec
        if ADDED_CAPACITY in names and (len(spec.models) > 1 or any(each.level for each in spec.classes)):
            found.append(
                "the two levels have different models or pilgrims, so added_capacity compares unlike "
                "crowds; remove the ring's model and each level of [[pilgrims]]"
            )
        return found

    def compile(self) -> None:
        for model in sorted(self.spec.models):
            _compile_model(model)

    def inspect(self) -> TawafInspection:
        design = self.design(baseline_of(self.study))
        rules = [RuleResult.of(check) for check in design.layout_checks]
        return TawafInspection(self.study, [*self.warnings(), *broken_rules(rules)], design, rules)

    def assumed(self, name: str) -> AssumedSettings:
        """A calibration: its model and its classes of pilgrims, on both levels."""
        spec, (model, source) = self.spec, defaults.CALIBRATIONS[name]
        settings: dict[str, Any] = dict.fromkeys(spec.keys_of_model, model) | {"tawaf.classes": name}
        is_own = spec.models == {model} and _traits(spec.classes) == _traits(built_in_classes(name))
        return AssumedSettings(f"pilgrims on both levels walk as in {source}", {} if is_own else settings)

    def check_search(self) -> None:
        self._shared(_DesignBuilder)

    def default_loads(self) -> Sequence[str]:
        return self.spec.loads

    def runs_per_situation(self) -> int:
        return 1 + PROBES * (CAPACITY in self.spec.search.objectives)

    @property
    def measures_under_assumptions(self) -> tuple[str, ...]:
        simulated = [name for name in self.spec.search.objectives if not MEASURES[name].of_layout]
        return tuple(dict.fromkeys([*simulated, *(OF_ADDED_CAPACITY if ADDED_CAPACITY in simulated else ())]))

    def stated_head_count(self) -> int | None:
        return self.spec.tawaf.population

    def is_cost(self, variable: Variable, objective: str) -> bool:
        return variable.path[::2] in _COSTS.get(objective, ()) or super().is_cost(variable, objective)

    @property
    def window(self) -> float:
        return self.spec.window

    def as_searched(self) -> Study:
        window = max(self.window, 2)
        usual = {"tawaf.warm_up": 0, "tawaf.warm_start": True, "tawaf.density_limit": 1, "tawaf.window": window}
        if {*OF_ADDED_CAPACITY, CAPACITY} & {*self.spec.search.objectives, *self.spec.rules.limits}:
            del usual["tawaf.density_limit"]
        return self.study.with_values(usual | {"simulation.time_limit": window})

    def full_runs(self) -> FullRuns:
        rules = self.spec.tawaf
        return FullRuns(self.spec.search.confirm_runs, self.spec.duration, (rules.warm_up, rules.warm_start))


@cache
def _compile_model(model: str) -> None:
    text = f'simulation = {{ model = "{model}", time_limit = 1 }}\ntawaf.population = 2'
    _DesignBuilder(read_study(text, Reader((TawafSpec,)))).design(()).run(0, ["throughput"])
