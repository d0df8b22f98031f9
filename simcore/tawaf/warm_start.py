"""A crowd that is already under way, spread much as it would be after an hour."""

import math

import numpy as np
import shapely

from simcore.runtime.compiling import Array, Record, kernel
from simcore.tawaf import draws
from simcore.tawaf.geometry import PIXEL, LevelGeometry, turn_from_line
from simcore.tawaf.records import Rite
from simcore.tawaf.states import EXIT

DENSEST = 6.0  # persons/m² that a warm start packs
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_STEP = 0.1  # m, of the table of radii
_LEAST_SLOPE = 1e-4  # persons/m² per m
_BALANCINGS, _SECTORS = 12, 12
_AT_THE_STONE = 400  # about as many as kiss it in the time of a Tawaf
_ALWAYS_A_QUEUE = 5000  # pilgrims, above which the queue is full in any case
_POOL = 3  # persons drawn for each who is kept
# These were measured in long runs.
_ORDER_NOISE = 2.5  # noise in who stands where, in standard deviations of the radial weight
_SLOPE_SHARE = 0.55  # share of the slope at rest that is left by those who push their way out
_LAP_INWARDNESS = 1.1  # how much farther in later laps lie
_AT_THE_RIM, _DEEPEST = 0.11, 0.6  # shares of a ring's width: the mean depth on entering; what later laps add
_INWARD_LAPS, _LAST_LAP_DRIFT = 2.3, 0.12  # laps in which most of that is added; m outward for each m of the last


def places(level: LevelGeometry, count: int, slope: float, rng: np.random.Generator) -> Array:
    """A sunflower lattice, innermost first, whose density falls outward by `slope` persons/m² a metre."""
    radii = np.arange(0, np.hypot(level.x, level.y)[level.is_floor].max() + 2 * _STEP, _STEP)
    areas = np.bincount((np.hypot(level.x, level.y)[level.is_floor] / _STEP).astype(int), minlength=len(radii))
    slope, turn, wanted = max(slope, _LEAST_SLOPE), rng.uniform(0, 2 * math.pi), float(count)
    while True:
        low, high = 0.0, radii[-1] + 2 * DENSEST / slope  # where the density would reach zero
        most = max(DENSEST, wanted / (areas.sum() * PIXEL**2))
        for _ in range(50):
            edge = (low + high) / 2
            density = np.clip(slope * (edge - radii), 0, most)
            low, high = (edge, high) if density @ areas * PIXEL**2 < wanted else (low, edge)
        within = np.cumsum(2 * math.pi * radii * density * _STEP)
        number = np.arange(int(within[-1]))
        radius, angle = np.interp(number + 0.5, within, radii), turn + number * _GOLDEN_ANGLE
        points = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=1).astype(np.float32)
        points = points[shapely.contains_xy(level.centres.buffer(-0.01), *points.T)]
        if len(points) >= count:
            return points[:count]
        wanted += 1.05 * (count - len(points)) + 1


def fill(
    pilgrims: Array,
    level: LevelGeometry,
    rite: Rite,
    classes: draws.Classes,
    counters: Array,
    seed: int,
    is_open: bool,
    fringe: float,
) -> None:
    """Place a crowd, higher radial weights farther in. Each is entering, leaving or in a lap, as is typical there."""
    count, rng = len(pilgrims), np.random.default_rng([seed, 1])
    persons, weights = _draw_persons(count, classes, rng, is_open)
    mean_weight = float(np.diff(classes.shares, prepend=0) @ classes.traits[:, draws.RADIAL_WEIGHT].mean(axis=1))
    points = places(level, count, _SLOPE_SHARE * mean_weight / max(float(rite.aversion), 1e-3), rng)
    persons = persons[np.argsort(-weights + _ORDER_NOISE * weights.std() * rng.standard_normal(count), kind="stable")]
    turn = turn_from_line(*points.T)
    where = level, np.hypot(*points.T), turn, rite.laps
    odds = (_on_ring(*where) if level.domain.rim else _on_ground(*where, fringe)).cumsum(axis=1)
    # Evenly spread draws, so that few runs are needed to count those who leave early on.
    shares = (rng.random() + np.argsort(np.argsort(turn)) * math.sqrt(2)) % 1
    stages = (odds[:, :-1] < shares[:, None]).sum(axis=1)
    pilgrims["person"] = persons
    _place(pilgrims, points, stages, rite, classes, level.domain.exits, counters)
    # Those nearest the Stone have mostly had their turn. Else they would all make for it at once.
    pilgrims["has_queued"] = (stages > 1) & (np.arange(count) < _AT_THE_STONE) & (count <= _ALWAYS_A_QUEUE)


def _draw_persons(count: int, classes: draws.Classes, rng: np.random.Generator, is_open: bool) -> tuple[Array, Array]:
    """Draw person numbers and their radial weights. With an influx the slow stay longer, so there are more of them."""
    weights, speeds = np.empty((2, count * (_POOL if is_open else 1)))
    _traits(classes, weights, speeds)
    persons = np.argsort(rng.random(len(speeds)) * speeds)[:count] if is_open else np.arange(count)
    return persons, weights[persons]


