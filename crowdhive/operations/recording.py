"""The further runs that a report needs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from crowdhive.operations.assessment import Runner
from crowdhive.operations.search.sensitivity import sensitivity_of
from crowdhive.results.base import StudyResult
from crowdhive.results.capacity import CapacityResult
from crowdhive.results.optimisation import OptimisationResult, Searched
from crowdhive.results.options import OptionsResult
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.summary import worst_situation
from optimizer.evaluation.workers import Workers
from optimizer.seeds import Stage, seeds_for
from optimizer.space import Point
from problems.core.recording import Recording
from problems.kinds import design_of
from problems.objective import StudyObjective
from problems.study.errors import StudyError
from problems.study.study import Study

Recorded = TypeVar("Recorded", bound=StudyResult)
Simulated = TypeVar("Simulated", bound=SimulationResult)
_RUNS = (2, 20)  # of each design, at least and at most
_PEOPLE_EACH, _PEOPLE_IN_ALL = 10_000, 40_000  # in those runs


def with_recordings(result: Recorded) -> Recorded:
    """A result with the runs for its report, if they have yet to be made."""
    if result.report_data.recordings is not None:
        return result
    if isinstance(result, OptimisationResult):
        return record_search(result, Runner(Workers(1)))
    if isinstance(result, SimulationResult):
        return _record_simulation(result)
    if isinstance(result, OptionsResult):
        return replace(result, report_data=replace(result.report_data, recordings=_record_options(result)))
    if isinstance(result, CapacityResult):
        return replace(result, report_data=replace(result.report_data, recordings=[_record_capacity(result)]))
    return result


def record_search(result: Searched, runner: Runner) -> Searched:
    """Add a recording of each design that is shown and the sensitivity to each variable, and count the runs."""
    study, cost, best = result.study, StudyObjective(result.study).cost, result.best
    workers, journal, tell = runner.workers, runner.journal, runner.counter(cost, result.simulations)
    sensitivity = sensitivity_of(
        study, best.x, best.gain, result.spent["search"] // cost, result.seed, workers, journal, tell
    )
    runs = _runs(max(design_of(study, best.x).head_counts), len(result.shown), result.runs)
    seeds = seeds_for(result.seed, Stage.REPORT, runs)
    situation = worst_situation(best.situations, next(iter(best.gain)))
    tasks = [(study, each.x, seeds, situation, True) for each in result.shown]
    recordings = list(workers.map(record_design, tasks))
    spent = {"influence": cost * sensitivity.evaluations, "pictures": sum(each.runs for each in recordings if each)}
    report_data = replace(result.report_data, recordings=recordings, sensitivity=sensitivity)
    return replace(result, spent=result.spent | spent, report_data=report_data)


def record_design(
    study: Study, x: Point, seeds: Sequence[int], situation: str | None, has_replay: bool
) -> Recording | None:
    """A task for a worker. None if the design cannot be built, or its crowd does not fit."""
    try:
        return design_of(study, x).record(seeds, situation, has_replay)
    except StudyError:
        return None


def _record_simulation(result: Simulated) -> Simulated:
    study, seeds = result.study, list(dict.fromkeys(run.seed for run in result.runs))
    name = next((each for each in study.spec.search.objectives if each in result.summary), next(iter(result.summary)))
    runs = _runs(max(1, *(run.people for run in result.runs)), 1, len(seeds))
    situation = worst_situation(result.situations, name)
    recordings, waves = design_of(study).recordings_of(result.runs, seeds[:runs], situation)
    return replace(result, report_data=replace(result.report_data, recordings=recordings, waves=waves))


def _record_options(result: OptionsResult) -> list[Recording | None]:
    """Each option in its worst situation, on the same seeds."""
    runs = _runs(max(1, *(each.people for each in result.options)), len(result.options), result.runs)
    seeds, name = seeds_for(result.seed, Stage.ASSESS, runs), result.objectives[0]
    return [
        design_of(each.study).record(seeds, worst_situation(each.situations, name), False) for each in result.options
    ]


def _record_capacity(result: CapacityResult) -> Recording | None:
    point = result.pictured
    design = design_of(result.study).at_load(point.set)
    seeds = seeds_for(result.seed, Stage.ASSESS, _runs(max(design.head_counts), 1, point.runs))
    name = "population" if point.state else result.shown[0]
    return design.record(seeds, worst_situation(point.situations, name), True)


def _runs(people: int, designs: int, made: int) -> int:
    """How many runs of each design to record: fewer of a large crowd, and no more than were `made`."""
    return min(max(min(_PEOPLE_EACH, _PEOPLE_IN_ALL // designs) // people, _RUNS[0]), _RUNS[1], made)
