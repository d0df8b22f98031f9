"""What the step loop notes down for the measures."""

from simcore.compiling import Array, Record, inline, stage
from simcore.crowd import Crowd
from simcore.groups import group_of, member
from simcore.lanes import WIDTH, lanes_where
from simcore.people import OUT, WALKING


@inline
def tally_motion(people: Record, band: Record, crowd: Crowd) -> None:
    """The sums behind discomfort (Selamat et al., eq. 15) and efficiency (Shuaib et al., eq. 18), for a group."""
    for lane in lanes_where(people.state == WALKING):
        person = member(people, lane)
        tally = crowd.tallies[person.id]
        tally.sum_vx += person.vx
        tally.sum_vy += person.vy
        tally.sum_v2 += person.vx * person.vx + person.vy * person.vy
        tally.steps += 1
        ex, ey, speed = person.ex, person.ey, person.speed
        if len(crowd.wishes):
            wish = crowd.wishes[person.id]
            ex, ey, speed = wish.route_x, wish.route_y, wish.free_speed
        band.efficiency += (person.vx * ex + person.vy * ey) / speed
        band.walkers += 1


@stage
def sample(groups: Array, samples: Array, clock: Record, frame: int) -> None:
    for start in range(0, clock.present, WIDTH):
        people = group_of(groups, start)
        for lane in lanes_where(people.state < OUT):
            person, row = member(people, lane), samples[clock.samples]
            row.frame, row.id, row.x, row.y = frame, person.id, person.x, person.y
            row.vx, row.vy, row.ex, row.ey = person.vx, person.vy, person.ex, person.ey
            clock.samples += 1
