"""The study file, once every freed number has a value."""

import math
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Strict, Tag, model_validator
from pydantic.functional_validators import BeforeValidator

from problems import limits
from problems.errors import nearest_hint
from problems.measures import known_measures
from simcore.models import DEFAULT_MODEL, MODELS

FORMAT = 1
KINDS = ("wall", "obstacle", "column", "grid", "door", "exit", "crowd", "situation")
SECTIONS = ("plan", "simulation", "search", "rules")
KEPT_OUT = ("doors", "exits", "columns")  # what a keep-out area may apply to, besides things by name
RESERVED_NAMES = (*SECTIONS, "tawaf", "wave")
METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
DEFAULT_SPEED = {"mean": 1.34, "sd": 0.26}  # m/s, Weidmann's free walking speed
DEFAULT_THICKNESS = 0.1  # m
TAILS = 3.0  # standard deviations at which a normal distribution is cut

SPEEDS, RADII, DELAYS = (0.1, 10.0), (0.1, 0.75), (0.0, limits.SECONDS)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _known_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"unknown model '{name}': {nearest_hint(name, MODELS)}")
    return name


Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict(), BeforeValidator(_whole)]
Coordinate = Annotated[Number, Field(ge=-limits.COORDINATE, le=limits.COORDINATE)]
Length = Annotated[Number, Field(gt=0, le=limits.PLAN_SIDE)]
Thickness = Annotated[Number, Field(ge=0.005, le=10)]
ColumnRadius = Annotated[Number, Field(ge=0.01, le=100)]
Metres = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Point = tuple[Coordinate, Coordinate]
Line = Annotated[tuple[Point, ...], Field(min_length=2)]
Ring = Annotated[tuple[Point, ...], Field(min_length=3)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key in ("title", "format") and key not in cls.model_fields:
                raise ValueError(f"'{key}' belongs at the top of the file, before any [section]; move it")
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}': {nearest_hint(key, cls.model_fields)}")
        return given

    def _need_one_of(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"it has {' and '.join(given)}" if given else "it has none"
            raise ValueError(f"give exactly one of {', '.join(keys)}; {found}")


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


def _form_of(given: Any) -> str:
    if not isinstance(given, dict):
        return "<number>"
    return "<uniform>" if any(key.startswith("uni") for key in given) else "<normal>"


Spread = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Normal, Tag("<normal>")] | Annotated[Uniform, Tag("<uniform>")],
    Discriminator(_form_of),
]


def support(spread: float | Normal | Uniform, allowed: tuple[float, float]) -> tuple[float, float]:
    """The least and the most that can be drawn."""
    if isinstance(spread, Normal):
        return max(spread.mean - TAILS * spread.sd, allowed[0]), min(spread.mean + TAILS * spread.sd, allowed[1])
    return spread.uniform if isinstance(spread, Uniform) else (spread, spread)


def _within(allowed: tuple[float, float], unit: str) -> AfterValidator:
    def check(spread: Any) -> Any:
        for value in (spread.mean,) if isinstance(spread, Normal) else support(spread, allowed):
            if not allowed[0] <= value <= allowed[1]:
                raise ValueError(f"is {value:g}; keep it between {allowed[0]:g} and {allowed[1]:g} {unit}")
        return spread

    return AfterValidator(check)


class Plan(Table):
    outline: Ring | None = None
    wkt: str | None = None
    file: str | None = None
    units: Literal["m", "cm", "mm", "ft", "in"] = "m"
    storey: str | None = None
    layers: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._need_one_of("outline", "wkt", "file")
        return self


class Thing(Table):
    name: str


class Wall(Thing):
    line: Line
    thickness: Thickness = DEFAULT_THICKNESS
    bearing: Annotated[bool, Strict()] = False


class Obstacle(Thing):
    outline: Ring


class Column(Thing):
    x: Coordinate
    y: Coordinate
    radius: ColumnRadius


def _one_or_two(given: Any) -> str:
    return "<two>" if isinstance(given, list | tuple) else "<one>"


class Grid(Thing):
    spacing: Annotated[
        Annotated[Length, Tag("<one>")] | Annotated[tuple[Length, Length], Tag("<two>")], Discriminator(_one_or_two)
    ]
    offset: Annotated[
        Annotated[Coordinate, Tag("<one>")] | Annotated[Point, Tag("<two>")], Discriminator(_one_or_two)
    ] = 0.0
    radius: ColumnRadius
    area: Ring | None = None
    angle: Annotated[Number, Field(ge=-360, le=360)] | None = None


class Door(Thing):
    along: Line
    width: Length | None = None
    position: Share = 0.5
    thickness: Thickness | None = None


class Exit(Thing):
    along: Line | None = None
    area: Ring | None = None
    width: Length | None = None
    position: Share = 0.5

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._need_one_of("along", "area")
        if self.area is not None and "position" in self.model_fields_set:
            raise ValueError("position needs along; an area stays where it is drawn")
        return self


class Crowd(Thing):
    count: Annotated[Whole, Field(ge=0, le=limits.PEOPLE)] | None = None
    density: Annotated[Number, Field(ge=0, le=1000)] | None = None
    positions: Annotated[tuple[Point, ...], Field(min_length=1, max_length=limits.PEOPLE)] | None = None
    area: Ring | None = None
    speed: Annotated[Spread, _within(SPEEDS, "m/s")] = Normal(**DEFAULT_SPEED)
    delay: Annotated[Spread, _within(DELAYS, "s")] = 0.0
    radius: Annotated[Spread, _within(RADII, "m")] | None = None
    exit: Names | None = None

    @model_validator(mode="after")
    def _one_head_count(self) -> Self:
        self._need_one_of("count", "density", "positions")
        if self.positions is not None and self.area is not None:
            raise ValueError("positions already say where people stand; remove area")
        return self


