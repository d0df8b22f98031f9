"""Stairs and ramps as an architect draws them, in plan and in section."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from crowdhive.reports.plotting.marks import NAMES, PLAN, SIZES, SYMBOLS, CadMark, Mark, Section
from crowdhive.reports.sentences.wording import isolated, metres
from problems.building.building import Building, Layouts
from problems.building.frame import Frame, Points
from problems.building.layout import Layout
from problems.building.stairs import StairShape
from problems.study.schema.storeys import Stair

_BARB = 0.3  # m
_SHARED = 0.42  # of the walking line, for each arrow where a stair leads both up and down


class DrawnStair(NamedTuple):
    """A stair on one storey."""

    shape: StairShape
    frame: Frame
    up: float  # m to the next storey that it joins; 0 if it does not lead there
    down: float

    @property
    def footprint(self) -> BaseGeometry:
        return self.frame.world_shape(self.shape.footprint)

    @property
    def size(self) -> str:
        """Its width, and the slope of a ramp."""
        rise, width = self.up or self.down, metres(self.shape.width)
        return width if self.shape.riser or not rise else f"{width}, slope 1:{self.shape.going / rise:.3g}"

    def outlines(self) -> BaseGeometry:
        parts = [self.shape.footprint, *(flight.outline(self.shape.width) for flight in self.shape.flights)]
        rings = shapely.get_rings(shapely.get_parts(parts))
        return self.frame.world_shape(shapely.MultiLineString([each.coords for each in rings]))

    def treads(self) -> BaseGeometry:
        shape, lines = self.shape, []
        for flight in shape.flights if shape.riser else ():
            steps = max(round((self.up or self.down) / shape.riser * flight.length / shape.going), 1)
            lines += [flight.across(at, shape.width) for at in np.linspace(flight.foot, flight.head, steps + 1)[1:-1]]
        return shapely.MultiLineString([self.frame.world(line) for line in lines])

    def arrows(self) -> Iterator[tuple[str, Points, Points, BaseGeometry]]:
        """For each way that it leads: the word, where the arrow starts, the direction behind that, and the arrow."""
        way = shapely.LineString(self.frame.world(_walking_line(self.shape)))
        length = way.length * _SHARED if self.up and self.down else way.length
        for word, line in [("UP", way)] * bool(self.up) + [("DN", way.reverse())] * bool(self.down):
            points = shapely.get_coordinates(substring(line, 0, length))
            back = _unit(points[-2] - points[-1]) * min(_BARB, length / 3)
            barbs = [points[-1] + back + sign * 0.5 * np.array([-back[1], back[0]]) for sign in (-1, 1)]
            arrow = shapely.MultiLineString([points, [barbs[0], points[-1], barbs[1]]])
            yield word, points[0], _unit(points[0] - points[1]), arrow


def _unit(step: Points) -> Points:
    return step / max(math.hypot(*step), 1e-9)


def _walking_line(shape: StairShape) -> list[Points]:
    points = [shape.flights[0].foot]
    for lower, upper in pairwise(shape.flights):
        onward = 0.0 if lower.axes[0] @ upper.axes[0] > 0.9 else shape.width / 2
        points += [lower.head + onward * lower.axes[0], upper.foot - onward * upper.axes[0]]
    return [*points, shape.flights[-1].head]


def stairs_on(building: Building, storey: str | None, layout: Layout) -> list[DrawnStair]:
    stairs = {each.name: each for each in building.study.spec.stair}
    heights = {each.name: each.elevation for each in building.floors}

    def rise(stair: Stair, end: int) -> float:
        return next((heights[pair[1]] - heights[pair[0]] for pair in pairwise(stair.storeys) if pair[end] == storey), 0)

    return [
        DrawnStair(shape, building.frame, *(round(rise(stairs[shape.name], end), 3) for end in (0, 1)))
        for shape in layout.stairs
    ]


def stair_marks(stair: DrawnStair, is_changed: bool = False) -> Iterator[Mark]:
    footprint, flights = stair.footprint, stair.frame.world_shape(stair.shape.outline)
    yield Mark(PLAN, "changed area" if is_changed else "flights area", flights.intersection(footprint).buffer(0))
    yield Mark(SYMBOLS, "tread", stair.treads())
    yield Mark(SYMBOLS, "stair", stair.outlines())
    left, bottom, right, top = footprint.bounds
    foot = stair.frame.world(stair.shape.flights[0].foot)
    side = 1 if foot[1] <= (bottom + top) / 2 + 1e-3 else -1  # away from its foot
    place = shapely.Point((left + right) / 2, top if side > 0 else bottom)
    text = f"{isolated(stair.shape.name[:24])} {stair.size}"
    yield from (Mark(layer, "stair", place, text, np.array([0, side])) for layer in (NAMES, SIZES))
    for word, start, behind, arrow in stair.arrows():
        yield Mark(SYMBOLS, "stair", arrow)
        yield from (Mark(layer, "way", shapely.Point(start), word, behind) for layer in (NAMES, SIZES))


def stair_cad_marks(stair: DrawnStair) -> Iterator[CadMark]:
    yield CadMark("STAIRS", f"{stair.shape.name} {stair.size}", stair.footprint)
    yield from (CadMark("STAIRS", "", lines) for lines in (stair.outlines(), stair.treads()) if not lines.is_empty)
    for word, start, behind, arrow in stair.arrows():
        yield CadMark("STAIRS", "", arrow)
        yield CadMark("STAIRS", word, shapely.LineString([start, start + _BARB * behind]))


def section_of(building: Building, layouts: Layouts) -> Section:
    frame, heights = building.frame, {each.name: each.elevation for each in building.floors}
    start, floors, outlines = float(frame.origin @ frame.axes[0]), [], []
    sign = 1.0 if frame.axes[0] @ (1, 0.01) > 0 else -1.0  # so that left is as on the plan
    for plan, layout in zip(building.floors, layouts.storeys, strict=True):
        left, right = sorted(sign * (start + each) for each in layout.walkable.bounds[::2])
        floors.append((str(plan.name), left, right, plan.elevation))
    for stair in (each for each in building.study.spec.stair if each.name in layouts.stairs):
        for lower, upper in pairwise(stair.storeys):
            pieces = _pieces(layouts.stairs[stair.name], heights[lower], heights[upper])
            outlines += [(piece + np.array([start, 0])) * (sign, 1) for piece in pieces]
    return Section(sign * frame.axes[0], floors, outlines)


def _pieces(shape: StairShape, low: float, high: float) -> Iterator[Points]:
    """Its flights and landings between two heights, seen across the frame's x axis."""
    levels = list(accumulate(((high - low) * each.length / shape.going for each in shape.flights), initial=low))
    for flight, (foot, head) in zip(shape.flights, pairwise(levels), strict=True):
        corners = shapely.get_coordinates(flight.outline(shape.width))[:4, 0]
        yield np.column_stack([corners, [foot, foot, head, head]])
    for landing, level in zip(shape.landings, levels[1:], strict=False):
        yield np.column_stack([landing.bounds[::2], [level, level]])
