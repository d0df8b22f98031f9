"""The spaces whose exits a code checks: each connected part of the floor, and each room behind doors."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.openings.opening import Opening
from problems.evacuation.people.body_sizes import USUAL_RADIUS
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout
from simcore.geometry.centre_space import core_radius, polygons_of, shrink

# Two exits of a space count as one if their directions from its middle differ by less than Approved Document B's 45°.
# The two distances are our own: between jambs, under which they always do, and over which they never do.
_LEAST_ANGLE, _SIDE_BY_SIDE, _FAR_APART = math.radians(45), 3.0, 18.0


@dataclass(frozen=True, eq=False)
class Enclosure:
    label: str  # for a message; empty if it is the whole floor
    people: int  # in the fullest situation
    exits: list[Opening]  # of a room: its doors that lead on to an exit too
    widths: list[float]  # clear
    together: list[set[int]]  # for each exit: itself, and those that count as one with it
    inside: Points  # a point where someone can stand
    stairs: frozenset[int] = frozenset()  # which of the exits are stairs, or areas with a stated width

    @property
    def separate_exits(self) -> int:
        left, count = set(range(len(self.exits))), 0
        while left:
            left, count = left - min((self.together[at] & left for at in sorted(left)), key=len), count + 1
        return count

    def names(self, numbers: Iterable[int]) -> str:
        return " and ".join(f"'{self.exits[at].name}'" for at in sorted(numbers))


@lru_cache(4)
def _spaces_of(closed: BaseGeometry) -> shapely.STRtree:
    """Where people can stand with every door shut. A slit that nobody passes joins nothing."""
    return shapely.STRtree(polygons_of(shrink(closed, core_radius(USUAL_RADIUS))))


class Enclosures:
    """Of one storey as drawn, which is left by `exits`, with the people of each situation."""

    def __init__(self, drawn: StoreyLayout, exits: Sequence[Opening], situations: Iterable[Scenario]) -> None:
        self._drawn, self._exits, self._spaces = drawn, exits, _spaces_of(drawn.layout.closed)
        self._people = np.array([self._people_in(each) for each in situations])  # by situation and space
        self._openings: list[list[Opening]] = [[] for _ in self._spaces.geometries]
        self._joins: dict[Opening, list[int]] = {}
        for opening in (*drawn.layout.doors, *exits):
            reach = shapely.union_all([leg.band(low, high) for leg, low, high in opening.passages] or opening.shape)
            self._joins[opening] = sorted(self._spaces.query(reach, "intersects").tolist())
            for space in self._joins[opening]:
                self._openings[space].append(opening)

    def _people_in(self, scenario: Scenario) -> Points:
        people = np.zeros(len(self._spaces.geometries))
        for each in scenario.crowds_on(self._drawn.number):
            crowd, count, start_area = each.crowd, scenario.occupants(each), each.start_area
            if start_area is None:
                self._add(people, shapely.points(scenario.building.frame.local(crowd.positions or ())), 1.0)
            for area, own in start_area.shared_out(crowd, count) if start_area else ():
                parts = shapely.get_parts(area.centres)
                self._add(people, shapely.point_on_surface(parts), own * shapely.area(parts) / area.centres.area)
        return people

    def _add(self, people: Points, places: BaseGeometry | np.ndarray, counts: Points | float) -> None:
        if len(people):
            np.add.at(people, self._spaces.nearest(places), counts)

    @cached_property
    def floors(self) -> list[Enclosure]:
        """The parts of the floor that have people or an exit."""
        left, parts = set(range(len(self._openings))), []
        while left:
            part = self._reached([min(left)])
            left -= part
            exits = [each for each in self._exits if part.intersection(self._joins[each])]
            parts += [(part, exits)] if exits or self._head_count(part) else []
        return [self._enclosure("the floor" if len(parts) > 1 else "", *each) for each in parts]

    def rooms(self, above: int) -> Iterator[Enclosure]:
        """The spaces with a door that hold more than so many people."""
        with_exit = {space for exit_ in self._exits for space in self._joins[exit_]}
        for space, own in enumerate(self._openings):
            if any(each.kind == "door" for each in own) and self._head_count({space}) > above:
                onward = self._reached(with_exit - {space}, shut=space)
                exits = [each for each in own if each.kind != "door" or onward.intersection(self._joins[each])]
                room = self._enclosure("the room", {space}, exits)
                yield replace(room, label=f"room '{name}'") if (name := self._room_name(space)) else room

    def _room_name(self, space: int) -> str | None:
        """Studies that differ only in rooms that they do not use share their designs, so those have no names here."""
        plan = self._drawn.plan
        return plan.rooms.name_of(self._spaces.geometries[space]) if plan.study.spec.uses_rooms else None

    def _reached(self, starts: Iterable[int], shut: int | None = None) -> set[int]:
        """The spaces that doors lead to, by ways that avoid the space `shut`."""
        reached = set(waiting := list(starts))
        while waiting:
            doors = (each for each in self._openings[waiting.pop()] if each.kind == "door")
            found = {space for door in doors for space in self._joins[door] if space != shut} - reached
            reached |= found
            waiting += found
        return reached

    def _head_count(self, spaces: set[int]) -> int:
        return round(self._people[:, sorted(spaces)].sum(axis=1).max())

    def _enclosure(self, noun: str, spaces: set[int], exits: list[Opening]) -> Enclosure:
        largest = max(self._spaces.geometries[sorted(spaces)], key=lambda each: each.area)
        inside = shapely.get_coordinates(largest.point_on_surface())[0]
        label = noun and "{} at ({:.1f}, {:.1f})".format(noun, *self._drawn.plan.frame.world(inside))
        together = [{at for at, other in enumerate(exits) if self._count_as_one(one, other, spaces)} for one in exits]
        widths = [each.clear_width(self._drawn.layout.walkable) for each in exits]
        named = {each.name for each in self._drawn.spec.exit if each.area and each.width}
        named |= {each.name for each in self._drawn.layout.stairs if each.riser}
        stairs = frozenset(at for at, each in enumerate(exits) if each.name in named)
        return Enclosure(label, self._head_count(spaces), exits, widths, together, inside, stairs)

    def _count_as_one(self, one: Opening, other: Opening, within: set[int]) -> bool:
        shared = within.intersection(self._joins[one], self._joins[other])
        if one is other or not shared or (gap := one.shape.distance(other.shape)) > _FAR_APART:
            return one is other
        middle = self._spaces.geometries[min(shared)].centroid.coords[0]
        first, second = (math.atan2(*(each.centre - middle)) for each in (one, other))
        return gap < _SIDE_BY_SIDE or abs(math.remainder(first - second, math.tau)) < _LEAST_ANGLE
