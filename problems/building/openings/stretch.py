"""A stretch of wall along which an opening slides."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, starmap

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.study.errors import StudyError, Unbuildable

SHARP_TURN = math.radians(30)
_LEFT = np.array([-1.0, 1.0])
_FIT = 0.002  # m by which an opening may exceed its wall: coordinates are typed to the millimetre


@dataclass(frozen=True, eq=False)
class Leg:
    """A polyline with no sharp corner. Stations `s` are metres from its start."""

    points: Points

    @cached_property
    def stations(self) -> Points:
        return np.array([0.0, *accumulate(starmap(math.dist, pairwise(self.points.tolist())))])

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.points)

    @cached_property
    def normals(self) -> Points:
        """The unit normal of each straight piece, to the left."""
        steps = self.points[1:] - self.points[:-1]
        return steps[:, ::-1] * _LEFT / (self.stations[1:, None] - self.stations[:-1, None])

    @cached_property
    def _mitres(self) -> Points:
        """The displacement of each point when the line is offset a metre to the left."""
        if len(self.points) == 2:
            return self.normals
        before, after = np.vstack([self.normals[0], self.normals]), np.vstack([self.normals, self.normals[-1]])
        return (before + after) / (1 + np.sum(before * after, axis=1, keepdims=True))

    def at(self, s: Points) -> Points:
        places = np.empty((len(s), 2))
        for axis in range(2):
            places[:, axis] = np.interp(s, self.stations, self.points[:, axis])
        return places

    def normal_at(self, s: Points) -> Points:
        return self.normals[np.clip(np.searchsorted(self.stations, s) - 1, 0, len(self.normals) - 1)]

    def part(self, start: float, end: float) -> "Leg":
        inner = (station for station in self.stations.tolist() if start + 1e-6 < station < end - 1e-6)
        return Leg(self.at(np.array([start, *inner, end])))

    def offset(self, left: float) -> Points:
        return self.points + left * self._mitres

    def band(self, low: float, high: float) -> BaseGeometry:
        """The strip between two offsets to the left."""
        strip = shapely.Polygon(np.concatenate([self.offset(low), self.offset(high)[::-1]]))
        return strip if len(self.points) == 2 or strip.is_valid else strip.buffer(0)


def legs_of(points: Points, where: str, key: str = "along") -> list[Leg]:
    """Split a line at its sharp corners."""
    points = shapely.get_coordinates(shapely.LineString(points).simplify(1e-4, preserve_topology=False))
    points = points[np.concatenate([[True], np.hypot(*np.diff(points, axis=0).T) > 1e-4])]
    if len(points) < 2:
        raise StudyError(f"{where}, {key}: has no length; give two different points")
    normals = Leg(points).normals
    sharp = np.flatnonzero(np.sum(normals[:-1] * normals[1:], axis=1) < math.cos(SHARP_TURN) - 1e-6) + 1
    return [Leg(points[start : end + 1]) for start, end in pairwise([0, *sharp, len(points) - 1])]


def fit_opening(legs: list[Leg], width: float | None, position: float, where: str) -> list[tuple[int, float, float]]:
    """Where an opening lies, as (leg, start, end): all of every leg if it has no width, else part of one."""
    lengths = [leg.length for leg in legs]
    if width is None:
        return [(index, 0.0, length) for index, length in enumerate(lengths)]
    if width > max(lengths) + _FIT:
        raise Unbuildable(
            f"{where}: its width of {width:g} m does not fit its wall, whose longest straight stretch is "
            f"{max(lengths):.3g} m; narrow it or lengthen along",
            width - max(lengths),
        )
    wanted, fits = position * (sum(lengths) - width), []
    for index, length in enumerate(lengths):
        start = min(max(wanted, 0.0), max(length - width, 0.0))
        if width <= length + _FIT:
            fits.append((round(abs(start - wanted), 6), index, start, min(start + width, length)))
        wanted -= length
    return [min(fits)[1:]]
