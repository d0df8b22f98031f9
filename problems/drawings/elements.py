"""The data types of a drawing, as read and as recognised, with helpers for their geometry."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.study.schema.plan import LAYER_ROLES
from simcore.geometry.centre_space import polygons_of

NOTHING = shapely.Polygon()


class Role:
    """What a layer or a piece represents. OPENINGS are doors and windows together."""

    WALLS, DOORS, WINDOWS, OPENINGS, COLUMNS, OBSTACLES, STAIRS, FLOOR, EXITS, CROWDS, IGNORE, ROOMS = LAYER_ROLES
    ALL = LAYER_ROLES


class Piece(NamedTuple):
    """One line or outline of a drawing."""

    layer: str
    points: Points
    role: str | None = None  # at first, what the name of its block says
    swings: tuple[Points, ...] = ()  # the centre, start and end of each arc in it that could be a door's
    fill: BaseGeometry | None = None  # if it is drawn solid
    name: str | None = None
    occupants: int | None = None  # the head count of a start area
    linetype: str = "CONTINUOUS"

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.points)

    @property
    def is_closed(self) -> bool:
        return len(self.points) > 3 and bool(np.allclose(self.points[0], self.points[-1], rtol=0, atol=1e-6))

    def moved(self, axes: Points, shift: Points) -> "Piece":
        fill = None if self.fill is None else shapely.transform(self.fill, lambda points: points @ axes + shift)
        swings = tuple(each @ axes + shift for each in self.swings)
        return self._replace(points=self.points @ axes + shift, swings=swings, fill=fill)


class Label(NamedTuple):
    """A text of a drawing."""

    layer: str
    spot: Points
    text: str
    height: float


class Chord(NamedTuple):
    """The line of a possible opening, in or beside its wall, from jamb to jamb."""

    start: Points
    end: Points
    thickness: float = 0.0  # of the gap that it fills, if there is one
    name: str | None = None
    is_bare: bool = False  # no symbol says that it is a door
    loss: float = 0.0  # m by which it is narrower than its opening in the wall

    @property
    def width(self) -> float:
        return float(np.hypot(*(self.end - self.start)))

    @property
    def middle(self) -> Points:
        return (self.start + self.end) / 2

    @property
    def axes(self) -> Points:
        """Unit vectors along it and to its left, as rows."""
        along = (self.end - self.start) / self.width
        return np.array([along, [-along[1], along[0]]])

    def part(self, first: float, last: float) -> "Chord":
        """The chord between two distances along it."""
        return self._replace(start=self.start + first * self.axes[0], end=self.start + last * self.axes[0])

    def narrowed(self, loss: float) -> "Chord":
        return self.part(loss / 2, self.width - loss / 2) if loss else self

    def less(self, allowance: float) -> "Chord":
        """A door with its lining and leaf taken off."""
        return self.narrowed(allowance)._replace(loss=self.loss + allowance)

    def box(self, beyond: float = 0.0, beside: float = 0.0) -> shapely.Polygon:
        """The rectangle of its gap, grown by `beyond` at each end and by `beside` on each face."""
        half = self.thickness / 2 + beside
        return self.band(-beyond, self.width + beyond, -half, half)

    def band(self, first: float, last: float, low: float, high: float) -> shapely.Polygon:
        """The rectangle between two distances along it, and two offsets to its left."""
        corners = np.array([[first, low], [last, low], [last, high], [first, high]])
        return shapely.Polygon(self.start + corners @ self.axes)

    def local(self, shape: BaseGeometry) -> Points:
        """A shape's corners, as distances along it and to its left."""
        return (shapely.get_coordinates(shape) - self.start) @ self.axes.T


@dataclass(frozen=True)
class FoundOpening:
    """A door or an exit found in a drawing, with the keys of its table in a study."""

    name: str | None
    centre: tuple[float, float]
    keys: dict[str, object]
    load: float = 0.0  # m² of floor that leaves through it
    loss: float = 0.0  # m by which its clear width is less than its opening in the wall
    is_fire_exit: bool = False  # as its model states


