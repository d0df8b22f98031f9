"""The [[storey]] and [[stair]] tables. Storeys have names of their own, as rooms do, and nothing in one is freed."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from problems.study import limits
from problems.study.errors import StudyError, nearest_hint
from problems.study.schema.plan import Plan
from problems.study.schema.tables import Flag, Line, Number, PlaceName, PlaceNames, Point, Table, Thing, as_place_name

RAMP = 0.0  # as a riser
_LEAST_RISER = 0.05  # m
_SHORTEST_FLIGHT = 0.2  # m
_LEAST_RISE = 0.01  # m between two storeys that a stair joins


class Storey(Table):
    name: PlaceName
    elevation: Annotated[Number, Field(ge=-10_000, le=10_000)]  # m
    plan: Plan | None = None
    like: PlaceName | None = None

    @model_validator(mode="after")
    def _has_one_plan(self) -> Self:
        self._need_one_of("plan", "like")
        return self


def _in_flights(path: tuple[Point, ...]) -> tuple[Point, ...]:
    if len(path) % 2:
        raise ValueError(
            f"has {len(path)} points; give two for each flight, its foot and its head, and a landing joins one "
            "flight's head to the next one's foot"
        )
    for number, ends in enumerate(zip(path[::2], path[1::2], strict=True), 1):
        if math.dist(*ends) < _SHORTEST_FLIGHT:
            raise ValueError(f"flight {number} is under {_SHORTEST_FLIGHT} m long; move its foot and head apart")
    return path


def _step_or_ramp(riser: float) -> float:
    if RAMP < riser < _LEAST_RISER:
        raise ValueError(f"is {riser:g}; give the height of a step in metres, as in 0.175, or 0 for a ramp")
    return riser


class Stair(Thing):
    storeys: Annotated[PlaceNames, Field(min_length=2, max_length=limits.STOREYS)]
    path: Annotated[Line, Field(max_length=2 * limits.FLIGHTS), AfterValidator(_in_flights)]
    width: Annotated[Number, Field(ge=0.6, le=50)]
    riser: Annotated[Number, Field(ge=0, le=0.3), AfterValidator(_step_or_ramp)] = 0.175
    shift: Point = (0.0, 0.0)
    present: Flag = True

    @property
    def is_ramp(self) -> bool:
        return self.riser == RAMP


def name_storeys(tables: dict[str, Any]) -> None:
    """Check the brackets, and call unnamed storeys storey-1, storey-2 and so on."""
    storeys = tables.get("storey", [])
    if not isinstance(storeys, list) or not all(isinstance(storey, dict) for storey in storeys):
        raise StudyError(
            "storey: start each storey with a line [[storey]], in double brackets; to read one storey of a model, "
            "write plan.storey"
        )
    for number, storey in enumerate(storeys, 1):
        storey.setdefault("name", f"storey-{number}")


def upward(storeys: Iterable[Storey]) -> list[Storey]:
    return sorted(storeys, key=lambda storey: storey.elevation)


def plan_owner(storey: Storey, storeys: Sequence[Storey]) -> Storey:
    """The storey whose `plan` this one has."""
    by_name, seen = {each.name: each for each in storeys}, [storey.name]
    while storey.like is not None:
        refuse_unknown_storeys(f"storey '{storey.name}', like", [storey.like], storeys)
        if storey.like in seen:
            raise StudyError(f"storey '{storey.name}', like: leads back to itself; give one of these storeys a plan")
        storey = by_name[storey.like]
        seen.append(storey.name)
    return storey


def refuse_unknown_storeys(where: str, names: Iterable[str], storeys: Sequence[Storey]) -> None:
    known, seen = [storey.name for storey in storeys], set[str]()
    for name in names:
        if name not in known:
            hint = nearest_hint(name, known) if known else "the study has one floor, so remove it or add [[storey]]s"
            raise StudyError(f"{where}: no storey '{name}'; {hint}")
        if name in seen:
            raise StudyError(f"{where}: names '{name}' twice; remove one")
        seen.add(name)


def check_storeys(storeys: Sequence[Storey], stairs: Sequence[Stair]) -> None:
    elevations: dict[str, float] = {}
    for storey in storeys:
        if storey.name in elevations:
            raise StudyError(f"storey '{storey.name}', name: is used twice; choose another")
        elevations[storey.name] = storey.elevation
    for storey in storeys:
        plan_owner(storey, storeys)
    for stair in stairs:
        where = f"stair '{stair.name}', storeys"
        refuse_unknown_storeys(where, stair.storeys, storeys)
        for lower, upper in pairwise(stair.storeys):
            if elevations[upper] - elevations[lower] < _LEAST_RISE:
                raise StudyError(
                    f"{where}: '{upper}' (elevation {elevations[upper]:g}) is not above '{lower}' "
                    f"({elevations[lower]:g}); list them upward, and give path from foot to head"
                )
    flights = sum((len(stair.storeys) - 1) * len(stair.path) // 2 for stair in stairs)
    if flights > limits.FLIGHTS_IN_ALL:
        raise StudyError(f"the stairs have {flights:,} flights, over the limit of {limits.FLIGHTS_IN_ALL:,}; use fewer")


def stated_storeys(table: dict[str, Any], lowest: str) -> list[Any]:
    """The storeys that an unchecked table of a thing or a room names."""
    given = table.get("storey", lowest)
    return [as_place_name(each) for each in (given if isinstance(given, list | tuple) else [given])]


def tables_on(tables: dict[str, Any], storeys: Sequence[str], lowest: str) -> dict[str, Any]:
    """A study's tables, with only the things and rooms that are on any of some storeys."""
    return {
        kind: [each for each in own if any(name in storeys for name in stated_storeys(each, lowest))]
        if kind in ("wall", "obstacle", "door", "exit", "room")
        else own
        for kind, own in tables.items()
    }
