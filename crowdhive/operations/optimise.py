"""Searching a study's freed numbers."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from crowdhive.operations.arguments import (
    DEFAULT_SEED,
    ProgressLike,
    StudyLike,
    as_function,
    checked_algorithm,
    checked_folder,
    checked_seed,
    shows_progress,
    study_from,
    workers_for,
)
from crowdhive.operations.assessment import Runner
from crowdhive.operations.compiling import compile_kernels
from crowdhive.operations.recording import record_search
from crowdhive.operations.repeat_command import repeat_command
from crowdhive.operations.reporting import Illustrated, save
from crowdhive.operations.search.assumption_checks import AssumptionChecks
from crowdhive.operations.search.confirmation import with_confirmation
from crowdhive.operations.search.earlier_folders import archive_unusable_logbook, study_as_first_read
from crowdhive.operations.search.recommendation import recommend, tried_designs_of
from crowdhive.operations.search.settings import (
    Budget,
    budget_for,
    identity,
    resuming,
    window_warnings,
)
from crowdhive.operations.search.stages import run_stages
from crowdhive.output import names
from crowdhive.output.logbook import Logbook
from crowdhive.output.names import JOURNAL
from crowdhive.reports.sentences import assumption_wording, search_wording
from crowdhive.results.base import ReportData
from crowdhive.results.migration import as_read_by, is_before_0_5
from crowdhive.results.optimisation import OptimisationResult
from crowdhive.version import VERSION
from optimizer.evaluation.journal import Journal
from optimizer.evaluation.workers import Workers
from problems.assumptions import assumptions_of, second_model
from problems.combined_objective import CombinedObjective
from problems.kinds import design_of, kind_of
from problems.objective import signed
from problems.study.study import Study
from problems.study.text.quantities import counted

_FEW_DESIGNS = 10  # for each freed number


class Optimisation(OptimisationResult, Illustrated):
    """What `optimise` returns."""


@shows_progress("Optimising")
def optimise(
    study: StudyLike,
    *,
    algorithm: str | None = None,
    budget: int | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressLike = None,
    confirm: bool = False,
    announce: Callable[[str], None] | None = None,
    gif: bool = False,
) -> Optimisation:
    """Search for a better design, or a front of them, and say how much better it is.

    study: anything that `load` takes, with at least one freed number.
    algorithm: its name; by default the study's, or else "abc" for one objective and "moabc" for several.
    budget: simulations spent searching, under all assumptions together; choosing and reporting come on top.
    seed: a whole number. The same one gives the same result.
    model: the name of a walking model, in place of the study's.
    jobs: processes; by default all cores. No result depends on it.
    scheduler: the address of a Dask cluster to simulate on, as in "tcp://host:8786".
    out: a folder for the report, in which the same call resumes. With none, nothing is written.
    progress: True for a bar, or a function that is called with the simulations done and their likely total.
    confirm: run a Tawaf's finalists at full length, since it is searched on short windows.
    announce: a function that is given a sentence before a long wait: for that, or for far more checks than search.
    gif: also write an animation of the crowd to `out`.

    Raises StudyError for bad input, and NoFeasibleDesign.
    """
    study, seed, workers = study_from(study, model), checked_seed(seed), workers_for(jobs, scheduler)
    path = checked_folder(out, gif)
    study, warnings = study_as_first_read(study, path, JOURNAL)
    with study.naming_file():
        if confirm:
            kind_of(study).full_runs()  # refuses a study that has none
        name, objective = _algorithm_for(study, algorithm), CombinedObjective.of(study)
        effort = budget_for(study, budget, len(objective.others))
        warnings += kind_of(study).warnings() + kind_of(study).measure_warnings(objective.own.names)
    about = {"version": VERSION, "budget": effort.planned}
    warnings += archive_unusable_logbook(study, path, JOURNAL)
    with resuming(path, "optimise", JOURNAL, _owner(study, name, seed), **about) as (folder, log), workers:
        journal = _journal(log, study, warnings) if log else None
        runner = Runner(workers, journal, as_function(progress))
        _compile(study, objective, workers)
        planned = journal.planned(effort.planned) if journal else effort.planned
        result = _search(objective, name, seed, Budget(effort.most, planned), runner, announce)
        if confirm:
            result = with_confirmation(result, runner, announce)
        warnings += [*_design_warnings(result), *result.warnings, *_gain_warnings(result)]
        warnings += _budget_warnings(result, objective.cost * effort.most)
        # A search that was begun with another budget takes two commands to repeat.
        budgets = [budget] if planned == effort.planned else [objective.cost * planned, budget]
        report_data = replace(result.report_data, commands=_commands(result, budgets))
        result = replace(result, warnings=warnings, out=path, report_data=report_data)
        return save(record_search(result, runner), folder, gif) if folder else result


def default_folder(study: Study, algorithm: str | None, seed: int) -> Path:
    """The folder of the same search by an earlier release, if there is one, or else that of today's."""
    with study.naming_file():
        name = _algorithm_for(study, algorithm)
    former = as_read_by("", study)
    today, earlier = (names.default_folder(study.path.stem, _owner(each, name, seed)) for each in (study, former))
    is_begun = study_as_first_read(study, earlier, JOURNAL)[0].fingerprint == former.fingerprint
    return earlier if is_begun and not today.exists() else today


