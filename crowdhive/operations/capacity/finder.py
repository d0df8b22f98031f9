"""The capacity of one study under one set of settings. docs/capacity.md describes the method."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from crowdhive.operations.assessment import assess
from crowdhive.operations.capacity.load_runs import LoadRun, LoadRuns
from crowdhive.results.capacity import CLOGGING, LEFT_BEHIND, CapacityEstimate
from crowdhive.results.sweep import SweepPoint
from optimizer.bisection import last_true
from optimizer.chance_constraints import deciding_rank, is_settled
from problems.core.design import Design
from problems.core.flow import worst_state
from problems.core.loads import Load, values_at
from problems.core.rule_results import RuleResult
from problems.kinds import design_of, kind_of
from problems.study.errors import Unbuildable
from problems.study.study import Study

_FIRST_STEP, _NEAR_STEP, _LONGEST_STEP = (
    1.16,
    1.04,
    2.0,
)  # factors: from the stated load; from a known capacity; longest
_MOST_GROWTH = 256  # the highest load tried, as a multiple of the stated one


class Verdict(Enum):
    PASSES, UNDECIDED, FAILS = range(3)


class _LoadResult(NamedTuple):
    """What the runs so far show of one load."""

    point: SweepPoint
    broken: list[RuleResult]
    failed_share: float  # of the runs, that are overloaded or leave people behind
    limited_by: str  # empty if these runs pass


class CapacityFinder:
    """Loads lie on a geometric grid, and are known by their index on it; 0 is the stated load."""

    def __init__(self, study: Study, loads: Sequence[Load], runs: LoadRuns) -> None:
        self._study, self._loads, self._runs, self._kind = study, loads, runs, kind_of(study)
        self._design, self._ratio = design_of(study), 1 + self._kind.load_step
        self._results: dict[float, _LoadResult] = {}
        lightest = self._design.at_load(values_at(loads, loads[0].least))
        self.always_broken = [RuleResult.of(each) for each in lightest.layout_checks if each.excess > 0]
        self.measures = tuple(dict.fromkeys([*lightest.flow_measures, *study.spec.rules.simulated_limits]))
        self.is_limited = bool(self.measures or study.spec.rules.preset)
        self.measures = self.measures or ("evacuation_time",)
        least, usual = study.spec.rules.least_runs, self._kind.default_runs
        most = max(self._kind.most_runs_at_a_load, 2 * least)
        counts = {self._kind.screening_runs, usual, 2 * usual, 4 * usual, least or usual, most}
        self._counts = sorted(count for count in counts if count <= most)

    @property
    def points(self) -> list[SweepPoint]:
        return [self._results[value].point for value in sorted(self._results)]

    def find(self, near: float | None = None) -> CapacityEstimate:
        """Locate the boundary on few runs, and then step away from it until more runs settle each side."""
        load, screening = self._loads[0], self._kind.screening_runs
        if not self.is_limited:
            self._result_at(0, screening)
            return CapacityEstimate(None, None, None, "")
        top = self._index_of(min(load.most, _MOST_GROWTH * load.value))
        fits = range(
            self._index_of(load.least), last_true(self._fits, 0, self._steps(_LONGEST_STEP), range(top + 1)) + 1
        )
        start, steps = (self._index_of(near), _NEAR_STEP) if near else (0, _FIRST_STEP)
        edge = last_true(lambda k: not self._result_at(k, screening).limited_by, start, self._steps(steps), fits)
        single = range(1, self._steps(_LONGEST_STEP).stop)
        below = range(fits.start, min(edge + 1, fits.stop))
        low = last_true(lambda k: self._verdict(k) is Verdict.PASSES, edge, single, below)
        above = range(low + 1, fits.stop)
        high = last_true(lambda k: self._verdict(k) is not Verdict.FAILS, edge + 1, single, above) + 1
        first_not_passed = self._result_at(low + 1, screening) if low + 1 in fits else None
        worst = self._result_at(high, screening) if high in fits else first_not_passed
        if low < fits.start and first_not_passed and first_not_passed.limited_by:
            worst = first_not_passed
        return CapacityEstimate(
            low=self._value_at(low) if low in fits else None,
            high=self._value_at(high) if high in fits else None,
            limited_by=(worst.limited_by or None) if worst else None,
            reason=worst.point.fault if worst else "",
        )

    def _steps(self, factor: float) -> range:
        return range(*(max(1, round(math.log(each, self._ratio))) for each in (factor, _LONGEST_STEP)))

    def _index_of(self, value: float) -> int:
        index = math.log(value / self._loads[0].value, self._ratio)
        return math.floor(index) if index < 0 else math.ceil(index)

    def _value_at(self, index: int) -> float:
        return self._loads[0].rounded(self._loads[0].value * self._ratio**index)

    def _design_at(self, index: int) -> Design:
        return self._design.at_load(values_at(self._loads, self._value_at(index)))

    def _fits(self, index: int) -> bool:
        try:
            self._design_at(index)
        except Unbuildable:
            return False
        return True

    def _verdict(self, index: int) -> Verdict:
        """Add runs until they settle it, or until no further runs could show that it passes."""
        for count in self._counts:
            found = self._result_at(index, count)
            if found.failed_share > 0.5 or any(not each.is_close for each in found.broken):
                return Verdict.FAILS
            limits, is_sampled = found.point.limits, count >= self._kind.default_runs
            if not found.limited_by and is_sampled and not any(each.is_close for each in limits):
                return Verdict.PASSES
            if is_sampled and (found.failed_share or any(self._cannot_be_demonstrated(each) for each in limits)):
                break
        return Verdict.UNDECIDED

    def _cannot_be_demonstrated(self, limit: RuleResult) -> bool:
        most, broken = self._counts[-1], limit.broken_runs
        if limit.in_runs is None:
            return False
        return most - broken <= deciding_rank(most, limit.in_runs) or not is_settled(broken, most, limit.in_runs)

    def _result_at(self, index: int, count: int) -> _LoadResult:
        value = self._value_at(index)
        values = values_at(self._loads, value)
        results = self._runs.at(self._study, values, self.measures, count)
        self._results[value] = self._assessed(self._design_at(index), values, results)
        return self._results[value]

    def _assessed(self, design: Design, values: dict[str, float], results: list[list[LoadRun]]) -> _LoadResult:
        found = assess(design, results, self.measures, self._study.spec.rules.simulated_limits)
        ignored = {each.rule for each in self.always_broken}
        broken = [each for each in found.rules if not each.holds and each.rule not in ignored]
        states = [run.state for runs in results for run in runs if run.state]
        state = worst_state(states) if states else None
        failed = sum(any(run.left or (run.state and run.state.overload) for run in runs) for runs in results)
        limited_by, fault, status = "", "", ""
        if found.left_behind:
            limited_by, fault, status = LEFT_BEHIND, found.left_behind, "leaves people behind"
        elif state and state.overload:
            share = f" ({failed} of {len(results)} runs)" * (failed < len(results))
            limited_by, fault, status = state.limit or CLOGGING, state.overload + share, "overloaded"
        elif broken:
            limited_by, fault, status = broken[0].rule, "; ".join(each.sentence for each in broken), "breaks a rule"
        limits = [each for each in found.rules if each.runs]
        point = SweepPoint(values, found.summary, found.situations, fault, status, limits=limits, flow_state=state)
        return _LoadResult(point, broken, failed / len(results), limited_by)
