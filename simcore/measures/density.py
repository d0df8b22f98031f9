"""Local density and crowd pressure, from the people in reach whom no wall hides."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat

import numpy as np
from shapely.geometry.base import BaseGeometry

from simcore.geometry.centre_space import edges_of, simplified
from simcore.geometry.edge_grid import Grid, build_grid, entries_at
from simcore.geometry.floor import Floor
from simcore.geometry.unfolding import joined_grid
from simcore.runtime.compiling import ZERO, Array, Real, f32, inline, kernel, stage
from simcore.runtime.simd import WIDTH, broadcast, load, load_from, some, store, store_from, where
from simcore.walking.forces import decay

DENSITY_RADIUS = 1.0  # m, R
DENSITY_REACH = 3.5 * DENSITY_RADIUS  # a weight beyond is under five millionths
_COLUMNS_PER_REACH = 4
_SPAN = 1 << 16  # of rows and of columns in a key
_SCREEN = "ax", "ay", "bx", "by", "area"  # an edge relative to a person, and twice the area between them
_MOTION = "x", "y", "vx", "vy", "density", "pressure"  # rows of the samples in their sorted order


def wall_grid(walkable: BaseGeometry) -> Grid:
    """The edges of a floor, indexed for `local_density`."""
    return build_grid([edges_of(simplified(walkable))], [DENSITY_REACH], finest_cell=DENSITY_RADIUS)


def unfolded_wall_grid(floor: Floor) -> Grid:
    """The same of every storey, flight and landing."""
    return joined_grid(floor.parts, [DENSITY_REACH], finest_cell=DENSITY_RADIUS)


class PeakDensity:
    """The largest local density (1/m²) and crowd pressure (1/s²) in the frames it has seen."""

    def __init__(self, walls: Grid | None, threads: int = 1) -> None:
        self._walls, self.threads = walls, threads
        self.peak_density = self.peak_pressure = 0.0

    def record(self, samples: Array) -> None:
        parts = self._in_parallel(samples) if self.threads > 1 else [local_density(samples, self._walls)]
        for density, pressure in parts:
            self.peak_density = max(self.peak_density, float(density.max()))
            self.peak_pressure = max(self.peak_pressure, float(pressure.max()))

    def _in_parallel(self, samples: Array) -> list[tuple[Array, Array]]:
        """Split the samples into whole frames, and compute `local_density` of each part on its own thread."""
        frames = samples["frame"]
        cuts = np.searchsorted(frames, np.linspace(frames[0], frames[-1] + 1, self.threads + 1)[1:-1].round())
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(local_density, filter(len, np.split(samples, cuts)), repeat(self._walls)))


def local_density(samples: Array, walls: Grid | None = None) -> tuple[Array, Array]:
    """Density and pressure at each SAMPLE, from everyone in its frame, itself included."""
    keys, found = np.empty(len(samples), np.int64), np.empty((2, len(samples)))
    _compute_keys(samples, keys)
    screens = np.empty((0 if walls is None else len(walls.edges), len(_SCREEN), WIDTH), np.float32)
    motion = np.zeros((len(_MOTION), len(samples) + WIDTH), np.float32)
    order = keys.argsort(kind="stable")
    _weigh_neighbours(walls, screens, samples, keys[order], order, motion, found)
    return found[0], found[1]


@kernel
def _compute_keys(samples: Array, keys: Array) -> None:
    """Keys that sort by frame, row and column. Cells are fixed in space, so no frame's sums depend on another's."""
    for index in range(len(samples)):
        sample = samples[index]
        row, column = math.floor(sample.y / DENSITY_REACH), math.floor(sample.x * (_COLUMNS_PER_REACH / DENSITY_REACH))
        keys[index] = (sample.frame * _SPAN + row + _SPAN // 2) * _SPAN + column + _SPAN // 2


@kernel
def _weigh_neighbours(
    walls: Grid | None, screens: Array, samples: Array, keys: Array, order: Array, motion: Array, found: Array
) -> None:
    """Sum Gaussian weights for up to sixteen people at once: those of one frame who are next in the sorted `keys`."""
    for index in range(len(order)):
        sample = samples[np.uint64(order[index])]
        motion[0, index], motion[1, index], motion[2, index], motion[3, index] = (
            sample.x,
            sample.y,
            sample.vx,
            sample.vy,
        )
    first = below = 0  # the second is the first person in reach, in the row below
    while first < len(order):
        end = _first_from(keys, (keys[first] // _SPAN**2 + 1) * _SPAN**2, first, min(first + WIDTH, len(keys)))
        screen_count = 0 if walls is None else _list_screens(walls, motion, first, end, screens)
        x, y = load_from(motion[0], first), load_from(motion[1], first)
        own_vx, own_vy = load_from(motion[2], first), load_from(motion[3], first)
        weights = sum_x = sum_y = sum_squares = broadcast(ZERO)
        done = 0
        for row in range(-1, 2):
            start = _first_from(keys, keys[first] + row * _SPAN - _COLUMNS_PER_REACH, max(done, below), len(keys))
            done = _first_from(keys, keys[end - 1] + row * _SPAN + _COLUMNS_PER_REACH + 1, start, len(keys))
            below = start if row < 0 else below
            for other in range(np.uint64(start), np.uint64(done)):
                dx, dy = motion[0, other] - x, motion[1, other] - y
                squared = dx * dx + dy * dy
                counts = squared < f32(DENSITY_REACH**2)
                for screen in range(screen_count):
                    if not some(counts):
                        break
                    counts = counts & ~_is_behind(screens, screen, dx, dy)
                # Velocities relative to one's own have the same variance and cancel less.
                vx, vy = motion[2, other] - own_vx, motion[3, other] - own_vy
                weight = where(counts, decay(squared * f32(1 / DENSITY_RADIUS**2)), ZERO)
                weights, sum_squares = weights + weight, sum_squares + weight * (vx * vx + vy * vy)
                sum_x, sum_y = sum_x + weight * vx, sum_y + weight * vy
        density, mean_x, mean_y = weights / f32(math.pi * DENSITY_RADIUS**2), sum_x / weights, sum_y / weights
        store_from(motion[4], first, density)
        store_from(motion[5], first, density * max(sum_squares / weights - mean_x * mean_x - mean_y * mean_y, ZERO))
        first = end
    for index in range(len(order)):
        found[0, np.uint64(order[index])], found[1, np.uint64(order[index])] = motion[4, index], motion[5, index]


@stage
def _first_from(keys: Array, key: int, low: int, high: int) -> int:
    """The first place from `low` to `high` whose key is at least this. It is seldom far from `low`."""
    stride = WIDTH
    while low + stride < high and keys[np.uint64(low + stride)] < key:
        low, stride = low + stride, 2 * stride
    count = min(high - low, stride)
    while count > 0:
        is_less = keys[np.uint64(low + count // 2)] < key
        low, count = low + is_less * (count // 2 + 1), (count - is_less) // 2
    return low


@stage
def _list_screens(walls: Grid, motion: Array, first: int, end: int, screens: Array) -> int:
    """List in each person's lane the edges in reach that face away from them. Returns the most that anyone has.

    A line to someone hidden comes back onto the floor through such an edge. A convex room has none.
    """
    most = 0
    for lane in range(end - first):
        x, y, count = motion[0, first + lane], motion[1, first + lane], 0
        start, stop = entries_at(walls, 0, x, y)
        for slot in range(start, stop):
            edge = walls.segments[walls.entries[slot]]
            ax, ay, bx, by = edge.ax - x, edge.ay - y, edge.bx - x, edge.by - y
            if ax * by < ay * bx:
                if count == most:
                    for field in range(len(_SCREEN)):
                        store(screens, count, field, ZERO)  # which hides nobody
                own = screens[count]
                own[0, lane], own[1, lane], own[2, lane], own[3, lane] = ax, ay, bx, by
                own[4, lane], count, most = ax * by - ay * bx, count + 1, max(most, count + 1)
    return most


@inline
def _is_behind(screens: Array, number: int, dx: Real, dy: Real) -> Real:
    side_a = dx * load(screens, number, 1) - dy * load(screens, number, 0)
    side_b = dx * load(screens, number, 3) - dy * load(screens, number, 2)
    return (side_a > ZERO) & (side_b <= ZERO) & (side_b - side_a < load(screens, number, 4))
