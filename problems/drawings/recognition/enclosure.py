"""Finds the rooms that the walls enclose once every door is closed, and which of them make up the building."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.drawings.elements import NOTHING, Chord, Piece, segments_of, without_holes
from problems.drawings.messages import at_places, format_point
from problems.drawings.recognition.gaps import NARROWEST, Gap, without_crossings
from problems.drawings.recognition.solids import LINE_BUFFER, THICKEST, areas_of, fill_slots
from problems.study.errors import StudyError
from problems.study.findings import Severity, guess
from problems.study.schema import DEFAULT_THICKNESS
from problems.study.text.quantities import counted
from simcore.geometry.centre_space import polygons_of

_OPEN_SIDE_WIDTHS = (3.0, 6.5)  # m: the widest openings of the envelope that are tried in turn
_WIDEST_BARE_DOOR = 2.6  # m
_DEEP = 3.0  # times the square of its opening's width, from which a recess is no porch
_SMALLEST_ROOM = 0.3  # m²
_COMPARABLE = 0.2  # share of the largest building's area, from which another may be the one that is meant
_ENCLOSING = 0.6  # share of the walls' length that must belong to the building


class Enclosure(NamedTuple):
    rooms: BaseGeometry
    envelope: BaseGeometry
    open_sides: list[Chord]  # in the envelope, from corner to corner


class NotEnclosed(StudyError):
    """The walls do not close."""


def close_gaps(solid: BaseGeometry, chords: Sequence[Chord]) -> BaseGeometry:
    return shapely.union_all([solid, *(chord.box(0.02, 0 if chord.thickness else LINE_BUFFER) for chord in chords)])


def enclose(
    solid: BaseGeometry,
    chords: Sequence[Chord],
    gaps: Sequence[Gap],
    walls: Sequence[Piece],
    scale: float,
    has_window: bool,
    warnings: list[str],
) -> Enclosure:
    """Find the rooms and envelope. With `has_window`, all buildings are kept. `scale` is metres per drawing unit."""
    doorways = shapely.union_all([chord.box(0.0, 0.15) for chord in chords])
    marked = shapely.union_all([chord.box(0.0, 0.15) for chord in chords if not chord.is_bare])
    barrier, frames = _without_frames(close_gaps(solid, chords), doorways, marked, scale, warnings)
    closed, open_sides = _with_open_sides(barrier, chords)
    if entrances := _wide_entrances(barrier, closed, gaps):
        closed, open_sides = _with_open_sides(close_gaps(barrier, entrances), chords)
    barrier, open_sides = closed, entrances + open_sides
    lines = shapely.MultiLineString([each.points for each in walls]).difference(frames.buffer(0.01))
    envelope = shapely.union_all(_buildings(barrier, lines, scale, has_window, warnings))
    if lines.intersection(envelope.buffer(0.1)).length <= _ENCLOSING * lines.length:
        raise NotEnclosed(
            "its walls do not enclose a floor. Put any glazing or missing walls among the layers; or draw the floor's "
            f"edge as plan.boundary, whose open sides are then exits, as in {_boundary_round(lines, scale)}; or pick "
            "one part with plan.window"
        )
    rooms = [part for part in polygons_of(envelope.difference(barrier)) if part.area >= _SMALLEST_ROOM]
    is_double = solid.area > 0.04 * lines.length / 2
    blocks = [area for area in areas_of([each for each in walls if each.is_closed]) if area.area < envelope.area / 4]
    kept = _without_solids(rooms, close_gaps(doorways, open_sides).buffer(0.01), blocks, is_double, warnings)
    if not kept:
        raise NotEnclosed("its walls enclose no room; check plan.units and plan.layers")
    return Enclosure(shapely.MultiPolygon(kept), envelope, open_sides)


def enclosure_within(outline: BaseGeometry, solid: BaseGeometry, chords: list[Chord], is_open: bool) -> Enclosure:
    """The rooms within a given outline. If it `is_open`, its sides are exits where no wall lines them."""
    spaces = polygons_of(outline.difference(close_gaps(solid, chords)))
    rooms = shapely.MultiPolygon([part for part in spaces if part.area > 0.05])
    envelope = without_holes(fill_slots(outline, 1.0)).buffer(-LINE_BUFFER / 2, join_style="mitre")
    return Enclosure(rooms, envelope, sides_on(outline, rooms) if is_open else [])


def sides_on(outline: BaseGeometry, rooms: BaseGeometry) -> list[Chord]:
    """The parts of an outline's sides that lie on the floor."""
    wide_parts = rooms.buffer(-0.3, join_style="mitre").buffer(0.301, join_style="mitre")
    sides = map(shapely.LineString, segments_of([shapely.get_coordinates(outline.boundary)]))
    parts = (part for side in sides for part in shapely.get_parts(side.intersection(wide_parts)))
    return [Chord(*shapely.get_coordinates(part)[[0, -1]]) for part in parts if part.length >= NARROWEST]


