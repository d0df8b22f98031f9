"""A building's storeys and stairs as the simulator takes them, and how fast people go on them."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate, pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.building import Building, Layouts
from problems.building.frame import Points
from problems.building.stairs import HANDRAIL, StairShape
from problems.core import draws
from problems.study import schema
from problems.study.errors import StudyError
from problems.study.schema.populations import POPULATIONS
from simcore.evacuation.stair_log import STAIR_USER
from simcore.geometry.centre_space import Exit
from simcore.geometry.floor import RouteClass, radii_of
from simcore.geometry.stair_runs import Pace, Piece, StairRun, StoreyFloor
from simcore.geometry.surface import Surface
from simcore.geometry.unfolding import DEEPEST, TooLarge, UnfoldedFloor, unfolded_floor
from simcore.walking.models import Model, StairCaution

# SFPE's table of speeds on steps is within 1 % of proportional to the root of going over riser.
_USUAL_SLOPE, _GENTLEST_SLOPE = 178 / 279, 165 / 330
_HIGHEST_RISER, _SHORTEST_GOING = 0.191, 0.254  # m, in that table. The loss of speed beyond them is our own figure
_RAMP_LOSS = 1.2, 0.4  # share of the speed lost per unit of slope, up and down: our own figures
_NARROW_TO_WIDE = 1.0, 1.5  # m, as in StairCaution
# Any stair up to this width (m) takes one file, which must thin out if flow is to follow the effective width.
_SINGLE_FILE, _BOUNDARY_LAYERS, _NARROWING = 0.9, 0.3, 2.5
_KEPT_STAIRS = 256
Sizes = tuple[tuple[float, ...], float, float]  # the last three arguments of a Surface


def step_factor(slope: float, riser: float) -> float:
    """The speed along the slope of some steps, as a share of that on usual ones (178 by 279 mm)."""
    beyond_table = min(_HIGHEST_RISER / riser, 1.0) * math.sqrt(min(riser / slope / _SHORTEST_GOING, 1.0))
    return math.sqrt(_USUAL_SLOPE / max(slope, _GENTLEST_SLOPE)) * beyond_table


def _paces(shape: StairShape, slope: float, is_landing: bool, cautions: StairCaution) -> tuple[Pace, Pace]:
    """Up and down. People keep their pace along the slope over a landing between flights."""
    in_plan = 1.0 if is_landing else 1 / math.hypot(1, slope)
    if not shape.riser:
        up, down = (in_plan * (1 - loss * slope * (not is_landing)) for loss in _RAMP_LOSS)
        return Pace(up, 0.0, 0.0, 0.0), Pace(down, 0.0, 0.0, 0.0)
    factor = in_plan * step_factor(slope, shape.riser)
    straight = float(np.interp(shape.width, _NARROW_TO_WIDE, cautions[:2]))
    down = straight + min(shape.turn / math.pi, 1.0) * (cautions.turning - straight)
    down *= max((_SINGLE_FILE - _BOUNDARY_LAYERS) / (shape.width - _BOUNDARY_LAYERS), 1.0) ** _NARROWING
    up, down = (cautions.landing,) * 2 if is_landing else (cautions.up * down, down)
    return Pace(0.0, 0.0, factor, up), Pace(0.0, factor, 0.0, down)


def stair_users(people: np.ndarray, crowd: schema.Crowd, storey: int, shares: Points) -> np.ndarray:
    """STAIR_USER records for a crowd's PERSON records. Whoever is quick on the level is quick on stairs."""
    users, population, share = (
        np.zeros(people.shape, STAIR_USER),
        POPULATIONS[crowd.population],
        shares[..., draws.SPEED],
    )
    users["level"], users["caution"], users["start"], users["storey"] = (
        people["speed"],
        people["caution"],
        storey,
        storey,
    )
    against_usual = people["speed"] / draws.quantiles(population.speed, schema.SPEEDS, share)
    for way, own, usual in zip(
        ("down", "up"), (crowd.speed_down, crowd.speed_up), population.stair_speeds, strict=True
    ):
        speeds = draws.quantiles(usual if own is None else own, schema.STAIR_SPEEDS, share)
        users[way] = np.minimum(speeds * against_usual, schema.STAIR_SPEEDS[1]) if own is None else speeds
    return users


