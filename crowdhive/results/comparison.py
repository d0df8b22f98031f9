"""The result of comparing algorithms: their scores, and which differences are significant."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from crowdhive.results.base import JsonData, ReportData, StudyResult
from crowdhive.results.rows import Row, number
from optimizer.benchmarking import RankTest, rank_tests
from optimizer.statistics import Estimate, estimate
from problems.study.study import Study
from problems.study.text.quantities import counted

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class AlgorithmScores(JsonData):
    """One algorithm's searches."""

    json_keys = "scores mean median on_the_way searched"

    scores: list[float | None]  # None where a search ended with nothing feasible
    on_the_way: list[list[float | None]]  # by search and checkpoint, on fewer seeds and designs
    searched: list[int]  # simulations

    @property
    def mean(self) -> Estimate:
        return estimate(self.scores)

    @property
    def median(self) -> float | None:
        return None if None in self.scores else float(np.median(np.array(self.scores)))


@dataclass(frozen=True, repr=False)
class ComparisonResult(StudyResult):
    command = "compare"
    json_keys = "title model budget repeats runs score higher_is_better baseline box checkpoints algorithms"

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
    algorithms: dict[str, AlgorithmScores]
    simulations: int
    warnings: list[str]
    study: Study = field(repr=False, compare=False)
    report_data: ReportData = field(repr=False, compare=False)

    def _losses(self, record: AlgorithmScores) -> list[float]:
        return [math.inf if each is None else -each if self.higher_is_better else each for each in record.scores]

    @cached_property
    def tests(self) -> list[RankTest]:
        return rank_tests({name: self._losses(record) for name, record in self.ranked.items()})

    @property
    def tests_in_words(self) -> list[tuple[str, str, str]]:
        rows = []
        for better, worse, wins, p in self.tests:
            finding = f"{better} beats {worse}" if p < SIGNIFICANCE else f"{better} and {worse}: unclear"
            rows.append((finding, f"p = {p:.2g}", f"{better} is ahead in {100 * wins:.0f} % of pairs"))
        return rows

    @property
    def ranked(self) -> dict[str, AlgorithmScores]:
        """The algorithms, the best median first."""
        return dict(sorted(self.algorithms.items(), key=lambda each: np.median(self._losses(each[1]))))

    def to_dict(self) -> dict[str, Any]:
        tests = [each._asdict() | {"significant": each.p < SIGNIFICANCE} for each in self.tests]
        return super().to_dict() | {"tests": tests, "simulations": self.simulations, "warnings": self.warnings}

    def _rows(self) -> list[Row]:
        return [
            {"algorithm": name, "repeat": repeat, self.score: number(score), "searched": searched}
            for name, each in self.algorithms.items()
            for repeat, (score, searched) in enumerate(zip(each.scores, each.searched, strict=True), 1)
        ]

    def _headline(self) -> str:
        return f"{counted(self.repeats, 'repeat')} of {', '.join(self.algorithms)}"
