"""The tables that only a Tawaf study has. docs/mataf.md explains each key."""

from collections.abc import Collection, Iterable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from problems.study import limits
from problems.study.assumptions import OF_MODELS
from problems.study.errors import StudyError
from problems.study.measures import CAPACITY, MEASURES, OF_ADDED_CAPACITY, OF_TAWAFS, TAWAF_MEASURES
from problems.study.schema import SECTIONS, Rules, Search, Spec
from problems.study.schema.distributions import DistributionKey, Normal, Uniform, support, within
from problems.study.schema.tables import Flag, Metres, Number, Point, Share, Table, Thing, Whole
from problems.tawaf import defaults
from simcore.tawaf.models import PILGRIM_MODELS

DEFAULT_RADIAL_WEIGHT = {"mean": 0.3, "sd": 0.06}
FULL_LENGTH = 3600.0  # s, where the study gives no time limit
_LEAST_SCREENING = 40.0  # s
SPEEDS, RADII, RELAXATIONS = (0.1, 2.0), (0.12, 0.3), (0.1, 2.0)
WEIGHTS, DURATIONS = (-1.0, 1.0), (0.0, 3600.0)
_INSTEAD = {
    "crowd": "give tawaf.population or tawaf.influx, and describe the classes under [[pilgrims]]",
    "exit": "use [[gate]] on the ground, or [[ramp]] on the ring",
    "door": "use [[gate]]",
    "grid": "use [[colonnade]]",
    "obstacle": "use [[column]], or shape the courtyard with plan.outline",
    "wall": "shape the courtyard with plan.outline",
    "situation": "compare cases with --set or a sweep",
}
_NEEDS_A_RING = "needs a ring; add a [[ring]] with inner_radius and width"
_UNUSED_KEYS = {
    "simulation": {"routing", "warm_up"},
    "search": {"combine"},
    "rules": set(Rules.model_fields) - {"min_column_clearance", "max_span", "limits"},
}

Bearing = Annotated[Number, Field(ge=-360, le=720)]
Weight = Annotated[Number, Field(ge=0, le=1e6)]
Duration = Annotated[DistributionKey, within(DURATIONS, "s")]
RadialWeight = Annotated[DistributionKey, within(WEIGHTS, "times the tangential weight")]


def tawaf_model(name: str) -> str:
    if name not in PILGRIM_MODELS:
        raise ValueError(f"model '{name}' has no constants for pilgrims; use one of: {', '.join(PILGRIM_MODELS)}")
    return name


class Tawaf(Table):
    population: Annotated[Whole, Field(ge=1, le=limits.PILGRIMS)] | None = None
    influx: Annotated[Number, Field(ge=0.001, le=limits.INFLUX)] | None = None
    laps: Annotated[Whole, Field(ge=1, le=limits.LAPS)] = 7
    warm_start: Flag = True
    warm_up: Annotated[Number, Field(ge=0, le=limits.SECONDS)] | None = None
    window: Annotated[Number, Field(ge=2, le=limits.SECONDS)] = 120.0
    screening_window: Annotated[Number, Field(ge=2, le=limits.SECONDS)] | None = None
    density_limit: Annotated[Number, Field(gt=0, le=20)] = 4.0
    crowded_density: Annotated[Number, Field(gt=0, le=20)] = 4.0
    classes: Literal["curtis", "dridi"] | None = None
    radial_weight: RadialWeight = Normal(**DEFAULT_RADIAL_WEIGHT)
    crowd_aversion: Annotated[Number, Field(ge=0, le=5)] = 1.0
    start_region: Annotated[Number, Field(ge=0, le=6)] = 0.0
    istilam_share: Share = 0.15
    istilam: Duration = Uniform(uniform=(1, 2))
    queue_length: Annotated[Whole, Field(ge=0, le=200)] = 60
    kiss: Duration = Uniform(uniform=(2, 4))
    prayer_share: Share = 0.0
    prayer: Duration = Uniform(uniform=(240, 300))

    @model_validator(mode="after")
    def _one_crowd(self) -> Self:
        self._need_one_of("population", "influx")
        return self


