"""Which of the designs that a search found are reported, and which one is recommended."""

from typing import NamedTuple

import numpy as np

from crowdhive.errors import NoFeasibleDesign
from crowdhive.operations.assessment import estimates, gains, padded
from crowdhive.operations.search.assumption_checks import AssumptionChecks, doubtful_losses
from crowdhive.reports.sentences import assumption_wording
from crowdhive.results.base import TriedDesign
from crowdhive.results.optimisation import AssumptionResult, DesignResult, SecondOpinion
from optimizer.outcomes import Tried
from optimizer.search import SearchResult
from optimizer.selection import preferred_index
from optimizer.statistics import estimate
from optimizer.thinning import beats, thin
from problems.combined_objective import CombinedObjective
from problems.objective import StudyObjective, shortfall
from problems.study.changes import changed_things
from problems.study.measures import CHANGES, MEASURES
from problems.study.study import values_of


class Recommendation(NamedTuple):
    """The fields of an OptimisationResult that follow from the report's runs."""

    baseline: DesignResult
    designs: list[DesignResult]
    recommended: int
    reason: str
    assumptions: dict[str, AssumptionResult]
    objection: str
    fewest_changes: list[DesignResult]
    second_opinion: SecondOpinion | None


def recommend(findings: SearchResult, objective: StudyObjective, checks: AssumptionChecks) -> Recommendation:
    """Judge the search's designs against the baseline, on the report's seeds. Raises NoFeasibleDesign."""
    current = findings.baseline
    assert current is not None
    found = [each for each in findings.designs if each.score.feasible]
    if not (found or current.score.feasible):
        raise _nearest_miss(findings, [current, *findings.designs], objective)
    resolutions, has_front = [MEASURES[name].resolution for name in objective.names], len(objective.names) > 1
    better = [each for each in found if not current.score.failure and _is_better(each, current, objective)]
    pick, objection = _pick(current, found, better, resolutions), ""
    while current.score.feasible and pick is not current and (against := checks.objection(pick, current)):
        objection = objection or assumption_wording.objection(*against)
        better.remove(pick)
        pick = _pick(current, found, better, resolutions)
    listed = [pick, *(each for each in found if each is not pick)]
    if has_front:
        listed += [current] if current.score.feasible and pick is not current else []
        listed = sorted(thin(listed, resolutions, keep_first=True), key=lambda each: each.score)
    baseline = _design(current, current, objective, is_better=False)
    designs = [baseline if each is current else _design(each, current, objective, each in better) for each in listed]
    best = designs[listed.index(pick)]
    assumptions = checks.all_of(pick, current)
    _add_assumptions(baseline, designs, best, assumptions, checks)
    reason, objection = _reason(has_front, baseline, best, len(listed)), objection * (pick is current)
    if found and pick is not current and pick is not found[0]:
        reason += " The search's first choice did less well on these seeds, so this gain may be a little overstated."
    fewest_changes = []
    if pick is not current and findings.with_fewer_changes is not None:
        worthwhile = _worthwhile(findings.with_fewer_changes, current, objective)
        fewer = (_design(each, current, objective, is_better=False) for each in worthwhile)
        fewest_changes = [*(each for each in fewer if len(each.changes) < len(best.changes)), best]
        reason += _why_not_fewer(fewest_changes)
    return Recommendation(
        baseline=baseline,
        designs=designs,
        recommended=listed.index(pick),
        reason=objection or reason,
        assumptions=assumptions,
        objection=objection,
        fewest_changes=fewest_changes,
        second_opinion=None if pick is current else checks.second_opinion(pick, current),
    )


def _add_assumptions(
    baseline: DesignResult,
    designs: list[DesignResult],
    best: DesignResult,
    results: dict[str, AssumptionResult],
    checks: AssumptionChecks,
) -> None:
    """Give each design its figures under the assumptions. Where all the report's runs were made, those count."""
    every, is_own = [baseline, *designs], {each.name: checks.is_own(each) for each in checks.assumptions}
    for design, figures in zip(every, checks.figures_of([each.x for each in every]), strict=True):
        for name, summary in figures.items():
            checked = results[name].recommended if design is best else results[name].baseline
            known = checked if design is best or design is baseline else design.objectives if is_own[name] else {}
            design.assumptions[name] = {key: known.get(key, found) for key, found in summary.items()}


def _is_better(design: Tried, current: Tried, objective: StudyObjective) -> bool:
    """Whether it gains significantly at no cost. Changes are no cost here, since every design has more of them."""
    kept = [at for at, name in enumerate(objective.names) if name != CHANGES]
    pair = (
        tried._replace(
            outcomes=[run._replace(objectives=tuple(run.objectives[at] for at in kept)) for run in tried.outcomes]
        )
        for tried in (design, current)
    )
    if not kept or not beats(next(pair), next(pair), [MEASURES[objective.names[at]].resolution for at in kept]):
        return False
    gain = gains(objective.runs_of(current), objective.runs_of(design))
    return not doubtful_losses(gain, gain)


