"""Reads every storey of an IFC model, with the stairs and ramps between them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import Chord, Drawing, Floor
from problems.drawings.formats.ifc.climbs import (
    Level,
    ModelClimb,
    climbs_of,
    lift_shafts,
    lifts_and_escalators,
    runs_of,
)
from problems.drawings.formats.ifc.doors import STEP
from problems.drawings.formats.ifc.flights import Tread
from problems.drawings.formats.ifc.model import Body, Model
from problems.drawings.formats.ifc.stairs import without_obstacles
from problems.drawings.formats.ifc.storey import (
    GROUND,
    Storey,
    drawing_of,
    floor_height,
    furniture_note,
    spaces_of,
    unopened_storey,
    with_doors,
)
from problems.drawings.messages import first_few
from problems.drawings.recognition.openings import area_exit
from problems.drawings.recognition.solids import fill_slots
from problems.drawings.storeys.joining import APPROACH, Climb, DrawnStorey
from problems.drawings.storeys.paths import ends_of
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.findings import guess
from problems.study.schema.plan import Plan
from problems.study.schema.tables import as_place_name, claim_name
from simcore.geometry.centre_space import polygons_of

_ROOF = re.compile(r"(?i)\b(roof|dach|toit(ure)?|cubierta|copertura|dak|parapet|attika)\b")
_WALLS_FROM = 3  # storeys below, from which a wall may rise
_REACH = 0.8  # m from a stair's end to the floor, at most
_BEHIND = 0.55  # m of a flight that are given floor, so that its end can move back from a wall
_LANDING, _ON_SLAB = 3.0, 8.0  # m from a stair's end that become floor where no space is: with no slab, and on one
_STAIRWELL = 50.0  # m²: a smaller room with no space and no slab is all floor


class ModelStorey(NamedTuple):
    storey: DrawnStorey
    aliases: tuple[str, ...]  # by which plan.storey may name it
    is_at_zero: bool


class WholeModel(NamedTuple):
    storeys: list[ModelStorey]
    climbs: list[Climb]
    warnings: list[str]  # that are of no one storey


def read_model(text: str, plan: Plan) -> WholeModel:
    warnings: list[str] = []
    model = Model(text, plan.stated_units, plan.scale, warnings)
    levels = _levels(model)
    runs, landings = runs_of(model, warnings)
    climbs = climbs_of(runs, [each for each in levels if not _is_roof(model, each)], warnings)
    reached = {name for each, _ in climbs for name in (each.lower, each.upper)}
    used = [each for each in levels if (each.name in reached or each.contents.area) and not _is_roof(model, each)]
    if len(used) > limits.STOREYS:
        raise StudyError(f"has {len(used):,} storeys, over the limit of {limits.STOREYS}; export fewer")
    reader = _Reader(model, plan, levels, climbs, landings)
    storeys = [found for level in used if (found := reader.storey(level))]
    if not storeys:
        raise StudyError(
            "has no storey with spaces, or with walls that enclose any; export its spaces, or check plan.units"
        )
    names = {each.storey.name for each in storeys}
    if others := [f"'{each.name}'" for each in levels if each.name not in names]:
        warnings.append(guess(f"left out the storeys {first_few(others)}: roofs, or with no space, door or stair"))
    warnings += lifts_and_escalators(model)
    warnings += [f"left out what has no readable shape: {first_few(model.unread, 3)}"] * bool(model.unread)
    return WholeModel(storeys, [each for each, _ in climbs if {each.lower, each.upper} <= names], warnings)


def _levels(model: Model) -> list[Level]:
    """The storeys, upward. Those within a step of each other, such as a slab's and its finish's, are one."""
    groups: list[list[Any]] = []
    for entity in sorted(model.file.by_type("IfcBuildingStorey"), key=lambda each: floor_height(model, each)):
        if not groups or floor_height(model, entity) - floor_height(model, groups[-1][0]) > STEP:
            groups.append([])
        groups[-1].append(entity)
    levels, taken = [], set[str]()
    for group in groups:
        own = tuple(sorted(group, key=lambda each: -len(model.elements(each, "IfcSpace", "IfcDoor"))))
        name = claim_name(_names(own[0])[0], taken)
        contents = shapely.union_all([each.hull for each in spaces_of(model, own)])
        if contents.is_empty and model.elements(own, "IfcDoor"):
            contents = shapely.GeometryCollection([each.hull for each in model.bodies(own, "IfcWall")]).convex_hull
        levels.append(Level(name, own, floor_height(model, own), contents))
    return levels


def _names(entity: Any) -> tuple[str, str]:
    printable = "".join(each if each.isprintable() else " " for each in entity.Name or "")
    return as_place_name(printable) or f"#{entity.id()}", f"#{entity.id()}"


def _is_roof(model: Model, level: Level) -> bool:
    rooms = [f"{each.element.Name} {each.element.LongName}" for each in spaces_of(model, level.entity)]
    return bool(_ROOF.search(level.name.replace("_", " "))) and all(map(_ROOF.search, rooms))


class _Reader:
    def __init__(
        self, model: Model, plan: Plan, levels: list[Level], climbs: Sequence[ModelClimb], landings: Sequence[Tread]
    ) -> None:
        self._model, self._plan, self._levels, self._climbs, self._landings = model, plan, levels, climbs, landings
        self._lifts = lift_shafts(model)

    def storey(self, level: Level) -> ModelStorey | None:
        index = self._levels.index(level)
        below = [each.entity for each in self._levels[max(index - _WALLS_FROM, 0) : index]]
        storey = unopened_storey(self._model, level.entity, below)
        if not storey.floor.parts:
            return None
        aliases = (level.name, *(name for entity in level.entity for name in _names(entity)))
        is_at_zero = abs((level.entity[0].Elevation or 0.0) * self._model.scale) <= GROUND
        drawing = self._drawing(level, storey, is_at_zero)
        return ModelStorey(DrawnStorey(level.name, round(level.height, 3) + 0.0, drawing), aliases, is_at_zero)

    def _drawing(self, level: Level, storey: Storey, is_at_zero: bool) -> Drawing:
        own = [each for each in self._climbs if level.name in (each.climb.lower, each.climb.upper)]
        ends = [_end(each, is_foot=each.climb.lower == level.name) for each in own]
        stairs = shapely.union_all([_footprint(each) for each in own])
        lifts = shapely.union_all([each.hull for each in self._lifts if _is_at(each, level.height)])
        winding = [_footprint(each).buffer(APPROACH, join_style="mitre") for each in own if each.winds]
        storey = with_doors(self._with_landings(storey, ends, winding, lifts), self._plan, stairs.union(lifts))
        warnings, floor = [*storey.warnings, *furniture_note(self._model, level.entity)], storey.floor
        before = [end.band(0.2 * end.width, 0.8 * end.width, 0.15, 0.6) for end in ends]
        ways, beside = [*(each.doorway for each in storey.placed), *before], floor.rooms.difference(stairs)
        free = without_obstacles(
            self._model, level.entity, level.height, Floor(beside, floor.envelope), ways, warnings, stairs
        )
        under = floor.rooms.intersection(stairs.buffer(0.02, join_style="mitre"))
        floor = Floor(shapely.union_all([free.rooms, *polygons_of(under)]), floor.envelope)
        lines = [run.footprint for each in own for run in each.runs]
        storey = storey._replace(
            fixed=[*storey.fixed, *polygons_of(stairs.buffer(0.1))], outlines=storey.outlines + lines
        )
        ways_on = [] if is_at_zero and storey.outer_doors else list(map(area_exit, before))
        drawing = drawing_of(storey, floor, storey.placed, (), self._model.units, warnings, ways_on)
        flagged = shapely.GeometryCollection(list(self._fire_exits(level)))
        exits = [replace(each, is_fire_exit=flagged.dwithin(shapely.Point(each.centre), 0.4)) for each in drawing.exits]
        return replace(drawing, exits=exits)

    def _fire_exits(self, level: Level) -> Iterator[BaseGeometry]:
        from ifcopenshell.util.element import get_pset

        for door in self._model.elements(level.entity, "IfcDoor"):
            if get_pset(door, "Pset_DoorCommon", "FireExit") is True and (body := self._model.body(door)):
                yield body.hull

    def _with_landings(
        self, storey: Storey, ends: Sequence[Chord], more: Sequence[BaseGeometry], lifts: BaseGeometry
    ) -> Storey:
        """Add the floor between each stair and the spaces, and take out the lifts and their doors."""
        rooms: BaseGeometry = storey.floor.rooms
        envelope = storey.floor.envelope
        for end in ends:
            rooms = shapely.union_all([rooms, *self._landing(end, rooms, storey)])
            rooms = shapely.union_all([rooms, *_threshold(end, rooms, storey)])
        edges = shapely.GeometryCollection([end.box(0, 0.1) for end in ends])
        parts = polygons_of(shapely.union_all(more).intersection(envelope).difference(storey.walls))
        rooms = shapely.union_all([rooms, *(part for part in parts if part.intersects(edges))])
        rooms = fill_slots(rooms, 0.004).buffer(-0.002, join_style="mitre").difference(storey.walls) if ends else rooms
        kept = [
            part for part in polygons_of(rooms) if part.intersection(lifts).area < 0.7 * part.area and part.area > 0.1
        ]
        doorways = [each for each in storey.doorways if not lifts.dwithin(shapely.Point(each.chord.middle), 0.3)]
        floor = Floor(shapely.MultiPolygon(kept).simplify(1e-4), envelope.union(rooms))
        return storey._replace(floor=floor, doorways=doorways)

    def _landing(self, end: Chord, rooms: BaseGeometry, storey: Storey) -> list[BaseGeometry]:
        """The floor before a stair's end where no space is: the stair's own platform, or the slab of its stairwell."""
        before = end.band(0.25 * end.width, 0.75 * end.width, 0.05, APPROACH + 0.1)
        if before.difference(rooms).area < 0.1 * before.area:
            return []
        level = (shape for shape, height in self._landings if abs(height - storey.height) < STEP)
        platforms = [shape.buffer(0.02, join_style="mitre") for shape in level if shape.intersects(before)]
        slabs = shapely.union_all(list(self._slabs(storey.height, before)))
        reach: BaseGeometry = end.band(-_LANDING, end.width + _LANDING, 0, _LANDING)
        unmodelled = storey.floor.envelope.difference(rooms).difference(storey.walls).buffer(-0.1, join_style="mitre")
        wells = [part for part in polygons_of(unmodelled) if part.intersects(before) and part.area < _STAIRWELL]
        reach = shapely.union_all([reach, *(part.buffer(0.1, join_style="mitre") for part in wells)])
        if slabs.intersects(before):
            reach = slabs.intersection(before.buffer(_ON_SLAB, cap_style="square", join_style="mitre"))
        spare = shapely.union_all([storey.floor.envelope.intersection(reach), *platforms])
        spare = spare.difference(rooms).difference(storey.walls).buffer(-0.1, join_style="mitre")
        parts = (part.buffer(0.105, join_style="mitre") for part in polygons_of(spare))
        return [part for part in parts if part.intersects(before)]

    def _slabs(self, height: float, near: BaseGeometry) -> Iterator[BaseGeometry]:
        """The slabs at a height, less their openings."""
        for body in filter(None, map(self._model.body, self._model.file.by_type("IfcSlab"))):
            if abs(body.top - height) < STEP and body.hull.dwithin(near, _ON_SLAB):
                holes = (self._model.body(each.RelatedOpeningElement) for each in body.element.HasOpenings)
                yield body.footprint.difference(shapely.union_all([each.footprint for each in holes if each]))


def _is_at(lift: Body, height: float) -> bool:
    return lift.bottom < height + 1 < lift.top or lift.element.is_a("IfcTransportElement")


def _end(own: ModelClimb, is_foot: bool) -> Chord:
    run = own.runs[0 if is_foot else -1]
    return ends_of(run.line, run.width)[not is_foot]


def _footprint(own: ModelClimb) -> BaseGeometry:
    """With its landings, unless it winds: then its approximation is not yet chosen."""
    built = [way.footprint for way in own.climb.ways[: not own.winds]]
    return shapely.union_all([*built, *(run.footprint for run in own.runs)])


def _threshold(end: Chord, rooms: BaseGeometry, storey: Storey) -> list[BaseGeometry]:
    """A strip from within a stair up to the floor, where the spaces stop short of it, or else up to a wall."""
    strip = end.band(0, end.width, -_BEHIND, _REACH).difference(storey.walls)
    own = [part for part in polygons_of(strip) if part.dwithin(shapely.Point(end.middle), 0.1)]
    reached = (
        shapely.union_all(own).intersection(end.band(0.25 * end.width, 0.75 * end.width, 0, _REACH)).intersection(rooms)
    )
    if not reached.area and not storey.floor.envelope.contains(shapely.Point(end.middle)):
        return []
    gap = float(end.local(reached)[:, 1].min()) if reached.area else 0.0
    return [
        each
        for part in own
        for each in polygons_of(part.intersection(end.band(0, end.width, -_BEHIND, max(gap, APPROACH) + 0.02)))
    ]
