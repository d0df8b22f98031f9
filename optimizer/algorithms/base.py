"""The ask-and-tell interface. An algorithm never calls the objective, and never counts the budget.

So a search is resumed, or given more budget, by asking again and answering from the journal.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from optimizer.outcomes import Rated, Score, Trial, Tried
from optimizer.space import Point, Space, Vector

Steps = Generator[list[Trial], list[Tried], None]


@dataclass(frozen=True)
class Options:
    noisy: bool = False
    start: Point | None = None  # a design worth trying first
    food_sources: int | None = None
    limit: int | None = None  # failed moves after which a source is abandoned
    iterations: int | None = None
    archive: int | None = None  # the most designs on a front
    batch: int = 1  # the fewest designs to ask for at once
    objectives: int = 1
    cost_variables: tuple[int, ...] = ()  # the variables that alone decide some objective, such as widths
    planned: int = 1000  # the budget with which the search was begun
    has_costly_runs: bool = (
        False  # runs on the later stages' seeds are longer and less noisy than the search's, and costly
    )


class Algorithm(ABC):
    finds_fronts: ClassVar[bool] = False  # takes several objectives

    def __init__(self, space: Space, seed: int, options: Options) -> None:
        self.space, self.options = space, options
        self.rng = np.random.default_rng(seed)
        self._steps = self.steps()
        self._asked = next(self._steps)

    @abstractmethod
    def steps(self) -> Steps:
        """Yield each batch of trials, and receive its results."""

    def ask(self) -> list[Trial]:
        """The next batch; empty when the algorithm is done."""
        return self._asked

    def tell(self, answers: list[Tried]) -> None:
        try:
            self._asked = self._steps.send(answers)
        except StopIteration:
            self._asked = []

    def leader(self, answers: list[Tried], former: Score | None) -> Score:
        """The best score so far, once `answers` have been told."""
        best = min(each.score for each in answers)
        return best if former is None else min(best, former)

    def shortlist(self, tried: list[Tried]) -> list[Rated]:
        """Rate the tried designs from which a result may be picked. Must not change the algorithm's state."""
        return [each.rated for each in tried]

    def cycles(self) -> Iterable[int]:
        return range(self.options.iterations or 2**62)


def points_of(rows: Vector) -> list[Point]:
    return list(map(tuple, rows.tolist()))


def trials_of(rows: Vector, runs: int = 1, first: int = 0) -> list[Trial]:
    return [Trial(x, runs, first) for x in points_of(rows)]


def usual_report_runs(budget: int) -> int:
    return min(max(budget // 15, 20), 200)
