"""Putting variables back as in the baseline, so that the design still keeps the rules that need no evaluation."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from optimizer.outcomes import Tried
from optimizer.space import Point, Space

Group = tuple[int, ...]
"""The indices of variables that are undone together."""

_BISECTIONS = 9
_MOST_TRIED_ALONE = 16  # variables; more are only moved together, to repair a design


class Changes(NamedTuple):
    """What a problem knows of its designs' changes."""

    things: Sequence[Group]  # the variables of each thing
    count: Callable[[Point], int]  # how many things a design changes
    paired: Callable[[Point], Point]  # the same design, with interchangeable things as near the baseline as can be
    is_recommendable: Callable[[Tried, Tried], bool]  # whether a design could be recommended over the baseline
    objective: int | None = None  # its index, if the changes are themselves minimised
    keeps_rules: Callable[[Point], bool] = lambda _: True  # those that need no evaluation
    # By variable: the values that leave its thing in place, where the baseline's would not. The preferred one is first.
    places: Callable[[Point], Mapping[int, Sequence[float]]] = lambda _: {}
    sizes: Group = ()  # the variables of which less is cheaper to build


class DesignVariants:
    """Makes the variants of a design. It evaluates nothing."""

    def __init__(self, space: Space, baseline: Point, changes: Changes) -> None:
        self._space, self._baseline, self._changes = space, baseline, changes
        self._keeps_rules, self._undone = cache(changes.keeps_rules), dict[tuple[Point, Group], Point]()

    def changed(self, x: Point) -> list[Group]:
        """For each thing that has any, its variables that differ from the baseline."""
        changed = (tuple(at for at in thing if x[at] != self._baseline[at]) for thing in self._changes.things)
        return list(filter(None, changed))

    def is_new(self, at: int) -> bool:
        """Whether a variable is of a thing that the baseline lacks, so that its value there saves nothing."""
        return at in self._space.switches and self._baseline[self._space.switches[at]] == 0

    def undone(self, x: Point, group: Group) -> Point:
        """With a group put back as in the baseline. If that breaks a rule, other changed things move the least."""
        if (x, group) not in self._undone:
            found = self.edited(x, {at: self._baseline[at] for at in group})
            self._undone[x, group] = found if self._keeps_rules(found) else self._repaired(found, x, group)
        return self._undone[x, group]

    def only(self, x: Point, group: Group) -> Point:
        """With everything else undone."""
        return self.undone(x, tuple(at for at in range(len(x)) if at not in group))

    def smaller(self, x: Point, at: int) -> Point:
        """One level back towards the baseline, or a third of the way."""
        levels = self._space.levels.get(at)
        value = (2 * x[at] + self._baseline[at]) / 3 if levels is None else float(levels[levels < x[at]].max())
        return self.edited(x, {at: value})

    def enlarged(self, x: Point) -> Point:
        """With the sizes of its changed things as large as the rules allow."""
        things = [thing for thing in self._changes.things if any(x[at] != self._baseline[at] for at in thing)]
        sizes = [at for thing in things for at in thing if at in self._changes.sizes]
        largest = self.edited(x, {at: float(self._space.high[at]) for at in sizes})
        if self._keeps_rules(largest):
            return largest
        return self._nearest_within_rules(largest, {at: x[at] for at in sizes}) or x

    def edited(self, x: Point, values: Mapping[int, float]) -> Point:
        """The nearest allowed design with these values. What was in place, or is put back, is left in place."""
        staying = {at: self._baseline[at] for at, places in self._changes.places(x).items() if x[at] in places}
        found = self.allowed(_with(x, {**staying, **values}))
        unmoved = {at: x[at] for at in range(len(x)) if found[at] == self._baseline[at]}
        for at in self._changes.places(found).keys() & unmoved:
            options = [_with(found, {at: each}) for each in self._changes.places(_with(found, {at: x[at]}))[at]]
            shared = [found] * self._keeps_rules(found)
            found = next(filter(self._keeps_rules, options), [*shared, *options][0])
        return found

    def allowed(self, x: Point) -> Point:
        """The nearest allowed design. A value of the baseline is allowed as it is."""
        nearest = self._space.repair(np.array([x]))[0].tolist()
        return tuple(own if own == base else near for own, base, near in zip(x, self._baseline, nearest, strict=True))

    def _repaired(self, broken: Point, before: Point, group: Group) -> Point:
        """The least move of one variable that keeps the rules, or else of all together towards the baseline."""
        space, differing = self._space, {at for thing in self.changed(broken) for at in thing}
        is_simpler = self._changes.count(broken) < self._changes.count(before)
        things = [thing for thing in self._changes.things if differing.intersection(thing)]
        free = [at for thing in things for at in thing if at not in group and (is_simpler or at in differing)]
        free = [at for at in free if at not in space.switches.values() and space.high[at] > space.low[at]]
        best, least = None, 1.0  # the move, as a share of the variable's range
        for at in free if len(free) <= _MOST_TRIED_ALONE else ():
            span = float(space.high[at] - space.low[at])
            for end in dict.fromkeys([self._baseline[at], float(space.low[at]), float(space.high[at])]):
                reach = min(max(end - broken[at], -least * span), least * span)
                if found := self._nearest_within_rules(broken, {at: broken[at] + reach}):
                    best, least = found, abs(found[at] - broken[at]) / span
        return best or self._nearest_within_rules(broken, {at: self._baseline[at] for at in free}) or broken

    def _nearest_within_rules(self, x: Point, ends: Mapping[int, float]) -> Point | None:
        """By bisection, the design nearest `x` on the way to `ends` that keeps the rules; None if that end does not."""
        found, near, far = self.edited(x, ends), 0.0, 1.0
        if not self._keeps_rules(found):
            return None
        for _ in range(_BISECTIONS):
            share = (near + far) / 2
            option = self.edited(x, {at: x[at] + share * (end - x[at]) for at, end in ends.items()})
            found, near, far = (option, near, share) if self._keeps_rules(option) else (found, share, far)
        return found


def _with(x: Point, values: Mapping[int, float]) -> Point:
    return tuple(values.get(at, value) for at, value in enumerate(x))
