"""The optimisers on any function."""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crowdhive.errors import NoFeasibleDesign
from crowdhive.operations.arguments import (
    BUDGET_PER_VARIABLE,
    DEFAULT_SEED,
    ProgressLike,
    as_function,
    checked_algorithm,
    checked_seed,
    shows_progress,
    whole,
    workers_for,
)
from crowdhive.output.files import as_path
from crowdhive.output.logbook import open_logbook
from crowdhive.results.base import Tabular
from crowdhive.results.rows import Row, estimate_columns
from optimizer.algorithms import ALGORITHMS
from optimizer.algorithms.base import Algorithm, Options
from optimizer.evaluation.journal import Journal
from optimizer.outcomes import Outcome
from optimizer.search import Search, SearchResult
from optimizer.space import Point, Space
from optimizer.statistics import Estimate, estimate
from optimizer.thinning import thin
from problems.study import limits
from problems.study.text.quantities import counted

_INTEGERS_HINT = "integers: give the indices of the whole-number variables, as in [0, 2]"
_BREAKS_A_CONSTRAINT = 1.0


@dataclass(frozen=True, repr=False)
class Minimum(Tabular):
    """`x` and `f` have a row per design: the best, or the front in order of its first objective."""

    x: NDArray[np.float64]
    f: NDArray[np.float64]
    estimates: list[list[Estimate]]  # of each entry of f; with an interval if the function is noisy
    evaluations: int  # of the function, in all
    failures: int  # evaluations that raised or were not finite
    warnings: list[str]

    def _rows(self) -> list[Row]:
        return [
            {f"x{at}": value for at, value in enumerate(x)}
            | estimate_columns({f"f{at}": each for at, each in enumerate(estimates)})
            for x, estimates in zip(self.x.tolist(), self.estimates, strict=True)
        ]

    def _headline(self) -> str:
        found = f"f = {self.f[0, 0]:.6g}" if self.f.size == 1 else f"a front of {counted(len(self.f), 'design')}"
        return f"{found} after {counted(self.evaluations, 'evaluation')}"


@dataclass(frozen=True)
class _Function:
    f: Callable[..., Any]
    takes_seed: bool
    constraints: Callable[[NDArray[np.float64]], ArrayLike] | None

    def __call__(self, x: Point, seed: int) -> Outcome:
        if self.constraints is not None:
            excess = float(np.maximum(_finite(self.constraints(np.array(x)), "constraints"), 0).sum())
            if excess > 0:
                failure = _BREAKS_A_CONSTRAINT + math.log1p(excess)
                return Outcome(failure=failure, note=f"constraints are exceeded by {excess:.4g}", simulated=False)
        values = _finite(self.f(np.array(x), seed=seed) if self.takes_seed else self.f(np.array(x)), "f")
        if not values:
            raise ValueError("f returned no number")
        return Outcome(values)


def _finite(result: Any, source: str) -> tuple[float, ...]:
    values = (float(result),) if isinstance(result, float) else tuple(map(float, np.ravel(result)))
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{source} returned {result}")
    return values


