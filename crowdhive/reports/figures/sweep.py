"""The plot of a sweep."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import Series, draw_series, means_and_bounds
from crowdhive.reports.plotting.style import BLUE, GREEN, INK, RED, WIDTH
from crowdhive.reports.sentences.wording import axis, label, short
from crowdhive.results.summary import clipped
from crowdhive.results.sweep import SweepPoint, SweepResult
from problems.core.flow import CLOGGED
from problems.study.measures import MEASURES
from problems.study.study import Study
from problems.study.text.writing import as_text

_MOST_LINES = 7


def sweep_figure(result: SweepResult) -> Figure:
    """A row for each measure: curves with their intervals, and for two numbers a map of the means beside them."""
    across, *others = result.points[0].set
    names = charted(result)
    figure = Figure(figsize=(WIDTH, 0.6 + 3.4 * len(names)))
    for name, row in zip(names, figure.subplots(len(names), 1 + len(others), squeeze=False), strict=True):
        if others:
            _curves(row[0], result.points, name, across, others[0])
            _map(row[1], result.points, name, across, others[0])
            row[1].set(xlabel=axis(result.study, across), ylabel=axis(result.study, others[0]))
        else:
            _curve(row[0], result.points, name, across, BLUE)
        if result.threshold:
            row[0].axvline(result.threshold.middle, color=GREEN, linestyle="--", label="Threshold")
        for each in limit_lines(result.study, result.points, across, name):
            draw_series(row[0], each)
        if others:
            row[0].legend(title=others[0], fontsize=8, title_fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
        elif row[0].get_legend_handles_labels()[1]:
            row[0].legend()
        row[0].set(xlabel=axis(result.study, across), ylabel=label(name))
    faults = "; ×: clogs, breaks a rule or has no value" if any(map(_is_faulty, result.points)) else ""
    basis = "one run" if result.runs == 1 else f"mean of {result.runs} runs, with its 95 % interval"
    figure.suptitle(f"{result.title:.60}: {basis}{faults}", fontsize=11)
    return figure


def limit_lines(study: Study, points: Sequence[SweepPoint], across: str, name: str) -> list[Series]:
    """Lines at the study's limits on a measure. A limit on a share of the runs also gets the values that it bounds."""
    places = [float(each.set[across]) for each in points]
    bound, ends = study.spec.rules.limits.get(name), [min(places), max(places)]
    share = f" in {100 * bound.in_runs:g} % of runs" if bound and bound.in_runs else ""
    series = [
        Series(f"Limit: {short(each, MEASURES[name].unit)}{share}", ends, [each] * 2, "dashes", RED)
        for each in study.spec.bounds_on(name)
    ]
    rules = ((at, rule) for at, each in zip(places, points, strict=True) for rule in each.limits)
    kept = [
        (at, rule.value) for at, rule in rules if share and rule.rule.endswith(f".{name}") and rule.value is not None
    ]
    places, values = np.array(kept, float).reshape(-1, 2).T.tolist()
    return series + [Series(f"Value kept to{share}", places, values, "dots", INK)] * bool(kept)


def charted(result: SweepResult) -> list[str]:
    """The measures that are shown, and any other simulated one that the study limits."""
    limited = (name for name in result.study.spec.rules.simulated_limits if name in result.points[0].summary)
    return list(dict.fromkeys([*result.shown, *limited]))


def _is_faulty(point: SweepPoint) -> bool:
    return bool(point.fault or (point.state and point.state.flow == CLOGGED))


def _curve(axes: Axes, points: list[SweepPoint], name: str, across: str, colour: object, key: str = "") -> None:
    points = sorted(points, key=lambda point: point.set[across])
    x, faulty = (
        np.array([point.set[across] for point in points], float),
        np.array([_is_faulty(point) for point in points]),
    )
    mean, low, high = means_and_bounds(clipped(point.summary[name], name) for point in points)
    axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.errorbar(x, mean, (mean - low, high - mean), fmt="o-", color=colour, markersize=3, elinewidth=0.6, label=key)
    axes.plot(x[faulty], mean[faulty], "x", color=RED, markersize=8)
    missing = x[np.isnan(mean)]
    axes.plot(missing, np.full(len(missing), 0.03), "x", color=RED, transform=axes.get_xaxis_transform())
    axes.update_datalim(np.column_stack([x, x]), updatey=False)
    axes.autoscale_view()
    if isinstance(points[0].set[across], bool):
        axes.set_xticks([0, 1], ["false", "true"])


def line_colours(count: int) -> dict[int, str]:
    """Which of so many values get a curve, by index, and in what colour."""
    shown = np.unique(np.linspace(0, count - 1, _MOST_LINES).round().astype(int)).tolist()
    return {index: to_hex(colormaps["viridis"](0.85 * index / max(1, count - 1))) for index in shown}


def _curves(axes: Axes, points: list[SweepPoint], name: str, across: str, by: str) -> None:
    values = sorted({point.set[by] for point in points})
    for index, colour in line_colours(len(values)).items():
        theirs = [point for point in points if point.set[by] == values[index]]
        _curve(axes, theirs, name, across, colour, as_text(values[index], "g"))


def _map(axes: Axes, points: list[SweepPoint], name: str, across: str, up: str) -> None:
    xs, ys = (sorted({point.set[each] for point in points}) for each in (across, up))
    means = np.full((len(ys), len(xs)), np.nan)
    for point in points:
        cell = ys.index(point.set[up]), xs.index(point.set[across])
        means[cell] = np.nan if point.summary[name].mean is None else point.summary[name].mean
        if _is_faulty(point):
            axes.plot(cell[1], cell[0], "x", color=RED, markersize=5)
    image = axes.imshow(means, "cividis", origin="lower", aspect="auto")
    axes.figure.colorbar(image, ax=axes, label=label(name))
    for side, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
        ticks = range(0, len(values), 1 + len(values) // 7)
        side.set_ticks(ticks, [as_text(values[tick], "g") for tick in ticks])
