"""The people of each room: how many the study puts there, and changing that for one room alone."""

from collections.abc import Iterator
from typing import NamedTuple

from crowdhive.editor.study_text.document import Document
from problems.building.floor_plan import FloorPlan
from problems.building.storeys import storeys_of
from problems.evacuation.people.seating import SeatedCrowd
from problems.study.errors import StudyError
from problems.study.schema import Crowd
from problems.study.schema.rooms.room import as_thing_name

_OF_PLACE = ("name", "room", "storey", "count", "density", "by_use")


class Share(NamedTuple):
    """The people whom a crowd that names its rooms has in one of them, on average."""

    crowd: str
    storey: str | None
    room: str
    people: float


def shares_on(floor: FloorPlan) -> Iterator[Share]:
    for crowd in floor.spec.crowd:
        if crowd.room and not crowd.inflow and not isinstance(crowd, SeatedCrowd):
            yield from (Share(crowd.name, floor.name, *each) for each in _by_room(crowd, floor).items())


def _by_room(crowd: Crowd, floor: FloorPlan) -> dict[str, float]:
    areas = {name: floor.rooms.floor(name).area for name in crowd.room or ()}
    weights: dict[str, float] = {name: floor.rooms.occupant_load(name) for name in areas if crowd.is_shared_by_use}
    weights = weights or areas
    if crowd.is_at_occupant_load:
        return weights
    total = (crowd.density or 0.0) * sum(areas.values()) if crowd.count is None else crowd.count
    return {name: total * weight / (sum(weights.values()) or 1) for name, weight in weights.items()}


def fill_room(document: Document, floors: list[FloorPlan], storey: str | None, room: str, people: int) -> None:
    """The room gets a crowd of its own. Any that it shared with other rooms keeps its people in those."""
    shares = [share for floor in floors for share in shares_on(floor)]
    here = [each for each in shares if (each.storey, each.room) == (storey, room)]
    if len(here) > 1:
        raise StudyError(f"room '{room}' has people of {len(here)} crowds; select one of them to change its count")
    spec = floors[0].study.spec
    is_repeated = len(storeys_of(next(each for each in spec.room if each.name == room), spec.storey_names)) > 1
    place = {"room": room} | ({"storey": storey} if is_repeated else {})
    if not here:
        document.add("crowd", place | {"count": people}, as_thing_name(room))
        return
    name = here[0].crowd
    others = [each for each in shares if each.crowd == name and each is not here[0]]
    if not others:
        document.set_keys("crowd", name, {"count": people, "density": None})
        return
    alike = {key: value for key, value in document.thing("crowd", name).items() if key not in _OF_PLACE}
    added = [
        *_split(document, name, others, alike),
        document.add("crowd", place | {"count": people} | alike, as_thing_name(room)),
    ]
    for situation in (each for each in spec.situation if name in (each.crowds or ())):
        document.set_keys("situation", situation.name, {"crowds": [*(situation.crowds or ()), *added]})


def _split(document: Document, name: str, shares: list[Share], alike: dict[str, object]) -> Iterator[str]:
    """Leave a crowd these shares. Storeys that then differ get crowds of their own, whose names are yielded."""
    groups: dict[tuple[tuple[str, ...], int], list[str | None]] = {}
    for storey in dict.fromkeys(each.storey for each in shares):
        own = [each for each in shares if each.storey == storey]
        groups.setdefault((tuple(each.room for each in own), round(sum(each.people for each in own))), []).append(
            storey
        )
    table = document.thing("crowd", name)
    if "storey" not in table:
        groups = {(tuple(each.room for each in shares), round(sum(each.people for each in shares))): []}
    for number, ((rooms, count), storeys) in enumerate(groups.items()):
        keys: dict[str, object] = {"room": list(rooms)} | ({"storey": storeys} if storeys else {})
        keys |= {"count": count} if "count" in table else {}
        if not number:
            document.set_keys("crowd", name, keys)
        else:
            yield document.add(
                "crowd", {key: table[key] for key in table.keys() & {"density", "by_use"}} | keys | alike, name
            )
