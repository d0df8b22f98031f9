"""Testing a walking model against experiments and verification cases."""

import math
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from crowdhive.operations.arguments import (
    DEFAULT_SEED,
    ProgressLike,
    as_function,
    checked_model,
    checked_seed,
    shows_progress,
    whole,
    workers_for,
)
from crowdhive.operations.reporting import write_result
from crowdhive.output.files import as_path
from crowdhive.output.folder import Folder
from crowdhive.progress import ProgressCallback
from crowdhive.results.validation import CaseResult, ExperimentResult, LayoutResult, ValidationResult
from optimizer.evaluation.workers import Workers
from optimizer.seeds import Stage, seeds_for
from optimizer.statistics import Estimate, estimate
from problems.evacuation.kind import compile_model
from problems.study import limits
from problems.study.errors import Overfull
from problems.validation import experiments, layouts
from problems.validation.experiments import GAP_SERIES, ONE_WAY_BAND, TWO_WAY, GapSeries
from problems.validation.stair_cases import parameter_study
from problems.validation.verification import CASES
from simcore.walking.models import DEFAULT_MODEL, MODELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ONE_WAY, BOTH_WAYS = "One-way corridor", "Two-way corridor"
_Task = tuple[str, Callable[..., Any], tuple[Any, ...]]  # a section; a function of the model, the seeds and these


class Validation(ValidationResult):
    """What `validate` returns."""

    def figures(self) -> dict[str, "Figure"]:
        """Its figures by name, as matplotlib objects."""
        from crowdhive.reports import notebook

        return notebook.figures_of_validation(self)

    def _repr_html_(self) -> str:
        from crowdhive.reports import notebook

        return notebook.of_result(self)


@shows_progress("Validating")
def validate(
    model: str | None = None,
    *,
    runs: int = 5,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressLike = None,
) -> Validation:
    """Test a walking model against experiments and verification cases. A case that fails is a result, with a warning.

    model: its name; by default "social-force".
    runs: simulations of each experiment and case.
    seed: a whole number. The same one gives the same result.
    jobs: processes; by default all cores. No result depends on it.
    out: a folder for the table and the plots. With none, nothing is written.
    progress: True for a bar, or a function that is called with the simulations done and their likely total.

    Raises StudyError for bad input.
    """
    model, workers = checked_model(model or DEFAULT_MODEL), workers_for(jobs)
    seeds = seeds_for(checked_seed(seed), Stage.ASSESS, whole("runs", runs, 1, limits.RUNS))
    folder = None if out is None else Folder(as_path(out), "validate").claim()
    compile_model(model)
    with workers:
        found = _run_all(_tasks(), model, seeds, workers, as_function(progress))
    failures = (f"{each.name} fails: {each.found}" for each in found["cases"] if not each.passed)
    result = Validation(
        model=model,
        runs=len(seeds),
        gaps=found["gaps"],
        speeds=found["speeds"],
        layouts=[each for quantities in found["layouts"] for each in quantities],
        cases=found["cases"],
        warnings=[*filter(None, [MODELS[model].warning]), *failures],
        time_by_speed={speed: None if math.isnan(time) else time for speed, time in found["times"][0].items()},
    )
    if folder:
        from crowdhive.reports.figures.validation import validation_files

        write_result(result, folder, validation_files(result))
    return result


def _tasks() -> list[_Task]:
    return [
        *(("gaps", _gap, (series, width)) for series in GAP_SERIES for width in series.flows),
        *(("speeds", _speed, (kind, density)) for kind in (ONE_WAY, BOTH_WAYS) for density in ONE_WAY_BAND),
        *(("layouts", _layout, (each,)) for each in layouts.LAYOUTS),
        *(("cases", _case, (name,)) for name in CASES),
        ("times", parameter_study, ()),
    ]


def _run_all(
    tasks: list[_Task], model: str, seeds: Sequence[int], workers: Workers, progress: ProgressCallback
) -> dict[str, list[Any]]:
    """What the tasks return, by section."""
    found: dict[str, list[Any]] = {}
    answers = workers.map(_call, [(function, model, seeds, *further) for _, function, further in tasks])
    for done, ((section, _, _), answer) in enumerate(zip(tasks, answers, strict=True), 1):
        found.setdefault(section, []).append(answer)
        progress(len(seeds) * done, len(seeds) * len(tasks))
    return found


def is_fitted(model: str) -> bool:
    return model != "helbing"


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def _estimate(run: Callable[[int], float | None], seeds: Sequence[int]) -> Estimate:
    """Estimate over the seeds. There is no value where a model's bodies are too large for the crowd to fit."""
    try:
        return estimate(list(map(run, seeds)))
    except Overfull:
        return estimate([None] * len(seeds))


def _gap(model: str, seeds: Sequence[int], series: GapSeries, width: float) -> ExperimentResult:
    scenario, measured = experiments.gap(series, width, model), series.flows[width]
    flows = _estimate(lambda seed: experiments.gap_flow(scenario, series, seed) or None, seeds)
    return ExperimentResult(series.source, width, (measured, measured), flows, is_fitted(model))


def _speed(model: str, seeds: Sequence[int], kind: str, density: float) -> ExperimentResult:
    is_one_way = kind == ONE_WAY
    scenario = (
        experiments.corridor(density, model=model) if is_one_way else experiments.two_way_corridor(density, model)
    )
    measured = ONE_WAY_BAND[density] if is_one_way else (TWO_WAY[density],) * 2
    speeds = _estimate(lambda seed: experiments.corridor_speed(scenario, seed), seeds)
    return ExperimentResult(kind, density, measured, speeds, is_one_way and is_fitted(model))


def _layout(model: str, seeds: Sequence[int], layout: layouts.LayoutExperiment) -> list[LayoutResult]:
    """Only the flow takes part in the fit."""
    scenario = layouts.scenario_for(layout, model)
    try:
        runs = [layouts.measure(scenario, layout, seed) for seed in seeds]
    except Overfull:
        runs = [{} for _ in seeds]
    return [
        LayoutResult(
            layout.name, key, value, estimate([run.get(key) for run in runs]), key == "flow" and is_fitted(model)
        )
        for key, value in layout.measured.items()
    ]


def _case(model: str, seeds: Sequence[int], name: str) -> CaseResult:
    try:
        passed, found = CASES[name].run(model, seeds)
    except Overfull:
        passed, found = False, "its bodies are too large for the crowd to fit"
    return CaseResult(name, CASES[name].demand, bool(passed), found, CASES[name].caveat)
