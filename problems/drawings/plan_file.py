"""The file that a study's [plan] names."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from problems.drawings.messages import at_places, first_few
from problems.study import limits
from problems.study.completion import PlanFile, Tables
from problems.study.errors import StudyError
from problems.study.findings import doubt, guess
from problems.study.schema import Spec
from problems.study.schema.checking import validate
from problems.study.schema.plan import DRAWING_KEYS, Plan, Symbols
from problems.study.schema.tables import claim_name
from problems.study.text.decoding import read_text
from problems.study.text.spelling import typed_path
from problems.study.variables import find_variables, is_freed, is_number

if TYPE_CHECKING:
    from problems.drawings.elements import Drawing

SUFFIXES = (".wkt", ".dxf", ".dwg", ".ifc", ".ifczip", ".geojson", ".json", ".zip")
OCCUPANCY = 0.2  # persons/m², for a start area that gives no head count
_FEWEST = 5  # people, below which that would leave a small plan all but empty
_SAME_EXIT = 0.5  # m
_SAME_WIDTH = 0.005  # m


def is_plan(path: Path) -> bool:
    """Whether a path is that of a plan, and not of a study. A folder is one if it holds IMDF."""
    if os.path.isdir(path):
        return any(os.path.isfile(path / name) for name in ("unit.geojson", "level.geojson"))
    return path.suffix.lower() in SUFFIXES


def default_density(area: float) -> float:
    """Persons/m² for a floor of this area, where nothing says who is in it."""
    return max(OCCUPANCY, round(_FEWEST / area, 2))


def path_of(study_path: Path, plan: Plan) -> Path:
    return study_path if study_path.name == plan.file else study_path.parent / typed_path(plan.file or "")


def drawing_of(study_path: Path, plan: Plan) -> "Drawing | None":
    """The drawing of the one floor that a plan names; None for an outline, WKT or a whole model."""
    if Plan.names_whole_model(plan.storey) or (path := drawn_path(study_path, plan)) is None:
        return None
    from problems.drawings.reading import read_drawing  # slow to import

    return read_drawing(path, plan)


def drawn_path(study_path: Path, plan: Plan) -> Path | None:
    """The path of a plan's drawing; None for an outline or WKT."""
    path = path_of(study_path, plan)
    if plan.file is None or path.suffix.lower() == ".wkt":
        for key in sorted(plan.model_fields_set & set(DRAWING_KEYS)):
            raise StudyError(f"plan.{key}: an outline or WKT plan has none; remove it")
        return None
    if not is_plan(path) and (path.suffix or os.path.exists(path)):
        raise StudyError(
            f"plan.file: cannot read '{plan.file}'; export the floor as .dxf, .ifc, .geojson, IMDF or .wkt"
        )
    return path


@contextmanager
def naming_key(study_path: Path, path: Path) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        raise StudyError(str(error) if path == study_path else f"plan.file: {error}") from None


def read_plan_file(study_path: Path, tables: dict[str, Any], schema: type[Spec]) -> PlanFile | None:
    if "plan" not in tables or schema.from_drawing is None:
        return None
    find_variables({"plan": tables["plan"]})  # refuses a freed number
    plan = validate({"plan": tables["plan"]}).plan
    if drawn_path(study_path, plan) is None and plan.file is None:
        return None
    path, warnings = path_of(study_path, plan), list[str]()
    with naming_key(study_path, path):
        if (drawing := drawing_of(study_path, plan)) is None:
            return PlanFile(read_text(path, warnings), plan.units, {}, tuple(warnings))
    taken = {thing["name"] for kind in schema.things for thing in tables.get(kind, [])}
    found = {kind: own for kind, own in things_of(drawing, tables).items() if kind in schema.from_drawing}
    things = with_free_names(found, taken)
    notes = (*drawing.warnings, *notes_on(drawing, tables, plan, path))
    return PlanFile(wkt_of(drawing, plan), drawing.units, things, notes, tuple(drawing.fixed), symbols_of(drawing))


def with_free_names(things: Tables, taken: set[str]) -> Tables:
    return {
        kind: own if kind == "room" else [each | {"name": claim_name(each["name"], taken)} for each in own]
        for kind, own in things.items()
    }


def wkt_of(drawing: "Drawing", plan: Plan) -> str:
    """Its floor in the file's own units and coordinates."""
    import shapely

    scale = plan.metres_per(drawing.units)
    floor = shapely.transform(drawing.floor, lambda points: points / scale + plan.origin)
    digits = round(6 + math.log10(scale))
    return str(shapely.to_wkt(shapely.set_precision(floor, 10.0**-digits), rounding_precision=digits))


def notes_on(drawing: "Drawing", tables: dict[str, Any], plan: Plan, path: Path) -> list[str]:
    return [*_unused_exits(drawing, tables, path), *_too_wide(drawing, tables, path), *_leaf_note(plan, tables, path)]


