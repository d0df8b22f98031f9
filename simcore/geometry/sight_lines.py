"""Tests many lines of sight over one layer, as building routes does, by a box round each WIDTH of its edges."""

from typing import NamedTuple

import numpy as np

from simcore.geometry.edge_grid import Grid, edges_in, in_sight, meets
from simcore.runtime.blocks import block_of, blocks_from, record_type
from simcore.runtime.compiling import FAR, HALF, Array, Real, f32, inline, stage
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, counting_from, lanes_where, load_from, padded, some

_BOX = record_type(("x y half_x half_y", "f4"))
_MARGIN = 0.01  # m round a box
_DOUBT = f32(5e-4)  # m from a line within which rounding could put the end of an edge on either side
_EDGES_PER_CELL = f32(128)  # whose boxes are tested in the time it takes to follow a line through a cell
_FREE, _BLOCKED, _DOUBTFUL = range(3)


@by_reference
class SightLines(NamedTuple):
    grid: Grid
    layer: int
    boxes: Array  # in blocks
    last: Array  # one number: the box that last held a blocking edge. The next line tends to be blocked there too


def sight_lines(grid: Grid, layer: int) -> SightLines:
    first, end = grid.layer_starts[layer : layer + 2].tolist()
    ends, starts = grid.ends[:, first:end], np.arange(0, end - first, WIDTH)
    low = np.minimum.reduceat(np.minimum(ends[:2], ends[2:]), starts, axis=1)
    high = np.maximum.reduceat(np.maximum(ends[:2], ends[2:]), starts, axis=1)
    boxes = np.zeros((padded(len(starts)), 4), np.float32)
    boxes[:, 2:] = -FAR  # nothing meets the padding
    boxes[: len(starts), :2], boxes[: len(starts), 2:] = (low + high).T / 2, (high - low).T / 2 + _MARGIN
    return SightLines(grid, layer, blocks_from(boxes.view(_BOX)[:, 0]), np.zeros(1, np.int64))


@stage
def is_clear(lines: SightLines, x: Real, y: Real, to_x: Real, to_y: Real) -> bool:
    """The same as `in_sight`, which it leaves to decide wherever rounding could."""
    grid, dx, dy = lines.grid, to_x - x, to_y - y
    wide, high = abs(dx), abs(dy)
    if edges_in(grid, lines.layer) > _EDGES_PER_CELL * ((wide + high) * grid.per_metre + f32(3)):
        return in_sight(grid, lines.layer, x, y, to_x, to_y)
    if _meeting(lines, lines.last[0], x, y, dx, dy) == _BLOCKED:
        return False
    is_doubtful = False
    for first in range(0, WIDTH * len(lines.boxes), WIDTH):
        box = block_of(lines.boxes, first)
        off_x, off_y = box.x - (x + HALF * dx), box.y - (y + HALF * dy)
        overlaps = (abs(off_x) <= box.half_x + HALF * wide) & (abs(off_y) <= box.half_y + HALF * high)
        for lane in lanes_where(overlaps & (abs(dx * off_y - dy * off_x) <= wide * box.half_y + high * box.half_x)):
            found = _meeting(lines, first + lane, x, y, dx, dy)
            if found == _BLOCKED:
                lines.last[0] = first + lane
                return False
            is_doubtful |= found == _DOUBTFUL
    return not is_doubtful or in_sight(grid, lines.layer, x, y, to_x, to_y)


@inline
def _meeting(lines: SightLines, box: int, x: Real, y: Real, dx: Real, dy: Real) -> int:
    """What the edges in a box do to a line."""
    ends, start = lines.grid.ends, lines.grid.layer_starts[lines.layer] + WIDTH * box
    ax, ay = load_from(ends[0], start), load_from(ends[1], start)
    bx, by = load_from(ends[2], start), load_from(ends[3], start)
    aside = min(abs(dx * (ay - y) - dy * (ax - x)), abs(dx * (by - y) - dy * (bx - x)))
    is_edge = counting_from(start) < lines.grid.layer_starts[lines.layer + 1]
    is_doubtful = aside < _DOUBT * (abs(dx) + abs(dy))
    if some(is_edge & ~is_doubtful & meets(ax, ay, bx, by, x, y, dx, dy)):
        return _BLOCKED
    return _DOUBTFUL if some(is_edge & is_doubtful) else _FREE
