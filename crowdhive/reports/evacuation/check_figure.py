"""What `check` draws of a building."""

import textwrap
from collections import Counter
from collections.abc import Hashable
from itertools import cycle
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import AutoMinorLocator, MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from crowdhive.reports.evacuation.areas import spot_of
from crowdhive.reports.evacuation.plans import plan_panels
from crowdhive.reports.evacuation.stairs import DrawnStair, stair_marks, stairs_on
from crowdhive.reports.evacuation.storeys import grouped
from crowdhive.reports.plotting.labels import Labels
from crowdhive.reports.plotting.mark_figures import colour_of, draw_marks
from crowdhive.reports.plotting.marks import NAMES, SIZES
from crowdhive.reports.plotting.style import (
    FLOOR,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    SOLID,
    fill,
    round_length,
    trace,
)
from crowdhive.reports.sentences.storey_wording import captioned
from problems.building.floor_plan import FloorPlan
from problems.building.frame import Frame
from problems.building.layout import Layout
from problems.building.openings.opening import Opening
from problems.drawings.building_file import drawings_of
from problems.drawings.elements import without_holes
from problems.drawings.plan_file import drawing_of
from problems.evacuation.inspection import CrowdStart, EvacuationInspection, InspectedStorey
from problems.study.findings import marked
from problems.study.text.quantities import people

_MOST_LABELS, _MOST_CROWD_KEYS = 120, 8
_FEW, _SHORT_NAME = 12, 10  # openings, and letters: of more doors, only those with short names are labelled
_LINEWORK, _GRID = "#8c6d46", "#4a6785"
_MOST_LINES, _MOST_ROOMS, _MOST_MARKS = 100_000, 300, 200
_FEW_ROOMS = 10  # with more, the picture grows to up to twice its size
_MARGINS = np.array([0.8, 1.6])  # inches beside and below a plan, in all
_FONT_SIZES = 4.0, 9.0  # points, of a room's name
_LETTER_WIDTH = 0.62  # of the font size


def check_figure(inspection: EvacuationInspection) -> Figure:
    """A panel for each storey, from the top down. Storeys that are alike share one."""
    study, frame, storeys = inspection.study, inspection.building.frame, inspection.storeys
    groups = grouped(storeys, lambda each: _looks(inspection, each))[::-1]
    whole = shapely.GeometryCollection([frame.world_shape(group[0].layout.with_footprints) for group in groups])
    figure, panels = plan_panels(whole, 1, len(groups))
    columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    growth = np.sqrt(max(len(each.rooms) for each in storeys) / _FEW_ROOMS)
    figure.set_size_inches(
        figure.get_size_inches() * np.clip(max(growth, 1) * min(columns, 3) ** 0.6, 1, 2 + (columns > 1))
    )
    drawings: dict[Any, Any] = (
        drawings_of(study) if study.spec.storey else {None: drawing_of(study.path, study.spec.plan)}
    )
    plans = [frame.world_shape(each.plan.plan) for each in storeys]
    bounds, keys = shapely.total_bounds([*plans, *[whole] * bool(study.spec.stair)]), dict[str, Any]()
    for axes, group in zip(panels, groups, strict=True):
        _frame(axes, bounds)
        own = _draw_storey(axes, inspection, group[0], drawings.get(group[0].plan.name))
        keys |= {each.get_label(): each for each in own}
        axes.set_title(_title(group))
    if study.spec.storey:
        figure.suptitle(f"{study.title:.80}: {sum(each.layout.walkable.area for each in storeys):,.1f} m² walkable")
    if handles := [*keys.values(), *_crowd_keys(inspection.crowds)]:
        figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 4))
    return figure


def _looks(inspection: EvacuationInspection, storey: InspectedStorey) -> Hashable:
    name = storey.plan.name
    doubts = tuple(each for each in marked(inspection.warnings) if name in each.storeys)
    stairs, zones = stairs_on(inspection.building, name, storey.layout), (area for _, area in storey.plan.keep_out)
    rooms = tuple(room.name for room in storey.rooms)
    return storey.layout, rooms, tuple(storey.crowds), storey.sealed, doubts, *stairs, *zones


def _title(group: list[InspectedStorey]) -> str:
    study, area = group[0].study, f"{group[0].layout.walkable.area:,.1f} m² walkable"
    if not study.spec.storey:
        return f"{study.title:.80}: {area}"
    names, count = [str(each.plan.name) for each in group], sum(count for _, count, _ in group[0].crowds)
    where = f", at {group[0].plan.elevation:zg} m" if len(group) == 1 else ", each"
    return f"{captioned('', names, study.spec.storey_names):.60}{where}: {area}" + f", {people(count)}" * bool(count)


