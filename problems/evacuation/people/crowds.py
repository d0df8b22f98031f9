"""Who is on the floor: where each crowd may stand, how many they are, and what each is like."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.floor_plan import FloorPlan
from problems.building.frame import Frame, Points
from problems.building.openings.door_walls import SNAP
from problems.building.openings.exit_walls import snap_to_edge
from problems.building.openings.stretch import Leg, legs_of
from problems.building.plan import valid_polygons
from problems.core import draws
from problems.evacuation.people.body_sizes import BodySizes
from problems.evacuation.people.seating import SeatedCrowd
from problems.study import limits, schema
from problems.study.errors import Overfull, StudyError, Unbuildable
from problems.study.schema.populations import POPULATIONS
from problems.study.schema.rooms.room import Room
from simcore.geometry.centre_space import polygons_of, shrink
from simcore.geometry.floor import Floor
from simcore.walking.models import Model

_ENTRANCE_DEPTH = 1.2  # m
_NEGLIGIBLE = 0.02  # share of a crowd's area below which floor that leads to no exit is left empty
LEAST_REPORTED_AREA = 1.0  # m² of floor that leads to no exit
_MOST_PER_SQUARE_METRE = 50  # people given positions in one square metre
_FARTHEST_NUDGE = 0.1  # m beyond a body's radius


@dataclass(frozen=True, eq=False)
class StartArea:
    """Where a crowd without positions stands."""

    centres: BaseGeometry  # kept a body's radius from the walls
    floor: BaseGeometry
    warnings: tuple[str, ...]
    rooms: tuple[tuple["StartArea", int], ...] = ()  # that of each of its rooms, with the room's occupant load

    def shared_out(self, crowd: schema.Crowd, count: int) -> tuple[tuple["StartArea", int], ...]:
        """The areas over which its people are spread evenly, and how many are in each."""
        ends = np.cumsum([0, *(load for _, load in self.rooms)])
        if not (crowd.is_shared_by_use and ends[-1]):
            return ((self, count),)
        counts = np.diff(np.round(ends * count / ends[-1])).astype(int).tolist()
        return tuple(zip((area for area, _ in self.rooms), counts, strict=True))


@dataclass(frozen=True, eq=False)
class StoreyCrowd:
    """A crowd, or the part of it that is on one storey."""

    crowd: schema.Crowd
    count: int
    bodies: BodySizes
    start_area: StartArea | None  # None if it has positions
    points: np.ndarray | None  # those, in the frame's axes


def split_by_exit_access(
    shape: BaseGeometry, floor: Floor, route: int
) -> tuple[list[shapely.Polygon], list[shapely.Polygon]]:
    """The parts of a shape from which an exit can be reached, and the rest."""
    return _split(shape, served_space(floor, route))


def served_space(floor: Floor, route: int) -> BaseGeometry:
    """The part of a route's centre space from which an exit can be reached."""
    spaces = polygons_of(floor.spaces[route])
    inside = shapely.get_coordinates(shapely.point_on_surface(spaces))
    served = shapely.MultiPolygon(
        [
            space
            for space, metres in zip(spaces, floor.distances_to_exit(route, inside), strict=True)
            if metres < math.inf
        ]
    )
    shapely.prepare(served)
    return served


def _split(shape: BaseGeometry, served: BaseGeometry) -> tuple[list[shapely.Polygon], list[shapely.Polygon]]:
    parts = polygons_of(shape)
    return [part for part in parts if served.intersects(part)], [part for part in parts if not served.intersects(part)]


def floor_under(centres: list[shapely.Polygon], floor: BaseGeometry, radius: float) -> BaseGeometry:
    """The floor that bodies centred in some parts would cover."""
    if not centres:  # GEOS can fail to intersect nothing with a collection
        return shapely.Polygon()
    return shapely.MultiPolygon(centres).buffer(radius, join_style="mitre").intersection(floor)


