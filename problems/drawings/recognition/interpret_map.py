"""Builds a floor from an indoor map, which gives spaces and the places of doors, but draws no walls."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from problems.building.plan import refuse_too_many_corners
from problems.drawings.elements import Chord, Drawing, Floor, FoundRoom, Piece, PlanUse, segments_of, without_holes
from problems.drawings.messages import at_places
from problems.drawings.recognition import checks, openings
from problems.drawings.recognition.enclosure import sides_on
from problems.drawings.recognition.gaps import NARROWEST
from problems.drawings.recognition.names import rooms_on
from problems.drawings.recognition.openings import Placed, place_in_wall, with_doorways
from problems.drawings.recognition.solids import enclosed_by, fill_slots
from problems.drawings.recognition.stair_symbols import as_exits, stairs_drawn
from problems.drawings.recognition.stairs import STAIRS_NOTE, drawn_stairs
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.findings import guess
from problems.study.schema import DEFAULT_THICKNESS
from problems.study.schema.plan import Plan
from problems.study.text.quantities import counted
from simcore.geometry.centre_space import polygons_of

USUAL_WIDTH = 1.0  # m, of a door that gives none
_SLIVER = 0.04  # m between two spaces that are meant to touch
_ON_WALL = 0.6  # m from a door to its wall, at most
_CORNER = DEFAULT_THICKNESS / 2  # m of a side that the next wall takes
_APPROACH = 0.6  # m of floor on each side of an assumed door
_DEEPEST_ROOM = 3  # rooms in a row that are given doors through each other
_CORNERS_MAPPED = 5  # times the limit on a floor's


class Space(NamedTuple):
    room: FoundRoom
    has_walls: bool
    is_stair: bool = False


class MappedDoor(NamedTuple):
    shape: BaseGeometry  # a point, or a line from jamb to jamb
    width: float | None
    name: str | None
    is_entrance: bool


@dataclass
class IndoorMap:
    spaces: list[Space] = field(default_factory=list)
    doors: list[MappedDoor] = field(default_factory=list)
    walls: list[tuple[BaseGeometry, float]] = field(default_factory=list)  # centre lines, with their thickness
    solids: list[BaseGeometry] = field(default_factory=list)
    outlines: list[BaseGeometry] = field(default_factory=list)  # of buildings and levels
    steps: list[BaseGeometry] = field(default_factory=list)  # flights to other levels, mapped as lines
    assumes_doors: bool = False  # its convention lets a room be mapped without its door


def interpret_map(found: IndoorMap, plan: Plan, warnings: list[str], part: PlanUse = PlanUse.ALONE) -> Drawing:
    areas = [each.room.outline for each in found.spaces]
    _refuse_too_large([*areas, *found.solids, *(line for line, _ in found.walls)] or found.outlines)
    spaces = _joined(areas)
    outlines = _used_outlines(found, spaces)
    ground = _joined([spaces, *outlines]) if outlines else spaces
    boundary = enclosed_by(np.array(plan.boundary) * plan.metres_per(plan.units)) if plan.boundary else None
    ground = ground if boundary is None else ground.intersection(boundary)
    walls, chords = _walls_and_doors(found, ground, warnings)
    rooms = ground.difference(shapely.union_all([*walls, *found.solids]))
    envelope = without_holes(fill_slots(shapely.union_all([ground, *found.solids]), 1.0)).buffer(
        -0.001, join_style="mitre"
    )
    floor = Floor(
        shapely.MultiPolygon([part for part in polygons_of(rooms) if not part.buffer(-0.15).is_empty]), envelope
    )
    if floor.rooms.area < 0.25:
        raise StudyError("has no room, corridor or area on this level; choose another with plan.storey")
    sides = [] if boundary is None else sides_on(boundary, floor.rooms)
    placed = _placed([*chords, *((side, True) for side in sides)], floor, found.outlines, plan, warnings)
    placed += _assumed_doors(floor, placed, found.spaces, warnings) if found.assumes_doors else []
    floor = _without_unmapped(floor, placed, spaces, warnings)
    named = rooms_on(floor, [each.room for each in found.spaces])
    exits: Sequence[openings.FoundOpening] = ()
    stairs = [] if part == PlanUse.ALONE else stairs_drawn(_stair_lines(found), floor)
    if part == PlanUse.ALONE:
        if not any(each.is_exit for each in placed):
            floor, exits = drawn_stairs(_stair_lines(found), floor, placed, warnings)
            warnings += [guess(STAIRS_NOTE)] * bool(exits)
        checks.warn_unreached(floor, checks.Access(floor, placed, exits), warnings)
    doors, exits = openings.doors_and_exits(placed, floor, found.solids, exits, as_exits(stairs))
    linework = list(_rings([*areas, *found.solids, *outlines, *(line for line, _ in found.walls)]))
    return Drawing(
        with_doorways(floor.rooms, placed), plan.units, doors, exits, (), warnings, linework, named, stairs=stairs
    )


def _stair_lines(found: IndoorMap) -> list[Piece]:
    stairs = [each.room.outline for each in found.spaces if each.is_stair]
    stairs += [each for each in found.steps if not any(room.intersects(each) for room in stairs)]
    return [Piece("", ring) for ring in _rings(stairs)]


def _refuse_too_large(shapes: list[BaseGeometry]) -> None:
    corners = shapely.get_coordinates(shapes)
    refuse_too_many_corners(shapely.GeometryCollection(shapes), "its rooms", _CORNERS_MAPPED)
    if len(corners) and (side := np.ptp(corners, axis=0).max()) > limits.PLAN_SIDE:
        remedy = "pick one building with plan.window, or set plan.units"
        raise StudyError(f"is {side:,.0f} m across, over the limit of {limits.PLAN_SIDE:,.0f} m; {remedy}")


def _rings(shapes: Sequence[BaseGeometry]) -> Iterator[np.ndarray]:
    for shape in shapes:
        yield from map(shapely.get_coordinates, shapely.get_parts(shape.boundary if shape.area else shape))


def _joined(areas: Sequence[BaseGeometry]) -> BaseGeometry:
    grown = shapely.union_all(shapely.buffer(np.array(areas, object), _SLIVER / 2, join_style="mitre"))
    return grown.buffer(-_SLIVER / 2, join_style="mitre").simplify(0.002)


def _used_outlines(found: IndoorMap, spaces: BaseGeometry) -> list[BaseGeometry]:
    """The outlines whose unmapped part must be floor, since doors are reached only across it.

    Any other is left out: it is often drawn round more than this level, and would put the entrances indoors.
    """
    if spaces.is_empty:
        return found.outlines
    edge = without_holes(fill_slots(spaces, 2 * _ON_WALL)).boundary
    spots = [
        (door.shape.centroid, door.is_entrance, edge.dwithin(door.shape.centroid, _ON_WALL)) for door in found.doors
    ]
    used = []
    for outline in (each for each in found.outlines if each.intersection(spaces).area > 1.0):
        rim, inner = outline.boundary, outline.buffer(-1.0)
        is_entered = any(rim.dwithin(spot, _ON_WALL) and not spaces.dwithin(spot, _ON_WALL) for spot, _, _ in spots)
        indoors = [is_entrance for spot, is_entrance, is_outer in spots if is_outer and inner.contains(spot)]
        has_entrance = any(is_entrance and rim.dwithin(spot, _ON_WALL) for spot, is_entrance, _ in spots)
        used += [outline] * bool(is_entered or (indoors and has_entrance and not any(indoors)))
    return used


def _sides(shapes: Sequence[BaseGeometry]) -> list[Chord]:
    """The straight sides of shapes. A door's own node does not divide one."""
    return [Chord(start, end) for start, end in segments_of(_rings([each.simplify(0.03) for each in shapes]))]