class Situation(Thing):
    blocked: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    crowds: Names | None = None
    set: dict[str, Any] = {}
    weight: Annotated[Number, Field(gt=0, le=1e6)] = 1.0


class Simulation(Table):
    model: Annotated[str, AfterValidator(_known_model)] = DEFAULT_MODEL
    time_limit: Annotated[Number, Field(gt=0, le=limits.SECONDS)] | None = None
    time_step: Annotated[Number, Field(ge=0.0005, le=0.1)] | None = None


class Search(Table):
    objectives: Annotated[Names, AfterValidator(known_measures)] = ("evacuation_time",)
    algorithm: str | None = None
    budget: Annotated[Whole, Field(ge=1, le=limits.BUDGET)] | None = None
    food_sources: Annotated[Whole, Field(ge=2, le=limits.BATCH)] | None = None
    limit: Annotated[Whole, Field(ge=1)] | None = None
    iterations: Annotated[Whole, Field(ge=1)] | None = None
    report_runs: Annotated[Whole, Field(ge=2, le=limits.RUNS)] | None = None
    archive: Annotated[Whole, Field(ge=2, le=limits.FRONT)] | None = None
    batch: Annotated[Whole, Field(ge=1, le=limits.BATCH)] = 1
    combine: Literal["mean", "worst"] = "mean"


class Bound(Table):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max; swap them")
        return self


class KeepOut(Table):
    name: str | None = None
    area: Ring
    applies_to: Names | None = None


class Rules(Table):
    preset: Literal["ibc", "ibc-sprinklered", "adb"] | None = None
    min_clear_width: Metres | None = None
    min_total_exit_width: Metres | None = None
    max_total_exit_width: Length | None = None
    min_exit_spacing: Metres | None = None
    max_travel_distance: Annotated[Number, Field(gt=0)] | None = None
    min_column_clearance: Metres | None = None
    max_span: Length | None = None
    keep_out: Annotated[tuple[KeepOut, ...], Field(max_length=limits.OPENINGS)] = ()
    limits: dict[str, Bound] = {}

    @model_validator(mode="after")
    def _on_measures(self) -> Self:
        known_measures(self.limits)
        if (self.min_total_exit_width or 0) > (self.max_total_exit_width or math.inf):
            raise ValueError("min_total_exit_width is above max_total_exit_width; swap them")
        return self


def _refer(
    where: str, names: Iterable[str] | None, kind: str, things: Iterable[Thing], also: Iterable[str] = ()
) -> None:
    for name in names or ():
        known = [*(thing.name for thing in things), *also]
        if name not in known:
            raise ValueError(f"{where}: no {kind} '{name}'; {nearest_hint(name, known)}")


class Spec(Table):
    format: Annotated[Whole, Field(ge=1)] = FORMAT
    title: str | None = None
    plan: Plan
    wall: Annotated[tuple[Wall, ...], Field(max_length=limits.THINGS)] = ()
    obstacle: Annotated[tuple[Obstacle, ...], Field(max_length=limits.THINGS)] = ()
    column: Annotated[tuple[Column, ...], Field(max_length=limits.THINGS)] = ()
    grid: Annotated[tuple[Grid, ...], Field(max_length=limits.GRIDS)] = ()
    door: Annotated[tuple[Door, ...], Field(max_length=limits.OPENINGS)] = ()
    exit: Annotated[tuple[Exit, ...], Field(max_length=limits.OPENINGS)] = ()
    crowd: Annotated[tuple[Crowd, ...], Field(max_length=limits.CROWDS)] = ()
    situation: Annotated[tuple[Situation, ...], Field(max_length=limits.SITUATIONS)] = ()
    simulation: Simulation = Simulation()
    search: Search = Search()
    rules: Rules = Rules()

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        for crowd in self.crowd:
            _refer(f"crowd '{crowd.name}', exit", crowd.exit, "exit", self.exit)
        for situation in self.situation:
            where = f"situation '{situation.name}'"
            _refer(f"{where}, blocked", situation.blocked, "exit or door", self.exit + self.door)
            _refer(f"{where}, crowds", situation.crowds, "crowd", self.crowd)
            if self.exit and all(way_out.name in situation.blocked for way_out in self.exit):
                raise ValueError(f"{where}, blocked: leaves no exit; leave one open")
        for zone in self.rules.keep_out:
            names = [name for name in zone.applies_to or () if name not in KEPT_OUT]
            things = self.door + self.exit + self.column + self.grid
            _refer("rules.keep_out, applies_to", names, "door, exit, column or grid", things, KEPT_OUT)
        return self

    def points(self) -> Iterator[tuple[str, tuple[Point, ...]]]:
        """Every list of points but the plan's, with where it stands."""
        for kind in KINDS:
            for thing in getattr(self, kind):
                for key in ("line", "outline", "along", "area", "positions"):
                    if getattr(thing, key, None):
                        yield f"{kind} '{thing.name}', {key}", getattr(thing, key)
        for zone in self.rules.keep_out:
            yield "rules.keep_out, area", zone.area
