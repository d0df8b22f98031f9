"""Cleans up linework: keeps what is in the window, and tells door swings and hatch strokes from walls."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from problems.building.frame import Points
from problems.drawings.elements import Chord, Piece, Role, segments_of
from problems.drawings.messages import at_places, format_point
from problems.study.errors import StudyError
from problems.study.findings import Severity, doubt, guess
from problems.study.text.quantities import counted

LEAF = (0.5, 1.6)  # m: the radius of a door's swing
_STROKES, _WIDEST_HATCH = 5, 0.75  # lines in a row at least; m between them at most
_CLOSE, _LEAF_THICKNESS = 0.12, 0.07  # m
_NARROWEST_PASSAGE = 0.4  # m: the narrowest gap that anyone might pass
_ARC_POINTS = 5  # at least
_PANES = 3  # lines along a gap: a threshold has two at most


def in_window(pieces: list[Piece], window: tuple[tuple[float, float], ...] | None, scale: float) -> list[Piece]:
    """The pieces wholly in the window. A line that crosses it is something else, such as a frame or an axis."""
    if window is None:
        return pieces
    low, high = np.min(window, axis=0) * scale, np.max(window, axis=0) * scale
    inside = [piece for piece in pieces if (piece.points >= low).all() and (piece.points <= high).all()]
    if pieces and not inside:
        corners = np.concatenate([piece.points for piece in pieces]) / scale
        span = f"{format_point(corners.min(axis=0))} to {format_point(corners.max(axis=0))}"
        raise StudyError(
            f"plan.window: holds no whole line; give two corners in the drawing's own units, within {span}"
        )
    return inside


def door_swings(piece: Piece) -> list[Points]:
    return [swing for swing in piece.swings if LEAF[0] <= math.dist(swing[0], swing[1]) <= LEAF[1]]


def classify_doors(pieces: Sequence[Piece], warnings: list[str]) -> list[Piece]:
    """Give the door role to swings on other layers that are hinged on something, unlike a rounded corner.

    On a layer of both doors and windows, a swing with glazing is no door.
    """
    pieces = [_with_swing(each) if each.role == Role.DOORS and not each.swings else each for each in pieces]
    mixed = [index for index, each in enumerate(pieces) if each.role in (Role.WALLS, Role.OPENINGS, None)]
    own, doors, off_layer = [pieces[index] for index in mixed], set[int](), []
    tree = shapely.STRtree(np.array([piece.line for piece in own], object))
    found = [
        (piece, swing, parts)
        for arc, piece in enumerate(own)
        for swing in door_swings(piece)
        if (parts := _parts_of_door(swing, arc, own, tree))
    ]
    # Where every swing has them, two close lines in the gap are how this drawing shows a closed leaf.
    unglazed = [each for each in found if not (each[0].role == Role.OPENINGS and _is_glazed(each[1], own, tree))]
    for piece, swing, parts in unglazed or found:
        doors.update(mixed[each] for each in parts)
        off_layer += [swing[0]] * (piece.role != Role.OPENINGS)
    warnings += at_places(
        f"took {counted(len(off_layer), 'arc')} on no door layer for the swing of a door, hinged at {{places}}; if "
        "that is wrong, move them to a layer that plan.layers ignores",
        off_layer,
        Severity.GUESS,
    )
    warnings += at_places(
        "on a layer of both doors and windows, took the swings hinged at {places} for doors; if one is a window's, "
        "move it to a layer of plan.layers.windows",
        [swing[0] for piece, swing, _ in unglazed or found if piece.role == Role.OPENINGS],
        Severity.GUESS,
    )
    return [each._replace(role=Role.DOORS) if index in doors else each for index, each in enumerate(pieces)]


def _with_swing(piece: Piece) -> Piece:
    """A door's arc may have been exported as a spline or as short straight lines, as it is from a PDF."""
    points = piece.points - piece.points[0]
    if len(points) < _ARC_POINTS or piece.is_closed:
        return piece
    centre = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], (points**2).sum(axis=1), rcond=None)[0][:2]
    radii, steps = np.hypot(*(points - centre).T), np.hypot(*np.diff(points, axis=0).T)
    is_arc = np.ptp(radii) < 0.02 * radii[0] and steps.max() < 0.45 * radii[0] < steps.sum() < 2.2 * radii[0]
    return piece._replace(swings=(np.array([centre + piece.points[0], *piece.points[[0, -1]]]),)) if is_arc else piece


