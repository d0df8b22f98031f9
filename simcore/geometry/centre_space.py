"""The part of a floor that the centre of a body can reach, as directed edges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import Array, inline, kernel

SHOULDER_TURN = 0.9  # a gap is passable from this share of a body's width
DETAIL = 0.002  # m: drawn detail finer than this is dropped, so that cost does not follow vertex count
_ON_EXIT = 1.5 * DETAIL  # m
_ROUNDING = 2e-4  # m
WALL = -1

# In core radii along an exit and into the floor, from its start or its end: the strip between two jambs; the floor that
# must be free for that; and a line that must lie in the wall.
_DEPTH, _JAMB, _HAIR = 1.3, math.sqrt(0.5), 1e-5
_BY_JAMBS = np.array(
    [
        *[(0, _DEPTH), (0, 1), (_JAMB, _JAMB), (1, 0), (-1, 0), (-_JAMB, _JAMB), (0, 1), (0, _DEPTH)],
        *[(-1.1, _DEPTH + 1.1), (-1.1, _HAIR), (1.1, _HAIR), (1.1, _DEPTH + 1.1)],
        *[(-1.1, -_HAIR), (1.1, -_HAIR)],
    ]
)
_FROM_END = np.array([0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 1, 1, 0, 1])

EDGE = record_type(
    ("ax ay ux uy length before_ux before_uy bx by", "f4"),
    ("exit before after", "i4"),
)
"""An edge from a to b along unit vector u, with the floor on its left. `before` is the edge that ends at a."""


@dataclass(frozen=True)
class Exit:
    """An exit: lines on the edge of the floor, each with the floor on its left, or an area."""

    lines: tuple[shapely.LineString, ...] = ()
    area: BaseGeometry | None = None

    @cached_property
    def segments(self) -> list[list[float]]:
        """Those of its lines, or of its area's outline: x and y of one end, and of the other."""
        lines = self.lines if self.area is None else shapely.get_rings(polygons_of(self.area))
        return [start + end for line in lines for start, end in pairwise(shapely.get_coordinates(line).tolist())]


