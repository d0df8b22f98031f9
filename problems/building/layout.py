"""The geometry of one design: the site with its openings cut and its columns placed, checked for buildability."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.columns import Column, columns_of, refuse_clashes, refuse_covering_people, shapes_of
from problems.building.frame import Frame
from problems.building.openings.door_walls import DoorWall
from problems.building.openings.exit_walls import ExitWall
from problems.building.openings.opening import APPROACH, TOUCH, Opening
from problems.building.openings.stretch import Leg, fit_opening
from problems.building.plan import refuse_too_many_corners, valid_polygons
from problems.building.site import Site
from problems.building.stairs import StairShape
from problems.study import schema
from problems.study.errors import StudyError, Unbuildable
from simcore.geometry.centre_space import Exit, polygons_of
from simcore.geometry.islands import SplitFloor

_KEPT_OPENINGS = 256
_NOTICEABLE = 0.11  # m: more than the end of a partition takes


class StairEnd(NamedTuple):
    """Where a stair opens onto a storey."""

    opening: Opening
    is_head: bool
    exit_: Exit  # the part that people can pass


@dataclass(frozen=True, eq=False)
class Layout:
    """The floor, openings and columns of one storey of a design, in the frame's coordinates."""

    walkable: BaseGeometry
    doors: tuple[Opening, ...]
    exits: tuple[Opening, ...]
    exit_shapes: tuple[Exit, ...]  # the study's exits as the simulator takes them; empty if not present
    closed: BaseGeometry  # the floor with no opening and no column
    columns: tuple[Column, ...] = ()
    blocked: tuple[Opening, ...] = ()
    stairs: tuple[StairShape, ...] = ()  # whose footprints it lacks
    stair_ends: tuple[StairEnd, ...] = ()  # but those that are blocked
    split: SplitFloor | None = None  # `walkable` again, unless a column, a stair or an area could touch an island

    @property
    def with_footprints(self) -> BaseGeometry:
        """Its floor and its stairs, in plan."""
        footprints = [stair.footprint.buffer(TOUCH, join_style="mitre") for stair in self.stairs]
        return shapely.union_all([self.walkable, *footprints]) if footprints else self.walkable

    @property
    def thresholds(self) -> tuple[Exit, ...]:
        """Its exits and then the ends of its stairs, as the simulator takes them."""
        return *self.exit_shapes, *(end.exit_ for end in self.stair_ends)

    def clear_width_warnings(self) -> list[str]:
        """Warnings of openings that are noticeably less wide than stated."""
        return [
            f"{opening} is {opening.width:g} m wide, but walls, obstacles or columns leave only {clear:.2f} m clear"
            for opening in (*self.doors, *self.exits, *(end.opening for end in self.stair_ends))
            if (clear := opening.clear_width(self.walkable)) < opening.width - _NOTICEABLE
        ]


class _Cut(NamedTuple):
    """The geometry of one opening. Recent ones are cached, since a search moves few at a time."""

    opening: Opening
    floor: Sequence[BaseGeometry] = ()  # that it adds
    exit_: Exit = Exit()
    inner_line: BaseGeometry | None = None  # a line just inside an exit


def build_layout(
    spec: schema.Spec, site: Site, frame: Frame, movable: frozenset[str], blocked: frozenset[str] = frozenset()
) -> Layout:
    """Build a layout, or raise Unbuildable. `movable` names what has a variable; `blocked` openings stay wall."""
    doors = [_door(door, walls, site) for door, walls in zip(spec.door, site.doors, strict=True) if door.present]
    exits = [
        _exit_line(exit_, walls) if walls else _exit_area(exit_, site, frame)
        for exit_, walls in zip(spec.exit, site.exits, strict=True)
        if exit_.present
    ]
    openings = [each.opening for each in doors + exits]
    _refuse_overlaps(openings)
    doors = [each for each in doors if each.opening.name not in blocked]
    added = shapely.union_all([part for each in doors + exits for part in each.floor])
    walkable, split = _with_floor(site, added if site.furniture.is_empty else added.difference(site.furniture))
    for each in exits:
        if each.inner_line is not None and not walkable.intersects(each.inner_line):
            raise Unbuildable(f"{each.opening}: has no floor behind it; move it along its wall")
    columns = columns_of(spec, site.plan, frame, movable)
    if columns:
        shapes = shapes_of(columns)
        refuse_too_many_corners(shapely.GeometryCollection([walkable, *shapes]), "the plan with its columns")
        refuse_clashes(columns, shapes, walkable, openings, movable)
        refuse_covering_people(columns, spec, frame)
        walkable = walkable.difference(shapely.union_all(shapes))
        if walkable.area < 0.01:
            raise Unbuildable("columns cover the whole floor; make them smaller")
    usable = {
        each.opening.name: Exit(area=each.exit_.area) if each.opening.name in blocked else each.exit_ for each in exits
    }
    return Layout(
        walkable,
        doors=tuple(each.opening for each in doors),
        exits=tuple(each.opening for each in exits if each.opening.name not in blocked),
        exit_shapes=tuple(usable.get(exit_.name, Exit()) for exit_ in spec.exit),
        closed=site.floor,
        columns=tuple(columns),
        blocked=tuple(each for each in openings if each.name in blocked),
        split=None if columns or any(each.exit_.area for each in exits) else split,
    )


