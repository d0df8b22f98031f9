"""Checks a reading against what is true of any building: each opening is there once, and each room can be reached."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import Floor, FoundOpening
from problems.drawings.messages import at_places
from problems.drawings.recognition.openings import Placed, area_of, with_doorways
from problems.study.findings import Severity
from problems.study.text.quantities import counted

OUTSIDE = -1
_MAIN_PART = 0.3  # share of the floor, from which a part must have an exit
_MOST_UNSURE_EXITS = 4  # more gaps of one kind are windows
_LEAST_ROOM = 1.0  # m²: anything smaller with no door is a duct


class Access:
    """Which parts of a floor are joined to each other, and to the outside."""

    def __init__(self, floor: Floor, placed: Sequence[Placed], areas: Sequence[FoundOpening] = ()) -> None:
        self._floor, self._sets = floor, DisjointSet([OUTSIDE, *range(len(floor.parts))])
        for opening in placed:
            self.open(opening)
        for part in (part for area in areas for part in floor.touching(area_of(area))):
            self._sets.merge(part, OUTSIDE)

    def open(self, opening: Placed) -> bool:
        """Join what an opening joins. Returns whether that was apart."""
        sides = sides_of(opening, self._floor)
        return sum(self._sets.merge(sides[0], side) for side in sides[1:]) > 0

    def leads_out(self, part: int) -> bool:
        return bool(self._sets.connected(part, OUTSIDE))

    def group_of(self, part: int) -> int:
        return int(self._sets[part])

    def area_with(self, part: int) -> float:
        return sum(self._floor.parts[each].area for each in self._sets.subset(part) if each != OUTSIDE)


def sides_of(opening: Placed, floor: Floor) -> list[int]:
    """The parts of the floor that an opening joins, and then OUTSIDE for an exit."""
    middle = opening._replace(chord=opening.chord.narrowed(opening.chord.width / 2))
    return floor.touching(middle.doorway.buffer(0.02)) + [OUTSIDE] * opening.is_exit


def are_one(one: Placed, other: Placed) -> bool:
    """Whether two openings take up much the same part of a wall."""
    chord = one.chord
    if one.is_exit != other.is_exit or abs(chord.axes[0] @ other.chord.axes[0]) < 0.9:
        return False
    along, across = chord.local(shapely.LineString(other.chord[:2])).T
    return bool(np.ptp(along.clip(0, chord.width)) > 0.02 and abs(across.mean()) < chord.thickness / 2 + 0.15)


def without_overlaps(placed: Sequence[Placed]) -> list[Placed]:
    """Of openings that overlap in their wall, keep the first."""
    tree, dropped = shapely.STRtree([each.doorway for each in placed]), set[int]()
    for index, own in enumerate(placed):
        if index not in dropped:
            near = tree.query(own.doorway, "dwithin", 0.15).tolist()
            dropped.update(other for other in near if other > index and are_one(own, placed[other]))
    return [each for index, each in enumerate(placed) if index not in dropped]


def needed(unsure: Sequence[Placed], access: Access, floor: Floor) -> list[Placed]:
    """Of gaps that may or may not be openings, those without which a room, or the building, would have no way out."""
    by_likeness = sorted(unsure, key=lambda each: round(abs(each.chord.width - 0.9), 2))
    found = [each for each in by_likeness if not each.is_exit and access.open(each)]
    outer = defaultdict(list)
    for each in (each for each in by_likeness if each.is_exit):
        outer[access.group_of(sides_of(each, floor)[0])].append(each)
    for part, own in outer.items():
        if not access.leads_out(part) and access.area_with(part) >= _MAIN_PART * floor.rooms.area:
            found += own * (len(own) <= _MOST_UNSURE_EXITS)
    return found


def with_alcoves(floor: Floor, placed: Sequence[Placed]) -> tuple[Floor, list[Placed]]:
    """Join to its room each shallow dead end behind a bare gap, such as a bay or a niche. That gap is no door."""
    sides = [sides_of(each, floor) for each in placed]
    openings = np.bincount([part for own in sides for part in own if part != OUTSIDE], minlength=len(floor.parts))

    def is_alcove(opening: Placed, part: BaseGeometry) -> bool:
        breadth, depth = np.ptp(opening.chord.local(part), axis=0)
        return bool(breadth <= opening.chord.width + 0.6 and depth <= max(0.7, 0.65 * opening.chord.width))

    is_open = [
        each.chord.is_bare
        and not each.is_exit
        and any(openings[k] == 1 and is_alcove(each, floor.parts[k]) for k in own)
        for each, own in zip(placed, sides, strict=True)
    ]
    if not any(is_open):
        return floor, list(placed)
    rooms = with_doorways(floor.rooms, [each for each, own in zip(placed, is_open, strict=True) if own])
    return Floor(rooms, floor.envelope), [each for each, own in zip(placed, is_open, strict=True) if not own]


def warn_unreached(floor: Floor, access: Access, warnings: list[str]) -> None:
    """Mark the rooms that lead to no exit, unless none does."""
    rooms = [(part, access.leads_out(index)) for index, part in enumerate(floor.parts) if part.area >= _LEAST_ROOM]
    shut = [part for part, leads_out in rooms if not leads_out]
    warnings += at_places(
        f"found no way out of {counted(len(shut), 'room')}, {sum(part.area for part in shut):,.1f} m² in all, at "
        "{places}; draw the door that is missing, or add a [[door]]",
        [part.point_on_surface().coords[0] for part in shut if len(shut) < len(rooms)],
        Severity.FAULT,
    )
