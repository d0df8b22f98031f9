"""The [[room]] table. Rooms have names of their own, apart from those of things, and nothing in one can be freed."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, starmap
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import guess
from problems.study.schema.rooms.uses import FLOOR_PER_PERSON, guess_use
from problems.study.schema.tables import Number, Outline, PlaceNames, Table, as_place_name

MOST_ROOMS = 5_000
_MOST_LISTED = 3
_LEAST_HALL, _WIDEST_PASSAGE = 50.0, 3.0  # m², and m of twice the area over the perimeter
_LONGEST_NAME = 40  # letters of a room's name that go into a thing's


def _known_use(word: str) -> str:
    """A use, or the one that another word for it stands for."""
    if use := word if word in FLOOR_PER_PERSON else guess_use(word):
        return use
    raise ValueError(f"unknown use '{word:.60}': {nearest_hint(word, FLOOR_PER_PERSON)}")


class Room(Table):
    name: str
    outline: Outline
    storey: PlaceNames | None = None
    use: Annotated[str, AfterValidator(_known_use)] | None = None
    floor_per_person: Annotated[Number, Field(ge=0.1, le=10_000)] | None = None  # m²
    description: str | None = None  # what else a drawing says of it, such as its category

    @property
    def assumed_use(self) -> str | None:
        """As stated, or else as guessed."""
        if self.use:
            return self.use
        is_spacious = _is_spacious(self.outline)
        texts = *(self.description or "").split(",")[:5], self.name  # a shop may be called "Club"
        return next(filter(None, (guess_use(text, is_spacious) for text in texts)), None)

    @property
    def is_use_guessed(self) -> bool:
        return self.use is None and self.assumed_use is not None

    @property
    def has_occupant_load(self) -> bool:
        return bool(self.floor_per_person or self.assumed_use)

    @property
    def load_factor(self) -> float | None:
        """m² a person; None where nobody is counted, or the use is unknown."""
        return self.floor_per_person or FLOOR_PER_PERSON.get(self.assumed_use or "")

    def require_occupant_load(self, where: str) -> None:
        if not self.has_occupant_load:
            raise StudyError(
                f"{where}: the use of room '{self.name}' is unknown; give count or density without by_use, or a "
                f"[[room]] of that name with a use: {', '.join(FLOOR_PER_PERSON)}"
            )

    def occupant_load(self, area: float) -> int:
        """The people on this many m² of it: to the nearest whole person, and at least one."""
        return max(1, round(area / factor)) if (factor := self.load_factor) else 0


def _is_spacious(ring: Sequence[tuple[float, float]]) -> bool:
    x0, y0 = ring[0]
    sides = list(pairwise([*ring, ring[0]]))
    area = abs(sum((ax - x0) * (by - y0) - (bx - x0) * (ay - y0) for (ax, ay), (bx, by) in sides)) / 2
    return area >= _LEAST_HALL and 2 * area >= _WIDEST_PASSAGE * sum(starmap(math.dist, sides))


def as_thing_name(room: str) -> str:
    """A room's name with no dot, space or sign that --set or a shell would trip over."""
    return re.sub(r"[\W_]+", "-", as_place_name(room))[:_LONGEST_NAME].strip("-") or "room"


def use_warnings(rooms: Iterable[Room]) -> list[str]:
    """A note on the uses that were guessed, if any was."""
    by_use: dict[str | None, list[str]] = {}
    for room in (room for room in rooms if room.is_use_guessed and not room.floor_per_person):
        by_use.setdefault(room.assumed_use, []).append(f"'{room.name:.40}'")
    more = {
        use: f" and {len(names) - _MOST_LISTED} more" * (len(names) > _MOST_LISTED) for use, names in by_use.items()
    }
    uses = "; ".join(f"{', '.join(names[:_MOST_LISTED])}{more[use]} as {use}" for use, names in by_use.items())
    remedy = "to state a use, add a [[room]] with that name and use"
    return [guess(f"the uses of rooms were guessed from their names or categories: {uses}; {remedy}")] * bool(by_use)


def refuse_unknown_rooms(where: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in names if name not in known):
        if not known:
            raise StudyError(f"{where}: no room '{name}'; the study has none, so add a [[room]] with an outline")
        longer = [each for each in known if name.casefold() in each.casefold()]
        hint = f"did you mean '{longer[0]}'?" if name and longer else nearest_hint(name, known)
        raise StudyError(f"{where}: no room '{name}'; {hint}")


def name_rooms(tables: dict[str, Any]) -> None:
    """Check the names given, and call the rest room-1, room-2 and so on."""
    rooms, taken = tables.get("room", []), set[str]()
    if not isinstance(rooms, list) or not all(isinstance(room, dict) for room in rooms):
        raise StudyError("room: start each room with a line [[room]], in double brackets")
    for number, room in enumerate(rooms, 1):
        name = room["name"] = as_place_name(room.get("name", f"room-{number}"))
        if not isinstance(name, str) or not name:
            raise StudyError(f'room {number}, name: write some text in "quotes"')
        if name in taken:
            raise StudyError(f"room {number}, name: '{name}' is used twice; choose another")
        taken.add(name)


def merged_rooms(own: Sequence[dict[str, Any]], drawn: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The study's rooms, then its drawing's. Where both have a room, the study's keys replace the drawing's."""
    by_name: dict[str, dict[str, Any]] = {}
    for room in drawn:
        name = as_place_name(room["name"])
        while name in by_name:
            name += "'"
        by_name[name] = room | {"name": name}
    if drawn:
        refuse_unknown_rooms("room with no outline", (each["name"] for each in own if "outline" not in each), by_name)
    return [by_name.pop(room["name"], {}) | room for room in own] + list(by_name.values())
