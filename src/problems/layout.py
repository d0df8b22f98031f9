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
from problems.frame import Frame, Points
from problems.gateway import ExitWall
from problems.plan import refuse_too_many_corners, sound
from problems.site import Site
from problems.stretch import Leg, fit_opening
from simcore.space import Exit, polygons_of

_COLUMN_SIDES = 16
# Of a regular polygon with its circle's area.
_COLUMN_SCALE = math.sqrt(2 * math.pi / (_COLUMN_SIDES * math.sin(2 * math.pi / _COLUMN_SIDES)))
_TOUCH = 0.002  # m of overlap that is only rounding


@dataclass(frozen=True, eq=False)
class Opening:
    kind: str  # "door" or "exit"
    name: str
    centre: Points
    width: float
    shape: BaseGeometry  # its line, or an exit's area
    stretch: BaseGeometry  # where it may lie

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'"


@dataclass(frozen=True, eq=False)
class Layout:
    """In the frame's coordinates."""

    walkable: BaseGeometry
    doors: tuple[Opening, ...]
    exits: tuple[Opening, ...]
    ways_out: tuple[Exit, ...]  # the exits as the simulator takes them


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
        walkable = walkable.difference(shapely.union_all(columns))
        if walkable.area < 0.01:
            raise Unbuildable("columns cover the whole floor; make them smaller")
    return Layout(walkable, tuple(doors), tuple(exits), tuple(way_out for _, way_out in pairs))


def wide_open(spec: schema.Spec, site: Site, frame: Frame) -> Layout:
    """Every stretch open from end to end, and no columns: all that any design could reach."""
    cuts = [wall.cut(0, wall.leg.length)[0] for walls in site.doors for wall in walls]
    ways_out = [
        Exit(lines=tuple(wall.cut(0, wall.leg.length)[1] for wall in walls)) if walls
        else _exit_area(way_out, site, frame)[1]
        for way_out, walls in zip(spec.exit, site.exits, strict=True)
    ]  # fmt: skip
    return Layout(shapely.union_all([site.floor, *cuts]), (), (), tuple(ways_out))


def _opening(
    kind: str, thing: schema.Door | schema.Exit, legs: list[Leg], spans: list[tuple[int, float, float]]
) -> Opening:
    parts = [legs[index].part(start, end).line for index, start, end in spans]
    shape = shapely.MultiLineString(parts)
    centre = shapely.get_coordinates(shape.interpolate(0.5, normalized=True))[0]
    width = round(shape.length, 6) if thing.width is None else thing.width
    return Opening(kind, thing.name, centre, width, shape, shapely.MultiLineString([leg.line for leg in legs]))


def _door(door: schema.Door, walls: list[DoorWall], site: Site, cuts: list[BaseGeometry]) -> Opening:
    legs = [wall.leg for wall in walls]
    spans = fit_opening(legs, door.width, door.position, f"door '{door.name}'")
    for index, start, end in spans:
        floor, mouths = walls[index].cut(start, end)
        if not shapely.intersects(site.floor, mouths).all():
            raise Unbuildable(
                f"door '{door.name}': has no floor on one side; move it, or make it an [[exit]] if it leads outside"
            )
        cuts.append(floor)
    return _opening("door", door, legs, spans)


def _exit_line(way_out: schema.Exit, walls: list[ExitWall], cuts: list[BaseGeometry]) -> tuple[Opening, Exit]:
    legs = [wall.leg for wall in walls]
    spans = fit_opening(legs, way_out.width, way_out.position, f"exit '{way_out.name}'")
    floors, thresholds = zip(*(walls[index].cut(start, end) for index, start, end in spans), strict=True)
    cuts.extend(floors)
    return _opening("exit", way_out, legs, spans), Exit(lines=thresholds)


def _exit_area(way_out: schema.Exit, site: Site, frame: Frame) -> tuple[Opening, Exit]:
    where = f"exit '{way_out.name}', area"
    area = frame.local_shape(sound(shapely.Polygon(way_out.area), where, []))
    if area.intersection(site.floor).area < 1e-4:
        raise StudyError(f"{where}: is not on the floor; draw it over the floor, or give along instead")
    inner = site.floor.buffer(-_TOUCH)
    sides = [side for part in polygons_of(area) for side in pairwise(part.exterior.coords)]
    width = way_out.width or round(max(shapely.LineString(side).intersection(inner).length for side in sides), 2)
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
