"""Gives each door and exit that names its rooms a stretch of wall: that of the drawing's own, or a new one."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.building import Building
from problems.building.frame import Points
from problems.building.openings.stretch import Leg, fit_opening, legs_of
from problems.building.room_walls import between_windows, joined, outer_walls, shared_walls
from problems.building.stairs import shape_of
from problems.study.completion import Tables
from problems.study.errors import StudyError
from problems.study.schema import Door, Exit, Spec
from problems.study.schema.rooms.between import COMPASS, OPENINGS, Between, is_by_rooms, split
from problems.study.schema.rooms.room import refuse_unknown_rooms
from problems.study.schema.storeys import Stair, refuse_unknown_storeys, stated_storeys, tables_on
from problems.study.schema.tables import claim_name
from problems.study.study import Study
from problems.study.variables import is_freed, is_number

Keys = dict[str, Any]
_MODELS: dict[str, type[Door] | type[Exit]] = {"door": Door, "exit": Exit}
_SAME_PLACE = 0.3  # m from a drawn opening within which a listed one stands for it
_WITHIN_45_DEGREES = 0.707  # cosine
_POSITIONS = np.linspace(0, 1, 41)  # tried for a new opening


def located_openings(study: Study, own: Tables, drawn: Tables, kept: Tables) -> Tables:
    """The study's `own` doors or exits with a place for each, and those `kept` of the drawing's that none replaces.

    `study` has the openings whose place is known already, and `drawn` are all of the drawing's.
    """
    listed = {kind: {each["name"] for each in own.get(kind, [])} for kind in OPENINGS}
    located = {}

    @cache
    def locator(storey: str | None) -> _Locator:
        if storey is None:
            return _Locator(study, drawn, listed)
        on_it = tables_on(drawn, [storey], study.spec.storey_names[0])
        return _Locator(
            study.floor_alone(storey), on_it, listed, [each for each in study.spec.stair if storey in each.storeys]
        )

    def locate(kind: str, table: Keys) -> tuple[Keys, Keys | None]:
        if not (storeys := _storeys_of(kind, table, study.spec)):
            return locator(None).locate(kind, table)
        keys, former = locator(storeys[0]).locate(kind, table)
        return keys | {"storey": storeys if storeys[1:] else storeys[0]}, former

    taken = {each["name"] for tables in own.values() for each in tables}
    for kind in (kind for kind in OPENINGS if any(map(is_by_rooms, own.get(kind, [])))):
        pairs = [locate(kind, each) if is_by_rooms(each) else (each, None) for each in own[kind]]
        replaced = [former | {"name": ""} for _, former in pairs if former]
        rest = [each for each in kept.get(kind, []) if each | {"name": ""} not in replaced]
        located[kind] = [table for table, _ in pairs] + [
            each | {"name": claim_name(each["name"], taken)} for each in rest
        ]
    return located


def _storeys_of(kind: str, table: Keys, spec: Spec) -> list[str]:
    """Those that it names, or else those that have its rooms; for an exit, the lowest. None on a plan of one floor."""
    if not spec.storey:
        return []
    where, names = f"{kind} '{table['name']}'", spec.storey_names
    rooms, between = {room.name: room.storey or names[:1] for room in spec.room}, split(kind, table)[0].between
    refuse_unknown_rooms(f"{where}, between", between, rooms)
    common = [name for name in names if all(name in rooms[room] for room in between)]
    if not common:
        raise StudyError(f"{where}, between: these rooms are on different storeys; name two on one, or add a [[stair]]")
    if "storey" not in table:
        return common[: 1 if kind == "exit" else None]
    given = [str(each) for each in stated_storeys(table, names[0])] or common
    refuse_unknown_storeys(f"{where}, storey", given, spec.storey)
    for name in (name for name in given if name not in common):
        raise StudyError(f"{where}, storey: '{between[0]}' is not on '{name}'; remove storey, or name its own")
    return given


class _Locator:
    def __init__(self, study: Study, drawn: Tables, listed: dict[str, set[str]], stairs: Sequence[Stair] = ()) -> None:
        self._study, self._building = study, Building(study)
        self._rooms, self._frame = self._building.floors[0].rooms, self._building.frame
        self._stairs = [shape_of(each, self._frame).footprint for each in stairs]
        self._unclaimed = {}
        for kind in OPENINGS:
            own = [self._shape(each) for each in getattr(study.spec, kind) if each.name in listed[kind]]
            found = [(_MODELS[kind].model_validate(keys), keys) for keys in drawn.get(kind, [])]
            self._unclaimed[kind] = [
                (opening, keys)
                for opening, keys in found
                if not any(self._shape(opening).centroid.dwithin(shape, _SAME_PLACE) for shape in own)
            ]

    def locate(self, kind: str, table: Keys) -> tuple[Keys, Keys | None]:
        """The table with `along` or `area`, and the drawing's opening that it takes the place of, if any."""
        place, keys = split(kind, table)
        where = f"{kind} '{keys['name']}'"
        refuse_unknown_rooms(f"{where}, between", place.between, self._rooms.rooms)
        self._rooms.floor_of(place.between, where)
        is_proposed = is_freed(keys.get("present")) and keys["present"].get("value") is False
        drawn = None if place.new or is_proposed else self._claim(kind, place, where)
        today = drawn or self._new(kind, place, keys, where)
        for key in ("position", "width"):
            if is_freed(keys.get(key)) and "value" not in keys[key]:
                keys[key] = {"value": today.get(key, 0.5 if key == "position" else None)} | keys[key]
        return {"name": keys["name"]} | {key: today[key] for key in today if key != "name"} | keys, drawn

    def _claim(self, kind: str, place: Between, where: str) -> Keys | None:
        there = [
            each
            for each in self._unclaimed[kind]
            if set(self._rooms.beside(each[0])) == set(place.between) and self._is_on_side(each[0], place)
        ]
        centres = [self._frame.world(self._shape(opening).centroid.coords[0]) for opening, _ in there]
        if len(there) > 1 and place.near is None:
            choices = " or ".join(f"near = [{x:.1f}, {y:.1f}]" for x, y in centres[:6])
            raise StudyError(
                f"{where}, between: the drawing has {len(there)} {kind}s there; choose one with {choices}, or add "
                "another with new = true"
            )
        if not there:
            return None
        chosen = there[int(np.argmin(np.linalg.norm(np.subtract(centres, place.near or 0), axis=1)))]
        self._unclaimed[kind].remove(chosen)
        return chosen[1]

    def _is_on_side(self, opening: Door | Exit, place: Between) -> bool:
        if place.side is None:
            return True
        centre, floor = self._shape(opening).centroid, self._rooms.floor(place.between[0])
        near = floor.intersection(centre.buffer(floor.distance(centre) + _SAME_PLACE)) if opening.along else floor
        return self._points_to(np.subtract(centre.coords[0], near.centroid.coords[0]), place.side)

    def _points_to(self, direction: Points, side: str) -> bool:
        return bool(direction @ self._frame.axes @ COMPASS[side] >= _WITHIN_45_DEGREES * np.hypot(*direction))

    def _new(self, kind: str, place: Between, keys: Keys, where: str) -> Keys:
        width: Any = keys["width"].get("value") if is_freed(keys.get("width")) else keys.get("width")
        if not (is_number(width) and width > 0):
            fault = f"a new {kind} needs one" if width is None else f"is {width!r:.60}"
            raise StudyError(f"{where}, width: {fault}; give a number of metres, as in width = 1.2")
        edges = self._walls(place, where)
        fixed = [self._frame.local_shape(each) for each in self._study.plan_fixed]
        near = None if place.near is None else shapely.Point(self._frame.local(place.near))

        def ranked(own: list[Points]) -> list[Points]:
            lines = _wide_enough(own, width)
            return sorted(
                lines, key=lambda each: Leg(each).line.distance(near) if near else -round(Leg(each).length, 3)
            )

        # A wall that is all glass can take an opening only in place of some.
        walls = ranked(between_windows(edges, fixed)) + ranked(edges)
        if not walls:
            raise StudyError(f"{where}: no straight stretch of that wall is {width:g} m long; narrow it, or give along")
        tried = [(each, *self._position(legs_of(each, where), width, near)) for each in walls]
        line, position, shape, _ = max(tried, key=lambda each: each[-1])
        self._taken.append(shape)
        return {"along": (self._frame.world(line).round(4) + 0.0).tolist(), "width": width, "position": position}

    def _walls(self, place: Between, where: str) -> list[Points]:
        room, *other = map(self._rooms.floor, place.between)
        edges = shared_walls(room, other[0], self._rooms.whole) if other else outer_walls(room, self._rooms.whole)
        if not edges:
            rooms = " and ".join(f"'{name}'" for name in place.between)
            fault = "share no wall; name two that do" if other else "has no outer wall; name a room that has"
            raise StudyError(f"{where}, between: {rooms} {fault}, or give along")
        if place.side:
            edges = [each for each in edges if self._points_to(-Leg(each).normals[0], place.side)]
        if not edges:
            raise StudyError(f"{where}, side: '{place.between[0]}' has no such wall to the {place.side}; name another")
        return edges

    def _position(self, legs: list[Leg], width: float, near: shapely.Point | None) -> tuple[float, BaseGeometry, bool]:
        """The clear position nearest to `near`, or else to the middle of the longest leg; and whether any is clear."""
        wanted = near or max(legs, key=lambda leg: round(leg.length, 3)).line.interpolate(0.5, normalized=True)
        total = sum(leg.length for leg in legs)
        station = shapely.LineString(np.concatenate([leg.points for leg in legs])).project(wanted)
        best = float(np.clip((station - width / 2) / max(total - width, 1e-9), 0, 1))
        others = shapely.GeometryCollection([*self._taken, self._building.floors[0].site.furniture, *self._stairs])
        tried = sorted([best, *_POSITIONS.tolist()], key=lambda each: abs(each - best))
        shapes = [_opening_line(legs, width, each) for each in tried]
        is_clear = [not shape.buffer(0.7, cap_style="flat").intersects(others) for shape in shapes]
        return (
            round(tried[int(np.argmax(is_clear))], 4),
            shapes[int(np.argmax(is_clear))].buffer(_SAME_PLACE),
            any(is_clear),
        )

    @cached_property
    def _taken(self) -> list[BaseGeometry]:
        spec = self._study.spec
        openings: list[Door | Exit] = [*spec.door, *spec.exit]
        return [self._shape(each).buffer(_SAME_PLACE) for each in openings]

    def _shape(self, opening: Door | Exit) -> BaseGeometry:
        if opening.along is None:
            return shapely.MultiPoint(self._frame.local(getattr(opening, "area", ()))).convex_hull
        return _opening_line(legs_of(self._frame.local(opening.along), opening.name), opening.width, opening.position)


def _wide_enough(edges: list[Points], width: float) -> list[Points]:
    """The unbroken runs of wall with a straight part that takes an opening."""
    return [line for line in joined(edges) if max(leg.length for leg in legs_of(line, "")) >= width - 1e-3]


def _opening_line(legs: list[Leg], width: float | None, position: float) -> BaseGeometry:
    spans = fit_opening(legs, width and min(width, max(leg.length for leg in legs)), position, "")
    return shapely.MultiLineString([legs[index].part(start, end).points for index, start, end in spans])
