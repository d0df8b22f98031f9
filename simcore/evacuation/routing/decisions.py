"""One person's choice of way: the first, and whether to change it."""

from simcore.evacuation.routing.alternatives import known_way, knows, routes_of, thresholds_of, view_of
from simcore.evacuation.routing.bottlenecks import END
from simcore.evacuation.routing.choosers import NOTHING, SEEN_QUEUES, Choice
from simcore.evacuation.routing.expected_times import count_person, expected_delay, sees_bottleneck, trace_way
from simcore.evacuation.routing.oncoming import is_in_single_file, oncoming_delay
from simcore.evacuation.routing.preferences import LARGEST_ERROR, draw_preferences, length_error
from simcore.evacuation.routing.queues import HELD_UP, tail_of
from simcore.evacuation.wayfinding import change_route, choose_route, route_here
from simcore.geometry.edge_grid import in_sight
from simcore.geometry.floor import SIGHT_LAYER, RouteNetwork
from simcore.geometry.routes import (
    NO_WAYPOINT,
    UNROUTED,
    best_waypoint,
    distance_via,
    lies_ahead,
    sees,
    waypoint_towards,
)
from simcore.runtime.compiling import FAR, HALF, ONE, ZERO, Array, Real, Record, f32, inline, stage

_LEAST_GAIN, _LEAST_SHARE = f32(1.5), f32(0.12)  # s, and of the time expected, that a first change must save
_SET_ASIDE = f32(6.0), f32(30.0)  # s, at least and at most, for which a way that proved no quicker is not weighed again
_RETRY_FACTOR = f32(1.5)  # it is weighed sooner once the present delay is this many times its extra cost
_MOST_WEIGHED = 2  # ways in one decision
_STUCK = f32(0.9)  # share of the walking speed lost
_NARROW = f32(0.9)  # m: the widest bottleneck before which people may be in single file
_LOOK_AHEAD = f32(8.0)  # m along a way, for oncoming people
_BETWEEN_DECISIONS = f32(5.0), f32(16.0)  # s, at least and at most, unless a change is nearly worth while
_PATIENCE = f32(0.5)  # share of their delay for which people in a queue do not think of changing
_HOLD_TIME = f32(10.0)  # s for which neither they nor anyone who has just changed considers it
_ROUNDING = f32(0.01)  # m


@stage
def set_off(person: Record, choice: Choice, network: RouteNetwork) -> None:
    """Put someone on the way that they know. If exits have closed and theirs has not, they keep to it."""
    chooser, own = choice.choosers[person.id], network.routes[person.route]
    draw_preferences(chooser)
    chooser.route_class, chooser.knows_all = route_here(person, network, choice.routes_now[person.id]), True
    for number in routes_of(chooser, choice):
        chooser.knows_all &= choice.is_known[chooser.crowd, network.waypoints[network.routes[number].first].exit]
    for number in routes_of(chooser, choice):
        if own.is_chosen and network.routes[number].first == own.first:
            person.route = number
            return
    if own.is_chosen or person.waypoint == UNROUTED:
        person.route = chooser.route_class
        choose_route(person, network)
    if person.waypoint != NO_WAYPOINT:
        _take_known_way(person, chooser, choice, network)


@inline
def _take_known_way(person: Record, chooser: Record, choice: Choice, network: RouteNetwork) -> None:
    """Move someone from the shortest way to the one that seems shortest to them, among the exits that they know."""
    # In a row of seats neighbours must agree where the crowd divides, or they would meet head on.
    misjudges = chooser.weighs == SEEN_QUEUES and not is_in_single_file(person, network)
    longest = distance_via(network.waypoints[person.waypoint], person.x, person.y) + _ROUNDING
    longest += f32(2) * LARGEST_ERROR if misjudges else ZERO
    route, waypoint = NOTHING, NO_WAYPOINT
    if not chooser.knows_all:
        route, waypoint = known_way(person, FAR, misjudges, choice, network)
    if waypoint == NO_WAYPOINT:  # they know every exit, or none that is open and within reach
        chooser.knows_all = True
        route, waypoint = known_way(person, longest, misjudges, choice, network)
    if waypoint != NO_WAYPOINT:
        change_route(person, network, route, waypoint)


