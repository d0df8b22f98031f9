"""How the measures respond to one or two numbers."""

import math
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from pathlib import Path

from crowdhive.operations.arguments import (
    DEFAULT_SEED,
    ProgressLike,
    StudyLike,
    as_function,
    checked_folder,
    checked_measures,
    checked_seeds,
    shows_progress,
    study_from,
    workers_for,
)
from crowdhive.operations.assessment import assess
from crowdhive.operations.compiling import compile_kernels
from crowdhive.operations.repeat_command import repeat_command
from crowdhive.operations.reporting import Illustrated, save
from crowdhive.operations.search.settings import identity
from crowdhive.output import names as file_names
from crowdhive.output.folder import Folder
from crowdhive.results.base import ReportData
from crowdhive.results.sweep import UNBUILT, SweepPoint, SweepResult, capacity_of, unsteady_points
from optimizer.statistics import estimate_with_p95
from problems.core.loads import Load
from problems.kinds import design_of, kind_of
from problems.objective import StudyObjective
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.study import Study
from problems.study.text.writing import as_toml
from problems.study.variables import is_number


class Sweep(SweepResult, Illustrated):
    """What `sweep` returns."""


@shows_progress("Sweeping")
def sweep(
    study: StudyLike,
    vary: Mapping[str, Iterable[float] | None],
    *,
    runs: int | None = None,
    measures: Iterable[str] | None = None,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressLike = None,
) -> Sweep:
    """Simulate a study at each value of one or two numbers. Every point is run on the same seeds, those of `simulate`.

    study: anything that `load` takes.
    vary: the values by dotted name, in the study file's units: {"main.width": [0.8, 1.2, 1.6]}. None in place of
        them takes all those of a freed number's step or choices.
    runs: simulations at each point; by default 10, or 2 of a Tawaf, or as many as a limit's `in_runs` takes.
    measures: the names of those to take and plot; by default all are taken, and the objectives plotted.
    seed: a whole number. The same one gives the same result.
    model: the name of a walking model, in place of the study's.
    jobs: processes; by default all cores. No result depends on it.
    scheduler: the address of a Dask cluster to simulate on, as in "tcp://host:8786".
    out: a folder for the report. With none, nothing is written.
    progress: True for a bar, or a function that is called with the simulations done and their likely total.

    Raises StudyError for bad input.
    """
    study, workers, path = study_from(study, model), workers_for(jobs, scheduler), checked_folder(out)
    seeds = checked_seeds(study, seed, runs)
    names, kind = checked_measures(study, measures), kind_of(study)
    shown = tuple(dict.fromkeys([*kind.sweep_measures, *study.spec.search.objectives])) if measures is None else names
    names, settings = tuple(dict.fromkeys([*names, *kind.sweep_measures])), _settings(study, vary, kind.loads)
    studies = [study.with_values(values) for values in settings]
    with study.naming_file():
        warnings = kind.warnings() + kind.measure_warnings(names) + kind.sweep_warnings(settings[0])
    loads, flow_measures = _loads_among(studies, list(settings[0]))
    load = next(iter(loads), None)
    shown = flow_measures if flow_measures and measures is None else shown
    folder = path and Folder(path, "sweep").claim()
    points, cost = list[SweepPoint](), len(seeds) * StudyObjective(study).cost
    with workers:
        compile_kernels(study, workers)
        tasks = [
            (each, values, seeds, names, [own.name for own in loads], flow_measures)
            for each, values in zip(studies, settings, strict=True)
        ]
        for point in workers.map(_point, tasks):
            points.append(point)
            as_function(progress)(cost * len(points), cost * len(tasks))
    if not any(point.was_run for point in points):
        raise StudyError(f"{study.path}: no point of the sweep can be built; at the first, {points[0].fault}")
    warnings += _faults(points) + unsteady_points(points)
    asked = None if measures is None else ",".join(shown)
    command = repeat_command("sweep", study, vary=_as_options(settings), runs=len(seeds), measures=asked, seed=seed)
    has_capacity = len(settings[0]) == 1 and bool(flow_measures or study.spec.rules.simulated_limits)
    capacity = capacity_of(points, next(iter(settings[0])), load.unit) if load and has_capacity else None
    about = study.title, study.spec.model, len(seeds)
    result = Sweep(*about, points, shown, warnings, capacity, study, ReportData([command]), load.name if load else None)
    return save(result, folder) if folder else result


def default_folder(study: Study, vary: Mapping[str, Iterable[float] | None], seed: int) -> Path:
    return file_names.default_folder(f"{study.path.stem}-sweep", [identity(study), vary, seed])


