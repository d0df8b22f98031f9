"""One piece of floor, such as a storey or a flight, with all that does not depend on where its exits lead."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from shapely.geometry.base import BaseGeometry

from simcore.geometry.centre_space import Exit, centre_space, edges_of, simplified
from simcore.geometry.corner_graph import CornerGraph, build_corner_graph, ways_to
from simcore.geometry.edge_grid import build_grid
from simcore.geometry.islands import SplitFloor
from simcore.geometry.routes import ROUTE, distances_to_exit, find_waypoints
from simcore.runtime.compiling import Array

Made = TypeVar("Made")
_MOST_KEPT = 256


class Surface:
    """Designs share a surface that they leave unchanged, and storeys share one that they repeat.

    Its layer 0 holds the walls as drawn, and each later one the centre space of one of `radii` (m, ascending).
    `sight` (m) is the range of neighbours, and `wall_range` (m) that of walls. `split` is `walkable` again, with
    islands that are clear of the exits.
    """

    def __init__(
        self,
        walkable: BaseGeometry,
        exits: Sequence[Exit],
        radii: Sequence[float],
        sight: float,
        wall_range: float,
        split: SplitFloor | None = None,
    ) -> None:
        split = split if split and all(map(split.islands.stay_apart, radii)) else None
        rest, self._islands = simplified(split.rest if split else walkable), split.islands if split else None
        self.exits, self.radii, self.bounds = len(exits), tuple(radii), rest.bounds
        self._spaces = [centre_space(rest, exits, radius) for radius in radii]
        self.layers = [edges_of(rest), *(edges_of(space, exits) for space in self._spaces)]
        if self._islands:
            self.layers = list(map(self._islands.added_to, self.layers, (0.0, *radii)))
        self.reaches = [sight / 2] + [wall_range] * len(radii)
        self.grid = build_grid(self.layers, self.reaches)
        self._kept: dict[Hashable, Any] = {}

    @cached_property
    def spaces(self) -> list[BaseGeometry]:
        """The centre space of each radius."""
        return list(map(self._islands.cut_from, self._spaces, self.radii)) if self._islands else self._spaces

    def kept(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Something that is worked out from this surface, and that nobody may change."""
        if key not in self._kept:
            if len(self._kept) > _MOST_KEPT:
                self._kept.clear()
            self._kept[key] = make()
        return self._kept[key]

    def layer_of(self, radius: float) -> int:
        return 1 + self.radii.index(radius)

    def waypoints(self, layer: int, onward: Array) -> Array:
        """Those of the shortest routes, given the metres that are left beyond each exit; infinite if it is no goal."""
        is_open = np.append(onward < np.inf, False)
        return self.kept(
            ("waypoints", layer, onward.tobytes()),
            lambda: find_waypoints(self.grid, layer, self.layers[layer], is_open, 0, onward),
        )

    def corner_graph(self, layer: int) -> CornerGraph:
        return self.kept(("graph", layer), lambda: build_corner_graph(self.grid, layer, self.exits))

    def ways(self, layer: int, goals: tuple[int, ...]) -> tuple[Array, Array]:
        """As `ways_to`, for the nearest of some exits."""

        def make() -> tuple[Array, Array]:
            is_goal = np.zeros(self.exits, bool)
            is_goal[list(goals)] = True
            return ways_to(self.grid, self.corner_graph(layer), is_goal)

        return self.kept(("ways", layer, goals), make)

    def distances(self, layer: int, goals: tuple[int, ...]) -> Array:
        """By exit: the metres from its middle to the nearest of `goals`; infinite if there is no way."""

        def make() -> Array:
            graph, (waypoints, _) = self.corner_graph(layer), self.ways(layer, goals)
            starts, route = graph.points[graph.corners :], np.zeros(1, ROUTE)
            route["end"], route["layer"] = len(waypoints), layer
            middles = [starts[at] + starts["length"] / 2 * starts[f"u{at}"] for at in "xy"]
            metres, least = np.empty(len(starts)), np.full(self.exits, np.inf)
            distances_to_exit(self.grid, waypoints, route, 0, np.stack(middles, axis=1).astype(float), metres)
            np.minimum.at(least, starts["exit"], metres)
            return least

        return self.kept(("distances", layer, goals), make)
