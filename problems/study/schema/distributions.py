"""A number that differs from person to person."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from problems.study.schema.tables import Number, Table

TAILS = 3.0  # standard deviations at which a normal distribution is cut
_WEIBULL_TAIL = 1e-4  # the share cut off its top; a larger one would drop the late starters who decide a time


class Normal(Table):
    mean: Number
    sd: Annotated[Number, Field(ge=0)]


class Uniform(Table):
    uniform: tuple[Number, Number]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.uniform[0] > self.uniform[1]:
            raise ValueError("write uniform as [low, high]")
        return self


class MeanAndSd(Table):
    mean: Annotated[Number, Field(gt=0)]
    sd: Annotated[Number, Field(ge=0, le=1e9)]


class LogNormal(Table):
    """By the mean and standard deviation of the values themselves."""

    lognormal: MeanAndSd

    @property
    def of_logs(self) -> Normal:
        variance = math.log1p(min(self.lognormal.sd / self.lognormal.mean, 1e9) ** 2)
        return Normal(mean=math.log(self.lognormal.mean) - variance / 2, sd=math.sqrt(variance))


class ScaleAndShape(Table):
    scale: Annotated[Number, Field(ge=1e-6, le=1e9)]
    shape: Annotated[Number, Field(ge=0.2, le=50)]

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


class Weibull(Table):
    """The share of values below x is 1 - exp(-(x / scale)^shape)."""

    weibull: ScaleAndShape


NAMED_FORMS = ("uniform", "lognormal", "weibull")  # written as a table with this one key


def _form_of(given: Any) -> str:
    if not isinstance(given, dict):
        return "<number>"
    named = (form for form in NAMED_FORMS if any(key.startswith(form[:3]) for key in given))
    return f"<{next(named, 'weibull' if 'shape' in given else 'normal')}>"


Distribution = float | Normal | Uniform | LogNormal | Weibull
DistributionKey = Annotated[  # the same as the type of a study's key
    Annotated[Number, Tag("<number>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[LogNormal, Tag("<lognormal>")]
    | Annotated[Weibull, Tag("<weibull>")],
    Discriminator(_form_of),
]


def support(distribution: Distribution, allowed: tuple[float, float]) -> tuple[float, float]:
    """The lowest and the highest value that can be drawn."""
    if isinstance(distribution, LogNormal):
        low, high = map(math.exp, support(distribution.of_logs, (-math.inf, math.inf)))
        return min(max(low, allowed[0]), allowed[1]), max(min(high, allowed[1]), allowed[0])
    if isinstance(distribution, Weibull):
        high = distribution.weibull.scale * (-math.log(_WEIBULL_TAIL)) ** (1 / distribution.weibull.shape)
        return allowed[0], max(min(high, allowed[1]), allowed[0])
    if isinstance(distribution, Normal):
        return max(distribution.mean - TAILS * distribution.sd, allowed[0]), min(
            distribution.mean + TAILS * distribution.sd, allowed[1]
        )
    return distribution.uniform if isinstance(distribution, Uniform) else (distribution, distribution)


def within(allowed: tuple[float, float], unit: str) -> AfterValidator:
    """Refuses a distribution whose mean, or else whose ends, lie outside this range."""

    def check(distribution: Any) -> Any:
        stated = getattr(distribution, "lognormal", None) or getattr(distribution, "weibull", distribution)
        for value in (stated.mean,) if hasattr(stated, "mean") else support(distribution, allowed):
            if not allowed[0] <= value <= allowed[1]:
                verb = "has a mean of" if isinstance(distribution, Weibull) else "is"
                raise ValueError(f"{verb} {value:g}; keep it between {allowed[0]:g} and {allowed[1]:g} {unit}")
        return distribution

    return AfterValidator(check)
