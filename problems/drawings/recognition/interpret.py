"""Recognises a floor with its rooms, doors and exits in linework that has roles and is in metres."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.plan import refuse_too_many_corners
from problems.drawings.elements import (
    Chord,
    Drawing,
    DrawnStair,
    Floor,
    FoundOpening,
    FoundRoom,
    Label,
    Piece,
    PlanUse,
    Role,
    segments_of,
    without_holes,
)
from problems.drawings.messages import at_places
from problems.drawings.recognition import checks, openings, solids
from problems.drawings.recognition.cleanup import classify_doors, warn_closed_gaps, without_hatching
from problems.drawings.recognition.enclosure import close_gaps, enclose, enclosure_within, with_partitions
from problems.drawings.recognition.gaps import NARROWEST, Gap, Linework, find_gaps, without_crossings
from problems.drawings.recognition.marked_exits import with_marked_exits
from problems.drawings.recognition.names import labelled_rooms
from problems.drawings.recognition.openings import Placed, area_exit, place_in_wall, with_doorways
from problems.drawings.recognition.solids import LINE_BUFFER
from problems.drawings.recognition.stair_symbols import as_exits, stairs_drawn
from problems.drawings.recognition.stairs import STAIRS_NOTE, drawn_stairs, treads_among
from problems.drawings.recognition.stated_gaps import StatedGaps
from problems.drawings.recognition.symbols import DoorSymbols, door_gaps
from problems.drawings.recognition.windows import Window, find_windows, is_closed_outside, joined, uncut_windows
from problems.study.errors import StudyError
from problems.study.findings import Severity, guess
from problems.study.schema import DEFAULT_THICKNESS
from problems.study.schema.plan import Plan
from simcore.geometry.centre_space import polygons_of

_CORNERS_DRAWN = 5  # times the limit on a floor's, since both faces and every jamb are drawn
_WIDEST_UNSURE_DOOR = 2.6  # m
_LININGS = 0.35  # m of a gap, at most
_ONE_FLOOR = (
    "its stairs count as level floor, and nobody comes down them; for the whole building, give a drawing of each "
    "storey, as in `crowdhive init ground.dxf first.dxf`"
)
Roles = dict[str | None, list[Piece]]


def interpret(
    pieces: Sequence[Piece],
    plan: Plan,
    units: str,
    warnings: list[str],
    labels: Sequence[Label] = (),
    part: PlanUse = PlanUse.ALONE,
) -> Drawing:
    roles: Roles = defaultdict(list)
    for piece in classify_doors(pieces, warnings):
        roles[piece.role].append(piece)
    reader = _Reader(roles, plan, plan.metres_per(units), warnings)
    floor, placed, open_sides = reader.floor_and_doors()
    placed, areas = with_marked_exits(roles[Role.EXITS], floor, placed, warnings)
    floor, placed = checks.with_alcoves(floor, checks.without_overlaps([*placed, *open_sides]))
    placed, unsure = reader.sure_and_unsure(placed, floor)
    rooms = labelled_rooms(floor, list(_outlines(roles[Role.ROOMS])), labels)
    stairs = [] if part == PlanUse.ALONE else reader.stairs_of_storey(floor, labels)
    if part == PlanUse.ALONE and not areas and not any(each.is_exit for each in placed):
        floor, areas = reader.stairs(floor, [*placed, *unsure])
    elif part == PlanUse.ALONE and roles[Role.STAIRS]:
        warnings.append(guess(_ONE_FLOOR))
    ways_on = as_exits(stairs) if part == PlanUse.OTHER else []
    opened = checks.needed(unsure, checks.Access(floor, placed, areas + ways_on), floor)
    reader.warn_of_guesses(placed, opened, [each for each in unsure if not any(each is own for own in opened)])
    placed = [door for each in checks.without_overlaps(placed + opened) for door in reader.clear(each)]
    warnings += at_places(
        "took only the leaves of the doors at {places} for their width; if the rest of a gap opens too, draw its swing",
        [each.chord.middle for each in placed if each.chord.loss > _LININGS + (plan.door_allowance or 0.0)],
    )
    if part == PlanUse.ALONE:
        checks.warn_unreached(floor, checks.Access(floor, placed, areas), warnings)
    fixed = reader.fixed(placed) + [flight.box(0.1, 0.1) for each in stairs for flight in each.flights]
    doors, exits = openings.doors_and_exits(placed, floor, fixed, areas, ways_on)
    crowds, linework = list(_crowds(roles[Role.CROWDS])), [each.points for each in pieces]
    walkable, windows, swings = with_doorways(floor.rooms, placed), reader.windows(placed), reader.swings(placed)
    return Drawing(walkable, units, doors, exits, crowds, warnings, linework, rooms, fixed, windows, swings, stairs)


class _Reader:
    """The solids and symbols of a drawing, and the steps of `interpret` that need them."""

    def __init__(self, roles: Roles, plan: Plan, scale: float, warnings: list[str]) -> None:
        self._roles, self._plan, self._scale, self._warnings = roles, plan, scale, warnings
        self._symbols, self._unknown = DoorSymbols(roles[Role.DOORS]), joined(roles[None])
        self._walls = without_hatching(roles[Role.WALLS], warnings)
        refuse_too_many_corners(solids.merged(self._walls), "its walls", _CORNERS_DRAWN)
        warn_closed_gaps(self._walls, plan.thickest_wall, warnings)
        self._columns = _without_omitted(solids.columns_of(roles[Role.COLUMNS]), plan, scale, warnings)
        self._obstacles = solids.obstacles_of(roles[Role.OBSTACLES], DEFAULT_THICKNESS)
        self._panes = roles[Role.WINDOWS] + roles[Role.OPENINGS]
        self._solid, self._windows, self._glazing = self._glazed_walls()
        self._outline = _outline(plan, roles[Role.FLOOR], scale)

    def _glazed_walls(self) -> tuple[BaseGeometry, list[Window], list[Piece]]:
        """The walls with their windows filled in; those windows; and the glazing that stands by itself."""
        roles, thickest = self._roles, self._plan.thickest_wall
        lines = shapely.STRtree([each.line for each in self._walls + self._panes])
        attached = [column for column in self._columns if len(lines.query(column, "dwithin", 0.05))]
        solid = solids.wall_solids(self._walls, attached, thickest)
        gaps = find_gaps(solid) if self._panes or roles[None] or self._plan.gaps else []
        self._stated = stated = StatedGaps(self._plan, self._scale, gaps)
        windows = find_windows(gaps, roles[Role.WINDOWS], roles[Role.OPENINGS], self._unknown, self._symbols)
        chords = [each.chord for each in windows] + stated.chords()
        windows += uncut_windows(roles[Role.OPENINGS], solid)
        windows = [each for each in windows if not stated.has(each.chord)]
        windows += [Window(chord, True, True) for chord in stated.chords("window")]
        # The rest of a window's symbol, such as a sill or a casement, is no wall.
        covered = shapely.union_all([solid.buffer(0.1), *(chord.box(0.1, min(chord.width, 1.5)) for chord in chords)])
        shapely.prepare(covered)
        glazing = []
        for piece in self._panes:
            if not piece.swings and not covered.covers(piece.line):
                parts = shapely.get_parts(self._symbols.without_leaves(piece.line))
                glazing += [Piece(piece.layer, shapely.get_coordinates(part)) for part in parts if part.length > 0.03]
        if glazing:
            solid = solids.wall_solids(self._walls + glazing, attached, thickest)
        return close_gaps(solid, chords), windows, glazing

    def floor_and_doors(self) -> tuple[Floor, list[Placed], list[Placed]]:
        """The floor, the openings in its walls, and its open sides."""
        lines, warnings = self._walls + self._glazing, self._warnings
        if self._outline is None:
            chords = self._doors(self._solid, gaps := find_gaps(self._solid))
            unsure = [each.chord._replace(is_bare=True) for each in self._windows if not each.has_panes]
            has_window = self._plan.window is not None
            found = enclose(self._solid, chords + unsure, gaps, lines, self._scale, has_window, warnings)
        else:
            beyond = self._outline.envelope.buffer(3, join_style="mitre").difference(self._outline)
            barrier = shapely.union_all([self._solid, beyond, self._obstacles])
            chords = self._doors(barrier, find_gaps(barrier))
            found = enclosure_within(self._outline, self._solid, chords, bool(self._plan.boundary))
        rooms, envelope, open_sides = found
        if self._walls:
            chords, open_sides = list(map(_unbuffered, chords)), list(map(_unbuffered, open_sides))
            single = [each.points for each in lines if each.fill is None]
            single += [np.array(each[:2]) for each in chords + self._stated.chords("window", "wall")]
            rooms = with_partitions(rooms, shapely.MultiLineString(single), warnings).intersection(envelope)
        floor = Floor(rooms.difference(shapely.union_all([self._obstacles, *self._columns])), envelope)
        if floor.rooms.area < 0.25:
            raise StudyError("its walls and obstacles cover the whole floor; check plan.layers and plan.units")
        placed = [self._stated.as_stated(each, floor) for each in self._placed(chords, floor)]
        return floor, placed, self._placed(open_sides, floor)

    def _doors(self, solid: BaseGeometry, gaps: list[Gap]) -> list[Chord]:
        in_gaps = door_gaps(gaps, self._symbols)
        others = list(self._symbols.doors_without_gaps(in_gaps, solid, self._warnings))
        in_gaps, others = ([each for each in own if not self._stated.has(each)] for own in (in_gaps, others))
        shapely.prepare(solid)
        self._warnings += at_places(
            "cut doors through walls that are drawn unbroken, at {places}; if one is a cupboard's, move it to a layer "
            "that plan.layers ignores",
            [each.middle for each in others if solid.dwithin(shapely.Point(each.middle), 0.12)],
            Severity.DOUBT if len(others) < len(in_gaps) else Severity.GUESS,
        )
        return self._stated.chords("door", "exit") + in_gaps + others

    def _placed(self, chords: list[Chord], floor: Floor) -> list[Placed]:
        chords = without_crossings([chord for chord in chords if chord.width >= NARROWEST - 0.01])
        tried = [(chord, place_in_wall(chord, floor)) for chord in chords]
        unplaced = [chord for chord, placed in tried if not placed and not chord.is_bare]
        near = [chord for chord in unplaced if floor.envelope.dwithin(chord.box(0, 0.01), 0.1)]
        openings.warn_unplaced(near, self._warnings)
        return [placed for _, placed in tried if placed]

    def sure_and_unsure(self, placed: list[Placed], floor: Floor) -> tuple[list[Placed], list[Placed]]:
        """The openings, and the gaps that are opened only if the building needs them."""
        sure, unsure = list[Placed](), list[Placed]()
        for each in placed if self._outline is not None else self._without_balconies(placed, floor):
            if not (each.is_exit and each.chord.is_bare):
                sure.append(each)
            elif not is_closed_outside(each.chord, self._solid, Linework([])):  # else a niche
                (unsure if is_closed_outside(each.chord, self._solid, self._unknown) else sure).append(each)
        for chord, is_sure, has_panes in self._windows:
            gap = None if is_sure or chord.width > _WIDEST_UNSURE_DOOR else place_in_wall(_unbuffered(chord), floor)
            if gap and not (gap.is_exit and has_panes):
                (unsure if gap.is_exit or has_panes else sure).append(gap)
        return sure, unsure

    def _without_balconies(self, placed: list[Placed], floor: Floor) -> list[Placed]:
        if self._obstacles.is_empty:
            return placed
        fenced = without_holes(solids.fill_slots(shapely.union(floor.envelope, self._obstacles), 0.3))
        beyond = [each.chord.middle - (each.chord.thickness + 0.2) * each.chord.axes[1] for each in placed]
        is_shut = [
            each.is_exit and fenced.contains(shapely.Point(at)) and not self._stated.has(each.chord)
            for each, at in zip(placed, beyond, strict=True)
        ]
        self._warnings += at_places(
            "left shut the outer doors at {places}, which are railed in like balconies; an [[exit]] opens one",
            [each.chord.middle for each in compress(placed, is_shut)],
        )
        return [each for each, own in zip(placed, is_shut, strict=True) if not own]

    def stairs(self, floor: Floor, placed: list[Placed]) -> tuple[Floor, list[FoundOpening]]:
        floor, exits = drawn_stairs(self._stair_lines(), floor, placed, self._warnings)
        self._warnings += [guess(STAIRS_NOTE)] * bool(exits)
        self._warn_of_unnamed_stairs([each.centre for each in exits])
        return floor, exits

    def stairs_of_storey(self, floor: Floor, labels: Sequence[Label]) -> list[DrawnStair]:
        stairs = stairs_drawn(self._stair_lines(), floor, labels)
        self._warn_of_unnamed_stairs([each.outline.centroid.coords[0] for each in stairs])
        return stairs

    def _stair_lines(self) -> list[Piece]:
        walls = set(map(id, self._walls))
        strokes = [each for each in self._roles[Role.WALLS] if id(each) not in walls]
        return self._roles[Role.STAIRS] or treads_among(self._roles[None] + strokes)

    def _warn_of_unnamed_stairs(self, places: Sequence[Sequence[float]]) -> None:
        text = "took the parallel lines at {places} for stairs; if they are not, list their layer in plan.layers.ignore"
        self._warnings += at_places(text, () if self._roles[Role.STAIRS] else places)

    def warn_of_guesses(self, sure: list[Placed], opened: list[Placed], shut: list[Placed]) -> None:
        exits = [each.chord for each in sure if each.is_exit and not self._stated.has(each.chord)]
        self._symbols.warn_swingless([chord for chord in exits if not chord.is_bare], self._warnings)
        self._warnings += at_places(
            "took the gaps in the outer wall at {places}, which have no door symbol, for exits; if one is a window, "
            "say so in plan.gaps",
            [chord.middle for chord in exits if chord.is_bare],
        )
        doorways = shapely.STRtree([each.doorway for each in sure + opened])
        spots = [shapely.Point(each.chord.middle) for each in self._windows if not each.is_sure]
        is_open = [len(doorways.query(spot, "dwithin", 0.1)) > 0 for spot in spots]
        self._warnings += at_places(
            "took the gaps at {places} for doors, though they have lines in them and no swing; if one is a window, "
            "list its layer in plan.layers.windows",
            [spot.coords[0] for spot in compress(spots, is_open)]
            + [each.chord.middle for each in opened if each.chord.is_bare],
        )
        self._warnings += at_places(
            "took the gaps at {places} for windows or bays, by the lines in them; if one is a door, list its layer in "
            "plan.layers.doors, or add a [[door]] or an [[exit]]",
            [spot.coords[0] for spot, own in zip(spots, is_open, strict=True) if not own]
            + [each.chord.middle for each in shut if each.chord.is_bare],
        )

    def clear(self, opening: Placed) -> list[Placed]:
        """The doors in an opening, at their clear width: that of their leaves, less the study's allowance."""
        if opening.chord.is_bare:
            return [opening]
        chord, back = opening.chord, opening.chord.axes[1] * opening.chord.thickness / 2 * opening.is_exit
        runs = self._symbols.between_linings(chord._replace(start=chord.start - back, end=chord.end - back))
        doors = [chord.part(*run) if run != (0.0, chord.width) else chord for run in runs]
        drawn = [each._replace(loss=chord.width - each.width) for each in doors]
        return [opening._replace(chord=each.less(self._plan.door_allowance or 0.0)) for each in drawn]

    def windows(self, placed: list[Placed]) -> list[Points]:
        """The ends of each window that was not taken for a door, and of each stretch of other glazing."""
        lines = [np.array(each.chord[:2]) for each in self._windows]
        gaps = shapely.STRtree([each.chord.box(0.05, 0.1) for each in self._windows])
        segments = segments_of(each.points for each in self._panes if not each.swings)
        long = segments[np.hypot(*(segments[:, 1] - segments[:, 0]).T) >= NARROWEST]
        lines += [each for each in long if not len(gaps.query(shapely.Point(each.mean(axis=0)), "dwithin", 0.3))]
        lines = [each for each in lines if not self._stated.has(Chord(*each), "door", "exit", "wall")]
        doorways = shapely.STRtree([each.doorway for each in placed])
        return [each for each in lines if not len(doorways.query(shapely.Point(each.mean(axis=0)), "dwithin", 0.1))]

    def swings(self, placed: list[Placed]) -> list[Points]:
        # An exit's chord lies on the inner face of its wall, and its hinge may be on the outer.
        chords = (each.chord._replace(thickness=each.chord.thickness * (1 + each.is_exit)) for each in placed)
        return [swing for chord in chords for swing in self._symbols.swings_in(chord)]

    def fixed(self, placed: list[Placed]) -> list[BaseGeometry]:
        """The windows and columns, into which no opening slides."""
        glass = [each.chord.box(0, 0.01) for each in self._windows] + [each.line.buffer(0.01) for each in self._panes]
        unglazed = [chord.box(0.05, 0.2) for chord in self._stated.chords("door", "exit", "wall")]
        doorways = shapely.STRtree([each.doorway for each in placed] + unglazed)
        return [each for each in glass if not len(doorways.query(each.centroid, "dwithin", 0.02))] + self._columns


