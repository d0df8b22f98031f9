"""Rows of seats with a person in each: a [[seating]] table, as the obstacles and the crowd that it stands for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from problems.study import limits
from problems.study.errors import StudyError, nearest_hint
from problems.study.schema import Crowd, Obstacle
from problems.study.schema.rooms.between import COMPASS
from problems.study.schema.rooms.room import Room, refuse_unknown_rooms
from problems.study.schema.tables import Number, Point, Whole

Points = NDArray[np.float64]

_LEAST_CLEARWAY = 0.35  # m between rows: people of the usual size pass nothing much narrower
_NOT_FOR_SEATING = ("density", "positions", "area", "inflow", "entrance", "by_use")


def _as_blocks(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _as_degrees(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given.lower() not in COMPASS:
        raise ValueError(f"is '{given:.60}'; give degrees from x, or a side: {nearest_hint(given, COMPASS)}")
    return math.degrees(math.atan2(*COMPASS[given.lower()][::-1]))


class SeatedCrowd(Crowd):
    """The people of a [[seating]]."""


class SeatRow(Obstacle):
    """The seats of one row between two aisles."""


class Seating(Crowd):
    """It takes the keys of a crowd that say what its people are like."""

    rows: Annotated[Whole, Field(ge=1, le=limits.ROWS)]
    seats: Annotated[  # in each block of a row, from the left as its people see it
        tuple[Annotated[Whole, Field(ge=1, le=1000)], ...],
        BeforeValidator(_as_blocks),
        Field(min_length=1, max_length=100),
    ]
    front: Point | None = None  # the middle of the first row's front edge
    facing: Annotated[Number, Field(ge=-360, le=360), BeforeValidator(_as_degrees)] = -90.0  # degrees from x
    aisle: Annotated[Number, Field(ge=0.4, le=100)] = 1.2
    row_spacing: Annotated[Number, Field(gt=0, le=100)] = 0.9
    seat_width: Annotated[Number, Field(ge=0.4, le=10)] = 0.55
    seat_depth: Annotated[Number, Field(ge=0.05, le=10)] = 0.42

    @model_validator(mode="before")
    @classmethod
    def _is_seated(cls, given: Any) -> Any:
        for key in (key for key in _NOT_FOR_SEATING if isinstance(given, dict) and key in given):
            raise ValueError(f"{key} is for a [[crowd]]; remove it, and give count if some seats are empty")
        return given

    @model_validator(mode="after")
    def _one_head_count(self) -> Self:
        self._need_one_of("front", "room")
        seats = self.rows * sum(self.seats)
        if (self.count or 0) > seats:
            raise ValueError(f"count is {self.count:,}, and there are {seats:,} seats; lessen it, or add rows")
        if self.clearway < _LEAST_CLEARWAY - 1e-9:
            least = self.seat_depth + _LEAST_CLEARWAY
            raise ValueError(f"row_spacing leaves no room to pass between rows; make it at least {least:.2f} m")
        if len(self.room or ()) > 1:
            raise ValueError("room names several; give each a [[seating]] of its own")
        return self

    @property
    def clearway(self) -> float:
        return self.row_spacing - self.seat_depth

    @property
    def size(self) -> tuple[float, float]:
        """Its width and depth in metres."""
        return sum(self.seats) * self.seat_width + (len(self.seats) - 1) * self.aisle, self.rows * self.row_spacing

    def laid_out(self, rooms: Mapping[str, Room]) -> tuple[SeatedCrowd, list[SeatRow]]:
        """Each person stands before their seat, as they do once they have got up."""
        ahead = np.array([math.cos(math.radians(self.facing)), math.sin(math.radians(self.facing))])
        axes = np.array([[ahead[1], -ahead[0]], -ahead])  # to their right, and to the back
        front = np.array(self.front) if self.front else self._centred_in(rooms, axes)

        def placed(points: Any) -> Any:
            return tuple(map(tuple, ((front + np.array(points) @ axes).round(6) + 0.0).tolist()))

        room = rooms.get(self.room[0]) if self.room else None
        storey = self.storey or (room.storey if room else None)
        rows, people = [], []
        for row, (left, seats) in ((row, block) for row in range(self.rows) for block in self._blocks()):
            right, back = left + seats * self.seat_width, (row + 1) * self.row_spacing
            corners = [(left, back - self.seat_depth), (right, back - self.seat_depth), (right, back), (left, back)]
            rows.append(SeatRow(name=f"{self.name}, row {row + 1}", outline=placed(corners), storey=storey))
            depth = row * self.row_spacing + self.clearway / 2
            people += [(left + (seat + 0.5) * self.seat_width, depth) for seat in range(seats)]
        count = len(people) if self.count is None else self.count
        taken = [people[(2 * each + 1) * len(people) // (2 * count)] for each in range(count)]
        keys: dict[str, Any] = {
            key: getattr(self, key) for key in self.model_fields_set & Crowd.model_fields.keys() - {"count", "room"}
        } | ({"storey": storey} if storey else {})
        return SeatedCrowd.model_construct(**keys, **({"positions": placed(taken)} if taken else {"count": 0})), rows

    def _blocks(self) -> Iterator[tuple[float, int]]:
        """The left end of each block, in metres from the middle, and its seats."""
        left = -self.size[0] / 2
        for seats in self.seats:
            yield left, seats
            left += seats * self.seat_width + self.aisle

    def _centred_in(self, rooms: Mapping[str, Room], axes: Points) -> Points:
        """The `front` that puts it in the middle of its room."""
        (name,), where = self.room or (), f"seating '{self.name}', room"
        refuse_unknown_rooms(where, [name], rooms)
        corners = np.array(rooms[name].outline) @ axes.T
        middle, half = (corners.min(axis=0) + corners.max(axis=0)) / 2, np.array(self.size) / 2
        if not shapely.Polygon(corners).buffer(1e-3).covers(shapely.box(*(middle - half), *(middle + half))):
            raise StudyError(
                f"{where}: seats {self.size[0]:.2f} m wide and {self.size[1]:.2f} m deep do not fit in the middle of "
                f"'{name}'; use fewer, change facing, or place them with front"
            )
        return (middle - [0, half[1]]) @ axes


def refuse_too_many_seats(seatings: Sequence[Seating]) -> None:
    seats = sum(each.rows * sum(each.seats) for each in seatings)
    rows, most_rows = sum(each.rows * len(each.seats) for each in seatings), limits.CORNERS // 5
    if seats > limits.PEOPLE or rows > most_rows:
        raise StudyError(
            f"seating: {seats:,} seats in {rows:,} rows between aisles is over the limit of {limits.PEOPLE:,} seats "
            f"in {most_rows:,} rows; use fewer"
        )