def _on_ring(level: LevelGeometry, radii: Array, turn: Array, laps: int) -> Array:
    """The probability that each pilgrim on a ring is entering, in each lap, and leaving by each exit.

    A spot is passed by a stream for each lap, one from each entrance behind it and one to each exit ahead. Each keeps
    to its usual depth from the rim: from the inner edge, those about to leave would cut across and jam the ring.
    """
    entrances, exits, rim = level.entrances, level.domain.exits, float(level.domain.rim)
    entering = (turn[:, None] > turn_from_line(entrances["x"], entrances["y"])) @ entrances["share"]
    leaving = (turn[:, None] < turn_from_line(exits["x"], exits["y"])) * exits["share"]
    streams = np.column_stack([entering, np.ones((len(turn), laps)), leaving])
    streams /= streams.sum(axis=1, keepdims=True)
    width = rim - np.hypot(level.x, level.y)[level.is_floor].min()
    walked = np.arange(laps) + turn[:, None] / (2 * math.pi)
    sunk = -np.expm1(-((walked / _INWARD_LAPS) ** 1.3))
    sunk[:, -1] *= np.exp(-_LAST_LAP_DRIFT * turn * rim / width)
    depths = _AT_THE_RIM + _DEEPEST * np.column_stack([0 * entering, sunk, 0 * leaving])
    # An exponential profile with about that mean depth, scaled in each sector until each stream has its share there.
    odds = streams * np.exp(-1.3 * (1 / depths - 1 / (1 - depths)) * ((rim - radii) / width)[:, None])
    sectors, rates = (turn * _SECTORS / (2 * math.pi)).astype(int), 1 / radii
    for own in (sectors == sector for sector in np.unique(sectors)):
        for _ in range(_BALANCINGS):
            shares = odds[own] / odds[own].sum(axis=1, keepdims=True)
            odds[own] *= (rates[own] @ streams[own] + 1e-12) / (rates[own] @ shares + 1e-12)
    return odds / odds.sum(axis=1, keepdims=True)


def _on_ground(level: LevelGeometry, radii: Array, turn: Array, laps: int, fringe: float) -> Array:
    """Like `_on_ring`, for the ground, where those entering or leaving keep to the fringe, as in a long run."""
    entrances, exits, rank = level.entrances, level.domain.exits, np.linspace(0, 1, len(turn))
    behind = (turn[:, None] > turn_from_line(entrances["x"], entrances["y"])) @ entrances["share"]
    entering = fringe * np.interp(rank, (0.5, 0.9), (0, 0.28)) * behind / max(behind.mean(), 0.4)
    leaving = fringe * np.interp(rank, (0.7, 0.95), (0.14, 0.64))
    whole = entering + leaving + np.maximum(1 - entering - leaving, 0) * laps / 7
    entering, leaving = entering / whole, np.outer(leaving / whole, exits["share"][~exits["is_for_transit"]])
    return np.column_stack([entering, _laps(radii, 1 - entering - leaving.sum(axis=1), laps), leaving])


def _laps(radii: Array, circling: Array, laps: int) -> Array:
    """The probability that each pilgrim is in each lap.

    Later laps lie farther in, but each must end at the same rate, or a surge would go round and recur for hours.
    """
    rates = 1 / radii
    inwardness = np.clip((rates - rates.mean()) / max(rates.std(), 1e-9), -3, 3)
    odds = np.arange(1, laps + 1) ** (_LAP_INWARDNESS * inwardness[:, None])
    for _ in range(_BALANCINGS):
        odds /= (rates * circling + 1e-12) @ (odds / odds.sum(axis=1, keepdims=True))
    return circling[:, None] * odds / odds.sum(axis=1, keepdims=True)


@kernel
def _traits(classes: draws.Classes, weights: Array, speeds: Array) -> None:
    for person in range(len(weights)):
        weights[person] = draws.trait(classes, person, draws.RADIAL_WEIGHT)
        speeds[person] = draws.trait(classes, person, draws.SPEED)


@kernel
def _place(
    pilgrims: Array, points: Array, stages: Array, rite: Rite, classes: draws.Classes, exits: Array, counters: Array
) -> None:
    for index in range(len(pilgrims)):
        pilgrim: Record = pilgrims[index]
        x, y = points[index, 0], points[index, 1]
        draws.begin_visit(pilgrim, pilgrim.person, x, y, classes, exits, counters[0])
        pilgrim.winding = pilgrim.crossings = min(stages[index], rite.laps + 1)
        pilgrim.since, pace = -1.0, 0.5 * pilgrim.speed / math.hypot(x, y)
        pilgrim.vx, pilgrim.vy = -pace * y, pace * x
        if stages[index] > rite.laps:
            pilgrim.state, pilgrim.exit = EXIT, stages[index] - rite.laps - 1
            draws.aim_for_exit(pilgrim, exits, counters[0].stream)
