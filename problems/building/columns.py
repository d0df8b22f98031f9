"""Columns, single or in grids: their positions, and clash checks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame, Points
from problems.building.openings.opening import TOUCH, Opening
from problems.building.plan import valid_polygons
from problems.study import limits, schema
from problems.study.errors import StudyError, Unbuildable
from problems.study.schema.distributions import support
from simcore.walking.models import MODELS

_SIDES = 16
_SCALE = math.sqrt(2 * math.pi / (_SIDES * math.sin(2 * math.pi / _SIDES)))  # gives the polygon its circle's area
_MOST = limits.CORNERS // _SIDES
_MOST_CROSSINGS = 200_000  # of a grid's lines, on the floor or not


class Column(NamedTuple):
    """A round column, in the frame's coordinates."""

    name: str  # its own, or its grid's
    x: float
    y: float
    radius: float
    is_free: bool
    in_grid: bool = False

    def __str__(self) -> str:
        return f"a column of grid '{self.name}'" if self.in_grid else f"column '{self.name}'"


def columns_of(
    spec: schema.Spec, plan: BaseGeometry, frame: Frame, movable: frozenset[str], *, only_fixed: bool = False
) -> list[Column]:
    """All columns of a design, with grids expanded. Raises Unbuildable."""
    columns = [
        Column(each.name, x, y, each.radius, each.name in movable)
        for each in spec.column
        if each.present
        for x, y in [frame.local([each.x, each.y]).tolist()]
    ]
    for grid in spec.grid:
        if not (only_fixed and grid.name in movable):
            centres = _centres(grid, plan, frame).tolist()
            columns += [Column(grid.name, x, y, grid.radius, grid.name in movable, True) for x, y in centres]
    return [column for column in columns if not (only_fixed and column.is_free)]


def discs_of(columns: Sequence[Column]) -> tuple[Points, Points]:
    """The columns' centres and radii."""
    table = np.array([(each.x, each.y, each.radius) for each in columns]).reshape(-1, 3)
    return table[:, :2], table[:, 2]


def shapes_of(columns: Sequence[Column]) -> np.ndarray:
    centres, radii = discs_of(columns)
    return np.asarray(shapely.buffer(shapely.points(centres), radii * _SCALE, quad_segs=_SIDES // 4))


def axes_of(grid: schema.Grid, frame: Frame) -> Points:
    """A grid's two directions in the frame, as rows. By default the plan's own axes, the one nearest to x first."""
    turn = math.atan2(frame.axes[0, 1], frame.axes[0, 0])
    angle = -round(turn / (math.pi / 2)) * math.pi / 2 if grid.angle is None else math.radians(grid.angle) - turn
    return np.round([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]], 12)


def _centres(grid: schema.Grid, plan: BaseGeometry, frame: Frame) -> Points:
    """The grid points within its area at which a whole column fits in the plan, even inside a partition."""
    where, spacing, axes = f"grid '{grid.name}'", np.broadcast_to(grid.spacing, 2), axes_of(grid, frame)
    if (overlap := 2 * grid.radius - spacing.min()) > TOUCH:
        raise Unbuildable(f"{where}: its columns overlap; widen the spacing or lessen the radius", overlap)
    area = frame.local_shape(valid_polygons(shapely.Polygon(grid.area), f"{where}, area", [])) if grid.area else plan
    if not area.intersects(plan):
        raise StudyError(f"{where}, area: is not on the floor; draw it over the floor, in metres")
    corners = shapely.get_coordinates(area) @ axes.T
    first = corners.min(axis=0) + np.round(np.divide(grid.offset, spacing), 9) % 1 * spacing
    counts = np.floor((corners.max(axis=0) - first + TOUCH) / spacing).astype(int) + 1
    too_many = f"{where}: has more columns than the limit of {_MOST:,}; widen the spacing or draw a smaller area"
    if counts.prod() > _MOST_CROSSINGS:
        raise Unbuildable(too_many, counts.prod() / _MOST)
    centres = np.round((first + np.indices(counts).reshape(2, -1).T * spacing) @ axes, 6) + 0.0
    centres = centres[shapely.contains_xy(plan, *centres.T) & shapely.dwithin(area, shapely.points(centres), TOUCH)]
    edges = plan.boundary
    shapely.prepare(edges)
    centres = centres[~shapely.dwithin(edges, shapely.points(centres), grid.radius - TOUCH)]
    if len(centres) > _MOST:
        raise Unbuildable(too_many, len(centres) / _MOST)
    return centres


def refuse_clashes(
    columns: list[Column], shapes: np.ndarray, walkable: BaseGeometry, openings: list[Opening], movable: frozenset[str]
) -> None:
    """Raise Unbuildable if a movable column or opening clashes. Fixed columns may overlap walls and each other."""
    tree = shapely.STRtree(shapes)
    for index, (column, shape) in enumerate(zip(columns, shapes, strict=True)):
        if not column.is_free:
            continue
        if not (column.in_grid or walkable.intersects(shape)):
            raise Unbuildable(f"{column}: is not on the floor; move it onto it", walkable.distance(shape))
        for other in (columns[near] for near in tree.query(shape) if near != index):
            overlap = column.radius + other.radius - math.hypot(column.x - other.x, column.y - other.y)
            if overlap > TOUCH:
                raise Unbuildable(f"{column} and {other} overlap; move them apart", overlap)
    for opening in openings:
        for index in tree.query(opening.shape, "crosses") if opening.shape.area == 0 else ():
            if columns[index].is_free or opening.name in movable:
                raise Unbuildable(f"{columns[index]} stands in {opening}; move one of them")


def refuse_covering_people(columns: list[Column], spec: schema.Spec, frame: Frame) -> None:
    """Raise Unbuildable if a movable column covers a start position: moving that person would be a false gain."""
    for crowd in (crowd for crowd in spec.crowd if crowd.positions):
        body = support(crowd.radius or MODELS[spec.simulation.model].radius[1], schema.RADII)[1]
        places = frame.local(crowd.positions or ())
        for column in (column for column in columns if column.is_free):
            overlap = column.radius + body - np.hypot(*(places - [column.x, column.y]).T).min()
            if overlap > 0:
                raise Unbuildable(f"{column} stands on someone of crowd '{crowd.name}'; move it", overlap)
