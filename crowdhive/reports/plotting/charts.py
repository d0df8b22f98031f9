"""A chart described once, for a page's script and for matplotlib."""

import base64
import gzip
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from crowdhive.reports.plotting.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, WIDTH
from optimizer.statistics import Estimate

COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
_HEAD_COUNTS = LinearSegmentedColormap.from_list(  # as in charts.js
    "people", [(0, "#ffffff"), (0.03, "#d5e7f4"), (0.4, "#3b97cf"), (1, "#062b4d")]
)
_MOST_DOTS = 1_000  # that an SVG or a PDF holds one by one
_FORMS: dict[str, dict[str, Any]] = {
    "line": {},
    "dashes": {"linestyle": "--"},
    "steps": {"drawstyle": "steps-post"},
    "curve": {"marker": "o", "markersize": 4},
    "bar": {"marker": "|"},
    "dots": {"linestyle": "", "marker": "o", "markersize": 5},
    "crosses": {"linestyle": "", "marker": "x", "markersize": 8},
    "faint": {"linestyle": "", "marker": ".", "markersize": 4, "alpha": 0.35},
}


class Series(NamedTuple):
    name: str
    x: Any
    y: Any
    form: str = "curve"
    colour: str = BLUE
    low: Any = None  # of a band
    high: Any = None


class Grid(NamedTuple):
    """Values as colours."""

    label: str
    x: Any
    y: Any
    values: Any  # a row for each y
    names: Sequence[str] = ()  # of the rows, in place of their y. Such a grid is of head counts, and white where empty
    most: float | None = None  # the top of its scale


class Chart(NamedTuple):
    x_label: str
    y_label: str
    series: Sequence[Series] = ()
    title: str = ""
    grid: Grid | None = None
    ticks: Sequence[float] = ()  # of x, where only these values have a meaning


def means_and_bounds(found: Iterable[Estimate]) -> np.ndarray:
    """The means, the lower ends and the upper ends, as three rows. NaN where there is none."""
    return np.array([(each.mean, each.low, each.high) for each in found], float).T


def estimated(name: str, x: Any, found: Sequence[Estimate], colour: str = BLUE, factor: float = 1.0) -> Series:
    """A curve of means with their intervals. Without a `factor`, the intervals are cut off at zero."""
    mean, low, high = factor * means_and_bounds(found)
    return Series(name, x, mean, "curve", colour, low if factor != 1 else np.maximum(low, 0), high)


def draw_series(axes: Axes, series: Series) -> None:
    if series.low is not None:
        axes.fill_between(series.x, series.low, series.high, color=series.colour, alpha=0.2, linewidth=0)
    style: Any = {
        "color": series.colour,
        "rasterized": np.size(series.x) > _MOST_DOTS and series.form == "faint",
        **_FORMS[series.form],
    }
    axes.plot(series.x, series.y, label=f" {series.name}", **style)


def draw_grid(axes: Axes, grid: Grid) -> None:
    style: Any = {"cmap": _HEAD_COUNTS, "vmin": 0, "vmax": grid.most} if grid.names else {"cmap": "cividis"}
    mesh = axes.pcolormesh(grid.x, grid.y, grid.values, rasterized=True, **style)
    axes.figure.colorbar(mesh, ax=axes, label=grid.label)
    if grid.names:
        axes.set_yticks(*zip(*((y, name) for y, name in zip(grid.y, grid.names, strict=True) if name), strict=True))


def figure_of(chart: Chart) -> Figure:
    figure = Figure(figsize=(WIDTH, 4.2))
    axes = figure.subplots()
    if chart.grid:
        draw_grid(axes, chart.grid)
    for each in chart.series:
        draw_series(axes, each)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, title=chart.title)
    if chart.ticks:
        axes.set_xticks(chart.ticks)
    if len(chart.series) > 1:
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def packed_text(content: bytes) -> str:
    """Compressed, as text that a page's script unpacks."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()
