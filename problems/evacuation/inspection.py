"""What was understood of an evacuation study, before anything is simulated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.building import Building, Layouts, prefix_of
from problems.building.checks.storey_warnings import storey_warnings
from problems.building.floor_plan import FloorPlan
from problems.building.layout import Layout
from problems.building.openings.opening import Opening
from problems.building.rooms import RoomFloors
from problems.building.storeys import storeys_of
from problems.core.kind import Inspection
from problems.core.rule_results import RuleResult, broken_rules
from problems.evacuation.design import EvacuationDesign
from problems.evacuation.people.body_sizes import USUAL_RADIUS
from problems.evacuation.people.crowds import LEAST_REPORTED_AREA, floor_under, rooms_at_load, split_by_exit_access
from problems.evacuation.rules.presets.codes import CODES
from problems.evacuation.scenario import Scenario
from problems.study.schema import Door, Exit
from problems.study.schema.rooms.room import Room, use_warnings
from problems.study.schema.storeys import Stair
from problems.study.study import Study
from simcore.geometry.centre_space import core_radius, polygons_of, shrink

CrowdStart = tuple[str, int, BaseGeometry]
"""A crowd's name, its head count, and the floor or the points where it starts."""


class InspectedRoom(NamedTuple):
    name: str
    area: float  # m²
    use: str | None
    is_use_guessed: bool
    occupant_load: int | None  # None if its use is unknown
    floor: BaseGeometry
    storey: str | None


@dataclass(frozen=True)
class InspectedStorey:
    """A plan of one floor has one."""

    study: Study
    plan: FloorPlan
    layout: Layout
    crowds: list[CrowdStart]
    sealed: BaseGeometry  # floor that leads to no exit

    @cached_property
    def _listed_rooms(self) -> list[Room]:
        """Not the plan's, which studies that differ only in unused rooms share."""
        spec, name = self.study.spec, self.plan.name
        return [room for room in spec.room if name is None or name in storeys_of(room, spec.storey_names)]

    @cached_property
    def _room_floors(self) -> RoomFloors:
        return RoomFloors(self._listed_rooms, self.plan.site, self.plan.frame)

    @cached_property
    def rooms(self) -> list[InspectedRoom]:
        found, storey = [], self.plan.name or self.study.spec.plan.storey
        for room in self._listed_rooms:
            floor = self._room_floors.floor(room.name)
            load = room.occupant_load(floor.area) if room.has_occupant_load and floor.area else None
            found.append(
                InspectedRoom(room.name, floor.area, room.assumed_use, room.is_use_guessed, load, floor, storey)
            )
        return found

    @cached_property
    def rooms_beside(self) -> dict[str, list[str]]:
        """By the name of each door and exit."""
        openings: list[Door | Exit] = [*self.plan.spec.door, *self.plan.spec.exit] if self._listed_rooms else []
        return {each.name: self._room_floors.beside(each) for each in openings}

    def describe(self, opening: Opening) -> dict[str, Any]:
        centre, clear = self.plan.frame.world(opening.centre).tolist(), opening.clear_width(self.layout.walkable)
        named = {"name": opening.name, "centre": centre, "width": opening.width, "clear_width": clear}
        return named | {"rooms": self.rooms_beside.get(opening.name, [])} | self.named

    @property
    def named(self) -> dict[str, str]:
        """The key that says of a thing which storey it is on, if there are storeys."""
        return {} if self.plan.name is None else {"storey": self.plan.name}

    @property
    def wkt(self) -> str:
        walkable = shapely.union_all(polygons_of(self.plan.frame.world_shape(self.layout.walkable)))
        return shapely.to_wkt(walkable, rounding_precision=6)


