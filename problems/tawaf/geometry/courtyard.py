"""The ground floor before anything is built on it: its outline, the monuments and the gates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import substring

from problems.building.frame import Points
from problems.building.plan import read_floor
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.study import Study
from problems.tawaf.schema import Gate
from simcore.geometry.centre_space import polygons_of
from simcore.tawaf import monuments

KAABA = shapely.Polygon(monuments.KAABA)
HATEEM = shapely.Point(monuments.HATEEM).buffer(monuments.HATEEM_RADIUS, quad_segs=12)
SANCTUARY = shapely.union(KAABA, HATEEM).convex_hull  # the Tawaf passes outside the Hateem
MAQAM = shapely.Point(monuments.MAQAM).buffer(monuments.MAQAM_RADIUS, quad_segs=4)
MONUMENTS = {"the Kaaba and Hateem": SANCTUARY, "Maqam Ibrahim": MAQAM}
_STRAIGHT_ENOUGH = 0.98  # a gate's chord, as a share of the edge that it cuts off
_LEAST_WAY_ROUND = 3.0  # m between the monuments and the edge
_BEFORE_A_GATE = 1.5  # m
_DETAIL = 0.01  # m: a side that bends by less is straight


@dataclass(frozen=True)
class Opening:
    """A gate, or the mouth of a ramp. Its shares are weights among those of its level."""

    name: str
    line: shapely.LineString  # with the floor on its left
    entering: float
    leaving: float


def toward(bearing: float | Points, radius: float = 1.0) -> Points:
    """The point or points at a bearing, in degrees clockwise from north, from the Kaaba's centre."""
    return radius * np.stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))], axis=-1)


def courtyard_of(study: Study, warnings: list[str]) -> shapely.Polygon:
    """The part of the plan that lies round the Kaaba. Its holes are obstacles."""
    floor = read_floor(study.spec.plan, study.plan_wkt, study.plan_units, warnings)
    parts = polygons_of(floor)
    way_round = shapely.union_all(list(MONUMENTS.values())).buffer(_LEAST_WAY_ROUND)
    around = [part for part in parts if shapely.Polygon(part.exterior).contains(way_round)]
    if not around:
        raise StudyError(
            f"plan: leaves no way {_LEAST_WAY_ROUND:g} m wide round the monuments; give its corners in metres east and "
            "north of the Kaaba's centre, or say where that lies with plan.origin = [x, y]"
        )
    court = min(around, key=lambda part: shapely.Polygon(part.exterior).area)
    if np.abs(court.bounds).max() > limits.COURTYARD:
        raise StudyError(f"plan: reaches over the limit of {limits.COURTYARD:g} m from the Kaaba; make it smaller")
    if len(parts) > 1:
        warnings.append(
            f"plan: only the part round the Kaaba is the courtyard; {floor.area - court.area:,.0f} m² are not"
        )
    return shapely.orient_polygons(polygons_of(court.normalize().simplify(_DETAIL))[0])


def gate_in(outline: shapely.Polygon, gate: Gate) -> Opening:
    """A gate, centred at its place on the edge, and slid along that side if it would pass a corner.

    On a curve, it runs straight from jamb to jamb. Failing that, it takes a side nearby that is long enough.
    """
    edge, corners = outline.exterior, shapely.get_coordinates(outline.exterior)
    if gate.at is not None:
        place = edge.interpolate(edge.project(shapely.Point(gate.at)))
    else:
        ray = shapely.LineString([np.zeros(2), toward(gate.bearing or 0.0, 2 * limits.COURTYARD)])
        place = shapely.Point(
            min(shapely.get_coordinates(edge.intersection(ray)).tolist(), key=lambda p: math.hypot(*p))
        )
    sides = np.asarray(shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)))
    distances, lengths = np.asarray(shapely.distance(sides, place)), np.asarray(shapely.length(sides)) + 1e-6
    if gate.width > (length := lengths[distances.argmin()]):
        jambs = (edge.project(place) + np.array([-0.5, 0.5]) * gate.width) % edge.length
        line = shapely.LineString(shapely.get_coordinates(shapely.line_interpolate_point(edge, jambs)))
        if line.length >= _STRAIGHT_ENOUGH * gate.width:
            return Opening(gate.name, line, gate.entering, gate.leaving)
    distances[lengths < gate.width] = math.inf
    if distances.min() > gate.width:
        raise StudyError(
            f"gate '{gate.name}', width: is {gate.width:g} m, in a side of {length:.1f} m; narrow it or move it"
        )
    side = sides[index := int(distances.argmin())]
    before, after = (_corner_clearance(corners[:-1], corner) for corner in (index, index + 1))
    first = max(min(side.project(place) - gate.width / 2, side.length - gate.width - after), before)
    first = min(first, max(side.length - gate.width, 0.0))
    return Opening(gate.name, substring(side, first, first + gate.width), gate.entering, gate.leaving)  # type: ignore[arg-type]


def _corner_clearance(corners: Points, index: int) -> float:
    """Metres between a gate and a corner: none, unless that is so sharp that its other wall stands before the gate."""
    back, on = (corners[(index + step) % len(corners)] - corners[index % len(corners)] for step in (-1, 1))
    sine, cosine = on[0] * back[1] - on[1] * back[0], on @ back
    return _BEFORE_A_GATE * cosine / sine if sine > 0 and cosine > 0 else 0.0


def cut_for(outline: shapely.Polygon, gates: Sequence[Opening]) -> shapely.Polygon:
    """The outline, straightened from jamb to jamb at the gates on its curves."""
    for gate in (gate for gate in gates if not outline.exterior.buffer(1e-4).contains(gate.line)):
        edge, corners = outline.exterior, shapely.get_coordinates(outline.exterior)[:-1]
        start, end = shapely.get_coordinates(gate.line)
        first, last, *others = shapely.line_locate_point(edge, shapely.points([start, end, *corners]))
        onward = (np.array(others) - last) % edge.length
        kept = [index for index in np.argsort(onward) if 1e-6 < onward[index] < (first - last) % edge.length - 1e-6]
        outline = shapely.Polygon([start, end, *corners[kept]])
    return outline
