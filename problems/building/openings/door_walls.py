"""The wall that a door is in: measuring it, closing it, and cutting an opening through it and no other."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.openings.stretch import Leg
from problems.study.schema import DEFAULT_THICKNESS

SNAP = 0.25  # m from a drawn line within which a wall or an edge is taken to be meant
_PROBE = 2.0  # m to each side: anything deeper is a cross wall or a block, not the door's wall
_SPACING = 0.1  # m between probes
_MOST_PROBES = 500
_PIER = 1.5  # m: a thickening shorter than this is a pier or a cross wall, and stays; a longer one is the wall
_UNEVEN = 0.06  # m by which a face may project and still be the wall
_CROSS_WALL = 0.5  # m beyond both faces at which anything solid is a wall passing through
_OVERCUT = 0.001  # m: leaves no sliver


@dataclass(frozen=True, eq=False)
class DoorWall:
    """The wall along one leg of a door's stretch. Faces are offsets to the left of the leg, the lower first."""

    leg: Leg
    faces: tuple[float, float]
    probes: list[float]  # distances along the leg at which a wall was found
    measured: list[list[float]]  # its two faces there, piers aside
    crossing: BaseGeometry  # piers, and walls that pass through, which a door must leave standing

    @property
    def strip(self) -> BaseGeometry:
        return self.leg.band(*self.faces)

    def faces_at(self, start: float, end: float) -> tuple[float, float]:
        near = self.measured[bisect_right(self.probes, start - _SPACING) : bisect_left(self.probes, end + _SPACING)]
        lows, highs = zip(self.faces, *near, strict=True)
        return min(lows) - _OVERCUT, max(highs) + _OVERCUT

    def cut(self, part: Leg, low: float, high: float) -> BaseGeometry:
        """The floor that an opening adds, between the faces there."""
        floor = part.band(low, high)
        return floor.difference(self.crossing) if self.crossing.intersects(floor) else floor


def measure_wall(leg: Leg, floor: BaseGeometry, thickness: float | None) -> DoorWall:
    """Measure the wall that `floor` has along a leg, by probing across it."""
    solid = leg.line.buffer(_PROBE + 0.5, cap_style="square").difference(floor)
    count = int(np.clip(leg.length / _SPACING, 5, _MOST_PROBES))
    stations = (np.arange(count) + 0.5) * leg.length / count
    centres, normals = leg.at(stations), leg.normal_at(stations)
    probes = shapely.linestrings(np.stack([centres - _PROBE * normals, centres + _PROBE * normals], axis=1))
    hits = zip(np.asarray(shapely.intersection(probes, solid)), centres, normals, strict=True)
    measured = np.array([_nearest_wall(*hit) for hit in hits])
    is_wall = np.all(np.abs(measured) < _PROBE - 1e-6, axis=1)
    walled, measured = stations[is_wall], _without_piers(stations[is_wall], measured[is_wall])
    # A few hits are only piers and the ends of other walls, seen from a line drawn across open floor.
    if thickness is None and is_wall.mean() > 0.15:
        thicknesses = measured[:, 1] - measured[:, 0]
        low, high = np.median(measured[thicknesses < thicknesses.min() + 0.02], axis=0)
    else:
        high = (thickness or DEFAULT_THICKNESS) / 2
        low = -high
    crossing = [
        _solid_both_sides(leg, solid, low - _CROSS_WALL, high + _CROSS_WALL, np.inf),
        _solid_both_sides(leg, solid, low - 2 * _UNEVEN, high + 2 * _UNEVEN, min(_PIER, leg.length / 4)),
    ]
    return DoorWall(leg, (float(low), float(high)), walled.tolist(), measured.tolist(), shapely.union_all(crossing))


def _without_piers(stations: Points, measured: Points) -> Points:
    """Reset faces that project beyond the running median to that median."""
    usual = np.array([np.median(measured[np.abs(stations - s) <= _PIER], axis=0) for s in stations]).reshape(-1, 2)
    return np.where((measured - usual) * [-1, 1] > _UNEVEN, usual, measured)


def _nearest_wall(hit: BaseGeometry, centre: Points, normal: Points) -> tuple[float, float]:
    best, nearest = (np.inf, np.inf), SNAP
    for part in shapely.get_parts(hit):
        if part.length > 0:
            offsets = (shapely.get_coordinates(part) - centre) @ normal
            away = max(offsets.min(), -offsets.max(), 0.0)
            if away < nearest:
                best, nearest = (offsets.min(), offsets.max()), away
    return best


def _solid_both_sides(leg: Leg, solid: BaseGeometry, low: float, high: float, longest: float) -> BaseGeometry:
    """The solids that reach from offset `low` to `high`, over no more than `longest` metres of the leg."""

    def spans(offset: float) -> list[Points]:
        parts = shapely.get_parts(shapely.LineString(leg.offset(offset)).intersection(solid))
        ends = [shapely.points(shapely.get_coordinates(part)[[0, -1]]) for part in parts if part.length > 0]
        return [np.sort(shapely.line_locate_point(leg.line, pair)) for pair in ends]

    rights, lefts = spans(low), spans(high)
    shared = [(max(one[0], other[0]), min(one[1], other[1])) for one in rights for other in lefts]
    bands = [leg.part(start, end).band(low, high) for start, end in shared if 1e-4 < end - start <= longest]
    return shapely.union_all(bands).intersection(solid) if bands else shapely.Polygon()
