"""The one step loop. It returns to Python when its buffers are full, a habit is due or the run is over.

A walking model supplies `interact` and `propel`, and a kernel of its own round `run_steps`: numba's disk cache is
not safe for two processes that compile one function for different types.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simcore.compiling import FAR, ONE, TINY, ZERO, Array, Real, Record, by_law, f32, inline, stage
from simcore.floor import Ways
from simcore.models import Law
from simcore.neighbours import OVERFLOW, Neighbours, Sight, list_pairs, sort_by_place
from simcore.people import GONE, OUT, WAITING, WALKING
from simcore.routes import NO_WAYPOINT, UNROUTED, best_waypoint
from simcore.walls import NO_EDGE, clearance_of, move
from simcore.wayfinding import steer

PAUSED, NEEDS_PAIRS, FINISHED, STALLED, OUT_OF_TIME = range(5)

_PROGRESS = f32(0.25)  # m nearer the exit than ever before
_SETBACK = f32(2.0)  # m farther, after which progress is counted afresh
_GRIDLOCK = 5.0  # s without progress by anyone
_JAMBS = f32(0.3)  # m: the depth of an outer wall
_RUN_OUT = f32(1.5)  # m walked beyond an exit
_LONGEST_RUN_OUT = 5.0  # s
_LEAST_WISH = f32(0.02)  # m/s
_MEMORY = f32(2.0)  # s over which hindrance is averaged

CLOCK = np.dtype(
    [
        *[(name, "i8") for name in ("step", "last_progress", "agent_steps", "samples", "pairs")],
        ("present", "i8"),  # records in use
        ("inside", "i8"),  # people on the floor
        ("outside", "i8"),  # people yet to enter
        ("unrouted", "i8"),  # whether anyone is
        ("pause_at", "i8"),  # a step
        ("trapped", "i8"),
        ("efficiency_sum", "f8"),
        ("efficiency_steps", "i8"),
    ],
    align=True,
)


class Settings(NamedTuple):
    dt: float  # s
    response: Real  # 1 - exp(-dt / τ)
    sight: Sight
    glance_every: int  # steps between listings of neighbours
    wall_range: Real  # m
    top_speed: Real  # m/s: keeps a step within the walls looked at
    last_step: int
    stall_steps: int
    look_every: int  # steps
    sample_every: int  # steps; 0 for never
    tally_motion: bool


class Crowd(NamedTuple):
    people: Array
    tallies: Array
    clock: Array  # one CLOCK
    wishes: Array  # empty if everyone just follows their route
    workspace: Any  # the model's
    samples: Array


@by_law
def interact(law: Law, crowd: Crowd, lists: Neighbours, ways: Ways, settings: Settings, gridlock: Real) -> None:
    """Work out what people do to each other, before anyone moves. `gridlock` is 1 when nobody has got on of late."""


@by_law
def propel(law: Law, person: Record, ways: Ways, settings: Settings) -> Real:
    """Set someone's velocity and clearance. Returns the speed that the crowd allows them."""


