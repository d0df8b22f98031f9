"""The floor of each room, and the rooms on either side of an opening."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame
from problems.building.openings.stretch import fit_opening, legs_of
from problems.building.plan import valid_polygons
from problems.building.site import Site
from problems.study.errors import StudyError
from problems.study.schema import Door, Exit
from problems.study.schema.rooms.room import Room
from simcore.geometry.centre_space import polygons_of

THICKEST_WALL = 1.4  # m between two rooms that a door can join
_NESTED = 0.9  # share of a room that lies in a larger one, from which it is then taken out
_MOST_OF = 0.8  # share of a space that must lie in a room to take its name
_SLIVER = 1e-3  # m²


class RoomFloors:
    """Each room's outline, less walls and the rooms inside it, in the frame's axes. Obstacles count as floor."""

    def __init__(self, rooms: Sequence[Room], site: Site, frame: Frame) -> None:
        self.rooms, self._frame = {room.name: room for room in rooms}, frame
        self.whole = site.floor if site.furniture.is_empty else site.floor.union(site.furniture.intersection(site.plan))
        self._outlines = [
            frame.local_shape(valid_polygons(shapely.Polygon(room.outline), f"room '{room.name}', outline", []))
            for room in rooms
        ]
        self._names, self._numbers = list(self.rooms), {name: at for at, name in enumerate(self.rooms)}
        self._by_outline, self._parts = shapely.STRtree(self._outlines), shapely.STRtree(polygons_of(self.whole))
        self._floors: dict[str, BaseGeometry] = {}

    def floor(self, name: str) -> BaseGeometry:
        """Empty for a room that is off the floor."""
        if name not in self._floors:
            outline = self._outlines[self._numbers[name]]
            near = self._by_outline.geometries[self._by_outline.query(outline, "intersects")]
            smaller = (each for each in near if each.area < outline.area - _SLIVER)
            inner = [each for each in smaller if each.intersection(outline).area > _NESTED * each.area]
            own = outline.difference(shapely.union_all(inner))
            parts = shapely.intersection(self._parts.geometries[self._parts.query(own)], own)
            pieces = [piece for part in parts for piece in polygons_of(part) if piece.area > _SLIVER]
            self._floors[name] = shapely.MultiPolygon(pieces)
        return self._floors[name]

    def floor_of(self, names: Sequence[str], where: str) -> BaseGeometry:
        """The floor of rooms that the key `where` names."""
        for name in (name for name in names if self.floor(name).is_empty):
            raise StudyError(f"{where}: room '{name}' is not on the floor; draw its outline over the floor, in metres")
        return shapely.union_all([self.floor(name) for name in names])

    def occupant_load(self, name: str) -> int:
        return self.rooms[name].occupant_load(self.floor(name).area)

    def name_of(self, space: BaseGeometry) -> str | None:
        """The room that holds most of a space, if one does."""
        names = (self._names[at] for at in sorted(self._by_outline.query(space, "intersects")))
        return next((name for name in names if self.floor(name).intersection(space).area > _MOST_OF * space.area), None)

    def beside(self, opening: Door | Exit) -> list[str]:
        """The rooms that a door joins, or the one that an exit leaves. Floor that is no room's has no entry."""
        if opening.along is None:
            area = shapely.MultiPoint(self._frame.local(getattr(opening, "area", ()))).convex_hull
            return self._nearest(area.buffer(0.1), area.centroid)
        legs = legs_of(self._frame.local(opening.along), f"'{opening.name}'")
        width = opening.width and min(opening.width, max(leg.length for leg in legs))
        index, start, end = fit_opening(legs, width, opening.position, "")[0]
        middle = np.array([(start + end) / 2])
        centre, normal = legs[index].at(middle)[0], legs[index].normal_at(middle)[0]
        rays = [shapely.LineString(centre + side * np.outer([0.01, THICKEST_WALL], normal)) for side in (1, -1)]
        stretches = list(map(self._up_to_next_wall, rays))
        probes = stretches if isinstance(opening, Door) else [shapely.GeometryCollection(stretches)]
        return list(dict.fromkeys(name for each in probes for name in self._nearest(each, shapely.Point(centre))))

    def _up_to_next_wall(self, ray: shapely.LineString) -> BaseGeometry:
        """The first stretch of floor along a ray. A room beyond a cubicle is not beside its door."""
        start = shapely.Point(ray.coords[0])
        stretches = shapely.get_parts(shapely.intersection(self._parts.geometries[self._parts.query(ray)], ray))
        return min((each for each in stretches if each.length), key=start.distance, default=ray)

    def _nearest(self, probe: BaseGeometry, origin: BaseGeometry) -> list[str]:
        """The room that a probe meets nearest to a point, if it meets any."""
        names = (self._names[at] for at in self._by_outline.query(probe, "intersects"))
        hits = ((self.floor(name).intersection(probe), name) for name in names)
        return [name for _, name in sorted((hit.distance(origin), name) for hit, name in hits if not hit.is_empty)[:1]]
