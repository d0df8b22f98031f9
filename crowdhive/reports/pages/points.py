"""The points of a sweep or a capacity, as curves and tables."""

from collections.abc import Sequence
from typing import Any

from crowdhive.reports.plotting.charts import Series, estimated
from crowdhive.reports.plotting.style import GREEN, INK, RED
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.client_wording import for_client
from crowdhive.reports.sentences.tables import Cell, Table, cell, summary_cells, summary_columns, to_csv
from crowdhive.results.summary import clipped
from crowdhive.results.sweep import SweepPoint
from problems.core.flow import CLOGGED
from problems.study.study import Study
from problems.study.text.writing import as_text


def curve_of(points: Sequence[SweepPoint], across: str, name: str, key: str = "Mean", **style: Any) -> Series:
    return estimated(
        key,
        [float(each.set[across]) for each in points],
        [clipped(each.summary[name], name) for each in points],
        **style,
    )


def marks_of(points: Sequence[SweepPoint], across: str, name: str) -> list[Series]:
    """Crosses on the points that clog or have a fault."""
    marked: dict[str, list[SweepPoint]] = {}
    for point in (each for each in points if each.summary[name].mean is not None):
        if point.fault or (point.state and point.state.flow == CLOGGED):
            marked.setdefault(point.status or CLOGGED, []).append(point)
    series = []
    for (key, own), colour in zip(marked.items(), (RED, INK, GREEN), strict=False):
        xs, ys = [float(each.set[across]) for each in own], [each.summary[name].mean for each in own]
        series.append(Series(key.capitalize(), xs, ys, "crosses", colour))
    return series


def points_table(study: Study, points: Sequence[SweepPoint], shown: Sequence[str], has_runs: bool = False) -> Table:
    names = list(dict.fromkeys([*shown, *points[0].summary]))
    rows = [
        [
            *(Cell(as_text(value), float(value), "number") for value in point.set.values()),
            *[Cell(f"{point.runs:,}", point.runs, "number")] * has_runs,
            Cell(for_client(point.remark), css="broken" * bool(point.fault)),
            *(cell(clipped(point.summary[name], name)) if point.was_run else Cell("") for name in names),
        ]
        for point in points
    ]
    varied = [wording.axis(study, each) for each in points[0].set]
    return Table([*varied, *["Runs"] * has_runs, "Remark", *map(wording.label, names)], rows, len(varied))


def points_csv(points: Sequence[SweepPoint]) -> bytes:
    first, flows = points[0], ("flow", "steady") if any(point.state for point in points) else ()
    rows: list[list[Any]] = [[*first.set, *summary_columns(first.summary), "runs", "feasible", "fault", *flows]]
    for point in points:
        flow = (point.state.flow, point.state.steady) if point.state else ()
        rows.append(
            [*point.set.values(), *summary_cells(point.summary), point.runs, point.feasible, point.fault, *flow]
        )
    return to_csv(rows)