def _walls_and_doors(
    found: IndoorMap, ground: BaseGeometry, warnings: list[str]
) -> tuple[list[BaseGeometry], list[tuple[Chord, bool]]]:
    """The walls within the floor, and each door's chord, with whether it is an entrance."""
    walled = [each.room.outline for each in found.spaces if each.has_walls]
    built = _sides([*walled, ground, *(line for line, _ in found.walls)])
    # A door between two spaces that have no walls shows that there is one.
    implied = _sides([each.room.outline for each in found.spaces if not each.has_walls])
    sides = built + implied
    tree = shapely.STRtree([shapely.LineString(side[:2]) for side in sides])
    chords, lost, lines = [], [], [shapely.LineString(ring) for ring in _rings(walled)]
    for door in found.doors:
        near = tree.query(door.shape.centroid, "dwithin", _ON_WALL).tolist()
        if not near:
            lost.append(door.shape.centroid)
            continue
        index = min(near, key=lambda k: _misfit(door, sides[k]) + 0.1 * (k >= len(built)))
        chords.append((_chord_on(sides[index], door), door.is_entrance))
        lines += [tree.geometries[index]] * (index >= len(built))
    warnings += at_places(
        "left out the doors at {places}, which lie in no wall; a [[door]] or an [[exit]] can add one",
        [spot.coords[0] for spot in lost if ground.dwithin(spot, 5.0)],
    )
    if unsized := sum(isinstance(door.shape, shapely.Point) and not door.width for door in found.doors):
        text = f"gave {counted(unsized, 'door')} with no width one of {USUAL_WIDTH:g} m; put in the true widths"
        warnings += at_places(
            text,
            [chord.middle for chord, is_entrance in chords if is_entrance and np.isclose(chord.width, USUAL_WIDTH)],
        ) or [guess(text)]
    inner = shapely.union_all(lines).intersection(ground.buffer(-_SLIVER, join_style="mitre"))
    walls = [(part, DEFAULT_THICKNESS) for part in shapely.get_parts(inner) if part.length > 2 * _SLIVER]
    if walls:
        warnings.append(guess(f"gave the walls between rooms a thickness of {DEFAULT_THICKNESS:g} m"))
    shapes = [
        line.simplify(0.02).buffer(each / 2, cap_style="square", join_style="mitre", mitre_limit=2.0)
        for line, each in walls + found.walls
    ]
    return shapes, chords


