"""Freed numbers, and reaching any number by its dotted name."""

import copy
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from problems.study import limits
from problems.study.errors import StudyError, nearest_hint
from problems.study.schema import Spec
from problems.study.text.spans import KeyPath
from problems.study.text.spelling import lower_cased
from problems.study.text.toml_text import REMOVED

_WHOLE_FIELDS = ("count",)
_FLAG_FIELDS = ("present",)
_FIXED_FIELDS = ("change_cost",)
_FLOORS = ("outline", "wkt", "file")  # of a plan: setting one removes the others
_KEYS = ("value", "range", "step", "choices")
_DECIMALS = 10  # of a step's values: removes what repeated addition leaves


@dataclass(frozen=True)
class Variable:
    """A freed number, named as in office.width. `value` is the baseline's."""

    name: str
    path: KeyPath
    value: float
    low: float
    high: float
    whole: bool
    levels: tuple[float, ...] = ()  # its only values, in order and with the baseline's, if it has a step or choices

    @property
    def is_flag(self) -> bool:
        return isinstance(self.value, bool)

    def typed(self, value: float) -> float:
        if self.is_flag:
            return bool(round(value))
        return round(value) if self.whole else float(value)


def is_freed(node: Any) -> bool:
    return isinstance(node, dict) and ("value" in node or "range" in node or "choices" in node)


def is_number(node: Any) -> bool:
    return isinstance(node, int | float) and not isinstance(node, bool) and abs(node) < 1e300 and math.isfinite(node)


def find_variables(tables: dict[str, Any], schema: type[Spec] = Spec) -> list[Variable]:
    for section in schema.sections:
        for path, _ in _freed_below(tables.get(section, {}), (section,)):
            raise StudyError(f"{_dotted(path)}: only the numbers of a named thing can be freed; give a plain value")
    for situation in tables.get("situation", []):
        for path, _ in _freed_below({key: situation.get(key) for key in ("set", "weight")}, (situation["name"],)):
            raise StudyError(f"{_dotted(path)}: cannot be freed in a situation; give a plain value")
    return [
        _variable(_dotted((thing["name"], *path)), (kind, index, *path), node)
        for kind in schema.things
        for index, thing in enumerate(tables.get(kind, []))
        for key, field in thing.items()
        for path, node in _freed_below(field, (key,))
    ]


