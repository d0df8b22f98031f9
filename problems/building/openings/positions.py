"""The positions at which an opening is a whole number of centimetres from the nearest corner, or stays in place."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.space import Point, Vector, nearest
from problems.building.openings.corners import WallFaces
from problems.building.openings.stretch import Leg, fit_opening

_STEP = 0.01  # m
_SLACK = 1e-4  # m
_SAMPLED_EVERY, _MOST_SAMPLES = 0.4, 200  # m; places on a leg from which to look for corners
_DECIMALS = 7  # of a position


@dataclass(frozen=True, eq=False)
class PositionRounding:
    """Rounds one position in each row of a search's points."""

    legs: tuple[tuple[float, Vector], ...]  # the length of each, and the stations of the corners on or beyond it
    index: int  # of the position
    bounds: tuple[float, float]
    width: float
    width_index: int | None  # if the width is freed
    least_nib: float

    def __call__(self, points: Vector) -> Vector:
        positions = points[:, self.index].round(_DECIMALS)
        widths = np.full(len(points), self.width) if self.width_index is None else points[:, self.width_index]
        for width in np.unique(widths).tolist():
            if len(allowed := _positions(self, width)):
                positions[widths == width] = nearest(allowed, positions[widths == width])
        return positions

    def places_kept(self, x: Point, position: float, is_built: bool) -> list[float]:
        """The positions at which a jamb of the baseline's opening stays, the nearer to `x` first, or its centre.

        Empty if its width is the baseline's. One that is not yet built has no jambs, and only the rounded position.
        """
        width = self.width if self.width_index is None else x[self.width_index]
        length = sum(each for each, _ in self.legs)
        if width == self.width or length - width < _STEP:
            return []
        if not is_built:
            allowed = _positions(self, width)
            return nearest(allowed, np.array([position])).tolist() if len(allowed) else []
        legs = [Leg(np.array([[0.0, 0.0], [each, 0.0]])) for each, _ in self.legs]
        if max(width, self.width) > max(leg.length for leg in legs):
            return []
        ((leg, start, _),) = fit_opening(legs, self.width, position, "")
        starts = [start + share * (self.width - width) for share in (0, 1, 0.5)]
        passed = sum(each.length for each in legs[:leg])
        found = [round(min(max((passed + each) / (length - width), 0), 1), _DECIMALS) for each in starts]
        fits = [-_SLACK < each < legs[leg].length - width + _SLACK for each in starts]
        order = (0, 1, 2) if abs(found[0] - x[self.index]) <= abs(found[1] - x[self.index]) else (1, 0, 2)
        return [float(found[at]) for at in order if fits[at] and self.bounds[0] <= found[at] <= self.bounds[1]]


def corner_stations(leg: Leg, offsets: tuple[float, ...], faces: WallFaces) -> Vector:
    """How far along a leg the corners of its wall's faces are, in order. A curved leg is measured from its ends."""
    count = min(int(leg.length / _SAMPLED_EVERY) + 1, _MOST_SAMPLES)
    samples = (np.arange(count) + 0.5) * leg.length / count if len(leg.points) == 2 else ()
    pairs = [faces.corners_at(leg, station, offset) for station in samples for offset in offsets]
    corners = [corner for pair in pairs if pair and pair[0] is not pair[1] for corner in pair]
    if not corners:
        return np.array([0.0, leg.length])
    return np.unique(((np.array(corners) - leg.points[0]) @ (leg.points[1] - leg.points[0]) / leg.length).round(5))


@lru_cache(512)
def _positions(rounding: PositionRounding, width: float) -> Vector:
    """The allowed positions in order, of which those that leave the least nib if any do."""
    travel = sum(length for length, _ in rounding.legs) - width
    if travel < _STEP:
        return np.empty(0)
    found, passed = [np.empty((2, 0))], 0.0
    for length, corners in rounding.legs:
        for behind, ahead in zip(corners[:-1].tolist(), corners[1:].tolist(), strict=True):
            nibs = np.arange(0, (ahead - behind - width) / 2 + _SLACK, _STEP)
            starts, nibs = np.concatenate([behind + nibs, ahead - width - nibs]), np.tile(nibs, 2)
            fits = (starts > -_SLACK) & (starts + width < length + _SLACK)
            found.append(np.array([np.clip((passed + starts) / travel, 0, 1).round(_DECIMALS), nibs])[:, fits])
        passed += length
    positions, nibs = np.concatenate(found, axis=1)
    in_range = (positions >= rounding.bounds[0]) & (positions <= rounding.bounds[1])
    has_nib = in_range & (nibs > rounding.least_nib - _SLACK)
    return np.unique(positions[has_nib if has_nib.any() else in_range])