def _draw_storey(axes: Axes, inspection: EvacuationInspection, storey: InspectedStorey, drawing: Any) -> list[Any]:
    """Returns its keys for a legend."""
    frame, layout = storey.plan.frame, storey.layout
    _draw_floor(axes, layout, storey.plan)
    _draw_crowds(axes, storey.crowds, _crowd_colours(inspection.crowds), frame)
    keys = _opening_keys(layout) + _draw_keep_out(axes, storey.plan)
    if storey.sealed.area:
        hatched: Any = {"fill": False, "hatch": "xxx", "edgecolor": RED, "linewidth": 0.5}
        fill(axes, frame.world_shape(storey.sealed), **hatched)
        keys.append(Patch(label="no route to an exit", **hatched))
    if drawing:
        style: Any = {"color": _LINEWORK, "linewidth": 0.35}
        axes.add_collection(LineCollection(drawing.linework[:_MOST_LINES], zorder=2.5, **style), autolim=False)
        keys.append(Line2D([], [], label="as drawn", **style))
    labels = Labels(axes)
    keys += _draw_doubts(axes, labels, inspection.warnings, storey.plan.name)
    _draw_stairs(axes, labels, stairs_on(inspection.building, storey.plan.name, layout))
    _draw_room_names(axes, labels, storey)
    _draw_openings(axes, labels, layout, frame)
    _draw_grid(axes)
    _draw_scale(axes)
    return keys


def _draw_stairs(axes: Axes, labels: Labels, stairs: list[DrawnStair]) -> None:
    marks = [mark for stair in stairs for mark in stair_marks(stair) if mark.layer != SIZES]
    draw_marks(axes, (each for each in marks if each.layer != NAMES), shapely.Polygon())
    for stair in stairs:
        labels.avoid(stair.outlines())
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}
    for mark in sorted((each for each in marks if each.layer == NAMES), key=lambda each: each.precedence):
        size = 8 if mark.css == "stair" else 6
        labels.text(mark.text, shapely.get_coordinates(mark.shape)[0], mark.side, fontsize=size, color=INK, bbox=box)


def _draw_grid(axes: Axes) -> None:
    """Square cells at round coordinates."""
    spans = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    is_on_map = np.abs(axes.get_xlim()).max() >= 1e4  # whose long numbers need more room
    step = np.diff(MaxNLocator(8 if is_on_map else 20, steps=[1, 2, 5, 10]).tick_values(0, spans.max()))[0]
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        axis.set_ticks(np.arange(np.ceil(low / step), high / step) * step + 0.0)
        axis.set_minor_locator(AutoMinorLocator(2 if f"{step:e}".startswith("2") else 5))
    axes.set_axisbelow(False)
    axes.tick_params(labelsize=8)
    axes.grid(which="major", color=_GRID, alpha=0.3, linewidth=0.5)
    axes.grid(which="minor", color=_GRID, alpha=0.12, linewidth=0.4)


def _draw_scale(axes: Axes) -> None:
    metres = round_length(np.ptp(axes.get_xlim()) / 5)
    style = {"size_vertical": metres / 40, "frameon": False, "borderpad": 0.1}
    axes.add_artist(AnchoredSizeBar(axes.transData, metres, f"{metres:g} m", "lower left", **style))


def _draw_room_names(axes: Axes, labels: Labels, storey: InspectedStorey) -> None:
    """Each name stands where its room is widest, in as large a font as fits."""
    spans = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    rows, columns = axes.get_gridspec().get_geometry()  # type: ignore[union-attr]
    inches = np.array(axes.figure.bbox.size) / axes.figure.dpi / (columns, rows)
    points_per_metre = 72 * min((inches - _MARGINS / (1, rows)) / spans)
    for room in sorted((each for each in storey.rooms if each.area), key=lambda each: -each.area)[:_MOST_ROOMS]:
        place, reach = spot_of(storey.plan.frame.world_shape(room.floor))
        width = 2 * points_per_metre * reach[0]
        lines = textwrap.wrap(room.name, max(12, int(width / _LETTER_WIDTH / 7)), max_lines=3, placeholder="…")
        size = float(np.clip(0.9 * width / _LETTER_WIDTH / max(map(len, lines), default=1), *_FONT_SIZES))
        labels.text("\n".join(lines), place, fontsize=size, color=INK)


def _draw_doubts(axes: Axes, labels: Labels, warnings: list[str], storey: str | None) -> list[Any]:
    """Ring the places of faults and doubts, each with its number in the list of warnings. Returns the legend's key."""
    here = [pair for pair in enumerate(marked(warnings), 1) if not pair[1].storeys or storey in pair[1].storeys]
    marks = [(number, place) for number, each in here for place in each.places][:_MOST_MARKS]
    ring: Any = {"marker": "o", "markersize": 13, "fillstyle": "none", "color": RED, "linestyle": "none"}
    for number, place in marks:
        axes.plot(*place, zorder=7, scalex=False, scaley=False, **ring)
        labels.text(str(number), place, (1, 1), color=RED, weight="bold")
    return [Line2D([], [], label="see the warning of this number", **ring)] * bool(marks)


