"""A stair or ramp in plan: its flights, its landings and its footprint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, starmap

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame, Points
from problems.study.errors import Unbuildable
from problems.study.schema.storeys import Stair
from simcore.geometry.centre_space import polygons_of

HANDRAIL = 0.1  # m at each side of a flight, in which nobody walks
STEEPEST_STAIR, STEEPEST_RAMP = 1.0, 1 / 3  # rise over run
_STRAIGHT, _HALF_TURN = math.radians(10), math.radians(135)  # the turn at a landing that counts as each
_SHORTEST_LANDING = 0.3  # m, in a straight stair
_BEFORE = 0.1  # m before an end
_HAIR = 1e-3  # m: half the width of a spike that rounding leaves beside a flight
_HIGHEST_STOREY = 100.0  # m
_KEPT_SHAPES = 256
_GRID = 1e-6  # m


@dataclass(frozen=True, eq=False)
class Flight:
    foot: Points
    head: Points

    @cached_property
    def length(self) -> float:
        """In plan, in metres."""
        return math.dist(self.foot, self.head)

    @cached_property
    def axes(self) -> Points:
        """Rows: the unit vectors up the flight, and to its left."""
        x, y = (self.head - self.foot) / self.length
        return np.array([[x, y], [-y, x]])

    def across(self, at: Points, width: float) -> Points:
        """A line through a point, from left to right, which has what is higher on its own left."""
        return at + np.outer([width / 2, -width / 2], self.axes[1])

    def outline(self, width: float) -> shapely.Polygon:
        return shapely.Polygon([*self.across(self.foot, width), *self.across(self.head, width)[::-1]])


@dataclass(frozen=True, eq=False)
class StairShape:
    """In the frame's coordinates. It is the same between each two storeys."""

    name: str
    width: float
    riser: float
    flights: tuple[Flight, ...]
    landings: tuple[BaseGeometry, ...]
    spread: float  # m by which its flights were moved from its path, so that they do not overlap

    def __str__(self) -> str:
        return f"stair '{self.name}'"

    @property
    def going(self) -> float:
        """The length of all its flights in plan, in metres."""
        return sum(flight.length for flight in self.flights)

    @cached_property
    def turn(self) -> float:
        """The radians by which it turns at all its landings."""
        return sum(starmap(_turn, pairwise(self.flights)))

    @cached_property
    def area(self) -> float:
        """The m² of its flights and landings, of which some may lie above others."""
        return self.width * self.going + sum(landing.area for landing in self.landings)

    @cached_property
    def outline(self) -> BaseGeometry:
        """Its flights and landings."""
        return shapely.union_all(self._parts, grid_size=_GRID)

    @property
    def _parts(self) -> list[BaseGeometry]:
        return [*(flight.outline(self.width) for flight in self.flights), *self.landings]

    @cached_property
    def footprint(self) -> BaseGeometry:
        """Its outline and its well, less any part that is above or below the floor before one of its ends."""
        first, last = self.flights[0], self.flights[-1]
        before = first.foot - _BEFORE * first.axes[0], last.head + _BEFORE * last.axes[0]
        parts = [part for part in self._parts if not any(shapely.contains_xy(part, *point) for point in before)]
        pairs = [pair for step in (1, 2) for pair in zip(self.flights, self.flights[step:], strict=False)]
        wells = [_well(*pair) for pair in pairs if _turn(*pair) >= _HALF_TURN]
        whole = shapely.union_all([*parts, *wells], grid_size=_GRID)
        filled = shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_of(whole)])
        return shapely.set_precision(filled, 0).simplify(10 * _GRID)

    def refuse_steep(self, rise: float, lower: str, upper: str) -> None:
        """Raise Unbuildable if it cannot climb so many metres between two storeys."""
        steepest, slope = STEEPEST_STAIR if self.riser else STEEPEST_RAMP, rise / self.going
        if slope > steepest + 1e-9:
            limit = "45°" if self.riser else "1 in 3 for a ramp"
            remedy = f"lengthen them to {math.ceil(rise / steepest * 100) / 100:g} m or more in all"
            remedy = "give elevations in metres" if rise > _HIGHEST_STOREY else remedy
            raise Unbuildable(
                f"{self}, path: is too steep, rising {rise:g} m from '{lower}' to '{upper}' over {self.going:.3g} m "
                f"of flights ({math.degrees(math.atan(slope)):.0f}°, and the limit is {limit}); {remedy}",
                slope - steepest,
            )


