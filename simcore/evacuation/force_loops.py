"""The force models' part of a step: sixteen pairs at a time, whether of two people or of a person and a wall."""

import math
from typing import NamedTuple

import numpy as np

from simcore.evacuation.contacts import ACCELERATION, Contacts, add_contact, clear_contacts, make_contacts, may_touch
from simcore.evacuation.neighbours.lists import sums_size
from simcore.evacuation.people import BODY, WALKING
from simcore.evacuation.step import RunState, interact, prepare, propel
from simcore.geometry.edge_grid import cell_of, offset_from
from simcore.geometry.seams import folded
from simcore.runtime import simd
from simcore.runtime.blocks import aligned_zeros, block_of, member, prefetch, record_at, record_type
from simcore.runtime.compiling import FAR, ONE, TINY, ZERO, Array, Real, Record, f32, i64, inline, stage, variant
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, broadcast, counting_from, lanes_where, load_from, some, store_from, where
from simcore.runtime.transposing import accumulate, gather_listed, load_records, reset_sums, store_records
from simcore.walking.forces import Pair, View, closing_of, meet, react, target_velocity, wall_force
from simcore.walking.models import Forces, Law, Magnetic, PedFlow
from simcore.walking.walls import owns_nearest_point

_SUM = record_type(("fx fy headway unused", "f4"))
_BATCH = 16 * WIDTH  # pairs of a person and a wall edge that are listed before they are worked out
_LINES_PER_TURN = 8  # cache lines to prefetch: enough for a band whose people have four pairs each
_LEAST_DISTANCE = f32(0.02)  # m from an edge: nearer, float32 may not tell its direction on the largest plan
_ROUNDING = f32(0.01)  # m, for that rounding
_SCRATCH = record_type(
    ("person edge", "u4", (_BATCH + 2 * WIDTH,)),
    ("core", "f4", (_BATCH + 2 * WIDTH,)),
    ("first_entry end_entry", "u4", (WIDTH,)),
    ("fx fy distance wall_margin", "f4", (WIDTH,)),
)


@by_reference
class Workspace(NamedTuple):
    bodies: Array
    sums: Array  # by a person's number plus a band's shift
    contacts: Contacts  # likewise


def make_workspace(people: int, band_size: int) -> Workspace:
    size = sums_size(people, band_size)
    return Workspace(aligned_zeros(simd.padded(people) + WIDTH, BODY), np.zeros(size, _SUM), make_contacts(size))


def make_scratch() -> Array:
    return np.zeros(1, _SCRATCH)


@variant(prepare, Forces, Magnetic, PedFlow)
def _prepare(law: Law, scratch: Array, run: RunState, band: Record) -> None:
    for start in range(band.first, band.end, WIDTH):
        store_records(run.crowd.workspace.bodies, start, block_of(run.crowd.blocks, start))
    _add_wall_forces(law, run, band, scratch[0])


@variant(interact, Forces, Magnetic, PedFlow)
def _interact(law: Law, scratch: Array, run: RunState, number: int, gridlock: Real) -> None:
    workspace, lists, band = run.crowd.workspace, run.lists, run.lists.bands[number]
    sum_pair_forces(law, workspace, run.crowd.blocks, lists.first, lists.second, band, f32(run.settings.dt), gridlock)


@variant(propel, Forces, Magnetic, PedFlow)
def _propel(law: Law, run: RunState, band: int, people: Record, start: int) -> tuple[Real, Real, Real]:
    """Integrate eq. 3 of Selamat et al. over one step. The previous band holds part of the sums of the first people."""
    bands, people.headway = run.lists.bands, FAR
    for number in range(band - (band > 0 and start < bands[band - 1].reach), band + 1):
        summed = load_records(run.crowd.workspace.sums, start + bands[np.uint64(number)].shift)
        people.fx, people.fy = people.fx + summed.fx, people.fy + summed.fy
        people.headway = min(people.headway, summed.headway)
    target_x, target_y, allowed = target_velocity(law, people)
    response = run.settings.response
    change_x, change_y = response * (target_x - people.vx), response * (target_y - people.vy)
    squared, most = change_x * change_x + change_y * change_y, ACCELERATION * f32(run.settings.dt)
    if law.body_depth > ZERO and some(squared > most * most):
        scale = min(most / math.sqrt(squared + TINY), ONE)
        change_x, change_y = scale * change_x, scale * change_y
    return people.vx + change_x, people.vy + change_y, allowed


