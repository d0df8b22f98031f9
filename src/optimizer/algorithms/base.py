"""The ask-and-tell interface. An algorithm never calls the objective, and never sees the budget.

So a search is resumed, or given more budget, by asking again and answering from the journal.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.outcomes import Tried
from optimizer.space import Point, Space, Vector


class Trial(NamedTuple):
    """A wish to know a design on the first `runs` search seeds. Runs already made are not repeated."""

    x: Point
    runs: int = 1


Steps = Generator[list[Trial], list[Tried], None]


@dataclass(frozen=True)
class Options:
    noisy: bool = False
    start: Point | None = None  # a design worth trying first
    food_sources: int | None = None
    limit: int | None = None  # failed moves after which a source is abandoned
    iterations: int | None = None


class Algorithm(ABC):
    def __init__(self, space: Space, seed: int, options: Options) -> None:
        self.space, self.options = space, options
        self.rng = np.random.default_rng(seed)
        self._steps = self.steps()
        self._asked = next(self._steps)

    @abstractmethod
    def steps(self) -> Steps:
        """Yield each batch of trials, and be sent what they gave."""

    def ask(self) -> list[Trial]:
        """The next batch; empty when the algorithm is done."""
        return self._asked

    def tell(self, answers: list[Tried]) -> None:
        try:
            self._asked = self._steps.send(answers)
        except StopIteration:
            self._asked = []

    def cycles(self) -> Iterable[int]:
        return range(self.options.iterations or 2**62)


def trials_of(points: Vector, runs: int = 1) -> list[Trial]:
    return [Trial(tuple(point), runs) for point in points.tolist()]
