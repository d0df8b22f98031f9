"""Corrections to how a drawing is read. The study's doors, exits and crowds follow the new reading."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import shapely

from crowdhive.editor.study_text.document import Document, Keys
from problems.drawings.building_file import drawings_of
from problems.drawings.elements import Drawing, FoundOpening
from problems.drawings.plan_file import drawing_of, lines_of
from problems.study.schema.rooms.between import is_by_rooms
from problems.study.schema.storeys import tables_on
from problems.study.schema.tables import as_place_name
from problems.study.study import Study
from problems.study.text.spans import KeyPath
from problems.study.text.writing import as_lines

Readings = dict[str | None, Drawing]
"""By the name of its storey; None on a plan of one floor."""

_SAME_PLACE = 0.3  # m


class Source(NamedTuple):
    """The table that says where a storey's floor comes from."""

    path: KeyPath
    keys: Keys


def source_of(tables: Mapping[str, Any], storey: str | None) -> Source:
    listed = {each["name"]: (at, each) for at, each in enumerate(tables.get("storey", []))}
    if not listed:
        return Source(("plan",), tables.get("plan", {}))
    at, table = listed.get(storey) or next(iter(listed.values()))
    for _ in listed:
        at, table = listed.get(str(as_place_name(table.get("like"))), (at, table))
    return Source(("storey", at, "plan"), table["plan"] if isinstance(table.get("plan"), dict) else {})


def plan_text(tables: Mapping[str, Any]) -> str:
    """A study of nothing but the floors."""
    return as_lines({key: tables[key] for key in ("plan", "storey") if key in tables})


def readings_of(study: Study) -> Readings:
    if study.spec.storey:
        return dict(drawings_of(study).items())
    return {None: drawing} if (drawing := drawing_of(study.path, study.spec.plan)) else {}


def follow(document: Document, before: Readings, after: Readings) -> None:
    """Remove from the study's lists what only the former reading had, and add what only this one has."""
    for storey, new in after.items():
        if old := before.get(storey):
            for kind in ("door", "exit"):
                if not all(map(is_by_rooms, document.own(kind))):  # else it has the drawing's already
                    found = (getattr(each, f"{kind}s") for each in (old, new))
                    _follow_openings(document, kind, storey, next(iter(after)), *found)
    if before:
        _follow_rooms(document, _renamed_rooms(before, after))


def _follow_openings(
    document: Document,
    kind: str,
    storey: str | None,
    lowest: str | None,
    old: Sequence[FoundOpening],
    new: Sequence[FoundOpening],
) -> None:
    def listed_at(found: FoundOpening) -> list[Keys]:
        tables = {kind: document.own(kind)}
        own = tables_on(tables, [storey], lowest) if storey and lowest else tables
        return [each for each in own[kind] if lines_of([each]).dwithin(shapely.Point(found.centre), _SAME_PLACE)]

    def lacking(some: Sequence[FoundOpening], others: Sequence[FoundOpening]) -> list[FoundOpening]:
        return [each for each in some if all(math.dist(each.centre, own.centre) > _SAME_PLACE for own in others)]

    gone = {each["name"] for found in lacking(old, new) for each in listed_at(found)[:1]}
    for found in lacking(new, old):
        keys = ({"storey": storey} if storey else {}) | found.keys
        keys |= {"position": {"value": keys["position"], "range": [0, 1]}} if "position" in keys else {}
        if not any(each["name"] not in gone and _lies_at(each, found) for each in listed_at(found)):
            document.add(kind, keys)
    for name in sorted(gone, key=[each["name"] for each in document.own(kind)].index, reverse=True):
        document.remove(kind, name)


def _lies_at(table: Keys, found: FoundOpening) -> bool:
    """Whether a listed opening is at a drawn one, and not only able to slide there."""
    width, position = (
        own.get("value") if isinstance(own := table.get(key), dict) else own for key in ("width", "position")
    )
    line = lines_of([table]).geoms[0]
    if width is None or not isinstance(line, shapely.LineString):
        return True
    centre = line.interpolate((0.5 if position is None else position) * (line.length - width) + width / 2)
    return bool(centre.dwithin(shapely.Point(found.centre), width / 2))


def _renamed_rooms(before: Readings, after: Readings) -> dict[str, str | None]:
    """The new name of each former room; None if it is gone. Unlabelled ones are numbered anew by each reading."""
    names: dict[str, str | None] = {}
    for storey, old in before.items():
        rooms = after[storey].rooms if storey in after else ()
        is_rescaled = storey in after and old.units != after[storey].units
        for room in old.rooms:
            spot = room.outline.point_on_surface()
            same = [each.name for each in rooms if each.name == room.name]
            there = [each.name for each in rooms if each.outline.contains(spot)]
            is_labelled = not str(room.name).startswith("room-")
            names[str(room.name)] = next(iter(same + there if is_labelled or is_rescaled else there), None)
    return names


def _follow_rooms(document: Document, renamed: Mapping[str, str | None]) -> None:
    for kind in ("crowd", "keep_out"):
        for table in [each for each in document.own(kind) if "room" in each][::-1]:
            given = table["room"] if isinstance(table["room"], list) else [table["room"]]
            rooms = list(dict.fromkeys(filter(None, (renamed.get(each, each) for each in given))))
            if not rooms:
                document.remove(kind, table["name"])
            elif rooms != given:
                document.set_keys(kind, table["name"], {"room": rooms if rooms[1:] else rooms[0]})
    amended = [each for each in document.own("room") if "outline" not in each]
    moved = [each for each in amended if renamed.get(each["name"], each["name"]) != each["name"]]
    for table in moved:
        document.remove("room", table["name"])
    for table in moved:
        if (name := renamed[table["name"]]) and name not in (each["name"] for each in document.own("room")):
            document.append("room", table | {"name": name})