def symbols_of(drawing: "Drawing") -> Symbols:
    windows, swings = (
        [(each.round(3) + 0.0).tolist() for each in own[: limits.CORNERS] if abs(each).max() < limits.COORDINATE]
        for own in (drawing.windows, drawing.swings)
    )
    return Symbols.model_validate({"windows": windows, "swings": swings})


def things_of(drawing: "Drawing", tables: dict[str, Any], crowds_before: int = 0) -> Tables:
    """Its rooms, and its doors, exits and crowds where the study lists none."""
    from problems.drawings.tables import tables_of

    crowds = crowd_tables(drawing, crowds_before)
    found = {"door": tables_of(drawing.doors), "exit": tables_of(drawing.exits), "crowd": crowds}
    if tables.keys() & {"wall", "obstacle", "exit"}:  # which may stand where the drawing has a door
        found["door"] = _clear_of(found["door"], tables)
    things = {kind: own for kind, own in found.items() if own and kind not in tables}
    return things | ({"room": room_tables(drawing)} if drawing.rooms else {})


def room_tables(drawing: "Drawing") -> list[dict[str, Any]]:
    import shapely

    rings = (shapely.get_coordinates(shapely.get_rings(each.outline)[0].simplify(0.002)) for each in drawing.rooms)
    return [
        {"name": room.name, "outline": (ring[:-1].round(3) + 0.0).tolist()}
        | ({"description": room.description} if room.description else {})
        for room, ring in zip(drawing.rooms, rings, strict=True)
    ]


def crowd_tables(drawing: "Drawing", before: int = 0) -> list[dict[str, Any]]:
    return [
        {"name": f"crowd-{number}"} | ({} if "count" in each else {"density": OCCUPANCY}) | each
        for number, each in enumerate(drawing.crowds, before + 1)
    ]


def lines_of(things: list[dict[str, Any]]) -> Any:
    """The shapes of the things that give plain lists of points. The rest are checked later."""
    import shapely

    lines = []
    for points in (thing.get(key) for thing in things for key in ("along", "area", "line", "outline")):
        try:
            lines.append(shapely.LineString(points).convex_hull if len(points) > 2 else shapely.LineString(points))  # type: ignore[arg-type]
        except (TypeError, ValueError, KeyError, OverflowError, shapely.errors.ShapelyError):
            continue
    return shapely.GeometryCollection(lines)


def _clear_of(doors: list[dict[str, Any]], tables: dict[str, Any]) -> list[dict[str, Any]]:
    theirs = lines_of([thing for kind in ("wall", "obstacle", "exit") for thing in tables.get(kind, [])])
    return [door for door in doors if not theirs.dwithin(lines_of([door]), _SAME_EXIT)]


def _leaf_note(plan: Plan, tables: dict[str, Any], path: Path) -> list[str]:
    """A 2D drawing does not show what an open leaf takes, which matters once a rule asks for a clear width."""
    rules = tables.get("rules")
    has_rule = isinstance(rules, dict) and rules.keys() & {"preset", "min_clear_width"}
    if not has_rule or plan.door_allowance is not None or path.suffix.lower() != ".dxf":
        return []
    text = "its doors are as wide as they are drawn, and an open leaf takes about 0.04 m more; to take that off, set"
    return [guess(f"{path.name}: {text} plan.door_allowance = 0.04 before init lists them, or narrow each width")]


def _too_wide(drawing: "Drawing", tables: dict[str, Any], path: Path) -> list[str]:
    """A study that lists a drawing's openings keeps its own widths, even once the drawing is read more strictly."""
    import shapely

    found, places = [], []
    for kind, drawn in (("door", drawing.doors), ("exit", drawing.exits)):
        narrowed = [each for each in drawn if each.loss > _SAME_WIDTH or {"area", "width"} <= each.keys.keys()]
        tree = shapely.STRtree([shapely.Point(each.centre) for each in narrowed])
        for thing in tables.get(kind, []) if narrowed else ():
            width = thing["width"].get("value") if is_freed(thing.get("width")) else thing.get("width")
            for each in (narrowed[k] for k in tree.query_nearest(lines_of([thing]), _SAME_EXIT)):
                clear: Any = each.keys["width"]
                is_gross = is_number(width) and _SAME_WIDTH < width - clear < each.loss + _SAME_WIDTH
                if is_gross or (width is None and "area" in thing and "area" in each.keys):
                    found.append(f"{kind} '{thing['name']}' has {clear:g} m")
                    places.append(each.centre)
    text = (
        "the study counts more clear width than the drawing gives, in which {}; write those widths, or run init again"
    )
    return [doubt(f"{path.name}: {text.format(first_few(found))}", places)] if found else []


def _unused_exits(drawing: "Drawing", tables: dict[str, Any], path: Path) -> list[str]:
    import shapely

    listed = lines_of(tables.get("exit", []))
    unused = [each.centre for each in drawing.exits if not listed.dwithin(shapely.Point(each.centre), _SAME_EXIT)]
    text = "its exits at {places} are not among the study's, and so are shut; list them to use them"
    return [each.prefixed(f"{path.name}: ") for each in at_places(text, unused) if "exit" in tables]
