"""A first study, written from a plan or from a plan of each storey, or copied from an example."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from crowdhive.operations.init_rooms import RoomCrowd, crowd_text, named_after_rooms, room_crowds, rooms_in_words
from crowdhive.operations.init_storeys import drawings_for, first_study, stacked, stair_tables, stair_text, storeys_in
from crowdhive.output import files
from crowdhive.results.base import Result
from problems.drawings.elements import Drawing, FoundOpening
from problems.drawings.messages import format_point
from problems.drawings.plan_file import OCCUPANCY, SUFFIXES, crowd_tables, default_density, is_plan, path_of
from problems.evacuation.inspection import inspect_plan
from problems.loading import examples, parse
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import ranked
from problems.study.schema import FORMAT, SECTIONS
from problems.study.schema.plan import Plan
from problems.study.schema.rooms.room import use_warnings
from problems.study.study import Study
from problems.study.text.quantities import counted, people
from problems.study.text.writing import as_lines, as_tables, as_toml

_BUILDING = "building.toml"  # the study of several storeys, unless it is named
_ALL_FREED = 16  # openings, up to which all are freed
_MOST_FREED = 10  # if there are more
_PEOPLE_SIMULATED, _BUDGETS = 200_000, (200, 2000)  # about a minute on two cores
_LEAST_FLOOR = 2.0  # m² of a storey, for anyone to be put on it
_NIB = 0.15  # m
_STOCK_WIDTHS = [0.9, 1.0, 1.2, 1.5, 1.8]  # m


@dataclass(frozen=True)
class InitResult(Result):
    command = "init"

    path: Path
    summary: str
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return self._heading() | {"path": str(self.path), "warnings": self.warnings}


@dataclass(frozen=True)
class _Draft:
    """What a first study is written from."""

    drawing: Drawing  # with the doors and exits of every storey, and its doors named after their rooms
    area: float  # m²
    occupied: Mapping[str, float]  # m² of each storey that has a way out
    density: float | None  # as asked for
    crowds: list[RoomCrowd]
    stairs: list[dict[str, Any]]
    rooms_beside: Mapping[Any, list[str]]  # by the name of an opening
    names: set[str]  # that are taken
    warnings: list[str]

    @property
    def people(self) -> int:
        area = sum(self.occupied.values()) or self.area
        return sum(each.people for each in self.crowds) or math.ceil((self.density or OCCUPANCY) * area)


def from_example(name: str, out: Path | None) -> InitResult:
    if name.lower() not in examples():
        raise StudyError(f"--example {name}: there is no such example; {nearest_hint(name, examples())}")
    path = _free_path(out or Path(f"{name.lower()}.toml"))
    files.create(path, examples()[name.lower()].read_text(encoding="utf-8"))
    return InitResult(path, f"Wrote {path}, a copy of the example {name.lower()}.", [])


def from_plan(source: str, out: Path | None, density: float | None, values: Mapping[str, Any]) -> InitResult:
    """`source` is a plan, or a study that has nothing but its storeys."""
    has_storeys = Path(source).suffix.lower() == ".toml"
    _check_arguments([] if has_storeys else [source], density, values)
    if has_storeys:
        study = storeys_in(source, values)
        return _written(study, _free_path(out or Path(_BUILDING)), density, [])
    path, warnings = _free_path(out or Path(f"{Path(source).stem}.toml")), list[str]()
    return _written(first_study(source, values, warnings), path, density, warnings)


def from_plans(
    sources: Sequence[str], elevations: str | None, out: Path | None, density: float | None, values: Mapping[str, Any]
) -> InitResult:
    """`sources` are the plans of a building's storeys, lowest first."""
    _check_arguments(sources, density, values)
    path, warnings = _free_path(out or Path(_BUILDING)), list[str]()
    return _written(stacked(sources, elevations, values, Path(path.name), warnings), path, density, warnings)


def _check_arguments(plans: Sequence[str], density: float | None, values: Mapping[str, Any]) -> None:
    for source in (each for each in plans if not is_plan(Path(each).expanduser())):
        raise StudyError(
            f"{source}: is no plan; give a .dxf, .ifc, .geojson or .wkt file, or copy an example with --example"
        )
    if density is not None and not 0 < density <= 6:
        raise StudyError(f"--density is {density:g}; give persons/m², above 0 and up to 6")
    for name in (name for name in values if not name.lower().startswith("plan.")):
        raise StudyError(
            f"--set {name}: init takes only keys of the plan, such as plan.units; edit the study for the rest"
        )


