"""The plot of a sweep of the load on a Mataf."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from crowdhive.reports.plotting.charts import means_and_bounds
from crowdhive.reports.plotting.style import BLUE, GREEN, GREY, INK, ORANGE, RED, WIDTH
from crowdhive.reports.sentences.wording import label
from crowdhive.reports.tawaf.figures import draw_history
from crowdhive.results.sweep import SafeCapacity, SweepResult
from problems.core.flow import CLOGGED, FLOWS
from problems.tawaf.formula import DENSEST
from problems.tawaf.traffic import Traffic

_MARKS = dict(zip(FLOWS, [("o", BLUE), ("s", ORANGE), ("X", RED)], strict=True))


def capacity_figure(result: SweepResult, capacity: SafeCapacity) -> Figure:
    points = sorted((point for point in result.points if point.traffic), key=lambda point: point.set[capacity.load])
    loads, traffics = np.array([point.set[capacity.load] for point in points]), [p.traffic for p in points if p.traffic]
    is_influx = capacity.load == "tawaf.influx"
    dashes: Any = "-" if capacity.steady and capacity.next_value is not None else "--"
    name_of_line = "safe capacity" + (", provisional" if not capacity.steady else ", at least" * (dashes != "-"))
    figure = Figure(figsize=(WIDTH, 13))
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(3, 1.05))[:, 0]
    (heads, densities), (times, flows), (speeds, rates) = top.subplots(3, 2)
    panels = {"population": heads, "sustained_density": densities, "tawaf_time": times, "throughput": flows}
    for name, axes in panels.items():
        scale = 60 if name == "tawaf_time" else 1
        mean, low, high = means_and_bounds(point.summary[name] for point in points) / scale
        axes.errorbar(loads, mean, (mean - low, high - mean), color=GREY, linewidth=0.8)
        _mark(axes, loads, mean, traffics)
        if capacity.value is not None:
            axes.axvline(capacity.value, color=GREEN, linewidth=1.2, linestyle=dashes)
        if np.isnan(mean).all():
            axes.text(0.5, 0.5, "The runs are too short", ha="center", transform=axes.transAxes)
            axes.set_yticks([])
        axes.set(xlabel="Influx (persons/s)" if is_influx else "Population", ylabel=label(name))
    times.set_ylabel("Tawaf time (min)")
    densities.plot(loads, [point.summary["mean_density"].mean for point in points], ":", color=GREY, label="Mean")
    densities.axhline(traffics[0].density_limit, color=RED, linestyle="--", linewidth=1, label="Limit")
    densities.legend()
    if is_influx:
        flows.plot(loads, 3600 * loads, ":", color=GREY, label="Influx")
        flows.legend()
    _against_formula(speeds, rates, traffics)
    keys = [
        Line2D([], [], marker=mark, color=colour, linestyle="", label=flow) for flow, (mark, colour) in _MARKS.items()
    ]
    keys.append(
        Line2D([], [], marker="o", color=GREY, markerfacecolor="white", linestyle="", label="hollow: not steady")
    )
    keys += [Line2D([], [], color=GREEN, linestyle=dashes, label=name_of_line)] * (capacity.value is not None)
    top.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    basis = "one run" if result.runs == 1 else f"mean of {result.runs} runs, with its 95 % interval"
    top.suptitle(f"{result.title:.60}: {basis}", fontsize=11)
    shown = next((index for index, each in enumerate(traffics) if each.flow == CLOGGED), len(traffics) - 1)
    axes, traffic = bottom.subplots(), traffics[shown]
    draw_history(axes, traffic.worst)
    level = f"the {traffic.worst.name}"
    where = f"a jam begins on {level} {traffic.jam}" if traffic.jam else f"{level} is {traffic.flow}"
    axes.set_title(f"At {loads[shown]:,g} {'persons/s' if is_influx else 'pilgrims'}, {where}", fontsize=10)
    return figure


def _mark(axes: Axes, xs: np.ndarray, ys: np.ndarray, traffics: list[Traffic], is_own: bool = False) -> None:
    for x, y, traffic in zip(xs, ys, traffics, strict=True):
        mark, colour = _MARKS[traffic.own_flow if is_own else traffic.flow]
        axes.plot(x, y, mark, color=colour, markerfacecolor=colour if traffic.steady else "white", zorder=3)


def _against_formula(speeds: Axes, rates: Axes, traffics: list[Traffic]) -> None:
    own = np.array([each.measures["mean_density"] for each in traffics])
    densities = np.linspace(0, DENSEST, 100)
    for axes, name, key in ((speeds, "mean_speed", "speed"), (rates, "throughput", "throughput")):
        curve = [getattr(traffics[0].formula_at(density), key) for density in densities]
        axes.plot(densities, curve, color=INK, linewidth=1, label="Predtechenskii and Milinskii")
        _mark(axes, own, np.array([each.measures[name] for each in traffics]), traffics, is_own=True)
        axes.set(xlabel=f"Mean density on the {traffics[0].level} (1/m²)", ylabel=label(name), ylim=(0, None))
        axes.legend(loc="lower left" if axes is speeds else "lower right")
