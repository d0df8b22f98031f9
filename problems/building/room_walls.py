"""The stretches of wall that part a room from another, or from the outside."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.openings.exit_walls import floor_edges
from problems.building.openings.stretch import Leg
from problems.building.rooms import THICKEST_WALL
from simcore.geometry.centre_space import polygons_of

_TOUCH = 0.002  # m
_PARALLEL = 0.95  # cosine, between the two faces of one wall
_SHORTEST = 0.02  # m
_WINDOW_DEPTH, _JAMB = 0.5, 0.1  # m: behind a wall's face; left beside a window


def shared_walls(room: BaseGeometry, other: BaseGeometry, floor: BaseGeometry) -> list[Points]:
    """The edges of a room that face another with only wall between, each with the room on its left.

    Where no wall parts the two, they are the edges at which their floors meet.
    """
    walled, bare = list[Points](), list[Points]()
    theirs = floor_edges(other.simplify(_TOUCH))
    for edge in map(Leg, floor_edges(room.simplify(_TOUCH))):
        for start, end, depth in _facing(edge, theirs):
            if depth <= 2 * _TOUCH:
                bare.append(edge.part(start, end).points)
            else:
                walled += _clear_of(floor, edge.part(start, end), depth)
    return walled or bare


def _facing(edge: Leg, others: Points) -> Iterator[tuple[float, float, float]]:
    """From where to where along an edge each of the others faces it from behind, and how far behind."""
    left = edge.normals[0]
    local = (others - edge.points[0]) @ np.array([[left[1], -left[0]], -left]).T
    run, rise = (local[:, 0] - local[:, 1]).T
    opposed = run > _PARALLEL * np.hypot(run, rise)
    for (last, last_depth), (first, first_depth) in local[opposed]:
        start, end = max(first, 0.0), min(last, edge.length)
        depths = np.interp([start, end], [first, last], [first_depth, last_depth])
        if end - start > _SHORTEST and depths.min() > -2 * _TOUCH and depths.max() <= THICKEST_WALL:
            yield start, end, float(depths.min())


def _clear_of(floor: BaseGeometry, edge: Leg, depth: float) -> list[Points]:
    """The parts of an edge that have no floor within `depth` behind them."""
    return _beside(edge, polygons_of(edge.band(_TOUCH - depth, -_TOUCH).intersection(floor)))


def between_windows(edges: list[Points], fixed: Sequence[BaseGeometry]) -> list[Points]:
    """The parts of a room's edges that have no window or column in the wall behind them."""
    tree, parts = shapely.STRtree(fixed), []
    for edge in map(Leg, edges):
        wall = edge.band(-_WINDOW_DEPTH, _TOUCH)
        within = shapely.intersection(tree.geometries[tree.query(wall, "intersects")], wall)
        parts += _beside(edge, list(within), _JAMB) if len(within) else [edge.points]
    return parts


def _beside(edge: Leg, behind: Sequence[BaseGeometry], margin: float = 0.0) -> list[Points]:
    """The parts of an edge that none of the shapes lies behind, nor within `margin` of."""
    along = (edge.points[1] - edge.points[0]) / edge.length
    stations = ((shapely.get_coordinates(part) - edge.points[0]) @ along for part in behind if part.area > 1e-4)
    parts, reached = [], 0.0
    spans = sorted((each.min() - margin, each.max() + margin) for each in stations)
    for start, end in [*spans, (edge.length, edge.length)]:
        if start - reached > _SHORTEST:
            parts.append(edge.part(reached, start).points)
        reached = max(reached, end)
    return parts


def outer_walls(room: BaseGeometry, floor: BaseGeometry) -> list[Points]:
    """The edges of a room that have the outside behind them, each with the room on its left. A courtyard is inside."""
    grown = floor.buffer(THICKEST_WALL / 2, join_style="mitre")
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_of(grown)])
    rim = filled.buffer(-THICKEST_WALL / 2, join_style="mitre").boundary.buffer(5 * _TOUCH)
    parts = []
    for edge in map(Leg, floor_edges(room.simplify(_TOUCH))):
        for line in (each for each in shapely.get_parts(edge.line.intersection(rim)) if each.length > 2 * _SHORTEST):
            stations = np.asarray(shapely.line_locate_point(edge.line, shapely.points(line.coords)))
            parts.append(edge.part(stations.min(), stations.max()).points)
    return parts


def joined(edges: list[Points]) -> list[Points]:
    """Edges that meet end to end, as lines."""
    lines = shapely.line_merge(shapely.MultiLineString([edge.round(5) for edge in edges]), directed=True)
    return [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