def _written(study: Study, path: Path, density: float | None, warnings: list[str]) -> InitResult:
    with study.naming_file():
        draft = _draft(study, density, warnings)
    drawing, area = draft.drawing, draft.area
    freed = _to_free([*drawing.exits, *drawing.doors])
    text = "".join(_study_text(study, path, draft, freed))
    files.make_folder(path.parent)
    parse(text, path)  # so that nothing is written that would not load
    files.create(path, text)
    widened = sum(isinstance(each["width"], dict) for each in draft.stairs)
    lacking = ["no exit was found: add an [[exit]] where the study says"] * (not drawing.exits)
    lacking += ["no door or exit has room to slide: free a width instead"] * bool(
        drawing.exits and not freed and not widened
    )
    found = f"{area:,.1f} m², {counted(len(drawing.doors), 'door')} and {counted(len(drawing.exits), 'exit')}"
    in_rooms = f" {people(draft.people)} in {counted(sum(len(each.rooms) for each in draft.crowds), 'room')}."
    storeys, stairs = counted(len(study.spec.storey), "storey"), counted(len(draft.stairs), "stair")
    joined = f" {storeys} and {stairs}{f', of which {widened} may widen' * bool(widened)}." * bool(study.spec.storey)
    summary = (
        f"Wrote {path}: {found}, of which {len(freed)} may slide.{joined}{in_rooms * bool(draft.crowds)}\n"
        "Look at it with `crowdhive check`, then run "
        "`crowdhive optimise`."
    )
    return InitResult(path, summary, [*ranked([*study.warnings, *lacking, *draft.warnings])])


def first_text(source: Path, path: Path, values: Mapping[str, Any]) -> str:
    """The study that `from_plan` would write to `path`."""
    study = first_study(str(source), values, [])
    with study.naming_file():
        draft = _draft(study, None, [])
    return "".join(_study_text(study, path, draft, _to_free([*draft.drawing.exits, *draft.drawing.doors])))


def _draft(study: Study, density: float | None, warnings: list[str]) -> _Draft:
    found, spec = inspect_plan(study), study.spec
    drawings = drawings_for(study, found)
    drawn, exits = ([each for own in drawings for each in getattr(own, kind)] for kind in ("doors", "exits"))
    taken = {*SECTIONS, "occupants", *(each.name for each in (*drawn, *exits, *spec.crowd, *spec.stair))}
    doors = named_after_rooms(drawn, found, taken)
    beside = {new.name: found.rooms_beside.get(str(old.name), []) for old, new in zip(drawn, doors, strict=True)}
    drawing = replace(drawings[0], doors=doors, exits=exits)
    crowds = room_crowds(found, warnings) if density is None and not drawing.crowds else []
    warnings += use_warnings(spec.room if crowds else ())
    reached = {each.plan.name: each.layout.walkable.area - each.sealed.area for each in found.storeys}
    occupied = {name: area for name, area in reached.items() if name and area > _LEAST_FLOOR}
    area = sum(each.layout.walkable.area if each.plan.name else each.plan.plan.area for each in found.storeys)
    stairs = list(stair_tables(study))
    return _Draft(drawing, area, occupied, density, crowds, stairs, {**found.rooms_beside, **beside}, taken, warnings)


def _free_path(given: Path) -> Path:
    path = files.as_path(given)
    if os.path.lexists(path):
        raise StudyError(f"{path}: exists, and init never overwrites; name a new file with --out")
    if path.suffix.lower() in SUFFIXES:
        raise StudyError(f"{path}: would be taken for a plan; give --out a name that ends in .toml")
    return path


def _to_free(openings: Sequence[FoundOpening]) -> set[str | None]:
    """The openings to free. If there are many, those that serve the most floor area."""
    sliding = sorted((each for each in openings if "position" in each.keys), key=lambda each: -round(each.load, 3))
    return {each.name for each in sliding[: None if len(sliding) <= _ALL_FREED else _MOST_FREED]}


