"""A stair as straight flights with landings, which is how a study has it. One that winds is approximated."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame, Points
from problems.building.stairs import STEEPEST_RAMP, STEEPEST_STAIR, shape_of
from problems.drawings.elements import Chord, rectangle_sides
from problems.study import limits
from problems.study.schema.storeys import RAMP, Stair

USUAL_RISER, NARROWEST_STAIR = 0.175, 0.6  # m
SHORTEST_FLIGHT = 0.25  # m
_WIDEST = 50.0  # m
_USUAL_GOING = 1.6  # m of flight for each metre of rise
_IN_LINE, _TURNED_BACK = math.radians(10), math.radians(135)
_SHORTEST_LANDING = 0.35  # m: two flights in line with less between them are one
_MOST_TRIED = 24  # approximations of one stair


class DrawnRun(NamedTuple):
    """Steps or a slope between two landings."""

    line: Points  # its centre line, from foot to head: two points if it is straight
    width: float
    bottom: float
    top: float  # the height of its last tread, which may be a riser below the floor
    riser: float
    footprint: BaseGeometry
    name: str = ""
    last_tread: float = 0.0  # m deep; 0 on a slope

    @property
    def winds(self) -> bool:
        return len(self.line) > 2


def unit(vector: Points) -> Points:
    return vector / (float(np.hypot(*vector)) or 1.0)


def end_chord(point: Points, outward: Points, width: float) -> Chord:
    """The edge across an end of a stair, with the floor to its left."""
    half = np.array([outward[1], -outward[0]]) * width / 2
    return Chord(point - half, point + half)


def ends_of(line: Points, width: float) -> tuple[Chord, Chord]:
    return end_chord(line[0], unit(line[0] - line[1]), width), end_chord(line[-1], unit(line[-1] - line[-2]), width)


@dataclass(frozen=True, eq=False)
class StairPath:
    """One way to build a stair: the keys that give a [[stair]] its shape."""

    path: Points
    width: float
    riser: float

    @property
    def going(self) -> float:
        return float(self.lengths.sum())

    @property
    def lengths(self) -> Points:
        return np.asarray(np.hypot(*(self.path[1::2] - self.path[::2]).T))

    @property
    def ends(self) -> tuple[Chord, Chord]:
        return ends_of(self.path, self.width)

    @property
    def is_valid(self) -> bool:
        is_long_enough = 0 < len(self.lengths) <= limits.FLIGHTS and self.lengths.min() >= SHORTEST_FLIGHT - 0.01
        with suppress(shapely.errors.GEOSException):
            return bool(is_long_enough and NARROWEST_STAIR <= self.width <= _WIDEST and self.footprint.area)
        return False

    @property
    def keys(self) -> dict[str, object]:
        path = (self.path.round(3) + 0.0).tolist()
        return {"path": path, "width": round(self.width, 3), "riser": round(self.riser, 3)}

    @cached_property
    def footprint(self) -> BaseGeometry:
        stair = Stair.model_validate({"name": "", "storeys": ["", ""], **self.keys})
        frame = Frame(self.path[0].round(), np.eye(2))
        return frame.world_shape(shape_of(stair, frame).footprint)

    def lacking(self, rise: float) -> float:
        """The metres of flight that it needs to climb so far, and does not have."""
        return max(rise / (STEEPEST_RAMP if self.riser == RAMP else STEEPEST_STAIR) + 0.01 - self.going, 0.0)

    def extended(self, at_foot: float, at_head: float) -> "StairPath":
        path, (foot, head) = self.path.copy(), self.ends
        path[0] += at_foot * foot.axes[1]
        path[-1] += at_head * head.axes[1]
        return replace(self, path=path)

    def long_enough(self, rise: float) -> Iterator["StairPath"]:
        """Itself, or else lengthened at both ends or at either until it is not too steep."""
        lacking = self.lacking(rise)
        return (self.extended(share * lacking, (1 - share) * lacking) for share in (0.5, 1, 0)[: 3 if lacking else 1])


def turn_between(one: Points, other: Points) -> float:
    return math.acos(float(np.clip(unit(one) @ unit(other), -1, 1)))


def to_corner(head: Points, up: Points, foot: Points, onward: Points) -> Points:
    """The metres from one flight's head to where two centre lines meet, and from there to the next one's foot."""
    return np.asarray(np.linalg.solve(np.array([unit(up), unit(onward)]).T, foot - head))


def with_landings(flights: Sequence[Points], width: float) -> Points:
    """The path along flights, each shortened where a landing would lack room, and joined where it needs none."""
    kept = [flights[0].copy()]
    for upper in map(np.copy, flights[1:]):
        lower = kept[-1]
        up, onward = unit(lower[1] - lower[0]), unit(upper[1] - upper[0])
        turn = turn_between(up, onward)
        if turn < _IN_LINE and up @ (upper[0] - lower[1]) < _SHORTEST_LANDING:
            lower[1] = upper[1]
            continue
        if _IN_LINE <= turn < _TURNED_BACK:
            lacking = np.maximum(width / 2 * math.tan(turn / 2) - to_corner(lower[1], up, upper[0], onward), 0)
            lower[1] -= min(lacking[0], math.dist(*lower) - SHORTEST_FLIGHT) * up
            upper[0] += min(lacking[1], math.dist(*upper) - SHORTEST_FLIGHT) * onward
        kept.append(upper)
    return np.concatenate(kept)


def ways_along(runs: Sequence[DrawnRun], rise: float) -> list[StairPath]:
    """The stair that these runs make, one above the other; or if any winds, its approximations, the closest first."""
    width = min(run.width for run in runs)
    risers = [run.riser for run in runs if run.riser]
    riser = float(np.clip(np.median(risers), 0.05, 0.3)) if risers else RAMP
    lines = [_without_flush_tread(*pair) for pair in pairwise(runs)] + [runs[-1].line]
    if not any(run.winds for run in runs):
        drawn = StairPath(with_landings(lines, width), width, riser)
        return [way for way in (*_with_ends_clear(drawn), drawn) if way.is_valid]
    whole, footprint = np.concatenate(lines), shapely.union_all([run.footprint for run in runs])
    paths = [*_bent(whole, width, footprint), *switchbacks(footprint, width, rise)]
    if len(runs) > 1:
        each = ([run.line] if not run.winds else _bent(run.line, width, run.footprint) for run in runs)
        chosen = [
            min(own, key=lambda path: path.size, default=run.line[[0, -1]]) for own, run in zip(each, runs, strict=True)
        ]
        paths.append(with_landings(list(np.concatenate(chosen).reshape(-1, 2, 2)), width))
    ways = [way for path in paths for way in StairPath(path, width, riser).long_enough(rise) if way.is_valid]
    covered = footprint.buffer(width).buffer(0.05 - width)

    def misfit(way: StairPath) -> float:
        off_ends = math.dist(way.path[0], whole[0]) + math.dist(way.path[-1], whole[-1])
        return float(way.footprint.difference(covered).area / width + off_ends + 0.3 * len(way.path))

    return sorted(ways, key=misfit)[:_MOST_TRIED]


def _with_ends_clear(way: StairPath) -> Iterator[StairPath]:
    """The way with each landing drawn back that lies over its foot or under its head, if any does.

    A footprint is no floor, so such a landing would leave none before that end.
    """
    path = way.path.copy()
    for end, at in product(way.ends, range(1, len(path) - 1, 2)):
        up, outward = unit(path[at] - path[at - 1]), end.axes[1]
        aside, ahead = ((path[at : at + 2] - end.middle) @ end.axes.T).T
        is_half_turn = turn_between(up, path[at + 2] - path[at + 1]) >= _TURNED_BACK
        if is_half_turn and up @ outward > 0.9 and np.abs(aside).min() < way.width / 2:
            path[at : at + 2] -= np.outer(np.clip(ahead + way.width, 0, math.dist(*path[at - 1 : at + 1])), outward)
    if not np.allclose(path, way.path, rtol=0, atol=0.01):
        yield replace(way, path=path)


def _without_flush_tread(run: DrawnRun, following: DrawnRun) -> Points:
    """A last tread that is level with the landing is part of that."""
    if run.winds or abs(following.bottom - run.top) > run.riser / 2:
        return run.line
    return np.array([run.line[0], run.line[1] - run.last_tread * unit(run.line[1] - run.line[0])])


def _bent(line: Points, width: float, footprint: BaseGeometry) -> Iterator[Points]:
    """Paths between the ends of a curved line: with one landing where it turns, or else along its chords."""
    foot, head, up, onward = line[0], line[-1], unit(line[1] - line[0]), unit(line[-1] - line[-2])
    turn = turn_between(up, onward)
    if turn >= _TURNED_BACK:
        corners = shapely.get_coordinates(footprint)
        lengths = np.array([((corners - foot) @ up).max(), ((head - corners) @ onward).max()]) - width
        yield _two_flights(foot, up, head, onward, lengths)
    elif turn >= _IN_LINE and (legs := to_corner(foot, up, head, onward)).min() > 0:
        yield _two_flights(foot, up, head, onward, legs - width / 2 * math.tan(turn / 2))
    curve = shapely.LineString(line)
    for count in range(1, 9):
        points = shapely.get_coordinates(
            shapely.line_interpolate_point(curve, np.linspace(0, 1, count + 1), normalized=True)
        )
        chords = [np.array(pair) for pair in pairwise(points)]
        is_close = shapely.LineString(points).hausdorff_distance(curve) < width / 2
        if is_close and min(math.dist(*each) for each in chords) > width + SHORTEST_FLIGHT:
            yield with_landings(chords, width)


def _two_flights(foot: Points, up: Points, head: Points, onward: Points, lengths: Points) -> Points:
    """A flight with no length of its own is put before the stair's end."""
    inner = foot + lengths[0] * up, head - lengths[1] * onward
    first, second = np.maximum(lengths, SHORTEST_FLIGHT)
    return np.array([inner[0] - first * up, inner[0], inner[1], inner[1] + second * onward])


