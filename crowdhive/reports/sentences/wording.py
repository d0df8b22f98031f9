"""Figures, measures and the parts of a study in plain words, for the terminal and the report alike."""

import math
from collections.abc import Iterable, Sequence

from crowdhive.results.simulation import SimulationResult
from crowdhive.results.summary import Summary, worst_situation
from optimizer.statistics import LEAST_GAIN, Estimate
from problems.building.frame import Points
from problems.core.rule_results import RuleResult
from problems.study.measures import MEASURES
from problems.study.schema.distributions import Distribution, LogNormal, Uniform, Weibull
from problems.study.study import Study
from problems.study.text.quantities import amount, people
from problems.study.text.writing import as_toml
from problems.study.variables import Variable

_MOST_LEVELS = 12  # of a variable, that are listed

_DIRECTIONS = ("right", "up and right", "up", "up and left", "left", "down and left", "down", "down and right")
BASELINE = "Baseline"  # its caption, by which figures also know it


def figure(estimate: Estimate, unit: str = "", most: float = math.inf) -> str:
    """An estimate as in '41.2 s (40.6 to 41.8)', with no more digits than the interval bears out."""
    if estimate.mean is None:
        return f"no value in {estimate.failed_runs} of {estimate.runs} runs"
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return amount(f"{estimate.mean:{'.4g' if abs(estimate.mean) < 9999 else '.0f'}}", unit)
    low = max(estimate.low, 0.0) if estimate.mean >= 0 else estimate.low  # no amount is less
    digits = min(max(0, -math.floor(math.log10((estimate.high - estimate.low) / 3))), 4)
    return amount(f"{estimate.mean:.{digits}f}", unit) + f" ({low:.{digits}f} to {min(estimate.high, most):.{digits}f})"


def short(value: float, unit: str = "") -> str:
    """To three significant digits, or else whole."""
    return amount(f"{value:{'.3g' if abs(value) < 100 else ',.0f'}}", unit)


def measured(estimate: Estimate, name: str) -> str:
    return figure(estimate, MEASURES[name].unit, MEASURES[name].most)


def percent(gain: Estimate, interval: str = "95 % interval ") -> str:
    if gain.mean is None or gain.low is None or gain.high is None:
        return "not known"
    if gain.high - gain.low < 1e-9:  # of the layout
        return f"{100 * gain.mean:z.1f} %"
    return f"{100 * gain.mean:z.1f} % ({interval}{100 * gain.low:z.1f} to {100 * gain.high:z.1f} %)"


def sign_of(gain: Estimate) -> int:
    """1 for a significant gain and -1 for a significant loss; 0 for neither, or one too small to be printed."""
    if abs(gain.mean or 0.0) < LEAST_GAIN:
        return 0
    return 1 if (gain.low or 0.0) > 0 else -1 if (gain.high or 0.0) < 0 else 0


def metres(length: float) -> str:
    """To the centimetre, or to the millimetre if it is no whole centimetre."""
    return f"{length:z.3f}".removesuffix("0") + " m"


def label(name: str) -> str:
    """A measure with its unit, for an axis or a column."""
    measure = MEASURES[name]
    return f"{measure.label} ({measure.unit})" if measure.unit else measure.label


def axis(study: Study, variable: str) -> str:
    """A number of the study with its unit."""
    unit = "0 is false, 1 is true" if variable.lower().endswith(".present") else study.spec.unit_of(variable)
    return f"{variable} ({unit})" if unit else variable


def isolated(name: str) -> str:
    """Isolate a name, so that one written from right to left does not reorder the text beside it."""
    return name if name.isascii() else f"\u2068{name}\u2069"


def basis(runs: int) -> str:
    return "one run" if runs == 1 else f"mean of {runs:,} runs (95 % interval)"


def in_prose(name: str) -> str:
    return MEASURES[name].label.lower().replace("tawaf", "Tawaf")


