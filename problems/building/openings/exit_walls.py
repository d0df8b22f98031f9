"""The wall that an exit is in: snapping the exit's line to an edge of the floor, and making that edge follow it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame, Points
from problems.building.openings.door_walls import SNAP
from problems.building.openings.stretch import SHARP_TURN, Leg
from simcore.geometry.centre_space import polygons_of

_REACH = SNAP + 0.002  # m
_FLUSH = 0.002  # m
_THICKEST_WALL = 2.0  # m


@dataclass(frozen=True, eq=False)
class ExitWall:
    """One leg of an exit's stretch, lying on the edge of the floor."""

    leg: Leg
    side: int  # 1 if the floor is on its left, else -1
    recesses: BaseGeometry  # floor beyond the line, such as the existing doorway: walled up
    pilasters: BaseGeometry  # wall that projects beyond the line: cut where the exit is
    is_ambiguous: bool  # drawn midway between the two faces of a wall

    def warnings(self, frame: Frame) -> Iterator[str]:
        """Warnings about what the user may not have intended."""
        if self.is_ambiguous:
            x, y = frame.world(self.leg.offset(self.side * 1.0).mean(axis=0))
            yield f"is midway through a wall, and serves only the side of ({x:.1f}, {y:.1f}); draw it on one face"
        for recess in polygons_of(self.recesses):
            if recess.intersects(shapely.LineString(self.leg.offset(-self.side * (_REACH * 2 - _FLUSH)))):
                x, y = frame.world(shapely.get_coordinates(recess.centroid)[0])
                yield f"runs across a passage at ({x:.1f}, {y:.1f}) and walls it up; shorten it to leave that open"

    def cut(self, start: float, end: float) -> tuple[BaseGeometry, shapely.LineString]:
        """The floor that an opening adds, and its threshold with the floor on the left."""
        opening = self.leg.part(start, end)
        threshold = shapely.LineString(opening.points[:: self.side])
        if self.pilasters.is_empty:
            return self.pilasters, threshold
        return opening.band(0, self.side * _REACH * 2).intersection(self.pilasters), threshold


def floor_edges(floor: BaseGeometry) -> Points:
    """The floor's edges as an (n, 2, 2) array, each with the floor on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(floor)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]


def snap_to_edge(leg: Leg, floor: BaseGeometry) -> ExitWall | None:
    """Snap a leg to the edge of the floor beside it. None if it follows no edge."""
    edges = floor_edges(floor)
    sides = {side: [_edges_beside(edges, a, b, side) for a, b in pairwise(leg.points)] for side in (1, -1)}
    weights = {side: sum(_weights(beside).sum() for beside in each) for side, each in sides.items()}
    side = 1 if weights[1] >= weights[-1] - 1e-6 else -1
    covered = sum(np.diff(beside[:, :, 0]).sum() for beside in sides[side])
    ends_off = shapely.distance(shapely.points(leg.points), floor.boundary).max()
    if covered < min(leg.length / 2, leg.length - 2 * SNAP) or covered <= 0 or ends_off > _REACH * math.sqrt(2):
        return None
    pieces = [_snap_piece(a, b, near, floor) for (a, b), near in zip(pairwise(leg.points), sides[side], strict=True)]
    joints = [(one[1] + other[0]) / 2 for one, other in pairwise(pieces)]
    snapped = Leg(np.array([pieces[0][0], *joints, pieces[-1][1]]))
    beyond = polygons_of(snapped.band(0, -side * _REACH * 2).intersection(floor))
    # Where the two edges nearly coincide, GEOS can return the whole band.
    beyond = [part for part in beyond if floor.dwithin(part.point_on_surface(), _FLUSH)]
    on_line = snapped.line.buffer(1e-5, cap_style="flat")
    recesses = [part for part in beyond if part.intersection(on_line).area > 1e-7 and part.area > 1e-5]
    is_ambiguous = weights[-side] > 0.99 * weights[side]
    return ExitWall(snapped, side, shapely.MultiPolygon(recesses), _pilasters(snapped, side, edges), is_ambiguous)


def snap_through_wall(leg: Leg, plan: BaseGeometry, floor: BaseGeometry) -> ExitWall | None:
    """Snap a leg on the plan's outline to the inner face of a thick wall that is drawn there."""
    on_outline = snap_to_edge(leg, plan)
    if on_outline is None:
        return None
    probes = shapely.points(on_outline.leg.at(np.linspace(0, on_outline.leg.length, 21)))
    depth = float(np.median(shapely.distance(probes, floor)))
    face = Leg(on_outline.leg.offset(on_outline.side * depth))
    touching = shapely.get_coordinates(face.line.intersection(floor.buffer(_FLUSH / 10)))
    if depth > _THICKEST_WALL or not len(touching):
        return None
    stations = np.asarray(shapely.line_locate_point(face.line, shapely.points(touching)))
    return snap_to_edge(face.part(stations.min(), stations.max()), floor) if np.ptp(stations) > SNAP else None


