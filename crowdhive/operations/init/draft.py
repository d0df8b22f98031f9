"""What a first study takes from its drawing: doors, exits, crowds and stairs, and which openings to free."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from crowdhive.operations.init.rooms import RoomCrowd, named_after_rooms, room_crowds
from crowdhive.operations.init.storeys import drawings_for, stair_tables
from problems.drawings.elements import Drawing
from problems.drawings.plan_file import OCCUPANCY
from problems.evacuation.inspection import inspect_plan
from problems.study.schema import SECTIONS
from problems.study.schema.rooms.room import use_warnings
from problems.study.study import Study

_ALL_FREED = 16  # openings, up to which all are freed
_MOST_FREED = 10  # if there are more
_LEAST_FLOOR = 2.0  # m² of a storey, for anyone to be put on it


@dataclass(frozen=True)
class Draft:
    """What a first study is written from."""

    drawing: Drawing  # with the doors and exits of every storey, and its doors named after their rooms
    area: float  # m²
    occupied: Mapping[str, float]  # m² of each storey that has a route to an exit
    density: float | None  # as asked for
    crowds: list[RoomCrowd]
    stairs: list[dict[str, Any]]
    rooms_beside: Mapping[Any, list[str]]  # by the name of an opening
    names: set[str]  # that are taken
    warnings: list[str]

    @property
    def people(self) -> int:
        area = sum(self.occupied.values()) or self.area
        return sum(each.people for each in self.crowds) or math.ceil((self.density or OCCUPANCY) * area)

    @property
    def freed_stairs(self) -> int:
        return sum(isinstance(each["width"], dict) for each in self.stairs)

    @cached_property
    def freed(self) -> set[str | None]:
        """The names of the openings to free. If there are many, those that serve the most floor area."""
        openings = (each for each in (*self.drawing.exits, *self.drawing.doors) if "position" in each.keys)
        sliding = sorted(openings, key=lambda each: -round(each.load, 3))
        return {each.name for each in sliding[: None if len(sliding) <= _ALL_FREED else _MOST_FREED]}


def draft_of(study: Study, density: float | None, warnings: list[str]) -> Draft:
    found, spec = inspect_plan(study), study.spec
    drawings = drawings_for(study, found)
    drawn, exits = ([each for own in drawings for each in getattr(own, kind)] for kind in ("doors", "exits"))
    taken = {*SECTIONS, "occupants", *(each.name for each in (*drawn, *exits, *spec.crowd, *spec.stair))}
    doors = named_after_rooms(drawn, found, taken)
    beside = {new.name: found.rooms_beside.get(str(old.name), []) for old, new in zip(drawn, doors, strict=True)}
    drawing = replace(drawings[0], doors=doors, exits=exits)
    crowds = room_crowds(found, warnings) if density is None and not drawing.crowds else []
    warnings += use_warnings(spec.room if crowds else ())
    reached = {each.plan.name: each.layout.walkable.area - each.sealed.area for each in found.storeys}
    occupied = {name: area for name, area in reached.items() if name and area > _LEAST_FLOOR}
    area = sum(each.layout.walkable.area if each.plan.name else each.plan.plan.area for each in found.storeys)
    stairs = list(stair_tables(study))
    return Draft(drawing, area, occupied, density, crowds, stairs, {**found.rooms_beside, **beside}, taken, warnings)
