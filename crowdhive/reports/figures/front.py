"""The figure of a front. pages/scripts/front.js draws the same on a page."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnnotationBbox, TextArea, VPacker
from matplotlib.patches import Patch

from crowdhive.reports.plotting.charts import means_and_bounds
from crowdhive.reports.plotting.labels import Labels
from crowdhive.reports.plotting.mark_figures import small_plan
from crowdhive.reports.plotting.style import BLUE, GREY, INK, ORANGE, RED, WIDTH
from crowdhive.reports.sentences.trade_offs import knee_of, steps_of
from crowdhive.reports.sentences.wording import BASELINE, label, short
from crowdhive.reports.view import Subject
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from problems.study.measures import MEASURES

_HEIGHT, _LINE = 6.2, 0.165  # inches: of the chart, and of each line of text under it
_PLAN_SIZE, _MOST_PLANS = (54, 36), 16  # points; designs
_MARGIN = 0.16  # of the designs' range, on each side
_KNEE: Any = {"marker": "D", "markersize": 14, "fillstyle": "none", "color": INK, "linestyle": "", "zorder": 5}


def front_figure(result: OptimisationResult, subjects: Sequence[Subject]) -> Figure:
    """`subjects` are those of `result.shown`."""
    lines = [each for step in steps_of(result)[1:] for each in textwrap.wrap(step, 145, subsequent_indent=" " * 7)]
    height = _HEIGHT + _LINE * len(lines)
    figure = Figure(figsize=(WIDTH, height))
    figure.get_layout_engine().set(rect=(0, 1 - (_HEIGHT - 0.15) / height, 1, (_HEIGHT - 0.15) / height))  # type: ignore[union-attr, call-arg]
    axes = figure.subplots()
    keys = _parallel(axes, result) if len(result.gain) > 3 else _scatter(axes, result, subjects)
    axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(keys), fontsize=9, borderaxespad=0.5)
    figure.suptitle(f"{result.study.title:.60}: the front" + ", with 95 % intervals" * (len(result.gain) <= 3))
    figure.text(0.06, 0.12 / height, "\n".join(lines), fontsize=8.5, linespacing=1.35, va="bottom")
    return figure


def _look(result: OptimisationResult, design: DesignResult) -> dict[str, Any]:
    if design is result.baseline:
        return {"marker": "s", "markersize": 8, "color": ORANGE, "label": BASELINE}
    if design is result.best:
        return {"marker": "*", "markersize": 16, "color": RED, "label": "Recommended"}
    return {"marker": "o", "markersize": 7, "color": BLUE, "label": "On the front"}


def _name(result: OptimisationResult, design: DesignResult, knee: DesignResult | None) -> str:
    roles = ["baseline"] * (design is result.baseline) + ["knee"] * (design is knee)
    return ", ".join([*filter(None, [str(result.number(design) or "")]), *roles]).capitalize()


def _scatter(axes: Axes, result: OptimisationResult, subjects: Sequence[Subject]) -> list[Any]:
    """Two objectives on the axes, and a third as colour. Returns the keys for a legend."""
    names, knee, labels, keys = list(result.gain), knee_of(result), Labels(axes), dict[str, Any]()
    shown = [pair for pair in zip(result.shown, subjects, strict=True) if _is_known(pair[0])]
    figures = np.array([means_and_bounds(design.objectives.values()) for design, _ in shown])  # design, end, objective
    figures = np.where(np.isnan(figures), figures[:, :1], figures)
    low, high = figures[:, 1].min(axis=0), figures[:, 2].max(axis=0)
    margin = np.where(high > low, _MARGIN * (high - low), 0.1 * np.abs(high) + 0.1)
    limits = np.array([low - margin, high + margin]).T
    axes.set(xlabel=label(names[0]), ylabel=label(names[1]), xlim=limits[0], ylim=limits[1])
    colours = ScalarMappable(Normalize(low[-1], high[-1]), "viridis")
    if has_colour := len(names) == 3:
        axes.figure.colorbar(colours, ax=axes, label=label(names[2]), aspect=30, pad=0.02)
    for (design, subject), (mean, least, most) in zip(shown, figures, strict=True):
        look = _look(result, design)
        look |= {"color": INK, "markerfacecolor": "white", "markersize": look["markersize"] + 3} if has_colour else {}
        keys[look["label"]] = Line2D([], [], linestyle="", **look)
        look |= {"markerfacecolor": colours.to_rgba(mean[2]), "markeredgewidth": 0.6} if has_colour else {}
        bars = [[(least[0], mean[1]), (most[0], mean[1])], [(mean[0], least[1]), (mean[0], most[1])]]
        for bar, cap in ((each, cap) for each, cap in zip(bars, "|_", strict=True) if each[0] != each[1]):
            axes.plot(*np.transpose(bar), marker=cap, markersize=5, color=look["color"], linewidth=1, zorder=3)
            labels.avoid(shapely.LineString(bar), margin=1.5)
        axes.plot(*mean[:2], zorder=4, **look)
        labels.avoid(shapely.Point(mean[:2]), margin=10 if design in (knee, result.best) else 6)
        if design is knee:
            keys["Knee"] = axes.plot(*mean[:2], label="Knee", **_KNEE)[0]
        text = _name(result, design, knee) + (f": {short(mean[2], MEASURES[names[2]].unit)}" if has_colour else "")
        _pin(axes, labels, mean[:2], text, subject if len(shown) <= _MOST_PLANS else None)
    return [*keys.values(), *([] if has_colour else _dominated(axes, labels, result, limits))]


def _is_known(design: DesignResult) -> bool:
    return all(each.mean is not None for each in design.objectives.values())


def _dominated(axes: Axes, labels: Labels, result: OptimisationResult, limits: np.ndarray) -> list[Any]:
    """The line of the front, and the region in which one of its designs is better in both objectives."""
    means = np.array([[own.mean for own in each.objectives.values()] for each in result.designs], float)
    worst = [limits[at, int(not MEASURES[name].maximised)] for at, name in enumerate(result.gain)]
    region = shapely.union_all([shapely.MultiPoint([each, worst]).envelope for each in means])
    style: Any = {"facecolor": BLUE, "alpha": 0.09, "linewidth": 0}
    axes.fill(*shapely.get_coordinates(region).T, **style)
    axes.plot(*means.T, color=BLUE, linewidth=1.8, zorder=2)
    if len(means) > 1:
        labels.avoid(shapely.LineString(means), margin=1.5)
    return [Patch(label="Beaten in both by a design on the front", **style)]


def _pin(axes: Axes, labels: Labels, place: np.ndarray, text: str, subject: Subject | None) -> None:
    """A design's name, with a small plan of it."""
    parts: list[Any] = [TextArea(text, textprops={"fontsize": 9, "color": INK})]
    parts += [small_plan(subject.floors, subject.marks, _PLAN_SIZE)] if subject and subject.floors else []
    box = VPacker(children=parts, align="center", pad=0, sep=1.5)
    pin = AnnotationBbox(box, tuple(place), (0, 0), boxcoords="offset points", frameon=False, pad=0, zorder=6)
    axes.add_artist(pin)
    labels.add(pin, (1, 1), radius=170, leader=3)


