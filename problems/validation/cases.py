"""What the verification cases share."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from problems.evacuation.scenario import Scenario

CaseOutcome = tuple[bool, str]
"""Whether a case is passed, and what was seen."""


class Case(NamedTuple):
    demand: str
    run: Callable[[str, Sequence[int]], CaseOutcome]  # of a model and seeds
    caveat: str = ""  # why a pass says less than it seems to


def mean_time(scenario: Scenario, seeds: Sequence[int]) -> float:
    """The mean evacuation time; not a number if anyone stayed behind."""
    runs = [scenario.run(seed, ["evacuation_time"]).measures["evacuation_time"] for seed in seeds]
    return float(np.array(runs, float).mean())


def seconds(*times: float) -> str:
    return ", ".join("stalled" if np.isnan(time) else f"{time:.1f} s" for time in times)
