"""The one design of a wave study: a stadium with its spectators."""

import json
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NoReturn

import numpy as np

from problems.core import draws
from problems.core.design import PLAIN_RUN, Design, Recordings, RunOptions
from problems.core.recording import WaveRecording
from problems.core.rule_results import RuleCheck
from problems.study import limits
from problems.study.errors import StudyError
from problems.wave.recording import WaveRecorder
from problems.wave.run_result import WaveRun, wave_warnings
from problems.wave.schema import BOWL_KEYS, DURATION, FRACTIONS, Wave, WaveSpec
from problems.wave.seat_map import read_map
from simcore.wave.automaton import Reaction, Stands, stands_of
from simcore.wave.run import STEP, AutomatonWave, Course, Plain, PlainWave, ShareRecorder, Spectators, follow
from simcore.wave.seating import Seating, bowl, seating_of
from simcore.wave.sight import sight_of
from simcore.wave.tracking import Tracker

_BLOCK = 17  # seats from the start within which the starters sit, if there is room
_SETTLING = 40  # steps at each end of a wave's life that are not measured, or a quarter of a short one
_LEAST_RUN, _LEAST_LAP = 30, 12  # seats: that a wave must travel to have a speed; in the shortest front row
_AT_THE_END = 6  # seats from a break in the stands, within which a wave has reached it
_SHORT_LAP = 80  # seats: a shorter front row gets a warning
_TAKEN, _WILLING, _STARTING, _STREAM = range(4)


@dataclass(frozen=True, eq=False)
class Stadium:
    seating: Seating
    start: int  # a seat
    warnings: tuple[str, ...]


@lru_cache(2)
def _stadium(shape: str) -> Stadium:
    """The seating. `shape` is the JSON of the keys that make it, so that a sweep's points share one."""
    rules, warnings = Wave(**json.loads(shape)), list[str]()
    seats, pitch, marked = (*_bowl(rules), None) if rules.map is None else read_map(rules.map, warnings)
    if (count := int(seats.sum())) > limits.SEATS:
        raise StudyError(f"wave: {count:,} seats, over the limit of {limits.SEATS:,}; have fewer rows")
    seating = seating_of(seats, pitch)
    if seating.lap < _LEAST_LAP:
        raise StudyError(f"wave: the front row's length in seats is {seating.lap}; make it at least {_LEAST_LAP}")
    if seating.lap < _SHORT_LAP:
        warnings.append(f"the front row has only {seating.lap} seats, too few to measure a wave well")
    is_marked = marked is not None and marked.any()
    own = np.flatnonzero(marked[seating.y, seating.x] if marked is not None and is_marked else seating.rows == 1)
    x, y = seating.x[own], seating.y[own]
    start = own[np.hypot(x - x.mean(), y - (y.mean() if is_marked else y.min())).argmin()]
    return Stadium(seating, int(start), tuple(warnings))


def _bowl(rules: Wave) -> tuple[np.ndarray, np.ndarray]:
    length, width = (round(side / rules.seat_width) for side in (rules.length, rules.width))
    if (cells := (length + 2 * rules.rows) * (width + 2 * rules.rows)) > limits.SEAT_CELLS:
        raise StudyError(
            f"wave: bowl and pitch are {cells:,} cells, over the limit of {limits.SEAT_CELLS:,}; lessen length, "
            "width or rows"
        )
    corner = min(rules.length, rules.width) / 6 if rules.corner is None else rules.corner
    return bowl(length, width, min(corner / rules.seat_width, length / 2, width / 2), rules.rows)


@lru_cache(2)
def _stands(stadium: Stadium, lean: float, threshold: float) -> Stands:
    return stands_of(stadium.seating, sight_of(lean), threshold)


def _steps(seconds: float) -> int:
    return max(1, round(seconds / STEP))


