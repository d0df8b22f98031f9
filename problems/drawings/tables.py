"""The doors and exits of a drawing as tables of a study."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import shapely

from problems.building.frame import Frame
from problems.building.layout import build_layout
from problems.building.plan import refuse_too_many_corners
from problems.building.site import build_site
from problems.drawings.elements import Drawing, FoundOpening
from problems.drawings.messages import format_point
from problems.drawings.recognition.names import with_unique_names
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.findings import Finding
from problems.study.schema import SECTIONS
from problems.study.schema.checking import validate
from problems.study.schema.rooms.room import MOST_ROOMS
from problems.study.schema.tables import claim_name
from simcore.geometry.centre_space import simplified

_MOST_DROPPED = 25


def tables_of(found: Sequence[FoundOpening]) -> list[dict[str, Any]]:
    return [{"name": each.name, **each.keys} for each in found]


def buildable(drawing: Drawing, things: set[str] | None = None, room_names: set[str] | None = None) -> Drawing:
    """Give doors, exits and rooms unique names, and drop what a study cannot have. A dropped door stays as drawn.

    The sets hold the names that other storeys have taken, and gain this one's.
    """
    refuse_too_many_corners(simplified(drawing.floor), "its floor")
    taken, warnings = set() if things is None else things, list(drawing.warnings)
    taken.update(SECTIONS)
    doors, exits = (
        [replace(each, name=claim_name(str(each.name), taken)) for each in own]
        for own in (drawing.doors, drawing.exits)
    )
    if len(exits) > limits.OPENINGS:
        raise StudyError(f"has {len(exits):,} exits, over the limit of {limits.OPENINGS:,}; check plan.layers")
    if len(doors) > limits.OPENINGS:
        warnings.append(
            f"of its {len(doors):,} doors only the first {limits.OPENINGS:,} are named; the rest stay open as drawn"
        )
    doors = doors[: limits.OPENINGS]
    frame = Frame.of(drawing.floor)
    plan = shapely.normalize(simplified(frame.local_shape(drawing.floor)))
    for _ in range(_MOST_DROPPED):
        try:
            spec = validate({"plan": {"wkt": ""}, "door": tables_of(doors), "exit": tables_of(exits)})
            build_layout(spec, build_site(spec, plan, frame), frame, frozenset())
            break
        except StudyError as error:
            named = re.search(r"(?:door|exit) '(.*?)'[,: ]", str(error))
            faulty = next((each for each in doors + exits if named and each.name == named[1]), None)
            if faulty is None:
                raise
            is_exit = faulty in exits
            (exits if is_exit else doors).remove(faulty)
            outcome = "exit at {} shut" if is_exit else "door at {} as drawn and unnamed"
            text = f"left the {outcome.format(format_point(faulty.centre))}, since {str(error).split(';')[0]}"
            warnings.append(Finding(text, places=[faulty.centre]))
    else:
        warnings.append("its doors are left as drawn and unnamed, since so many could not be placed")
        doors = []
    rooms = with_unique_names(drawing.rooms, set() if room_names is None else room_names)
    if len(rooms) > MOST_ROOMS:
        warnings.append(
            f"of its {len(rooms):,} rooms only the first {MOST_ROOMS:,} are named; pick a part with plan.window"
        )
    return replace(drawing, doors=doors, exits=exits, warnings=warnings, rooms=rooms[:MOST_ROOMS])
