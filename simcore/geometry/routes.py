"""Shortest routes to the exits: Dijkstra's algorithm on the visibility graph of the centre space.

Each bend is a waypoint, and so is each threshold. With no raster, a route moves smoothly with a door or the plan.
"""

import math

import numpy as np

from simcore.geometry.centre_space import starts_at_corner
from simcore.geometry.edge_grid import Grid, first_hit, in_sight, offset_from
from simcore.geometry.openings import measure_jamb, measure_thresholds
from simcore.geometry.sight_lines import SightLines, is_clear, sight_lines
from simcore.runtime.blocks import block_of, blocks_from, record_at, record_type
from simcore.runtime.compiling import FAR, HALF, ZERO, Array, Real, Record, f32, inline, kernel, stage
from simcore.runtime.simd import WIDTH, broadcast, lanes_where, load_from, lowest, padded, some, store_from, where

STANDOFF = f32(0.004)  # m between a waypoint and its edges, so that rounding cannot hide it
_MAX_FREE_WIDTH = 8.0  # m: free width beside a corner is measured no farther
_NARROWEST_THRESHOLD = 0.012  # m of play for a centre
_LONG_WALL = 0.45  # m
NEARLY_TANGENT = f32(0.01)  # m
_JUST_BEYOND = f32(1.0)  # m
_LONGEST_WAY_BACK = f32(3.0)  # m that someone pushed off a detour walks farther, to keep to it
NO_WAYPOINT, UNROUTED = -1, -2  # there is no route to an exit; it has yet to be looked for

WAYPOINT = record_type(
    ("ux uy length", "f4"),  # of a threshold; a corner has no length
    ("remaining", "f4"),  # m from here to the exit, less what is left beyond the best exit of its surface
    ("next", "i4"),  # NO_WAYPOINT at a threshold
    ("face_x face_y", "f4"),  # the normal of a corner's edge on leaving
    ("funnel", "f4"),  # free_width as a share of the width beside the wall that leads here
    ("x y", "f4"),
    ("onward_x onward_y", "f4"),  # unit vector of the next leg
    ("wall_x wall_y", "f4"),  # the normal of the long wall on arriving
    ("side", "f4"),  # 1 if people pass with the corner on their right, else -1
    ("free_width", "f4"),  # m of free width beside the corner
    ("back_x back_y", "f4"),  # the normal of its edge on arriving
    ("far_x far_y", "f4"),  # and of the long wall on leaving
    ("exit", "i4"),
    ("fan_start fan_end", "f4"),  # m along an opening, from this point: the ends between which a crowd converges
    ("spread", "f4"),  # how far a crowd aims from the nearest point (0) towards the bisector of those ends (1)
)
ROUTE = record_type(
    ("first end layer", "i4"),
    ("core", "f4"),
    ("is_chosen", "i4"),  # whether it is one of route choice, whose people may be on a detour
    ("surface route_class", "i4"),
)
"""The waypoints that lead bodies of one size over one surface, towards one set of exits."""


def unrouted_waypoints(grid: Grid, layer: int, edges: Array, is_open: Array) -> Array:
    """A waypoint for each open threshold, and then one for each corner, with no route yet."""
    (thresholds,) = (is_open[edges["exit"]] & (edges["length"] > _NARROWEST_THRESHOLD)).nonzero()
    (corners,) = starts_at_corner(edges).nonzero()
    points = np.zeros(len(thresholds) + len(corners), WAYPOINT)
    _place_waypoints(edges, thresholds, corners, points, np.zeros((5, padded(len(corners))), np.float32))
    measure_thresholds(grid, layer, points[: len(thresholds)])
    return points


