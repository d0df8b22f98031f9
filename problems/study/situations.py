"""A study's tables as they stand in one of its situations."""

from collections.abc import Iterator, Sequence
from typing import Any

from problems.study.errors import StudyError
from problems.study.schema import SECTIONS, Crowd, Situation, Spec
from problems.study.schema.checking import validate
from problems.study.schema.distributions import NAMED_FORMS
from problems.study.variables import Variable, edits_for, substituted


def tables_in_situation(
    tables: dict[str, Any], situation: Situation, variables: Sequence[Variable], schema: type[Spec]
) -> dict[str, Any]:
    """Apply a situation's settings. An absent crowd stays, empty, so that the others draw the same people."""
    tables = {key: value for key, value in tables.items() if key != "situation"}
    try:
        for name, value in dotted(situation.set):
            _refuse_unless_settable(name, variables)
            for path, new in edits_for(tables, name, value, [], schema):
                tables = substituted(tables, path, new)
        baseline = tables
        for variable in variables:
            baseline = substituted(baseline, variable.path, variable.value)
        crowds = validate(baseline, schema).crowd
    except StudyError as error:
        raise StudyError(f"situation '{situation.name}', set: {error}") from None
    listed = len(tables.get("crowd", ()))
    for index, crowd in enumerate(crowds):
        if crowd.name in (situation.crowds or [crowd.name]):
            continue
        if index < listed:
            tables = substituted(tables, ("crowd", index), {"name": crowd.name, "count": 0} | _storey(crowd))
        else:  # the seats stay
            tables = substituted(tables, ("seating", index - listed, "count"), 0)
    return tables


def _storey(crowd: Crowd) -> dict[str, Any]:
    return {"storey": list(crowd.storey)} if crowd.storey else {}


def dotted(settings: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """Flatten the tables into which TOML nests an unquoted dotted key. A whole distribution stays one value."""
    for key, value in settings.items():
        name = above + key
        if (
            isinstance(value, dict)
            and value
            and ("." not in name or (len(value) == 1 and not value.keys() & set(NAMED_FORMS)))
        ):
            yield from dotted(value, f"{name}.")
        else:
            yield name, value


def _refuse_unless_settable(name: str, variables: Sequence[Variable]) -> None:
    if name.split(".")[0] in SECTIONS and name not in ("simulation.time_limit", "simulation.routing"):
        raise StudyError(f"{name} is the same in every situation; set it in its own section")
    for variable in variables:
        if f"{variable.name}.".startswith(f"{name}.") or name.startswith(f"{variable.name}."):
            raise StudyError(
                f"{variable.name} is freed, so a situation cannot set it; remove it here, or give it a plain value"
            )
