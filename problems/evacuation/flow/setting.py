"""A building into which people keep arriving: how long it is run, and what its runs share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.core.draws import quantiles
from problems.evacuation.places import locate
from problems.evacuation.storey import StoreyLayout
from problems.study import limits, schema
from problems.study.schema.distributions import support
from simcore.evacuation.behaviours.turnover import PERIOD
from simcore.geometry.floor import Floor

_USUAL_DURATION, _LONGEST_FOR_COUNT = 600.0, 3600.0  # s
_ENOUGH_ARRIVALS = 1000
_SECONDS_PER_METRE = 6.0  # of the plan's diagonal: the warm-up then lasts about four crossings
_PER_RISE = 5.0  # m on the level that take as long as a metre of height by stairs
_PERIODS = 60  # of the warm-up, and of the time after it
_DENSEST = 6.0  # persons/m² over the whole floor, for which there are records
_CELL, _MOST_CELLS = 2.5, 80  # m; along a side
_NEAR = 4.0  # m from the middle of a jam, within which a door or exit names it


def duration_of(spec: schema.Spec, floors: Sequence[BaseGeometry]) -> float:
    """The study's time limit, or else whole minutes that are long enough to settle and to count in."""
    inflow = sum(crowd.inflow or 0.0 for crowd in spec.crowd if crowd.keeps_arriving)
    left, bottom, right, top = shapely.total_bounds(floors)
    rise = np.ptp([storey.elevation for storey in spec.storey] or [0])
    settling = max(_USUAL_DURATION, _SECONDS_PER_METRE * (math.hypot(right - left, top - bottom) + _PER_RISE * rise))
    starts = [_start_of(crowd) for crowd in spec.crowd if crowd.keeps_arriving]
    latest = max([*starts, *(each.opens for each in spec.door), *(each.opens for each in spec.exit)])
    usual = max(settling, min(_ENOUGH_ARRIVALS / inflow, _LONGEST_FOR_COUNT))
    usual += max(2 * latest, spec.simulation.warm_up or 0.0)
    return spec.simulation.time_limit or min(60.0 * math.ceil(usual / 60), 2 * limits.SECONDS)


def _start_of(crowd: schema.Crowd) -> float:
    return support(crowd.delay, schema.DELAYS)[0]


def records_for(spec: schema.Spec, counts: Sequence[int], area: float) -> list[int]:
    """The records that each crowd needs. One that keeps arriving uses its own again, so a full floor bounds them."""
    most = limits.PEOPLE // len(counts)
    return [
        min(count + 1, round(_DENSEST * area + 2 * PERIOD * (crowd.inflow or 0.0)), most)
        if crowd.keeps_arriving
        else count
        for crowd, count in zip(spec.crowd, counts, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class FlowSetting:
    """What all runs of one scenario share."""

    spec: schema.Spec
    counts: Sequence[int]
    storeys: Sequence[StoreyLayout]
    floor: Floor
    duration: float  # s

    @property
    def warm_up(self) -> int:
        stated = self.spec.simulation.warm_up
        return int(self.duration / 2 if stated is None else stated)

    @cached_property
    def edges(self) -> np.ndarray:
        """The times between periods. All but the last are whole seconds, on which frames fall."""
        starts = np.linspace([0, self.warm_up], [self.warm_up, self.duration], _PERIODS, endpoint=False)
        return np.append(np.unique(np.floor(starts)), self.duration)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The least and the greatest x and y in the simulator's plane."""
        corners = np.concatenate([np.reshape(part.surface.bounds, (2, 2)) + part.shift for part in self.floor.parts])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @cached_property
    def area(self) -> float:
        return sum(storey.layout.walkable.area for storey in self.storeys)

    @cached_property
    def cell(self) -> float:
        longest = max(np.ptp(np.reshape(each.layout.walkable.bounds, (2, 2)), axis=0).max() for each in self.storeys)
        whole = math.sqrt(np.ptp(self.bounds, axis=0).prod()) / 2
        return max(_CELL, float(longest) / _MOST_CELLS, whole / _MOST_CELLS)

    @cached_property
    def free_speed(self) -> float:
        means = [quantiles(each.speed, schema.SPEEDS, np.linspace(0.01, 0.99, 50)).mean() for each in self.spec.crowd]
        return float(np.average(means, weights=np.maximum(self.counts, 1e-9)))

    def arrived_by(self, times: np.ndarray) -> np.ndarray:
        """The people who have come to any entrance, whether or not they got in."""
        total = np.zeros(len(times))
        for crowd, count in zip(self.spec.crowd, self.counts, strict=True):
            due = np.floor((times - _start_of(crowd)) * crowd.inflow) + 1 if crowd.inflow else count
            total += np.clip(due, 0, math.inf if crowd.keeps_arriving else count)
        return total

    def described(self, place: np.ndarray) -> tuple[float, float, str]:
        """A point of the simulator's plane in the plan's coordinates, and what is there; that may be empty."""
        found = locate(np.array([tuple(place)], [("x", float), ("y", float)]), self.floor)
        storey, point = self.storeys[found.storeys[0]], shapely.Point(*found.records[0].tolist())
        layout, frame = storey.layout, storey.plan.frame
        things = [(each.shape, str(each)) for each in (*layout.doors, *layout.exits)]
        things += [(each.footprint, str(each)) for each in layout.stairs]
        things += [
            (shapely.LineString(frame.local(crowd.entrance)), f"the entrance of '{crowd.name}'")
            for crowd in storey.spec.crowd
            if crowd.entrance
        ]
        metres, name = min(((shape.distance(point), name) for shape, name in things), default=(math.inf, ""))
        name = name if metres <= max(_NEAR, 1.5 * self.cell) else ""
        x, y = frame.world(point.coords[0]).round(1).tolist()
        return x, y, name if storey.plan.name is None else f"{name or 'the floor'} on storey '{storey.plan.name}'"
