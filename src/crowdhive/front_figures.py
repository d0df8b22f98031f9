"""The figures of a search with several objectives."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crowdhive.drawing import BLUE, GREY, ORANGE, RED, WIDTH
from crowdhive.verdict import Design, Optimisation
from crowdhive.wording import BASELINE, label
from optimizer import pareto
from optimizer.search import Findings
from problems.objective import signed

_MOST_POINTS = 5_000
_MOST_PANELS = 6
_STEPS = 60


def _tried(findings: Findings) -> tuple[np.ndarray, np.ndarray]:
    """The feasible designs' scores, and the evaluations spent when each was first tried."""
    feasible = [
        (score.objectives, findings.first_tried[each.x]) for each in findings.searched if (score := each.score).feasible
    ]
    return np.array([values for values, _ in feasible]), np.array([when for _, when in feasible])


def front(result: Optimisation, findings: Findings) -> Figure:
    """A panel for each two objectives."""
    names, values = list(result.gain), _tried(findings)[0]
    pairs = list(combinations(range(len(names)), 2))[:_MOST_PANELS]
    columns = min(len(pairs), 3)
    figure = Figure(figsize=(WIDTH, 5.5 if columns == 1 else 3.6 * len(pairs) / columns + 0.5))
    for pair, axes in zip(pairs, figure.subplots(len(pairs) // columns, columns, squeeze=False).ravel(), strict=True):
        across, up = (names[index] for index in pair)
        others = [each for each in result.designs if each is not result.best and each is not result.baseline]
        _plot(axes, others, across, up, fmt="o", color=BLUE, label="On the front")
        _plot(axes, [result.baseline], across, up, fmt="s", color=ORANGE, markersize=8, label=BASELINE)
        _plot(axes, [result.best], across, up, fmt="*", color=RED, markersize=14, label="Recommended")
        for number, design in enumerate(result.designs, 1):
            place = design.objectives[across].mean, design.objectives[up].mean
            axes.annotate(str(number), place, xytext=(7, 5), textcoords="offset points", fontsize=9)
        axes.margins(0.12)
        axes.set(xlabel=label(across), ylabel=label(up), xlim=axes.get_xlim(), ylim=axes.get_ylim())
        if len(values):
            x, y = (signed(names[index], 1) * values[:: 1 + len(values) // _MOST_POINTS, index] for index in pair)
            axes.plot(x, y, ".", color=GREY, alpha=0.2, markersize=3, zorder=0, label="Tried, with their luck")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _plot(axes: Axes, designs: list[Design], across: str, up: str, **style: object) -> None:
    if designs:
        x, y = (
            np.array([(each.mean, each.high) for each in (design.objectives[name] for design in designs)], float).T
            for name in (across, up)
        )
        axes.errorbar(x[0], y[0], y[1] - y[0], x[1] - x[0], elinewidth=1, capsize=2, **style)  # type: ignore[arg-type]


def convergence(findings: Findings, cost: int) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.8))
    axes, (values, when) = figure.subplots(), _tried(findings)
    if len(values):
        best = values.min(axis=0)
        worst = np.maximum(values[pareto.undominated(values)].max(axis=0), np.median(values, axis=0))
        steps = np.unique(np.linspace(when.min(), findings.spent["search"], _STEPS).round())
        volumes = [pareto.hypervolume(values[when <= step], best, worst) for step in steps]
        axes.step(cost * steps, volumes, where="post", color=BLUE)
    axes.set(xlabel="Simulations spent searching", ylabel="Hypervolume of the designs tried", xlim=(0, None))
    return figure