def _parallel(axes: Axes, result: OptimisationResult) -> list[Any]:
    """An upright axis for each objective, on which lower down is better, and a line for each design."""
    shown, names, keys = list(filter(_is_known, result.shown)), list(result.gain), dict[str, Any]()
    values = np.array([[own.mean for own in each.objectives.values()] for each in shown], float)
    is_maximised = [MEASURES[name].maximised for name in names]
    foot, head = (
        np.where(is_maximised, *pair) for pair in [(values.max(0), values.min(0)), (values.min(0), values.max(0))]
    )
    heights, labels, knee = (values - foot) / np.where(head != foot, head - foot, np.inf), Labels(axes), knee_of(result)
    for design, own in zip(shown, heights, strict=True):
        look = _look(result, design)
        keys[look["label"]] = axes.plot(own, linewidth=1 + 1.5 * (look["color"] != BLUE), **look)[0]
        labels.avoid(shapely.Point(0, own[0]), margin=8)
        labels.avoid(shapely.LineString(list(enumerate(own))))
        labels.text(_name(result, design, knee), (0, own[0]), (-1, 0), fontsize=9)
    for at, name in enumerate(names):
        axes.axvline(at, 0.07, 0.93, color=GREY, linewidth=0.8, zorder=0)
        for value, height in ((foot[at], -0.05), (head[at], 1.05)):
            axes.text(at, height, short(value, MEASURES[name].unit), ha="center", va="center", fontsize=9)
    axes.set_xticks(range(len(names)), [textwrap.fill(MEASURES[name].label, 14) for name in names])
    axes.set(xlim=(-0.5, len(names) - 0.7), ylim=(-0.08, 1.08), yticks=[], ylabel="Lower down is better")
    axes.spines[:].set_visible(False)
    return list(keys.values())
