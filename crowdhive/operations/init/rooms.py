"""What `init` makes of a drawing's rooms: a crowd for each, and names for their doors."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from problems.drawings.elements import FoundOpening
from problems.drawings.plan_file import OCCUPANCY
from problems.evacuation.inspection import EvacuationInspection, InspectedRoom, InspectedStorey
from problems.study import limits
from problems.study.findings import doubt
from problems.study.schema.rooms.room import as_thing_name
from problems.study.schema.rooms.uses import FLOOR_PER_PERSON
from problems.study.schema.tables import claim_name
from problems.study.text.writing import as_tables, as_toml
from simcore.geometry.centre_space import shrink

_NUMBERED = re.compile(r"(room|door)-\d+")  # the name of what a drawing leaves unnamed
_STANDING_ROOM = 0.25  # m from every wall
_MOSTLY = 0.5  # of a room's floor


class RoomCrowd(NamedTuple):
    rooms: list[InspectedRoom]
    people: int


def _head_count(room: InspectedRoom) -> int:
    return max(1, round(OCCUPANCY * room.area)) if room.occupant_load is None else room.occupant_load


def room_crowds(found: EvacuationInspection, warnings: list[str]) -> list[RoomCrowd]:
    """One for each room that holds anyone; none if the drawing says nothing of any room."""
    if all(_NUMBERED.fullmatch(room.name) and room.use is None for room in found.rooms):
        return []
    by_floor = [_occupied(storey, warnings) for storey in found.storeys]
    for same in (lambda room: room.name, lambda room: room.use, lambda room: None):  # ever fewer crowds
        groups = [own for rooms in by_floor for own in _grouped(rooms, same)]
        if len(groups) <= limits.CROWDS:
            break
    return [RoomCrowd(rooms, sum(max(_head_count(room), 1) for room in rooms)) for rooms in groups]


def _grouped(rooms: Sequence[InspectedRoom], same: Callable[[InspectedRoom], object]) -> list[list[InspectedRoom]]:
    groups = defaultdict(list)
    for room in rooms:
        groups[same(room)].append(room)
    return list(groups.values())


def _occupied(found: InspectedStorey, warnings: list[str]) -> list[InspectedRoom]:
    """The occupied rooms that have a route to an exit. On a storey with none, the largest room that has a route."""
    storey, stairs = found.plan.name, shapely.union_all([each.footprint for each in found.layout.stairs])
    free = [(room, room.floor.difference(stairs) if storey else room.floor) for room in found.rooms]
    rooms = [room for room, own in free if own.area > _MOSTLY * room.area and shrink(own, _STANDING_ROOM).area > 0.01]
    is_sealed = {room.name: room.floor.intersection(found.sealed).area > _MOSTLY * room.area for room in rooms}
    if sealed := [room for room in rooms if is_sealed[room.name] and _head_count(room)]:
        names = ", ".join(f"'{room.name:.40}'" for room in sealed[:6]) + " and others" * (len(sealed) > 6)
        places = found.plan.frame.world(shapely.get_coordinates(shapely.point_on_surface([r.floor for r in sealed])))
        remedy = "add a [[door]]" + " or a [[stair]]" * bool(storey)
        finding = doubt(f"no crowd was written for {names}, with no route to an exit; {remedy}", places)
        warnings.append(finding.on(storey) if storey else finding)
    reached = [room for room in rooms if not is_sealed[room.name]]
    largest = sorted(reached, key=lambda room: -room.area)[: bool(storey)]
    return [room for room in reached if _head_count(room)] or largest


def crowd_text(crowds: Sequence[RoomCrowd], taken: set[str]) -> Iterator[str]:
    yield "\n# A crowd for each room, all full at once, from the occupant load of its use (IBC table 1004.5).\n"
    yield "# Uses are guessed from names, so give your own counts. Corridors, stairs and toilets get nobody.\n"
    repeats = Counter(room.name for rooms, _ in crowds for room in rooms)
    for rooms, count in crowds:
        use, area, names = rooms[0].use, sum(room.area for room in rooms), [room.name for room in rooms]
        name = claim_name(as_thing_name(names[0] if len(rooms) == 1 else use or "others"), taken)
        where = {"storey": rooms[0].storey} if repeats[names[0]] > 1 else {}  # alike storeys share their rooms
        table = {"name": name, **where, "room": names[0] if len(rooms) == 1 else names, "count": count}
        yield f"{as_tables('crowd', [table]).rstrip()}   # {area:,.1f} m²; {_basis(rooms)}\n"


def _basis(rooms: Sequence[InspectedRoom]) -> str:
    use = rooms[0].use
    if not _head_count(rooms[0]):
        return "no room of its storey counts anyone, so one person is assumed"
    if any(room.use != use for room in rooms):
        return "by the use of each room"
    return (
        f"{f'{use}, {FLOOR_PER_PERSON[use]:g}' if use else f'use unknown, so an assumed {1 / OCCUPANCY:g}'} m² a person"
    )


def named_after_rooms(
    doors: Sequence[FoundOpening], found: EvacuationInspection, taken: set[str]
) -> list[FoundOpening]:
    """A door that the drawing leaves unnamed is called after the smaller of its rooms, corridors aside."""
    rooms, named = {room.name: room for room in found.rooms}, []
    for door in doors:
        beside = [rooms[name] for name in found.rooms_beside.get(str(door.name), ()) if not _NUMBERED.fullmatch(name)]
        served = [room for room in beside if room.use != "circulation"] or beside
        if served and _NUMBERED.fullmatch(str(door.name)):
            stem = as_thing_name(min(served, key=lambda room: room.area).name)
            door = replace(door, name=claim_name(f"{stem}-door", taken))
        named.append(door)
    return named


def rooms_in_words(names: Sequence[str]) -> str:
    """The rooms beside an opening, for a comment. Quoting keeps a name on its line."""
    return f", {'between' if len(names) > 1 else 'from'} {' and '.join(map(as_toml, names))}" * bool(names)
