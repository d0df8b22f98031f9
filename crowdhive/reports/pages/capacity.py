"""The report of a capacity."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from matplotlib.figure import Figure

from crowdhive.reports.figures.risk import recorded_places, replay_gif, risk_figures
from crowdhive.reports.figures.sweep import limit_lines
from crowdhive.reports.pages.points import curve_of, marks_of, points_csv, points_table
from crowdhive.reports.pages.report import Report
from crowdhive.reports.pages.risk import risk_facts
from crowdhive.reports.pages.svg_plans import Sheet
from crowdhive.reports.plotting.charts import Chart, Series, figure_of
from crowdhive.reports.plotting.style import GREEN
from crowdhive.reports.sentences import capacity_wording, wording
from crowdhive.reports.sentences.client_wording import assumption, number, rule
from crowdhive.reports.sentences.tables import Table
from crowdhive.reports.view import Subject, shared_scales
from crowdhive.results.capacity import CapacityResult
from problems.kinds import design_of
from problems.study.measures import MEASURES


class CapacityReport(Report[CapacityResult]):
    has_replay = True

    @property
    def numbers(self) -> list[str]:
        return list(self.result.of)

    @cached_property
    def _shown(self) -> Subject:
        result, recordings = self.result, self.result.report_data.recordings or [None]
        design = design_of(result.study).at_load(result.pictured.set)
        return Subject(self.view, f"At {result.pictured.set[result.of[0]]:,g} {result.unit}", design, recordings[0])

    @cached_property
    def _charts(self) -> list[Chart]:
        """That of the measure which decides the capacity comes first."""
        deciding = (
            (self.result.capacity.limited_by or "").rpartition(".")[2].replace("density_limit", "sustained_density")
        )
        names = sorted(self.result.shown, key=lambda name: (name != deciding, name != "throughput"))
        return [self._chart(name) for name in names]

    def _chart(self, name: str) -> Chart:
        result, across = self.result, self.result.of[0]
        series = [curve_of(result.points, across, name), *marks_of(result.points, across, name)]
        series += limit_lines(result.study, result.points, across, name)
        heights = [float(y) for each in series for y in each.y if y == y and y is not None]
        if result.capacity.low is not None and heights:
            series.append(Series("Capacity", [result.capacity.low] * 2, [min(heights), max(heights)], "dashes", GREEN))
        return Chart(
            f"{number(across)[:1].upper()}{number(across)[1:]} ({result.unit})",
            wording.label(name),
            series,
            MEASURES[name].label,
        )

    def figures(self) -> dict[str, Figure]:
        shown = [self._shown]
        own = {"capacity": figure_of(self._charts[0]), "plan": self.view.plan_figure(shown, ())}
        return own | risk_figures(shown, shared_scales(shown))

    def facts(self, coarseness: int) -> dict[str, Any]:
        result, shown = self.result, self._shown
        sketch = (sheet := Sheet([shown], coarseness)).add(shown)
        head, *rows = capacity_wording.rows(result)
        return {
            "headline": capacity_wording.headline(result),
            "explanation": capacity_wording.explanation(result),
            "assumptions": Table(head, [[assumption(name), *ends, rule(limit)] for name, *ends, limit in rows]),
            "charts": self._charts,
            "points": points_table(result.study, result.points, result.shown, has_runs=True),
            "sheet": sheet,
            "sketch": sketch,
            "caption": shown.caption,
            "crowd": risk_facts(sheet, [(shown, sketch)], shared_scales([shown]), coarseness),
            "described": shown.design,
        }

    def tables(self) -> Iterator[tuple[str, bytes]]:
        yield "capacity.csv", points_csv(self.result.points)
        yield from recorded_places([self._shown])

    def animation(self) -> bytes | None:
        return replay_gif([self._shown])