class FoundRoom(NamedTuple):
    outline: BaseGeometry
    name: str | None = None
    description: str | None = None  # what else the file says of it, such as its category


class DrawnStair(NamedTuple):
    """A stair as the plan of one storey shows it."""

    outline: BaseGeometry
    flights: Sequence[Chord] = ()  # centre lines, either way round, each as thick as its flight is wide
    width: float = 0.0  # of its narrowest flight
    arrows: Sequence[Points] = ()  # the tip of each, and its direction
    ups: Sequence[Points] = ()  # where a text says that one goes up
    downs: Sequence[Points] = ()
    escalator: str = ""  # the text or the layer that calls it one


class PlanUse(Enum):
    """Whether a plan is read as the only floor, or as a storey of a building."""

    ALONE = auto()  # the only floor, whose stairs may be its exits
    STREET = auto()  # the storey of a building that has the exits
    OTHER = auto()


@dataclass(frozen=True)
class Drawing:
    """The floor, doors, exits, crowds and rooms of a drawing, in metres, at the file's own origin."""

    floor: BaseGeometry  # with its doors open
    units: str  # of the file
    doors: Sequence[FoundOpening] = ()
    exits: Sequence[FoundOpening] = ()
    crowds: Sequence[dict[str, object]] = ()
    warnings: Sequence[str] = ()
    linework: Sequence[Points] = field(default=(), repr=False)
    rooms: Sequence[FoundRoom] = ()
    fixed: Sequence[BaseGeometry] = field(default=(), repr=False)  # windows and columns, where no opening can go
    windows: Sequence[Points] = field(default=(), repr=False)  # the ends of each
    swings: Sequence[Points] = field(default=(), repr=False)  # of each leaf: its hinge, its tip shut, and its tip open
    stairs: Sequence[DrawnStair] = field(default=(), repr=False)  # of a storey of a building


class Floor:
    """The rooms with their doors shut, and the building's envelope. It is indexed, so a probe costs the same on any."""

    def __init__(self, rooms: BaseGeometry, envelope: BaseGeometry) -> None:
        self.parts, self.envelope = polygons_of(rooms), envelope
        self.rooms, self._tree = shapely.MultiPolygon(self.parts), shapely.STRtree(self.parts)

    @cached_property
    def skin(self) -> BaseGeometry:
        return self.envelope.buffer(1e-3)

    def touching(self, shape: BaseGeometry) -> list[int]:
        """The indices of the parts that a shape touches."""
        return sorted(self._tree.query(shape, "intersects").tolist())

    def near(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.MultiPolygon([self.parts[index] for index in self.touching(shape)])


def segments_of(lines: Iterable[Points]) -> Points:
    """The lines' segments as an (n, 2, 2) array, leaving out those of no length."""
    segments = np.concatenate([np.empty((0, 2, 2)), *(np.stack([each[:-1], each[1:]], axis=1) for each in lines)])
    return segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]


def rectangle_sides(shape: BaseGeometry) -> list[Chord]:
    """The sides of the least rectangle round a shape, the shorter first, each with the outside to its left."""
    rectangle = shapely.orient_polygons(shapely.minimum_rotated_rectangle(shape), exterior_cw=True)
    sides = [Chord(start, end) for start, end in segments_of([shapely.get_coordinates(rectangle)])]
    return sorted(sides, key=lambda side: round(side.width, 3))


def centre_line(shape: BaseGeometry) -> Points:
    """The ends of the long axis of the least rectangle round a shape."""
    side = rectangle_sides(shape)[-1]
    return np.array(side[:2]) + shapely.get_coordinates(shape.centroid)[0] - side.middle


def without_holes(shape: BaseGeometry) -> BaseGeometry:
    return shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_of(shape) if part.area])
