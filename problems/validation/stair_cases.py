"""The verification cases with stairs of RiMEA, IMO MSC.1/Circ.1533 and ISO 20414.

Their set-ups and demands were read second-hand. Dimensions that the summaries leave open are ours.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from problems.evacuation.places import NO_STAIR
from problems.validation.cases import Case, CaseOutcome, mean_time, seconds
from problems.validation.scenarios import corners, located_samples
from problems.validation.stair_experiments import (
    SLOPE,
    building,
    effective_width,
    office,
    specific_flow,
    straight_stair,
)

_STAIR_SPEED, _TOLERANCE = 0.7, 0.05  # m/s along the slope; share of the time
_HELD_UP, _LEAST_QUEUE = 0.6, 5  # m/s under which someone is queueing; people who make a queue
_LEVEL_SPEEDS = 0.5, 0.75, 1.0, 1.25, 1.5  # m/s
_WIDTHS = 1.0, 1.2, 1.4, 1.6, 1.8  # m


def _walks_a_stair(is_down: bool, model: str, seeds: Sequence[int]) -> CaseOutcome:
    start = 10 / math.hypot(1, SLOPE) + 0.5 if is_down else -0.5
    walker = {"positions": [[start, 0]], "speed": 1.0, "speed_down" if is_down else "speed_up": _STAIR_SPEED}
    found = located_samples(straight_stair(model, 2.0, 10.0, is_down, walker), seeds[0], 10)
    time = np.count_nonzero(found.stairs != NO_STAIR) / 10
    return bool(abs(time * _STAIR_SPEED / 10 - 1) <= _TOLERANCE), seconds(time)


def parameter_study(model: str, seeds: Sequence[int]) -> dict[float, float]:
    """RiMEA 8: the time (s) to empty three storeys, by everyone's level speed (m/s)."""
    return {speed: mean_time(office(model, 3, 1.5, {"count": 40, "speed": speed}), seeds) for speed in _LEVEL_SPEEDS}


def _responds_to_speed(model: str, seeds: Sequence[int]) -> CaseOutcome:
    times = list(parameter_study(model, seeds).values())
    return bool((np.diff(times) < 0).all()), seconds(*times)


def _speed_by_density(model: str, is_down: bool, seeds: Sequence[int]) -> tuple[float, float, float]:
    """On the stair: the mean speed along the slope while it is sparse, while it is dense, and throughout."""
    scenario, rows = straight_stair(model, 2.0, 5.0, is_down, {"count": 100}), []
    for found in (located_samples(scenario, seed) for seed in seeds):
        on_it = found.records[found.stairs != NO_STAIR]
        _, frames, heads = np.unique(on_it["frame"], return_inverse=True, return_counts=True)
        rows.append([heads[frames] / 10, np.abs(on_it["vx"]) * math.hypot(1, SLOPE)])
    densities, speeds = np.concatenate(rows, axis=1)
    if not len(speeds):
        return math.nan, math.nan, math.nan
    sparse, dense = np.quantile(densities, [0.05, 0.5])
    return speeds[densities <= sparse].mean(), speeds[densities >= dense].mean(), speeds.mean()


def _fundamental_diagram(model: str, seeds: Sequence[int]) -> CaseOutcome:
    down, up = (_speed_by_density(model, is_down, seeds) for is_down in (True, False))
    passes = down[1] < down[0] and up[1] < up[0] and up[2] < down[2]
    return passes, "down {:.2f} m/s when sparse and {:.2f} when dense; up {:.2f} and {:.2f}".format(*down[:2], *up[:2])


