"""A whole study file, checked, once every freed number has a value."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from problems.study import limits
from problems.study.assumptions import OF_MODELS, refuse_unknown_assumptions
from problems.study.errors import StudyError, nearest_hint
from problems.study.measures import CAPACITY, EVACUATION_MEASURES
from problems.study.schema.crowd import Crowd
from problems.study.schema.elements import Column, Door, Exit, Grid, Obstacle, Wall
from problems.study.schema.plan import Plan
from problems.study.schema.populations import DEFAULT_SPEED
from problems.study.schema.rooms.room import MOST_ROOMS, Room, refuse_unknown_rooms
from problems.study.schema.rules import KEPT_OUT, Rules
from problems.study.schema.settings import Search, Simulation, Situation
from problems.study.schema.storeys import Stair, Storey, check_storeys, refuse_unknown_storeys, upward
from problems.study.schema.tables import Point, Table, Thing, Whole
from problems.study.schema.units import unit_of_key

FORMAT = 1
SECTIONS = ("plan", "simulation", "search", "rules")
PLACED = ("wall", "obstacle", "column", "grid", "door", "exit", "crowd")  # the things that stand on a storey

_NO_PLAN = Plan(wkt="")  # of a building with storeys, each of which has its own
_REPORT_RUNS_OF_SHARES = 100  # by default, where a limit has `in_runs`


def _refuse_unknown_names(
    where: str, names: Iterable[str] | None, kind: str, things: Iterable[Thing], also: Iterable[str] = ()
) -> None:
    for name in names or ():
        known = [*(thing.name for thing in things), *also]
        if name not in known:
            raise ValueError(f"{where}: no {kind} '{name}'; {nearest_hint(name, known)}")


class Spec(Table):
    """What all kinds of study share. Each kind extends it with its own tables, and overrides what differs."""

    label: ClassVar[str] = "a building"  # as messages call its kind
    section: ClassVar[str] = ""  # which marks a file as of its kind
    example: ClassVar[str] = ""
    measures: ClassVar[tuple[str, ...]] = EVACUATION_MEASURES
    things: ClassVar[tuple[str, ...]] = (*PLACED, "situation", "stair")
    sections: ClassVar[tuple[str, ...]] = SECTIONS
    from_drawing: ClassVar[tuple[str, ...] | None] = ("door", "exit", "crowd", "room")  # None if it takes no plan
    default_distributions: ClassVar[dict[str | int, Any]] = {"speed": DEFAULT_SPEED}  # --set may change a part
    former_defaults: ClassVar[dict[str, Any]] = {}  # by dotted key: the defaults of release 0.4.0 that have changed
    known_assumptions: ClassVar[tuple[str, ...]] = OF_MODELS
    default_assumptions: ClassVar[tuple[str, ...]] = ()
    further_assumptions: ClassVar[tuple[str, ...]] = ()  # reported beside the others, with no effect on the search

    format: Annotated[Whole, Field(ge=1)] = FORMAT
    title: str | None = None
    plan: Plan  # empty in a building with storeys
    storey: Annotated[tuple[Storey, ...], Field(max_length=limits.STOREYS)] = ()
    stair: Annotated[tuple[Stair, ...], Field(max_length=limits.STAIRS)] = ()
    room: Annotated[tuple[Room, ...], Field(max_length=MOST_ROOMS)] = ()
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

    @model_validator(mode="before")
    @classmethod
    def _with_a_plan(cls, given: Any) -> Any:
        """Storeys stand in place of [plan], unless they were read from the model that it names."""
        if not given.get("storey"):
            return given
        if cls.section:
            raise StudyError(f"storey: {cls.label} study has no storeys; remove it")
        plan = given.get("plan", _NO_PLAN)
        if plan is not _NO_PLAN and (plan.storey if isinstance(plan, Plan) else plan.get("storey")) is None:
            raise StudyError("has both [plan] and [[storey]]; move the keys of [plan] into a storey, as plan.outline")
        return given | {"plan": plan}

    @model_validator(mode="after")
    def _storeys_exist(self) -> Self:
        check_storeys(self.storey, self.stair)
        for kind in (*PLACED, "room"):
            for thing in (thing for thing in getattr(self, kind) if thing.storey):
                refuse_unknown_storeys(f"{kind} '{thing.name}', storey", thing.storey, self.storey)
        for zone in self.rules.keep_out:
            refuse_unknown_storeys("rules.keep_out, storey", zone.storey or (), self.storey)
        return self

    @property
    def storey_names(self) -> list[str]:
        """Upward; empty for a plan of one floor."""
        return [storey.name for storey in upward(self.storey)]

    @model_validator(mode="after")
    def _has_its_measures(self) -> Self:
        refuse_unknown_assumptions(self.search.assumptions or (), self.known_assumptions)
        self.check_measures("search.objectives", self.search.objectives)
        self.check_measures("rules.limits", self.rules.limits)
        return self

    @model_validator(mode="after")
    def _reports_on_enough_runs(self) -> Self:
        if self.search.report_runs is not None or not self.rules.least_runs or CAPACITY in self.search.objectives:
            return self
        search = self.search.model_copy(update={"report_runs": max(self.rules.least_runs, _REPORT_RUNS_OF_SHARES)})
        return self.model_copy(update={"search": search})

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        for crowd in self.crowd:
            _refuse_unknown_names(f"crowd '{crowd.name}', exit", crowd.exit, "exit", self.exit)
            _refuse_unknown_names(f"crowd '{crowd.name}', known_exits", crowd.known_exits, "exit", self.exit)
            if crowd.leader is not None:
                _refuse_unknown_names(f"crowd '{crowd.name}', leader", [crowd.leader], "crowd", self.crowd)
                if any(each.leader is not None for each in self.crowd if each.name == crowd.leader):
                    raise ValueError(
                        f"crowd '{crowd.name}', leader: '{crowd.leader}' has a leader itself; name one without"
                    )
        for situation in self.situation:
            where = f"situation '{situation.name}'"
            _refuse_unknown_names(
                f"{where}, blocked", situation.blocked, "exit, door or stair", self.exit + self.door + self.stair
            )
            _refuse_unknown_names(f"{where}, crowds", situation.crowds, "crowd", self.crowd)
            if self.exit and all(exit_.name in situation.blocked for exit_ in self.exit):
                raise ValueError(f"{where}, blocked: leaves no exit; leave one open")
        for zone in self.rules.keep_out:
            names = [name for name in zone.applies_to or () if name not in KEPT_OUT]
            things = self.door + self.exit + self.column + self.grid + self.stair
            _refuse_unknown_names(
                "rules.keep_out, applies_to", names, "door, exit, column, grid or stair", things, KEPT_OUT
            )
        return self

    @model_validator(mode="after")
    def _rooms_exist(self) -> Self:
        rooms = {room.name: room for room in self.room} if self.uses_rooms else {}
        for zone in self.rules.keep_out:
            refuse_unknown_rooms("rules.keep_out, room", zone.room or (), rooms)
        for crowd in self.crowd:
            refuse_unknown_rooms(f"crowd '{crowd.name}', room", crowd.room or (), rooms)
            for name in crowd.room or () if crowd.is_shared_by_use else ():
                rooms[name].require_occupant_load(f"crowd '{crowd.name}'")
        return self

    @property
    def uses_rooms(self) -> bool:
        return any(each.room for each in self.crowd) or any(each.room for each in self.rules.keep_out)

    @classmethod
    def default_things(cls, tables: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
        """Things to add to a file that lists none of their kind, so that --set can reach them by name."""
        return {}

    @classmethod
    def replaced_keys(cls, section: str, key: str) -> Iterable[str]:
        """The other keys of a section that are removed when this one is set."""
        return ()

    @classmethod
    def inlined_files(cls, tables: dict[str, Any], study_path: Path, warnings: list[str]) -> dict[str, str]:
        """By dotted key: the text of each file, the plan aside, that is to be written into the study."""
        return {}

    @property
    def model(self) -> str:
        return self.simulation.model

    @property
    def has_steady_flow(self) -> bool:
        return any(crowd.keeps_arriving for crowd in self.crowd)

    @property
    def usual_measures(self) -> tuple[str, ...]:
        """The measures that are taken unless others are asked for."""
        return self.measures

    @property
    def keys_of_model(self) -> list[str]:
        """The dotted keys that --model sets."""
        return ["simulation.model"]

    def bounds_on(self, measure: str) -> list[float]:
        bound = self.rules.limits.get(measure)
        return [end for end in (bound.min, bound.max) if end is not None] if bound else []

    def unit_of(self, name: str) -> str:
        """The unit of a number, by its dotted name; empty if it has none."""
        return unit_of_key(name.lower().split(".")[1])

    def check_measures(self, key: str, names: Iterable[str], also: Collection[str] = ()) -> None:
        """Refuse a measure that this study cannot have."""
        for name in (name for name in names if name not in self.usual_measures and name not in also):
            known = ", ".join(self.usual_measures)
            raise StudyError(f"{key}: '{name}' is not a measure of {self.label}; use one of: {known}")

    def points(self) -> Iterator[tuple[str, tuple[Point, ...]]]:
        """Every list of points but the plan's, with where it stands."""
        for kind in self.things:
            for thing in getattr(self, kind):
                for key in ("line", "outline", "along", "area", "positions", "entrance", "path"):
                    if getattr(thing, key, None):
                        yield f"{kind} '{thing.name}', {key}", getattr(thing, key)
        yield from (("rules.keep_out, area", zone.area) for zone in self.rules.keep_out if zone.area)
