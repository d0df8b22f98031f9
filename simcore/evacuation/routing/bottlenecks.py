"""Bottlenecks, where queues can form: every exit, and every gap between a corner and the wall across from it."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from simcore.evacuation.meters import DOOR
from simcore.geometry.centre_space import starts_at_corner
from simcore.geometry.edge_grid import Grid, crossing, in_sight, meets, offset_from
from simcore.geometry.floor import Floor, Part, place
from simcore.geometry.routes import NO_WAYPOINT, STANDOFF, nearest_on
from simcore.geometry.surface import Surface
from simcore.runtime.blocks import block_of, blocks_from, record_type
from simcore.runtime.compiling import HALF, ZERO, Array, Real, Record, f32, inline, joined, kernel, stage
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, lanes_where, load_from, padded, some

_USED_OF_AN_AREA = 0.3  # share of its outline: people come from one side, and those within are in the way
_WIDEST = f32(6.0)  # m between the limits of a body's centre: a wider gap is no bottleneck
_SAME_GAP = f32(0.5)  # m between middles
_SQUARE = f32(0.1)  # sine of the angle by which a gap may lean over the edges of its corner
_OVERHANG = f32(0.02)  # m at each end, so that a way that grazes a corner crosses its gap
_IN_A_DOOR = 0.4  # m from a door's line, within which both ends of its gaps lie
_CROSSINGS_EACH = 2  # the first guess, per waypoint
MOST_ON_WAY = 128  # bottlenecks; those beyond are left out, except the exit
END = -1

_GAP = record_type(("ax ay bx by length", "f4"))
_BOX = record_type(("left bottom right top", "f4"))
CROSSING = record_type(
    ("bottleneck side", "i4"),  # side is 0 or 1, by the direction in which it is crossed
    ("remaining", "f4"),  # m from there to the exit
    ("x y", "f4"),  # the middle of a gap, or where an exit is reached
    ("next", "i4"),  # the way's next crossing, or END
)


@by_reference
class Bottlenecks(NamedTuple):
    """A floor's bottlenecks. Exits come first, by their number."""

    exits: int
    widths: Array  # m
    gaps: Array  # the segments of the others, storey by storey, each padded to whole boxes
    spans: Array  # by exit: the first and the end of the gaps on its surface
    ends: Array  # their ax, ay, bx and by, as four rows
    boxes: Array  # round each WIDTH of them
    crossings: Array  # linked lists; ways that merge share the rest of theirs
    first: Array  # by waypoint: the first crossing beyond it


