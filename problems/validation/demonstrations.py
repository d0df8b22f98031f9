"""The papers' own demonstrations, rebuilt from their text. They show behaviour; nothing measured stands behind them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from problems.evacuation.run_result import EvacuationRun
from problems.evacuation.scenario import Scenario
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.loading import load
from problems.validation.experiments import two_way_corridor
from problems.validation.scenarios import sampled_run, scenario_of

WALKWAY_SECONDS = 15  # before anyone reaches the end
WALKWAY_CASES: dict[str, dict[str, Any]] = {
    "Plain": {"fast.investigates": False, "fast.predicts": False},
    "Investigation": {"fast.predicts": False},
    "Prediction at 2 m": {},
    "Prediction at 4 m": {"fast.perception": 4},
}
_LANE, _STRETCH = 0.3, 3.0  # m to each side, and each way, within which others count as in someone's lane


def walkway(case: str, excitement: float = 1.0) -> Scenario:
    values = WALKWAY_CASES[case] | {"fast.excitement": excitement, "simulation.time_limit": WALKWAY_SECONDS}
    return ScenarioBuilder(load("walkway").with_values(values)).baseline


def walkway_efficiency(case: str, seeds: Iterable[int], excitement: float = 1.0) -> list[float | None]:
    scenario = walkway(case, excitement)
    return [scenario.run(seed, ["efficiency"]).measures["efficiency"] for seed in seeds]


def six_walkers(routing: str, seeds: Iterable[int], model: str = "magnetic") -> list[EvacuationRun]:
    """Selamat et al., Table 2."""
    values = {"south.count": 3, "north.count": 3, "simulation.routing": routing, "simulation.model": model}
    scenario = ScenarioBuilder(load("six-rooms").with_values(values)).baseline
    return [scenario.run(seed, ["evacuation_time"]) for seed in seeds]


def lane_order(model: str, seed: int) -> tuple[float, float]:
    """In counterflow at 1 person/m², at the start and the end.

    It is 0 if those in line with someone go either way, and 1 if all go their way.
    """
    _, samples, places = sampled_run(two_way_corridor(1.0, model), seed, 1)

    def order(frame: int) -> float:
        here = (samples["frame"] == frame) & (np.abs(places[:, 0] - 50) < 20)
        ways, apart = np.sign(samples["ex"][here]), np.abs(places[here][:, None] - places[here])
        in_line = (apart[..., 0] < _STRETCH) & (apart[..., 1] < _LANE) & ~np.eye(len(ways), dtype=bool)
        return float(np.outer(ways, ways)[in_line].mean())

    return order(0), order(int(samples["frame"].max()))


def bend(model: str) -> Scenario:
    """A 4 m corridor turns left, with few enough people that they can choose their line."""
    return scenario_of(
        model,
        """
        plan.outline = [[0, 0], [24, 0], [24, 14], [20, 14], [20, 4], [0, 4]]
        exit = [{ along = [[20, 14], [24, 14]] }]
        crowd = [{ count = 30, area = [[0, 0], [15, 0], [15, 4], [0, 4]] }]
        """,
    )


def inner_share(model: str, seed: int) -> float:
    """Of those who round the bend, in the inner half of its width."""
    _, _, places = sampled_run(bend(model), seed, 10)
    return float(np.mean(places[(places[:, 0] > 20) & (np.abs(places[:, 1] - 4) < 0.2), 0] < 22))
