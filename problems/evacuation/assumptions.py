"""The settings that each assumption changes in an evacuation study."""

from typing import Any

from problems.core.kind import AssumedSettings
from problems.study.assumptions import DESIGN_CODE, PRE_MOVEMENTS, ROUTINGS
from problems.study.schema import DELAYS, Spec
from problems.study.schema.distributions import Weibull, support
from problems.study.schema.pre_movement import PRE_MOVEMENT


def assumed(spec: Spec, name: str) -> AssumedSettings:
    if name in ROUTINGS:
        stated = {"simulation": spec.simulation.routing} | {crowd.name: crowd.routing for crowd in spec.crowd}
        return AssumedSettings(
            ROUTINGS[name], {f"{at}.routing": name for at, own in stated.items() if own not in (None, name)}
        )
    settings: dict[str, Any]
    if name == DESIGN_CODE:
        settings = {f"{crowd.name}.population": name for crowd in spec.crowd if crowd.population == "default"}
        meaning = "doors pass only as many people as design codes assume"
        return AssumedSettings(meaning, settings and settings | _longer_limit(spec, 2, 0))
    use = PRE_MOVEMENTS[name]
    settings = {f"{crowd.name}.delay": use for crowd in spec.crowd if crowd.delay == 0 and crowd.inflow is None}
    latest = support(Weibull(weibull=PRE_MOVEMENT[use]), DELAYS)[1]
    meaning = f"people take as long to start as in {'an' if use[0] in 'aeiou' else 'a'} {use.replace('-', ' ')}"
    return AssumedSettings(meaning, settings and settings | _longer_limit(spec, 1, latest))


def _longer_limit(spec: Spec, factor: float, seconds: float) -> dict[str, float]:
    """A time limit that was set for quicker people would leave these behind."""
    limit = None if spec.has_steady_flow else spec.simulation.time_limit
    return {"simulation.time_limit": min(round(factor * limit + seconds), DELAYS[1])} if limit else {}
