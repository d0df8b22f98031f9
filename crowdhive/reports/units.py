"""A study's variables as an architect measures them: a position is metres along its wall, and not a share of it."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import shapely

from crowdhive.reports.sentences import wording
from crowdhive.reports.view import View
from problems.building.openings.stretch import fit_opening
from problems.study.errors import Unbuildable


class Units:
    def __init__(self, view: View[Any]) -> None:
        self.view, self.study, self._walls = view, view.study, view.walls()
        self._along = cache(self._metres_along)

    def is_position(self, name: str) -> bool:
        return name in self._walls

    def label(self, name: str) -> str:
        return f"{name} (m along its wall)" if self.is_position(name) else wording.axis(self.study, name)

    def read(self, name: str, values: Mapping[str, float]) -> float:
        """A variable's value. That of a position is from the start of its wall to the middle of the opening."""
        if not self.is_position(name):
            return values[name]
        return self._along(
            name, values.get(f"{name.removesuffix('position')}width", self._walls[name][1]), values[name]
        )

    def _metres_along(self, name: str, width: float | None, share: float) -> float:
        legs = self._walls[name][0]
        try:
            spans = fit_opening(legs, width, share, name)
        except Unbuildable:
            return share * sum(leg.length for leg in legs)
        first, last = (
            sum(leg.length for leg in legs[: span[0]]) + span[end] for span, end in ((spans[0], 1), (spans[-1], 2))
        )
        return (first + last) / 2

    def wall(self, name: str) -> shapely.LineString:
        """A position's stretch of wall, on the plan."""
        legs, _, frame = self._walls[name]
        return shapely.LineString(frame.world([point for leg in legs for point in leg.points]))
