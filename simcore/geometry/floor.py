"""A floor as the kernels see it: built once per design, and shared by all of its runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from simcore.geometry.centre_space import WALL, core_radius
from simcore.geometry.edge_grid import Grid
from simcore.geometry.routes import NO_WAYPOINT, ROUTE, distances_to_exit
from simcore.geometry.seams import NO_RUN, NO_SEAMS, Seams
from simcore.geometry.surface import Surface
from simcore.runtime.compiling import Array, joined
from simcore.runtime.references import by_reference

SIGHT_LAYER = 0  # the walls as drawn; each later layer is the centre space of one body size
_NO_SHIFT = np.zeros(2)


class RouteClass(NamedTuple):
    """People who share routes: one body radius (m) and the exits they may take."""

    radius: float
    exits: tuple[int, ...]
    known: tuple[int, ...] = ()  # the exits towards which they take stairs, if not all


@by_reference
class RouteNetwork(NamedTuple):
    grid: Grid
    waypoints: Array
    routes: Array  # one per surface and route class, and then any of route choice
    is_open: Array  # by route and exit; a last, False, column answers for walls
    seams: Seams = NO_SEAMS


@by_reference
class RouteOptions(NamedTuple):
    """The routes between which followers may change."""

    routes_now: Array  # by id: the route class of all the exits that they may use
    choices: Array  # for each such class: those of its exits one by one, then -1


class Part(NamedTuple):
    """A surface as it lies in a floor."""

    surface: Surface
    shift: Array  # m from its place in plan
    exits: Array  # the floor's number of each of its own, and then WALL
    onward: Array  # by route class and own exit: m left beyond it, less `beyond`; infinite where it is no goal
    beyond: Array  # by route class: m left beyond its best exit


@dataclass(frozen=True)
class Floor:
    network: RouteNetwork
    parts: tuple[Part, ...]  # the storeys, and then the flights and landings
    storey: int = 0  # that `spaces` and `distances_to_exit` are of, in the plan's coordinates

    def on_storey(self, number: int) -> "Floor":
        return replace(self, storey=number)

    @property
    def storey_parts(self) -> tuple[Part, ...]:
        return self.parts[: int(np.count_nonzero(self.network.seams.surfaces["run"] == NO_RUN)) or 1]

    @property
    def classes(self) -> int:
        return len(self.parts[0].beyond)

    @property
    def spaces(self) -> list[BaseGeometry]:
        """The centre space of each route class."""
        spaces = self.parts[self.storey].surface.spaces
        return [spaces[layer - 1] for layer in self.network.routes["layer"][: self.classes]]

    def distances_to_exit(self, route: int, points: Array) -> Array:
        """The distance (m) to the nearest open exit from points in a route's centre space; infinite if none."""
        out, network, part = np.empty(len(points)), self.network, self.parts[self.storey]
        number, points = self.storey * self.classes + route, np.ascontiguousarray(points + part.shift, float)
        distances_to_exit(network.grid, network.waypoints, network.routes, number, points, out)
        return out + part.beyond[network.routes["route_class"][number]]


def radii_of(route_classes: Sequence[RouteClass]) -> tuple[float, ...]:
    return tuple(sorted({route_class.radius for route_class in route_classes}))


def floor_of(surface: Surface, route_classes: Sequence[RouteClass]) -> Floor:
    """The floor of one surface, all of whose exits lead out."""
    is_open = open_exits(route_classes, surface.exits)
    numbers, onward = np.append(np.arange(surface.exits), WALL), np.where(is_open[:, :-1], 0.0, np.inf)
    part = Part(surface, _NO_SHIFT, numbers, onward, np.zeros(len(route_classes)))
    return routed_floor(surface.grid, [part], route_classes, is_open, NO_SEAMS)


def open_exits(route_classes: Sequence[RouteClass], exits: int) -> Array:
    """As `RouteNetwork.is_open`, by route class."""
    is_open = np.zeros((len(route_classes), exits + 1), np.bool_)
    for row, route_class in zip(is_open, route_classes, strict=True):
        row[list(route_class.exits)] = True
    return is_open


def routed_floor(
    grid: Grid, parts: Sequence[Part], route_classes: Sequence[RouteClass], is_open: Array, seams: Seams
) -> Floor:
    """Add the shortest routes of each class on each part."""
    layers = [parts[0].surface.layer_of(each.radius) for each in route_classes]
    owners = [part for part in parts for _ in layers]
    own = [part.surface.waypoints(*each) for part in parts for each in zip(layers, part.onward, strict=True)]
    waypoints, starts = placed_waypoints(own, owners, 0)
    routes = np.zeros((len(parts), len(layers)), ROUTE)
    routes["layer"], routes["core"] = layers, [core_radius(each.radius) for each in route_classes]
    routes["surface"], routes["route_class"] = np.indices(routes.shape)
    routes = routes.ravel()
    routes["first"], routes["end"] = starts[:-1], starts[1:]
    return Floor(RouteNetwork(grid, waypoints, routes, np.tile(is_open, (len(parts), 1)), seams), tuple(parts))


def placed_waypoints(lists: Sequence[Array], parts: Sequence[Part], first: int) -> tuple[Array, Array]:
    """Lists of waypoints, each of a part, as one list that is numbered from `first`; and where each begins and ends."""
    waypoints, counts = joined(lists), list(map(len, lists))
    starts = first + np.cumsum([0, *counts])
    waypoints["next"] += np.repeat(starts[:-1], counts) * (waypoints["next"] != NO_WAYPOINT)
    place(waypoints, counts, parts, ("x",), ("y",))
    return waypoints, starts


def place(records: Array, counts: Sequence[int], parts: Sequence[Part], xs: Sequence[str], ys: Sequence[str]) -> None:
    """Move records to where their parts lie, and give them the floor's numbers of their exits."""
    if parts[0].shift is _NO_SHIFT:  # a plan of one floor
        return
    for axis, fields in enumerate((xs, ys)):
        shifts = np.repeat([part.shift[axis] for part in parts], counts)
        for field in fields:
            records[field] += shifts
    if "exit" in (records.dtype.names or ()):
        sizes = np.array([len(part.exits) for part in parts])
        own = records["exit"] % np.repeat(sizes, counts) + np.repeat(np.cumsum(sizes) - sizes, counts)
        records["exit"] = np.concatenate([part.exits for part in parts])[own]
