"""Under `quickest`: the delay that people expect on the rest of each stair, beyond the flight that they enter."""

import numpy as np

from simcore.evacuation.people import OUT
from simcore.evacuation.routing.queues import WALKING_SPEED
from simcore.geometry.centre_space import WALL
from simcore.geometry.floor import RouteNetwork
from simcore.geometry.seams import NO_RUN
from simcore.geometry.unfolding import UnfoldedFloor
from simcore.runtime.compiling import Array

_STAIR_SPEED = 0.7  # m/s expected on an empty stair
_FREE_WALKERS = 1.0  # counted with those on a stair: one person who stands does not block it


class StairDelays:
    """It follows the ways of one route class, which the others mostly share."""

    def __init__(self, floor: UnfoldedFloor, route_class: int) -> None:
        onward, entries = floor.onward[route_class], floor.entries(route_class)
        layer = int(floor.network.routes["layer"][route_class])
        self._order = [run for run in np.argsort(onward.metres, kind="stable").tolist() if entries[run] != WALL]
        self._following, self._entries = onward.following.tolist(), entries[self._order]
        self._lengths = np.array([run.length(layer) for run in floor.runs])
        self._storeys = np.array([floor.runs[run].ends[onward.directions[run]][0] for run in self._order], int)
        self._least = np.array(
            [
                0.0 if (part.onward[route_class, : len(storey.exits)] < np.inf).any() else np.inf
                for part, storey in zip(floor.parts, floor.storeys, strict=False)
            ]
        )

    def update(self, people: Array, network: RouteNetwork, seconds: Array) -> None:
        """Set `seconds`, by exit, to how much more is lost beyond it than beyond the best of its storey."""
        runs = network.seams.surfaces["run"][network.routes["surface"][people["route"]]]
        is_on = (runs != NO_RUN) & (people["state"] < OUT)
        paces = np.maximum(people["vx"] * people["ex"] + people["vy"] * people["ey"], 0)[is_on]
        counts, sums = (np.bincount(runs[is_on], each, len(self._lengths)) for each in (None, paces))
        speeds = (sums + _FREE_WALKERS * _STAIR_SPEED) / (counts + _FREE_WALKERS)
        lost = [*(self._lengths * np.maximum(1 / speeds - 1 / WALKING_SPEED, 0)).tolist(), 0.0]
        for run in self._order:
            lost[run] += lost[self._following[run]]
        own, least = np.take(lost, self._order), self._least.copy()
        np.minimum.at(least, self._storeys, own)
        seconds[self._entries] = own - least[self._storeys]
