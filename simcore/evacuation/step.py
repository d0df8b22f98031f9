"""The step loop. It returns to Python when its buffers are full, a behaviour is due or the run is over.

Each stage is a job that a group of threads shares. A walking model supplies `prepare`, `interact` and `propel`.
"""

from typing import Any, NamedTuple

from simcore.evacuation.crowd import Crowd, Settings
from simcore.evacuation.meters import hold_at_meters
from simcore.evacuation.moving import move_block
from simcore.evacuation.neighbours.lists import OVERFLOW, Neighbours, list_pairs, split_into_bands, store_positions
from simcore.evacuation.neighbours.sorting import compute_keys, find_origin, finish_sort, sort_part
from simcore.evacuation.people import GONE, OUT, WAITING, WALKING
from simcore.evacuation.recording import sample, tally_motion
from simcore.evacuation.seam_crossing import set_pace
from simcore.evacuation.steering import steer_block
from simcore.evacuation.wayfinding import choose_route
from simcore.geometry.floor import RouteNetwork
from simcore.geometry.routes import NO_WAYPOINT, UNROUTED
from simcore.geometry.seams import has_storeys
from simcore.runtime import threads
from simcore.runtime.blocks import block_of, member
from simcore.runtime.compiling import FAR, Array, Real, Record, by_law, f32, inline, stage
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, counting_from, how_many, lanes_where, some, store_from, where
from simcore.runtime.transposing import fill, gather_listed, store_records
from simcore.walking.models import Law

PAUSED, NEEDS_PAIRS, FINISHED, STALLED, OUT_OF_TIME = range(5)
_GRIDLOCK = 5.0  # s without progress by anyone
# Jobs: three that go by parts, three by chunks and three by bands.
_ORIGIN, _KEYS, _SORT, _LOAD, _STORE, _REORDER, _LIST, _STEER, _STEP = range(9)


@by_reference
class RunState(NamedTuple):
    law: Law
    crowd: Crowd
    lists: Neighbours
    network: RouteNetwork
    settings: Settings


@by_law
def prepare(law: Law, scratch: Any, run: RunState, band: Record) -> None:
    """Store what the neighbours need to know of a band that has been steered."""


@by_law
def interact(law: Law, scratch: Any, run: RunState, band: int, gridlock: Real) -> None:
    """Compute the interactions of a band's pairs. `gridlock` is 1 when nobody has made progress of late.

    This or `prepare` must also handle the walls, and set everyone's `clearance` and `wall_margin`.
    """


@by_law
def propel(law: Law, run: RunState, band: int, people: Record, start: int) -> tuple[Real, Real, Real]:
    """The new velocities of a block, and the speeds that the crowd allows."""
    raise NotImplementedError


@inline
def run_steps(thread: threads.ThreadSlot, scratch: Any, run: RunState, work: int) -> int:
    """Step until the run ends, a buffer fills or about `work` agent-steps are done; returns which."""
    if not threads.is_leader(thread):
        job = threads.await_job(thread)
        while job >= 0:
            _work_on(job, thread, scratch, run)
            job = threads.await_job(thread)
        return PAUSED
    crowd, settings, counters = run.crowd, run.settings, run.crowd.counters[0]
    _run_job(_LOAD, thread, scratch, run)
    enough, counters.trapped = counters.agent_steps + work, _count_trapped(crowd.blocks, counters.present)
    counters.steers_on = False
    while counters.steers_on or not _must_pause(crowd, counters.step, enough):
        if not counters.steers_on and _is_idle(crowd, settings):
            _sample_if_due(crowd, settings)
            counters.last_progress, counters.step = counters.step, counters.step + 1
            counters.agent_steps += counters.inside
            continue
        if counters.step % settings.neighbours_every == 0 and not _update_neighbours(thread, scratch, run):
            return NEEDS_PAIRS
        if not counters.steers_on:
            _run_job(_STEER, thread, scratch, run)
        _sample_if_due(crowd, settings)
        ending = _ending(counters, run.lists, settings)
        if ending != PAUSED:
            _run_job(_STORE, thread, scratch, run)
            return ending
        if len(crowd.meters.lines):
            hold_at_meters(crowd.blocks, counters.present, crowd.tallies, crowd.meters, counters.step * settings.dt)
        following = counters.step + 1
        counters.steers_on = following % settings.neighbours_every > 0 and not _must_pause(crowd, following, enough)
        _run_job(_STEP, thread, scratch, run)
        _count_step(counters, run.lists)
    return PAUSED


