"""A design for other programs: DXF to lay over the drawing, and WKT for JuPedSim."""

import io
import math
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.output.names import storey_suffix
from crowdhive.reports.sentences.wording import metres
from crowdhive.reports.view import View
from problems.core.design import Design
from problems.study.schema.plan import UNIT_CODES
from simcore.geometry.centre_space import polygons_of

_COLOURS = {"OLD": 1, "DOORS": 5, "EXITS": 3, "STAIRS": 6, "WALKABLE": 8}  # AutoCAD's numbers
_TEXT_HEIGHT = 0.2  # m
_PINCH = 0.001  # m: JuPedSim refuses outlines that touch


def dxf_files(view: View[Any], design: Design, baseline: Design | None) -> dict[str, bytes]:
    """By what follows a design's stem in their names: one for each storey."""
    if not view.storeys:
        return {".dxf": dxf_of(view, design, baseline)}
    drawn: dict[str, bytes] = {}
    for names in view.alike(design):
        drawn |= dict.fromkeys(names, dxf_of(view.on(names[0]), design, baseline))
    return {f"{storey_suffix(at, name)}.dxf": drawn[name] for at, name in enumerate(view.storeys)}


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def wkt_files(view: View[Any], design: Design, stem: str) -> dict[str, str]:
    """By file name. JuPedSim takes one connected floor, so each further one has a file of its own."""
    if view.storeys and view.storey is None:
        each = (
            wkt_files(view.on(name), design, stem + storey_suffix(at, name)) for at, name in enumerate(view.storeys)
        )
        return {name: text for files in each for name, text in files.items()}
    floors = [
        floor.buffer(-_PINCH, join_style="mitre").simplify(_PINCH / 10) for floor in view.connected_floors(design)
    ]
    floors = [max(polygons_of(floor), key=lambda part: part.area) for floor in floors if floor.area]
    return {
        f"{stem}{f'-part-{number}' * (number > 1)}.wkt": shapely.to_wkt(floor, rounding_precision=5) + "\n"
        for number, floor in enumerate(floors, 1)
    }


def dxf_of(view: View[Any], design: Design, baseline: Design | None) -> bytes:
    import ezdxf.filemanagement  # slow to import, and only a search needs it

    floor, (plan, units) = next(iter(view.floors(design).values())), view.drawing_plan()
    document, per_metre = ezdxf.filemanagement.new("R2010", units=UNIT_CODES[units]), 1 / plan.metres_per(units)
    space, origin = document.modelspace(), plan.origin

    def on(*words: str) -> dict[str, Any]:
        layer = "-".join(["CROWDHIVE", *words])
        if layer not in document.layers:
            document.layers.add(layer, color=next((colour for word, colour in _COLOURS.items() if word in words), 7))
        return {"layer": layer}

    def draw(shape: BaseGeometry, layer: dict[str, Any]) -> None:
        for line in shapely.get_parts(shape.boundary if shape.area else shape):
            points = shapely.get_coordinates(line)[: -1 if shape.area else None] * per_metre + origin
            if len(points) == 2:
                space.add_line(points[0].tolist(), points[1].tolist(), dxfattribs=layer)
            else:
                space.add_lwpolyline(points.tolist(), close=bool(shape.area), dxfattribs=layer)

    draw(floor, on("WALKABLE"))
    for age, drawn in (("OLD", baseline), ("NEW", design)):
        for mark in view.cad_marks(drawn) if drawn else ():
            centre = mark.shape.point_on_surface() if mark.shape.area else mark.shape.centroid
            middle = (shapely.get_coordinates(centre)[0] * per_metre + origin).tolist()
            if mark.radius:
                space.add_circle(middle, mark.radius * per_metre, dxfattribs=on(mark.kind, age))
            else:
                draw(mark.shape, on(mark.kind, age))
            if mark.name and age == "NEW":
                placed = on("TEXT") | {"insert": middle}
                space.add_text(_literal(mark.name), height=_TEXT_HEIGHT * per_metre, dxfattribs=placed)
    for corner, jamb in (
        ends * per_metre + origin for ends in view.dimensions(design).values() if math.dist(*ends) > 0.005
    ):
        style = {"dimtxt": _TEXT_HEIGHT * per_metre, "dimtsz": _TEXT_HEIGHT / 3 * per_metre, "dimtad": 1}
        text = metres(math.dist(corner, jamb) / per_metre)
        offset = 3 * _TEXT_HEIGHT * per_metre
        space.add_aligned_dim(
            corner.tolist(), jamb.tolist(), offset, text=text, override=style, dxfattribs=on("DIMENSIONS")
        ).render()
    low, high = np.reshape(floor.bounds, (2, 2)) * per_metre + origin
    document.set_modelspace_vport(1.2 * (high - low).max(), ((low + high) / 2).tolist())
    written = io.StringIO()
    document.write(written)
    return document.encode(written.getvalue())


def _literal(name: str) -> str:
    """Escape a name, so that a CAD program does not read %%u, ^J or \\U+ as codes."""
    shown = re.sub(r"[\x00-\x1f]", " ", name[:200]).replace("^", "^ ").replace("\\U+", "\\U +")
    return shown.replace("%", "%%%") if "%%" in shown else shown
