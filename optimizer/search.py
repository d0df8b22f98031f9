"""Runs a search. Under noise it has three stages, each on its own seeds: search, choose, report.

The best of many noisy scores is biased by selection. So the search only yields finalists, a second set of seeds chooses
among them, and a third, on which nothing was selected, gives the reported estimates.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from optimizer import pareto
from optimizer.algorithms.base import Algorithm, Options
from optimizer.evaluation.evaluator import Evaluator, Objective
from optimizer.evaluation.journal import Journal
from optimizer.evaluation.workers import Workers
from optimizer.gap_filling import GapFiller
from optimizer.outcomes import RAISED, Rated, Score, Tried
from optimizer.seeds import Stage
from optimizer.selection import (
    StageBudget,
    at_baseline_cost,
    choose_best,
    choose_front,
    is_reliably_feasible,
    select_finalists,
)
from optimizer.simplification import Simplifier
from optimizer.space import Point
from optimizer.undoing import Changes

Progress = Callable[[float, int], None]
"""Called with the evaluations done, fractional during a long one, and the estimated total."""

_MOST_IDLE = 2000  # trials in a row that cost nothing, being known or rejected, before a search gives up
_MOST_IDLE_BATCHES = 10  # if those are more
_MOST_ERRORS = 200  # from the start with no other outcome, before a search gives up
_MOST_SIMPLIFIED = 3  # of the winner and its runners-up
_EXACT_FRONT = 100  # the most designs returned where there is no noise


@dataclass
class SearchResult:
    searched: list[Tried] = field(default_factory=list)  # in the order first tried
    first_tried: dict[Point, int] = field(default_factory=dict)  # the evaluations spent by then
    history: list[tuple[int, float]] = field(default_factory=list)  # evaluations spent, and the best score so far
    # On the report's seeds under noise, the preferred design first. If none is feasible, the least infeasible.
    designs: list[Tried] = field(default_factory=list)
    baseline: Tried | None = None  # on the report's seeds
    with_fewer_changes: list[Tried] | None = None  # than the preferred design, if sought; on the report's seeds
    spent: dict[str, int] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)  # one for each evaluation that raised


def later_cost(options: Options, searched: int, report_runs: int | None, changes: Changes | None) -> int:
    """About how many evaluations follow a search of so many."""
    sizes = _stage_budget(options, searched, report_runs)
    undoing = Simplifier.usual_cost(len(changes.things), sizes.undoing_runs, sizes.front) if changes else 0
    return options.noisy * (sizes.cost() + undoing)


def _stage_budget(options: Options, budget: int, report_runs: int | None) -> StageBudget:
    sizes = StageBudget.for_budget(budget, options.objectives, report_runs, options.archive)
    return sizes.for_costly_runs() if options.has_costly_runs else sizes


class Search:
    """Drives an algorithm through the stages. The algorithm's `start`, if it has one, is the baseline."""

    def __init__(
        self,
        algorithm: Algorithm,
        objective: Objective,
        seed: int,
        workers: Workers,
        journal: Journal | None = None,
        progress: Progress | None = None,
        refit: Callable[[int], Algorithm] | None = None,
    ) -> None:
        """`refit` rebuilds the algorithm once the first result shows how many objectives there are."""
        self.algorithm, self._progress, self._refit, self._total = algorithm, progress, refit, 0
        stages = Stage.SEARCH, Stage.CHOOSE, Stage.REPORT
        self._evaluators = {
            stage: Evaluator(objective, seed, stage, workers, journal, partial(self._on_spent, stage))
            for stage in stages
        }
        self._done, self._report_cost = dict.fromkeys(stages, 0), 1.0
        self._idle, self._only_errors = 0, True
        self._best_score: Score | None = None
        self._history: list[tuple[int, float]] = []

    @property
    def spent(self) -> int:
        return sum(evaluator.spent for evaluator in self._evaluators.values())

    def run(
        self,
        budget: int,
        report_runs: int | None = None,
        changes: Changes | None = None,
        report_cost: float = 1.0,
        resolutions: Sequence[float] = (),
    ) -> SearchResult:
        """With `changes`, whatever gains nothing is undone before a design is reported.

        For progress, an evaluation on the report's seeds counts as `report_cost` of the others. `resolutions` are
        the least differences in each objective that count, in thinning a front.
        """
        self._total = budget + later_cost(self.algorithm.options, budget, report_runs, changes)
        self.explore(budget)
        options, searched = self.algorithm.options, self._evaluators[Stage.SEARCH]
        result = SearchResult(searched.tried(), searched.first_tried, self._history)
        if options.noisy:
            sizes = _stage_budget(options, searched.spent, report_runs)
            self._total = searched.spent + later_cost(options, searched.spent, report_runs, changes)
            chosen, fewer = self.choose(), None
            if changes and chosen and options.start:
                chosen, fewer = self._simplified(chosen, options.start, changes, sizes.undoing_runs)
            self._report_cost = report_cost
            self._report(result, chosen, sizes.report_runs)
            if options.objectives > 1 and result.designs and result.designs[0].score.feasible:
                result.designs = self._gap_filler(sizes, changes, resolutions).filled(result.designs, result.baseline)
            if fewer is not None:
                result.with_fewer_changes = self._evaluators[Stage.REPORT].run(fewer, sizes.report_runs)
        else:
            front = pareto.best_front(self.algorithm.shortlist(result.searched), options.archive or _EXACT_FRONT)
            result.designs = searched.run([each.x for each in front], 1)
        result.spent = {stage.name.lower(): evaluator.spent for stage, evaluator in self._evaluators.items()}
        result.errors = self.errors()
        return result

    def errors(self) -> list[str]:
        designs = (runs for evaluator in self._evaluators.values() for runs in evaluator.designs.values())
        return [outcome.note for runs in designs for outcome in runs.values() if outcome.failure == RAISED]

    def explore(self, budget: int) -> None:
        """Search until `budget` is spent in all. It may be called again with more."""
        evaluator = self._evaluators[Stage.SEARCH]
        while not self._has_given_up() and (trials := self.algorithm.ask()):
            algorithm, before = self.algorithm, evaluator.spent
            answers = evaluator.answer(trials, budget)
            if self._refit and evaluator.objectives:
                self.algorithm, self._refit = self._refit(evaluator.objectives), None
                self._idle = -len(evaluator.designs)  # what was tried so far is answered again at no cost
                for each in self._evaluators.values():
                    each.objectives = evaluator.objectives
                continue
            if answers is None:
                return
            self._idle = 0 if evaluator.spent > before else self._idle + len(trials)
            self._only_errors = self._only_errors and all(each.score.failure == RAISED for each in answers)
            algorithm.tell(answers)
            former, self._best_score = self._best_score, algorithm.leader(answers, self._best_score)
            if self._best_score.feasible and self._best_score != former:
                self._history.append((evaluator.spent, self._best_score.objectives[0]))

    def shortlist(self) -> list[Rated]:
        return self.algorithm.shortlist(self._evaluators[Stage.SEARCH].tried())

    def choose(self) -> list[Point]:
        """Return the best design and its runners-up, or the front with the preferred design first."""
        options, evaluator = self.algorithm.options, self._evaluators[Stage.CHOOSE]
        sizes = _stage_budget(options, self._evaluators[Stage.SEARCH].spent, None)
        finalists = select_finalists(self.shortlist(), sizes.finalists, options.start)
        if options.objectives == 1:
            return choose_best(finalists, evaluator, sizes.choosing_runs)
        if finalists and options.start and options.cost_variables:
            variants = at_baseline_cost(finalists, options.start, options.cost_variables, self.algorithm.space)
            finalists = list(dict.fromkeys(finalists + variants))
        return choose_front(finalists, options.start, evaluator, sizes)

    def _simplified(
        self, chosen: list[Point], baseline: Point, changes: Changes, runs: int
    ) -> tuple[list[Point], list[Point]]:
        """The chosen designs without their needless changes, and the best with fewer changes than the first.

        With one objective, a runner-up takes the winner's place if it is recommendable and the winner is not.
        """
        simplifier = Simplifier(self._evaluators[Stage.CHOOSE], self.algorithm.space, baseline, changes, runs)
        first = simplifier.simplified(chosen[0])
        if self.algorithm.options.objectives == 1:
            runners_up = (
                simplifier.simplified(x) for x in chosen[1:_MOST_SIMPLIFIED] if simplifier.is_recommendable(x)
            )
            first = (
                first
                if simplifier.is_recommendable(first)
                else next(filter(simplifier.is_recommendable, runners_up), first)
            )
            others = list(map(simplifier.with_least_movement, chosen))
        else:
            others = [simplifier.simplified(x, is_thorough=False) for x in chosen[1:]]
            if changes.objective is not None:
                first, others = simplifier.best_value([first, *others]), [first, *others]
        fewer = simplifier.with_fewer_changes(first, self._evaluators[Stage.SEARCH].tried())
        if (simplest := simplifier.simplest(first, fewer)) != first:
            others, fewer = [first, *others], fewer[: fewer.index(simplest)]
            first = simplifier.simplified(simplest)
        if changes.objective is None:
            return list(dict.fromkeys([first, *others])), fewer
        # A cheaper design is better, if it proves reliably feasible on the report's seeds.
        ahead = simplifier.cheaper(first, fewer) if self.algorithm.options.objectives == 1 else []
        return list(dict.fromkeys([*ahead, first, *others, *fewer])), fewer

    def _report(self, result: SearchResult, chosen: list[Point], runs: int) -> None:
        options, evaluator = self.algorithm.options, self._evaluators[Stage.REPORT]
        if options.start:
            (result.baseline,) = evaluator.run([options.start], runs)
        is_single = options.objectives == 1
        for x in chosen if is_single else ():
            result.designs = evaluator.run([x], runs)
            if is_reliably_feasible(result.designs[0]):
                return
        judged = evaluator.run(chosen, runs)
        result.designs = [each for each in judged if each.score.feasible][: 1 if is_single else None] or judged

    def _gap_filler(self, sizes: StageBudget, changes: Changes | None, resolutions: Sequence[float]) -> GapFiller:
        options, space, choosing = self.algorithm.options, self.algorithm.space, self._evaluators[Stage.CHOOSE]

        def simplified(x: Point) -> Point:
            if not (changes and options.start):
                return x
            return Simplifier(choosing, space, options.start, changes, sizes.undoing_runs).simplified(x, False)

        least, reporting = resolutions or [0.0] * options.objectives, self._evaluators[Stage.REPORT]
        return GapFiller(choosing, reporting, space, self.shortlist(), sizes, options.cost_variables, least, simplified)

    def _has_given_up(self) -> bool:
        most_idle = max(_MOST_IDLE, _MOST_IDLE_BATCHES * self.algorithm.options.batch)
        return self._idle >= most_idle or (self._only_errors and self.spent >= _MOST_ERRORS)

    def _on_spent(self, stage: Stage, done: int) -> None:
        self._done[stage] = done
        if self._progress:
            spent = self._done[Stage.SEARCH] + self._done[Stage.CHOOSE] + self._done[Stage.REPORT] * self._report_cost
            self._progress(spent, max(self._total, math.ceil(spent)))
