"""A study as a pymoo Problem, for an optimiser of the user's own."""

import math
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real

from crowdhive.operations.arguments import DEFAULT_SEED, StudyLike, checked_jobs, checked_seed, study_from, whole
from crowdhive.operations.search.settings import budget_for, window_warnings
from optimizer.evaluation.evaluator import evaluate
from optimizer.evaluation.workers import Workers, cores
from optimizer.outcomes import RAISED, Outcome, Tried
from optimizer.seeds import Stage, seeds_for
from optimizer.space import Point, Space, Vector
from problems.kinds import design_of, kind_of
from problems.objective import StudyObjective, signed, space_of
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.mappings.values import described
from problems.study.schema.tables import claim_name
from problems.study.study import Study, baseline_of, values_of
from problems.study.text.quantities import counted
from problems.study.variables import Variable

NO_VALUE = 1e12  # in F; finite, since some optimisers do arithmetic with it
_FAILED = 1e3  # in G: more than a rule is ever broken by, as a share of its bound, in a design worth keeping
_TRIED_TO_BUILD = 200  # designs, to learn the rules of a study whose baseline cannot be built
_SERIAL_SECONDS = 1.0  # s spent in all before workers are started by default

Values = ArrayLike | Mapping[str, float]


class StudyProblem(Problem):
    """What `problem` returns. A design is an array in the order of `variables`, or a mapping by their names.

    F has a column for each of `objectives`: its mean over the runs, times its entry in `signs`. G has one for each of
    `constraints`, zero or less where it holds.
    """

    def __init__(self, study: Study, seeds: list[int], jobs: int | None) -> None:
        self.study, self.seeds, self.variables = study, seeds, study.variables
        self._objective, self._space = StudyObjective(study, simulates_all=True), _unrounded_space(study)
        self._jobs, self._seconds = jobs, 0.0
        self.objectives = self._objective.names
        self.signs = np.array([signed(name, 1.0) for name in self.objectives])
        self.constraints = ("has_result", *_rule_names(study, self._space))
        self.baseline, self.repair = np.array(baseline_of(study)), _Nearest()
        self.warnings = [*kind_of(study).warnings(), *kind_of(study).measure_warnings(self.objectives)]
        self.warnings += window_warnings(study)
        super().__init__(
            n_var=len(self.variables),
            n_obj=len(self.objectives),
            n_ieq_constr=len(self.constraints),
            xl=self._space.low,
            xu=self._space.high,
            vtype=int if all(each.whole or each.is_flag for each in self.variables) else float,
            vars={each.name: _declared(each) for each in self.variables},
        )

    def __repr__(self) -> str:
        sizes = (self.n_var, "variable"), (self.n_obj, "objective"), (self.n_constr, "constraint")
        listed = ", ".join(counted(*each) for each in (*sizes, (len(self.seeds), "run")))
        return f"<StudyProblem {self.study.title[:50]!r}: {listed}>"

    def nearest(self, x: Values) -> Vector:
        """The designs that are simulated: within the bounds, and on their whole numbers, steps and choices.

        x: a design, or several in rows.
        """
        return self._space.repair(self._as_array(x))

    def study_at(self, x: Values) -> Study:
        """The study with this design as its baseline.

        x: one design, which is taken to the `nearest` allowed one.
        """
        return self.study.with_values(values_of(self.study, self._one(x)))

    def fault_at(self, x: Values) -> str:
        """Simulate a design, and say why it is not feasible; empty if it is.

        x: one design.
        """
        return self._objective.fault_of(self._tried([self._one(x)])[0])

    def evaluate(self, X: Values, *arguments: Any, **options: Any) -> Any:
        """Simulate a batch of designs. Returns F and G, with a row for each; or the rows alone, for one design.

        X: a design, or several in rows.
        arguments, options: as for pymoo's `Problem.evaluate`.
        """
        return super().evaluate(self._as_array(X), *arguments, **options)

    def _evaluate(self, X: Vector, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"], out["G"] = np.full((len(X), self.n_obj), NO_VALUE), np.ones((len(X), self.n_constr))
        for row, tried in enumerate(self._tried([tuple(x) for x in self.nearest(X).tolist()])):
            if failure := tried.score.failure:
                out["G"][row, 0] = _FAILED + failure
            else:
                out["F"][row], out["G"][row] = tried.score.objectives, (0.0, *tried.constraints)

    def _tried(self, designs: list[Point]) -> list[Tried]:
        """Each design once. Its runs stay together, to share its set-up, unless that would leave a worker idle."""
        kind_of(self.study).compile()
        outcomes: dict[Point, list[Outcome]] = {x: [] for x in designs}
        started, runs = time.perf_counter(), len(self.seeds)
        with Workers(self._jobs or (cores() if self._seconds > _SERIAL_SECONDS else None)) as workers:
            size = min(runs, max(1, math.ceil(len(outcomes) * runs / workers.jobs)))
            tasks = [(self._objective, x, self.seeds[at : at + size]) for x in outcomes for at in range(0, runs, size)]
            for (_, x, _), found in zip(tasks, workers.map(evaluate, tasks), strict=True):
                outcomes[x] += found
        self._seconds += time.perf_counter() - started
        for note in {each.note for found in outcomes.values() for each in found if each.failure == RAISED}:
            warnings.warn(f"a simulation failed, so its design has no result: {note}", RuntimeWarning, stacklevel=2)
        return [Tried(x, outcomes[x]) for x in designs]

    def _one(self, x: Values) -> Point:
        first, *others = np.atleast_2d(self.nearest(x)).tolist() or [None]
        if first is None or others:
            raise StudyError(f"x holds {len(others) + bool(first)} designs; give one, as in result.X[0]")
        return tuple(first)

    def _as_array(self, x: Any) -> Vector:
        names = [each.name for each in self.variables]
        remedy = f"give a finite number for each of {', '.join(names):.300}, in that order or by name"
        if x is None:
            raise StudyError(f"x is None, as pymoo's result.X is when it found no feasible design; {remedy}")
        try:
            has_names = np.ndim(x) == 1 and len(x) and isinstance(next(iter(x)), Mapping)
            array = np.array([_in_order(each, names) for each in x] if has_names else _in_order(x, names), float)
        except (TypeError, ValueError) as error:
            raise StudyError(f"x is {described(x)} ({error!s:.200}); {remedy}") from None
        if array.ndim not in (1, 2) or array.shape[-1] != len(names):
            raise StudyError(f"x has the shape {array.shape}; {remedy}")
        if not np.isfinite(array).all():
            raise StudyError(f"x holds NaN or infinity; {remedy}")
        return array


class _Nearest(Repair):
    """With it, pymoo's population holds the designs that were simulated, and can drop their duplicates."""

    def _do(self, problem: StudyProblem, X: Any, **_: Any) -> Any:
        return X if X.dtype == object else problem.nearest(X)  # a mixed-variable design has allowed values already


def _in_order(design: Any, names: list[str]) -> Any:
    if not isinstance(design, Mapping):
        return design
    for name in sorted(design.keys() ^ set(names), key=str):
        raise ValueError(f"{name!r} is {'missing' if name in names else 'no variable'}")
    return [design[name] for name in names]


def _unrounded_space(study: Study) -> Space:
    """That of `optimise`, but lengths are not rounded: the optimiser gets the design that it asked for."""
    low, high = np.array([_bounds(each) for each in study.variables], float).T
    return replace(space_of(study), low=low, high=high, scales=None, roundings={})


def _bounds(variable: Variable) -> tuple[float, float]:
    if variable.whole:
        return math.ceil(variable.low), math.floor(variable.high)
    return float(variable.low), float(variable.high)


def _declared(variable: Variable) -> Any:
    if variable.is_flag and len(variable.levels) > 1:
        return Binary()
    if variable.levels:
        return Choice(options=list(variable.levels))
    return (Integer if variable.whole else Real)(bounds=_bounds(variable))


def _rule_names(study: Study, space: Space) -> list[str]:
    """Every design has the same checks, so any that can be built gives them. A name that recurs is numbered."""
    faults = []
    for x in (baseline_of(study), *space.latin_hypercube(np.random.default_rng(0), _TRIED_TO_BUILD).tolist()):
        try:
            design = design_of(study, tuple(x))
            unmeasured = [dict.fromkeys(design.limited_measures)] * len(design.situation_names)
            names = [each.rule for each in (*design.layout_checks, *design.simulated_checks(unmeasured))]
        except StudyError as error:
            faults.append(error)
        else:
            taken: set[str] = set()
            return [claim_name(name, taken) for name in names]
    raise StudyError(f"none of {len(faults)} designs tried can be built; in the baseline, {faults[0]}")


def problem(
    study: StudyLike, runs: int = 5, *, seed: int = DEFAULT_SEED, model: str | None = None, jobs: int | None = None
) -> StudyProblem:
    """A study as a pymoo Problem, with its bounds, whole numbers, steps, choices, rules and objectives.

    Designs are simulated under the study's own settings alone, and all on the same seeds, so the best one found looks
    better than it is. Judge it with `compare([study, problem.study_at(x)])`, on other seeds and under each assumption.

    study: anything that `load` takes, with at least one freed number.
    runs: simulations of each design in each situation. A Tawaf's are short windows.
    seed: a whole number that fixes the seeds of those runs.
    model: the name of a walking model, in place of the study's.
    jobs: processes that share a batch; by default all cores. No result depends on it.

    Raises StudyError for bad input.
    """
    study, jobs = study_from(study, model), checked_jobs(jobs)
    seeds = seeds_for(checked_seed(seed), Stage.SEARCH, whole("runs", runs, 1, limits.RUNS))
    with study.naming_file():
        budget_for(study, None)  # refuses a study that cannot be searched
        made = StudyProblem(study, seeds, jobs)
    if len(seeds) < (least := study.spec.rules.least_runs):
        made.warnings.append(f"a limit's in_runs is judged on {counted(len(seeds), 'run')}; it takes {least} to show")
        warnings.warn(made.warnings[-1], stacklevel=2)
    return made
