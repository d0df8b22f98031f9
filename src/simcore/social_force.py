"""How people walk: Helbing's forces (Selamat et al., eqs. 3 to 5), with the additions in `Forces`."""

import math
from typing import NamedTuple

import numpy as np

from simcore.compiling import FAR, HALF, ONE, TINY, ZERO, Array, Real, Record, f32, inline, stage
from simcore.floor import Ways
from simcore.grid import entries_at, offset_from
from simcore.models import Forces
from simcore.walls import faces

_BLOCK = 256  # pairs at a time, to stay in the first-level cache
_GATHERED = ("dx", "dy", "vx_i", "vy_i", "vx_j", "vy_j", "width", "ex_i", "ey_i", "ex_j", "ey_j")
_WORKED_OUT = ("fx_i", "fy_i", "fx_j", "fy_j", "headway_i", "headway_j")
PAIR_BLOCK = np.dtype([(name, "f4", (_BLOCK + 16,)) for name in _GATHERED + _WORKED_OUT], align=True)

_KEEP_RIGHT = f32(0.02)  # m: settles which way to step round someone dead ahead
_UNDECIDED = f32(0.05)  # m of offset over which the sidestep changes side
_WALKING_PACE = f32(0.6)  # m/s from which the whole sidestep acts
_NUDGE = f32(0.3)  # m of headway that halted people allow themselves to edge past in an impasse
_SAME_SPOT = f32(1e-4)  # m: parts two people on one point
_GRIP = f32(0.25)  # share of a sliding speed that one contact may take in a step; more is unstable


class _Meeting(NamedTuple):
    """What two people have in common."""

    distance: Real  # m
    width: Real  # m, r_ij
    push: Real  # m/s²
    conflict: Real  # 0 if they go the same way; 1 if they cross, meet, or one is waiting


@inline
def decay(x: Real) -> Real:
    """exp(-x), within 0.3 % for |x| < 5, in arithmetic that vectorises."""
    t = max(x, f32(-6)) * f32(1 / 8)
    root = ONE + t * (ONE + t * (HALF + t * (f32(1 / 6) + t * (f32(1 / 24) + t * f32(1 / 120)))))
    root = min(root, f32(100))
    root *= root
    root *= root
    return ONE / (root * root)


@stage
def add_pair_forces(
    people: Array,
    first: Array,
    second: Array,
    pairs: int,
    block: Record,
    forces: Forces,
    dt: Real,
    gridlock: Real,
) -> None:
    """Three plain loops per block, because LLVM vectorises the force law only on its own.

    `gridlock` is 1 when nobody on the floor has got on for a while, and makes every meeting an impasse.
    """
    for start in range(0, pairs, _BLOCK):
        size = min(_BLOCK, pairs - start)
        for k in range(size):
            one, other = people[first[np.uint64(start + k)]], people[second[np.uint64(start + k)]]
            block.dx[k], block.dy[k] = other.x - one.x, other.y - one.y
            block.vx_i[k], block.vy_i[k], block.vx_j[k], block.vy_j[k] = one.vx, one.vy, other.vx, other.vy
            block.width[k] = one.radius + other.radius
            block.ex_i[k], block.ey_i[k], block.ex_j[k], block.ey_j[k] = one.ex, one.ey, other.ex, other.ey
        # Whole vectors only, so that no pair falls to the slower scalar tail.
        for k in range((size + 15) & ~15):
            _pair_law(block, k, forces, dt, gridlock)
        for k in range(size):
            one, other = people[first[np.uint64(start + k)]], people[second[np.uint64(start + k)]]
            one.fx += block.fx_i[k]
            one.fy += block.fy_i[k]
            one.headway = min(one.headway, block.headway_i[k])
            other.fx += block.fx_j[k]
            other.fy += block.fy_j[k]
            other.headway = min(other.headway, block.headway_j[k])


@inline
def _pair_law(block: Record, k: int, forces: Forces, dt: Real, gridlock: Real) -> None:
    """Divisions are written as products with a reciprocal, which the compiler then takes out of the loop."""
    dx, dy = block.dx[k], block.dy[k]
    dx = _SAME_SPOT if abs(dx) + abs(dy) < _SAME_SPOT else dx
    ex_i, ey_i, ex_j, ey_j = block.ex_i[k], block.ey_i[k], block.ex_j[k], block.ey_j[k]
    vx_i, vy_i, vx_j, vy_j = block.vx_i[k], block.vy_i[k], block.vx_j[k], block.vy_j[k]
    distance = math.sqrt(dx * dx + dy * dy)
    nx, ny = dx * (ONE / distance), dy * (ONE / distance)
    agreement = ex_i * ex_j + ey_i * ey_j
    pace_i, pace_j = vx_i * ex_i + vy_i * ey_i, vx_j * ex_j + vy_j * ey_j
    # People turn their shoulders to pass head-on, and when halted by someone who will not move on.
    head_on = max(-agreement, ZERO)
    waiting = ONE - (ex_i * ex_i + ey_i * ey_i) * (ex_j * ex_j + ey_j * ey_j)
    halted = min(max(ONE - (pace_i + pace_j) * (ONE / _WALKING_PACE), ZERO), ONE)
    impasse = max(max(head_on, waiting) * halted, gridlock)
    width = block.width[k] * (ONE - forces.shoulder_turn * max(head_on + impasse, impasse + impasse))
    gap = distance - width

    # Eq. 4: body and sliding friction, equal and opposite.
    overlap = max(-gap, ZERO)
    sliding = min(forces.friction * overlap, _GRIP / dt) * ((vy_j - vy_i) * nx - (vx_j - vx_i) * ny)
    contact_x = -forces.body * overlap * nx - sliding * ny
    contact_y = -forces.body * overlap * ny + sliding * nx

    push = forces.repulsion * decay(gap * (ONE / forces.repulsion_range)) * (ONE - forces.giving_way * impasse)
    meeting = _Meeting(distance, width, push, min(max(ONE - agreement, ZERO), ONE))
    fx_i, fy_i, ahead_i, headway_i = _react(ex_i, ey_i, pace_i, nx, ny, meeting, forces)
    fx_j, fy_j, ahead_j, headway_j = _react(ex_j, ey_j, pace_j, -nx, -ny, meeting, forces)
    block.fx_i[k], block.fy_i[k] = fx_i + contact_x, fy_i + contact_y
    block.fx_j[k], block.fy_j[k] = fx_j - contact_x, fy_j - contact_y
    # Only the one who has the other more squarely ahead gives way, so two cannot wait for each other.
    nudge = _NUDGE * impasse * impasse
    block.headway_i[k] = headway_i + nudge if ahead_i >= ahead_j else FAR
    block.headway_j[k] = headway_j + nudge if ahead_i < ahead_j else FAR


