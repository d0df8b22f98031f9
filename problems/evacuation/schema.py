"""The schema of an evacuation study: the shared tables, seating, and the measures and assumptions that apply to it."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from problems.evacuation.people.seating import SeatedCrowd, Seating, SeatRow, refuse_too_many_seats
from problems.study import assumptions, limits
from problems.study.errors import StudyError
from problems.study.measures import CAPACITY, CHANGES, EVACUATION_MEASURES, STAIR_AREA, STEADY_FLOW_MEASURES
from problems.study.schema import Crowd, Spec

_LEAST_MEASURED = 4.0  # s after the warm-up


def _keeps_arriving(crowd: Any) -> bool:
    """Of a crowd's table, checked or not."""
    if isinstance(crowd, dict):
        return "inflow" in crowd and "count" not in crowd
    return getattr(crowd, "keeps_arriving", False)


def refuse_endless_groups(crowds: Sequence[Crowd], remedy: str) -> None:
    for crowd in (crowd for crowd in crowds if crowd.keeps_arriving):
        if crowd.leader is not None or any(each.leader == crowd.name for each in crowds):
            raise StudyError(f"crowd '{crowd.name}': keeps arriving, so it can neither lead nor follow; {remedy}")


class EvacuationSpec(Spec):
    label = "an evacuation"
    things = (*Spec.things, "seating")
    former_defaults: ClassVar[dict[str, Any]] = {
        "simulation.routing": "shortest",
        "search.assumptions": (),
        "search.round_lengths": False,
    }
    known_assumptions = assumptions.OF_EVACUATIONS
    default_assumptions = ("shortest", "quickest", assumptions.SECOND_MODEL)
    further_assumptions = (assumptions.DESIGN_CODE, *assumptions.PRE_MOVEMENTS)

    seating: Annotated[tuple[Seating, ...], Field(max_length=limits.GRIDS)] = ()

    def model_post_init(self, context: Any, /) -> None:
        """Add each seating's people to the crowds and its rows to the obstacles, in place of any added before."""
        if not self.seating:
            return
        refuse_too_many_seats(self.seating)
        rooms = {room.name: room for room in self.room}
        crowds, rows = zip(*(each.laid_out(rooms) for each in self.seating), strict=True)
        self.__dict__["crowd"] = (*(each for each in self.crowd if not isinstance(each, SeatedCrowd)), *crowds)
        self.__dict__["obstacle"] = (*(each for each in self.obstacle if not isinstance(each, SeatRow)), *chain(*rows))
        self.model_fields_set.update(("crowd", "obstacle"))

    @model_validator(mode="before")
    @classmethod
    def _with_default_objective(cls, given: Any) -> Any:
        search, crowds = given.get("search", {}), given.get("crowd")
        if isinstance(search, dict) and isinstance(crowds, list) and any(map(_keeps_arriving, crowds)):
            return given | {"search": {"objectives": ["time_in_system"]} | search}
        return given

    @model_validator(mode="after")
    def _steady_flow_is_consistent(self) -> Self:
        limit, warm_up = self.simulation.time_limit, self.simulation.warm_up
        if warm_up is not None and not any(crowd.inflow for crowd in self.crowd):
            raise ValueError("simulation.warm_up: is for a crowd with an inflow; remove it, or give delay")
        if self.has_steady_flow and limit and limit - (limit / 2 if warm_up is None else warm_up) < _LEAST_MEASURED:
            raise ValueError("simulation.time_limit: leaves too little time after the warm-up to measure in; raise it")
        refuse_endless_groups(self.crowd, "give count")
        return self

    @property
    def usual_measures(self) -> tuple[str, ...]:
        return (STEADY_FLOW_MEASURES if self.has_steady_flow else EVACUATION_MEASURES) + (STAIR_AREA,) * bool(
            self.stair
        )

    def check_measures(self, key: str, names: Iterable[str], also: Collection[str] = ()) -> None:
        for name in (name for name in names if name not in self.usual_measures):
            if name in EVACUATION_MEASURES:
                raise StudyError(
                    f"{key}: '{name}' has no value while a crowd keeps arriving; give each inflow a count, or use one "
                    f"one of: {', '.join(self.usual_measures)}"
                )
            if name in STEADY_FLOW_MEASURES:
                raise StudyError(
                    f"{key}: '{name}' is not a measure of an evacuation; give a crowd an inflow and no count, or use "
                    f"one of: {', '.join(self.usual_measures)}"
                )
            if name == STAIR_AREA:
                raise StudyError(f"{key}: {STAIR_AREA} needs a [[stair]]; add one, or leave it out")
            if name == CAPACITY and key == "rules.limits":
                raise StudyError(f"{key}: capacity follows from the other limits; make it an objective instead")
            if name == CAPACITY and not self.search.load:
                raise StudyError(f'{key}: capacity needs search.load; add it, as in load = "guests.count"')
        super().check_measures(key, names, [CHANGES, CAPACITY])
