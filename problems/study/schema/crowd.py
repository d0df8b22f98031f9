"""The [[crowd]] table: how many people, where they start, and how they walk and choose routes."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pydantic.functional_validators import BeforeValidator

from problems.study import limits
from problems.study.schema import pre_movement
from problems.study.schema.distributions import DistributionKey, Normal, within
from problems.study.schema.populations import DEFAULT_SPEED, POPULATIONS
from problems.study.schema.tables import Flag, Line, Names, Number, Outline, Placed, PlaceNames, Point, Share, Whole

LEAST_INDEPENDENCE = 0.1  # without a leader: people who only copy each other never find the exit
SPEEDS, STAIR_SPEEDS = (0.1, 10.0), (0.1, 2.5)  # m/s: the least and the most allowed
RADII = 0.1, 0.75  # m
DELAYS = 0.0, limits.SECONDS

Routing = Literal["adaptive", "shortest", "quickest", "straight"]
DEFAULT_ROUTING: Routing = "adaptive"


class Crowd(Placed):
    count: Annotated[Whole, Field(ge=0, le=limits.PEOPLE)] | None = None
    density: Annotated[Number, Field(ge=0, le=1000)] | None = None
    positions: Annotated[tuple[Point, ...], Field(min_length=1, max_length=limits.PEOPLE)] | None = None
    area: Outline | None = None
    room: PlaceNames | None = None
    by_use: Flag = False  # share its count among its rooms as their occupant loads are
    speed: Annotated[DistributionKey, within(SPEEDS, "m/s")] = Normal(**DEFAULT_SPEED)
    speed_down: Annotated[DistributionKey, within(STAIR_SPEEDS, "m/s")] | None = None  # along the slope of usual steps
    speed_up: Annotated[DistributionKey, within(STAIR_SPEEDS, "m/s")] | None = None
    delay: Annotated[DistributionKey, within(DELAYS, "s"), BeforeValidator(pre_movement.from_name)] = 0.0
    radius: Annotated[DistributionKey, within(RADII, "m")] | None = None
    exit: Names | None = None
    known_exits: Names | None = None
    population: Literal["default", "design-code", "reduced-mobility"] = "default"
    routing: Routing | None = None
    inflow: Annotated[Number, Field(ge=1e-4, le=1000)] | None = None
    entrance: Line | None = None
    excitement: Annotated[Number, Field(ge=0, le=3)] = 0.0
    independence: Share | None = None
    attraction: Annotated[Number, Field(ge=0, le=100)] = 0.0
    attraction_range: Annotated[Number, Field(ge=0.1, le=20)] = 1.0
    view_weight: Share | None = None
    investigates: Flag = False
    predicts: Flag = False
    perception: Annotated[Number, Field(ge=0.5, le=20)] = 2.0
    decision_threshold: Share = 0.2
    leader: str | None = None
    leader_distance: Annotated[Number, Field(ge=0.5, le=50)] = 1.5
    determination: Share = 0.5

    @property
    def keeps_arriving(self) -> bool:
        return self.inflow is not None and self.count is None

    @model_validator(mode="before")
    @classmethod
    def _with_population_keys(cls, given: Any) -> Any:
        name = given.get("population") if isinstance(given, dict) else None
        return POPULATIONS[name].keys | given if isinstance(name, str) and name in POPULATIONS else given

    @model_validator(mode="after")
    def _independent_or_led(self) -> Self:
        if self.leader is None and self.independence is not None and self.independence < LEAST_INDEPENDENCE:
            raise ValueError(f"independence under {LEAST_INDEPENDENCE} needs a leader; name one, or raise it")
        return self

    @model_validator(mode="after")
    def _may_use_an_exit_that_it_knows(self) -> Self:
        if self.exit and self.known_exits and not set(self.exit) & set(self.known_exits):
            raise ValueError("known_exits names none of the exits that exit allows; add one to either")
        return self

    @model_validator(mode="after")
    def _inflow_is_complete(self) -> Self:
        if self.inflow is None and self.entrance is not None:
            raise ValueError("entrance needs inflow, in persons/s; add it, or give an area to start in")
        if self.inflow is not None:
            self._need_one_of("entrance", "area", *["room"] * bool(self.room))
            if self.density is not None or self.positions is not None:
                raise ValueError("inflow takes count, the number who come in all, or none to keep arriving")
        if self.keeps_arriving and not isinstance(self.delay, float):
            raise ValueError("delay is when a crowd that keeps arriving begins to; give one number, or give count")
        return self

    @model_validator(mode="after")
    def _one_head_count(self) -> Self:
        if not (self.is_at_occupant_load or self.keeps_arriving):
            self._need_one_of("count", "density", "positions")
        if self.by_use and (self.room is None or self.inflow):
            raise ValueError("by_use shares people among rooms at the start; give room and no inflow, or remove it")
        if self.room is not None and (self.area or self.positions):
            raise ValueError(f"room already says where people stand; remove {'area' if self.area else 'positions'}")
        if self.positions is not None and self.area is not None:
            raise ValueError("positions already say where people stand; remove area")
        return self

    @property
    def is_shared_by_use(self) -> bool:
        return self.is_at_occupant_load or self.by_use

    @property
    def is_at_occupant_load(self) -> bool:
        """Whether its rooms' uses give its head count."""
        return self.room is not None and (self.count, self.density, self.positions, self.inflow) == (None,) * 4
