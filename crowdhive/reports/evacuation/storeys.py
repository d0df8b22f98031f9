"""Which storeys of a design are alike, which it changes, and what belongs to each."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from problems.building.storeys import storeys_of
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout
from problems.study.schema.plan import Plan, Symbols
from problems.study.schema.rooms.room import Room
from problems.study.schema.storeys import plan_owner
from problems.study.study import Study

Grouped = TypeVar("Grouped")
BUILT = ("wall", "obstacle", "column", "grid", "door", "exit")  # the kinds of things that stand on a storey


def grouped(storeys: Iterable[Grouped], key: Callable[[Grouped], Hashable]) -> list[list[Grouped]]:
    groups: dict[Hashable, list[Grouped]] = {}
    for storey in storeys:
        groups.setdefault(key(storey), []).append(storey)
    return list(groups.values())


def plan_of(study: Study, storey: str | None) -> Plan:
    """The table that says where a storey's floor comes from."""
    own = (plan_owner(each, study.spec.storey).plan for each in study.spec.storey if each.name == storey)
    return next(own, None) or study.spec.plan


def symbols_of(study: Study, storey: str | None) -> Symbols:
    return study.plan_symbols if storey is None else plan_of(study, storey).symbols or Symbols()


def rooms_on(study: Study, storey: str | None) -> tuple[Room, ...]:
    spec = study.spec
    return tuple(room for room in spec.room if storey is None or storey in storeys_of(room, spec.storey_names))


def changed_stairs(scenario: Scenario) -> set[str]:
    pairs = zip(scenario.building.study.spec.stair, scenario.spec.stair, strict=True)
    return {new.name for old, new in pairs if old != new and (old.present or new.present)}


def changed_on(scenario: Scenario, storey: StoreyLayout) -> frozenset[str]:
    """The names of the things on a storey that differ from the baseline's."""
    pairs = (
        pair for kind in BUILT for pair in zip(getattr(storey.plan.spec, kind), getattr(storey.spec, kind), strict=True)
    )
    names = {new.name for old, new in pairs if old != new and any(getattr(each, "present", 1) for each in (old, new))}
    stairs = {each.name for each in scenario.spec.stair if storey.plan.name in each.storeys}
    return frozenset(names | (stairs & changed_stairs(scenario)))
