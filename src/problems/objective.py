"""A study as a function for the optimiser: a design and a seed in, an outcome out."""

import math
from collections import OrderedDict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from optimizer.outcomes import Outcome, Tried
from optimizer.space import Point, Space
from problems.errors import StudyError, Unbuildable
from problems.evacuation import Evacuation, Scenario
from problems.experiments import square_room
from problems.measures import MEASURES
from problems.outcome import RunResult
from problems.rules import limit_checks, limited_measures
from problems.study import Study

# Failures, mildest first. Leaving people behind counts from 0 to 1, by their share.
_BREAKS_A_RULE, _CANNOT_BE_BUILT = 1.0, 1e6
_DIGITS = 4  # of a variable's range that are searched: finer than anyone builds
_KEPT_STUDIES, _KEPT_DESIGNS = 2, 24


class _Prepared:
    """A study made ready in this process, with the designs it ran last: a race comes back to them."""

    def __init__(self, study: Study) -> None:
        self.evacuation = Evacuation(study)
        self.scenario = lru_cache(_KEPT_DESIGNS)(self._scenario)

    def _scenario(self, x: Point) -> Scenario:
        study = self.evacuation.study
        return self.evacuation.scenario({} if x == baseline_of(study) else values_of(study, x))


_prepared: OrderedDict[tuple[str, str], _Prepared] = OrderedDict()


def _prepare(study: Study) -> _Prepared:
    key = study.fingerprint, study.spec.simulation.model
    prepared = _prepared[key] = _prepared.pop(key) if key in _prepared else _Prepared(study)
    while len(_prepared) > _KEPT_STUDIES:
        _prepared.popitem(last=False)
    return prepared


def evacuation_of(study: Study) -> Evacuation:
    return _prepare(study).evacuation


@cache
def warm_up() -> None:
    """Compile the kernels, so that workers find them on disk instead of each compiling its own."""
    square_room(1, 2, 1).run(0, MEASURES)


def scenario_of(study: Study, x: Point) -> Scenario:
    """Raises Unbuildable."""
    return _prepare(study).scenario(x)


def run_seeds(study: Study, seeds: Sequence[int], measures: Collection[str]) -> list[RunResult]:
    """Simulate the baseline: a task for a worker."""
    return [scenario_of(study, baseline_of(study)).run(seed, measures) for seed in seeds]


def baseline_of(study: Study) -> Point:
    return tuple(float(variable.value) for variable in study.variables)


def values_of(study: Study, x: Point) -> dict[str, float]:
    return {variable.name: variable.typed(value) for variable, value in zip(study.variables, x, strict=True)}


def space_of(study: Study) -> Space:
    low, high = np.array([(variable.low, variable.high) for variable in study.variables], float).T
    digits = [max(0, _DIGITS - math.floor(math.log10(max(span, 1e-6)))) for span in high - low]
    return Space(low, high, np.array([variable.whole for variable in study.variables]), 10.0 ** np.array(digits))


@dataclass(frozen=True)
class StudyObjective:
    """Objectives are negated where they are to be maximised. Constraints follow the order of the rules."""

    study: Study

    def __call__(self, x: Point, seed: int) -> Outcome:
        try:
            return self._outcome(x, seed)
        except StudyError as error:
            excess = error.excess if isinstance(error, Unbuildable) else 1.0
            return Outcome(failure=_CANNOT_BE_BUILT + float(excess), note=str(error), simulated=False)

    def _outcome(self, x: Point, seed: int) -> Outcome:
        spec, scenario = self.study.spec, scenario_of(self.study, x)
        broken = [check for check in scenario.layout_checks if check.excess > 0]
        # The baseline is simulated even so: gains are measured against it.
        if broken and x != baseline_of(self.study):
            excess = min(sum(check.excess for check in broken), _CANNOT_BE_BUILT / 2)
            return Outcome(failure=_BREAKS_A_RULE + excess, note=str(broken[0]), simulated=False)
        limited = limited_measures(spec.rules, of_layout=False)
        run = scenario.run(seed, dict.fromkeys([*spec.search.objectives, *limited]))
        if run.evacuated < run.people:
            return Outcome(failure=1 - run.evacuated / run.people, note=run.trouble())
        values = {name: value for name, value in run.measures.items() if value is not None}
        for name in run.measures.keys() - values.keys():
            return Outcome(failure=1 / run.people, note=f"{name} has no value: some of a crowd's area has no way out")
        checks = [
            *scenario.layout_checks,
            *limit_checks(spec.rules, {name: values[name] for name in limited}),
        ]
        objectives = tuple(_signed(name, values[name]) for name in spec.search.objectives)
        return Outcome(objectives, tuple(check.excess for check in checks))

    def runs_of(self, design: Tried) -> dict[str, list[float | None]]:
        """Each objective's value in each run."""
        return {
            name: [None if each.failure else _signed(name, each.objectives[index]) for each in design.outcomes]
            for index, name in enumerate(self.study.spec.search.objectives)
        }

    def fault_of(self, design: Tried) -> str:
        """Why a design is not feasible; empty if it is."""
        if design.score.failure or design.score.feasible:
            return design.note
        rules = self.study.spec.rules
        unmeasured = dict.fromkeys(limited_measures(rules, of_layout=False))
        checks = [*scenario_of(self.study, design.x).layout_checks, *limit_checks(rules, unmeasured)]
        pairs = zip(checks, design.constraints, strict=True)
        return "; ".join(str(check.missed_by(excess)) for check, excess in pairs if excess > 0)


def _signed(name: str, value: float) -> float:
    return -value if MEASURES[name].maximised else value
