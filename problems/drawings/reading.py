"""Reads a DXF, IFC or GeoJSON plan file as a Drawing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely

from problems.drawings.elements import Drawing, Label, Piece, PlanUse, Role
from problems.drawings.formats import layers
from problems.drawings.formats.archives import Files, files_of, is_zip, unpacked
from problems.drawings.formats.dxf import DWG_REMEDY, Sheet, read_sheet
from problems.drawings.formats.geojson import read_geojson
from problems.drawings.formats.ifc.storey import read_ifc
from problems.drawings.formats.layer_names import is_floor
from problems.drawings.formats.units import infer_units
from problems.drawings.messages import at_places
from problems.drawings.recognition.cleanup import in_window
from problems.drawings.recognition.enclosure import NotEnclosed
from problems.drawings.recognition.interpret import interpret
from problems.drawings.recognition.solids import enclosed_by
from problems.drawings.tables import buildable
from problems.study.errors import StudyError
from problems.study.findings import Severity, doubt, ranked
from problems.study.schema.plan import Plan
from problems.study.text.decoding import decode
from problems.study.text.quantities import counted

# The keys that do not apply.
_KEYS = {".dxf": ("storey",), ".ifc": ("layers", "window", "boundary", "thickest_wall", "origin", "gaps", "omit")}
_WITHIN_FLOOR = 0.9  # share of the walls that an outline must hold to be the floor's
_HEAD_COUNT = re.compile(r"(?i)(?:number|count|agents)\W*(\d{1,6})")


def read_drawing(path: Path, plan: Plan) -> Drawing:
    return _read(path, files_of(path), plan.model_dump_json(exclude_unset=True))


@lru_cache(2)
@np.errstate(all="ignore")  # GEOS divides by the length of a sliver
def _read(path: Path, files: Files, settings: str) -> Drawing:
    """Read a drawing. It is cached, since `check` asks again for the linework."""
    with naming_drawing(path):
        drawing = buildable(_read_files(path, files, Plan.model_validate_json(settings), []))
    return replace(drawing, warnings=[each.prefixed(f"{path.name}: ") for each in ranked(drawing.warnings)])


@contextmanager
def naming_drawing(path: Path) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        raise StudyError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    except shapely.errors.GEOSException:
        remedy = "export a cleaner plan of one floor, or narrow it with plan.layers or plan.window"
        raise StudyError(f"{path}: its linework could not be untangled; {remedy}") from None


def contents_of(files: Files, plan: Plan) -> tuple[str, Files]:
    """The format of a plan's files, as a suffix, and those files unpacked."""
    suffix = Path(files[0][0]).suffix.lower()
    if suffix != ".dxf" and is_zip(files[0][1]):
        files = unpacked(files[0][1])
        suffix = Path(files[0][0]).suffix.lower()
    elif suffix == ".zip":
        raise StudyError("is not a zip file; zip it again, or give the file its true extension")
    suffix = suffix.removesuffix("zip")
    for key in sorted(plan.model_fields_set & set(_KEYS.get(suffix, ("origin", "gaps", "omit")))):
        raise StudyError(f"plan.{key}: does not apply to a {suffix} file; remove it")
    if suffix == ".dwg":
        raise StudyError(DWG_REMEDY)
    return suffix, files


def _read_files(path: Path, files: Files, plan: Plan, warnings: list[str]) -> Drawing:
    suffix, files = contents_of(files, plan)
    data = files[0][1]
    if suffix == ".dxf":
        return read_dxf(read_sheet(path, data, warnings), plan, warnings)
    if suffix == ".ifc":
        return read_ifc(decode(data, path, []), plan, warnings)
    return read_geojson({name: decode(own, path, warnings) for name, own in files}, plan, warnings)


def read_dxf(sheet: Sheet, plan: Plan, warnings: list[str], part: PlanUse = PlanUse.ALONE) -> Drawing:
    sheet = sheet._replace(pieces=in_window(sheet.pieces, plan.window, 1.0))
    pieces, roles = layers.assign(sheet, plan.layers or {}, warnings)
    if not any(piece.role in (Role.WALLS, Role.FLOOR) for piece in pieces):
        raise StudyError(f"has no walls; {layers.hint(sheet)}{layers.listing(sheet, roles)}")
    units = infer_units(layers.without_overhead(pieces)[0], sheet.units, plan, warnings)
    scale = plan.metres_per(units)
    shift = -np.multiply(plan.origin, scale)
    if plan.boundary:
        plan = plan.model_copy(update={"boundary": np.subtract(plan.boundary, plan.origin).tolist()})
    pieces = [piece.moved(np.eye(2) * scale, shift) for piece in _with_counts(pieces, sheet.labels)]
    shown = (each for each in sheet.labels if each.layer.casefold() not in sheet.hidden)
    labels = [each._replace(spot=each.spot * scale + shift, height=each.height * scale) for each in shown]
    errors = []
    for own, settings, notes in _readings(pieces, plan, scale):
        try:
            return interpret(own, settings, units, [*warnings, *notes], labels, part)
        except NotEnclosed as error:
            errors.append(error)
    raise StudyError(f"read in {units}, {errors[0]}{layers.listing(sheet, roles)}")


def _readings(pieces: list[Piece], plan: Plan, scale: float) -> Iterator[tuple[list[Piece], Plan, list[str]]]:
    """The ways to read a sheet, the likeliest first, with what each assumes. The first to enclose a floor holds."""
    cut, dashed = layers.without_overhead(pieces)
    text = (
        f"left out {counted(len(dashed), 'dashed line')} as above or below this floor, at {{places}}; to keep one, "
        "draw it solid, or move it to a layer of plan.layers.obstacles"
    )
    notes: list[str] = [*at_places(text, [each.line.centroid.coords[0] for each in dashed], Severity.GUESS)]
    yield cut, plan, notes
    if dashed:
        yield pieces, plan, [doubt("took dashed lines for walls, since the others enclose no floor")]
    floors = [each for each in cut if each.role is None and each.is_closed and is_floor(each.layer)]
    if floors and not plan.boundary:
        outline = max(floors, key=lambda each: enclosed_by(each.points).area)
        built = shapely.MultiLineString([each.points for each in cut if each.role == Role.WALLS])
        if enclosed_by(outline.points).buffer(1.0).intersection(built).length > _WITHIN_FLOOR * built.length:
            text = f"its walls do not close, so the outline on '{outline.layer}' is its edge, with exits where open"
            yield cut, plan.model_copy(update={"boundary": (outline.points / scale).tolist()}), [*notes, doubt(text)]


def _with_counts(pieces: list[Piece], labels: list[Label]) -> Iterator[Piece]:
    """Give each start area its head count, which JuPedSim's drawings state in a text inside it."""
    stating = (each for each in labels if "parameter" in each.layer.casefold())
    counts = [(each.spot, int(found[1])) for each in stating if (found := _HEAD_COUNT.search(each.text))]
    for piece in pieces:
        is_area = piece.role == Role.CROWDS and len(piece.points) > 2
        own = [count for spot, count in counts if is_area and shapely.contains_xy(shapely.Polygon(piece.points), *spot)]
        yield piece._replace(occupants=own[0]) if own else piece
