"""Optimal reciprocal collision avoidance, with Curtis et al.'s determination (section 3.2).

Each neighbour and wall rules out half of all velocities. ORCA alone lets people run nose to tail, so the preferred
velocity first heeds the headway.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.compiling import FAR, HALF, ONE, TINY, ZERO, Array, Real, Record, f32, i64, inline, kernel, stage, variant
from simcore.floor import Ways
from simcore.grid import entries_at, offset_from
from simcore.half_planes import HalfPlane, best_velocity, put
from simcore.lanes import where
from simcore.manners import NUDGE, SAME_SPOT, headway_to, impasse_of, narrowed, restlessness, rightward
from simcore.models import Orca
from simcore.neighbours import Neighbours
from simcore.people import WAITING, WALKING
from simcore.step import Crowd, Settings, interact, propel, run_steps
from simcore.walls import owns_nearest_point

NEIGHBOURS = 10
WALLS = 8
_SWERVE_RANGE = f32(1.5)  # m from someone oncoming
_HALTED = f32(0.02)  # m/s
_NEAREST = np.dtype([("count", "i4"), ("index", "u4", (NEIGHBOURS,)), ("squared", "f4", (NEIGHBOURS,))], align=True)


class Workspace(NamedTuple):
    nearest: Array  # for each person
    planes: Array
    spare: Array


def make_workspace(people: int) -> Workspace:
    return Workspace(np.empty(people, _NEAREST), *np.empty((2, WALLS + NEIGHBOURS, 3), np.float32))


@variant(interact, Orca)
def _interact(law: Orca, crowd: Crowd, lists: Neighbours, ways: Ways, settings: Settings, gridlock: Real) -> None:
    """Leaves each new velocity in fx and fy, and the speed allowed in headway."""
    people, room, clock = crowd.people, crowd.workspace, crowd.clock[0]
    _find_nearest(people, clock.present, lists, clock.pairs, room.nearest)
    for index in range(clock.present):
        person = people[index]
        if person.state != WAITING:
            walls = wall_planes(law, person, ways, settings.wall_range, room.planes) if person.state == WALKING else 0
            choose_velocity(law, people, index, room, walls, settings.response, f32(settings.dt), gridlock)


@variant(propel, Orca)
def _propel(law: Orca, person: Record, ways: Ways, settings: Settings) -> Real:
    person.vx, person.vy = person.fx, person.fy
    return person.headway


@stage
def _find_nearest(people: Array, present: int, lists: Neighbours, pairs: int, nearest: Array) -> None:
    for index in range(present):
        nearest[index].count = 0
    for slot in range(pairs):
        one, other = lists.first[slot], lists.second[slot]
        dx, dy = people[other].x - people[one].x, people[other].y - people[one].y
        _offer(nearest[one], other, dx * dx + dy * dy)
        _offer(nearest[other], one, dx * dx + dy * dy)


@inline
def _offer(nearest: Record, index: int, squared: Real) -> None:
    """In no order: once the list is full, its farthest makes way."""
    slot = i64(nearest.count)
    if slot < NEIGHBOURS:
        nearest.count += 1
    else:
        slot = 0
        for each in range(1, NEIGHBOURS):
            slot = each if nearest.squared[each] > nearest.squared[slot] else slot
        if squared >= nearest.squared[slot]:
            return
    nearest.index[slot], nearest.squared[slot] = index, squared


@inline
def wall_planes(law: Orca, person: Record, ways: Ways, wall_range: Real, planes: Array) -> int:
    """No nearest point of a wall may be reached within the horizon. Also measures the person's clearance."""
    start, end = entries_at(ways.grid, ways.routes[person.route].layer, person.x, person.y)
    count, person.clearance = 0, wall_range
    for slot in range(start, end):
        edge = ways.grid.edges[ways.grid.entries[slot].edge]
        away_x, away_y = offset_from(edge, person.x, person.y)
        distance = math.sqrt(away_x * away_x + away_y * away_y)
        if distance >= wall_range:
            continue
        person.clearance = min(person.clearance, distance)
        is_wall = not (ways.is_open[person.route, edge.exit] or person.sidling) and distance > SAME_SPOT
        if is_wall and count < WALLS and owns_nearest_point(edge, person.x, person.y):
            put(planes, count, HalfPlane(away_x / distance, away_y / distance, -distance / law.wall_horizon))
            count += 1
    return count


