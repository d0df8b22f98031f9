"""Sorts people into rows as high as their range of sight, and along each row.

Each of the three stages is split into parts, one per thread. The sort is stable, so the split changes no result.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.evacuation.people import GONE
from simcore.runtime import simd
from simcore.runtime.blocks import block_of, record_type
from simcore.runtime.compiling import FAR, ONE, TINY, ZERO, Array, Real, Record, f32, i64, inline, stage
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, broadcast, how_many, load_from, lowest, store_from, truncate, where

COLUMNS_PER_RANGE = 4
ROW = 1 << 16  # key = row * ROW + column
_LAST_KEY = 2**31 - 1  # the key of those GONE, and the sentinel that ends every scan
_PER_SIGHT = f32(0.999)  # rows
_COVERED = f32(0.6)  # m that two people just out of sight can each walk without meeting
_PART = record_type(("left bottom origin", "f4"), ("columns rows present", "i8"), ("padding", "i8", (11,)))
"""Each has cache lines of its own. `origin` is the least y of all parts."""


@by_reference
class Sorting(NamedTuple):
    order: Array  # by index in the sorted order: that person's index before
    keys: Array  # in that order
    scratch: Array  # rows of the keys as they were, and of a part's people before each pass
    counts: Array  # by part
    parts: Array
    row_starts: Array  # the index of the first person in or beyond each row, once `index_rows` has run


def make_sorting(capacity: int, parts: int) -> Sorting:
    rows = np.empty((5, capacity + parts * WIDTH), np.int32)
    counts = np.empty((parts + 1, ROW), np.int32)
    return Sorting(rows[0], rows[1], rows[2:], counts[1:], np.zeros(parts, _PART), counts[0])


@inline
def listed_position(people: Record, period: Real) -> tuple[Real, Real]:
    """Where people count as being. The fastest are put ahead, or two could meet in the `period` (s) between updates."""
    speed = math.sqrt(people.vx * people.vx + people.vy * people.vy + TINY)
    lead = max(period - _COVERED * (ONE / speed), ZERO)
    return people.x + lead * people.vx, people.y + lead * people.vy


@inline
def _first_of(part: int, parts: int, count: int) -> int:
    """The index of a part's first person. Parts hold whole blocks."""
    return (count + WIDTH - 1) // WIDTH * part // parts * WIDTH


@stage
def find_origin(blocks: Array, count: int, sorting: Sorting, part: int, parts: int) -> None:
    """Find the least x and y in one part of the first `count` people."""
    lefts = bottoms = broadcast(FAR)
    for start in range(_first_of(part, parts, count), _first_of(part + 1, parts, count), WIDTH):
        people = block_of(blocks, start)
        lefts = min(lefts, where(people.state == GONE, FAR, people.x))
        bottoms = min(bottoms, where(people.state == GONE, FAR, people.y))
    sorting.parts[part].left, sorting.parts[part].bottom = lowest(lefts), lowest(bottoms)


@stage
def compute_keys(blocks: Array, count: int, sorting: Sorting, part: int, parts: int, sight: Real, period: Real) -> None:
    left, bottom, per_row = FAR, FAR, _PER_SIGHT / sight
    for each in range(parts):
        left, bottom = min(left, sorting.parts[each].left), min(bottom, sorting.parts[each].bottom)
    columns, rows, present = broadcast(ZERO), broadcast(ZERO), 0
    for start in range(_first_of(part, parts, count), _first_of(part + 1, parts, count), WIDTH):
        people = block_of(blocks, start)
        is_here, (x, y) = people.state != GONE, listed_position(people, period)
        column = where(is_here, max(x - left, ZERO) * (per_row * f32(COLUMNS_PER_RANGE)), ZERO)
        row = where(is_here, max(y - bottom, ZERO) * per_row, ZERO)
        store_from(sorting.scratch[0], start, where(is_here, truncate(row) * ROW + truncate(column), _LAST_KEY))
        columns, rows, present = max(columns, column), max(rows, row), present + how_many(is_here)
    own = sorting.parts[part]
    own.origin = bottom
    own.columns, own.rows, own.present = int(-lowest(-columns)) + 1, int(-lowest(-rows)) + 1, present


@stage
def sort_part(count: int, sorting: Sorting, part: int, parts: int) -> None:
    """Set `order` and `keys` for a range of keys, which is about a part's share if people were nearly in order."""
    unsorted, chosen, by_column = sorting.scratch[0], sorting.scratch[1], sorting.scratch[2]
    low = high = columns = rows = 0
    for each in range(parts):
        columns, rows = max(columns, sorting.parts[each].columns), max(rows, sorting.parts[each].rows)
        if each <= part:
            border = _first_of(each + 1, parts, count)
            low, high = high, max(high, i64(unsorted[border])) if border < count else _LAST_KEY
    first = 0
    for start in range(0, count if part else 0, WIDTH):
        first += how_many(load_from(unsorted, start) < low)
    end = spare = first + part * WIDTH  # since appending overwrites the elements beyond
    for start in range(0, count, WIDTH):
        keys = load_from(unsorted, start)
        end = simd.append_where(chosen, end, (keys >= low) & (keys < high), start)
    last = first + end - spare
    _counting_pass(unsorted, chosen[spare:end], by_column[first:], sorting.counts[part], columns, 0)
    _counting_pass(unsorted, by_column[first:last], sorting.order[first:], sorting.counts[part], rows, 16)
    for slot in range(np.uint64(first), np.uint64(last)):
        sorting.keys[slot] = unsorted[np.uint32(sorting.order[slot])]


@inline
def _counting_pass(keys: Array, source: Array, target: Array, counts: Array, buckets: int, shift: int) -> None:
    """One pass of a counting sort, by 16 bits of the keys."""
    for bucket in range(np.uint64(buckets)):
        counts[bucket] = 0
    for slot in range(np.uint64(len(source))):
        counts[np.uint16(keys[np.uint32(source[slot])] >> shift)] += 1
    start = 0
    for bucket in range(np.uint64(buckets)):
        start, counts[bucket] = start + counts[bucket], start
    for slot in range(np.uint64(len(source))):
        digit = np.uint16(keys[np.uint32(source[slot])] >> shift)
        target[np.uint32(counts[digit])] = source[slot]
        counts[digit] += 1


@inline
def first_beyond(keys: Array, low: int, high: int, key: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] <= key else (low, middle)
    return low


@inline
def row_of(sorting: Sorting, y: Real, sight: Real) -> int:
    return int(max(y - sorting.parts[0].origin, ZERO) * (_PER_SIGHT / sight))


@inline
def index_rows(sorting: Sorting, present: int) -> int:
    """Fill in `row_starts`, with one more for the end. Returns how many rows there are."""
    rows, start = i64(sorting.keys[present - 1]) // ROW + 1 if present else 0, 0
    for row in range(rows + 1):
        passed = WIDTH
        while passed == WIDTH:
            passed = how_many(load_from(sorting.keys, start) < row * ROW)
            start += passed
        sorting.row_starts[row] = start
    return rows


@inline
def finish_sort(sorting: Sorting, parts: int) -> int:
    """Pad the sorted order with sentinels, and return how many people are left."""
    present = 0
    for part in range(parts):
        present += sorting.parts[part].present
    for start in range(present, present + 2 * WIDTH, WIDTH):
        store_from(sorting.keys, start, _LAST_KEY)
        store_from(sorting.order, start, 0)
    return present
