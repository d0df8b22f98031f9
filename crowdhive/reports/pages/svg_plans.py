"""Plans as SVG for a page. Where floors are intricate, designs share one, and each holds only how it differs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.marks import AREAS, NAMES, OUTER_WALL, SIZES, SYMBOLS, Mark, marks_on
from crowdhive.reports.plotting.style import round_length
from crowdhive.reports.sentences.storey_wording import storeys
from crowdhive.reports.view import Subject
from problems.core.recording import Extent
from problems.drawings.elements import without_holes
from simcore.geometry.centre_space import polygons_of

_SIDE = 10_000  # units along the longer side
_MARGIN = 0.06  # of that, for labels
_FEW_NAMES = 10  # of rooms and crowds; a plan with more takes the whole width of a page
_MOST_CORNERS = 60_000  # of all designs' floors together, beyond which they share one


class Box(NamedTuple):
    """A rectangle in the sheet's units."""

    left: float
    top: float
    width: float
    height: float


class Label(NamedTuple):
    layer: str
    css: str
    text: str
    left: int
    top: int
    side: tuple[float, float]  # right and down
    is_upright: bool
    precedence: int
    reach: str  # across and down; empty if it may go anywhere
    shorter: tuple[str, ...]


class PlanPaths(NamedTuple):
    key: int
    floors: dict[str, tuple[int, str, str]]  # by level: its base, and the paths of floor added and taken away
    paths: dict[str, dict[str, str]]  # by layer and class
    labels: dict[str, list[Label]]  # by layer

    def labels_of(self, layers: Iterable[str]) -> list[Label]:
        """In the order in which they are placed."""
        return sorted(
            (each for layer in layers for each in self.labels.get(layer, ())), key=lambda each: each.precedence
        )


class Sketch(NamedTuple):
    """The plans of one design."""

    on: dict[str | None, PlanPaths]  # by storey, upward; a plan of one floor is under None
    first: str | None  # the storey to look at first
    changed: list[str]  # the storeys on which it differs from the baseline

    @property
    def floors(self) -> dict[str, tuple[int, str, str]]:
        return self.on[self.first].floors

    def classes(self, layer: str) -> str:
        """Those of all that is drawn in a layer, on any storey."""
        return " ".join(css for each in self.on.values() for css in each.paths.get(layer, ()))

    def stairs(self) -> list[str]:
        """The name and size of each."""
        labels = (label for each in self.on.values() for label in each.labels.get(NAMES, ()))
        return list(dict.fromkeys(label.text for label in labels if label.css == "stair"))

    def different(self) -> list[tuple[str, str]]:
        """From the top down, a storey for each different plan, with the names of all that have it."""
        names = [name for name in self.on if name is not None]
        groups = [[name for name in names if self.on[name].key == key] for key in {self.on[n].key: 0 for n in names}]
        return [(group[0], storeys(group, names)) for group in groups[::-1]]


