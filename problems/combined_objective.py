"""The objective of a search under several assumptions: one score that is good only if the design is good under all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluation.evaluator import Batched, evaluate
from optimizer.outcomes import RAISED, Outcome, Tried
from optimizer.seeds import Stage, stage_of
from optimizer.space import Point
from problems.assumptions import assumptions_of
from problems.objective import StudyObjective
from problems.study.measures import CHANGES, MEASURES
from problems.study.study import Study

Table = NDArray[np.float64]
"""A row for the study's own settings and for each assumption, and a column for each objective."""

_WORST = 2 / 3  # the weight of the worst assumption; the rest goes to the mean, so that the others still count
_PENALTY = 2.0  # further weight of a loss against the baseline
_WITHIN_REACH = 0.15  # of a limit: how much further the baseline may miss it under an assumption than as in the study
_LESSER_WEIGHT = 0.1  # so that the study's own settings come first, if no design keeps a limit under all
_SMALLEST_SCALE = 1e-9


@dataclass(frozen=True, eq=False)
class CombinedObjective(Batched):
    """On the report's seeds, and with no assumptions, it is the study's own objective.

    The table of values behind a combined score is kept at the end of the outcome's `parts`.
    """

    own: StudyObjective
    others: tuple[StudyObjective, ...] = ()
    baseline: Table | None = None  # its means, by which the assumptions are put on one scale
    offset: Table | float = 0.0  # the baseline's own combined loss, which noise makes more than zero
    limited: tuple[float, ...] = ()  # for each of the others: the weight of the limits there; 0 if they do not bind

    @classmethod
    def of(cls, study: Study) -> Self:
        """Assumptions that are the study's own settings, or that no objective or limit depends on, are left out."""
        assumed = (each.study for each in assumptions_of(study) if each.decides and each.study is not study)
        distinct = {each.simulation_key: each for each in assumed}
        return cls(StudyObjective(study), tuple(map(StudyObjective, distinct.values())) * is_simulated(study))

    @property
    def cost(self) -> int:
        """Simulations per evaluation, while searching and choosing."""
        return self.own.cost * (1 + len(self.others))

    def scaled_to(self, baseline: Sequence[Tried]) -> Self:
        """With the baseline's runs, under the study's own settings and then under each of the others."""
        if baseline[0].score.failure:
            return self
        tables = np.array([_table(each) for each in zip(*(each.outcomes for each in baseline), strict=True)])
        has_limits = any(not MEASURES[name].of_layout for name in self.own.study.spec.rules.limits)
        limited = tuple(has_limits * _weight_of_limits(each, baseline[0]) for each in baseline[1:])
        scaled = replace(self, baseline=tables.mean(axis=0), limited=limited)
        return replace(scaled, offset=np.mean([scaled._loss(each) for each in tables], axis=0))

    def __call__(self, x: Point, seed: int) -> Outcome:
        return self._with_others(x, [seed], [self.own(x, seed)])[0]

    def on_seeds(self, x: Point, seeds: Sequence[int]) -> list[Outcome]:
        return self._with_others(x, seeds, self.own.on_seeds(x, seeds))

    def own_part(self, tried: Tried) -> Tried:
        """A design's outcomes on the search's seeds, with the objectives under the study's own settings."""
        count, first = len(self.own.names), len(self.own.names) * len(self.own.study.spec.situation)
        outcomes = [
            each._replace(objectives=each.parts[first : first + count] or each.objectives) for each in tried.outcomes
        ]
        return tried._replace(outcomes=outcomes)

    def is_nowhere_worse(self, design: Tried, baseline: Tried) -> bool:
        """Whether, on these seeds, its means are under no assumption worse than the baseline's, but for `changes`."""
        if not self.others or design.score.failure or not baseline.score.feasible:
            return True
        size = len(self.own.names) * (1 + len(self.others))
        after, before = (np.mean([run.parts[-size:] for run in each.outcomes], axis=0) for each in (design, baseline))
        is_counted = np.resize([name != CHANGES for name in self.own.names], size)
        return bool((after <= before)[is_counted].all())

    def _with_others(self, x: Point, seeds: Sequence[int], own: list[Outcome]) -> list[Outcome]:
        if not self.others or not own[0].simulated or stage_of(seeds[0]) == Stage.REPORT:
            return own
        assumed = [evaluate(each, x, seeds) for each in self.others]
        return [self._combined(each) for each in zip(own, *assumed, strict=True)]

    def _combined(self, outcomes: Sequence[Outcome]) -> Outcome:
        own, *others = outcomes
        if own.failure:
            return own
        if raised := [each for each in others if each.failure == RAISED]:
            return raised[0]
        table, constraints = _table(outcomes), list(own.constraints)
        for each, weight in (pair for pair in zip(others, self.limited, strict=False) if pair[1]):
            excesses = [excess + 1.0 for excess in own.constraints] if each.failure else each.constraints
            constraints += [weight * excess for excess in excesses]
        scores = table.mean(axis=0)
        if self.baseline is not None:
            scores = self.baseline[0] + np.abs(self.baseline[0]) * (self._loss(table) - self.offset)
        objectives = np.where([MEASURES[name].of_layout for name in self.own.names], own.objectives, scores)
        parts, shares = (*own.parts, *table.ravel().tolist()), own.shares * (1 + sum(map(bool, self.limited)))
        return Outcome(tuple(objectives.tolist()), tuple(constraints), parts=parts, shares=shares)

    def _loss(self, table: Table) -> Table:
        """For each objective, one share by which a run is worse than the baseline; negative if it is better."""
        assert self.baseline is not None
        losses = (table - self.baseline) / np.maximum(np.abs(self.baseline), _SMALLEST_SCALE)
        worst = losses.max(axis=0)
        return _WORST * worst + (1 - _WORST) * losses.mean(axis=0) + _PENALTY * np.maximum(worst, 0.0)


def is_simulated(study: Study) -> bool:
    """Whether any objective or limit depends on how people behave."""
    return not all(MEASURES[name].of_layout for name in (*study.spec.search.objectives, *study.spec.rules.limits))


def _weight_of_limits(assumed: Tried, own: Tried) -> float:
    """From the baseline's runs. Limits bind where it keeps them, or misses them about as it does as in the study."""
    if assumed.score.feasible:
        return 1.0
    is_alike = not assumed.score.failure and assumed.score.violation <= own.score.violation + _WITHIN_REACH
    return _LESSER_WEIGHT * (is_alike and not own.score.feasible)


def _table(outcomes: Sequence[Outcome]) -> Table:
    """A run that leaves people behind under an assumption counts as twice as bad as under the study's own settings."""
    own = np.array(outcomes[0].objectives)
    return np.array([own + np.abs(own) if each.failure else each.objectives for each in outcomes])
