"""Finds the edges near a point or across a line. The grid only speeds up: no result depends on it."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from simcore.runtime.blocks import record_type
from simcore.runtime.compiling import HALF, ZERO, Array, Real, Record, f32, i64, inline, joined, kernel, stage
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, counting_from, how_many, load_from, some, truncate
from simcore.runtime.transposing import gather_listed

_FINEST_CELL = 0.4  # m
_MOST_CELLS = 1_000_000
_SEGMENT = record_type(("ax ay bx by", "f4"))
_NEAR = record_type(("cell edge", "u4"), ("least", "f8"))
_EDGES_PER_CELL = f32(16)  # that SIMD tests in the time it takes to follow a ray through a cell


@by_reference
class Grid(NamedTuple):
    """Layers of edges over the same cells. Each cell lists the edges within reach, nearest first."""

    edges: Array
    segments: Array  # their ax, ay, bx and by alone
    ends: Array  # the same, as four rows
    layer_starts: Array  # the first edge of each layer, and the end
    entries: Array  # numbers of edges
    least: Array  # by entry: the least that its edge's distance can be from any point of the cell
    starts: Array  # by cell: its first entry
    left: Real
    bottom: Real
    per_metre: Real
    columns: int
    rows: int


def build_grid(layers: Sequence[Array], reaches: Sequence[float], finest_cell: float = _FINEST_CELL) -> Grid:
    """Index EDGE arrays. The first layer must span the others."""
    edges = joined(layers)
    border = max(reaches) + 1.0
    left, bottom = float(edges["ax"].min()) - border, float(edges["ay"].min()) - border
    width, height = float(edges["ax"].max()) + border - left, float(edges["ay"].max()) + border - bottom
    size = max(finest_cell, math.sqrt(width * height / _MOST_CELLS))
    columns, rows = int(width / size) + 1, int(height / size) + 1
    starts = np.zeros(len(layers) * columns * rows + 1, np.uint32)
    corner = f32(left), f32(bottom)
    ends, layer_starts = np.zeros((4, len(edges) + WIDTH), np.float32), np.array([0, *accumulate(map(len, layers))])
    ends[:, : len(edges)] = edges["ax"], edges["ay"], edges["bx"], edges["by"]
    segments = ends.T.copy().view(_SEGMENT)[:, 0]
    grid = Grid(edges, segments, ends, layer_starts, *_entries(0), starts, *corner, f32(1 / size), columns, rows)
    # The cells near an edge lie within a rectangle that is two half diagonals wider than its reach.
    widths = 2 * np.repeat(reaches, np.diff(layer_starts)) / size + 3
    near = np.empty(int(widths @ (edges["length"] / size + widths)) + 1, _NEAR)
    near = near[: _list_near(grid, np.array(reaches, float), near)]
    np.cumsum(starts, out=starts)
    entries, least = _entries(len(near))
    grid = grid._replace(entries=entries, least=least)
    _sort_into_cells(grid, near, starts.copy())
    return grid


def _entries(entries: int) -> tuple[Array, Array]:
    """Allocate `entries` and `least`, padded so that a vector can be loaded from the last entry."""
    return np.zeros(entries + WIDTH, np.uint32), np.zeros(entries + WIDTH, np.float32)


@kernel
def _list_near(grid: Grid, reach_of: Array, near: Array) -> int:
    """List the cells within reach of each edge, and return how many. Each cell's count goes to the next's `starts`."""
    size, left, bottom, counts = 1.0 / grid.per_metre, grid.left, grid.bottom, grid.starts[1:]
    slack = size * 0.7072 + 0.002  # half a diagonal, and float32 rounding of the cell a point is in
    layer = count = 0
    for index in range(len(grid.edges)):
        while index == grid.layer_starts[layer + 1]:
            layer += 1
        edge, span = grid.edges[index], reach_of[layer] + slack
        ax, ay, ux, uy, length = edge.ax, edge.ay, edge.ux, edge.uy, edge.length
        first_row = max(0, int((min(ay, edge.by) - span - bottom) / size))
        last_row = min(grid.rows - 1, int((max(ay, edge.by) + span - bottom) / size))
        for row in range(first_row, last_row + 1):
            y = bottom + (row + 0.5) * size - ay
            low, high = 0.0, float(length)
            if abs(uy) > 1e-6:
                low, high = min(max((y - span) / uy, 0.0), length), min(max((y + span) / uy, 0.0), length)
            first = max(0, int((ax + min(low * ux, high * ux) - span - left) / size))
            last = min(grid.columns - 1, int((ax + max(low * ux, high * ux) + span - left) / size))
            row_start = (layer * grid.rows + row) * grid.columns
            for column in range(first, last + 1):
                x = left + (column + 0.5) * size - ax
                along = min(max(x * ux + y * uy, 0.0), length)
                distance = math.sqrt((x - along * ux) ** 2 + (y - along * uy) ** 2)
                cell, entry = np.uint64(row_start + column), near[np.uint64(count)]
                entry.cell, entry.edge, entry.least = cell, index, distance - slack
                counts[cell] += distance <= span  # no branch, since it could not be predicted
                count += distance <= span
    return count


@kernel
def _sort_into_cells(grid: Grid, near: Array, ends: Array) -> None:
    """Fill in `entries` and `least`, nearest first. `ends` is a copy of `starts`."""
    for entry in near:
        start, at = i64(grid.starts[entry.cell]), i64(ends[entry.cell])
        ends[entry.cell] += 1
        while at > start and grid.least[at - 1] > entry.least:
            grid.entries[at], grid.least[at] = grid.entries[at - 1], grid.least[at - 1]
            at -= 1
        grid.entries[at], grid.least[at] = entry.edge, entry.least


@inline
def cell_of(grid: Grid, layer: Real, x: Real, y: Real) -> Real:
    """The cell of a point on the floor."""
    column, row = truncate((x - grid.left) * grid.per_metre), truncate((y - grid.bottom) * grid.per_metre)
    return (layer * grid.rows + row) * grid.columns + column


@inline
def entries_at(grid: Grid, layer: int, x: Real, y: Real) -> tuple[int, int]:
    """The range of `grid.entries` for a point on the floor."""
    cell = np.uint64(cell_of(grid, layer, x, y))
    return grid.starts[cell], grid.starts[cell + np.uint64(1)]


@inline
def offset_from(edge: Record, x: Real, y: Real) -> tuple[Real, Real]:
    """The vector from the nearest point of an edge to (x, y)."""
    dx, dy = x - edge.ax, y - edge.ay
    along = min(max(dx * edge.ux + dy * edge.uy, ZERO), edge.length)
    return dx - along * edge.ux, dy - along * edge.uy


@inline
def crossing(edge: Record, x: float, y: float, dx: float, dy: float) -> float:
    """The multiple of (dx, dy) from (x, y) at which that line meets the edge; negative if it does not."""
    ax, ay, bx, by = edge.ax - x, edge.ay - y, edge.bx - x, edge.by - y
    side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
    if (side_a > 0.0) == (side_b > 0.0):
        return -1.0
    return (ax * by - ay * bx) / (side_b - side_a)


@inline
def meets(ax: Real, ay: Real, bx: Real, by: Real, x: Real, y: Real, dx: Real, dy: Real) -> Real:
    """Whether `crossing` would be from 0 to 1, for vectors."""
    ax, ay, bx, by = ax - x, ay - y, bx - x, by - y
    side_a, side_b, area = dx * ay - dy * ax, dx * by - dy * bx, ax * by - ay * bx
    is_leftward, is_rightward = (side_a <= ZERO) & (side_b > ZERO), (side_a > ZERO) & (side_b <= ZERO)
    return (abs(area) < abs(side_b - side_a)) & ((is_leftward & (area >= ZERO)) | (is_rightward & (area <= ZERO)))


@stage
def first_hit(grid: Grid, layer: int, x: float, y: float, dx: float, dy: float) -> tuple[int, float]:
    """The first edge met from (x, y) to (x + dx, y + dy), or -1, and the share of the way gone by then."""
    cell_x, cell_y = (x - grid.left) * grid.per_metre, (y - grid.bottom) * grid.per_metre
    column, row = math.floor(cell_x), math.floor(cell_y)
    # Amanatides and Woo's traversal: the share of the way per cell, and at the next border.
    per_column = 1.0 / max(abs(dx) * grid.per_metre, 1e-12)
    per_row = 1.0 / max(abs(dy) * grid.per_metre, 1e-12)
    next_column = (cell_x - column if dx < 0.0 else column + 1 - cell_x) * per_column
    next_row = (cell_y - row if dy < 0.0 else row + 1 - cell_y) * per_row
    hit, share = -1, 1.0
    while 0 <= column < grid.columns and 0 <= row < grid.rows:
        cell = (layer * grid.rows + row) * grid.columns + column
        for slot in range(grid.starts[cell], grid.starts[cell + 1]):
            if grid.least[slot] > ZERO:
                break
            at = crossing(grid.edges[grid.entries[slot]], x, y, dx, dy)
            if 0.0 <= at < share:
                hit, share = i64(grid.entries[slot]), at
        if min(next_column, next_row) >= share:
            break
        if next_column < next_row:
            column += -1 if dx < 0.0 else 1
            next_column += per_column
        else:
            row += -1 if dy < 0.0 else 1
            next_row += per_row
    return hit, share


@stage
def in_sight(grid: Grid, layer: int, x: Real, y: Real, to_x: Real, to_y: Real) -> bool:
    """Whether no edge lies between two points. With few edges, testing all is quicker than following the cells."""
    x, y, dx, dy = f32(x), f32(y), f32(to_x - x), f32(to_y - y)
    if edges_in(grid, layer) <= _EDGES_PER_CELL * ((abs(dx) + abs(dy)) * grid.per_metre + f32(3)):
        return _count_met(grid, layer, x, y, dx, dy) == 0
    return first_hit(grid, layer, np.float64(x), np.float64(y), np.float64(dx), np.float64(dy))[0] < 0


@inline
def in_near_sight(grid: Grid, layer: int, x: Real, y: Real, to_x: Real, to_y: Real) -> bool:
    """The same for two points that are within twice the layer's reach of each other."""
    start, end = entries_at(grid, layer, HALF * (x + to_x), HALF * (y + to_y))
    for slot in range(start, end, WIDTH):
        edge = gather_listed(grid.segments, grid.entries, slot)
        if some(meets(edge.ax, edge.ay, edge.bx, edge.by, x, y, to_x - x, to_y - y) & (counting_from(slot) < end)):
            return False
    return True


