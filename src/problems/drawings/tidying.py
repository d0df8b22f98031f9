"""Takes out of the wall layers what is no wall: door swings, hatch strokes and the sheet's frame."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from problems.drawings import sketch
from problems.drawings.sketch import Piece
from problems.frame import Points

LEAF = (0.5, 1.6)  # m: the radius of a door's swing
_STROKES, _WIDEST_HATCH = 5, 0.75  # lines in a row at least; m between them at most
_CLOSE = 0.12  # m


def door_swings(piece: Piece) -> list[Points]:
    return [swing for swing in piece.swings if LEAF[0] <= math.dist(swing[0], swing[1]) <= LEAF[1]]


def sort_out_doors(pieces: Sequence[Piece], warnings: list[str]) -> list[Piece]:
    """A swing is a door's if it is hinged on something: the centre of a rounded corner is in the open.

    On a layer of both doors and windows, what has no swing is a window.
    """
    mixed = [index for index, each in enumerate(pieces) if each.role in (sketch.WALLS, sketch.OPENINGS, None)]
    lines = np.array([pieces[index].line for index in mixed], object)
    tree, doors, strays = shapely.STRtree(lines), set[int](), []
    for place, index in enumerate(mixed):
        for swing in door_swings(pieces[index]):
            hinge, radius = shapely.Point(swing[0]), math.dist(swing[0], swing[1])
            hinged = tree.query(hinge, "dwithin", _CLOSE)
            if not len(hinged) or lines[place].length > 5 * radius:
                continue
            if pieces[index].role is None and all(pieces[mixed[k]].role is None for k in hinged):
                continue
            sweep = shapely.MultiPoint(np.vstack([swing, pieces[index].points])).convex_hull.buffer(_CLOSE)
            leaves = [k for k in tree.query(sweep, "contains") if lines[k].length > 0.7 * radius]
            doors.update([index, *(mixed[k] for k in leaves if k in hinged or pieces[mixed[k]].role != sketch.WALLS)])
            strays += [sketch.at(swing[0])] * (pieces[index].role != sketch.OPENINGS)
    if strays:
        warnings.append(
            f"took {sketch.counted(len(strays), 'arc')} on no door layer for the swing of a door, hinged at "
            f"{sketch.some(strays, 3)}; if that is wrong, move them to a layer that plan.layers ignores"
        )
    renamed = {sketch.OPENINGS: sketch.WINDOWS}
    return [
        each._replace(role=sketch.DOORS if index in doors else renamed.get(each.role or "", each.role))
        for index, each in enumerate(pieces)
    ]


def without_strokes(walls: Sequence[Piece], warnings: list[str]) -> list[Piece]:
    """Strokes are loose, parallel lines, side by side at an even spacing."""
    by_angle, strokes = defaultdict(list), set[int]()
    for index, piece in enumerate(walls):
        if len(piece.points) == 2:
            by_angle[round(math.degrees(math.atan2(*(piece.points[1] - piece.points[0])[::-1])) * 2) % 360].append(
                index
            )
    for half_degrees, own in by_angle.items():
        if len(own) >= _STROKES:
            strokes.update(
                own[k] for k in _evenly_spaced(np.array([walls[index].points for index in own]), half_degrees / 2)
            )
    if strokes:
        where = sketch.at(walls[min(strokes)].points[0])
        warnings.append(
            f"left out {sketch.counted(len(strokes), 'line')} on the wall layers as hatch strokes or treads, the "
            "first at "
            f"{where}; to keep them, move them to a layer of plan.layers.obstacles"
        )
    return [piece for index, piece in enumerate(walls) if index not in strokes]


def _evenly_spaced(segments: Points, degrees: float) -> list[int]:
    angle = math.radians(degrees)
    local = (segments - segments[0, 0]) @ np.array(
        [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    )
    offsets, low, high = local[:, :, 1].mean(axis=1), local[:, :, 0].min(axis=1), local[:, :, 0].max(axis=1)
    # Strokes across a thin wall are staggered, so that they may only just overlap.
    reach = shapely.box(low - 0.15, offsets + 0.003, high + 0.15, offsets + _WIDEST_HATCH)
    following: dict[int, int] = {}
    for one, other in shapely.STRtree(shapely.linestrings(local)).query(reach).T.tolist():
        if one not in following or offsets[other] < offsets[following[one]]:
            following[one] = other
    found: list[int] = []
    for first in following:
        run = [first]
        while len(run) < _STROKES and run[-1] in following:
            run.append(following[run[-1]])
        spacings = np.diff(offsets[run])
        if len(run) == _STROKES and np.ptp(spacings) < 0.04 * spacings.mean():
            found += run
    return found


def note_gaps(walls: Sequence[Piece], closed: float, warnings: list[str]) -> None:
    """Loose ends that stop just short of another line."""
    tips = [each.points[pair] for each in walls if not each.is_closed for pair in ([0, 1], [-1, -2])]
    ends, before = sketch.segments_of(tips).transpose(1, 0, 2)
    lines = np.asarray(shapely.linestrings(sketch.segments_of(each.points for each in walls)))
    tree, points = shapely.STRtree(lines), np.asarray(shapely.points(ends))
    is_loose = np.bincount(tree.query(points, "dwithin", 1e-3)[0], minlength=len(ends)) == 1
    onward = (ends - before) / np.hypot(*(ends - before).T)[:, None]
    rays = shapely.linestrings(np.stack([ends + 0.005 * onward, ends + closed * onward], axis=1))
    end, line = tree.query(shapely.buffer(np.asarray(rays), 0.03, cap_style="flat"), "intersects")
    gaps = np.full(len(ends), np.inf)
    np.minimum.at(gaps, end, shapely.distance(points[end], lines[line]))
    if len(loose := np.flatnonzero(is_loose & (gaps > 1e-3) & (gaps <= closed))):
        widest = loose[gaps[loose].argmax()]
        warnings.append(
            f"closed gaps at {sketch.counted(len(loose), 'loose end')} of walls, the widest of "
            f"{100 * gaps[widest]:.0f} cm at "
            f"{sketch.at(ends[widest])}; to leave such gaps open, lower plan.thickest_wall"
        )
