"""Ranking and selection under noise: from a search's shortlist to the designs that are reported."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer import pareto
from optimizer.algorithms.base import points_of, usual_report_runs
from optimizer.chance_constraints import standard_score
from optimizer.evaluation.evaluator import Evaluator
from optimizer.outcomes import Rated, Tried
from optimizer.space import Point, Space, Vector

_RUNNERS_UP = 4  # tried if the chosen design is not feasible on the report's seeds
_MARGIN = 1.0  # standard errors by which a constraint should hold, so that it holds on other seeds too
_FRONT_SIZE = 12
_COST_VARIANTS = 3  # finalists that are also tried at the baseline's cost
_REPORT_MARGIN = 2.0  # standard errors, on the report's seeds


class StageBudget(NamedTuple):
    """The sizes of the choosing and reporting stages, in proportion to the search's budget."""

    finalists: int
    choosing_runs: int  # for each finalist in the first round; doubled as they are halved
    report_runs: int
    front: int  # the most designs reported
    undoing_runs: int  # for each change, to screen it; three times as many decide
    deciding_runs: int  # for each design of a front, in the last round of choosing
    gaps: int = 4  # in a front, that are tried

    @classmethod
    def for_budget(cls, budget: int, objectives: int, report_runs: int | None, front: int | None) -> "StageBudget":
        def share(divisor: int, least: int, most: int) -> int:
            return min(max(budget // divisor, least), most)

        front = 1 if objectives == 1 else front or _FRONT_SIZE
        finalists = share(50, 4, 16) if objectives == 1 else share(25, front, 3 * front)
        runs, report_runs = share(150, 3, 16), report_runs or usual_report_runs(budget)
        return cls(finalists, runs, report_runs, front, share(100, 3, 12), 3 * runs)

    def for_costly_runs(self) -> "StageBudget":
        """For costly runs: a few more finalists, and one run of each."""
        finalists = max(self.finalists, self.front + self.front // 3)
        return self._replace(finalists=finalists, choosing_runs=1, deciding_runs=1, gaps=1)

    def cost(self) -> int:
        """About how many evaluations choosing and reporting take."""
        rounds = self.deciding_runs / self.choosing_runs if self.front > 1 else (1 + math.log2(self.finalists)) / 2
        return round(self.finalists * self.choosing_runs * rounds) + self.report_runs * (self.front // 2 + 2)


def select_finalists(shortlist: Sequence[Rated], count: int, baseline: Point | None = None) -> list[Point]:
    """The `count` most promising designs, best first, and then the least infeasible. Excludes the baseline."""
    others = [each for each in shortlist if each.x != baseline]
    feasible = [each for each in others if each.score.feasible]
    infeasible = sorted((each for each in others if not each.score.feasible), key=lambda each: each.score)
    order = []
    if feasible:
        values = pareto.values_of(feasible)
        base = next((each.score for each in shortlist if each.x == baseline and each.score.feasible), None)
        preferred = preferred_index(values, None if base is None else np.array(base.objectives))
        order = pareto.greedy_order(values, count, [preferred])
    usable = [each for each in infeasible if not (feasible and each.score.failure)]
    return [*(feasible[index].x for index in order), *(each.x for each in usable)][:count]


def at_baseline_cost(
    finalists: list[Point], baseline: Point, cost_variables: Sequence[int], space: Space
) -> list[Point]:
    """The finalists nearest the baseline in cost, changed to exactly its cost, which a search seldom hits."""
    rows, base = np.array(finalists), np.array(baseline)
    distances = np.abs(space.shares(rows) - space.shares(base))[:, cost_variables].sum(axis=1)
    rows[:, cost_variables] = base[list(cost_variables)]
    rows = space.repair(rows)
    return [x for x in points_of(rows[np.argsort(distances, kind="stable")[:_COST_VARIANTS]]) if x != baseline]


def choose_best(finalists: list[Point], evaluator: Evaluator, runs: int) -> list[Point]:
    """Choose by successive halving. Returns the winner and its runners-up."""
    racing, dropped = finalists, list[Point]()
    while len(racing) > 1:
        found = evaluator.run(racing, runs)
        ranked = [each.x for each in sorted(found, key=lambda each: (infeasibility(each), each.score))]
        half = (len(ranked) + 1) // 2
        racing, dropped, runs = ranked[:half], ranked[half:] + dropped, 2 * runs
    return (racing + dropped)[: 1 + _RUNNERS_UP]


def choose_front(
    finalists: list[Point], baseline: Point | None, evaluator: Evaluator, sizes: StageBudget
) -> list[Point]:
    """Choose a front in two rounds, the second of fewer designs on more seeds. The preferred design comes first."""
    racing, fewer = finalists, (len(finalists) + sizes.front) // 2
    for runs, count in ((sizes.choosing_runs, max(fewer, sizes.front)), (sizes.deciding_runs, sizes.front)):
        found = evaluator.run(racing, runs)
        base = [each for each in evaluator.run([baseline] if baseline else [], runs) if each.score.feasible]
        feasible = [each for each in found if each.score.feasible]
        safe = [each for each in feasible if infeasibility(each) == (0, 0, False)] or feasible
        if not safe:
            return [each.x for each in sorted(found, key=lambda each: each.score)][: 1 + _RUNNERS_UP]
        values = np.array([each.score.objectives for each in safe])
        before = np.array(base[0].score.objectives) if base else None
        # Of those that dominate the baseline, keep the best in each objective, in case the preferred one fails.
        better = _dominating(values, before)
        extremes = better[values[better].argmin(axis=0)].tolist() if len(better) else []
        order = pareto.greedy_order(values, count, list(dict.fromkeys([preferred_index(values, before), *extremes])))
        racing = [safe[index].x for index in order]
    front = set(pareto.nondominated(values).tolist())
    return [safe[index].x for index in order if index in front]


def preferred_index(values: Vector, baseline: Vector | None) -> int:
    """The index of the best compromise among the rows that dominate the baseline, or else among all."""
    better = _dominating(values, baseline)
    return int(better[pareto.compromise(values[better], baseline)]) if len(better) else pareto.compromise(values)


def _dominating(values: Vector, baseline: Vector | None) -> pareto.Indices:
    if baseline is None:
        return np.empty(0, np.intp)
    return np.flatnonzero((values <= baseline).all(axis=1) & (values < baseline).any(axis=1))


def is_reliably_feasible(design: Tried) -> bool:
    return infeasibility(design, _REPORT_MARGIN) == (0, 0, False)


def infeasibility(design: Tried, margin: float = _MARGIN) -> tuple[float, float, bool]:
    """Its failure, its violation, and whether a constraint holds too narrowly to be relied on."""
    score = design.score
    if not score.feasible or len(design.outcomes) < 2:
        return score.failure, score.violation, False
    excess = np.array([each.constraints for each in design.outcomes])
    spread, scores = (excess - excess[0]).std(axis=0, ddof=1), np.zeros(excess.shape[1])
    scores[: len(design.shares)] = [standard_score(share) if share else 0.0 for share in design.shares]
    error = spread * np.sqrt(1 + scores**2 / 2) / math.sqrt(len(excess))  # of a normal quantile, or of the mean
    return 0.0, 0.0, bool((excess.mean(axis=0) + scores * spread + margin * error > 0).any())