@stage
def is_inside(grid: Grid, layer: int, x: float, y: float) -> bool:
    """Whether a point is in a layer's space: a ray then meets an odd number of edges, and the first faces it."""
    span = (grid.columns + grid.rows) / grid.per_metre
    dx, dy = 0.9689 * span, 0.2474 * span
    if edges_in(grid, layer) <= _EDGES_PER_CELL * f32(0.1 * (grid.columns + grid.rows)):
        return _count_met(grid, layer, f32(x), f32(y), f32(dx), f32(dy)) % 2 == 1
    hit, _ = first_hit(grid, layer, x, y, dx, dy)
    return hit >= 0 and grid.edges[hit].uy * dx > grid.edges[hit].ux * dy


@inline
def edges_in(grid: Grid, layer: int) -> int:
    return grid.layer_starts[layer + 1] - grid.layer_starts[layer]


@inline
def _count_met(grid: Grid, layer: int, x: Real, y: Real, dx: Real, dy: Real) -> int:
    count, end = 0, grid.layer_starts[layer + 1]
    for start in range(grid.layer_starts[layer], end, WIDTH):
        ax, ay = load_from(grid.ends[0], start), load_from(grid.ends[1], start)
        bx, by = load_from(grid.ends[2], start), load_from(grid.ends[3], start)
        count += how_many(meets(ax, ay, bx, by, x, y, dx, dy) & (counting_from(start) < end))
    return count