def _edges_beside(edges: Points, a: Points, b: Points, side: int) -> Points:
    """The edges that run beside a to b with the floor on `side`, clipped to it, as (along, left) pairs."""
    piece = Leg(np.array([a, b]))
    local = ((edges - a) @ _axes(piece).T)[:, ::side]
    run, rise = (local[:, 1] - local[:, 0]).T
    parallel = (run > 1e-9) & (np.abs(rise) <= run * math.tan(SHARP_TURN))
    local, slope = local[parallel], rise[parallel] / run[parallel]
    along = np.clip(local[:, :, 0], 0, piece.length)
    left = local[:, :1, 1] + slope[:, None] * (along - local[:, :1, 0])
    near = (along[:, 1] - along[:, 0] > 1e-6) & (np.abs(left).max(axis=1) <= _REACH)
    return np.stack([along, left], axis=-1)[near]


def _axes(piece: Leg) -> Points:
    left = piece.normals[0]
    return np.array([[left[1], -left[0]], left])


def _weights(beside: Points) -> Points:
    """Weight edges by length and nearness, so that the nearer face of a thin wall is taken."""
    return np.diff(beside[:, :, 0])[:, 0] * (1 - np.abs(beside[:, :, 1]).mean(axis=1) / (2 * SNAP))


def _snap_piece(a: Points, b: Points, beside: Points, floor: BaseGeometry) -> Points:
    """Snap a to b onto the straight edge that most of it lies beside; on a curve, to the points nearest its ends."""
    piece, weights = Leg(np.array([a, b])), _weights(beside)
    for (start, low), (end, high) in beside[np.argsort(-weights)[:8]]:
        slope = (high - low) / (end - start)
        in_line = np.abs(beside[:, :, 1] - low - slope * (beside[:, :, 0] - start)).max(axis=1) < _FLUSH
        ends = np.array([0.0, piece.length])
        left = low + slope * (ends - start)
        if weights[in_line].sum() >= 0.4 * weights.sum() and np.abs(left).max() <= _REACH:
            if np.abs(left).max() > 0.01:
                # Drawn off the edge, it may overshoot a corner by as much.
                extent = np.array([beside[:, 0, 0].min(), beside[:, 1, 0].max()])
                ends = np.where(np.abs(extent - ends) <= _REACH, extent, ends)
            return a + np.stack([ends, low + slope * (ends - start)], axis=1) @ _axes(piece)
    links = shapely.shortest_line(shapely.points([a, b]), floor.boundary)
    return shapely.get_coordinates(links)[1::2]


def _pilasters(leg: Leg, side: int, edges: Points) -> BaseGeometry:
    blocks = []
    for a, b in pairwise(leg.points):
        axes = _axes(Leg(np.array([a, b])))
        for (start, low), (end, high) in _edges_beside(edges, a, b, side):
            if max(low * side, high * side) > _FLUSH:
                low, high = (side * (max(each * side, 0) + _FLUSH) for each in (low, high))
                blocks.append(shapely.Polygon(a + np.array([[start, 0], [end, 0], [end, high], [start, low]]) @ axes))
    return shapely.union_all(blocks).buffer(1e-5, join_style="mitre") if blocks else shapely.Polygon()
