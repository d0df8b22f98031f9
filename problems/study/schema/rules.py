"""The [rules] table: what a design must keep to."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optimizer.chance_constraints import runs_to_show
from problems.study import limits
from problems.study.measures import MEASURES, known_measures
from problems.study.schema.tables import Flag, Length, Metres, Names, Number, Outline, PlaceNames, Table

KEPT_OUT = ("doors", "exits", "columns", "stairs")  # what a keep-out area may apply to, besides things by name


class Bound(Table):
    min: Number | None = None
    max: Number | None = None
    in_runs: Number | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.in_runs is not None and not 0 < self.in_runs <= limits.SHARE_OF_RUNS:
            why = ", since no number of runs can show that none will ever break it" * (self.in_runs == 1)
            raise ValueError(
                f"in_runs is {self.in_runs:g}; give a share above 0 and up to {limits.SHARE_OF_RUNS}, as in 0.95{why}"
            )
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max; swap them")
        return self


class KeepOut(Table):
    name: str | None = None
    area: Outline | None = None
    room: PlaceNames | None = None
    storey: PlaceNames | None = None
    applies_to: Names | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self._need_one_of("area", "room")
        return self


class Rules(Table):
    preset: Literal["ibc", "ibc-sprinklered", "adb"] | None = None
    min_clear_width: Metres | None = None
    min_total_exit_width: Metres | None = None
    max_total_exit_width: Length | None = None
    min_exit_spacing: Metres | None = None
    max_travel_distance: Annotated[Number, Field(gt=0)] | None = None
    min_column_clearance: Metres | None = None
    max_span: Length | None = None
    min_nib: Metres | None = None
    door_swings: Flag | None = None  # by default, checked if there is a min_nib
    exempt_existing: Flag = False
    keep_out: Annotated[tuple[KeepOut, ...], Field(max_length=limits.OPENINGS)] = ()
    limits: dict[str, Bound] = Field(default={})

    @model_validator(mode="after")
    def _on_measures(self) -> Self:
        for name, bound in zip(known_measures(self.limits), self.limits.values(), strict=False):
            if bound.in_runs is not None and MEASURES[name].of_layout:
                raise ValueError(
                    f"limits.{name}: depends only on the layout, so it is the same in every run; remove in_runs"
                )
        if (self.min_total_exit_width or 0) > (self.max_total_exit_width or math.inf):
            raise ValueError("min_total_exit_width is above max_total_exit_width; swap them")
        return self

    @property
    def simulated_limits(self) -> list[str]:
        return [name for name in self.limits if not MEASURES[name].of_layout]

    @property
    def least_runs(self) -> int:
        """The fewest runs, rounded up to tens, that can demonstrate every `in_runs`; 0 if no limit has one."""
        shares = [bound.in_runs for bound in self.limits.values() if bound.in_runs]
        return 10 * math.ceil(runs_to_show(max(shares)) / 10) if shares else 0