def _study_text(study: Study, path: Path, draft: _Draft, freed: set[str | None]) -> Iterator[str]:
    drawing = draft.drawing
    yield (
        "# Written by `crowdhive init`. Lengths are metres, at the drawing's own origin. `crowdhive check` draws it.\n"
    )
    storeys = study.plan_tables.get("storey")
    yield f"format = {FORMAT}\ntitle = {as_toml((path if storeys else study.path).stem)}\n"
    if storeys:
        plans = ({"plan": _plan_seen_from(path, each["plan"], study)} if "plan" in each else {} for each in storeys)
        yield as_tables("storey", [each | plan for each, plan in zip(storeys, plans, strict=True)])
    else:
        plan = study.spec.plan.model_dump(mode="json", exclude_unset=True) | {"file": study.path.name}
        yield f"\n[plan]\n{as_lines(_plan_seen_from(path, plan, study))}"
        yield f'# units = "{drawing.units}"   # as it was read\n' * ("units" not in plan)
    yield from crowd_text(draft.crowds, draft.names) if draft.crowds else _crowd_text(draft)
    budget = min(max(round(_PEOPLE_SIMULATED / draft.people, -2), _BUDGETS[0]), _BUDGETS[1])
    yield f'\n[search]\nobjectives = ["evacuation_time"]\nbudget = {budget:.0f}   # simulations\n'
    yield (
        f"\n[rules]\nmin_nib = {_NIB}   # wall left beside an opening; door leaves must also swing clear\n"
        "exempt_existing = true   # neither is asked of an opening that stays as it is today\n"
    )
    yield from stair_text(draft.stairs)
    if drawing.exits:
        yield "\n# Each opening may slide within `along`, which stops short of cross walls, windows and columns.\n"
        yield "# `position` runs from 0 to 1 along it, and `value` is where it is today.\n"
        yield "# To free a width, swap it for the stock widths after it, and limit rules.max_total_exit_width.\n"
    else:
        yield '\n# No exit was found. Give a line on the edge of the floor, or an area:\n# [[exit]]\n# name = "main"\n'
        yield "# along = [[0, 0], [4, 0]]\n# width = 1.2\n# position = { value = 0.5, range = [0, 1] }\n"
    openings = [("exit", each) for each in drawing.exits] + [("door", each) for each in drawing.doors]
    yield from (_opening_text(kind, each, draft, True) for kind, each in openings if each.name in freed)
    if rest := [(kind, each) for kind, each in openings if each.name not in freed]:
        can_slide = any("position" in each.keys for _, each in rest)
        yield (
            "\n# These stay put."
            + " Fewer people use them; to free one, swap its position for the one after it." * can_slide
            + "\n"
        )
        yield from (_opening_text(kind, each, draft, False) for kind, each in rest)


def _plan_seen_from(path: Path, plan: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """One of the study's plans, as the study at `path` must name its file."""
    if "file" not in plan:
        return dict(plan)
    return {**plan, "file": files.relative(path_of(study.path, Plan(file=plan["file"])), path.resolve().parent)}


def _crowd_text(draft: _Draft) -> Iterator[str]:
    drawing, density, storeys = draft.drawing, draft.density, list(draft.occupied)
    if drawing.crowds:
        stated = {} if density is None else {"density": density}
        tables = [
            {key: each[key] for key in each if not (stated and key == "count")} | stated
            for each in crowd_tables(drawing)
        ]
        yield "\n# The drawing's own start areas." + as_tables("crowd", tables)
        return
    used = density or default_density(draft.area)
    yield '\n[[crowd]]\nname = "occupants"\n' + f"storey = {as_toml(storeys)}   # each that has a way out\n" * bool(
        storeys
    )
    yield f"density = {used:g}   # persons/m², or one in {1 / used:.3g} m²: an assumption, so give your own\n"


def _stock_widths(keys: Mapping[str, Any]) -> list[float]:
    """Those that fit an opening's stretch of wall."""
    room = math.dist(keys["along"][0], keys["along"][-1]) if "along" in keys and "width" in keys else 0.0
    return [width for width in _STOCK_WIDTHS if width <= room]


def _opening_text(kind: str, found: FoundOpening, draft: _Draft, is_freed: bool) -> str:
    keys: dict[str, Any] = {"name": found.name, **found.keys}
    free = {"value": keys.get("position"), "range": [0, 1]}
    text = as_tables(kind, [keys | {"position": free} if is_freed else keys]).rstrip()
    if len(stock := _stock_widths(keys)) > 1:
        line = f"\nwidth = {as_toml(keys['width'])}"
        text = text.replace(line, f"{line}   # {as_toml({'value': keys['width'], 'choices': stock})}", 1)
    text += f"   # {as_toml(free)}" * ("position" in keys and not is_freed)
    where = format_point(found.centre) + rooms_in_words(draft.rooms_beside.get(found.name, ()))
    return text.replace("]]\n", f"]]   # at {where}\n", 1) + "\n"
