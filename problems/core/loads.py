"""Loads: the head counts and inflows whose largest safe value is a capacity."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from optimizer.bisection import last_true
from problems.study.errors import StudyError, nearest_hint

# Runs besides that at the stated load. They find a capacity to about 1 % if it is near, and to 5 % if it is far.
PROBES = 6
_RATIO = 1.5 ** (1 / 64)  # between neighbouring loads that can be tried
_FIRST_STEPS = range(64, 1 << 12)  # the first and the longest step from the stated load, in those ratios


class Load(NamedTuple):
    """A head count, density or inflow that can be varied from `least` to `most`."""

    name: str  # dotted
    value: float  # in the study, or else one to start from
    unit: str
    least: float
    most: float
    is_whole: bool = False

    def rounded(self, value: float) -> float:
        """Within its limits, and to three digits unless it counts people."""
        value = min(max(value, self.least), self.most)
        return round(value) if self.is_whole else float(f"{value:.3g}")


def values_at(loads: Sequence[Load], value: float) -> dict[str, float]:
    """All the loads, scaled together so that the first has this value."""
    first, *others = loads
    return {first.name: value} | {each.name: each.rounded(each.value * value / first.value) for each in others}


def largest_passing(load: Load, passes: Callable[[float], bool], is_stated_passed: bool | None) -> float:
    """The measure `capacity`: the largest load that passes, from a fixed number of runs. Zero if none does.

    `is_stated_passed` is None unless the verdict at the stated load is known.
    """

    def value_at(index: int) -> float:
        return load.rounded(load.value * _RATIO**index)

    def test(index: int) -> bool:
        return passes(value_at(index)) if index or is_stated_passed is None else is_stated_passed

    least, most = (math.log(end / load.value, _RATIO) for end in (load.least, load.most))
    within = range(math.floor(least), math.ceil(most) + 1)
    found = last_true(test, 0, _FIRST_STEPS, within, PROBES + (is_stated_passed is not None))
    return float(value_at(found)) if found in within else 0.0


def named_loads(names: Iterable[str], known: Mapping[str, Load], key: str) -> list[Load]:
    """The loads with these names, once each, whatever their letter case. `key` says where they were named."""
    folded = {name.casefold(): load for name, load in known.items()}
    names = list(dict.fromkeys(str(name).casefold() for name in names))
    for name in (name for name in names if name not in folded):
        hint = nearest_hint(name, known) if known else "this study has none"
        raise StudyError(f"{key}: '{name}' is not a head count or an inflow; {hint}")
    things = [name.rpartition(".")[0] for name in names]
    for thing in (thing for thing in things if things.count(thing) > 1):
        raise StudyError(f"{key}: names two numbers of '{thing}'; keep one")
    return [folded[name] for name in names]
