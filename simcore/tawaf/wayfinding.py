"""The shortest way to an exit or to the Kaaba, round ramps, columns and the corners of the courtyard."""

import math

from simcore.geometry.edge_grid import in_sight
from simcore.geometry.routes import NO_WAYPOINT, best_waypoint, lies_ahead, nearest_on, sees
from simcore.runtime.compiling import HALF, TINY, ZERO, Real, Record, f32, inline, stage
from simcore.tawaf.records import ROUTE_LAYER, Domain

SANCTUARY_REACH = f32(16.6)  # m from the Kaaba's centre, within which every edge is a monument's
_REVIEW_PERIOD = 8  # updates after which a route is looked for afresh, since the crowd carries people off theirs
_JAMB, _SHORT = f32(0.35), f32(0.02)  # m kept from a jamb; m before a threshold at which sight is tested
_CORNER_CLEARANCE = f32(0.3)  # m by which a corner is passed, at least
_LANE = f32(0.35)  # share of the free width beside a corner over which a stream spreads

Way = tuple[Real, Real, Real, bool]
"""A unit vector, the metres to the next corner or to the end, and whether it rounds more than a column."""


@inline
def unit(x: Real, y: Real) -> tuple[Real, Real, Real]:
    length = math.sqrt(x * x + y * y + TINY)
    return x / length, y / length, length


@inline
def clamp(value: Real, low: Real, high: Real) -> Real:
    return min(max(value, low), high)


@inline
def landing_point(pilgrim: Record, gate: Record) -> tuple[Real, Real]:
    """The nearest point of the clear strip before a ramp's foot."""
    half = HALF * gate.width - f32(0.4)
    along = clamp((pilgrim.x - gate.x) * gate.ux + (pilgrim.y - gate.y) * gate.uy, -half, half)
    return gate.x + along * gate.ux - HALF * gate.uy, gate.y + along * gate.uy + HALF * gate.ux


@inline
def _straight(pilgrim: Record, to_x: Real, to_y: Real) -> Way:
    pilgrim.waypoint = NO_WAYPOINT
    ex, ey, distance = unit(to_x - pilgrim.x, to_y - pilgrim.y)
    return ex, ey, distance, False


@stage
def way_out(pilgrim: Record, gate: Record, domain: Domain, update: int) -> Way:
    """Straight to their own goal beyond the exit, if that is in sight, and else by the route to the exit."""
    x, y = pilgrim.x, pilgrim.y
    depth = (y - gate.y) * gate.ux - (x - gate.x) * gate.uy
    if gate.is_ramp:
        to_x, to_y = landing_point(pilgrim, gate)
        if in_sight(domain.network.grid, ROUTE_LAYER, x, y, to_x, to_y):
            return _straight(pilgrim, to_x, to_y)
    elif depth > ZERO:
        share, half = depth / (depth + HALF), HALF * gate.width - _JAMB
        to_x, to_y = x + share * (pilgrim.goal_x - x), y + share * (pilgrim.goal_y - y)
        along = clamp((to_x - gate.x) * gate.ux + (to_y - gate.y) * gate.uy, -half, half)
        to_x, to_y = gate.x + along * gate.ux, gate.y + along * gate.uy
        if in_sight(domain.network.grid, ROUTE_LAYER, x, y, to_x - _SHORT * gate.uy, to_y + _SHORT * gate.ux):
            return _straight(pilgrim, to_x + _SHORT * gate.uy, to_y - _SHORT * gate.ux)
    return _by_route(pilgrim, domain, gate.route, update, pilgrim.goal_x, pilgrim.goal_y)


@stage
def way_in(pilgrim: Record, domain: Domain, update: int) -> Way:
    """Straight towards the Kaaba, if that is in sight, and else by the route to it."""
    ex, ey, radius = unit(-pilgrim.x, -pilgrim.y)
    end_x, end_y = -SANCTUARY_REACH * ex, -SANCTUARY_REACH * ey
    if radius <= SANCTUARY_REACH or in_sight(domain.network.grid, ROUTE_LAYER, pilgrim.x, pilgrim.y, end_x, end_y):
        return _straight(pilgrim, ZERO, ZERO)
    return _by_route(pilgrim, domain, len(domain.ways) - 1, update, ZERO, ZERO)


@stage
def _by_route(pilgrim: Record, domain: Domain, route: int, update: int, goal_x: Real, goal_y: Real) -> Way:
    """Towards the next waypoint, or straight for the goal from a spot that has no route."""
    x, y, points, index = pilgrim.x, pilgrim.y, domain.network.waypoints, pilgrim.waypoint
    while index != NO_WAYPOINT and not lies_ahead(points[index], x, y):
        index = points[index].next
    is_due = index == NO_WAYPOINT or (update + pilgrim.id) % _REVIEW_PERIOD == 0
    if is_due or not sees(domain.network.grid, ROUTE_LAYER, points[index], x, y):
        index = best_waypoint(domain.network.grid, points, domain.ways[route], x, y)
    pilgrim.waypoint = index
    if index == NO_WAYPOINT:
        return _straight(pilgrim, goal_x, goal_y)
    point = points[index]
    if point.next == NO_WAYPOINT:
        end_x, end_y = nearest_on(point, x, y)
        to_x, to_y = end_x + _SHORT * point.onward_x, end_y + _SHORT * point.onward_y
    else:
        out_x, out_y, _ = unit(point.face_x + point.back_x, point.face_y + point.back_y)
        # Everyone keeps to the right, or opposite streams would meet head on at the corner.
        lane = f32(pilgrim.id % 7) * f32(1 / 6) + f32(point.side < ZERO)
        berth = max(_LANE * lane * point.free_width, min(_CORNER_CLEARANCE, HALF * point.free_width))
        to_x, to_y = point.x + berth * out_x, point.y + berth * out_y
    ex, ey, distance = unit(to_x - x, to_y - y)
    return ex, ey, distance, point.next != NO_WAYPOINT and not domain.is_column[index]
