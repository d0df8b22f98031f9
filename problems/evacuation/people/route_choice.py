"""Who in a study has a choice of way, and what they choose from in one design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from problems.evacuation.people.body_sizes import RouteSets
from problems.study import schema
from simcore.evacuation.behaviours.route_choice import RouteChoice
from simcore.evacuation.routing.bottlenecks import find_bottlenecks, meters_of
from simcore.evacuation.routing.choosers import (
    ALL_QUEUES,
    CHOOSER,
    DISTANCE,
    FIRST_ONLY,
    NO_CHOICE,
    NOTHING,
    SEEN_QUEUES,
    ChoiceNetwork,
)
from simcore.evacuation.routing.preferences import shapes_of
from simcore.evacuation.routing.stair_delays import StairDelays
from simcore.evacuation.routing.ways import add_ways, has_other_ways
from simcore.geometry.floor import Floor
from simcore.geometry.unfolding import UnfoldedFloor
from simcore.runtime.compiling import joined

_STAIR_FLOW = 1.0  # persons/s that people expect of each metre between a stair's handrails
_WEIGHS = {"adaptive": SEEN_QUEUES, "quickest": ALL_QUEUES}


@dataclass(frozen=True, eq=False)
class RouteChoices:
    floor: Floor  # with the routes to choose from
    network: ChoiceNetwork
    choosers: np.ndarray  # by id, before a run
    closing_times: list[float]  # s
    stair_delays: StairDelays | None

    def behaviour(self, people: np.ndarray, streams: np.ndarray, routes_now: np.ndarray) -> RouteChoice:
        """The behaviour of one run. The arrays are in order of id."""
        choosers = joined([self.choosers])  # a quick copy
        choosers["stream"], choosers["speed"] = streams, people["speed"]
        return RouteChoice(self.network, choosers, routes_now, self.closing_times, self.stair_delays)


def routing_of(crowd: schema.Crowd, spec: schema.Spec) -> str:
    return crowd.routing or spec.simulation.routing


class ChoiceNetworks:
    """Those of one floor, built once for all routings, models and head counts. `exits` are each on one storey."""

    def __init__(self, floor: Floor, exits: Sequence[schema.Exit], meter_lines: np.ndarray) -> None:
        self.has_other_ways = cache(partial(has_other_ways, floor))
        self.of = cache(partial(_network, floor, exits, meter_lines))


def _network(
    floor: Floor,
    exits: Sequence[schema.Exit],
    meter_lines: np.ndarray,
    classes: tuple[int, ...],
    known_exits: tuple[tuple[str, ...] | None, ...],
) -> tuple[Floor, ChoiceNetwork]:
    """The floor with the routes that these route classes choose from, and all else that they know of it.

    `known_exits` are those of each crowd.
    """
    sides = floor.network.seams.sides
    is_known = np.array([[exit_.name in (known or (exit_.name,)) for exit_ in exits] for known in known_exits])
    is_known = np.pad(is_known, [(0, 0), (0, len(sides))], constant_values=True) if len(sides) else is_known
    floor, ways = add_ways(floor, list(classes), is_known)
    bottlenecks = find_bottlenecks(floor, [exit_.area is not None for exit_ in exits])
    intervals, opens = meters_of(bottlenecks, meter_lines)
    if len(sides):
        of_sides, is_stepped = slice(len(exits), bottlenecks.exits), sides["level"][np.arange(len(sides)) ^ 1] == 0
        intervals[of_sides] = is_stepped / (_STAIR_FLOW * bottlenecks.widths[of_sides])
    return floor, ChoiceNetwork(ways, bottlenecks, shapes_of(floor.network.waypoints), is_known, intervals, opens)


def route_choices_of(
    spec: schema.Spec, counts: list[int], route_sets: RouteSets, networks: ChoiceNetworks
) -> RouteChoices | None:
    """None if nobody has a choice, and then nothing is built, compiled or run for it."""
    weighs, classes = [_weighs(crowd, spec) for crowd in spec.crowd], set[int]()
    for number, bodies in enumerate(route_sets.bodies):
        routes = {route for phase in bodies.phases for route in phase} if weighs[number] and counts[number] else set()
        if any(map(networks.has_other_ways, routes)):
            classes |= routes
        else:
            weighs[number] = NO_CHOICE
    if not classes:
        return None
    floor, network = networks.of(tuple(sorted(classes)), tuple(crowd.known_exits for crowd in spec.crowd))
    choosers = np.zeros(sum(counts), CHOOSER)
    choosers["weighs"], choosers["crowd"] = np.repeat(weighs, counts), np.repeat(np.arange(len(counts)), counts)
    choosers["route_class"] = choosers["left"] = choosers["earlier_left"] = NOTHING
    informed = [bodies.routes[-1] for bodies, own in zip(route_sets.bodies, weighs, strict=True) if own == ALL_QUEUES]
    has_stairs = len(floor.network.seams.sides) > 0
    delays = StairDelays(floor, informed[0]) if isinstance(floor, UnfoldedFloor) and has_stairs and informed else None
    return RouteChoices(floor, network, choosers, route_sets.closing_times, delays)


def _weighs(crowd: schema.Crowd, spec: schema.Spec) -> int:
    if crowd.leader is not None:
        return NO_CHOICE if crowd.known_exits is None else FIRST_ONLY
    return _WEIGHS.get(routing_of(crowd, spec), NO_CHOICE if crowd.known_exits is None else DISTANCE)