def find_waypoints(
    grid: Grid, layer: int, edges: Array, is_open: Array, first: int, onward: Array | None = None
) -> Array:
    """The waypoints that lead to an exit, nearest first, numbered from `first`. `onward` is by exit: m left beyond."""
    points = unrouted_waypoints(grid, layer, edges, is_open)
    if onward is not None and len(points) and len(onward):
        points["remaining"] += np.where(points["length"] > 0, onward[points["exit"]], 0)
    (order, places), pending = np.tile(np.arange(len(points)), (2, 1)), np.full(padded(len(points)), np.inf, np.float32)
    pending[: len(points)] = points["remaining"]
    reached = order[: _dijkstra(sight_lines(grid, layer), points, blocks_from(points), pending, order, places)]
    number = np.full(len(points) + 1, NO_WAYPOINT)
    number[reached] = first + np.arange(len(reached))
    points["next"] = number[points["next"]]
    return points.take(reached)


@kernel
def _place_waypoints(edges: Array, thresholds: Array, corners: Array, points: Array, rows: Array) -> None:
    """`rows` has room for five numbers for each corner."""
    for index in range(len(thresholds)):
        edge, point = edges[thresholds[index]], points[index]
        point.x = edge.ax + STANDOFF * edge.ux - STANDOFF * edge.uy
        point.y = edge.ay + STANDOFF * edge.uy + STANDOFF * edge.ux
        point.ux, point.uy, point.length = edge.ux, edge.uy, edge.length - 2 * STANDOFF
        point.onward_x, point.onward_y = edge.uy, -edge.ux
        point.remaining, point.next, point.exit = STANDOFF, NO_WAYPOINT, edge.exit
    for index in range(len(corners)):
        edge, point = edges[corners[index]], points[len(thresholds) + index]
        point.face_x, point.face_y = -edge.uy, edge.ux
        point.back_x, point.back_y = -edge.before_uy, edge.before_ux
        out_x, out_y = point.face_x + point.back_x, point.face_y + point.back_y
        scale = STANDOFF / max(math.sqrt(out_x * out_x + out_y * out_y), 1e-6)
        point.x, point.y = edge.ax + out_x * scale, edge.ay + out_y * scale
        point.remaining, point.next = FAR, NO_WAYPOINT
        rows[0, index], rows[1, index] = point.x, point.y
        rows[2, index], rows[3, index] = out_x * scale / STANDOFF, out_y * scale / STANDOFF
        point.far_x, point.far_y = _long_wall(edges, edges[edge.before].after, True)
        point.wall_x, point.wall_y = _long_wall(edges, edge.before, False)
    for start in range(0, len(corners), WIDTH):
        x, y = load_from(rows[0], start), load_from(rows[1], start)
        store_from(rows[4], start, _free_width(edges, x, y, load_from(rows[2], start), load_from(rows[3], start)))
    for index in range(len(corners)):
        points[len(thresholds) + index].free_width = rows[4, index]


@inline
def _free_width(edges: Array, x: Real, y: Real, out_x: Real, out_y: Real) -> Real:
    """The distance (m) to the nearest wall that lies across from each of WIDTH corners, which point along `out`."""
    nearest = broadcast(f32(_MAX_FREE_WIDTH**2))
    for edge in edges:
        dx, dy = offset_from(edge, x, y)
        squared = dx * dx + dy * dy
        if edge.exit < 0 and some(squared < nearest):
            is_across = -(dx * out_x + dy * out_y) > f32(0.15) * math.sqrt(squared)
            nearest = where(is_across, min(nearest, squared), nearest)
    return math.sqrt(nearest)


@stage
def _long_wall(edges: Array, index: int, forwards: bool) -> tuple[Real, Real]:
    """The normal of the wall met by following the edges past a corner's bevel."""
    followed = edges[index].length
    while followed < _LONG_WALL:
        index = edges[index].after if forwards else edges[index].before
        followed += edges[index].length
    return -edges[index].uy, edges[index].ux


@inline
def nearest_on(point: Record, x: Real, y: Real) -> tuple[Real, Real]:
    """Where someone at (x, y) reaches a waypoint."""
    along = min(max((x - point.x) * point.ux + (y - point.y) * point.uy, ZERO), point.length)
    return point.x + along * point.ux, point.y + along * point.uy