@stage
def reconsider(people: Array, person: Record, choice: Choice, network: RouteNetwork) -> bool:
    """Move someone to a way that they expect to be enough quicker, if there is one. Returns whether there was."""
    chooser, decision = choice.choosers[person.id], choice.decision[0]
    is_in_file = choice.bottlenecks.widths[chooser.bottleneck] < _NARROW and chooser.lost > HELD_UP
    is_in_file = is_in_file and is_in_single_file(person, network)
    if is_in_file and tail_of(choice.queues, chooser)[2] > chooser.metres:  # only the last can turn back
        return False
    if _weigh_present_way(people, person, is_in_file, choice, network):
        _weigh_view(people, person, view_of(person, choice.way[0].bottleneck, choice, network), choice, network)
    if not chooser.knows_all:
        _weigh_exits_seen(people, person, choice, network)
    if decision.waypoint == NO_WAYPOINT:
        # Decide again at once: an unknown exit may be in sight for a few steps only.
        if (decision.is_close and not chooser.changes) or not chooser.knows_all:
            chooser.next_decision = decision.now
        return False
    chooser.next_decision = decision.now + _HOLD_TIME
    chooser.earlier_left, chooser.earlier_until = chooser.left, chooser.left_until
    chooser.left, chooser.left_until = decision.worst, decision.now + decision.worst_time
    count_person(person, -ONE, False, choice, network)
    change_route(person, network, decision.route, decision.waypoint)
    count_person(person, ONE, False, choice, network)
    return True


@inline
def _weigh_present_way(people: Array, person: Record, is_in_file: bool, choice: Choice, network: RouteNetwork) -> bool:
    """Begin a decision. Returns whether the delay ahead is long enough for a change to be worth while."""
    chooser, decision = choice.choosers[person.id], choice.decision[0]
    decision.number += 1
    decision.worst, decision.waypoint, decision.is_close = NOTHING, NO_WAYPOINT, False
    count, length = trace_way(person, person.waypoint, choice, network)
    delay = expected_delay(person, count, length, True, choice, network)
    gain = f32(1 + 2 * chooser.changes) * max(_LEAST_GAIN, _LEAST_SHARE * (length / chooser.speed + delay))
    decision.feared = chooser.doubt * (delay - decision.unseen) if decision.worst != NOTHING else ZERO
    patience = max(_PATIENCE * delay, _HOLD_TIME) if chooser.lost > HELD_UP and not is_in_file else ZERO
    chooser.next_decision = decision.now + min(max(patience, _BETWEEN_DECISIONS[0]), _BETWEEN_DECISIONS[1])
    if is_in_file and not chooser.changes:  # everyone before them waits for the last to turn
        chooser.next_decision = decision.now
    if is_in_file and chooser.lost > _STUCK and chooser.weighs >= SEEN_QUEUES:
        delay += oncoming_delay(people, person, person.waypoint, _LOOK_AHEAD, choice.cells, network)
    decision.walking = _walking_cost(person, person.waypoint, choice, network)
    decision.present = decision.walking + chooser.impatience * delay
    decision.limit = decision.present - gain
    return chooser.impatience * delay > gain


@inline
def _walking_cost(person: Record, waypoint: int, choice: Choice, network: RouteNetwork) -> Real:
    """The seconds that someone thinks the walk by a waypoint takes."""
    chooser = choice.choosers[person.id]
    error = length_error(chooser, network.waypoints, choice.shapes, waypoint, person.x, person.y)
    return (distance_via(network.waypoints[waypoint], person.x, person.y) + error) / chooser.speed


@stage
def _weigh_view(people: Array, person: Record, view: int, choice: Choice, network: RouteNetwork) -> None:
    """Weigh a few of a view's alternatives. Those that prove no quicker are set aside for all who share it."""
    chooser, decision, waypoints, weighed = choice.choosers[person.id], choice.decision[0], network.waypoints, 0
    for slot in range(choice.views[view].count):
        way = choice.alternatives[view, (slot + person.id + chooser.counts) % choice.views[view].count]
        is_set_aside = way.not_before > decision.now and decision.walking + _RETRY_FACTOR * way.extra >= decision.limit
        if is_set_aside or weighed == _MOST_WEIGHED:
            continue
        index = way.waypoint
        while not lies_ahead(waypoints[index], person.x, person.y):  # it was listed from another spot
            index = waypoints[index].next
        if waypoints[index].exit != person.exit and not knows(chooser, waypoints[index].exit, choice):
            continue
        cost = _walking_cost(person, index, choice, network) + chooser.impatience * _shared_delay(index, choice)
        if cost < decision.limit:
            cost, weighed = _weigh(people, person, way.route, index, choice, network), weighed + 1
        if cost > decision.present - HALF * _LEAST_GAIN:
            way.extra = cost - decision.walking
            way.not_before = decision.now + min(_SET_ASIDE[0] + f32(2) * abs(cost - decision.present), _SET_ASIDE[1])


