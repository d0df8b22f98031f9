"""The ways that someone could take from where they stand: by each corner and each threshold in sight."""

import math

from simcore.evacuation.routing.bottlenecks import END, cross_leg
from simcore.evacuation.routing.choosers import MOST_ALTERNATIVES, NOTHING, Choice
from simcore.evacuation.routing.corners_in_sight import list_in_sight
from simcore.evacuation.routing.preferences import length_error
from simcore.geometry.floor import RouteNetwork
from simcore.geometry.routes import NO_WAYPOINT, best_waypoint, distance_via, lies_ahead, sees
from simcore.runtime.compiling import FAR, ZERO, Array, Real, Record, f32, inline, stage

_VIEW_SIZE = f32(3.0)  # m: the side of a square whose people share their alternatives
_HASH_FACTOR = 2654435761  # spreads the keys of neighbouring squares over the table


@inline
def knows(chooser: Record, exit_: int, choice: Choice) -> bool:
    return chooser.knows_all != 0 or choice.is_known[chooser.crowd, exit_]


@inline
def routes_of(chooser: Record, choice: Choice) -> range:
    """The routes between which someone chooses. Each leads to one exit, unless there are very many."""
    return range(choice.ways.choices[chooser.route_class, 0], choice.ways.choices[chooser.route_class, 1])


@inline
def thresholds_of(route: Record, waypoints: Array) -> int:
    """How many of a route's waypoints are thresholds. They come first."""
    end = route.first
    while end < route.end and waypoints[end].next == NO_WAYPOINT:
        end += 1
    return end - route.first


@inline
def _list_corners(person: Record, longest: Real, choice: Choice, network: RouteNetwork) -> int:
    route = network.routes[person.route]
    return list_in_sight(choice.ways, network.grid, route, person.x, person.y, longest, choice.nodes, choice.work)


@inline
def _start_of_way(person: Record, number: int, slot: int, choice: Choice, network: RouteNetwork) -> int:
    """A route's waypoint at a corner in `choice.nodes`, or for a negative slot its threshold, if a way begins there."""
    route, x, y = network.routes[number], person.x, person.y
    if slot < 0:
        index = route.first - 1 - slot
        return index if sees(network.grid, route.layer, network.waypoints[index], x, y) else NO_WAYPOINT
    index = choice.ways.waypoint_at[choice.ways.tables[number] + choice.nodes[slot]]
    return index if index != NO_WAYPOINT and lies_ahead(network.waypoints[index], x, y) else NO_WAYPOINT


@stage
def known_way(person: Record, longest: Real, misjudges: bool, choice: Choice, network: RouteNetwork) -> tuple[int, int]:
    """The route and waypoint of the way to a known exit that seems shortest, of those under `longest` m."""
    chooser, waypoints, x, y = choice.choosers[person.id], network.waypoints, person.x, person.y
    corners, best_route, best, least = _list_corners(person, longest, choice, network), NOTHING, NO_WAYPOINT, FAR
    for number in routes_of(chooser, choice):
        route = network.routes[number]
        if not knows(chooser, waypoints[route.first].exit, choice):
            continue
        for slot in range(-thresholds_of(route, waypoints), corners):
            index = _start_of_way(person, number, slot, choice, network)
            if index != NO_WAYPOINT and distance_via(waypoints[index], x, y) < longest:
                length = distance_via(waypoints[index], x, y)
                length += length_error(chooser, waypoints, choice.shapes, index, x, y) if misjudges else ZERO
                if length < least:
                    best_route, best, least = number, index, length
    return (best_route, best) if best != NO_WAYPOINT else _known_way_from_edge(person, choice, network)


@stage
def _known_way_from_edge(person: Record, choice: Choice, network: RouteNetwork) -> tuple[int, int]:
    """The same for someone so near an edge that no line from them grazes a corner, or who has no such way."""
    chooser, best_route, best, least = choice.choosers[person.id], NOTHING, NO_WAYPOINT, FAR
    for number in routes_of(chooser, choice):
        route = network.routes[number]
        if knows(chooser, network.waypoints[route.first].exit, choice):
            index = best_waypoint(network.grid, network.waypoints, route, person.x, person.y)
            if index != NO_WAYPOINT and distance_via(network.waypoints[index], person.x, person.y) < least:
                best_route, best, least = number, index, distance_via(network.waypoints[index], person.x, person.y)
    return best_route, best


