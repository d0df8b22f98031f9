"""What the force models share: the loops over pairs and walls, contact, and manners in an impasse.

Each model gives its own `react`, `wall_push` and `wanted_velocity`.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.compiling import FAR, HALF, ONE, TINY, ZERO, Array, Real, Record, by_law, f32, inline, stage, variant
from simcore.floor import Ways
from simcore.grid import entries_at, offset_from
from simcore.lanes import where
from simcore.manners import NUDGE, SAME_SPOT, impasse_of, narrowed
from simcore.models import Forces, Law, Magnetic, PedFlow
from simcore.neighbours import Neighbours
from simcore.people import WALKING
from simcore.step import Crowd, Settings, interact, propel
from simcore.walls import owns_nearest_point

_BLOCK = 256  # pairs at a time, to stay in the first-level cache
_GATHERED = ("dx", "dy", "vx_i", "vy_i", "vx_j", "vy_j", "width", "ex_i", "ey_i", "ex_j", "ey_j", "rear_i", "rear_j")
_WORKED_OUT = ("fx_i", "fy_i", "fx_j", "fy_j", "headway_i", "headway_j")
PAIR_BLOCK = np.dtype([(name, "f4", (_BLOCK + 16,)) for name in _GATHERED + _WORKED_OUT], align=True)

_GRIP = f32(0.25)  # share of a sliding speed that one contact may take in a step; more is unstable
_HELD_UP = f32(0.3)  # share of one's speed
FASTEST_SIDESTEP = f32(0.8)  # m/s


class Meeting(NamedTuple):
    """What two people have in common."""

    distance: Real  # m
    width: Real  # m, r_ij
    firmness: Real  # share of their repulsion that they keep: less in an impasse
    conflict: Real  # 0 if they go the same way; 1 if they cross, meet, or one is waiting
    head_on: Real  # from 0, if their ways are at right angles or less, to 1


class View(NamedTuple):
    """How one of them, heading along e, sees the other in direction n."""

    ex: Real
    ey: Real
    nx: Real
    ny: Real
    ahead: Real  # the cosine between the two
    pace: Real  # m/s along e
    closing_x: Real  # own velocity less the other's
    closing_y: Real
    rear_weight: Real
    gives_way: bool  # has the other more squarely ahead: so two cannot wait for each other


class Walker(NamedTuple):
    vx: Real
    vy: Real
    ex: Real
    ey: Real
    rear_weight: Real


class Pair(NamedTuple):
    meeting: Meeting
    first: View
    second: View
    contact_x: Real  # m/s² on the first
    contact_y: Real
    nudge: Real  # m of headway that an impasse adds


@by_law
def react(law: Law, view: View, meeting: Meeting) -> tuple[Real, Real, Real]:
    """The force on someone, per unit mass, and the metres of free way that the other leaves them."""
    raise NotImplementedError


@by_law
def wall_push(law: Law, gap: Real, radius: Real) -> Real:
    """m/s² away from a wall that is `gap` from someone's body."""
    raise NotImplementedError


@by_law
def wanted_velocity(law: Law, person: Record) -> tuple[Real, Real, Real]:
    """The velocity at which will and forces balance, and the speed that the crowd allows."""
    raise NotImplementedError


def make_workspace(people: int) -> Array:
    return np.zeros(1, PAIR_BLOCK)


@variant(interact, Forces, Magnetic, PedFlow)
def _interact(law: Law, crowd: Crowd, lists: Neighbours, ways: Ways, settings: Settings, gridlock: Real) -> None:
    pairs, block = crowd.clock[0].pairs, crowd.workspace[0]
    add_pair_forces(crowd.people, lists.first, lists.second, pairs, block, law, f32(settings.dt), gridlock)


@variant(propel, Forces, Magnetic, PedFlow)
def _propel(law: Law, person: Record, ways: Ways, settings: Settings) -> Real:
    """Selamat et al., eq. 3, over one step."""
    if person.state == WALKING:
        add_wall_forces(person, ways, law, settings.wall_range, f32(settings.dt))
    wanted_x, wanted_y, allowed = wanted_velocity(law, person)
    person.vx += settings.response * (wanted_x - person.vx)
    person.vy += settings.response * (wanted_y - person.vy)
    person.fx, person.fy, person.headway = ZERO, ZERO, FAR
    return allowed


