"""Algorithms on one study at an equal budget, each result judged on the same unused seeds."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from crowdhive import __version__, files
from crowdhive.arguments import DEFAULT_SEED, StudyLike, checked_algorithm, checked_seed, study_from, whole, workers_for
from crowdhive.errors import NoFeasibleDesign
from crowdhive.searching import budget_for, identity, options_for
from optimizer import pareto
from optimizer.algorithms import ALGORITHMS
from optimizer.contest import Contest, Entry, RankTest, Rows, enter, rank_tests
from optimizer.logbook import JournalError, Logbook
from optimizer.search import Progress
from optimizer.statistics import Estimate, estimate
from problems import limits
from problems.errors import StudyError
from problems.measures import MEASURES
from problems.objective import StudyObjective, shortfall, signed, space_of
from problems.proposal import baseline_of, prepare, warm_up
from problems.study import Study

SIGNIFICANCE = 0.05
_SEARCHES = "searches.jsonl"
_FILES = ("result.json", "compare.csv", "compare.png")
_USUAL_BUDGET = 600  # evaluations, at most: a comparison is many searches

Scorer = Callable[[Rows], float | None]


@dataclass(frozen=True)
class Record:
    """One algorithm's searches."""

    scores: list[float | None]  # None where a search ended with nothing feasible
    on_the_way: list[list[float | None]]  # by search and checkpoint, on fewer seeds and designs
    searched: list[int]  # simulations

    @property
    def mean(self) -> Estimate:
        return estimate(self.scores)

    @property
    def median(self) -> float | None:
        return None if None in self.scores else float(np.median(np.array(self.scores)))

    def to_dict(self) -> dict[str, Any]:
        figures = {"scores": self.scores, "mean": self.mean.to_dict(), "median": self.median}
        return figures | {"on_the_way": self.on_the_way, "searched": self.searched}


@dataclass(frozen=True)
class Comparison:
    title: str
    model: str
    budget: int
    repeats: int
    runs: int
    score: str  # the objective, or "hypervolume"
    higher_is_better: bool
    baseline: float | None  # its score
    box: dict[str, list[float]] | None  # the best and the worst of each objective, between which hypervolume is taken
    checkpoints: list[int]  # simulations
    algorithms: dict[str, Record]
    simulations: int
    warnings: list[str]

    def _losses(self, record: Record) -> list[float]:
        return [math.inf if each is None else -each if self.higher_is_better else each for each in record.scores]

    @cached_property
    def tests(self) -> list[RankTest]:
        return rank_tests({name: self._losses(record) for name, record in self.ranked.items()})

    @property
    def ranked(self) -> dict[str, Record]:
        """The best median first."""
        return dict(sorted(self.algorithms.items(), key=lambda each: np.median(self._losses(each[1]))))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = (
            "title",
            "model",
            "budget",
            "repeats",
            "runs",
            "score",
            "higher_is_better",
            "baseline",
            "box",
            "checkpoints",
        )
        return {
            "format": files.RESULT_FORMAT,
            "command": "compare",
            **{key: getattr(self, key) for key in keys},
            "algorithms": {name: each.to_dict() for name, each in self.algorithms.items()},
            "tests": [each._asdict() | {"significant": each.p < SIGNIFICANCE} for each in self.tests],
            "simulations": self.simulations,
            "warnings": self.warnings,
        }


class _Searches(Logbook):
    """Those that have ended, by algorithm and repeat."""

    @cached_property
    def entries(self) -> dict[tuple[str, int], Entry]:
        return {}

    def read(self, record: Any) -> None:
        key = record.pop("algorithm"), record.pop("repeat")
        self.entries[key] = Entry(**record)