@stage
def view_of(person: Record, bottleneck: int, choice: Choice, network: RouteNetwork) -> int:
    """The view of someone who crosses `bottleneck` next. The first to need it lists its alternatives for the others."""
    chooser = choice.choosers[person.id]
    column, row = math.floor(person.x / _VIEW_SIZE), math.floor(person.y / _VIEW_SIZE)
    crowd = NOTHING if chooser.knows_all else chooser.crowd
    key = ((column * 73856093) ^ (row * 19349663) ^ (bottleneck * 83492791)) + 7 * person.route + 31 * crowd
    number = (key * _HASH_FACTOR >> 24) & (len(choice.views) - 1)
    view = choice.views[number]
    is_here = view.column == column and view.row == row and view.bottleneck == bottleneck
    if not (is_here and view.route == person.route and view.crowd == crowd):
        view.column, view.row, view.bottleneck, view.route, view.crowd = column, row, bottleneck, person.route, crowd
        view.count = _list_alternatives(person, choice.alternatives[number], choice, network)
    return number


@stage
def _list_alternatives(person: Record, out: Array, choice: Choice, network: RouteNetwork) -> int:
    """List the ways that part from the present one here, shortest first; returns how many."""
    chooser, corners, count = choice.choosers[person.id], _list_corners(person, FAR, choice, network), 0
    for number in routes_of(chooser, choice):
        route = network.routes[number]
        if number != person.route and not knows(chooser, network.waypoints[route.first].exit, choice):
            continue
        for slot in range(-thresholds_of(route, network.waypoints), corners):
            index = _start_of_way(person, number, slot, choice, network)
            if index == NO_WAYPOINT or index == person.waypoint:
                continue
            point, first = network.waypoints[index], choice.bottlenecks.first[index]
            bottleneck = point.exit if first == END else choice.bottlenecks.crossings[first].bottleneck
            if choice.marks[bottleneck].on_way != choice.decision[0].number or not _shares_start(
                person, index, choice, network
            ):
                count = _insert(out, count, number, index, bottleneck, distance_via(point, person.x, person.y))
    return count


@inline
def _shares_start(person: Record, waypoint: int, choice: Choice, network: RouteNetwork) -> bool:
    """Whether all that lies between someone and a waypoint is on their present way too."""
    for slot in range(cross_leg(choice.bottlenecks, network.waypoints[waypoint], person.x, person.y, choice.way)):
        if choice.marks[choice.way[slot].bottleneck].on_way != choice.decision[0].number:
            return False
    return True


@stage
def _insert(out: Array, count: int, route: int, waypoint: int, bottleneck: int, length: Real) -> int:
    """Add a way in order of length. Of those on one route with the same first bottleneck, the shortest is kept."""
    at = count
    for slot in range(count):
        if out[slot].route == route and out[slot].bottleneck == bottleneck:
            at = slot
    if at == MOST_ALTERNATIVES:
        at = _first_to_drop(out)
    elif at < count and out[at].length <= length:
        return count
    count = max(count, at + 1)
    for slot in range(at, count - 1):
        out[slot] = out[slot + 1]
    at = count - 1
    while at and out[at - 1].length > length:
        out[at] = out[at - 1]
        at -= 1
    new = out[at]
    new.route, new.waypoint, new.bottleneck, new.length, new.not_before = route, waypoint, bottleneck, length, ZERO
    return count


@inline
def _first_to_drop(ways: Array) -> int:
    """The longest way that is not the shortest of its route, or else the longest."""
    for slot in range(len(ways) - 1, 0, -1):
        for shorter in range(slot):
            if ways[shorter].route == ways[slot].route:
                return slot
    return len(ways) - 1
