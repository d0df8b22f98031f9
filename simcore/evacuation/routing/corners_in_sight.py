"""The corners that someone could walk straight to and round."""

import math

import numpy as np

from simcore.evacuation.routing.ways import BACK_X, BACK_Y, FACE_X, FACE_Y, LEAST_LEFT, LEAST_RIGHT, Ways, X, Y
from simcore.geometry.edge_grid import Grid, first_hit, meets
from simcore.geometry.routes import NEARLY_TANGENT
from simcore.runtime.compiling import ZERO, Array, Real, Record, f32, inline, stage
from simcore.runtime.simd import WIDTH, counting_from, lanes_where, load_from, store_from, where

_NODE, _X, _Y = range(3)
_HIDDEN = f32(-1)


def make_workspace(ways: Ways) -> tuple[Array, Array]:
    """The arrays `nodes` and `work` of `list_in_sight`."""
    return np.empty(ways.corners.shape[1], np.int64), np.zeros((3, ways.corners.shape[1]), np.float32)


@stage
def list_in_sight(
    ways: Ways, grid: Grid, route: Record, x: Real, y: Real, longest: Real, nodes: Array, work: Array
) -> int:
    """List as 2 * corner + side those that a line from (x, y) grazes, on a way under `longest` m. Returns how many."""
    tangents, count = _list_tangents(ways, route, x, y, longest, work), 0
    for slot in range(tangents):
        if work[_NODE, slot] == _HIDDEN:
            continue
        dx, dy = work[_X, slot] - x, work[_Y, slot] - y
        hit, _ = first_hit(grid, route.layer, np.float64(x), np.float64(y), np.float64(dx), np.float64(dy))
        if hit < 0:
            nodes[count], count = int(work[_NODE, slot]), count + 1
            continue
        # A wall that hides one corner hides many, and testing them against it is far quicker than a ray to each.
        wall = grid.segments[hit]
        for start in range(slot // WIDTH * WIDTH, tangents, WIDTH):
            to_x, to_y = load_from(work[_X], start) - x, load_from(work[_Y], start) - y
            is_hidden = meets(wall.ax, wall.ay, wall.bx, wall.by, x, y, to_x, to_y)
            store_from(work[_NODE], start, where(is_hidden, _HIDDEN, load_from(work[_NODE], start)))
    return count


@inline
def _list_tangents(ways: Ways, route: Record, x: Real, y: Real, longest: Real, work: Array) -> int:
    corners, end, count = ways.corners, ways.spans[route.surface, route.layer, 1], 0
    for start in range(ways.spans[route.surface, route.layer, 0], end, WIDTH):
        dx, dy = load_from(corners[X], start) - x, load_from(corners[Y], start) - y
        face_x, face_y = load_from(corners[FACE_X], start), load_from(corners[FACE_Y], start)
        back_x, back_y = load_from(corners[BACK_X], start), load_from(corners[BACK_Y], start)
        face, back = dx * face_x + dy * face_y, dx * back_x + dy * back_y
        is_tangent = (face * back <= ZERO) | (min(abs(face), abs(back)) < NEARLY_TANGENT)
        is_right = dx * (face_y + back_y) - dy * (face_x + back_x) > ZERO
        least = where(is_right, load_from(corners[LEAST_RIGHT], start), load_from(corners[LEAST_LEFT], start))
        is_listed = is_tangent & (least + math.sqrt(dx * dx + dy * dy) < longest) & (counting_from(start) < end)
        for side in range(2):
            for lane in lanes_where(is_listed & (is_right if side else ~is_right)):
                corner = start + lane
                work[_NODE, count], work[_X, count] = 2 * corner + side, corners[X, corner]
                work[_Y, count], count = corners[Y, corner], count + 1
    return count
