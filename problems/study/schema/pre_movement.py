"""Named distributions of pre-movement time.

Weibull fits of Lovreglio, Kuligowski, Gwynne and Boyce, Fire Safety Journal 105 (2019) 107, quoted second-hand.
"""

import re
from typing import Any

from problems.study.errors import nearest
from problems.study.schema.distributions import Distribution, ScaleAndShape, Weibull

PRE_MOVEMENT = {
    "office": ScaleAndShape(scale=139.3, shape=1.195),
    "lecture-hall": ScaleAndShape(scale=28.9, shape=1.127),
    "library": ScaleAndShape(scale=84.4, shape=1.798),
    "theatre": ScaleAndShape(scale=61.0, shape=2.579),
    "hotel-awake": ScaleAndShape(scale=90.5, shape=1.79),
    "home-drill": ScaleAndShape(scale=102.5, shape=0.767),
}


def from_name(given: Any) -> Any:
    """The table that a name stands for. Any other value is left as it is."""
    if not isinstance(given, str):
        return given
    if found := PRE_MOVEMENT.get(re.sub(r"[\s_,-]+", "-", given.strip().casefold())):
        return {"weibull": found.model_dump()}
    if meant := nearest(given, PRE_MOVEMENT):
        raise ValueError(f"unknown distribution '{given}': did you mean '{meant}'?")
    raise ValueError(f"is '{given}'; write seconds, with no unit and no quotes, or one of: {', '.join(PRE_MOVEMENT)}")


def name_of(delay: Distribution) -> str | None:
    fit = delay.weibull if isinstance(delay, Weibull) else None
    return next((name for name, each in PRE_MOVEMENT.items() if each == fit), None)
