"""The files that give a study its storeys: one IFC model, or a drawing for each [[storey]]."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from problems.drawings import plan_file
from problems.drawings.messages import first_few
from problems.study.completion import PlanFile, Tables
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import doubt, ranked
from problems.study.schema import Spec
from problems.study.schema.checking import validate
from problems.study.schema.plan import Plan
from problems.study.schema.storeys import Storey, plan_owner, tables_on, upward
from problems.study.schema.tables import claim_name
from problems.study.study import Study
from problems.study.variables import find_variables

if TYPE_CHECKING:
    from problems.drawings.elements import Drawing
    from problems.drawings.storeys.building import DrawnBuilding

Keys = dict[str, Any]
_SAME_STAIR = 1.0  # m


def read_files(study_path: Path, tables: Keys, schema: type[Spec]) -> PlanFile | None:
    """What a study of one floor, or of several storeys, takes from the files that it names."""
    if not _has_storeys(tables):
        return plan_file.read_plan_file(study_path, tables, schema)
    if schema.section:
        raise StudyError(f"{schema.label} study has no storeys; give it the [plan] of one floor")
    given, warnings = _given(tables), list[str]()
    building = _building(study_path, given)
    if building is None and not any(each.plan and each.plan.file for each in given.storey):
        return None
    storeys = _own_storeys(study_path, tables, given, building, warnings) or _model_storeys(given.plan, building)
    if building is None:
        return PlanFile("", "m", {"storey": storeys}, tuple(warnings))
    lowest = min(storeys, key=lambda each: each["elevation"])["name"]
    things = {"storey": storeys} | _things(building, tables, schema, lowest)
    warnings += [*building.warnings, *_notes(study_path, tables, given, building, lowest)]
    fixed = {each.name: tuple(each.drawing.fixed) for each in building.storeys}
    return PlanFile("", "m", things, tuple(ranked(warnings)), fixed_on=fixed)


def building_of(study: Study) -> "DrawnBuilding | None":
    """What was read of a study's storeys. None if it has one floor, or no storey is drawn."""
    tables = study.plan_tables
    return _building(study.path, _given(tables)) if _has_storeys(tables) else None


def drawings_of(study: Study) -> dict[str, "Drawing"]:
    """The drawing of each storey that has one, by its name. Its `linework` is in the study's metres."""
    building = building_of(study)
    return {each.name: each.drawing for each in building.storeys} if building else {}


def _has_storeys(tables: Keys) -> bool:
    return bool(tables.get("storey")) or Plan.names_whole_model(tables.get("plan", {}).get("storey"))


def _given(tables: Keys) -> Spec:
    if "plan" in tables and tables.get("storey"):
        raise StudyError(
            "has both [plan] and [[storey]]; move the keys of [plan] into a storey, as plan.file, or remove the storeys"
        )
    own: Keys = {key: tables[key] for key in ("plan", "storey") if key in tables}
    find_variables(own)  # refuses a freed number
    return validate(own)


def _building(study_path: Path, given: Spec) -> "DrawnBuilding | None":
    if not given.storey:
        path = plan_file.drawn_path(study_path, given.plan)
        assert path  # since only a drawing may have plan.storey
        from problems.drawings.reading_storeys import read_whole_model  # slow to import

        with plan_file.naming_key(study_path, path):
            return read_whole_model(path, given.plan)
    paths = {each.name: _drawn_path(study_path, each) for each in given.storey}
    if not any(paths.values()):
        return None
    from problems.drawings.reading_storeys import Source, read_storeys

    sources = []
    for storey in upward(given.storey):
        owner = plan_owner(storey, given.storey)
        settings = owner.plan.model_dump_json(exclude_unset=True) if owner.plan else ""
        sources.append(Source(storey.name, storey.elevation, paths[owner.name], settings, owner.name))
    return read_storeys(sources)


def _drawn_path(study_path: Path, storey: Storey) -> Path | None:
    try:
        if storey.plan and Plan.names_whole_model(storey.plan.storey):
            raise StudyError('plan.storey: "all" belongs under [plan], in place of every [[storey]]; name one storey')
        return plan_file.drawn_path(study_path, storey.plan) if storey.plan else None
    except StudyError as error:
        raise StudyError(f"storey '{storey.name}', {error}") from None


def _plan_keys(plan: Plan, drawing: "Drawing") -> Keys:
    symbols = (plan.symbols or plan_file.symbols_of(drawing)).model_dump(mode="json", exclude_defaults=True)
    kept = plan.model_dump(mode="json", include={"scale", "origin"}, exclude_defaults=True)
    return (
        {"wkt": plan_file.wkt_of(drawing, plan), "units": drawing.units}
        | kept
        | ({"symbols": symbols} if symbols else {})
    )


