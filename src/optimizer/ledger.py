"""Answers trials from what is known, then from the journal, then by evaluating; and counts the cost."""

import math
from collections.abc import Callable, Sequence

from optimizer.algorithms.base import Trial
from optimizer.journal import Journal
from optimizer.outcomes import RAISED, Outcome, Tried
from optimizer.seeds import Stage, seeds_for
from optimizer.space import Point
from optimizer.workers import Workers

Objective = Callable[[Point, int], Outcome]
"""A design and a seed to an outcome. Whether it is `simulated` must not depend on the seed."""

_MOST_SEEDS_PER_TASK = 16


def evaluate(objective: Objective, x: Point, seeds: Sequence[int]) -> list[Outcome]:
    outcomes = []
    for seed in seeds:
        try:
            outcomes.append(objective(x, seed))
        except Exception as error:
            outcomes.append(Outcome(failure=RAISED, note=f"{type(error).__name__}: {error}"))
    return outcomes


class Ledger:
    """The designs tried on one set of seeds."""

    def __init__(
        self,
        objective: Objective,
        seed: int,
        stage: Stage,
        workers: Workers,
        journal: Journal | None,
        on_spent: Callable[[int], None],
    ) -> None:
        self.designs: dict[Point, list[Outcome]] = {}
        self.first_tried: dict[Point, int] = {}  # the evaluations spent by then
        self.spent = 0
        self._objective, self._workers, self._journal, self._on_spent = objective, workers, journal, on_spent
        self._seed, self._stage, self._seeds = seed, stage, list[int]()

    def answer(self, trials: Sequence[Trial], budget: float = math.inf) -> list[Tried] | None:
        """None if `spent` reached the budget before every trial had its runs."""
        wanted: dict[Point, int] = {}
        for x, runs in trials:
            wanted[x] = max(runs, wanted.get(x, 0))
        if max(wanted.values()) > len(self._seeds):
            self._seeds = seeds_for(self._seed, self._stage, max(wanted.values()))
        # Designs turned down unrun leave some of the budget, so the last batch may take several rounds.
        while missing := self._missing(wanted, budget - self.spent):
            self._fill(missing)
        if self._missing(wanted, math.inf):
            return None
        return [Tried(x, self.designs[x][:runs]) for x, runs in trials]

    def tried(self) -> list[Tried]:
        return [Tried(x, outcomes) for x, outcomes in self.designs.items()]

    def _missing(self, wanted: dict[Point, int], allowance: float) -> list[tuple[Point, list[int]]]:
        missing = []
        for x, runs in wanted.items():
            known = self.designs.get(x, ())
            if allowance > 0 and len(known) < runs and (not known or known[0].simulated):
                missing.append((x, self._seeds[len(known) : int(min(runs, len(known) + allowance))]))
                allowance -= len(missing[-1][1])
        return missing

    def _fill(self, missing: list[tuple[Point, list[int]]]) -> None:
        known = self._journal.entries if self._journal else {}
        fresh = [(x, [seed for seed in seeds if (x, seed) not in known]) for x, seeds in missing]
        # A design's runs stay together, to share its set-up, unless that would leave a worker idle.
        total = sum(len(seeds) for _, seeds in fresh)
        size = min(_MOST_SEEDS_PER_TASK, max(1, math.ceil(total / self._workers.jobs)))
        tasks = [(self._objective, x, seeds[at : at + size]) for x, seeds in fresh for at in range(0, len(seeds), size)]
        done = self.spent
        for outcomes, (_, x, seeds) in zip(self._workers.map(evaluate, tasks), tasks, strict=True):
            for seed, outcome in zip(seeds, outcomes, strict=True):
                known[x, seed] = outcome
                done += outcome.simulated
                if self._journal:
                    self._journal.add(x, seed, outcome)
            self._on_spent(done)
        for x, seeds in missing:
            outcomes = [known[x, seed] for seed in seeds]
            self.designs.setdefault(x, []).extend(outcomes)
            self.spent += sum(outcome.simulated for outcome in outcomes)
            self.first_tried.setdefault(x, self.spent)
        self._on_spent(self.spent)