@lru_cache(_KEPT_SHAPES)
def shape_of(stair: Stair, frame: Frame) -> StairShape:
    path = frame.local(np.add(stair.path, stair.shift))
    fitted = _fitted(path, stair.width)
    flights = tuple(map(Flight, fitted[::2], fitted[1::2]))
    landings = tuple(_landing(*pair, stair.width) for pair in pairwise(flights))
    spread = float(np.hypot(*(fitted - path).T).max())
    return StairShape(stair.name, stair.width, stair.riser, flights, landings, spread)


def _turn(one: Flight, other: Flight) -> float:
    return math.acos(min(max(float(one.axes[0] @ other.axes[0]), -1.0), 1.0))


def _fitted(path: Points, width: float) -> Points:
    """The path with its flights moved apart, equally on both sides of a landing, until that landing has room."""
    path = path.copy()
    for foot in range(2, len(path), 2):
        move = _room_needed(Flight(*path[foot - 2 : foot]), Flight(*path[foot : foot + 2]), width)
        path[:foot] -= move / 2
        path[foot:] += move / 2
    return path.round(6)


def _room_needed(lower: Flight, upper: Flight, width: float) -> Points:
    """The least move of the upper flight that takes it clear of the lower."""
    turn = _turn(lower, upper)
    ahead, aside = lower.axes @ (upper.foot - lower.head)
    if turn < _STRAIGHT:
        return max(_SHORTEST_LANDING + width / 2 * math.sin(turn) - ahead, 0.0) * lower.axes[0]
    if turn >= _HALF_TURN:
        side = math.copysign(1.0, aside or lower.axes[1] @ upper.axes[0])
        return side * max(width - abs(aside), 0.0) * lower.axes[1]
    lacking = np.maximum(width / 2 * math.tan(turn / 2) - _to_corner(lower, upper), 0.0)
    return lacking @ np.array([lower.axes[0], upper.axes[0]])


def _to_corner(lower: Flight, upper: Flight) -> Points:
    """The metres from a flight's head to where the two centre lines meet, and from there to the next one's foot."""
    return np.linalg.solve(np.array([lower.axes[0], upper.axes[0]]).T, upper.foot - lower.head)


def _landing(lower: Flight, upper: Flight, width: float) -> BaseGeometry:
    turn, depths = _turn(lower, upper), np.zeros(2)
    if turn >= _HALF_TURN:
        ahead = float(lower.axes[0] @ (upper.foot - lower.head))
        depths = width + np.maximum([ahead, -ahead], 0.0)
    elif turn >= _STRAIGHT:
        depths = _to_corner(lower, upper) + width / 2 * math.tan(min(turn, math.pi / 2) / 2)
    head, foot = lower.across(lower.head, width), upper.across(upper.foot, width)
    corners = np.concatenate([head, foot, head + depths[0] * lower.axes[0], foot - depths[1] * upper.axes[0]])
    flights = shapely.union_all(list(_extended(lower, upper, width)), grid_size=_GRID)
    landing = shapely.set_precision(shapely.MultiPoint(corners).convex_hull.difference(flights, grid_size=_GRID), 0)
    parts = polygons_of(shapely.make_valid(landing.simplify(1e-4), method="structure", keep_collapsed=False))
    opened = shapely.MultiPolygon(parts).buffer(-_HAIR, join_style="mitre").buffer(_HAIR, join_style="mitre")
    return max(polygons_of(opened) or parts, key=lambda part: part.area)


def _extended(lower: Flight, upper: Flight, width: float) -> Iterator[BaseGeometry]:
    """Two flights, lengthened away from their landing, so that none of it is left beyond a short one."""
    yield Flight(lower.foot - 10 * width * lower.axes[0], lower.head).outline(width)
    yield Flight(upper.foot, upper.head + 10 * width * upper.axes[0]).outline(width)


def _well(one: Flight, other: Flight) -> BaseGeometry:
    """The area between the centre lines of two flights, as far as both run."""
    stations = [float(one.axes[0] @ (end - one.foot)) for end in (other.foot, other.head)]
    start, end = max(min(stations), 0.0), min(max(stations), one.length)
    if end <= start:
        return shapely.Polygon()
    between = shapely.MultiPoint([one.foot, one.head, other.foot, other.head]).convex_hull
    alongside = Flight(one.foot + start * one.axes[0], one.foot + end * one.axes[0])
    return between.intersection(alongside.outline(4 * math.dist(one.foot, other.head) + 4 * one.length))
