"""The shape of a front: its knee, and what each of its designs gains and costs."""

import math
from itertools import pairwise

import numpy as np

from crowdhive.reports.sentences.wording import in_prose
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from optimizer.statistics import estimate
from problems.objective import signed
from problems.study.measures import CHANGES, MEASURES
from problems.study.text.quantities import amount

_LEAST_BEND = 0.02  # of the front's range, by which a knee stands out from the line between the ends


def knee_of(result: OptimisationResult) -> DesignResult | None:
    """The design with the least sum of its objectives, each scaled to the front's range.

    With two objectives that is the one farthest ahead of the line between the ends. None if there is no bend.
    """
    if len(result.designs) < 3 or not result.has_front:
        return None
    values = np.array(
        [[signed(name, own.mean or 0.0) for name, own in each.objectives.items()] for each in result.designs]
    )
    sums = ((values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-12)).sum(axis=1)
    return result.designs[sums.argmin()] if values.shape[1] > 2 or sums.min() < 1 - _LEAST_BEND else None


def steps_of(result: OptimisationResult) -> list[str]:
    """A line for each design of the front, against the one before it."""
    first = f"The best in {in_prose(next(iter(result.gain)))}." if len(result.designs) > 1 else "The whole front."
    pairs = enumerate(pairwise(result.designs), 1)
    return [first, *(f"Step from {number} to {number + 1}: {step(*pair)}." for number, pair in pairs)]


def step(before: DesignResult, after: DesignResult) -> str:
    """As in '0.3 m less exit width, at the cost of 4.3 s more evacuation time'. Only significant differences count."""
    gained, lost, unclear = _differences(before, after)
    sides = [" and ".join(_in_words(change, name) for name, change in own.items()) for own in (gained, lost) if own]
    parts = [
        ", at the cost of ".join(sides),
        f"no clear change in {' or '.join(map(in_prose, unclear))}" * bool(unclear),
    ]
    return "; ".join(filter(None, parts)) or "no change"


def offers(result: OptimisationResult) -> str:
    """What the front offers over the baseline, and at what cost. Empty if it has no such trade-off.

    It names the design that is best in the first objective in which any gains, a simulated one before others, and the
    knee if that gains in it too.
    """
    found = [(each, *_differences(result.baseline, each)[:2]) for each in result.designs]
    gains = [(each, gained) for each, gained, lost in found if lost.keys() - {CHANGES}]
    for name in sorted(result.gain, key=lambda each: MEASURES[each].of_layout):
        if better := sorted((each for each in gains if name in each[1]), key=lambda each: -abs(each[1][name])):
            (best, _), *others = better
            named = [best, *(each for each, _ in others if each is knee_of(result))]
            return " ".join(_offer(result, each, name) for each in named)
    return ""


def _offer(result: OptimisationResult, design: DesignResult, name: str) -> str:
    gained, lost, _ = _differences(result.baseline, design)
    share, knee = design.gain[name].mean, ", the knee," * (design is knee_of(result))
    gains = [_in_words(gained.pop(name), name) + ("" if share is None else f" ({100 * share:.0f} %)")]
    gains += [_in_words(change, other) for other, change in gained.items()]
    costs = " and ".join(_in_words(change, other) for other, change in lost.items())
    return f"Design {result.number(design)}{knee} has {' and '.join(gains)}, at the cost of {costs}."


def _differences(before: DesignResult, after: DesignResult) -> tuple[dict[str, float], dict[str, float], list[str]]:
    """By objective, the significant changes for the better and for the worse; then the objectives that are unclear."""
    gained, lost, unclear = dict[str, float](), dict[str, float](), list[str]()
    for name in after.objectives:
        if change := _change(before, after, name):
            (lost if signed(name, change) > 0 else gained)[name] = change
        elif before.objectives[name].mean != after.objectives[name].mean:
            unclear.append(name)
    return gained, lost, unclear


def _change(before: DesignResult, after: DesignResult, name: str) -> float:
    """The difference of the means; 0 if its paired 95 % interval holds zero. Early releases saved no runs to pair."""
    old, new = before.objectives[name].mean, after.objectives[name].mean
    if old is None or new is None or abs(new - old) <= max(MEASURES[name].resolution, 1e-9):
        return 0.0
    runs = zip(before.runs[name], after.runs[name], strict=False)
    found = estimate([later - earlier for earlier, later in runs if earlier is not None and later is not None])
    return 0.0 if found.low is not None and found.high is not None and found.low < 0 < found.high else new - old


def _in_words(change: float, name: str) -> str:
    if name == CHANGES:
        return f"{abs(change):g} {'more' if change > 0 else 'fewer'} change{'s' * (abs(change) != 1)}"
    power = math.floor(math.log10(abs(change)))
    digits = max(min(2, 2 - power) * MEASURES[name].of_layout, 1 - power, 0)
    size = f"{abs(change):,.{digits}f}"
    size = size.rstrip("0").rstrip(".") if digits and MEASURES[name].of_layout else size
    return f"{amount(size, MEASURES[name].unit)} {'more' if change > 0 else 'less'} {in_prose(name)}"
