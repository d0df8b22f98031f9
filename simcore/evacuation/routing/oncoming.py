"""The people whom someone would meet head on. Where there is no room to pass, they bar the way."""

import math

import numpy as np

from simcore.evacuation.nearby import Cells, list_within
from simcore.evacuation.people import WALKING
from simcore.geometry.edge_grid import first_hit
from simcore.geometry.floor import RouteNetwork
from simcore.geometry.routes import NO_WAYPOINT, nearest_on
from simcore.runtime.compiling import HALF, TINY, ZERO, Array, Real, Record, f32, inline, stage

_BLOCKED = f32(60.0)  # s reckoned for someone who cannot be passed
_PASSING = f32(0.3)  # s reckoned for someone who can
_IN_THE_WAY = f32(0.35)  # m from the line: less than the least distance between centres across a wall
_HEAD_ON = f32(-0.5)  # cosine of the angle between two headings


@inline
def _heading(person: Record, network: RouteNetwork) -> tuple[Real, Real]:
    """The unit vector to someone's waypoint, which unlike their desired direction follows a change of way at once."""
    x, y = nearest_on(network.waypoints[person.waypoint], person.x, person.y)
    distance = math.sqrt((x - person.x) * (x - person.x) + (y - person.y) * (y - person.y) + TINY)
    return (x - person.x) / distance, (y - person.y) / distance


@stage
def is_in_single_file(person: Record, network: RouteNetwork) -> bool:
    """Whether the walls beside someone leave no room for a second body."""
    (ex, ey), x, y, share = _heading(person, network), np.float64(person.x), np.float64(person.y), 0.0
    for side in (2.0 * person.radius, -2.0 * person.radius):
        share += first_hit(network.grid, person.layer, x, y, -side * ey, side * ex)[1]
    return share < 1


@stage
def oncoming_delay(
    people: Array, person: Record, waypoint: int, metres: Real, cells: Cells, network: RouteNetwork
) -> Real:
    """The seconds lost to oncoming people over the first `metres` of a way; at most about _BARRED."""
    x, y, delay = person.x, person.y, ZERO
    while waypoint != NO_WAYPOINT and metres > ZERO:
        to_x, to_y = nearest_on(network.waypoints[waypoint], x, y)
        leg = math.sqrt((to_x - x) * (to_x - x) + (to_y - y) * (to_y - y) + TINY)
        ux, uy, half = (to_x - x) / leg, (to_y - y) / leg, HALF * min(leg, metres)
        for slot in range(list_within(people, cells, x + half * ux, y + half * uy, half + _IN_THE_WAY)):
            other = people[cells.near[slot]]
            along, aside = (other.x - x) * ux + (other.y - y) * uy, (other.y - y) * ux - (other.x - x) * uy
            if ZERO < along < half + half and abs(aside) < _IN_THE_WAY and _is_oncoming(other, person, ux, uy, network):
                if is_in_single_file(other, network):
                    return delay + _BLOCKED
                delay += _PASSING if other.state == WALKING else ZERO
        x, y, metres, waypoint = to_x, to_y, metres - leg, network.waypoints[waypoint].next
    return delay


@inline
def _is_oncoming(other: Record, person: Record, ux: Real, uy: Real, network: RouteNetwork) -> bool:
    if other.id == person.id or other.waypoint < 0:
        return False
    ex, ey = _heading(other, network)
    return ex * ux + ey * uy < _HEAD_ON
