"""The sizes of people, and the routes that each size needs: to which exits, before and after any closes."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from problems.building.frame import Points
from problems.study import limits, schema
from problems.study.errors import StudyError
from problems.study.schema.distributions import Distribution, Uniform, support
from simcore.geometry.floor import RouteClass
from simcore.walking.models import DEFAULT_MODEL, MODELS

USUAL_RADIUS = MODELS[DEFAULT_MODEL].radius[1]  # m: of the body for which a plan is checked, whatever its crowds
_SIZE_STEP = 0.04  # m: bodies within this of each other's radius share routes


@dataclass(frozen=True, eq=False)
class BodySizes:
    """The sizes in one crowd, and the route that each follows."""

    radius: Distribution
    smallest: float
    largest: float
    steps: Points  # the least radius on each route
    phases: tuple[tuple[int, ...], ...]  # the routes at first, and after each closing time

    @property
    def routes(self) -> tuple[int, ...]:
        return self.phases[0]

    @property
    def cover(self) -> float:
        """m² under a body of middle size."""
        return math.pi * ((self.smallest + self.largest) / 2) ** 2


class RouteSets(NamedTuple):
    bodies: list[BodySizes]  # of each crowd
    route_classes: list[RouteClass]  # one for each route
    closing_times: list[float]  # s
    choices: dict[int, list[int]]  # for a route of those who follow a leader: the routes to its exits one by one


def route_sets_of(spec: schema.Spec, blocked: frozenset[str] = frozenset()) -> RouteSets:
    default = Uniform(uniform=MODELS[spec.simulation.model].radius)
    times = sorted({exit_.closes for exit_ in spec.exit if exit_.closes and exit_.present})
    route_classes: dict[RouteClass, int] = {}
    crowds, choices = [], {}

    def route(radius: float, exits: tuple[int, ...], known: Collection[str] = ()) -> int:
        towards = tuple(each for each in exits if spec.exit[each].name in known) if spec.stair else ()
        route_class = RouteClass(float(radius), exits, towards if towards != exits else ())
        return route_classes.setdefault(route_class, len(route_classes))

    for crowd in spec.crowd:
        radius = default if crowd.radius is None else crowd.radius
        smallest, largest, steps = _size_steps(radius)
        open_exits = [_open_exits(crowd, spec, blocked, time) for time in (0.0, *times)]
        phases = tuple(tuple(route(step, exits, crowd.known_exits or ()) for step in steps) for exits in open_exits)
        crowds.append(BodySizes(radius, smallest, largest, steps, phases))
        if crowd.leader is not None:
            for exits, step in ((exits, step) for exits in open_exits for step in steps):
                choices[route(step, exits, crowd.known_exits or ())] = [route(step, (each,)) for each in exits]
    if len(route_classes) > limits.ROUTE_SETS:
        raise StudyError(
            f"the crowds need {len(route_classes)} sets of routes, one per body size and choice of exits, over the "
            f"limit of {limits.ROUTE_SETS}; give more of them the same radius and exit"
        )
    return RouteSets(crowds, list(route_classes), times, choices)


@lru_cache(64)
def _size_steps(radius: Distribution) -> tuple[float, float, Points]:
    smallest, largest = support(radius, schema.RADII)
    count = max(1, math.ceil((largest - smallest) / _SIZE_STEP))
    return smallest, largest, np.linspace(smallest, largest, count, endpoint=False)


def _open_exits(crowd: schema.Crowd, spec: schema.Spec, blocked: frozenset[str], time: float) -> tuple[int, ...]:
    """The exits that a crowd may use at a time. If its own are all shut, it takes any other."""
    usable = {
        index: exit_.name
        for index, exit_ in enumerate(spec.exit)
        if exit_.present and exit_.name not in blocked and (exit_.closes is None or exit_.closes > time)
    }
    return tuple(index for index, name in usable.items() if name in (crowd.exit or ())) or tuple(usable)
