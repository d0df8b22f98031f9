"""The ways between which people choose: to each exit, from each side of each corner. Built once per design."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from simcore.geometry.corner_graph import CornerGraph
from simcore.geometry.floor import Floor, Part, RouteNetwork, placed_waypoints
from simcore.geometry.routes import NO_WAYPOINT, ROUTE
from simcore.geometry.surface import Surface
from simcore.runtime.compiling import FAR, Array, joined
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH

X, Y, FACE_X, FACE_Y, BACK_X, BACK_Y, LEAST_LEFT, LEAST_RIGHT = range(8)  # the rows of `Ways.corners`
_FIELDS = "x", "y", "face_x", "face_y", "back_x", "back_y"
_MOST_WAYPOINTS = 200_000  # 20 MB. Beyond it, or the next, exits share their sets of ways
_MOST_SETS = 16  # for one body size


@by_reference
class Ways(NamedTuple):
    corners: Array  # those of every storey and layer. The last two rows are the least metres to an exit, by side
    spans: Array  # by surface and layer: its first corner, and the end
    choices: Array  # by shortest route: the first and the end of the routes that it may change to
    tables: Array  # by such a route: the offset that turns 2 * corner + side into an index of `waypoint_at`
    waypoint_at: Array  # by 2 * corner + side


class _WaySet(NamedTuple):
    """The ways of one body size over one storey to one exit, or to the nearest of a group."""

    storey: int
    layer: int
    goals: tuple[int, ...]  # as its surface numbers them
    onward: float  # m, as in `Part`


def has_other_ways(floor: Floor, route_class: int) -> bool:
    """Whether a route class has two exits, two separate parts of one, or something that it can pass on either side."""
    layer = int(floor.network.routes["layer"][route_class])
    return any(_has_other_ways(part.surface, layer, part.onward[route_class]) for part in floor.storey_parts)


def _has_other_ways(surface: Surface, layer: int, onward: Array) -> bool:
    exits = len(set(surface.waypoints(layer, onward)["exit"].tolist()))
    if exits != 1:
        return exits > 1
    edges, is_open = surface.layers[layer], np.append(onward < np.inf, False)
    is_exit, ring_ends = is_open[edges["exit"]], np.flatnonzero(edges["after"] <= np.arange(len(edges)))
    if np.count_nonzero(is_exit & ~is_exit[edges["before"]]) > 1:
        return True
    ring_starts = edges["after"][ring_ends]
    twice_area = edges["ax"].astype(float) * edges["by"] - edges["ay"].astype(float) * edges["bx"]
    is_hole = np.add.reduceat(twice_area, ring_starts) < 0
    return bool((is_hole & ~np.logical_and.reduceat(is_exit, ring_starts)).any())


def add_ways(floor: Floor, classes: Sequence[int], is_known: Array) -> tuple[Floor, Ways]:
    """A floor with more routes, to which the route classes `classes` may change. `is_known` is by crowd and exit."""
    network, parts = floor.network, floor.storey_parts
    layers = sorted(set(network.routes["layer"][classes].tolist()))
    graphs = {(at, layer): part.surface.corner_graph(layer) for at, part in enumerate(parts) for layer in layers}
    most = min(_MOST_SETS, _MOST_WAYPOINTS // max(1, sum(2 * len(graph.points) for graph in graphs.values())))
    offered = dict(each for storey, layer in graphs for each in _sets_on(floor, storey, layer, classes, is_known, most))
    numbers = {each: number for number, each in enumerate(dict.fromkeys(chain.from_iterable(offered.values())))}
    sets, owners = list(numbers), [parts[each.storey] for each in numbers]
    own, nodes = zip(*(parts[each.storey].surface.ways(each.layer, each.goals) for each in sets), strict=True)
    waypoints, starts = placed_waypoints(own, owners, len(network.waypoints))
    waypoints["remaining"] += np.repeat([each.onward for each in sets], np.diff(starts))
    waypoint_at = [np.where(each == NO_WAYPOINT, each, each + int(at)) for each, at in zip(nodes, starts, strict=False)]
    set_of = [numbers[each] for route in sorted(offered) for each in offered[route]]
    extended, choices = _with_routes(network, waypoints, starts[set_of], starts[1:][set_of], offered)
    corners, spans = _corner_table(parts, graphs, sets, waypoint_at, extended)
    tables = np.cumsum([0, *map(len, nodes)])[:-1] - [2 * spans[each.storey, each.layer, 0] for each in sets]
    by_route = np.concatenate([np.zeros(len(network.routes), np.int64), tables[set_of]])
    return replace(floor, network=extended), Ways(corners, spans, choices, by_route, np.concatenate(waypoint_at))


def _sets_on(
    floor: Floor, storey: int, layer: int, classes: Sequence[int], is_known: Array, most: int
) -> Iterator[tuple[int, list[_WaySet]]]:
    """For the shortest route of each class of this layer: the sets of ways that it may change to."""
    part = floor.parts[storey]
    classes = [each for each in classes if floor.network.routes["layer"][each] == layer]
    out = int(np.count_nonzero((part.exits >= 0) & (part.exits < floor.network.seams.exits)))
    groups = _exit_groups(part.onward[classes, :out] < np.inf, is_known[:, part.exits[:out]], most)
    goals = [*map(tuple, groups), *((stair,) for stair in range(out, part.surface.exits))]
    for each in classes:
        onward = part.onward[each].tolist()
        sets = [_WaySet(storey, layer, own, onward[own[0]]) for own in goals if onward[own[0]] < np.inf]
        yield storey * floor.classes + each, [own for own in sets if len(part.surface.ways(layer, own.goals)[0])]


def _exit_groups(is_open: Array, is_known: Array, most: int) -> list[list[int]]:
    """Each open exit alone, or if there are more than `most`, groups of those that the same people may use and know."""
    alike: dict[bytes, list[int]] = {}
    usable = np.flatnonzero(is_open.any(axis=0)).tolist()
    for exit_ in usable:
        alike.setdefault(is_open[:, exit_].tobytes() + is_known[:, exit_].tobytes(), []).append(exit_)
    groups = []
    for exits in alike.values():  # neighbours in the list, which are often neighbours in the plan, are kept apart
        count = min(len(exits), max(1, most * len(exits) // len(usable)))
        groups += [exits[start::count] for start in range(count)]
    return groups


def _with_routes(
    network: RouteNetwork, waypoints: Array, firsts: Array, ends: Array, offered: Mapping[int, Sequence[_WaySet]]
) -> tuple[RouteNetwork, Array]:
    """Add a route for each set that is offered to each shortest route. Also returns `Ways.choices`."""
    counts = np.zeros(len(network.routes), np.int64)
    counts[list(offered)] = list(map(len, offered.values()))
    shortest = np.repeat(np.arange(len(counts)), counts)
    routes: Array = network.routes.take(shortest).view(ROUTE)
    routes["first"], routes["end"], routes["is_chosen"] = firsts, ends, True
    choices = len(counts) + np.stack([np.cumsum(counts) - counts, np.cumsum(counts)], axis=1)
    return network._replace(
        waypoints=joined([network.waypoints, waypoints]),
        routes=joined([network.routes, routes]),
        is_open=np.concatenate([network.is_open, network.is_open[shortest]]),
    ), choices


def _corner_table(
    parts: Sequence[Part],
    graphs: Mapping[tuple[int, int], CornerGraph],
    sets: Sequence[_WaySet],
    waypoint_at: Sequence[Array],
    network: RouteNetwork,
) -> tuple[Array, Array]:
    """`Ways.corners` and `spans`."""
    spans, end = np.zeros((len(parts), len(network.grid.layer_starts) - 1, 2), np.int64), 0
    corners = np.full((LEAST_RIGHT + 1, sum(graph.corners for graph in graphs.values()) + WIDTH), FAR)
    corners[:LEAST_LEFT] = 0
    for (storey, layer), graph in graphs.items():
        spans[storey, layer] = first, end = end, end + graph.corners
        corners[:LEAST_LEFT, first:end] = [graph.points[field][: graph.corners] for field in _FIELDS]
        corners[X : Y + 1, first:end] += parts[storey].shift[:, None]
    for each, own in zip(sets, waypoint_at, strict=True):
        least = corners[LEAST_LEFT:, slice(*spans[each.storey, each.layer])]
        numbers = own[: least.size].reshape(-1, 2).T
        np.minimum(least, np.where(numbers == NO_WAYPOINT, FAR, network.waypoints["remaining"][numbers]), out=least)
    return corners, spans
