"""The options as studies, each with a name. A drawing with nobody in it gets the people of another option."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from crowdhive.operations.arguments import StudyLike, study_from
from problems.building.building import Building
from problems.drawings.plan_file import default_density, is_plan
from problems.kinds import design_of
from problems.loading import load, parse
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.study import Study
from problems.study.text.quantities import people
from problems.study.text.writing import as_toml

_CROWD = "occupants"  # as `init` names it


def named_studies(
    sources: Sequence[StudyLike], values: Mapping[str, Any], model: str | None
) -> tuple[dict[str, Study], list[str]]:
    """The studies by name, with `values` set in each, and a warning for each that was given people."""
    if len(sources) > limits.OPTIONS:
        raise StudyError(f"{len(sources)} options are over the limit of {limits.OPTIONS}; compare fewer at once")
    of_plan = {name: value for name, value in values.items() if name.lower().startswith("plan.")}
    others = {name: value for name, value in values.items() if name not in of_plan}
    read = [load(each, of_plan) for each in sources]
    for study in (each for each in read if each.schema is not read[0].schema):
        kinds = f"is {study.schema.label}, and {read[0].path} is {read[0].schema.label}"
        raise StudyError(f"{study.path}: {kinds}; compare studies of one kind")
    names, warnings = _names(read), []
    studies = {name: each.with_values(others) for name, each in zip(names, read, strict=True) if not _is_empty(each)}
    for name, study in zip(names, read, strict=True):
        if name in studies:
            continue
        if not study.spec.exit:
            raise StudyError(f"{study.path}: has no exit; write a study with `crowdhive init`, and add an [[exit]]")
        if studies:
            source = next(iter(studies))
            studies[name], how = _with_people_of(study, studies[source], others)
            warnings.append(f"{name} has no people of its own, and gets those of {source}: {how}")
        else:
            studies[name] = _at_usual_density(study, others).with_values(others)
            if not any(key.lower() in (f"{_CROWD}.count", f"{_CROWD}.density") for key in others):
                count, remedy = people(_head_count(studies[name])), f"give your own with --set {_CROWD}.count=N"
                warnings.append(f"{name} has no people of its own, so {count} are assumed; {remedy}")
    return {name: study_from(studies[name], model) for name in names}, warnings


def _is_empty(study: Study) -> bool:
    """Whether it is a bare drawing with no start areas."""
    return is_plan(study.path) and not study.spec.crowd


def _names(studies: Sequence[Study]) -> list[str]:
    """The first way of naming them that tells them all apart."""
    paths = [each.path for each in studies]
    for names in (
        [each.path.stem if each.has_file else each.title for each in studies],
        [path.name for path in paths],
        [Path(path.parent.name, path.stem).as_posix() for path in paths],
        [each.title for each in studies],
    ):
        if len(set(names)) == len(names):
            return names
    return [f"{path.stem} {number}" for number, path in enumerate(paths, 1)]


def _counts(study: Study) -> Sequence[int]:
    with study.naming_file():
        return design_of(study).crowd_counts


def _head_count(study: Study) -> int:
    """A crowd's count is for each storey that it names."""
    return sum(
        count * len(crowd.storey or [None]) for crowd, count in zip(study.spec.crowd, _counts(study), strict=False)
    )


def _everywhere(drawing: Study, **keys: float) -> list[dict[str, Any]]:
    """The table of a crowd on all of its floor."""
    storeys = list(drawing.spec.storey_names)
    return [{"name": _CROWD, **keys} | ({"storey": storeys} if storeys else {})]


def _at_usual_density(drawing: Study, values: Mapping[str, Any]) -> Study:
    if any(name.lower() == f"{_CROWD}.count" for name in values):
        return _with_tables(drawing, {"crowd": _everywhere(drawing, count=1)})
    with drawing.naming_file():
        area = sum(each.plan.area for each in Building(drawing).floors)
    return _with_tables(drawing, {"crowd": _everywhere(drawing, density=default_density(area))})


def _with_people_of(drawing: Study, source: Study, values: Mapping[str, Any]) -> tuple[Study, str]:
    """The drawing with as many of the source's tables as fit it, and that in words."""
    copied = (_CROWD, *(crowd.name for crowd in source.spec.crowd))  # whose values are set already
    own = {name: value for name, value in values.items() if name.split(".")[0] not in copied}
    *closer, last = _tables_to_copy(source, drawing)
    for tables, how in closer:
        with suppress(StudyError):
            study = _with_tables(drawing, tables).with_values(own)
            _ = design_of(study).head_counts
            return study, how
    return _with_tables(drawing, last[0]).with_values(own), last[1]


def _tables_to_copy(source: Study, drawing: Study) -> Iterator[tuple[dict[str, Any], str]]:
    """Sets of the source's tables, the most complete first, each with its crowd in words."""
    given = source.spec.model_dump(mode="json", exclude_unset=True, exclude_none=True, warnings=False)
    counts = _counts(source)
    crowds = [
        {key: value for key, value in crowd.items() if key != "density"}
        | {"count": count}
        | ({"by_use": True} if own.is_shared_by_use else {})
        if "density" in crowd or own.is_at_occupant_load
        else crowd
        for crowd, own, count in zip(given["crowd"], source.spec.crowd, counts, strict=True)
    ]
    settings, count = {key: given[key] for key in ("simulation", "search") if key in given}, people(_head_count(source))
    storeys = len(drawing.spec.storey) or 1
    evenly = _everywhere(drawing, count=(each := -(-_head_count(source) // storeys)))
    spread = f"{people(each)} on each storey" if storeys > 1 else f"{count} spread over the floor"
    for crowd, how in ((crowds, count), (evenly, f"{spread}, as its crowds do not fit this plan")):
        for keys in (("rules", "situation"), ("rules",), ()):
            yield settings | {"crowd": crowd} | {key: given[key] for key in keys if key in given}, how


def _with_tables(drawing: Study, tables: dict[str, Any]) -> Study:
    """Tables that it has already stay as they are."""
    added = (key for key in tables if key not in drawing.spec.model_fields_set)
    text = "".join(f"{key} = {as_toml(tables[key])}\n" for key in added)
    return parse(text + drawing.to_toml(), drawing.path, drawing.warnings)
