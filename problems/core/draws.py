"""Each person's random draws. They depend on the seed, the crowd and the person, never on the design."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from problems.study.schema.distributions import Distribution, LogNormal, Normal, Weibull, support
from simcore.runtime.random_numbers import fill_uniform

Floats = NDArray[np.float64]
SPEED, RADIUS, DELAY, PLACE = range(4)  # the columns of `uniforms`


def uniforms(seeds: Sequence[int], crowd: int, count: int) -> Floats:
    """By seed, a row of uniform numbers per person, so that adding people leaves the others as they were."""
    tables = np.empty((len(seeds), count, 4))
    for seed, table in zip(seeds, tables, strict=True):
        fill_uniform(seed, crowd, table)
    return tables


def quantiles(distribution: Distribution, allowed: tuple[float, float], share: Floats) -> Floats:
    """The values below which `share` of a distribution lies."""
    low, high = support(distribution, allowed)
    if isinstance(distribution, LogNormal) and low < high:
        return np.exp(quantiles(distribution.of_logs, (math.log(max(low, 1e-300)), math.log(high)), share))
    if isinstance(distribution, Weibull) and low < high:
        scale, shape = distribution.weibull.scale, distribution.weibull.shape
        first, last = (-math.expm1(-((end / scale) ** shape)) for end in (low, high))
        return np.clip(scale * (-np.log1p(-(first + share * (last - first)))) ** (1 / shape), low, high)
    if not isinstance(distribution, Normal) or low == high:
        return low + share * (high - low)
    first, last = map(NormalDist(distribution.mean, distribution.sd).cdf, (low, high))
    return distribution.mean + distribution.sd * ndtri(first + share * (last - first))