@dataclass(frozen=True)
class EvacuationInspection(Inspection):
    building: Building
    layouts: Layouts
    storeys: list[InspectedStorey]  # upward
    rules: list[RuleResult] = field(default_factory=list)  # those that need no simulation
    situations: dict[str, int] = field(default_factory=dict)  # the head count in each

    @property
    def crowds(self) -> list[CrowdStart]:
        return [each for storey in self.storeys for each in storey.crowds]

    @property
    def rooms(self) -> list[InspectedRoom]:
        return [room for storey in self.storeys for room in storey.rooms]

    @cached_property
    def rooms_beside(self) -> dict[str, list[str]]:
        """By the name of each door and exit; of a repeated one, on its lowest storey."""
        return {name: rooms for storey in self.storeys[::-1] for name, rooms in storey.rooms_beside.items()}

    def facts(self) -> dict[str, Any]:
        spec, storeys, world = self.study.spec, self.storeys, self.building.frame.world
        return {
            "units": self.study.plan_units,
            "walkable_area": round(sum(each.layout.walkable.area for each in storeys), 4),
            "walkable_wkt": storeys[0].wkt,
            "storeys": [_describe_storey(each) for each in storeys if each.named],
            "stairs": [self._describe_stair(each) for each in spec.stair if each.present],
            "rooms": [_describe_room(room) for room in self.rooms],
            "doors": [each.describe(door) for each in storeys for door in each.layout.doors],
            "exits": [each.describe(exit_) for each in storeys for exit_ in each.layout.exits],
            "crowds": [
                {"name": name, "count": count} | each.named for each in storeys for name, count, _ in each.crowds
            ],
            "columns": [
                {"name": each.name, "centre": world([each.x, each.y]).tolist(), "radius": each.radius} | storey.named
                for storey in storeys
                for each in storey.layout.columns
            ],
            "situations": [{"name": name, "people": count} for name, count in self.situations.items()],
            "rules": [each.to_dict() for each in self.rules],
            "preset_leaves_out": list(CODES[spec.rules.preset].left_out) if spec.rules.preset else [],
            "variables": [variable.name for variable in self.study.variables],
        }

    def _describe_stair(self, stair: Stair) -> dict[str, Any]:
        shape = self.layouts.stairs[stair.name]
        path = self.building.frame.world([end for flight in shape.flights for end in (flight.foot, flight.head)])
        named = {"name": stair.name, "storeys": list(stair.storeys), "width": stair.width, "riser": stair.riser}
        return named | {"path": path.tolist(), "area": round(shape.area * (len(stair.storeys) - 1), 4)}


def _describe_storey(storey: InspectedStorey) -> dict[str, Any]:
    taken = shapely.union_all([stair.footprint for stair in storey.layout.stairs]).area
    named = {"name": storey.plan.name, "elevation": storey.plan.elevation}
    return named | {
        "walkable_area": round(storey.layout.walkable.area, 4),
        "stair_footprint": round(taken, 4),
        "walkable_wkt": storey.wkt,
    }


def _describe_room(room: InspectedRoom) -> dict[str, Any]:
    named = {"name": room.name, "area": round(room.area, 4), "use": room.use, "storey": room.storey}
    return named | {"use_guessed": room.is_use_guessed, "occupant_load": room.occupant_load}


def _cut_off(layouts: Layouts) -> list[BaseGeometry]:
    """By storey: the floor from which someone of the usual size can reach no exit, if there is any exit."""
    radius, storeys = USUAL_RADIUS, layouts.storeys
    has_exit = any(layout.exits for layout in storeys)
    left = [polygons_of(shrink(layout.walkable, core_radius(radius))) if has_exit else [] for layout in storeys]
    reached = [(number, exit_) for number, layout in enumerate(storeys) for exit_ in layout.exits]
    while reached:
        number, opening = reached.pop()
        parts = shapely.MultiPolygon([part for part in left[number] if part.dwithin(opening.shape, radius)])
        left[number] = [part for part in left[number] if not part.dwithin(opening.shape, radius)]
        for end in (end for end in storeys[number].stair_ends if parts.dwithin(end.opening.shape, radius)):
            onward = range(number - 1, -1, -1) if end.is_head else range(number + 1, len(storeys))
            others = ((at, own) for at in onward for own in storeys[at].stair_ends if own.is_head != end.is_head)
            reached += islice(((at, own.opening) for at, own in others if own.opening.name == end.opening.name), 1)
    return [floor_under(parts, layout.walkable, radius) for parts, layout in zip(left, storeys, strict=True)]


