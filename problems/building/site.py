"""The building with every door and exit walled up: what stays the same while openings move."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame
from problems.building.openings.door_walls import SNAP, DoorWall, measure_wall
from problems.building.openings.exit_walls import ExitWall, snap_through_wall, snap_to_edge
from problems.building.openings.stretch import Leg, legs_of
from problems.building.plan import UNITS_HINT, refuse_too_many_corners, valid_polygons
from problems.study.errors import StudyError
from problems.study.schema import Obstacle, Spec, Wall
from simcore.geometry.centre_space import DETAIL, simplified
from simcore.geometry.islands import SplitFloor, split_floor


@dataclass(frozen=True, eq=False)
class Site:
    plan: BaseGeometry
    floor: BaseGeometry
    furniture: BaseGeometry  # obstacles that are no door's wall, and so are never cut
    doors: tuple[tuple[DoorWall, ...], ...]
    exits: tuple[tuple[ExitWall, ...], ...]  # empty for an exit that is an area
    warnings: tuple[str, ...]

    @cached_property
    def split(self) -> SplitFloor | None:
        """Its floor, with the islands that no door or exit in a wall can come near set apart."""
        doors = (wall.leg.band(*wall.faces_at(0, wall.leg.length)) for walls in self.doors for wall in walls)
        return split_floor(self.floor, chain(doors, (wall.leg.line for walls in self.exits for wall in walls)))


def site_key(spec: Spec) -> Hashable:
    """A value that is equal for designs that share a site."""
    doors = tuple((door.along, door.thickness) for door in spec.door)
    return spec.wall, spec.obstacle, doors, tuple(exit_.along for exit_ in spec.exit)


def build_site(spec: Spec, plan: BaseGeometry, frame: Frame) -> Site:
    """Build the site. `plan` and the result are in the frame's coordinates."""
    warnings: list[str] = []
    lines = [_wall_line(wall, frame) for wall in spec.wall]
    obstacles = [_obstacle_shape(obstacle, frame, warnings) for obstacle in spec.obstacle]
    shapely.prepare(plan)
    warnings += _off_floor_warnings(spec, plan, frame, lines, obstacles)
    walls = _wall_shapes(spec.wall, lines)
    refuse_too_many_corners(shapely.GeometryCollection([*walls, *map(simplified, obstacles)]), "walls and obstacles")

    door_legs = [legs_of(frame.local(door.along), f"door '{door.name}'") for door in spec.door]
    door_lines = shapely.union_all([leg.line for legs in door_legs for leg in legs])
    # A door's line runs down the length of its wall, but only across a pier or a desk.
    is_wall = [shape.buffer(0.01).intersection(door_lines).length ** 2 > 2 * shape.area for shape in obstacles]
    furniture = shapely.union_all([shape for shape, wall in zip(obstacles, is_wall, strict=True) if not wall])
    walls += [shape for shape, wall in zip(obstacles, is_wall, strict=True) if wall]
    floor = simplified(plan.difference(shapely.union_all(walls)))
    doors = tuple(
        tuple(measure_wall(leg, floor, door.thickness) for leg in legs)
        for door, legs in zip(spec.door, door_legs, strict=True)
    )
    for door, legs in zip(spec.door, door_legs, strict=True):
        if not any(plan.dwithin(leg.line, 1.0) for leg in legs):
            raise StudyError(f"door '{door.name}', along: is not on the floor; move it onto a wall ({UNITS_HINT})")
    floor = simplified(floor.difference(shapely.union_all([part for legs in doors for part in _as_solid_wall(legs)])))
    if floor.difference(furniture).is_empty:
        raise StudyError("walls and obstacles cover the whole plan; check their coordinates")

    exits = []
    for exit_ in spec.exit:
        where = f"exit '{exit_.name}'"
        legs = legs_of(frame.local(exit_.along), where) if exit_.along else []
        exits.append(tuple(_exit_wall(leg, plan, floor, furniture, where) for leg in legs))
        warnings += [f"{where}, along: {warning}" for wall in exits[-1] for warning in wall.warnings(frame)]
    recesses = shapely.union_all([wall.recesses for legs in exits for wall in legs])
    floor = shapely.normalize(simplified(floor.difference(recesses).difference(furniture)))
    refuse_too_many_corners(floor, "the plan with its walls and obstacles")
    return Site(plan, floor, furniture, doors, tuple(exits), tuple(warnings))


def _off_floor_warnings(
    spec: Spec, plan: BaseGeometry, frame: Frame, lines: list[shapely.LineString], obstacles: list[BaseGeometry]
) -> Iterator[str]:
    columns = [shapely.Point(frame.local([column.x, column.y])) for column in spec.column]
    for kind, shapes in (("wall", lines), ("obstacle", obstacles), ("column", columns)):
        items = zip(getattr(spec, kind), shapes, strict=True)
        off_floor = [item.name for item, shape in items if not plan.dwithin(shape, SNAP)]
        if off_floor:
            more = len(off_floor) - 1
            yield f"{kind} '{off_floor[0]}' is not on the floor" + f", like {more} more" * (more > 0)


def _exit_wall(leg: Leg, plan: BaseGeometry, floor: BaseGeometry, furniture: BaseGeometry, where: str) -> ExitWall:
    """Snap an exit's leg to the floor. An obstacle's edge is the last resort: one beside an exit must not move it."""
    wall = (
        snap_to_edge(leg, floor)
        or snap_through_wall(leg, plan, floor)
        or snap_to_edge(leg, simplified(floor.difference(furniture)))
    )
    if wall is None:
        raise StudyError(
            f"{where}, along: does not follow an edge of the floor to within {SNAP} m; move it onto the edge, or "
            f"onto the inner face of its wall, or give an area instead ({UNITS_HINT})"
        )
    return wall


def _wall_line(wall: Wall, frame: Frame) -> shapely.LineString:
    line = shapely.LineString(frame.local(wall.line))
    if line.length == 0:
        raise StudyError(f"wall '{wall.name}', line: has no length; give two different points")
    return line


def _wall_shapes(walls: tuple[Wall, ...], lines: list[shapely.LineString]) -> list[BaseGeometry]:
    """The walls as polygons. Those of one thickness that meet end to end are merged, leaving no notch or slit."""
    by_thickness = defaultdict(list)
    for wall, line in zip(walls, lines, strict=True):
        by_thickness[wall.thickness].append(line)
    return [
        run.simplify(DETAIL / 2, preserve_topology=False).buffer(thickness / 2, cap_style="flat", join_style="mitre")
        for thickness, pieces in by_thickness.items()
        for run in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces)))
    ]


def _obstacle_shape(obstacle: Obstacle, frame: Frame, warnings: list[str]) -> BaseGeometry:
    outline = valid_polygons(shapely.Polygon(obstacle.outline), f"obstacle '{obstacle.name}', outline", warnings)
    return frame.local_shape(outline)


def _as_solid_wall(legs: tuple[DoorWall, ...]) -> list[BaseGeometry]:
    """A door's stretch as solid wall, corners included."""
    corners = [
        shapely.MultiPoint(
            [one.leg.offset(face)[-1] for face in one.faces] + [other.leg.offset(face)[0] for face in other.faces]
        ).convex_hull.buffer(1e-4, join_style="mitre")
        for one, other in pairwise(legs)
    ]
    return [wall.strip for wall in legs] + corners
