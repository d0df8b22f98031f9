"""What the step loop records for the measures."""

import numpy as np

from simcore.evacuation.crowd import Crowd
from simcore.evacuation.people import GONE, OUT, WALKING
from simcore.runtime.blocks import block_of, member
from simcore.runtime.compiling import ZERO, Array, Record, inline, stage
from simcore.runtime.simd import WIDTH, how_many, lanes_where, total, where
from simcore.runtime.transposing import gather

_STEPS_PER_SUM = 32  # in float32, after which a sum is added to the tally


@inline
def tally_motion(people: Record, band: Record, crowd: Crowd) -> None:
    """Add a block to the sums for discomfort (Selamat et al., eq. 15) and efficiency (Shuaib et al., eq. 18)."""
    is_walking, ex, ey, speed = people.state == WALKING, people.ex, people.ey, people.speed
    vx, vy = where(is_walking, people.vx, ZERO), where(is_walking, people.vy, ZERO)
    people.sum_vx, people.sum_vy = people.sum_vx + vx, people.sum_vy + vy
    people.sum_v2, people.steps = people.sum_v2 + vx * vx + vy * vy, people.steps + where(is_walking, 1, 0)
    # Lanes beyond the last person are GONE, and hold copies of others' sums.
    has_stopped = ~is_walking & (people.state != GONE) & (people.steps > 0)
    for lane in lanes_where(has_stopped | (people.steps >= _STEPS_PER_SUM)):
        person = member(people, lane)
        tally = crowd.tallies[person.id]
        tally.sum_vx, tally.sum_vy = tally.sum_vx + person.sum_vx, tally.sum_vy + person.sum_vy
        tally.sum_v2, tally.steps = tally.sum_v2 + person.sum_v2, tally.steps + person.steps
        person.sum_vx, person.sum_vy, person.sum_v2, person.steps = ZERO, ZERO, ZERO, 0
    if len(crowd.desired_velocities):
        desired = gather(crowd.desired_velocities, where(is_walking, people.id, 0))
        ex, ey, speed = desired.route_x, desired.route_y, desired.free_speed
    band.efficiency += total(where(is_walking, (vx * ex + vy * ey) / speed, ZERO))
    band.walkers += how_many(is_walking)


def finish_tallies(tallies: Array, left: Array) -> None:
    """Add the latest sums of those who are still inside at the end of a run."""
    for name in ("sum_vx", "sum_vy", "sum_v2", "steps"):
        tallies[name][left["id"]] += left[name]


@stage
def sample(crowd: Crowd, frame: int) -> None:
    counters = crowd.counters[0]
    for start in range(0, counters.present, WIDTH):
        people = block_of(crowd.blocks, start)
        for lane in lanes_where(people.state < OUT):
            person, row = member(people, lane), crowd.samples[counters.samples]
            row.frame, row.id, row.x, row.y = frame, person.id + crowd.tallies[person.id].id_offset, person.x, person.y
            row.vx, row.vy, row.ex, row.ey = person.vx, person.vy, person.ex, person.ey
            counters.samples += 1


def discomfort(tallies: Array) -> float | None:
    """The mean over people of 1 - |mean velocity|² / mean |velocity|² (Selamat et al., eq. 15)."""
    moved = tallies[tallies["sum_v2"] > 0]
    if not len(moved):
        return None
    steadiness = (moved["sum_vx"] ** 2 + moved["sum_vy"] ** 2) / (moved["steps"] * moved["sum_v2"])
    return max(0.0, float(np.mean(1 - steadiness)))
