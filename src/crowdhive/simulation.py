"""Assessing one design."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crowdhive import files
from crowdhive.arguments import DEFAULT_SEED, StudyLike, checked_measures, checked_seed, study_from, whole, workers_for
from crowdhive.assessment import Summary, assess, plain
from crowdhive.rulings import Ruling, broken
from optimizer.search import Progress
from optimizer.seeds import Stage, seeds_for
from problems import limits
from problems.outcome import RunResult
from problems.proposal import prepare, proposal_of, run_seeds, warm_up

_PEOPLE_PER_TASK = 500  # enough work to outweigh sending it


@dataclass(frozen=True)
class Simulation:
    """`runs` has each run's `seed`, `measures` and head counts; `summary` an estimate of each measure."""

    title: str
    model: str
    time_step: float  # s
    runs: list[RunResult]
    summary: Summary
    warnings: list[str]
    rules: list[Ruling]
    situations: dict[str, Summary]  # empty if the study lists none
    combine: str | None  # how `summary` is made of them: "mean" or "worst"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": files.RESULT_FORMAT,
            "command": "simulate",
            "title": self.title,
            "model": self.model,
            "time_step": self.time_step,
            "summary": plain(self.summary),
            "combine": self.combine,
            "situations": {name: plain(each) for name, each in self.situations.items()},
            "rules": [each.to_dict() for each in self.rules],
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
    """Simulate a study's baseline `runs` times, in each of its situations.

    `measures` are all of them if None. `trajectories` is an SQLite file for the first run, and `out` a folder
    for result.json. `progress` is called with the runs done and their total. Raises StudyError for bad input.
    """
    study = study_from(study, model)
    seeds = seeds_for(checked_seed(seed), Stage.ASSESS, whole("runs", runs, 1, limits.RUNS))
    names, workers, results = checked_measures(study, measures), workers_for(jobs), list[list[RunResult]]()
    with study.blamed():
        proposal = proposal_of(study)
        people = sum(proposal.head_counts)
        warnings = [*study.warnings, *prepare(study).warnings()]
    if out is not None:
        files.claim_folder(Path(out), "simulate")
    warm_up(study.spec.simulation.model)
    first = next(iter(proposal.situations.values()))
    if trajectories is not None:
        from crowdhive.trajectories import recording

        with recording(Path(trajectories), first) as watcher, study.blamed():
            results.append(proposal.run(seeds[0], names, [watcher]))
    size, each = max(1, _PEOPLE_PER_TASK // people), len(proposal.situations)
    tasks = [(study, seeds[at : at + size], names) for at in range(len(results), len(seeds), size)]
    with workers, study.blamed():
        for done in workers.map(run_seeds, tasks):
            results += done
            if progress:
                progress(each * len(results), each * len(seeds))
    found = assess(proposal, results, names)
    every_run = [run for runs_of_seed in results for run in runs_of_seed]
    simulation = Simulation(
        title=study.title,
        model=study.spec.simulation.model,
        time_step=first.time_step,
        runs=every_run,
        summary=found.summary,
        warnings=[*warnings, *filter(None, [found.left_behind]), *broken(found.rules)],
        rules=found.rules,
        situations=found.situations,
        combine=study.spec.search.combine if found.situations else None,
    )
    if out is not None:
        files.write(Path(out) / "result.json", files.to_json(simulation.to_dict()))
    return simulation
