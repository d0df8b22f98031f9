"""Makes one building of the storeys that were read: its exits, its stairs, and names that are unique in it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import shapely
from scipy.cluster.hierarchy import DisjointSet
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import Drawing, FoundOpening
from problems.drawings.messages import at_places, first_few
from problems.drawings.storeys.joining import Climb, DrawnStorey, FoundStair, ends_on, joined, without_cut_off_floor
from problems.drawings.tables import buildable
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.findings import Finding, Severity, doubt, guess, ranked
from problems.study.schema.rooms.room import MOST_ROOMS
from problems.study.schema.tables import claim_name
from simcore.geometry.centre_space import polygons_of

_NUMBERED = re.compile(r"(door|exit)-\d+")
_LEAST_ROOM = 1.0  # m²
_OUTSIDE = "outside"


class DrawnBuilding(NamedTuple):
    storeys: list[DrawnStorey]  # upward
    stairs: list[FoundStair]
    owners: Mapping[str, str]  # of each storey that is like another, the one whose drawing it has
    warnings: list[Finding]

    def sharing(self, name: str) -> list[str]:
        """The storeys that have this one's drawing, upward."""
        return [each.name for each in self.storeys if self.owners.get(each.name, each.name) == name]


def building_of(
    storeys: Sequence[DrawnStorey],
    climbs: Sequence[Climb],
    streets: Collection[str],
    owners: Mapping[str, str],
    warnings: list[str],
) -> DrawnBuilding:
    """`streets` are the storeys at street level, and may include some that are not drawn."""
    stairs = joined(storeys, climbs, warnings)
    own = [each for each in storeys if each.name not in owners]
    streets, names, drawings = _with_exits(own, streets, warnings), _Names(), {}
    for storey in own:
        sharing = [each for each in storeys if owners.get(each.name, each.name) == storey.name]
        floors = [without_cut_off_floor(each, stairs).floor for each in sharing]
        drawing = replace(storey.drawing, floor=shapely.union_all(floors) if floors[1:] else floors[0])
        try:
            drawings[storey.name] = names.given(drawing if storey.name in streets else _shut(drawing))
        except StudyError as error:
            raise StudyError(f"storey '{storey.name}': {error}") from None
    likes = {name: replace(drawings[owner], exits=(), warnings=()) for name, owner in owners.items()}
    storeys = [each._replace(drawing=(drawings | likes)[each.name]) for each in storeys]
    stairs = [each._replace(name=claim_name(each.name, names.things)) for each in stairs]
    return DrawnBuilding(list(storeys), stairs, owners, ranked([*warnings, *_merged_warnings(storeys)]))


def _with_exits(storeys: Sequence[DrawnStorey], streets: Collection[str], warnings: list[str]) -> Collection[str]:
    """The storeys whose outer doors are exits: those at street level, or if they have none, the nearest that has."""
    with_doors = {each.name: each.elevation for each in storeys if each.drawing.exits}
    if not with_doors or with_doors.keys() & streets or set(streets) - {each.name for each in storeys}:
        return streets
    name = min(with_doors, key=lambda each: abs(with_doors[each]) if streets else with_doors[each])
    text = f"took the outer doors of '{name}' for the exits, though it is not at zero; check that they lead out"
    warnings.append(doubt(text).on(name))
    return [name]


def _shut(drawing: Drawing) -> Drawing:
    """Away from the street, an outer door may lead to a balcony or a light well."""
    kept, shut = ([each for each in drawing.exits if each.is_fire_exit == own] for own in (True, False))
    notes = at_places(
        "left shut the outer doors or marked exits at {places}, which are not at street level; if one leads to "
        "safety, add an [[exit]] with this storey",
        [each.centre for each in shut],
    ) + at_places(
        "took the outer doors at {places} for exits, as the model calls them fire exits; no stair beyond is simulated",
        [each.centre for each in kept],
    )
    return replace(drawing, exits=kept, warnings=[*drawing.warnings, *notes])