def switchbacks(outline: BaseGeometry, width: float, rise: float, clear: float = 0.0) -> Iterator[Points]:
    """Zigzag paths within the rectangle round an outline, from each side, leaving `clear` metres at that side."""
    sides = rectangle_sides(outline)
    for side in sides:
        depth = sides[0].width * sides[-1].width / side.width
        far = depth - width
        near = max(clear, far - _USUAL_GOING * rise / 2)
        if side.width < 1.5 * width:
            plans = [[(0.0, clear, depth - clear)]] * (depth - 2 * clear > SHORTEST_FLIGHT)
        else:
            up, down, again = (1.0, clear, far), (-1.0, far, clear + width), (1.0, clear + width, far)
            plans = [[(1.0, near, far), (-1.0, far, near)]] * (far - near > 0.01)
            more = [[up, down, (1.0, clear + width, depth)], [up, down, again, (-1.0, far, clear)]]
            plans += more * (SHORTEST_FLIGHT < far - clear - width < rise / 2)
        offset = max(side.width - width, width) / 2
        for plan, hand in product(plans, (1, -1)[: 1 + (side.width >= 1.5 * width)]):
            local = np.array([(hand * lane * offset, -at) for lane, *stations in plan for at in stations])
            yield side.middle + local @ side.axes
