"""The study's [rules] that are judged on the building as drawn, with no simulation."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, compress

import numpy as np
import shapely

from problems.building.columns import discs_of
from problems.building.layout import Layout
from problems.building.openings.door_walls import SNAP
from problems.building.openings.opening import TOUCH, Opening
from problems.core.rule_results import RuleCheck
from problems.evacuation.rules.openings import opening_checks
from problems.evacuation.rules.storeys import stair_ways, ways_out, worst_storeys
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout, unlike
from problems.study import schema


def drawn_checks(scenario: Scenario) -> Iterator[RuleCheck]:
    """Check the layout. Every design of a study gets the same checks, in the same order."""
    rules, storeys, measures = scenario.spec.rules, unlike(scenario.storeys), scenario.layout_measures
    if (least := rules.min_clear_width) is not None:
        yield from worst_storeys(storeys, lambda own: [clear_width_check("rules.min_clear_width", own.layout, least)])
    if rules.min_total_exit_width is not None:
        yield RuleCheck(
            "rules.min_total_exit_width", measures.clear_exit_width, rules.min_total_exit_width, is_most=False
        )
    if rules.max_total_exit_width is not None:
        yield RuleCheck("rules.max_total_exit_width", measures.exit_width, rules.max_total_exit_width, is_most=True)
    if (apart := rules.min_exit_spacing) is not None:
        ways = stair_ways(scenario)
        yield from worst_storeys(scenario.storeys, lambda own: [_spacing_check(ways_out(scenario, own, ways), apart)])
    if rules.max_travel_distance is not None:
        yield RuleCheck("rules.max_travel_distance", scenario.travel_distance, rules.max_travel_distance, is_most=True)
    if (gap := rules.min_column_clearance) is not None:
        yield from worst_storeys(storeys, lambda own: [_clearance_check(own.layout, gap)])
    if rules.max_span is not None:
        yield RuleCheck("rules.max_span", measures.longest_span, rules.max_span, is_most=True)
    yield from worst_storeys(storeys, partial(opening_checks, scenario.building))
    yield from worst_storeys(scenario.storeys, _keep_out_checks)


def _keep_out_checks(storey: StoreyLayout) -> Iterator[RuleCheck]:
    for zone, (rule, area) in zip(storey.spec.rules.keep_out, storey.plan.keep_out, strict=True):
        found = () if area.is_empty else _intrusions(zone, area, storey.layout)
        inside = [(metres, what) for metres, what in found if metres > TOUCH]
        total = round(sum(metres for metres, _ in inside), 3)
        yield RuleCheck(rule, total, 0.0, is_most=True, unit="m inside", detail=max(inside, default=(0, ""))[1])


def clear_width_check(rule: str, layout: Layout, least: float) -> RuleCheck:
    widths = ((each.clear_width(layout.walkable), str(each)) for each in (*layout.doors, *layout.exits))
    width, name = min(widths, default=(math.inf, ""))
    return RuleCheck(rule, width, least, is_most=False, detail=name)


def exit_spacings(exits: Sequence[Opening]) -> Iterator[tuple[float, str]]:
    """The straight distance between the centres of each two exits or stairs."""
    for one, other in combinations(exits, 2):
        pair = f"{one.kind}s '{one.name}' and '{other.name}'" if one.kind == other.kind else f"{one} and {other}"
        yield math.dist(one.centre, other.centre), pair


def _spacing_check(exits: Sequence[Opening], apart: float) -> RuleCheck:
    least, pair = min(exit_spacings(exits), default=(math.inf, "there is only one exit"))
    return RuleCheck("rules.min_exit_spacing", least, apart, is_most=False, detail=pair)


def _clearance_check(layout: Layout, gap: float) -> RuleCheck:
    least, where = _column_clearance(layout)
    return RuleCheck("rules.min_column_clearance", least, gap, is_most=False, detail=where)


def _column_clearance(layout: Layout) -> tuple[float, str]:
    """The least gap from a column's face.

    Columns that stay put and touch a wall or each other are one solid. So is a grid's column centred in a partition.
    """
    columns = layout.columns
    if not columns:
        return math.inf, "no columns"
    (centres, radii), is_free = discs_of(columns), np.array([each.is_free for each in columns])
    solids = shapely.GeometryCollection([layout.closed.boundary, *(each.shape for each in layout.exits)])
    to_walls = shapely.distance(solids, shapely.points(centres)) - radii
    is_buried = ~np.asarray(shapely.contains_xy(layout.closed, *centres.T))
    to_walls[is_buried] = [math.inf if each.in_grid else 0 for each in compress(columns, is_buried)]
    gaps = np.column_stack([np.linalg.norm(centres[:, None] - centres, axis=2) - radii - radii[:, None], to_walls])
    gaps[(gaps <= TOUCH) & ~is_free[:, None] & np.append(~is_free, True)] = math.inf
    np.fill_diagonal(gaps, math.inf)
    one, other = np.unravel_index(gaps.argmin(), gaps.shape)
    neighbour = columns[other] if other < len(columns) else "a wall, an obstacle or an opening"
    return round(max(float(gaps.min()), 0.0), 6), f"{columns[one]} and {neighbour}"


def _intrusions(zone: schema.KeepOut, area: shapely.Geometry, layout: Layout) -> Iterator[tuple[float, str]]:
    """About how far each thing would have to move to be clear of the area."""
    applies = set(zone.applies_to or schema.KEPT_OUT)
    for opening in (*layout.doors, *layout.exits):
        if applies & {opening.name, f"{opening.kind}s"}:
            # An area drawn up to a wall's face covers the openings in that wall.
            taken = opening.shape if opening.shape.area else opening.shape.buffer(SNAP, cap_style="flat")
            shared = shapely.intersection(taken, area).area
            yield min(math.sqrt(shared) if opening.shape.area else shared / SNAP, opening.width), str(opening)
    for stair in (each for each in layout.stairs if applies & {each.name, "stairs"}):
        yield math.sqrt(stair.footprint.intersection(area).area), str(stair)
    columns = [each for each in layout.columns if applies & {each.name, "columns"}]
    centres, radii = discs_of(columns)
    depths = np.asarray(shapely.distance(shapely.boundary(area), shapely.points(centres)))
    depths[~shapely.contains_xy(area, *centres.T)] *= -1
    yield from zip((radii + depths).tolist(), map(str, columns), strict=True)
