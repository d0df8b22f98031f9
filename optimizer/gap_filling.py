"""Filling the widest gaps of a thinned front.

The gaps are found on the report's seeds, but what fills one is chosen on the choosing seeds. So its reported figures
are as free of selection as those of the other designs.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer import pareto
from optimizer.algorithms.base import points_of
from optimizer.evaluation.evaluator import Evaluator
from optimizer.outcomes import Rated, Tried
from optimizer.selection import StageBudget, infeasibility
from optimizer.space import Point, Space, Vector
from optimizer.thinning import beats, has_room_between, thin

_NARROW = 0.2  # of the front's range in each objective: a shorter gap is left
_INSIDE = 0.85  # of a gap: the farthest that a design may be from either end, to count as filling it
_FROM_SEARCH = 3  # candidates for each gap


class Gap(NamedTuple):
    width: float
    one: Tried
    other: Tried


def gaps_of(front: Sequence[Tried], scale: Vector | None = None) -> list[Gap]:
    """The edges of the front's minimum spanning tree, the longest first. With two objectives they join neighbours."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    values = _values(front) / (_scale(front) if scale is None else scale)
    tree = minimum_spanning_tree(np.linalg.norm(values[:, None] - values, axis=2)).tocoo()
    edges = zip(tree.data.tolist(), tree.row.tolist(), tree.col.tolist(), strict=True)
    gaps = (Gap(width, front[one], front[other]) for width, one, other in edges)
    return sorted(gaps, key=lambda gap: -gap.width)


class GapFiller(NamedTuple):
    choosing: Evaluator
    reporting: Evaluator
    space: Space
    shortlist: Sequence[Rated]  # of the search
    sizes: StageBudget
    cost_variables: Sequence[int]
    resolutions: Sequence[float]
    simplified: Callable[[Point], Point]

    def filled(self, designs: list[Tried], baseline: Tried | None) -> list[Tried]:
        """The feasible `designs`, the preferred one first, with others in their widest gaps."""
        base, tried = [baseline] if baseline and baseline.score.feasible else [], set[frozenset[Point]]()
        for _ in range(self.sizes.gaps):
            front = self._front(designs, base)
            wide = (gap for gap in gaps_of(front) if gap.width > _NARROW and _ends(gap) not in tried)
            if (gap := next((each for each in wide if has_room_between(each.one, each.other)), None)) is None:
                break
            tried.add(_ends(gap))
            if (x := self._best_in(gap, {each.x for each in (*designs, *base)})) is None:
                continue
            (new,) = self.reporting.run([x], self.sizes.report_runs)
            if new.score.feasible and any(each is new for each in self._front([*designs, new], base)):
                designs = self._with(new, designs, base) if len(designs) >= self.sizes.front else [*designs, new]
        return designs

    def _front(self, designs: list[Tried], base: list[Tried]) -> list[Tried]:
        return thin([*designs, *base], self.resolutions, keep_first=True)

    def _best_in(self, gap: Gap, known: set[Point]) -> Point | None:
        """The candidate nearest the middle of a gap, of those that neither end and no other candidate dominates."""
        runs = self.sizes.deciding_runs
        ends = self.choosing.run([gap.one.x, gap.other.x], runs)
        if any(each.score.failure for each in ends):
            return None
        candidates = [x for x in dict.fromkeys(self._candidates(ends)) if x not in known]
        found = self.choosing.run(candidates, runs)
        every = [*ends, *(each for each in found if infeasibility(each) == (0, 0, False))]
        values = _values(every) / _scale([gap.one, gap.other])
        reach = np.linalg.norm(values[:, None] - values[:2], axis=2).max(axis=1)
        inside = [at for at in pareto.nondominated(values) if reach[at] < _INSIDE * reach[0]]
        x = self.simplified(every[min(inside, key=reach.__getitem__)].x) if inside else None
        return None if x in known else x

    def _candidates(self, ends: Sequence[Tried]) -> list[Point]:
        """The design halfway; each end at the cost halfway; and the search's best designs about the middle."""
        rows, costs = np.array([each.x for each in ends]), list(self.cost_variables)
        middle, blends = rows.mean(axis=0), rows.copy()
        blends[:, costs] = middle[costs]
        found = points_of(self.space.repair(np.vstack([middle, blends])))
        if others := [each for each in self.shortlist if each.score.feasible and each.x not in (ends[0].x, ends[1].x)]:
            shortfalls = ((pareto.values_of(others) - _values(ends).mean(axis=0)) / _scale(ends)).max(axis=1)
            found += [others[at].x for at in np.argsort(shortfalls, kind="stable")[:_FROM_SEARCH]]
        return found

    def _with(self, new: Tried, designs: list[Tried], base: list[Tried]) -> list[Tried]:
        """Make room in a full list: drop a design that thinning drops, or else the one that leaves the least gap."""
        front = self._front([*designs, new], base)
        kept, ends = {each.x for each in front}, {front[at].x for at in _values(front).argmin(axis=0)}
        if spare := [each for each in designs[:0:-1] if each.x not in kept]:
            dropped = min(spare, key=lambda each: any(beats(each, own, self.resolutions) for own in base))
        else:
            inner, scale = [each for each in (new, *designs[1:]) if each.x not in ends], _scale(front)

            def widths_without(design: Tried) -> list[float]:
                return [gap.width for gap in gaps_of([each for each in front if each is not design], scale)]

            dropped = min(inner, key=widths_without, default=new)
        return [each for each in (*designs, new) if each is not dropped]


def _ends(gap: Gap) -> frozenset[Point]:
    return frozenset((gap.one.x, gap.other.x))


def _values(designs: Sequence[Tried]) -> Vector:
    return np.array([each.score.objectives for each in designs])


def _scale(designs: Sequence[Tried]) -> Vector:
    """Their range in each objective. One in which they are alike does not count."""
    ranges = np.ptp(_values(designs), axis=0)
    return np.where(ranges > 0, ranges, np.inf)
