"""The cellular automaton that decides who rises when.

Only a spectator who gets up or sits down updates those who see them. So a step costs one check per seat, and the rest
scales with the wave's length and not the stadium's size.
"""

from typing import NamedTuple

import numpy as np

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import Array, Record, inline, kernel
from simcore.runtime.random_numbers import uniform
from simcore.wave.seating import Seating
from simcore.wave.sight import FULL, Sight

RESTING, RISING, STANDING, SITTING, RECOVERING, LATE, EMPTY = range(7)
"""Someone LATE is still seated, but has decided to rise."""

_LEAST_TRIGGER = 1.8  # neighbours at full weight: one person who gets up triggers nobody, not even in the front row

SEAT = record_type(
    ("cell place row", "i4"),
    ("seen", "i4"),  # the summed weights of the active neighbours
    ("enough", "i4"),  # the value of `seen` that triggers them
    ("willingness", "f4"),
    ("left", "i2"),  # steps left in this state; while resting, steps since they were triggered
    ("state facing is_active has_stood", "i1"),
)


class Reaction(NamedTuple):
    """How spectators react. Times are in steps."""

    mood: float
    rise: int
    unseen: int  # of the rise, before the neighbours notice
    stand: int
    sit: int
    recover: int
    patience: int  # for which someone who is triggered may join
    late_share: float  # of those who have not by then
    lateness: int  # at most


class Stands(NamedTuple):
    seats: Array
    seat_at: Array  # by cell, or -1. The lattice is flattened, with a margin as wide as anyone sees
    stride: int
    sight: Sight


def stands_of(seating: Seating, sight: Sight, threshold: float) -> Stands:
    """Build the stands, all resting. `threshold` is the weighted share of all seats in sight that triggers someone."""
    margin, seats = sight.weights.shape[1] // 2, np.zeros(len(seating.x), SEAT)
    height, stride = np.add(seating.pitch.shape, 2 * margin).tolist()
    seats["cell"] = (seating.y + margin) * stride + seating.x + margin
    seats["place"], seats["row"], seats["facing"] = seating.places, seating.rows, seating.facings
    seat_at = np.full(height * stride, -1, np.int32)
    seat_at[seats["cell"]] = np.arange(len(seats))
    stands = Stands(seats, seat_at, stride, sight)
    _add_all_weights(stands)
    seats["enough"], seats["seen"] = np.maximum(np.ceil(threshold * seats["seen"]), _LEAST_TRIGGER * FULL), 0
    return stands


@inline
def _add_weight(stands: Stands, cell: int, sign: int) -> None:
    """Add someone's weight to, or take it from, all who see them."""
    weights, depths = stands.sight
    size = weights.shape[1]
    for j in range(size):
        for i in range(size):
            other = stands.seat_at[cell - (j - size // 2) * stands.stride - (i - size // 2)]
            if other >= 0:
                viewer = stands.seats[other]
                if depths[viewer.facing, j, i] < viewer.row:
                    viewer.seen += sign * weights[viewer.facing, j, i]


@kernel
def _add_all_weights(stands: Stands) -> None:
    for index in range(len(stands.seats)):
        _add_weight(stands, stands.seats[index].cell, 1)


@kernel
def step(stands: Stands, reaction: Reaction, stream: int, number: int, up: Array) -> None:
    """Update all seats from the previous state. `up` gets the number out of their seats at each place."""
    seats = stands.seats
    for index in range(len(seats)):
        seat = seats[index]
        if seat.state == RESTING:
            if seat.left or seat.seen >= seat.enough:
                _decide(seat, reaction, stream, 3 * (number * len(seats) + index))
        elif seat.state != EMPTY:
            seat.left -= 1
            if seat.left <= 0:
                _next_state(seat, reaction)
    up[:] = 0
    for index in range(len(seats)):
        seat = seats[index]
        is_active = seat.state == STANDING or (seat.state == RISING and seat.left <= reaction.rise - reaction.unseen)
        if is_active != seat.is_active:
            seat.is_active, seat.has_stood = is_active, True
            _add_weight(stands, seat.cell, 1 if is_active else -1)
        if RISING <= seat.state <= SITTING:
            up[seat.place] += 1


@inline
def _decide(seat: Record, reaction: Reaction, stream: int, draw: int) -> None:
    """Decide whether to rise (section 4). The odds grow with the active neighbours, the mood and the willingness."""
    eagerness = reaction.mood * seat.willingness
    if seat.seen >= seat.enough and uniform(stream, draw) < 1 - (1 - eagerness) ** (seat.seen / seat.enough):
        seat.state, seat.left = RISING, reaction.rise
    elif seat.left + 1 < reaction.patience:
        seat.left += 1
    elif uniform(stream, draw + 1) < reaction.late_share * eagerness:
        seat.state, seat.left = LATE, 1 + int(uniform(stream, draw + 2) * reaction.lateness)
    else:
        seat.state, seat.left = RECOVERING, reaction.recover  # they skip this wave


@inline
def _next_state(seat: Record, reaction: Reaction) -> None:
    if seat.state == LATE:
        seat.state, seat.left = RISING, reaction.rise
    elif seat.state == RISING:
        seat.state, seat.left = STANDING, reaction.stand
    elif seat.state == STANDING:
        seat.state, seat.left = SITTING, reaction.sit
    elif seat.state == SITTING:
        seat.state, seat.left = RECOVERING, reaction.recover
    else:
        seat.state, seat.left = RESTING, 0


def postures(reaction: Reaction) -> Array:
    """Height from 0, seated, to 1, upright, at each step since someone began to rise. In all other states it is 0."""
    rising, sitting = (np.sin(np.pi / 2 * np.arange(1, n + 1) / (n + 1)) ** 2 for n in (reaction.rise, reaction.sit))
    return np.concatenate([rising, np.ones(reaction.stand), sitting[::-1]])
