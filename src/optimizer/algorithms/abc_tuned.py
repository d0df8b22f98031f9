"""The artificial bee colony, tuned for a few thousand noisy evaluations.

Against the published form: sources start as the best of a Latin hypercube, moves are drawn towards the better
sources and may change several coordinates, onlookers go by rank, and under noise each move races its source.
"""

import math
from collections.abc import Generator

import numpy as np

from optimizer.algorithms.base import Algorithm, Steps, Trial, trials_of
from optimizer.outcomes import Tried
from optimizer.space import Point, Vector
from optimizer.statistics import paired_noise

_FOOD_SOURCES = 10
_SCOUTED_PER_SOURCE = 4
_ELITE = 0.3  # share of sources that moves are drawn towards
_LEAP = 0.15  # share of moves that redraw a coordinate anywhere: a door's best place may be on another wall
_BENEFIT_OF_DOUBT = 0.3  # standard errors by which a move may trail its source and race on
_MOST_RUNS = 64
_CYCLES_PER_DEPTH = 3  # at least, before the runs per source are doubled


class TunedColony(Algorithm):
    def steps(self) -> Steps:
        count = self.options.food_sources or _FOOD_SOURCES
        limit = self.options.limit or max(20, count * self.space.size)
        scouted = trials_of(self.space.latin_hypercube(self.rng, _SCOUTED_PER_SOURCE * count))
        found = yield [Trial(self.options.start), *scouted[1:]] if self.options.start else scouted
        self.sources = sorted(found, key=lambda each: each.score)[:count]
        self.depth, self.noise, settled = 1, 0.0, _CYCLES_PER_DEPTH
        failures = np.zeros(count, int)
        for _ in self.cycles():
            if self.options.noisy and settled >= _CYCLES_PER_DEPTH and self._lost_in_noise():
                self.depth, settled = 2 * self.depth, 0
                self.sources = yield [Trial(source.x, self.depth) for source in self.sources]
            settled += 1
            self.noise = paired_noise(self.sources) if self.options.noisy else 0.0
            ranking = np.array(sorted(range(count), key=lambda index: self.sources[index].score))
            onlookers = ranking[(count * self.rng.random(count) ** 2).astype(int)]
            visited = np.concatenate([np.arange(count), onlookers])
            moves = [trial.x for trial in trials_of(self._moves(visited, ranking))]
            np.add.at(failures, visited, 1)
            for index, winner in (yield from self._race(list(zip(visited.tolist(), moves, strict=True)))):
                if winner.score < self.sources[index].score and all(winner.x != each.x for each in self.sources):
                    self.sources[index], failures[index] = winner, 0
            failures[min(range(count), key=lambda index: self.sources[index].score)] = 0
            worn = int(failures.argmax())
            if failures[worn] >= limit:
                (self.sources[worn],) = yield trials_of(self.space.random(self.rng, 1), self.depth)
                failures[worn] = 0

    def _lost_in_noise(self) -> bool:
        """Whether the better half of the sources differ by no more than their runs can tell."""
        means = sorted(source.score.objectives[0] for source in self.sources if source.score.feasible)
        if self.depth == 1 or len(means) < 2:
            return self.depth == 1
        spread = means[len(means) // 2] - means[0]
        return self.depth < _MOST_RUNS and spread < 1.5 * self.noise / math.sqrt(self.depth)

    def _moves(self, visited: np.ndarray, ranking: np.ndarray) -> Vector:
        rng, count, size = self.rng, len(visited), self.space.size
        places = np.array([source.x for source in self.sources])
        points = places[visited]
        partners = places[(visited + rng.integers(1, len(places), count)) % len(places)]
        leaders = places[ranking[rng.integers(max(1, round(_ELITE * len(places))), size=count)]]
        # Eq. 12, and the pull of Zhu and Kwong's best-guided colony.
        pull = rng.uniform(0, 1.5, (count, 1)) * (leaders - points)
        targets = points + rng.uniform(-1, 1, (count, size)) * (points - partners) + pull
        leaps = rng.random((count, 1)) < _LEAP
        targets = np.where(leaps, self.space.random(rng, count), targets)
        moved = rng.random((count, size)) < np.where(leaps, 0.0, rng.random((count, 1)) ** 2)
        moved[np.arange(count), rng.integers(size, size=count)] = True
        return self.space.repair(np.where(moved, targets, points))

    def _race(self, moves: list[tuple[int, Point]]) -> Generator[list[Trial], list[Tried], list[tuple[int, Tried]]]:
        """Run moves on twice the seeds each round, dropping those that trail their source. Returns the rest."""
        runs = max(1, self.depth // 8)
        while moves:
            found = yield [Trial(x, runs) for _, x in moves]
            racers = [(index, each) for (index, _), each in zip(moves, found, strict=True)]
            if runs >= self.depth:
                return racers
            moves = [(index, each.x) for index, each in racers if self._keeps_up(each, self.sources[index], runs)]
            runs *= 2
        return []

    def _keeps_up(self, move: Tried, source: Tried, runs: int) -> bool:
        ours, theirs = move.score, source.first(runs).score
        if not (ours.feasible and theirs.feasible and source.score.feasible):
            return ours <= max(theirs, source.score)
        return ours.objectives[0] - theirs.objectives[0] < _BENEFIT_OF_DOUBT * self.noise / math.sqrt(runs)
