"""The outcomes of evaluations, and the scores by which designs are ranked."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from optimizer.chance_constraints import deciding_value
from optimizer.space import Point

RAISED = 1e12  # the failure of an evaluation that raised an error: the worst there is


class Trial(NamedTuple):
    """A request to evaluate a design on `runs` search seeds, from the `first`. Earlier runs are not repeated."""

    x: Point
    runs: int = 1
    first: int = 0


class Outcome(NamedTuple):
    """The result of one design on one seed."""

    objectives: tuple[float, ...] = ()  # minimised; empty after a failure
    constraints: tuple[float, ...] = ()  # each holds if its mean over seeds is zero or less, unless it has a share
    failure: float = 0.0  # above zero if there is no usable result; the larger, the worse
    note: str = ""  # why it failed
    simulated: bool = True  # False if it was rejected without a run, at no cost to the budget
    parts: tuple[float, ...] = ()  # what the objectives were combined from; only recorded
    shares: tuple[float, ...] = ()  # by constraint: the share of seeds on which it must hold; 0 or absent for the mean


class Score(NamedTuple):
    """A design's sort key, best first: no failure, then no violated constraint, then the objectives."""

    failure: float
    violation: float
    objectives: tuple[float, ...]

    @property
    def feasible(self) -> bool:
        return self.failure == 0 and self.violation == 0

    def dominates(self, other: "Score") -> bool:
        """Constrained dominance: feasibility first; then no worse in any objective, and better in one."""
        if not (self.feasible and other.feasible):
            return self[:2] < other[:2]
        return self != other and all(a <= b for a, b in zip(self.objectives, other.objectives, strict=True))


class Tried(NamedTuple):
    """A design and its outcomes on some seeds of one set."""

    x: Point
    outcomes: Sequence[Outcome]
    seeds: Sequence[int] = ()  # of the outcomes, as indices into the set

    @property
    def constraints(self) -> tuple[float, ...]:
        """Each is zero or less if it holds: its mean, or the value that decides its share of the seeds."""
        rows = [outcome.constraints for outcome in self.outcomes if not outcome.failure]
        if not (shares := self.shares):
            return _means(rows)
        return tuple(
            deciding_value([row[index] for row in rows], share) if share else mean
            for index, (mean, share) in enumerate(zip_longest(_means(rows), shares, fillvalue=0.0))
        )

    @property
    def shares(self) -> tuple[float, ...]:
        return next((outcome.shares for outcome in self.outcomes if not outcome.failure), ())

    @property
    def score(self) -> Score:
        failure = max(outcome.failure for outcome in self.outcomes)
        if failure:
            return Score(failure, 0.0, ())
        violation = sum(max(excess, 0.0) for excess in self.constraints)
        return Score(0.0, violation, _means([outcome.objectives for outcome in self.outcomes]))

    @property
    def note(self) -> str:
        """The reason for its first failure."""
        return next((outcome.note for outcome in self.outcomes if outcome.note), "")

    @property
    def rated(self) -> "Rated":
        return Rated(self.x, self.score)


class Rated(NamedTuple):
    """A design and its estimated score."""

    x: Point
    score: Score


def _means(rows: list[tuple[float, ...]]) -> tuple[float, ...]:
    return rows[0] if len(rows) == 1 else tuple(math.fsum(each) / len(rows) for each in zip(*rows, strict=True))
