"""The artificial bee colony as published (Selamat et al., eqs. 11 to 14), each phase evaluated as one batch."""

import numpy as np

from optimizer.algorithms.base import Algorithm, Steps, trials_of
from optimizer.outcomes import Score
from optimizer.space import Vector

_FOOD_SOURCES, _LIMIT = 10, 50  # the paper's


def fitness(score: Score) -> float:
    """Eq. 13. A design that is not feasible has none."""
    if not score.feasible:
        return 0.0
    value = score.objectives[0]
    return 1 / (1 + value) if value >= 0 else 1 + abs(value)


class ClassicColony(Algorithm):
    def steps(self) -> Steps:
        count = self.options.food_sources or _FOOD_SOURCES
        # Karaboga's rule, for more variables than the paper has.
        limit = self.options.limit or max(_LIMIT, count * self.space.size)
        self.sources = yield trials_of(self.space.random(self.rng, count))  # eq. 11
        self.failures = np.zeros(count, int)
        for _ in self.cycles():
            yield from self._forage(np.arange(count))
            yield from self._forage(self._onlookers())
            worn = int(self.failures.argmax())
            if self.failures[worn] >= limit:
                (self.sources[worn],) = yield trials_of(self.space.random(self.rng, 1))
                self.failures[worn] = 0

    def _onlookers(self) -> np.ndarray:
        """Eq. 14."""
        weights = np.array([fitness(source.score) for source in self.sources])
        return self.rng.choice(len(weights), len(weights), p=weights / weights.sum() if weights.any() else None)

    def _forage(self, visited: np.ndarray) -> Steps:
        found = yield trials_of(self._neighbours(visited))
        for index, candidate in zip(visited, found, strict=True):
            if candidate.score < self.sources[index].score:
                self.sources[index], self.failures[index] = candidate, 0
            else:
                self.failures[index] += 1

    def _neighbours(self, visited: np.ndarray) -> Vector:
        """Eq. 12: one coordinate moves towards or away from another source's."""
        places, count = np.array([source.x for source in self.sources]), len(visited)
        partners = (visited + self.rng.integers(1, len(places), count)) % len(places)
        moved = self.rng.integers(self.space.size, size=count)
        points = places[visited]
        gaps = places[visited, moved] - places[partners, moved]
        points[np.arange(count), moved] += self.rng.uniform(-1, 1, count) * gaps
        return self.space.repair(points)
