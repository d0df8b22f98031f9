"""The runs of one design at any load, made on demand and kept in a logbook, so that a stopped search repeats none."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from crowdhive.operations.compiling import compile_kernels
from crowdhive.output.logbook import Logbook
from optimizer.evaluation.workers import Workers, cores
from optimizer.seeds import Stage, seeds_for
from problems.core.design import RunOptions, RunResult
from problems.core.flow import FlowState
from problems.kinds import design_of
from problems.study.study import Study

_MOST_SEEDS_PER_TASK = 8


@dataclass(frozen=True)
class LoadRun(RunResult):
    """What a capacity needs of one run."""

    seed: int
    measures: dict[str, float | None]
    people: int
    left: str  # who stayed behind
    state: FlowState | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def left_behind(self) -> str:
        return self.left


def run_at(
    study: Study, values: Mapping[str, float], seeds: Sequence[int], measures: Sequence[str], threads: int
) -> list[list[LoadRun]]:
    """A task for a worker. The runs are by seed, then by situation."""
    design, options = design_of(study).at_load(values), RunOptions(threads)
    made = [design.run(seed, measures, options) for seed in seeds] if threads > 1 else design.run_each(seeds, measures)
    return [
        [LoadRun(run.seed, run.measures, run.people, run.left_behind(), design.flow_state(run)) for run in runs]
        for runs in made
    ]


class LoadRuns:
    """Every load and assumption is run on the same seeds, those of `simulate`."""

    def __init__(self, seed: int, workers: Workers, log: Logbook | None, on_run: Callable[[int], None]) -> None:
        self.simulations = 0  # that were asked for, whether or not the logbook held them
        self._seed, self._workers, self._log, self._on_run = seed, workers, log, on_run
        self._runs: dict[str, dict[int, list[LoadRun]]] = defaultdict(dict)  # by case and seed
        self._asked: dict[str, int] = defaultdict(int)
        if log:
            log.replay(self._read)

    def at(self, study: Study, values: Mapping[str, float], measures: Sequence[str], count: int) -> list[list[LoadRun]]:
        """The runs on the first `count` seeds, or on all that were asked for before if those are more."""
        case = " ".join([study.fingerprint[:16], study.spec.model, *(f"{value:.10g}" for value in values.values())])
        known, before = self._runs[case], self._asked[case]
        self._asked[case] = max(count, before)
        seeds, jobs = seeds_for(self._seed, Stage.ASSESS, self._asked[case]), self._workers.jobs
        if missing := [seed for seed in seeds if seed not in known]:
            compile_kernels(study, self._workers)
            size = min(_MOST_SEEDS_PER_TASK, max(1, len(missing) // (2 * jobs)))
            threads = max(1, min(jobs, cores()) // len(missing))
            tasks = [(study, values, missing[at : at + size], measures, threads) for at in range(0, len(missing), size)]
            for runs in (runs for made in self._workers.map(run_at, tasks) for runs in made):
                known[runs[0].seed] = runs
                if self._log:
                    self._log.write({"case": case, "runs": [run.to_dict() for run in runs]})
        self.simulations += sum(len(known[seed]) for seed in seeds[before:])
        self._on_run(self.simulations)
        return [known[seed] for seed in seeds]

    def _read(self, record: Any) -> None:
        runs = [LoadRun(**run | {"state": run["state"] and FlowState(**run["state"])}) for run in record["runs"]]
        if runs:
            self._runs[record["case"]][runs[0].seed] = runs