def core_radius(radius: float) -> float:
    """How near to a wall the centre of a body can be squeezed, in metres."""
    return SHOULDER_TURN * radius


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Every polygon in a geometry, however deeply collected."""
    if isinstance(shape, shapely.Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in polygons_of(part)]


def only_polygons(shape: BaseGeometry) -> BaseGeometry:
    is_pure = isinstance(shape, shapely.Polygon | shapely.MultiPolygon)
    return shape if is_pure else shapely.MultiPolygon(polygons_of(shape))


def simplified(shape: BaseGeometry) -> BaseGeometry:
    """The polygons of a shape without needless vertices."""
    return only_polygons(shape).simplify(DETAIL)


def shrink(floor: BaseGeometry, distance: float) -> BaseGeometry:
    """The floor that is at least `distance` from every edge."""
    with np.errstate(all="ignore"):  # GEOS divides by the length of a sliver
        return floor.buffer(-distance, join_style="mitre", mitre_limit=1.0)


def centre_space(floor: BaseGeometry, exits: Sequence[Exit], radius: float) -> BaseGeometry:
    """Where centres can be: clear of walls, right up to the exits, and cut at gaps too narrow to pass."""
    clear = core_radius(radius)
    space = shrink(floor, clear)
    lines = [line for exit_ in exits for line in exit_.lines]
    if lines:
        strips, others = _plain_thresholds(floor, lines, clear)
        if others:
            near = _floor_near(floor, others, clear)
            strips += polygons_of(_thresholds(near, shapely.multilinestrings(others).wkb, clear))
        space = space.union(shapely.multipolygons(strips)) if strips else space
    for exit_ in exits:
        if exit_.area is not None:
            space = space.difference(exit_.area)
    return only_polygons(space).simplify(_ROUNDING)


def _plain_thresholds(
    floor: BaseGeometry, lines: list[shapely.LineString], clear: float
) -> tuple[list[shapely.Polygon], list[shapely.LineString]]:
    """What `_thresholds` would give for each exit in a straight wall with nothing else near; and the other lines."""
    strips, others = [], []
    for line in lines:
        ends = shapely.get_coordinates(line)
        width = math.dist(ends[0], ends[-1])
        if len(ends) == 2 and width > 2 * clear and sum(shapely.dwithin(line, lines, 4 * clear)) == 1:
            ux, uy = ((ends[1] - ends[0]) / width).tolist()
            points = ends[_FROM_END] + _BY_JAMBS @ np.array([[ux, uy], [-uy, ux]]) * clear
            if floor.covers(shapely.polygons(points[8:12])) and floor.disjoint(shapely.linestrings(points[12:])):
                strips.append(shapely.polygons(points[:8]))
                continue
        others.append(line)
    return strips, others


def _floor_near(floor: BaseGeometry, lines: list[shapely.LineString], clear: float) -> bytes:
    """The floor near the exits, as WKB: all that `_thresholds` depends on, which most designs therefore share."""
    boxes = shapely.box(*(shapely.bounds(lines) + 3 * clear * np.array([-1, -1, 1, 1])).T)
    # Piece by piece, since GEOS passes over all that lies outside a piece's bounds.
    near = shapely.intersection(floor, polygons_of(shapely.union_all(boxes)))
    return shapely.normalize(shapely.multipolygons([part for each in near for part in polygons_of(each)])).wkb


@lru_cache(32)
def _thresholds(floor_wkb: bytes, lines_wkb: bytes, clear: float) -> BaseGeometry:
    """The strips in front of the exits that shrinking removed, less the jambs."""
    floor, lines = shapely.from_wkb(floor_wkb), shapely.get_parts(shapely.from_wkb(lines_wkb))
    strips = shapely.union_all(shapely.buffer(lines, _DEPTH * clear, single_sided=True))
    # Behind an exit too, or the far face of a thin wall would keep people off the threshold.
    openings = [*shapely.buffer(lines, -clear, single_sided=True), *shapely.buffer(lines, _ON_EXIT, cap_style="flat")]
    near = floor.boundary.intersection(strips.buffer(1.1 * clear, quad_segs=2))
    pieces = shapely.get_parts(near.difference(shapely.union_all(openings)))
    points, part = shapely.get_coordinates(pieces, return_index=True)
    walls = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[part[:-1] == part[1:]])
    # Edge by edge, because GEOS's buffer of a line that doubles back can be invalid.
    jambs = shapely.union_all(shapely.buffer(walls, clear, quad_segs=2))
    return only_polygons(strips.difference(jambs).intersection(floor))


def edges_of(shape: BaseGeometry, exits: Sequence[Exit] = ()) -> Array:
    """The boundary as EDGE records, those on a threshold marked with their exit."""
    rings = shapely.get_rings(np.array(polygons_of(shapely.orient_polygons(shape)), object))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    thresholds = np.array([[*each, index] for index, exit_ in enumerate(exits) for each in exit_.segments], float)
    edges = np.zeros(len(points), EDGE)
    return edges[: _trace_edges(np.ascontiguousarray(points), ring, thresholds.reshape(-1, 5), edges)]


@kernel
def _trace_edges(points: Array, ring: Array, thresholds: Array, edges: Array) -> int:
    """Fill in `edges` from the points rounded to float32, dropping those of no length. Returns how many are left."""
    count = first = 0
    for index in range(len(points)):
        if index + 1 == len(points) or ring[index + 1] != ring[index]:
            for number in range(first, count):
                edge = edges[number]
                edge.before = (number if number > first else count) - 1
                edge.after = number + 1 if number + 1 < count else first
                edge.before_ux, edge.before_uy = edges[edge.before].ux, edges[edge.before].uy
            first = count
            continue
        edge = edges[count]
        edge.ax, edge.ay = points[index, 0], points[index, 1]
        edge.bx, edge.by = points[index + 1, 0], points[index + 1, 1]
        dx, dy = np.float64(edge.bx) - edge.ax, np.float64(edge.by) - edge.ay
        length = math.hypot(dx, dy)
        if length > 0:
            edge.ux, edge.uy, edge.length = dx / length, dy / length, length
            x, y = (points[index, 0] + points[index + 1, 0]) / 2, (points[index, 1] + points[index + 1, 1]) / 2
            edge.exit, count = _exit_at(thresholds, x, y), count + 1
    return count


@inline
def _exit_at(thresholds: Array, x: float, y: float) -> int:
    """The last exit on which a point lies, or WALL. A row of `thresholds` is a segment, and then its exit."""
    for row in range(len(thresholds) - 1, -1, -1):
        dx, dy = x - thresholds[row, 0], y - thresholds[row, 1]
        run_x, run_y = thresholds[row, 2] - thresholds[row, 0], thresholds[row, 3] - thresholds[row, 1]
        share = min(max((dx * run_x + dy * run_y) / max(run_x * run_x + run_y * run_y, 1e-300), 0.0), 1.0)
        if (dx - share * run_x) ** 2 + (dy - share * run_y) ** 2 <= _ON_EXIT * _ON_EXIT:
            return int(thresholds[row, 4])
    return WALL


def starts_at_corner(edges: Array) -> Array:
    """For each EDGE, whether it starts at a corner that juts into the floor."""
    return edges["before_ux"] * edges["uy"] - edges["before_uy"] * edges["ux"] < -1e-6


def triangles_of(shape: BaseGeometry) -> Array:
    parts = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    return shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3]