class StandingRoom:
    """Where bodies of one size can start, on the floor with its doors `closed`.

    The baseline alone decides what leads to an exit, so a design that seals a room traps its people.
    """

    def __init__(self, plan: FloorPlan, closed: BaseGeometry, radius: float, baseline: Floor, route: int) -> None:
        self._plan, self._frame, self._closed, self._radius = plan, plan.frame, closed, radius
        self._centres, self._served = shrink(closed, radius), served_space(baseline, route)

    def start_area(self, crowd: schema.Crowd) -> StartArea:
        where, warnings = f"crowd '{crowd.name}'", list[str]()
        if crowd.room is not None:
            return self._in_rooms(crowd.room, where)
        areas = []
        if crowd.area is not None:
            outline = valid_polygons(shapely.Polygon(crowd.area), f"{where}, area", warnings)
            areas.append(self._frame.local_shape(outline))
        if crowd.entrance is not None:
            areas.append(_inside(legs_of(self._frame.local(crowd.entrance), where, "entrance"), self._closed, where))
        found = self._within(areas, where, math.inf if crowd.area is None else _NEGLIGIBLE)
        if found is None:
            key = "area" if crowd.entrance is None else "entrance"
            raise StudyError(
                f"{where}, {key}: holds no floor wide enough to stand on; draw it over the floor, in metres"
            )
        return replace(found, warnings=(*warnings, *found.warnings))

    def _in_rooms(self, names: tuple[str, ...], where: str) -> StartArea:
        rooms, parts = self._plan.rooms, []
        for name in dict.fromkeys(names):
            found = self._within([rooms.floor_of([name], f"{where}, room")], where, math.inf)
            if found is None:
                raise StudyError(f"{where}, room: '{name}' holds no floor wide enough to stand on; leave it out")
            parts.append((found, rooms.occupant_load(name)))
        return StartArea(
            shapely.MultiPolygon(polygons_of(shapely.union_all([each.centres for each, _ in parts]))),
            shapely.MultiPolygon(polygons_of(shapely.union_all([each.floor for each, _ in parts]))),
            tuple(warning for each, _ in parts for warning in each.warnings),
            tuple(parts),
        )

    def _within(self, areas: list[BaseGeometry], where: str, negligible: float) -> StartArea | None:
        """What lies in all the areas. A `negligible` share of it that leads to no exit is left empty."""
        centres, floor, warnings = self._centres, self._closed, []
        for area in areas:
            centres, floor = centres.intersection(area), floor.intersection(area)
        if centres.area < 1e-6:
            return None
        served, sealed = _split(centres, self._served)
        if served and sealed and sum(part.area for part in sealed) < negligible * centres.area:
            centres = shapely.MultiPolygon(served)
            lost = floor_under(sealed, floor, self._radius).area
            if lost > LEAST_REPORTED_AREA:
                x, y = self._frame.world(shapely.get_coordinates(max(sealed, key=lambda part: part.area).centroid)[0])
                warnings.append(
                    f"{where}: nobody was placed on about {lost:.1f} m² of floor with no route to an exit, "
                    f"near ({x:.1f}, {y:.1f})"
                )
        centres = shapely.normalize(shapely.MultiPolygon(polygons_of(centres)))
        floor = shapely.MultiPolygon([part for part in polygons_of(floor) if part.intersects(centres)])
        return StartArea(centres, floor, tuple(warnings))


def _inside(entrance: list[Leg], floor: BaseGeometry, where: str) -> BaseGeometry:
    """The floor just within an entrance, on its own side of any wall."""
    parts = []
    for wall in (snap_to_edge(leg, floor) for leg in entrance):
        if wall is None:
            raise StudyError(
                f"{where}, entrance: does not follow an edge of the floor to within {SNAP} m; move it onto the inner "
                "face of its wall, or give an area instead"
            )
        band = wall.leg.band(0, wall.side * _ENTRANCE_DEPTH).intersection(floor)
        parts += [part for part in polygons_of(band) if part.dwithin(wall.leg.line, 0.02)]
    return shapely.union_all(parts)


def rooms_at_load(spec: schema.Spec) -> list[Room]:
    """The rooms whose uses give a head count, or share one out."""
    names = {name for crowd in spec.crowd if crowd.is_shared_by_use for name in crowd.room or ()}
    return [room for room in spec.room if room.name in names]


def head_counts(crowds: tuple[schema.Crowd, ...], start_areas: list[StartArea | None], duration: float) -> list[int]:
    """Of a crowd that keeps arriving: those who come in `duration` seconds."""
    return [
        len(crowd.positions or ()) if start_area is None
        else crowd.count if crowd.count is not None
        else math.ceil(crowd.inflow * duration) if crowd.inflow
        else sum(load for _, load in start_area.rooms) if crowd.is_at_occupant_load
        else round((crowd.density or 0) * start_area.floor.area)
        for crowd, start_area in zip(crowds, start_areas, strict=True)
    ]  # fmt: skip