def _misfit(door: MappedDoor, side: Chord) -> float:
    line = shapely.LineString(side[:2])
    distance = float(shapely.distance(line, shapely.points(shapely.get_coordinates(door.shape))).mean())
    return distance + 0.05 * (side.width < (door.width or USUAL_WIDTH))


def _chord_on(side: Chord, door: MappedDoor) -> Chord:
    """A door's chord on a side. One that is mapped as a point at a corner is moved along, to fit."""
    stations = side.local(door.shape)[:, 0]
    if np.ptp(stations) >= NARROWEST / 2:
        return side.part(stations.min(), stations.max())._replace(name=_thing_name(door.name))
    width = door.width or USUAL_WIDTH
    room = side.width - 2 * _CORNER
    width = min(width, room) if room >= 0.7 else width
    middle = (
        np.clip(stations.mean(), _CORNER + width / 2, side.width - _CORNER - width / 2)
        if room >= width
        else stations.mean()
    )
    return side.part(middle - width / 2, middle + width / 2)._replace(name=_thing_name(door.name))


def _thing_name(name: str | None) -> str | None:
    return (name or "").replace(".", " ").strip() or None


def _placed(
    chords: list[tuple[Chord, bool]], floor: Floor, outlines: list[BaseGeometry], plan: Plan, warnings: list[str]
) -> list[Placed]:
    """Place the doors. One that leads to an unmapped part of the building is an exit only where there is no other."""
    indoors = shapely.union_all(outlines).buffer(-1.0) if outlines else shapely.Polygon()
    tried = [
        (chord, is_entrance, place_in_wall(chord.less(plan.door_allowance or 0.0), floor))
        for chord, is_entrance in chords
    ]
    openings.warn_unplaced([chord for chord, _, each in tried if not each], warnings)
    sure, unsure = list[Placed](), list[Placed]()
    for chord, is_entrance, each in tried:
        if each:
            is_unsure = each.is_exit and not is_entrance and indoors.contains(shapely.Point(chord.middle))
            (unsure if is_unsure else sure).append(each)
    is_upstairs = bool(re.fullmatch(r"-?[1-9]\d*", plan.storey or ""))
    warnings += at_places(
        "took the outer doors at {places} for exits, though they are no entrances and not on level 0; if one leads to "
        "a balcony, list only the true exits in the study",
        [
            each.chord.middle
            for _, is_entrance, each in tried
            if is_upstairs and each and each.is_exit and not is_entrance and not any(each is own for own in unsure)
        ],
    )
    is_needed = not any(each.is_exit for each in sure)
    outcome = "took the doors at {places} for exits" if is_needed else "left shut the doors at {places}"
    text = (
        f"{outcome}, which lead to a part of the building that is not mapped; an [[exit]] in the study overrules that"
    )
    warnings += at_places(text, [each.chord.middle for each in unsure])
    return checks.without_overlaps(sure + unsure * is_needed)


