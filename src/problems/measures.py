"""The measures that a study may name. docs/measures.md defines them."""

from collections.abc import Iterable
from typing import NamedTuple

from problems.errors import StudyError, nearest_hint


class Measure(NamedTuple):
    label: str
    unit: str
    maximised: bool = False
    of_layout: bool = False  # known without simulating
    as_drawn: bool = False  # of the building, whatever the situation
    resolution: float = 0.0  # a smaller change may be the method's own error


MEASURES = {
    "evacuation_time": Measure("Evacuation time", "s"),
    "mean_exit_time": Measure("Mean exit time", "s"),
    "discomfort": Measure("Discomfort", ""),
    "efficiency": Measure("Efficiency of motion", "", maximised=True),
    "peak_density": Measure("Peak density", "1/m²"),
    "crowd_pressure": Measure("Crowd pressure", "1/s²"),
    "travel_distance": Measure("Travel distance", "m", of_layout=True, resolution=0.02),
    "exit_width": Measure("Exit width", "m", of_layout=True, as_drawn=True),
    "column_count": Measure("Column count", "", of_layout=True, as_drawn=True),
    "longest_span": Measure("Longest span", "m", of_layout=True, as_drawn=True),
}
OF_COLUMNS = ("column_count", "longest_span")  # not measured unasked where there are no columns


def known_measures(names: Iterable[str]) -> tuple[str, ...]:
    """The names, once each."""
    unique = tuple(dict.fromkeys(names))
    for name in unique:
        if name not in MEASURES:
            raise StudyError(f"unknown measure '{name}': {nearest_hint(name, MEASURES)}")
    return unique


def amount(number: str, unit: str) -> str:
    """As in '3 m' and '3/m²'."""
    return number + unit[1:] if unit.startswith("1/") else f"{number} {unit}".strip()
