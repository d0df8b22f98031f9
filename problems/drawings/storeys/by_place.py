"""Joins the stairs that the plans of two storeys draw at one place."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations, product

import numpy as np
import shapely

from problems.building.frame import Points
from problems.drawings.elements import Chord, DrawnStair
from problems.drawings.messages import at_places
from problems.drawings.storeys.joining import Climb, DrawnStorey
from problems.drawings.storeys.paths import (
    USUAL_RISER,
    StairPath,
    switchbacks,
    to_corner,
    turn_between,
    unit,
    with_landings,
)

_SHARED = 0.3  # of the smaller of two outlines, from which they are of one stair
_SAME_SHAFT = 0.8
_BREAK = 0.85  # m that a break line may take out of a flight
_MOST_FLIGHTS = 5
_LONGEST_ADDED = 0.4  # of a stair's flights, by which they may be lengthened so as not to be too steep
_SURE = 0.5  # the margin of evidence from which a stair's direction is not in doubt
_OWN_TABLE = "to overrule that, list the stairs in the study; this one was read as {keys}"
_UNSURE = f"the drawings do not show at which end {{stair}}, starts, so that was guessed; {_OWN_TABLE}"
_NO_TREADS = f"{{stair}}, shows too few straight treads, so its flights and width were approximated; {_OWN_TABLE}"


def climbs_by_place(storeys: Sequence[DrawnStorey], warnings: list[str]) -> list[Climb]:
    """Each drawn stair climbs to the next storey that has floor there, if that draws it too."""
    joins = []
    for lower in storeys:
        for stair in lower.drawing.stairs:
            above = (each for each in storeys if each.elevation > lower.elevation)
            upper = next((each for each in above if each.drawing.floor.convex_hull.intersects(stair.outline)), None)
            twin = max(upper.drawing.stairs if upper else (), key=lambda each: _shared(stair, each), default=None)
            if upper and twin and _shared(stair, twin) > _SHARED:
                joins.append((stair, twin, lower, upper))
    used = {(storey.name, id(stair)) for join in joins for stair, storey in zip(join[:2], join[2:], strict=True)}
    text = (
        "the stairs at {places} are drawn on no storey next to it, and count as level floor; if they should be, see "
        "that plan.origin is the same point on each, or add a [[stair]]"
    )
    for name, _, drawing in storeys:
        alone = [
            each.outline.centroid.coords[0]
            for each in drawing.stairs
            if (name, id(each)) not in used and not each.escalator
        ]
        warnings += [each.prefixed(f"storey '{name}': ").on(name) for each in at_places(text, alone)]
    pairs = list({(id(below), id(above)): (below, above) for below, above, *_ in joins}.values())
    joins = [join for join in joins if not (join[0].escalator or join[1].escalator)]
    return [_climb(*join, [each for each in pairs if _shared(each[1], join[1]) > _SAME_SHAFT]) for join in joins]


def _shared(one: DrawnStair, other: DrawnStair) -> float:
    hulls = one.outline.convex_hull, other.outline.convex_hull
    return float(hulls[0].intersection(hulls[1]).area / min(hull.area for hull in hulls))


def _climb(
    below: DrawnStair,
    above: DrawnStair,
    lower: DrawnStorey,
    upper: DrawnStorey,
    shaft: Sequence[tuple[DrawnStair, DrawnStair]],
) -> Climb:
    """`shaft` has the drawings of the same place on other storeys, which tell its direction if these two do not."""

    def evidence(way: StairPath) -> float:
        return _evidence(way, below, above) or float(np.clip(sum(_evidence(way, *each) for each in shaft), -1, 1))

    rise, outline = upper.elevation - lower.elevation, below.outline.union(above.outline)
    flights = _merged([*above.flights, *below.flights])
    width = min((each.thickness for each in flights), default=max(below.width, above.width))
    drawn = [StairPath(with_landings(each, width), width, USUAL_RISER) for each in _orders(flights, width)]
    drawn = [way for way in drawn if way.is_valid and way.lacking(rise) <= _LONGEST_ADDED * way.going]
    folds = (path for clear in (0.0, max(width, 1.0)) for path in switchbacks(outline, width, rise, clear))
    ways = drawn or [way for path in folds if (way := StairPath(path, width, USUAL_RISER)).is_valid]
    covered = outline.convex_hull.buffer(0.1)
    scored = [
        (
            evidence(way) - 2 * long.footprint.difference(covered).area / width**2 - way.lacking(rise),
            long,
        )
        for way in ways
        for long in way.long_enough(rise)
        if long.is_valid
    ]
    ranked = [way for _, way in sorted(scored, key=lambda each: (-round(each[0], 1), *each[1].path[0].round(1)))]
    is_sure = bool(ranked) and evidence(ranked[0]) >= _SURE
    x, y = outline.centroid.coords[0]
    return Climb(lower.name, upper.name, ranked, (x, y), doubt=_UNSURE * (not is_sure) if drawn else _NO_TREADS)


def _merged(flights: Sequence[Chord]) -> list[Chord]:
    """One flight for those that are drawn on both storeys, or on both sides of a break line."""
    merged: list[Chord] = []
    for flight in sorted(flights, key=lambda each: -each.width):
        for index, own in enumerate(merged):
            stations, offsets = own.local(shapely.LineString(flight[:2])).T
            is_in_line = np.ptp(offsets) < 0.1 and np.abs(offsets).max() < 0.4 * own.thickness
            if is_in_line and stations.min() < own.width + _BREAK and stations.max() > -_BREAK:
                merged[index] = own.part(min(stations.min(), 0), max(stations.max(), own.width))
                break
        else:
            merged.append(flight)
    return merged[:_MOST_FLIGHTS] if len(merged) == len(flights) else _merged(merged)


def _orders(flights: Sequence[Chord], width: float) -> Iterator[list[Points]]:
    """The sequences of as many of the flights as can follow each other, with the shortest landings."""
    lines = [np.array(each[:2]) for each in flights]
    ways_round = {(k, step): line[::step] for k, line in enumerate(lines) for step in (1, -1)}
    gaps = {pair: _landing(ways_round[pair[0]], ways_round[pair[1]], width) for pair in permutations(ways_round, 2)}
    for count in range(len(lines), 0, -1):
        orders = (
            list(zip(own, steps, strict=True))
            for own in permutations(range(len(lines)), count)
            for steps in product((1, -1), repeat=count)
        )
        costs = [(cost, own) for own in orders if (cost := sum(map(gaps.__getitem__, pairwise(own)))) < math.inf]
        if costs:
            least = min(cost for cost, _ in costs)
            yield from ([ways_round[each] for each in own] for cost, own in costs if cost < least + 2 * width)
            return


def _landing(lower: Points, upper: Points, width: float) -> float:
    """The metres from one flight's head to the next one's foot; infinite if no landing can join them."""
    up, onward, gap = unit(lower[1] - lower[0]), unit(upper[1] - upper[0]), upper[0] - lower[1]
    turn = math.degrees(turn_between(up, onward))
    if turn < 10:
        is_possible = up @ gap > 0 and abs(gap @ (-up[1], up[0])) < width
    else:
        is_possible = turn >= 135 or to_corner(lower[1], up, upper[0], onward).min() > 0
    return float(np.hypot(*gap)) if is_possible and np.hypot(*gap) < 2 * width + 3 else math.inf


def _evidence(way: StairPath, below: DrawnStair, above: DrawnStair) -> float:
    """How far the drawings say that a path runs upward: by words, by which part the lower shows, and by arrows."""
    foot, head = way.path[0], way.path[-1]

    def nearer_foot(spots: Sequence[Points]) -> float:
        nearest = min(spots, key=lambda spot: min(math.dist(spot, foot), math.dist(spot, head)), default=None)
        return 0.0 if nearest is None else float(np.sign(round(math.dist(nearest, head) - math.dist(nearest, foot), 1)))

    lengths = [sum(each.width for each in own.flights) for own in (below, above)]
    is_cut = 0 < lengths[0] < 0.8 * lengths[1]  # a plan shows a stair that rises only up to its own height
    shown = [np.mean([each.middle for each in below.flights], axis=0)] if is_cut else []
    arrows = (own.arrows for own in (below, above) if not own.downs)  # beside "DN" an arrow points down
    votes = [_along(arrow, way) for own in arrows for arrow in own]
    return 2 * (nearer_foot(below.ups) - nearer_foot(above.downs)) + nearer_foot(shown) + float(np.sign(sum(votes)))


def _along(arrow: Points, way: StairPath) -> float:
    """1 for an arrow that points up a flight, and -1 for one that points down it."""
    for start, end in way.path.reshape(-1, 2, 2):
        flight = Chord(start, end, 0.5 * way.width)
        if flight.box(0.5).contains(shapely.Point(arrow[0])) and abs(ahead := float(arrow[1] @ flight.axes[0])) > 0.97:
            return float(np.sign(ahead))
    return 0.0
