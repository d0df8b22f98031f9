"""What `optimise` and `compare` both settle before they search: the budget, the options and the folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from crowdhive.operations.arguments import BUDGET_PER_VARIABLE, whole
from crowdhive.output.folder import Folder
from crowdhive.output.logbook import Logbook, open_logbook
from optimizer.algorithms.base import Options
from problems.kinds import design_of, kind_of
from problems.objective import StudyObjective
from problems.study import limits
from problems.study.errors import Overfull, StudyError, Unbuildable
from problems.study.study import Study, baseline_of

_PEOPLE_SIMULATED = 600_000  # by a default search, at most: about a minute on two cores for a building
_LEAST_BUDGET = 200


class Budget(NamedTuple):
    """Counted in evaluations, each of which is one simulation in every situation."""

    most: int
    planned: int  # what settings are scaled to, where `iterations` may end the search long before `most`


def budget_for(study: Study, asked: Any, assumptions: int = 0) -> Budget:
    """The budget asked for, or else one that suits the study. Refuses a study that cannot be searched.

    Each evaluation is repeated under so many `assumptions`.
    """
    people, cost, settings = _head_count(study), StudyObjective(study).cost, study.spec.search
    if not study.variables:
        raise StudyError(f"nothing may change; free a number, as in {kind_of(study).freed_example}")
    budget = settings.budget if asked is None else whole("budget", asked, 1, limits.BUDGET)
    if budget is None:
        usual = min(BUDGET_PER_VARIABLE * len(study.variables) // cost, _PEOPLE_SIMULATED // people)
        usual = min(max(usual // (1 + assumptions), _LEAST_BUDGET), kind_of(study).most_default_budget)
        return Budget(limits.BUDGET if settings.iterations else usual, usual)
    if budget < cost:
        raise StudyError(f"budget is {budget}, and one design takes {cost} simulations, one per situation; raise it")
    evaluations = budget // (cost * (1 + assumptions))
    return Budget(evaluations, max(evaluations, 1))


def _head_count(study: Study) -> int:
    """The people in one evaluation of the baseline, over all situations."""
    kind_of(study).check_search()
    try:
        return sum(design_of(study).head_counts)
    except Unbuildable as error:
        if isinstance(error, Overfull) or not study.variables:
            raise
        return kind_of(study).stated_head_count() or _PEOPLE_SIMULATED


def options_for(study: Study, planned: int) -> Options:
    settings, kind = study.spec.search, kind_of(study)
    costs = [any(kind.is_cost(variable, name) for name in settings.objectives) for variable in study.variables]
    return Options(
        noisy=True,
        start=baseline_of(study),
        food_sources=settings.food_sources,
        limit=settings.limit,
        iterations=settings.iterations,
        archive=settings.archive,
        batch=settings.batch,
        objectives=len(settings.objectives),
        cost_variables=tuple(index for index, is_cost in enumerate(costs) if is_cost),
        planned=planned,
        has_costly_runs=kind.window is not None,
    )


def window_warnings(study: Study) -> list[str]:
    if (window := kind_of(study).window) is None:
        return []
    return [f"scores are estimates from warm-started windows of {window:g} s, not whole Tawafs"]


def identity(study: Study) -> dict[str, Any]:
    """What a run folder's search depends on in a study."""
    return {"study": kind_of(study).as_searched().fingerprint, "model": study.spec.simulation.model}


@contextmanager
def resuming(
    path: Path | None, command: str, name: str, owner: dict[str, Any], **about: Any
) -> Iterator[tuple[Folder, Logbook] | tuple[None, None]]:
    """Open a search's folder, if it has one, and the logbook there that lets it resume."""
    if path is None:
        yield None, None
        return
    folder = Folder(path, command).claim(is_resumed=(path / name).exists())
    with open_logbook(path / name, owner, about, "choose another folder with --out") as log:
        yield folder, log
