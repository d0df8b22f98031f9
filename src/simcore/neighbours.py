"""Lists each pair of people who are near and can see each other, once.

People are sorted into rows as high as the range, and along each row. A person's partners are then two
stretches of the sorted array, and the cost does not depend on how large or empty the site is.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.compiling import FAR, HALF, ZERO, Array, Real, Record, f32, inline, stage
from simcore.floor import SIGHT_LAYER, Ways
from simcore.grid import crossing, entries_at
from simcore.people import GONE, OUT, PERSON

_COLUMNS_PER_RANGE = 4
_ROW = 1 << 16  # key = row * _ROW + column
OVERFLOW = -1
_SPOT = np.dtype([(name, "f4") for name in ("x", "y", "sight_squared", "elbow")], align=True)
"""`elbow` is how far the walls are at least."""


class Sight(NamedTuple):
    """How far apart, centre to centre, people notice each other: the faster, the farther."""

    standing: Real  # m
    per_speed: Real  # s
    farthest: Real  # m


class Neighbours(NamedTuple):
    first: Array  # of each pair
    second: Array
    spare: Array  # the rest is room to sort in
    keys: Array
    sorted_keys: Array
    by_column: Array
    counts: Array
    spots: Array


def make_neighbours(people: int, pairs: int) -> Neighbours:
    first, second = np.empty((2, pairs), np.uint32)
    keys, sorted_keys, by_column = np.empty((3, people + 1), np.int64)
    spare, spots = np.empty(people, PERSON), np.empty(people, _SPOT)
    return Neighbours(first, second, spare, keys, sorted_keys, by_column, np.empty(_ROW, np.int32), spots)


@stage
def sort_by_place(people: Array, count: int, lists: Neighbours, sight: Real) -> int:
    """Sort the first `count` people by row and column, dropping those GONE; returns how many are left."""
    left, bottom, present = FAR, FAR, 0
    for index in range(count):
        person = people[index]
        if person.state != GONE:
            left, bottom = min(left, person.x), min(bottom, person.y)
            lists.spare[present] = person
            present += 1
    per_row = f32(0.999) / sight
    per_column = per_row * f32(_COLUMNS_PER_RANGE)
    columns, rows = 0, 0
    for index in range(present):
        person = lists.spare[index]
        column, row = int((person.x - left) * per_column), int((person.y - bottom) * per_row)
        lists.keys[index] = row * _ROW + column
        columns, rows = max(columns, column + 1), max(rows, row + 1)
    _find_bucket_starts(lists, present, columns, 0)
    for index in range(present):
        column = lists.keys[index] % _ROW
        lists.by_column[lists.counts[column]] = index
        lists.counts[column] += 1
    _find_bucket_starts(lists, present, rows, 16)
    for rank in range(present):
        index = lists.by_column[rank]
        row = lists.keys[index] // _ROW
        place = lists.counts[row]
        lists.counts[row] += 1
        people[place] = lists.spare[index]
        lists.sorted_keys[place] = lists.keys[index]
    lists.sorted_keys[present] = _ROW * _ROW  # ends every scan
    return present


@inline
def _find_bucket_starts(lists: Neighbours, count: int, buckets: int, shift: int) -> None:
    for bucket in range(buckets):
        lists.counts[bucket] = 0
    for index in range(count):
        lists.counts[(lists.keys[index] >> shift) % _ROW] += 1
    start = 0
    for bucket in range(buckets):
        start, lists.counts[bucket] = start + lists.counts[bucket], start


@stage
def list_pairs(people: Array, count: int, lists: Neighbours, ways: Ways, sight: Sight) -> int:
    """List the pairs among sorted people; returns how many, or OVERFLOW if the lists are too short."""
    for index in range(count):
        _survey(people[index], lists.spots[index], ways, sight)
    keys = lists.sorted_keys
    pairs = row_end = above_start = above_end = 0
    for index in range(count):
        row_end = _first_beyond(keys, row_end, keys[index] + _COLUMNS_PER_RANGE)
        above_start = _first_beyond(keys, above_start, keys[index] + _ROW - _COLUMNS_PER_RANGE - 1)
        above_end = _first_beyond(keys, above_end, keys[index] + _ROW + _COLUMNS_PER_RANGE)
        if pairs + (row_end - index) + (above_end - above_start) > len(lists.first):
            return OVERFLOW
        pairs = _append_near(lists, pairs, index, row_end, above_start, above_end)
    kept = 0
    for slot in range(pairs):
        one, other = lists.first[slot], lists.second[slot]
        lists.first[np.uint64(kept)], lists.second[np.uint64(kept)] = one, other
        kept += _in_the_open(lists.spots[one], lists.spots[other]) or _notice(people[one], people[other], ways)
    return kept


@inline
def _first_beyond(keys: Array, start: int, key: int) -> int:
    for _ in range(3):  # seldom more, and these need no branch
        start += keys[np.uint64(start)] <= key
    while keys[np.uint64(start)] <= key:
        start += 1
    return start


@inline
def _survey(person: Record, spot: Record, ways: Ways, sight: Sight) -> None:
    speed = math.sqrt(person.vx * person.vx + person.vy * person.vy)
    reach = min(sight.standing + sight.per_speed * speed, sight.farthest)
    spot.x, spot.y, spot.sight_squared, spot.elbow = person.x, person.y, reach * reach, -FAR
    if person.state != OUT:
        start, end = entries_at(ways.grid, SIGHT_LAYER, person.x, person.y)
        spot.elbow = HALF * sight.farthest if start == end else ways.grid.entries[start].least
        spot.elbow = max(spot.elbow, person.clearance + ways.routes[person.route].core)


@inline
def _append_near(lists: Neighbours, pairs: int, index: int, row_end: int, above_start: int, above_end: int) -> int:
    """One loop over both stretches, with no branch inside: mispredictions are most of the cost here."""
    spot = lists.spots[index]
    x, y, sight_squared = spot.x, spot.y, spot.sight_squared
    for rank in range(index + 1, row_end + above_end - above_start):
        slot = np.uint64(rank + (rank >= row_end) * (above_start - row_end))
        other = lists.spots[slot]
        dx, dy = other.x - x, other.y - y
        lists.first[np.uint64(pairs)], lists.second[np.uint64(pairs)] = index, slot
        pairs += dx * dx + dy * dy < max(sight_squared, other.sight_squared)
    return pairs


@inline
def _in_the_open(one: Record, other: Record) -> bool:
    """Whether the wall-free discs round two people cover the line between them."""
    dx, dy, free = other.x - one.x, other.y - one.y, one.elbow + other.elbow
    return dx * dx + dy * dy < free * max(free, ZERO)


@inline
def _notice(one: Record, other: Record, ways: Ways) -> bool:
    if one.state == OUT or other.state == OUT:
        # Beyond an exit there is no floor, so only those who use it the same way can be in the way.
        return one.exit == other.exit and one.ex * other.ex + one.ey * other.ey > f32(-0.2)
    dx, dy = other.x - one.x, other.y - one.y
    start, end = entries_at(ways.grid, SIGHT_LAYER, one.x + HALF * dx, one.y + HALF * dy)
    for slot in range(start, end):
        entry = ways.grid.entries[slot]
        if entry.least > ZERO and f32(4) * entry.least * entry.least > dx * dx + dy * dy:
            break
        if 0.0 <= crossing(ways.grid.edges[entry.edge], one.x, one.y, dx, dy) <= 1.0:
            return False
    return True
