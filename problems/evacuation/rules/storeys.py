"""Rules that hold storey by storey, and the exits and stairs by which each storey is left."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from problems.building.openings.opening import Opening
from problems.core.rule_results import RuleCheck
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout
from simcore.geometry.floor import RouteClass
from simcore.geometry.stair_runs import Onward, onward_of
from simcore.geometry.unfolding import UnfoldedFloor


def worst_storeys(
    storeys: Iterable[StoreyLayout], checks_of: Callable[[StoreyLayout], Iterable[RuleCheck]]
) -> Iterator[RuleCheck]:
    """Each check, on the storey where it comes nearest to breaking. Every storey must get the same checks."""
    found = [[(check, storey.plan.name) for check in checks_of(storey)] for storey in storeys]
    for check, name in (max(each, key=lambda pair: _nearness(pair[0])) for each in zip(*found, strict=True)):
        is_named = name is not None and check.value != np.inf and (check.detail or not check.is_most)
        yield (
            check._replace(detail=f"storey '{name}'" + f": {check.detail}" * bool(check.detail)) if is_named else check
        )


def _nearness(check: RuleCheck) -> tuple[bool, bool, float]:
    """A storey with nothing to measure, or of which nothing is asked, comes last."""
    return check.excess > 0, check.value != np.inf and (check.is_most or check.bound > 0), check.excess


def stair_ways(scenario: Scenario) -> Onward | None:
    """How the stairs lead the smallest body to any exit; None in a plan of one floor."""
    floor, exits = scenario.floor if scenario.spec.storey else None, scenario.by_storey.exit
    if not isinstance(floor, UnfoldedFloor):
        return None
    wanted = RouteClass(floor.storeys[0].surface.radii[0], tuple(at for at, each in enumerate(exits) if each.present))
    classes = scenario.route_sets.route_classes
    return floor.onward[classes.index(wanted)] if wanted in classes else onward_of(floor.storeys, floor.runs, wanted)


def ways_out(scenario: Scenario, storey: StoreyLayout, ways: Onward | None) -> list[Opening]:
    """A storey's exits, and the ends of its stairs that lead towards one. `ways` are the `stair_ways`."""
    layout = storey.layout
    return [*layout.exits, *(layout.stair_ends[at].opening for at in stairs_out(scenario, storey, ways))]


def stairs_out(scenario: Scenario, storey: StoreyLayout, ways: Onward | None) -> dict[int, int]:
    """By index in its `stair_ends`, for those that lead towards an exit: the number of the stair's run."""
    if ways is None or not isinstance(floor := scenario.floor, UnfoldedFloor):
        return {}
    entries = {run: floor.runs[run].ends[way] for run, way in enumerate(ways.directions.tolist()) if way >= 0}
    return {exit_ - len(storey.layout.exit_shapes): run for run, (on, exit_) in entries.items() if on == storey.number}
