"""The building's elements: the [[wall]], [[obstacle]], [[column]], [[grid]], [[door]] and [[exit]] tables."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator
from pydantic.functional_validators import BeforeValidator

from problems.study import limits
from problems.study.schema.tables import (
    ColumnRadius,
    Coordinate,
    Flag,
    Length,
    Line,
    Number,
    Outline,
    Placed,
    Point,
    Share,
    Thickness,
)

DEFAULT_THICKNESS = 0.1  # m


def _false_is_never(given: Any) -> Any:
    return None if given is False else given


class Wall(Placed):
    line: Line
    thickness: Thickness = DEFAULT_THICKNESS
    bearing: Flag = False


class Obstacle(Placed):
    outline: Outline


class Column(Placed):
    x: Coordinate
    y: Coordinate
    radius: ColumnRadius
    present: Flag = True


def _one_or_two(given: Any) -> str:
    return "<two>" if isinstance(given, list | tuple) else "<one>"


class Grid(Placed):
    spacing: Annotated[
        Annotated[Length, Tag("<one>")] | Annotated[tuple[Length, Length], Tag("<two>")], Discriminator(_one_or_two)
    ]
    offset: Annotated[
        Annotated[Coordinate, Tag("<one>")] | Annotated[Point, Tag("<two>")], Discriminator(_one_or_two)
    ] = 0.0
    radius: ColumnRadius
    area: Outline | None = None
    angle: Annotated[Number, Field(ge=-360, le=360)] | None = None


class Metered(Placed):
    max_flow: Annotated[Annotated[Number, Field(ge=0.01, le=1000)] | None, BeforeValidator(_false_is_never)] = None
    opens: Annotated[Number, Field(ge=0, le=limits.SECONDS)] = 0.0


class Door(Metered):
    along: Line
    width: Length | None = None
    position: Share = 0.5
    thickness: Thickness | None = None
    present: Flag = True


class Exit(Metered):
    along: Line | None = None
    area: Outline | None = None
    width: Length | None = None
    position: Share = 0.5
    present: Flag = True
    closes: Annotated[Annotated[Number, Field(ge=0, le=limits.SECONDS)] | None, BeforeValidator(_false_is_never)] = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._need_one_of("along", "area")
        if self.area is not None and "position" in self.model_fields_set:
            raise ValueError("position needs along; an area stays where it is drawn")
        if self.opens and self.closes is not None and self.closes <= self.opens:
            raise ValueError("closes before it opens; make closes later than opens, or remove one")
        return self