def _worthwhile(fewer: list[Tried], current: Tried, objective: StudyObjective) -> list[Tried]:
    """The feasible designs that improve on the baseline, less any that one with still fewer changes outdoes."""
    found: list[Tried] = []
    for each in (each for each in fewer if each.score.feasible):
        gain = gains(padded(objective.runs_of(current), len(each.outcomes)), objective.runs_of(each)).values()
        gains_something = any((own.low or 0.0) > 0 for own in gain) and all((own.high or 0.0) >= 0 for own in gain)
        is_outdone = any(other.score.dominates(each.score) for other in found) and objective.names != (CHANGES,)
        if (gains_something or not current.score.feasible) and not is_outdone:
            found.append(each)
    return found


def _why_not_fewer(designs: list[DesignResult]) -> str:
    """Where the one objective is of the layout, only the limits can speak against a design that is as good in it."""
    *fewer, best = designs
    (name, found), *others = best.objectives.items()
    if others or not MEASURES[name].of_layout:
        return ""
    is_as_good = any((each.objectives[name].mean or 0.0) <= (found.mean or 0.0) for each in fewer)
    return " With fewer changes, the limits hold too narrowly to be relied on." * is_as_good


def _pick(current: Tried, found: list[Tried], better: list[Tried], resolutions: list[float]) -> Tried:
    """The search's first choice, unless another is significantly better on the report's seeds."""
    eligible = better if current.score.feasible else found
    if not eligible:
        return current
    first_choice = found[0]
    if first_choice in eligible:
        superior = (each for each in eligible if each.score.dominates(first_choice.score))
        eligible = [each for each in superior if beats(each, first_choice, resolutions)] or [first_choice]
    values = np.array([each.score.objectives for each in eligible])
    return eligible[preferred_index(values, np.array(current.score.objectives) if current.score.feasible else None)]


def _reason(has_front: bool, baseline: DesignResult, best: DesignResult, listed: int) -> str:
    if best is baseline and has_front and listed > 1:
        return "No design found is significantly better than the baseline at no cost: the others are trade-offs."
    if best is baseline:
        return "Nothing that keeps the rules was significantly better than the baseline."
    if not has_front:
        status = "is significantly better than the baseline" if best.is_better else "is feasible"
        return f"It did best among the search's finalists, and {status}."
    cost = "no cost" + " but their changes" * (CHANGES in best.gain)
    among = f"the designs that improve on the baseline at {cost}" if baseline.feasible else "the feasible designs"
    return f"Of {among}, it is the best balanced: its largest shortfall from the best in any objective is the least."


def _design(tried: Tried, current: Tried, objective: StudyObjective, is_better: bool) -> DesignResult:
    runs = objective.runs_of(tried)
    return DesignResult(
        variables=values_of(objective.study, tried.x),
        objectives=estimates(runs),
        gain=gains(padded(objective.runs_of(current), len(tried.outcomes)), runs),
        is_better=is_better,
        feasible=tried.score.feasible,
        fault=objective.fault_of(tried),
        runs=runs,
        rules=objective.rules_of(tried),
        situations={name: estimates(each) for name, each in objective.situations_of(tried).items()},
        changes=changed_things(objective.study, values_of(objective.study, tried.x)),
    )


def _nearest_miss(findings: SearchResult, judged: list[Tried], objective: StudyObjective) -> NoFeasibleDesign:
    unjudged = (each for each in findings.searched if each.score.failure and not each.outcomes[0].simulated)
    nearest = min([*judged, *unjudged], key=shortfall)
    values = ", ".join(f"{name} = {value:g}" for name, value in values_of(objective.study, nearest.x).items())
    errors = f" The first error was {findings.errors[0]}" if findings.errors else ""
    return NoFeasibleDesign(
        f"{objective.study.path}: no feasible design among the {len(findings.searched):,} tried. "
        f"The nearest miss: {objective.fault_of(nearest)}. That is with {values:.400}. Free the numbers that "
        f"this depends on, widen their ranges, or relax the rule.{errors}"
    )


def tried_designs_of(found: SearchResult, combined: CombinedObjective) -> list[TriedDesign]:
    """With their figures under the study's own settings."""
    objective = combined.own
    return [
        TriedDesign(
            values=list(values_of(objective.study, each.x).values()),
            means=[estimate(runs).mean for runs in objective.runs_of(combined.own_part(each)).values()],
            runs=sum(outcome.simulated for outcome in each.outcomes),
            feasible=each.score.feasible,
            fault=each.note or ("" if each.score.feasible else "misses a rule"),
            when=combined.cost * found.first_tried[each.x],
        )
        for each in found.searched
    ]