class WaveDesign(Design):
    time_step = STEP

    def __init__(self, spec: WaveSpec) -> None:
        self._spec, self.rules, self.sign = spec, spec.wave, 1 if spec.wave.direction == "clockwise" else -1
        keys = {"map", "seat_width", *BOWL_KEYS}
        self.stadium = _stadium(self.rules.model_dump_json(include=keys, exclude_unset=True))
        self.seating, self.duration = self.stadium.seating, spec.simulation.time_limit or DURATION
        if self.rules.starters > len(self.seating.x):
            raise StudyError(
                f"wave.starters: is {self.rules.starters:,}, and there are {len(self.seating.x):,} seats; have fewer"
            )
        if self.rules.motion == "plain" and 2 * self.rules.plain.width > self.plain.spacing:
            raise StudyError(
                f"wave.plain.width: is over half the {self.plain.spacing:.0f} seats between waves; lessen it"
            )

    @property
    def spec(self) -> WaveSpec:
        return self._spec

    @property
    def head_counts(self) -> list[int]:
        return [round(self.rules.occupancy * len(self.seating.x))]

    @property
    def layout_checks(self) -> list[RuleCheck]:
        return []

    def as_drawn(self, measure: str) -> float:
        raise KeyError(measure)  # every measure of a wave is simulated

    @property
    def plain(self) -> Plain:
        """The plain wave, spaced so that a whole number of them fits the lap."""
        own, lap = self.rules.plain, self.seating.lap
        spacing = lap / max(1, round(lap / (own.spacing or lap)))
        return Plain(min(own.width, spacing / 2), spacing, self.sign * own.speed)

    @cached_property
    def reaction(self) -> Reaction:
        rules = self.rules
        times = {key: _steps(getattr(rules, key)) for key in ("rise", "stand", "sit", "patience", "lateness")}
        return Reaction(
            mood=float(rules.mood),
            unseen=times["rise"] // 4,
            recover=_steps(rules.recovery),
            late_share=float(rules.late_share),
            **times,
        )

    def seat(self, seed: int, motion: str) -> tuple[Spectators, np.ndarray]:
        """The spectators, and which seats they take. A higher occupancy adds to the same people."""
        rules, seating, start = self.rules, self.seating, self.stadium.start
        shares = draws.uniforms([seed], 0, len(seating.x))[0]
        taken = np.argsort(shares[:, _TAKEN])[: self.head_counts[0]]
        is_taken = np.isin(np.arange(len(shares)), taken, kind="table")
        if motion == "plain":
            return PlainWave(seating, is_taken, self.plain, int(seating.places[start])), is_taken
        distances = np.hypot(seating.x[taken] - seating.x[start], seating.y[taken] - seating.y[start])
        nearest_first = taken[np.argsort(distances, kind="stable")]
        block = nearest_first[: max(np.count_nonzero(distances <= _BLOCK), rules.starters)]
        starters = block[np.argsort(shares[block, _STARTING])[: rules.starters]]
        willingness = np.where(is_taken, draws.quantiles(rules.willingness, FRACTIONS, shares[:, _WILLING]), np.nan)
        stands = _stands(self.stadium, self.sign * rules.lean, rules.threshold)
        return AutomatonWave(stands, self.reaction, willingness, starters, int(shares[0, _STREAM] * 2**53)), is_taken

    def follow(self, spectators: Spectators, is_taken: np.ndarray, recorder: ShareRecorder | None = None) -> Course:
        places = self.seating.places
        heads, steps = np.bincount(places[is_taken], minlength=self.seating.lap), math.ceil(self.duration / STEP - 1e-9)
        return follow(spectators, heads, int(places[self.stadium.start]), self.sign, max(steps, 1), recorder)

    def measures_of(self, spectators: Spectators, course: Course) -> dict[str, float | None]:
        wave = course.onward
        first = min(_SETTLING, len(wave.fronts) // 4)
        settled = slice(first, len(wave.fronts) - first * wave.is_lost)
        fronts, steps = wave.fronts[settled], wave.steps[settled]
        # In a bowl hardly longer than the wave, its front cannot be told from its back.
        has_run = wave.farthest >= _LEAST_RUN and len(fronts) > 1 and max(wave.widths[settled]) < self.seating.lap / 2
        return {
            "wave_speed": (fronts[-1] - fronts[0]) / (steps[-1] - steps[0]) / STEP if has_run else None,
            "wave_width": float(np.mean(wave.widths[settled])) if has_run else None,
            "laps": wave.farthest / self.seating.lap,
            "joined": spectators.stood() / max(self.head_counts[0], 1),
        }

    def _ending(self, wave: Tracker) -> str:
        if not wave.is_lost:
            return "running"
        lap, reached = self.seating.lap, self.seating.places[self.stadium.start] + self.sign * wave.farthest
        is_at_an_end = (np.abs((self.seating.breaks - reached + lap / 2) % lap - lap / 2) < _AT_THE_END).any()
        return "arrived" if is_at_an_end and wave.farthest >= _LEAST_RUN else "died"

    def run(self, seed: int, measures: Collection[str], options: RunOptions = PLAIN_RUN) -> list[WaveRun]:
        spectators, is_taken = self.seat(seed, self.rules.motion)
        course = self.follow(spectators, is_taken)
        found, ending = self.measures_of(spectators, course), self._ending(course.onward)
        result = WaveRun(
            seed=seed,
            measures={name: found[name] for name in measures},
            ending=ending,
            duration=round(course.steps * STEP, 9),
            seats=len(is_taken),
            people=self.head_counts[0],
            backward=course.backward.farthest,
            lasted=ending != "died" or course.onward.farthest >= self.seating.lap,
        )
        return [result]

    def trajectory_floor(self, measures: Collection[str], warnings: list[str]) -> NoReturn:
        raise StudyError("--trajectories: nobody walks in a wave study; leave it out, and see the report's replay")

    def recordings_of(self, runs: Sequence[WaveRun], seeds: Sequence[int], situation: str | None) -> Recordings:
        """The study's own wave, and the other kind to compare it with."""
        motions = sorted(("automaton", "plain"), key=lambda each: each != self.rules.motion)
        return Recordings([], [self._record(runs[0].seed, each) for each in motions])

    def _record(self, seed: int, motion: str) -> WaveRecording:
        spectators, is_taken = self.seat(seed, motion)
        recorder = WaveRecorder(self.seating, spectators, is_taken, self.duration)
        course = self.follow(spectators, is_taken, recorder.record)
        return recorder.recording(motion, self.measures_of(spectators, course), course)

    def run_warnings(self, runs: Sequence[WaveRun]) -> list[str]:
        return list(wave_warnings(runs))

    def sweep_fields(self, runs: Sequence[WaveRun]) -> dict[str, Any]:
        return {"lasted": sum(run.lasted for run in runs) / len(runs)}
