"""Estimates by measure."""

import math

from optimizer.statistics import Estimate
from problems.study.measures import MEASURES

Summary = dict[str, Estimate]
"""By measure."""


def clipped(found: Estimate, name: str) -> Estimate:
    """With its interval cut off at the measure's lowest and highest possible values."""
    return found.within(0.0, MEASURES[name].most)


def clipped_gain(gain: Estimate, name: str) -> Estimate:
    """With its interval cut off at 100 %, since no measure can fall by more."""
    return gain.within(-1.0, math.inf) if MEASURES[name].maximised else gain.within(-math.inf, 1.0)


def worst_situation(situations: dict[str, Summary], name: str) -> str | None:
    """The situation in which a measure is worst. One in which it has no value is the worst of all."""

    def severity(situation: str) -> tuple[bool, float]:
        mean = situations[situation][name].mean
        return mean is None, (mean or 0.0) * (-1 if MEASURES[name].maximised else 1)

    return max(situations, key=severity, default=None)
