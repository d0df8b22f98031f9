"""Reads the [plan] section as a valid floor polygon, with a warning for each repair."""

import re

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.study import limits
from problems.study.errors import StudyError
from problems.study.schema.plan import Plan
from simcore.geometry.centre_space import DETAIL, polygons_of

_CLOSABLE_GAP = 0.1  # m
_SUSPICIOUS_AREA = 1e6  # m²
_DEEPEST_NESTING = 20
UNITS_HINT = 'if the plan is not in metres, set plan.units, as in units = "mm"'


def read_floor(plan: Plan, wkt: str | None, units: str, warnings: list[str]) -> BaseGeometry:
    """The floor in metres, at the plan's own origin."""
    scale = plan.metres_per(units)
    key = "plan.outline" if plan.outline else "plan.wkt" if plan.wkt else f"plan.file '{plan.file}'"
    shape = shapely.Polygon(plan.outline) if plan.outline else _parse(wkt or "", key, warnings)
    corners = shapely.get_coordinates(shape)
    if not len(corners) or not np.all(np.abs(corners) * scale <= limits.COORDINATE):
        raise StudyError(f"{key}: holds no floor with finite coordinates; give a POLYGON")
    side = float(np.ptp(corners, axis=0).max()) * scale
    if side > limits.PLAN_SIDE:
        raise StudyError(f"{key}: is {side:,.0f} m across, over the limit of {limits.PLAN_SIDE:,.0f} m; {UNITS_HINT}")
    shape = shapely.transform(shape, lambda points: (points - plan.origin) * scale)
    refuse_too_many_corners(shape.simplify(DETAIL, preserve_topology=False), key)
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        shape = shapely.MultiPolygon(_polygons_from(shape, key, warnings))
    floor = valid_polygons(shape, key, warnings)
    if floor.area < 0.25:
        raise StudyError(f"{key}: encloses only {floor.area:.2g} m²; give coordinates in metres, or set plan.units")
    if floor.area > _SUSPICIOUS_AREA:
        warnings.append(f"{key}: encloses {floor.area / 1e6:.1f} km²; {UNITS_HINT}")
    return floor


def refuse_too_many_corners(shape: BaseGeometry, key: str, times: int = 1) -> None:
    count, limit = shapely.get_num_coordinates(shape), times * limits.CORNERS
    if count > limit:
        raise StudyError(f"{key}: {count:,} corners, over the limit of {limit:,}; simplify the drawing")


def valid_polygons(shape: BaseGeometry, key: str, warnings: list[str]) -> BaseGeometry:
    """Repair a shape that crosses or touches itself into valid polygons, with a warning."""
    if not shape.is_valid:
        fault = shapely.is_valid_reason(shape).lower().replace("[", " at (").replace("]", ")")
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        warnings.append(f"{key}: repaired a {fault}; look at the result with `crowdhive check`")
    if shape.area <= 0:
        raise StudyError(f"{key}: encloses no area; give its corners in order round the edge")
    return shape


def _parse(wkt: str, key: str, warnings: list[str]) -> BaseGeometry:
    depth = np.cumsum([1 if bracket == "(" else -1 for bracket in re.findall(r"[()]", wkt)], dtype=int)
    if depth.max(initial=0) > _DEEPEST_NESTING:
        raise StudyError(f"{key}: brackets nest deeper than {_DEEPEST_NESTING}; give a POLYGON")
    wkt = re.sub(r"^\s*SRID=\d+;", "", wkt, flags=re.IGNORECASE).strip()
    try:
        with np.errstate(all="ignore"):
            shape = shapely.from_wkt(wkt, on_invalid="ignore")
            if shape is None:
                shape = shapely.from_wkt(wkt, on_invalid="fix")
                if shape is None:
                    shapely.from_wkt(wkt)
                warnings.append(f"{key}: closed an outline whose last point is not its first")
    except (shapely.errors.ShapelyError, NotImplementedError):
        raise StudyError(f"{key}: not valid WKT; write POLYGON ((x y, x y, ...)), with decimal points") from None
    parts = shapely.get_parts(shape)
    # JuPedSim's tools save the floor, then exits, start areas and so on, each as a collection.
    if len(parts) > 1 and all(isinstance(part, shapely.GeometryCollection) for part in parts):
        warnings.append(f"{key}: holds {len(parts)} collections; the first was taken as the floor")
        shape = parts[0]
    return shapely.force_2d(shape)


def _polygons_from(shape: BaseGeometry, key: str, warnings: list[str]) -> list[shapely.Polygon]:
    """The polygons of a collection, or the area within a line that nearly closes."""
    polygons = polygons_of(shape)
    if polygons:
        return polygons
    if isinstance(shape, shapely.LineString) and len(shape.coords) > 3:
        gap = float(np.hypot(*np.subtract(shape.coords[0], shape.coords[-1])))
        if gap <= _CLOSABLE_GAP:
            if gap:
                warnings.append(f"{key}: closed a gap of {gap * 100:.1f} cm in the outline")
            return [shapely.Polygon(shape.coords)]
    raise StudyError(f"{key}: is a {shape.geom_type} that encloses no floor; give a POLYGON")
