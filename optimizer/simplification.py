"""Undoing the changes from the baseline that gain nothing, and the best designs with fewer changes."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations

import numpy as np

from optimizer import pareto
from optimizer.evaluation.evaluator import Evaluator
from optimizer.outcomes import Trial, Tried
from optimizer.selection import infeasibility, preferred_index
from optimizer.space import Point, Space
from optimizer.undoing import Changes, DesignVariants, Group

_FIRST_SEED = 1000  # of the choosing set: past those that picked the finalists, on which they look better than they are
_WORTH_KEEPING = 0.005  # the least share of an objective that a change must gain
_JOINT_LOSS = 0.02  # the most that all undoing together may be shown to cost
_SIGNIFICANT, _CLEAR = 2.0, 4.0  # standard errors: in deciding, and in screening
_SCREEN, _DECIDE = 1, 3  # multiples of `runs`
_ROUNDS = 4
_MOST_FOR_PAIRS = 6  # changed things, up to which each two are also undone together
_MOST_CHANGES = 8  # for which a best design is sought
_CONTENDERS = 2  # for each number of changes
_MOST_BORROWED = 3  # changes, up to which larger sizes, and parts of the search's other good designs, are tried too
_MOST_STEPS = 3  # by which a size is taken back


class Simplifier:
    """Compares designs on common seeds: `runs` to screen them, and three times as many to decide.

    A design is recommendable if it could be advised in place of the baseline, as `changes` decides.
    """

    def __init__(self, evaluator: Evaluator, space: Space, baseline: Point, changes: Changes, runs: int) -> None:
        self._evaluator, self._variants, self._baseline = evaluator, DesignVariants(space, baseline, changes), baseline
        self._changes, self._runs = changes, runs

    @staticmethod
    def usual_cost(things: int, runs: int, designs: int) -> int:
        """About how many evaluations it takes to simplify so many designs, and to find those with fewer changes."""
        return runs * (things + 1) * (12 + 3 * (designs - 1))

    def simplified(self, x: Point, is_thorough: bool = True) -> Point:
        """Undo whatever costs nothing significant to undo, alone and together. The last change is never undone."""
        current = start = self._variants.allowed(self._changes.paired(x))
        if start == self._baseline or self._run([start], _DECIDE)[0].score.failure:
            return x
        if not self._is_costly(in_place := self._variants.edited(start, {}), start, _DECIDE):
            current = in_place
        for _ in range(_ROUNDS if is_thorough else 1):
            things = self._variants.changed(current)
            parts = [(at,) for thing in things if len(thing) > 1 for at in thing if not self._variants.is_new(at)]
            needless = self._needless(current, [*things, *parts])
            if not needless and is_thorough and len(things) <= _MOST_FOR_PAIRS:
                needless = self._needless(current, [one + other for one, other in combinations(things, 2)])
            if (simpler := self._undo_in_turn(start, current, needless)) == current:
                break
            current = simpler
        return self._with_least_sizes(start, current) if is_thorough else current

    def with_least_movement(self, x: Point) -> Point:
        """Paired with the baseline, and with whatever is only resized left in place. Nothing is evaluated."""
        return self._variants.edited(self._changes.paired(x), {})

    def is_recommendable(self, x: Point) -> bool:
        return self._changes.is_recommendable(*self._run([x, self._baseline], _DECIDE))

    def with_fewer_changes(self, x: Point, searched: Iterable[Tried]) -> list[Point]:
        """The best design found with one change, with two, and so on, up to one fewer than `x` has."""
        variants, count = self._variants, self._changes.count
        things, most = variants.changed(x), min(count(x) - 1, _MOST_CHANGES)
        if most < 1:
            return []
        alone = self._ranked([(variants.only(x, thing), thing) for thing in things])
        without = self._ranked([(variants.undone(x, thing), thing) for thing in things])
        options = [variants.only(x, kept) for order in (alone, without[::-1]) for kept in accumulate(order)]
        options += [change(x, thing) for change in (variants.only, variants.undone) for thing in things]
        others = [each.x for each in sorted(searched, key=lambda each: each.score) if each.score.feasible]
        for kept in accumulate(alone[: min(most, _MOST_BORROWED)]):
            whole = tuple(at for thing in self._changes.things if set(thing) & set(kept) for at in thing)
            options += [variants.only(self._changes.paired(each), whole) for each in others[:_CONTENDERS]]
            options.append(variants.enlarged(variants.only(x, kept)))
        counts, found = list(map(count, others)), []
        for number in range(1, most + 1):
            own = [each for each, changed in zip(others, counts, strict=True) if changed == number][:_CONTENDERS]
            own = [self.with_least_movement(each) for each in own] + [each for each in options if count(each) == number]
            found += self._best(self._best(list(dict.fromkeys(own)), x, _SCREEN, _CONTENDERS), x, _DECIDE, 1)
        return found

    def simplest(self, x: Point, fewer: Sequence[Point]) -> Point:
        """The first of the designs with fewer changes that is recommendable and as good as `x`; or else `x`."""
        design, *others = self._run([x, *fewer], _DECIDE)
        close = (each for each in others if not _is_worse(each, design, _JOINT_LOSS, 0.0))
        as_good = (each.x for each in close if not _is_worse(each, design, _WORTH_KEEPING))
        return next(filter(self.is_recommendable, as_good), x)

    def cheaper(self, x: Point, fewer: Sequence[Point]) -> list[Point]:
        """Where changes are the one objective: the designs that cost less than `x`, the cheapest first."""
        design, *others = self._run([x, *fewer], _DECIDE)
        return [each.x for each in sorted(others, key=lambda each: each.score) if each.score < design.score]

    def best_value(self, designs: Sequence[Point]) -> Point:
        """Where changes are one of several objectives: the best balance of gain and changes, counted from none."""
        baseline, *found = self._run([self._baseline, *designs], _SCREEN)
        found = [each for each in found if each.x != self._baseline and infeasibility(each) == (0, 0, False)]
        if not baseline.score.feasible:
            return designs[0]
        found = [each for each in found if self._gains(each, baseline)]
        values = np.array([each.score.objectives for each in (*found, baseline)])
        return next((each.x for each in found[pareto.compromise(values) :]), designs[0])

    def _with_least_sizes(self, start: Point, x: Point) -> Point:
        """Take each enlargement back a step at a time, while the mean is about as good as before the first step."""
        first, before = self._run([start, x], _DECIDE)
        for at in self._changes.sizes:
            for _ in range(_MOST_STEPS):
                option = self._variants.smaller(x, at) if x[at] > self._baseline[at] else x
                if option == x or not self._changes.count(option):
                    break
                if self._is_costly(option, before.x, _SCREEN):
                    break
                (after,) = self._run([option], _DECIDE)
                if _is_worse(after, before, _WORTH_KEEPING, 0.0) or _is_worse(after, first, _JOINT_LOSS):
                    break
                x = option
        return x

    def _is_costly(self, option: Point, x: Point, multiple: int) -> bool:
        after, before = self._run([option, x], multiple)
        return _is_worse(after, before, _WORTH_KEEPING)

    def _gains(self, design: Tried, baseline: Tried) -> bool:
        """Whether it is better than the baseline in something other than its changes, and recommendable."""
        losses = [loss for at, loss in enumerate(_losses(design, baseline)[0]) if at != self._changes.objective]
        return min(losses, default=0.0) < 0 and self._changes.is_recommendable(design, baseline)

    def _needless(self, x: Point, groups: Sequence[Group]) -> list[Group]:
        """The groups that can each be undone, the cheapest first."""
        options = {self._variants.undone(x, group): group for group in groups}
        racing = [each for each in options if each != x and self._changes.count(each)]
        for multiple, errors in ((_SCREEN, _CLEAR), (_DECIDE, _SIGNIFICANT)):
            design, *found = self._run([x, *racing], multiple)
            found = [each for each in found if not _is_worse(each, design, _WORTH_KEEPING, errors)]
            racing = [each.x for each in sorted(found, key=lambda each: _losses(each, design)[0].max())]
        return [options[each] for each in racing]

    def _undo_in_turn(self, start: Point, x: Point, needless: Sequence[Group]) -> Point:
        """Undo one group after another, passing over any that would make the loss since `start` too large."""
        (first,) = self._run([start], _DECIDE)
        for group in needless:
            if self._changes.count(option := self._variants.undone(x, group)):
                before, after = self._run([x, option], _DECIDE)
                if _is_worse(after, before, _WORTH_KEEPING):
                    continue
                if _losses(after, before)[0].max() <= 0 or not _is_worse(after, first, _JOINT_LOSS):
                    x = option
        return x

    def _ranked(self, options: list[tuple[Point, Group]]) -> list[Group]:
        scores = [each.score for each in self._run([x for x, _ in options], _SCREEN)]
        return [options[at][1] for at in sorted(range(len(options)), key=scores.__getitem__)]

    def _best(self, designs: list[Point], x: Point, multiple: int, count: int) -> list[Point]:
        """The `count` best, or best balanced, that are feasible, gain, and cost no more than `x` or the baseline."""
        baseline, design, *found = self._run([self._baseline, x, *designs], multiple)
        ceilings = [each for each in (baseline, design) if not each.score.failure]
        found = [each for each in found if each.score.feasible and not all(_costs_more(each, top) for top in ceilings)]
        found = [each for each in found if not baseline.score.feasible or self._gains(each, baseline)]
        before = np.array(baseline.score.objectives) if baseline.score.feasible else None
        best: list[Point] = []
        while found and len(best) < count:
            best.append(found.pop(preferred_index(np.array([each.score.objectives for each in found]), before)).x)
        return best

    def _run(self, designs: Sequence[Point], multiple: int) -> list[Tried]:
        return self._evaluator.answer([Trial(x, multiple * self._runs, _FIRST_SEED) for x in designs]) or []


def _losses(design: Tried, other: Tried) -> tuple[np.ndarray, np.ndarray]:
    """By objective: the share by which a design is worse than another on the same seeds, and its standard error."""
    runs, others = (np.array([each.objectives for each in tried.outcomes]) for tried in (design, other))
    shares = (runs - others) / np.maximum(np.abs(others.mean(axis=0)), 1e-12)
    return shares.mean(axis=0), (shares - shares[0]).std(axis=0, ddof=1) / math.sqrt(len(shares))


def _costs_more(design: Tried, other: Tried) -> bool:
    """Whether it is worse in an objective that has no noise, such as a width, where there is another objective."""
    loss, error = _losses(design, other)
    return len(loss) > 1 and bool(((error == 0) & (loss > 1e-9)).any())


def _is_less_feasible(design: Tried, other: Tried) -> bool:
    """A limit that holds narrowly counts against a design only if it is significantly closer than the other is."""
    if infeasibility(design) <= infeasibility(other):
        return False
    if not design.score.feasible:
        return True
    runs, others = (np.array([each.constraints for each in tried.outcomes]) for tried in (design, other))
    rise, is_noisy = runs - others, np.ptp(runs, axis=0) > 0
    return bool((rise.mean(axis=0) > _SIGNIFICANT * rise.std(axis=0, ddof=1) / math.sqrt(len(rise)))[is_noisy].any())


def _is_worse(design: Tried, other: Tried, share: float, errors: float = _SIGNIFICANT) -> bool:
    """Whether it is less feasible, or loses over `share` by so many standard errors. Any exact loss counts."""
    if design.score.failure or other.score.failure or _is_less_feasible(design, other):
        return True
    loss, error = _losses(design, other)
    return bool(np.where(error > 0, (loss > share) & (loss > errors * error), loss > 1e-9).any())
