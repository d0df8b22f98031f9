"""One design as drawn and in each of the study's situations, and the rules held against it."""

import threading
from collections import OrderedDict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from optimizer.space import Point
from problems.checks import Check, limit_checks
from problems.errors import StudyError
from problems.evacuation import Evacuation, Scenario
from problems.experiments import square_room
from problems.measures import MEASURES
from problems.outcome import RunResult
from problems.presets import preset_checks, preset_warnings
from problems.rules import drawn_checks
from problems.study import Study
from simcore.models import DEFAULT_MODEL
from simcore.run import Watcher

_KEPT_STUDIES, _KEPT_DESIGNS = 2, 48

Values = Mapping[str, float | None]


@dataclass(frozen=True, eq=False)
class Proposal:
    drawn: Scenario
    situations: dict[str | None, Scenario]  # where the study lists none, None is the design as drawn

    @cached_property
    def head_counts(self) -> list[int]:
        """In each situation. Raises Unbuildable if the crowds do not fit."""
        counts = []
        for name, scenario in self.situations.items():
            with _within(name):
                counts.append(sum(scenario.counts))
        return counts

    @cached_property
    def layout_checks(self) -> list[Check]:
        """The rules that need no simulation."""
        rules, drawn = self.drawn.spec.rules, self.drawn
        checks = [*drawn_checks(drawn), *preset_checks(drawn, max(self.head_counts))]
        known = [name for name in rules.limits if MEASURES[name].of_layout]
        for check in limit_checks(rules, {name: getattr(drawn, name) for name in known if MEASURES[name].as_drawn}):
            is_least_width = check.rule.endswith("exit_width") and not check.is_most  # only what is clear serves
            checks.append(check._replace(value=drawn.clear_exit_width) if is_least_width else check)
        for situation, scenario in self.situations.items():
            values = {name: getattr(scenario, name) for name in known if not MEASURES[name].as_drawn}
            checks += limit_checks(rules, values, situation)
        return checks

    @property
    def limited(self) -> list[str]:
        """The simulated measures that have a limit."""
        return [name for name in self.drawn.spec.rules.limits if not MEASURES[name].of_layout]

    def simulated_checks(self, measured: Sequence[Values]) -> list[Check]:
        """Limits hold in every situation. `measured` has an entry for each; what it lacks is not checked."""
        return [
            check
            for situation, values in zip(self.situations, measured, strict=True)
            for check in limit_checks(
                self.drawn.spec.rules, {name: values[name] for name in self.limited if name in values}, situation
            )
        ]

    def run(self, seed: int, measures: Collection[str], watchers: Sequence[Watcher] = ()) -> list[RunResult]:
        """One run in each situation. The first is watched."""
        runs: list[RunResult] = []
        for name, scenario in self.situations.items():
            with _within(name):
                runs.append(scenario.run(seed, measures, () if runs else watchers))
        return runs

    def combined(self, name: str, runs: Sequence[RunResult]) -> float | None:
        """A measure's weighted mean or worst over the runs of one seed."""
        spec, measure = self.drawn.spec, MEASURES[name]
        if measure.as_drawn:
            return getattr(self.drawn, name)
        values = [value for run in runs if (value := run.measures[name]) is not None]
        if len(values) < len(runs):
            return None
        if spec.search.combine == "worst" or len(values) == 1:
            return min(values) if measure.maximised else max(values)
        weights = [situation.weight for situation in spec.situation]
        return sum(weight * value for weight, value in zip(weights, values, strict=True)) / sum(weights)


@contextmanager
def _within(situation: str | None) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        if situation is not None:
            error.args = (f"situation '{situation}': {error}",)
        raise


class Prepared:
    """A study made ready in this thread, with the designs it ran last: a race comes back to them."""

    def __init__(self, study: Study) -> None:
        self.study, self.drawn = study, Evacuation(study)
        self._situations = {}
        for situation in study.spec.situation:
            with _within(situation.name):
                self._situations[situation.name] = Evacuation(study.situations[situation.name], situation)
        self.proposal = lru_cache(max(2, _KEPT_DESIGNS // (1 + len(self._situations))))(self._proposal)

    def _proposal(self, x: Point) -> Proposal:
        values = {} if x == baseline_of(self.study) else values_of(self.study, x)
        drawn, situations = self.drawn.scenario(values), dict[str | None, Scenario]()
        for name, evacuation in self._situations.items():
            with _within(name):
                situations[name] = evacuation.scenario(values)
        return Proposal(drawn, situations or {None: drawn})

    def warnings(self) -> list[str]:
        return [*self.drawn.warnings(), *preset_warnings(self.study.spec)]


class _Shelf(threading.local):
    """A cluster's worker runs tasks in threads, and prepared geometry must not be shared between them."""

    def __init__(self) -> None:
        self.studies: OrderedDict[tuple[str, str], Prepared] = OrderedDict()


_shelf = _Shelf()


def prepare(study: Study) -> Prepared:
    key, studies = (study.fingerprint, study.spec.simulation.model), _shelf.studies
    prepared = studies[key] = studies.pop(key) if key in studies else Prepared(study)
    while len(studies) > _KEPT_STUDIES:
        studies.popitem(last=False)
    return prepared


def proposal_of(study: Study, x: Point | None = None) -> Proposal:
    """The baseline if `x` is None. Raises Unbuildable."""
    return prepare(study).proposal(baseline_of(study) if x is None else x)


def run_seeds(study: Study, seeds: Sequence[int], measures: Collection[str]) -> list[list[RunResult]]:
    """Simulate the baseline: a task for a worker."""
    return [proposal_of(study).run(seed, measures) for seed in seeds]


@cache
def warm_up(model: str = DEFAULT_MODEL) -> None:
    """Compile the kernels, so that workers find them on disk instead of each compiling its own."""
    square_room(1, 2, 1, model).run(0, MEASURES)


def baseline_of(study: Study) -> Point:
    return tuple(float(variable.value) for variable in study.variables)


def values_of(study: Study, x: Point) -> dict[str, float]:
    return {variable.name: variable.typed(value) for variable, value in zip(study.variables, x, strict=True)}