def number(value: float, unit: str = "", *, is_exact: bool = False) -> str:
    """A number with its unit, unless that is a share. An exact length keeps its millimetres."""
    if isinstance(value, bool):
        return as_toml(value)
    rounded = f"{value:z,.{1 if unit == 'degrees' else 3 if unit == 'm' and is_exact else 2}f}".rstrip("0").rstrip(".")
    text = rounded if abs(value) >= 1 or unit in ("m", "degrees") else f"{value:.3g}"
    return text + "°" if unit == "degrees" else amount(text, "" if unit.startswith("share") else unit)


def direction(step: Points) -> str:
    """A direction as the plan is drawn, since north is not known."""
    return _DIRECTIONS[round(math.atan2(step[1], step[0]) / (math.pi / 4)) % 8]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines for the terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def describe_crowd(result: SimulationResult, seeds: int) -> tuple[str, list[str]]:
    return f"{people(max(run.people for run in result.runs))}, {result.model}, {basis(seeds)}", []


def rules_and_variables(rules: Iterable[RuleResult], study: Study) -> list[tuple[str, str, str]]:
    """The last rows of what `check` lists."""
    rows = [("rule", each.rule.removeprefix("rules."), f"{each.demand}; {each.status}") for each in rules]
    return rows + [("free", each.name, _freedom(each)) for each in study.variables]


def _freedom(variable: Variable) -> str:
    value, levels = as_toml(variable.value), variable.levels
    if 0 < len(levels) <= _MOST_LEVELS:
        return f"{value}, one of {', '.join(map(as_toml, levels))}"
    if levels:
        return f"{value}, one of {len(levels):,} values from {levels[0]} to {levels[-1]}"
    return f"{value}, from {variable.low} to {variable.high}"


def distribution(spread: Distribution, unit: str) -> str:
    if isinstance(spread, Weibull):
        return f"Weibull with scale {amount(f'{spread.weibull.scale:g}', unit)} and shape {spread.weibull.shape:g}"
    own = spread.lognormal if isinstance(spread, LogNormal) else spread
    if isinstance(own, Uniform):
        return amount("{:g} to {:g}".format(*own.uniform), unit)
    return amount(f"{own:g}" if isinstance(own, float | int) else f"{own.mean:g} ± {own.sd:g}", unit)


def first_figure(summary: Summary) -> str:
    name, found = next(iter(summary.items()))
    return f"{MEASURES[name].label} is {measured(found, name)}."


def in_worst_situation(situations: dict[str, Summary], baseline: dict[str, Summary] | None = None) -> str:
    """The first measure that situations can change, in the worst of them. Empty unless there are several."""
    name = next((name for each in situations.values() for name in each if not MEASURES[name].as_drawn), None)
    if name is None or len(situations) < 2:
        return ""
    worst = worst_situation(situations, name) or ""
    found = situations[worst][name]
    figure = f"{'has' if found.mean is None else 'is'} {measured(found, name)}"
    text = f"In the worst situation, '{isolated(worst)}', {in_prose(name)} {figure}"
    if baseline and baseline is not situations:
        former = worst_situation(baseline, name) or ""
        where = "" if former == worst else f"'s worst, '{isolated(former)}'"
        text += (
            ""
            if baseline[former][name].mean is None
            else f", against {measured(baseline[former][name], name)} in the baseline{where}"
        )
    return f"{text}."


def never_averaged(names: Iterable[str], combine: str | None) -> str:
    """A sentence, after a space, for each measure that is an exception to the mean of the situations."""
    exceptions = (MEASURES[name] for name in names if combine == "mean" and MEASURES[name].is_never_averaged)
    return "".join(f" {each.label} is never averaged: it is that of the worst situation." for each in exceptions)


def p95(estimate: Estimate, name: str) -> str:
    """The 95th percentile with its unit; empty if there is none, or the measure is of the layout."""
    if estimate.p95 is None or MEASURES[name].of_layout:
        return ""
    return amount(f"{estimate.p95:{'.3g' if abs(estimate.p95) < 100 else '.0f'}}", MEASURES[name].unit)
