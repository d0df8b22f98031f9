"""The lines that graze two corners, and from them the shortest way on from each corner, passed on either side.

A route of `routes` keeps only the best side of each corner, so it never leads through a door that is a detour. Here a
corner is two nodes, one for each side, and every door and aisle begins a way of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.geometry.edge_grid import Grid
from simcore.geometry.routes import NO_WAYPOINT, WAYPOINT, grazes, measure_passing, nearest_on, turn, unrouted_waypoints
from simcore.geometry.sight_lines import SightLines, is_clear, sight_lines
from simcore.runtime.blocks import block_of, blocks_from, record_type
from simcore.runtime.compiling import FAR, ZERO, Array, Real, Record, f32, inline, kernel, stage
from simcore.runtime.references import by_reference
from simcore.runtime.simd import WIDTH, counting_from, lanes_where

_LINK = record_type(("source target", "i4"), ("dx dy length", "f4"))
_PASSING = record_type(("side wall_x wall_y funnel fan_end spread", "f4"))
_LINKS_EACH = 24  # the first guess, per corner
_SLACK = f32(0.05)  # sine of the angle by which a way may bend away from a corner, for rounding


@by_reference
class CornerGraph(NamedTuple):
    """Node 2 n passes point n with it on the left, and node 2 n + 1 with it on the right. A threshold is node 2 n."""

    layer: int
    points: Array  # WAYPOINT records with no route: the corners, then the thresholds
    corners: int
    links: Array  # in order of target
    starts: Array  # by node: the first link that leads to it
    passings: Array  # by node: what `measure_passing` last gave, which the ways to other exits can mostly use


@by_reference
class _Search(NamedTuple):
    remaining: Array  # m, by node
    link: Array  # by node: the first of its way
    heap: Array  # nodes
    place: Array  # by node: its index in the heap


def build_corner_graph(grid: Grid, layer: int, exits: int) -> CornerGraph:
    """The graph of one layer of a grid, on a floor with this many exits."""
    edges = grid.edges[grid.layer_starts[layer] : grid.layer_starts[layer + 1]]
    points = unrouted_waypoints(grid, layer, edges, np.arange(exits + 1) < exits)
    corners = int(np.count_nonzero(points["length"] == 0))
    points = points.take(np.roll(np.arange(len(points)), corners))
    links, lines, blocks = np.empty(_LINKS_EACH * len(points), _LINK), sight_lines(grid, layer), blocks_from(points)
    count = _find_links(lines, points, blocks, corners, links)
    if count > len(links):
        links = np.empty(count, _LINK)
        _find_links(lines, points, blocks, corners, links)
    links = links.take(np.argsort(links["target"][:count], kind="stable"))
    starts = np.searchsorted(links["target"], np.arange(2 * len(points) + 1))
    return CornerGraph(layer, points, corners, links, starts, np.zeros(2 * corners, _PASSING))


def ways_to(grid: Grid, graph: CornerGraph, is_goal: Array) -> tuple[Array, Array]:
    """The waypoints that lead to some exits, nearest first; and each node's number."""
    nodes = 2 * len(graph.points)
    waypoints, waypoint_at = np.empty(nodes, WAYPOINT), np.full(nodes, NO_WAYPOINT, np.int32)
    search = _Search(np.full(nodes, FAR), *np.full((3, nodes), -1))
    return waypoints[: _dijkstra(grid, graph, is_goal, search, waypoints, waypoint_at)], waypoint_at


@inline
def passes_on_right(corner: Record, dx: Real, dy: Real) -> Real:
    """Whether someone who grazes a corner in this direction has it on their right."""
    return dx * (corner.face_y + corner.back_y) - dy * (corner.face_x + corner.back_x) > ZERO