def _draw_floor(axes: Axes, layout: Layout, own: FloorPlan) -> None:
    floor, plan = map(own.frame.world_shape, (layout.with_footprints, own.plan))
    # Closing small gaps fills in the walls that join the outline, which are not holes of it.
    shell = without_holes(plan.buffer(0.3, join_style="mitre")).buffer(-0.3, join_style="mitre")
    fill(axes, shell, facecolor=SOLID)
    fill(axes, floor, facecolor=FLOOR)
    fill(axes, floor, fill=False, edgecolor=INK, linewidth=0.7, zorder=3)


def _frame(axes: Axes, bounds: np.ndarray) -> None:
    left, bottom, right, top = bounds
    margin = 0.07 * max(right - left, top - bottom)
    axes.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.locator_params(nbins=6)


def _draw_openings(axes: Axes, labels: Labels, layout: Layout, frame: Frame) -> None:
    openings = [*layout.doors, *layout.exits]
    middle = np.mean([axes.get_xlim(), axes.get_ylim()], axis=1)
    for opening in openings:
        colour = colour_of(opening.kind)
        if not opening.shape.area:
            trace(axes, frame.world_shape(opening.stretch), color=colour, linewidth=9, alpha=0.22)
        trace(axes, frame.world_shape(opening.shape), color=colour, linewidth=2 if opening.shape.area else 4, zorder=5)
        labels.avoid(frame.world_shape(opening.shape), is_hard=not opening.shape.area, margin=1.5)
        is_in_the_way = len(openings) > _FEW and opening.kind == "door" and len(opening.name) > _SHORT_NAME
        if len(openings) <= _MOST_LABELS and not is_in_the_way:
            _label(labels, opening, frame, middle, 8.5 if len(openings) <= _FEW else 7 if len(openings) <= 40 else 5)
    for opening in layout.blocked:
        axes.plot(*frame.world(opening.centre), "X", color=INK, markersize=11, markeredgecolor="white", zorder=6)


def _label(labels: Labels, opening: Opening, frame: Frame, middle: np.ndarray, size: float) -> None:
    """Name an opening, on the side away from the middle of the plan."""
    centre = frame.world(opening.centre)
    left, bottom, right, top = frame.world_shape(opening.shape).bounds
    across = int(right - left >= top - bottom)
    sign = 1 if centre[across] >= middle[across] else -1
    name = opening.name if len(opening.name) <= 30 else opening.name[:29] + "…"
    style: Any = {"rotation": 0 if across else 90, "fontsize": size, "color": colour_of(opening.kind)}
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}
    labels.text(name, centre, (0, sign) if across else (sign, 0), bbox=box, **style)


def _draw_keep_out(axes: Axes, plan: FloorPlan) -> list[Any]:
    """Draw the keep-out areas. Returns their key for a legend."""
    style: Any = {"fill": False, "hatch": "///", "edgecolor": PURPLE, "linewidth": 0.8}
    areas = [area for _, area in plan.keep_out if area.area]
    for area in areas:
        fill(axes, plan.frame.world_shape(area), zorder=2, **style)
    return [Patch(label="keep out", **style)] if areas else []


def _crowd_colours(crowds: list[CrowdStart]) -> dict[str, str]:
    names = dict.fromkeys(name for name, _, _ in crowds)
    return dict(zip(names, cycle((ORANGE, SKY, PURPLE, GREY) if len(names) <= _MOST_CROWD_KEYS else (ORANGE,))))


def _draw_crowds(axes: Axes, crowds: list[CrowdStart], colours: dict[str, str], frame: Frame) -> None:
    for name, _, where in crowds:
        if (shape := frame.world_shape(where)).area:
            fill(axes, shape, facecolor=colours[name], alpha=0.22)
        else:
            axes.plot(*shapely.get_coordinates(shape).T, "o", color=colours[name], markersize=4)


def _crowd_keys(crowds: list[CrowdStart]) -> list[Any]:
    colours, totals = _crowd_colours(crowds), Counter[str]()
    for name, count, _ in crowds:
        totals[name] += count
    if len(totals) > _MOST_CROWD_KEYS:
        return [Patch(facecolor=ORANGE, alpha=0.3, label=f"{len(totals):,} crowds: {people(totals.total())}")]
    return [Patch(facecolor=colours[name], alpha=0.3, label=f" {name:.30}: {people(totals[name])}") for name in totals]


def _opening_keys(layout: Layout) -> list[Any]:
    kinds = [kind for kind, openings in (("door", layout.doors), ("exit", layout.exits)) if openings]
    keys = [Line2D([], [], color=colour_of(kind), linewidth=4, label=kind) for kind in kinds]
    return [*keys, Line2D([], [], color=GREEN, linewidth=9, alpha=0.22, label="its stretch of wall")] if keys else []
