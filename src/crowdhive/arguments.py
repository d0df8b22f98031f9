"""Checks of the arguments that the public functions share."""

import operator
import os
from typing import Any

from optimizer.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from problems.errors import StudyError, nearest_hint
from problems.study import Study, load
from simcore.models import MODELS

StudyLike = Study | str | os.PathLike[str]
DEFAULT_SEED = 1
BUDGET_PER_VARIABLE = 1000  # where no budget is given
_MOST_JOBS = 1024


def study_from(source: StudyLike, model: str | None) -> Study:
    if model is not None and model not in MODELS:
        raise StudyError(f"unknown model '{model}': {nearest_hint(model, MODELS)}")
    study = source if isinstance(source, Study) else load(source)
    return study if model is None else study.with_values({"simulation.model": model})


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
    return None if jobs in (None, -1) else whole("jobs", jobs, 1, _MOST_JOBS)


def checked_algorithm(name: str | None) -> str:
    if name is not None and name not in ALGORITHMS:
        raise StudyError(f"unknown algorithm '{name}'; use one of: {', '.join(ALGORITHMS)}")
    return name or DEFAULT_ALGORITHM
