"""Checks a study's tables against the schema, and words what is wrong for the person who typed it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from problems.study.errors import StudyError
from problems.study.schema.rooms.between import name_by_rooms
from problems.study.schema.rooms.room import name_rooms
from problems.study.schema.spec import FORMAT, SECTIONS, Spec
from problems.study.schema.storeys import name_storeys
from problems.study.schema.tables import refuse_unknown_keys

_MOST_SHOWN = 5
_OF_NAMES = ("room", "between", "exit", "known_exits", "blocked", "crowds", "applies_to", "objectives", "assumptions")
_MESSAGES = {
    "missing": "is missing; add it",
    "float_type": "is {input}; write a number, with a decimal point and no quotes",
    "int_type": "is {input}; write a whole number, without quotes",
    "bool_type": "is {input}; write true or false, without quotes",
    "string_type": 'is {input}; write text in "quotes"',
    "finite_number": "is {input}; write a finite number",
    "greater_than": "is {input}; make it more than {gt:,.10g}",
    "greater_than_equal": "is {input}; make it at least {ge:,.10g}",
    "less_than_equal": "is {input}, over the limit of {le:,.10g}; make it smaller",
    "too_short": "has {actual_length} entries; give at least {min_length}",
    "too_long": "has {actual_length} entries, over the limit of {max_length:,}; give fewer",
    "tuple_type": "is {input}; write a list in [square brackets], and points as [[x, y], [x, y]]",
    "model_type": "is {input}; write a table of keys and values",
    "dict_type": "is {input}; write a table of keys and values",
    "literal_error": "is {input}; use {expected}",
}


def schema_for(tables: Mapping[str, Any], schemas: Sequence[type[Spec]]) -> type[Spec]:
    """The schema whose section the file has, or else the last."""
    return next((each for each in schemas if each.section in tables), schemas[-1])


def fill_in_names(tables: dict[str, Any], schema: type[Spec]) -> None:
    """Check the names of things, rooms and storeys, and name those that have none."""
    name_by_rooms(tables, schema.things)
    _name_things(tables, schema)
    name_rooms(tables)
    name_storeys(tables)


def check_brackets(tables: dict[str, Any], schema: type[Spec]) -> None:
    """Check the format number and the brackets, which must be right before anything is looked up by name."""
    number = tables.get("format", FORMAT)
    if isinstance(number, int | float) and number > FORMAT:
        raise StudyError(
            f"format = {number} is newer than format {FORMAT}, which this release reads; upgrade crowdhive"
        )
    for kind in schema.things:
        things = tables.get(kind, [])
        if not isinstance(things, list) or not all(isinstance(thing, dict) for thing in things):
            raise StudyError(f"{kind}: start each {kind} with a line [[{kind}]], in double brackets")
    for section in schema.sections:
        if not isinstance(tables.get(section, {}), dict):
            raise StudyError(f"{section}: start it with a line [{section}], in single brackets")


def _name_things(tables: dict[str, Any], schema: type[Spec]) -> None:
    """Check the names given, and call the rest door-1, door-2 and so on."""
    taken: set[str] = set()
    things = [(kind, number, thing) for kind in schema.things for number, thing in enumerate(tables.get(kind, []), 1)]
    for kind, number, thing in things:
        if "name" not in thing:
            continue
        name, where = thing["name"], f"{kind} {number}, name"
        if not isinstance(name, str) or not name:
            raise StudyError(f'{where}: write some text in "quotes"')
        if "." in name:
            raise StudyError(f"{where}: '{name}' has a dot, which separates a name from its key; leave it out")
        if name in taken or name in schema.sections:
            reason = "is used twice" if name in taken else "is the name of a section"
            raise StudyError(f"{where}: '{name}' {reason}; choose another")
        taken.add(name)
    for kind, number, thing in things:
        name = f"{kind}-{number}"
        while "name" not in thing and name in taken:
            name += "'"
        thing.setdefault("name", name)


def refuse_other_kinds(tables: dict[str, Any], schema: type[Spec], others: Iterable[type[Spec]]) -> None:
    """Refuse a table or a key that only another kind of study has, and a table that none has."""
    known = dict(schema.model_fields)
    for other in others:
        known |= other.model_fields
        for key in sorted(tables.keys() & other.model_fields.keys() - schema.model_fields.keys()):
            remedy = (
                "remove it"
                if schema.section
                else f"add a [{other.section}] section, as the example {other.example} has"
            )
            raise StudyError(f"{key}: belongs to {other.label} study; {remedy}")
        for section in tables.keys() & SECTIONS:
            theirs, own = (
                getattr(each.model_fields[section].annotation, "model_fields", {}) for each in (other, schema)
            )
            for key in sorted(tables[section].keys() & theirs.keys() - own.keys()):
                raise StudyError(f"{section}.{key}: is only for {other.label} study; remove it")
    refuse_unknown_keys(tables, known)


def validate(tables: dict[str, Any], schema: type[Spec] = Spec) -> Spec:
    try:
        return schema.model_validate(tables)
    except ValidationError as error:
        found = error.errors(include_url=False)
    # A list with a bad entry is also reported as too short, which would only confuse.
    parents = {each["loc"][:depth] for each in found for depth in range(len(each["loc"]))}
    faults = [_message(each, tables, schema) for each in found if each["loc"] not in parents]
    more = [f"and {len(faults) - _MOST_SHOWN} more"] if len(faults) > _MOST_SHOWN else []
    raise StudyError("\n  ".join(faults[:_MOST_SHOWN] + more))


def _message(fault: ErrorDetails, tables: dict[str, Any], schema: type[Spec]) -> str:
    path = [part for part in fault["loc"] if not str(part).startswith("<")]
    context, where = fault.get("ctx", {}), []
    if len(path) > 1 and path[0] in (*schema.things, "room", "storey"):
        where, path = [f"{path[0]} '{tables[str(path[0])][path[1]]['name']}'"], path[2:]
    keys = ".".join(part for part in path if isinstance(part, str))
    entries = [part for part in path if isinstance(part, int)]
    where += [keys] * bool(keys) + [f"entry {entry + 1}" for entry in entries[:1]]
    shown = repr(fault["input"])
    if fault["type"] == "missing" and keys == "along" and "room" in tables:
        where, what = where[:1], "give along, a stretch of wall; or between, the two rooms that it joins"
    elif fault["type"] == "value_error":
        what = str(context["error"])
    elif fault["type"] == "float_type" and isinstance(fault["input"], list):
        what = f"is {shown:.60}; write one number, or free it as {{ value = 0.5, range = [0, 1] }}"
    elif fault["type"] == "model_type" and keys.startswith("rules.limits."):
        what = f"is {shown:.60}; write {{ max = 4 }}, {{ min = 1 }} or both"
    elif fault["type"] == "tuple_type" and keys == "rules.keep_out":
        what = "start each area with a line [[rules.keep_out]], in double brackets"
    elif fault["type"] == "tuple_type" and not entries and keys.split(".")[-1] in _OF_NAMES:
        what = f'is {shown:.60}; write a name in "quotes", or a list of names as ["a", "b"]'
    elif entries and fault["type"] in ("missing", "too_long") and isinstance(fault["input"], list | tuple):
        what = f"is {shown:.60}; give two numbers, as in [3.5, 4]"
    else:
        what = _MESSAGES.get(fault["type"], "{message}").format(input=shown[:60], message=fault["msg"], **context)
    return f"{', '.join(where)}: {what}" if where else what