@shows_progress("Minimising")
def minimize(
    f: Callable[..., Any],
    bounds: Sequence[tuple[float, float]],
    *,
    algorithm: str | None = None,
    budget: int | None = None,
    seed: int = DEFAULT_SEED,
    noisy: bool = False,
    constraints: Callable[[NDArray[np.float64]], ArrayLike] | None = None,
    integers: Iterable[int] = (),
    jobs: int | None = 1,
    journal: str | os.PathLike[str] | None = None,
    food_sources: int | None = None,
    limit: int | None = None,
    iterations: int | None = None,
    archive: int | None = None,
    batch: int | None = None,
    scheduler: str | None = None,
    progress: ProgressLike = None,
) -> Minimum:
    """Minimise any function by the algorithms of `optimise`.

    f: a function of a 1-D array that returns a number, or a sequence of them for a front.
    bounds: a (low, high) for each variable.
    algorithm: its name; by default "abc" for one objective and "moabc" for several.
    budget: calls of `f` spent searching; 1,000 per variable unless `iterations` ends the search.
    seed: a whole number. The same one gives the same result.
    noisy: call `f` repeatedly, then choose and report on further calls. If `f` has a parameter `seed`, every
        design is given the same ones.
    constraints: a function whose values must all be zero or less; `f` is not called where they are not.
    integers: the indices of the variables that take whole numbers.
    jobs: processes; None for all cores.
    journal: a file that lets the same call resume. It cannot tell whether `f` has changed.
    food_sources, limit, iterations: the colony's size, the failed moves after which a source is abandoned,
        and the most cycles.
    archive: the most designs on a front: 100, or 12 under noise.
    batch, scheduler: the fewest designs tried at once, and the address of a Dask scheduler to try them on.
    progress: True for a bar, or a function that is called with the calls of `f` made and their likely total.

    Raises ValueError for bad arguments, and NoFeasibleDesign, with the first error, if nothing gave a result.
    """
    if not callable(f) or not (constraints is None or callable(constraints)):
        raise ValueError("f and constraints must each be one function of one array")
    if not isinstance(integers, Iterable):
        raise ValueError(_INTEGERS_HINT)
    space, name, seed = _space(bounds, list(integers)), checked_algorithm(algorithm), checked_seed(seed)
    options = Options(
        noisy=bool(noisy),
        food_sources=_setting("food_sources", food_sources, 2, limits.BATCH),
        limit=_setting("limit", limit, 1, 10**9),
        iterations=_setting("iterations", iterations, 1, 10**9),
        archive=_setting("archive", archive, 2, limits.FRONT if noisy else limits.BATCH),
        batch=_setting("batch", batch, 1, limits.BATCH) or 1,
    )
    usual = min(BUDGET_PER_VARIABLE * space.size, limits.BUDGET)
    budget = _setting("budget", budget, 1, limits.BUDGET)
    planned, budget = budget or usual, budget or (limits.BUDGET if iterations else usual)
    owner = {
        "set of bounds": [space.low.tolist(), space.high.tolist(), space.whole.tolist()],
        "algorithm": name,
        "seed": seed,
        "setting": [options.noisy, constraints is not None, options.food_sources, options.limit],
        "archive": options.archive,
        "batch": None if options.batch == 1 else options.batch,
    }
    workers, function = workers_for(jobs, scheduler), _Function(f, options.noisy and _takes_seed(f), constraints)
    with workers, open_logbook(as_path(journal), owner, {"budget": planned}) if journal else nullcontext() as log:
        book = Journal(log) if log else None
        options = replace(options, planned=book.planned(planned) if book else planned)

        def fitted(objectives: int) -> Algorithm:
            kind = ALGORITHMS[checked_algorithm(algorithm, objectives)]
            return kind(space, seed, replace(options, objectives=objectives))

        findings = Search(fitted(1), function, seed, workers, book, as_function(progress), fitted).run(budget)
    return _minimum(findings, options.noisy, journal)


def _minimum(findings: SearchResult, noisy: bool, journal: str | os.PathLike[str] | None) -> Minimum:
    designs, errors, spent = findings.designs, findings.errors, sum(findings.spent.values())
    kept = f" (failures stay in {journal}: delete it once f is fixed)" if journal else ""
    warnings = [f"{len(errors)} of {spent} evaluations failed; the first with {errors[0]}{kept}"] if errors else []
    if not designs[0].score.feasible:
        raise NoFeasibleDesign(warnings[0] if errors else f"nothing is feasible; at best {designs[0].note}")
    if noisy:
        designs = thin(designs, [0.0])
    designs = sorted(designs, key=lambda each: each.score)
    runs = [zip(*(outcome.objectives for outcome in design.outcomes), strict=True) for design in designs]
    estimates = [[estimate(values) for values in each] for each in runs]
    means = np.array([[each.mean for each in row] for row in estimates])
    return Minimum(np.array([design.x for design in designs]), means, estimates, spent, len(errors), warnings)


def _setting(name: str, value: Any, least: int, most: int) -> int | None:
    return None if value is None else whole(name, value, least, most)


def _takes_seed(f: Callable[..., Any]) -> bool:
    try:
        return "seed" in inspect.signature(f).parameters
    except ValueError:  # a built-in without a signature
        return False


def _space(bounds: Sequence[tuple[float, float]], integers: list[int]) -> Space:
    try:
        low, high = np.array(bounds, float).reshape(len(bounds), 2).T
    except (TypeError, ValueError):
        raise ValueError("bounds: give a list of (low, high), one for each variable") from None
    if not len(low):
        raise ValueError("bounds: is empty; give a (low, high) for each variable")
    is_whole = np.zeros(len(low), bool)
    for index in integers:
        if isinstance(index, bool | np.bool_):
            raise ValueError(_INTEGERS_HINT)
        is_whole[whole("an entry of integers", index, 0, len(low) - 1)] = True
    low[is_whole], high[is_whole] = np.ceil(low[is_whole]), np.floor(high[is_whole])
    for index in np.flatnonzero(~(np.isfinite(low) & np.isfinite(high) & (low <= high))).tolist():
        raise ValueError(f"bounds[{index}] is {bounds[index]}; give finite (low, high) with a value between them")
    return Space(low, high, is_whole)
