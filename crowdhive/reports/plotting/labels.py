"""Places a figure's labels clear of each other and of its lines. pages/scripts/labels.js does the same on a page."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.style import GREY, printable
from problems.building.frame import Points

# Lengths are points.
_CELL, _GAP = 1.5, 3.0  # of the grid; from a label's place to its home
_PULL, _CROSSING = 0.3, 20.0  # the cost of a point from a label's home, and of covering a line that may be covered
_LEAPING = 90.0  # that of standing beyond another label or its leader
_SMALLEST = 4.0  # letters
_SOFT, _HARD, _LABEL = 1, 1 << 24, 1 << 25


class _Label(NamedTuple):
    artist: Any  # an annotation, offset in points from its `xy`
    side: Points
    radius: float
    reach: Points | None
    leader: float
    texts: tuple[str, ...] = ()  # that it may have, the longest first
    size: float = 0.0  # of its letters, at most


class Labels(Artist):
    """Moves its labels just before they are drawn, when the size of the axes is known. The first added goes first.

    A label for which there is no room is hidden.
    """

    zorder = -10

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self._host, self._labels = axes, list[_Label]()
        self._lines: list[tuple[BaseGeometry, int, float]] = []
        self._placed_for: list[float] = []
        self._leaders = LineCollection([], colors=GREY, linewidths=0.5, zorder=4)
        self.set_in_layout(False)
        axes.add_artist(self)
        axes.add_collection(self._leaders, autolim=False)

    def avoid(self, shape: BaseGeometry, *, is_hard: bool = True, margin: float = 0.0) -> None:
        """Keep labels off a shape's lines or points: always, or else if there is room nearby."""
        if not shape.is_empty:
            self._lines.append((shape.boundary if shape.area else shape, _HARD if is_hard else _SOFT, margin))

    def add(
        self, artist: Any, side: Any = (0, 0), radius: float = 40.0, reach: Points | None = None, leader: float = 15.0
    ) -> None:
        """It goes to one `side` of its place if it can, or up to `radius` away. `reach`, in data, bounds it.

        From a gap of `leader`, a line leads to its place.
        """
        artist.set_in_layout(False)
        self._labels.append(_Label(artist, np.array(side, float), radius, reach, leader))

    def text(
        self,
        text: str,
        place: Any,
        side: Any = (0, 0),
        reach: Points | None = None,
        shorter: Sequence[str] = (),
        **style: Any,
    ) -> None:
        """To fit in its `reach` it gets smaller letters, or else one of the `shorter` texts."""
        usual: Any = {"textcoords": "offset points", "ha": "center", "va": "center", "zorder": 7}
        self.add(self._host.annotate(text, tuple(place), (0, 0), **usual | style), side, reach=reach)
        label = self._labels[-1]
        self._labels[-1] = label._replace(texts=(text, *shorter), size=label.artist.get_fontsize())

    def draw(self, renderer: Any) -> None:
        axes, per_pixel = self._host, 72 / self._host.figure.dpi
        state = [*np.round(np.multiply(axes.bbox.size, per_pixel)), *axes.get_xlim(), *axes.get_ylim()]
        if state != self._placed_for:
            self._placed_for = state
            self._place(renderer, per_pixel)

    def _place(self, renderer: Any, per_pixel: float) -> None:
        axes, leaders = self._host, []

        def to_points(places: Any) -> Points:
            return (axes.transData.transform(places) - axes.bbox.min) * per_pixel

        grid = _Grid(np.multiply(axes.bbox.size, per_pixel))
        for shape, weight, margin in self._lines:
            grid.mark_line(shapely.transform(shape, to_points), weight, margin)
        for label in self._labels:
            artist, side, radius, reach, leader = label[:5]
            artist.set_visible(True)
            place = to_points(artist.xy)
            room = None if reach is None else np.abs(to_points(np.add(artist.xy, reach)) - place)
            half = _fitted(label, renderer, per_pixel, room)
            slack = None if room is None else room - half
            centre = grid.take(place, place + side * (half + _GAP), half, radius, slack)
            artist.set_visible(centre is not None)
            if centre is not None:
                artist.xyann = tuple(centre - place)
                nearest = np.clip(place, centre - half, centre + half)
                if reach is None and np.hypot(*(nearest - place)) > leader:
                    grid.mark_line(shapely.LineString([place, nearest]), _LABEL, 0)
                    leaders.append(
                        [artist.xy, axes.transData.inverted().transform(nearest / per_pixel + axes.bbox.min)]
                    )
        self._leaders.set_segments(leaders)


