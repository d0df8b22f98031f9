"""The `capacity` operation: under the study's own settings, and then under each assumption."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from crowdhive.operations.arguments import (
    DEFAULT_SEED,
    ProgressLike,
    StudyLike,
    as_function,
    checked_folder,
    checked_seed,
    listed_names,
    shows_progress,
    study_from,
    workers_for,
)
from crowdhive.operations.capacity.finder import CapacityFinder
from crowdhive.operations.capacity.load_runs import LoadRuns
from crowdhive.operations.repeat_command import repeat_command
from crowdhive.operations.reporting import Illustrated, save
from crowdhive.operations.search.settings import resuming
from crowdhive.output import names
from crowdhive.results.base import ReportData
from crowdhive.results.capacity import CapacityEstimate, CapacityResult
from crowdhive.version import VERSION
from problems.assumptions import assumptions_of
from problems.core.loads import Load
from problems.kinds import design_of, kind_of
from problems.study.errors import StudyError
from problems.study.study import Study

_LOADS_TRIED = 8  # about, for the estimate of progress


class Capacity(CapacityResult, Illustrated):
    """What `capacity` returns."""


@shows_progress("Finding the capacity")
def capacity(
    study: StudyLike,
    of: str | Iterable[str] | None = None,
    *,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressLike = None,
    gif: bool = False,
) -> Capacity:
    """Find the largest load that does not clog and keeps every limit, under the study's settings and each assumption.

    study: anything that `load` takes.
    of: a crowd's count (people), density (persons/m²) or inflow (persons/s), as in "guests.count"; or "tawaf.influx"
        or "tawaf.population". Several scale together, and the answer is in the unit of the first. By default those of
        `search.load`, or else the freed ones, or else all the inflows or all the counts.
    seed: a whole number. The same one gives the same result.
    model: the name of a walking model, in place of the study's.
    jobs: processes; by default all cores. No result depends on it.
    scheduler: the address of a Dask cluster to simulate on, as in "tcp://host:8786".
    out: a folder for the report, in which the same call resumes. With none, nothing is written.
    progress: True for a bar, or a function that is called with the simulations done and their likely total.
    gif: also write an animation of the crowd to `out`.

    Raises StudyError for bad input.
    """
    study, seed, workers = study_from(study, model), checked_seed(seed), workers_for(jobs, scheduler)
    path, loads = checked_folder(out, gif), loads_of(study, of)
    with study.naming_file():
        warnings = kind_of(study).warnings()
    assumptions = assumptions_of(study)
    distinct = {each.simulation_key: each for each in (study, *(each.study for each in assumptions))}
    found: dict[tuple[str, str], CapacityEstimate] = {}
    expected = _LOADS_TRIED * max(kind_of(study).default_runs, study.spec.rules.least_runs // 2)

    def tell(done: int) -> None:
        as_function(progress)(done, done + expected * (len(distinct) - len(found)) - expected // 2)

    owner = _owner(study, loads, seed)
    with resuming(path, "capacity", names.JOURNAL, owner, version=VERSION) as (folder, log), workers:
        runs = LoadRuns(seed, workers, log, tell)
        with study.naming_file():
            own = CapacityFinder(study, loads, runs)
            found[study.simulation_key] = first = own.find()
            for key, other in list(distinct.items())[1:]:
                found[key] = CapacityFinder(other, loads, runs).find(near=first.low)
        result = Capacity(
            title=study.title,
            model=study.spec.model,
            loads=list(loads),
            capacity=first,
            assumptions={
                each.name: replace(found[each.study.simulation_key], meaning=each.meaning) for each in assumptions
            },
            points=own.points,
            shown=own.measures,
            seed=seed,
            simulations=runs.simulations,
            warnings=[*warnings, *_warnings(study, loads, own, first)],
            study=study,
            report_data=ReportData([repeat_command("capacity", study, of=[each.name for each in loads], seed=seed)]),
        )
        return save(result, folder, gif) if folder else result


def loads_of(study: Study, of: str | Iterable[str] | None) -> list[Load]:
    """Raises StudyError unless the study has a capacity in them."""
    with study.naming_file():
        named = [] if of is None else listed_names("of", of, "a load")
        design, asked = design_of(study), named or list(kind_of(study).default_loads())
        if not (design.loads and asked):
            raise StudyError("has no head count or inflow to vary; capacity is for a [[crowd]] with one, or a Tawaf")
        return design.checked_loads(asked, "--of")


def default_folder(study: Study, of: Iterable[str] | None, seed: int) -> Path:
    return names.default_folder(f"{study.path.stem}-capacity", _owner(study, loads_of(study, of), seed))


def _owner(study: Study, loads: list[Load], seed: int) -> dict[str, Any]:
    named = [each.name for each in loads]
    return {"study": study.fingerprint, "model": study.spec.model, "load": named, "seed": seed, "release": VERSION}


def _warnings(study: Study, loads: list[Load], finder: CapacityFinder, found: CapacityEstimate) -> Iterator[str]:
    yield from (f"rule broken at any load, and so left out: {each.sentence}" for each in finder.always_broken)
    for crowd in study.spec.crowd:
        if crowd.count is not None and f"{crowd.name}.inflow" in (each.name for each in loads):
            yield f"crowd '{crowd.name}' was taken to keep arriving, beyond its count of {crowd.count:,}"
    if found.low is None or found.limited_by is None:
        yield "no capacity was found, since no load " + ("passes" if found.limited_by else "fails")
    for point in (each for each in finder.points if each.set[loads[0].name] == found.low):
        if point.flow_state and not point.flow_state.steady:
            yield "not all runs at the capacity were steady, so it may be lower; raise simulation.time_limit"
        yield from (f"at the capacity, {each.caveat}" for each in point.limits if each.caveat)
        yield from (f"at the capacity, {each}" for each in design_of(study).at_load(point.set).load_warnings())
