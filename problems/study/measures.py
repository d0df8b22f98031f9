"""The measures that a study may name. docs/measures.md defines them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from problems.study.errors import StudyError, nearest, nearest_hint


class Measure(NamedTuple):
    label: str
    unit: str
    maximised: bool = False
    of_layout: bool = False  # known without simulating
    as_drawn: bool = False  # the same in every situation
    resolution: float = 0.0  # a smaller change may be the method's own error
    most: float = math.inf  # its highest possible value
    level: str | None = None  # "ground" or "ring", if it is of one level of the Mataf
    is_never_averaged: bool = False  # over situations: the worst counts


_OF_EVACUATIONS = {
    "evacuation_time": Measure("Evacuation time", "s"),
    "mean_exit_time": Measure("Mean exit time", "s"),
    "discomfort": Measure("Discomfort", "", most=1.0),
    "efficiency": Measure("Efficiency of motion", "", maximised=True),
    "peak_density": Measure("Peak density", "1/m²"),
    "crowd_pressure": Measure("Crowd pressure", "1/s²"),
    "travel_distance": Measure("Travel distance", "m", of_layout=True, resolution=0.02, is_never_averaged=True),
    "exit_width": Measure("Exit width", "m", of_layout=True, as_drawn=True),
    "column_count": Measure("Column count", "", of_layout=True, as_drawn=True),
    "longest_span": Measure("Longest span", "m", of_layout=True, as_drawn=True),
}
_OF_LEVELS = {
    "throughput": Measure("Throughput", "1/h", maximised=True),
    "lap_throughput": Measure("Lap throughput", "1/h", maximised=True),
    "tawaf_time": Measure("Tawaf time", "s"),
    "time_in_system": Measure("Time in the system", "s"),
    "population": Measure("Head count", ""),
    "circling": Measure("Head count circling", ""),
    "waiting": Measure("Head count outside", ""),
    "mean_speed": Measure("Mean speed", "m/s", maximised=True),
    "mean_density": Measure("Mean density", "1/m²"),
    "sustained_density": Measure("Sustained density", "1/m²"),
    **{name: _OF_EVACUATIONS[name] for name in ("peak_density", "crowd_pressure")},
    "crowded_area": Measure("Crowded area", "m²"),
}
OF_TAWAFS = {
    **_OF_LEVELS,
    "deck_area": Measure("Deck area", "m²", of_layout=True, as_drawn=True),
    **{name: _OF_EVACUATIONS[name] for name in ("column_count", "longest_span")},
    **{
        f"{level}_{name}": measure._replace(label=f"{measure.label} on the {level}", level=level)
        for level in ("ground", "ring")
        for name, measure in _OF_LEVELS.items()
    },
}
ADDED_CAPACITY = "added_capacity"
OF_ADDED_CAPACITY = {
    ADDED_CAPACITY: Measure("Added capacity", "1/h", maximised=True),
    "deck_capacity": Measure("Capacity of the ring", "1/h", maximised=True),
    "ground_loss": Measure("Capacity lost on the ground", "1/h"),
}
_OF_WAVES = {
    "wave_speed": Measure("Wave speed", "seats/s"),
    "wave_width": Measure("Wave width", "seats"),
    "laps": Measure("Laps travelled", "", maximised=True),
    "joined": Measure("Share that stood", "", maximised=True, most=1.0),
}
CAPACITY = "capacity"  # in the unit of its load
CHANGES = "changes"  # of a search's design
STAIR_AREA = "stair_area"
_ON_REQUEST = {
    STAIR_AREA: Measure("Stair area", "m²", of_layout=True, as_drawn=True),
    CHANGES: Measure("Changes", "", of_layout=True, as_drawn=True),
    CAPACITY: Measure("Capacity", "", maximised=True, is_never_averaged=True),
}
MEASURES = _OF_EVACUATIONS | OF_TAWAFS | OF_ADDED_CAPACITY | _OF_WAVES | _ON_REQUEST
EVACUATION_MEASURES, LEVEL_MEASURES = tuple(_OF_EVACUATIONS), tuple(_OF_LEVELS)
OF_STEADY_FLOW = ("throughput", "time_in_system", "population", "waiting")
_OF_EMPTYING = ("evacuation_time", "mean_exit_time", "discomfort", "efficiency")
STEADY_FLOW_MEASURES = (*OF_STEADY_FLOW, *(name for name in _OF_EVACUATIONS if name not in _OF_EMPTYING))
TAWAF_MEASURES = tuple(name for name, measure in OF_TAWAFS.items() if measure.level is None)
WAVE_MEASURES = tuple(_OF_WAVES)
_LISTED = {
    "an evacuation": (*EVACUATION_MEASURES, *_ON_REQUEST),
    "a Tawaf": (*TAWAF_MEASURES, ADDED_CAPACITY),
    "a wave": WAVE_MEASURES,
}
OF_COLUMNS = ("column_count", "longest_span")  # left out by default where there are no columns


def known_measures(names: Iterable[str]) -> tuple[str, ...]:
    """The names in lower case, once each. Refuses an unknown one."""
    unique = tuple(dict.fromkeys(str(name).lower() for name in names))
    for name in unique:
        if name not in MEASURES:
            kinds = "; ".join(f"of {kind}: {', '.join(own)}" for kind, own in _LISTED.items())
            hint = nearest_hint(name, MEASURES) if nearest(name, MEASURES) else f"use one {kinds}"
            raise StudyError(f"unknown measure '{name}': {hint}")
    return unique