def _dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def _freed_below(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    if is_freed(node):
        yield path, node
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(child, dict | list):
                yield from _freed_below(child, (*path, key))


def _variable(name: str, path: KeyPath, node: dict[str, Any]) -> Variable:
    for key in node.keys() - set(_KEYS):
        raise StudyError(f"{name}: unknown key '{key}': {nearest_hint(key, _KEYS)}")
    if path[-1] in _FIXED_FIELDS:
        raise StudyError(f"{name}: cannot be freed; give a plain number")
    whole = path[-1] in _WHOLE_FIELDS
    if "choices" in node or path[-1] in _FLAG_FIELDS:
        levels = _choices(name, node, path[-1] in _FLAG_FIELDS, whole)
        return Variable(name, path, node["value"], levels[0], levels[-1], whole, levels)
    value, span = node.get("value"), node.get("range")
    if not (isinstance(span, list) and len(span) == 2 and all(map(is_number, [value, *span]))):
        raise StudyError(
            f"{name}: free a number as {{ value = 0.5, range = [0, 1] }}, with three plain numbers; in a "
            "pair, free each by itself"
        )
    low, high = span
    if low > high:
        raise StudyError(f"{name}: range {span} runs backwards; write it as [low, high]")
    if not low <= node["value"] <= high:
        raise StudyError(f"{name}: value {value} is outside its range {span}; widen the range or change the value")
    levels = _steps(name, node, whole) if "step" in node else ()
    return Variable(name, path, node["value"], low, high, whole, levels)


def _choices(name: str, node: dict[str, Any], is_flag: bool, whole: bool) -> tuple[float, ...]:
    choices = node.get("choices")
    values = [node.get("value"), *choices] if isinstance(choices, list) and choices else [None]
    if is_flag and not (all(isinstance(each, bool) for each in values) and len(node) == 2):
        raise StudyError(f"{name}: write true or false, or free it as {{ value = false, choices = [false, true] }}")
    for key in node.keys() & {"range", "step"}:
        raise StudyError(f"{name}: has both choices and {key}; give choices alone, or a range with or without a step")
    if not (is_flag or all(map(is_number, values))):
        raise StudyError(f"{name}: write choices as {{ value = 1.2, choices = [0.9, 1.2, 1.8] }}, with plain numbers")
    if len(values) > limits.LEVELS + 1:
        raise StudyError(f"{name}: has more choices than the limit of {limits.LEVELS:,}; give a range instead")
    return _levels(name, values, whole)


def _steps(name: str, node: dict[str, Any], whole: bool) -> tuple[float, ...]:
    step, (low, high) = node["step"], node["range"]
    if not (is_number(step) and step > 0):
        raise StudyError(f"{name}: step is {step!r}; give a number above 0, as in step = 0.1")
    count = (high - low) / step + 1e-9
    if count >= limits.LEVELS:
        raise StudyError(f"{name}: step {step} gives more values than the limit of {limits.LEVELS:,}; enlarge it")
    if count < 1 and low < high:
        raise StudyError(f"{name}: step {step} is longer than its range {node['range']}; shorten it")
    steps = (min(round(low + index * step, _DECIMALS), high) for index in range(int(count) + 1))
    return _levels(name, [node["value"], *steps], whole)


def _levels(name: str, values: list[Any], whole: bool) -> tuple[float, ...]:
    for value in (value for value in values if whole and value != int(value)):
        raise StudyError(f"{name}: a count cannot be {value}; give whole numbers for its step or choices")
    return tuple(sorted(set(values)))


def substituted(node: Any, path: KeyPath, value: Any) -> Any:
    """A copy with one value replaced, sharing everything that is not on the way to it."""
    if not path:
        return value
    changed = copy.copy(node)
    if value is REMOVED and len(path) == 1:
        del changed[path[0]]
        return changed
    child = node.get(path[0], {}) if isinstance(node, dict) else node[path[0]]
    changed[path[0]] = substituted(child, path[1:], value)
    return changed


def edits_for(
    tables: dict[str, Any],
    name: str,
    value: Any,
    warnings: list[str],
    schema: type[Spec],
    others: Iterable[type[Spec]] = (),
) -> list[tuple[KeyPath, Any]]:
    """What to replace in the tables to set `name`, such as office.width or simulation.time_limit.

    `others` are the schemas of the other kinds of study, whose sections get a message of their own.
    """
    head, *typed = name.split(".")
    keys = [key.lower() for key in typed]
    value = lower_cased(value, keys[-1]) if keys else value
    things = {thing["name"]: (kind, i) for kind in schema.things for i, thing in enumerate(tables.get(kind, []))}
    head = (
        head
        if head in things
        else next((own for own in (*schema.sections, *things) if own.casefold() == head.casefold()), head)
    )
    if head not in things and head not in schema.sections:
        for other in (other for other in others if other.section == head.lower()):
            kind = other.label.split()[-1]
            raise StudyError(f"cannot set {name}: this is no {kind} study; start from the example {other.example}")
        raise StudyError(
            f"cannot set {name}: nothing is named '{head}'; {nearest_hint(head, [*things, *schema.sections])}"
        )
    if not keys or keys[0] == "name":
        raise StudyError(f"cannot set {name}: name a field, as in {head}.width=1.2")
    path: KeyPath = things.get(head, (head,))
    node = tables[things[head][0]][things[head][1]] if head in things else tables.get(head, {})
    edits: list[tuple[KeyPath, Any]] = [
        ((head, key), REMOVED) for key in schema.replaced_keys(head, keys[0]) if key in node
    ]
    for key in keys:
        if path[-1] == "plan" and key in _FLOORS and isinstance(node, dict):
            edits += [((*path, other), REMOVED) for other in _FLOORS if other != key and other in node]
        if node is None and key in schema.default_distributions.get(path[-1], ()):
            node = dict(schema.default_distributions[path[-1]])
            edits.append((path, node))
        if isinstance(node, list) and key.isdecimal() and int(key) < len(node):
            path, node = (*path, int(key)), node[int(key)]
        elif node is None or isinstance(node, dict):
            path, node = (*path, key), (node or {}).get(key)
        else:
            raise StudyError(f"cannot set {name}: {path[-1]} has no part '{key}'; set {path[-1]} as a whole")
    if not (is_freed(node) and (isinstance(value, bool) if path[-1] in _FLAG_FIELDS else is_number(value))):
        return [*edits, (path, value)]
    variable = _variable(name, path, node)
    if "range" in node and not variable.low <= value <= variable.high:
        span = [min(variable.low, value), max(variable.high, value)]
        if "step" in node and value < variable.low:  # by whole steps if it can, so that they stay where they were
            steps = math.ceil(min((variable.low - value) / node["step"], limits.LEVELS) - 1e-9)
            lowest = round(variable.low - steps * node["step"], _DECIMALS)
            span[0] = min(lowest, value) if lowest * value > 0 else value
        warnings.append(f"{name} = {value} is outside its range {node['range']}, which was widened to {span}")
        edits.append(((*path, "range"), span))
    return [*edits, ((*path, "value"), value)]
