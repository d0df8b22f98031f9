"""Each person's random draws. They depend on the seed, the crowd and the person, never on the design."""

import numpy as np
from numpy.typing import NDArray

from problems.schema import Normal, Uniform, support

Floats = NDArray[np.float64]
SPEED, RADIUS, DELAY, PLACE = range(4)


def shares(seed: int, crowd: int, count: int) -> Floats:
    """A row of uniform numbers per person, so that adding people leaves the others as they were."""
    return np.random.default_rng([seed, crowd]).random((count, 4))


def quantiles(spread: float | Normal | Uniform, allowed: tuple[float, float], share: Floats) -> Floats:
    """The values below which `share` of a distribution lies."""
    low, high = support(spread, allowed)
    if not isinstance(spread, Normal) or low == high:
        return low + share * (high - low)
    from scipy.special import ndtr, ndtri

    first, last = ndtr((low - spread.mean) / spread.sd), ndtr((high - spread.mean) / spread.sd)
    return np.clip(spread.mean + spread.sd * ndtri(first + share * (last - first)), low, high)
