"""Stairs on a storey: their footprints leave its floor, and their ends open onto it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.columns import shapes_of
from problems.building.frame import Frame
from problems.building.layout import Layout, StairEnd
from problems.building.openings.opening import APPROACH, Opening
from problems.building.openings.stretch import Leg
from problems.building.stairs import HANDRAIL, StairShape
from problems.study.errors import Unbuildable
from simcore.geometry.centre_space import Exit, only_polygons, polygons_of, shrink

_GAP, _CLEAR = 0.05, 0.25  # m before an end: that may be no floor, and up to which the rest must be
_NARROWEST = 0.35  # m of an end that must open onto floor
_CORE, _ONWARD = 0.17, 0.8  # m: that a usual body keeps from a wall, and that it must get from an end
_TOLERANCE = 0.02  # m by which a stair may overlap another, or a wall
_SEAL = 5e-4  # m taken out round a footprint, so that rounding leaves no sliver of floor along it


class StairOnStorey(NamedTuple):
    shape: StairShape
    ends: tuple[bool, ...]  # for each that is on this storey, the foot first: whether it is the head
    is_blocked: bool
    as_drawn: StairShape | None  # in the baseline, if it differs there


def with_stairs(layout: Layout, stairs: Sequence[StairOnStorey], plan: BaseGeometry, frame: Frame) -> Layout:
    """`plan` is the storey's, without the study's walls. Raises Unbuildable, in words that lack the storey's name."""
    for stair in stairs:
        _refuse_clashes(stair, layout)
    taken = shapely.union_all([each.shape.footprint for each in stairs]).buffer(_SEAL, join_style="mitre")
    walkable, ends, shut, aprons, steps = only_polygons(layout.walkable.difference(taken)), [], [], [], []
    for stair, is_head in ((each, end) for each in stairs for end in each.ends):
        leg, shape = _leg_of(stair.shape, is_head), stair.shape
        opening = Opening(
            "stair", shape.name, leg.points.mean(axis=0), shape.width, leg.line, leg.line, ((leg, 0.01, APPROACH),)
        )
        built = leg.band(-_GAP, _GAP).intersection(plan).difference(layout.walkable)
        parts = [leg.part(*span) for span in _open_spans(leg, walkable, built)]
        parts = [part for part in parts if len(parts) == 1 or _leads_on(part, walkable)] or parts
        if stair.is_blocked or (not parts and any(each.shape.dwithin(leg.line, 2 * _CLEAR) for each in layout.blocked)):
            shut += [opening] * stair.is_blocked
        elif not parts:
            x, y = frame.world(opening.centre)
            raise Unbuildable(
                f"{shape}, path: its {'head' if is_head else 'foot'} at ({x:.2f}, {y:.2f}) misses the floor; "
                f"move it so that there is {_CLEAR} m of floor before it, with no wall across"
            )
        else:
            ends.append(StairEnd(opening, is_head, Exit(lines=tuple(part.line for part in parts))))
            aprons += [part.band(0, 2 * _GAP) for part in parts]
        steps.append(leg.band(-2 * APPROACH, 2 * _SEAL))
    before = shapely.union_all(aprons)  # an exit that is an area begins beyond this, or it would shut the stair
    return replace(
        layout,
        doors=tuple(_beside(door, steps) for door in layout.doors),
        exit_shapes=tuple(
            Exit(area=each.area.difference(before)) if each.area else each for each in layout.exit_shapes
        ),
        walkable=only_polygons(shapely.union_all([walkable, *aprons])),
        closed=only_polygons(layout.closed.difference(taken)),
        stairs=tuple(each.shape for each in stairs),
        stair_ends=tuple(ends),
        blocked=(*layout.blocked, *shut),
        split=None,
    )


def _beside(door: Opening, steps: Sequence[BaseGeometry]) -> Opening:
    near = [each for each in steps if each.dwithin(door.shape, 2 * APPROACH)]
    return replace(door, steps=shapely.union_all(near)) if near else door


def _leg_of(shape: StairShape, is_head: bool) -> Leg:
    """An end of a stair, with the storey's floor on its left."""
    first, last = shape.flights[0], shape.flights[-1]
    return Leg(last.across(last.head, shape.width) if is_head else first.across(first.foot, shape.width)[::-1])


def _open_spans(leg: Leg, walkable: BaseGeometry, built: BaseGeometry) -> Iterator[tuple[float, float]]:
    """The stations between which an end has floor before it and nothing `built` across it, within its handrails."""
    solids = polygons_of(leg.band(_GAP + 1e-3, _CLEAR - 1e-3).difference(walkable)) + polygons_of(built)
    along = (leg.points[1] - leg.points[0]) / leg.length
    stations = ((shapely.get_coordinates(solid) - leg.points[0]) @ along for solid in solids if solid.area > 1e-6)
    reached, last = HANDRAIL, leg.length - HANDRAIL
    for start, end in [*sorted((float(each.min()), float(each.max())) for each in stations), (last, last)]:
        if min(start, last) - reached >= _NARROWEST:
            yield reached, min(start, last)
        reached = max(reached, end)


def _leads_on(part: Leg, walkable: BaseGeometry) -> bool:
    """Whether a body can get from part of an end to the floor beyond. People on a stair cannot see a dead end."""
    centres = polygons_of(shrink(walkable.intersection(part.line.buffer(2 * _ONWARD)), _CORE))
    near, around = part.band(0, 2 * _CORE), part.line.buffer(_ONWARD)
    return any(each.intersects(near) and not around.contains(each) for each in centres)


def _refuse_clashes(stair: StairOnStorey, layout: Layout) -> None:
    """A stair may stand where the study draws it, whatever the plan has there. Elsewhere it needs free floor."""
    inner = stair.shape.footprint.buffer(-_TOLERANCE, join_style="mitre")
    free = [column for column in layout.columns if column.is_free and not column.in_grid]
    for at in np.flatnonzero(shapely.intersects(inner, shapes_of(free))):
        raise Unbuildable(f"{free[at]} stands in {stair.shape}; move one of them")
    if stair.as_drawn is not None:
        outside = inner.difference(stair.as_drawn.footprint).difference(layout.walkable).area
        if outside > 1e-3:
            raise Unbuildable(
                f"{stair.shape} cuts into a wall or a column, or leaves the floor; move or narrow it", outside
            )


def refuse_overlaps(stairs: Sequence[tuple[StairShape, float, float]]) -> None:
    """Raise Unbuildable if two stairs share some space. Each comes with the elevations of its foot and its top."""
    for (one, low, high), (other, foot, top) in combinations(stairs, 2):
        if max(low, foot) < min(high, top) and one.footprint.intersects(other.footprint):
            shared = one.footprint.intersection(other.footprint)
            if not shared.buffer(-_TOLERANCE / 2).is_empty:
                raise Unbuildable(f"{one} and {other} overlap by {shared.area:.2g} m²; move or narrow one", shared.area)