def compare(
    study: StudyLike,
    *,
    algorithms: Iterable[str] | None = None,
    repeats: int = 10,
    budget: int | None = None,
    runs: int = 30,
    seed: int = DEFAULT_SEED,
    model: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Let each algorithm search `repeats` times, on `seed`, `seed` + 1 and so on, and judge what each chose.

    `algorithms` are all that suit the study if None. `runs` is the number of seeds to judge on. With `out`, that
    folder gets a table and a plot, and the same call resumes. Raises StudyError for bad input.
    """
    study, workers = study_from(study, model), workers_for(jobs, scheduler)
    repeats, objective = whole("repeats", repeats, 1, limits.REPEATS), StudyObjective(study)
    with study.blamed():
        names, contest = _contestants(algorithms, len(objective.names)), _contest(study, budget, runs, seed)
        warnings = [*study.warnings, *prepare(study).warnings()]
    wanted = [(name, repeat) for repeat in range(repeats) for name in names]
    try:
        with nullcontext() if out is None else _searches(Path(out), _owner(study, contest)) as book:
            entries = dict(book.entries) if book else {}
            missing, each = [key for key in wanted if key not in entries], objective.cost * contest.options.planned
            warm_up(study.spec.simulation.model)
            with workers:
                tasks = [(contest, ALGORITHMS[name], contest.judge_seed + repeat) for name, repeat in missing]
                for (name, repeat), entry in zip(missing, workers.map(enter, tasks), strict=True):
                    entries[name, repeat] = entry
                    if book:
                        book.write({"algorithm": name, "repeat": repeat, **entry._asdict()})
                    if progress:
                        progress(each * sum(key in entries for key in wanted), each * len(wanted))
            result = _judged(
                objective, contest, {name: [entries[name, n] for n in range(repeats)] for name in names}, warnings
            )
            if out is not None:
                _save(result, Path(out))
            return result
    except JournalError as error:
        raise StudyError(str(error)) from None


def default_folder(study: Study, budget: int | None, runs: int, seed: int) -> Path:
    with study.blamed():
        return files.default_folder(f"{study.path.stem}-compare", _owner(study, _contest(study, budget, runs, seed)))


def _contestants(asked: Iterable[str] | None, objectives: int) -> list[str]:
    if asked is None:
        return [name for name, each in ALGORITHMS.items() if each.finds_fronts == (objectives > 1) or name == "random"]
    names = [
        checked_algorithm(name, objectives) for name in dict.fromkeys([asked] if isinstance(asked, str) else asked)
    ]
    if not names:
        raise StudyError(f"algorithms is empty; name some of: {', '.join(ALGORITHMS)}")
    return names


def _contest(study: Study, budget: int | None, runs: int, seed: int) -> Contest:
    planned = budget_for(study, budget).planned
    if budget is None and study.spec.search.budget is None:
        planned = min(planned, _USUAL_BUDGET)
    options = options_for(study, planned)
    return Contest(
        StudyObjective(study), space_of(study), options, checked_seed(seed), whole("runs", runs, 1, limits.RUNS)
    )


def _owner(study: Study, contest: Contest) -> dict[str, Any]:
    sizes = {"budget": contest.options.planned, "limit on iterations": contest.options.iterations}
    return (
        identity(study)
        | sizes
        | {"number of runs": contest.judge_runs, "seed": contest.judge_seed, "release": __version__}
    )


def _searches(folder: Path, owner: dict[str, Any]) -> _Searches:
    files.make_folder(folder)
    if not (folder / _SEARCHES).exists():
        files.refuse_taken(folder, [files.JOURNAL, *_FILES])
    return _Searches(folder / _SEARCHES, owner, remedy="choose another folder with --out")


def _judged(
    objective: StudyObjective, contest: Contest, entries: dict[str, list[Entry]], warnings: list[str]
) -> Comparison:
    study, names, cost = objective.study, objective.names, objective.cost
    (today,) = contest.judge().run([baseline_of(study)], contest.judge_runs)
    baseline = [list(today.score.objectives)] if today.score.feasible else []
    every = [entry for each in entries.values() for entry in each]
    if not any(entry.final for entry in every):
        misses = contest.judge().run([tuple(entry.favourite) for entry in every], contest.judge_runs)
        fault = objective.fault_of(min(misses, key=shortfall)) or "only the baseline is feasible"
        raise NoFeasibleDesign(f"{study.path}: no search ended with a feasible design. The nearest miss: {fault}")
    score, box = _scorer(names, [row for entry in every for row in entry.final], baseline)
    records = {
        name: Record(
            [score(entry.final) for entry in each],
            [[score(rows) for rows in entry.on_the_way] for entry in each],
            [cost * entry.searched for entry in each],
        )
        for name, each in entries.items()
    }
    return Comparison(
        title=study.title,
        model=study.spec.simulation.model,
        budget=cost * contest.options.planned,
        repeats=len(every) // len(entries),
        runs=contest.judge_runs,
        score=names[0] if len(names) == 1 else "hypervolume",
        higher_is_better=len(names) > 1 or MEASURES[names[0]].maximised,
        baseline=score(baseline) if baseline else None,
        box=box,
        checkpoints=[cost * each for each in contest.checkpoints],
        algorithms=records,
        simulations=cost * (sum(entry.spent for entry in every) + sum(each.simulated for each in today.outcomes)),
        warnings=[*warnings, *_doubts(entries, contest.options.planned)],
    )


def _scorer(names: tuple[str, ...], found: Rows, baseline: Rows) -> tuple[Scorer, dict[str, list[float]] | None]:
    if len(names) == 1:
        return lambda rows: signed(names[0], rows[0][0]) if rows else None, None
    values = np.array(found + baseline)
    # The baseline and the median widen the box where the joint front is hardly more than a point.
    best, worst = (
        values.min(axis=0),
        np.vstack([values[pareto.undominated(values)], np.median(values, axis=0), *baseline]).max(axis=0),
    )
    box = {
        name: [signed(name, a), signed(name, b)]
        for name, a, b in zip(names, best.tolist(), worst.tolist(), strict=True)
    }
    return lambda rows: pareto.hypervolume(np.array(rows), best, worst), box


def _doubts(entries: dict[str, list[Entry]], budget: int) -> Iterator[str]:
    for name, each in entries.items():
        if failed := sum(not entry.final for entry in each):
            yield f"{failed} of {len(each)} searches by {name} ended with no feasible design, and rank last"
        if short := sum(entry.searched < budget for entry in each):
            yield f"{short} of {len(each)} searches by {name} ended before their budget was spent"
        if errors := sum(entry.errors for entry in each):
            yield f"{errors} simulations for {name} failed; `optimise` with it shows why"
    pairs = math.comb(len(entries), 2)
    if pairs * 2 / math.comb(2 * len(each), len(each)) >= SIGNIFICANCE:
        yield f"with {len(each)} repeats no difference can be significant; use more"


def _save(result: Comparison, folder: Path) -> None:
    from crowdhive import comparison_figure, drawing

    rows: list[list[Any]] = [["algorithm", "repeat", result.score]]
    rows += [[name, n, score] for name, each in result.algorithms.items() for n, score in enumerate(each.scores, 1)]
    files.write(folder / "result.json", files.to_json(result.to_dict()))
    files.write(folder / "compare.csv", files.to_csv(rows))
    with drawing.house_style():
        files.write(folder / "compare.png", drawing.png(comparison_figure.draw(result)))
