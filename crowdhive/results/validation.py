"""The result of validating a walking model."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from crowdhive.results.base import Result
from crowdhive.results.rows import Row, estimate_columns, number
from optimizer.statistics import Estimate
from problems.validation.experiments import GAP_SERIES
from problems.validation.layouts import UNITS
from problems.validation.verification import ALIASES, NOT_RUN


@dataclass(frozen=True)
class ExperimentResult:
    """One measured figure, or a band of them, and ours."""

    experiment: str
    at: float  # m of width, or persons/m²
    measured: tuple[float, float]  # persons/s or m/s, from and to
    ours: Estimate  # a run that stalls has no flow
    is_tuned: bool

    @property
    def miss(self) -> float | None:
        """How far ours is from the nearer end of what was measured; negative if below."""
        return None if self.ours.mean is None else self.ours.mean - float(np.clip(self.ours.mean, *self.measured))

    @property
    def error(self) -> float | None:
        """The miss as a share of what was measured."""
        return None if self.miss is None else self.miss / self.measured[self.miss > 0]


@dataclass(frozen=True)
class LayoutResult:
    """One quantity measured at a wide gap, a bend, a junction or in counterflow, and ours."""

    experiment: str
    quantity: str  # "flow", "speed" or "density"
    measured: float
    ours: Estimate  # a run that stalls has no value
    is_tuned: bool

    @property
    def unit(self) -> str:
        return UNITS[self.quantity]

    @property
    def error(self) -> float | None:
        return None if self.ours.mean is None else self.ours.mean / self.measured - 1

    def to_dict(self) -> dict[str, Any]:
        figures = {"measured": [self.measured] * 2, "ours": self.ours.to_dict(), "error": self.error}
        what = {"experiment": self.experiment, "quantity": self.quantity, "unit": self.unit}
        return {**what, **figures, "tuned": self.is_tuned}


@dataclass(frozen=True)
class CaseResult:
    name: str
    demand: str
    passed: bool
    found: str
    caveat: str = ""
    same_as: str | None = None  # the case that this entry repeats under a released name


@dataclass(frozen=True, repr=False)
class ValidationResult(Result):
    command = "validate"

    model: str
    runs: int
    gaps: list[ExperimentResult]
    speeds: list[ExperimentResult]
    layouts: list[LayoutResult]
    cases: list[CaseResult]
    warnings: list[str]
    time_by_speed: dict[float, float | None] = field(default_factory=dict)  # RiMEA 8: s, by level speed

    @property
    def gap_errors(self) -> dict[str, float | None]:
        """The mean absolute error of each series; None if a run stalled."""
        errors = {each.source: [gap.error for gap in self.gaps if gap.experiment == each.source] for each in GAP_SERIES}
        return {name: None if None in each else float(np.abs(np.array(each)).mean()) for name, each in errors.items()}

    @property
    def cases_with_aliases(self) -> list[CaseResult]:
        """The cases for programs, which may look for one by a released name."""
        by_name = {case.name: case for case in self.cases}
        return self.cases + [
            replace(by_name[name], name=alias, same_as=name, caveat=f"this repeats {name}; {alias} itself is not run")
            for alias, name in ALIASES.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            **self._heading(),
            "model": self.model,
            "gaps": [_plain(each, "width") for each in self.gaps],
            "gap_errors": self.gap_errors,
            "speeds": [_plain(each, "density") for each in self.speeds],
            "layouts": [each.to_dict() for each in self.layouts],
            "cases": [asdict(each) for each in self.cases_with_aliases],
            "parameter_study": [
                {"speed": speed, "evacuation_time": time} for speed, time in self.time_by_speed.items()
            ],
            "cases_not_run": [{"name": name, "subject": subject} for name, subject in NOT_RUN.items()],
            "warnings": self.warnings,
        }

    @property
    def title(self) -> str:
        return self.model

    def _rows(self) -> Iterator[Row]:
        for kind, key, readings in (("gap", "width", self.gaps), ("speed", "density", self.speeds)):
            for each in readings:
                yield {"kind": kind, "name": each.experiment, key: each.at} | _against(each, *each.measured)
        for one in self.layouts:
            what = {"kind": "layout", "name": one.experiment, "quantity": one.quantity, "unit": one.unit}
            yield what | _against(one, one.measured, one.measured)
        for case in self.cases:
            yield {"kind": "case", "name": case.name, "passed": case.passed, "demand": case.demand, "found": case.found}

    def _headline(self) -> str:
        return self.cases_in_words

    @property
    def cases_in_words(self) -> str:
        return f"{sum(each.passed for each in self.cases)} of {len(self.cases)} verification cases pass"


def _against(reading: ExperimentResult | LayoutResult, low: float, high: float) -> Row:
    ours = estimate_columns({"ours": reading.ours}) | {"error": number(reading.error), "tuned": reading.is_tuned}
    return {"measured_low": low, "measured_high": high} | ours


def _plain(reading: ExperimentResult, key: str) -> dict[str, Any]:
    figures = {"measured": list(reading.measured), "ours": reading.ours.to_dict(), "error": reading.error}
    return {"experiment": reading.experiment, key: reading.at, **figures, "tuned": reading.is_tuned}
