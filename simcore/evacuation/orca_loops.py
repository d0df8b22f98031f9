"""ORCA's part of a step. ORCA alone lets people walk nose to tail, so the preferred velocity first keeps a headway."""

import math
from typing import NamedTuple

import numpy as np

from simcore.evacuation.contacts import Contacts, add_contact, clear_contacts, make_contacts, may_touch
from simcore.evacuation.neighbours.lists import Neighbours, sums_size
from simcore.evacuation.people import WALKING
from simcore.evacuation.step import RunState, interact, prepare, propel
from simcore.geometry.seams import folded, has_storeys
from simcore.runtime import simd
from simcore.runtime.blocks import block_of, member
from simcore.runtime.compiling import FAR, ONE, ZERO, Array, Real, Record, f32, inline, stage, variant
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, broadcast, counting_from, lanes_where, load_from, some, store_from, where
from simcore.runtime.transposing import gather_listed, store_records
from simcore.walking.half_planes import best_velocity, put
from simcore.walking.models import Orca
from simcore.walking.orca import BODY, FAR_AWAY, NEIGHBOURS, Planes, add_wall_planes, person_plane
from simcore.walking.yielding import (
    NUDGE,
    SAME_SPOT,
    caution_of,
    headway_to,
    impasse_of,
    least_distance,
    narrowed,
    passing_side,
    sidestep_weight,
)

_SWERVE_RANGE = f32(1.5)  # m from someone oncoming
_HALTED = f32(0.02)  # m/s


@by_reference
class Workspace(NamedTuple):
    # A row for even steps and one for odd: a band moves on while the next one still reads it. The last is FAR_AWAY.
    bodies: Array
    counts: Array  # of each person's nearest neighbours
    nearest: Array  # by block, slot and lane; in no order
    squares: Array  # of the distances to those
    contacts: Contacts  # by a person's number plus a band's shift


