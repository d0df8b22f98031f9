"""Means with 95 % confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

LEAST_GAIN = 0.0005  # a smaller share is printed as 0.0 %, and counts as no difference
P95_RUNS = 20  # the fewest that give a 95th percentile


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95 % interval. There is no mean if any run had no value, and no interval from one run."""

    mean: float | None
    low: float | None
    high: float | None
    runs: int
    failed_runs: int
    p95: float | None = None
    has_p95: bool = field(default=False, repr=False, compare=False)  # not for a gain, or in a folder of release 0.4.0

    def within(self, least: float, most: float) -> "Estimate":
        """With its interval cut off at these bounds. One that the mean itself lies beyond is ignored."""
        if self.mean is None or self.low is None or self.high is None:
            return self
        low = max(self.low, least) if self.mean >= least else self.low
        return replace(self, low=low, high=min(self.high, most) if self.mean <= most else self.high)

    def to_dict(self) -> dict[str, Any]:
        keys = "mean", "low", "high", "runs", "failed_runs", *["p95"] * self.has_p95
        return {key: getattr(self, key) for key in keys}


def estimate(values: Sequence[float | None]) -> Estimate:
    """The mean with Student's interval. Runs without a value are not dropped: that would favour designs that stall."""
    failed = sum(value is None for value in values)
    if failed or not values:
        return Estimate(None, None, None, len(values), failed)
    sample = np.array(values, float)
    shifted = sample - sample[0]  # exact for a constant
    return _around(float(sample[0] + shifted.mean()), shifted)


def estimate_with_p95(values: Sequence[float | None]) -> Estimate:
    """The same with the 95th percentile of the runs, if there are enough and each has a value."""
    found = estimate(values)
    is_known = found.mean is not None and len(values) >= P95_RUNS
    return replace(found, p95=float(np.percentile(np.array(values, float), 95)) if is_known else None, has_p95=True)


def paired_gain(before: Sequence[float | None], after: Sequence[float | None], *, maximised: bool) -> Estimate:
    """The improvement as a share of the mean before, from runs paired by seed (delta method)."""
    failed = sum(old is None or new is None for old, new in zip(before, after, strict=True))
    old, new = np.array(before, float), np.array(after, float)
    if failed or not len(old) or old.mean() == 0:
        return Estimate(None, None, None, len(old), failed)
    better = new - old if maximised else old - new
    return _around(float(better.mean() / abs(old.mean())), (better - better.mean() / old.mean() * old) / old.mean())


def _around(mean: float, residuals: np.ndarray) -> Estimate:
    runs = len(residuals)
    if runs < 2:
        return Estimate(mean, None, None, runs, 0)
    from scipy.special import stdtrit

    half = float(stdtrit(runs - 1, 0.975) * residuals.std(ddof=1)) / math.sqrt(runs)
    return Estimate(mean, mean - half, mean + half, runs, 0)
