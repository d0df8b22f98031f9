"""Fits the stairs that were read to the floors at their ends, and makes one stair of those that repeat."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import NOTHING, Chord, Drawing
from problems.drawings.messages import format_point
from problems.drawings.storeys.paths import StairPath, unit, with_landings
from problems.study.findings import Finding, doubt, guess
from problems.study.schema.storeys import RAMP
from problems.study.text.writing import as_toml
from simcore.geometry.centre_space import polygons_of

APPROACH = 0.3  # m of floor before each end
_SLIDES = sorted(np.arange(-10, 61) * 0.05, key=abs)  # m by which an end may be moved outward
_AT_SIDES = 0.1  # m at each side of an end that need not have floor before it
_LEAST_OPEN = 0.4  # m of an end that must have floor before it
_BODY = 0.2  # m: half the narrowest way
_AROUND = 12.0  # m round a stair, beyond which floor counts as leading on
_SAME, _IN_LINE, _LONGER = 0.05, 0.2, 1.3  # m by which the stairs of one core may differ: at all, sideways, lengthwise
_OVERLAP = 0.009  # m: half of what two stairs may share
_REMEDY = "to use it, list it with the others as a [[stair]]"


class DrawnStorey(NamedTuple):
    name: str
    elevation: float
    drawing: Drawing


class Climb(NamedTuple):
    """A stair between two storeys, as it was read."""

    lower: str
    upper: str
    ways: Sequence[StairPath]  # in which it can be built, the likeliest first
    place: tuple[float, float]
    name: str = ""  # in its model
    doubt: str = ""

    def finding(self, text: str, is_fault: bool = False) -> Finding:
        called = f"'{self.name:.60}' " * bool(self.name)
        stair = f"the stair {called}from '{self.lower}' to '{self.upper}', at {format_point(self.place)}"
        return (Finding if is_fault else doubt)(text.replace("{stair}", stair), places=[self.place]).on(
            self.lower, self.upper
        )


class FoundStair(NamedTuple):
    name: str
    storeys: tuple[str, ...]
    way: StairPath
    climbs: tuple[Climb, ...]

    @property
    def table(self) -> dict[str, object]:
        return {"name": self.name, "storeys": list(self.storeys), **self.way.keys}


def joined(storeys: Sequence[DrawnStorey], climbs: Sequence[Climb], warnings: list[str]) -> list[FoundStair]:
    floors, stairs = _Floors(storeys), list[FoundStair]()
    for climb in sorted(climbs, key=lambda each: (floors.elevations[each.lower], -round(each.place[1]), each.place[0])):
        way = floors.best_way(climb)
        if way is None:
            warnings.append(climb.finding(f"left out {{stair}}, which {floors.fault_of(climb)}; {_REMEDY}", True))
        elif floors.overlaps(way, (climb.lower, climb.upper), stairs):
            warnings.append(climb.finding(f"left out {{stair}}, which overlaps another; {_REMEDY}", True))
        else:
            _add(stairs, FoundStair("", (climb.lower, climb.upper), way, (climb,)), floors, warnings)
    stairs = _clear_of_each_other(stairs, floors, warnings)
    for stair in stairs:
        doubts = {each.doubt: each for each in stair.climbs[::-1] if each.doubt}
        keys = ", ".join(f"{key} = {as_toml(stair.way.keys[key])}" for key in ("path", "width"))
        warnings += [each.finding(text.replace("{keys}", keys)).on(*stair.storeys) for text, each in doubts.items()]
    kinds = ["ramp" if each.way.riser == RAMP else "stair" for each in stairs]
    return [each._replace(name=f"{kinds[k]}-{kinds[: k + 1].count(kinds[k])}") for k, each in enumerate(stairs)]


def _add(stairs: list[FoundStair], new: FoundStair, floors: "_Floors", warnings: list[str]) -> None:
    """Carry on the stair below, if one path can stand for both."""
    for index, below in enumerate(stairs):
        storeys = (*below.storeys, new.storeys[1])
        common = _common_way(below.way, new.way) if below.storeys[-1] == new.storeys[0] else None
        if common and (way := floors.fitted(common, storeys)):
            stairs[index] = below._replace(storeys=storeys, way=way, climbs=below.climbs + new.climbs)
            if (more := way.going - min(below.way.going, new.way.going)) > 4 * _SAME:
                text = (
                    f"the stairs above and below '{new.storeys[0]}' at {format_point(way.path[0])} were read as one, "
                    f"with the longer flights: {more:.1f} m more than the shorter has"
                )
                warnings.append(guess(text))
            return
    stairs.append(new)


def _clear_of_each_other(stairs: Sequence[FoundStair], floors: "_Floors", warnings: list[str]) -> list[FoundStair]:
    """Lengthen a stair that ends within another's footprint, as unlike ones in one shaft do, or leave it out."""
    kept: list[FoundStair] = []
    for new in sorted(stairs, key=lambda each: -len(each.storeys)):
        near = [each for each in kept if each.way.footprint.dwithin(new.way.footprint, 2 * APPROACH)]
        if (group := floors.fitted_together([*near, new], kept) if near else [new]) is None:
            warnings.append(
                new.climbs[0].finding(f"left out {{stair}}, which overlaps the end of another; {_REMEDY}", True)
            )
            continue
        moved = {id(old): own for old, own in zip(near, group, strict=False)}
        kept = [*(moved.get(id(each), each) for each in kept), group[-1]]
    order = {id(each.climbs): index for index, each in enumerate(stairs)}
    return sorted(kept, key=lambda each: order[id(each.climbs)])


