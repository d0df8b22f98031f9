"""A search's short runs. Each level runs by itself, so that an unchanged level is not run again."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from problems.tawaf.approach import Approach, OffDeck
from problems.tawaf.level_measures import LevelMeasures
from problems.tawaf.levels import Level
from problems.tawaf.run_result import LevelResult, level_result
from simcore.measures.samples import Recorder
from simcore.tawaf.run import Timing, run_floors

_CACHED_RUNS = 512  # runs, of some 30 kB each
_RATE_STEP = 1.25  # a factor: the ring's pilgrims cross the ground at a rate from this scale, so that decks share runs


class Window(NamedTuple):
    seed: int
    duration: float  # s; the second half is measured
    has_peaks: bool = False


class Crossing(NamedTuple):
    """The ring's pilgrims on the ground, as two even streams: from the gates to the ramps, and back."""

    approach: Approach
    rate: float  # persons/s each way

    @classmethod
    def at_about(cls, approach: Approach, hourly: float) -> "Crossing":
        return cls(approach, _RATE_STEP ** round(math.log(hourly / 3600, _RATE_STEP)) if hourly > 0 else 0.0)


class LevelRun(NamedTuple):
    result: LevelResult
    visits: int
    left: int
    agent_steps: int

    @classmethod
    def of(cls, measured: LevelMeasures, is_window: bool, has_peaks: bool, keeps_maps: bool) -> "LevelRun":
        result, sums = level_result(measured, is_window, has_peaks, keeps_maps), measured.sums
        return cls(result, sums.visits, sums.left, sums.agent_steps + sums.transit_steps)


_runs, _lock = OrderedDict[bytes, LevelRun](), threading.Lock()


def run_window(
    level: Level,
    window: Window,
    crossing: Crossing | None = None,
    off_deck: int = 0,
    recorders: Sequence[Recorder] = (),
) -> LevelRun:
    """`off_deck` of a ring's pilgrims are on their way to it or out. A recorded run is not cached, and keeps maps."""
    if recorders:
        return _run(level, window, crossing, off_deck, recorders)
    crossed_by = crossing and (crossing.rate, crossing.approach.identity)
    return _cached([level.identity, window, crossed_by, off_deck], lambda: _run(level, window, crossing, off_deck, ()))


def run_alone(level: Level, seed: int, timing: Timing, threads: int) -> LevelRun:
    """A level that nobody crosses, at full length."""

    def run() -> LevelRun:
        sums = level.run(seed, timing.duration, timing.warm_up, threads=threads)
        return LevelRun.of(LevelMeasures(level, sums), False, False, False)

    return _cached([level.identity, seed, timing], run)


def _cached(identity: object, run: Callable[[], LevelRun]) -> LevelRun:
    key = hashlib.sha256(repr(identity).encode()).digest()
    with _lock:
        found = _runs.pop(key, None)
    found = found or run()
    with _lock:
        _runs[key] = found
        while len(_runs) > _CACHED_RUNS:
            _runs.popitem(last=False)
    return found


def _run(
    level: Level, window: Window, crossing: Crossing | None, off_deck: int, recorders: Sequence[Recorder]
) -> LevelRun:
    setup = level.setup(window.seed, True, window.has_peaks, recorders)
    setup = setup._replace(inside=setup.inside - off_deck * (not level.influx))
    if crossing:
        setup = crossing.approach.crossed(setup, setup.seed + 1, crossing.rate)
    (sums,) = run_floors([setup], Timing(window.duration / 2, window.duration))
    measured = LevelMeasures(level, sums, OffDeck(on_ground=off_deck * sums.updates))
    return LevelRun.of(measured, True, window.has_peaks, bool(recorders))
