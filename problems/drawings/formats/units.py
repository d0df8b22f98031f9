"""Infers a drawing's unit. The declared one is often wrong, so it is checked against door and building sizes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from problems.building.frame import Points
from problems.drawings.elements import Piece, Role, segments_of
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.findings import doubt, guess
from problems.study.schema.plan import METRES_PER_UNIT, USUAL_UNITS, Plan

_USUAL_DOOR, _DOORS = 0.9, (0.68, 1.3)  # m
_SWINGS, _GAPS, _CREDIBLE_GAPS = (0.5, 1.6), (0.6, 2.6), (0.45, 6.0)  # m
_ENTRANCES = 6.0, 15.0  # m: the gaps of a hall that has no doors
_BUILDINGS, _SITES = (4.0, 150.0), (2.5, limits.PLAN_SIDE)  # m across
_DETAILED = 40  # segments, from which a plan may well be of a whole site
_SCALES = (20, 25, 48, 50, 96, 100, 125, 192, 200, 250, 500, 1000)  # at which plans are printed
_PAPER = 1.5  # m across, at most


def infer_units(pieces: Sequence[Piece], declared: str | None, plan: Plan, warnings: list[str]) -> str:
    stated, known = plan.stated_units, dict.fromkeys([*USUAL_UNITS, *filter(None, [declared, plan.stated_units])])
    built = [each.points for each in pieces if each.role in (Role.WALLS, Role.FLOOR)]
    segments = segments_of(built)
    size = float(np.ptp(segments.reshape(-1, 2), axis=0).max())
    walls = segments_of(each.points for each in pieces if each.role == Role.WALLS)
    swing, gap = _usual_swing(pieces), (len(walls) and _usual_gap(walls, size)) or _usual_door_line(pieces)

    def fitting(length: float, allowed: tuple[float, float]) -> list[str]:
        return [unit for unit in known if allowed[0] <= length * plan.metres_per(unit) <= allowed[1]]

    door, sites = swing or gap, fitting(size, _SITES)
    if door:
        likely = [unit for unit in fitting(door, _SWINGS if swing else _GAPS) if unit in sites]
        credible = likely if swing else [unit for unit in fitting(door, _CREDIBLE_GAPS) if unit in sites]
        likely.sort(key=lambda unit: abs(math.log(door * plan.metres_per(unit) / _USUAL_DOOR)))
        if declared == "in" and likely[:1] == ["cm"] and door < 130:  # 90 is a door in both
            credible = likely = []
        elif len(likely) > 1 and not _DOORS[0] <= door * plan.metres_per(likely[0]) <= _DOORS[1]:
            likely = []
        is_entrance = not swing and (declared == "m" or not likely) and declared in fitting(door, _ENTRANCES)
        credible = credible + [unit for unit in sites if is_entrance and unit == declared]
        is_metres = "m" in credible and declared not in ("ft", "in") and not swing
        likely = ["m"] if is_metres else likely[:1]
    else:
        likely = fitting(size, _BUILDINGS)
        credible = sites if len(segments) >= _DETAILED else likely
    unit = stated or (declared if declared in credible else likely[0] if len(likely) == 1 else None)

    def sizes(unit: str) -> str:
        metres = plan.metres_per(unit)
        return f"{size * metres:,.4g} m across" + (f", with doors of about {door * metres:,.3g} m" if door else "")

    says = "states no units"
    if declared:
        says = f"says that its units are {declared}, which would make it {sizes(declared)}"
    # Some unit fits nearly any door, so a plan of a paper's size is read in feet or inches only with usual doors.
    is_printed = not stated and declared in ("mm", "cm") and unit in ("ft", "in")
    is_printed = is_printed and size * METRES_PER_UNIT[declared or "m"] < _PAPER
    is_usual = unit is not None and _DOORS[0] <= door * plan.metres_per(unit) <= _DOORS[1]
    if unit is None or (is_printed and door and not is_usual):
        raise StudyError(f"{says}, and its true units cannot be told from its sizes; {_remedy(size, door, declared)}")
    in_feet = ""
    if unit == "m" and not swing and _DOORS[0] <= door * plan.metres_per("ft") <= _DOORS[1]:
        in_feet = f'; units = "ft" would make it {sizes("ft")}'
    if stated and stated not in credible and likely:
        warnings.append(doubt(f'plan.units = "{stated}" makes it {sizes(stated)}; {likely[0]} seems more likely'))
    elif stated and stated not in sites and size * plan.metres_per(stated) < _SITES[0]:
        raise StudyError(f'plan.units = "{stated}" makes it {sizes(stated)}; {_remedy(size, door, stated)}')
    elif not stated and unit != declared:
        text = f"the file {says}; it was read in {unit}, so it is {sizes(unit)}. To overrule that, set plan.units"
        is_sure = is_usual and not (is_printed and not _is_round(door * plan.metres_per(unit)))
        unsure = f"{text}, and plan.scale if it is not drawn full size{in_feet}"
        warnings.append(guess(text) if is_sure else doubt(unsure))
    elif not stated and in_feet:
        warnings.append(guess(f"it was read in m, as the file says, so it is {sizes(unit)}{in_feet}"))
    elif not stated and not door:
        text = f"no door was there to check its units ({unit}) by: it is {sizes(unit)}. If not, set plan.units"
        warnings.append(guess(text))
    return unit


def _is_round(metres: float) -> bool:
    """Whether a door's width is a multiple of 50 mm or of 2 inches."""
    return any(abs((metres / step + 0.5) % 1 - 0.5) < 0.01 for step in (0.05, 0.0508))


