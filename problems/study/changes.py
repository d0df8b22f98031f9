"""Which named things a design changes, and which of them are interchangeable."""

import json
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from problems.study.study import Study
from problems.study.variables import substituted

_ADDING_OR_REMOVING = 1e4  # m: in pairing, adding or removing a thing counts as more than any move


def variables_by_thing(study: Study) -> dict[str, list[int]]:
    """The indices of each named thing's freed numbers."""
    found: dict[str, list[int]] = {}
    for index, variable in enumerate(study.variables):
        found.setdefault(variable.name.split(".")[0], []).append(index)
    return found


def changed_things(study: Study, values: Mapping[str, float]) -> list[str]:
    """The names of the things that differ from the baseline. One that is absent from both does not."""
    changed, absent = {}, set()
    for variable in study.variables:
        name, value = variable.name.split(".")[0], values.get(variable.name, variable.value)
        if value != variable.value:
            changed[name] = True
        elif variable.path[-1] == "present" and not value:
            absent.add(name)
    return [name for name in changed if name not in absent]


def cost_of_changes(study: Study, values: Mapping[str, float]) -> float:
    costs = {thing.name: thing.change_cost for kind in study.schema.things for thing in getattr(study.spec, kind)}
    return float(sum(costs[name] for name in changed_things(study, values)))


def with_least_movement(study: Study, x: tuple[float, ...]) -> tuple[float, ...]:
    """The same layout, with interchangeable things renamed so that they move least from the baseline."""
    from scipy.optimize import linear_sum_assignment

    values = list(x)
    for things in _interchangeable(study):
        movement = [[_movement(study, own, [x[at] for at in other]) for other in things] for own in things]
        for own, other in zip(*linear_sum_assignment(movement), strict=True):
            for to, source in zip(things[own], things[other], strict=True):
                values[to] = x[source]
    return tuple(values)


def _interchangeable(study: Study) -> list[list[list[int]]]:
    """Sets of things, each as its variables' indices, that differ only in freed values and that no key refers to."""
    tables = study.spec.model_dump(warnings=False, exclude={"plan"})
    text, alike = json.dumps(tables), dict[str, list[list[int]]]()
    for name, indices in variables_by_thing(study).items():
        indices = sorted(indices, key=lambda at: str(study.variables[at].path[2:]))
        kind, number = study.variables[indices[0]].path[:2]
        quoted = json.dumps(name)
        if kind not in ("door", "exit", "column") or text.count(quoted) > 1 or f"{quoted[:-1]}." in text:
            continue
        table: Any = json.loads(json.dumps(tables[str(kind)][number])) | {"name": ""}
        for variable in (study.variables[at] for at in indices):
            baselines = {each.value for each in study.variables if each.path[2:] == variable.path[2:]}
            allowed = variable.low, variable.high, sorted(set(variable.levels) - baselines)
            table = substituted(table, variable.path[2:], allowed)
        alike.setdefault(json.dumps([kind, table]), []).append(indices)
    return [things for things in alike.values() if len(things) > 1]


def _movement(study: Study, indices: list[int], values: list[float]) -> float:
    """Metres from a thing's baseline to these values."""
    variables = [study.variables[at] for at in indices]
    thing = getattr(study.spec, str(variables[0].path[0]))[variables[0].path[1]]
    steps = {each.path[-1]: value - each.value for each, value in zip(variables, values, strict=True)}
    if "present" in steps and (steps["present"] or not getattr(thing, "present", True)):
        return _ADDING_OR_REMOVING * abs(steps["present"])
    if "position" in steps:
        steps["position"] *= sum(math.dist(*ends) for ends in pairwise(thing.along))
    return math.hypot(*steps.values())
