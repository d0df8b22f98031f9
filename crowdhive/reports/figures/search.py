"""The figures of a search."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import COLOURS, Chart, Series, estimated
from crowdhive.reports.plotting.style import BLUE, GREY, ORANGE, WIDTH
from crowdhive.reports.sentences.wording import BASELINE, in_prose, label
from crowdhive.reports.view import Subject
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.sensitivity import Sensitivity
from optimizer import pareto
from optimizer.statistics import Estimate
from problems.objective import signed
from problems.study.measures import CHANGES, MEASURES

_MOST_POINTS, _MOST_VARIABLES = 3_000, 20
_STEPS = 60


def convergence(result: OptimisationResult) -> Chart:
    names, spent, across = list(result.gain), result.spent["search"], "Simulations spent searching"
    tried = [each for each in result.report_data.tried_designs if each.feasible]
    when, means = np.array([each.when for each in tried]), np.array([each.means for each in tried], float)
    if result.has_front:
        series = [_hypervolumes(when, means * [signed(name, 1) for name in names], spent)] if tried else []
        return Chart(across, "Hypervolume (0 to 1)", series)
    every = 1 + len(tried) // _MOST_POINTS
    series = [Series("Designs tried", when[::every], means.ravel()[::every], "faint", GREY)]
    if leaders := result.report_data.leaders:
        at, score = np.array([*leaders, (spent, leaders[-1][1])]).T
        series.append(Series("The search's leader", at, score, "steps"))
    if (mean := result.baseline.objectives[names[0]].mean) is not None:
        series.append(Series(BASELINE, [0, spent], [mean, mean], "dashes", ORANGE))
    return Chart(across, label(names[0]), series)


def gain_against_changes(result: OptimisationResult) -> Chart:
    """From the baseline, with no change and no gain."""
    counts, none = [0, *(len(each.changes) for each in result.fewest_changes)], Estimate(0.0, 0.0, 0.0, 0, 0)
    series = [
        estimated(
            MEASURES[name].label, counts, [none, *(each.gain[name] for each in result.fewest_changes)], colour, 100
        )
        for name, colour in zip(result.gain, cycle(COLOURS))
        if name != CHANGES
    ]
    gain = f"Gain in {in_prose(next(name for name in result.gain if name != CHANGES))}" if len(series) == 1 else "Gain"
    return Chart("Number of things changed", f"{gain} (%)", series, ticks=counts)


def _hypervolumes(when: np.ndarray, values: np.ndarray, spent: int) -> Series:
    best = values.min(axis=0)
    worst = np.maximum(values[pareto.nondominated(values)].max(axis=0), np.median(values, axis=0))
    steps = np.unique(np.linspace(when.min(), spent, _STEPS).round())
    volumes = [pareto.hypervolume(values[when <= step], best, worst) for step in steps]
    return Series("Designs tried", steps, volumes, "steps")


def sensitivity_figure(found: Sensitivity) -> Figure:
    responses, names = found.responses[:_MOST_VARIABLES], list(found.small_cost)
    figure = Figure(figsize=(WIDTH, 1.7 + 0.33 * len(responses)))
    panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        effects = [each.effects[name] for each in responses]
        colours = [BLUE if each.is_clear else "#ccc" for each in effects]
        bars = axes.barh(range(len(effects)), [100 * (each.share or 0.0) for each in effects], 0.7, color=colours)
        texts = ["not known" if each.share is None else f"{100 * each.share:.1f}" for each in effects]
        axes.bar_label(bars, texts, padding=3)
        axes.set(xlabel="Best to worst (%)", ylim=(len(effects) - 0.5, -0.5), xlim=(0, 1.15 * axes.get_xlim()[1]))
        axes.set_title(MEASURES[name].label, fontsize=10)
    panels[0].set_yticks(range(len(responses)), [f"{each.variable:.40}" for each in responses])
    figure.suptitle("How much each variable alone moves each objective; grey may be chance")
    return figure


def gain_figure(designs: dict[str, DesignResult]) -> Figure:
    """For each objective: every reported run, and the gain with its interval against zero."""
    names = list(designs[BASELINE].objectives)
    figure = Figure(figsize=(WIDTH, 0.8 + 2 * len(names)))
    rows = figure.subplots(len(names), 2, width_ratios=(3, 2), squeeze=False)
    for name, (runs_axes, gain_axes) in zip(names, rows, strict=True):
        _gain(runs_axes, gain_axes, designs, name)
    rows[0, 0].set_title("Each run, and the mean")
    rows[0, 1].set_title("The gain, with its 95 % interval" if rows[0, 1].axison else "")
    return figure


def _gain(runs_axes: Axes, gain_axes: Axes, designs: dict[str, DesignResult], name: str) -> None:
    for row, (caption, design) in enumerate(designs.items()):
        values = [value for value in design.runs[name] if value is not None]
        scatter = row + np.linspace(-0.22, 0.22, len(values))
        runs_axes.plot(values, scatter, ".", color=ORANGE if caption == BASELINE else BLUE, alpha=0.6)
        if (mean := design.objectives[name].mean) is not None:
            runs_axes.plot([mean] * 2, [row - 0.32, row + 0.32], color="black")
    runs_axes.set_yticks(range(len(designs)), list(designs))
    runs_axes.set(xlabel=label(name), ylim=(len(designs) - 0.5, -0.5))
    estimate = design.gain[name]
    if caption == BASELINE or estimate.mean is None or estimate.low is None or estimate.high is None:
        gain_axes.set_axis_off()
        return
    gain_axes.axvline(0, color=GREY, linestyle="--")
    gain_axes.plot([100 * estimate.low, 100 * estimate.high], [0, 0], "|-", color=BLUE, linewidth=2, markersize=12)
    gain_axes.plot(100 * estimate.mean, 0, "o", color=BLUE)
    gain_axes.set(xlabel="Gain over the baseline (%)", yticks=[])
    gain_axes.spines["left"].set_visible(False)
    gain_axes.margins(x=0.12)
    gain_axes.locator_params(nbins=5)


def thumbnail(subject: Subject) -> Figure:
    figure = Figure(figsize=(5, 4))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 0.92), title=subject.caption_with([subject.storey] if subject.storey else []))
    subject.view.draw_thumbnail(axes, subject)
    axes.set_axis_off()
    return figure