class Sheet:
    """The plans, maps and replays of one page, at one scale. Each is held once, however often it is shown."""

    def __init__(self, subjects: Sequence[Subject], coarseness: int) -> None:
        """At least one of the subjects must have a design. The page opens on the storey of the last that has."""
        designs = [each for each in subjects if each.design]
        built = [own for each in designs for _, own in each.alike()]
        ends = [own for each in (designs[0], designs[-1]) for _, own in each.alike()]
        marks = [mark for each in ends for mark in each.marks if not mark.shape.is_empty]
        floors = list({id(floor): floor for each in built for floor in each.floors.values()}.values())
        self.storeys = list(dict.fromkeys(name for each in designs for name in each.view.storeys))
        self.designs = len(designs)
        self.storey = next((each.storey for each in designs[::-1] if each.storey is not None), None)
        symbols = [mark.shape for mark in marks if mark.layer == SYMBOLS]
        tight = np.reshape(shapely.total_bounds([*floors, *symbols]), (2, 2))
        whole = np.reshape(shapely.total_bounds([*floors, *(mark.shape for mark in marks)]), (2, 2))
        self._corner, self._per_metre = whole[[0, 1], [0, 1]], _SIDE / np.ptp(whole, axis=0).max()
        self.wall, self._tolerance = max(round(2 * OUTER_WALL * self._per_metre), 30), 2.0**coarseness
        self.bar_metres = round_length(np.ptp(tight[:, 0]) / 5)
        self.bar = self.bar_metres * self._per_metre
        # What is shown of the sheet: with the dimensions, with the names, and else each level alone.
        self.windows = {SIZES: self._window(whole, _MARGIN), NAMES: self._window(tight, _MARGIN)}
        for level in {level for each in built for level in each.floors}:
            own = [*(each.floors.get(level) for each in built), *symbols]
            self.windows[level] = self._window(np.reshape(shapely.total_bounds(own), (2, 2)), _MARGIN / 4)
        self.shape = self.windows[NAMES].width / self.windows[NAMES].height
        self.is_detailed = any(sum(mark.layer == AREAS for mark in each.marks) > _FEW_NAMES for each in ends)
        self._is_shared = shapely.get_num_coordinates(floors).sum() > _MOST_CORNERS >> coarseness
        self._lowest = built[0].view.levels[0]  # the levels above it are drawn transparent
        self._firsts: dict[tuple[str, str | None], tuple[int, BaseGeometry]] = {}
        self.bases: list[tuple[str, str]] = []  # the paths of a floor, and of all that it encloses
        self.sketches: list[PlanPaths] = []
        self.maps: list[tuple[str, Box]] = []  # the picture of each, and its place
        self.replays: list[dict[str, Any]] = []

    @property
    def layers(self) -> set[str]:
        """Those that any plan has."""
        return {layer for each in self.sketches for layer in each.paths}

    def add(self, subject: Subject, further: Sequence[Mark] = ()) -> Sketch | None:
        """Plans that are the same, of any storeys and designs, are held once."""
        if subject.design is None:
            return None
        found: dict[str | None, PlanPaths] = {}
        for names, own in subject.alike():
            found |= dict.fromkeys({own.storey, *names}, self._paths(own, marks_on(own.storey, further)))
        upward: dict[str | None, PlanPaths] = {name: found[name] for name in subject.view.storeys}
        return Sketch(upward or found, subject.storey, subject.view.changed_storeys(subject.design))

    def open_on_a_difference(self, one: Sketch | None, other: Sketch | None) -> None:
        """Unless two designs differ on the storey that the page opens on, let it open on one where they do."""
        shared = [name for name in one.on if name in other.on] if one and other else []
        differing = [name for name in shared if one and other and one.on[name].key != other.on[name].key]
        if differing and self.storey not in differing:
            self.storey = differing[0]

    def switching(self, sketch: Sketch, maps: dict[str | None, int] | None) -> list[list[int] | None]:
        """For the script, by storey: the keys of its plan and map, its number, and whether it is changed."""
        numbers = {name: at for at, name in enumerate(sketch.on)}
        return [
            [sketch.on[name].key, maps[name] if maps else 0, numbers[name], name in sketch.changed]
            if name in numbers
            else None
            for name in self.storeys
        ]

    def _paths(self, subject: Subject, further: Iterable[Mark]) -> PlanPaths:
        floors = {level: self._differences(level, subject.storey, floor) for level, floor in subject.floors.items()}
        paths: dict[str, dict[str, str]] = defaultdict(lambda: defaultdict(str))
        labels: dict[str, list[Label]] = defaultdict(list)
        for mark in (*subject.marks, *further):
            if mark.text:
                left, top = self._units(shapely.get_coordinates(mark.shape))[0]
                side = round(float(mark.side[0]), 2), round(-float(mark.side[1]), 2)
                reach = "" if mark.reach is None else "{:.0f} {:.0f}".format(*mark.reach * self._per_metre)
                placing = side, mark.is_upright, mark.precedence, reach, mark.shorter
                labels[mark.layer].append(Label(mark.layer, mark.css, mark.text, round(left), round(top), *placing))
            elif not mark.shape.is_empty:
                paths[mark.layer][mark.css] += self._path(mark.shape)
        made = PlanPaths(len(self.sketches), floors, dict(paths), dict(labels))
        same = next((each for each in self.sketches if each[1:] == made[1:]), made)
        self.sketches += [made] * (same is made)
        return same

    def add_map(self, url: str, extent: Extent) -> int:
        """Returns its key."""
        self.maps.append((url, self.box(extent)))
        return len(self.maps) - 1

    def box(self, extent: Extent) -> Box:
        top_left, bottom_right = self._units(np.array([[extent[0], extent[3]], [extent[1], extent[2]]]))
        return Box(*np.round([*top_left, *(bottom_right - top_left)], 1).tolist())

    def _window(self, corners: np.ndarray, share: float) -> Box:
        margin = share * np.ptp(corners, axis=0).max() + OUTER_WALL
        (left, bottom), (right, top) = corners + np.array([[-margin], [margin]])
        return self.box((left, right, bottom, top))

    def _differences(self, level: str, storey: str | None, floor: BaseGeometry) -> tuple[int, str, str]:
        if not (self._is_shared and (level, storey) in self._firsts):
            paths = self._path(floor), self._path(without_holes(floor)) * (level == self._lowest)
            self.bases += [paths] * (paths not in self.bases)
            self._firsts[level, storey] = self.bases.index(paths), floor
            return self.bases.index(paths), "", ""
        (index, base), speck = self._firsts[level, storey], (5 / self._per_metre) ** 2
        added, removed = (
            shapely.MultiPolygon([part for part in polygons_of(one.difference(other)) if part.area > speck])
            for one, other in ((floor, base), (base, floor))
        )
        return index, self._path(added), self._path(removed)

    def _units(self, points: np.ndarray) -> np.ndarray:
        return (points - self._corner) * (self._per_metre, -self._per_metre)

    def _path(self, shape: BaseGeometry) -> str:
        parts, text = shapely.get_parts(shape), []
        for line in shapely.get_rings(parts) if shape.area else parts:
            simple = line.simplify(self._tolerance / self._per_metre, preserve_topology=False)
            points = np.round(self._units(shapely.get_coordinates(simple))).astype(int)
            if len(points) > 1:
                steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
                text.append(f"M{points[0, 0]} {points[0, 1]}l{steps}{'z' * bool(shape.area)}")
        return "".join(text)
