"""Moves a person without ever letting them through a wall, whatever the forces."""

import math

import numpy as np

from simcore.compiling import HALF, TINY, ZERO, Real, Record, f32, inline, stage
from simcore.floor import Ways
from simcore.grid import crossing, entries_at, offset_from

SKIN = f32(0.002)  # m kept from the edge of the centre space: several float32 steps on the largest plan
NO_EDGE = -1


@inline
def faces(edge: Record, x: Real, y: Real) -> bool:
    return edge.ux * (y - edge.ay) > edge.uy * (x - edge.ax)


@inline
def move(person: Record, ways: Ways, dt: Real) -> tuple[int, float]:
    """Take a step. Returns the threshold edge crossed, or NO_EDGE, and the share of the step before it."""
    dx, dy = person.vx * dt, person.vy * dt
    free = max(person.clearance - SKIN, ZERO)
    if dx * dx + dy * dy < free * free:
        person.x += dx
        person.y += dy
        return NO_EDGE, 1.0
    return _slide(person, ways, dx, dy, dt)


@stage
def _slide(person: Record, ways: Ways, dx: Real, dy: Real, dt: Real) -> tuple[int, float]:
    """Each wall edge near by allows a half-plane. The step is bent into them all, or not taken."""
    grid, x, y = ways.grid, person.x, person.y
    start, end = entries_at(grid, ways.routes[person.route].layer, x, y)
    reach = math.sqrt(dx * dx + dy * dy) + SKIN + SKIN
    safe = False
    for _ in range(4):
        to_x, to_y = x + dx, y + dy
        dx, dy = to_x - x, to_y - y  # what is left after rounding is what has to be safe
        safe = True
        for slot in range(start, end):
            entry = grid.entries[slot]
            if entry.least > reach:
                break
            edge = grid.edges[entry.edge]
            if ways.is_open[person.route, edge.exit] or not faces(edge, x, y):
                continue
            away_x, away_y = offset_from(edge, x, y)
            distance = math.sqrt(away_x * away_x + away_y * away_y + TINY)
            after = distance + (dx * away_x + dy * away_y) / distance
            if after < min(HALF * SKIN, distance):
                safe = False
                dx += (SKIN - after) * away_x / distance
                dy += (SKIN - after) * away_y / distance
        if safe:
            break
    if not safe:
        person.vx = person.vy = ZERO
        return NO_EDGE, 1.0
    person.x, person.y, person.vx, person.vy = to_x, to_y, dx / dt, dy / dt
    return _threshold_crossed(person, ways, start, end, np.float64(x), np.float64(y))


@inline
def _threshold_crossed(person: Record, ways: Ways, start: int, end: int, x: float, y: float) -> tuple[int, float]:
    dx, dy = person.x - x, person.y - y
    # Reaching the skin counts, so that nobody is left on the line itself for rounding to decide.
    beyond = 1.0 + SKIN / math.sqrt(dx * dx + dy * dy + TINY)
    for slot in range(start, end):
        index = ways.grid.entries[slot].edge
        edge = ways.grid.edges[index]
        if ways.is_open[person.route, edge.exit] and edge.uy * dx > edge.ux * dy:
            at = crossing(edge, x, y, dx, dy)
            if 0.0 <= at <= beyond:
                return np.int64(index), min(at, 1.0)
    return NO_EDGE, 1.0
