"""The tables of a search's report."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from crowdhive.reports.plotting.marks import Move
from crowdhive.reports.sentences import assumption_wording, search_wording, wording
from crowdhive.reports.sentences.client_wording import assumption
from crowdhive.reports.sentences.tables import Cell, Table, cell, gain_cell, summary_cells, summary_columns
from crowdhive.reports.sentences.wording import number
from crowdhive.reports.units import Units
from crowdhive.reports.view import Subject
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.summary import clipped
from problems.study.measures import CHANGES, MEASURES
from problems.study.study import values_of


def design_rows(result: OptimisationResult, units: Units) -> list[list[Any]]:
    """The rows of designs.csv. The last columns give each position in metres: along its wall, and as x and y."""
    head, *rows = _design_rows(result)
    names = list(result.baseline.variables)
    designs = [dict(zip(names, row[1:], strict=False)) for row in rows]
    for name in filter(units.is_position, names):
        thing, along = name.removesuffix(".position"), [units.read(name, each) for each in designs]
        places = shapely.get_coordinates(shapely.line_interpolate_point(units.wall(name), along))
        head += [f"{name}_m", f"{thing}.x_m", f"{thing}.y_m"]
        for row, design, cells in zip(rows, designs, np.column_stack([along, places]).round(3) + 0.0, strict=True):
            row += cells.tolist() if design.get(f"{thing}.present", True) else [None] * 3
    return [head, *rows]


def _design_rows(result: OptimisationResult) -> Iterator[list[Any]]:
    """The reported designs, then every design tried with its score on the search's own seeds."""
    yield ["role", *result.baseline.variables, *summary_columns(result.gain), "runs", "feasible", "fault", "number"]
    others = [design for design in result.shown[1:] if design is not result.best]
    reported = [("recommended", result.best), ("baseline", result.baseline)]
    reported += [("front" if result.has_front else "alternative", each) for each in others]
    for role, design in reported + [("fewer changes", each) for each in result.fewest_changes[:-1]]:
        runs, rest = next(iter(design.objectives.values())).runs, (design.feasible, design.fault, result.number(design))
        yield [role, *design.variables.values(), *summary_cells(design.objectives), runs, *rest]
    for each in result.report_data.tried_designs:
        means = [value for mean in each.means for value in (mean, None, None)]
        yield [
            "tried",
            *values_of(result.study, tuple(each.values)).values(),
            *means,
            each.runs,
            each.feasible,
            each.fault,
            None,
        ]


def _gain(design: DesignResult, name: str) -> Cell:
    return Cell("") if name == CHANGES else gain_cell(design.gain[name])


def figures_table(result: OptimisationResult, design: DesignResult) -> Table:
    if design is result.baseline:
        own = [(MEASURES[name].label, cell(found, name)) for name, found in design.objectives.items()]
        return Table(["", "Baseline"], own)
    rows = [
        (MEASURES[name].label, cell(result.baseline.objectives[name], name), cell(found, name), _gain(design, name))
        for name, found in design.objectives.items()
    ]
    return Table(["", "Baseline", "This design", "Gain"], rows)


def schedule(design: DesignResult, subject: Subject) -> Table:
    """The setting-out schedule: the position or value of each variable."""
    study, rows = subject.view.study, []
    for each in study.variables:
        place = subject.design and subject.view.setting_out(subject.design, each)
        rows.append(
            [each.name, place or number(design.variables[each.name], study.spec.unit_of(each.name), is_exact=True)]
        )
    placed = {each.name.split(".")[0] for each in study.variables if each.path[2] == "position"}
    places = subject.view.locations(None, subject.design) if subject.design else {}
    dimensioned = subject.view.dimensions(subject.design) if subject.design else {}
    rows += [[name, places[name]] for name in dimensioned if name not in placed and name in places]
    return Table(["Variable", "Set out"], [[Cell(name, css="name"), text] for name, text in rows])


def listing(result: OptimisationResult, units: Units, designs: list[tuple[DesignResult, str]]) -> Table:
    """With the variables in which the designs differ."""
    names = [name for name in result.best.variables if len({each.variables[name] for each, _ in designs}) > 1]
    rows: list[list[Cell | str]] = []
    for design, caption in designs:
        values = [Cell(number(value := units.read(name, design.variables)), +value, "number") for name in names]
        figures = [cell(clipped(found, name)) for name, found in design.objectives.items()]
        first = Cell(caption, result.number(design) or 0)
        rows.append([first, *figures, "yes" if design.feasible else Cell("no", css="broken"), *values])
    return Table(["Design", *map(wording.label, result.gain), "Feasible", *map(units.label, names)], rows)


def situations_table(captions: list[str], designs: list[DesignResult]) -> Table:
    rows: list[list[Cell | str]] = [
        [situation, MEASURES[name].label, *(cell(each.situations[situation][name], name) for each in designs)]
        for situation, summary in designs[-1].situations.items()
        for name in summary
    ]
    return Table(["Situation", "Objective", *captions], rows, 2)


def marked_table(rows: list[tuple[str, ...]]) -> Table:
    """From a head and rows of text. Figures are set as numbers, and a fault or a loss is marked."""

    def marked(text: str) -> Cell:
        css = "broken" if text in ("worse", "not feasible") else "number" if text.lstrip("-")[:1].isdigit() else ""
        return Cell(text, css=css)

    return Table(rows[0], [list(map(marked, row)) for row in rows[1:]])


def assumptions_table(result: OptimisationResult) -> Table:
    head, *rows = assumption_wording.rows(result)
    found = marked_table([head, *((assumption(name), *rest) for name, *rest in rows)])
    return found._replace(keys=1 + (head[1] != wording.BASELINE))


def fewest_changes_table(result: OptimisationResult, moved: Callable[[DesignResult], list[Move]]) -> Table:
    head, *rows = search_wording.fewest_changes_rows(result)
    found = marked_table([head, *(row[:-1] for row in rows)])
    texts = (". ".join(f"{move.name}: {move.change}" for move in moved(each)) for each in result.fewest_changes)
    return Table(head, [[*row, text] for row, text in zip(found.rows, texts, strict=True)])


def full_length_table(result: OptimisationResult) -> Table:
    return Table(["Design", *(MEASURES[name].label for name in result.gain), ""], search_wording.confirmed_rows(result))
