"""The protocol of a design: one value for each freed number, built and ready to simulate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Frame
from problems.core.flow import FlowState
from problems.core.loads import Load, named_loads, values_at
from problems.core.recording import Recording, WaveRecording
from problems.core.rule_results import RuleCheck, limit_checks
from problems.study.measures import CAPACITY, MEASURES
from problems.study.schema import Spec
from simcore.measures.samples import Recorder

Values = Mapping[str, float | None]


class RunResult(ABC):
    """What one simulation gave."""

    seed: int
    measures: dict[str, float | None]
    people: int

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @property
    def steady(self) -> bool:
        """False if a longer run might give other figures."""
        return True

    def left_behind(self) -> str:
        """Who did not get out, where and why; empty if all did."""
        return ""

    def failure(self) -> tuple[float, str]:
        """0 if a search can use this run; or else up to 1, for how badly it failed, and the reason."""
        return 0.0, ""


class RunOptions(NamedTuple):
    """How to make one run. None of these changes its result."""

    threads: int = 1
    trajectories: Recorder | None = None
    progress: Callable[[float], None] | None = None  # may be told the share of the run that is done
    is_first: bool = False  # of a simulation's runs: its figures may show this one in detail
    is_reported: bool = False  # a report will show it, so record it now if it is too long to be repeated


PLAIN_RUN = RunOptions()


class Recordings(NamedTuple):
    """What a simulation's report shows of its runs."""

    of_designs: list[Recording | None]
    of_waves: list[WaveRecording]


class StoreyTrajectories(NamedTuple):
    floors: dict[str, BaseGeometry]  # upward, each with its stairs, in the frame's axes
    locate: Callable[[np.ndarray], tuple[np.ndarray, ...]]  # gives samples in those axes, their heights and storeys


class Design(ABC):
    """A kind of study implements the abstract methods, and overrides the others where it differs."""

    @property
    @abstractmethod
    def spec(self) -> Spec: ...

    @property
    @abstractmethod
    def head_counts(self) -> list[int]:
        """The head count in each situation. Raises Unbuildable if the crowds do not fit."""

    @property
    def crowd_counts(self) -> Sequence[int]:
        """The head count of each `[[crowd]]`, as drawn."""
        return ()

    @property
    @abstractmethod
    def layout_checks(self) -> list[RuleCheck]:
        """The rules that need no simulation."""

    @property
    @abstractmethod
    def time_step(self) -> float: ...

    @abstractmethod
    def as_drawn(self, measure: str) -> float:
        """A measure of the layout that is the same in every situation."""

    @abstractmethod
    def run(self, seed: int, measures: Collection[str], options: RunOptions = PLAIN_RUN) -> Sequence[RunResult]:
        """Simulate once in each situation."""

    def run_each(self, seeds: Sequence[int], measures: Collection[str]) -> Sequence[Sequence[RunResult]]:
        return [self.run(seed, measures) for seed in seeds]

    def search_runs(self, seeds: Sequence[int], measures: Collection[str]) -> Sequence[Sequence[RunResult]]:
        """The runs by which a search scores it, which may be shorter than those of `run_each`."""
        return self.run_each(seeds, measures)

    @property
    def batch_size(self) -> int:
        """The most seeds that are worth running in one call."""
        return 1

    def prefers_threads(self, runs: int, cores: int) -> bool:
        """Whether so many runs end sooner one by one on all cores than side by side."""
        return False

    @abstractmethod
    def trajectory_floor(self, measures: Collection[str], warnings: list[str]) -> tuple[BaseGeometry, Frame]:
        """The floor whose trajectories a run records, and its frame. Raises StudyError if it cannot record any."""

    def storey_trajectories(self) -> "StoreyTrajectories | None":
        """None unless its samples are of several storeys."""
        return None

    def record(self, seeds: Sequence[int], situation: str | None, has_replay: bool) -> Recording | None:
        """Simulate again for a report's maps, exit flows and replay."""
        return None

    def recordings_of(self, runs: Sequence[Any], seeds: Sequence[int], situation: str | None) -> Recordings:
        """The recordings for the report of `runs`. `seeds` are the first few of theirs."""
        return Recordings([self.record(seeds, situation, True)], [])

    @property
    def loads(self) -> dict[str, Load]:
        """By name. Empty if it has no capacity."""
        return {}

    def at_load(self, values: Mapping[str, float]) -> "Design":
        """The same design with some of its `loads` at these values. Raises Unbuildable if they do not fit."""
        raise NotImplementedError

    def checked_loads(self, names: Iterable[str], key: str) -> list[Load]:
        """The loads with these names. Raises StudyError, naming `key`, unless it has a capacity in them."""
        loads = named_loads(names, self.loads, key)
        spec = self.at_load(values_at(loads, loads[0].least)).spec
        spec.check_measures("rules.limits", spec.rules.limits)
        return loads

    def load_warnings(self) -> list[str]:
        """Warnings about its loads that no rule of the study gives."""
        return []

    def flow_state(self, run: Any) -> FlowState | None:
        """None unless people kept arriving."""
        return None

    @property
    def flow_measures(self) -> tuple[str, ...]:
        """Those that `flow_state` needs, and that are plotted against a load; empty unless people keep arriving."""
        return ()

    def layout_warnings(self) -> list[str]:
        return []

    def run_warnings(self, runs: Sequence[Any]) -> list[str]:
        return []

    def sweep_fields(self, runs: Sequence[Any]) -> dict[str, Any]:
        """What a sweep's point says of these runs besides their measures."""
        return {}

    @property
    def situation_names(self) -> list[str | None]:
        """The names of the situations; just None, the design as drawn, if the study lists none."""
        return [each.name for each in self.spec.situation] or [None]

    @property
    def limited_measures(self) -> list[str]:
        """The simulated measures that have a limit. Empty if those limits decide the objective `capacity`."""
        return [] if CAPACITY in self.spec.search.objectives else self.spec.rules.simulated_limits

    def simulated_checks(self, measured: Sequence[Values], limited: Sequence[str] | None = None) -> list[RuleCheck]:
        """Check the limits in every situation. `measured` has an entry for each; what it lacks is not checked."""
        return [
            check
            for situation, values in zip(self.situation_names, measured, strict=True)
            for check in limit_checks(
                self.spec.rules,
                {name: values[name] for name in limited or self.limited_measures if name in values},
                situation,
            )
        ]

    def combined(self, name: str, runs: Sequence[RunResult]) -> float | None:
        """A measure's weighted mean or worst over the runs of one seed."""
        spec, measure = self.spec, MEASURES[name]
        if measure.as_drawn:
            return self.as_drawn(name)
        values = [value for run in runs if (value := run.measures[name]) is not None]
        if len(values) < len(runs):
            return None
        if spec.search.combine == "worst" or measure.is_never_averaged or len(values) == 1:
            return min(values) if measure.maximised else max(values)
        weights = [situation.weight for situation in spec.situation]
        return sum(weight * value for weight, value in zip(weights, values, strict=True)) / sum(weights)
