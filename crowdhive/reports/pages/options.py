"""The report of a comparison of options."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from matplotlib.figure import Figure

from crowdhive.reports.figures.options import gain_charts, gains_figure, option_colours
from crowdhive.reports.figures.risk import recorded_places, risk_figures
from crowdhive.reports.pages.report import Report
from crowdhive.reports.pages.risk import risk_facts
from crowdhive.reports.pages.svg_plans import Sheet
from crowdhive.reports.sentences import option_wording, wording
from crowdhive.reports.sentences.client_wording import assumption, for_client
from crowdhive.reports.sentences.tables import Cell, Table, cell, gain_cell, rules_table, to_csv
from crowdhive.reports.view import Subject, shared_scales
from crowdhive.reports.views import view_of
from crowdhive.results.options import AssumedOption, OptionsResult
from problems.core.design import Design
from problems.kinds import design_of
from problems.study.measures import MEASURES


class OptionsReport(Report[OptionsResult]):
    @cached_property
    def _subjects(self) -> list[Subject]:
        result, subjects = self.result, []
        recordings = result.report_data.recordings or [None] * len(result.options)
        for option, recording, colour in zip(result.options, recordings, option_colours(result), strict=True):
            caption = option.name + (f": {recording.situation}" if recording and recording.situation else "")
            subjects.append(Subject(view_of(option.study), caption, design_of(option.study), recording, colour))
        return subjects

    @property
    def _as_drawn(self) -> list[Subject]:
        pairs = zip(self._subjects, self.result.options, strict=True)
        return [
            each._replace(caption=option.name, recording=None) if option.situations else each for each, option in pairs
        ]

    def figures(self) -> dict[str, Figure]:
        plan = self.view.plan_figure(self._as_drawn, ())
        plan.suptitle(f"{self.result.title:.80}")
        risks = risk_figures(self._subjects, shared_scales(self._subjects))
        return {"plan": plan, "gain": gains_figure(self.result), **risks}

    def facts(self, coarseness: int) -> dict[str, Any]:
        result, subjects = self.result, self._subjects
        sheet = Sheet(subjects, coarseness)
        crowd = risk_facts(sheet, [(each, sheet.add(each)) for each in subjects], shared_scales(subjects), coarseness)
        if crowd:  # each caption names its own situation
            crowd["recording"] = replace(crowd["recording"], situation=None)
        sketches = [(each.caption, sheet.add(each)) for each in self._as_drawn]
        sheet.open_on_a_difference(sketches[0][1], sketches[-1][1])
        return {
            "heading": result.title,
            "headline": option_wording.headline(result),
            "remarks": list(option_wording.remarks(result)),
            "basis": option_wording.basis(result),
            "sheet": sheet,
            "sketches": sketches,
            "crowd": crowd,
            "charts": gain_charts(result, assumption),
            "measures": _measures(result),
            "assumptions": _assumptions(result),
            "situations": _situations(result),
            "rules": _rules(result),
            "described": None,
        }

    def tables(self) -> Iterator[tuple[str, bytes]]:
        head = "option", "assumption", "measure", "mean", "low", "high", "p95", "gain", "gain_low", "gain_high"
        rows: list[Sequence[Any]] = [(*head, "runs", "feasible", "fault")]
        for key, figures in option_wording.by_assumption(self.result).items():
            for option, each in zip(self.result.options, figures, strict=True):
                for name, found in each.summary.items():
                    gain = each.gain[name]
                    numbers = found.mean, found.low, found.high, found.p95, gain.mean, gain.low, gain.high, found.runs
                    rows.append((option.name, key, name, *numbers, each.feasible, each.fault))
        yield "options.csv", to_csv(rows)
        yield from recorded_places(self._subjects)

    def _method(self, design: Design | None) -> list[tuple[str, str]]:
        rows = []
        for option, subject in zip(self.result.options, self._subjects, strict=True):
            described = (f"{what}: {text}" for what, text in subject.view.method_rows(subject.design))
            rows.append((option.name, ". ".join([option.study.path.name, *described])))
        return rows


def _head(result: OptionsResult) -> list[str]:
    return [*(each.name for each in result.options), *(f"Gain of {each.name}" for each in result.options[1:])]


def _cells(options: Sequence[AssumedOption], name: str) -> list[Cell]:
    return [
        *(cell(each.summary[name], name) for each in options),
        *(gain_cell(each.gain[name]) for each in options[1:]),
    ]


def _measures(result: OptionsResult) -> Table:
    rows: list[list[Cell | str]] = []
    for name in result.options[0].summary:
        rows.append([MEASURES[name].label, *_cells(result.options, name)])
        tails = [wording.p95(each.summary[name], name) for each in result.options]
        if name in result.objectives and any(tails) and not any(each.situations for each in result.options):
            rows.append(
                ["Its 95th percentile", *(Cell(each, css="number") for each in tails), *[""] * (len(tails) - 1)]
            )
    return Table(["Measure", *_head(result)], rows)


def _assumptions(result: OptionsResult) -> Table:
    rows: list[list[Cell | str]] = []
    for key, figures in option_wording.by_assumption(result).items():
        failing = ", ".join(option.name for option, each in zip(result.options, figures, strict=True) if each.fault)
        meaning = assumption(key) + (f": {for_client(result.assumptions[key])}" if key in result.assumptions else "")
        rows.append([meaning, *_cells(figures, result.assumed_measure), Cell(failing, css="broken")])
    has_faults = any(each.fault for figures in option_wording.by_assumption(result).values() for each in figures)
    head = ["Assumption", *_head(result), *["Not feasible"] * has_faults]
    return Table(head, [row[: len(head)] for row in rows])


def _situations(result: OptionsResult) -> Table:
    name, options = result.assumed_measure, result.options
    rows: list[list[Cell | str]] = [
        [key, *(cell(each.situations[key][name], name) if key in each.situations else "" for each in options)]
        for key in dict.fromkeys(key for each in options for key in each.situations)
    ]
    return Table(["Situation", *(each.name for each in options)], rows)


def _rules(result: OptionsResult) -> Table:
    rows = [(f"{each.name}: {rule.name}", rule.demand, rule.status) for each in result.options for rule in each.rules]
    return rules_table(["As it is"], rows)