@inline
def decay(x: Real) -> Real:
    """exp(-x), within 0.3 % for |x| < 5, in arithmetic that vectorises."""
    t = max(x, f32(-6)) * f32(1 / 8)
    root = ONE + t * (ONE + t * (HALF + t * (f32(1 / 6) + t * (f32(1 / 24) + t * f32(1 / 120)))))
    root = min(root, f32(100))
    root *= root
    root *= root
    return ONE / (root * root)


@stage
def add_pair_forces(
    people: Array,
    first: Array,
    second: Array,
    pairs: int,
    block: Record,
    law: Law,
    dt: Real,
    gridlock: Real,
) -> None:
    """Three plain loops per block, because LLVM vectorises the force law only on its own.

    `gridlock` is 1 when nobody on the floor has got on for a while, and makes every meeting an impasse.
    """
    for start in range(0, pairs, _BLOCK):
        size = min(_BLOCK, pairs - start)
        for k in range(size):
            one, other = people[first[np.uint64(start + k)]], people[second[np.uint64(start + k)]]
            block.dx[k], block.dy[k] = other.x - one.x, other.y - one.y
            block.vx_i[k], block.vy_i[k], block.vx_j[k], block.vy_j[k] = one.vx, one.vy, other.vx, other.vy
            block.width[k] = one.radius + other.radius
            block.ex_i[k], block.ey_i[k], block.ex_j[k], block.ey_j[k] = one.ex, one.ey, other.ex, other.ey
            block.rear_i[k], block.rear_j[k] = one.rear_weight, other.rear_weight
        # Whole vectors only, so that no pair falls to the slower scalar tail.
        for k in range((size + 15) & ~15):
            _pair_law(block, k, law, dt, gridlock)
        for k in range(size):
            one, other = people[first[np.uint64(start + k)]], people[second[np.uint64(start + k)]]
            one.fx += block.fx_i[k]
            one.fy += block.fy_i[k]
            one.headway = min(one.headway, block.headway_i[k])
            other.fx += block.fx_j[k]
            other.fy += block.fy_j[k]
            other.headway = min(other.headway, block.headway_j[k])


@inline
def _pair_law(block: Record, k: int, law: Law, dt: Real, gridlock: Real) -> None:
    one = Walker(block.vx_i[k], block.vy_i[k], block.ex_i[k], block.ey_i[k], block.rear_i[k])
    other = Walker(block.vx_j[k], block.vy_j[k], block.ex_j[k], block.ey_j[k], block.rear_j[k])
    pair = meet(law, one, other, block.dx[k], block.dy[k], block.width[k], dt, gridlock)
    fx_i, fy_i, headway_i = react(law, pair.first, pair.meeting)
    fx_j, fy_j, headway_j = react(law, pair.second, pair.meeting)
    block.fx_i[k], block.fy_i[k] = fx_i + pair.contact_x, fy_i + pair.contact_y
    block.fx_j[k], block.fy_j[k] = fx_j - pair.contact_x, fy_j - pair.contact_y
    block.headway_i[k] = where(pair.first.gives_way, headway_i + pair.nudge, FAR)
    block.headway_j[k] = where(pair.second.gives_way, headway_j + pair.nudge, FAR)