def _in_units(points: Points, scale: float) -> list[list[float]]:
    """Points in metres as a setting gives them: in the drawing's units, to a millimetre or better."""
    return ((points / scale).round(max(math.ceil(3 + math.log10(scale)), 0)) + 0.0).tolist()


def _boundary_round(lines: BaseGeometry, scale: float) -> str:
    box = lines.envelope
    if shapely.minimum_rotated_rectangle(lines).area < 0.9 * box.area:
        box = shapely.minimum_rotated_rectangle(lines)
    return f"boundary = {_in_units(shapely.get_coordinates(box)[:4], scale)}"


def _with_open_sides(barrier: BaseGeometry, chords: Sequence[Chord]) -> tuple[BaseGeometry, list[Chord]]:
    open_sides: list[Chord] = []
    for widest in _OPEN_SIDE_WIDTHS:
        found = _open_sides(barrier, chords, widest)
        barrier, open_sides = close_gaps(barrier, found), open_sides + found
    return barrier, open_sides


def _wide_entrances(barrier: BaseGeometry, closed: BaseGeometry, gaps: Sequence[Gap]) -> list[Chord]:
    """The gaps between two ends of the outer wall, too wide for doors, without which a hall would be outdoors."""
    footprint = without_holes(closed)
    wide = [gap.chord for gap in gaps if gap.is_paired and gap.is_wall and gap.chord.width > _WIDEST_BARE_DOOR]
    shapely.prepare(footprint)
    if all(footprint.contains(shapely.Point(chord.middle)) for chord in wide):
        return []
    whole = without_holes(close_gaps(barrier, wide))
    outer = without_crossings([chord for chord in wide if not whole.contains(chord.box(-0.1, 0.1))])
    found: dict[int, Chord] = {}
    for hall in polygons_of(whole.difference(footprint)):
        own = {index: chord for index, chord in enumerate(outer) if hall.dwithin(shapely.Point(chord.middle), 0.1)}
        if own and hall.area >= max(chord.width for chord in own.values()) ** 2:
            found |= own
    return [chord._replace(is_bare=True) for chord in found.values()]


def _without_frames(
    barrier: BaseGeometry, doorways: BaseGeometry, marked: BaseGeometry, scale: float, warnings: list[str]
) -> tuple[BaseGeometry, BaseGeometry]:
    """Split off sheet frames and site walls. Returns the rest of the barrier, and those.

    A frame is an upright rectangle with no door, round a building that it does not touch. A site wall is the same in
    any shape, and has bare gaps where the building has `marked` doors.
    """
    parts = sorted(polygons_of(barrier), key=lambda part: -part.envelope.area)
    frames = []
    for index, part in enumerate(parts[:4]):
        whole, (width, height) = without_holes(part), np.ptp(shapely.get_coordinates(part), axis=0)
        is_frame = whole.area >= 0.99 * width * height and not part.intersects(doorways)
        signs = doorways if is_frame else NOTHING if part.intersects(marked) else marked
        inside = [each for each in parts[index + 1 :] if whole.contains(each) and each.intersects(signs)]
        is_paper = 1.25 < max(width, height) / min(width, height) < 1.6
        least_share = 0.01 if is_paper and is_frame else 0.1
        if inside and sum(each.envelope.area for each in inside) > least_share * whole.area:
            frames.append(part)
    if frames:
        corners = np.reshape(frames[0].bounds, (2, 2))
        text = (
            f"took the outline from {format_point(corners[0])} to {format_point(corners[1])} for the frame of "
            "the sheet, or the wall of the site; to keep it, give it as plan.boundary, in the drawing's units of "
            f"{scale:g} m"
        )
        warnings.append(guess(text))
    return shapely.MultiPolygon([part for part in parts if part not in frames]), shapely.MultiPolygon(frames)


def _open_sides(barrier: BaseGeometry, chords: Sequence[Chord], widest: float) -> list[Chord]:
    """Openings to the outside that are no gap in one wall, such as the end of a corridor."""
    footprint, found = without_holes(barrier), []
    skin, doors = footprint.buffer(0.02), shapely.STRtree([chord.box(0.0, 0.05) for chord in chords])
    recesses = without_holes(fill_slots(footprint.simplify(0.005), widest)).difference(footprint)
    for recess in polygons_of(recesses.buffer(-0.01, join_style="mitre")):
        if recess.area < 2.0:
            continue
        rim = shapely.line_merge(recess.exterior.difference(skin))
        lines = [line for line in shapely.get_parts(rim) if line.length >= NARROWEST]
        width = sum(line.length for line in lines)
        is_used = len(doors.query(recess, "intersects")) or recess.area > footprint.area
        if lines and is_used and recess.area >= min(_DEEP * width**2, max(width**2, 3 * footprint.area)):
            for line in lines:
                corners = shapely.get_coordinates(line.simplify(0.02))
                links = shapely.shortest_line(footprint, shapely.points(corners[[0, -1]]))
                corners[[0, -1]] = shapely.get_coordinates(links)[::2]
                found += [Chord(start, end, is_bare=True) for start, end in segments_of([corners])]
    return found