@inline
def grazes(corner: Record, dx: Real, dy: Real) -> Real:
    """Whether a line through a corner leaves both of its edges on one side."""
    face, back = dx * corner.face_x + dy * corner.face_y, dx * corner.back_x + dy * corner.back_y
    return (face * back <= ZERO) | (min(abs(face), abs(back)) <= NEARLY_TANGENT)


@kernel
def _dijkstra(lines: SightLines, points: Array, blocks: Array, pending: Array, order: Array, places: Array) -> int:
    """Fill in each corner's route. `order` gets the waypoints that have one, nearest first; returns how many.

    `blocks` is a copy of `points`, and `pending` of their `remaining`, which becomes infinite once it is settled.
    `places` says where each is in `order`.
    """
    for settled in range(len(points)):
        nearest, displaced = _nearest_pending(pending, places), order[settled]
        order[places[nearest]], places[displaced] = displaced, places[nearest]
        order[settled], pending[nearest], ahead = nearest, np.inf, points[nearest]
        if ahead.remaining >= FAR:
            return settled
        if ahead.next != NO_WAYPOINT:
            turn(ahead)
            measure_passing(lines.grid, lines.layer, ahead)
        for start in range(0, len(points), WIDTH):
            block = block_of(blocks, start)
            all_x, all_y = nearest_on(ahead, block.x, block.y)
            all_x, all_y = all_x - block.x, all_y - block.y
            is_tangent = grazes(block, all_x, all_y) & grazes(ahead, all_x, all_y) & (block.remaining > ahead.remaining)
            for lane in lanes_where(is_tangent & (block.length == ZERO)):
                point = points[start + lane]
                to_x, to_y = nearest_on(ahead, point.x, point.y)
                dx, dy = to_x - point.x, to_y - point.y
                leg = math.sqrt(dx * dx + dy * dy)
                is_shorter = leg > ZERO and ahead.remaining + leg < point.remaining
                if is_shorter and is_clear(lines, point.x, point.y, to_x, to_y):
                    point.remaining, point.next, point.exit = ahead.remaining + leg, nearest, ahead.exit
                    point.onward_x, point.onward_y = dx / leg, dy / leg
                    record_at(blocks, start + lane).remaining = pending[start + lane] = point.remaining
    return len(points)


@inline
def _nearest_pending(pending: Array, places: Array) -> int:
    """Of several that are as near, the one with the first place."""
    least, nearest = load_from(pending, 0), -1
    for start in range(WIDTH, len(pending), WIDTH):
        least = min(least, load_from(pending, start))
    for start in range(0, len(pending), WIDTH):
        for lane in lanes_where(load_from(pending, start) == lowest(least)):
            if nearest < 0 or places[start + lane] < places[nearest]:
                nearest = start + lane
    return nearest


@stage
def turn(corner: Record) -> None:
    """Work out which way round a corner is passed."""
    out_x, out_y = corner.face_x + corner.back_x, corner.face_y + corner.back_y
    corner.side = 1.0 if corner.onward_x * out_y - corner.onward_y * out_x > 0.0 else -1.0
    face = corner.onward_x * corner.face_x + corner.onward_y * corner.face_y
    if face < corner.onward_x * corner.back_x + corner.onward_y * corner.back_y:
        corner.face_x, corner.back_x = corner.back_x, corner.face_x
        corner.face_y, corner.back_y = corner.back_y, corner.face_y
        corner.far_x, corner.wall_x = corner.wall_x, corner.far_x
        corner.far_y, corner.wall_y = corner.wall_y, corner.far_y


@stage
def measure_passing(grid: Grid, layer: int, corner: Record) -> None:
    """Set `funnel`, `fan_end` and `spread` of a corner: the room to pass it, given its `side` and its `wall`."""
    dx, dy = corner.wall_x * _MAX_FREE_WIDTH, corner.wall_y * _MAX_FREE_WIDTH
    _, share = first_hit(grid, layer, np.float64(corner.x), np.float64(corner.y), dx, dy)
    corner.funnel = min(corner.free_width / max(share * _MAX_FREE_WIDTH, 1e-6), 1.0)
    measure_jamb(grid, layer, corner)


