"""The protocol of a kind of study: what the operations need to know of an evacuation, a Tawaf or a wave."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

from optimizer.space import Point, Vector
from problems.core.design import Design, RunResult
from problems.study import limits
from problems.study.errors import StudyError
from problems.study.measures import CAPACITY, OF_COLUMNS
from problems.study.study import Study
from problems.study.variables import Variable

Shared = TypeVar("Shared")
_KEPT_STUDIES = 8  # a study under each of its assumptions


class _Cache(threading.local):
    """A cluster's worker runs tasks in threads, and prepared geometry must not be shared between them."""

    def __init__(self) -> None:
        self.studies: dict[tuple[str, str], Any] = {}


_cache = _Cache()


class FullRuns(NamedTuple):
    """How finalists are confirmed, where a search scores short windows."""

    runs: int
    duration: float  # s
    settings: tuple[Any, ...]  # the other settings that change a full run but not a window


class AssumedSettings(NamedTuple):
    meaning: str  # a clause that can follow "if"
    settings: dict[str, Any]  # by dotted name; empty if the study has these settings already


@dataclass(frozen=True)
class Inspection(ABC):
    """What was understood of a study, before anything is simulated."""

    study: Study
    warnings: list[str]

    @abstractmethod
    def facts(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]:
        return {"title": self.study.title, **self.facts(), "warnings": self.warnings}


class Kind(ABC):
    """Wraps a study with what depends on its kind. It costs nothing to make."""

    run_type: ClassVar[type[RunResult]]
    default_runs = 10
    load_step = 0.01  # in finding a capacity: the share by which neighbouring loads differ
    screening_runs, most_runs_at_a_load = 3, 40  # the same: the runs that are made first at a load, and at most
    freed_example = "position = { value = 0.5, range = [0, 1] }"  # for the message that nothing is freed
    most_default_budget = limits.BUDGET  # evaluations
    sensitivity_effort = 50, 2  # evaluations of one variable that are ample, and rounds of refining its tolerance
    sweep_measures: tuple[str, ...] = ()  # always taken, and plotted by default with the objectives
    loads: tuple[str, ...] = ()  # the keys, of which a study has only one, whose sweep gives a safe capacity

    def __init__(self, study: Study) -> None:
        self.study = study

    @abstractmethod
    def design(self, x: Point) -> Design:
        """Build the design with these values. Raises Unbuildable."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """The study's warnings, its own included. Raises StudyError if no design of it could be built."""

    @abstractmethod
    def compile(self) -> None:
        """Compile the kernels, so that workers find them on disk instead of each compiling its own."""

    def compile_behaviours(self) -> None:  # noqa: B027
        """Compile the kernels that this study needs and `compile` leaves out. Another core can do so meanwhile."""

    @abstractmethod
    def inspect(self) -> Inspection: ...

    @abstractmethod
    def check_search(self) -> None:
        """Raises StudyError if the study cannot be searched."""

    def default_measures(self) -> Iterable[str]:
        return self.study.spec.usual_measures

    def default_loads(self) -> Sequence[str]:
        """The names of the loads whose capacity is meant, if none is named; empty if that is not clear."""
        return ()

    def runs_per_situation(self) -> int:
        """The simulations that its objectives take on one seed."""
        return 1

    def stated_head_count(self) -> int | None:
        """The people in one evaluation, as far as the file says; for when the baseline cannot be built."""
        return None

    def roundings(self) -> dict[int, Callable[[Vector], Vector]]:
        """By index: how to round each variable that is no length itself, but decides one."""
        return {}

    def places_kept(self) -> Callable[[Point], dict[int, list[float]]]:
        """For a design, by index: the values that leave a thing in place where the baseline's value would not."""
        return lambda _: {}

    def is_cost(self, variable: Variable, objective: str) -> bool:
        """Whether a variable decides an objective with no simulation, as a width decides `exit_width`."""
        return variable.path[0] in ("column", "grid") and objective in OF_COLUMNS

    @property
    def window(self) -> float | None:
        """Seconds for which a search simulates each design; None if it runs each to its end."""
        return None

    def as_searched(self) -> Study:
        """The study with usual values for the keys that change no run of a search."""
        return self.study

    def full_runs(self) -> FullRuns:
        raise StudyError("--confirm is for a Tawaf study; an evacuation is always run to its end, so leave it out")

    def assumed(self, name: str) -> AssumedSettings:
        """One of the schema's `known_assumptions` that is no walking model."""
        raise KeyError(name)

    def measure_warnings(self, names: Collection[str]) -> list[str]:
        """The warnings that go with these measures, wherever they are reported."""
        return [
            "capacity here is the mean over seeds of the largest load that passes on each, so about half of all runs "
            "fail at it, and it is coarse if far from the stated load; `crowdhive capacity` on a design gives the load "
            "to rely on"
        ] * (CAPACITY in names)

    @property
    def measures_under_assumptions(self) -> tuple[str, ...]:
        """The measures that a search gives for every design that it reports, under each assumption."""
        return ()

    def sweep_warnings(self, varied: Collection[str]) -> list[str]:
        return []

    def _shared(self, prepare: Callable[[Study], Shared]) -> Shared:
        """What all designs of the study share. This thread keeps it for the last few studies."""
        key, studies = self.study.simulation_key, _cache.studies
        found = studies[key] = studies.pop(key) if key in studies else prepare(self.study)
        while len(studies) > _KEPT_STUDIES:
            del studies[next(iter(studies))]
        return found
