"""Sensitivity: each variable of one design, moved by itself while the others stay, on common seeds."""

import math
import zlib
from collections.abc import Callable, Sequence
from itertools import takewhile

import numpy as np

from crowdhive.operations.assessment import gains, padded
from crowdhive.results.sensitivity import Effect, Probe, Response, Sensitivity
from crowdhive.results.summary import Summary
from optimizer.evaluation.evaluator import Evaluator
from optimizer.evaluation.journal import Journal
from optimizer.evaluation.workers import Workers
from optimizer.outcomes import Tried
from optimizer.seeds import Stage
from optimizer.space import Point, Space
from problems.kinds import kind_of
from problems.objective import StudyObjective, space_of
from problems.study.study import Study

_LEVELS, _RUNS = (2, 12), (2, 20)  # of a variable, and at each: at least and at most
_LEAST_EACH = 6  # evaluations for a variable
_SMALL_COST = (0.02, 0.05)  # a small cost is a quarter of the gain, within these shares of the objective
_FINEST = 0.01  # the least share of the range that is halved at an edge of the tolerance
_SIGNIFICANCE = 0.05


def sensitivity_of(
    study: Study,
    centre: Point,
    gain: Summary,
    searched: int,
    seed: int,
    workers: Workers,
    journal: Journal | None = None,
    on_spent: Callable[[int, int], None] = lambda done, total: None,
) -> Sensitivity:
    """Vary each variable of `centre`, whose `gain` is known. The effort grows with the evaluations `searched`."""
    count, objective = len(centre), StudyObjective(study)
    ample, rounds = kind_of(study).sensitivity_effort
    each = max(searched / 3 / count, _LEAST_EACH, min(ample, searched / count))
    levels = int(np.clip(math.sqrt(1.5 * each), *_LEVELS))
    runs = int(np.clip(each // levels, *_RUNS))
    small_cost = {name: float(np.clip((found.mean or 0.0) / 4, *_SMALL_COST).round(2)) for name, found in gain.items()}
    space = space_of(study)
    own_seed = zlib.crc32(f"influence {seed}".encode()) >> 2
    values = [_first_values(space, centre, at, max(levels - rounds, _LEVELS[0])) for at in range(count)]
    planned = runs * sum(len(own) + 2 * rounds for own in values)
    evaluator = Evaluator(objective, own_seed, Stage.ASSESS, workers, journal, lambda done: on_spent(done, planned))
    for _ in range(1 + rounds):
        rows = [[(*centre[:at], value, *centre[at + 1 :]) for value in sorted(own)] for at, own in enumerate(values)]
        xs = list(dict.fromkeys(x for row in rows for x in row))
        judged = dict(zip(xs, evaluator.run(xs, runs), strict=True))
        responses = [
            _response(objective, at, [judged[x] for x in row], row.index(centre), runs, small_cost)
            for at, row in enumerate(rows)
        ]
        values = [own | _allowed(space, centre, at, _at_the_edges(responses[at])) for at, own in enumerate(values)]
    responses.sort(
        key=lambda found: max((each.is_clear, each.share or 0.0) for each in found.effects.values()), reverse=True
    )
    return Sensitivity(responses, small_cost, runs, evaluator.spent)


def _first_values(space: Space, centre: Point, at: int, levels: int) -> set[float]:
    """The values to try first: out to both ends of the range, and closer together near the design."""
    own = centre[at]
    spans = np.array([space.low[at] - own, space.high[at] - own])
    weights = np.sqrt(np.abs(spans))
    counts = np.maximum(np.round(levels * weights / (weights.sum() or 1.0)), 1)
    values = np.concatenate(
        [own + span * (np.arange(1, n + 1) / n) ** 2 for span, n in zip(spans, counts, strict=True)]
    )
    return {own} | _allowed(space, centre, at, values.tolist())


def _at_the_edges(response: Response) -> list[float]:
    """The values to try next: on each side, between the last probe that cost little and the first that cost more."""
    values = [each.value for each in response.probes]
    low, high = (values.index(end) for end in response.tolerance)
    gaps = [
        (values[inner], values[outer])
        for inner, outer in ((low, low - 1), (high, high + 1))
        if 0 <= outer < len(values)
    ]
    return [(inner + outer) / 2 for inner, outer in gaps if abs(outer - inner) > _FINEST * (values[-1] - values[0])]


def _allowed(space: Space, centre: Point, at: int, values: list[float]) -> set[float]:
    points = np.tile(centre, (len(values), 1))
    points[:, at] = values
    return set(space.repair(points)[:, at].tolist())


def _response(
    objective: StudyObjective, at: int, row: Sequence[Tried], middle: int, runs: int, small_cost: dict[str, float]
) -> Response:
    tables = [padded(objective.runs_of(each), runs) for each in row]
    probes = [
        Probe(each.x[at], gains(tables[middle], table), each.score.feasible)
        for each, table in zip(row, tables, strict=True)
    ]

    def is_cheap(found: Probe) -> bool:
        return found.feasible and all(
            each.mean is not None and -each.mean <= small_cost[name] for name, each in found.gain.items()
        )

    below, above = (list(takewhile(is_cheap, side)) for side in (probes[:middle][::-1], probes[middle + 1 :]))
    near = [*below[::-1], probes[middle], *above]
    return Response(
        variable=objective.study.variables[at].name,
        value=probes[middle].value,
        probes=probes,
        effects={name: _effect(np.array([each[name] for each in tables], float), middle) for name in objective.names},
        tolerance=(near[0].value, near[-1].value),
        worst_cost=max(-(each.low or 0.0) for found in near for each in found.gain.values()) + 0.0,
    )


def _effect(table: np.ndarray, middle: int) -> Effect:
    """Test a variable's effect by two-way analysis of variance: a row for each value, and a column for each seed."""
    from scipy.special import fdtrc

    own, table = abs(table[middle].mean()), table[np.isfinite(table).all(axis=1)]
    if len(table) < 2 or not own > 0:
        return Effect(None, False)
    means, (levels, runs) = table.mean(axis=1), table.shape
    freedom = (levels - 1) * (runs - 1)
    noise = ((table - means[:, None] - table.mean(axis=0) + table.mean()) ** 2).sum() / freedom
    ratio = runs * means.var(ddof=1) / (noise + (1e-9 * own) ** 2)
    return Effect(float(np.ptp(means) / own), bool(fdtrc(levels - 1, freedom, ratio) < _SIGNIFICANCE))
