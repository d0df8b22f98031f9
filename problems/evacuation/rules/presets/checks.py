"""A preset's rules, as checks. Every design of a study gets the same ones, in the same order."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import shapely

from problems.core.rule_results import RuleCheck
from problems.evacuation.people.body_sizes import USUAL_RADIUS
from problems.evacuation.people.crowds import served_space
from problems.evacuation.rules.drawn import clear_width_check, exit_spacings
from problems.evacuation.rules.presets.codes import (
    CODES,
    IBC_LEFT_AFTER_LOSS,
    IBC_STAIR_EACH,
    IBC_WIDTH_EACH,
    Code,
    adb_capacity,
)
from problems.evacuation.rules.presets.enclosures import Enclosure, Enclosures
from problems.evacuation.rules.presets.stairs import stair_checks
from problems.evacuation.rules.storeys import stair_ways, stairs_out, ways_out, worst_storeys
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout, unlike
from problems.study.text.quantities import people
from simcore.geometry.centre_space import polygons_of
from simcore.geometry.floor import Floor, RouteClass, floor_of
from simcore.geometry.stair_runs import Onward
from simcore.geometry.surface import Surface
from simcore.measures.travel_distance import travel_distance_from

Rule = Callable[[Code, Enclosure], RuleCheck]
_ROUTING_REACH = 1.0  # m that the grid of edges looks round each cell; no distance depends on it


def preset_checks(drawn: Scenario, situations: Iterable[Scenario]) -> Iterator[RuleCheck]:
    """A rule that the study states itself takes the place of the preset's."""
    if (preset := drawn.spec.rules.preset) is None:
        return
    code, ways, situations = CODES[preset], stair_ways(drawn), list(situations)
    loads = [[_people_on(each, storey) for each in situations] for storey in drawn.storeys]
    storeys = unlike(drawn.storeys, lambda own: (*ways_out(drawn, own, ways), *loads[own.number]))
    checks = worst_storeys(storeys, lambda own: _checks(code, drawn, own, ways, situations))
    of_stairs = stair_checks(code, drawn, ways, [[sum(own) for own in each] for each in loads]) if ways else ()
    for check in (*checks, *of_stairs):
        yield check._replace(rule=f"rules.preset '{preset}', {check.rule}")


def _people_on(scenario: Scenario, storey: StoreyLayout) -> tuple[int, ...]:
    """By crowd of the study."""
    found = {each.crowd.name: scenario.occupants(each) for each in scenario.crowds_on(storey.number)}
    return tuple(found.get(crowd.name, 0) for crowd in scenario.spec.crowd)


def _checks(
    code: Code, drawn: Scenario, storey: StoreyLayout, ways: Onward | None, situations: Sequence[Scenario]
) -> Iterator[RuleCheck]:
    """On one storey, whose stairs count as its exits."""
    exits = ways_out(drawn, storey, ways)
    enclosures = Enclosures(storey, exits, situations)
    rules, floors = drawn.spec.rules, enclosures.floors
    widths: list[Rule] = [_total_width, _width_after_loss] if code.exits_apart else [_capacity]
    if rules.min_clear_width is None:
        yield clear_width_check("clear width", storey.layout, code.clear_width)
    for rule in [*(widths if rules.min_total_exit_width is None else ()), _number_of_exits]:
        yield _worst(rule, code, floors)
    if rules.min_exit_spacing is None and code.exits_apart and len(drawn.spec.exit + drawn.spec.stair) > 1:
        hull = shapely.get_coordinates(storey.plan.plan.convex_hull.simplify(0.001))
        diagonal = max(np.linalg.norm(hull - corner, axis=1).max() for corner in hull)
        most, pair = max(exit_spacings(exits), default=(math.inf, "there is only one exit"))
        yield RuleCheck("exits apart", most, round(code.exits_apart * float(diagonal), 3), is_most=False, detail=pair)
    if rules.max_travel_distance is None:
        yield _travel_distance(code, _routes_out(drawn, storey, ways), floors)
    if drawn.spec.door:
        rooms = list(enclosures.rooms(above=code.most_people[0]))
        for rule in [_number_of_exits, *widths]:
            check = _worst(rule, code, rooms)
            yield check._replace(rule=f"each room's {check.rule.replace('exit', 'door')}")


def _worst(rule: Rule, code: Code, enclosures: Sequence[Enclosure]) -> RuleCheck:
    if not enclosures:
        nothing = rule(code, Enclosure("", 0, [], [], [], np.zeros(2)))
        return nothing._replace(value=math.inf, detail=f"none holds over {people(code.most_people[0])}")
    return max((rule(code, each) for each in enclosures), key=lambda check: check.excess)