def _buildings(
    barrier: BaseGeometry, lines: BaseGeometry, scale: float, has_window: bool, warnings: list[str]
) -> list[shapely.Polygon]:
    outlines = [each for each in polygons_of(without_holes(barrier)) if each.difference(barrier).area >= 1.0]
    outlines.sort(key=lambda each: -each.area)
    candidates = [each for each in outlines if each.area >= _COMPARABLE * outlines[0].area]
    if len(candidates) > 1 and not has_window:
        rows = "".join(
            f"\n  {each.area:,.0f} m²: window = {_in_units(_window_round(each, lines), scale)}"
            for each in sorted(candidates, key=lambda each: each.bounds)[:30]
        )
        raise NotEnclosed(
            f"holds {len(candidates)} separate floors or buildings; pick one under [plan], or all with a window round "
            f"them:{rows}\nIf they are parts of one open floor, give its edge, as in {_boundary_round(lines, scale)}"
            "\nIf they are storeys, give a [[storey]] for each, with its plan.window, and a common point as plan.origin"
        )
    warnings += at_places(
        "left out what stands apart from the building, at {places}; a plan.window round all would keep it",
        [each.centroid.coords[0] for each in outlines[len(candidates) :] if not has_window],
    )
    return outlines if has_window else candidates


def _window_round(building: BaseGeometry, lines: BaseGeometry) -> Points:
    """Two corners that hold a building, its door swings, and the whole of each wall that touches it."""
    parts = shapely.get_parts(lines)
    own = shapely.GeometryCollection([building, *parts[shapely.intersects(parts, building)]])
    return np.reshape(own.bounds, (2, 2)) + np.array([[-0.5], [0.5]])


def _without_solids(
    rooms: list[shapely.Polygon],
    doorways: BaseGeometry,
    blocks: list[BaseGeometry],
    is_double: bool,
    warnings: list[str],
) -> list[shapely.Polygon]:
    """Drop the spaces with no door that are the inside of one outline, or of a thick wall."""
    shapely.prepare(doorways)
    tree, largest = shapely.STRtree(blocks), max(rooms, key=lambda room: room.area, default=None)

    def is_solid(room: shapely.Polygon) -> bool:
        if room is largest or doorways.intersects(room):
            return False
        is_in_block = bool(len(tree.query(room.buffer(-0.01), "within")))
        return is_in_block or (is_double and room.buffer(-THICKEST / 2).is_empty)

    solids = {index: room for index, room in enumerate(rooms) if is_solid(room)}
    warnings += at_places(
        f"took {counted(len(solids), 'closed shape')} with no door for solid, "
        f"{sum(room.area for room in solids.values()):.1f} m² in all, at {{places}}; to make one a room, draw its door",
        [room.point_on_surface().coords[0] for room in solids.values()],
        Severity.DOUBT if any(room.area > 4 for room in solids.values()) else Severity.GUESS,
    )
    return [room for index, room in enumerate(rooms) if index not in solids]


def with_partitions(rooms: BaseGeometry, lines: BaseGeometry, warnings: list[str]) -> BaseGeometry:
    """Grow the rooms back by LINE_BUFFER, and give a thickness to each single line with a room on both sides."""
    segments = segments_of(map(shapely.get_coordinates, shapely.get_parts(shapely.node(lines))))
    steps = segments[:, 1] - segments[:, 0]
    aside = 4 * LINE_BUFFER * steps[:, ::-1] * [-1, 1] / np.hypot(*steps.T)[:, None]
    shapely.prepare(rooms)
    middles = segments.mean(axis=1)
    is_inner = np.all([shapely.contains_xy(rooms, *(middles + side * aside).T) for side in (1, -1)], axis=0)
    exact = shapely.union_all(shapely.buffer(polygons_of(rooms), LINE_BUFFER - 1e-5, join_style="mitre"))
    if not is_inner.any():
        return exact
    text = f"gave partitions drawn as single lines a thickness of {DEFAULT_THICKNESS:g} m; draw both faces for another"
    warnings.append(guess(text))
    runs = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(segments[is_inner]))))
    walls = shapely.buffer(runs, DEFAULT_THICKNESS / 2, cap_style="flat", join_style="mitre", mitre_limit=2.0)
    return exact.difference(shapely.union_all(walls))
