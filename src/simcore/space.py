"""The part of a floor that the centre of a body can reach, as directed edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

Array = np.ndarray

SHOULDER_TURN = 0.9  # a gap is passable from this share of a body's width
DETAIL = 0.002  # m: drawn detail finer than this is dropped, so that cost does not follow vertex count
_ON_EXIT = 1.5 * DETAIL  # m
_ROUNDING = 2e-4  # m
WALL = -1

EDGE = np.dtype(
    [(name, "f4") for name in ("ax", "ay", "bx", "by", "ux", "uy", "length", "before_ux", "before_uy")]
    + [(name, "i4") for name in ("before", "after", "exit")],
    align=True,
)
"""From a to b along unit vector u, floor on the left. `before` is the edge that ends at a."""


@dataclass(frozen=True)
class Exit:
    """A way out: lines on the edge of the floor, each with the floor on its left, or an area."""

    lines: tuple[shapely.LineString, ...] = ()
    area: BaseGeometry | None = None

    @property
    def threshold(self) -> BaseGeometry:
        return shapely.MultiLineString(self.lines) if self.area is None else self.area.boundary


def core_radius(radius: float) -> float:
    """How near to a wall the centre of a body can be squeezed, in metres."""
    return SHOULDER_TURN * radius


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Every polygon in a geometry, however deeply collected."""
    if isinstance(shape, shapely.Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in polygons_of(part)]


def plain(shape: BaseGeometry) -> BaseGeometry:
    """The polygons of a shape without needless vertices."""
    return shapely.MultiPolygon(polygons_of(shape)).simplify(DETAIL)


def shrink(floor: BaseGeometry, distance: float) -> BaseGeometry:
    """The floor that is at least `distance` from every edge."""
    with np.errstate(all="ignore"):  # GEOS divides by the length of a sliver
        return floor.buffer(-distance, join_style="mitre", mitre_limit=1.0)


def centre_space(floor: BaseGeometry, exits: Sequence[Exit], radius: float) -> BaseGeometry:
    """Where centres can be: clear of walls, right up to the exits, and cut at gaps too narrow to pass."""
    clear = core_radius(radius)
    space = shrink(floor, clear)
    lines = [line for way_out in exits for line in way_out.lines]
    if lines:
        space = space.union(_thresholds(floor, lines, clear))
    for way_out in exits:
        if way_out.area is not None:
            space = space.difference(way_out.area)
    return shapely.MultiPolygon(polygons_of(space)).simplify(_ROUNDING)


def _thresholds(floor: BaseGeometry, lines: list[shapely.LineString], clear: float) -> BaseGeometry:
    """The strips before the exits that shrinking took for wall, less the jambs."""
    strips = shapely.union_all(shapely.buffer(lines, 1.3 * clear, single_sided=True))
    # Behind an exit too, or the far face of a thin wall would keep people off the threshold.
    openings = [
        *shapely.buffer(lines, -clear, single_sided=True),
        *shapely.buffer(lines, _ON_EXIT, cap_style="flat"),
    ]
    near = floor.boundary.intersection(strips.buffer(1.1 * clear, quad_segs=2))
    points, part = shapely.get_coordinates(
        shapely.get_parts(near.difference(shapely.union_all(openings))), return_index=True
    )
    walls = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[part[:-1] == part[1:]])
    # Edge by edge, because GEOS's buffer of a line that doubles back can be invalid.
    jambs = shapely.union_all(shapely.buffer(walls, clear, quad_segs=2))
    return shapely.MultiPolygon(polygons_of(strips.difference(jambs).intersection(floor)))


def edges_of(shape: BaseGeometry, exits: Sequence[Exit] = ()) -> Array:
    """The boundary as EDGE records, those on a threshold marked with their exit."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    exact, ring = shapely.get_coordinates(rings, return_index=True)
    points = exact.astype(np.float32).astype(np.float64)
    steps = np.diff(points, axis=0)
    kept = np.flatnonzero((ring[:-1] == ring[1:]) & steps.any(axis=1))
    edges = np.zeros(len(kept), EDGE)
    if not len(kept):
        return edges
    length = np.hypot(*steps[kept].T)
    unit = steps[kept] / length[:, None]
    firsts = np.flatnonzero(np.diff(ring[kept], prepend=-1))
    before = np.arange(len(kept)) - 1
    before[firsts] = np.append(firsts[1:], len(kept)) - 1
    edges["ax"], edges["ay"] = points[kept].T
    edges["bx"], edges["by"] = points[kept + 1].T
    edges["ux"], edges["uy"] = unit.T
    edges["before_ux"], edges["before_uy"] = unit[before].T
    edges["length"], edges["before"] = length, before
    edges["after"][before] = np.arange(len(kept))
    edges["exit"] = WALL
    if exits:
        middles = shapely.points((exact[kept] + exact[kept + 1]) / 2)
        for index, way_out in enumerate(exits):
            edges["exit"][shapely.dwithin(way_out.threshold, middles, _ON_EXIT)] = index
    return edges


def starts_at_corner(edges: Array) -> Array:
    """For each EDGE, whether it starts at a corner that juts into the floor."""
    return edges["before_ux"] * edges["uy"] - edges["before_uy"] * edges["ux"] < -1e-6