def _common_way(one: StairPath, other: StairPath) -> StairPath | None:
    """The path whose flights take in those of both, at the narrower width."""
    is_alike = abs(one.width - other.width) <= 2 * _SAME and abs(one.riser - other.riser) < 0.035
    if one.path.shape != other.path.shape or not is_alike:
        return None
    flights = []
    for own, theirs in zip(one.path.reshape(-1, 2, 2), other.path.reshape(-1, 2, 2), strict=True):
        up = unit(own[1] - own[0])
        ahead, aside = (theirs - own) @ up, (theirs - own) @ (-up[1], up[0])
        if np.abs(aside).max() > _IN_LINE or np.abs(ahead).max() > _LONGER or up @ (theirs[1] - theirs[0]) < 0:
            return None
        flights.append(own + np.outer(np.where(abs(ahead) > 0.01, [min(ahead[0], 0), max(ahead[1], 0)], 0), up))
    width = min(one.width, other.width)
    return StairPath(with_landings(flights, width), width, max(one.riser, other.riser))


class _Floors:
    def __init__(self, storeys: Sequence[DrawnStorey]) -> None:
        self.elevations = {each.name: each.elevation for each in storeys}
        self._drawings = {each.name: each.drawing for each in storeys}

    def _span(self, storeys: Sequence[str]) -> tuple[float, float]:
        return self.elevations[storeys[0]], self.elevations[storeys[-1]]

    def overlaps(self, way: StairPath, storeys: Sequence[str], others: Sequence[FoundStair]) -> bool:
        low, high = self._span(storeys)
        beside = (each for each in others if low < self._span(each.storeys)[1] and self._span(each.storeys)[0] < high)
        return any(not each.way.footprint.intersection(way.footprint).buffer(-_OVERLAP).is_empty for each in beside)

    def _rise(self, storeys: Sequence[str]) -> float:
        return float(np.diff([self.elevations[each] for each in storeys]).max())

    def best_way(self, climb: Climb) -> StairPath | None:
        """Of those that fit, the first that best leads on, keeps clear of doors and walls, and needs no end moved."""
        storeys, fitting = (climb.lower, climb.upper), []
        for way in climb.ways:
            if fitted := self.fitted(way, storeys):
                leads_on = sum(self._leads_on(*each, fitted) for each in zip(storeys, fitted.ends, strict=True))
                moved = float(np.abs(fitted.path - way.path).max())
                is_in_way = any(fitted.footprint.dwithin(self._doors(name), _BODY) for name in storeys)
                is_hemmed = not all(self._is_open(*each) for each in zip(storeys, fitted.ends, strict=True))
                fitting.append(((-leads_on, is_in_way, is_hemmed, moved > 0.21), fitted))
                if fitting[-1][0] == (-2, False, False, False):
                    break
        return min(fitting, key=lambda each: each[0])[1] if fitting else None

    def fault_of(self, climb: Climb) -> str:
        if not climb.ways:
            return "is too narrow, or has flights that are too short or too many"
        way = climb.ways[0]
        for name, end in zip((climb.lower, climb.upper), way.ends, strict=True):
            if self._slide(end, [name], way, NOTHING) is None:
                return f"misses the floor of '{name}'"
        return "is too steep"

    def fitted(self, way: StairPath, storeys: Sequence[str], others: Sequence[FoundStair] = ()) -> StairPath | None:
        """The way with each end moved along its flight until it has floor before it on every storey."""
        slides = []
        for end, own in zip(way.ends, (storeys[:-1], storeys[1:]), strict=True):
            low, high = self._span(own)
            there = (
                each for each in others if low <= self._span(each.storeys)[1] and self._span(each.storeys)[0] <= high
            )
            taken = shapely.union_all([each.way.footprint for each in there])
            slides.append(self._slide(end, own, way, taken))
        at_foot, at_head = slides
        if at_foot is None or at_head is None or min(way.lengths[0] + at_foot, way.lengths[-1] + at_head) < 0:
            return None
        moved = way.extended(at_foot, at_head) if any(slides) else way
        return moved if moved.is_valid and moved.lacking(self._rise(storeys)) < 0.005 else None

    def fitted_together(self, stairs: Sequence[FoundStair], kept: Sequence[FoundStair]) -> list[FoundStair] | None:
        """The stairs with their ends clear of each other and of those `kept`; None if they cannot all be."""
        group, rest = list(stairs), [each for each in kept if not any(each is own for own in stairs)]
        for _ in range(3):
            before = [each.way for each in group]
            for index, stair in enumerate(group):
                others = [*rest, *group[:index], *group[index + 1 :]]
                way = self.fitted(stair.way, stair.storeys, others)
                if way is None or self.overlaps(way, stair.storeys, others):
                    return None
                group[index] = stair._replace(way=way)
            if before == [each.way for each in group]:
                return group
        return None

    def _doors(self, name: str) -> BaseGeometry:
        drawing = self._drawings[name]
        return shapely.MultiPoint([each.centre for each in (*drawing.doors, *drawing.exits)])

    def _near(self, name: str, shape: BaseGeometry) -> BaseGeometry:
        return self._drawings[name].floor.intersection(shape)

    def _slide(self, end: Chord, storeys: Sequence[str], way: StairPath, taken: BaseGeometry) -> float | None:
        reach = end.band(0, end.width, min(_SLIDES), max(_SLIDES) + APPROACH)
        floor = shapely.intersection_all([self._near(name, reach) for name in storeys])
        beyond = way.footprint.intersection(end.band(0, end.width, 0.01, max(_SLIDES) + APPROACH))
        free, passable = floor.difference(taken).difference(beyond), shapely.union_all([floor, taken, beyond])
        is_covered = _share(end.band(_AT_SIDES, end.width - _AT_SIDES, 0.01, APPROACH), taken.union(beyond)) > 0.4
        # Something may stand before part of an end, such as a column or the end of a wall.
        whole, half = (_AT_SIDES, end.width - _AT_SIDES), max(end.width / 2 - _AT_SIDES, _LEAST_OPEN)
        halves = [(first, first + half) for first in np.linspace(whole[0], whole[1] - half, 3)]
        for spans in ([whole], halves):
            for slide, (low, high) in product((each for each in _SLIDES if each > 0 or not is_covered), spans):
                before, passed = (
                    end.band(low, high, start, slide + APPROACH) for start in (slide + 0.02, min(slide, 0) + 0.04)
                )
                if _share(before, free) > 0.9999 and passed.difference(passable).area < 0.004:
                    return float(slide)
        return None

    def _is_open(self, name: str, end: Chord) -> bool:
        before = end.band(_AT_SIDES, end.width - _AT_SIDES, 0.02, 2 * APPROACH)
        return _share(before, self._near(name, before)) > 0.99

    def _leads_on(self, name: str, end: Chord, way: StairPath) -> bool:
        """Whether the floor before an end reaches a door or goes on beyond the stair."""
        around, doors = way.footprint.buffer(_AROUND), self._doors(name)
        free = self._near(name, around).difference(way.footprint).buffer(-_BODY)
        parts = (part for part in polygons_of(free) if part.dwithin(end.band(0, end.width, 0, APPROACH), _BODY / 2))
        return any(part.dwithin(around.boundary, 1.1 * _BODY) or part.dwithin(doors, 2 * _BODY) for part in parts)


