"""The sensitivity to each variable, on a page."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from crowdhive.reports.plotting.charts import COLOURS, Chart, Series, estimated
from crowdhive.reports.plotting.marks import TOLERANCE, Mark
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.tables import Cell, Table
from crowdhive.reports.sentences.wording import direction, number
from crowdhive.reports.units import Units
from crowdhive.results.optimisation import OptimisationResult
from crowdhive.results.sensitivity import Effect, Response
from problems.building.openings.opening import Opening
from problems.study.measures import MEASURES


class Tolerance(NamedTuple):
    text: str
    band: BaseGeometry | None = None  # of wall, on the plan


def sensitivity_facts(result: OptimisationResult, units: Units, openings: Mapping[str, Opening]) -> dict[str, Any]:
    found, names = result.report_data.sensitivity, list(result.gain)
    assert found is not None
    most = {name: max(each.effects[name].share or 0.0 for each in found.responses) for name in names}
    effects = [
        [each.variable, *(_effect(each.effects[name], most[name]) for name in names)] for each in found.responses
    ]
    things = {name.split(".")[0] for name in result.best.variables}
    dispensable = {name for name in things if found.is_dispensable(name, result.baseline.variables)}
    small_costs = [f"{100 * share:g} % of {wording.in_prose(name)}" for name, share in found.small_cost.items()]
    tolerances = [_tolerance(result, units, openings, each) for each in found.responses]
    rows: list[list[Cell | str]] = [
        [
            Cell(each.variable.removesuffix(".position"), css="name"),
            tolerance.text,
            "" if each.tolerance[0] == each.tolerance[1] else f"{100 * each.worst_cost:.1f} %",
        ]
        for each, tolerance in zip(found.responses, tolerances, strict=True)
    ]
    return {
        "order": [each.variable for each in found.responses],
        "effects": Table(["Variable", *(MEASURES[name].label for name in names)], effects),  # type: ignore[arg-type]
        "tolerances": Table(["", "Tolerance", "Largest likely cost"], rows),
        "bands": [
            Mark(TOLERANCE, "tolerance", each.band, storey=storey)
            for each, response in zip(tolerances, found.responses, strict=True)
            for storey in units.view.storeys_of(response.variable.split(".")[0]) or [None]
            if each.band
        ],
        "small_cost": " or ".join(small_costs),
        "dispensable": dispensable if result.significant and not result.fewest_changes else set(),
        "runs": found.runs,
        "curves": [_curves(result, units, each) for each in found.responses],
    }


def _effect(effect: Effect, most: float) -> Cell:
    if effect.share is None:
        return Cell("no other value could be run", css="faint")
    if effect.share < 1e-9:
        return Cell("none", 0, "faint")
    text = f"{100 * effect.share:.1f} %" + ", may be chance" * (not effect.is_clear)
    return Cell(text, effect.share, "number" if effect.is_clear else "faint", effect.share / most)


def _as_measured(result: OptimisationResult, units: Units, name: str, values: Iterable[float]) -> list[float]:
    return [units.read(name, result.best.variables | {name: value}) for value in values]


def _tolerance(
    result: OptimisationResult, units: Units, openings: Mapping[str, Opening], response: Response
) -> Tolerance:
    name, unit = response.variable, result.study.spec.unit_of(response.variable)
    own, low, high = _as_measured(result, units, name, [response.value, *response.tolerance])
    thing = name.split(".")[0]
    if name == f"{thing}.present":
        return Tolerance("with or without it" if low < high else "only with it" if own else "only without it")
    if not result.best.variables.get(f"{thing}.present", True) or (units.is_position(name) and thing not in openings):
        return Tolerance("not present")
    if not units.is_position(name):
        span = f"{number(low, unit)} to {number(high, unit)}"
        return Tolerance(f"none: keep it at {number(own, unit)}" if low == high else span)
    wall, sides = units.wall(name), []
    tried = _as_measured(result, units, name, (each.value for each in response.probes))
    for sign, limit in ((-1, low), (1, high)):
        beyond = [each for each in tried[::sign] if sign * (each - limit) > 0]
        here, onward = shapely.get_coordinates([wall.interpolate(max(own + sign * step, 0)) for step in (0, 0.1)])
        way = direction(onward - here)
        if abs(limit - own) >= 0.05:
            sides.append(f"{abs(limit - own):.1f} m {way}" + ", as far as it can go" * (not beyond))
        elif beyond:
            sides.append(f"not {way} (tried at {max(abs(beyond[0] - own), 0.1):.1f} m)")
    half = openings[thing].width / 2
    return Tolerance("; ".join(sides) or "it cannot move", substring(wall, max(low - half, 0), high + half))


def _curves(result: OptimisationResult, units: Units, response: Response) -> Chart:
    values = _as_measured(result, units, response.variable, (each.value for each in response.probes))
    series = [
        estimated(MEASURES[name].label, values, [each.gain[name] for each in response.probes], colour, -100)
        for name, colour in zip(result.gain, cycle(COLOURS), strict=False)
    ]
    if broken := [value for value, each in zip(values, response.probes, strict=True) if not each.feasible]:
        series.append(Series("Breaks a rule, or cannot be built", broken, [0] * len(broken), "crosses", "#222"))
    return Chart(units.label(response.variable), "Worse than the recommended (%)", series)
