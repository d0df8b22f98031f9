"""The result of a search: the designs found, the one recommended, and the checks of its gain."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from crowdhive.results.base import JsonData, ReportData, StudyResult
from crowdhive.results.rows import Row, estimate_columns
from crowdhive.results.summary import Summary
from optimizer.space import Point
from problems.core.rule_results import RuleResult
from problems.kinds import kind_of
from problems.objective import Runs
from problems.study.study import Study
from problems.study.text.quantities import counted

ANY_LOSS = 0.02  # a share of the baseline, over which a loss counts even if it is not significant


@dataclass(frozen=True)
class DesignResult(JsonData):
    """A design's results on the report's seeds, which took no part in selecting it."""

    json_keys = "variables objectives gain feasible fault rules situations changes assumptions"

    variables: dict[str, float]
    objectives: Summary
    gain: Summary  # over the baseline, as a share of it; positive when better
    feasible: bool
    fault: str  # why not
    runs: Runs = field(repr=False)
    is_better: bool  # feasible, and with a significant gain and no comparable loss in another objective
    rules: list[RuleResult]
    situations: dict[str, Summary]
    changes: list[str] = field(default_factory=list)  # the names of the things that differ from the baseline
    assumptions: dict[str, Summary] = field(default_factory=dict)  # its figures under each; only in a Tawaf

    @property
    def x(self) -> Point:
        return tuple(map(float, self.variables.values()))


@dataclass(frozen=True)
class AssumptionResult(JsonData):
    """The baseline and a design under one assumption."""

    json_keys = "meaning decides holds fault baseline recommended gain limits"

    meaning: str  # a clause that can follow "if"
    decides: bool  # it took part in the search; the others are only reported
    baseline: Summary
    recommended: Summary
    gain: Summary
    holds: bool  # it is no worse than the baseline there; under the second model, its gain is significant again too
    fault: str  # why it is not feasible there
    is_baseline_feasible: bool
    doubtful: list[str] = field(default_factory=list)  # objectives with no gain, in which a loss is not ruled out
    baseline_limits: list[RuleResult] = field(default_factory=list)  # on simulated measures
    limits: list[RuleResult] = field(default_factory=list)

    @property
    def is_known(self) -> bool:
        return any(each.mean is not None for each in self.gain.values())


@dataclass(frozen=True)
class SecondOpinion(JsonData):
    """The baseline and the recommended design under a walking model of another family."""

    json_keys = "model holds fault baseline recommended gain"

    model: str
    baseline: Summary
    recommended: Summary
    gain: Summary
    holds: bool  # there too it is feasible, with the same significant gains and no new significant loss
    fault: str  # why the recommended design is not feasible there
    evaluations: int
    is_baseline_feasible: bool = True


@dataclass(frozen=True)
class FullLengthResult(JsonData):
    json_keys = "objectives gain feasible fault steady"

    objectives: Summary
    gain: Summary
    feasible: bool
    fault: str
    steady: bool  # in every run


@dataclass(frozen=True)
class Confirmation(JsonData):
    """The reported designs at full length, where the search scored short windows."""

    json_keys = "duration holds baseline designs"

    duration: float  # s simulated in each run
    baseline: FullLengthResult
    designs: list[FullLengthResult]  # in the order of the search's
    holds: bool  # of the recommended design, as for a second opinion; and its runs were steady
    evaluations: int

    @property
    def is_steady(self) -> bool:
        return all(each.steady for each in self.designs if each.feasible)


@dataclass(frozen=True, repr=False)
class OptimisationResult(StudyResult):
    """`designs[recommended]` is the baseline itself unless something significantly better was found."""

    command = "optimise"
    json_keys = (
        "title=study.title model=study.spec.simulation.model algorithm seed baseline designs recommended reason gain "
        "significant second_opinion assumptions fewest_changes window confirmation simulations "
        "simulations_by_stage=spent warnings"
    )

    study: Study
    algorithm: str
    seed: int
    baseline: DesignResult
    designs: list[DesignResult]
    recommended: int
    reason: str
    spent: dict[str, int]  # simulations by stage
    warnings: list[str]
    out: Path | None = None
    second_opinion: SecondOpinion | None = None  # None if it is switched off, or the baseline is kept
    confirmation: Confirmation | None = None  # if asked for
    assumptions: dict[str, AssumptionResult] = field(default_factory=dict)  # of the recommended design
    objection: str = ""  # why the best alternative is not recommended, if an assumption decided that
    fewest_changes: list[DesignResult] = field(default_factory=list)  # the best with one change, with two, and so on
    report_data: ReportData = field(default_factory=ReportData, repr=False, compare=False)

    @property
    def best(self) -> DesignResult:
        return self.designs[self.recommended]

    @property
    def featured(self) -> DesignResult:
        """The design that a report compares with the baseline; the baseline itself if there is no other."""
        return self.best if self.has_front else self.designs[-1]

    @property
    def shown(self) -> list[DesignResult]:
        """The baseline, and then the others."""
        return [self.baseline, *(each for each in self.designs if each is not self.baseline)]

    def number(self, design: DesignResult) -> int | None:
        """A design's place in the list, from 1."""
        return next((number for number, each in enumerate(self.designs, 1) if each is design), None)

    @property
    def runs(self) -> int:
        """The runs behind each figure."""
        return next(iter(self.featured.objectives.values())).runs

    @property
    def window(self) -> float | None:
        """The seconds of each run behind `baseline` and `designs`; None if they ran to their end."""
        return kind_of(self.study).window

    @property
    def is_unconfirmed(self) -> bool:
        checks = self.second_opinion, self.confirmation, *(each for each in self.assumptions.values() if each.decides)
        return any(each is not None and not each.holds for each in checks)

    @property
    def has_front(self) -> bool:
        return len(self.baseline.objectives) > 1

    @property
    def gain(self) -> Summary:
        return self.best.gain

    @property
    def significant(self) -> bool:
        return self.best.is_better

    @property
    def simulations(self) -> int:
        return sum(self.spent.values())

    @property
    def title(self) -> str:
        return self.study.title

    def _rows(self) -> list[Row]:
        return [
            {"design": number, "recommended": each is self.best, "baseline": each is self.baseline}
            | each.variables
            | estimate_columns(each.objectives)
            | estimate_columns(each.gain, "_gain")
            | {"feasible": each.feasible, "fault": each.fault, "changed": ", ".join(each.changes)}
            for number, each in enumerate(self.designs, 1)
        ]

    def _headline(self) -> str:
        front = f"a front of {counted(len(self.designs), 'design')}; " * self.has_front
        if not self.significant:
            return front + ("keep the baseline" if self.best is self.baseline else "a feasible design is recommended")
        gains = [f"{100 * each.mean:z.1f} % in {name}" for name, each in self.gain.items() if each.mean is not None]
        doubt = " in short windows" * (self.window is not None) + ", not confirmed," * self.is_unconfirmed
        return f"{front}a gain{doubt} of {', '.join(gains)}"


Searched = TypeVar("Searched", bound=OptimisationResult)
