"""A storey's drawing, layer by layer, and the gaps that were found in it. A refused drawing has these too."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from crowdhive.editor.page_data.messages import units_in
from crowdhive.editor.page_data.shapes import plain, points
from crowdhive.editor.parsed import ParsedVersion
from crowdhive.editor.study_text.corrections import readings_of, source_of
from problems.building.frame import Points
from problems.building.openings.stretch import fit_opening, legs_of
from problems.drawings.elements import Drawing
from problems.drawings.formats import layers
from problems.drawings.formats.archives import files_of
from problems.drawings.formats.dxf import Sheet, read_sheet
from problems.drawings.formats.layer_names import role_of
from problems.drawings.plan_file import path_of
from problems.study.errors import StudyError
from problems.study.schema.checking import validate
from problems.study.schema.plan import LAYER_ROLES, Plan
from simcore.geometry.centre_space import polygons_of

_MOST_POINTS = 300_000  # that a page pans with ease
_ROUND = 0.88  # share of its circle that a column fills: an octagon does
_USABLE_KEYS = ("file", "units", "scale", "origin")  # enough to place the linework, if another key is at fault


def linework_of(now: ParsedVersion, study_path: Path, storey: str | None) -> dict[str, Any]:
    keys = source_of(now.tables, storey).keys
    plan = _plan(keys) or _plan({key: keys[key] for key in _USABLE_KEYS if key in keys}) or Plan(wkt="")
    drawing = readings_of(now.built.study).get(storey) if now.built and plan.file else None
    path, units = path_of(study_path, plan), drawing.units if drawing else plan.stated_units or units_in(now.error)
    scale, sheet = plan.metres_per(units or "m"), None
    with suppress(StudyError):
        sheet = read_sheet(path, files_of(path)[0][1], []) if plan.file and path.suffix.lower() == ".dxf" else None
    found = [*_layers(sheet, plan, scale)] if sheet else [{"lines": drawing.linework}] if drawing else []
    return {
        "file": plan.file and path.name,
        "isDxf": sheet is not None,
        "units": units,
        "scale": scale,  # metres in a unit of the drawing
        "origin": plan.origin,
        "keys": plain({key: value for key, value in keys.items() if key not in ("wkt", "outline", "symbols")}),
        "roles": LAYER_ROLES,
        "layers": _within_limit(found),
        "columns": [*_free_columns(drawing)] if drawing and sheet else [],
        "gaps": [*_gaps(drawing), *_stated_gaps(plan, scale)] if drawing else [*_stated_gaps(plan, scale)],
    }


def _plan(keys: dict[str, Any]) -> Plan | None:
    with suppress(StudyError):
        return validate({"plan": keys}).plan
    return None


def _layers(sheet: Sheet, plan: Plan, scale: float) -> Iterator[dict[str, Any]]:
    lines, stated = defaultdict(list), plan.layers or {}
    for piece in sheet.pieces:
        lines[piece.layer].append((piece.points - plan.origin) * scale)
    try:
        roles = layers.assign(sheet, stated, [])[1]
    except StudyError:
        roles = {name: role_of(name) for name in lines} | {name: role for role in stated for name in stated[role]}
    for name, own in sorted(lines.items()):
        yield {
            "name": name,
            "role": roles[name],
            "count": len(own),
            "isHidden": name.casefold() in sheet.hidden,
            "lines": own,
        }


def _within_limit(found: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """If a drawing has too many points, lines are dropped, from ignored layers first."""
    left, shown = _MOST_POINTS, {}
    for layer in sorted(found, key=lambda each: (each.get("role") in (None, "ignore"), len(each["lines"]))):
        kept = [each for each in layer["lines"] if np.isfinite(each).all()]
        kept = kept[: int(np.searchsorted(np.cumsum([len(each) for each in kept]), left, "right"))]
        left -= sum(map(len, kept))
        shown[id(layer)] = layer | {"lines": list(map(points, kept)), "isCut": len(kept) < len(layer["lines"])}
    return [shown[id(layer)] for layer in found]


def _gaps(drawing: Drawing) -> Iterator[dict[str, Any]]:
    for kind, found in (("door", drawing.doors), ("exit", drawing.exits)):
        for keys in (each.keys for each in found if "along" in each.keys):
            yield {"kind": kind, "line": points(_jambs(keys))}
    for line in drawing.windows:
        yield {"kind": "window", "line": points(line), "isInner": _is_inner(line, drawing)}


def _free_columns(drawing: Drawing) -> Iterator[dict[str, Any]]:
    """Those that stand clear of every wall. A round one has a radius."""
    holes = [shapely.Polygon(ring) for part in polygons_of(drawing.floor) for ring in part.interiors]
    fixed = shapely.STRtree(drawing.fixed)
    for hole in holes:
        if any(abs(fixed.geometries[at].area / hole.area - 1) < 0.02 for at in fixed.query(hole.centroid, "within")):
            is_round = hole.area > _ROUND * shapely.minimum_bounding_circle(hole).area
            radius = round(math.sqrt(hole.area / math.pi), 3) if is_round else None
            yield {
                "at": points(hole.centroid.coords[0]),
                "outline": points(hole.exterior.coords[:-1]),
                "radius": radius,
            }


def _jambs(keys: dict[str, Any]) -> Points:
    legs = legs_of(np.array(keys["along"]), "")
    leg, start, end = fit_opening(legs, min(keys["width"], legs[0].length), keys.get("position", 0.5), "")[0]
    return legs[leg].at(np.array([start, end]))


def _is_inner(line: Points, drawing: Drawing) -> bool:
    (x, y), middle = line[1] - line[0], line.mean(axis=0)
    beside = np.array([-y, x]) / np.hypot(x, y) * 0.8
    return all(drawing.floor.intersects(shapely.LineString([middle, middle + side * beside])) for side in (1, -1))


def _stated_gaps(plan: Plan, scale: float) -> Iterator[dict[str, Any]]:
    for number, gap in enumerate(plan.gaps):
        yield {"kind": gap.kind, "line": points(np.subtract(gap.line, plan.origin) * scale), "number": number}
