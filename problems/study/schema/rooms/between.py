"""The keys that place a door or an exit by its rooms, in place of `along`."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from problems.study.errors import StudyError
from problems.study.schema.rooms.room import as_thing_name
from problems.study.schema.tables import Flag, PlaceNames, Point, Table, claim_name

OUTSIDE = "outside"
OPENINGS = ("door", "exit")
COMPASS = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
_WANTED = {
    "between": 'two rooms, as in ["Office", "Corridor"], or for an exit a room and "outside"',
    "side": '"north", "east", "south" or "west"',
    "near": "a point, as in [3.5, 4]",
    "new": "true or false",
}


class Between(Table):
    between: Annotated[PlaceNames, Field(max_length=2)]
    side: Literal["north", "east", "south", "west"] | None = None  # of the first room; north is +y
    near: Point | None = None
    new: Flag = False


def is_by_rooms(table: dict[str, Any]) -> bool:
    return "between" in table or "room" in table


def split(kind: str, table: dict[str, Any]) -> tuple[Between, dict[str, Any]]:
    """The keys that say where an opening is, with `between` holding only rooms; and its other keys."""
    where = f"{kind} '{table['name']}'"
    given = [key for key in ("between", "room", "along", "area") if key in table]
    if len(given) > 1:
        raise StudyError(f"{where}: has both {given[0]} and {given[1]}, which each say where it is; remove one")
    keys = {key: table[key] for key in table if key in _WANTED} | {"between": table[given[0]]}
    try:
        place = Between.model_validate(keys)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        raise StudyError(f"{where}, {key}: is {keys[key]!r:.60}; give {_WANTED[key]}") from None
    rooms = tuple(dict.fromkeys(name for name in place.between if name.casefold() != OUTSIDE))
    if kind == "door" and len(rooms) != 2:
        raise StudyError(
            f"{where}: a door joins two rooms; name both in between, or make it an [[exit]] if it leads out"
        )
    if kind == "exit" and len(rooms) != 1:
        raise StudyError(f'{where}: an exit leads out of one room; write between = ["its name", "outside"]')
    others = {key: value for key, value in table.items() if key not in (*_WANTED, "room")}
    return place.model_copy(update={"between": rooms}), others


def name_by_rooms(tables: dict[str, Any], kinds: tuple[str, ...]) -> None:
    """Name the unnamed after their first room, since door-1 and exit-1 are a drawing's own."""
    taken = {str(thing.get("name")) for kind in kinds for thing in tables.get(kind, [])}
    for kind in OPENINGS:
        for table in (each for each in tables.get(kind, []) if is_by_rooms(each) and "name" not in each):
            given = table.get("between", table.get("room"))
            names = (str(each) for each in (given if isinstance(given, list) else [given]))
            room = next((each for each in names if each.casefold() != OUTSIDE), "")
            table["name"] = claim_name(f"{as_thing_name(room)}-{kind}", taken)