@inline
def lies_ahead(point: Record, x: Real, y: Real) -> bool:
    """Whether a waypoint still has to be rounded: (x, y) is in the shadow that its corner casts."""
    dx, dy = x - point.x, y - point.y
    behind_leg = (point.onward_x * dy - point.onward_y * dx) * point.side <= ZERO
    behind_face = dx * point.face_x + dy * point.face_y <= -HALF * STANDOFF
    return (point.next == NO_WAYPOINT) | (behind_leg & behind_face)


@inline
def leads_on(point: Record, x: Real, y: Real) -> bool:
    """Whether a shortest path from (x, y) can go by a waypoint."""
    return lies_ahead(point, x, y) and grazes(point, x - point.x, y - point.y)


@inline
def distance_via(point: Record, x: Real, y: Real) -> Real:
    to_x, to_y = nearest_on(point, x, y)
    return point.remaining + math.sqrt((to_x - x) * (to_x - x) + (to_y - y) * (to_y - y))


@inline
def sees(grid: Grid, layer: int, point: Record, x: Real, y: Real) -> bool:
    to_x, to_y = nearest_on(point, x, y)
    return in_sight(grid, layer, x, y, to_x, to_y)


@stage
def best_waypoint(grid: Grid, waypoints: Array, route: Record, x: Real, y: Real) -> int:
    """The first waypoint of the shortest route from (x, y), or NO_WAYPOINT."""
    best, shortest = NO_WAYPOINT, FAR
    # The second pass is for points so near an edge that they fall between two shadows.
    for strict in range(1, -1, -1):
        for index in range(route.first, route.end):
            point = waypoints[index]
            if point.remaining >= shortest:
                break
            if strict and not leads_on(point, x, y):
                continue
            distance = distance_via(point, x, y)
            if distance < shortest and sees(grid, route.layer, point, x, y):
                best, shortest = index, distance
        if best != NO_WAYPOINT:
            break
    return best


@stage
def waypoint_after_push(grid: Grid, waypoints: Array, route: Record, hidden: int, x: Real, y: Real) -> int:
    """The waypoint of someone who has lost sight of theirs: back to a way that they chose, or else the shortest."""
    index = waypoint_towards(grid, waypoints, route, hidden, x, y) if route.is_chosen else NO_WAYPOINT
    return best_waypoint(grid, waypoints, route, x, y) if index == NO_WAYPOINT else index


@stage
def waypoint_towards(grid: Grid, waypoints: Array, route: Record, hidden: int, x: Real, y: Real) -> int:
    """The first waypoint of the shortest way from (x, y) that leads by or just beyond a hidden one, or NO_WAYPOINT."""
    goal = hidden
    while waypoints[goal].next != NO_WAYPOINT:
        if waypoints[hidden].remaining - waypoints[waypoints[goal].next].remaining > _JUST_BEYOND:
            break
        goal = waypoints[goal].next
    best, shortest = NO_WAYPOINT, distance_via(waypoints[hidden], x, y) + _LONGEST_WAY_BACK
    for index in range(goal, route.end):  # a waypoint comes after its next
        point = waypoints[index]
        if point.remaining >= shortest:
            break
        if leads_on(point, x, y) and distance_via(point, x, y) < shortest:
            ahead = index
            while ahead > goal:
                ahead = waypoints[ahead].next
            if ahead == goal and sees(grid, route.layer, point, x, y):
                best, shortest = index, distance_via(point, x, y)
    return best


@kernel
def distances_to_exit(grid: Grid, waypoints: Array, routes: Array, route: int, points: Array, out: Array) -> None:
    """The length of the shortest route from each point; infinite where there is none."""
    for index in range(len(points)):
        x, y = f32(points[index, 0]), f32(points[index, 1])
        best = best_waypoint(grid, waypoints, routes[route], x, y)
        out[index] = np.inf if best == NO_WAYPOINT else distance_via(waypoints[best], x, y)
