"""What is drawn on a building's plan on a page."""

import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.evacuation.areas import area_marks, letters, obstacle_marks
from crowdhive.reports.evacuation.stairs import stair_marks, stairs_on
from crowdhive.reports.evacuation.storeys import changed_stairs, rooms_on, symbols_of
from crowdhive.reports.evacuation.symbols import symbol_marks
from crowdhive.reports.plotting.marks import (
    NAMES,
    NOTES,
    OUTER_WALL,
    PLAN,
    SIZES,
    Mark,
    Size,
    dimension_marks,
    overall_marks,
)
from crowdhive.reports.sentences.wording import isolated, metres
from crowdhive.reports.view import Subject
from problems.building.frame import Points
from problems.building.openings.corners import least_nib
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout

_MOST_SET_OUT = 8  # things that may move; the dimensions of more would hide the plan, and stand in a table
_MOST_NAMED = 16  # openings; of more, only those that may move


def building_marks(subject: Subject, number: int, size: Size) -> Iterator[Mark]:
    """Those of the storey with this number."""
    (level,), study, shown = subject.floors, subject.view.study, scenario_shown(subject)
    drawn, building = subject.design.drawn.storeys[number], subject.design.drawn.building
    openings = {each.name: each for each in (*drawn.layout.doors, *drawn.layout.exits)}
    frame, blocked = building.frame, shown.storeys[number].layout.blocked
    movable = building.movable if drawn.plan.name is None else building.movable & openings.keys()
    dimensions = setting_out_dimensions(drawn, movable) if len(movable) <= _MOST_SET_OUT else {}
    rooms = rooms_on(study, drawn.plan.name)
    after_rooms = {letters(f"{each.name} door") for each in rooms} | {letters(each.name) for each in rooms}
    yield from area_marks(shown, number, rooms)
    yield from obstacle_marks(drawn)
    for stair in stairs_on(building, drawn.plan.name, drawn.layout):
        yield from stair_marks(stair, stair.shape.name in changed_stairs(subject.design.drawn))
        if any(each.name == stair.shape.name for each in blocked):
            yield Mark(level, "blocked area", stair.footprint)
    widths = Counter(each.width for each in drawn.layout.doors)
    usual = widths.most_common(1)[0][0] if widths.total() > _MOST_SET_OUT else None
    if usual and any(letters(each.name) in after_rooms for each in drawn.layout.doors):
        yield Mark(NOTES, "note", shapely.Point(size.middle), f"Most doors are {metres(usual)} wide.")
    yield from symbol_marks(symbols_of(study, drawn.plan.name), building, drawn)
    yield from (Mark(PLAN, "keep-out", frame.world_shape(area)) for _, area in drawn.plan.keep_out if area.area)
    for name, opening in openings.items():
        shape = frame.world_shape(opening.shape)
        css = opening.kind + " area" * bool(shape.area)
        yield Mark(PLAN, css, shape)
        is_blocked = any(each.name == name for each in blocked)
        yield Mark(level, css.replace(opening.kind, "blocked") if is_blocked else css, shape)
        if len(openings) <= _MOST_NAMED or name in building.movable or (opening.kind == "exit" and len(openings) < 200):
            side = np.zeros(2) if shape.area else size.outward(*shapely.get_coordinates(shape)[[0, -1]])
            centre = shapely.Point(frame.world(opening.centre) + OUTER_WALL * side * (opening.kind == "exit"))
            if (
                opening.kind == "door" and letters(re.sub(r"(?<=door)-\d+$", "", name)) in after_rooms
            ):  # the room's own label names it
                if opening.width != usual:
                    yield Mark(SIZES, opening.kind, centre, f"{metres(opening.width)} wide", side)
            else:
                yield Mark(NAMES, opening.kind, centre, name[:30], side)
                yield Mark(SIZES, opening.kind, centre, f"{isolated(name[:24])} {metres(opening.width)}", side)
        if name in dimensions:
            corner, jamb = dimensions[name]
            if math.dist(corner, jamb) > 0.05:
                yield from dimension_marks(corner, jamb, size.outward(corner, jamb), size.span * 0.055, size)
    for column in (each for each in drawn.layout.columns if each.is_free and not each.in_grid):
        place = frame.world([column.x, column.y])
        below = shapely.Point(place[0], place[1] - column.radius)
        yield Mark(NAMES, "size", below, column.name, np.array([0, -1]))
        yield Mark(SIZES, "size", below, "({:.2f}, {:.2f})".format(*place), np.array([0, -1]))
    if drawn.layout.stairs:  # which may stand outside the plan
        size = size._replace(middle=frame.world(np.reshape(drawn.plan.plan.bounds, (2, 2)).mean(axis=0)))
    yield from overall_marks(drawn.plan.plan, frame, size, 0.14 if dimensions else 0.075)


def nearest_leg(stretch: BaseGeometry, point: Points) -> BaseGeometry:
    return min(shapely.get_parts(stretch), key=shapely.Point(point).distance)


def setting_out_dimensions(storey: StoreyLayout, movable: frozenset[str]) -> dict[str, Points]:
    """By name, for each opening that may change: the nearest corner or face of a cross wall, and the jamb there."""
    layout = storey.layout
    nibs = {
        each.name: least_nib(each, layout.closed) for each in (*layout.doors, *layout.exits) if each.name in movable
    }
    return {name: storey.plan.frame.world([nib.corner, nib.jamb]) for name, nib in nibs.items() if nib}


def scenario_shown(subject: Subject) -> Scenario:
    """The design in the situation that was recorded, or else as drawn."""
    return subject.design.situations[subject.recording.situation] if subject.recording else subject.design.drawn
