"""One evacuation, from people standing on a floor to what became of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from simcore import step
from simcore.compiling import Array, f32
from simcore.floor import Floor
from simcore.models import Forces, Model
from simcore.neighbours import Sight, make_neighbours
from simcore.people import OUT, SAMPLE, TALLY
from simcore.social_force import PAIR_BLOCK

STALL_TIME = 30.0  # s in which nobody gets nearer an exit
_BRISK = 2.5  # m/s: the step is divided for crowds that can be faster
_LOOK_PERIOD = 0.5  # s
_LOOK_AHEAD_TIME = 0.6  # s of walking by which sight lengthens
_WORK_PER_CALL = 2_000_000  # agent-steps, a fraction of a second: Ctrl-C is heard between calls
_SAMPLES_PER_CALL = 200_000
_ENDINGS = {step.FINISHED: "finished", step.STALLED: "stalled", step.OUT_OF_TIME: "time_limit"}


class Watcher(NamedTuple):
    """Is handed SAMPLE records, in whole frames, `rate` frames a second (1 or 10)."""

    rate: int
    see: Callable[[Array], None]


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
        return float(self.exit_times.sum()) + len(self.left) * self.duration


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
) -> Run:
    """Run until all are out, nobody gets on, or time is up. `people` (PERSON, ids 0 to n - 1) is used up."""
    rate = max((watcher.rate for watcher in watchers), default=0)
    radius = float(people["radius"].max())
    settings = step.Settings(
        dt=dt,
        response=f32(-math.expm1(-dt / model.forces.relaxation)),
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
    crowd = _gather(people, _SAMPLES_PER_CALL + len(people) if rate else 0)
    clock = crowd.clock[0]
    lists = make_neighbours(len(people), 16 * len(people) + 64)
    forces = _in_float32(model.forces)
    while True:
        status = step.advance(crowd, lists, floor.ways, forces, settings, _WORK_PER_CALL)
        _hand_over(crowd.samples[: clock["samples"]], rate, watchers)
        clock["samples"] = 0
        if status == step.NEEDS_PAIRS:
            lists = make_neighbours(len(people), 2 * len(lists.first))
        elif status != step.PAUSED:
            break
    left = np.flatnonzero(people["state"][: clock["present"]] < OUT)
    steps = int(clock["efficiency_steps"])
    return Run(
        ending=_ENDINGS[status],
        duration=int(clock["step"]) * dt,
        tallies=crowd.tallies,
        left=people[left],
        agent_steps=int(clock["agent_steps"]),
        efficiency=float(clock["efficiency_sum"]) / steps if steps else None,
    )


@cache
def _in_float32(forces: Forces) -> Forces:
    return Forces(*map(f32, forces))


def _gather(people: Array, samples: int) -> step.Crowd:
    tallies = np.zeros(len(people), TALLY)
    tallies["exit_time"] = tallies["exit"] = -1
    clock = np.zeros(1, step.CLOCK)
    clock["present"] = clock["inside"] = len(people)
    return step.Crowd(people, tallies, clock, np.zeros(1, PAIR_BLOCK), np.empty(samples, SAMPLE))


def _hand_over(samples: Array, rate: int, watchers: Sequence[Watcher]) -> None:
    for watcher in watchers:
        theirs = samples[samples["frame"] % (rate // watcher.rate) == 0]
        theirs["frame"] //= rate // watcher.rate
        if len(theirs):
            watcher.see(theirs)
