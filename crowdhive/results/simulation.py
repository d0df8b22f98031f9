"""The result of simulating one design."""

from dataclasses import dataclass, field
from typing import Any

from crowdhive.results.base import ReportData, StudyResult
from crowdhive.results.rows import Row, flattened
from crowdhive.results.summary import Summary
from problems.core.rule_results import RuleResult
from problems.study.measures import MEASURES
from problems.study.study import Study
from problems.study.text.quantities import amount, counted


@dataclass(frozen=True, repr=False)
class SimulationResult(StudyResult):
    """`runs` has each run's `seed`, `measures` and head counts; `summary` an estimate of each measure."""

    command = "simulate"
    json_keys = "title model time_step summary combine situations rules runs warnings"

    title: str
    model: str
    time_step: float  # s
    runs: list[Any]  # of its kind's RunResult
    summary: Summary
    warnings: list[str]
    rules: list[RuleResult]
    situations: dict[str, Summary]  # empty if the study lists none
    combine: str | None  # how `summary` is made of them: "mean" or "worst"
    study: Study = field(repr=False, compare=False)
    report_data: ReportData = field(repr=False, compare=False)

    def _rows(self) -> list[Row]:
        return [flattened(run.to_dict()) for run in self.runs]

    def _headline(self) -> str:
        name, found = next(iter(self.summary.items()))
        runs = counted(len(self.runs), "run")
        if found.mean is None:
            return f"{runs}, {name} has no value"
        mean = format(found.mean, ".3g" if abs(found.mean) < 100 else ",.0f")
        return f"{runs}, {name} {amount(mean, MEASURES[name].unit)}"
