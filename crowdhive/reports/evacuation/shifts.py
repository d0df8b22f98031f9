"""How an opening differs from the baseline's, as a builder sees it."""

import math

import shapely

from crowdhive.reports.evacuation.marks import nearest_leg
from crowdhive.reports.plotting.marks import Shift
from crowdhive.reports.sentences.wording import direction, metres
from problems.building.frame import Frame
from problems.building.openings.opening import TOUCH, Opening


def shift_of(old: Opening, new: Opening, frame: Frame) -> Shift:
    """An opening has not moved if it is only cut wider, or only built up."""
    narrow, wide = sorted((old, new), key=lambda each: each.width)
    if old.passages and wide.width > narrow.width and wide.shape.buffer(TOUCH).covers(narrow.shape):
        return Shift(frame.world([old.centre, new.centre]), 0.0, jambs=_jambs(old, new, frame))
    is_same_wall = nearest_leg(new.stretch, old.centre) == nearest_leg(new.stretch, new.centre)
    return Shift.between(old.centre, new.centre, frame, " along its wall" if is_same_wall else ", to another wall")


def _jambs(old: Opening, new: Opening, frame: Frame) -> str:
    before, after = (frame.world(shapely.get_coordinates(each.shape)[[0, -1]]) for each in (old, new))
    steps = [step for step in after - before if math.hypot(*step) > TOUCH]
    moves = [f"{metres(math.hypot(*step))} {direction(step)}" for step in steps]
    if len(moves) < 2:
        return f"one jamb stays, and the other moves {moves[0]}" if moves else ""
    if math.dist(old.centre, new.centre) < TOUCH:
        return f"its centre stays, and each jamb moves {metres(math.hypot(*steps[0]))}"
    return f"one jamb moves {moves[0]}, and the other {moves[1]}"