class Pilgrims(Thing):
    share: Weight = 1.0
    speed: Annotated[DistributionKey, within(SPEEDS, "m/s")]
    top_speed: Annotated[DistributionKey, within(SPEEDS, "m/s")] | None = None
    radius: Annotated[DistributionKey, within(RADII, "m")] | None = None
    relaxation: Annotated[DistributionKey, within(RELAXATIONS, "s")] | None = None
    level: Literal["ground", "ring"] | None = None

    @model_validator(mode="after")
    def _can_reach_its_speed(self) -> Self:
        if self.top_speed is not None and sum(support(self.top_speed, SPEEDS)) < sum(support(self.speed, SPEEDS)):
            raise ValueError("top_speed is below speed; raise it, or leave it out")
        return self


def built_in_classes(name: str) -> tuple[Pilgrims, ...]:
    return tuple(Pilgrims.model_validate(each) for each in defaults.CLASSES[name])


class Gate(Thing):
    bearing: Bearing | None = None
    at: Point | None = None
    width: Annotated[Number, Field(ge=1, le=200)]
    entering: Weight = 0.0
    leaving: Weight = 0.0

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self._need_one_of("bearing", "at")
        return self


class Ring(Thing):
    inner_radius: Annotated[Number, Field(gt=0, le=limits.COURTYARD)] | None = None
    outer_radius: Annotated[Number, Field(gt=0, le=limits.COURTYARD)] | None = None
    width: Annotated[Number, Field(ge=2, le=limits.COURTYARD)]
    share: Share | None = None
    density: Annotated[Number, Field(ge=0, le=limits.LEVEL_DENSITY)] | None = None
    model: Annotated[str, AfterValidator(tawaf_model)] | None = None
    radial_weight: RadialWeight = 0.0

    @model_validator(mode="after")
    def _one_radius(self) -> Self:
        self._need_one_of("inner_radius", "outer_radius")
        if self.radii[0] <= 0:
            raise ValueError("width is over outer_radius; narrow it")
        return self

    @property
    def radii(self) -> tuple[float, float]:
        if self.inner_radius is None:
            return (self.outer_radius or 0.0) - self.width, self.outer_radius or 0.0
        return self.inner_radius, self.inner_radius + self.width


class Ramp(Thing):
    use: Literal["entrance", "exit", "emergency"]
    bearing: Bearing
    width: Annotated[Number, Field(ge=1, le=15)] = 4.0
    count: Annotated[Whole, Field(ge=0, le=limits.RAMPS)] = 1
    spacing: Annotated[Number, Field(gt=0, le=360)] | None = None


class Colonnade(Thing):
    count: Annotated[Whole, Field(ge=0, le=limits.COLUMNS)]
    radius: Annotated[Number, Field(gt=0, le=limits.COURTYARD)] | None = None
    across: Share | None = None
    size: Annotated[Number, Field(ge=0.1, le=5)] = 0.6
    turn: Bearing = 0.0

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self._need_one_of("radius", "across")
        return self


class TawafSearch(Search):
    confirm_runs: Annotated[Whole, Field(ge=2, le=limits.RUNS, exclude=True)] = 3  # not in the study's fingerprint


class TawafRules(Rules):
    min_edge_clearance: Metres | None = None
    min_monument_clearance: Metres | None = None


