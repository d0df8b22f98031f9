"""Checks of a design against each rule, and their results in words."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from optimizer.chance_constraints import deciding_rank, is_settled, runs_to_show
from optimizer.statistics import Estimate, estimate
from problems.study.measures import MEASURES
from problems.study.schema import Rules
from problems.study.text.quantities import amount

_ROUNDING = 1e-9


class RuleCheck(NamedTuple):
    """One value against its bound."""

    rule: str
    value: float | None  # infinite if there is nothing to measure, which keeps the rule
    bound: float
    is_most: bool  # the bound is a maximum
    unit: str = "m"
    detail: str = ""  # what comes nearest to breaking it
    in_runs: float | None = None  # the share of runs in which it must hold; None for their mean
    asks: str = ""  # the demand in words, if the value counts faults; `detail` then names them

    @property
    def excess(self) -> float:
        """By how much the rule is broken, as a share of the bound; zero or less where it holds."""
        if self.value is None or math.isinf(self.value):
            return 1.0 if self.value is None else -1.0
        over = self.value - self.bound if self.is_most else self.bound - self.value
        return over / (abs(self.bound) or 1.0) - _ROUNDING

    def value_at(self, excess: float) -> float:
        over = (excess + _ROUNDING) * (abs(self.bound) or 1.0)
        return round(self.bound + over if self.is_most else self.bound - over, 9)

    @property
    def demand(self) -> str:
        share = f" in {100 * self.in_runs:g} % of runs" if self.in_runs else ""
        return self.asks or amount(f"at {'most' if self.is_most else 'least'} {self.bound:g}", self.unit) + share

    def __str__(self) -> str:
        if self.asks:
            return f"{self.rule} asks for {self.asks}, and {self.detail or 'that holds'}"
        digits = next((n for n in range(4, 10) if f"{self.value or 0:.{n}g}" != f"{self.bound:.{n}g}"), 4)
        found = "has no value" if self.value is None else amount(f"is {self.value:.{digits}g}", self.unit)
        return f"{self.rule} asks for {self.demand}, and it {found}" + f" ({self.detail})" * bool(self.detail)


def limit_checks(rules: Rules, values: Mapping[str, float | None], situation: str | None = None) -> Iterator[RuleCheck]:
    """Check the limits whose measure is among `values`."""
    detail = "" if situation is None else f"situation '{situation}'"
    for name, bound in rules.limits.items():
        if name in values:
            for end, is_most in ((bound.min, False), (bound.max, True)):
                if end is not None:
                    rule, unit = f"rules.limits.{name}", MEASURES[name].unit
                    yield RuleCheck(rule, values[name], end, is_most, unit, detail, bound.in_runs)


@dataclass(frozen=True)
class RuleResult:
    """A rule's check as it is reported, with its interval if it was simulated."""

    rule: str
    value: float | None  # None if it has no value, or there is nothing to measure
    bound: float
    is_most: bool
    unit: str
    holds: bool
    is_close: bool  # simulated, and more runs might give the other verdict
    detail: str
    interval: tuple[float, float] | None  # 95 %, if it was simulated
    demand: str  # as in "at most 8 m"
    sentence: str
    in_runs: float | None = None  # `value` is then the one that this share of the runs keep to
    runs: int = 0  # 0 if it was not simulated, or an earlier release saved it
    broken_runs: int = 0  # including those with no value

    @classmethod
    def of(cls, check: RuleCheck, found: Estimate | None = None) -> "RuleResult":
        value = None if check.value is None or math.isinf(check.value) else check.value
        interval = None if found is None or found.low is None or found.high is None else (found.low, found.high)
        is_close = interval is not None and interval[0] < check.bound < interval[1]
        return cls(
            check.rule, value, check.bound, check.is_most, check.unit, check.excess <= 0, is_close, check.detail,
            interval, check.demand, str(check),
        )  # fmt: skip

    @classmethod
    def of_runs(cls, check: RuleCheck, values: Sequence[float | None]) -> "RuleResult":
        """A limit on a simulated measure, from its value in each run."""
        checks = sorted(
            (check._replace(value=each) for each in values), key=lambda each: (each.value is None, each.excess)
        )
        runs, broken = len(checks), sum(each.excess > 0 for each in checks)
        if check.in_runs is None:
            found = estimate(values).within(0.0, math.inf)
            return replace(cls.of(check._replace(value=found.mean), found), runs=runs, broken_runs=broken)
        result = replace(cls.of(checks[deciding_rank(runs, check.in_runs)]), runs=runs, broken_runs=broken)
        where = f" ({check.detail})" * bool(check.detail)
        sentence = f"{check.rule} asks for {check.demand}, and {result.runs_in_words} it{where}"
        is_close = not is_settled(broken, runs, check.in_runs)
        return replace(result, in_runs=check.in_runs, is_close=is_close, sentence=sentence)

    @property
    def name(self) -> str:
        """Without the section, and with its situation if it has one."""
        return self.rule.removeprefix("rules.") + (f", {self.detail}" if self.detail.startswith("situation") else "")

    @property
    def runs_in_words(self) -> str:
        """As in '10 of 30 runs (33 %) break'."""
        if self.runs == 1:
            return "the one run breaks" if self.broken_runs else "the one run keeps"
        if not self.broken_runs:
            return f"none of {self.runs:,} runs breaks"
        share = f"{100 * self.broken_runs / self.runs:.3g} %"
        return f"{self.broken_runs:,} of {self.runs:,} runs ({share}) break{'s' * (self.broken_runs == 1)}"

    @property
    def has_too_few_runs(self) -> bool:
        """Whether it holds in runs that are too few to show its share, even if none broke it."""
        return self.in_runs is not None and self.holds and self.runs < runs_to_show(self.in_runs)

    @property
    def caveat(self) -> str:
        """A warning that it holds only on the mean, or in too few runs to be sure; empty if there is none."""
        if self.holds and self.in_runs is None and self.broken_runs:
            return f"{self.name} holds on the mean, but {self.runs_in_words} it; in_runs asks for a share of runs"
        if self.in_runs is None or not (self.holds and self.is_close):
            return ""
        remedy = (
            f"that takes at least {runs_to_show(self.in_runs):,} runs" if self.has_too_few_runs else "make more runs"
        )
        return (
            f"{self.name} is not shown to hold in {100 * self.in_runs:g} % of runs: {self.runs_in_words} it; {remedy}"
        )

    @property
    def status(self) -> str:
        """As in 'holds: 7 m'."""
        verdict = ("holds" if self.holds else "broken") + " on the mean" * bool(self.runs > 1 and not self.in_runs)
        verdict += ", in too few runs to show it" if self.has_too_few_runs else ", within noise" * self.is_close
        if not self.demand.startswith("at "):  # a count of faults
            return verdict if self.holds else f"{verdict}: {self.detail}"
        value = (
            "no value" if self.value is None else amount(f"{self.value:.{4 if self.value < 9999 else 6}g}", self.unit)
        )
        value += " ({:.4g} to {:.4g})".format(*self.interval) if self.interval and self.is_close else ""
        value += f"; {self.runs_in_words} it" * (self.runs > 1)
        return verdict if self.holds and self.value is None else f"{verdict}: {value}"

    def to_dict(self) -> dict[str, Any]:
        bound = {"max" if self.is_most else "min": self.bound}
        rest: dict[str, Any] = {
            "unit": self.unit,
            "holds": self.holds,
            "within_noise": self.is_close,
            "detail": self.detail or None,
        }
        if self.runs:
            rest |= {"in_runs": self.in_runs, "runs": self.runs, "broken_runs": self.broken_runs}
            rest |= {"broken_share": self.broken_runs / self.runs}
        return {
            "rule": self.rule,
            "value": self.value,
            "interval": self.interval and list(self.interval),
            **bound,
            **rest,
        }


def broken_rules(rule_results: Iterable[RuleResult]) -> list[str]:
    """A warning for each rule that does not hold, or holds with a caveat."""
    return list(filter(None, (each.caveat if each.holds else f"rule broken: {each.sentence}" for each in rule_results)))
