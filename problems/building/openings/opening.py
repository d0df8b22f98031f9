"""A door, an exit or the end of a stair as it lies in one design."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.openings.stretch import Leg
from simcore.geometry.centre_space import polygons_of

APPROACH = 0.3  # m before an opening that must be free for its width to count
TOUCH = 0.002  # m of overlap that is only rounding


@dataclass(frozen=True, eq=False)
class Opening:
    kind: str  # "door", "exit" or "stair"
    name: str
    centre: Points
    width: float  # as stated
    shape: BaseGeometry  # its line, or an exit's area
    stretch: BaseGeometry  # where it may lie
    passages: tuple[tuple[Leg, float, float], ...] = ()  # each straight part, and the offsets that people pass between
    steps: BaseGeometry | None = None  # of a stair just beyond it, which are as clear as floor

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'"

    @property
    def faces(self) -> list[tuple[Leg, tuple[float, ...]]]:
        """Each straight part, with the offsets of the faces of its wall that have floor before them."""
        is_door = self.kind == "door"
        return [(leg, (low + APPROACH, high - APPROACH) if is_door else (0.0,)) for leg, low, high in self.passages]

    def clear_width(self, walkable: BaseGeometry) -> float:
        """Its width less whatever stands in or just before it, to the millimetre."""
        walkable = walkable if self.steps is None else walkable.union(self.steps)
        lost = sum(_projected_length(leg, leg.band(low, high).difference(walkable)) for leg, low, high in self.passages)
        return self.width if lost < 0.005 else round(max(self.width - lost, 0.0), 3)


def _projected_length(leg: Leg, solids: BaseGeometry) -> float:
    """The length in metres of the solids' projection onto a leg."""
    corners = (shapely.points(shapely.get_coordinates(solid)) for solid in polygons_of(solids))
    stations = (np.asarray(shapely.line_locate_point(leg.line, points)) for points in corners)
    total = reached = 0.0
    for start, end in sorted((float(each.min()), float(each.max())) for each in stations):
        total += max(end - max(start, reached), 0.0)
        reached = max(reached, end)
    return total