@inline
def meet(law: Law, i: Walker, j: Walker, dx: Real, dy: Real, width: Real, dt: Real, gridlock: Real) -> Pair:
    """Divisions are written as products with a reciprocal, which the compiler then takes out of the loop."""
    dx = where(abs(dx) + abs(dy) < SAME_SPOT, SAME_SPOT, dx)
    distance = math.sqrt(dx * dx + dy * dy)
    nx, ny = dx * (ONE / distance), dy * (ONE / distance)
    agreement = i.ex * j.ex + i.ey * j.ey
    pace_i, pace_j = i.vx * i.ex + i.vy * i.ey, j.vx * j.ex + j.vy * j.ey
    waiting = ONE - (i.ex * i.ex + i.ey * i.ey) * (j.ex * j.ex + j.ey * j.ey)
    impasse = impasse_of(agreement, waiting, pace_i + pace_j, gridlock)
    width = narrowed(width, law.shoulder_turn, agreement, impasse)

    # Selamat et al., eq. 4: body and sliding friction, equal and opposite.
    overlap = max(width - distance, ZERO)
    sliding = min(law.friction * overlap, _GRIP / dt) * ((j.vy - i.vy) * nx - (j.vx - i.vx) * ny)
    contact_x = -law.body * overlap * nx - sliding * ny
    contact_y = -law.body * overlap * ny + sliding * nx

    meeting = Meeting(
        distance, width, ONE - law.giving_way * impasse, min(max(ONE - agreement, ZERO), ONE), max(-agreement, ZERO)
    )
    ahead_i, ahead_j = i.ex * nx + i.ey * ny, -(j.ex * nx + j.ey * ny)
    first = View(i.ex, i.ey, nx, ny, ahead_i, pace_i, i.vx - j.vx, i.vy - j.vy, i.rear_weight, ahead_i >= ahead_j)
    second = View(j.ex, j.ey, -nx, -ny, ahead_j, pace_j, j.vx - i.vx, j.vy - i.vy, j.rear_weight, ahead_i < ahead_j)
    return Pair(meeting, first, second, contact_x, contact_y, NUDGE * impasse * impasse)


@inline
def offset_of(view: View, meeting: Meeting) -> Real:
    """Metres by which the other is to the left of someone's way."""
    return (view.ex * view.ny - view.ey * view.nx) * meeting.distance


@inline
def braking_share(view: View, meeting: Meeting) -> Real:
    """Of a backward force. Whoever has the right of way slows only for someone crossing or oncoming."""
    return where(view.gives_way, ONE, HALF * meeting.conflict)


@variant(wanted_velocity, Magnetic, PedFlow)
def _never_backwards(law: Law, person: Record) -> tuple[Real, Real, Real]:
    """These models brake by their forces. Left unbounded, those would fling a slow walker back or aside."""
    onward = law.relaxation * (person.fx * person.ex + person.fy * person.ey)
    allowed = max(person.speed + person.caution * min(onward, ZERO), ZERO)
    if allowed < _HELD_UP * person.speed:
        person.sidling = 0  # it is people who hold them up, not the wall: they must be free to step aside
    leftward = law.relaxation * (person.fy * person.ex - person.fx * person.ey)
    leftward = min(max(leftward, -FASTEST_SIDESTEP), FASTEST_SIDESTEP)
    return allowed * person.ex - leftward * person.ey, allowed * person.ey + leftward * person.ex, allowed


@inline
def add_wall_forces(person: Record, ways: Ways, law: Law, wall_range: Real, dt: Real) -> None:
    """Selamat et al., eq. 5, from each nearest point of the walls around; also measures the person's clearance."""
    route, x, y = ways.routes[person.route], person.x, person.y
    start, end = entries_at(ways.grid, route.layer, x, y)
    nearest = wall_range * wall_range
    for slot in range(start, end):
        edge = ways.grid.edges[ways.grid.entries[slot].edge]
        away_x, away_y = offset_from(edge, x, y)
        squared = away_x * away_x + away_y * away_y
        if squared >= wall_range * wall_range:
            continue
        nearest = min(nearest, squared)
        if ways.is_open[person.route, edge.exit] or person.sidling or not owns_nearest_point(edge, x, y):
            continue
        distance = math.sqrt(squared + TINY)
        nx, ny = away_x / distance, away_y / distance
        gap = distance + route.core - person.radius
        overlap = max(-gap, ZERO)
        push = wall_push(law, gap, person.radius) + law.body * overlap
        sliding = min(law.friction * overlap, _GRIP / dt) * (person.vy * nx - person.vx * ny)
        # A door frame steers people to the middle; it does not hold them back.
        unbraked = (ONE - law.wall_braking) * push * min(nx * person.ex + ny * person.ey, ZERO)
        person.fx += push * nx + sliding * ny - unbraked * person.ex
        person.fy += push * ny - sliding * nx - unbraked * person.ey
    person.clearance = math.sqrt(nearest)
