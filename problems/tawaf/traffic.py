"""How well a Tawaf flows, over several runs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from problems.core.flow import CLOGGED, FLOWS, FLUID, FlowState, clog_warnings, unsteady_warnings, worst_flow
from problems.tawaf.flow import JamOnset
from problems.tawaf.formula import DENSEST, Formula, predtechenskii_milinskii
from problems.tawaf.levels import Level
from problems.tawaf.run_result import LevelResult, TawafRun

LOADS = {"tawaf.influx": "persons/s", "tawaf.population": "pilgrims"}  # with their units


@dataclass(frozen=True)
class Traffic:
    """The flow at one point of a sweep, by its worst run."""

    flow: str
    steady: bool
    jam: JamOnset | None
    density: float  # persons/m²: the highest sustained density
    densest: str  # the level that has it
    density_limit: float
    level: str  # the ring if it has a crowd: the rest is of that level alone
    area: float  # m²
    path: float  # m that the formula takes for a Tawaf
    measures: dict[str, float]  # means over the runs; NaN where there is none
    own_flow: str  # of `level`
    worst: LevelResult  # of any level

    def formula_at(self, density: float) -> Formula:
        return predtechenskii_milinskii(min(density, DENSEST), area=self.area, path=self.path)

    @property
    def hazard(self) -> str:
        """Why it is not safe; empty if it is."""
        if self.flow == CLOGGED:
            return "it clogs"
        return f"the {self.densest}'s sustained density is {self.density:.2f}/m²" * (self.density > self.density_limit)

    @property
    def state(self) -> FlowState:
        # A warm start may leave a fluid level to fill up slowly, which is no overload.
        growth = self.worst.growth if self.flow != FLUID else ""
        overload = self.hazard or (growth and f"a queue builds up: {growth}")
        jam, limit = asdict(self.jam) if self.jam else None, "tawaf.density_limit" * bool(self.hazard)
        return FlowState(self.flow, self.steady, jam, str(self.jam or ""), overload, limit * (self.flow != CLOGGED))

    def to_dict(self) -> dict[str, Any]:
        formula = {"level": self.level, **self.formula_at(self.measures["mean_density"])._asdict()}
        return self.state.to_dict() | {"formula": formula}


def traffic_of(levels: Mapping[str, Level], runs: Sequence[TawafRun]) -> Traffic:
    name = list(runs[0].levels)[-1]
    results, level = [each for run in runs for each in run.levels.values()], levels[name]
    worst = max(results, key=lambda each: (FLOWS.index(each.flow), each.jam is not None))
    # Beside the Kaaba any crowd passes a usual limit, so a limit on the ground's crowded area takes its place there.
    has_own = level.mataf.spec.upper_limit("ground_crowded_area", "crowded_area") is not None
    judged = [each for each in results if not (has_own and each.name == "ground")]
    density, densest = max(((each.measures["sustained_density"] or 0.0, each.name) for each in judged), default=(0, ""))
    table = np.array([list(run.levels[name].measures.values()) for run in runs], float)
    return Traffic(
        flow=worst.flow,
        steady=all(run.steady for run in runs),
        jam=worst.jam,
        density=density,
        densest=densest,
        density_limit=level.rules.density_limit,
        level=name,
        area=level.floor.area,
        path=level.rules.laps * level.even_lap,
        measures=dict(zip(runs[0].levels[name].measures, table.mean(axis=0).tolist(), strict=True)),
        own_flow=worst_flow(run.levels[name].flow for run in runs),
        worst=worst,
    )


def flow_warnings(runs: Sequence[TawafRun]) -> list[str]:
    clogs = (clog_warnings(name, [run.levels[name] for run in runs]) for name in runs[0].levels)
    return unsteady_warnings(runs) + [warning for each in clogs for warning in each]