def _without_omitted(columns: list[BaseGeometry], plan: Plan, scale: float, warnings: list[str]) -> list[BaseGeometry]:
    spots = np.subtract(np.reshape(plan.omit, (-1, 2)), plan.origin) * scale
    found, omitted = shapely.STRtree(columns).query(np.asarray(shapely.points(spots)), "intersects")
    warnings += at_places("plan.omit: there is no column at {places}; remove those", np.delete(spots, found, axis=0))
    return [each for number, each in enumerate(columns) if number not in omitted]


def _unbuffered(chord: Chord) -> Chord:
    """Lengthen a gap's chord by the LINE_BUFFER that widening the lines took from each end."""
    growth = LINE_BUFFER * chord.axes[0] * bool(chord.thickness)
    return chord._replace(start=chord.start - growth, end=chord.end + growth)


def _outline(plan: Plan, floors: list[Piece], scale: float) -> BaseGeometry | None:
    """The floor's edge, where that is given and need not be found."""
    if plan.boundary:
        return solids.enclosed_by(np.array(plan.boundary) * scale)
    if not floors:
        return None
    outline = solids.floor_of(floors)
    if outline.area < 0.25:
        raise StudyError(
            f"the floor's outline on layer '{floors[0].layer}' does not close; close it, or give plan.boundary"
        )
    return outline


def _outlines(pieces: list[Piece]) -> Iterator[FoundRoom]:
    for piece in (each for each in pieces if each.is_closed):
        yield from (FoundRoom(part, piece.name) for area in solids.areas_of([piece]) for part in polygons_of(area))


def _crowds(pieces: list[Piece]) -> Iterator[dict[str, object]]:
    for piece in pieces:
        for area in solids.areas_of([piece]):
            stated = {"name": piece.name, "count": piece.occupants}
            yield {key: value for key, value in stated.items() if value is not None} | area_exit(area).keys
