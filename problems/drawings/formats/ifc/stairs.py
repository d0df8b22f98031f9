"""The stairs of an IFC storey as exits, and the railings and other things that stand in the way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import NOTHING, Chord, Floor, rectangle_sides
from problems.drawings.formats.ifc.doors import STEP
from problems.drawings.formats.ifc.model import Body, Model, footprint_of
from problems.drawings.messages import at_places, first_few
from problems.drawings.recognition.gaps import NARROWEST
from problems.drawings.recognition.stairs import Stair
from problems.study.findings import guess
from problems.study.text.quantities import counted
from simcore.geometry.centre_space import polygons_of

FLIGHTS = ("IfcStairFlight", "IfcStair", "IfcRampFlight", "IfcRamp")
_CLIMB = 0.8  # m: a lower flight is a few steps within a storey
_DEEPEST_TREAD = 0.5  # m: a deeper one is a landing
_REACH = 0.8  # m from a stair's first step to the floor, at most
_BODY = 0.15  # m: half the narrowest gap that counts as floor
_HEAD_HEIGHT = 1.8  # m


def stairs_at(model: Model, storeys: Sequence[Any], level: float, floor: Floor, walls: BaseGeometry) -> list[Stair]:
    """A stair at the head of each flight down from a level, or else at the foot of each flight up."""
    flights = [body for each in storeys for body in model.bodies(each, *FLIGHTS)]
    down = [body for body in flights if body.bottom < level - _CLIMB and level - STEP < body.top < level + 1.3]
    up = [body for body in flights if abs(body.bottom - level) < STEP and body.top > level + _CLIMB]
    for bodies in (down, up):
        found: list[Stair] = []
        for body in bodies:
            entry = _entry(body, level)
            entry = entry and _at_floor(entry, floor, walls)
            if entry and not any(each.entry.box(0, 0.3).contains(shapely.Point(entry.middle)) for each in found):
                found.append(Stair(entry, body.hull if bodies is down else body.footprint))
        if found:
            return found
    return []


def _treads(body: Body, level: float) -> list[BaseGeometry]:
    """The steps of a flight, from the one nearest a level."""
    heights = body.triangles[..., 2]
    flat = body.triangles[np.ptp(heights, axis=1) < 0.005]
    steps = flat[:, 0, 2].round(2)
    treads: list[BaseGeometry] = []
    for height in sorted(set(steps), key=lambda each: abs(each - level)):
        for part in polygons_of(footprint_of(flat[steps == height])):
            sides = rectangle_sides(part)
            is_tread = 0.12 < sides[0].width < _DEEPEST_TREAD and sides[-1].width >= NARROWEST
            if is_tread and not any(each.contains(part.centroid) for each in treads):  # else its underside
                treads.append(part)
        if len(treads) > 1 or abs(height - level) > 2 * STEP:
            break
    return treads


def _entry(body: Body, level: float) -> Chord | None:
    """The edge at which a flight meets a level. A ramp, or a stair with no steps modelled, has it at its nearer end."""
    if len(treads := _treads(body, level)) > 1:
        return max(rectangle_sides(treads[0])[2:], key=lambda side: treads[1].distance(shapely.Point(side.middle)))
    corners = body.triangles.reshape(-1, 3)
    near = corners[np.abs(corners[:, 2] - level) < STEP, :2]
    sides = [side for side in rectangle_sides(body.footprint) if side.width >= NARROWEST]
    if not len(near) or not sides:
        return None
    side = min(sides, key=lambda each: float(np.abs((near - each.start) @ each.axes[1]).mean()) + 0.01 * each.width)
    stations = (near - side.start) @ side.axes[0]
    return side.part(stations.min(), stations.max()) if np.ptp(stations) >= NARROWEST else side


def _at_floor(entry: Chord, floor: Floor, walls: BaseGeometry) -> Chord | None:
    """An entry, moved up to the floor where the spaces stop short of it. None if it does not lead there."""
    way = entry.band(0.25 * entry.width, 0.75 * entry.width, 0, _REACH)
    reached = way.intersection(floor.near(way))
    if not reached.area:
        return None
    gap = float(entry.local(reached)[:, 1].min())
    if gap > 0.01 and entry.band(0.4 * entry.width, 0.6 * entry.width, 0, gap).intersection(walls).area > 1e-3:
        return None
    return entry._replace(start=entry.start + gap * entry.axes[1], end=entry.end + gap * entry.axes[1])


def without_obstacles(
    model: Model,
    storey: Any,
    level: float,
    floor: Floor,
    ways: Sequence[BaseGeometry],
    warnings: list[str],
    stairs: BaseGeometry = NOTHING,
) -> Floor:
    """Take railings and proxies out of the floor. `ways` are its doors and stairs, which none of them can stand in."""
    clear = shapely.STRtree(shapely.buffer(np.array(ways, object), 0.1))
    taken, left = list[tuple[Any, BaseGeometry]](), list[tuple[Any, BaseGeometry]]()
    for body in model.bodies(storey, "IfcRailing", "IfcBuildingElementProxy"):
        if body.top < level + 0.3 or body.bottom > level + _HEAD_HEIGHT:
            continue
        # A railing that climbs belongs to a stair. A proxy may be anything, even a zone or the site.
        is_railing = body.element.is_a("IfcRailing")
        climbs = is_railing and body.top - body.bottom > _HEAD_HEIGHT
        shape = _line_of(body) if is_railing and not climbs else body.hull.simplify(0.01)
        rooms = floor.near(shape)
        is_of_stair = (climbs or not is_railing) and shape.difference(stairs.buffer(0.4)).area < 0.3 * shape.area
        if is_of_stair or shape.intersection(rooms).area < 1e-3:
            continue
        is_level = not climbs if is_railing else _fits_in(shape, rooms)
        is_in_way = any(shape.intersection(each).area > 0.01 for each in clear.geometries[clear.query(shape)])
        (taken if is_level and not is_in_way else left).append((body.element, shape))
    if taken:
        warnings.append(guess(f"took {_listed(taken)} for obstacles"))
    text = f"left out {_listed(left)}, at {{places}}, which may be no obstacles; add any that is as an [[obstacle]]"
    warnings += at_places(text, [shape.point_on_surface().coords[0] for _, shape in left])
    if not taken:
        return floor
    solid = shapely.union_all([shape for _, shape in taken])
    rooms = floor.rooms.difference(solid)
    # What a railing closes off is a void, though a space covers it. The gaps at its ends let nobody through.
    wide = polygons_of(rooms.buffer(-_BODY, join_style="mitre").buffer(_BODY + 0.001, join_style="mitre"))
    voids = [part for part in wide if part.dwithin(solid, 0.01) and not len(clear.query(part, "intersects"))]
    voids = voids * (len(voids) < len(wide))
    text = f"took the {sum(part.area for part in voids):,.0f} m² behind railings for no floor, at {{places}}"
    warnings += at_places(text, [part.point_on_surface().coords[0] for part in voids if part.area > 2.0])
    parts = polygons_of(rooms.difference(shapely.union_all(voids)))
    return Floor(shapely.MultiPolygon([part for part in parts if not part.buffer(-_BODY).is_empty]), floor.envelope)


def _line_of(railing: Body) -> BaseGeometry:
    """A railing in plan: its long edges, widened. Its balusters would only cost time."""
    edges = np.concatenate([railing.triangles[:, pair, :2] for pair in ([0, 1], [1, 2], [2, 0])])
    edges = np.unique((edges[np.hypot(*(edges[:, 1] - edges[:, 0]).T) > 0.06] / 0.02).round() * 0.02, axis=0)
    lines = shapely.buffer(shapely.linestrings(edges), 0.02, cap_style="square", join_style="mitre")
    return shapely.union_all(lines).simplify(0.015) if len(edges) else railing.hull


def _fits_in(shape: BaseGeometry, rooms: BaseGeometry) -> bool:
    """Whether a thing leaves the rooms that it stands in whole, and mostly free."""
    free = [part for part in polygons_of(rooms.difference(shape)) if part.area > 1.0]
    return len(free) <= len(polygons_of(rooms)) and shape.intersection(rooms).area < 0.4 * rooms.area


def _listed(things: Sequence[tuple[Any, BaseGeometry]]) -> str:
    railings = sum(element.is_a("IfcRailing") for element, _ in things)
    counts = [
        counted(count, noun)
        for count, noun in ((railings, "railing"), (len(things) - railings, "proxy element"))
        if count
    ]
    names = dict.fromkeys(f"'{element.Name or element.id()}'" for element, _ in things)
    return f"{' and '.join(counts)} ({first_few(names, 2)})"