@inline
def choose_velocity(
    law: Orca, people: Array, index: int, room: Workspace, walls: int, response: Real, dt: Real, gridlock: Real
) -> None:
    person, nearest = people[index], room.nearest[index]
    pace, headway, aside, swerve = person.vx * person.ex + person.vy * person.ey, FAR, ZERO, ZERO
    for slot in range(nearest.count):
        other = people[nearest.index[slot]]
        dx, dy = other.x - person.x, other.y - person.y
        if abs(dx) + abs(dy) < SAME_SPOT:
            dx = SAME_SPOT if person.id < other.id else -SAME_SPOT
        agreement, is_waiting = person.ex * other.ex + person.ey * other.ey, other.state == WAITING
        impasse = impasse_of(agreement, f32(is_waiting), pace + other.vx * other.ex + other.vy * other.ey, gridlock)
        width = narrowed(person.radius + other.radius, law.shoulder_turn, agreement, impasse)
        put(room.planes, walls + slot, person_plane(person, other, dx, dy, width, is_waiting, law.horizon, dt))
        along, offset = person.ex * dx + person.ey * dy, person.ex * dy - person.ey * dx
        if along > ZERO and agreement < ZERO and abs(offset) < person.radius + other.radius:
            swerve -= agreement * rightward(offset, ONE) * max(ONE - along * (ONE / _SWERVE_RANGE), ZERO)
        # Only the one who has the other more squarely ahead slows, so two cannot wait for each other.
        rival = -(other.ex * dx + other.ey * dy)
        if along > ZERO and (along > rival or (along == rival and person.id < other.id)):
            free = headway_to(math.sqrt(dx * dx + dy * dy) - width, offset, width, law.lane, law.aside)
            if free + NUDGE * impasse * impasse < headway:
                conflict = min(max(ONE - agreement, ZERO), ONE)
                headway = free + NUDGE * impasse * impasse
                aside = restlessness(pace, conflict) * rightward(offset, conflict)
    allowed = min(person.speed, max(headway - law.standoff, ZERO) / (law.time_gap * person.caution))
    aside = law.sidestep * min(max(aside * (ONE - allowed / person.speed) + swerve, -ONE), ONE)
    preferred_x = person.vx + response * (allowed * person.ex + aside * person.ey - person.vx)
    preferred_y = person.vy + response * (allowed * person.ey - aside * person.ex - person.vy)
    count, limit = walls + nearest.count, law.hurry * person.speed
    person.fx, person.fy = best_velocity(room.planes, walls, count, room.spare, limit, preferred_x, preferred_y)
    person.headway = allowed
    if person.fx * person.ex + person.fy * person.ey < _HALTED:
        person.sidling = 0  # it is people who hold them up, not the wall: they must be free to step aside


@inline
def person_plane(
    own: Record, other: Record, dx: Real, dy: Real, width: Real, is_alone: bool, horizon: Real, dt: Real
) -> HalfPlane:
    """Their relative velocity must leave the cone that leads to a collision. Each makes a share of that change.

    Where they are outside it, the room to spare is shared the other way round, so that the determined have more.
    Someone `is_alone` if the other will not move.
    """
    vx, vy, squared = own.vx - other.vx, own.vy - other.vy, dx * dx + dy * dy
    is_apart = squared > width * width
    rate = where(is_apart, ONE / horizon, ONE / dt)
    wx, wy = vx - dx * rate, vy - dy * rate  # from the centre of the circle that cuts off the cone
    w_squared, towards = wx * wx + wy * wy, wx * dx + wy * dy
    # The nearest way out of the cone is over that circle, or else over a leg.
    by_circle = ~is_apart | ((towards < ZERO) & (towards * towards > width * width * w_squared))
    length = math.sqrt(where(by_circle, w_squared + TINY, squared - width * width))
    leg, divisor = where(dx * wy - dy * wx > ZERO, length, -length), where(by_circle, length, squared)
    nx = where(by_circle, wx, -(dx * width + dy * leg)) / divisor
    ny = where(by_circle, wy, dx * leg - dy * width) / divisor
    change = where(by_circle, width * rate - length, -(nx * vx + ny * vy))
    share = where(is_alone, ONE, where(change > ZERO, share_of(own, other), share_of(other, own)))
    return HalfPlane(nx, ny, nx * own.vx + ny * own.vy + share * change)


@inline
def share_of(own: Record, other: Record) -> Real:
    """Of the effort to avoid each other: the less determined bears more."""
    return HALF + HALF * (other.determination - own.determination)


@kernel
def advance(law: Orca, crowd: Crowd, lists: Neighbours, ways: Ways, settings: Settings, work: int) -> int:
    return run_steps(law, crowd, lists, ways, settings, work)
