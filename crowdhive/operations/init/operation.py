"""A first study, written from a plan or from a plan of each storey, or copied from an example."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crowdhive.operations.init.draft import Draft, draft_of
from crowdhive.operations.init.storeys import first_study, stacked, storeys_in
from crowdhive.operations.init.text import study_text
from crowdhive.output import files
from crowdhive.results.base import Result
from problems.drawings.plan_file import SUFFIXES, is_plan
from problems.loading import examples, parse
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import ranked
from problems.study.study import Study
from problems.study.text.quantities import counted, people

_BUILDING = "building.toml"  # the study of several storeys, unless it is named


@dataclass(frozen=True)
class InitResult(Result):
    command = "init"

    path: Path
    summary: str
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return self._heading() | {"path": str(self.path), "warnings": self.warnings}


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
            f"{source}: is not a plan; give a .dxf, .ifc, .geojson or .wkt file, or copy an example with --example"
        )
    if density is not None and not 0 < density <= 6:
        raise StudyError(f"--density is {density:g}; give persons/m², above 0 and up to 6")
    for name in (name for name in values if not name.lower().startswith("plan.")):
        raise StudyError(
            f"--set {name}: init takes only keys of the plan, such as plan.units; edit the study for the rest"
        )


def _written(study: Study, path: Path, density: float | None, warnings: list[str]) -> InitResult:
    with study.naming_file():
        draft = draft_of(study, density, warnings)
    text = study_text(study, path, draft)
    files.make_folder(path.parent)
    parse(text, path)  # so that nothing is written that would not load
    files.create(path, text)
    lacking = []
    if not draft.drawing.exits:
        lacking.append("no exit was found: add an [[exit]] where the study says")
    elif not (draft.freed or draft.freed_stairs):
        lacking.append("no door or exit has room to slide: free a width instead")
    return InitResult(path, _summary(study, path, draft), [*ranked([*study.warnings, *lacking, *draft.warnings])])


def _summary(study: Study, path: Path, draft: Draft) -> str:
    doors, exits = counted(len(draft.drawing.doors), "door"), counted(len(draft.drawing.exits), "exit")
    text = f"Wrote {path}: {draft.area:,.1f} m², {doors} and {exits}, of which {len(draft.freed)} may slide."
    if study.spec.storey:
        widening = f", of which {draft.freed_stairs} may widen" * bool(draft.freed_stairs)
        text += f" {counted(len(study.spec.storey), 'storey')} and {counted(len(draft.stairs), 'stair')}{widening}."
    if draft.crowds:
        text += f" {people(draft.people)} in {counted(sum(len(each.rooms) for each in draft.crowds), 'room')}."
    return f"{text}\nLook at it with `crowdhive check`, then run `crowdhive optimise`."


def first_text(source: Path, path: Path, values: Mapping[str, Any]) -> str:
    """The study that `from_plan` would write to `path`."""
    study = first_study(str(source), values, [])
    with study.naming_file():
        draft = draft_of(study, None, [])
    return study_text(study, path, draft)


def _free_path(given: Path) -> Path:
    path = files.as_path(given)
    if os.path.lexists(path):
        raise StudyError(f"{path}: exists, and init never overwrites; name a new file with --out")
    if path.suffix.lower() in SUFFIXES:
        raise StudyError(f"{path}: would be taken for a plan; give --out a name that ends in .toml")
    return path
