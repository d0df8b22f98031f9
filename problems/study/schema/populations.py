"""Kinds of people, by name. A crowd's own keys overrule its population's."""

from typing import Any, NamedTuple

from problems.study.schema.distributions import Distribution, Normal, Uniform

DEFAULT_SPEED = {"mean": 1.34, "sd": 0.26}  # m/s, Weidmann's free walking speed


class Population(NamedTuple):
    speed: Distribution  # m/s on the level
    stair_speeds: tuple[Distribution, Distribution]  # m/s along the slope of usual steps, down and up
    radius: float | None = None
    is_cautious: bool = False  # leaves as much room ahead as makes a door pass what design codes assume

    @property
    def keys(self) -> dict[str, Any]:
        """What it sets in a crowd."""
        speed = {"speed": {"uniform": list(self.speed.uniform)}} if isinstance(self.speed, Uniform) else {}
        return speed | ({"radius": self.radius} if self.radius else {})


POPULATIONS = {
    # Weidmann's 0.69 and 0.61 m/s in plan, times 1.19.
    "default": Population(Normal(**DEFAULT_SPEED), (Normal(mean=0.82, sd=0.159), Normal(mean=0.73, sd=0.142))),
    # IMO MSC.1/Circ.1533: men of 30 to 50.
    "design-code": Population(
        Uniform(uniform=(0.97, 1.62)), (Uniform(uniform=(0.64, 1.07)), Uniform(uniform=(0.47, 0.79))), is_cautious=True
    ),
    # Our own figures on the level, and on stairs those of IMO's most impaired women.
    "reduced-mobility": Population(
        Uniform(uniform=(0.4, 1.0)), (Uniform(uniform=(0.29, 0.49)), Uniform(uniform=(0.23, 0.39))), radius=0.25
    ),
}
