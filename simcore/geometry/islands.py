"""Islands: columns and other solids that stand clear of all else. Their edges are worked out once.

No design changes them, and in a large hall they are most of what would have to be cut, shrunk and simplified.
"""

from collections.abc import Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simcore.geometry.centre_space import centre_space, edges_of, polygons_of
from simcore.runtime.compiling import Array, joined

_CLEARANCE = 0.51  # m from an island to any other edge, and to any opening
_LARGEST_RADIUS = 0.2  # m: larger bodies could find two islands joined, since a bevel reaches 1.41 core radii
_FEWEST = 4  # that are worth setting apart


class _Holes(NamedTuple):
    """The islands as holes in a floor or in a centre space."""

    rings: Array
    points: Array  # one of each
    edges: Array
    shut_floor_in: bool


class Islands:
    """`rings` are holes in a floor."""

    def __init__(self, rings: Array) -> None:
        self._holes = cache(partial(_holes, rings))

    def stay_apart(self, radius: float) -> bool:
        """Whether each is one hole in the centre space of bodies of this radius (m), and no more than that."""
        return radius <= _LARGEST_RADIUS and not self._holes(radius).shut_floor_in

    def cut_from(self, shape: BaseGeometry, radius: float = 0.0) -> BaseGeometry:
        """The rest of a floor, or of the centre space of bodies of this radius (m), with the islands in it."""
        holes, parts = self._holes(radius), polygons_of(shape)
        for number, part in enumerate(parts):
            own = holes.rings if len(parts) == 1 else holes.rings[shapely.contains_xy(part, holes.points)]
            rings = np.append(shapely.get_rings(part), own)
            parts[number] = np.asarray(shapely.polygons(rings, indices=np.zeros(len(rings), int)))[0]
        return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)

    def added_to(self, edges: Array, radius: float = 0.0) -> Array:
        """The same for the EDGE records of either."""
        both = joined([edges, self._holes(radius).edges])
        _renumber(both[len(edges) :], len(edges))
        return both


class SplitFloor(NamedTuple):
    rest: BaseGeometry  # the floor as it would be without them
    islands: Islands


def _holes(rings: Array, radius: float) -> _Holes:
    frame = shapely.box(*shapely.total_bounds(rings) + 2 * _CLEARANCE * np.array([-1, -1, 1, 1]))
    floor = shapely.Polygon(frame.exterior, rings)
    parts = polygons_of(centre_space(floor, (), radius) if radius else floor)
    rings, edges = shapely.get_rings(parts[0])[1:], edges_of(parts[0])[4:]  # less the frame's
    _renumber(edges, -4)
    return _Holes(rings, shapely.get_coordinates(shapely.get_point(rings, 0)), edges, len(parts) > 1)


def _renumber(edges: Array, shift: int) -> None:
    edges["before"] += shift
    edges["after"] += shift


def split_floor(floor: BaseGeometry, openings: Iterable[BaseGeometry]) -> SplitFloor | None:
    """None if it has too few islands. `openings` are all the places in which a design may cut one."""
    rings, part = shapely.get_rings(np.array(polygons_of(floor), object), return_index=True)
    is_island = np.diff(part, prepend=-1) == 0
    (holes,) = is_island.nonzero()
    if len(holes) >= _FEWEST:
        own, other = shapely.STRtree([*rings, *openings]).query(shapely.polygons(rings[holes]), "dwithin", _CLEARANCE)
        is_island[holes[own[holes[own] != other]]] = False
    if np.count_nonzero(is_island) < _FEWEST:
        return None
    rest = shapely.multipolygons(shapely.polygons(rings[~is_island], indices=part[~is_island]))
    return SplitFloor(rest, Islands(rings[is_island]))
