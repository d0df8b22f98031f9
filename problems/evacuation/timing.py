"""The time step of an evacuation, and how long it may take."""

import math
from collections.abc import Sequence

from problems.building.building import Layouts
from problems.evacuation.flow.meters import longest_hold
from problems.evacuation.people.behaviours import top_speed_factor
from problems.study import schema
from problems.study.schema.distributions import support
from simcore.evacuation.run import step_for
from simcore.walking.models import Model


def time_step_of(spec: schema.Spec, model: Model) -> float:
    """In seconds. It divides a tenth of a second, so that frames fall on steps."""
    fastest = max(support(crowd.speed, schema.SPEEDS)[1] * top_speed_factor(crowd) for crowd in spec.crowd)
    longest = min(step_for(model, fastest), spec.simulation.time_step or math.inf)
    return 0.1 / math.ceil(0.1 / longest - 1e-6)


def ample_time(spec: schema.Spec, counts: Sequence[int], layouts: Layouts) -> float:
    """The last delay, the slowest walk round every wall and stair, and five seconds a person."""
    slowest = min(support(crowd.speed, schema.SPEEDS)[0] for crowd in spec.crowd)
    latest = max(
        support(crowd.delay, schema.DELAYS)[1] + (count / crowd.inflow if crowd.inflow else 0)
        for crowd, count in zip(spec.crowd, counts, strict=True)
    )
    stairs = sum(stair.outline.length for layout in layouts.storeys for stair in layout.stairs)
    walk = sum(layout.walkable.length for layout in layouts.storeys) / slowest + stairs / schema.STAIR_SPEEDS[0]
    return 60 + latest + walk + 5 * sum(counts) + longest_hold(spec, sum(counts))
