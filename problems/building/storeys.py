"""Which of a study's things stand on each storey."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from problems.study.errors import StudyError
from problems.study.schema import PLACED, Crowd, KeepOut, Spec
from problems.study.schema.rooms.room import Room


def storeys_of(thing: Any, names: Sequence[str]) -> Sequence[str]:
    """The storeys that a thing or a room is on, upward. `names` are the building's."""
    return sorted(thing.storey, key=names.index) if thing.storey else names[:1]


def one_per_storey(spec: Spec) -> Spec:
    """The same with each crowd and exit on one storey. Their repeats come after all that the study lists."""
    names, rooms = spec.storey_names, {room.name: room for room in spec.room}
    if not names:
        return spec
    crowds = [list(_crowd_by_storey(crowd, names, rooms)) for crowd in spec.crowd]
    exits = [[each.model_copy(update={"storey": (name,)}) for name in storeys_of(each, names)] for each in spec.exit]
    return spec.model_copy(update={"crowd": _repeats_last(crowds), "exit": _repeats_last(exits)})


def _repeats_last(things: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
    return (*(own[0] for own in things), *(each for own in things for each in own[1:]))


def _crowd_by_storey(crowd: Crowd, names: Sequence[str], rooms: Mapping[str, Room]) -> Iterator[Crowd]:
    """Its count is for each storey that it names. If only its rooms say where it is, they share the count."""
    if not crowd.room:
        yield from (crowd.model_copy(update={"storey": (name,)}) for name in storeys_of(crowd, names))
        return
    rooms_on = _rooms_by_storey(crowd, names, [rooms[name] for name in dict.fromkeys(crowd.room)])
    areas = [[(room, shapely.Polygon(room.outline).area) for room in own] for own in rooms_on.values()]
    weights = [sum(room.occupant_load(area) if crowd.by_use else area for room, area in own) for own in areas]
    ends = np.cumsum([0, *weights]) / sum(weights) if sum(weights) else np.linspace(0, 1, len(weights) + 1)
    for (name, own), start, end in zip(rooms_on.items(), ends.tolist(), ends[1:].tolist(), strict=False):
        keys: dict[str, Any] = {"storey": (name,), "room": tuple(room.name for room in own)}
        if not crowd.storey and crowd.count:
            keys["count"] = round(crowd.count * end) - round(crowd.count * start)
        if not crowd.storey and crowd.inflow:
            keys["inflow"] = crowd.inflow * max(end - start, 1e-6)
        yield crowd.model_copy(update=keys)


def _rooms_by_storey(crowd: Crowd, names: Sequence[str], rooms: Sequence[Room]) -> dict[str, list[Room]]:
    found = defaultdict(list)
    for room in rooms:
        own = storeys_of(room, names)
        shared = [name for name in own if name in crowd.storey] if crowd.storey else own
        if not shared:
            raise StudyError(
                f"crowd '{crowd.name}', room: '{room.name}' is on storey '{own[0]}', which the crowd's storey does "
                "not name; remove storey, and the rooms then say where it is"
            )
        for name in shared:
            found[name].append(room)
    for name in (name for name in crowd.storey or () if name not in found):
        raise StudyError(f"crowd '{crowd.name}', storey: none of its rooms is on '{name}'; name one, or leave it out")
    return {name: found[name] for name in names if name in found}


def storey_specs(spec: Spec, by_storey: Spec) -> list[Spec]:
    """The study as it stands on each storey, upward. A thing that storeys repeat is the same object on each.

    `by_storey` is what `one_per_storey` gives.
    """
    names = spec.storey_names
    if not names:
        return [spec]
    tables: dict[str, dict[str, list[Any]]] = {name: {kind: [] for kind in (*PLACED, "room")} for name in names}
    for kind in tables[names[0]]:
        for thing in by_storey.crowd if kind == "crowd" else getattr(spec, kind):
            for name in thing.storey or names[:1]:
                tables[name][kind].append(thing)
    return [spec.model_copy(update={kind: tuple(own) for kind, own in tables[name].items()}) for name in names]


def applies_on(zone: KeepOut, storey: str | None, rooms: Mapping[str, Room]) -> bool:
    """Whether a keep-out applies on a storey that has these rooms. One that names no storey applies on all."""
    is_named = not zone.storey or storey in zone.storey
    return is_named and (not zone.room or any(name in rooms for name in zone.room))