@inline
def _react(
    ex: Real, ey: Real, pace: Real, nx: Real, ny: Real, meeting: _Meeting, forces: Forces
) -> tuple[Real, Real, Real, Real]:
    """How someone heading along e reacts to another in direction n: force, cosine and headway."""
    distance, width, push, conflict = meeting
    ahead = ex * nx + ey * ny
    offset = (ex * ny - ey * nx) * distance
    walking = ex * ex + ey * ey
    push *= walking * (forces.rear_weight + (ONE - forces.rear_weight) * HALF * (ONE + ahead))
    headway = distance - width + forces.aside * max(abs(offset) - forces.lane * width, ZERO)
    headway = headway if ahead > ZERO else FAR
    # People in a queue stand still; they step aside to overtake, or for someone not going their way.
    restless = max(min(pace * (ONE / _WALKING_PACE), ONE), conflict)
    urge = forces.sidestep * max(ONE - headway * (ONE / forces.sidestep_range), ZERO) * ahead * restless
    rightward = urge * min(max((offset + _KEEP_RIGHT * conflict) * (ONE / _UNDECIDED), -ONE), ONE)
    return rightward * ey - push * nx, -rightward * ex - push * ny, ahead, headway


@inline
def add_wall_forces(person: Record, ways: Ways, forces: Forces, wall_range: Real, dt: Real) -> None:
    """Eq. 5, from each nearest point of the walls around; also measures the person's clearance."""
    route, x, y = ways.routes[person.route], person.x, person.y
    start, end = entries_at(ways.grid, route.layer, x, y)
    nearest = wall_range * wall_range
    for slot in range(start, end):
        edge = ways.grid.edges[ways.grid.entries[slot].edge]
        away_x, away_y = offset_from(edge, x, y)
        squared = away_x * away_x + away_y * away_y
        if squared >= wall_range * wall_range:
            continue
        nearest = min(nearest, squared)
        if ways.is_open[person.route, edge.exit] or person.sidling or not _owns_nearest_point(edge, x, y):
            continue
        distance = math.sqrt(squared + TINY)
        nx, ny = away_x / distance, away_y / distance
        gap = distance + route.core - person.radius
        overlap = max(-gap, ZERO)
        push = forces.wall_repulsion * decay(gap / forces.wall_repulsion_range) + forces.body * overlap
        sliding = min(forces.friction * overlap, _GRIP / dt) * (person.vy * nx - person.vx * ny)
        # A door frame steers people to the middle; it does not hold them back.
        unbraked = (ONE - forces.wall_braking) * push * min(nx * person.ex + ny * person.ey, ZERO)
        person.fx += push * nx + sliding * ny - unbraked * person.ex
        person.fy += push * ny - sliding * nx - unbraked * person.ey
    person.clearance = math.sqrt(nearest)


@inline
def _owns_nearest_point(edge: Record, x: Real, y: Real) -> bool:
    """A corner belongs to the edge that starts there, so it pushes once however the wall is cut up."""
    dx, dy = x - edge.ax, y - edge.ay
    along = dx * edge.ux + dy * edge.uy
    if along < ZERO:
        return dx * edge.before_ux + dy * edge.before_uy >= ZERO
    return along < edge.length and faces(edge, x, y)


@inline
def accelerate(person: Record, forces: Forces, response: Real, top_speed: Real) -> Real:
    """Eq. 3 over one step, `response` being 1 - exp(-dt / τ). Returns the speed that the headway allows."""
    wanted = min(person.speed, max(person.headway - forces.standoff, ZERO) / forces.time_gap)
    vx = person.vx + response * (wanted * person.ex + forces.relaxation * person.fx - person.vx)
    vy = person.vy + response * (wanted * person.ey + forces.relaxation * person.fy - person.vy)
    squared = vx * vx + vy * vy
    if squared > top_speed * top_speed:
        scale = top_speed / math.sqrt(squared)
        vx, vy = vx * scale, vy * scale
    elif squared < TINY:
        vx = vy = ZERO  # or it would decay to a subnormal number, which some processors crawl through
    person.vx, person.vy = vx, vy
    person.fx, person.fy, person.headway = ZERO, ZERO, FAR
    return wanted
