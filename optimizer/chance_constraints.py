"""Chance constraints: those that must hold in a share of the runs, and not on the mean."""

import math
from collections.abc import Sequence
from statistics import NormalDist

_RISK = 0.05  # of concluding that a constraint holds in its share of runs when it does not


def deciding_value(excesses: Sequence[float], share: float) -> float:
    """The least value that this share of the runs do not exceed: zero or less exactly if enough of them hold."""
    return sorted(excesses)[deciding_rank(len(excesses), share)]


def deciding_rank(runs: int, share: float) -> int:
    """The index of that value among the runs, best first."""
    return max(math.ceil(share * runs - 1e-9), 1) - 1


def runs_to_show(share: float) -> int:
    """The fewest runs that show a share with 95 % confidence, if all of them hold."""
    return math.ceil(math.log(_RISK) / math.log(share))


def is_settled(broken: int, runs: int, share: float) -> bool:
    """Whether the true share is on the same side of `share` as that of these runs, by an exact one-sided test."""
    from scipy.special import bdtr

    holds = runs - broken > deciding_rank(runs, share)
    return bool((bdtr(broken, runs, 1 - share) if holds else bdtr(runs - broken, runs, share)) <= _RISK)


def standard_score(share: float) -> float:
    """The standard deviations above the mean below which this share of a normal distribution lies."""
    return NormalDist().inv_cdf(share)
