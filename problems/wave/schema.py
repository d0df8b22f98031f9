"""The schema of a wave study."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from problems.study import limits
from problems.study.errors import StudyError
from problems.study.measures import WAVE_MEASURES
from problems.study.schema import SECTIONS, Spec
from problems.study.schema.distributions import DistributionKey, Uniform, within
from problems.study.schema.tables import Number, Table, Whole
from problems.wave import seat_map

DURATION = 60.0  # s, where the study gives no time_limit
FRACTIONS = (0.0, 1.0)
BOWL_KEYS = ("length", "width", "corner", "rows")


def _fraction(given: Any) -> Any:
    if isinstance(given, int | float) and not 0 <= given <= 1:
        hint = f", as in {given / 100:g} for {given:g} %" if 2 <= given <= 100 else ""
        raise ValueError(f"is {given}; give a fraction from 0 to 1{hint}")
    return given


def _as_direction(given: Any) -> Any:
    return "anticlockwise" if given in ("counterclockwise", "counter-clockwise", "anti-clockwise") else given


Fraction = Annotated[Number, BeforeValidator(_fraction)]
_Side = Annotated[Number, Field(ge=1, le=limits.PLAN_SIDE)]
_Seconds = Annotated[Number, Field(ge=0.05, le=10)]


class Plain(Table):
    width: Annotated[Number, Field(ge=3, le=1000)] = 15.0
    spacing: Annotated[Number, Field(ge=20)] | None = None
    speed: Annotated[Number, Field(ge=1, le=100)] = 22.0


class Wave(Table):
    map: str | None = None
    length: _Side = 120.0
    width: _Side = 85.0
    corner: Annotated[Number, Field(ge=0)] | None = None
    rows: Annotated[Whole, Field(ge=1, le=limits.ROWS)] = 62
    seat_width: Annotated[Number, Field(ge=0.3, le=1)] = 0.55
    occupancy: Fraction = 0.9
    mood: Fraction = 0.7
    willingness: Annotated[DistributionKey, within(FRACTIONS, "as a fraction")] = Uniform(uniform=(0.5, 1.0))
    starters: Annotated[Whole, Field(ge=0, le=limits.SEATS)] = 60
    direction: Annotated[Literal["clockwise", "anticlockwise"], BeforeValidator(_as_direction)] = "clockwise"
    lean: Fraction = 0.75
    threshold: Fraction = 0.16
    patience: _Seconds = 0.15
    late_share: Fraction = 0.5
    lateness: _Seconds = 0.8
    rise: _Seconds = 0.2
    stand: _Seconds = 0.25
    sit: _Seconds = 0.2
    recovery: Annotated[Number, Field(ge=0.05, le=600)] = 3.0
    motion: Literal["automaton", "plain"] = "automaton"
    plain: Plain = Plain()

    @model_validator(mode="after")
    def _one_bowl(self) -> Self:
        for key in (key for key in BOWL_KEYS if self.map is not None and key in self.model_fields_set):
            raise ValueError(f"{key} is for a bowl from its dimensions, and there is a map; remove one of them")
        if (self.corner or 0) > min(self.length, self.width) / 2:
            raise ValueError(f"corner is {self.corner:g} m, over half the pitch's shorter side; make it smaller")
        return self


class WaveSpec(Spec):
    label, section, example, measures, from_drawing = "a wave", "wave", "stadium-wave", WAVE_MEASURES, None
    sections = (*SECTIONS, "wave")

    wave: Wave

    @model_validator(mode="before")
    @classmethod
    def _has_no_floor_or_search(cls, given: Any) -> Any:
        for name in sorted(given.keys() & {"plan", "search", "room", *Spec.things}):
            remedy = "give the stands as wave.map, or by wave.length, width and rows" if name == "plan" else "remove it"
            raise StudyError(f"{name}: has no place in a wave study, where nobody walks; {remedy}")
        for section, own in (("simulation", "time_limit"), ("rules", "limits")):
            for key in (key for key in given.get(section, {}) if key != own):
                option = ", or --model" * (key == "model")
                raise StudyError(f"{section}.{key}: a wave study takes only {section}.{own}; leave it out{option}")
        return given | {"plan": {"wkt": "POLYGON EMPTY"}, "search": {"objectives": ["laps", "joined"]}}

    @model_validator(mode="after")
    def _ends_in_time(self) -> Self:
        if (self.simulation.time_limit or 0) > limits.WAVE_SECONDS:
            raise ValueError(f"simulation.time_limit: is over a wave's limit of {limits.WAVE_SECONDS:,g} s; lessen it")
        return self

    @classmethod
    def replaced_keys(cls, section: str, key: str) -> Iterable[str]:
        return BOWL_KEYS if (section, key) == ("wave", "map") else ()

    @classmethod
    def inlined_files(cls, tables: dict[str, Any], study_path: Path, warnings: list[str]) -> dict[str, str]:
        name = tables["wave"].get("map")
        return {"wave.map": seat_map.text_of(study_path, name, warnings)} if seat_map.is_file_name(name) else {}

    @property
    def model(self) -> str:
        return self.wave.motion
