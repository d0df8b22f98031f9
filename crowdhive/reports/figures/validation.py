"""A walking model's results beside the measurements."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import means_and_bounds
from crowdhive.reports.plotting.printing import png
from crowdhive.reports.plotting.style import BLUE, ORANGE, WIDTH, figure_style
from crowdhive.reports.sentences.tables import to_csv
from crowdhive.results.validation import ExperimentResult, ValidationResult
from problems.validation.layouts import UNITS


def gaps(result: ValidationResult) -> Figure:
    return _panels(result, result.gaps, "Width of the gap (m)", "Flow (persons/s)")


def speeds(result: ValidationResult) -> Figure:
    return _panels(result, result.speeds, "Density (persons/m²)", "Speed (m/s)")


def layouts(result: ValidationResult) -> Figure:
    figure = Figure(figsize=(WIDTH, 4))
    panels = figure.subplots(1, len(UNITS), sharey=True)
    names = list(dict.fromkeys(each.experiment for each in result.layouts))
    for axes, (quantity, unit) in zip(panels, UNITS.items(), strict=True):
        theirs = [each for each in result.layouts if each.quantity == quantity]
        rows = np.array([names.index(each.experiment) for each in theirs])
        mean, high = np.array([(each.ours.mean, each.ours.high) for each in theirs], float).T
        axes.plot([each.measured for each in theirs], rows, "s", color=ORANGE, label="Measured")
        axes.errorbar(mean, rows, xerr=high - mean, fmt="o", color=BLUE, markersize=4, label=_label(result))
        for row in rows[np.isnan(mean)]:
            axes.text(0.03, row, "no value", va="center", fontsize=8, transform=axes.get_yaxis_transform())
        axes.set(xlabel=f"{quantity.capitalize()} ({unit})", xlim=(0, 1.1 * axes.get_xlim()[1]))
        axes.set_title("Tuned to" if theirs[0].is_tuned else "Predicted", fontsize=10)
    panels[0].set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def parameter_study(result: ValidationResult) -> Figure:
    figure = Figure(figsize=(WIDTH / 2, 4))
    axes = figure.subplots()
    axes.plot(list(result.time_by_speed), np.array(list(result.time_by_speed.values()), float), "o-", color=BLUE)
    axes.set(xlabel="Everyone's speed on the level (m/s)", ylabel="Evacuation time (s)", ylim=(0, None))
    axes.set_title(f"RiMEA 8: three storeys, {result.model}", fontsize=10)
    return figure


def _label(result: ValidationResult) -> str:
    return result.model + (", with its 95 % interval" if result.runs > 1 else ", one run")


def _panels(result: ValidationResult, readings: list[ExperimentResult], across: str, up: str) -> Figure:
    names = list(dict.fromkeys(each.experiment for each in readings))
    figure = Figure(figsize=(WIDTH, 4))
    panels = figure.subplots(1, len(names))
    for axes, name in zip(panels, names, strict=True):
        theirs = [each for each in readings if each.experiment == name]
        _beside(axes, theirs, _label(result))
        axes.set(xlabel=across, ylim=(0, None))
        axes.set_title(f"{name}: {'tuned to' if theirs[0].is_tuned else 'predicted'}", fontsize=10)
    panels[0].set_ylabel(up)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _beside(axes: Axes, readings: list[ExperimentResult], label: str) -> None:
    x, (least, most) = np.array([each.at for each in readings]), np.array([each.measured for each in readings]).T
    mean, _, high = means_and_bounds(each.ours for each in readings)
    axes.fill_between(x, least, most, color=ORANGE, alpha=0.25, linewidth=0)
    axes.plot([*x, *x], [*least, *most], "s", color=ORANGE, label="Measured")
    axes.errorbar(x, mean, high - mean, fmt="o-", color=BLUE, markersize=4, label=label)
    for at in x[np.isnan(mean)]:
        axes.text(at, 0.03, "no value", rotation=90, ha="center", fontsize=8, transform=axes.get_xaxis_transform())


FIGURES = {"gaps.png": gaps, "speeds.png": speeds, "layouts.png": layouts, "parameter-study.png": parameter_study}


def validation_files(result: ValidationResult) -> Iterator[tuple[str, bytes]]:
    head = "experiment at unit measured_low measured_high ours ours_low ours_high error tuned passed note"
    rows: list[Sequence[Any]] = [head.split()]
    for readings, unit in ((result.gaps, "m; persons/s"), (result.speeds, "persons/m²; m/s")):
        for each in readings:
            ours = each.ours.mean, each.ours.low, each.ours.high
            rows.append([each.experiment, each.at, unit, *each.measured, *ours, each.error, each.is_tuned, None, None])
    for one in result.layouts:
        figures = one.measured, one.measured, one.ours.mean, one.ours.low, one.ours.high
        rows.append([one.experiment, None, one.unit, *figures, one.error, one.is_tuned, None, one.quantity])
    for case in result.cases_with_aliases:
        note = f"{case.demand}: {case.found}" + f" ({case.caveat})" * bool(case.caveat)
        rows.append([case.name, *[None] * 9, case.passed, note])
    yield "validate.csv", to_csv(rows)
    with figure_style():
        yield from ((name, png(draw(result))) for name, draw in FIGURES.items())
