"""Searching, choosing and simplifying under all of a study's assumptions."""

from collections.abc import Callable
from functools import partial

from crowdhive.operations.assessment import Runner
from crowdhive.operations.search.settings import Budget, options_for
from optimizer.algorithms import ALGORITHMS
from optimizer.evaluation.evaluator import Evaluator
from optimizer.search import Search, SearchResult, later_cost
from optimizer.seeds import Stage
from optimizer.undoing import Changes
from problems.combined_objective import CombinedObjective
from problems.kinds import kind_of
from problems.objective import space_of
from problems.study.changes import changed_things, variables_by_thing, with_least_movement
from problems.study.measures import CHANGES, MEASURES
from problems.study.study import baseline_of, values_of

_SCALING_RUNS = 3, 20  # of the baseline under each assumption, at least and at most
_MUCH_MORE = 2  # times the budget, from which the simulations after a search are announced


def run_stages(
    objective: CombinedObjective,
    algorithm: str,
    seed: int,
    budget: Budget,
    runner: Runner,
    announce: Callable[[str], None] | None = None,
) -> tuple[SearchResult, dict[str, int]]:
    """What the search found, and the simulations of each stage."""
    own, study, scaling = objective.own, objective.own.study, 0
    options, report_runs = options_for(study, budget.planned), study.spec.search.report_runs
    later = objective.cost * later_cost(options, budget.planned, report_runs, _changes(objective))
    searching = objective.cost * budget.planned
    if announce and later > _MUCH_MORE * searching and kind_of(study).window is None:
        announce(_notice(objective, searching, later))
    if objective.others:
        runs = min(max(budget.planned // 20, _SCALING_RUNS[0]), _SCALING_RUNS[1])
        runs = runs if kind_of(study).window is None else 1  # windows are costly: one, as for each finalist
        baselines, total = [], objective.cost * runs + searching + later
        for each in (own, *objective.others):
            runner.counter(1)(scaling, total)
            evaluator = Evaluator(each, seed, Stage.CHOOSE, runner.workers)
            baselines += evaluator.run([baseline_of(study)], runs)
            scaling += own.cost * evaluator.spent
        objective = objective.scaled_to(baselines)
    method = ALGORITHMS[algorithm](space_of(study), seed, options)
    search = Search(method, objective, seed, runner.workers, runner.journal, runner.counter(objective.cost, scaling))
    resolutions = [MEASURES[name].resolution for name in own.names]
    found = search.run(budget.most, report_runs, _changes(objective), own.cost / objective.cost, resolutions)
    spent = {stage: count * (own if stage == "report" else objective).cost for stage, count in found.spent.items()}
    return found, spent | {"choose": spent["choose"] + scaling}


def _notice(objective: CombinedObjective, searching: int, later: int) -> str:
    """For whoever takes a small budget to mean a short wait."""
    search = objective.own.study.spec.search
    remedies = ['--set "search.assumptions=[]"'] * bool(objective.others)
    remedies += ["--set search.archive=3"] * (len(search.objectives) > 1 and (search.archive or 4) > 3)
    quicker = f" For a first look, with fewer checks, add: {' '.join(remedies)}" * bool(remedies)
    about = round(later, 2 - len(str(later)))  # to two digits
    return (
        f"After {searching:,} simulations of search come about {about:,} to choose, simplify "
        f"and check its designs, which a smaller budget hardly shortens.{quicker}"
    )


def _changes(objective: CombinedObjective) -> Changes | None:
    """None where a search scores short windows, which are too slow and too rough to judge single changes."""
    study = objective.own.study
    if kind_of(study).window is not None:
        return None
    return Changes(
        things=[tuple(each) for each in variables_by_thing(study).values()],
        count=lambda x: len(changed_things(study, values_of(study, x))),
        paired=partial(with_least_movement, study),
        is_recommendable=objective.is_nowhere_worse,
        objective=objective.own.names.index(CHANGES) if CHANGES in objective.own.names else None,
        keeps_rules=objective.own.keeps_layout_rules,
        places=kind_of(study).places_kept(),
        sizes=tuple(at for at, each in enumerate(study.variables) if each.path[2] == "width"),
    )