def _remedy(size: float, door: float, declared: str | None) -> str:
    """Settings that give a drawing doors of a usual width, or else a usual size."""

    def misfit(option: tuple[str, int]) -> tuple[bool, bool, bool, float]:
        unit, scale = option
        metres = METRES_PER_UNIT[unit] * scale
        if not door:
            return not _BUILDINGS[0] <= size * metres <= _SITES[1], scale > 1, False, abs(math.log(size * metres / 25))
        is_usual = _DOORS[0] <= door * metres <= _DOORS[1]
        return not is_usual, not _is_round(door * metres), unit != declared, abs(math.log(door * metres / _USUAL_DOOR))

    printed = [
        (unit, scale) for unit in ("mm", "cm", "in", "m") for scale in _SCALES if size * USUAL_UNITS[unit] < _PAPER
    ]
    unit, scale = min([*((unit, 1) for unit in USUAL_UNITS), *printed], key=misfit)
    example = f'units = "{unit}"' + f" and scale = {scale}" * (scale > 1)
    return (
        "set plan.units to one of m, cm, mm, ft and in, and plan.scale if it is not drawn full size, as in "
        f"{example}, which makes it {size * METRES_PER_UNIT[unit] * scale:,.4g} m across"
    )


def _usual_swing(pieces: Sequence[Piece]) -> float:
    """The typical radius of door swings. Fittings have small arcs too, so each is weighted by its area."""
    doors, mixed = (
        [s for each in pieces if each.role == role for s in each.swings] for role in (Role.DOORS, Role.OPENINGS)
    )
    swings = np.array(doors or mixed).reshape(-1, 3, 2)
    radii = np.sort(np.hypot(*(swings[:, 1] - swings[:, 0]).T))
    return float(radii[np.searchsorted(np.cumsum(radii**2), (radii**2).sum() / 2)]) if len(radii) else 0.0


def _usual_door_line(pieces: Sequence[Piece]) -> float:
    doors = [each for each in pieces if each.role in (Role.DOORS, Role.EXITS) and len(each.points) == 2]
    return float(np.percentile([math.dist(*each.points) for each in doors], 75)) if doors else 0.0


def _usual_gap(segments: Points, size: float) -> float:
    """The typical width of the gaps between collinear lines, leaving out those made by a cross wall."""
    steps = segments[:, 1] - segments[:, 0]
    lengths, angles = np.hypot(*steps.T), np.round(np.degrees(np.arctan2(steps[:, 1], steps[:, 0])), 1) % 180
    along = np.stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))], axis=1)
    local, slack = segments - segments.mean(axis=(0, 1)), size * 2e-4
    offsets = np.round((along[:, 0] * local[:, 0, 1] - along[:, 1] * local[:, 0, 0]) / (5 * slack))
    lines: dict[Any, list[Any]] = defaultdict(list)
    ends, gaps = KDTree(local.reshape(-1, 2)), []
    for index, key in enumerate(zip(angles.tolist(), offsets.tolist(), strict=True)):
        lines[key].append((*sorted((float(point @ along[index]), tuple(point)) for point in local[index]), index))
    for (angle, _), own in lines.items():
        reached: Any = None
        for start, end, index in sorted(own):
            if reached and (gap := start[0] - reached[0]) > 20 * slack:
                jambs = {k // 2 for point in (start[1], reached[1]) for k in ends.query_ball_point(point, slack)}
                is_stroke = max(lengths[k] for k in (index, *jambs)) < gap / 4  # of hatching, across two walls
                gaps += [gap] * (not is_stroke) * all(lengths[k] < gap for k in jambs if angles[k] != angle)
            reached = max(reached or end, end)
    return float(np.percentile(gaps, 35, method="nearest")) if gaps else 0.0
