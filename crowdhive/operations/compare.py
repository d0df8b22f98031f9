"""Algorithms on one study at an equal budget, each result judged on the same unused seeds; or several studies."""

import os
from collections.abc import Iterable, Sequence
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
    listed_names,
    shows_progress,
    study_from,
    whole,
    workers_for,
)
from crowdhive.operations.options.comparison import ComparedOptions, compare_options, read_options
from crowdhive.operations.reporting import Illustrated, save
from crowdhive.operations.search.algorithm_ranking import comparison_of
from crowdhive.operations.search.earlier_folders import archive_unusable_logbook, study_as_first_read
from crowdhive.operations.search.settings import budget_for, identity, options_for, resuming, window_warnings
from crowdhive.output import names as file_names
from crowdhive.output.logbook import Logbook
from crowdhive.output.names import SEARCHES
from crowdhive.results.comparison import ComparisonResult
from crowdhive.version import VERSION
from optimizer.algorithms import ALGORITHMS
from optimizer.benchmarking import Benchmark, SearchScores, run_search
from optimizer.search import Progress
from problems.kinds import kind_of
from problems.objective import StudyObjective, space_of
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.study import Study

_USUAL_BUDGET = 600  # evaluations, at most: a comparison is many searches
_USUAL_REPEATS, _USUAL_RUNS = 10, 30


class Comparison(ComparisonResult, Illustrated):
    """What `compare` returns for one study."""


@shows_progress("Comparing")
def compare(
    study: StudyLike | Sequence[StudyLike],
    *,
    algorithms: Iterable[str] | None = None,
    repeats: int | None = None,
    budget: int | None = None,
    runs: int | None = None,
    measures: Iterable[str] | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressLike = None,
) -> Comparison | ComparedOptions:
    """Compare designs, given a list of two or more studies or drawings; or compare algorithms, given one study.

    Designs are simulated under their own settings, and under each assumption of the first.

    study: anything that `load` takes, or a list of such.
    algorithms: with one study, their names; by default all that suit it.
    repeats: with one study, the searches by each (10), on `seed`, `seed` + 1 and so on.
    budget: with one study, the simulations of each search; by default that of `optimise`, up to 600 evaluations.
    runs: the common seeds on which each design, or each search's choice, is judged: 30, or 6 for Tawaf designs.
    measures: with several studies, the names of those to take; by default all.
    seed: a whole number. The same one gives the same result.
    model: the name of a walking model, in place of the study's.
    jobs: processes; by default all cores. No result depends on it.
    scheduler: the address of a Dask cluster to simulate on, as in "tcp://host:8786".
    out: a folder for the report, in which a comparison of algorithms resumes. With none, nothing is written.
    progress: True for a bar, or a function that is called with the simulations done and their likely total.

    Raises StudyError for bad input.
    """
    sources = list(study) if isinstance(study, Sequence) and not isinstance(study, str) else [study]
    check_mode(len(sources), algorithms=algorithms, repeats=repeats, budget=budget, measures=measures)
    shared: dict[str, Any] = {"runs": runs, "seed": seed, "jobs": jobs, "scheduler": scheduler, "out": out}
    shared["progress"] = as_function(progress)
    if len(sources) > 1:
        return compare_options(read_options(sources, model), measures=measures, **shared)
    return compare_algorithms(sources[0], algorithms=algorithms, repeats=repeats, budget=budget, model=model, **shared)


def check_mode(studies: int, *, measures: Any, **of_algorithms: Any) -> None:
    """Refuse what belongs to the other kind of comparison."""
    if not studies:
        raise StudyError("there is nothing to compare; give two or more studies or drawings, or one for algorithms")
    if studies == 1 and measures is not None:
        raise StudyError("--measures is for comparing designs; give a second study or drawing, or leave it out")
    for name in (name for name, value in of_algorithms.items() if studies > 1 and value is not None):
        raise StudyError(
            f"--{name} is for comparing algorithms on one study, and {studies} were given, whose designs are compared "
            "as they stand; leave it out, or give one study"
        )


