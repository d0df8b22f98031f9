"""What a search of a study found, and what it recommends."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crowdhive.errors import NoFeasibleDesign
from crowdhive.files import RESULT_FORMAT
from optimizer.outcomes import Tried
from optimizer.search import Findings
from optimizer.statistics import Estimate, estimate, paired_gain
from problems.measures import MEASURES
from problems.objective import StudyObjective, values_of
from problems.study import Study


@dataclass(frozen=True)
class Design:
    """A design as it fared on the report's seeds, on which nothing was picked."""

    variables: dict[str, float]
    objectives: dict[str, Estimate]
    gain: dict[str, Estimate]  # over the baseline, as a share of it; positive when better
    feasible: bool
    fault: str  # why not
    runs: dict[str, list[float | None]] = field(repr=False)  # each objective in each run
    is_better: bool  # feasible, and with a gain whose whole interval is above zero

    def to_dict(self) -> dict[str, Any]:
        return {
            "variables": self.variables,
            "objectives": {name: each.to_dict() for name, each in self.objectives.items()},
            "gain": {name: each.to_dict() for name, each in self.gain.items()},
            "feasible": self.feasible,
            "fault": self.fault or None,
        }


@dataclass(frozen=True)
class Optimisation:
    """`designs[recommended]` is the baseline itself unless something significantly better was found."""

    study: Study
    algorithm: str
    seed: int
    baseline: Design
    designs: list[Design]
    recommended: int
    spent: dict[str, int]  # simulations by stage
    warnings: list[str]
    out: Path | None

    @property
    def best(self) -> Design:
        return self.designs[self.recommended]

    @property
    def gain(self) -> dict[str, Estimate]:
        return self.best.gain

    @property
    def significant(self) -> bool:
        return self.best.is_better

    @property
    def simulations(self) -> int:
        return sum(self.spent.values())

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": RESULT_FORMAT,
            "command": "optimise",
            "title": self.study.title,
            "model": self.study.spec.simulation.model,
            "algorithm": self.algorithm,
            "seed": self.seed,
            "baseline": self.baseline.to_dict(),
            "designs": [design.to_dict() for design in self.designs],
            "recommended": self.recommended,
            "gain": {name: each.to_dict() for name, each in self.gain.items()},
            "significant": self.significant,
            "simulations": self.simulations,
            "simulations_by_stage": self.spent,
            "warnings": self.warnings,
        }


def judge(findings: Findings, objective: StudyObjective) -> tuple[Design, list[Design]]:
    """The baseline, and the designs to report with the recommended one first. Raises NoFeasibleDesign."""
    assert findings.baseline is not None
    before = objective.runs_of(findings.baseline)

    def is_real(name: str, gain: Estimate) -> bool:
        return (gain.low or 0.0) * abs(estimate(before[name]).mean or 0.0) > MEASURES[name].resolution

    def design_of(tried: Tried) -> Design:
        runs = objective.runs_of(tried)
        gains = {name: paired_gain(before[name], runs[name], maximised=MEASURES[name].maximised) for name in runs}
        return Design(
            variables=values_of(objective.study, tried.x),
            objectives={name: estimate(values) for name, values in runs.items()},
            gain=gains,
            is_better=tried.score.feasible and any(is_real(name, gain) for name, gain in gains.items()),
            feasible=tried.score.feasible,
            fault=objective.fault_of(tried),
            runs=runs,
        )

    baseline, best = design_of(findings.baseline), findings.best
    if best is not None and best.score.feasible:
        challenger = design_of(best)
        if challenger.is_better or not baseline.feasible:
            return baseline, [challenger]
        return baseline, [baseline, challenger]
    if baseline.feasible:
        return baseline, [baseline]
    nearest = min(filter(None, [findings.baseline, best]), key=lambda each: each.score)
    errors = f"; the first error was {findings.errors[0]}" if findings.errors else ""
    raise NoFeasibleDesign(
        f"{objective.study.path}: no feasible design among the {len(findings.searched):,} tried. "
        f"The nearest miss: {objective.fault_of(nearest)}{errors}"
    )