def _without_unmapped(floor: Floor, placed: list[Placed], spaces: BaseGeometry, warnings: list[str]) -> Floor:
    """Leave out the parts of an outline that no space covers and no door leads to."""
    if spaces.is_empty:
        return floor
    has_door = {part for each in placed for part in checks.sides_of(each, floor)}
    shapely.prepare(spaces)
    kept = [part for k, part in enumerate(floor.parts) if k in has_door or spaces.intersects(part.buffer(-0.1))]
    unmapped = shapely.MultiPolygon(kept).difference(spaces).buffer(-0.2).buffer(0.2)
    warnings += at_places(
        f"took {unmapped.area:,.0f} m² of the building's outline that no room or corridor covers for floor, as at "
        "{places}, since doors open onto it; if some is not, cover it with an [[obstacle]]",
        [part.point_on_surface().coords[0] for part in polygons_of(unmapped) if part.area > 0.1 * unmapped.area],
    )
    return Floor(shapely.MultiPolygon(kept), floor.envelope)


def _assumed_doors(floor: Floor, placed: list[Placed], spaces: list[Space], warnings: list[str]) -> list[Placed]:
    """A door for each room that is mapped with none: in its longest wall onto a corridor, or else onto a room."""
    has_door = {part for each in placed for part in checks.sides_of(each, floor)}
    walled = shapely.STRtree([each.room.outline for each in spaces if each.has_walls])
    is_room = [len(walled.query(part.point_on_surface(), "within")) > 0 for part in floor.parts]
    waiting = {index for index, own in enumerate(is_room) if own} - has_door
    walls = [(index, other, side) for index in sorted(waiting) for other, side in _shared_walls(index, floor)]
    walls.sort(key=lambda each: (is_room[each[1]], -round(each[2].width, 2)))
    access, assumed, has_exit = checks.Access(floor, placed), list[Placed](), any(each.is_exit for each in placed)
    for _ in range(_DEEPEST_ROOM):
        for index, other, side in walls:
            if index in waiting and (access.leads_out(other) or not has_exit):
                door = place_in_wall(side.narrowed(side.width - USUAL_WIDTH), floor)
                if door and not door.is_exit and access.open(door):
                    waiting.remove(index)
                    assumed.append(door)
    warnings += at_places(
        f"the map gives no door for {counted(len(assumed), 'room')}, so each got one of {USUAL_WIDTH:g} m, at "
        "{places}; put in the true places and widths before you rely on a result",
        [each.chord.middle for each in assumed],
    )
    return assumed


def _shared_walls(index: int, floor: Floor) -> Iterator[tuple[int, Chord]]:
    """The stretches of a part's sides that have another part behind them, and room for a door."""
    for side in _sides([shapely.orient_polygons(floor.parts[index], exterior_cw=True)]):
        line, aside = np.array(side[:2]), _APPROACH * side.axes[1]
        clear = shapely.LineString(line - aside).intersection(floor.parts[index])
        behind = translate(clear, *2 * aside)
        for other in (k for k in floor.touching(behind) if k != index):
            for stretch in shapely.get_parts(behind.intersection(floor.parts[other])):
                if stretch.length > USUAL_WIDTH + 0.1:
                    yield other, side.part(*np.sort(side.local(stretch)[:, 0])[[0, -1]])
