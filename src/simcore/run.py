"""One evacuation, from people standing on a floor to what became of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from simcore import step
from simcore.compiling import FAR, Array, f32
from simcore.floor import Floor, Ways
from simcore.models import Law, Model
from simcore.neighbours import Sight, make_neighbours
from simcore.people import NOT_YET, OUT, SAMPLE, SHUT_OUT, TALLY, WISH
from simcore.routes import NO_WAYPOINT, UNROUTED

STALL_TIME = 30.0  # s in which nobody gets nearer an exit
_BRISK = 2.5  # m/s: the step is divided for crowds that can be faster
_LOOK_PERIOD = 0.5  # s
_LOOK_AHEAD_TIME = 0.6  # s of walking by which sight lengthens
_WORK_PER_CALL = 2_000_000  # agent-steps, a fraction of a second: Ctrl-C is heard between calls
_SAMPLES_PER_CALL = 200_000
_ENDINGS = {step.FINISHED: "finished", step.STALLED: "stalled", step.OUT_OF_TIME: "time_limit"}
NO_WISHES = np.empty(0, WISH)
NEVER = 2**62

Habit = Callable[[step.Crowd, Ways, step.Settings], int]
"""Acts between steps, first before step 0, and returns the step before which it will act again."""


class Watcher(NamedTuple):
    """Is handed SAMPLE records, in whole frames, `rate` frames a second (1 or 10)."""

    rate: int
    see: Callable[[Array], None]
    since: int = 0  # s


@dataclass(frozen=True)
class Run:
    ending: str  # "finished" when all who have a route are out, "stalled" or "time_limit"
    duration: float  # s
    tallies: Array  # TALLY by id
    left: Array  # PERSON records of those not out
    agent_steps: int
    efficiency: float | None

    @property
    def exit_times(self) -> Array:
        """Of those who got out, by id."""
        times = self.tallies["exit_time"]
        return times[times >= 0]

    @property
    def person_seconds(self) -> float:
        entries = self.tallies["entry_time"]  # negative for those who never got in
        stayed = len(self.left) - np.count_nonzero(entries < 0)
        return float(self.exit_times.sum() + stayed * self.duration - entries[entries > 0].sum())


def sight_of(model: Model, largest_radius: float) -> float:
    """Metres between centres within which people are neighbours."""
    return 2 * largest_radius + model.look_ahead


def step_for(model: Model, top_speed: float) -> float:
    """The time step in seconds for a crowd whose fastest possible walker has `top_speed`."""
    return model.step / _divisions(top_speed)


def _divisions(top_speed: float) -> int:
    return math.ceil(top_speed / _BRISK)


def evacuate(
    floor: Floor,
    people: Array,
    model: Model,
    *,
    dt: float,
    time_limit: float,
    tally_motion: bool = False,
    watchers: Sequence[Watcher] = (),
    habits: Sequence[Habit] = (),
    wishes: Array = NO_WISHES,
    outside: int = 0,
) -> Run:
    """Run until all are out, nobody gets on, or time is up. `people` (PERSON, ids 0 to n - 1) is used up.

    The last `outside` of them are yet to enter, which is for a habit to see to.
    """
    rate, walking = max((watcher.rate for watcher in watchers), default=0), import_module(f"simcore.{model.module}")
    settings, waiting = (
        _settings(people, model, dt, time_limit, rate, tally_motion),
        people[len(people) - outside :].copy(),
    )
    samples = np.empty(_SAMPLES_PER_CALL + len(people) if rate else 0, SAMPLE)
    crowd = step.Crowd(people, *_blank(len(people), outside), wishes, walking.make_workspace(len(people)), samples)
    clock, lists = crowd.clock[0], make_neighbours(len(people), 16 * len(people) + 64)
    law, due = in_float32(model.law), [0] * len(habits)
    people["waypoint"], crowd.tallies["entry_time"][waiting["id"]] = UNROUTED, NOT_YET
    while True:
        clock["pause_at"] = min(due, default=NEVER)
        status = walking.advance(law, crowd, lists, floor.ways, settings, _WORK_PER_CALL)
        if clock["samples"] and (status != step.PAUSED or clock["step"] < clock["pause_at"]):
            _hand_over(crowd.samples[: clock["samples"]], rate, watchers)
            clock["samples"] = 0
        if status == step.NEEDS_PAIRS:
            lists = make_neighbours(len(people), 2 * len(lists.first))
        elif status != step.PAUSED:
            break
        for index, habit in enumerate(habits):
            if due[index] <= clock["step"]:
                due[index] = habit(crowd, floor.ways, settings)
    present, steps = people[: clock["present"]], int(clock["efficiency_steps"])
    left = present[present["state"] < OUT]
    if outside:
        entries = crowd.tallies["entry_time"][waiting["id"]]
        waiting["waypoint"], waiting["closest"] = np.where(entries == SHUT_OUT, NO_WAYPOINT, UNROUTED), FAR
        left = np.concatenate([left, waiting[entries < 0]])
    return Run(
        ending=_ENDINGS[status],
        duration=int(clock["step"]) * dt,
        tallies=crowd.tallies,
        left=left,
        agent_steps=int(clock["agent_steps"]),
        efficiency=float(clock["efficiency_sum"]) / steps if steps else None,
    )


def _settings(
    people: Array, model: Model, dt: float, time_limit: float, rate: int, tally_motion: bool
) -> step.Settings:
    radius = float(people["radius"].max())
    return step.Settings(
        dt=dt,
        response=f32(-math.expm1(-dt / model.law.relaxation)),
        sight=Sight(f32(2 * radius + model.look_around), f32(_LOOK_AHEAD_TIME), f32(sight_of(model, radius))),
        glance_every=max(1, round(model.glance / _divisions(float(people["speed"].max())) / dt)),
        wall_range=f32(model.wall_range),
        top_speed=f32(min(0.9 * model.wall_range / dt, 20.0)),
        last_step=math.ceil(time_limit / dt - 1e-9),
        stall_steps=round(STALL_TIME / dt),
        look_every=round(_LOOK_PERIOD / dt),
        sample_every=round(1 / (rate * dt)) if rate else 0,
        tally_motion=tally_motion,
    )


@lru_cache(64, typed=True)
def in_float32(law: Law) -> Law:
    return type(law)(*map(f32, law))


def _blank(people: int, outside: int) -> tuple[Array, Array]:
    """The tallies and the clock."""
    tallies, clock = np.zeros(people, TALLY), np.zeros(1, step.CLOCK)
    tallies["exit_time"] = tallies["exit"] = -1
    clock["present"] = clock["inside"] = people - outside
    clock["outside"], clock["unrouted"] = outside, True
    return tallies, clock


def _hand_over(samples: Array, rate: int, watchers: Sequence[Watcher]) -> None:
    for watcher in watchers:
        frames = samples["frame"]
        theirs = samples[(frames % (rate // watcher.rate) == 0) & (frames >= rate * watcher.since)]
        theirs["frame"] //= rate // watcher.rate
        if len(theirs):
            watcher.see(theirs)