def _parts_of_door(swing: Points, arc: int, pieces: Sequence[Piece], tree: shapely.STRtree) -> list[int]:
    """The indices of a swing's arc, leaf and, except on a wall layer, frame. Empty if it is no door."""
    lines, radii = tree.geometries, [Chord(swing[0], swing[end]) for end in (1, 2)]
    hinged, width = tree.query(shapely.Point(swing[0]), "dwithin", _CLOSE), radii[0].width
    is_unknown = pieces[arc].role is None and all(pieces[k].role is None for k in hinged)
    if not len(hinged) or lines[arc].length > 5 * width or is_unknown:
        return []
    parts = [arc]
    for radius in radii:
        in_leaf = tree.query(radius.box(0.06, _LEAF_THICKNESS), "contains")
        has_leaf = any(lines[k].length > 0.7 * width for k in in_leaf if k in hinged)
        # Short lines by the hinge may be the jamb.
        parts += [k for k in in_leaf if has_leaf and radius.local(lines[k])[:, 0].max() > width / 2]
    if pieces[arc].role == Role.OPENINGS:
        around = [
            [k for k in tree.query(each.box(0.15, 0.45), "contains") if pieces[k].role == Role.OPENINGS]
            for each in radii
        ]
        panes = [
            sum(np.ptp(radius.local(lines[k])[:, 0]) > 0.8 * width for k in near if k not in parts)
            for radius, near in zip(radii, around, strict=True)
        ]
        return [] if max(panes) >= _PANES else [*parts, *around[0], *around[1]]
    return parts


def _is_glazed(swing: Points, pieces: Sequence[Piece], tree: shapely.STRtree) -> bool:
    """Whether a swing is a casement's: two close lines span the gap, and the leaf is also drawn open."""
    drawn, reaches_wall = [], []
    for radius in (Chord(swing[0], swing[end]) for end in (1, 2)):
        near = [k for k in tree.query(radius.box(0.06, _LEAF_THICKNESS), "contains") if pieces[k].role != Role.WALLS]
        drawn.append(sum(tree.geometries[k].length for k in near) / radius.width)
        at_tip = tree.query(shapely.Point(radius.end), "dwithin", _CLOSE)
        reaches_wall.append(any(pieces[k].role == Role.WALLS for k in at_tip))
    return any(reaches_wall[side] and drawn[side] > 1.6 and drawn[1 - side] > 0.7 for side in (0, 1))


def without_hatching(walls: Sequence[Piece], warnings: list[str]) -> list[Piece]:
    """Remove hatch strokes: loose, parallel lines, side by side at an even spacing."""
    by_angle, strokes = defaultdict(list), set[int]()
    for index, piece in enumerate(walls):
        if len(piece.points) == 2:
            half_degrees = round(math.degrees(math.atan2(*(piece.points[1] - piece.points[0])[::-1])) * 2)
            by_angle[half_degrees % 360].append(index)
    for half_degrees, own in by_angle.items():
        if len(own) >= _STROKES:
            segments = np.array([walls[index].points for index in own])
            strokes.update(own[k] for k in _evenly_spaced(segments, half_degrees / 2))
    if strokes:
        where = format_point(walls[min(strokes)].points[0])
        text = (
            f"left out {counted(len(strokes), 'line')} on the wall layers as hatch strokes or treads, the first "
            f"at {where}; to keep them, move them to a layer of plan.layers.obstacles"
        )
        warnings.append(guess(text))
    return [piece for index, piece in enumerate(walls) if index not in strokes]


def _evenly_spaced(segments: Points, degrees: float) -> list[int]:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    local = (segments - segments[0, 0]) @ np.array([[cos, -sin], [sin, cos]])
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


def warn_closed_gaps(walls: Sequence[Piece], closed: float, warnings: list[str]) -> None:
    """Warn of loose wall ends that stop within `closed` metres of another line, and so are joined to it."""
    tips = [each.points[pair] for each in walls if not each.is_closed for pair in ([0, 1], [-1, -2])]
    ends, before = segments_of(tips).transpose(1, 0, 2)
    lines = np.asarray(shapely.linestrings(segments_of(each.points for each in walls)))
    tree, points = shapely.STRtree(lines), np.asarray(shapely.points(ends))
    is_loose = np.bincount(tree.query(points, "dwithin", 1e-3)[0], minlength=len(ends)) == 1
    onward = (ends - before) / np.hypot(*(ends - before).T)[:, None]
    rays = shapely.linestrings(np.stack([ends + 0.005 * onward, ends + closed * onward], axis=1))
    end, line = tree.query(shapely.buffer(np.asarray(rays), 0.03, cap_style="flat"), "intersects")
    gaps = np.full(len(ends), np.inf)
    np.minimum.at(gaps, end, shapely.distance(points[end], lines[line]))
    if len(loose := np.flatnonzero(is_loose & (gaps > 1e-3) & (gaps <= closed))):
        widest = loose[gaps[loose].argmax()]
        text = (
            f"closed gaps at {counted(len(loose), 'loose end')} of walls, the widest of "
            f"{100 * gaps[widest]:.0f} cm at {format_point(ends[widest])}; to leave such gaps open, lower "
            "plan.thickest_wall"
        )
        passable = loose[gaps[loose] >= _NARROWEST_PASSAGE]
        warnings.append(doubt(text, ends[passable]) if len(passable) else guess(text))