def _model_storeys(plan: Plan, building: "DrawnBuilding | None") -> list[Keys]:
    return [
        {"name": name, "elevation": elevation, "plan": _plan_keys(plan, drawing)}
        for name, elevation, drawing in (building.storeys if building else ())
    ]


def _own_storeys(
    study_path: Path, tables: Keys, given: Spec, building: "DrawnBuilding | None", warnings: list[str]
) -> list[Keys]:
    """The study's storeys, each with its floor in place of its file."""
    drawings, storeys = {each.name: each.drawing for each in building.storeys} if building else {}, []
    for table, storey in zip(tables.get("storey", []), given.storey, strict=True):
        keys = {}
        if storey.plan and storey.name in drawings:
            keys = {"plan": _plan_keys(storey.plan, drawings[storey.name])}
        elif storey.plan and storey.plan.file:
            try:
                read = plan_file.read_plan_file(study_path, {"plan": table["plan"]}, Spec)
            except StudyError as error:
                raise StudyError(f"storey '{storey.name}', {error}") from None
            assert read
            warnings += read.warnings
            others = {key: value for key, value in table["plan"].items() if key != "file"}
            keys = {"plan": {"wkt": " ".join(read.wkt.split())} | others}
        storeys.append(table | {"name": storey.name} | keys)
    return storeys


def _things(building: "DrawnBuilding", tables: Keys, schema: type[Spec], lowest: str) -> Tables:
    """Where the study lists no door, exit or crowd, it gets those that were read. It always gets the rooms."""
    things: Tables = {}
    taken = {thing["name"] for kind in schema.things for thing in tables.get(kind, [])}
    for name, _, drawing in building.storeys:
        if not (sharing := building.sharing(name)):
            continue
        found = plan_file.things_of(drawing, tables_on(tables, sharing, lowest), len(things.get("crowd", [])))
        for kind, own in found.items():
            where = {"storey": sharing if len(sharing) > 1 and kind != "exit" else name}
            things.setdefault(kind, []).extend({"name": each["name"]} | where | each for each in own)
    stairs = _stairs([each.table for each in building.stairs], tables.get("stair", []), taken)
    return plan_file.with_free_names(things, taken) | ({"stair": stairs} if stairs else {})


def _stairs(drawn: Sequence[Keys], own: Sequence[Keys], taken: set[str]) -> list[Keys]:
    """A table with no path changes the drawn stair of its name. If any has a path, the study has only those listed."""
    by_name = {each["name"]: each for each in drawn}
    for table in (each for each in own if "path" not in each and each["name"] not in by_name):
        raise StudyError(
            f"stair '{table['name']}', path: is missing; add it, or to change a drawn stair, give its name: "
            + nearest_hint(table["name"], by_name)
        )
    listed = [each if "path" in each else by_name.pop(each["name"]) | each for each in own]
    rest = () if any("path" in each for each in own) else by_name.values()
    stairs = listed + [each | {"name": claim_name(each["name"], taken)} for each in rest]
    return stairs * (stairs != list(own))


def _notes(study_path: Path, tables: Keys, given: Spec, building: "DrawnBuilding", lowest: str) -> Iterator[str]:
    """Where the study's own tables and its drawings differ."""
    from problems.drawings.storeys.building import unreached_warnings

    if not tables.keys() & {"door", "exit", "stair"} and len(building.storeys) >= len(given.storey):
        yield from unreached_warnings(building)
    plans, seen = {each.name: each.plan for each in given.storey}, set[str]()
    for name, _, drawing in building.storeys:
        if plan := plans.get(name, given.plan):
            notes = plan_file.notes_on(
                drawing, tables_on(tables, [name], lowest), plan, plan_file.path_of(study_path, plan)
            )
            yield from (each.prefixed(f"storey '{name}', ").on(name) for each in ranked(notes) if each not in seen)
            seen.update(notes)
    yield from _unused_stairs(building, tables.get("stair", []))


def _unused_stairs(building: "DrawnBuilding", listed: Sequence[Keys]) -> Iterator[str]:
    paths = plan_file.lines_of([{"line": each.get("path")} for each in listed])
    unused = [each for each in building.stairs if not paths.dwithin(each.way.footprint, _SAME_STAIR)]
    if unused and any("path" in each for each in listed):
        where = first_few((f"from '{each.storeys[0]}' to '{each.storeys[-1]}'" for each in unused), 4)
        text = f"the drawn stairs {where} are not among the study's, and so count as level floor; list them to use them"
        yield doubt(text, [each.way.path[0] for each in unused]).on(*dict.fromkeys(each.storeys[0] for each in unused))
