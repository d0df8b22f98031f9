"""A user's own designs, on common seeds and under the same assumptions."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from crowdhive.operations.arguments import (
    DEFAULT_SEED,
    StudyLike,
    checked_folder,
    checked_measures,
    checked_seed,
    whole,
    workers_for,
)
from crowdhive.operations.assessment import Assessment, assess, estimates, gains, run_seeds
from crowdhive.operations.options.differences import differences
from crowdhive.operations.options.ranking import Scores, leader_of, leads_of
from crowdhive.operations.options.studies import named_studies
from crowdhive.operations.repeat_command import repeat_command
from crowdhive.operations.reporting import Illustrated, save
from crowdhive.output import names as file_names
from crowdhive.output.folder import Folder
from crowdhive.results.base import ReportData
from crowdhive.results.options import AssumedOption, Option, OptionsResult
from optimizer.evaluation.workers import Workers
from optimizer.search import Progress
from optimizer.seeds import Stage, seeds_for
from problems.assumptions import assumption, assumptions_of
from problems.core.design import RunResult
from problems.core.rule_results import broken_rules
from problems.kinds import design_of, kind_of
from problems.study import limits
from problems.study.assumptions import OF_MODELS
from problems.study.errors import StudyError
from problems.study.findings import ranked
from problems.study.measures import CHANGES, MEASURES, STAIR_AREA
from problems.study.study import Study
from problems.study.text.writing import as_toml

_TIMES_SIMULATE = 3  # times the runs of `simulate`, since a difference takes more runs to show than a mean
_SEEDS_PER_TASK = 5


class ComparedOptions(OptionsResult, Illustrated):
    """What `compare` returns for several studies."""


class OptionStudies(NamedTuple):
    """The studies to compare, read and checked."""

    studies: dict[str, Study]
    warnings: list[str]
    flags: dict[str, Any] | None  # --set and --model, to repeat the command; None if no command can

    @property
    def first(self) -> Study:
        return next(iter(self.studies.values()))

    def default_folder(self, seed: int) -> Path:
        identities = [(name, each.fingerprint, each.spec.model) for name, each in self.studies.items()]
        return file_names.default_folder(f"{self.first.path.stem}-options", [identities, seed])


class _Simulated(NamedTuple):
    scores: Scores
    assessment: Assessment | None  # None if it cannot be built
    runs: list[RunResult]


def read_options(
    sources: Sequence[StudyLike], model: str | None, values: Mapping[str, Any] | None = None
) -> OptionStudies:
    studies, warnings = named_studies(sources, values or {}, model)
    for name, study in studies.items():
        with study.naming_file():
            kind_of(study).check_search()
            _ = design_of(study).head_counts  # raises if the crowds do not fit
            warnings += [each.prefixed(f"{name}: ") for each in ranked(kind_of(study).warnings())]
    is_edited = any(isinstance(each, Study) and each.settings for each in sources)
    has_command = not is_edited and all(each.has_file for each in studies.values())
    flags = {"set": [f"{name}={as_toml(value)}" for name, value in (values or {}).items()], "model": model}
    return OptionStudies(studies, warnings, flags if has_command else None)


def compare_options(
    options: OptionStudies,
    *,
    runs: int | None = None,
    measures: Iterable[str] | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> ComparedOptions:
    """The objectives and the assumptions are those of the first option, and the seeds those of `simulate`."""
    studies, first, seed = options.studies, options.first, checked_seed(seed)
    workers, path = workers_for(jobs, scheduler), checked_folder(out)
    usual = max(
        _TIMES_SIMULATE * kind_of(first).default_runs, *(each.spec.rules.least_runs for each in studies.values())
    )
    seeds = seeds_for(seed, Stage.ASSESS, whole("runs", usual if runs is None else runs, 2, limits.RUNS))
    asked, objectives, names = _measures(options, measures)
    meanings, assumed = _assumed(studies)
    folder = path and Folder(path, OptionsResult.variant).claim()
    with workers:
        every = [*studies.values(), *(study for each in assumed.values() for study in each.values())]
        simulated = _simulate(list(dict.fromkeys(every)), seeds, names, workers, progress)
        own = {name: simulated[study].scores for name, study in studies.items()}
        under = {key: {name: simulated[study].scores for name, study in each.items()} for key, each in assumed.items()}
        leader, unlike = leader_of(own, objectives[0]), differences(studies)
        warnings = [f"the options differ in {each}, so a gain may not be due to the layout" for each in unlike]
        warnings += [*options.warnings, *_warnings(studies, simulated)]
        listed = None if measures is None else ",".join(asked)
        flags: dict[str, Any] = {"runs": len(seeds), "measures": listed, "seed": seed}
        commands = [repeat_command("compare", *studies.values(), **options.flags, **flags)] if options.flags else []
        result = ComparedOptions(
            objectives=objectives,
            runs=len(seeds),
            seed=seed,
            options=[_option(name, study, simulated[study], own, under) for name, study in studies.items()],
            assumptions=meanings,
            leader=leader,
            leads=leads_of(leader, own, objectives),
            assumed_leads={key: leads_of(leader, each, objectives) for key, each in under.items()},
            differences=unlike,
            simulations=sum(len(each.runs) for each in simulated.values()),
            warnings=warnings,
            study=first,
            report_data=ReportData(commands),
        )
        return save(result, folder) if folder else result


def _measures(options: OptionStudies, given: Iterable[str] | None) -> tuple[Sequence[str], list[str], list[str]]:
    """The measures asked for, the objectives, and all that are taken. Raises StudyError if an option lacks one."""
    asked = checked_measures(options.first, given)
    if given is None and not all(each.spec.stair for each in options.studies.values()):
        asked = tuple(name for name in asked if name != STAIR_AREA)
    objectives = _objectives(options.first, () if given is None else asked)
    names = list(dict.fromkeys([*objectives, *(name for name in asked if name != CHANGES)]))
    for study in options.studies.values():
        with study.naming_file():
            checked_measures(study, names)
    return asked, objectives, names


def _objectives(first: Study, asked: Sequence[str]) -> list[str]:
    """Those of the first option, with a simulated measure after them if none is. No option has any `changes`."""
    own = [name for name in first.spec.search.objectives if name != CHANGES]
    candidates = *own, *asked, *first.spec.rules.limits, *kind_of(first).default_measures()
    return list(dict.fromkeys([*own, next(name for name in candidates if not MEASURES[name].of_layout)]))


def _assumed(studies: dict[str, Study]) -> tuple[dict[str, str], dict[str, dict[str, Study]]]:
    """By assumption: its meaning, and each option under it. All get the first one's second model.

    One that was not asked for is left out if it changes nothing, as a pre-movement time where crowds have their own.
    """
    meanings, assumed = {}, {}
    for each in assumptions_of(next(iter(studies.values()))):
        key = each.study.spec.simulation.model if each.name in OF_MODELS else each.name
        own = {name: assumption(study, key, each.decides).study for name, study in studies.items()}
        if own != studies:
            meanings[each.name], assumed[each.name] = each.meaning, own
        elif each.decides:
            meanings[each.name], assumed[each.name] = "this changes no option's own settings", own
    return meanings, assumed


def _simulate(
    studies: list[Study], seeds: Sequence[int], names: list[str], workers: Workers, progress: Progress | None
) -> dict[Study, _Simulated]:
    found, measured = {}, {}
    for study in studies:
        try:
            design = design_of(study)
            _ = design.head_counts
        except StudyError as error:  # under an assumption
            found[study] = _Simulated(Scores({name: [None] * len(seeds) for name in names}, str(error)), None, [])
        else:
            kind_of(study).compile()
            measured[study] = list(dict.fromkeys([*names, *design.limited_measures]))
    batches = [seeds[at : at + _SEEDS_PER_TASK] for at in range(0, len(seeds), _SEEDS_PER_TASK)]
    answers = workers.map(run_seeds, [(study, batch, own) for study, own in measured.items() for batch in batches])
    done, total = 0, len(seeds) * sum(len(design_of(study).situation_names) for study in measured)
    for study, own in measured.items():
        design, results = design_of(study), list[Sequence[RunResult]]()
        with study.naming_file():
            for answer in islice(answers, len(batches)):
                results += answer
                done += sum(map(len, answer))
                if progress:
                    progress(done, total)
        assessment = assess(design, results, own)
        fault = assessment.left_behind or "; ".join(each.sentence for each in assessment.rules if not each.holds)
        values = {name: [design.combined(name, runs) for runs in results] for name in names}
        found[study] = _Simulated(Scores(values, fault), assessment, [run for runs in results for run in runs])
    return found


def _figures(name: str, options: dict[str, Scores]) -> AssumedOption:
    own, first = options[name], next(iter(options.values()))
    return AssumedOption(estimates(own.runs), gains(first.runs, own.runs), own.fault)


def _option(
    name: str, study: Study, simulated: _Simulated, own: dict[str, Scores], under: dict[str, dict[str, Scores]]
) -> Option:
    assert simulated.assessment is not None
    figures = _figures(name, own)
    situations = simulated.assessment.situations
    return Option(
        **vars(figures),
        name=name,
        people=max(design_of(study).head_counts),
        rules=simulated.assessment.rules,
        situations={key: {measure: each[measure] for measure in figures.summary} for key, each in situations.items()},
        assumptions={key: _figures(name, each) for key, each in under.items()},
        study=study,
    )


def _warnings(studies: dict[str, Study], simulated: dict[Study, _Simulated]) -> Iterator[str]:
    for name, study in studies.items():
        _, assessment, runs = simulated[study]
        assert assessment is not None
        own = [*design_of(study).run_warnings(runs), assessment.left_behind, *broken_rules(assessment.rules)]
        yield from (f"{name}: {each}" for each in own if each)
    demands = [
        {(rule.rule, rule.demand) for rule in assessment.rules}
        for study in studies.values()
        if (assessment := simulated[study].assessment)
    ]
    if any(each != demands[0] for each in demands):
        yield "the options' rules are not the same, and each is judged by its own"
