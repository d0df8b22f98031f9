"""The view of a Tawaf."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.charts import Chart
from crowdhive.reports.plotting.marks import CadMark, Mark, Size
from crowdhive.reports.plotting.style import WIDTH
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.wording import aligned, distribution, isolated, rules_and_variables
from crowdhive.reports.tawaf import charts, figures, plans
from crowdhive.reports.tawaf.answer import answer_of
from crowdhive.reports.tawaf.capacity_figure import capacity_figure
from crowdhive.reports.tawaf.marks import mataf_marks
from crowdhive.reports.view import Answer, Subject, View
from crowdhive.results.optimisation import OptimisationResult
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.sweep import SweepResult
from problems.core.flow import worst_flow
from problems.study.text.quantities import people
from problems.tawaf.design import TawafDesign
from problems.tawaf.kind import TawafInspection

_MOST_CLASSES = 12


class TawafView(View[TawafDesign]):
    notes, run_columns, levels, density_title = "tawaf/notes.html", ("flow",), ("ground", "ring"), "Mean density"

    def check_figure(self, inspection: TawafInspection) -> Figure:
        return plans.plans({f"{self.study.title:.70}": inspection.design.mataf})

    def check_summary(self, found: TawafInspection) -> list[str]:
        mataf, rows = found.design.mataf, []
        for name, level in found.design.levels.items():
            crowd = f"{level.influx:g} persons/s" if level.influx else people(level.population)
            classes = ", ".join(each.name for each in level.pilgrims)
            rows.append(("level", name, f"{level.floor.area:,.0f} m²; {crowd} ({classes}); {level.model}"))
        openings = [("gate", gate) for gate in mataf.gates] + [(f"{ramp.use} ramp", ramp.mouth) for ramp in mataf.ramps]
        for kind, opening in openings:
            middle = opening.line.centroid
            rows.append((kind, opening.name, f"{opening.line.length:.2f} m wide, at ({middle.x:.1f}, {middle.y:.1f})"))
        if deck := mataf.deck:
            span = f"longest span {mataf.longest_span:.1f} m" if mataf.columns else "no columns"
            rows.append(("ring", deck.name, f"radii {deck.inner:g} to {deck.outer:g} m; {deck.area:,.0f} m²; {span}"))
        counts = Counter(each.name for each in mataf.columns)
        rows += [("columns", name, f"{count:,}") for name, count in counts.items()]
        return [found.study.title, *aligned(rows + rules_and_variables(found.rules, found.study))]

    def method_rows(self, design: TawafDesign) -> Iterator[tuple[str, str]]:
        for name, level in design.levels.items():
            load = f"{level.influx:g} persons/s" if level.influx else f"{level.population:,} pilgrims"
            classes = [f"{isolated(each.name)} at {distribution(each.speed, 'm/s')}" for each in level.pilgrims]
            listed = "; ".join(classes[:_MOST_CLASSES])
            yield f"Model on the {name}", f"{level.model}, in steps of {level.time_step:g} s"
            yield f"Population on the {name}", f"{load}: {listed}"

    def plan_figure(self, subjects: Sequence[Subject], moves: Sequence[Mark]) -> Figure:
        figure = plans.plans({each.caption: each.design.mataf for each in subjects if each.design})
        figure.suptitle(f"{self.study.title:.80}")
        return figure

    def simulation_facts(self, result: SimulationResult, design: TawafDesign) -> dict[str, Any]:
        flow, is_steady = worst_flow(run.flow for run in result.runs), all(run.steady for run in result.runs)
        steady = "and steady" if is_steady else "but not steady, so the figures may still change"
        headline = f"{wording.first_figure(result.summary)} The flow is {flow}, {steady}."
        return {"headline": headline, "profiles": charts.of_run(result.runs[0])}

    def search_answer(self, result: OptimisationResult) -> Answer:
        return answer_of(result)

    def simulation_figures(self, result: SimulationResult, design: TawafDesign) -> dict[str, Figure]:
        run = result.runs[0]
        scenes = [
            figures.Scene(f"The {name}, {level.model}, seed {run.seed}", design.mataf, name, level)
            for name, level in run.levels.items()
        ]
        return {"maps": figures.maps(scenes), "profiles": figures.profiles(scenes, run.warm_up)}

    def sweep_figure(self, result: SweepResult) -> Figure | None:
        return capacity_figure(result, result.safe_capacity) if result.safe_capacity else None

    def sweep_charts(self, result: SweepResult, plain: list[Chart]) -> list[Chart]:
        run = result.points_run
        traffics, places = [each.traffic for each in run if each.traffic], [each.place for each in run]
        return plain + (charts.of_capacity(traffics, places) if result.safe_capacity else [])

    def floors(self, design: TawafDesign) -> dict[str, BaseGeometry]:
        return {"ground": design.mataf.ground} | ({"ring": design.mataf.deck.floor} if design.mataf.deck else {})

    def marks(self, subject: Subject, size: Size) -> Iterable[Mark]:
        return mataf_marks(subject.design.mataf, size)

    def level_panels(self, subjects: Sequence[Subject], levels: Sequence[str]) -> tuple[Figure, list[Axes]]:
        heights = [6.4 if level == "ground" else 4.6 for level in levels]
        figure = Figure(figsize=(WIDTH / 2 * len(subjects) + 2 * (len(subjects) == 1), sum(heights) + 1))
        return figure, list(figure.subplots(len(levels), len(subjects), squeeze=False, height_ratios=heights).ravel())

    def draw_level(self, axes: Axes, subject: Subject, level: str) -> PathPatch:
        return plans.draw_level(axes, subject.design.mataf, level)

    def draw_thumbnail(self, axes: Axes, subject: Subject) -> None:
        plans.draw_plan(axes, subject.design.mataf)

    def cad_marks(self, design: TawafDesign) -> Iterable[CadMark]:
        mataf = design.mataf
        yield from (CadMark("EXITS" if gate.leaving else "ENTRANCES", gate.name, gate.line) for gate in mataf.gates)
        yield from [CadMark("RING", mataf.deck.name, mataf.deck.floor)] if mataf.deck else []
        yield from (CadMark("RAMPS", ramp.mouth.name, ramp.shape) for ramp in mataf.ramps)
        yield from (CadMark("COLUMNS", "", shapely.Point(each.x, each.y), each.radius) for each in mataf.columns)

    def connected_floors(self, design: TawafDesign) -> list[BaseGeometry]:
        return [level.floor for level in design.levels.values()]

    def former_places(self, before: TawafDesign, after: TawafDesign) -> Iterable[BaseGeometry]:
        old, new = before.mataf.deck, after.mataf.deck
        return [old.floor] if old and new and (old.inner, old.outer) != (new.inner, new.outer) else []
