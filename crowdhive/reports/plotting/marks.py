"""What is drawn on a plan, in the plan's metres."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.sentences.wording import metres
from problems.building.frame import Frame, Points

# Layers. Each level also has a layer of its own name, which is drawn with its maps and its replay.
PLAN, NAMES, MOVES, SIZES, TOLERANCE = "plan", "names", "moves", "sizes", "tolerance"
CROWD, SYMBOLS, NOTES = "crowd", "symbols", "notes"  # notes stand under the plan with dimensions
ROOMS, AREAS = "rooms", "areas"  # the names of rooms alone, and those of rooms and crowds with their head counts
_PRECEDENCE = ("arrow", "size", "exit", "way", "stair", "room", "door")  # of labels; any others come last
OUTER_WALL = 0.22  # m, as a page draws it
_LEAST_SHIFT = 0.005  # m


class Mark(NamedTuple):
    layer: str
    css: str
    shape: BaseGeometry  # a point, if it has text
    text: str = ""
    side: Points = np.zeros(2)  # of the point on which the text stands
    reach: Points | None = None  # how far from the point the text may extend, across and up; else it may go anywhere
    shorter: tuple[str, ...] = ()  # texts to fall back on, if it does not fit in that even in small letters
    storey: str | None = None  # of a mark that is added to a design's own: the one that it is on

    @property
    def is_upright(self) -> bool:
        """Whether its text stands along a wall that runs up the page, as on a drawing."""
        return abs(self.side[0]) > 0.9 and self.css not in ("arrow", "way")

    @property
    def precedence(self) -> int:
        """The labels with the lowest are placed first."""
        return (*_PRECEDENCE, kind := self.css.split()[0]).index(kind)


def marks_on(storey: str | None, marks: Iterable[Mark]) -> list[Mark]:
    return [each for each in marks if each.storey in (None, storey)]


class Section(NamedTuple):
    """A building seen from its long side. Places are metres along `axis`, and heights."""

    axis: Points  # a unit vector on the plan
    floors: list[tuple[str, float, float, float]]  # the name, the two ends and the height of each
    stairs: list[Points]  # the outline of each flight and landing


class CadMark(NamedTuple):
    kind: str  # of its layer
    name: str
    shape: BaseGeometry
    radius: float = 0.0  # if the shape is the centre of a circle


class Shift(NamedTuple):
    """How a door, an exit, a column or a stair goes from one place to another."""

    ends: Points
    metres: float  # 0 if too little to mention
    manner: str = ""  # as in " along its wall"
    jambs: str = ""  # what they do, if an opening is widened or narrowed in place

    @property
    def distance(self) -> str:
        return f"{self.metres:.{1 if self.metres >= 0.95 else 2}f} m"

    @classmethod
    def between(cls, old: Any, new: Any, frame: Frame, manner: str = "") -> "Shift":
        length = math.dist(old, new)
        return cls(frame.world([old, new]), length * (length >= _LEAST_SHIFT), manner)


class Move(NamedTuple):
    """All that changes in one thing."""

    kind: str
    name: str
    change: str  # as in "move 3.2 m left along its wall"
    shift: Shift | None
    storeys: tuple[str, ...] = ()  # that it is on

    @property
    def metres(self) -> float:
        return self.shift.metres if self.shift else 0.0


class Size(NamedTuple):
    """The size of the drawing."""

    middle: Points
    span: float  # m

    @classmethod
    def of(cls, floors: Mapping[str, BaseGeometry]) -> "Size":
        low, high = np.reshape(next(iter(floors.values())).bounds, (2, 2))
        return cls((low + high) / 2, float((high - low).max()))

    def outward(self, start: Points, end: Points) -> Points:
        """The unit vector perpendicular to a line, away from the middle."""
        normal = np.array([start[1] - end[1], end[0] - start[0]]) / max(math.dist(start, end), 1e-9)
        return normal if normal @ (start - self.middle) >= 0 else -normal


def dimension_marks(
    start: Points, end: Points, side: Points, offset: float, size: Size, text: str = ""
) -> Iterator[Mark]:
    ends, tick = np.array([start, end]) + offset * side, side * size.span / 100
    ticks = [[each - min(offset / np.hypot(*tick), 5) * tick - tick * (not offset), each + tick] for each in ends]
    yield Mark(SIZES, "size", shapely.MultiLineString([ends, *ticks]))
    text = text or metres(math.dist(start, end))
    yield Mark(SIZES, "size", shapely.Point(ends.mean(axis=0)), text, side)


def overall_marks(floor: BaseGeometry, frame: Frame, size: Size, offset: float = 0.1) -> Iterator[Mark]:
    """`offset` is a share of the size."""
    left, bottom, right, top = floor.bounds
    corners = frame.world([[left, bottom], [right, bottom], [right, top], [left, top]])
    sides = [(corners[k], corners[k - 1], size.outward(corners[k], corners[k - 1])) for k in range(4)]
    for start, end, side in sorted(sides, key=lambda each: each[2] @ (1, 1.01))[:2]:
        yield from dimension_marks(start, end, side, size.span * offset, size)


def marks_of_moves(former: Iterable[BaseGeometry], moves: Iterable[Move], size: Size) -> Iterator[Mark]:
    """Where things were, and an arrow for each that has gone elsewhere."""
    yield from (Mark(MOVES, "former", shape) for shape in former)
    for move in moves:
        if move.shift and move.metres:
            (start, end), share = move.shift.ends, np.linspace(0, 1, 17)[:, None]
            side = -size.outward(start, end)  # names stand on the other side
            rise = size.span * 0.012 + 4 * share * (1 - share) * min(move.metres / 5, size.span * 0.06)
            arc = start + share * (end - start) + rise * side
            back = (arc[-2] - arc[-1]) / math.dist(arc[-2], arc[-1]) * min(size.span * 0.02, move.metres / 2)
            barbs = [arc[-1] + back + sign * 0.5 * np.array([-back[1], back[0]]) for sign in (-1, 1)]
            yield Mark(MOVES, "arrow", shapely.MultiLineString([arc, [barbs[0], arc[-1], barbs[1]]]))
            if move.metres > size.span * 0.03:
                yield Mark(MOVES, "arrow", shapely.Point(arc[len(arc) // 2]), move.shift.distance, side)
