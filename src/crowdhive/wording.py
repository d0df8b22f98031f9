"""Results in plain words, for the terminal and the report alike."""

import math
from typing import NamedTuple

from crowdhive.verdict import Design, Optimisation
from optimizer.statistics import Estimate
from problems.errors import Unbuildable
from problems.measures import MEASURES
from problems.objective import evacuation_of

BASELINE = "Baseline"  # its caption, by which figures also know it


class Change(NamedTuple):
    variable: str
    before: str
    after: str
    meaning: str


def figure(estimate: Estimate, unit: str = "") -> str:
    """As in '41.2 s (40.6 to 41.8)', with no more digits than the interval bears out."""
    if estimate.mean is None:
        return f"no value in {estimate.failed_runs} of {estimate.runs} runs"
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return f"{estimate.mean:.4g} {unit}".strip()
    digits = min(max(0, -math.floor(math.log10((estimate.high - estimate.low) / 3))), 4)
    return f"{estimate.mean:.{digits}f} {unit}".strip() + f" ({estimate.low:.{digits}f} to {estimate.high:.{digits}f})"


def percent(gain: Estimate) -> str:
    if gain.mean is None or gain.low is None or gain.high is None:
        return "not known"
    return f"{100 * gain.mean:.1f} % (95 % interval {100 * gain.low:.1f} to {100 * gain.high:.1f} %)"


def headline(result: Optimisation) -> str:
    ((name, gain),) = result.gain.items()
    measure = MEASURES[name]
    if result.significant:
        return f"{measure.label} {'rises' if measure.maximised else 'falls'} by {percent(gain)}."
    if result.baseline.feasible:
        return "No better design was found. Keep the baseline."
    return "The baseline is not feasible; the recommended design is."


def explanation(result: Optimisation) -> str:
    ((name, before),) = result.baseline.objectives.items()
    other, unit = result.designs[-1], MEASURES[name].unit
    basis = f"These are means over {before.runs} runs on seeds that took no part in finding the design."
    was = "" if before.mean is None else f", against {figure(before, unit)} in the baseline"
    after = figure(other.objectives[name], unit)
    outcome = f"The recommended design's {MEASURES[name].label.lower()} is {after}{was}. {basis}"
    if not result.baseline.feasible:
        return f"{outcome} In the baseline, {result.baseline.fault}."
    if result.significant:
        return outcome
    if other is result.baseline:
        return "The search met no other feasible design; a larger budget may."
    high = other.gain[name].high
    doubt = "is worse" if high is not None and high < 0 else "cannot be told from no gain"
    return f"The best alternative gains {percent(other.gain[name])}, which {doubt}. {basis}"


def changes(result: Optimisation, design: Design) -> list[Change]:
    """Each variable before and after, with where an opening ends up."""
    building = evacuation_of(result.study).building
    layout = building.layout(building.spec(design.variables))
    try:
        old = {each.name: each for each in (*building.baseline.doors, *building.baseline.exits)}
    except Unbuildable:
        old = {}
    meanings = {}
    for opening in (*layout.doors, *layout.exits):
        x, y = building.frame.world(opening.centre)
        moved = math.dist(opening.centre, old[opening.name].centre) if old else None
        verb = "centred at" if moved is None else "stays at" if moved < 0.05 else f"moves {moved:.1f} m, to"
        meanings[f"{opening.name}.position"] = f"{verb} ({x:.2f}, {y:.2f})"
    return [
        Change(name, f"{result.baseline.variables[name]:.10g}", f"{value:.10g}", meanings.get(name, ""))
        for name, value in design.variables.items()
    ]
