"""Evaluates trials, reusing earlier outcomes and the journal, and counts the evaluations spent."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from optimizer.evaluation.journal import Journal
from optimizer.evaluation.margins import PILOT_RUNS, margins_from, with_margins
from optimizer.evaluation.workers import Workers
from optimizer.outcomes import RAISED, Outcome, Trial, Tried
from optimizer.seeds import Stage, seeds_for
from optimizer.space import Point

Objective = Callable[[Point, int], Outcome]
"""Maps a design and a seed to an outcome. Whether it is `simulated` must be the same on all seeds of a set."""

Wanted = dict[Point, list[int]]
"""The runs to make of each design, as indices into the set of seeds."""

_MOST_SEEDS_PER_TASK = 16
_TASKS_PER_WORKER = 3  # the last tasks of a batch are smaller, but none is split finer than for this many


class MachineFault(OSError):
    """An evaluation failed because of the machine, not the design. It ends the search, and is not recorded."""


class Batched(ABC):
    """An objective that is quicker on several seeds at once."""

    @abstractmethod
    def on_seeds(self, x: Point, seeds: Sequence[int]) -> list[Outcome]:
        """The outcome on each seed, as separate calls would give. It may raise if any one of them fails."""


def evaluate(objective: Objective, x: Point, seeds: Sequence[int]) -> list[Outcome]:
    if isinstance(objective, Batched) and len(seeds) > 1:
        with suppress(Exception):  # it is raised again below, and attributed to its own seed
            return objective.on_seeds(x, seeds)
    outcomes: list[Outcome] = []
    for seed in seeds:
        try:
            outcomes.append(outcomes[0] if outcomes and not outcomes[0].simulated else objective(x, seed))
        except MachineFault:
            raise
        except Exception as error:
            outcomes.append(Outcome(failure=RAISED, note=f"{type(error).__name__}: {error}"))
    return outcomes


class Evaluator:
    """Evaluates designs on one stage's seeds, and keeps their outcomes."""

    def __init__(
        self,
        objective: Objective,
        seed: int,
        stage: Stage,
        workers: Workers,
        journal: Journal | None = None,
        on_spent: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.designs: dict[Point, dict[int, Outcome]] = {}
        self.first_tried: dict[Point, int] = {}  # the evaluations spent by then
        self.spent = 0
        self.objectives = 0  # how many an outcome has; taken from the first if not set
        self._objective, self._workers, self._journal, self._on_spent = objective, workers, journal, on_spent
        self._seed, self._stage, self._seeds = seed, stage, list[int]()
        self._rejected: dict[Point, Outcome] = {}
        self._margins: tuple[float, ...] = ()  # only on the search's seeds

    def answer(self, trials: Sequence[Trial], budget: float = math.inf) -> list[Tried] | None:
        """Evaluate the trials. Returns None if `spent` reaches the budget before all have their runs.

        Outcomes in the journal are used even beyond the budget, so that a smaller budget discards nothing.
        """
        answers = self._answer(trials, budget)
        if answers is None or self._margins or self._stage != Stage.SEARCH:
            return answers
        if pilot := next((each for each in answers if each.shares), None):
            self._answer([Trial(pilot.x, PILOT_RUNS)], budget)
            self._margins = margins_from(list(self.designs[pilot.x].values()))
            return self._answer(trials, budget)
        return answers

    def _answer(self, trials: Sequence[Trial], budget: float) -> list[Tried] | None:
        wanted: Wanted = {}
        for x, runs, first in trials:
            wanted[x] = sorted({*wanted.get(x, ()), *range(first, first + runs)})
        needed = max((first + runs for _, runs, first in trials), default=0)
        if needed > len(self._seeds):
            self._seeds = seeds_for(self._seed, self._stage, 2 * needed)
        # Designs rejected without a run leave some of the budget, so the last batch may take several rounds.
        while wanted := self._missing(wanted):
            allowed = _truncated(wanted, budget - self.spent) or self._journalled(wanted)
            if not allowed:
                return None
            self._evaluate_missing(allowed)
        return [self._tried(x, range(first, first + runs)) for x, runs, first in trials]

    def run(self, designs: Sequence[Point], runs: int) -> list[Tried]:
        """Evaluate each design on the first `runs` seeds of the set."""
        return self.answer([Trial(x, runs) for x in designs]) or []

    def unjournalled(self, designs: Sequence[Point], runs: int) -> int:
        """How many evaluations `run` would have to make."""
        known, seeds = self._journal_entries(), seeds_for(self._seed, self._stage, runs)
        return sum((x, seed) not in known for x in set(designs) for seed in seeds)

    def tried(self) -> list[Tried]:
        return [self._tried(x, sorted(outcomes)) for x, outcomes in self.designs.items()]

    def _journal_entries(self) -> dict[tuple[Point, int], Outcome]:
        return self._journal.entries if self._journal else {}

    def _tried(self, x: Point, seeds: Sequence[int]) -> Tried:
        if x in self._rejected:
            return Tried(x, [self._rejected[x]], seeds[:1])
        return Tried(x, [with_margins(self.designs[x][seed], self._margins) for seed in seeds], seeds)

    def _missing(self, wanted: Wanted) -> Wanted:
        missing = {x: [seed for seed in seeds if seed not in self.designs.get(x, ())] for x, seeds in wanted.items()}
        return {x: seeds for x, seeds in missing.items() if seeds and x not in self._rejected}

    def _journalled(self, wanted: Wanted) -> Wanted:
        known = self._journal_entries()
        found = {x: [seed for seed in seeds if (x, self._seeds[seed]) in known] for x, seeds in wanted.items()}
        return {x: seeds for x, seeds in found.items() if seeds}

    def _validated(self, outcome: Outcome) -> Outcome:
        count = len(outcome.objectives)
        self.objectives = self.objectives or count
        if count in (0, self.objectives):
            return outcome
        return Outcome(failure=RAISED, note=f"{count} objectives were returned, where there had been {self.objectives}")

    def _evaluate_missing(self, missing: Wanted) -> None:
        known = self._journal_entries()
        seeds_of = {x: [self._seeds[index] for index in indices] for x, indices in missing.items()}
        fresh = [(x, [seed for seed in seeds if (x, seed) not in known]) for x, seeds in seeds_of.items()]
        tasks = [(self._objective, *task) for task in _split(fresh, self._workers.jobs)]
        done = self.spent
        for outcomes, (_, x, seeds) in zip(self._workers.map(evaluate, tasks), tasks, strict=True):
            for seed, outcome in zip(seeds, outcomes, strict=True):
                known[x, seed] = outcome
                done += outcome.simulated
                if self._journal:
                    self._journal.add(x, seed, outcome)
            self._on_spent(done)
        for x, indices in missing.items():
            outcomes = [self._validated(known[x, seed]) for seed in seeds_of[x]]
            self.designs.setdefault(x, {}).update(zip(indices, outcomes, strict=True))
            if not outcomes[0].simulated:
                self._rejected[x] = outcomes[0]
            self.spent += sum(outcome.simulated for outcome in outcomes)
            self.first_tried.setdefault(x, self.spent)
        self._on_spent(self.spent)


def _split(runs: Sequence[tuple[Point, list[int]]], jobs: int) -> Iterator[tuple[Point, list[int]]]:
    """Tasks, in order. A design's runs stay together to share its set-up, unless that would leave a worker idle."""
    left = sum(len(seeds) for _, seeds in runs)
    fewest = left / (_TASKS_PER_WORKER * jobs)
    for x, seeds in runs:
        while seeds:
            size = min(_MOST_SEEDS_PER_TASK, math.ceil(max(fewest, left / jobs)), len(seeds))
            yield x, seeds[:size]
            seeds, left = seeds[size:], left - size


def _truncated(wanted: Wanted, allowance: float) -> Wanted:
    """The first of the wanted runs, up to `allowance` in all."""
    allowed: Wanted = {}
    for x, seeds in wanted.items():
        if allowance <= 0:
            break
        allowed[x] = seeds[: int(min(allowance, len(seeds)))]
        allowance -= len(allowed[x])
    return allowed