def compare_algorithms(
    study: StudyLike,
    *,
    algorithms: Iterable[str] | None = None,
    repeats: int | None = None,
    budget: int | None = None,
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    repeats = _USUAL_REPEATS if repeats is None else repeats
    study, workers, path = study_from(study, model), workers_for(jobs, scheduler), checked_folder(out)
    study, warnings = study_as_first_read(study, path, SEARCHES)
    repeats, objective = whole("repeats", repeats, 1, limits.REPEATS), StudyObjective(study)
    with study.naming_file():
        names, benchmark = _algorithms(algorithms, len(objective.names)), _benchmark(study, budget, runs, seed)
        warnings += [*kind_of(study).warnings(), *window_warnings(study)]
    wanted = [(name, repeat) for repeat in range(repeats) for name in names]
    warnings += archive_unusable_logbook(study, path, SEARCHES)
    with resuming(path, "compare", SEARCHES, _owner(study, benchmark), version=VERSION) as (folder, book):
        entries = _finished_searches(book) if book else {}
        missing, each = [key for key in wanted if key not in entries], objective.cost * benchmark.options.planned
        kind_of(study).compile()
        with workers:
            tasks = [(benchmark, ALGORITHMS[name], benchmark.judge_seed + repeat) for name, repeat in missing]
            for (name, repeat), entry in zip(missing, workers.map(run_search, tasks), strict=True):
                entries[name, repeat] = entry
                if book:
                    book.write({"algorithm": name, "repeat": repeat, "version": VERSION, **entry._asdict()})
                if progress:
                    progress(each * sum(key in entries for key in wanted), each * len(wanted))
        found = comparison_of(
            objective, benchmark, {name: [entries[name, n] for n in range(repeats)] for name in names}, warnings
        )
        result = Comparison(**vars(found))
        return save(result, folder) if folder else result


def default_folder(study: Study, budget: int | None, runs: int | None, seed: int) -> Path:
    with study.naming_file():
        return file_names.default_folder(
            f"{study.path.stem}-compare", _owner(study, _benchmark(study, budget, runs, seed)) | {"release": VERSION}
        )


def _algorithms(asked: Iterable[str] | None, objectives: int) -> list[str]:
    if asked is None:
        return [name for name, each in ALGORITHMS.items() if each.finds_fronts == (objectives > 1) or name == "random"]
    names = list(
        dict.fromkeys(checked_algorithm(name, objectives) for name in listed_names("algorithms", asked, "an algorithm"))
    )
    if not names:
        raise StudyError(f"algorithms is empty; name some of: {', '.join(ALGORITHMS)}")
    return names


def _benchmark(study: Study, budget: int | None, runs: int | None, seed: int) -> Benchmark:
    runs = max(_USUAL_RUNS, study.spec.rules.least_runs) if runs is None else runs
    planned = budget_for(study, budget).planned
    if budget is None and study.spec.search.budget is None:
        planned = min(planned, _USUAL_BUDGET)
    options = options_for(study, planned)
    return Benchmark(
        StudyObjective(study), space_of(study), options, checked_seed(seed), whole("runs", runs, 1, limits.RUNS)
    )


def _owner(study: Study, benchmark: Benchmark) -> dict[str, Any]:
    sizes = {"budget": benchmark.options.planned, "limit on iterations": benchmark.options.iterations}
    return identity(study) | sizes | {"number of runs": benchmark.judge_runs, "seed": benchmark.judge_seed}


def _finished_searches(book: Logbook) -> dict[tuple[str, int], SearchScores]:
    """By algorithm and repeat. Those of another release are left out: no figure may mix two simulators."""
    found: dict[tuple[str, int], SearchScores] = {}

    def read(record: dict[str, Any]) -> None:
        if record.pop("version") == VERSION:
            key = record.pop("algorithm"), record.pop("repeat")
            found[key] = SearchScores(**record)

    book.replay(read)
    return found
