"""The velocity nearest a preferred one, within a speed limit and a list of half-planes (van den Berg et al.)."""

import math

import numpy as np

from simcore.compiling import ONE, ZERO, Array, Real, Record, f32, inline, stage

HALF_PLANE = np.dtype([(name, "f4") for name in ("nx", "ny", "least")], align=True)
"""The velocities v with n · v ≥ least; n is a unit vector."""

_PARALLEL = f32(1e-5)


@inline
def shortfall(plane: Record, vx: Real, vy: Real) -> Real:
    return plane.least - plane.nx * vx - plane.ny * vy


@inline
def best_velocity(
    planes: Array, walls: int, count: int, spare: Array, limit: Real, preferred_x: Real, preferred_y: Real
) -> tuple[Real, Real]:
    """The first `walls` planes always hold. If the rest cannot all, the worst breach of them is made least."""
    vx, vy, met = _solve(planes, count, limit, preferred_x, preferred_y, False)
    return (vx, vy) if met == count else _least_breach(planes, walls, met, count, spare, limit, vx, vy)


@stage
def _solve(planes: Array, count: int, limit: Real, to_x: Real, to_y: Real, farthest: bool) -> tuple[Real, Real, int]:
    """Seidel's incremental linear program: nearest to a point, or `farthest` along a unit vector.

    Also returns how many of the planes could be met.
    """
    length = math.sqrt(to_x * to_x + to_y * to_y)
    scale = limit / length if farthest or length > limit else ONE
    vx, vy = to_x * scale, to_y * scale
    for index in range(count):
        plane = planes[index]
        if shortfall(plane, vx, vy) > ZERO:  # so the best lies on this plane's edge
            low, high = _free_stretch(planes, index, limit)
            if low > high:
                return vx, vy, index
            along = to_y * plane.nx - to_x * plane.ny
            along = (high if along > ZERO else low) if farthest else min(max(along, low), high)
            vx, vy = plane.least * plane.nx - along * plane.ny, plane.least * plane.ny + along * plane.nx
    return vx, vy, count


@inline
def _free_stretch(planes: Array, index: int, limit: Real) -> tuple[Real, Real]:
    """The part of a plane's edge that the limit and the earlier planes allow, from its point nearest to rest."""
    edge = planes[index]
    if abs(edge.least) > limit:
        return ONE, ZERO
    high = math.sqrt(limit * limit - edge.least * edge.least)
    low = -high
    for earlier in range(index):
        plane = planes[earlier]
        slope = plane.ny * edge.nx - plane.nx * edge.ny
        needed = shortfall(plane, edge.least * edge.nx, edge.least * edge.ny)
        if abs(slope) <= _PARALLEL:
            if needed > _PARALLEL:
                return ONE, ZERO
        elif slope > ZERO:
            low = max(low, needed / slope)
        else:
            high = min(high, needed / slope)
    return low, high


@stage
def _least_breach(
    planes: Array, walls: int, met: int, count: int, spare: Array, limit: Real, vx: Real, vy: Real
) -> tuple[Real, Real]:
    """For dense crowds. A plane breached worse than any before is backed out of, as far as none gets worse than it."""
    worst = ZERO
    for index in range(met, count):
        plane = planes[index]
        if shortfall(plane, vx, vy) <= worst:
            continue
        used = 0
        for earlier in range(max(index, walls)):
            other, is_person = planes[earlier], f32(earlier >= walls)
            nx, ny = other.nx - is_person * plane.nx, other.ny - is_person * plane.ny
            length = math.sqrt(nx * nx + ny * ny)
            if length > _PARALLEL:
                spare[used].nx, spare[used].ny = nx / length, ny / length
                spare[used].least = (other.least - is_person * plane.least) / length
                used += 1
        better_x, better_y, kept = _solve(spare, used, limit, plane.nx, plane.ny, True)
        if kept == used:  # else rounding has closed the last gap
            vx, vy = better_x, better_y
        worst = shortfall(plane, vx, vy)
    return vx, vy
