"""One design as geometry: openings cut into the site, columns stood on it, and checked that it can be built."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems import schema
from problems.doorway import DoorWall
from problems.errors import StudyError, Unbuildable
from problems.frame import Frame
from problems.gateway import ExitWall
from problems.opening import APPROACH, Opening
from problems.plan import refuse_too_many_corners, sound
from problems.site import Site
from problems.stretch import Leg, fit_opening
from simcore.models import MODELS
from simcore.space import Exit, polygons_of

_COLUMN_SIDES = 16
# Of a regular polygon with its circle's area.
_COLUMN_SCALE = math.sqrt(2 * math.pi / (_COLUMN_SIDES * math.sin(2 * math.pi / _COLUMN_SIDES)))
_NOTICEABLE = 0.11  # m: more than the end of a partition takes
_TOUCH = 0.002  # m of overlap that is only rounding


@dataclass(frozen=True, eq=False)
class Layout:
    """In the frame's coordinates."""

    walkable: BaseGeometry
    doors: tuple[Opening, ...]
    exits: tuple[Opening, ...]
    ways_out: tuple[Exit, ...]  # the exits as the simulator takes them

    def narrowed(self) -> list[str]:
        """Warnings of openings that are noticeably less wide than stated."""
        return [
            f"{opening} is {opening.width:g} m wide, but walls, obstacles or columns leave only {clear:.2f} m clear"
            for opening in (*self.doors, *self.exits)
            if (clear := opening.clear_width(self.walkable)) < opening.width - _NOTICEABLE
        ]


