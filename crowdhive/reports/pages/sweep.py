"""The report of a sweep."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from crowdhive.reports.figures.sweep import charted, limit_lines, line_colours, sweep_figure
from crowdhive.reports.pages.points import curve_of, marks_of, points_csv, points_table
from crowdhive.reports.pages.report import Report
from crowdhive.reports.pages.svg_plans import Sheet
from crowdhive.reports.plotting.charts import Chart, Grid, Series
from crowdhive.reports.plotting.style import GREEN
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.client_wording import axis_label, number
from crowdhive.reports.view import Subject
from crowdhive.results.sweep import SweepPoint, SweepResult
from problems.kinds import design_or_none
from problems.objective import signed
from problems.study.measures import MEASURES
from problems.study.text.writing import as_text


class SweepReport(Report[SweepResult]):
    @property
    def numbers(self) -> list[str]:
        return list(self.result.points[0].set)

    def figures(self) -> dict[str, Figure]:
        return {"sweep": self.view.sweep_figure(self.result) or sweep_figure(self.result)}

    def facts(self, coarseness: int) -> dict[str, Any]:
        result = self.result
        charts = [chart for name in charted(result) for chart in _charts(result, name)]
        return {
            "headline": str(result.safe_capacity or result.threshold or _headline(result)),
            "basis": wording.basis(result.runs),
            "charts": self.view.sweep_charts(result, charts),
            "points": points_table(result.study, result.points, result.shown),
            **self._plans(coarseness),
        }

    def tables(self) -> Iterator[tuple[str, bytes]]:
        yield "sweep.csv", points_csv(self.result.points)

    def _plans(self, coarseness: int) -> dict[str, Any]:
        """The plans at the first and the last point."""
        study, (first, *others) = self.result.study, self.result.points_run
        ends = first, *others[-1:]
        subjects = [Subject(self.view, each.place, design_or_none(study.with_values(each.set))) for each in ends]
        if not subjects[0].floors:
            return {"sketches": [], "described": design_or_none(study)}
        sheet = Sheet(subjects, coarseness)
        sketches = [(each.caption, sheet.add(each)) for each in subjects]
        if len(sketches) > 1 and sketches[0][1] == sketches[-1][1]:
            sketches = [("At every point", sketches[0][1])]
        sheet.open_on_a_difference(sketches[0][1], sketches[-1][1])
        return {"sheet": sheet, "sketches": sketches, "described": subjects[-1].design}


def _headline(result: SweepResult) -> str:
    name = "throughput" if "throughput" in result.shown else result.shown[0]
    measure, known = MEASURES[name], [each for each in result.points if each.summary[name].mean is not None]
    if not known:
        return f"{measure.label} has no value at any point."
    if result.load and name != "throughput":  # fewer people always do better, which says nothing
        first, last = known[0], known[-1]
        return (
            f"{measure.label} is {wording.measured(first.summary[name], name)} where {first.place}, and "
            f"{wording.measured(last.summary[name], name)} where {last.place}."
        )
    ranked = sorted(known, key=lambda each: signed(name, each.summary[name].mean or 0.0))
    best, worst = (each.summary[name] for each in (ranked[0], ranked[-1]))
    at_best, at_worst = wording.measured(best, name), wording.measured(worst, name)
    if best.mean == worst.mean:
        where = "every point that has a value" if len(known) > 1 else known[0].place
        return f"{measure.label} is {at_best} at {where}."
    ends = f"{at_best} where {ranked[0].place}", f"{at_worst} where {ranked[-1].place}"
    overlap = best.low is None or max(best.low, worst.low or 0) <= min(best.high or 0, worst.high or 0)
    doubt = " That difference may be chance." * (overlap and not measure.of_layout)
    fault = f", which {ranked[0].status}" * bool(ranked[0].fault)
    return f"{measure.label} is at best {ends[0]}{fault}, and at worst {ends[1]}.{doubt}"


def _charts(result: SweepResult, name: str) -> list[Chart]:
    across, *others = result.points[0].set
    points = sorted(result.points, key=lambda each: each.set[across])
    labels, title = (axis_label(result.study, across), wording.label(name)), MEASURES[name].label

    if not others:
        return [Chart(*labels, [curve_of(points, across, name), *_remarks(result, points, across, name)], title)]
    values, xs = (sorted({each.set[key] for each in points}) for key in (others[0], across))
    rows = [[each for each in points if each.set[others[0]] == value] for value in values]
    series = [
        curve_of(rows[k], across, name, f"{number(others[0])}: {as_text(values[k], 'g')}", colour=colour)
        for k, colour in line_colours(len(rows)).items()
    ]
    grid = Grid(
        labels[1], [*map(float, xs)], [*map(float, values)], [[each.summary[name].mean for each in row] for row in rows]
    )
    return [
        Chart(*labels, [*series, *_remarks(result, points, across, name)], title),
        Chart(labels[0], axis_label(result.study, others[0]), (), title, grid),
    ]


def _remarks(result: SweepResult, points: list[SweepPoint], across: str, name: str) -> list[Series]:
    """Marks on the points that have a fault, and lines at the limits and at the sweep's threshold or capacity."""
    series = marks_of(points, across, name) + limit_lines(result.study, points, across, name)
    means = [mean for each in points if (mean := each.summary[name].mean) is not None]
    if result.threshold and means:
        series.append(Series("Threshold", [result.threshold.middle] * 2, [min(means), max(means)], "dashes", GREEN))
    if (capacity := result.safe_capacity) and capacity.value is not None and means:
        key = "Safe capacity" if capacity.density_limit else "Highest that passes"
        series.append(Series(key, [capacity.value] * 2, [min(means), max(means)], "dashes", GREEN))
    return series
