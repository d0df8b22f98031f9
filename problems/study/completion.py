"""The tables that a study does not write out: those of its drawing, and the places of openings named by rooms."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from problems.study.schema.plan import Symbols
from problems.study.schema.rooms.between import OPENINGS, is_by_rooms
from problems.study.schema.rooms.room import merged_rooms

Tables = dict[str, list[dict[str, Any]]]  # by kind of thing


class PlanFile(NamedTuple):
    """What was read from the file that [plan] names."""

    wkt: str  # in its own units
    units: str
    things: dict[str, list[dict[str, Any]]]  # tables that the study takes from it, by kind
    warnings: tuple[str, ...]
    fixed: tuple[Any, ...] = ()  # shapes of its windows and columns, in metres
    symbols: Symbols = Symbols()
    fixed_on: Mapping[str, tuple[Any, ...]] = {}  # the same by storey, in a whole building, which has no `wkt`


def completed_tables(
    tables: dict[str, Any],
    read_plan: Callable[[dict[str, Any]], PlanFile | None],
    locate_openings: Callable[[dict[str, Any], dict[str, Any], PlanFile | None], Tables] | None,
) -> tuple[Tables, PlanFile | None]:
    """The tables to put in place of the study's own of the same kinds, and what its plan's file held.

    A study that lists no door, no exit or no crowd gets its drawing's. It always gets the drawing's rooms.
    """
    by_rooms = [kind for kind in OPENINGS if locate_openings and any(map(is_by_rooms, tables.get(kind, [])))]
    placed = {kind: [each for each in tables[kind] if not is_by_rooms(each)] for kind in by_rooms}
    known = {key: value for key, value in (tables | placed).items() if placed.get(key) != []}
    plan_file = read_plan(known)
    completed = dict(plan_file.things if plan_file else {})
    if "room" in completed:
        completed["room"] = merged_rooms(tables.get("room", []), completed["room"])
    if locate_openings and by_rooms:
        completed |= locate_openings(tables, known | completed, plan_file)
        openings = {kind: completed[kind] for kind in OPENINGS if kind in completed}
        again = read_plan(tables | openings)  # which of its exits are unused is known only now
        plan_file = plan_file and again and plan_file._replace(warnings=again.warnings)
    return completed, plan_file
