"""Experiments at a wide gap, a bend, a junction and in counterflow, rebuilt as studies.

The figures of the last three were worked out from trajectories of Forschungszentrum Jülich (Zhang et al. 2011,
J. Stat. Mech. P06004; 2012, P02002). Their waiting halls, and the floor by which people leave, are our reconstruction.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from problems.evacuation.scenario import Scenario
from problems.validation.scenarios import Box, corners, crowd_in, sampled_run, scenario_of
from simcore.walking.models import DEFAULT_MODEL

UNITS = {"flow": "persons/s", "speed": "m/s", "density": "persons/m²"}
_RATE = 10  # samples a second
_HALL_WIDTH, _HALL_DENSITY = 5.0, 3.0  # m; persons/m²
_WALL = 0.2  # m between a hall and its corridor


class LayoutExperiment(NamedTuple):
    name: str
    study: Callable[[], str]  # gives its text
    measured: dict[str, float]  # by the keys of UNITS
    line: tuple[int, float]  # the axis across which flow is counted, and where (m)
    left_out: float = 0.1  # share of the people, at the start and again at the end, who are not counted
    area: Box | None = None  # in which speed and density are measured


def _floor(*boxes: Box) -> str:
    return f"plan.wkt = '{shapely.union_all([shapely.box(*box) for box in boxes]).wkt}'\n"


def _exit(name: str, *ends: list[float]) -> str:
    return f"[[exit]]\nname = '{name}'\nalong = {list(ends)}\n"


def _hall(people: int, entrance: float, middle: float = 0.0) -> Box:
    """The hall behind an entrance at x = `entrance`, on the side away from x = 0."""
    depth = people / _HALL_DENSITY / _HALL_WIDTH
    left = entrance + _WALL if entrance > 0 else entrance - _WALL - depth
    return left, middle - _HALL_WIDTH / 2, left + depth, middle + _HALL_WIDTH / 2


def _wide_gap() -> str:
    angles = np.linspace(0, np.pi, 25)
    half_disc = (8.6 * np.stack([-np.sin(angles), np.cos(angles)], axis=1)).round(3).tolist()
    floor = _floor((-10, -10, 0, 10), (0, -1.8, 1, 1.8), (1, -10, 6, 10))
    return floor + _exit("out", [6, -10], [6, 10]) + crowd_in(half_disc, 349)


def _right_angle() -> str:
    hall = _hall(161, -8, 1.2)
    floor = _floor(hall, (-8 - _WALL, 0, 2.4, 2.4), (0, 0, 2.4, 7.4))
    return floor + _exit("out", [0, 7.4], [2.4, 7.4]) + crowd_in(corners(*hall), 161)


def _junction() -> str:
    halls = _hall(151, -8.5, 1.2), _hall(151, 8.5, 1.2)
    floor = _floor(*halls, (-9, 0.45, 9, 1.95), (-8.5, 0, 8.5, 2.4), (-1.2, 0, 1.2, 7.4))
    return floor + _exit("out", [-1.2, 7.4], [1.2, 7.4]) + "".join(crowd_in(corners(*hall), 151) for hall in halls)


def _two_ways() -> str:
    """Between each entrance and the corridor is a lobby, which the other stream leaves to the left and right."""
    halls = {-1: _hall(152, -8), 1: _hall(152, 8)}
    text = _floor(*halls.values(), (-9, -1.25, 9, 1.25), (-4, -1.8, 4, 1.8), (-8, -4, -4, 4), (4, -4, 8, 4))
    for end, end_name in ((-1, "west"), (1, "east")):
        for side, side_name in ((-1, "south"), (1, "north")):
            text += _exit(f"{side_name}-{end_name}", [4 * end, 4 * side], [8 * end, 4 * side])
            text += crowd_in(corners(*halls[-end]), 76) + f"exit = '{side_name}-{end_name}'\n"
    return text


# Liao et al. 2014, doi:10.34735/ped.2009.6.
WIDE_GAP = LayoutExperiment("Wide gap (Liao et al. 2014)", _wide_gap, {"flow": 8.44}, (0, 0.5), left_out=0.0)
RIGHT_ANGLE = LayoutExperiment(
    "Right angle", _right_angle, {"flow": 3.44, "speed": 0.93, "density": 1.5}, (1, 3.9), area=(0, 3.4, 2.4, 5.4)
)
JUNCTION = LayoutExperiment(
    "T-junction", _junction, {"flow": 3.81, "speed": 0.75, "density": 2.2}, (1, 3.9), area=(-1.2, 3.4, 1.2, 5.4)
)
TWO_WAYS = LayoutExperiment(
    "Mixed counterflow", _two_ways, {"flow": 4.72, "speed": 0.53, "density": 2.6}, (0, 0.0), area=(-1, -1.8, 1, 1.8)
)
LAYOUTS = (WIDE_GAP, RIGHT_ANGLE, JUNCTION, TWO_WAYS)


def scenario_for(layout: LayoutExperiment, model: str = DEFAULT_MODEL) -> Scenario:
    return scenario_of(model, layout.study())


def measure(scenario: Scenario, layout: LayoutExperiment, seed: int) -> dict[str, float]:
    """What was measured in the experiment, in one run; nothing if anyone stays behind."""
    is_emptied, samples, places = sampled_run(scenario, seed, _RATE)
    if not is_emptied:
        return {}
    frames = crossing_frames(samples, places[:, layout.line[0]] > layout.line[1])
    skipped = int(layout.left_out * len(frames))
    first, last = frames[skipped], frames[-1 - skipped]
    found = {"flow": (len(frames) - 2 * skipped - 1) * _RATE / float(last - first)}
    if layout.area:
        area = shapely.box(*layout.area)
        is_watched = (places > layout.area[:2]).all(axis=1) & (places < layout.area[2:]).all(axis=1)
        watched = samples[is_watched & (samples["frame"] >= first) & (samples["frame"] < last)]
        found["speed"] = float(np.hypot(watched["vx"], watched["vy"]).mean())
        found["density"] = len(watched) / float(last - first) / area.area
    return found


def crossing_frames(samples: np.ndarray, is_beyond: np.ndarray) -> np.ndarray:
    """The frame in which each person first crosses a line, either way; in rising order."""
    ids, is_first = samples["id"], samples["frame"] == 0
    starts_beyond = np.zeros(ids.max() + 1, bool)
    starts_beyond[ids[is_first]] = is_beyond[is_first]
    crossed = samples[is_beyond != starts_beyond[ids]]
    return np.sort(crossed["frame"][np.unique(crossed["id"], return_index=True)[1]])
