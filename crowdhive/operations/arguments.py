"""Checks of the arguments that the public functions share."""

import operator
import os
import re
from collections.abc import Callable, Iterable
from functools import wraps
from importlib.util import find_spec
from numbers import Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from crowdhive.operations.studies import load
from crowdhive.output.files import as_path
from crowdhive.output.names import FIGURE_FORMATS
from crowdhive.progress import ProgressCallback, progress_display
from optimizer.algorithms import ALGORITHMS, default_algorithm
from optimizer.evaluation.cluster import Cluster
from optimizer.evaluation.workers import Workers
from optimizer.seeds import Stage, seeds_for
from problems.kinds import kind_of
from problems.loading import StudyLike as StudyLike
from problems.study import limits
from problems.study.errors import StudyError, nearest_hint
from problems.study.mappings.values import described
from problems.study.measures import known_measures
from problems.study.study import Study
from simcore.walking.models import MODELS

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
ProgressLike = ProgressCallback | bool | None
DEFAULT_SEED = 1
BUDGET_PER_VARIABLE = 1000  # where no budget is given
_MOST_JOBS = 1024


def study_from(source: StudyLike, model: str | None) -> Study:
    study = load(source)
    return study if model is None else study.with_model(checked_model(model))


def shows_progress(task: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Lets an operation take `progress=True`, for which it is given a function that moves a bar."""

    def decorate(operation: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(operation)
        def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
            progress = options.get("progress")
            if not (progress is None or isinstance(progress, bool) or callable(progress)):
                raise StudyError(f"progress is {described(progress)}; give True for a bar, or a function")
            if progress is not True:
                return operation(*arguments, **options)
            with progress_display(task) as options["progress"]:
                return operation(*arguments, **options)

        return run

    return decorate


def as_function(progress: ProgressLike) -> ProgressCallback:
    return progress if callable(progress) else lambda done, total: None


def listed_names(argument: str, given: Any, thing: str) -> list[str]:
    """The name of one such thing, or several."""
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for each in (each for each in names if not isinstance(each, str)):
        raise StudyError(f"{argument}: one is {described(each)}; give the name of {thing} as text, or a list of them")
    return names


def checked_model(name: str) -> str:
    name = str(name).lower()
    if name not in MODELS:
        raise StudyError(f"unknown model '{name}': {nearest_hint(name, MODELS)}")
    return name


def whole(name: str, value: Any, least: int, most: int) -> int:
    try:
        number = operator.index(int(value) if isinstance(value, float) and value.is_integer() else value)
    except TypeError:
        raise StudyError(f"{name} is {value!r}; give a whole number") from None
    if not least <= number <= most:
        raise StudyError(f"{name} is {number:,}; give a whole number from {least} to the limit of {most:,}")
    return number


def checked_seed(seed: Any) -> int:
    return whole("seed", seed, 0, 2**63 - 1)


def checked_jobs(jobs: Any) -> int | None:
    is_all = jobs is None or (isinstance(jobs, Real) and jobs == -1)
    return None if is_all else whole("jobs", jobs, 1, _MOST_JOBS)


def workers_for(jobs: Any, scheduler: str | None = None) -> Workers:
    count = checked_jobs(jobs)
    if scheduler is None:
        return Workers(count)
    if not re.fullmatch(r"((tcp|tls)://)?(\[[0-9a-fA-F:]+\]|[\w.-]+):\d{1,5}", str(scheduler)):
        raise StudyError(
            f"scheduler is {scheduler!r}; give the address that `dask scheduler` prints, as in tcp://host:8786"
        )
    if find_spec("distributed") is None:
        raise StudyError('a scheduler needs Dask, which is the extra "cluster"; run: pip install distributed')
    return Cluster(scheduler)


def checked_folder(out: str | os.PathLike[str] | None, gif: bool = False) -> Path | None:
    if gif and out is None:
        raise StudyError("a GIF goes beside the report; give a folder with --out")
    if out is None:
        return None
    figure_formats()  # refused now, and not after the search
    return as_path(out)


def figure_formats() -> list[str]:
    """The formats to print figures in. Printing takes seconds, which a batch of runs may not want to spend."""
    words = os.environ.get("CROWDHIVE_FIGURES", ",".join(FIGURE_FORMATS)).lower().replace(",", " ").split()
    for word in (word for word in words if word not in (*FIGURE_FORMATS, "none")):
        raise StudyError(f"CROWDHIVE_FIGURES has '{word}'; list some of png, svg and pdf, or write none")
    return [each for each in FIGURE_FORMATS if each in words]


def checked_seeds(study: Study, seed: Any, runs: Any) -> list[int]:
    """The seeds of `simulate`, which every point of a sweep meets too."""
    usual = max(kind_of(study).default_runs, study.spec.rules.least_runs)
    first, runs = checked_seed(seed), usual if runs is None else runs
    return seeds_for(first, Stage.ASSESS, whole("runs", runs, 1, limits.RUNS))


def checked_measures(study: Study, measures: Iterable[str] | None) -> tuple[str, ...]:
    spec = study.spec
    if measures is None:
        return tuple(dict.fromkeys([*kind_of(study).default_measures(), *spec.search.objectives, *spec.rules.limits]))
    names = known_measures(listed_names("measures", measures, "a measure"))
    if not names:
        raise StudyError(f"measures is empty; name some of: {', '.join(spec.usual_measures)}")
    spec.check_measures("measures", names)
    return names


def checked_algorithm(name: str | None, objectives: int = 1) -> str:
    if name is None:
        return default_algorithm(objectives)
    name = str(name).lower()
    if name not in ALGORITHMS:
        raise StudyError(f"unknown algorithm '{name}'; use one of: {', '.join(ALGORITHMS)}")
    if objectives > 1 and not ALGORITHMS[name].finds_fronts:
        able = ", ".join(each for each, algorithm in ALGORITHMS.items() if algorithm.finds_fronts)
        raise StudyError(
            f"algorithm '{name}' takes one objective, and there are {objectives}; keep one, or use: {able}"
        )
    return name
