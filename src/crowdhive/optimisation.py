"""Searching a study's freed numbers."""

import hashlib
import json
import os
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from crowdhive import __version__, files
from crowdhive.arguments import (
    BUDGET_PER_VARIABLE,
    DEFAULT_SEED,
    StudyLike,
    checked_algorithm,
    checked_jobs,
    checked_seed,
    study_from,
    whole,
)
from crowdhive.run_folder import FILES, save
from crowdhive.verdict import Optimisation, judge
from optimizer.algorithms import ALGORITHMS
from optimizer.algorithms.base import Options
from optimizer.journal import Journal, JournalError
from optimizer.search import Progress, run_search
from optimizer.workers import Workers
from problems import limits
from problems.errors import Overfull, StudyError, Unbuildable
from problems.objective import StudyObjective, baseline_of, evacuation_of, space_of, warm_up
from problems.study import Study

_PEOPLE_SIMULATED = 600_000  # by a default search, at most: about a minute on two cores for a building
_LEAST_BUDGET = 200


def optimise(
    study: StudyLike,
    *,
    algorithm: str | None = None,
    budget: int | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Optimisation:
    """Search for a better design, and say how much better it is.

    `budget` is the simulations spent searching; choosing and reporting come on top. With `out`, that folder gets
    the report, and the same call resumes. `progress` is called with the simulations done and about how many
    there will be. Raises StudyError for bad input, and NoFeasibleDesign.
    """
    study, seed = study_from(study, model), checked_seed(seed)
    settings, workers = study.spec.search, Workers(checked_jobs(jobs))
    budget = settings.budget if budget is None else whole("budget", budget, 1, limits.BUDGET)
    with study.blamed():
        name = checked_algorithm(algorithm or settings.algorithm)
        people = _check_searchable(study)
        warnings = [*study.warnings, *evacuation_of(study).warnings()]
    if budget is None:
        affordable = min(BUDGET_PER_VARIABLE * len(study.variables), _PEOPLE_SIMULATED // people)
        budget = limits.BUDGET if settings.iterations else max(affordable, _LEAST_BUDGET)
    options = Options(True, baseline_of(study), settings.food_sources, settings.limit, settings.iterations)
    objective, folder = StudyObjective(study), None if out is None else Path(out)
    try:
        with nullcontext() if folder is None else _journal(folder, _owner(study, name, seed)) as journal:
            warm_up()
            with workers:
                findings = run_search(
                    ALGORITHMS[name](space_of(study), seed, options),
                    objective,
                    seed=seed,
                    budget=budget,
                    report_runs=settings.report_runs,
                    workers=workers,
                    journal=journal,
                    progress=progress,
                )
            baseline, designs = judge(findings, objective)
            if journal and journal.header.get("version") != __version__:
                warnings.append(f"this search was begun by crowdhive {journal.header.get('version')}")
            if not baseline.feasible:
                warnings.append(f"the baseline is not feasible: {baseline.fault}")
            if designs[0] is not baseline:
                narrowed = evacuation_of(study).scenario(designs[0].variables).layout.narrowed()
                warnings += [f"in the recommended design, {each}" for each in narrowed]
            if findings.errors:
                warnings.append(f"{len(findings.errors)} simulations failed; the first with {findings.errors[0]}")
            result = Optimisation(study, name, seed, baseline, designs, 0, findings.spent, warnings, folder)
            return result if folder is None else save(result, findings, folder)
    except JournalError as error:
        raise StudyError(str(error)) from None


def default_folder(study: Study, algorithm: str | None, seed: int) -> Path:
    """The same for the same search, so that it resumes, and new for any other."""
    owner = _owner(study, checked_algorithm(algorithm or study.spec.search.algorithm), seed)
    return Path("crowdhive-runs", f"{study.path.stem}-{hashlib.sha256(json.dumps(owner).encode()).hexdigest()[:8]}")


def _owner(study: Study, algorithm: str, seed: int) -> dict[str, Any]:
    return {
        "study": study.fingerprint,
        "model": study.spec.simulation.model,
        "algorithm": algorithm,
        "seed": seed,
    }


def _check_searchable(study: Study) -> int:
    """Returns the head count, as far as the baseline tells it."""
    evacuation, objectives = evacuation_of(study), study.spec.search.objectives
    try:
        people = sum(evacuation.baseline.counts)
    except Unbuildable as error:
        if isinstance(error, Overfull) or not study.variables:
            raise
        people = sum(crowd.count or 100 for crowd in study.spec.crowd)
    if not study.variables:
        raise StudyError("nothing may change; free a number, as in position = { value = 0.5, range = [0, 1] }")
    if len(objectives) > 1:
        raise StudyError(
            f"search.objectives: this release optimises one measure at a time; keep one (--set "
            f"search.objectives={objectives[0]}) and bound the others in rules.limits"
        )
    return people


def _journal(folder: Path, owner: dict[str, Any]) -> Journal:
    files.make_folder(folder)
    if not (folder / files.JOURNAL).exists():
        files.refuse_taken(folder, FILES)
    return Journal(folder / files.JOURNAL, owner, {"version": __version__}, "choose another folder with --out")
