"""What `init` makes of a building with several storeys: which to read, their drawings, and their stairs."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from problems.drawings.building_file import building_of, drawings_of
from problems.drawings.elements import Drawing, FoundOpening
from problems.drawings.messages import first_few
from problems.drawings.plan_file import drawing_of
from problems.drawings.storeys.building import DrawnBuilding
from problems.drawings.storeys.joining import FoundStair
from problems.evacuation.inspection import EvacuationInspection
from problems.loading import load, parse, source_path
from problems.study.errors import StudyError
from problems.study.findings import doubt
from problems.study.schema.plan import ALL_STOREYS
from problems.study.schema.tables import claim_name
from problems.study.study import Study
from problems.study.text.decoding import read_text
from problems.study.text.writing import as_tables, as_toml

_MODELS = (".ifc", ".ifczip", ".zip")
_STOREY_HEIGHT = 3.5  # m, where none is given
_WIDER = 0.1, 0.2, 0.3, 0.4, 0.6  # m that a stair may gain
_PASSAGE = 0.9  # m that a wider stair leaves before a door


def first_study(source: str, values: Mapping[str, Any], warnings: list[str]) -> Study:
    """A whole model if stairs join its exits to another storey and no storey is asked for; else the one floor."""
    if Path(source).suffix.lower() in _MODELS and not any(name.lower() == "plan.storey" for name in values):
        with suppress(StudyError):  # which reading one floor raises too, if it is the file's fault
            whole = load(source, {**values, "plan.storey": ALL_STOREYS})
            with_exits = {name for each in whole.spec.exit for name in each.storey or ()}
            if any(with_exits.intersection(each.storeys) for each in whole.spec.stair):
                return whole
            text = "no stair was found that joins its exits to another storey, so the study is of one; to see why"
            warnings += [doubt(f"{text}, run init with --set plan.storey=all")] * (len(whole.spec.storey) > 1)
    return load(source, values)


def stacked(
    sources: Sequence[str], elevations: str | None, values: Mapping[str, Any], path: Path, warnings: list[str]
) -> Study:
    """A study, as if at `path`, with a storey for each plan. `values` are set in every plan."""
    heights = [_STOREY_HEIGHT * k for k in range(len(sources))] if elevations is None else _heights(elevations, sources)
    taken, keys = set[str](), _plan_keys(values)
    plans = [source_path(each) for each in sources]
    storeys = [
        {"name": claim_name(plan.stem, taken), "elevation": height, "plan": {"file": plan.as_posix()} | keys}
        for plan, height in zip(plans, heights, strict=True)
    ]
    if elevations is None:
        at = first_few((f"'{each['name']}' at {each['elevation']:g} m" for each in storeys), 4)
        text = f"the storeys were stacked in the order given, {at}; their heights set the stairs' slope, and the exits"
        warnings.append(doubt(f"{text} are on the storey at zero, so give your own with --elevations"))
    return _all_drawn(parse(as_tables("storey", storeys), path))


def _plan_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by names such as `plan.layers.walls`, as the table of a plan."""
    tables: dict[str, Any] = {}
    for name, value in values.items():
        key, _, inner = name.partition(".")[2].partition(".")
        known = tables.get(key)
        tables[key] = (known if isinstance(known, dict) else {}) | {inner: value} if inner else value
    return tables


def _heights(text: str, sources: Sequence[str]) -> list[float]:
    with suppress(ValueError):
        heights = [float(each) for each in text.split(",")]
        if len(heights) == len(sources) and all(map(math.isfinite, heights)):
            return heights
    example = ",".join(f"{_STOREY_HEIGHT * k:g}" for k in range(len(sources)))
    raise StudyError(f"--elevations {text:.60}: give the height of each plan's floor in metres, as in {example}")


def storeys_in(source: str, values: Mapping[str, Any]) -> Study:
    """A study of drawn storeys and nothing else, since `init` would lose anything else."""
    for name in values:
        raise StudyError(f"--set {name}: write it in each [[storey]] of {source} instead")
    study = load(source)
    if {key.lower() for key in tomllib.loads(read_text(study.path, []))} - {"format"} != {"storey"}:
        raise StudyError(f"{source}: is no plan; init takes a study only if it has nothing but [[storey]] tables")
    return _all_drawn(study)


def _all_drawn(study: Study) -> Study:
    drawn = drawings_of(study)
    for name in (name for name in study.spec.storey_names if name not in drawn):
        raise StudyError(
            f"storey '{name}': is a bare outline, which shows no door or stair; give init a .dxf, .ifc or .geojson "
            "file for each storey, or write the study yourself"
        )
    return study


def drawings_for(study: Study, found: EvacuationInspection) -> list[Drawing]:
    """That of each storey, whose doors and exits name it; or that of the one floor."""
    building = building_of(study)
    if building is None:
        return [drawing_of(study.path, study.spec.plan) or Drawing(found.storeys[0].plan.plan, study.plan_units)]

    def on(storeys: Sequence[str], openings: Sequence[FoundOpening]) -> list[FoundOpening]:
        return [replace(each, keys={"storey": storeys if storeys[1:] else storeys[0]} | each.keys) for each in openings]

    return [
        replace(drawing, doors=on(sharing, drawing.doors), exits=on([name], drawing.exits))
        for name, _, drawing in building.storeys
        if (sharing := building.sharing(name))
    ]


def stair_tables(study: Study) -> Iterator[dict[str, Any]]:
    """Each with its width freed, if it was read exactly and has room to be wider."""
    if building := building_of(study):
        for stair in building.stairs:
            wider = [] if any(each.doubt for each in stair.climbs) else list(_wider(stair, building))
            yield stair.table | ({"width": {"value": stair.table["width"], "choices": wider}} if wider else {})


def _wider(stair: FoundStair, building: DrawnBuilding) -> Iterator[float]:
    """The widths at which it stays on free floor, and clear of doors and other stairs, on every storey."""
    storeys = [each.drawing for each in building.storeys if each.name in stair.storeys]
    doors = shapely.MultiPoint([each.centre for own in storeys for each in (*own.doors, *own.exits)])
    others = shapely.union_all([each.way.footprint for each in building.stairs if each is not stair])
    for more in _WIDER:
        way = replace(stair.way, width=round(round(stair.way.width, 1) + more, 1))
        if not way.is_valid:
            return
        gained = way.footprint.buffer(-0.005, join_style="mitre").difference(stair.way.footprint)
        before = shapely.union_all([end.band(0, end.width, 0.05, _PASSAGE) for end in way.ends])
        is_on_floor = all(gained.difference(each.floor).area < 1e-3 for each in storeys)
        if not is_on_floor or gained.dwithin(doors, _PASSAGE) or others.intersects(gained.union(before)):
            return
        yield way.width


def stair_text(tables: Sequence[dict[str, Any]]) -> Iterator[str]:
    if tables:
        yield "\n# `path` is the centre line of each flight, from foot to head. A width is freed where there is room\n"
        yield f"# for more. To weigh it against time, set objectives = {as_toml(['evacuation_time', 'stair_area'])}.\n"
        yield as_tables("stair", list(tables))
