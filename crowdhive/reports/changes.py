"""What to move, and by how much, as instructions for a builder."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from crowdhive.reports.plotting.marks import Mark, Move, Size, marks_of_moves
from crowdhive.reports.sentences.storey_wording import storeys
from crowdhive.reports.sentences.wording import direction, number
from crowdhive.reports.units import Units
from crowdhive.reports.view import Subject, View
from problems.core.design import Design
from problems.study.variables import Variable

_PLACES = ("position", "x", "y", "shift")
_ENDINGS = {"0": "along", "1": "across"}


def moves(view: View[Any], before: Design | None, after: Design, values: Mapping[str, float]) -> list[Move]:
    """The changes from the baseline to the design with `values`, the longest move first."""
    things: dict[str, list[Variable]] = {}
    for variable in (each for each in view.study.variables if values[each.name] != each.value):
        things.setdefault(variable.name.split(".")[0], []).append(variable)
    shifts, units, found = view.shifts(before, after) if before else {}, Units(view), []
    for name, changed in things.items():
        if flag := next((each for each in changed if each.is_flag), None):
            change = f"add it, {view.placement(after, name)}" if values[flag.name] else "remove it"
            found.append(Move(str(flag.path[0]), name, change, None))
            continue
        shift = shifts.get(name)
        parts = list(_changes(units, [each for each in changed if not (shift and each.path[2] in _PLACES)], values))
        if shift and shift.metres:
            parts.insert(0, f"move {shift.distance} {direction(shift.ends[1] - shift.ends[0])}{shift.manner}")
        parts += [shift.jambs] if shift and shift.jambs else []
        if parts:
            found.append(Move(str(changed[0].path[0]), name, "; ".join(parts), shift))
    return sorted((_on_storeys(view, move) for move in found), key=lambda move: -move.metres)


def _on_storeys(view: View[Any], move: Move) -> Move:
    names = view.storeys_of(move.name)
    return move._replace(change=f"{move.change}, on {storeys(names, view.storeys)}", storeys=names) if names else move


def move_marks(before: Design | None, after: Subject, moved: Sequence[Move]) -> list[Mark]:
    """Where things were and how they go, on every storey."""
    marks: list[Mark] = []
    for names, own in after.alike():
        former = own.view.former_places(before, own.design) if before else ()
        here = [move for move in moved if not move.storeys or own.storey in move.storeys]
        found = list(marks_of_moves(former, here, Size.of(own.floors)))
        marks += [mark._replace(storey=name) for name in (own.storey, *names[1:]) for mark in found]
    return marks


def _changes(units: Units, variables: list[Variable], values: Mapping[str, float]) -> Iterator[str]:
    study = units.study
    for variable in variables:
        unit = study.spec.unit_of(variable.name)
        words = [_ENDINGS.get(each, each) for each in variable.name.split(".")[1:]]
        old, new = (number(each, unit, is_exact=True) for each in (variable.value, values[variable.name]))
        if variable.path[0] == "stair" and variable.path[2] == "path":
            words = [f"{'xy'[int(variable.path[4])]} of point {int(variable.path[3]) + 1} of its path"]
        if units.is_position(variable.name):
            before = {each.name: each.value for each in study.variables}
            old, new = (number(units.read(variable.name, each), "m") for each in (before, values))
            new += " along its wall"
        if old != new:
            yield f"{' '.join(words).replace('_', ' ')} from {old} to {new}"
