"""Whether a crowd that keeps arriving is steady, and how well it flows. docs/capacity.md states the criteria."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

FLOWS = FLUID, SLOW, CLOGGED = "fluid", "slow", "clogged"
_SLOW, _JAMMED, _STOPPED = 0.5, 0.4, 0.25  # shares of the free speed
_SHORTFALL = 0.05  # of the influx
_LONGEST_WAIT = 60.0  # s of influx waiting outside
_FEW, _QUEUE_DRIFT = 5, 0.002  # people outside who are no queue; share of arrivals by which one may grow
_DRIFT, _MOST_DRIFT = 0.03, 0.08  # shares by which a steady count may change: always; at most, if it is small
_FULL = 2.5  # persons/m²
_JAM_PERIODS = 3  # periods

Halves = tuple[float, float]
"""Means over the first and the second half of the measured time."""


class FlowCounts(NamedTuple):
    """What the criteria need of one floor's run. All but `duration` are of the time after the warm-up."""

    duration: float  # s
    seconds: float  # measured
    influx: float  # persons/s; 0 for a fixed population
    carried: float  # persons/s
    arrived: int
    left: int
    stay: float | None  # s: the mean time in the system
    population: float
    area: float  # m²
    heads: Halves
    waiting: Halves
    waiting_at_end: int
    slowest: float  # the speed in the slowest place, as a share of the free speed
    laps: Halves = (0.0, 0.0)  # their rate, in a Tawaf

    @property
    def flow(self) -> str:
        least = self.influx * (1 - _SHORTFALL - 1 / math.sqrt(1 + self.influx * self.seconds))
        is_queue_long = self.waiting_at_end > _FEW + _LONGEST_WAIT * (self.influx or self.carried)
        is_full = self.population > _FULL * self.area  # else it may only be filling up
        if is_queue_long or self.slowest < _STOPPED or (self.carried < least and (self.slowest < _SLOW or is_full)):
            return CLOGGED
        return SLOW if self.slowest < _SLOW else FLUID

    @property
    def unsteady(self) -> str:
        """Why the run is not steady; empty if it is."""
        if self.stay is None or not self.left or self.stay > self.duration:
            return "the run is shorter than one person's stay"
        if abs(self.left / max(self.arrived, 1) - 1) > self._allowed:
            return f"{self.arrived:,} arrived while {self.left:,} left"
        if drift := self._head_count_drift or self._drift("the rate of laps", self.laps, 0.0) or self._queue_growth:
            return drift
        counted, expected = 3600 * self.left / self.seconds, 3600 * self.population / self.stay  # Little's law
        if abs(counted / expected - 1) > self._allowed:
            return f"{counted:,.0f} an hour left, where head count / time in the system is {expected:,.0f}"
        return ""

    @property
    def growth(self) -> str:
        """How the crowd inside or outside keeps growing; empty if it does not."""
        return self._head_count_drift * (self.heads[1] > self.heads[0]) or self._queue_growth

    @property
    def _allowed(self) -> float:
        return min(_DRIFT + 1 / math.sqrt(max(self.left, 1)), _MOST_DRIFT)

    @property
    def _head_count_drift(self) -> str:
        return self._drift("the head count", self.heads, math.sqrt(max(self.heads)))  # a short queue varies by chance

    def _drift(self, what: str, halves: Halves, least: float) -> str:
        first, second = halves
        if abs(second - first) <= max(self._allowed * max(halves), least):
            return ""
        return f"{what} {'rose' if second > first else 'fell'} by {abs(second / max(first, 1e-9) - 1):.0%}"

    @property
    def _queue_growth(self) -> str:
        before, after = self.waiting
        is_growing = after - before > _FEW + _QUEUE_DRIFT * self.arrived
        return f"the queue outside grew from {before:,.0f} to {after:,.0f}" * is_growing


def worst_flow(flows: Iterable[str]) -> str:
    return max(flows, key=FLOWS.index)


def first_jam(speeds: np.ndarray, waiting: np.ndarray, is_clogged: bool) -> tuple[int, int] | None:
    """The period and the place at which a jam begins: the first whose speed stays under 0.4 of the free one.

    `speeds` are shares of the free speed by period and place, and infinite where there are too few people.
    A floor can clog at a higher speed, by admitting nobody: then take the slowest place when the outside queue began.
    """
    if len(speeds) < _JAM_PERIODS:
        return None
    lasting = np.lib.stride_tricks.sliding_window_view(speeds, _JAM_PERIODS, axis=0).max(axis=2)
    jammed = np.flatnonzero(lasting.min(axis=1) < _JAMMED)
    if not len(jammed) and is_clogged:
        is_queued = waiting[: len(lasting)] > _FEW
        first = len(is_queued) - int(np.cumprod(is_queued[::-1]).sum())
        jammed = np.flatnonzero(lasting.min(axis=1) < _SLOW)
        jammed = jammed[jammed >= first * is_queued[-1]]
    return (int(jammed[0]), int(lasting[jammed[0]].argmin())) if len(jammed) else None


@dataclass(frozen=True)
class FlowState:
    """How one run flowed, or the worst of several, whatever the kind of study."""

    flow: str
    steady: bool
    jam: dict[str, Any] | None  # as in JSON
    jam_in_words: str  # follows "a jam begins"
    overload: str  # why the load is too much; empty if it is carried
    limit: str = ""  # the study's key that the load breaks, if it is too much without clogging

    def to_dict(self) -> dict[str, Any]:
        return {"flow": self.flow, "steady": self.steady, "jam": self.jam}


def worst_state(states: Sequence[FlowState]) -> FlowState:
    worst = max(states, key=lambda each: (FLOWS.index(each.flow), bool(each.overload), each.jam is not None))
    return replace(worst, steady=all(each.steady for each in states))


def unsteady_warnings(runs: Sequence[Any]) -> list[str]:
    """Of runs that have a `seed`, and say why they are `unsteady`."""
    unsteady = [run for run in runs if run.unsteady]
    return [
        f"{len(unsteady)} of {len(runs)} runs did not reach a steady state, so their figures may still change; on "
        f"seed {first.seed}, {first.unsteady}. Unless it clogs, raise simulation.time_limit"
        for first in unsteady[:1]
    ]


def clog_warnings(floor: str, results: Sequence[Any]) -> list[str]:
    """Of one floor's results in each run, which have a `flow`, a `jam` and a count `waiting_at_end`."""
    clogged = [each for each in results if each.flow == CLOGGED]
    if not clogged:
        return []
    start = f"; a jam begins {clogged[0].jam}" if clogged[0].jam else ""
    outside = f"; {clogged[0].waiting_at_end:,} are left waiting outside" * bool(clogged[0].waiting_at_end)
    return [f"the {floor} is clogged in {len(clogged)} of {len(results)} runs{start}{outside}"]
