"""The gaps that a study's plan.gaps calls a door, an exit, a window or wall, whatever is drawn in them."""

from collections.abc import Sequence

import numpy as np
import shapely

from problems.drawings.elements import Chord, Floor
from problems.drawings.recognition.gaps import Gap
from problems.drawings.recognition.openings import Placed
from problems.study.schema.plan import Plan

_BESIDE = 0.35  # m from a stated line, within which a gap or a symbol is the one meant
_SAME_WIDTH = 0.4  # m
_PARALLEL = 0.9  # cosine


def _is_at(chord: Chord, other: Chord) -> bool:
    along, across = chord.local(shapely.LineString(other[:2])).T
    shared = np.ptp(along.clip(0, chord.width))
    is_beside = abs(across.mean()) < _BESIDE + (chord.thickness + other.thickness) / 2
    is_parallel = abs(chord.axes[0] @ other.axes[0]) > _PARALLEL
    return bool(is_parallel and is_beside and shared > min(chord.width, other.width) / 2)


class StatedGaps:
    def __init__(self, plan: Plan, scale: float, found: Sequence[Gap]) -> None:
        """A line that lies at one of the gaps `found` stands for all of that gap."""
        self._stated = []
        for gap in plan.gaps:
            line = Chord(*np.subtract(gap.line, plan.origin) * scale)
            alike = (each.chord for each in found if abs(each.chord.width - line.width) < _SAME_WIDTH)
            self._stated.append((next((each for each in alike if _is_at(line, each)), line), gap.kind))

    def chords(self, *kinds: str) -> list[Chord]:
        """Of these kinds, or else of all."""
        return [chord for chord, kind in self._stated if kind in kinds or not kinds]

    def has(self, chord: Chord, *kinds: str) -> bool:
        return chord.width > 0 and any(_is_at(each, chord) for each in self.chords(*kinds))

    def as_stated(self, opening: Placed, floor: Floor) -> Placed:
        """A door between two rooms that is called an exit leads out of the larger."""
        chord = opening.chord
        if opening.is_exit or not self.has(chord, "exit"):
            return opening

        def area(side: int) -> float:
            before = shapely.Point(chord.middle + side * (chord.thickness / 2 + 0.05) * chord.axes[1])
            return floor.near(before).area

        side = max((1, -1), key=area)
        start, end = (np.array(chord[:2]) + side * chord.thickness / 2 * chord.axes[1])[::side]
        return Placed(chord._replace(start=start, end=end), True)
