"""A building's plan, to print."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.evacuation.storeys import grouped
from crowdhive.reports.plotting.mark_figures import FORMER, GLASS, VOID, WALL, draw_marks, draw_scale
from crowdhive.reports.plotting.marks import (
    AREAS,
    CROWD,
    NAMES,
    OUTER_WALL,
    PLAN,
    SYMBOLS,
    Mark,
    Size,
    dimension_marks,
    marks_on,
)
from crowdhive.reports.plotting.style import (
    BLUE,
    FLOOR,
    GREEN,
    ORANGE,
    PURPLE,
    WIDTH,
    fill,
)
from crowdhive.reports.view import Subject
from problems.drawings.elements import without_holes

_MOST_DIMENSIONS, _MOST_PLANS = 3, 8  # the second of storeys that differ
_TALLEST = 20.0  # inches, of a figure of many storeys, which then gets more columns
_KEYS: dict[str, Callable[[], Artist]] = {
    "door": partial(Line2D, [], [], color=BLUE, linewidth=3.5, label="door"),
    "exit": partial(Line2D, [], [], color=GREEN, linewidth=3.5, label="exit"),
    "window": partial(Patch, facecolor=GLASS, edgecolor=WALL, linewidth=0.5, label="window"),
    "crowd": partial(Patch, facecolor=ORANGE, alpha=0.2, label="where people start"),
    "keep-out": partial(Patch, facecolor=PURPLE, alpha=0.4, label="keep out"),
    "changed": partial(Patch, facecolor=FORMER["color"], alpha=0.35, label="changed stair"),
    "former": partial(Line2D, [], [], label="where it was", **FORMER),
}


def plan_panels(floor: BaseGeometry, count: int, storeys: int = 1) -> tuple[Figure, list[Axes]]:
    """`count` panels for each storey: side by side, or one above the other if the plan is wide."""
    left, bottom, right, top = floor.bounds
    shape = (top - bottom) / (right - left)
    is_detailed = shapely.get_num_coordinates(floor) > 100
    columns = 1 if shape < (0.8 if is_detailed else 0.45) else count

    def rows() -> int:
        return math.ceil(count * storeys / columns)

    def height() -> float:
        return float(np.clip(WIDTH / columns * shape * 0.9, 2.0 if storeys == 1 else 0.8, 8.0)) + 0.5

    while storeys > 1 and rows() * height() > _TALLEST and rows() > columns:
        columns += count - columns % count
    figure = Figure(figsize=(WIDTH, height() * rows() + 1.3))
    return figure, [figure.add_subplot(rows(), columns, at + 1) for at in range(count * storeys)]


def _one_scale(panels: Sequence[Axes]) -> None:
    corners = np.array([[axes.get_xlim(), axes.get_ylim()] for axes in panels])
    for axes in panels:
        axes.set(xlim=(corners[:, 0].min(), corners[:, 0].max()), ylim=(corners[:, 1].min(), corners[:, 1].max()))


def draw_plan(axes: Axes, subject: Subject, layers: Collection[str], further: Iterable[Mark] = ()) -> PathPatch:
    """Draw a design as a page does, with these layers of its marks. Returns the floor's patch, to clip a map by."""
    patch = _draw_design(axes, subject, layers, further)
    draw_scale(axes)
    return patch


def _draw_design(axes: Axes, subject: Subject, layers: Collection[str], further: Iterable[Mark]) -> PathPatch:
    (floor,) = subject.floors.values()
    marks = [*(mark for mark in subject.marks if mark.layer in layers), *further]
    walls = floor.buffer(OUTER_WALL, join_style="mitre", mitre_limit=2)
    fill(axes, without_holes(walls), facecolor=VOID)
    fill(axes, walls, facecolor=WALL)
    patch = fill(axes, floor, facecolor=FLOOR)
    fill(axes, floor, fill=False, edgecolor=WALL, linewidth=0.5, zorder=3)
    low, high = shapely.total_bounds([walls, *(mark.shape for mark in marks)]).reshape(2, 2)
    margin = 0.045 * max(high - low)
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
    draw_marks(axes, marks, floor)
    return patch


def design_plans(title: str, subjects: Sequence[Subject], moves: Sequence[Mark]) -> Figure:
    """With the moves, and the setting-out dimensions that they change, on the last."""
    shown = [each for each in subjects if each.design]
    rows, left_out = _storeys_drawn(shown)
    figure, panels = plan_panels(next(iter(shown[0].floors.values())), len(shown), len(rows))
    drawn = set[str]()
    for axes, (names, subject) in zip(panels, product(rows, shown), strict=True):
        first, own = (each.on(names[0]) if names else each for each in (shown[0], subject))
        further = [*marks_on(own.storey, moves), *_changed_dimensions(first, own)] if subject is shown[-1] else []
        _draw_design(axes, own, (CROWD, PLAN, SYMBOLS, NAMES, AREAS), further)
        axes.set_title(f"{subject.caption_with([each for each in names if each in own.view.storeys]):.70}")
        axes.set_visible(not names or names[0] in own.view.storeys or (names is rows[-1] and not own.view.storeys))
        drawn |= {mark.css.split()[0] for mark in (*own.marks, *further) if not mark.shape.is_empty}
    if moves or rows[0]:
        _one_scale(panels)
    for axes in panels:
        draw_scale(axes)
    keys = [key() for css, key in _KEYS.items() if css in drawn]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    figure.suptitle(f"{title:.80}" + f"; {left_out} more storeys are on the page" * bool(left_out))
    return figure


def _storeys_drawn(subjects: Sequence[Subject]) -> tuple[list[list[str]], int]:
    """From the top down, the groups of storeys that are alike in every design; and how many storeys are left out."""
    groups = [{name: at for at, (names, _) in enumerate(each.alike()) for name in names} for each in subjects]
    every = dict.fromkeys(name for each in subjects for name in each.view.storeys)
    rows, last = grouped(every, lambda name: tuple(own.get(name) for own in groups)), subjects[-1]
    changed = last.view.changed_storeys(last.design)
    kept = sorted(rows, key=lambda names: (last.storey not in names, names[0] not in changed))[:_MOST_PLANS]
    return [each for each in rows[::-1] if each in kept] or [[]], len(every) - sum(map(len, kept))


def _changed_dimensions(before: Subject, after: Subject) -> Iterator[Mark]:
    """None if they are too many to be read."""
    size, (old, new) = Size.of(after.floors), (each.view.dimensions(each.design) for each in (before, after))
    changed = [ends for name, ends in new.items() if name not in old or not np.array_equal(ends, old[name])]
    for corner, jamb in changed if len(changed) <= _MOST_DIMENSIONS else ():
        if math.dist(corner, jamb) > 0.05:
            yield from dimension_marks(corner, jamb, size.outward(corner, jamb), size.span * 0.05, size)