def _algorithm_for(study: Study, asked: str | None) -> str:
    kind_of(study).check_search()
    search = study.spec.search
    return checked_algorithm(search.algorithm if asked is None else asked, len(search.objectives))


def _owner(study: Study, algorithm: str, seed: int) -> dict[str, Any]:
    owner: dict[str, Any] = identity(study) | {"algorithm": algorithm, "seed": seed}
    # The fingerprint leaves out the second model, which changes a search only where it is an assumption.
    others = sorted({each.study.spec.model for each in assumptions_of(study) if each.decides} - {study.spec.model})
    return owner | {"model": " and ".join([study.spec.simulation.model, *others])}


def _journal(log: Logbook, study: Study, warnings: list[str]) -> Journal:
    journal = Journal(log)
    journal.take_over(VERSION, lambda version: bool(study.spec.rules.preset) and is_before_0_5(version))
    if (version := log.header.get("version")) != VERSION:
        warnings.append(f"begun by crowdhive {version}, this search may now have taken another path")
    return journal


def _compile(study: Study, objective: CombinedObjective, workers: Workers) -> None:
    second = second_model(study)
    compile_kernels(study, workers, [study.with_model(second)] if second else [])
    for each in objective.others:
        kind_of(each.study).compile()


def _search(
    objective: CombinedObjective,
    name: str,
    seed: int,
    budget: Budget,
    runner: Runner,
    announce: Callable[[str], None] | None,
) -> Optimisation:
    """Search, choose among the finalists, and judge them against the baseline."""
    own, study = objective.own, objective.own.study
    found, spent = run_stages(objective, name, seed, budget, runner, announce)
    checks = AssumptionChecks(study, seed, runner.workers)
    advice = recommend(found, own, checks)
    second = own.cost * advice.second_opinion.evaluations if advice.second_opinion else 0
    spent |= {"second_opinion": second, "assumptions": checks.simulations - second}
    failures = [f"{len(found.errors)} simulations failed; the first with {first}" for first in found.errors[:1]]
    leaders = [(objective.cost * when, signed(own.names[0], score)) for when, score in found.history]
    report_data = ReportData(tried_designs=tried_designs_of(found, objective), leaders=leaders)
    return Optimisation(study, name, seed, spent=spent, warnings=failures, report_data=report_data, **advice._asdict())


def _commands(result: Optimisation, budgets: list[int | None]) -> list[str]:
    """The commands that repeat a search, one for each budget in turn."""
    options = {"algorithm": result.algorithm, "seed": result.seed, "confirm": result.confirmation is not None}
    out = "repeated" if len(budgets) > 1 else None
    return [repeat_command("optimise", result.study, budget=each, **options, out=out) for each in budgets]


def _design_warnings(result: Optimisation) -> Iterator[str]:
    if not result.baseline.feasible:
        yield f"the baseline is not feasible: {result.baseline.fault}"
    for number, design in enumerate(result.designs, 1):
        faults = [] if design is result.baseline else design_of(result.study, design.x).layout_warnings()
        faults += [f"{each.sentence}, which is within noise of the limit" for each in design.rules if each.is_close]
        name = "the recommended design" if design is result.best else f"design {number}"
        yield from (f"in {name}, {each}" for each in faults)


def _budget_warnings(result: Optimisation, budget: int) -> Iterator[str]:
    """Finding nothing better says little if the budget ran out early."""
    tried, freed = len(result.report_data.tried_designs), len(result.study.variables)
    possible = math.prod(len(each.levels) or math.inf for each in result.study.variables)
    is_short = result.spent["search"] >= budget and tried < min(_FEW_DESIGNS * freed, possible)
    if is_short and not result.significant and result.window is None:  # a Tawaf's budget is always small
        yield (
            f"only {counted(tried, 'design')} could be tried for {counted(freed, 'freed number')}, so a better one may "
            "have been missed; a larger budget searches on"
        )


def _gain_warnings(result: Optimisation) -> Iterator[str]:
    yield from assumption_wording.warnings(result)
    if result.second_opinion and not result.second_opinion.holds:
        yield search_wording.opinion(result)
    if result.confirmation is None:
        yield from (f"{each}; --confirm runs the finalists at full length" for each in window_warnings(result.study))
    elif not result.confirmation.holds:
        yield search_wording.at_full_length(result)