def _with_warnings(found: EvacuationInspection) -> EvacuationInspection:
    """The note on guessed uses is of every room here, and not only of those that give a head count."""
    spec = found.study.spec
    warnings = [each for each in found.warnings if each not in use_warnings(rooms_at_load(spec))]
    for storey in (each for each in found.storeys if each.sealed.area > LEAST_REPORTED_AREA):
        warnings.append(
            f"{prefix_of(storey.plan.name)}about {storey.sealed.area:.1f} m² of floor has no route to an exit"
        )
    if off_floor := [room.name for room in found.rooms if not room.area]:
        more = len(off_floor) - 1
        warnings.append(f"room '{off_floor[0]}' is not on the floor" + f", like {more} more" * (more > 0))
    found.warnings[:] = warnings + use_warnings(spec.room)
    return found


def crowd_starts(scenario: Scenario, storey: int) -> list[CrowdStart]:
    return [
        (each.crowd.name, each.count, each.start_area.floor if each.start_area else shapely.MultiPoint(each.points))
        for each in scenario.crowds_on(storey)
    ]


def _trapped_crowds(scenario: Scenario) -> Iterator[str]:
    for storey in scenario.storeys:
        for each in (each for each in scenario.crowds_on(storey.number) if each.count):
            centres = each.start_area.centres if each.start_area else shapely.MultiPoint(each.points).buffer(0.001)
            if split_by_exit_access(centres, scenario.floor.on_storey(storey.number), each.bodies.routes[-1])[1]:
                where = f"{prefix_of(storey.plan.name)}crowd '{each.crowd.name}'"
                yield f"{where}: some or all of it has no route to an exit, and will be trapped"


def _unserved(scenario: Scenario, storey: int) -> BaseGeometry:
    """The floor from which nobody of any crowd can reach an exit."""
    walkable, floor, sealed = scenario.layouts.storeys[storey].walkable, scenario.floor.on_storey(storey), []
    for radius, route in {(bodies.largest, bodies.routes[-1]) for bodies in scenario.bodies}:
        sealed.append(floor_under(split_by_exit_access(shrink(walkable, radius), floor, route)[1], walkable, radius))
    return shapely.intersection_all(sealed)


def _storeys(
    study: Study,
    building: Building,
    layouts: Layouts,
    crowds: Sequence[list[CrowdStart]],
    sealed: Sequence[BaseGeometry],
) -> list[InspectedStorey]:
    return [
        InspectedStorey(study, *each) for each in zip(building.floors, layouts.storeys, crowds, sealed, strict=True)
    ]


def inspect_plan(study: Study) -> EvacuationInspection:
    """Inspect a study that has no exit or no crowd yet."""
    building = Building(study)
    layouts = building.baseline
    lacking = [f"there is no [[{kind}]] yet" for kind in ("exit", "crowd") if not getattr(study.spec, kind)]
    warnings = [
        *study.warnings,
        *building.warnings,
        *storey_warnings(building),
        *layouts.clear_width_warnings(),
        *lacking,
    ]
    storeys = _storeys(study, building, layouts, [[] for _ in building.floors], _cut_off(layouts))
    return _with_warnings(EvacuationInspection(study, warnings, building, layouts, storeys))


def inspect_design(study: Study, design: EvacuationDesign, warnings: list[str]) -> EvacuationInspection:
    scenario, rules = design.drawn, [RuleResult.of(check) for check in design.layout_checks]
    warnings += broken_rules(rules)
    for name, situation in design.situations.items():
        warnings += [each if name is None else f"situation '{name}': {each}" for each in _trapped_crowds(situation)]
    counts = {name: count for name, count in zip(design.situations, design.head_counts, strict=True) if name}
    numbers, building = range(len(scenario.storeys)), scenario.building
    crowds, sealed = [crowd_starts(scenario, at) for at in numbers], [_unserved(scenario, at) for at in numbers]
    storeys = _storeys(study, building, scenario.layouts, crowds, sealed)
    return _with_warnings(EvacuationInspection(study, warnings, building, scenario.layouts, storeys, rules, counts))