@stage
def sum_pair_forces(
    law: Law, workspace: Workspace, blocks: Array, first: Array, second: Array, band: Record, dt: Real, gridlock: Real
) -> None:
    """Sum the forces of a band's pairs (Selamat et al., eq. 4). `gridlock` makes every meeting an impasse."""
    shift, has_seams = band.shift, band.across > 0
    for start in range(band.first, band.reach + WIDTH, WIDTH):
        reset_sums(workspace.sums, start + shift, FAR)
        clear_contacts(workspace.contacts, start + shift)
    on_first = on_second = broadcast(ZERO), broadcast(ZERO), broadcast(FAR)
    start = begin = band.first_pair
    # Forces are accumulated one iteration late, while the next pairs' square root and divisions are in flight.
    while start < begin + band.pairs:
        # A large crowd outgrows the caches, and this loop leaves the memory idle.
        prefetch(block_of(blocks, band.first), (start - begin) // WIDTH, _LINES_PER_TURN)
        one, other = gather_listed(workspace.bodies, first, start), gather_listed(workspace.bodies, second, start)
        dx, dy = other.x - one.x, other.y - one.y
        if has_seams:
            dx, dy = folded(dx), folded(dy)
        pair = meet(law, one, other, dx, dy, one.radius + other.radius, dt, gridlock)
        if start > begin:
            accumulate(workspace.sums, shift, first, start - WIDTH, *on_first)
        on_first, late = _effect(law, pair, pair.first, ONE), on_second
        on_second = _effect(law, pair, pair.second, -ONE)
        if start > begin:
            accumulate(workspace.sums, shift, second, start - WIDTH, *late)
        for lane in lanes_where(may_touch(pair.room, closing_of(pair.first), dt)):
            if start + lane < begin + band.pairs:
                at = np.uint64(start + lane)
                add_contact(law, workspace.contacts, workspace.bodies, first[at], second[at], shift, dt)
        start += WIDTH
    if start > begin:
        accumulate(workspace.sums, shift, first, start - WIDTH, *on_first)
        accumulate(workspace.sums, shift, second, start - WIDTH, *on_second)


@inline
def _effect(law: Law, pair: Pair, view: View, side: Real) -> tuple[Real, Real, Real]:
    """The whole force on one of a pair, and the headway left to them. `side` is 1 or -1."""
    fx, fy, headway = react(law, view, pair.meeting)
    return fx + side * pair.contact_x, fy + side * pair.contact_y, where(view.gives_way, headway + pair.nudge, FAR)


@inline
def _add_wall_forces(law: Law, run: RunState, band: Record, scratch: Record) -> None:
    """Add the force from the nearest point of each wall, and set everyone's `clearance` and `wall_margin`."""
    grid, count = run.network.grid, 0
    for start in range(band.first, band.end, WIDTH):
        people = block_of(run.crowd.blocks, start)
        is_walking = people.state == WALKING
        people.fx, people.fy, people.wall_margin = ZERO, ZERO, FAR
        people.clearance = where(is_walking, run.settings.wall_range, people.clearance)
        cell = where(is_walking, cell_of(grid, people.layer, people.x, people.y), 0)
        firsts, ends = simd.pick(grid.starts, cell), simd.pick(grid.starts, cell + 1)
        store_from(scratch.first_entry, 0, firsts)
        store_from(scratch.end_entry, 0, ends)
        for lane in lanes_where(is_walking & (firsts != ends)):
            entry, end = i64(scratch.first_entry[np.uint64(lane)]), i64(scratch.end_entry[np.uint64(lane)])
            while True:
                store_from(scratch.person, count, start + lane)
                store_from(scratch.edge, count, load_from(grid.entries, entry))
                store_from(scratch.core, count, run.network.routes[np.uint32(member(people, lane).route)].core)
                count, entry = count + min(end - entry, WIDTH), entry + WIDTH
                if count > _BATCH:
                    count = _apply_wall_batch(law, run, scratch, count)
                if entry >= end:
                    break
    if count:
        _apply_wall_batch(law, run, scratch, count)


@stage
def _apply_wall_batch(law: Law, run: RunState, scratch: Record, count: int) -> int:
    """Apply the person-edge pairs listed in `scratch`. Returns how many are then left, which is none."""
    blocks, bodies, network = run.crowd.blocks, run.crowd.workspace.bodies, run.network
    wall_range, dt = run.settings.wall_range, f32(run.settings.dt)
    for start in range(0, count, WIDTH):
        body = gather_listed(bodies, scratch.person, start)
        edge = gather_listed(network.grid.edges, scratch.edge, start)
        away_x, away_y = offset_from(edge, body.x, body.y)
        fx, fy = wall_force(law, body, load_from(scratch.core, start), away_x, away_y, dt)
        is_owner = owns_nearest_point(edge, body.x, body.y)
        distance = math.sqrt(away_x * away_x + away_y * away_y + TINY)
        # An edge lies wholly behind the tangent at its nearest point.
        wall_margin = distance + (body.vx * away_x + body.vy * away_y) * (dt / distance) - _ROUNDING
        store_from(scratch.fx, 0, where(is_owner, fx, ZERO))
        store_from(scratch.fy, 0, where(is_owner, fy, ZERO))
        store_from(scratch.distance, 0, distance)
        store_from(scratch.wall_margin, 0, where(distance > _LEAST_DISTANCE, wall_margin, ZERO))
        for lane in lanes_where((distance < wall_range) & (counting_from(start) < count)):
            at, listed = np.uint64(lane), np.uint64(start + lane)
            person = record_at(blocks, scratch.person[listed])
            is_open = network.is_open[np.uint32(person.route), network.grid.edges[scratch.edge[listed]].exit]
            share = where(is_open | (person.squeeze_steps > 0), ZERO, ONE)
            person.fx, person.fy = person.fx + share * scratch.fx[at], person.fy + share * scratch.fy[at]
            person.clearance = min(person.clearance, scratch.distance[at])
            person.wall_margin = min(person.wall_margin, scratch.wall_margin[at])
    return 0