def _fitted(label: _Label, renderer: Any, per_pixel: float, room: Points | None) -> Points:
    """Fit a label's text into so much room on each side. Returns half its size."""

    def half() -> Points:
        return label.artist.get_window_extent(renderer).size * per_pixel / 2

    if room is None:
        return half()
    for text in label.texts:
        label.artist.set(text=printable(text), fontsize=label.size)
        if (size := min(0.95 * label.size * min(room / half()), label.size)) >= _SMALLEST:
            label.artist.set_fontsize(round(size, 1))
            break
    return half()


class _Grid:
    """What is taken of the axes."""

    def __init__(self, size: Points) -> None:
        self._cells = np.zeros(np.ceil(size / _CELL).astype(int) + 1, np.int64)

    def mark_line(self, shape: BaseGeometry, weight: int, margin: float) -> None:
        points = shapely.get_coordinates(shapely.segmentize(shape, _CELL))
        for shift in _offsets(margin, _CELL):
            cells = np.floor((points + shift) / _CELL).astype(int)
            at = tuple(cells[((cells >= 0) & (cells < self._cells.shape)).all(axis=1)].T)
            self._cells[at] = np.maximum(self._cells[at], weight)

    def take(self, place: Points, home: Points, half: Points, radius: float, slack: Points | None) -> Points | None:
        """The free centre for a box that is nearest its place and its home, and at most `slack` from that each way."""
        offsets = _offsets(radius, max(radius / 18, _CELL))
        offsets = offsets if slack is None else offsets[(np.abs(offsets) <= slack).all(axis=1)]
        low, high = (np.floor((home + offsets + sign * (half + 1)) / _CELL).astype(int) for sign in (-1, 1))
        is_inside = ((low >= 0) & (high < self._cells.shape)).all(axis=1)
        if not is_inside.any():
            return None
        centres, low, high = home + offsets[is_inside], low[is_inside], high[is_inside] + 1
        covered, gaps = self._sums(low, high), np.clip(place, centres - half, centres + half) - place
        costs = np.hypot(*gaps.T) + _PULL * np.hypot(*(centres - home).T) + _CROSSING * (covered > 0)
        costs += _LEAPING * self._crosses_label(place, gaps) if slack is None else 0
        if covered[best := np.where(covered < _HARD, costs, np.inf).argmin()] >= _HARD:
            return None
        self._cells[low[best, 0] : high[best, 0], low[best, 1] : high[best, 1]] = _LABEL
        return centres[best]

    def _sums(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The sum of the cells in each box."""
        first, last = low.min(axis=0), high.max(axis=0)
        sums = np.pad(self._cells[first[0] : last[0], first[1] : last[1]].cumsum(0).cumsum(1), ((1, 0), (1, 0)))
        (left, bottom), (right, top) = (low - first).T, (high - first).T
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]

    def _crosses_label(self, place: Points, steps: Points) -> np.ndarray:
        """Whether each line from a place runs through a label or its leader."""
        along = np.linspace(0.1, 1, 32)[:, None, None]
        cells = np.clip((place + along * steps) / _CELL, 0, np.subtract(self._cells.shape, 1)).astype(int)
        return (self._cells[cells[..., 0], cells[..., 1]] == _LABEL).any(axis=0)


def _offsets(radius: float, step: float) -> Points:
    steps = np.arange(-(radius // step), radius // step + 1) * step
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return offsets[np.hypot(*offsets.T) <= radius]
