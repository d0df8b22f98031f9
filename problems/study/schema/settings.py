"""How designs are simulated and searched: the [simulation], [search] and [[situation]] tables."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field
from pydantic.functional_validators import BeforeValidator

from problems.study import limits
from problems.study.assumptions import as_names
from problems.study.errors import nearest_hint
from problems.study.measures import known_measures
from problems.study.schema.crowd import DEFAULT_ROUTING, Routing
from problems.study.schema.tables import Flag, Names, Number, Table, Thing, Whole, listed
from simcore.walking.models import DEFAULT_MODEL, MODELS


def _known_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"unknown model '{name}': {nearest_hint(name, MODELS)}")
    return name


def _model_or_flag(given: Any) -> Any:
    return given if isinstance(given, bool) else _known_model(str(given))


class Situation(Thing):
    blocked: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()
    crowds: Names | None = None
    set: dict[str, Any] = Field(default={})
    weight: Annotated[Number, Field(gt=0, le=1e6)] = 1.0


class Simulation(Table):
    model: Annotated[str, AfterValidator(_known_model)] = DEFAULT_MODEL
    time_limit: Annotated[Number, Field(gt=0, le=limits.SECONDS)] | None = None
    time_step: Annotated[Number, Field(ge=0.0005, le=0.1)] | None = None
    routing: Routing = DEFAULT_ROUTING
    warm_up: Annotated[Number, Field(ge=0, le=limits.SECONDS)] | None = None


class Search(Table):
    objectives: Annotated[Names, AfterValidator(known_measures)] = ("evacuation_time",)
    load: Names | None = None
    algorithm: str | None = None
    budget: Annotated[Whole, Field(ge=1, le=limits.BUDGET)] | None = None
    food_sources: Annotated[Whole, Field(ge=2, le=limits.BATCH)] | None = None
    limit: Annotated[Whole, Field(ge=1)] | None = None
    iterations: Annotated[Whole, Field(ge=1)] | None = None
    report_runs: Annotated[Whole, Field(ge=2, le=limits.RUNS)] | None = None
    archive: Annotated[Whole, Field(ge=2, le=limits.FRONT)] | None = None
    batch: Annotated[Whole, Field(ge=1, le=limits.BATCH)] = 1
    round_lengths: Flag = True
    combine: Literal["mean", "worst"] = "mean"
    second_opinion: Annotated[Any, AfterValidator(_model_or_flag)] = True
    assumptions: Annotated[tuple[str, ...], BeforeValidator(as_names)] | None = None
