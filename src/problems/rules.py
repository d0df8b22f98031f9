"""The study's [rules], as amounts by which a design misses them."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from problems.layout import Layout
from problems.measures import MEASURES
from problems.schema import Rules

_ROUNDING = 1e-9


class Check(NamedTuple):
    rule: str
    value: float | None
    bound: float
    is_most: bool

    @property
    def excess(self) -> float:
        """As a share of the bound; zero or less where the rule holds."""
        if self.value is None:
            return 1.0
        over = self.value - self.bound if self.is_most else self.bound - self.value
        return over / (abs(self.bound) or 1.0) - _ROUNDING

    def missed_by(self, excess: float) -> "Check":
        """The same check with the value that has this excess."""
        over = (excess + _ROUNDING) * (abs(self.bound) or 1.0)
        return self._replace(value=self.bound + over if self.is_most else self.bound - over)

    def __str__(self) -> str:
        found = "has no value" if self.value is None else f"is {self.value:.4g}"
        return f"{self.rule} asks for at {'most' if self.is_most else 'least'} {self.bound:g}, and it {found}"


def spacing_checks(rules: Rules, layout: Layout) -> Iterator[Check]:
    """Exits are spaced by the straight distance between their centres."""
    if rules.min_exit_spacing is not None and len(layout.exits) > 1:
        gaps = (one.centre - other.centre for one, other in combinations(layout.exits, 2))
        least = min(float(gap @ gap) for gap in gaps) ** 0.5
        yield Check("rules.min_exit_spacing", least, rules.min_exit_spacing, is_most=False)


def limit_checks(rules: Rules, values: Mapping[str, float | None]) -> Iterator[Check]:
    """Of the limits whose measure is among `values`."""
    for name, bound in rules.limits.items():
        if name in values:
            for end, is_most in ((bound.min, False), (bound.max, True)):
                if end is not None:
                    yield Check(f"rules.limits.{name}", values[name], end, is_most)


def limited_measures(rules: Rules, *, of_layout: bool) -> list[str]:
    return [name for name in rules.limits if MEASURES[name].of_layout == of_layout]