def building_floor(
    building: Building, layouts: Layouts, classes: Sequence[RouteClass], model: Model, sight: float
) -> UnfoldedFloor:
    """`sight` is the range (m) of neighbours."""
    spec, sizes, storeys = layouts.by_storey, (radii_of(classes), sight, model.wall_range), []
    numbers = {(each.name, *(each.storey or ())): number for number, each in enumerate(spec.exit)}
    for floor, layout, own in zip(building.floors, layouts.storeys, layouts.specs, strict=True):
        surface = building.kept((layout, sizes), partial(Surface, layout.walkable, layout.thresholds, *sizes))
        storeys.append(
            StoreyFloor(surface, tuple(numbers[each.name, str(floor.name)] for each in own.exit), floor.elevation)
        )
    try:
        return unfolded_floor(
            storeys, list(_runs(building, layouts, spec, sizes, model.on_stairs)), len(spec.exit), classes
        )
    except TooLarge as error:
        raise StudyError(
            f"its storeys and stairs, laid side by side, are {error.args[0]:,.0f} m long, over the limit of "
            f"{DEEPEST:,.0f} m; simulate fewer storeys"
        ) from None


def _runs(
    building: Building, layouts: Layouts, spec: schema.Spec, sizes: Sizes, cautions: StairCaution
) -> Iterator[StairRun]:
    ends = {
        (floor.name, end.opening.name, end.is_head): ((number, exit_), end.exit_, floor.elevation)
        for number, (floor, layout) in enumerate(zip(building.floors, layouts.storeys, strict=True))
        for exit_, end in enumerate(layout.stair_ends, len(layout.exit_shapes))
    }
    for number, stair in enumerate(spec.stair):
        for lower, upper in pairwise(stair.storeys):
            if (lower, stair.name, False) in ends and (upper, stair.name, True) in ends:
                (foot, below, low), (head, above, high) = ends[lower, stair.name, False], ends[upper, stair.name, True]
                shape, exits = layouts.stairs[stair.name], (below, above)
                surfaces = _surfaces(shape, exits, sizes)
                pieces = _pieces(shape, surfaces, low, high, cautions)
                yield StairRun(number, (foot, head), pieces, cautions.landing if stair.riser else 0.0)


def _seams(shape: StairShape) -> list[Points]:
    """The foot and the head of each flight, between its handrails."""
    width = shape.width - 2 * HANDRAIL
    return [flight.across(at, width) for flight in shape.flights for at in (flight.foot, flight.head)]


@lru_cache(_KEPT_STAIRS)
def _surfaces(shape: StairShape, on_storeys: tuple[Exit, Exit], sizes: Sizes) -> list[Surface]:
    """Its flights and landings, upward. `on_storeys` are its foot and its head, as the storeys have them."""
    seams = _seams(shape)
    from_above = [_reversed(on_storeys[0]), *(Exit((shapely.LineString(seam),)) for seam in seams[1:-1]), on_storeys[1]]
    floors: list[BaseGeometry] = [shapely.Polygon([*foot, *head[::-1]]) for foot, head in pairwise(seams)]
    floors[1::2] = shape.landings
    return [
        Surface(floor, (lower, _reversed(upper)), *sizes)
        for floor, (lower, upper) in zip(floors, pairwise(from_above), strict=True)
    ]


def _reversed(exit_: Exit) -> Exit:
    return Exit(tuple(line.reverse() for line in exit_.lines))


def _pieces(
    shape: StairShape, surfaces: Sequence[Surface], low: float, high: float, cautions: StairCaution
) -> tuple[Piece, ...]:
    """Its flights are all of one slope."""
    slope = (high - low) / shape.going
    levels = accumulate((slope * flight.length for flight in shape.flights), initial=low)
    heights = [height for pair in pairwise(levels) for height in pair]
    return tuple(
        Piece(surface, ends, own, _paces(shape, slope, at % 2 == 1, cautions))
        for at, (surface, ends, own) in enumerate(
            zip(surfaces, pairwise(_seams(shape)), pairwise(heights), strict=True)
        )
    )