def refuse_overfull(
    crowds: tuple[schema.Crowd, ...],
    counts: list[int],
    bodies: list[BodySizes],
    start_areas: list[StartArea | None],
    walkables: list[BaseGeometry],
) -> None:
    """Raise Unbuildable if the crowds do not fit. `walkables` holds the floor of each one's storey."""
    if sum(counts) > limits.PEOPLE:
        raise Overfull(f"the crowds hold {sum(counts):,} people, over the limit of {limits.PEOPLE:,}; use fewer")
    if not sum(counts):
        raise Unbuildable("the crowds hold nobody; raise a count or a density")
    by_storey = defaultdict(list)
    for index, start_area in enumerate(start_areas):
        if counts[index] and not crowds[index].inflow:
            by_storey[crowds[index].storey].append((index, start_area.floor if start_area else walkables[index]))
    for placed in by_storey.values():
        _refuse_dense(placed, crowds, counts, bodies)


def _refuse_dense(
    placed: list[tuple[int, BaseGeometry]], crowds: tuple[schema.Crowd, ...], counts: list[int], bodies: list[BodySizes]
) -> None:
    covered = sum(counts[index] * bodies[index].cover for index, _ in placed)
    doubtful = [(index, floor) for index, floor in placed if covered > limits.COVER * floor.area]  # the rest hold all
    tree = shapely.STRtree([floor for _, floor in placed] if doubtful else [])
    for index, floor in doubtful:
        near = (placed[at] for at in sorted(tree.query(floor)))
        sharing = {other: counts[other] * _share(theirs, floor) for other, theirs in near}
        people = sum(sharing.values())
        cover = sum(count * bodies[other].cover for other, count in sharing.items()) / floor.area
        if cover > limits.COVER:
            raise Overfull(
                f"crowd '{crowds[index].name}': {people:,.0f} people on {floor.area:,.1f} m² is a density of "
                f"{people / floor.area:.1f} persons/m², and bodies of this size fit at most "
                f"{people / floor.area * limits.COVER / cover:.1f}; use fewer people or a larger area",
                cover - limits.COVER,
            )


def _share(shape: BaseGeometry, within: BaseGeometry) -> float:
    return 1.0 if shape is within else shape.intersection(within).area / shape.area


def standing_points(
    crowd: schema.Crowd, bodies: BodySizes, walkable: BaseGeometry, floor: Floor, frame: Frame
) -> Points:
    """A crowd's positions, those too near a wall moved out from it."""
    assert crowd.positions is not None
    points = frame.local(crowd.positions)
    most = int(np.unique(np.floor(points), axis=0, return_counts=True)[1].max())
    if most > _MOST_PER_SQUARE_METRE:
        raise Overfull(f"crowd '{crowd.name}', positions: {most:,} people stand within one square metre; spread them")
    space = floor.spaces[bodies.routes[-1]].buffer(-0.005, join_style="mitre")
    for index in np.flatnonzero(~shapely.contains_xy(space, *points.T)):
        way = None if space.is_empty else shapely.shortest_line(shapely.Point(points[index]), space)
        if way is None or way.length > bodies.largest + _FARTHEST_NUDGE or not walkable.buffer(1e-4).covers(way):
            if isinstance(crowd, SeatedCrowd):
                raise Unbuildable(
                    f"seating '{crowd.name}': nobody can stand before the seat at {list(crowd.positions[index])}; move "
                    "the rows off walls and columns and onto the floor, or widen row_spacing"
                )
            raise Unbuildable(
                f"crowd '{crowd.name}', positions: nobody can stand at {list(crowd.positions[index])} (entry "
                f"{index + 1}), which is in a wall, a column or an exit, or off the floor; move it onto open floor"
            )
        points[index] = way.coords[1]
    return points


def draw_people(people: np.ndarray, crowd: schema.Crowd, bodies: BodySizes, model: Model, shares: Points) -> None:
    """Give PERSON records their drawn speed, size and delay, their crowd's traits, and the route for that size."""
    radius = draws.quantiles(bodies.radius, schema.RADII, shares[..., draws.RADIUS])
    people["radius"] = radius
    people["speed"] = draws.quantiles(crowd.speed, schema.SPEEDS, shares[..., draws.SPEED])
    people["due"] = draws.quantiles(crowd.delay, schema.DELAYS, shares[..., draws.DELAY])
    if crowd.inflow:
        people["due"] += np.arange(people.shape[-1]) / crowd.inflow
    people["route"] = np.array(bodies.routes)[np.searchsorted(bodies.steps[1:], radius)]
    people["rear_weight"] = model.law.rear_weight if crowd.view_weight is None else crowd.view_weight
    people["caution"] = model.design_caution if POPULATIONS[crowd.population].is_cautious else 1.0
    people["determination"] = crowd.determination