def _share(shape: BaseGeometry, within: BaseGeometry) -> float:
    return float(shape.intersection(within).area / shape.area)


def ends_on(name: str, stairs: Sequence[FoundStair]) -> Iterator[tuple[FoundStair, int, BaseGeometry]]:
    """Each stair that ends on a storey, the number of the rise that ends there, and the floor before that end."""
    for stair in (each for each in stairs if name in each.storeys):
        index, (foot, head) = stair.storeys.index(name), stair.way.ends
        for rise, end in ((index, foot), (index - 1, head)):
            if 0 <= rise < len(stair.storeys) - 1:
                yield stair, rise, end.band(_AT_SIDES, end.width - _AT_SIDES, 0.05, APPROACH)


def without_cut_off_floor(storey: DrawnStorey, stairs: Sequence[FoundStair]) -> Drawing:
    """Take out the floor that stairs cut off, such as a well, or the rest of a landing that is deeper than usual."""
    drawing = storey.drawing
    taken = shapely.union_all([each.way.footprint for each in stairs if storey.name in each.storeys])
    if taken.is_empty:
        return drawing
    doors = [shapely.Point(each.centre).buffer(_BODY) for each in (*drawing.doors, *drawing.exits)]
    ways = shapely.GeometryCollection([*doors, *(before for *_, before in ends_on(storey.name, stairs))])
    rest = drawing.floor.difference(taken)
    wide = polygons_of(rest.buffer(-0.15, join_style="mitre").buffer(0.151, join_style="mitre"))
    scraps = [
        each for each in wide if each.dwithin(taken, 0.02) and each.area < taken.area and not each.intersects(ways)
    ]
    floor = drawing.floor.difference(shapely.union_all(scraps).difference(taken))
    return replace(drawing, floor=shapely.MultiPolygon(polygons_of(floor))) if scraps else drawing
