"""The longest span: the side of the largest square bay with no support in it.

That is the spacing of a regular grid (the wider, if there are two), the distance from a wall to the first row, and
the short side of a room with no columns. Unlike the distance between neighbours, it cannot be met by clustering them.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from problems.building.columns import Column, axes_of, discs_of
from problems.building.floor_plan import FloorPlan
from problems.building.frame import Points
from problems.study.schema import Spec
from simcore.geometry.centre_space import polygons_of

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
_SLACK = 0.1  # mm, so that a bay of exactly some side is found to hold it


def longest_span(spec: Spec, storey: FloorPlan, columns: Sequence[Column]) -> float:
    """The span in metres, rounded down to 1 mm. Supports are the plan's edges, bearing walls and column centres."""
    axes = axes_of(spec.grid[0], storey.frame) if spec.grid else np.eye(2)
    room = shapely.transform(storey.plan, lambda points: points @ axes.T)
    lines = [shapely.get_coordinates(ring) for ring in shapely.get_rings(np.array(polygons_of(room), object))]
    lines += [storey.frame.local(wall.line) @ axes.T for wall in spec.wall if wall.bearing]
    posts = discs_of(columns)[0] @ axes.T
    supports = np.concatenate([np.stack([line[:-1], line[1:]], 1) for line in lines] + [np.stack([posts, posts], 1)])
    left, bottom, right, top = room.bounds
    fits, too_large = 0, int(1000 * min(right - left, top - bottom)) + 2
    while too_large - fits > 1:
        side = (fits + too_large) // 2
        # The centres of the squares of this side that hold no support.
        centres = room.difference(shapely.union_all(_swept(supports, (side - _SLACK) / 1000)))
        if centres.is_empty:
            too_large = side
        else:
            fits, room = side, centres
            supports = supports[shapely.intersects(room, _swept(supports, too_large / 1000))]
    return fits / 1000


def _swept(supports: Points, side: float) -> np.ndarray:
    corners = (supports[:, :, None] + side * _SQUARE).reshape(-1, 8, 2)
    return np.asarray(shapely.convex_hull(shapely.linestrings(corners)))
