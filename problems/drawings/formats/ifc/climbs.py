"""The stairs and ramps of an IFC model, followed from the storey where each starts to the one that it reaches."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.drawings.formats.ifc.doors import STEP
from problems.drawings.formats.ifc.flights import Tread, runs_and_landings
from problems.drawings.formats.ifc.model import Body, Model
from problems.drawings.formats.ifc.stairs import FLIGHTS
from problems.drawings.messages import first_few, point_list
from problems.drawings.recognition.lifts import names_escalator, names_lift, not_simulated
from problems.drawings.storeys.joining import Climb
from problems.drawings.storeys.paths import DrawnRun, ways_along
from problems.study.findings import doubt, guess

_NAMED_SO = re.compile(r"(?i)\b(stairs?|staircase|ramp[ae]?|escalier|escalera)\b|treppe\b")
_LARGEST_LIFT = 15.0  # m²
_MISSED = 1.0  # m by which a stair may end above or below a storey
_FEW_STEPS = 1.5  # m of rise
_AT_STOREY = 3.0  # m from a storey's contents, within which a landing is on it
_APPROXIMATED = (
    "{stair}, winds, and was approximated by straight flights and landings as wide as its treads; if their narrow "
    "ends cannot be walked on, reduce its width"
)
_SHORTENED = "{stair}, has a landing over its foot or under its head, so its flights were moved to leave floor there"


class Level(NamedTuple):
    """What is known of a storey before it is read."""

    name: str
    entity: Any
    height: float
    contents: BaseGeometry  # its spaces, or if it has doors and no spaces, what its walls surround


class ModelClimb(NamedTuple):
    climb: Climb
    runs: list[DrawnRun]

    @property
    def winds(self) -> bool:
        return any(run.winds for run in self.runs)


def _name(element: Any) -> str:
    return str(element.Name or f"#{element.id()}")


def _words(element: Any) -> str:
    stated = (getattr(element, key, None) for key in ("Name", "LongName", "ObjectType"))
    return " ".join(filter(None, stated)).replace("_", " ")


def _is_escalator(element: Any) -> bool:
    from ifcopenshell.util.element import get_predefined_type

    kind = getattr(element, "OperationType", None) or get_predefined_type(element)
    return kind in ("ESCALATOR", "MOVINGWALKWAY") or names_escalator(_words(element))


def _is_lift(element: Any) -> bool:
    if element.is_a("IfcTransportElement"):
        return not _is_escalator(element)
    return names_lift(_words(element))


def _all(model: Model, *kinds: str) -> list[Any]:
    return sorted({each for kind in kinds for each in model.file.by_type(kind)}, key=lambda each: each.id())


def lift_shafts(model: Model) -> list[Body]:
    bodies = (model.body(each) for each in _all(model, "IfcSpace", "IfcTransportElement") if _is_lift(each))
    return [body for body in bodies if body and body.hull.area < _LARGEST_LIFT]


def lifts_and_escalators(model: Model) -> Iterator[str]:
    things = _all(model, "IfcTransportElement", "IfcBuildingElementProxy", "IfcSpace", "IfcStair", "IfcRamp")
    lifts, escalators = (
        [getattr(each, "LongName", None) or _name(each) for each in filter(is_one, things)]
        for is_one in (_is_lift, _is_escalator)
    )
    return not_simulated(lifts, escalators)


def _parts(element: Any) -> Iterator[Any]:
    yield element
    for part in (part for each in element.IsDecomposedBy for part in each.RelatedObjects):
        if not part.is_a("IfcRailing"):
            yield from _parts(part)


def _assemblies(model: Model) -> Iterator[tuple[Any, list[Body]]]:
    """Each stair, ramp, or flight or landing that is part of none, with its bodies."""
    others = _all(model, "IfcSlab", "IfcBuildingElementProxy")
    named = [
        each for each in others if _NAMED_SO.search(_words(each)) or getattr(each, "PredefinedType", "") == "LANDING"
    ]
    seen: set[int] = set()
    for element in (*_all(model, "IfcStair", "IfcRamp"), *_all(model, "IfcStairFlight", "IfcRampFlight"), *named):
        parts = [each for each in _parts(element) if each.id() not in seen]
        seen.update(each.id() for each in parts)
        if parts and not _is_escalator(element):
            yield element, [body for each in parts if (body := model.body(each))]


def runs_of(model: Model, warnings: list[str]) -> tuple[list[DrawnRun], list[Tread]]:
    """The flights of every stair and ramp, and their landings."""
    runs, landings, unread = list[DrawnRun](), list[Tread](), []
    for element, bodies in _assemblies(model):
        triangles = np.concatenate([np.empty((0, 3, 3)), *(body.triangles for body in bodies)])
        own, level = list[DrawnRun](), list[Tread]()
        with suppress(shapely.errors.GEOSException):  # one broken mesh must not stop the reading
            own, level = runs_and_landings(triangles, _name(element)) if bodies else (own, level)
        runs, landings = runs + own, landings + level
        if not own and any(map(element.is_a, FLIGHTS)) and (not bodies or np.ptp(triangles[..., 2]) > _FEW_STEPS):
            unread.append(f"'{_name(element):.60}'")
    text = f"left out the stairs {first_few(unread, 3)}, which have no shape, or none with steps or a slope"
    warnings += [doubt(f"{text}; a [[stair]] can stand for one")] * bool(unread)
    return runs, landings


def climbs_of(runs: Sequence[DrawnRun], levels: Sequence[Level], warnings: list[str]) -> list[ModelClimb]:
    left, found, stray = sorted(runs, key=lambda run: run.bottom), [], []
    while left:
        own = [left.pop(0)]
        lower = _level_at(own[0].bottom, levels)
        while (following := _next_run(own[-1], left)) is not None and not _arrives(own[-1], levels, lower):
            own.append(left.pop(following))
        upper = _level_at(own[-1].top + own[-1].riser / 2, levels)
        if lower and upper and upper.height - lower.height > STEP and _covers(own, upper.height - lower.height):
            x, y = own[0].line[0]
            ways = ways_along(own, upper.height - lower.height)
            note = _APPROXIMATED if any(run.winds for run in own) else _SHORTENED * (len(ways) > 1)
            found.append(ModelClimb(Climb(lower.name, upper.name, ways, (x, y), own[0].name, note), own))
        else:
            stray.append(own)
    warnings += _stray_warnings(stray)
    return found


def _covers(runs: Sequence[DrawnRun], rise: float) -> bool:
    return runs[-1].top + runs[-1].riser - runs[0].bottom > 0.6 * rise


def _stray_warnings(stray: Sequence[list[DrawnRun]]) -> Iterator[str]:
    for is_low in (False, True):
        own = [runs[0] for runs in stray if (runs[-1].top - runs[0].bottom < _FEW_STEPS) == is_low]
        names = first_few(dict.fromkeys(f"'{run.name:.60}'" for run in own), 3)
        where = f"{names}, at {point_list((run.line[0] for run in own), 3)}"
        if own and is_low:
            yield guess(f"the steps or ramps {where}, join no two storeys; any floor that they are on counts as level")
        elif own:
            yield doubt(f"left out the stairs {where}, which join no two storeys; a [[stair]] can stand for one")


def _level_at(height: float, levels: Sequence[Level]) -> Level | None:
    near = [each for each in levels if abs(each.height - height) <= _MISSED]
    return min(near, key=lambda each: (each.contents.is_empty, abs(each.height - height)), default=None)


def _arrives(run: DrawnRun, levels: Sequence[Level], lower: Level | None) -> bool:
    """Whether a flight ends on a storey, and not on a landing that happens to be at the height of one."""
    head = shapely.Point(run.line[-1])
    return any(
        each is not lower and -STEP / 2 < each.height - run.top < STEP and each.contents.dwithin(head, _AT_STOREY)
        for each in levels
    )


def _next_run(run: DrawnRun, others: Sequence[DrawnRun]) -> int | None:
    """The index of the nearest flight that starts where one ends, but for a landing and a step or two."""
    gaps = [
        (gap, index)
        for index, each in enumerate(others)
        if -STEP / 2 < each.bottom - run.top < 1.5 * STEP
        and (gap := math.dist(run.line[-1], each.line[0])) < 2 * run.width + 4
    ]
    return min(gaps)[1] if gaps else None
