"""A drawing's windows and door swings, on the plan of any design."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.marks import OUTER_WALL, SYMBOLS, Mark
from problems.building.building import Building
from problems.building.checks.swings import WIDEST_LEAF
from problems.building.frame import Frame, Points
from problems.building.openings.opening import Opening
from problems.building.site import Site
from problems.evacuation.storey import StoreyLayout
from problems.study.errors import Unbuildable
from problems.study.schema.plan import Symbols

_HALF_WALL = 0.6  # m from a symbol's line to the far face of its wall, at most
_ANGLES = np.linspace(0, np.pi / 2, 10)


class Leaf(NamedTuple):
    """How a leaf hangs, in terms of its opening's line."""

    forward: int  # 1 if it shuts in the line's direction, and -1 if against it
    side: int  # 1 if it opens to the left


def symbol_marks(symbols: Symbols, building: Building, storey: StoreyLayout) -> Iterator[Mark]:
    """A swing goes with its door, hung as it was drawn."""
    layout, site = storey.layout, storey.plan.site
    openings, world = [each for each in (*layout.doors, *layout.exits) if each.passages], building.frame.world_shape
    if symbols.windows:
        cuts = shapely.buffer([each.shape for each in openings], _HALF_WALL, cap_style="flat")
        yield Mark(
            SYMBOLS, "window", world(_windows(symbols, site, building.frame).difference(shapely.union_all(cuts)))
        )
    if symbols.swings:
        hung, fixed = _hangings(symbols, building, storey.number)
        swings = [swing for each in openings for swing in _swings(each, hung.get(each.name, []))]
        yield Mark(SYMBOLS, "swing", world(shapely.MultiLineString([_arc(each) for each in (*swings, *fixed)])))


@lru_cache(32)
def _windows(symbols: Symbols, site: Site, frame: Frame) -> BaseGeometry:
    """The parts of the walls, as they are drawn, that are windows."""
    lines = shapely.linestrings(frame.local(symbols.windows))
    bands, floor = shapely.union_all(shapely.buffer(lines, _HALF_WALL, cap_style="flat")), site.floor
    walls = floor.buffer(OUTER_WALL, join_style="mitre").difference(floor).intersection(bands)
    return walls.buffer(0)


@lru_cache(32)
def _hangings(symbols: Symbols, building: Building, storey: int) -> tuple[dict[str, list[Leaf]], list[Points]]:
    """The leaves of each opening, by name; and the swings of the doorways that the study does not name."""
    try:
        layout = building.baseline.storeys[storey]
    except Unbuildable:
        return {}, []
    openings = [each for each in (*layout.doors, *layout.exits) if each.passages]
    stretches, hung, fixed = shapely.STRtree([each.stretch for each in openings]), dict[str, list[Leaf]](), []
    for swing in building.frame.local(symbols.swings):
        middle, shut = shapely.Point(swing[:2].mean(axis=0)), swing[1] - swing[0]
        near = [openings[at] for at in stretches.query(middle, "dwithin", _HALF_WALL)]
        near = [each for each in near if abs(_direction(each, middle) @ shut) > 0.7 * np.hypot(*shut)]
        opening = min(near, key=lambda each: each.shape.distance(middle), default=None)
        is_there = opening is not None and opening.shape.dwithin(middle, _HALF_WALL)
        if not is_there and layout.closed.covers(middle.buffer(0.3)):
            fixed.append(swing)
        elif opening is not None and (is_there or opening.name in building.movable):  # as in best.toml, which moved it
            along, opened = _direction(opening, middle), swing[2] - swing[0]
            leaf = Leaf(int(np.sign(along @ shut)), int(np.sign(along[0] * opened[1] - along[1] * opened[0])))
            hung[opening.name] = [*hung.get(opening.name, []), leaf]
    return hung, fixed


def _direction(opening: Opening, place: shapely.Point) -> Points:
    """That of an opening's stretch of wall, near a place."""
    leg = min(shapely.get_parts(opening.stretch), key=place.distance)
    at = leg.project(place)
    start, end = shapely.get_coordinates(shapely.line_interpolate_point(leg, [max(at - 0.05, 0), at + 0.05]))
    return (end - start) / np.hypot(*(end - start))


def _swings(opening: Opening, leaves: Sequence[Leaf]) -> Iterator[Points]:
    if not leaves:
        return
    leg, low, high = max(opening.passages, key=lambda passage: passage[0].length)
    offsets, side = dict(opening.faces)[leg], leaves[0].side
    is_outside = opening.kind == "exit" and side * (low + high) < 0
    jambs = leg.offset(side * OUTER_WALL if is_outside else offsets[-1 if side > 0 else 0])[[0, -1]]
    is_double = len({each.forward for each in leaves}) > 1 or opening.width > WIDEST_LEAF + 0.15
    shut = (jambs[1] - jambs[0]) / (1 + is_double)
    for forward in (1, -1) if is_double else (leaves[0].forward,):
        yield jambs[int(forward < 0)] + np.array([(0, 0), forward * shut, (-side * shut[1], side * shut[0])])


def _arc(swing: Points) -> Points:
    """The sweep of a leaf's tip, and the open leaf."""
    hinge, shut, opened = swing
    return np.array(
        [*(hinge + np.outer(np.cos(_ANGLES), shut - hinge) + np.outer(np.sin(_ANGLES), opened - hinge)), hinge]
    )
