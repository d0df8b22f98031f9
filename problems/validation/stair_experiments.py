"""Buildings with stairs whose flows and times have been measured or worked out. All were read second-hand."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from problems.evacuation.places import NO_STAIR
from problems.evacuation.scenario import Scenario
from problems.validation.scenarios import corners, located_samples, scenario_with

SLOPE = 178 / 279  # of SFPE's usual steps
BOUNDARY_LAYER = 0.15  # m at each side of a stair, which its effective width leaves out
SATURATED_DOWN = 0.9, 1.3  # persons/s per metre of effective width
SFPE_EXAMPLE = 1524.0  # s
PAULS_START = 41.0  # s
_RISE = 3.66  # m a storey, as in SFPE's example
_FLIGHT = _RISE / SLOPE / 2  # m in plan, of each of a storey's two

Table = dict[str, Any]


def pauls_time(people_per_metre: float) -> float:
    """Pauls's time (s) to empty an office, for so many people per metre of effective stair width."""
    return 60 * (0.68 + 0.081 * people_per_metre**0.73)


def building(model: str, plans: Sequence[list[list[float]]], rises: Sequence[float], **kinds: list[Table]) -> Scenario:
    """Storeys named 0, 1 and so on, with these outlines and so many metres between them."""
    levels = enumerate(zip(plans, accumulate(rises, initial=0.0), strict=True))
    kinds["storey"] = [
        {"name": str(at), "elevation": height, "plan": {"outline": plan}} for at, (plan, height) in levels
    ]
    return scenario_with(model, **kinds)


def straight_stair(
    model: str, width: float, length: float, is_down: bool, crowd: Table, room: float = 10.0
) -> Scenario:
    """A flight, `length` m along the slope, between two square rooms. The crowd is in one, and the other is open."""
    run = length / math.hypot(1, SLOPE)
    plans = [corners(-room, -room / 2, 0, room / 2), corners(run, -room / 2, run + room, room / 2)]
    far = -room if is_down else run + room
    return building(
        model,
        plans,
        [run * SLOPE],
        stair=[{"name": "stair", "storeys": ["0", "1"], "path": [[0, 0], [run, 0]], "width": width, "riser": 0.178}],
        exit=[{"along": [[far, -room / 2], [far, room / 2]], "storey": str(int(not is_down))}],
        crowd=[{"storey": str(int(is_down)), **crowd}],
    )


def office(
    model: str, storeys: int, width: float, crowd: Table, door: float | None = None, is_down: bool = True
) -> Scenario:
    """Storeys of 20 by 15 m on one dog-leg stair, whose floor landings are entered by a door as wide as it is.

    All storeys but that of the exit hold the crowd. With `door`, the stair ends in an exit of that width.
    """
    names, middle = [str(number) for number in range(storeys)], (width + 0.1) / 2
    side, back, out = 2 * middle + 0.05, -width - 0.25, str(0 if is_down else storeys - 1)
    held = [name for name in names if name != out]
    path = [[0, -middle], [_FLIGHT, -middle], [_FLIGHT, middle], [0, middle]]
    return building(
        model,
        [corners(back, -side, 0, side) if name == out else corners(-20, -7.5, 0, 7.5) for name in names],
        [_RISE] * (storeys - 1),
        stair=[{"name": "stair", "storeys": names, "path": path, "width": width, "riser": 0.178}],
        wall=[{"line": [[0, y], [back - 0.05, y]], "storey": held} for y in (-side, side)],
        door=[{"along": [[back, -side], [back, side]], "width": width, "storey": held}],
        exit=[{"along": [[back, -side], [back, side]], "storey": out} | ({"width": door} if door else {})],
        crowd=[{"storey": held, "area": corners(-20, -7.5, back, 7.5), **crowd}],
    )


def sfpe_example(model: str) -> Scenario:
    """One of its two like stairs, with half of each storey's 300 people."""
    return office(model, 9, 1.12, {"count": 150, "population": "design-code"}, door=0.914)


def pauls_office(model: str, people_per_metre: float, width: float = 1.2, storeys: int = 11) -> Scenario:
    count = round(people_per_metre * effective_width(width) / (storeys - 1))
    return office(model, storeys, width, {"count": count, "population": "design-code", "delay": PAULS_START})


def effective_width(width: float) -> float:
    return width - 2 * BOUNDARY_LAYER


def specific_flow(scenario: Scenario, seed: int) -> float:
    """Persons/s per metre of its stair's effective width, over the middle 80 % of people; 0 if any stay behind."""
    run = scenario.run(seed, ())
    if run.ending != "emptied":
        return 0.0
    first, last = np.quantile(run.exit_times, [0.1, 0.9])
    return float(0.8 * run.evacuated / (last - first)) / effective_width(scenario.spec.stair[0].width)


def merging_share(scenario: Scenario, seed: int) -> float:
    """Of those who go down from the first storey of an `office` of three while both streams last: its own share."""
    found = located_samples(scenario, seed)
    below = found.records[(found.stairs != NO_STAIR) & (found.heights < _RISE - 0.2)]
    ids, first = np.unique(below["id"], return_index=True)
    times, is_own = below["frame"][first], ids < scenario.counts[0]
    start, end = times[~is_own].min(), min(np.quantile(times[own], 0.9) for own in (is_own, ~is_own))
    return float(is_own[(times >= start) & (times <= end)].mean())
