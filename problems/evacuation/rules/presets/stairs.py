"""A preset's rules on stairs, and on the exits that they lead to."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from problems.core.rule_results import RuleCheck
from problems.evacuation.rules.presets.codes import IBC_STAIR_WIDTH, IBC_WIDTH_EACH, Code, adb_stair_capacity
from problems.evacuation.rules.storeys import stairs_out, ways_out, worst_storeys
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout
from problems.study.text.quantities import counted, people
from simcore.geometry.stair_runs import Onward
from simcore.geometry.unfolding import UnfoldedFloor


def stair_checks(code: Code, drawn: Scenario, ways: Onward, loads: Sequence[Sequence[int]]) -> Iterator[RuleCheck]:
    """`loads` are the head counts by storey and situation."""
    if not drawn.spec.stair:
        return
    yield from worst_storeys(drawn.storeys, lambda own: [_final_exits(code, drawn, own, ways, loads)])
    if code.exits_apart:  # the IBC, whose width per person is checked with each storey's exits
        widths = ((each.width, str(each)) for each in drawn.layouts.stairs.values() if each.riser)
        width, name = min(widths, default=(math.inf, ""))
        yield RuleCheck("stair width", width, IBC_STAIR_WIDTH, is_most=False, detail=name)
        return
    served = defaultdict[int, set[int]](set)  # by run: the occupied storeys that it leads from
    for storey in (each for each in drawn.storeys if max(loads[each.number]) and not each.layout.exits):
        for run in stairs_out(drawn, storey, ways).values():
            while run >= 0:
                served[run].add(storey.number)
                run = ways.following[run]
    yield from worst_storeys(drawn.storeys, lambda own: [_capacity(drawn, own, ways, served, loads)])


def _final_exits(
    code: Code, drawn: Scenario, storey: StoreyLayout, ways: Onward, loads: Sequence[Sequence[int]]
) -> RuleCheck:
    """A way out must not narrow. Stairs that end here and lead to the same exits are judged together."""
    floor, layout, groups = drawn.floor, storey.layout, defaultdict(list)
    assert isinstance(floor, UnfoldedFloor)
    surface, names = floor.storeys[storey.number].surface, [each.name for each in storey.spec.exit]
    for run in np.flatnonzero((ways.following < 0) & (ways.directions >= 0)).tolist():
        arrives_on, end = floor.runs[run].ends[1 - ways.directions[run]]
        if arrives_on == storey.number:
            reached = (each for each in layout.exits if surface.distances(1, (names.index(each.name),))[end] < math.inf)
            groups[tuple(reached)].append((run, layout.stair_ends[end - len(names)].opening))
    checks = [RuleCheck("final exit width", math.inf, 1, is_most=False)]
    for exits, stairs in groups.items():
        width, named = (
            sum(each.clear_width(layout.walkable) for each in exits),
            " and ".join(str(end) for _, end in stairs),
        )
        if code.exits_apart:
            load = max(
                _load_by(drawn, each, ways, {run for run, _ in stairs}) * max(loads[each.number])
                for each in drawn.storeys
            )
            needed, detail = load * IBC_WIDTH_EACH, f"{people(round(load))} of one storey, by {named}"
        else:
            needed, detail = sum(end.width for _, end in stairs), f"as wide as {named}"
        checks.append(RuleCheck("final exit width", round(width, 9), round(needed, 4), is_most=False, detail=detail))
    return max(checks[1:] or checks, key=lambda check: check.excess)


def _load_by(drawn: Scenario, storey: StoreyLayout, ways: Onward, last_runs: set[int]) -> float:
    """The share of a storey's people who end on some runs, if its exits and stairs are used as they are wide."""
    whole, share = sum(each.width for each in ways_out(drawn, storey, ways)), 0.0
    for end, run in stairs_out(drawn, storey, ways).items():
        while ways.following[run] >= 0:
            run = ways.following[run]
        share += storey.layout.stair_ends[end].opening.width / whole * (run in last_runs)
    return share


def _capacity(
    drawn: Scenario, storey: StoreyLayout, ways: Onward, served: dict[int, set[int]], loads: Sequence[Sequence[int]]
) -> RuleCheck:
    """Of the stairs that leave a storey, for all who leave by them at once. Of several, the largest is discounted."""
    runs = {storey.layout.stair_ends[end].opening: served[run] for end, run in stairs_out(drawn, storey, ways).items()}
    each = sorted((adb_stair_capacity(end.width, len(own)), end.name) for end, own in runs.items() if own)
    storeys = sorted(set().union(*runs.values()))
    if not each:
        return RuleCheck("stair capacity", math.inf, 1, is_most=False, unit="people")
    load = int(np.sum([loads[at] for at in storeys], axis=0).max())
    detail = f"{people(load)} from {counted(len(storeys), 'storey')}"
    detail += f"; stair '{each[-1][1]}' discounted" * (len(each) > 1)
    capacity = sum(own for own, _ in each[:-1] or each)
    return RuleCheck("stair capacity", capacity, load, is_most=False, unit="people", detail=detail)