@kernel
def _find_links(lines: SightLines, points: Array, blocks: Array, corners: int, links: Array) -> int:
    """Fill in as many links as fit, and return how many there are. `blocks` is a copy of `points`."""
    count = 0
    for one in range(corners):
        here = points[one]
        for start in range(one & -WIDTH, len(points), WIDTH):
            block, others = block_of(blocks, start), counting_from(start)
            all_x, all_y = nearest_on(block, here.x, here.y)
            all_x, all_y = all_x - here.x, all_y - here.y
            is_tangent = grazes(here, all_x, all_y) & grazes(block, all_x, all_y)
            for lane in lanes_where(is_tangent & (others > one) & (others < len(points))):
                other, there = start + lane, points[start + lane]
                x, y = nearest_on(there, here.x, here.y)
                dx, dy = x - here.x, y - here.y
                if dx * dx + dy * dy > ZERO and is_clear(lines, here.x, here.y, x, y):
                    source, target = 2 * one + passes_on_right(here, dx, dy), 2 * other + passes_on_right(there, dx, dy)
                    count = _add_link(links, count, source, target, dx, dy)
                    if other < corners:  # walked backwards, each corner is on the other side
                        count = _add_link(links, count, target ^ 1, source ^ 1, -dx, -dy)
    return count


@inline
def _add_link(links: Array, count: int, source: int, target: int, dx: Real, dy: Real) -> int:
    if count < len(links):
        link = links[count]
        link.source, link.target, link.length = source, target, math.sqrt(dx * dx + dy * dy)
        link.dx, link.dy = dx / link.length, dy / link.length
    return count + 1


@kernel
def _dijkstra(
    grid: Grid, graph: CornerGraph, is_goal: Array, search: _Search, waypoints: Array, waypoint_at: Array
) -> int:
    size = count = 0
    for index in range(graph.corners, len(graph.points)):
        if is_goal[graph.points[index].exit]:
            size = _push(search, size, 2 * index, graph.points[index].remaining)
    while size:
        node, size = _pop(search, size), size - 1
        waypoints[count], waypoint_at[node] = graph.points[node // 2], count
        point, count = waypoints[count], count + 1
        if node < 2 * graph.corners:
            link = graph.links[search.link[node]]
            point.remaining, point.next = search.remaining[node], waypoint_at[link.target]
            point.onward_x, point.onward_y, point.exit = link.dx, link.dy, waypoints[point.next].exit
            turn(point)
            _measure_once(grid, graph.layer, point, graph.passings[node])
        for slot in range(graph.starts[node], graph.starts[node + 1]):
            link = graph.links[slot]
            is_taut = (link.dx * point.onward_y - link.dy * point.onward_x) * point.side <= _SLACK
            if is_taut and point.remaining + link.length < search.remaining[link.source]:
                search.link[link.source] = slot
                size = _push(search, size, link.source, point.remaining + link.length)
    return count


@inline
def _measure_once(grid: Grid, layer: int, corner: Record, last: Record) -> None:
    if (last.side != corner.side) | (last.wall_x != corner.wall_x) | (last.wall_y != corner.wall_y):
        measure_passing(grid, layer, corner)
        last.side, last.wall_x, last.wall_y = corner.side, corner.wall_x, corner.wall_y
        last.funnel, last.fan_end, last.spread = corner.funnel, corner.fan_end, corner.spread
    corner.funnel, corner.fan_end, corner.spread = last.funnel, last.fan_end, last.spread


@stage
def _push(search: _Search, size: int, node: int, remaining: Real) -> int:
    """Add a node to the heap, or move it up; returns the heap's size."""
    at = search.place[node]
    if at < 0:
        at, size = size, size + 1
    search.remaining[node] = remaining
    while at and search.remaining[search.heap[(at - 1) // 2]] > remaining:
        _put(search, at, search.heap[(at - 1) // 2])
        at = (at - 1) // 2
    _put(search, at, node)
    return size


@stage
def _pop(search: _Search, size: int) -> int:
    nearest, last, at = search.heap[0], search.heap[size - 1], 0
    while 2 * at + 2 < size:
        child = 2 * at + 1
        child += search.remaining[search.heap[child + 1]] < search.remaining[search.heap[child]]
        if search.remaining[search.heap[child]] >= search.remaining[last]:
            break
        _put(search, at, search.heap[child])
        at = child
    _put(search, at, last)
    return nearest


@inline
def _put(search: _Search, at: int, node: int) -> None:
    search.heap[at], search.place[node] = node, at
