"""The plan of one version: each storey's floor and rooms, the tables of the things on it, and what may be chosen."""

import hashlib
from collections import defaultdict
from contextlib import suppress
from typing import Any

from crowdhive.editor.page_data import messages
from crowdhive.editor.page_data.shapes import lines, plain, points, rings
from crowdhive.editor.parsed import Built, ParsedVersion
from crowdhive.editor.study_text.document import KEEP_OUT, keep_outs, schema_of
from crowdhive.editor.study_text.people import Share, shares_on
from crowdhive.reports.plotting.marks import NAMES, PLAN
from crowdhive.reports.view import Subject
from crowdhive.reports.views import view_of
from problems.building.floor_plan import FloorPlan
from problems.building.layout import Layout
from problems.evacuation.people.seating import SeatRow
from problems.evacuation.rules.presets.codes import CODES
from problems.study.errors import StudyError
from problems.study.measures import CHANGES, MEASURES
from problems.study.schema.rooms.room import Room
from problems.study.schema.rooms.uses import FLOOR_PER_PERSON
from problems.study.study import Study
from problems.study.variables import find_variables

_DRAWN = ("door", "exit", "column", "grid", "wall", "obstacle", "stair", "crowd", "seating")
_MOST_POSITIONS = 2000  # of a crowd, that are drawn


def scene_of(now: ParsedVersion) -> dict[str, Any]:
    built, known, schema = now.built, now.known, schema_of(now.tables)
    floors = {key: now.tables.get(key) for key in ("plan", "storey")}
    return {
        "title": str(now.tables.get("title") or (known.title if known else "")),
        "isBuilding": not schema.section,
        "error": messages.message(now.error) if now.error else None,
        "findings": messages.findings(known.warnings if known else ()),  # the figure comes with more
        "question": None if built else messages.question(now.error),
        "reading": hashlib.sha256(repr([floors, built is None]).encode()).hexdigest(),  # changes with the linework
        "storeys": _storeys(built)
        if built
        else [{"name": each["name"]} for each in floors["storey"] or [{"name": None}]],
        "things": [] if schema.section else _things(now),
        "variables": _variables(now, known),
        "settings": plain({key: now.tables.get(key, {}) for key in ("search", "rules")}),
        "choices": _choices(known) if known else None,
    }


def _storeys(built: Built) -> list[dict[str, Any]]:
    if not (built.building and built.layouts):
        return [_marked_plan(built)]
    return [_storey(*each) for each in zip(built.building.floors, built.layouts.storeys, strict=True)]


def _storey(floor: FloorPlan, layout: Layout) -> dict[str, Any]:
    world, shares = floor.frame.world_shape, defaultdict(list)
    for share in shares_on(floor):
        shares[share.room].append(share)
    return {
        "name": floor.name,
        "plan": rings(world(floor.plan)),
        "closed": rings(world(layout.closed)),  # the floor with every opening walled up
        "floor": rings(world(layout.with_footprints)),
        "rooms": [room for each in floor.spec.room if (room := _room(each, floor, shares[each.name]))],
        "stairs": [
            {
                "name": each.name,
                "outline": rings(world(each.outline)),
                "flights": [points(floor.frame.world([own.foot, own.head])) for own in each.flights],
                "width": each.width,
            }
            for each in layout.stairs
        ],
        "gridColumns": [
            {"name": each.name, "at": points(floor.frame.world([each.x, each.y])), "radius": each.radius}
            for each in layout.columns
            if each.in_grid
        ],
        "seats": [points(each.outline) for each in floor.spec.obstacle if isinstance(each, SeatRow)],
    }


def _room(room: Room, floor: FloorPlan, shares: list[Share]) -> dict[str, Any] | None:
    shape = floor.frame.world_shape(floor.rooms.floor(room.name))
    if shape.is_empty:
        return None
    middle = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
    return {
        "name": room.name,
        "rings": rings(shape),
        "at": points(middle.coords[0]),
        "area": round(shape.area, 2),
        "use": room.assumed_use,
        "isUseGuessed": room.is_use_guessed,
        "load": room.occupant_load(shape.area) if room.has_occupant_load else None,
        "people": round(sum(each.people for each in shares)),
        "crowds": [each.crowd for each in shares],
    }


def _marked_plan(built: Built) -> dict[str, Any]:
    """As its report draws it."""
    subject = Subject(view_of(built.study), "", built.design)
    marks = [each for each in subject.marks if each.layer in (PLAN, NAMES, "top")]
    return {
        "name": None,
        "floor": rings(next(iter(subject.floors.values()))),
        "marks": [{"css": each.css, "lines": lines(each.shape)} for each in marks if not each.text],
        "labels": [
            {"text": each.text, "at": points(each.shape.coords[0]), "side": points(each.side)}
            for each in marks
            if each.text
        ],
    }


def _things(now: ParsedVersion) -> list[dict[str, Any]]:
    document = None if now.study else now.document()
    tables = now.study.tables if now.study else {kind: document.things(kind) for kind in _DRAWN if document}
    listed = {kind: tables.get(kind, []) for kind in _DRAWN} | {KEEP_OUT: keep_outs(now.tables)}
    return [{"kind": kind, "name": each["name"], "keys": _keys(each)} for kind, own in listed.items() for each in own]


def _keys(table: dict[str, Any]) -> Any:
    is_long = isinstance(table.get("positions"), list)
    return plain(table | {"positions": table["positions"][:_MOST_POSITIONS]} if is_long else table)


def _variables(now: ParsedVersion, known: Study | None) -> list[dict[str, Any]]:
    variables = known.variables if known else ()
    with suppress(StudyError):
        variables = variables if now.study else tuple(find_variables(now.tables, schema_of(now.tables)))
    return [
        {"kind": each.path[0], "name": each.name, "value": each.value, "low": each.low, "high": each.high}
        | {"isWhole": each.whole, "unit": known.spec.unit_of(each.name) if known else ""}
        for each in variables
    ]


def _choices(study: Study) -> dict[str, Any]:
    spec = study.spec
    names = dict.fromkeys([*spec.usual_measures, *spec.search.objectives, *[CHANGES] * (not spec.section)])
    return {
        "objectives": spec.search.objectives,
        "measures": [
            {"name": name, "label": MEASURES[name].label, "isMaximised": MEASURES[name].maximised} for name in names
        ],
        "presets": [] if spec.section else list(CODES),
        "uses": FLOOR_PER_PERSON,
    }
