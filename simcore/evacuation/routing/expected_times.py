"""Counts people into the queues, and works out from those how long someone expects a way to take.

They walk from one bottleneck to the next at their own speed, or that of the people there if it is less. They pass each
no sooner than all who are bound through it and nearer.
"""

import math

from simcore.evacuation.routing.bottlenecks import trace
from simcore.evacuation.routing.choosers import ALL_QUEUES, SEEN_QUEUES, Choice
from simcore.evacuation.routing.queues import (
    BOUND,
    HELD_UP,
    IN_VIEW,
    LATEST,
    PREVIOUS,
    WALKING_SPEED,
    add,
    add_pace,
    seconds_at,
    tail_of,
)
from simcore.geometry.edge_grid import in_sight
from simcore.geometry.floor import SIGHT_LAYER, RouteNetwork
from simcore.geometry.routes import distance_via
from simcore.runtime.compiling import HALF, ONE, ZERO, Real, Record, f32, inline, stage

_ROUND_A_CORNER = f32(1.0)  # m by which a way may be longer than the straight line to a bottleneck that is in view
_STRAIGHT = f32(0.02)  # m by which it may be longer, and still be sure to be in sight
_NOTICEABLE = f32(1.0)  # s of delay, for less than which it is not worth finding out whether it is in sight
_JUST_BEYOND = f32(2.5)  # m past a queue within which a further one is plainly part of it
_MOST_MISSES = 2  # queues in a row that are out of sight, after which the rest of a way is taken to be so


@inline
def trace_way(person: Record, waypoint: int, choice: Choice, network: RouteNetwork) -> tuple[int, Real]:
    """List in `choice.way` the crossings of a way. Returns how many, and its length (m)."""
    count = trace(choice.bottlenecks, network.waypoints, waypoint, person.x, person.y, choice.way)
    return count, distance_via(network.waypoints[waypoint], person.x, person.y)


@inline
def _distance(person: Record, x: Real, y: Real) -> Real:
    return math.sqrt((x - person.x) * (x - person.x) + (y - person.y) * (y - person.y))


@inline
def _is_round_a_corner(person: Record, crossing: Record, metres: Real, choice: Choice) -> bool:
    """Whether the way to a bottleneck bends too much for it to be in view."""
    slack = HALF * choice.bottlenecks.widths[crossing.bottleneck] + _ROUND_A_CORNER
    return metres > _distance(person, crossing.x, crossing.y) + slack


@stage
def count_person(person: Record, change: Real, has_pace: bool, choice: Choice, network: RouteNetwork) -> Real:
    """Add someone to the queues on their way, or with a `change` of -1 take them out. Returns the way's length (m)."""
    count, length = trace_way(person, person.waypoint, choice, network)
    chooser, first = choice.choosers[person.id], choice.way[0]
    chooser.bottleneck, chooser.side, chooser.metres = first.bottleneck, first.side, length - first.remaining
    if has_pace:
        add_pace(choice.queues, first, chooser.metres, chooser.lost, person.x, person.y)
    for crossing in choice.way[: count if choice.counts_in_view else 0]:
        if _is_round_a_corner(person, crossing, length - crossing.remaining, choice):
            break
        add(choice.queues, crossing.bottleneck, IN_VIEW, length - crossing.remaining, change, ZERO)
    walked = delay = ZERO
    for crossing in choice.way[: count if choice.counts_bound else 0]:
        metres = max(length - crossing.remaining, walked)
        add(choice.queues, crossing.bottleneck, BOUND, metres + WALKING_SPEED * delay, change, ZERO)
        delay += _delay_at(crossing, BOUND, PREVIOUS, walked, metres, delay, WALKING_SPEED, choice)
        walked = metres
    return length


@inline
def _delay_at(
    crossing: Record, kind: int, age: int, walked: Real, metres: Real, delay: Real, speed: Real, choice: Choice
) -> Real:
    """The seconds lost between the last crossing, at `walked` m and with this `delay`, and one at `metres`."""
    leg, place = metres - walked, metres + WALKING_SPEED * delay if kind == BOUND else metres
    slowed = seconds_at(choice.queues, crossing.bottleneck, crossing.side, age, leg)
    slowed -= leg * max(ONE / speed - ONE / WALKING_SPEED, ZERO)  # what a slow person would have lost in any case
    served = seconds_at(choice.queues, crossing.bottleneck, kind, age, place)
    return max(ZERO, slowed, served - metres / speed - delay)


@stage
def expected_delay(
    person: Record, count: int, length: Real, is_present: bool, choice: Choice, network: RouteNetwork
) -> Real:
    """The seconds that someone expects to lose on the way last traced. Their present way is noted in the marks."""
    chooser, decision = choice.choosers[person.id], choice.decision[0]
    kind, misses = BOUND if chooser.weighs == ALL_QUEUES else IN_VIEW, 0
    walked = delay = unchecked = worst = unseen = last_seen = ZERO
    for slot in range(count):
        crossing, more = choice.way[slot], ZERO
        metres = max(length - crossing.remaining, walked)
        if chooser.weighs >= SEEN_QUEUES and misses < _MOST_MISSES:
            more = _delay_at(crossing, kind, LATEST, walked, metres, delay, chooser.speed, choice)
        unchecked += more if kind == IN_VIEW else ZERO
        if unchecked > _NOTICEABLE:
            is_in_queue = is_present and slot == 0 and chooser.lost > HELD_UP
            if is_in_queue or sees_bottleneck(person, crossing, metres, choice, network):
                misses, unseen, last_seen = 0, ZERO, metres
            else:  # a queue that goes on out of sight is taken to be as long again
                misses, more = misses + 1, more - unchecked
                unseen = max(unseen, delay + more if metres < last_seen + _JUST_BEYOND else ZERO)
            unchecked = ZERO
        if misses and crossing.bottleneck in (chooser.left, chooser.earlier_left):
            until = chooser.left_until if crossing.bottleneck == chooser.left else chooser.earlier_until
            more = max(more, until - decision.now - metres / chooser.speed - delay)
        walked, delay = metres, delay + more
        if is_present:
            mark, decision.unseen = choice.marks[crossing.bottleneck], unseen
            mark.on_way, mark.delay = decision.number, more
            if more > worst:
                worst, decision.worst, decision.worst_time = more, crossing.bottleneck, metres / chooser.speed + delay
    onward = choice.onward[choice.way[count - 1].bottleneck] if chooser.weighs == ALL_QUEUES else ZERO
    return max(delay - unchecked + unseen, ZERO) + onward


@stage
def sees_bottleneck(person: Record, crossing: Record, metres: Real, choice: Choice, network: RouteNetwork) -> bool:
    """Whether someone sees a bottleneck that is `metres` along their way, or the end of its queue."""
    mark, grid = choice.marks[crossing.bottleneck], network.grid
    if mark.looked != choice.decision[0].number:
        mark.looked = choice.decision[0].number
        mark.is_seen = abs(metres - _distance(person, crossing.x, crossing.y)) < _STRAIGHT
        if not mark.is_seen and not _is_round_a_corner(person, crossing, metres, choice):
            mark.is_seen = in_sight(grid, SIGHT_LAYER, person.x, person.y, crossing.x, crossing.y)
        x, y, tail = tail_of(choice.queues, crossing)
        if not mark.is_seen and tail > ZERO and metres - tail < _distance(person, x, y) + _ROUND_A_CORNER:
            mark.is_seen = in_sight(grid, SIGHT_LAYER, person.x, person.y, x, y)
    return mark.is_seen != 0
