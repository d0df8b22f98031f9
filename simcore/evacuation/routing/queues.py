"""Who heads for each bottleneck and at what speed, by their distance from it. Shared by all who choose."""

import math
from typing import NamedTuple

import numpy as np

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import HALF, ONE, ZERO, Array, Real, Record, f32, inline, stage
from simcore.runtime.references import by_reference

SPECIFIC_FLOW = f32(1.9)  # persons/m/s that people expect of a gap
WALKING_SPEED = f32(1.3)  # m/s at which others are expected to walk
BINS = 64
_FIRST_BIN, _GROWTH = f32(0.8), f32(0.09)  # m: bin n begins at n (0.8 + 0.09 n), and the last takes all from 408 m
_FREE_WALKERS = f32(0.25)  # per m², counted with those seen: one slow person does not make a wide passage slow
HELD_UP = f32(0.5)  # share of the walking speed lost by someone who stands in a queue

# The kinds of row of a bottleneck. Kinds 0 and 1 hold those who cross it next, from that side.
IN_VIEW = 2  # all who head through it and are not round a corner from it
BOUND = 3  # all whose way leads through it. A delay on the way there counts as the distance walked in that time
_KINDS = 4
LATEST, PREVIOUS = 0, 1  # the two counts that are kept
_ROW = record_type(
    ("count", "i4"),  # the number of the count that last put anyone in it
    ("bins", "i4"),  # in use
    ("is_summed", "i4"),
    ("tail_x tail_y tail_metres", "f4"),  # the farthest person who is held up; 0 m if there is none
)
_BIN = record_type(
    ("people", "f4"),
    ("lost", "f4"),  # the sum of the shares of the walking speed that they have lost
    ("seconds", "f4"),  # the wait for, or the time lost among, all in the bins before
)


@by_reference
class Queues(NamedTuple):
    widths: Array  # m, by bottleneck
    intervals: Array  # s that a meter leaves between people, at least
    closed_for: Array  # s until it opens
    counts: Array  # one number: that of the latest count
    rows: Array
    bins: Array  # by bin and row, since most rows use only their first bins


def make_queues(widths: Array, intervals: Array) -> Queues:
    rows, closed_for = 2 * _KINDS * len(widths), np.zeros_like(widths)
    return Queues(widths, intervals, closed_for, np.full(1, 2), np.zeros(rows, _ROW), np.empty((BINS + 1, rows), _BIN))


@inline
def begin_count(queues: Queues) -> None:
    """Rows are emptied only as they are used, since most stay empty."""
    queues.counts[0] += 1


@inline
def _row_number(queues: Queues, bottleneck: int, kind: int, count: int) -> int:
    return ((count & 1) * _KINDS + kind) * len(queues.widths) + bottleneck


@inline
def bin_at(metres: Real) -> Real:
    """The number of a distance's bin, and after the point, how far into it that distance is."""
    root = math.sqrt(_FIRST_BIN * _FIRST_BIN + f32(4) * _GROWTH * max(metres, ZERO))
    return min((root - _FIRST_BIN) * (HALF / _GROWTH), f32(BINS - 0.01))


@inline
def add(queues: Queues, bottleneck: int, kind: int, metres: Real, people: Real, lost: Real) -> None:
    number, at = _row_number(queues, bottleneck, kind, queues.counts[0]), int(bin_at(metres))
    row = queues.rows[number]
    if row.count != queues.counts[0]:
        row.count, row.bins, row.tail_metres = queues.counts[0], 0, ZERO
    for empty in range(row.bins, at + 1):
        queues.bins[empty, number].people = queues.bins[empty, number].lost = ZERO
    queues.bins[at, number].people += people
    queues.bins[at, number].lost += lost
    row.bins, row.is_summed = max(row.bins, at + 1), False


@inline
def add_pace(queues: Queues, crossing: Record, metres: Real, lost: Real, x: Real, y: Real) -> None:
    """Count someone at (x, y), `metres` before their next crossing, who has lost a share of the walking speed."""
    add(queues, crossing.bottleneck, crossing.side, metres, ONE, lost)
    row = queues.rows[_row_number(queues, crossing.bottleneck, crossing.side, queues.counts[0])]
    if lost > HELD_UP and metres > row.tail_metres:
        row.tail_x, row.tail_y, row.tail_metres = x, y, metres


@inline
def tail_of(queues: Queues, crossing: Record) -> tuple[Real, Real, Real]:
    """Where the queue before a crossing ends, and the metres from there; 0 m if there is no queue."""
    row = queues.rows[_row_number(queues, crossing.bottleneck, crossing.side, queues.counts[0])]
    return row.tail_x, row.tail_y, row.tail_metres if row.count == queues.counts[0] else ZERO


@inline
def seconds_at(queues: Queues, bottleneck: int, kind: int, age: int, metres: Real) -> Real:
    """For BOUND and IN_VIEW, the time until all within `metres` have passed. For a side, the time lost over them."""
    count = queues.counts[0] - age
    number = _row_number(queues, bottleneck, kind, count)
    row = queues.rows[number]
    if row.count != count:
        return ZERO
    if not row.is_summed:
        _sum_row(queues, number, kind, bottleneck)
    place = bin_at(metres)
    at = min(int(place), row.bins)
    before = queues.bins[at, number].seconds
    return before + (place - f32(at)) * (queues.bins[min(at + 1, row.bins), number].seconds - before)


@stage
def _sum_row(queues: Queues, number: int, kind: int, bottleneck: int) -> None:
    width, time = queues.widths[bottleneck], queues.closed_for[bottleneck] if kind >= IN_VIEW else ZERO
    each = max(ONE / (SPECIFIC_FLOW * width), queues.intervals[bottleneck])
    queues.bins[0, number].seconds, queues.rows[number].is_summed = time, True
    for at in range(queues.rows[number].bins):
        people, lost = queues.bins[at, number].people, queues.bins[at, number].lost
        if kind >= IN_VIEW:
            arrival = f32(at) * (_FIRST_BIN + _GROWTH * f32(at)) * (ONE / WALKING_SPEED)
            time = max(time, arrival) + people * each if people > ZERO else time
        elif lost > ZERO:
            length = _FIRST_BIN + _GROWTH * f32(2 * at + 1)
            time += length / WALKING_SPEED * lost / (people - lost + _FREE_WALKERS * width * length)
        queues.bins[at + 1, number].seconds = time
