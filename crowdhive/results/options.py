"""The result of comparing a user's own designs on common seeds."""

from dataclasses import dataclass, field
from typing import Any

from crowdhive.results.base import JsonData, ReportData, StudyResult
from crowdhive.results.rows import Row, estimate_columns
from crowdhive.results.summary import Summary
from problems.core.rule_results import RuleResult
from problems.study.measures import MEASURES
from problems.study.study import Study
from problems.study.text.quantities import counted

BETTER, UNCLEAR, WORSE = "better", "unclear", "worse"


@dataclass(frozen=True)
class AssumedOption(JsonData):
    """An option's figures under one assumption."""

    json_keys = "summary gain feasible fault"

    summary: Summary
    gain: Summary  # over the first option under the same assumption, as a share of it; positive when better
    fault: str  # why it cannot be built, who stayed behind, or which rules it breaks

    @property
    def feasible(self) -> bool:
        return not self.fault


@dataclass(frozen=True)
class Option(AssumedOption):
    """One design, with its figures under its own settings."""

    json_keys = "name people summary gain feasible fault rules situations assumptions"

    name: str
    people: int  # in its fullest situation
    rules: list[RuleResult]
    situations: dict[str, Summary]
    assumptions: dict[str, AssumedOption]
    study: Study = field(repr=False, compare=False)


@dataclass(frozen=True)
class Lead(JsonData):
    """How the leading option stands against one other."""

    json_keys = "over standing gain"

    over: str
    standing: str  # BETTER, UNCLEAR or WORSE: by feasibility if only one is feasible, or else by the first objective
    gain: Summary  # in each objective


@dataclass(frozen=True, repr=False)
class OptionsResult(StudyResult):
    """`options` are in the order given. `best` names one only if it is significantly better than every other."""

    command = "compare"
    variant = "options"
    json_keys = (
        "title objectives runs seed options assumptions leader best holds leads assumed_leads differences "
        "simulations warnings"
    )

    objectives: list[str]  # of the first option; the first of them ranks the options
    runs: int
    seed: int
    options: list[Option]
    assumptions: dict[str, str]  # the meaning of each
    leader: str | None  # has the best mean, among the feasible if any are; None if none has a mean
    leads: list[Lead]
    assumed_leads: dict[str, list[Lead]]  # by assumption
    differences: list[str]  # between the options, other than in their layouts
    simulations: int
    warnings: list[str]
    study: Study = field(repr=False, compare=False)  # of the first option
    report_data: ReportData = field(repr=False, compare=False)

    @property
    def title(self) -> str:
        return " against ".join(each.name for each in self.options) if len(self.options) < 4 else "The options"

    @property
    def assumed_measure(self) -> str:
        """The first objective that an assumption can change, or else the first."""
        return min(self.objectives, key=lambda name: MEASURES[name].of_layout)

    @property
    def best(self) -> str | None:
        return self.leader if all(each.standing == BETTER for each in self.leads) else None

    @property
    def holds(self) -> bool | None:
        """Whether the best is so under every assumption too; None if there is no best, or no assumption."""
        if self.best is None or not self.assumptions:
            return None
        return all(each.standing == BETTER for leads in self.assumed_leads.values() for each in leads)

    def named(self, name: Any) -> Option:
        return next(each for each in self.options if each.name == name)

    def _rows(self) -> list[Row]:
        return [
            {"name": each.name, "best": each.name == self.best, "people": each.people}
            | estimate_columns(each.summary)
            | estimate_columns(each.gain, "_gain")
            | {"feasible": each.feasible, "fault": each.fault}
            for each in self.options
        ]

    def _headline(self) -> str:
        best = f"{self.best!r:.40} is best" if self.best else "none is clearly best"
        doubt = ", but not under every assumption" * (self.holds is False)
        return f"{counted(len(self.options), 'option')}, {best}{doubt}"