def column_shape(column: schema.Column, frame: Frame) -> shapely.Polygon:
    centre = shapely.Point(frame.local([column.x, column.y]))
    return centre.buffer(column.radius * _COLUMN_SCALE, quad_segs=_COLUMN_SIDES // 4)


def build_layout(spec: schema.Spec, site: Site, frame: Frame, movable: frozenset[str]) -> Layout:
    """Raises Unbuildable. `movable` names the things that have a freed number."""
    cuts: list[BaseGeometry] = []
    doors = [_door(door, walls, site, cuts) for door, walls in zip(spec.door, site.doors, strict=True)]
    pairs = [
        _exit_line(way_out, walls, cuts) if walls else _exit_area(way_out, site, frame)
        for way_out, walls in zip(spec.exit, site.exits, strict=True)
    ]
    exits = [opening for opening, _ in pairs]
    _refuse_overlaps(doors + exits)
    added = shapely.union_all([part for cut in cuts for part in polygons_of(cut)])
    walkable = site.floor.union(added if site.furniture.is_empty else added.difference(site.furniture))
    for opening, way_out in pairs:
        if way_out.lines and not any(walkable.intersects(line.offset_curve(0.01)) for line in way_out.lines):
            raise Unbuildable(f"{opening}: has no floor behind it; move it along its wall")
    if spec.column:
        columns = [column_shape(column, frame) for column in spec.column]
        refuse_too_many_corners(shapely.GeometryCollection([walkable, *columns]), "the plan with its columns")
        _check_columns(spec.column, columns, walkable, doors + exits, movable)
        _refuse_columns_on_people(spec, movable)
        walkable = walkable.difference(shapely.union_all(columns))
        if walkable.area < 0.01:
            raise Unbuildable("columns cover the whole floor; make them smaller")
    return Layout(walkable, tuple(doors), tuple(exits), tuple(way_out for _, way_out in pairs))


def wide_open(spec: schema.Spec, site: Site, frame: Frame) -> Layout:
    """Every stretch open from end to end, and no columns: all that any design could reach."""
    cuts = [wall.cut(0, wall.leg.length) for walls in site.doors for wall in walls]
    ways_out = [
        Exit(lines=tuple(wall.cut(0, wall.leg.length)[1] for wall in walls)) if walls
        else _exit_area(way_out, site, frame)[1]
        for way_out, walls in zip(spec.exit, site.exits, strict=True)
    ]  # fmt: skip
    return Layout(shapely.union_all([site.floor, *cuts]), (), (), tuple(ways_out))


def _opening(
    kind: str, thing: schema.Door | schema.Exit, legs: list[Leg], passages: list[tuple[Leg, float, float]]
) -> Opening:
    shape = shapely.MultiLineString([part.line for part, _, _ in passages])
    centre = shapely.get_coordinates(shape.interpolate(0.5, normalized=True))[0]
    width = round(shape.length, 6) if thing.width is None else thing.width
    stretch = shapely.MultiLineString([leg.line for leg in legs])
    return Opening(kind, thing.name, centre, width, shape, stretch, tuple(passages))


def _door(door: schema.Door, walls: list[DoorWall], site: Site, cuts: list[BaseGeometry]) -> Opening:
    legs, passages = [wall.leg for wall in walls], []
    for index, start, end in fit_opening(legs, door.width, door.position, f"door '{door.name}'"):
        part, (low, high) = legs[index].part(start, end), walls[index].faces_at(start, end)
        mouths = shapely.linestrings([part.offset(low - 0.01), part.offset(high + 0.01)])
        if not np.all(shapely.intersects(site.floor, mouths)):
            raise Unbuildable(
                f"door '{door.name}': has no floor on one side, only an obstacle, a wall or the outside; move it, "
                "or make it an [[exit]] if it leads out"
            )
        cuts.append(walls[index].cut(start, end))
        passages.append((part, low - APPROACH, high + APPROACH))
    return _opening("door", door, legs, passages)


def _exit_line(way_out: schema.Exit, walls: list[ExitWall], cuts: list[BaseGeometry]) -> tuple[Opening, Exit]:
    legs = [wall.leg for wall in walls]
    spans = fit_opening(legs, way_out.width, way_out.position, f"exit '{way_out.name}'")
    floors, thresholds = zip(*(walls[index].cut(start, end) for index, start, end in spans), strict=True)
    cuts.extend(floors)
    passages = [
        (legs[at].part(start, end), walls[at].side * 0.01, walls[at].side * APPROACH) for at, start, end in spans
    ]
    return _opening("exit", way_out, legs, passages), Exit(lines=thresholds)


def _exit_area(way_out: schema.Exit, site: Site, frame: Frame) -> tuple[Opening, Exit]:
    where = f"exit '{way_out.name}', area"
    area = frame.local_shape(sound(shapely.Polygon(way_out.area), where, []))
    if area.intersection(site.floor).area < 1e-4:
        raise StudyError(f"{where}: is not on the floor; draw it over the floor, or give along instead")
    inner = site.floor.buffer(-_TOUCH)
    sides = [side for part in polygons_of(area) for side in pairwise(part.exterior.coords)]
    width = round(max(shapely.LineString(side).intersection(inner).length for side in sides), 2)
    centre = shapely.get_coordinates(area.centroid)[0]
    return Opening("exit", way_out.name, centre, width, area, area), Exit(area=area)


def _refuse_overlaps(openings: list[Opening]) -> None:
    lines = [opening for opening in openings if opening.shape.area == 0]
    shapes = np.array([opening.shape for opening in lines], object)
    for first, second in shapely.STRtree(shapes).query(shapes, "dwithin", 0.05).T:
        if first < second:
            shared = shapes[first].intersection(shapes[second].buffer(0.05, cap_style="flat"))
            # Two that meet at a corner also share up to the 5 cm, but across the line rather than along it.
            ends = np.asarray(shapely.points(shapely.get_coordinates(shared)))
            overlap = np.ptp(shapely.line_locate_point(shapes[second], ends)) if len(ends) else 0.0
            if overlap > _TOUCH:
                raise Unbuildable(
                    f"{lines[first]} and {lines[second]} overlap by {overlap:.2f} m; move or narrow one",
                    overlap,
                )


def _check_columns(
    columns: tuple[schema.Column, ...],
    shapes: list[shapely.Polygon],
    walkable: BaseGeometry,
    openings: list[Opening],
    movable: frozenset[str],
) -> None:
    """Columns that stay put may stand in walls and in each other, as they do in drawings."""
    tree = shapely.STRtree(shapes)
    for index, (column, shape) in enumerate(zip(columns, shapes, strict=True)):
        if column.name not in movable:
            continue
        if not walkable.intersects(shape):
            raise Unbuildable(f"column '{column.name}': is not on the floor; move it onto it", walkable.distance(shape))
        for other in (columns[near] for near in tree.query(shape) if near != index):
            overlap = column.radius + other.radius - math.hypot(column.x - other.x, column.y - other.y)
            if overlap > _TOUCH:
                raise Unbuildable(f"columns '{column.name}' and '{other.name}' overlap; move them apart", overlap)
    for opening in openings:
        for index in tree.query(opening.shape, "crosses") if opening.shape.area == 0 else ():
            if movable & {opening.name, columns[index].name}:
                raise Unbuildable(f"column '{columns[index].name}' stands in {opening}; move one of them")


def _refuse_columns_on_people(spec: schema.Spec, movable: frozenset[str]) -> None:
    """Moving them out of its way would hand the column a gain that is not its own."""
    for crowd in (crowd for crowd in spec.crowd if crowd.positions):
        body = schema.support(crowd.radius or MODELS[spec.simulation.model].radius[1], schema.RADII)[1]
        for column in (column for column in spec.column if column.name in movable):
            overlap = column.radius + body - np.hypot(*np.subtract(crowd.positions or (), [column.x, column.y]).T).min()
            if overlap > 0:
                raise Unbuildable(f"column '{column.name}' stands on someone of crowd '{crowd.name}'; move it", overlap)