def _with_floor(site: Site, added: BaseGeometry) -> tuple[BaseGeometry, SplitFloor | None]:
    if site.split is None:
        return site.floor.union(added), None
    rest, islands = site.split.rest.union(added), site.split.islands
    return islands.cut_from(rest), SplitFloor(rest, islands)


def all_open_layout(spec: schema.Spec, site: Site, frame: Frame) -> Layout:
    """The layout with every stretch open from end to end and no columns: all that any design could reach."""
    cuts = [wall.cut(wall.leg, *wall.faces_at(0, wall.leg.length)) for walls in site.doors for wall in walls]
    exit_shapes = [
        Exit(lines=tuple(wall.cut(0, wall.leg.length)[1] for wall in walls)) if walls
        else _exit_area(exit_, site, frame).exit_
        for exit_, walls in zip(spec.exit, site.exits, strict=True)
    ]  # fmt: skip
    return Layout(shapely.union_all([site.floor, *cuts]), (), (), tuple(exit_shapes), site.floor)


def _opening(
    kind: str, item: schema.Door | schema.Exit, legs: list[Leg], passages: list[tuple[Leg, float, float]]
) -> Opening:
    shape = shapely.multilinestrings([part.line for part, _, _ in passages])
    centre = shapely.get_coordinates(shapely.line_interpolate_point(shape, 0.5, normalized=True))[0]
    width = round(shape.length, 6) if item.width is None else item.width
    return Opening(kind, item.name, centre, width, shape, _stretch(*legs), tuple(passages))


@lru_cache(_KEPT_OPENINGS)
def _stretch(*legs: Leg) -> BaseGeometry:
    return shapely.multilinestrings([leg.line for leg in legs])


@lru_cache(_KEPT_OPENINGS)
def _door(door: schema.Door, walls: tuple[DoorWall, ...], site: Site) -> _Cut:
    legs, passages, floor = [wall.leg for wall in walls], [], []
    for index, start, end in fit_opening(legs, door.width, door.position, f"door '{door.name}'"):
        part, (low, high) = legs[index].part(start, end), walls[index].faces_at(start, end)
        faces = shapely.linestrings([part.offset(low - 0.01), part.offset(high + 0.01)])
        if not np.all(shapely.intersects(site.floor, faces)):
            raise Unbuildable(
                f"door '{door.name}': has no floor on one side, only an obstacle, a wall or the outside; move it, "
                "or make it an [[exit]] if it leads out"
            )
        floor += polygons_of(walls[index].cut(part, low, high))
        passages.append((part, low - APPROACH, high + APPROACH))
    return _Cut(_opening("door", door, legs, passages), floor)


@lru_cache(_KEPT_OPENINGS)
def _exit_line(exit_: schema.Exit, walls: tuple[ExitWall, ...]) -> _Cut:
    legs = [wall.leg for wall in walls]
    spans = fit_opening(legs, exit_.width, exit_.position, f"exit '{exit_.name}'")
    floors, thresholds = zip(*(walls[index].cut(start, end) for index, start, end in spans), strict=True)
    floor = [part for each in floors for part in polygons_of(each)]
    passages = [
        (legs[at].part(start, end), walls[at].side * 0.01, walls[at].side * APPROACH) for at, start, end in spans
    ]
    inner_line = shapely.multilinestrings([shapely.LineString(part.offset(low)) for part, low, _ in passages])
    return _Cut(_opening("exit", exit_, legs, passages), floor, Exit(lines=thresholds), inner_line)


@lru_cache(_KEPT_OPENINGS)
def _exit_area(exit_: schema.Exit, site: Site, frame: Frame) -> _Cut:
    where = f"exit '{exit_.name}', area"
    area = frame.local_shape(valid_polygons(shapely.Polygon(exit_.area), where, []))
    if area.intersection(site.floor).area < 1e-4:
        raise StudyError(f"{where}: is not on the floor; draw it over the floor, or give along instead")
    inner = site.floor.buffer(-TOUCH)
    sides = [side for part in polygons_of(area) for side in pairwise(part.exterior.coords)]
    width = exit_.width or round(max(shapely.LineString(side).intersection(inner).length for side in sides), 2)
    centre = shapely.get_coordinates(area.centroid)[0]
    return _Cut(Opening("exit", exit_.name, centre, width, area, area), exit_=Exit(area=area))


def _refuse_overlaps(openings: list[Opening]) -> None:
    lines = [opening for opening in openings if opening.passages]
    shapes = np.array([opening.shape for opening in lines], object)
    for first, second in shapely.STRtree(shapes).query(shapes, "dwithin", 0.05).T:
        if first < second:
            shared = shapes[first].intersection(shapes[second].buffer(0.05, cap_style="flat"))
            # Two that meet at a corner also share up to the 5 cm, but across the line rather than along it.
            ends = np.asarray(shapely.points(shapely.get_coordinates(shared)))
            overlap = np.ptp(shapely.line_locate_point(shapes[second], ends)) if len(ends) else 0.0
            if overlap > TOUCH:
                message = f"{lines[first]} and {lines[second]} overlap by {overlap:.2f} m; move or narrow one"
                raise Unbuildable(message, overlap)
