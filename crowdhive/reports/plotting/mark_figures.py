"""A plan's marks in matplotlib, as pages/styles/plans.css draws them on a page."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.labels import Labels
from crowdhive.reports.plotting.marks import AREAS, PLAN, Mark
from crowdhive.reports.plotting.style import (
    BLUE,
    FLOOR,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    fill,
    path_of,
    round_length,
)

WALL, VOID, GLASS, _FAINT = "#3c4148", "#dcdee1", "#cfe8f7", "#5b626b"
FORMER: Any = {"color": "#ff7b24", "linewidth": 2.5, "linestyle": (0, (1, 1))}
_COLOURS = {
    "door": BLUE,
    "exit": GREEN,
    "blocked": "#000",
    "arrow": RED,
    "room": INK,
    "entrance": ORANGE,
    "deck": SKY,
    "stair": INK,
    "changed": FORMER["color"],
}
_AREAS: dict[str, Any] = {
    "crowd": {"facecolor": ORANGE, "alpha": 0.14, "zorder": 1.5},
    "keep-out": {"facecolor": PURPLE, "alpha": 0.4, "zorder": 2},
    "flights area": {"facecolor": _FAINT, "alpha": 0.12, "zorder": 2},
    "changed area": {"facecolor": FORMER["color"], "alpha": 0.35, "zorder": 2},
    "wall": {"facecolor": WALL, "zorder": 3.2},
    "obstacle": {"facecolor": VOID, "edgecolor": WALL, "linewidth": 0.5, "zorder": 3.3},
    "window": {"facecolor": GLASS, "edgecolor": WALL, "linewidth": 0.5, "zorder": 3.5},
}
_SOFT = ("swing", "tread")  # lines that a label may cover
_LINES: dict[str, Any] = {
    "size": {"linewidth": 0.6},
    "swing": {"linewidth": 0.5},
    "stair": {"linewidth": 0.6},
    "tread": {"linewidth": 0.3},
    "arrow": {"linewidth": 1.1},
    "former": FORMER,
}


def colour_of(css: str) -> str:
    return next((_COLOURS[word] for word in css.split() if word in _COLOURS), _FAINT)


def draw_marks(axes: Axes, marks: Iterable[Mark], floor: BaseGeometry) -> None:
    shapes, texts = defaultdict[str, list[Any]](list), []
    for mark in marks:
        if mark.text:
            texts.append(mark)
        elif not mark.shape.is_empty:
            shapes[mark.css] += list(shapely.get_parts(mark.shape))
    for css, parts in shapes.items():
        if parts[0].area:
            usual = {"facecolor": colour_of(css), "alpha": 0.4, "zorder": 4}
            fill(axes, shapely.MultiPolygon([each for each in parts if each.area]), **_AREAS.get(css, usual))
        else:
            style = {"color": colour_of(css), "linewidth": 3.5, "zorder": 5} | _LINES.get(css.split()[0], {})
            axes.add_collection(LineCollection(list(map(shapely.get_coordinates, parts)), **style), autolim=False)
    if texts:
        labels = Labels(axes)
        labels.avoid(floor, is_hard=False)
        for css, parts in (each for each in shapes.items() if not each[1][0].area):
            labels.avoid(
                shapely.GeometryCollection(parts),
                is_hard=css not in _SOFT,
                margin=1.5 * (css in _COLOURS and css != "stair"),
            )
        for mark in sorted(texts, key=lambda each: each.precedence):
            _write(labels, mark)


def _write(labels: Labels, mark: Mark) -> None:
    style: Any = {
        "color": colour_of(mark.css),
        "fontsize": {"arrow": 9, "way": 5.5}.get(mark.css, 8),
    }  # bold would double a PDF's time
    style |= {"rotation": 90 * mark.is_upright}
    if mark.layer != AREAS:  # which stand on bare floor
        style |= {"bbox": {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0}}
    labels.text(mark.text, shapely.get_coordinates(mark.shape)[0], mark.side, mark.reach, mark.shorter, **style)


def draw_scale(axes: Axes) -> None:
    """A scale bar under the plan, in place of the axes."""
    left, right = axes.get_xlim()
    metres = round_length((right - left) / 5)
    style: Any = {"color": _FAINT, "transform": axes.get_xaxis_transform()}
    ends = left + 0.04 * (right - left) + np.array([0, metres])
    axes.plot(ends, [0, 0], "|-", linewidth=0.8, markersize=4, clip_on=False, scalex=False, scaley=False, **style)
    gap = 2 * "\N{NO-BREAK SPACE}"  # an SVG drops plain ones
    axes.text(ends[1], 0, f"{gap}{metres:g} m", fontsize=8, va="center", **style)
    axes.set_axis_off()


def small_plan(floors: Mapping[str, BaseGeometry], marks: Iterable[Mark], most: tuple[float, float]) -> DrawingArea:
    """A floor with its openings alone, in at `most` so many points across and up."""
    floor = next(iter(floors.values()))
    low, high = np.reshape(floor.bounds, (2, 2))
    scale = float(min(most / (high - low)))
    area = DrawingArea(*(high - low) * scale + 3)

    def scaled(shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, lambda points: (points - low) * scale + 1.5).simplify(0.1)

    area.add_artist(PathPatch(path_of(scaled(floor)), facecolor=FLOOR, edgecolor=WALL, linewidth=0.5))
    lines = defaultdict[str, list[Any]](list)
    for mark in (each for each in marks if each.layer == PLAN and each.css != "keep-out" and not each.shape.is_empty):
        if mark.shape.area:
            area.add_artist(PathPatch(path_of(scaled(mark.shape)), color=colour_of(mark.css), alpha=0.5, linewidth=0))
        else:
            lines[mark.css] += map(shapely.get_coordinates, shapely.get_parts(scaled(mark.shape)))
    for css, own in lines.items():
        area.add_artist(LineCollection(own, color=colour_of(css), linewidth=3 if css in _COLOURS else 1))
    return area
