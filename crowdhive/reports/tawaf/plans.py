"""The Mataf's plan, to print."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.style import BLUE, FLOOR, GREEN, INK, ORANGE, RED, SKY, SOLID, WIDTH, fill, trace
from problems.building.columns import discs_of
from problems.tawaf.geometry.courtyard import HATEEM, KAABA, SANCTUARY, Opening, toward
from problems.tawaf.geometry.mataf import Mataf
from simcore.tawaf import monuments

_RAMP_COLOURS = {"entrance": ORANGE, "exit": GREEN, "emergency": RED}
_LABEL = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
HATEEM_WALL = HATEEM.difference(HATEEM.buffer(-monuments.HATEEM_WALL)).difference(KAABA.buffer(4.0))


def start_line(floor: BaseGeometry) -> BaseGeometry:
    stone = np.array(monuments.BLACK_STONE)
    return shapely.LineString([stone, stone + toward(monuments.START_BEARING, 400)]).intersection(floor)


def draw_level(axes: Axes, mataf: Mataf, level: str, *, named: bool = False) -> PathPatch:
    """Draw one level. Returns the floor's patch, to clip a map by."""
    deck = mataf.deck if level == "ring" else None
    floor, extent = (deck.floor, deck.floor.buffer(7)) if deck else (mataf.ground, mataf.outline.buffer(7))
    if not deck:
        fill(axes, mataf.outline, facecolor=SOLID)
    patch = fill(axes, floor, facecolor=FLOOR)
    fill(axes, floor, fill=False, edgecolor=INK, linewidth=0.6, zorder=3)
    fill(axes, SANCTUARY, facecolor=SOLID, zorder=3)
    fill(axes, KAABA.union(HATEEM_WALL), facecolor=INK, zorder=4)
    trace(axes, start_line(floor), color=INK, linewidth=0.8, linestyle="--", zorder=4)
    for opening in [ramp.mouth for ramp in deck.ramps] if deck else mataf.gates:
        _draw_opening(axes, opening, named)
    left, bottom, right, top = extent.bounds
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="East (m)", ylabel="North (m)")
    return patch


def _draw_opening(axes: Axes, opening: Opening, named: bool) -> None:
    colours = [colour for colour, share in ((GREEN, opening.leaving), (ORANGE, opening.entering)) if share] or [RED]
    for colour, width in zip(colours, (5.5, 2.2) if len(colours) > 1 else (4,), strict=True):
        trace(axes, opening.line, color=colour, linewidth=width, zorder=5)
    if named:
        start, end = shapely.get_coordinates(opening.line)
        along = (end - start) / opening.line.length
        angle = (np.degrees(np.arctan2(along[1], along[0])) + 89) % 180 - 89
        x, y = (start + end) / 2 + 4 * np.array([along[1], -along[0]])
        axes.text(x, y, f"{opening.name:.24}", rotation=angle, ha="center", va="center", fontsize=8, zorder=6)


def draw_plan(axes: Axes, mataf: Mataf) -> list[Any]:
    """Draw both levels from above. Returns the keys for a legend."""
    draw_level(axes, mataf, "ground", named=True)
    arrow = {"arrowstyle": "->", "connectionstyle": "arc3,rad=0.35", "color": INK}
    axes.annotate("", (10, -11), (-10, -11), arrowprops=arrow, zorder=6)
    keys: list[Any] = [
        Line2D([], [], color=ORANGE, linewidth=4, label="entrance"),
        Line2D([], [], color=GREEN, linewidth=4, label="exit"),
        Line2D([], [], color=INK, linewidth=0.8, linestyle="--", label="start line"),
    ]
    if mataf.deck:
        fill(axes, mataf.deck.floor, facecolor=SKY, edgecolor=BLUE, linewidth=0.6, alpha=0.4, zorder=2)
        keys.append(Patch(facecolor=SKY, alpha=0.4, label="ring"))
        for ramp in mataf.ramps:
            fill(axes, ramp.shape, facecolor=_RAMP_COLOURS[ramp.use], alpha=0.45, zorder=4)
            trace(axes, ramp.mouth.line, color=_RAMP_COLOURS[ramp.use], linewidth=3, zorder=5)
            x, y = ramp.mouth.line.centroid.coords[0]
            style: Any = {"ha": "center", "va": "center", "fontsize": 7, "zorder": 6, "bbox": _LABEL}
            axes.text(0.86 * x, 0.86 * y, f"{ramp.mouth.name:.16}", **style)
        keys += [Patch(facecolor=RED, alpha=0.45, label="emergency")] * any(r.use == "emergency" for r in mataf.ramps)
        keys += [Patch(fill=False, edgecolor=INK, label="too low to pass under")] * bool(mataf.ramps)
    if mataf.columns:
        axes.plot(*discs_of(mataf.columns)[0].T, "o", color=INK, markersize=2, zorder=5)
        keys.append(Line2D([], [], color=INK, marker="o", markersize=3, linestyle="", label="column"))
    return keys


def plans(designs: dict[str, Mataf]) -> Figure:
    """Designs side by side, by caption."""
    figure = Figure(figsize=(WIDTH if len(designs) > 1 else 7.0, 7.6 if len(designs) > 1 else 9.0))
    for axes, (caption, mataf) in zip(figure.subplots(1, len(designs), squeeze=False)[0], designs.items(), strict=True):
        keys = draw_plan(axes, mataf)
        axes.set_title(caption)
    figure.legend(handles=keys, loc="outside lower center", ncols=4 if len(designs) == 1 else len(keys))
    return figure