class TawafSpec(Spec):
    label, section, example, measures, from_drawing = "a Tawaf", "tawaf", "tawaf", TAWAF_MEASURES, ()
    things, sections = (*Spec.things, "pilgrims", "gate", "ring", "ramp", "colonnade"), (*SECTIONS, "tawaf")
    former_defaults: ClassVar[dict[str, Any]] = {"search.assumptions": (), "search.round_lengths": False}
    known_assumptions, default_assumptions = (*defaults.CALIBRATIONS, *OF_MODELS), tuple(defaults.CALIBRATIONS)
    default_distributions: ClassVar = Spec.default_distributions | {"radial_weight": DEFAULT_RADIAL_WEIGHT}

    search: TawafSearch = TawafSearch()
    rules: TawafRules = TawafRules()
    tawaf: Tawaf
    pilgrims: Annotated[tuple[Pilgrims, ...], Field(max_length=limits.CROWDS)] = ()
    gate: Annotated[tuple[Gate, ...], Field(max_length=limits.GATES)] = ()
    ring: Annotated[tuple[Ring, ...], Field(max_length=1)] = ()
    ramp: Annotated[tuple[Ramp, ...], Field(max_length=limits.GATES)] = ()
    colonnade: Annotated[tuple[Colonnade, ...], Field(max_length=limits.GRIDS)] = ()

    @model_validator(mode="before")
    @classmethod
    def _with_default_sections(cls, given: Any) -> Any:
        search = given.get("search", {})
        search = {"objectives": ["throughput"]} | search if isinstance(search, dict) else search
        return {"plan": {"outline": defaults.COURTYARD}} | given | {"search": search}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for section, keys in _UNUSED_KEYS.items():
            for key in sorted(getattr(self, section).model_fields_set & keys):
                raise ValueError(f"{section}.{key}: is not for a Tawaf study; remove it")
        for key, name in (("simulation.model", self.model), ("search.second_opinion", self.search.second_opinion)):
            try:
                _ = isinstance(name, bool) or tawaf_model(name)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        if self.loads not in (("tawaf.influx",), ("tawaf.population",)):
            raise ValueError('search.load: give "tawaf.influx" or "tawaf.population"')
        if (self.tawaf.warm_up or 0.0) >= self.duration:
            raise ValueError("tawaf.warm_up: leaves no time to measure in; shorten it, or raise simulation.time_limit")
        needing = [f"ramp '{each.name}'" for each in self.ramp]
        needing += [f"colonnade '{each.name}', across" for each in self.colonnade if each.across is not None]
        needing += [f"pilgrims '{each.name}', level" for each in self.pilgrims if each.level == "ring"]
        needing += ["rules.max_span"] * (self.rules.max_span is not None)
        if needing and not self.ring:
            raise ValueError(f"{needing[0]}: {_NEEDS_A_RING}")
        return self

    @classmethod
    def default_things(cls, tables: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
        for kind in tables.keys() & _INSTEAD:
            raise StudyError(f"{kind}: a Tawaf study has no [[{kind}]]; {_INSTEAD[kind]}")
        usual = {"pilgrims": defaults.PILGRIMS, "gate": defaults.GATES}
        usual |= {"ramp": defaults.RAMPS} if tables.get("ring") else {}
        return {kind: [dict(each) for each in things] for kind, things in usual.items() if kind not in tables}

    @classmethod
    def replaced_keys(cls, section: str, key: str) -> Iterable[str]:
        return {"tawaf.population": ["influx"], "tawaf.influx": ["population"]}.get(f"{section}.{key}", [])

    @property
    def duration(self) -> float:
        """Seconds of a full-length run."""
        return self.simulation.time_limit or FULL_LENGTH

    @property
    def window(self) -> float:
        """Seconds of a search's run."""
        return min(self.tawaf.window, self.duration)

    @property
    def screening_window(self) -> float:
        """Seconds of the runs by which a search finds its finalists."""
        return min(self.tawaf.screening_window or max(self.window / 2, _LEAST_SCREENING), self.window)

    @property
    def loads(self) -> tuple[str, ...]:
        """The load whose capacity is meant."""
        return self.search.load or ("tawaf.influx" if self.tawaf.influx else "tawaf.population",)

    @property
    def models(self) -> set[str]:
        return {self.model, *(ring.model for ring in self.ring if ring.model)}

    @property
    def classes(self) -> tuple[Pilgrims, ...]:
        return built_in_classes(self.tawaf.classes) if self.tawaf.classes else self.pilgrims

    def upper_limit(self, *measures: str) -> float | None:
        """The lowest `max` of the limits on these."""
        bounds = (self.rules.limits.get(name) for name in measures)
        return min((bound.max for bound in bounds if bound and bound.max is not None), default=None)

    @property
    def keys_of_model(self) -> list[str]:
        return ["simulation.model", *(f"{ring.name}.model" for ring in self.ring if ring.model)]

    def bounds_on(self, measure: str) -> list[float]:
        return super().bounds_on(measure) + [self.tawaf.density_limit] * (measure == "sustained_density")

    def unit_of(self, name: str) -> str:
        is_angle = any(name.lower() == f"{ramp.name.lower()}.spacing" for ramp in self.ramp)
        return "degrees" if is_angle else super().unit_of(name)

    def check_measures(self, key: str, names: Iterable[str], also: Collection[str] = ()) -> None:
        super().check_measures(key, names, [*OF_TAWAFS, *OF_ADDED_CAPACITY, CAPACITY])
        for name in names:
            if (MEASURES[name].level == "ring" or name in OF_ADDED_CAPACITY) and not self.ring:
                raise StudyError(f"{key}: '{name}' {_NEEDS_A_RING}")
            if name == CAPACITY and key == "rules.limits":
                raise StudyError(f"{key}: capacity follows from the other limits; make it an objective instead")
