"""The part of a floor that the centre of a body can reach, as directed edges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import Array, kernel

SHOULDER_TURN = 0.9  # a gap is passable from this share of a body's width
DETAIL = 0.002  # m: drawn detail finer than this is dropped, so that cost does not follow vertex count
_ON_EXIT = 1.5 * DETAIL  # m
_ROUNDING = 2e-4  # m
WALL = -1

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

    @property
    def threshold(self) -> BaseGeometry:
        return shapely.MultiLineString(self.lines) if self.area is None else self.area.boundary

    @cached_property
    def halo(self) -> BaseGeometry:
        """The area that counts as on the threshold."""
        return self.threshold.buffer(_ON_EXIT, quad_segs=2)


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
        space = space.union(_thresholds(_floor_near(floor, lines, clear), shapely.multilinestrings(lines).wkb, clear))
    for exit_ in exits:
        if exit_.area is not None:
            space = space.difference(exit_.area)
    return only_polygons(space).simplify(_ROUNDING)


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
    strips = shapely.union_all(shapely.buffer(lines, 1.3 * clear, single_sided=True))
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
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    edges, middles = np.zeros(len(points), EDGE), np.empty((len(points), 2))
    count = _trace_edges(np.ascontiguousarray(points), ring, edges, middles)
    for index, exit_ in enumerate(exits):
        edges["exit"][:count][shapely.intersects_xy(exit_.halo, middles[:count])] = index
    return edges[:count]


@kernel
def _trace_edges(points: Array, ring: Array, edges: Array, middles: Array) -> int:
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
            edge.ux, edge.uy, edge.length, edge.exit = dx / length, dy / length, length, WALL
            for axis in range(2):
                middles[count, axis] = (points[index, axis] + points[index + 1, axis]) / 2
            count += 1
    return count


def starts_at_corner(edges: Array) -> Array:
    """For each EDGE, whether it starts at a corner that juts into the floor."""
    return edges["before_ux"] * edges["uy"] - edges["before_uy"] * edges["ux"] < -1e-6


def triangles_of(shape: BaseGeometry) -> Array:
    parts = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    return shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3]