@stage
def _is_idle(crowd: Crowd, settings: Settings) -> bool:
    """Whether someone is yet to start, and nobody moves before the next neighbour update."""
    counters, will_start = crowd.counters[0], False
    update = (counters.step // settings.neighbours_every + 1) * settings.neighbours_every
    until = f32((update + 1) * settings.dt)
    for start in range(0, counters.present, WIDTH):
        people = block_of(crowd.blocks, start)
        is_waiting = people.state == WAITING
        if some((people.state == WALKING) | (people.state == OUT) | (is_waiting & (people.due <= until))):
            return False
        will_start |= some(is_waiting & (people.due < FAR))
    return will_start and update <= settings.last_step


@inline
def _sample_if_due(crowd: Crowd, settings: Settings) -> None:
    counters = crowd.counters[0]
    if settings.sample_every and counters.step % settings.sample_every == 0:
        sample(crowd, counters.step // settings.sample_every)


@inline
def _must_pause(crowd: Crowd, step: int, enough: int) -> bool:
    counters = crowd.counters[0]
    is_full = counters.samples + counters.present > len(crowd.samples) > 0
    return step >= counters.pause_at or counters.agent_steps >= enough or is_full


@inline
def _update_neighbours(thread: threads.ThreadSlot, scratch: Any, run: RunState) -> bool:
    """Sort everyone and list their neighbours. Returns whether the list was long enough."""
    counters, lists, settings = run.crowd.counters[0], run.lists, run.settings
    for job in range(_ORIGIN, _SORT + 1):
        _run_job(job, thread, scratch, run)
    counters.present = finish_sort(lists.sorting, threads.thread_count(thread))
    counters.bands = split_into_bands(lists, counters.present, settings.band_size, run.network, settings.sight.farthest)
    _run_job(_REORDER, thread, scratch, run)
    _run_job(_LIST, thread, scratch, run)
    for band in lists.bands[: counters.bands]:
        if band.pairs == OVERFLOW:
            _run_job(_STORE, thread, scratch, run)
            return False
    return True


@inline
def _ending(counters: Record, lists: Neighbours, settings: Settings) -> int:
    """How the run has ended, or PAUSED if it can go on."""
    for band in lists.bands[: counters.bands]:
        if band.progress:
            counters.last_progress = counters.step
    if counters.inside + counters.outside == counters.trapped:
        return FINISHED
    if counters.step >= settings.last_step:
        return OUT_OF_TIME
    return STALLED if counters.step - counters.last_progress > settings.stall_steps else PAUSED


@inline
def _count_trapped(blocks: Array, present: int) -> int:
    trapped = 0
    for start in range(0, present, WIDTH):
        people = block_of(blocks, start)
        trapped += how_many((people.waypoint == NO_WAYPOINT) & (people.state != GONE))
    return trapped


@inline
def _count_step(counters: Record, lists: Neighbours) -> None:
    left, walkers, efficiency = 0, 0, 0.0
    for band in lists.bands[: counters.bands]:
        left, walkers, efficiency = left + band.left, walkers + band.walkers, efficiency + band.efficiency
    if left:
        counters.last_progress = counters.step
    if walkers:
        counters.efficiency_sum += efficiency / walkers
        counters.efficiency_steps += 1
    counters.agent_steps += counters.inside
    counters.inside -= left
    counters.step += 1


@inline
def _run_job(job: int, thread: threads.ThreadSlot, scratch: Any, run: RunState) -> None:
    counters = run.crowd.counters[0]
    chunks = (counters.present + threads.CHUNK - 1) // threads.CHUNK
    threads.post(
        thread, job, threads.thread_count(thread) if job < _LOAD else chunks if job < _LIST else counters.bands
    )
    _work_on(job, thread, scratch, run)


@inline
def _work_on(job: int, thread: threads.ThreadSlot, scratch: Any, run: RunState) -> None:
    crowd, counters = run.crowd, run.crowd.counters[0]
    while True:
        chunk = threads.claim(thread)
        if chunk == threads.NO_CHUNK:
            return
        if job < _LOAD:
            _sort(job, run, chunk, threads.thread_count(thread))
        elif job < _LIST:
            _copy(job, crowd, run.lists, run.network, run.settings, chunk * threads.CHUNK)
        elif job == _LIST:
            band, sight = run.lists.bands[chunk], run.settings.sight.farthest
            list_pairs(crowd.blocks, band, counters.present, run.lists, run.network, sight)
        elif job == _STEER:
            _steer(scratch, run, run.lists.bands[chunk], counters.step)
        else:
            _step(scratch, run, chunk)


@stage
def _sort(job: int, run: RunState, part: int, parts: int) -> None:
    blocks, present, sorting = run.crowd.blocks, run.crowd.counters[0].present, run.lists.sorting
    if job == _ORIGIN:
        find_origin(blocks, present, sorting, part, parts)
    elif job == _KEYS:
        compute_keys(blocks, present, sorting, part, parts, run.settings.sight.farthest, run.settings.sight.period)
    else:
        sort_part(present, sorting, part, parts)


@stage
def _copy(job: int, crowd: Crowd, lists: Neighbours, network: RouteNetwork, settings: Settings, first: int) -> None:
    """Copy a chunk of people between their records and their blocks."""
    present = crowd.counters[0].present
    for start in range(first, min(first + threads.CHUNK, present), WIDTH):
        people = block_of(crowd.blocks, start)
        if job == _STORE:
            store_records(crowd.people, start, people)
            continue
        is_here = counting_from(start) < present
        if job == _LOAD:
            store_from(lists.sorting.order, start, where(is_here, counting_from(start), start))
        fill(people, gather_listed(crowd.people, lists.sorting.order, start))
        people.state = where(is_here, people.state, GONE)
        is_unrouted = is_here & (people.waypoint == UNROUTED)
        for lane in lanes_where(is_unrouted):
            choose_route(member(people, lane), network)
            if has_storeys(network.seams):
                set_pace(member(people, lane), crowd, network)
        if job == _REORDER:
            store_positions(
                people,
                start,
                lists,
                network,
                settings.sight,
                f32(crowd.counters[0].step * settings.dt),
                f32(settings.dt),
            )
        elif some(is_unrouted):
            store_records(crowd.people, start, people)


@stage
def _steer(scratch: Any, run: RunState, band: Record, step: int) -> None:
    band.progress = False
    for start in range(band.first, band.end, WIDTH):
        band.progress |= steer_block(block_of(run.crowd.blocks, start), step, run.crowd, run.network, run.settings)
    prepare(run.law, scratch, run, band)


@stage
def _step(scratch: Any, run: RunState, number: int) -> None:
    """Compute a band's pairs, then move each band whose own pairs and those of the band before are done.

    A band is steered for the next step at once, while it is in the cache, unless the loop is about to sort or pause.
    """
    counters, bands = run.crowd.counters[0], run.lists.bands
    gridlock = f32((counters.step - counters.last_progress) * run.settings.dt > _GRIDLOCK)
    interact(run.law, scratch, run, number, gridlock)
    for each in range(number, min(number + 2, counters.bands)):
        if each == 0 or threads.is_second_to_arrive(bands[each].arrivals):
            _move(run, each)
            if counters.steers_on:
                _steer(scratch, run, bands[each], counters.step + 1)


@inline
def _move(run: RunState, number: int) -> None:
    crowd, band = run.crowd, run.lists.bands[number]
    band.left, band.walkers, band.efficiency = 0, 0, 0.0
    for start in range(band.first, band.end, WIDTH):
        people = block_of(crowd.blocks, start)
        if some(people.state != WAITING):
            vx, vy, allowed = propel(run.law, run, number, people, start)
            before = run.lists.bands[number - (number > 0 and start < run.lists.bands[number - 1].reach)]
            starts = start + before.shift, start + band.shift
            band.left += move_block(people, vx, vy, allowed, starts, crowd, run.network, run.settings)
        if run.settings.tally_motion:
            tally_motion(people, band, crowd)
        if not crowd.counters[0].steers_on:
            store_records(crowd.people, start, people)
