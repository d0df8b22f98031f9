"""The step loop. It returns to Python only when its buffers are full or the run is over."""

from typing import NamedTuple

import numpy as np

from simcore.compiling import FAR, ONE, TINY, ZERO, Array, Real, Record, f32, inline, kernel, stage
from simcore.floor import Ways
from simcore.models import Forces
from simcore.neighbours import OVERFLOW, Neighbours, Sight, list_pairs, sort_by_place
from simcore.people import GONE, OUT, WAITING, WALKING
from simcore.routes import NO_WAYPOINT, best_waypoint
from simcore.social_force import accelerate, add_pair_forces, add_wall_forces
from simcore.walls import NO_EDGE, move
from simcore.wayfinding import steer

PAUSED, NEEDS_PAIRS, FINISHED, STALLED, OUT_OF_TIME = range(5)

_PROGRESS = f32(0.25)  # m nearer the exit than ever before
_SETBACK = f32(2.0)  # m farther, after which progress is counted afresh
_GRIDLOCK = 5.0  # s without progress by anyone
_JAMBS = f32(0.3)  # m: the depth of an outer wall
_RUN_OUT = f32(1.5)  # m walked beyond an exit
_LONGEST_RUN_OUT = 5.0  # s
_MEMORY = f32(2.0)  # s over which hindrance is averaged

CLOCK = np.dtype(
    [
        *[(name, "i8") for name in ("step", "last_progress", "agent_steps", "samples", "pairs")],
        ("present", "i8"),  # records in use
        ("inside", "i8"),  # people not yet out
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
    block: Array  # one PAIR_BLOCK
    samples: Array


@kernel
def advance(crowd: Crowd, lists: Neighbours, ways: Ways, forces: Forces, settings: Settings, work: int) -> int:
    """Step until the run ends, a buffer fills or about `work` agent-steps are done; returns which."""
    clock, people, dt = crowd.clock[0], crowd.people, f32(settings.dt)
    if clock.step == 0:
        _choose_routes(people, clock, ways)
    pause_at = clock.agent_steps + work
    while True:
        if clock.agent_steps >= pause_at or clock.samples + clock.present > len(crowd.samples) > 0:
            return PAUSED
        if clock.step % settings.glance_every == 0:
            clock.present = sort_by_place(people, clock.present, lists, settings.sight.farthest)
            clock.pairs = list_pairs(people, clock.present, lists, ways, settings.sight)
            if clock.pairs == OVERFLOW:
                return NEEDS_PAIRS
        _steer_all(people, clock, ways, forces, settings)
        if settings.sample_every and clock.step % settings.sample_every == 0:
            _sample(crowd, clock, clock.step // settings.sample_every)
        if clock.inside == clock.trapped:
            return FINISHED
        if clock.step >= settings.last_step:
            return OUT_OF_TIME
        if clock.step - clock.last_progress > settings.stall_steps:
            return STALLED
        gridlock = f32((clock.step - clock.last_progress) * settings.dt > _GRIDLOCK)
        add_pair_forces(people, lists.first, lists.second, clock.pairs, crowd.block[0], forces, dt, gridlock)
        clock.agent_steps += clock.inside
        _move_all(crowd, clock, ways, forces, settings)
        if settings.tally_motion:
            _tally_motion(crowd, clock)
        clock.step += 1


@stage
def _choose_routes(people: Array, clock: Record, ways: Ways) -> None:
    clock.trapped = 0
    for index in range(clock.present):
        person = people[index]
        person.closest = FAR
        person.corner = NO_WAYPOINT
        person.waypoint = best_waypoint(ways.grid, ways.waypoints, ways.routes[person.route], person.x, person.y)
        if person.waypoint == NO_WAYPOINT:
            person.due, person.exit = FAR, -1
            clock.trapped += 1
        else:
            person.exit = ways.waypoints[person.waypoint].exit


@stage
def _steer_all(people: Array, clock: Record, ways: Ways, forces: Forces, settings: Settings) -> None:
    now = (clock.step + 0.5) * settings.dt
    for index in range(clock.present):
        person = people[index]
        if person.state == WAITING and person.due < FAR:
            clock.last_progress = clock.step  # those held up by someone yet to start have not stalled
            if now >= person.due:
                _set_off(person, ways, forces, settings)
        if person.state == WALKING:
            remaining = steer(person, ways, clock.step, settings.look_every)
            if remaining < person.closest - _PROGRESS:
                person.closest, clock.last_progress = remaining, clock.step
            elif remaining > person.closest + _SETBACK:
                person.closest = remaining
        elif person.state == OUT and (_beyond_exit(person, ways) > _RUN_OUT or now > person.due):
            person.state = GONE


@stage
def _set_off(person: Record, ways: Ways, forces: Forces, settings: Settings) -> None:
    add_wall_forces(person, ways, forces, settings.wall_range, f32(settings.dt))  # for the clearance
    person.state, person.fx, person.fy, person.headway = WALKING, ZERO, ZERO, FAR


@stage
def _move_all(crowd: Crowd, clock: Record, ways: Ways, forces: Forces, settings: Settings) -> None:
    dt = f32(settings.dt)
    for index in range(clock.present):
        person = crowd.people[index]
        if person.state == WAITING:
            continue  # they stand their ground: pushed out of an exit, they would cheat their delay
        inside = person.state == WALKING
        if inside:
            add_wall_forces(person, ways, forces, settings.wall_range, dt)
        allowed = accelerate(person, forces, settings.response, settings.top_speed)
        held_back = max(ONE - allowed / person.speed, TINY)
        person.hindrance += (held_back - person.hindrance) * dt / _MEMORY
        if inside:
            edge, share = move(person, ways, dt)
            if edge != NO_EDGE:
                _leave(person, crowd, ways, edge, (clock.step + share) * settings.dt)
        else:
            _walk_on(person, ways, dt)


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


@stage
def _tally_motion(crowd: Crowd, clock: Record) -> None:
    """The sums behind discomfort (Selamat et al., eq. 15) and efficiency (Shuaib et al., eq. 18)."""
    efficiency, walkers = 0.0, 0
    for index in range(clock.present):
        person = crowd.people[index]
        if person.state == WALKING:
            tally = crowd.tallies[person.id]
            tally.sum_vx += person.vx
            tally.sum_vy += person.vy
            tally.sum_v2 += person.vx * person.vx + person.vy * person.vy
            tally.steps += 1
            efficiency += (person.vx * person.ex + person.vy * person.ey) / person.speed
            walkers += 1
    if walkers:
        clock.efficiency_sum += efficiency / walkers
        clock.efficiency_steps += 1


@stage
def _sample(crowd: Crowd, clock: Record, frame: int) -> None:
    for index in range(clock.present):
        person = crowd.people[index]
        if person.state < OUT:
            sample = crowd.samples[clock.samples]
            sample.frame, sample.id, sample.x, sample.y = frame, person.id, person.x, person.y
            sample.vx, sample.vy, sample.ex, sample.ey = person.vx, person.vy, person.ex, person.ey
            clock.samples += 1
