"""The corners and cross walls on either side of an opening: its nibs, and where its setting-out dimension starts."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.openings.door_walls import SNAP
from problems.building.openings.opening import Opening
from problems.building.openings.stretch import SHARP_TURN, Leg

_UNEVEN = 0.06  # m: a step in a wall's face up to this is no corner
_STRAIGHT_ON = math.cos(SHARP_TURN) - 1e-6


class Nib(NamedTuple):
    """The wall between a jamb and the next corner, on one face."""

    metres: float
    corner: Points
    jamb: Points


class WallFaces:
    """The edges of a floor with its openings walled up, joined into faces that run from one corner to the next."""

    def __init__(self, closed: BaseGeometry) -> None:
        rings = [_faces_of_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapely.get_parts(closed))]
        self._edges, self._ends = (np.concatenate(each) for each in zip(*rings, strict=True))
        self._tree = shapely.STRtree(np.asarray(shapely.linestrings(self._edges)))

    def corners(self, point: Points, along: Points) -> tuple[Points, Points] | None:
        """The ends of the face at a point, behind and ahead. Both are the point if a cross wall meets it there.

        None if there is no face, or it has no corner, as in a round room.
        """
        found = self._tree.query_nearest(shapely.Point(point), max_distance=2 * SNAP, all_matches=False)
        if not len(found) or np.isnan(self._ends[found[0]]).any():
            return None
        (start, end), (first, last) = self._edges[found[0]], self._ends[found[0]]
        cosine = (end - start) @ along / math.dist(start, end)
        return (point, point) if abs(cosine) < _STRAIGHT_ON else (first, last) if cosine > 0 else (last, first)

    def corners_at(self, leg: Leg, station: float, offset: float) -> tuple[Points, Points] | None:
        """The same for a place on a leg, at an offset to its left."""
        normal = leg.normal_at(np.array([station]))[0]
        return self.corners(leg.at(np.array([station]))[0] + offset * normal, np.array([normal[1], -normal[0]]))


@lru_cache(8)
def faces_of(closed: BaseGeometry) -> WallFaces:
    return WallFaces(closed)


def _faces_of_ring(points: Points) -> tuple[Points, Points]:
    """A ring's edges but for small steps, and for each the two corners of its face; NaN if the ring has none."""
    edges = np.stack([points[:-1], points[1:]], axis=1)
    lengths = np.hypot(*(edges[:, 1] - edges[:, 0]).T)
    is_kept = lengths > min(_UNEVEN + 1e-4, lengths.max() / 2)
    edges = edges[is_kept]
    directions = (edges[:, 1] - edges[:, 0]) / lengths[is_kept, None]
    turns = np.sum(directions * np.roll(directions, -1, axis=0), axis=1) < _STRAIGHT_ON
    gaps = np.hypot(*(np.roll(edges[:, 0], -1, axis=0) - edges[:, 1]).T) > 2 * _UNEVEN
    lasts = np.flatnonzero(turns | gaps)
    if not len(lasts):
        return edges, np.full(edges.shape, np.nan)
    face = np.searchsorted(lasts, np.arange(len(edges))) % len(lasts)
    return edges, np.stack([edges[(lasts[face - 1] + 1) % len(edges), 0], edges[lasts[face], 1]], axis=1)


@lru_cache(1024)
def least_nib(opening: Opening, closed: BaseGeometry) -> Nib | None:
    """The shortest of an opening's nibs, on either face of its wall. None for an area, or a wall with no corner."""
    return min(_nibs(opening, faces_of(closed)), key=lambda nib: nib.metres, default=None)


def _nibs(opening: Opening, faces: WallFaces) -> Iterator[Nib]:
    for leg, offsets in opening.faces:
        for offset in offsets:
            corners, jambs = faces.corners_at(leg, leg.length / 2, offset), leg.offset(offset)[[0, -1]]
            for corner, jamb, normal, sign in zip(corners or (), jambs, leg.normals[[0, -1]], (-1, 1), strict=False):
                along, across = (corner - jamb) @ [sign * normal[1], -sign * normal[0]], (corner - jamb) @ normal
                if along <= 0 and math.dist(corner, jamb) <= leg.length:  # the corner is within the opening
                    yield Nib(0.0, jamb, jamb)
                else:
                    level = jamb + across * normal if abs(across) <= 2 * _UNEVEN else jamb
                    yield Nib(round(math.dist(corner, level), 4), corner, level)
