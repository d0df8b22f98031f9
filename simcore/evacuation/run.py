"""Sets up evacuations, drives the step loop and collects the results."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcore.evacuation import step
from simcore.evacuation.crowd import COUNTERS, Crowd, Settings
from simcore.evacuation.kernels import KERNELS, Kernel
from simcore.evacuation.meters import NO_LINES, make_meters
from simcore.evacuation.neighbours.lists import Sight, make_neighbours
from simcore.evacuation.people import DESIRED_VELOCITY, NOT_YET, OUT, PERSON, SHUT_OUT, STEPPING, TALLY
from simcore.evacuation.recording import finish_tallies
from simcore.evacuation.stair_log import NO_LOG, StairLog
from simcore.geometry.floor import Floor, RouteNetwork
from simcore.geometry.routes import NO_WAYPOINT, UNROUTED
from simcore.measures.samples import SAMPLE, Recorder
from simcore.runtime.blocks import aligned_zeros, block_type
from simcore.runtime.compiling import FAR, Array, Repeated, f32, in_float32, joined
from simcore.runtime.simd import WIDTH, padded
from simcore.runtime.threads import CHUNK, PEOPLE_PER_THREAD, ThreadGroup
from simcore.walking.models import Model

STALL_TIME = 30.0  # s with nobody getting nearer an exit, after which a run has stalled
_FAST = 2.5  # m/s: the step is divided for crowds that can be faster
_ROUTE_CHECK_PERIOD = 0.5  # s
_LOOK_AHEAD_TIME = 0.6  # s of walking by which sight lengthens
_WORK_PER_CALL = 2_000_000  # agent-steps, a fraction of a second: Ctrl-C is handled between calls
_SAMPLES_PER_CALL = 70_000
_ENDINGS = {step.FINISHED: "finished", step.STALLED: "stalled", step.OUT_OF_TIME: "time_limit"}
_BAND_SIZE = 16 * WIDTH
_PAIRS_EACH = 16  # the initial capacity of the neighbour list, per person
_BLOCK = block_type(STEPPING)
NO_DESIRED_VELOCITIES = np.empty(0, DESIRED_VELOCITY)
NEVER = 2**62

Behaviour = Callable[[Crowd, RouteNetwork, Settings], int]
"""A callback between steps, first called before step 0. It returns the step before which to call it again."""


class Start(NamedTuple):
    """What one run begins with."""

    people: Array  # PERSON records with ids 0 to n - 1
    behaviours: Sequence[Behaviour] = ()
    desired_velocities: Array = NO_DESIRED_VELOCITIES
    outside: int = 0  # this many of the last people are yet to enter, by a behaviour
    recorders: Sequence[Recorder] = ()
    meter_lines: Array = NO_LINES
    stair_log: StairLog = NO_LOG  # needed in a building with storeys


@dataclass(frozen=True)
class Run:
    ending: str  # "finished" when all who have a route are out, "stalled" or "time_limit"
    duration: float  # s
    tallies: Array  # TALLY by id
    left: Array  # PERSON records of those not out
    agent_steps: int
    efficiency: float | None

    @cached_property
    def exit_times(self) -> Array:
        """The exit times (s) of those who got out, in order of id."""
        times = self.tallies["exit_time"]
        return times[times >= 0]

    @property
    def person_seconds(self) -> float:
        entries = self.tallies["entry_time"]  # negative for those who never got in
        stayed = len(self.left) - self.never_entered
        return float(self.exit_times.sum() + stayed * self.duration - np.maximum(entries, 0).sum())

    @cached_property
    def never_entered(self) -> int:
        return int(np.count_nonzero(self.tallies["entry_time"] < 0)) if len(self.left) else 0


def sight_of(model: Model, largest_radius: float) -> float:
    """The distance (m) between centres within which people are neighbours."""
    return 2 * largest_radius + model.look_ahead


def step_for(model: Model, top_speed: float) -> float:
    """The time step in seconds for a crowd whose fastest possible walker has `top_speed`."""
    return model.step / _divisions(top_speed)


def _divisions(top_speed: float) -> int:
    return math.ceil(top_speed / _FAST)


def useful_threads(people: int, cores: int) -> int:
    return max(1, min(cores, people // PEOPLE_PER_THREAD))


def evacuate(
    floor: Floor,
    starts: Sequence[Start],
    model: Model,
    *,
    dt: float,
    time_limit: float,
    stall_time: float = STALL_TIME,
    tally_motion: bool = False,
    threads: int = 1,
) -> list[Run]:
    """Run each start until all are out, nobody makes progress, or time is up. The crowds must be of one size."""
    # Set up all, run all, then summarise all: Python after a kernel finds cold caches and takes three times as long.
    kernel, law, count = KERNELS[type(model.law)], in_float32(model.law), len(starts[0].people)
    rate = max((recorder.rate for start in starts for recorder in start.recorders), default=0)
    settings = [_settings(model, start.people, dt, time_limit, rate, tally_motion, stall_time) for start in starts]
    threads = useful_threads(count, threads)
    lists = make_neighbours(count, _PAIRS_EACH, settings[0].band_size, threads, len(floor.network.seams.windows))
    crowds = _assemble(starts, kernel, settings[0])
    runs = [step.RunState(law, crowd, lists, floor.network, own) for crowd, own in zip(crowds, settings, strict=True)]
    advance = Repeated(kernel.advance)
    with ThreadGroup([kernel.make_scratch() for _ in range(threads)], count // CHUNK + 1) as thread_group:
        endings = [_run_one(thread_group, advance, *each, rate) for each in zip(runs, starts, strict=True)]
    return [_summarise(*each, dt) for each in zip(crowds, starts, endings, strict=True)]


def _run_one(thread_group: ThreadGroup, advance: Repeated, run: step.RunState, start: Start, rate: int) -> str:
    """Drive the step loop and the behaviours through one run, and return how it ended."""
    crowd, counters = run.crowd, run.crowd.counters[0]
    due, pairs_each = [0] * len(start.behaviours), _PAIRS_EACH
    while True:
        counters["pause_at"], busy = min(due, default=NEVER), int(counters["present"]) // PEOPLE_PER_THREAD
        status = thread_group.run(advance, busy, run, _WORK_PER_CALL)
        if rate and counters["samples"] and (status != step.PAUSED or counters["step"] < counters["pause_at"]):
            _record(crowd.samples[: counters["samples"]], rate, start.recorders)
            counters["samples"] = 0
        if status == step.NEEDS_PAIRS:
            pairs_each *= 2
            sizes = run.settings.band_size, len(thread_group.scratches), len(run.network.seams.windows)
            run = run._replace(lists=make_neighbours(len(start.people), pairs_each, *sizes))
        elif status != step.PAUSED:
            return _ENDINGS[status]
        for index, behaviour in enumerate(start.behaviours):
            if due[index] <= counters["step"]:
                due[index] = behaviour(crowd, run.network, run.settings)


def _summarise(crowd: Crowd, start: Start, ending: str, dt: float) -> Run:
    counters = crowd.counters[0]
    present, steps = crowd.people[: counters["present"]], int(counters["efficiency_steps"])
    left = present.compress(present["state"] < OUT)
    if len(left):
        finish_tallies(crowd.tallies, left)
    if start.outside:
        waiting = start.people[-start.outside :].copy()
        entries = crowd.tallies["entry_time"][waiting["id"]]
        waiting["waypoint"], waiting["closest"] = np.where(entries == SHUT_OUT, NO_WAYPOINT, UNROUTED), FAR
        left = np.concatenate([left, waiting[entries < 0]])
    return Run(
        ending=ending,
        duration=int(counters["step"]) * dt,
        tallies=crowd.tallies,
        left=left,
        agent_steps=int(counters["agent_steps"]),
        efficiency=float(counters["efficiency_sum"]) / steps if steps else None,
    )


def _settings(
    model: Model,
    people: Array,
    dt: float,
    time_limit: float,
    rate: int,
    tally_motion: bool,
    stall_time: float = STALL_TIME,
) -> Settings:
    radius, divisions = float(people["radius"].max()), _divisions(float(people["speed"].max()))
    every = max(1, round(model.neighbour_period / divisions / dt))
    sight = 2 * radius + model.look_around, _LOOK_AHEAD_TIME, sight_of(model, radius), every * dt
    return Settings(
        dt=dt,
        response=f32(-math.expm1(-dt / model.law.relaxation)),
        sight=Sight(*map(f32, sight)),
        neighbours_every=every,
        band_size=_BAND_SIZE,
        wall_range=f32(model.wall_range),
        spread=f32(model.spread),
        top_speed=f32(min(0.9 * model.wall_range / dt, 20.0)),
        last_step=math.ceil(time_limit / dt - 1e-9),
        stall_steps=round(stall_time / dt),
        check_every=round(_ROUTE_CHECK_PERIOD / dt),
        sample_every=round(1 / (rate * dt)) if rate else 0,
        tally_motion=tally_motion,
    )


def _assemble(starts: Sequence[Start], kernel: Kernel, settings: Settings) -> list[Crowd]:
    """Allocate each run's arrays. Runs go one after another, so they share those that the loop recomputes."""
    runs, count = len(starts), len(starts[0].people)
    capacity = padded(count)
    padding, counters = np.empty(capacity - count, PERSON), np.zeros((runs, 1), COUNTERS)
    records = joined([part for start in starts for part in (start.people, padding)]).reshape(runs, capacity)
    tallies = aligned_zeros(runs * count, TALLY).reshape(runs, count)
    records["waypoint"] = UNROUTED
    tallies["exit_time"] = tallies["exit"] = -1
    counters["outside"][:, 0] = [start.outside for start in starts]
    counters["present"] = counters["inside"] = count - counters["outside"]
    for start, own in zip(starts, tallies, strict=True):
        if start.outside:
            own["entry_time"][start.people["id"][-start.outside :]] = NOT_YET
    blocks, workspace = aligned_zeros(capacity // WIDTH, _BLOCK), kernel.make_workspace(count, settings.band_size)
    samples = np.empty(_SAMPLES_PER_CALL + count if settings.sample_every else 0, SAMPLE)
    return [
        Crowd(
            records[run],
            blocks,
            tallies[run],
            counters[run],
            start.desired_velocities,
            workspace,
            samples,
            make_meters(start.meter_lines),
            start.stair_log,
        )
        for run, start in enumerate(starts)
    ]


def _record(samples: Array, rate: int, recorders: Sequence[Recorder]) -> None:
    for recorder in recorders:
        frames, every = samples["frame"], rate // recorder.rate
        if every == 1 and not recorder.since:
            theirs = joined([samples])  # a quick copy
        else:
            theirs = samples.compress((frames % every == 0) & (frames >= rate * recorder.since))
            theirs["frame"] //= every
        if len(theirs):
            recorder.record(theirs)
