"""Assessing one design."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crowdhive import files
from crowdhive.arguments import DEFAULT_SEED, StudyLike, checked_jobs, checked_seed, study_from, whole
from optimizer.search import Progress
from optimizer.seeds import Stage, seeds_for
from optimizer.statistics import Estimate, estimate
from optimizer.workers import Workers
from problems import limits
from problems.errors import StudyError
from problems.measures import MEASURES, known_measures
from problems.objective import baseline_of, run_seeds, scenario_of, warm_up
from problems.outcome import RunResult

_PEOPLE_PER_TASK = 500  # enough work to outweigh sending it


@dataclass(frozen=True)
class Simulation:
    """`runs` has each run's `seed`, `measures` and head counts; `summary` an estimate of each measure."""

    title: str
    model: str
    time_step: float  # s
    runs: list[RunResult]
    summary: dict[str, Estimate]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": files.RESULT_FORMAT,
            "command": "simulate",
            "title": self.title,
            "model": self.model,
            "time_step": self.time_step,
            "summary": {name: each.to_dict() for name, each in self.summary.items()},
            "runs": [run.to_dict() for run in self.runs],
            "warnings": self.warnings,
        }


def simulate(
    study: StudyLike,
    *,
    runs: int = 10,
    measures: Iterable[str] | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    trajectories: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Simulate a study's baseline `runs` times.

    `measures` are all of them if None. `trajectories` is an SQLite file for the first run, and `out` a folder
    for result.json. `progress` is called with the runs done and their total. Raises StudyError for bad input.
    """
    study = study_from(study, model)
    seeds = seeds_for(checked_seed(seed), Stage.ASSESS, whole("runs", runs, 1, limits.RUNS))
    names = known_measures(MEASURES if measures is None else [measures] if isinstance(measures, str) else measures)
    if not names:
        raise StudyError(f"measures is empty; name some of: {', '.join(MEASURES)}")
    workers, results = Workers(checked_jobs(jobs)), list[RunResult]()
    with study.blamed():
        scenario = scenario_of(study, baseline_of(study))
        people = sum(scenario.counts)
        warnings = [*study.warnings, *scenario.evacuation.warnings()]
    if out is not None:
        files.claim_folder(Path(out), "simulate")
    warm_up()
    if trajectories is not None:
        from crowdhive.trajectories import recording

        with recording(Path(trajectories), scenario) as watcher, study.blamed():
            results.append(scenario.run(seeds[0], names, [watcher]))
    size = max(1, _PEOPLE_PER_TASK // people)
    tasks = [(study, seeds[at : at + size], names) for at in range(len(results), len(seeds), size)]
    with workers, study.blamed():
        for done in workers.map(run_seeds, tasks):
            results += done
            if progress:
                progress(len(results), len(seeds))
    summary = {name: estimate([run.measures[name] for run in results]) for name in names}
    warnings += _left_behind(results) + [f"rule broken: {fault}" for fault in scenario.broken_rules(summary)]
    simulation = Simulation(study.title, study.spec.simulation.model, scenario.time_step, results, summary, warnings)
    if out is not None:
        files.write(Path(out) / "result.json", files.to_json(simulation.to_dict()))
    return simulation


def _left_behind(results: list[RunResult]) -> list[str]:
    troubled = [run for run in results if run.left]
    if not troubled:
        return []
    return [f"people stayed behind in {len(troubled)} of {len(results)} runs; on seed {troubled[0].seed}, "
            + troubled[0].trouble()]  # fmt: skip
