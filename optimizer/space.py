"""The search space: a box of variables that are real, whole, or one of a list of values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Point = tuple[float, ...]

_RETRIES = 6  # of a move that is rounded back to where it began
_FIRST_RETRY = 0.01  # of a variable's range; each further one is twice as long


@dataclass(frozen=True, eq=False)
class Space:
    low: Vector
    high: Vector
    whole: NDArray[np.bool_]
    scales: Vector | None = None  # values are rounded to multiples of 1 / scale
    baseline: Vector | None = None  # values that are allowed however the others are rounded
    levels: Mapping[int, Vector] = field(default_factory=dict)  # by variable: its only values, in order
    # By variable: its nearest allowed value in each row of points, where that depends on other variables.
    roundings: Mapping[int, Callable[[Vector], Vector]] = field(default_factory=dict)
    # By variable: another that switches it off by being 0. It then keeps the baseline's value.
    switches: Mapping[int, int] = field(default_factory=dict)
    is_coarse: bool = False  # rounding would undo many moves, so those are drawn again

    @property
    def size(self) -> int:
        return len(self.low)

    def at(self, shares: Vector) -> Vector:
        """Map points from the unit box (Selamat et al., eq. 11), with all integers, or all levels, equally likely."""
        return self.repair(self.unrounded_at(shares))

    def unrounded_at(self, shares: Vector) -> Vector:
        margin = 0.5 * self.whole
        points = self.low - margin + shares * (self.high - self.low + 2 * margin)
        for index, levels in self.levels.items():
            points[..., index] = levels[np.clip(shares[..., index] * len(levels), 0, len(levels) - 1).astype(int)]
        return points

    def shares(self, points: Vector) -> Vector:
        """Map points to the unit box, in which levels are evenly spaced."""
        shares = (points - self.low) / np.where(self.high > self.low, self.high - self.low, 1.0)
        for index, levels in self.levels.items():
            shares[..., index] = np.interp(points[..., index], levels, np.linspace(0, 1, len(levels)))
        return shares

    def random(self, rng: np.random.Generator, count: int) -> Vector:
        return self.at(rng.random((count, self.size)))

    def latin_hypercube(self, rng: np.random.Generator, count: int) -> Vector:
        strata = rng.random((count, self.size)).argsort(axis=0)
        return self.at((strata + rng.random((count, self.size))) / count)

    def repair(self, points: Vector) -> Vector:
        """Round and clip points to the nearest allowed ones."""
        wanted = np.clip(points, self.low, self.high)
        if self.scales is not None:
            points = np.round(points * self.scales) / self.scales
        points = np.clip(np.where(self.whole, np.round(points), points), self.low, self.high)
        for index, levels in self.levels.items():
            points[..., index] = nearest(levels, wanted[..., index])
        points = self._or_baseline(points, wanted)
        for index, rounding in self.roundings.items():
            points[..., index] = wanted[..., index]
            points[..., index] = rounding(points.reshape(-1, self.size)).reshape(points.shape[:-1])
        points = self._or_baseline(points, wanted)
        if self.baseline is not None:
            points = np.where(self._is_off(points), self.baseline, points)
        return points + 0.0

    def move(self, origins: Vector, targets: Vector, rng: np.random.Generator) -> Vector:
        """The allowed points to which moves lead. In a coarse space, one that would change nothing is drawn again."""
        if not self.is_coarse:
            return self.repair(targets)
        starts = np.broadcast_to(origins, targets.shape).reshape(-1, self.size)
        points = self._rounded_at_random(starts, targets.reshape(-1, self.size), rng)
        for retry in range(_RETRIES):
            stuck = np.flatnonzero((points == starts).all(axis=1))
            if len(stuck):
                further = self._small_step(starts[stuck], _FIRST_RETRY * 2**retry, rng)
                points[stuck] = self._rounded_at_random(starts[stuck], further, rng)
        return points.reshape(targets.shape)

    def _rounded_at_random(self, starts: Vector, targets: Vector, rng: np.random.Generator) -> Vector:
        """Round to levels at random, so that a short move can reach the next. A thing switched on starts anywhere."""
        targets = targets.copy()
        for index, levels in self.levels.items():
            ranks = np.interp(targets[:, index], levels, np.arange(len(levels)))
            targets[:, index] = levels[np.minimum(ranks + rng.random(len(ranks)), len(levels) - 1).astype(int)]
        is_new = self._is_off(starts) & (targets == starts)
        return self.repair(np.where(is_new, self.unrounded_at(rng.random(targets.shape)), targets))

    def _small_step(self, starts: Vector, share: float, rng: np.random.Generator) -> Vector:
        """Move one variable of each point: to a neighbouring level, or by about a share of its range."""
        chosen = (rng.random(starts.shape) * ((self.high > self.low) & ~self._is_off(starts))).argmax(axis=1)
        steps = rng.standard_normal(starts.shape)
        targets = starts + np.where(self.whole, np.sign(steps), steps * share * (self.high - self.low))
        for index, levels in self.levels.items():
            ranks = np.searchsorted(levels, starts[:, index])
            is_up = (ranks == 0) | ((steps[:, index] > 0) & (ranks < len(levels) - 1))
            targets[:, index] = levels[np.clip(ranks + np.where(is_up, 1, -1), 0, len(levels) - 1)]
        return np.where(np.arange(self.size) == chosen[:, None], targets, starts)

    def _or_baseline(self, rounded: Vector, wanted: Vector) -> Vector:
        if self.baseline is None:
            return rounded
        return np.where(np.abs(wanted - self.baseline) <= np.abs(wanted - rounded) + 1e-12, self.baseline, rounded)

    def _is_off(self, points: Vector) -> NDArray[np.bool_]:
        is_off = np.zeros(points.shape, bool)
        for index, switch in self.switches.items():
            is_off[..., index] = points[..., switch] == 0
        return is_off


def nearest(levels: Vector, values: Vector) -> Vector:
    """The nearest of `levels`, which are in order, to each value."""
    return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]