def _settings(
    study: Study, vary: Mapping[str, Iterable[float] | None], loads: Collection[str]
) -> list[dict[str, float]]:
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2) or not all(isinstance(key, str) for key in vary):
        raise StudyError("a sweep varies one or two numbers; give --vary once or twice, or {name: values} in Python")
    if len(vary.keys() & loads) > 1:
        raise StudyError(f"a study has {' or '.join(loads)}, not both; vary one of them")
    columns = []
    for name, given in vary.items():
        given = _levels(study, name) if given is None else given
        values = list(islice(given, limits.SWEEP + 1)) if isinstance(given, Iterable) else []
        values = [value.item() if hasattr(value, "item") else value for value in values]  # from numpy
        if not values or not (all(map(is_number, values)) or all(isinstance(each, bool) for each in values)):
            raise StudyError(f"cannot vary {name}: give a list of finite numbers, or false and true")
        columns.append(list(dict.fromkeys(values)))
    if math.prod(map(len, columns)) > limits.SWEEP:
        raise StudyError(f"the sweep is over the limit of {limits.SWEEP:,} points; take fewer values")
    return [dict(zip(vary, values, strict=True)) for values in product(*columns)]


def _as_options(settings: list[dict[str, float]]) -> list[str]:
    """The values of each name, as --vary takes them."""
    values = {name: dict.fromkeys(each[name] for each in settings) for name in settings[0]}
    return [f"{name}={','.join(map(as_toml, own))}" for name, own in values.items()]


def _levels(study: Study, name: str) -> list[float]:
    for variable in (each for each in study.variables if each.name.casefold() == name.casefold() and each.levels):
        return list(variable.levels)
    raise StudyError(
        f"cannot vary {name}: it has no step or choices in {study.path}; write NAME=FROM:TO:STEP or NAME=A,B,C, as in "
        "--vary main.width=0.8:2:0.2"
    )


def _loads_among(studies: Sequence[Study], varied: Sequence[str]) -> tuple[list[Load], tuple[str, ...]]:
    """The varied numbers that are loads, and the measures of their flow if people can keep arriving."""
    for study in studies:
        with suppress(StudyError):
            design, names = design_of(study), [name.casefold() for name in varied]
            loads = [each for each in design.loads.values() if each.name.casefold() in names]
            return loads, design.at_load({each.name: each.value for each in loads}).flow_measures if loads else ()
    return [], ()


def _point(
    study: Study,
    values: dict[str, float],
    seeds: Sequence[int],
    names: Sequence[str],
    loads: Sequence[str],
    flow_measures: Sequence[str],
) -> SweepPoint:
    """A task for a worker. What the rules limit is measured too, to say whether they hold.

    If an inflow among the `loads` has a count, it is also run without one, for the measures of steady flow.
    """
    every = tuple(dict.fromkeys([*names, *flow_measures]))
    try:
        design = design_of(study)
        measured = tuple(dict.fromkeys([*(every if design.flow_measures else names), *design.limited_measures]))
        results = design.run_each(seeds, measured)
        found = assess(design, results, measured)
        endless = design.at_load({name: design.loads[name].value for name in loads}) if flow_measures else design
        if any(
            new.keeps_arriving != old.keeps_arriving
            for new, old in zip(endless.spec.crowd, design.spec.crowd, strict=True)
        ):
            design = endless
            results = design.run_each(seeds, flow_measures)
            found.summary.update(assess(design, results, flow_measures).summary)
    except StudyError as error:
        return SweepPoint(values, dict.fromkeys(every, estimate_with_p95([None] * len(seeds))), {}, str(error), UNBUILT)
    broken = "; ".join(each.sentence for each in found.rules if not each.holds)
    status = "leaves people behind" if found.left_behind else "breaks a rule" if broken else ""
    summary = {name: found.summary[name] for name in every}
    further = design.sweep_fields([run for runs in results for run in runs])
    simulated = [each for each in found.rules if each.runs]
    return SweepPoint(
        values, summary, found.situations, found.left_behind or broken, status, limits=simulated, **further
    )


def _faults(points: list[SweepPoint]) -> list[str]:
    warnings = []
    for status in dict.fromkeys(point.status for point in points if point.fault):
        first, *others = (point for point in points if point.status == status)
        warnings.append(
            f"the design {status} at {1 + len(others)} of {len(points)} points; at {first.place}: {first.fault}"
        )
    doubted = [
        (point, caveat)
        for point in points
        if (caveat := next(filter(None, (each.caveat for each in point.limits)), ""))
    ]
    for point, caveat in doubted[:1]:
        warnings.append(f"at {point.place}, {caveat}" + f" (likewise at {len(doubted) - 1} more)" * (len(doubted) > 1))
    return warnings