def _short_or_level(model: str, seeds: Sequence[int]) -> CaseOutcome:
    """From one arm of a U to the other: 24 m by a bridge one storey up, or 33 m round the bend."""
    ground: list[list[float]] = [[0, 0], [22, 0], [22, 13], [19, 13], [19, 3], [3, 3], [3, 13], [0, 13]]
    stairs = [
        {"name": name, "storeys": ["0", "1"], "path": [[foot, 12], [head, 12]], "width": 2}
        for name, foot, head in (("up", 3, 8), ("down", 19, 14))
    ]
    shares = {}
    for routing in ("shortest", "adaptive", "quickest"):
        crowd = {"count": 10, "area": corners(0, 10, 3, 13), "routing": routing}
        exits = [{"along": [[22, 11], [22, 13]]}]
        scenario = building(model, [ground, corners(8, 11, 14, 13)], [3.0], stair=stairs, exit=exits, crowd=[crowd])
        runs = [scenario.run(seed, ()) for seed in seeds]
        if any(run.ending != "emptied" for run in runs):
            return False, "stalled"
        shares[routing] = np.mean([run.stairs["down"] / run.people for run in runs])
    return shares["shortest"] == 1, "by the stairs: " + ", ".join(
        f"{100 * own:.0f} % under {name}" for name, own in shares.items()
    )


def _queues_at_door_and_foot(model: str, seeds: Sequence[int]) -> CaseOutcome:
    lower: list[list[float]] = [[0, 0], [8, 0], [8, 1.5], [20, 1.5], [20, 3.5], [8, 3.5], [8, 5], [0, 5]]
    scenario = building(
        model,
        [lower, corners(25, 1.5, 28, 3.5)],
        [5 * SLOPE],
        stair=[{"name": "stair", "storeys": ["0", "1"], "path": [[20, 2.5], [25, 2.5]], "width": 2}],
        exit=[{"along": [[28, 1.5], [28, 3.5]], "storey": "1"}],
        crowd=[{"count": 150, "area": corners(0, 0, 8, 5), "population": "design-code", "radius": 0.18}],
    )
    found, queues = located_samples(scenario, seeds[0]), []
    samples, x = found.records, scenario.building.frame.places(found.records)[:, 0]
    is_held = (np.hypot(samples["vx"], samples["vy"]) < _HELD_UP) & (found.stairs == NO_STAIR) & (samples["frame"] > 5)
    for start, end in ((5, 8), (16, 20)):
        queues.append(int(np.bincount(samples["frame"][is_held & (x > start) & (x < end)], minlength=1).max()))
    is_empty = not math.isnan(mean_time(scenario, seeds[:1]))
    return is_empty and min(queues) > _LEAST_QUEUE, "up to {} and {} people".format(*queues)


def _flow_grows_with_width(model: str, seeds: Sequence[int]) -> CaseOutcome:
    scenarios = {width: office(model, 2, width, {"count": 100}) for width in _WIDTHS}
    flows = [
        np.mean([specific_flow(each, seed) for seed in seeds]) * effective_width(width)
        for width, each in scenarios.items()
    ]
    return bool(flows[0] > 0 and (np.diff(flows) > 0).all()), ", ".join(f"{flow:.2f}" for flow in flows) + " persons/s"


_UP, _DOWN = (
    Case(f"10 m {way} a stair at 0.7 m/s take 14.3 s, within 5 %", partial(_walks_a_stair, way == "down"))
    for way in ("up", "down")
)
STAIR_CASES = {
    "RiMEA 2": _UP,
    "RiMEA 3": _DOWN,
    "RiMEA 8": Case("three storeys empty sooner as the level speed rises from 0.5 to 1.5 m/s", _responds_to_speed),
    "RiMEA 13": Case("speed on a stair falls with density, and down is faster than up", _fundamental_diagram),
    "RiMEA 14": Case("the choice between a short way by stairs and a long level way is stated", _short_or_level),
    "IMO 2": _UP,
    "IMO 3": _DOWN,
    "IMO 11": Case("150 people queue at the room's door and at the stair's foot", _queues_at_door_and_foot),
    "ISO 20414 12": Case(
        "flow grows with a stair's width, from 1.0 to 1.8 m",
        _flow_grows_with_width,
        "flows on stairs were tuned to be proportional to the effective width",
    ),
}