def _detail(enclosure: Enclosure, *remarks: str) -> str:
    where = f" in {enclosure.label}" * bool(enclosure.label)
    return "; ".join(filter(None, [people(enclosure.people) + where, *remarks]))


def _number_of_exits(code: Code, enclosure: Enclosure) -> RuleCheck:
    close = max(enclosure.together, key=len, default=set())
    remark = f"{enclosure.names(close)} are so close that they count as one" * (len(close) > 1)
    needed, detail = code.exits_needed(enclosure.people), _detail(enclosure, remark)
    return RuleCheck("number of exits", enclosure.separate_exits, needed, is_most=False, unit="", detail=detail)


def _as_doors(enclosure: Enclosure) -> tuple[list[float], str]:
    """The width of door that serves as many people as each exit does, and a remark if any is a stair."""
    share = IBC_WIDTH_EACH / IBC_STAIR_EACH
    widths = [width * (share if at in enclosure.stairs else 1) for at, width in enumerate(enclosure.widths)]
    return widths, f"a stair counts for {100 * share:.0f} % of its width" * bool(enclosure.stairs)


def _total_width(code: Code, enclosure: Enclosure) -> RuleCheck:
    widths, remark = _as_doors(enclosure)
    width, needed = round(sum(widths), 9), round(enclosure.people * IBC_WIDTH_EACH, 4)
    return RuleCheck("total exit width", width, needed, is_most=False, detail=_detail(enclosure, remark))


def _width_after_loss(code: Code, enclosure: Enclosure) -> RuleCheck:
    needed = round(enclosure.people * IBC_WIDTH_EACH * IBC_LEFT_AFTER_LOSS, 4)
    check = RuleCheck("width without the largest exit", math.inf, needed, is_most=False)
    if code.exits_needed(enclosure.people) == 1:
        return check._replace(detail=_detail(enclosure, "one exit is enough"))
    widths, remark = _as_doors(enclosure)
    return check._replace(value=round(sum(sorted(widths)[:-1]), 9), detail=_detail(enclosure, remark))


def _capacity(code: Code, enclosure: Enclosure) -> RuleCheck:
    """Of several exits the largest is discounted, but never so that they serve fewer than one alone may."""
    each = [adb_capacity(width) for width in enclosure.widths]
    served, remark = sum(each), ""
    if len(each) > 1:
        lost = max(enclosure.together, key=lambda numbers: sum(each[at] for at in numbers))
        served = max(served - sum(each[at] for at in lost), min(max(each), code.most_people[0]))
        remark = f"{enclosure.names(lost)} discounted" + ", as one" * (len(lost) > 1)
    detail = _detail(enclosure, remark)
    return RuleCheck("exit capacity", served, enclosure.people, is_most=False, unit="people", detail=detail)


def _travel_distance(code: Code, routes: tuple[Floor, int], floors: Sequence[Enclosure]) -> RuleCheck:
    """From the farthest point of each part of the floor that has an exit, whether or not anyone starts there."""
    floor, route = routes
    parts = polygons_of(served_space(floor, route))
    checks = []
    for enclosure in floors:
        has_choice = enclosure.separate_exits > 1
        limit = code.travel_with_a_choice if has_choice else code.travel_one_way
        own = [part for part in parts if part.dwithin(shapely.Point(enclosure.inside), USUAL_RADIUS)]
        metres = travel_distance_from(floor, route, shapely.MultiPolygon(own)) if own else math.inf
        detail = f"from the farthest point of {enclosure.label or 'the floor'}"
        detail += ", with no choice of exit" * (limit < code.travel_with_a_choice)
        checks.append(RuleCheck("travel distance", metres if metres < math.inf else None, limit, True, detail=detail))
    unused = RuleCheck("travel distance", math.inf, code.travel_one_way, is_most=True)
    return max(checks, key=lambda check: check.excess, default=unused)


def _routes_out(drawn: Scenario, storey: StoreyLayout, ways: Onward | None) -> tuple[Floor, int]:
    """To a storey's exits and stairs, for a body of the usual size, whatever exits the crowds are given."""
    layout, surface = storey.layout, drawn.floor.parts[storey.number].surface
    stairs = (len(layout.exit_shapes) + at for at in stairs_out(drawn, storey, ways))
    wanted = RouteClass(USUAL_RADIUS, (*(at for at, each in enumerate(storey.spec.exit) if each.present), *stairs))
    if USUAL_RADIUS not in surface.radii:
        surface = Surface(layout.walkable, layout.thresholds, [USUAL_RADIUS], _ROUTING_REACH, _ROUTING_REACH)
    return floor_of(surface, [wanted]), 0
