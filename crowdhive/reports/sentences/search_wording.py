"""A search's result in plain words, for the terminal and the report alike."""

from collections.abc import Sequence
from dataclasses import replace

from crowdhive.reports.sentences.trade_offs import offers
from crowdhive.reports.sentences.wording import in_prose, in_worst_situation, measured, never_averaged, percent
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.summary import Summary
from optimizer.statistics import Estimate
from problems.study.measures import CHANGES, MEASURES
from problems.study.text.quantities import counted

_UNCHECKED = (
    "The trade-offs are measured under the study's own settings: before you build one, compare it with the baseline "
    "under the other assumptions. "
)


def headline(result: OptimisationResult) -> str:
    return " ".join(
        filter(None, [_verdict(result), in_worst_situation(result.best.situations, result.baseline.situations)])
    )


def _verdict(result: OptimisationResult) -> str:
    if result.significant:
        is_unconfirmed = result.second_opinion is not None and not result.second_opinion.holds
        changes = " ".join(
            _change(name, gain) + _least_gain(result, name) for name, gain in _gains(result.best).items()
        )
        changes += f" It {_changed(result.best)}." if CHANGES in result.gain else ""
        changes += " A second model does not confirm this." * is_unconfirmed
        if full := result.confirmation:
            verb = (
                "confirm"
                if full.holds
                else "do not confirm"
                if full.is_steady
                else "were not steady, and cannot confirm"
            )
            changes += f" Full-length runs {verb} this."
        return _in_windows(result) + changes
    if not result.baseline.feasible:
        return "The baseline is not feasible; the recommended design is."
    if result.has_front and (offered := offers(result)):
        fails = " or failing under an assumption" * bool(result.objection)
        start = f"No design found gains in one objective without losing in another{fails}"
        return f"{start}, so the choice is a trade-off. {_in_windows(result)}{offered}"
    if result.objection:
        return "No design found is better under every assumption. Keep the baseline."
    if result.has_front and len(result.designs) > 1:
        return "No design found is significantly better at no cost. Keep the baseline, or pick a trade-off."
    return "No better design was found. Keep the baseline."


def _in_windows(result: OptimisationResult) -> str:
    return "" if result.window is None else f"These are estimates from runs of {result.window:g} s. "


def _gains(design: DesignResult) -> Summary:
    """The baseline has no changes, so there is no gain in them."""
    return {name: gain for name, gain in design.gain.items() if name != CHANGES}


def _changed(design: DesignResult) -> str:
    count, cost = len(design.changes), design.objectives[CHANGES].mean
    return f"changes {counted(count, 'thing')}" + f", at a cost of {cost:g}" * (cost != count)


def _least_gain(result: OptimisationResult, name: str) -> str:
    """A sentence on the least gain over the study's own settings and the assumptions that decide."""
    found = {key: each.gain[name].mean for key, each in result.assumptions.items() if each.decides}
    known, own = {key: mean for key, mean in found.items() if mean is not None}, result.gain[name]
    if not known or own.mean is None or (own.low or 0.0) <= 0 or MEASURES[name].of_layout:
        return ""
    least = min(known, key=known.__getitem__)
    if known[least] >= own.mean:
        return " It gains no less under the other assumptions of the search."
    return f" Its least gain over the assumptions of the search is {100 * known[least]:z.1f} %, under '{least}'."


def _change(name: str, gain: Estimate) -> str:
    measure = MEASURES[name]
    if (gain.low or 0.0) > 0:
        return f"{measure.label} {'rises' if measure.maximised else 'falls'} by {percent(gain)}."
    if gain.mean is None:
        return f"{measure.label} has no gain to state, being zero in the baseline."
    return f"{measure.label} is " + (
        "unchanged." if gain.low == gain.high else f"about the same: a gain of {percent(gain)}."
    )


def basis(result: OptimisationResult) -> str:
    """What the figures are means of."""
    text = f"These are means over {result.runs} further runs, which took no part in the search."
    if all(MEASURES[name].of_layout for name in result.gain):
        return "These are of the layout, and free of chance." * bool(_gains(result.featured))
    if result.window is not None:
        return f"{text} Each run starts with the floors already full and lasts {result.window:g} s, not a whole Tawaf."
    if result.best.situations:
        text += f" Each run is the {result.study.spec.search.combine} of {len(result.best.situations)} situations."
        text += never_averaged(result.gain, result.study.spec.search.combine)
    return text


def explanation(result: OptimisationResult) -> str:
    shown, means, is_exact = result.featured, basis(result), all(MEASURES[name].of_layout for name in result.gain)
    is_said = result.best is result.baseline and not result.objection  # by the headline
    reason = f"{result.reason} " * (result.has_front and not is_said)
    if result.best is not result.baseline:
        figures = "; its ".join(_against(name, result.best, result.baseline) for name in _gains(result.best))
        figures = f"'s {figures}" if figures else f" {_changed(result.best)}"
        reason += f"{result.reason} " * (is_exact and not result.has_front and len(result.fewest_changes) > 1)
        fault = "" if result.baseline.feasible else f" In the baseline, {result.baseline.fault}."
        return f"The recommended design{figures}. {reason}{means}".rstrip() + fault
    if result.has_front:
        is_unchecked = bool(result.assumptions) and len(result.designs) > 1
        rejected = "A design that gains at no cost was ruled out. " * bool(result.objection)
        return rejected + reason + _UNCHECKED * is_unchecked + means
    if shown is result.baseline:
        return "The search met no other feasible design; a larger budget may."
    if list(result.gain) == [CHANGES]:
        return "It keeps the rules with no change."
    (gain,) = shown.gain.values()
    if result.objection:
        return f"{result.objection} Under the study's own settings it gains {percent(gain)}. {means}"
    doubt = "is worse" if gain.high is not None and gain.high < 0 else "is not significant"
    return f"The best alternative gains {percent(gain)}, which {doubt}. {means}"


