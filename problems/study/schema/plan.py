"""The [plan] table of a study file: where the floor comes from, and how a drawing is read."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator
from pydantic.functional_validators import BeforeValidator

from problems.study import limits
from problems.study.errors import nearest_hint
from problems.study.schema.tables import Names, Number, Outline, Point, Table

DRAWING_KEYS = ("storey", "layers", "window", "boundary", "thickest_wall", "door_allowance", "gaps", "omit")
ALL_STOREYS = "all"
LAYER_ROLES = (
    "walls",
    "doors",
    "windows",
    "openings",
    "columns",
    "obstacles",
    "stairs",
    "floor",
    "exits",
    "crowds",
    "ignore",
    "rooms",
)
USUAL_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
METRES_PER_UNIT = USUAL_UNITS | {"dm": 0.1, "dam": 10.0, "hm": 100.0, "km": 1000.0, "um": 1e-6}
METRES_PER_UNIT |= {"yd": 0.9144, "mi": 1609.344, "mil": 2.54e-5}
# A DXF's $INSUNITS
UNIT_CODES = {"in": 1, "ft": 2, "mi": 3, "mm": 4, "cm": 5, "m": 6, "km": 7, "mil": 9, "yd": 10, "um": 13, "dm": 14}
UNIT_CODES |= {"dam": 15, "hm": 16}


def _known_roles(layers: dict[str, Any]) -> dict[str, Any]:
    for role in layers.keys() - set(LAYER_ROLES):
        raise ValueError(f"unknown key '{role}': {nearest_hint(role, LAYER_ROLES)}")
    return layers


def _as_corners(given: Any) -> Any:
    return [given[:2], given[2:]] if isinstance(given, list) and len(given) == 4 else given


def _as_name(given: Any) -> Any:
    """A map's levels are numbers."""
    return str(given) if type(given) in (int, float) else given


_InUnits = Annotated[Number, Field(ge=-1000 * limits.COORDINATE, le=1000 * limits.COORDINATE)]
_AsDrawn = tuple[_InUnits, _InUnits]  # a point in a drawing's own units


class Symbols(Table):
    """What is only drawn on plans, in metres. No simulation or rule uses it."""

    windows: Annotated[tuple[tuple[Point, Point], ...], Field(max_length=limits.CORNERS)] = ()  # from jamb to jamb
    # Of each door leaf: its hinge, its tip when shut, and its tip when open.
    swings: Annotated[tuple[tuple[Point, Point, Point], ...], Field(max_length=limits.CORNERS)] = ()


class StatedGap(Table):
    """What a gap in a drawing's wall is, whatever is drawn in it."""

    line: tuple[_AsDrawn, _AsDrawn]  # from jamb to jamb
    kind: Literal["door", "exit", "window", "wall"]

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if self.line[0] == self.line[1]:
            raise ValueError("line has no length; give its two jambs")
        return self


class Plan(Table):
    outline: Outline | None = None
    wkt: str | None = None
    file: str | None = None
    units: Literal["m", "cm", "mm", "ft", "in", "dm", "dam", "hm", "km", "um", "yd", "mi", "mil"] = "m"
    scale: Annotated[Number, Field(ge=1e-4, le=1e5)] = 1.0  # 200 for a drawing at 1:200
    origin: _AsDrawn = (0.0, 0.0)  # the point of the drawing that is (0, 0) in the study
    storey: Annotated[str | None, BeforeValidator(_as_name)] = None
    layers: Annotated[dict[str, Names], AfterValidator(_known_roles)] | None = None
    window: Annotated[tuple[_AsDrawn, _AsDrawn], BeforeValidator(_as_corners)] | None = None
    boundary: Annotated[tuple[_AsDrawn, ...], Field(min_length=3, max_length=limits.CORNERS)] | None = None
    thickest_wall: Annotated[Number, Field(ge=0.01, le=2)] = 0.55
    door_allowance: Annotated[Number, Field(ge=0, le=0.4)] | None = None
    gaps: Annotated[tuple[StatedGap, ...], Field(max_length=limits.OPENINGS)] = ()
    omit: Annotated[tuple[_AsDrawn, ...], Field(max_length=limits.THINGS)] = ()  # a point in each column to leave out
    symbols: Symbols | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._need_one_of("outline", "wkt", "file")
        return self

    @staticmethod
    def names_whole_model(storey: object) -> bool:
        return str(storey).casefold() == ALL_STOREYS

    @property
    def stated_units(self) -> str | None:
        return self.units if "units" in self.model_fields_set else None

    def metres_per(self, units: str) -> float:
        """The true length of one unit of the drawing."""
        return METRES_PER_UNIT[units] * self.scale
