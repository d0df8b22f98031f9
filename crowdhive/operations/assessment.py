"""Running a design, summing up its runs, and comparing two designs."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from crowdhive.results.summary import Summary, clipped, clipped_gain
from optimizer.evaluation.journal import Journal
from optimizer.evaluation.workers import Workers
from optimizer.search import Progress
from optimizer.statistics import estimate_with_p95, paired_gain
from problems.core.design import PLAIN_RUN, Design, RunOptions, RunResult
from problems.core.rule_results import RuleResult
from problems.kinds import design_of
from problems.objective import Runs
from problems.study.measures import MEASURES
from problems.study.study import Study


class Runner(NamedTuple):
    """What every stage of a search needs to run its simulations."""

    workers: Workers
    journal: Journal | None = None
    progress: Progress | None = None

    def counter(self, cost: int, before: int = 0) -> Progress:
        """Progress for a stage that counts evaluations of `cost` simulations each, after `before` simulations."""
        progress = self.progress or (lambda done, total: None)
        return lambda done, total: progress(before + cost * done, before + cost * total)


class Assessment(NamedTuple):
    summary: Summary
    situations: dict[str, Summary]
    rules: list[RuleResult]  # all but the limits on what was not measured
    left_behind: str  # a warning; empty if everyone got out


def estimates(runs: Runs) -> Summary:
    return {name: clipped(estimate_with_p95(values), name) for name, values in runs.items()}


def padded(runs: Runs, count: int) -> Runs:
    """A design that was rejected without a run has one outcome, with no value: repeat it for all `count` runs."""
    return {name: values * (count // len(values)) for name, values in runs.items()}


def gains(before: Runs, after: Runs) -> Summary:
    found = {name: paired_gain(before[name], after[name], maximised=MEASURES[name].maximised) for name in after}
    return {name: clipped_gain(gain, name) for name, gain in found.items()}


def is_confirmed_by(claimed: Summary, found: Summary) -> bool:
    """Whether every significant gain is significant again, and nothing has become significantly worse."""
    is_repeated = all((found[name].low or 0.0) > 0 for name, each in claimed.items() if (each.low or 0.0) > 0)
    return is_repeated and not any(
        (found[name].high or 0.0) < 0 <= (each.high or 0.0) for name, each in claimed.items()
    )


def assess(
    design: Design, results: Sequence[Sequence[RunResult]], names: Sequence[str], limited: Sequence[str] | None = None
) -> Assessment:
    """Estimate the measures and check the rules. `results` is by seed, then by situation.

    `limited` are the measures whose limits are checked, if not the design's own.
    """
    summary = estimates({name: [design.combined(name, runs) for runs in results] for name in names})
    situations = {
        situation: estimates({name: [runs[index].measures[name] for runs in results] for name in names})
        for index, situation in enumerate(design.situation_names)
    }
    rules = [RuleResult.of(check) for check in design.layout_checks]
    by_seed = [
        design.simulated_checks([{name: run.measures[name] for name in names} for run in runs], limited)
        for runs in results
    ]
    rules += [RuleResult.of_runs(checks[0], [each.value for each in checks]) for checks in zip(*by_seed, strict=True)]
    named = {name: each for name, each in situations.items() if name is not None}
    return Assessment(summary, named, rules, _left_behind([run for runs in results for run in runs]))


def _left_behind(runs: list[RunResult]) -> str:
    incomplete = [run for run in runs if run.left_behind()]
    if not incomplete:
        return ""
    first = incomplete[0]
    return f"people stayed behind in {len(incomplete)} of {len(runs)} runs; on seed {first.seed}, {first.left_behind()}"


def run_seeds(
    study: Study, seeds: Sequence[int], measures: Collection[str], options: RunOptions = PLAIN_RUN
) -> Sequence[Sequence[RunResult]]:
    """Simulate the baseline: a task for a worker. `options` are for the first seed."""
    design, first = design_of(study), int(options != PLAIN_RUN)
    return [*(design.run(seed, measures, options) for seed in seeds[:first]), *design.run_each(seeds[first:], measures)]
