"""What the assumptions say of a design, in plain words."""

from collections.abc import Iterator
from itertools import zip_longest

from crowdhive.reports.sentences.search_wording import gains_in_words
from crowdhive.reports.sentences.wording import in_prose, measured, percent, sign_of
from crowdhive.results.optimisation import ANY_LOSS, AssumptionResult, OptimisationResult
from optimizer.statistics import Estimate
from problems.core.rule_results import RuleResult
from problems.study.assumptions import SECOND_MODEL
from problems.study.measures import MEASURES
from problems.study.text.quantities import amount

_MUCH_LESS = 0.5  # of the gain under the study's own settings


def objection(name: str, found: AssumptionResult) -> str:
    """Why a design that is better under the study's own settings is not recommended."""
    start = f"The assumption '{name}' decided against the best design found. If {found.meaning},"
    if found.fault and found.is_baseline_feasible:
        return f"{start} it is not feasible, and the baseline is: {found.fault}."
    if found.doubtful:
        return f"{start} {_doubt(found)}. More runs may settle it: raise search.report_runs."
    if name == SECOND_MODEL and all((each.high or 0.0) >= 0 for each in found.gain.values()):
        return (
            f"{start} {gains_in_words(found.gain)}, which does not confirm the gain. "
            "More runs may settle it: raise search.report_runs."
        )
    return f"{start} {gains_in_words(found.gain)}."


def _doubt(found: AssumptionResult) -> str:
    gains = gains_in_words({name: found.gain[name] for name in found.doubtful})
    return f"{gains}, which does not rule out a loss of over {100 * ANY_LOSS:g} %"


def warnings(result: OptimisationResult) -> Iterator[str]:
    """Where the recommended design is worse or not feasible. The second opinion has a warning of its own."""
    for name, found in result.assumptions.items() if result.best is not result.baseline else ():
        if name != SECOND_MODEL and found.fault and found.decides:
            also = "" if found.is_baseline_feasible else "; nor is the baseline"
            yield f"if {found.meaning}, the recommended design is not feasible: {found.fault}{also}"
        elif name != SECOND_MODEL and not found.holds and not found.fault:
            yield f"if {found.meaning}, {_doubt(found) if found.doubtful else gains_in_words(found.gain)}"


def in_short(result: OptimisationResult) -> str:
    """How the recommended design stands under the assumptions of the search."""
    deciding = [each for each in result.assumptions.values() if each.decides]
    if failing := [each for each in deciding if not each.holds]:
        return f"It does not hold under {len(failing)} of the {len(deciding)}"
    if failing := [each for each in deciding if each.fault]:
        return f"Like the baseline, it is not feasible under {len(failing)} of the {len(deciding)}"
    return "It is no worse than the baseline under any of the" if simulated(result) else "It is feasible under all the"


def cautions(result: OptimisationResult) -> list[str]:
    """The further assumptions under which most of the gain is lost."""
    found = []
    for each in (each for each in result.assumptions.values() if not each.decides and result.significant):
        lost = [name for name in simulated(result) if _is_mostly_lost(each.gain[name], result.gain[name])]
        if lost:
            found.append(
                f"If {each.meaning}, most of the gain is lost: {in_prose(lost[0])} gains {percent(each.gain[lost[0]])}."
            )
    return found


def _is_mostly_lost(found: Estimate, claimed: Estimate) -> bool:
    return (claimed.low or 0.0) > 0 and found.mean is not None and found.mean < _MUCH_LESS * (claimed.mean or 0.0)


def simulated(result: OptimisationResult) -> list[str]:
    """The objectives that an assumption can change."""
    return [name for name in result.gain if not MEASURES[name].of_layout]


def rows(result: OptimisationResult) -> list[tuple[str, ...]]:
    """A table with its head. If the baseline is kept, it has only the baseline's figures."""
    names, is_kept = simulated(result), result.best is result.baseline
    if not names and any(each.limits for each in result.assumptions.values()):
        return _limit_rows(result)
    columns = ["Baseline"] if is_kept else ["Baseline", "Recommended", "Gain"]
    table = [("Assumption", *["Objective"] * (len(names) > 1), *columns, "")]
    own = AssumptionResult("", True, result.baseline.objectives, result.best.objectives, result.gain, True, "", True)
    for caption, found in {"as in the study": own, **result.assumptions}.items():
        for name in names or list(result.gain)[:1]:
            figures = measured(found.baseline[name], name), measured(found.recommended[name], name)
            cells = [*figures, percent(found.gain[name], "")][: len(columns)]
            label = [MEASURES[name].label] * (len(names) > 1)
            table.append((caption, *label, *cells, _verdict(found, name, is_kept)))
    return table


def _limit_rows(result: OptimisationResult) -> list[tuple[str, ...]]:
    """Where no objective is simulated, an assumption can change only how the limits stand."""
    own = [[rule for rule in each.rules if rule.runs] for each in (result.baseline, result.best)]
    found = {"as in the study": own} | {
        key: [each.baseline_limits, each.limits] for key, each in result.assumptions.items()
    }
    is_kept, table = result.best is result.baseline, list[tuple[str, ...]]()
    for caption, (before, after) in found.items():
        for old, new in zip_longest(before[: len(after)], after):
            values = map(_value, [new] if is_kept else [old, new])
            table.append((caption, f"{new.name} {new.demand}", *values, "holds" if new.holds else "not feasible"))
    return [("Assumption", "Limit", "Baseline", *["Recommended"] * (not is_kept), ""), *table]


def _value(rule: RuleResult | None) -> str:
    return "no value" if rule is None or rule.value is None else amount(f"{rule.value:.4g}", rule.unit)


def _verdict(found: AssumptionResult, name: str, is_kept: bool) -> str:
    gain = found.gain[name]
    if found.fault:
        return "not feasible"
    if is_kept or gain.low is None or gain.high is None:
        return ""
    return ("no clear difference", "better", "worse")[sign_of(gain)]
