"""Where people are in a building with storeys, by height and time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import Chart, Grid, draw_grid
from crowdhive.reports.plotting.marks import Section
from crowdhive.reports.plotting.style import GREY, INK, WIDTH
from crowdhive.reports.view import Subject

_MOST_NAMES = 14  # up the side of a chart


def occupancy_charts(subjects: Sequence[Subject]) -> list[Chart]:
    """One for each design that has storeys, all with the same times and colours."""
    found = [(each, each.recording.occupancy) for each in subjects if each.recording and each.recording.occupancy]
    if not found:
        return []
    times = max((own.times for _, own in found), key=lambda each: each[-1])
    most, charts = max(1.0, *(float(own.counts.max()) for _, own in found)), []
    for subject, own in found:
        counts = np.array([np.interp(times, own.times, row, right=0) for row in own.counts]).round(1)
        grid = Grid("People", times, np.arange(len(counts)), counts, _row_names(subject.view.storeys), most)
        charts.append(Chart("Time (s)", "Storey", (), subject.caption, grid))
    return charts


def _row_names(storeys: Sequence[str]) -> list[str]:
    every, between = math.ceil(len(storeys) / _MOST_NAMES), "stairs" * (2 * len(storeys) <= _MOST_NAMES)
    return [text for at, name in enumerate(storeys) for text in (f"{name:.24}" * (at % every == 0), between)][:-1]


def occupancy_figure(charts: Sequence[Chart]) -> Figure:
    grids = [each.grid for each in charts if each.grid]
    height = min(2.0 + 0.14 * max(len(each.y) for each in grids), 6.0)
    figure = Figure(figsize=(WIDTH, 0.5 + height * len(charts)))
    for axes, chart, grid in zip(figure.subplots(len(charts), squeeze=False).ravel(), charts, grids, strict=True):
        draw_grid(axes, grid)
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label, title=chart.title)
    figure.suptitle("People on each storey, and on the stairs between")
    return figure


def draw_section(axes: Axes, section: Section) -> None:
    names, lefts, rights, heights = zip(*section.floors, strict=True)
    axes.add_collection(PolyCollection(section.stairs, facecolors="#e8eaed", edgecolors=GREY, linewidths=0.5))
    axes.hlines(heights, lefts, rights, color=INK, linewidth=1)
    every = math.ceil(len(names) / _MOST_NAMES)
    axes.set_yticks(heights[::every], [f"{name:.24}" for name in names[::every]], fontsize=8)
    axes.set(xticks=[], ylim=(heights[0] - 0.5, heights[-1] + 2))
    axes.spines[:].set_visible(False)