def find_bottlenecks(floor: Floor, is_area: Sequence[bool]) -> Bottlenecks:
    """Find the bottlenecks and the ways that cross them. `is_area` says which exits that lead out are areas."""
    network, grid = floor.network, floor.network.grid
    smallest, exits = network.routes[network.routes["core"].argmin()], network.is_open.shape[1] - 1
    layer, is_area = int(smallest["layer"]), [*is_area, *[False] * (exits - len(is_area))]
    edges = grid.edges[grid.layer_starts[layer] : grid.layer_starts[layer + 1]]
    gaps, spans = _gaps_of(floor.storey_parts, layer, exits)
    ends = np.zeros((4, len(gaps) + WIDTH), np.float32)
    ends[:, : len(gaps)] = gaps["ax"], gaps["ay"], gaps["bx"], gaps["by"]
    thresholds = np.bincount(edges["exit"] + 1, edges["length"], exits + 1)[1:] * np.where(is_area, _USED_OF_AN_AREA, 1)
    widths = (np.concatenate([thresholds, gaps["length"]]) + 2 * smallest["core"]).astype(np.float32)
    boxes = np.empty(padded(len(gaps)) // WIDTH, _BOX)
    count, first = _CROSSINGS_EACH * len(network.waypoints), np.empty(len(network.waypoints), np.int32)
    while True:
        found = Bottlenecks(exits, widths, gaps, spans, ends, boxes, np.empty(count, CROSSING), first)
        if _list_crossings(network.waypoints, found, np.empty(MOST_ON_WAY, CROSSING)):
            return found
        count *= 3


def _gaps_of(parts: Sequence[Part], layer: int, exits: int) -> tuple[Array, Array]:
    """`Bottlenecks.gaps` and `spans`."""
    own = [part.surface.kept(("gaps", layer), partial(_gaps_on, part.surface, layer)) for part in parts]
    spans, first = np.zeros((exits + 1, 2), np.int64), 0
    for part, gaps in zip(parts, own, strict=True):
        spans[part.exits], first = (first, first + len(gaps)), first + len(gaps)
    gaps = joined(own)
    place(gaps, list(map(len, own)), parts, ("ax", "bx"), ("ay", "by"))
    return gaps, spans


def _gaps_on(surface: Surface, layer: int) -> Array:
    edges = surface.layers[layer]
    corners = edges.compress(starts_at_corner(edges))
    gaps, lengths = np.empty(len(corners), _GAP), np.zeros(padded(len(corners)), np.float32)
    lengths[: len(corners)] = _WIDEST
    _find_gaps(surface.grid, layer, edges, corners, blocks_from(corners), lengths, gaps)
    gaps = gaps.compress(lengths[: len(corners)] < _WIDEST)
    gaps = gaps.take(np.argsort(gaps["length"], kind="stable"))
    gaps = _in_tiles(gaps[: _drop_repeats(gaps)])
    padding = np.repeat(gaps[-1:], padded(len(gaps)) - len(gaps))
    padding["bx"], padding["by"] = padding["ax"], padding["ay"]  # nothing crosses a point
    return joined([gaps, padding])


def meters_of(bottlenecks: Bottlenecks, lines: Array) -> tuple[Array, Array]:
    """By bottleneck: the least time between two people, and the time at which it opens (s)."""
    (intervals, opens), gaps = np.zeros((2, len(bottlenecks.widths)), np.float32), bottlenecks.gaps
    for line in lines:
        dx, dy = np.array([gaps["ax"], gaps["bx"]]) - line["ax"], np.array([gaps["ay"], gaps["by"]]) - line["ay"]
        along, across = (dx * line["ux"] + dy * line["uy"]).mean(axis=0), np.abs(dy * line["ux"] - dx * line["uy"])
        is_in_it = (along > 0) & (along < line["length"]) & (across.max(axis=0) < _IN_A_DOOR)
        which = bottlenecks.exits + np.flatnonzero(is_in_it) if line["exit"] == DOOR else line["exit"]
        intervals[which], opens[which] = line["interval"], line["opens"]
    return intervals, opens


def _in_tiles(gaps: Array) -> Array:
    """The gaps in an order in which each WIDTH of them lie together: strips from left to right, each from below."""
    per_strip = WIDTH * max(1, round(math.sqrt(len(gaps) / WIDTH)))
    gaps = gaps.take(np.argsort(gaps["ax"], kind="stable"))
    return gaps.take(np.lexsort((gaps["ay"], np.arange(len(gaps)) // per_strip)))


@kernel
def _find_gaps(
    grid: Grid, layer: int, edges: Array, corners: Array, blocks: Array, lengths: Array, gaps: Array
) -> None:
    """Find the segment from each corner to the nearest wall across from it, if that is shorter than its `lengths`.

    `corners` are the edges that start at one, and `blocks` a copy of them.
    """
    for start in range(0, len(corners), WIDTH):
        block = block_of(blocks, start)
        for edge in edges:
            all_x, all_y = offset_from(edge, block.ax, block.ay)
            squared, shortest = all_x * all_x + all_y * all_y, load_from(lengths, start)
            is_shorter = (squared > f32(1e-6)) & (squared < shortest * shortest)
            if edge.exit >= 0 or not some(is_shorter):
                continue
            spans = math.sqrt(squared)
            for lane in lanes_where(is_shorter & _leads_across(block, -all_x / spans, -all_y / spans)):
                if _set_if_free(grid, layer, corners[start + lane], edge, gaps[start + lane]):
                    lengths[start + lane] = gaps[start + lane].length


@inline
def _leads_across(corner: Record, dx: Real, dy: Real) -> Real:
    """Whether a direction leads out from a corner, and nearly square to both of its edges or between those."""
    is_outward = dy * (corner.ux + corner.before_ux) - dx * (corner.uy + corner.before_uy) > ZERO
    ahead, behind = dx * corner.ux + dy * corner.uy, dx * corner.before_ux + dy * corner.before_uy
    return is_outward & (ahead <= _SQUARE) & (behind >= -_SQUARE)


@inline
def _set_if_free(grid: Grid, layer: int, corner: Record, edge: Record, gap: Record) -> bool:
    """Make `gap` the segment from a corner to an edge, unless another edge is in the way."""
    x, y = corner.ax, corner.ay
    back_x, back_y = offset_from(edge, x, y)
    length = math.sqrt(back_x * back_x + back_y * back_y)
    dx, dy, near = -back_x / length, -back_y / length, min(STANDOFF, f32(0.25) * length)
    if not in_sight(grid, layer, x + near * dx, y + near * dy, x + (length - near) * dx, y + (length - near) * dy):
        return False
    gap.ax, gap.ay, gap.length = x - _OVERHANG * dx, y - _OVERHANG * dy, length
    gap.bx, gap.by = x + (length + _OVERHANG) * dx, y + (length + _OVERHANG) * dy
    return True


@kernel
def _drop_repeats(gaps: Array) -> int:
    """Move to the front each gap that is not just beside an earlier one; returns how many."""
    count = 0
    for index in range(len(gaps)):
        for kept in range(count):
            if _is_beside(gaps[index], gaps[kept]):
                break
        else:
            gaps[count] = gaps[index]
            count += 1
    return count


@inline
def _is_beside(gap: Record, other: Record) -> bool:
    dx, dy = HALF * (gap.ax + gap.bx - other.ax - other.bx), HALF * (gap.ay + gap.by - other.ay - other.by)
    if dx * dx + dy * dy > _SAME_GAP * _SAME_GAP:
        return False
    span = other.length + 2 * _OVERHANG
    ux, uy = (other.bx - other.ax) / span, (other.by - other.ay) / span
    is_parallel = abs(ux * (gap.bx - gap.ax) + uy * (gap.by - gap.ay)) > f32(0.8) * (gap.length + 2 * _OVERHANG)
    return is_parallel and abs(dx * ux + dy * uy) < HALF * span


@kernel
def _list_crossings(waypoints: Array, bottlenecks: Bottlenecks, leg: Array) -> bool:
    """Fill in `boxes`, `crossings` and `first`, and return whether there was room. A waypoint comes after its next."""
    _fill_boxes(bottlenecks.gaps, bottlenecks.boxes)
    count, crossings = 0, bottlenecks.crossings
    for index in range(len(waypoints)):
        point, following = waypoints[index], END
        if point.next != NO_WAYPOINT:
            following = bottlenecks.first[point.next]
            for slot in range(cross_leg(bottlenecks, waypoints[point.next], point.x, point.y, leg) - 1, -1, -1):
                if following != END and crossings[following].bottleneck == leg[slot].bottleneck:
                    continue
                if count == len(crossings):
                    return False
                crossings[count] = leg[slot]
                crossings[count].next, following, count = following, count, count + 1
        bottlenecks.first[index] = following
    return True


@inline
def _fill_boxes(gaps: Array, boxes: Array) -> None:
    for index in range(len(gaps)):
        gap, box = gaps[index], boxes[index // WIDTH]
        if index % WIDTH == 0:
            box.left, box.bottom, box.right, box.top = gap.ax, gap.ay, gap.ax, gap.ay
        box.left, box.right = min(box.left, gap.ax, gap.bx), max(box.right, gap.ax, gap.bx)
        box.bottom, box.top = min(box.bottom, gap.ay, gap.by), max(box.top, gap.ay, gap.by)


@stage
def cross_leg(bottlenecks: Bottlenecks, point: Record, x: Real, y: Real, out: Array) -> int:
    """List in order the crossings from (x, y) to a waypoint, with its exit if it is a threshold; returns how many."""
    to_x, to_y = nearest_on(point, x, y)
    dx, dy, ends, count = to_x - x, to_y - y, bottlenecks.ends, 0
    left, bottom, right, top = min(x, to_x), min(y, to_y), max(x, to_x), max(y, to_y)
    for start in range(bottlenecks.spans[point.exit, 0], bottlenecks.spans[point.exit, 1], WIDTH):
        box = bottlenecks.boxes[start // WIDTH]
        if (box.left > right) | (box.right < left) | (box.bottom > top) | (box.top < bottom):
            continue
        ax, ay = load_from(ends[0], start), load_from(ends[1], start)
        for lane in lanes_where(meets(ax, ay, load_from(ends[2], start), load_from(ends[3], start), x, y, dx, dy)):
            gap, at = bottlenecks.gaps[start + lane], count
            remaining = point.remaining + (1 - crossing(gap, x, y, dx, dy)) * math.sqrt(dx * dx + dy * dy)
            while at and out[at - 1].remaining < remaining:
                out[at] = out[at - 1]
                at -= 1
            new, count = out[at], min(count + 1, MOST_ON_WAY - 2)
            new.bottleneck, new.remaining = bottlenecks.exits + start + lane, remaining
            new.side = dx * (gap.by - gap.ay) > dy * (gap.bx - gap.ax)
            new.x, new.y = HALF * (gap.ax + gap.bx), HALF * (gap.ay + gap.by)
    if point.next != NO_WAYPOINT:
        return count
    new = out[count]
    new.bottleneck, new.side, new.remaining, new.x, new.y = point.exit, 0, point.remaining - STANDOFF, to_x, to_y
    return count + 1


@stage
def trace(bottlenecks: Bottlenecks, waypoints: Array, waypoint: int, x: Real, y: Real, out: Array) -> int:
    """List in order the crossings of the way from (x, y) by a waypoint. Returns how many; the last is the exit."""
    count, following = cross_leg(bottlenecks, waypoints[waypoint], x, y, out), bottlenecks.first[waypoint]
    if count and following != END and bottlenecks.crossings[following].bottleneck == out[count - 1].bottleneck:
        count -= 1
    while following != END:
        count = min(count, MOST_ON_WAY - 1)
        out[count] = bottlenecks.crossings[following]
        following, count = out[count].next, count + 1
    return count
