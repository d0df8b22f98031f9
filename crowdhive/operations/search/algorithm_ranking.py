"""Scoring the searches of a comparison of algorithms."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from crowdhive.errors import NoFeasibleDesign
from crowdhive.operations.repeat_command import repeat_command
from crowdhive.results.base import ReportData
from crowdhive.results.comparison import SIGNIFICANCE, AlgorithmScores, ComparisonResult
from optimizer import pareto
from optimizer.benchmarking import Benchmark, Rows, SearchScores
from problems.objective import StudyObjective, shortfall, signed
from problems.study.measures import MEASURES
from problems.study.study import baseline_of

Scorer = Callable[[Rows], float | None]


def comparison_of(
    objective: StudyObjective, benchmark: Benchmark, entries: dict[str, list[SearchScores]], warnings: list[str]
) -> ComparisonResult:
    study, names, cost = objective.study, objective.names, objective.cost
    (current,) = benchmark.judge().run([baseline_of(study)], benchmark.judge_runs)
    baseline = [list(current.score.objectives)] if current.score.feasible else []
    every = [entry for each in entries.values() for entry in each]
    if not any(entry.final for entry in every):
        misses = benchmark.judge().run([tuple(entry.favourite) for entry in every], benchmark.judge_runs)
        fault = objective.fault_of(min(misses, key=shortfall)) or "only the baseline is feasible"
        raise NoFeasibleDesign(f"{study.path}: no search ended with a feasible design. The nearest miss: {fault}")
    score, box = _scorer(names, [row for entry in every for row in entry.final], baseline)
    records = {
        name: AlgorithmScores(
            [score(entry.final) for entry in each],
            [[score(rows) for rows in entry.on_the_way] for entry in each],
            [cost * entry.searched for entry in each],
        )
        for name, each in entries.items()
    }
    budget, repeats = cost * benchmark.options.planned, len(every) // len(entries)
    options = {"repeats": repeats, "budget": budget, "runs": benchmark.judge_runs, "seed": benchmark.judge_seed}
    return ComparisonResult(
        title=study.title,
        model=study.spec.simulation.model,
        budget=budget,
        repeats=repeats,
        runs=benchmark.judge_runs,
        score=names[0] if len(names) == 1 else "hypervolume",
        higher_is_better=len(names) > 1 or MEASURES[names[0]].maximised,
        baseline=score(baseline) if baseline else None,
        box=box,
        checkpoints=[cost * each for each in benchmark.checkpoints],
        algorithms=records,
        simulations=cost * (sum(entry.spent for entry in every) + sum(each.simulated for each in current.outcomes)),
        warnings=[*warnings, *_warnings(entries, benchmark.options.planned)],
        study=study,
        report_data=ReportData([repeat_command("compare", study, algorithms=",".join(entries), **options)]),
    )


def _scorer(names: tuple[str, ...], found: Rows, baseline: Rows) -> tuple[Scorer, dict[str, list[float]] | None]:
    if len(names) == 1:
        return lambda rows: signed(names[0], rows[0][0]) if rows else None, None
    values = np.array(found + baseline)
    # The baseline and the median widen the box where the joint front is hardly more than a point.
    best = values.min(axis=0)
    worst = np.vstack([values[pareto.nondominated(values)], np.median(values, axis=0), *baseline]).max(axis=0)
    box = {
        name: [signed(name, a), signed(name, b)]
        for name, a, b in zip(names, best.tolist(), worst.tolist(), strict=True)
    }
    return lambda rows: pareto.hypervolume(np.array(rows), best, worst), box


def _warnings(entries: dict[str, list[SearchScores]], budget: int) -> Iterator[str]:
    for name, each in entries.items():
        if failed := sum(not entry.final for entry in each):
            yield f"{failed} of {len(each)} searches by {name} ended with no feasible design, and rank last"
        if short := sum(entry.searched < budget for entry in each):
            yield f"{short} of {len(each)} searches by {name} ended before their budget was spent"
        if errors := sum(entry.errors for entry in each):
            yield f"{errors} simulations for {name} failed; `optimise` with it shows why"
    pairs = math.comb(len(entries), 2)
    if pairs * 2 / math.comb(2 * len(each), len(each)) >= SIGNIFICANCE:
        yield f"with {len(each)} repeats no difference can be significant; use more"
