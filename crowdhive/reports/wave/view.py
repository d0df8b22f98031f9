"""The view of a stadium wave."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import Chart, Grid, Series, figure_of, packed_text
from crowdhive.reports.plotting.gif import gif
from crowdhive.reports.plotting.marks import Mark
from crowdhive.reports.plotting.style import BLUE, GREEN, ORANGE
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.tables import Cell, Table, cell
from crowdhive.reports.sentences.wording import distribution
from crowdhive.reports.view import Subject, View
from crowdhive.reports.wave import figures
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.sweep import SweepResult
from optimizer.statistics import estimate
from problems.core.recording import WaveRecording
from problems.study.measures import MEASURES
from problems.study.text.quantities import people
from problems.wave.design import WaveDesign
from problems.wave.kind import WaveInspection

_ALONG = "Distance from the start (seats)"
_GIF_FRAMES, _MOST_POINTS = 300, 1500


class WaveView(View[WaveDesign]):
    notes, simulation_template = "wave/notes.html", "wave/simulate.html"

    def check_figure(self, inspection: WaveInspection) -> Figure:
        return figures.seats(inspection.design, self.study.title)

    def check_summary(self, inspection: WaveInspection) -> list[str]:
        sizes = "{seats:,} seats in up to {rows} rows, {people:,} of them taken; {lap:,} seats round the pitch"
        return [f"{self.study.title}: {sizes.format(**inspection.facts())}"]

    def method_rows(self, design: WaveDesign) -> Iterator[tuple[str, str]]:
        rules, seats = design.rules, len(design.seating.x)
        kind = "Dadová and Ferko's " + ("plain wave" if rules.motion == "plain" else "cellular automaton")
        yield "Model", f"{kind}, in steps of {design.time_step:g} s for {design.duration:g} s"
        crowd = f"{people(design.head_counts[0])} on {seats:,} seats, {design.seating.lap:,} round the pitch"
        mood = f"mood {rules.mood:g}, willingness {distribution(rules.willingness, '')}"
        yield "Population", f"{crowd}; {mood}, {rules.starters:,} starters"

    def plan_figure(self, subjects: Sequence[Subject], moves: Sequence[Mark]) -> Figure:
        return figures.seats(subjects[0].design, self.study.title)

    def simulation_facts(self, result: SimulationResult, design: WaveDesign) -> dict[str, Any]:
        waves = result.report_data.waves
        rows: list[list[Cell | str]] = [
            [MEASURES[name].label, cell(found, name), cell(estimate([waves[1].measures[name]]), name)]
            for name, found in result.summary.items()
        ]
        captions = [figures.CAPTIONS[each.motion] for each in waves]
        widths = [
            Series(caption, fronts, own, form, colour)
            for caption, wave, form, colour in zip(captions, waves, ("line", "dashes"), (BLUE, ORANGE), strict=True)
            for fronts, own in [wave.course[:, :: 1 + wave.course.shape[1] // _MOST_POINTS]]
        ]
        return {
            "headline": _headline(result),
            "measures": Table(["Measure", captions[0], f"{captions[1]}, one run"], rows),
            "captions": captions,
            "stands": [_replay_data(each) for each in waves],
            "colours": {
                "ground": figures.GROUND_COLOURS,
                "postures": [to_hex(each) for each in figures.POSTURE_COLOURS(np.arange(figures.POSTURE_COLOURS.N))],
            },
            "diagrams": [_diagram(each) for each in waves],
            "widths": Chart(_ALONG, wording.label("wave_width"), widths),
        }

    def simulation_figures(self, result: SimulationResult, design: WaveDesign) -> dict[str, Figure]:
        waves = result.report_data.waves
        return {"wave": figures.snapshots(design, waves), "space-time": figure_of(_diagram(waves[0]))}

    def animation(self, result: SimulationResult, design: WaveDesign) -> bytes:
        waves = result.report_data.waves
        figure, images = figures.panels(design, waves)

        def show(time: float) -> None:
            for image, wave in zip(images, waves, strict=True):
                image.set_data(figures.pixels(wave, wave.heights(time)))

        steps = len(waves[0].counts)
        return gif(figure, images, waves[0].step * np.arange(0, steps, max(2, -(-steps // _GIF_FRAMES))), show)

    def sweep_charts(self, result: SweepResult, plain: list[Chart]) -> list[Chart]:
        across, *others = result.points[0].set
        known = sorted((each.set[across], 100 * each.lasted) for each in result.points if each.lasted is not None)
        if others or not known:
            return plain
        series = [Series("Runs", [value for value, _ in known], [share for _, share in known])]
        if result.threshold:
            series.append(Series("Threshold", [result.threshold.middle] * 2, [0, 100], "dashes", GREEN))
        labels = wording.axis(result.study, across), "Runs in which it lasts (%)"
        return [Chart(*labels, series, "Whether the wave lasts"), *plain]


def _headline(result: SimulationResult) -> str:
    lasted, found = sum(run.lasted for run in result.runs), result.summary
    count = "" if len(result.runs) == 1 else f" in {lasted} of {len(result.runs)} runs"
    said = [f"The wave lasts{count}." if lasted else "The wave dies."]
    said += [
        f"{MEASURES[name].label}: {wording.figure(found[name], MEASURES[name].unit)}."
        for name in ("wave_speed", "wave_width")
        if name in found and found[name].mean is not None and lasted
    ]
    return " ".join(said)


def _diagram(wave: WaveRecording) -> Chart:
    grid = Grid("Share out of their seats", wave.places, wave.times, wave.shares.astype(float).round(2))
    return Chart(_ALONG, "Time (s)", (), figures.CAPTIONS[wave.motion], grid)


def _replay_data(wave: WaveRecording) -> dict[str, Any]:
    return {
        "lattice": packed_text(wave.lattice.tobytes()),
        "height": wave.lattice.shape[0],
        "width": wave.lattice.shape[1],
        "rises": packed_text(np.diff(wave.rises, prepend=0).astype("<i4").tobytes()),
        "ends": np.append(0, np.cumsum(wave.counts)),
        "postures": wave.postures,
        "step": wave.step,
        "one_in": wave.one_in,
    }
