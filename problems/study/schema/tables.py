"""What every table of a study file shares, and the plain types of its keys."""

import unicodedata
from collections.abc import Collection, Iterable
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, Strict, model_validator
from pydantic.functional_validators import BeforeValidator

from problems.study import limits
from problems.study.errors import StudyError, nearest_hint


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def as_place_name(given: Any) -> Any:
    """A room's or a storey's name with its spaces and accents normalised, so that names that look alike are equal."""
    if isinstance(given, int) and not isinstance(given, bool):
        return str(given)
    return " ".join(unicodedata.normalize("NFC", given).split()) if isinstance(given, str) else given


def _as_place_names(given: Any) -> Any:
    return [as_place_name(each) for each in (given if isinstance(given, list | tuple) else [given])]


Number = Annotated[float, Strict()]
Flag = Annotated[bool, Strict()]
Whole = Annotated[int, Strict(), BeforeValidator(_whole)]
Coordinate = Annotated[Number, Field(ge=-limits.COORDINATE, le=limits.COORDINATE)]
Length = Annotated[Number, Field(gt=0, le=limits.PLAN_SIDE)]
Thickness = Annotated[Number, Field(ge=0.005, le=10)]
ColumnRadius = Annotated[Number, Field(ge=0.01, le=100)]
Metres = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Point = tuple[Coordinate, Coordinate]
Line = Annotated[tuple[Point, ...], Field(min_length=2)]
Outline = Annotated[tuple[Point, ...], Field(min_length=3)]
Names = Annotated[tuple[str, ...], BeforeValidator(listed), Field(min_length=1)]
PlaceName = Annotated[str, BeforeValidator(as_place_name)]  # of a room or a storey, which may hold dots
PlaceNames = Annotated[tuple[str, ...], BeforeValidator(_as_place_names), Field(min_length=1)]


def refuse_unknown_keys(keys: Iterable[str], known: Collection[str]) -> None:
    for key in (key for key in keys if key not in known):
        if key in ("title", "format"):
            raise StudyError(f"'{key}' belongs at the top of the file, before any [section]; move it")
        if key == "keep_out":
            raise StudyError("'keep_out' is a rule; start each area with a line [[rules.keep_out]]")
        raise StudyError(f"unknown key '{key}': {nearest_hint(key, known)}")


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        refuse_unknown_keys(given if isinstance(given, dict) else (), cls.model_fields)
        return given

    def _need_one_of(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"it has {' and '.join(given)}" if given else "it has none"
            raise ValueError(f"give exactly one of {', '.join(keys)}; {found}")


class Thing(Table):
    """A named entry of a study, such as a door or a crowd, whose numbers can be freed and set by that name."""

    name: str
    change_cost: Annotated[Number, Field(ge=0, le=1e9)] = 1.0


class Placed(Thing):
    """A thing that stands on a storey, or is repeated on several."""

    storey: PlaceNames | None = None


def claim_name(name: str, taken: set[str]) -> str:
    """Return `name`, numbered if it is already in `taken`, and add the result to `taken`."""
    numbered = (name + f"-{number}" * (number > 1) for number in range(1, len(taken) + 2))
    free = next(each for each in numbered if each not in taken)
    taken.add(free)
    return free
