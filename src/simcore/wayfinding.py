"""Where to: each person's wanted direction, along the shortest route and clear of its corners."""

import math

from simcore.compiling import FAR, HALF, ONE, TINY, ZERO, Real, Record, f32, inline, stage
from simcore.floor import Ways
from simcore.routes import NO_WAYPOINT, STANDOFF, best_waypoint, lies_ahead, nearest_on, sees

_CORNER_CLEARANCE = f32(0.15)  # m kept from a corner, beyond the body's own half-width
_STEEPEST_SWERVE = f32(2.5)  # tangent of the largest angle off the shortest way
_PAST_THRESHOLD = f32(0.15)  # m beyond an exit at which people aim
_BESIDE_WALL = f32(0.12)  # m
_SQUEEZED = f32(0.02)  # m
_HALTED = f32(0.05)  # m/s
_LANE_KEEPING = f32(0.95)
_CROWDED = f32(0.3)  # hindrance from which people keep wholly to their lane


@inline
def steer(person: Record, ways: Ways, step: int, look_every: int) -> Real:
    """Set the wanted direction; returns the metres left to go."""
    point = ways.waypoints[person.waypoint]
    # Losing sight of a waypoint, by being pushed, only matters once it leads someone into a wall.
    doubts = person.clearance < _BESIDE_WALL and step >= person.next_look
    if doubts or not lies_ahead(point, person.x, person.y):
        _look(person, ways)
        person.next_look = step + look_every
        point = ways.waypoints[person.waypoint]
    to_x, to_y = nearest_on(point, person.x, person.y)
    dx, dy = to_x - person.x, to_y - person.y
    distance = math.sqrt(dx * dx + dy * dy + TINY)
    if _sidles(person, (person.vx * dx + person.vy * dy) / distance, look_every):
        if distance < STANDOFF:
            dx, dy = point.onward_x, point.onward_y
    elif point.next == NO_WAYPOINT:
        trim = min(_CORNER_CLEARANCE, HALF * point.length)
        along = (to_x - point.x) * point.ux + (to_y - point.y) * point.uy
        inward = min(max(along, trim), point.length - trim) - along
        dx += inward * point.ux + _PAST_THRESHOLD * point.onward_x
        dy += inward * point.uy + _PAST_THRESHOLD * point.onward_y
    else:
        dx, dy = _round(person, point, dx, dy, distance)
    if person.corner != NO_WAYPOINT and not person.sidling:
        dx, dy = _finish_rounding(person, ways.waypoints[person.corner], dx, dy)
    scale = ONE / math.sqrt(dx * dx + dy * dy + TINY)
    person.ex, person.ey = dx * scale, dy * scale
    return point.remaining + distance


@inline
def _sidles(person: Record, approach: Real, steps: int) -> bool:
    """Someone halted against a wall follows the bare shortest line for a while, which is always free."""
    is_caught = approach < _HALTED and person.clearance < _SQUEEZED
    person.sidling = steps if is_caught else max(person.sidling - 1, 0)
    return person.sidling > 0


@inline
def _round(person: Record, corner: Record, dx: Real, dy: Real, distance: Real) -> tuple[Real, Real]:
    """Turn the vector to a corner into the tangent of the circle on which this person passes it."""
    # In a crowd people spread over the width of a bend instead of queueing for its inner corner.
    crowded = min(person.hindrance / _CROWDED, ONE)
    abreast = (dx * corner.wall_y - dy * corner.wall_x) * corner.side <= ZERO
    lane = distance if abreast else -(dx * corner.wall_x + dy * corner.wall_y)
    lane = min(lane * corner.funnel, corner.room)
    berth = max(min(_CORNER_CLEARANCE, HALF * corner.room), crowded * _LANE_KEEPING * lane)
    tangent = math.sqrt(max(distance * distance - berth * berth, TINY))
    swerve = corner.side * min(berth / tangent, _STEEPEST_SWERVE)
    return dx - swerve * dy, dy + swerve * dx


@inline
def _finish_rounding(person: Record, corner: Record, dx: Real, dy: Real) -> tuple[Real, Real]:
    """The next waypoint comes into sight before the last corner is passed: keep clear of it until then."""
    to_x, to_y = corner.x - person.x, corner.y - person.y
    if to_x * dx + to_y * dy <= ZERO or to_x * corner.onward_x + to_y * corner.onward_y <= ZERO:
        person.corner = NO_WAYPOINT
        return dx, dy
    wide_x, wide_y = _round(person, corner, to_x, to_y, math.sqrt(to_x * to_x + to_y * to_y))
    return (wide_x, wide_y) if (dx * wide_y - dy * wide_x) * corner.side > ZERO else (dx, dy)


@inline
def change_route(person: Record, ways: Ways, route: int, waypoint: int) -> None:
    """Progress is counted afresh, as the new way may be longer."""
    person.route, person.waypoint, person.exit = route, waypoint, ways.waypoints[waypoint].exit
    person.corner, person.closest = NO_WAYPOINT, FAR


@stage
def _look(person: Record, ways: Ways) -> None:
    """Go on to the waypoint that now lies ahead, or choose afresh if it is out of sight."""
    route = ways.routes[person.route]
    index = person.waypoint
    while not lies_ahead(ways.waypoints[index], person.x, person.y):
        person.corner, index = index, ways.waypoints[index].next
    if not sees(ways.grid, route.layer, ways.waypoints[index], person.x, person.y):
        person.corner = NO_WAYPOINT
        index = best_waypoint(ways.grid, ways.waypoints, route, person.x, person.y)
    if index != NO_WAYPOINT:
        person.waypoint, person.exit = index, ways.waypoints[index].exit
