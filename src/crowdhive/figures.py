"""The figures of a search."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from crowdhive import drawing
from crowdhive.drawing import BLUE, GREY, ORANGE, RED, WIDTH
from crowdhive.inspection import standing_crowds
from crowdhive.portrait import Portrait
from crowdhive.verdict import Design
from crowdhive.wording import BASELINE, label
from optimizer.search import Findings
from problems.measures import MEASURES

Portraits = dict[str, Portrait]
"""By caption, the baseline first if it can be built."""

_MOST_POINTS = 20_000


def _panels(portraits: Portraits) -> tuple[Figure, list]:
    scenario = next(iter(portraits.values())).scenario
    return drawing.plan_panels(scenario.evacuation.building.frame.world_shape(scenario.layout.walkable), len(portraits))


def plans(portraits: Portraits) -> Figure:
    figure, panels = _panels(portraits)
    for axes, (caption, portrait) in zip(panels, portraits.items(), strict=True):
        layout, building = portrait.drawn.layout, portrait.drawn.evacuation.building
        drawing.draw_floor(axes, layout, building)
        crowds = [each for each in standing_crowds(portrait.scenario) if each[1]]
        crowd_keys = drawing.draw_crowds(axes, crowds, building.frame) + drawing.draw_keep_out(
            axes, portrait.drawn.spec
        )
        drawing.draw_openings(axes, layout, building.frame)
        axes.set_title(caption)
    keys = drawing.opening_keys(layout)
    if len(portraits) > 1:
        drawing.draw_former_places(axes, portraits[BASELINE].drawn.layout, layout, building.frame)
        keys.append(Line2D([], [], color=RED, linewidth=2.5, linestyle=(0, (1, 1)), label="where it was"))
    figure.legend(handles=keys + crowd_keys, loc="outside lower center", ncols=min(len(keys + crowd_keys), 5))
    return figure


def densities(portraits: Portraits) -> Figure:
    figure, panels = _panels(portraits)
    highest = max(1.0, *(float(portrait.density.max()) for portrait in portraits.values()))
    for axes, (caption, portrait) in zip(panels, portraits.items(), strict=True):
        layout, building = portrait.scenario.layout, portrait.scenario.evacuation.building
        image = axes.imshow(portrait.density, "YlOrRd", origin="lower", extent=portrait.extent, zorder=2)
        image.set(clim=(0, highest), interpolation="bilinear", clip_path=drawing.draw_floor(axes, layout, building))
        drawing.draw_openings(axes, layout, building.frame, named=False)
        axes.set_title(caption)
    figure.colorbar(image, ax=panels, label="Highest density reached (persons/m²)", shrink=0.7, aspect=30)
    return figure


def egress(portraits: Portraits) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.8))
    axes = figure.subplots()
    last = max((times[-1] for each in portraits.values() for times in each.exit_times if len(times)), default=1.0)
    clock = np.linspace(0, 1.03 * last, 400)
    for caption, portrait in portraits.items():
        out = np.array([np.searchsorted(times, clock, side="right") for times in portrait.exit_times])
        colour, dashes = (ORANGE, "--") if caption == BASELINE else (BLUE, "-")
        axes.fill_between(clock, out.min(axis=0), out.max(axis=0), color=colour, alpha=0.2, linewidth=0)
        axes.plot(clock, out.mean(axis=0), dashes, color=colour, label=caption)
    axes.set(xlabel="Time (s)", ylabel="People out", xlim=(0, clock[-1]), ylim=(0, None))
    axes.legend(loc="lower right")
    return figure


def convergence(findings: Findings, baseline: Design, cost: int) -> Figure:
    """`cost` is the simulations per evaluation."""
    (name,) = baseline.objectives
    figure = Figure(figsize=(WIDTH, 3.8))
    axes, sign = figure.subplots(), -1 if MEASURES[name].maximised else 1
    shown = [each for each in findings.searched if each.score.feasible]
    shown = shown[:: 1 + len(shown) // _MOST_POINTS]
    when, scores = (
        [cost * findings.first_tried[each.x] for each in shown],
        [sign * each.score.objectives[0] for each in shown],
    )
    axes.plot(when, scores, ".", color=GREY, alpha=0.35, markersize=4, label="Designs tried")
    if findings.history:
        spent, leading = np.array([*findings.history, (findings.spent["search"], findings.history[-1][1])]).T
        axes.step(cost * spent, sign * leading, where="post", color=BLUE, label="The search's leader")
    if (mean := baseline.objectives[name].mean) is not None:
        axes.axhline(mean, color=ORANGE, linestyle="--", label=BASELINE)
    axes.set(xlabel="Simulations spent searching", ylabel=label(name), xlim=(0, None))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def gains(designs: dict[str, Design]) -> Figure:
    """For each objective: every reported run, and the gain with its interval against zero."""
    names = list(designs[BASELINE].objectives)
    figure = Figure(figsize=(WIDTH, 0.8 + 2 * len(names)))
    rows = figure.subplots(len(names), 2, width_ratios=(3, 2), squeeze=False)
    for name, (runs_axes, gain_axes) in zip(names, rows, strict=True):
        _gain(runs_axes, gain_axes, designs, name)
    rows[0, 0].set_title("Each run, and the mean")
    rows[0, 1].set_title("The gain, with its 95 % interval" if rows[0, 1].axison else "")
    return figure


def _gain(runs_axes: Axes, gain_axes: Axes, designs: dict[str, Design], name: str) -> None:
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
