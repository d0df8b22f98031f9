"""The plan of one storey, with what stands on it in the baseline."""

from collections.abc import Sequence
from functools import cached_property

import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame
from problems.building.openings.corners import faces_of
from problems.building.openings.door_walls import SNAP
from problems.building.openings.positions import PositionRounding, corner_stations
from problems.building.plan import valid_polygons
from problems.building.rooms import RoomFloors
from problems.building.site import Site
from problems.building.storeys import applies_on
from problems.study.schema import KeepOut, Spec
from problems.study.study import Study
from problems.study.variables import Variable


def keep_outs(spec: Spec) -> list[tuple[str, KeepOut]]:
    """Each, after its name as a rule."""
    zones = enumerate(spec.rules.keep_out, 1)
    return [(f"rules.keep_out {repr(zone.name) if zone.name else number}", zone) for number, zone in zones]


class FloorPlan:
    """`spec` holds only this storey's things. `name` is None in a study that has no storeys."""

    def __init__(self, study: Study, spec: Spec, name: str | None, elevation: float, site: Site, frame: Frame) -> None:
        self.study, self.spec, self.name = study, spec, name
        self.elevation, self.site, self.frame = elevation, site, frame
        shapely.prepare(site.floor)

    @property
    def plan(self) -> BaseGeometry:
        return self.site.plan

    @cached_property
    def rooms(self) -> RoomFloors:
        return RoomFloors(self.spec.room, self.site, self.frame)

    @cached_property
    def keep_out(self) -> list[tuple[str, BaseGeometry]]:
        """Each keep-out's name as a rule, and its area here, which is empty if it is for other storeys."""
        return [(rule, self._area_of(zone, rule)) for rule, zone in keep_outs(self.spec)]

    def _area_of(self, zone: KeepOut, rule: str) -> BaseGeometry:
        rooms = self.rooms.rooms if zone.room else {}
        if not applies_on(zone, self.name, rooms):
            return shapely.Polygon()
        if zone.room:
            return self.rooms.floor_of([name for name in zone.room if name in rooms], f"{rule}, room")
        return self.frame.local_shape(valid_polygons(shapely.Polygon(zone.area), f"{rule}, area", []))

    def is_near(self, area: Sequence[tuple[float, float]]) -> bool:
        return self.plan.dwithin(shapely.Polygon(self.frame.local(area)).convex_hull, SNAP)

    def number_of(self, variable: Variable) -> int | None:
        """The index here of the thing that a freed number is of; None if it is on other storeys."""
        kind, number = variable.path[:2]
        name = getattr(self.study.spec, str(kind))[number].name
        return next((at for at, each in enumerate(getattr(self.spec, str(kind))) if each.name == name), None)

    def position_roundings(self) -> dict[int, PositionRounding]:
        """By index, for each freed position on a stretch that stays put."""
        spec, site, variables = self.spec, self.site, self.study.variables
        indices = {each.path: index for index, each in enumerate(variables)}
        redrawn, found = {each.path[:2] for each in variables if each.path[2] == "along"}, {}
        for index, variable in enumerate(variables):
            kind, key = variable.path[0], variable.path[2]
            if key != "position" or variable.path[:2] in redrawn or (number := self.number_of(variable)) is None:
                continue
            opening = getattr(spec, str(kind))[number]
            if kind == "door":
                walls = [(wall.leg, wall.faces) for wall in site.doors[number]]
            else:
                walls = [(wall.leg, (0.0, 0.0)) for wall in site.exits[number]]
            legs = tuple((leg.length, corner_stations(leg, offsets, faces_of(site.floor))) for leg, offsets in walls)
            width, bounds = indices.get((*variable.path[:2], "width")), (variable.low, variable.high)
            if opening.width is not None:
                found[index] = PositionRounding(legs, index, bounds, opening.width, width, spec.rules.min_nib or 0.0)
        return found
