"""The names of rooms, crowds and obstacles on a plan."""

import re
import textwrap
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.marks import AREAS, CROWD, OUTER_WALL, ROOMS, SYMBOLS, Mark
from crowdhive.reports.sentences.wording import isolated
from problems.building.frame import Frame, Points
from problems.building.rooms import RoomFloors
from problems.building.site import Site
from problems.evacuation.inspection import crowd_starts
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout
from problems.study.errors import StudyError
from problems.study.schema import Crowd
from problems.study.schema.rooms.room import Room
from problems.study.text.quantities import people
from simcore.geometry.centre_space import polygons_of

_MOST_LABELS = 150  # of rooms, and of crowds; the largest
_UNNAMED = re.compile(r"(room|crowd|obstacle)[- ]?\d*")
_MOST_OF_FLOOR = 0.9
_LARGE = 3.0  # m², of an obstacle
_FILLED = 0.95  # of a room's width and height, by its label at most


class Spot(NamedTuple):
    place: Points
    reach: Points  # half the width and half the height of the floor there


class _Room(NamedTuple):
    name: str
    floor: BaseGeometry
    spot: Spot


def how_many(crowd: Crowd, count: int) -> str:
    return f"{crowd.inflow:g} persons/s" if crowd.keeps_arriving else people(count)


def area_marks(scenario: Scenario, number: int, rooms: tuple[Room, ...]) -> Iterator[Mark]:
    """Where the crowds of a storey start. One that fills a room shares that room's label."""
    storey = scenario.storeys[number]
    found, counts, shapes = _rooms(rooms, storey.plan.site, storey.plan.frame), dict[str, list[str]](), []
    whole = "in all" if storey.plan.name is None else "on this storey"
    floors = shapely.STRtree([each.floor for each in found])
    for crowd, count, shape in _crowds(scenario, number):
        shapes.append(shape)
        if len(shapes) > _MOST_LABELS:
            continue
        place = spot_of(shape).place
        around = [found[at] for at in floors.query(shapely.Point(place), "intersects")]
        room = next((each for each in around if 0.6 < shape.area / each.floor.area < 1.1), None)
        is_plain = _UNNAMED.fullmatch(crowd.name) or (room and letters(crowd.name).startswith(letters(room.name)))
        lines = [_wrapped(crowd.name)] * (not is_plain) + [how_many(crowd, count)]
        if room:
            counts.setdefault(room.name, []).append(": ".join(lines))
        else:
            is_everywhere, within = shape.area > _MOST_OF_FLOOR * storey.layout.walkable.area, len(crowd.room or ())
            lines += [whole] if is_everywhere else [f"in {within:,} rooms"] * (within > 1)
            yield Mark(AREAS, "people", shapely.Point(place), "\n".join(lines))
    for name, _, spot in found:
        yield from _room_marks(name, spot, counts.get(name, []))
    if shapes:
        yield Mark(CROWD, "crowd", shapely.union_all(shapes))


def _room_marks(name: str, spot: Spot, counts: list[str]) -> Iterator[Mark]:
    """A label that is too large loses its head count, and then all but a room's number."""
    point, reach = shapely.Point(spot.place), _FILLED * spot.reach
    texts = [] if _UNNAMED.fullmatch(name) else [_wrapped(name, 10 if reach[0] < 0.8 * reach[1] else 16)]
    texts += [number[0] for number in [re.match(r"\S*\d\S*(?= )", name)] if texts and number]
    if texts:
        yield Mark(ROOMS, "room", point, texts[0], reach=reach, shorter=tuple(texts[1:]))
    if texts := ["\n".join([*texts[:1], *counts])] * bool(counts) + texts:
        yield Mark(AREAS, "room", point, texts[0], reach=reach, shorter=tuple(texts[1:]))


def obstacle_marks(storey: StoreyLayout) -> Iterator[Mark]:
    """The study's larger obstacles. One that stands against the outer wall would otherwise look like a recess in it."""
    frame, outlines = storey.plan.frame, (shapely.Polygon(each.outline) for each in storey.spec.obstacle)
    large = [
        pair for pair in zip(storey.spec.obstacle, outlines, strict=True) if pair[1].area > _LARGE and pair[1].is_valid
    ]
    plan = frame.world_shape(storey.plan.plan) if large else shapely.Polygon()
    for obstacle, outline in large[:_MOST_LABELS]:
        if (shape := shapely.MultiPolygon(polygons_of(outline.intersection(plan)))).area:
            yield Mark(SYMBOLS, "wall", shape.buffer(OUTER_WALL, join_style="mitre").difference(plan).buffer(0))
            yield Mark(SYMBOLS, "obstacle", shape)
            if not _UNNAMED.fullmatch(obstacle.name):
                place, reach = spot_of(shape)
                yield Mark(AREAS, "room", shapely.Point(place), _wrapped(obstacle.name), reach=reach)


def _crowds(scenario: Scenario, number: int) -> list[tuple[Crowd, int, BaseGeometry]]:
    """Each with its head count and its floor, the largest first."""
    try:
        starts = list(
            zip((each.crowd for each in scenario.crowds_on(number)), crowd_starts(scenario, number), strict=True)
        )
    except StudyError:  # they do not fit this design
        return []
    found = [
        (
            crowd,
            count,
            scenario.building.frame.world_shape(where.simplify(0.1) if where.area else where.buffer(0.25, 2)),
        )
        for crowd, (_, count, where) in starts
        if count or crowd.keeps_arriving
    ]
    return sorted((each for each in found if each[2].area), key=lambda each: -each[1])


@lru_cache(32)
def _rooms(rooms: tuple[Room, ...], site: Site, frame: Frame) -> list[_Room]:
    if not rooms:
        return []
    floors = RoomFloors(rooms, site, frame)
    named = [(each.name, frame.world_shape(floors.floor(each.name))) for each in rooms]
    largest = sorted((each for each in named if each[1].area), key=lambda each: -each[1].area)[:_MOST_LABELS]
    return [_Room(name, floor, spot_of(floor)) for name, floor in largest]


@lru_cache(1024)
def spot_of(shape: BaseGeometry) -> Spot:
    """Where a label stands on a floor: in its middle, or else where it is widest. Columns are no matter."""
    part = max(polygons_of(shape), key=lambda each: each.area)
    floor = shapely.Polygon(part.exterior, [each for each in part.interiors if shapely.Polygon(each).area > 1])
    circle = shapely.maximum_inscribed_circle(floor, floor.length / 200)
    is_central = floor.contains(floor.centroid) and floor.boundary.distance(floor.centroid) > 0.7 * circle.length
    x, y = floor.centroid.coords[0] if is_central else circle.coords[0]
    left, bottom, right, top = floor.bounds
    chords = (
        floor.intersection(shapely.LineString(ends)) for ends in ([(left, y), (right, y)], [(x, bottom), (x, top)])
    )
    spans = [min(shapely.get_parts(each), key=shapely.Point(x, y).distance).length for each in chords]
    return Spot(np.array([x, y]), np.array(spans) / 2)


def letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _wrapped(name: str, most: int = 16) -> str:
    width = max([most, *(len(word) for word in name.split() if len(word) < 20)])
    return "\n".join(map(isolated, textwrap.wrap(name, width, max_lines=3, placeholder="…"))) or name