def opinion(result: OptimisationResult) -> str:
    second = result.second_opinion
    assert second is not None
    start = f"Under a second model, {second.model},"
    if second.fault:
        also = "" if second.is_baseline_feasible else " Nor is the baseline."
        return f"{start} the recommended design is not feasible: {second.fault}.{also}"
    figures = gains_in_words(second.gain)
    if not figures:
        return f"{start} the recommended design is feasible too; there is no simulated gain to compare."
    if second.holds:
        return f"{start} {'the gain holds' if _claims_a_gain(result) else 'it is feasible too'}: {figures}."
    if all(_may_be_as_good(found, result.gain[name]) for name, found in second.gain.items()):
        return f"{start} the gain is not confirmed: {figures}. More runs may settle it: raise search.report_runs."
    return f"{start} the gain does not hold: {figures}. A gain that only one model sees is not advice."


def _may_be_as_good(found: Estimate, claimed: Estimate) -> bool:
    return found.high is None or claimed.mean is None or found.high >= claimed.mean


def _claims_a_gain(result: OptimisationResult) -> bool:
    """Whether a simulated objective gains, and not only one of the layout."""
    return result.significant and any(
        (gain.low or 0) > 0 and not MEASURES[name].of_layout for name, gain in result.gain.items()
    )


def gains_in_words(gains: Summary) -> str:
    """The gains in the simulated objectives, in words."""
    known = {name: each for name, each in gains.items() if each.mean is not None and not MEASURES[name].of_layout}
    return "; ".join(f"{in_prose(name)} {_gain_or_loss(each)}" for name, each in known.items())


def _gain_or_loss(gain: Estimate) -> str:
    if gain.mean is None or gain.low is None or gain.high is None or gain.high >= 0:
        return f"gains {percent(gain)}"
    return f"is worse by {percent(replace(gain, mean=-gain.mean, low=-gain.high, high=-gain.low))}"


def at_full_length(result: OptimisationResult) -> str:
    full = result.confirmation
    assert full is not None
    best, start = full.designs[result.recommended], f"In full-length runs of {full.duration:,g} s,"
    doubt = " Not all of those runs were steady, so raise simulation.time_limit." * (
        not (best.steady and full.baseline.steady)
    )
    if best.fault:
        return f"{start} the recommended design is not feasible: {best.fault}.{doubt}"
    if result.best is result.baseline or not gains_in_words(best.gain):
        return f"{start} the recommended design is feasible too.{doubt}"
    verdict = "the gain holds" if _claims_a_gain(result) else "it is not significantly worse"
    return f"{start} {verdict if full.holds else 'the result is not confirmed'}: {gains_in_words(best.gain)}.{doubt}"


def confirmed_rows(result: OptimisationResult) -> list[tuple[str, ...]]:
    """Each finalist at full length: its name, its objectives, and any fault."""
    full = result.confirmation
    assert full is not None
    named = [(f"{n} {role(result, each)}".strip(), full.designs[n - 1]) for n, each in enumerate(result.designs, 1)]
    named += [] if any(each is result.baseline for each in result.designs) else [("baseline", full.baseline)]
    return [
        (
            name,
            *(measured(found, measure) for measure, found in each.objectives.items()),
            each.fault or "not steady" * (not each.steady),
        )
        for name, each in named
    ]


def fewest_changes_rows(result: OptimisationResult) -> list[tuple[str, ...]]:
    """A table with its head."""
    head = "Changes", *(f"Gain in {in_prose(name)}" for name in _gains(result.best)), "What changes"
    return [head] + [
        (str(len(each.changes)), *(percent(gain, "") for gain in _gains(each).values()), ", ".join(each.changes))
        for each in result.fewest_changes
    ]


def _against(name: str, design: DesignResult, baseline: DesignResult) -> str:
    before = baseline.objectives[name]
    was = "" if before.mean is None else f", against {measured(before, name)} in the baseline"
    return f"{in_prose(name)} is {measured(design.objectives[name], name)}{was}"


def role(result: OptimisationResult, design: DesignResult) -> str:
    roles = ["recommended"] * (design is result.best) + ["baseline"] * (design is result.baseline)
    return ", ".join(roles)


def rule_rows(designs: Sequence[DesignResult]) -> list[tuple[str, ...]]:
    """Each rule of the last design, what it asks, and how each design stands."""
    rows = []
    for index, rule_result in enumerate(designs[-1].rules):
        statuses = (design.rules[index].status if design.rules else "cannot be built" for design in designs)
        rows.append((rule_result.name, rule_result.demand, *statuses))
    return rows
