"""Simulating one design."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack

from crowdhive.operations.arguments import (
    DEFAULT_SEED,
    ProgressLike,
    StudyLike,
    as_function,
    checked_folder,
    checked_measures,
    checked_seeds,
    shows_progress,
    study_from,
    workers_for,
)
from crowdhive.operations.assessment import assess, run_seeds
from crowdhive.operations.compiling import compile_kernels
from crowdhive.operations.repeat_command import repeat_command
from crowdhive.operations.reporting import Illustrated, save
from crowdhive.output.files import as_path
from crowdhive.output.folder import Folder
from crowdhive.output.trajectories import trajectory_recorder
from crowdhive.results.base import ReportData
from crowdhive.results.simulation import SimulationResult
from optimizer.evaluation.workers import Workers, cores
from optimizer.search import Progress
from problems.core.design import PLAIN_RUN, RunOptions, RunResult
from problems.core.rule_results import broken_rules
from problems.kinds import design_of, kind_of
from problems.study.study import Study

_PROGRESS_STEPS = 100  # in one long run


class Simulation(SimulationResult, Illustrated):
    """What `simulate` returns."""


@shows_progress("Simulating")
def simulate(
    study: StudyLike,
    *,
    runs: int | None = None,
    measures: Iterable[str] | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    trajectories: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressLike = None,
    gif: bool = False,
) -> Simulation:
    """Simulate a study's baseline, in each of its situations.

    study: anything that `load` takes.
    runs: simulations in each; by default 10, or 2 of a Tawaf, or as many as a limit's `in_runs` takes.
    measures: the names of those to take; by default all.
    seed: a whole number. The same one gives the same result.
    model: the name of a walking model, in place of the study's.
    jobs: processes; by default all cores. No result depends on it.
    trajectories: an SQLite or .txt file for the first run, in metres at 10 frames a second.
        Each storey of a building also gets a file of its own, beside it.
    out: a folder for the report. With none, nothing is written.
    progress: True for a bar, or a function that is called with the simulations done and their likely total.
    gif: also write an animation of the crowd to `out`.

    Raises StudyError for bad input.
    """
    study = study_from(study, model)
    seeds = checked_seeds(study, seed, runs)
    names, workers = checked_measures(study, measures), workers_for(jobs)
    path = checked_folder(out, gif)
    with study.naming_file():
        design, kind = design_of(study), kind_of(study)
        _ = design.head_counts  # raises if the crowds do not fit
        warnings = kind.warnings() + kind.measure_warnings(names)
        floor = None if trajectories is None else design.trajectory_floor(names, warnings)
    folder = path and Folder(path, "simulate").claim()
    results: list[Sequence[RunResult]] = []
    with workers, ExitStack() as stack:
        first = RunOptions(is_first=True, is_reported=folder is not None)
        if trajectories is not None and floor is not None:
            recorder = trajectory_recorder(as_path(trajectories), *floor, warnings, design.storey_trajectories())
            first = first._replace(trajectories=stack.enter_context(recorder))
        compile_kernels(study, workers)
        with study.naming_file():
            for runs_of_seed in _run_all(study, seeds, names, first, workers, as_function(progress)):
                results.append(runs_of_seed)
                stack.close()  # the trajectories are of the first run, and are kept if a later one is cut short
    every, found = [run for runs_of_seed in results for run in runs_of_seed], assess(design, results, names)
    warnings += [*design.run_warnings(every), *filter(None, [found.left_behind]), *broken_rules(found.rules)]
    asked = None if measures is None else ",".join(names)
    simulation = Simulation(
        title=study.title,
        model=study.spec.model,
        time_step=design.time_step,
        runs=every,
        summary=found.summary,
        warnings=warnings,
        rules=found.rules,
        situations=found.situations,
        combine=study.spec.search.combine if found.situations else None,
        study=study,
        report_data=ReportData([repeat_command("simulate", study, runs=len(seeds), measures=asked, seed=seed)]),
    )
    return save(simulation, folder, gif) if folder else simulation


def _run_all(
    study: Study, seeds: Sequence[int], names: Sequence[str], first: RunOptions, workers: Workers, progress: Progress
) -> Iterator[Sequence[RunResult]]:
    """Yield the runs of each seed. Those that record trajectories or are quicker on threads run in this process."""
    design, threads, done = design_of(study), min(workers.jobs, cores()), 0
    each, told = len(design.situation_names), -1.0

    def tell(share: float) -> None:
        nonlocal told
        if (now := done + int(share * _PROGRESS_STEPS) / _PROGRESS_STEPS) > told:
            progress(each * (told := now), each * len(seeds))

    here = int(first.trajectories is not None)
    for seed in seeds if design.prefers_threads(len(seeds) - here, threads) else seeds[:here]:
        yield design.run(seed, names, (PLAIN_RUN if done else first)._replace(threads=threads, progress=tell))
        done += 1
        tell(0)
    size = max(1, min(design.batch_size, len(seeds) // workers.jobs))
    tasks = [(study, seeds[at : at + size], names, PLAIN_RUN if at else first) for at in range(done, len(seeds), size)]
    for runs in workers.map(run_seeds, tasks):
        yield from runs
        done += len(runs)
        tell(0)
