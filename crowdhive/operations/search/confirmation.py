"""Checking the finalists in runs of full length: short windows rank designs, but their figures are rough."""

import math
import time
import zlib
from collections.abc import Callable
from dataclasses import replace

from crowdhive.operations.assessment import Runner, estimates, gains, is_confirmed_by, padded
from crowdhive.progress import as_wait
from crowdhive.results.optimisation import Confirmation, FullLengthResult, OptimisationResult, Searched
from optimizer.evaluation.evaluator import Evaluator
from optimizer.seeds import Stage, seeds_for
from problems.kinds import design_of, kind_of
from problems.objective import StudyObjective
from problems.study.study import baseline_of

_SLOWDOWN = 1.25  # how much slower a run is when every core is busy, and settled crowds are denser


def with_confirmation(result: Searched, runner: Runner, announce: Callable[[str], None] | None) -> Searched:
    """Add full-length runs, on new seeds. These depend on the runs' settings, so that a journal cannot mix two."""
    objective, (runs, duration, settings) = StudyObjective(result.study, True), kind_of(result.study).full_runs()
    xs = [baseline_of(result.study), *(design.x for design in result.designs)]
    seed, total = zlib.crc32(repr((result.seed, duration, *settings)).encode()) >> 2, runs * len(set(xs))
    workers, journal, tell = runner.workers, runner.journal, runner.counter(objective.cost)
    evaluator = Evaluator(objective, seed, Stage.ASSESS, workers, journal, lambda done: tell(done, total))
    if announce:
        announce(_notice(result, duration, len(set(xs)), runs, evaluator.unjournalled(xs, runs), workers.jobs))
    judged = evaluator.run(xs, runs)
    before = padded(objective.runs_of(judged[0]), runs)
    baseline, *designs = (
        FullLengthResult(
            objectives=estimates(after := padded(objective.runs_of(each), runs)),
            gain=gains(before, after),
            feasible=each.score.feasible,
            fault=objective.fault_of(each),
            steady=all(outcome.parts == (1.0,) for outcome in each.outcomes),
        )
        for each in judged
    )
    best = designs[result.recommended]
    holds = best.feasible and best.steady and is_confirmed_by(result.gain, best.gain)
    found = Confirmation(duration, baseline, designs, holds, evaluator.spent)
    return replace(result, confirmation=found, spent=result.spent | {"confirm": objective.cost * evaluator.spent})


def _notice(result: OptimisationResult, duration: float, designs: int, runs: int, to_run: int, jobs: int) -> str:
    """Say how long it will take, from the time that one window takes here."""
    design, started = design_of(result.study, result.best.x), time.monotonic()
    for stage in (Stage.SEARCH, Stage.CHOOSE) if to_run else ():  # the first does what is done only once
        started = time.monotonic()
        design.search_runs(seeds_for(runs, stage, 1), [*result.gain, *design.limited_measures])
    window_seconds = time.monotonic() - started
    seconds = window_seconds * _SLOWDOWN * duration / (result.window or duration) * math.ceil(to_run / jobs)
    return (
        f"Confirming {designs} designs, the baseline among them, with {runs} runs of {duration:,g} s each. "
        f"{to_run} runs are yet to be made, which will take about {as_wait(seconds)}."
    )
