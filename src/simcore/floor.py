"""A floor as the kernels see it: built once per design, and shared by all of its runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from simcore.compiling import Array, joined
from simcore.grid import Grid, build_grid
from simcore.references import by_reference
from simcore.routes import ROUTE, distances_out, find_waypoints
from simcore.space import Exit, centre_space, core_radius, edges_of, plain

SIGHT_LAYER = 0  # the walls as drawn; each later layer is the centre space of one body size


class Traveller(NamedTuple):
    """People who share routes: one body radius (m) and the exits they may take."""

    radius: float
    exits: tuple[int, ...]


@by_reference
class Ways(NamedTuple):
    grid: Grid
    waypoints: Array
    routes: Array  # one per traveller
    is_open: Array  # by route and exit; a last, False, column answers for walls


@by_reference
class Options(NamedTuple):
    """The routes between which people may change."""

    routes_now: Array  # by id: the route to all the exits that they may use
    choices: Array  # for each such route: those to its exits one by one, then -1


@dataclass(frozen=True)
class Floor:
    ways: Ways
    spaces: tuple[BaseGeometry, ...]  # the centre space of each traveller

    def distances_out(self, route: int, points: Array) -> Array:
        """Metres to the nearest open exit from points in a route's centre space; infinite if none."""
        out = np.empty(len(points))
        ways = self.ways
        distances_out(ways.grid, ways.waypoints, ways.routes, route, np.ascontiguousarray(points, float), out)
        return out


def build_floor(
    walkable: BaseGeometry,
    exits: Sequence[Exit],
    travellers: Sequence[Traveller],
    sight: float,
    wall_range: float,
) -> Floor:
    """`sight` is how far apart people notice each other, `wall_range` how far out walls act (m)."""
    walkable = plain(walkable)
    radii = sorted({traveller.radius for traveller in travellers})
    spaces = [centre_space(walkable, exits, radius) for radius in radii]
    layers = [edges_of(walkable), *(edges_of(space, exits) for space in spaces)]
    grid = build_grid(layers, [sight / 2] + [wall_range] * len(radii))
    routes = np.zeros(len(travellers), ROUTE)
    is_open = np.zeros((len(travellers), len(exits) + 1), np.bool_)
    waypoints, first = [], 0
    for index, traveller in enumerate(travellers):
        layer = 1 + radii.index(traveller.radius)
        is_open[index, list(traveller.exits)] = True
        waypoints.append(find_waypoints(grid, layer, layers[layer], is_open[index], first))
        routes[index] = first, first + len(waypoints[-1]), layer, core_radius(traveller.radius)
        first += len(waypoints[-1])
    ways = Ways(grid, joined(waypoints), routes, is_open)
    return Floor(ways, tuple(spaces[radii.index(traveller.radius)] for traveller in travellers))
