"""The report of one design's runs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from matplotlib.figure import Figure

from crowdhive.reports.figures.risk import replay_gif, risk_figures
from crowdhive.reports.pages.report import Report
from crowdhive.reports.pages.risk import risk_facts
from crowdhive.reports.pages.svg_plans import Sheet
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.storey_wording import place_tables, places_csv
from crowdhive.reports.sentences.tables import Cell, Table, cell, rules_table, to_csv
from crowdhive.reports.view import Subject, shared_scales
from crowdhive.results.simulation import SimulationResult
from problems.kinds import design_or_none
from problems.study.measures import MEASURES

_MOST_RUNS = 50  # listed


class SimulationReport(Report[SimulationResult]):
    has_replay = True

    @cached_property
    def _shown(self) -> Subject:
        recordings = self.result.report_data.recordings or [None]
        return Subject(self.view, "", design_or_none(self.result.study), recordings[0])

    @property
    def template(self) -> str:
        return self.view.simulation_template

    def figures(self) -> dict[str, Figure]:
        shown, own = [self._shown], self.view.simulation_figures(self.result, self._shown.design)
        return {"plan": self.view.plan_figure(shown, ()), **risk_figures(shown, shared_scales(shown)), **own}

    def facts(self, coarseness: int) -> dict[str, Any]:
        result, shown = self.result, self._shown
        combined = f"The {result.combine} of the situations" if result.situations else ""
        columns = {combined: result.summary} | result.situations
        rows = [
            [MEASURES[name].label, *(cell(each[name], name) for each in columns.values())] for name in result.summary
        ]
        tails = [wording.p95(found, name) for name, found in result.summary.items()]
        has_tails = any(tails) and not result.situations  # that of their mean would hide the worst
        for row, tail in zip(rows, tails * has_tails, strict=False):
            row.append(Cell(tail, css="number"))
        rules = [(each.name, each.demand, each.status) for each in result.rules]
        facts = {
            "basis": wording.basis(next(iter(result.summary.values())).runs),
            "rules": rules_table(["As it is"], rules),
            "runs": _runs(result, self.view.run_columns),
            "measures": Table(["Measure", *columns, *["95th percentile"] * has_tails], rows),  # type: ignore[arg-type]
            "described": shown.design,
            "profiles": [],
        }
        if shown.floors:
            sketch = (sheet := Sheet([shown], coarseness)).add(shown)
            crowd = risk_facts(sheet, [(shown, sketch)], shared_scales([shown]), coarseness)
            if crowd and crowd["places"]:  # of all runs and situations, and not only those that were recorded
                places = {name or "": own for name, own in self.view.places(result).items()}
                crowd |= {"places": place_tables(places, "Situation"), "places_basis": facts["basis"]}
            facts |= {"sheet": sheet, "sketch": sketch, "crowd": crowd}
        return facts | self.view.simulation_facts(result, shown.design)

    def tables(self) -> Iterator[tuple[str, bytes]]:
        runs = [
            {key: value for key, value in run.to_dict().items() if not isinstance(value, dict | list)}
            for run in self.result.runs
        ]
        yield "runs.csv", to_csv([runs[0], *(run.values() for run in runs)])
        yield from places_csv({(self.result.title, name): own for name, own in self.view.places(self.result).items()})

    def animation(self) -> bytes | None:
        return self.view.animation(self.result, self._shown.design) or replay_gif([self._shown])


def _runs(result: SimulationResult, words: Sequence[str]) -> Table:
    names = [name for name in result.summary if not MEASURES[name].of_layout]

    def value(found: float | None) -> Cell:
        text = "no value" if found is None else format(found, ".4g" if abs(found) < 9999 else ".0f")
        return Cell(text, found, "number")

    rows = [
        [
            Cell(str(run.seed), run.seed),
            *(getattr(run, key).replace("_", " ") if key != "situation" else run.situation for key in words),
            *(value(run.measures[n]) for n in names),
        ]
        for run in result.runs[:_MOST_RUNS]
    ]
    return Table(["Seed", *map(str.capitalize, words), *map(wording.label, names)], rows)
