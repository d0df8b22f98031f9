"""The rules on how an opening sits in its wall: its nibs, and the swing of its leaves."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from problems.building.building import Building
from problems.building.checks.swings import striking, struck_by
from problems.building.floor_plan import FloorPlan
from problems.building.layout import Layout
from problems.building.openings.corners import least_nib
from problems.building.openings.opening import TOUCH, Opening
from problems.core.rule_results import RuleCheck
from problems.evacuation.storey import StoreyLayout
from problems.study.errors import Unbuildable
from problems.study.schema import Rules

_MOST_NAMED = 4


def opening_checks(building: Building, storey: StoreyLayout) -> Iterator[RuleCheck]:
    rules, layout = storey.spec.rules, storey.layout
    if rules.min_nib is not None:
        exempt = _unchanged(building, storey) if rules.exempt_existing else {}
        nibs = [
            (nib, str(each))
            for each, nib in _nibs(layout).items()
            if each.name not in exempt or not nib > _nib(*exempt[each.name]) - TOUCH or nib >= rules.min_nib
        ]
        least, where = min(nibs, default=(math.inf, ""))
        yield RuleCheck("rules.min_nib", least, rules.min_nib, is_most=False, detail=where)
    if _checks_swings(rules):
        exempt = _unchanged(building, storey) if _exempts_swings(rules) else {}
        faulty = striking(layout, [name for name, (was, baseline) in exempt.items() if was in _striking(baseline)])
        detail = _first([f"{each} strikes {struck_by(each, layout)}" for each in faulty[:_MOST_NAMED]], len(faulty))
        yield RuleCheck("rules.door_swings", len(faulty), 0, True, "", detail, asks="leaves that swing clear")


def exemption_warnings(baseline: StoreyLayout) -> Iterator[str]:
    """What the baseline would break if its own openings were not exempt."""
    rules, layout = baseline.spec.rules, baseline.layout
    if rules.min_nib is not None and rules.exempt_existing:
        short = [each for each, nib in _nibs(layout).items() if nib < rules.min_nib]
        if short:
            yield f"rules.min_nib: the baseline leaves less at {_listed(short)}; that is allowed while it is unchanged"
    if _checks_swings(rules) and _exempts_swings(rules) and (faulty := _striking(layout)):
        yield f"rules.door_swings: no hanging is clear at {_listed(faulty)}; that is allowed while it is unchanged"


def width_warnings(building: Building) -> Iterator[str]:
    """Freed widths of which some cannot fit their wall."""
    yield from dict.fromkeys(warning for floor in building.floors for warning in _width_warnings(floor))


def stair_width_warnings(building: Building) -> Iterator[str]:
    """The same of stairs, whose baseline can be built."""

    def fault_at(name: str, width: float) -> str:
        try:
            building.layouts(building.spec({name: width}))
        except Unbuildable as error:
            return str(error).partition(";")[0]
        return ""

    for each in (each for each in building.study.variables if each.path[::2] == ("stair", "width")):
        if why := fault_at(each.name, each.high):
            widths = [
                own for own in each.levels or np.arange(each.value, each.high, 0.05).tolist() if own >= each.value
            ]
            widest = widths[bisect_left(widths, True, lo=1, key=lambda own: bool(fault_at(each.name, own))) - 1]
            yield f"{each.name}: no more than {widest:.3g} m fits ({why}); a search passes over what is wider"


def _width_warnings(floor: FloorPlan) -> Iterator[str]:
    variables = floor.study.variables
    redrawn = {each.path[:2] for each in variables if each.path[2] == "along"}
    for each in variables:
        if each.path[0] in ("door", "exit") and each.path[2] == "width" and each.path[:2] not in redrawn:
            walls = () if (at := floor.number_of(each)) is None else getattr(floor.site, f"{each.path[0]}s")[at]
            longest = max((wall.leg.length for wall in walls or ()), default=math.inf)
            if each.high > longest + TOUCH:
                yield (
                    f"{each.name}: {each.high:g} m does not fit its wall, whose longest straight stretch is "
                    f"{longest:.3g} m; the search passes over what is wider, so leave that out or lengthen along"
                )


def _checks_swings(rules: Rules) -> bool:
    return rules.min_nib is not None if rules.door_swings is None else rules.door_swings


def _exempts_swings(rules: Rules) -> bool:
    return rules.exempt_existing or rules.door_swings is None


_striking = lru_cache(8)(striking)


def _nib(opening: Opening, layout: Layout) -> float:
    nib = least_nib(opening, layout.closed)
    return math.inf if nib is None else round(nib.metres, 3)


def _nibs(layout: Layout) -> dict[Opening, float]:
    return {each: _nib(each, layout) for each in (*layout.doors, *layout.exits)}


def _unchanged(building: Building, storey: StoreyLayout) -> dict[str, tuple[Opening, Layout]]:
    """By name, the openings that are as in the baseline: each as it is there, with the baseline's layout."""
    try:
        baseline = building.baseline.storeys[storey.number]
    except Unbuildable:
        return {}
    shapes = {each.name: each.shape for each in (*storey.layout.doors, *storey.layout.exits)}
    return {
        each.name: (each, baseline)
        for each in (*baseline.doors, *baseline.exits)
        if each.name in shapes and each.shape.equals_exact(shapes[each.name], TOUCH)
    }


def _listed(openings: list[Opening]) -> str:
    return _first(list(map(str, openings[:_MOST_NAMED])), len(openings))


def _first(texts: list[str], count: int) -> str:
    return ", ".join(texts) + f" and {count - len(texts)} more" * (count > len(texts))
