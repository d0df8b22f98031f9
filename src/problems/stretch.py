"""A stretch of wall along which an opening slides."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.errors import StudyError, Unbuildable
from problems.frame import Points

SHARP_TURN = math.radians(30)
_FIT = 0.002  # m by which an opening may exceed its wall: coordinates are typed to the millimetre


@dataclass(frozen=True, eq=False)
class Leg:
    """A line with no sharp corner. Distances `s` are metres from its start."""

    points: Points

    @cached_property
    def marks(self) -> Points:
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.points, axis=0).T))])

    @property
    def length(self) -> float:
        return float(self.marks[-1])

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.points)

    @cached_property
    def normals(self) -> Points:
        """Of each straight piece, to the left."""
        steps = np.diff(self.points, axis=0) / np.diff(self.marks)[:, None]
        return np.stack([-steps[:, 1], steps[:, 0]], axis=1)

    def at(self, s: Points) -> Points:
        return np.stack([np.interp(s, self.marks, column) for column in self.points.T], axis=-1)

    def normal_at(self, s: Points) -> Points:
        return self.normals[np.clip(np.searchsorted(self.marks, s) - 1, 0, len(self.normals) - 1)]

    def part(self, start: float, end: float) -> "Leg":
        inner = self.marks[(self.marks > start + 1e-6) & (self.marks < end - 1e-6)]
        return Leg(self.at(np.concatenate([[start], inner, [end]])))

    def offset(self, left: float) -> Points:
        before, after = (
            self.normals[[0, *range(len(self.normals))]],
            self.normals[[*range(len(self.normals)), -1]],
        )
        return self.points + left * (before + after) / (1 + np.sum(before * after, axis=1, keepdims=True))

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
    lengths = np.array([leg.length for leg in legs])
    if width is None:
        return [(index, 0.0, float(length)) for index, length in enumerate(lengths)]
    if width > lengths.max() + _FIT:
        raise Unbuildable(
            f"{where}: its width of {width:g} m does not fit its wall, whose longest straight stretch is "
            f"{lengths.max():.3g} m; narrow it or lengthen along",
            width - float(lengths.max()),
        )
    firsts = np.cumsum(lengths) - lengths
    wanted = position * (lengths.sum() - width) - firsts
    starts = np.clip(wanted, 0, np.maximum(lengths - width, 0))
    shifts = np.where(width > lengths + _FIT, np.inf, np.round(np.abs(starts - wanted), 6))
    index = int(np.argmin(shifts))
    return [(index, float(starts[index]), float(min(starts[index] + width, lengths[index])))]