class _Names:
    """Numbers doors, exits and rooms through the building, and keeps them within its limits."""

    def __init__(self) -> None:
        self.things, self._rooms, self._counts = set[str](), set[str](), Counter[str]()

    def given(self, drawing: Drawing) -> Drawing:
        doors, exits = self._renamed(drawing.doors, "door"), self._renamed(drawing.exits, "exit")
        free = max(limits.OPENINGS - self._counts["door"] + len(doors), 0), max(MOST_ROOMS - len(self._rooms), 0)
        notes = [
            guess(f"the building has over {limit:,} {kind}, so some here stay as drawn and unnamed")
            for kind, limit, own, most in zip(
                ("doors", "rooms"), (limits.OPENINGS, MOST_ROOMS), (doors, drawing.rooms), free, strict=True
            )
            if len(own) > most
        ]
        named = replace(drawing, doors=doors[: free[0]], exits=exits, rooms=drawing.rooms[: free[1]])
        return buildable(replace(named, warnings=[*drawing.warnings, *notes]), self.things, self._rooms)

    def _renamed(self, openings: Sequence[FoundOpening], kind: str) -> list[FoundOpening]:
        first = self._counts[kind] + 1
        self._counts[kind] += len(openings)
        return [
            replace(each, name=f"{kind}-{number}") if _NUMBERED.fullmatch(str(each.name)) else each
            for number, each in enumerate(openings, first)
        ]


def _merged_warnings(storeys: Sequence[DrawnStorey]) -> Iterator[Finding]:
    """Each storey's warnings. A note that differs only in its numbers and names is given once."""
    alike = defaultdict(list)
    for storey in storeys:
        for each in ranked(storey.drawing.warnings):
            is_note = each.severity == Severity.GUESS
            alike[re.sub(r"\(.*\)|'.*?'|\d+|s\b", "", each) if is_note else (each, each.places)].append(
                (storey.name, each)
            )
    for (name, first), *others in alike.values():
        names = list(dict.fromkeys(other for other, _ in others if other != name))
        likewise = f" (and likewise {first_few(map(repr, names), 3)})" * bool(names)
        yield first.prefixed(f"storey '{name}'{likewise}: ").on(name, *names)


def unreached(building: DrawnBuilding) -> dict[str, BaseGeometry]:
    """By storey, the floor from which no door or stair leads to an exit that was read."""
    sets: Any = DisjointSet([_OUTSIDE])
    parts = {}
    for name, _, drawing in building.storeys:
        taken = shapely.union_all([each.way.footprint for each in building.stairs if name in each.storeys])
        wide = drawing.floor.difference(taken).buffer(-0.15, join_style="mitre")
        parts[name] = [each.buffer(0.15, join_style="mitre") for each in polygons_of(wide)]
        ways = [((stair.name, rise), before) for stair, rise, before in ends_on(name, building.stairs)]
        for index, part in enumerate(parts[name]):
            sets.add(node := (name, index, "floor"))
            if any(part.dwithin(shapely.Point(each.centre), 0.1) for each in drawing.exits):
                sets.merge(node, _OUTSIDE)
            for way in (way for way, before in ways if part.intersects(before)):
                sets.add(way)
                sets.merge(node, way)
    return {
        name: shapely.MultiPolygon(
            [
                piece
                for index, part in enumerate(own)
                if part.area >= _LEAST_ROOM and not sets.connected((name, index, "floor"), _OUTSIDE)
                for piece in polygons_of(part)
            ]
        )
        for name, own in parts.items()
    }


def unreached_warnings(building: DrawnBuilding) -> Iterator[Finding]:
    if not any(each.drawing.exits for each in building.storeys):
        return
    for name, shut in unreached(building).items():
        text = (
            f"storey '{name}': found no way out of {shut.area:,.1f} m², at {{places}}; draw the door or stair that is "
            "missing, or add a [[door]] or a [[stair]]"
        )
        places = [part.point_on_surface().coords[0] for part in polygons_of(shut)]
        yield from (each.on(name) for each in at_places(text, places, Severity.FAULT))