def make_workspace(people: int, band_size: int) -> Workspace:
    capacity = simd.padded(people)
    bodies, shape = np.zeros((2, capacity + 1), BODY), (capacity // WIDTH, NEIGHBOURS, WIDTH)
    bodies[:, capacity] = FAR_AWAY
    nearest, squares = np.empty(shape, np.int32), np.empty(shape, np.float32)
    contacts = make_contacts(sums_size(people, band_size))
    return Workspace(bodies, np.empty(capacity, np.int32), nearest, squares, contacts)


@variant(prepare, Orca)
def _prepare(law: Orca, scratch: Planes, run: RunState, band: Record) -> None:
    counters = run.crowd.counters[0]
    bodies = run.crowd.workspace.bodies[(counters.step + counters.steers_on) & 1]
    for start in range(band.first, band.end, WIDTH):
        people = block_of(run.crowd.blocks, start)
        people.wall_margin = ZERO
        store_records(bodies, start, people)


@variant(interact, Orca)
def _interact(law: Orca, scratch: Planes, run: RunState, number: int, gridlock: Real) -> None:
    """Put each new velocity in fx and fy, and the speed allowed in headway."""
    workspace, band, wall_range = run.crowd.workspace, run.lists.bands[number], run.settings.wall_range
    bodies = workspace.bodies[run.crowd.counters[0].step & 1]
    _find_nearest(workspace, bodies, run.lists, number)
    for start in range(band.first, band.reach + WIDTH, WIDTH):
        clear_contacts(workspace.contacts, start + band.shift)
    for start in range(band.first, band.end, WIDTH):
        people, walls = block_of(run.crowd.blocks, start), 0
        for lane in lanes_where(people.state == WALKING):
            walls = add_wall_planes(law, member(people, lane), run.network, wall_range, scratch, lane, walls)
        _choose_velocities(law, run, bodies, band.shift, start, scratch, walls, gridlock)


@variant(propel, Orca)
def _propel(law: Orca, run: RunState, band: int, people: Record, start: int) -> tuple[Real, Real, Real]:
    return people.fx, people.fy, people.headway


@stage
def _find_nearest(workspace: Workspace, bodies: Array, lists: Neighbours, number: int) -> None:
    """List the nearest neighbours of a band's people, from its own pairs and those of the band before."""
    band = lists.bands[number]
    for start in range(band.first, band.end, WIDTH):
        store_from(workspace.counts, start, 0)
        for slot in range(NEIGHBOURS):
            store_from(workspace.nearest, start * NEIGHBOURS + slot * WIDTH, len(bodies) - 1)
    for is_across in range(2):
        for each in range(max(number - 1, 0), number + 1):
            source = lists.bands[each]
            end = source.first_pair + source.pairs
            first, end = (end - source.across, end) if is_across else (source.first_pair, end - source.across)
            for pair in range(np.uint64(first), np.uint64(end)):
                one, other = lists.first[pair], lists.second[pair]
                if other < band.first:
                    continue
                dx, dy = bodies[other].x - bodies[one].x, bodies[other].y - bodies[one].y
                squared = folded(dx) * folded(dx) + folded(dy) * folded(dy) if is_across else dx * dx + dy * dy
                if each == number:
                    _offer(workspace, one, other, squared)
                if other < band.end:
                    _offer(workspace, other, one, squared)


@inline
def _offer(workspace: Workspace, person: int, other: int, squared: Real) -> None:
    """Add `other` to a person's nearest neighbours. In a full list it replaces the farthest, if it is nearer."""
    block, lane = np.uint64(person) // np.uint64(WIDTH), np.uint64(person & (WIDTH - 1))
    slot = np.uint64(workspace.counts[np.uint64(person)])
    if slot < np.uint64(NEIGHBOURS):
        workspace.counts[np.uint64(person)] += 1
    else:
        slot, farthest = np.uint64(0), workspace.squares[block, 0, lane]
        for each in range(np.uint64(1), np.uint64(NEIGHBOURS)):
            slot = np.uint64(each) if workspace.squares[block, each, lane] > farthest else slot
            farthest = max(farthest, workspace.squares[block, each, lane])
        if squared >= farthest:
            return
    workspace.nearest[block, slot, lane], workspace.squares[block, slot, lane] = other, squared


@inline
def _choose_velocities(
    law: Orca, run: RunState, bodies: Array, shift: int, start: int, scratch: Planes, walls: int, gridlock: Real
) -> None:
    own, workspace, settings = block_of(run.crowd.blocks, start), run.crowd.workspace, run.settings
    pace, counts, count = own.vx * own.ex + own.vy * own.ey, load_from(workspace.counts, start), 0
    headway, aside, swerve, dt = broadcast(FAR), broadcast(ZERO), broadcast(ZERO), f32(settings.dt)
    while some(counts > count):
        slot = start * NEIGHBOURS + count * WIDTH
        other = gather_listed(bodies, workspace.nearest, slot)
        is_first = counting_from(start) < load_from(workspace.nearest, slot)
        dx, dy = other.x - own.x, other.y - own.y
        if has_storeys(run.network.seams):
            dx, dy = where(counts > count, folded(dx), dx), where(counts > count, folded(dy), dy)
        dx = where(abs(dx) + abs(dy) < SAME_SPOT, where(is_first, SAME_SPOT, -SAME_SPOT), dx)
        agreement, is_waiting = own.ex * other.ex + own.ey * other.ey, (other.ex == ZERO) & (other.ey == ZERO)
        paces = pace + other.vx * other.ex + other.vy * other.ey
        impasse = impasse_of(agreement, where(is_waiting, ONE, ZERO), paces, gridlock)
        least = least_distance(own.radius + other.radius, law.body_depth, where(is_waiting, ONE, ZERO))
        width = max(narrowed(own.radius + other.radius, law.shoulder_turn, agreement, impasse), least)
        plane = person_plane(own, other, dx, dy, width, is_waiting, law.horizon, dt)
        put(scratch.planes, walls + count, plane)
        along, offset = own.ex * dx + own.ey * dy, own.ex * dy - own.ey * dx
        is_oncoming = (along > ZERO) & (agreement < ZERO) & (abs(offset) < own.radius + other.radius)
        nearness = max(ONE - along * (ONE / _SWERVE_RANGE), ZERO)
        swerve -= where(is_oncoming, agreement * passing_side(offset, ONE) * nearness, ZERO)
        # Only the one who has the other more squarely ahead slows, so two cannot wait for each other.
        rival, conflict = -(other.ex * dx + other.ey * dy), min(max(ONE - agreement, ZERO), ONE)
        distance = math.sqrt(dx * dx + dy * dy)
        closing = ((own.vx - other.vx) * dx + (own.vy - other.vy) * dy) / distance
        for lane in lanes_where(is_first & (counts > count) & may_touch(distance - least, closing, dt)):
            second = workspace.nearest[start // WIDTH, count, lane]
            add_contact(law, workspace.contacts, bodies, start + lane, second, shift, dt)
        free = headway_to(distance - width, offset, width, law.lane, law.aside) + NUDGE * impasse * impasse
        is_nearest = (along > ZERO) & ((along > rival) | ((along == rival) & is_first)) & (free < headway)
        headway = where(is_nearest, free, headway)
        aside = where(is_nearest, sidestep_weight(pace, conflict) * passing_side(offset, conflict), aside)
        count += 1
    allowed = min(own.speed, max(headway - law.standoff, ZERO) / (law.time_gap * caution_of(own, law.turning)))
    aside = law.sidestep * min(max(aside * (ONE - allowed / own.speed) + swerve, -ONE), ONE)
    preferred_x = own.vx + settings.response * (allowed * own.ex + aside * own.ey - own.vx)
    preferred_y = own.vy + settings.response * (allowed * own.ey - aside * own.ex - own.vy)
    limit, own.headway = law.hurry * own.speed, allowed
    own.fx, own.fy = best_velocity(scratch.planes, walls, walls + count, scratch.spare, limit, preferred_x, preferred_y)
    # Someone held up by people, and not by the wall, must be free to step aside.
    own.squeeze_steps = where(own.fx * own.ex + own.fy * own.ey < _HALTED, 0, own.squeeze_steps)