@inline
def _shared_delay(waypoint: int, choice: Choice) -> Real:
    """The delay of the present way at the bottlenecks that lie beyond another waypoint too: a quick first test."""
    delay, following = ZERO, choice.bottlenecks.first[waypoint]
    while following != END:
        crossing = choice.bottlenecks.crossings[following]
        mark, following = choice.marks[crossing.bottleneck], crossing.next
        delay += mark.delay if mark.on_way == choice.decision[0].number else ZERO
    return delay


@stage
def _weigh(people: Array, person: Record, route: int, waypoint: int, choice: Choice, network: RouteNetwork) -> Real:
    """Work out the cost of another way, and make it the decision's best if it is and can be taken from here."""
    decision, weight = choice.decision[0], choice.choosers[person.id].impatience
    count, length = trace_way(person, waypoint, choice, network)
    walking, delay = (
        _walking_cost(person, waypoint, choice, network),
        expected_delay(person, count, length, False, choice, network),
    )
    cost = walking + weight * delay
    if cost >= decision.present:
        return cost
    # Doubt differs from person to person, so it does not set the way aside for others.
    own_cost = walking + weight * _with_doubt(person, count, length, delay, choice, network)
    if own_cost >= decision.limit:
        decision.is_close |= own_cost < HALF * (decision.present + decision.limit)
        return cost
    if not sees(network.grid, person.layer, network.waypoints[waypoint], person.x, person.y):
        waypoint = waypoint_towards(
            network.grid, network.waypoints, network.routes[route], waypoint, person.x, person.y
        )
        if waypoint == NO_WAYPOINT:
            return decision.present
    oncoming = oncoming_delay(people, person, waypoint, _LOOK_AHEAD, choice.cells, network)
    own_cost += oncoming
    if own_cost < decision.limit:
        decision.limit, decision.route, decision.waypoint = own_cost, route, waypoint
    return cost if own_cost <= decision.limit else min(cost + oncoming, decision.present)


@inline
def _with_doubt(person: Record, count: int, length: Real, delay: Real, choice: Choice, network: RouteNetwork) -> Real:
    """The delay of the way last traced, or that assumed at a new bottleneck out of sight, whichever is longer."""
    decision, widths = choice.decision[0], choice.bottlenecks.widths
    for slot in range(count - 1 if decision.feared > delay else -1, -1, -1):  # the farthest are the quickest to test
        crossing = choice.way[slot]
        feared = decision.feared * min(ONE, widths[decision.worst] / widths[crossing.bottleneck])
        is_new = choice.marks[crossing.bottleneck].on_way != decision.number
        if (
            is_new
            and feared > delay
            and not sees_bottleneck(person, crossing, length - crossing.remaining, choice, network)
        ):
            delay = feared
    return delay


@stage
def _weigh_exits_seen(people: Array, person: Record, choice: Choice, network: RouteNetwork) -> None:
    """Weigh the ways to the exits that someone did not know, but sees."""
    chooser, waypoints = choice.choosers[person.id], network.waypoints
    for number in routes_of(chooser, choice):
        route = network.routes[number]
        for threshold in range(route.first, route.first + thresholds_of(route, waypoints)):
            point = waypoints[threshold]
            if point.exit == person.exit or knows(chooser, point.exit, choice):
                continue
            is_near = _walking_cost(person, threshold, choice, network) < choice.decision[0].limit
            if is_near and _sees_exit(person, point, network):
                index = best_waypoint(network.grid, waypoints, route, person.x, person.y)
                if index != NO_WAYPOINT and waypoints[index].exit == point.exit:
                    _weigh(people, person, number, index, choice, network)


@inline
def _sees_exit(person: Record, threshold: Record, network: RouteNetwork) -> bool:
    """Whether the middle of a threshold is in sight, or its nearest point."""
    x, y = threshold.x + HALF * threshold.length * threshold.ux, threshold.y + HALF * threshold.length * threshold.uy
    is_middle_seen = in_sight(network.grid, SIGHT_LAYER, person.x, person.y, x, y)
    return is_middle_seen or sees(network.grid, SIGHT_LAYER, threshold, person.x, person.y)
