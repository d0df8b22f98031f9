"""Finds the edges near a point or across a line. The grid only speeds up: no result depends on it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcore.compiling import ZERO, Array, Real, Record, i64, inline, kernel, stage

_FINEST_CELL = 0.4  # m
_MOST_CELLS = 1_000_000
ENTRY = np.dtype([("edge", "u4"), ("least", "f4")], align=True)
"""An edge and the least its distance can be from any point of the cell."""


class Grid(NamedTuple):
    """Layers of edges over the same cells. Each cell lists the edges within reach, nearest first."""

    edges: Array
    entries: Array
    starts: Array
    left: Real
    bottom: Real
    per_metre: Real
    columns: int
    rows: int


def build_grid(layers: Sequence[Array], reaches: Sequence[float]) -> Grid:
    """Index EDGE arrays. The first layer must span the others."""
    edges = np.concatenate(layers)
    border = max(reaches) + 1.0
    left, bottom = float(edges["ax"].min()) - border, float(edges["ay"].min()) - border
    width, height = float(edges["ax"].max()) + border - left, float(edges["ay"].max()) + border - bottom
    size = max(_FINEST_CELL, math.sqrt(width * height / _MOST_CELLS))
    columns, rows = int(width / size) + 1, int(height / size) + 1
    starts = np.zeros(len(layers) * columns * rows + 1, np.uint32)
    corner = np.float32(left), np.float32(bottom)
    grid = Grid(edges, np.empty(0, ENTRY), starts, *corner, np.float32(1 / size), columns, rows)
    counts = [len(layer) for layer in layers]
    layer_of, reach_of = (
        np.repeat(np.arange(len(layers)), counts),
        np.repeat(np.array(reaches, float), counts),
    )
    filled = np.zeros(len(starts) - 1, np.uint32)
    _register(grid, layer_of, reach_of, filled, False)
    np.cumsum(filled, out=starts[1:])
    filled[:] = 0
    grid = grid._replace(entries=np.empty(starts[-1], ENTRY))
    _register(grid, layer_of, reach_of, filled, True)
    return grid


@kernel
def _register(grid: Grid, layer_of: Array, reach_of: Array, filled: Array, write: bool) -> None:
    """Count each cell's entries, or with `write` insert them in order."""
    size = 1.0 / grid.per_metre
    slack = size * 0.7072 + 0.002  # half a diagonal, and float32 rounding of the cell a point is in
    for index in range(len(grid.edges)):
        edge = grid.edges[index]
        span = reach_of[index] + slack
        first_row = max(0, int((min(edge.ay, edge.by) - span - grid.bottom) / size))
        last_row = min(grid.rows - 1, int((max(edge.ay, edge.by) + span - grid.bottom) / size))
        for row in range(first_row, last_row + 1):
            y = grid.bottom + (row + 0.5) * size - edge.ay
            low, high = 0.0, float(edge.length)
            if abs(edge.uy) > 1e-6:
                low = min(max((y - span) / edge.uy, 0.0), edge.length)
                high = min(max((y + span) / edge.uy, 0.0), edge.length)
            x_low, x_high = min(low * edge.ux, high * edge.ux), max(low * edge.ux, high * edge.ux)
            first = max(0, int((edge.ax + x_low - span - grid.left) / size))
            last = min(grid.columns - 1, int((edge.ax + x_high + span - grid.left) / size))
            for column in range(first, last + 1):
                x = grid.left + (column + 0.5) * size - edge.ax
                along = min(max(x * edge.ux + y * edge.uy, 0.0), edge.length)
                distance = math.sqrt((x - along * edge.ux) ** 2 + (y - along * edge.uy) ** 2)
                if distance > span:
                    continue
                cell = (layer_of[index] * grid.rows + row) * grid.columns + column
                if write:
                    start = i64(grid.starts[cell])
                    _insert(grid.entries, start, start + filled[cell], index, distance - slack)
                filled[cell] += 1


@inline
def _insert(entries: Array, start: int, end: int, edge: int, least: float) -> None:
    while end > start and entries[end - 1].least > least:
        entries[end] = entries[end - 1]
        end -= 1
    entries[end].edge = edge
    entries[end].least = least


@inline
def entries_at(grid: Grid, layer: int, x: Real, y: Real) -> tuple[int, int]:
    """The range of `grid.entries` for a point on the floor."""
    column, row = int((x - grid.left) * grid.per_metre), int((y - grid.bottom) * grid.per_metre)
    cell = np.uint64((layer * grid.rows + row) * grid.columns + column)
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
            entry = grid.entries[slot]
            if entry.least > ZERO:
                break
            at = crossing(grid.edges[entry.edge], x, y, dx, dy)
            if 0.0 <= at < share:
                hit, share = i64(entry.edge), at
        if min(next_column, next_row) >= share:
            break
        if next_column < next_row:
            column += -1 if dx < 0.0 else 1
            next_column += per_column
        else:
            row += -1 if dy < 0.0 else 1
            next_row += per_row
    return hit, share


@inline
def in_sight(grid: Grid, layer: int, x: Real, y: Real, to_x: Real, to_y: Real) -> bool:
    from_x, from_y = np.float64(x), np.float64(y)
    return first_hit(grid, i64(layer), from_x, from_y, to_x - from_x, to_y - from_y)[0] < 0


@stage
def is_inside(grid: Grid, layer: int, x: float, y: float) -> bool:
    """Whether a point is in a layer's space: the first edge that a ray meets then faces it."""
    span = (grid.columns + grid.rows) / grid.per_metre
    hit, _ = first_hit(grid, layer, x, y, 0.9689 * span, 0.2474 * span)
    return hit >= 0 and grid.edges[hit].uy * 0.9689 > grid.edges[hit].ux * 0.2474