@inline
def run_steps(law: Law, crowd: Crowd, lists: Neighbours, ways: Ways, settings: Settings, work: int) -> int:
    """Step until the run ends, a buffer fills or about `work` agent-steps are done; returns which."""
    clock, people = crowd.clock[0], crowd.people
    if clock.unrouted:
        _choose_routes(people, clock, ways)
    enough = clock.agent_steps + work
    while True:
        if clock.step >= clock.pause_at or clock.agent_steps >= enough:
            return PAUSED
        if clock.samples + clock.present > len(crowd.samples) > 0:
            return PAUSED
        if clock.step % settings.glance_every == 0:
            clock.present = sort_by_place(people, clock.present, lists, settings.sight.farthest)
            clock.pairs = list_pairs(people, clock.present, lists, ways, settings.sight)
            if clock.pairs == OVERFLOW:
                return NEEDS_PAIRS
        _steer_all(people, clock, ways, settings)
        if len(crowd.wishes):
            _heed_wishes(people, clock, crowd.wishes)
        if settings.sample_every and clock.step % settings.sample_every == 0:
            _sample(people, crowd.samples, clock, clock.step // settings.sample_every)
        if clock.inside + clock.outside == clock.trapped:
            return FINISHED
        if clock.step >= settings.last_step:
            return OUT_OF_TIME
        if clock.step - clock.last_progress > settings.stall_steps:
            return STALLED
        gridlock = f32((clock.step - clock.last_progress) * settings.dt > _GRIDLOCK)
        interact(law, crowd, lists, ways, settings, gridlock)
        clock.agent_steps += clock.inside
        _move_all(law, crowd, clock, ways, settings)
        if settings.tally_motion:
            _tally_motion(people, crowd.tallies, crowd.wishes, clock)
        clock.step += 1


@stage
def _choose_routes(people: Array, clock: Record, ways: Ways) -> None:
    clock.unrouted = False
    for index in range(clock.present):
        person = people[index]
        if person.waypoint != UNROUTED:
            continue
        person.closest = FAR
        person.corner = NO_WAYPOINT
        person.waypoint = best_waypoint(ways.grid, ways.waypoints, ways.routes[person.route], person.x, person.y)
        if person.waypoint == NO_WAYPOINT:
            person.state, person.due, person.exit = WAITING, FAR, -1
            person.vx = person.vy = person.ex = person.ey = ZERO
            clock.trapped += 1
        else:
            person.exit = ways.waypoints[person.waypoint].exit


@stage
def _steer_all(people: Array, clock: Record, ways: Ways, settings: Settings) -> None:
    now = (clock.step + 0.5) * settings.dt
    for index in range(clock.present):
        person = people[index]
        if person.state == WAITING and person.due < FAR:
            clock.last_progress = clock.step  # those held up by someone yet to start have not stalled
            if now >= person.due:
                person.clearance = clearance_of(person, ways, settings.wall_range)
                person.state, person.fx, person.fy, person.headway = WALKING, ZERO, ZERO, FAR
        if person.state == WALKING:
            remaining = steer(person, ways, clock.step, settings.look_every)
            if remaining < person.closest - _PROGRESS:
                person.closest, clock.last_progress = remaining, clock.step
            elif remaining > person.closest + _SETBACK:
                person.closest = remaining
        elif person.state == OUT and (_beyond_exit(person, ways) > _RUN_OUT or now > person.due):
            person.state = GONE


@stage
def _heed_wishes(people: Array, clock: Record, wishes: Array) -> None:
    """Shuaib et al., eqs. 12 and 16, as the sum of a pace in some direction and a drift."""
    for index in range(clock.present):
        person = people[index]
        if person.state != WALKING:
            continue
        wish = wishes[person.id]
        wish.route_x, wish.route_y = dx, dy = person.ex, person.ey
        if wish.has_aim:
            dx, dy = wish.aim_x - person.x, wish.aim_y - person.y
        scale = wish.pace / math.sqrt(dx * dx + dy * dy + TINY)
        vx, vy = dx * scale + wish.drift_x, dy * scale + wish.drift_y
        speed = math.sqrt(vx * vx + vy * vy)
        person.speed = max(speed, _LEAST_WISH)
        if speed > _LEAST_WISH:
            person.ex, person.ey = vx / speed, vy / speed


@stage
def _move_all(law: Law, crowd: Crowd, clock: Record, ways: Ways, settings: Settings) -> None:
    dt = f32(settings.dt)
    for index in range(clock.present):
        person = crowd.people[index]
        if person.state == WAITING:
            continue  # they stand their ground: pushed out of an exit, they would cheat their delay
        allowed = propel(law, person, ways, settings)
        _limit_speed(person, settings.top_speed)
        held_back = max(ONE - allowed / person.speed, TINY)
        person.hindrance += (held_back - person.hindrance) * dt / _MEMORY
        if person.state == WALKING:
            edge, share = move(person, ways, dt)
            if edge != NO_EDGE:
                _leave(person, crowd, ways, edge, (clock.step + share) * settings.dt)
        else:
            _walk_on(person, ways, dt)


@inline
def _limit_speed(person: Record, top_speed: Real) -> None:
    squared = person.vx * person.vx + person.vy * person.vy
    if squared > top_speed * top_speed:
        scale = top_speed / math.sqrt(squared)
        person.vx, person.vy = person.vx * scale, person.vy * scale
    elif squared < TINY:
        person.vx = person.vy = ZERO  # or it would decay to a subnormal number, which some processors crawl through


@inline
def _beyond_exit(person: Record, ways: Ways) -> Real:
    threshold = ways.grid.edges[person.waypoint]
    return (person.x - threshold.ax) * person.ex + (person.y - threshold.ay) * person.ey


@inline
def _walk_on(person: Record, ways: Ways, dt: Real) -> None:
    """Beyond an exit there are no walls, so its jambs are kept by allowing no sideways step between them."""
    if _beyond_exit(person, ways) < _JAMBS:
        onward = person.vx * person.ex + person.vy * person.ey
        person.vx, person.vy = onward * person.ex, onward * person.ey
    person.x += person.vx * dt
    person.y += person.vy * dt


@inline
def _leave(person: Record, crowd: Crowd, ways: Ways, edge: int, time: float) -> None:
    threshold, tally, clock = ways.grid.edges[edge], crowd.tallies[person.id], crowd.clock[0]
    tally.exit_time, tally.exit = time, threshold.exit
    clock.inside -= 1
    clock.last_progress = clock.step
    person.state, person.exit, person.waypoint = OUT, threshold.exit, edge
    person.ex, person.ey, person.due = threshold.uy, -threshold.ux, time + _LONGEST_RUN_OUT
    if len(crowd.wishes):
        person.speed = crowd.wishes[person.id].free_speed


@stage
def _tally_motion(people: Array, tallies: Array, wishes: Array, clock: Record) -> None:
    """The sums behind discomfort (Selamat et al., eq. 15) and efficiency (Shuaib et al., eq. 18)."""
    efficiency, walkers = 0.0, 0
    for index in range(clock.present):
        person = people[index]
        if person.state == WALKING:
            tally = tallies[person.id]
            tally.sum_vx += person.vx
            tally.sum_vy += person.vy
            tally.sum_v2 += person.vx * person.vx + person.vy * person.vy
            tally.steps += 1
            ex, ey, speed = person.ex, person.ey, person.speed
            if len(wishes):
                ex, ey, speed = wishes[person.id].route_x, wishes[person.id].route_y, wishes[person.id].free_speed
            efficiency += (person.vx * ex + person.vy * ey) / speed
            walkers += 1
    if walkers:
        clock.efficiency_sum += efficiency / walkers
        clock.efficiency_steps += 1


@stage
def _sample(people: Array, samples: Array, clock: Record, frame: int) -> None:
    for index in range(clock.present):
        person = people[index]
        if person.state < OUT:
            sample = samples[clock.samples]
            sample.frame, sample.id, sample.x, sample.y = frame, person.id, person.x, person.y
            sample.vx, sample.vy, sample.ex, sample.ey = person.vx, person.vy, person.ex, person.ey
            clock.samples += 1
