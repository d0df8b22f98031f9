"""Fit the constants of social-force to the Liddle gaps and the one-way corridor speeds.

    python benchmarks/calibrate.py [GENERATIONS]

Starts from the constants as shipped and prints new ones for simcore/models.py. Kretz and Seyfried take no part.
"""

import sys
from dataclasses import replace
from functools import cache
from multiprocessing import Pool

import numpy as np
from cmaes import CMA

from problems import experiments
from problems.evacuation import Scenario
from problems.experiments import LIDDLE, ONE_WAY_BAND
from simcore.models import MODELS, Model

SHIPPED = MODELS["social-force"]
RANGES = {
    "relaxation": (0.2, 0.5),
    "repulsion": (1.0, 9.0),
    "repulsion_range": (0.06, 0.16),
    "wall_repulsion": (0.3, 4.0),
    "rear_weight": (0.2, 1.0),
    "time_gap": (0.4, 0.9),
    "standoff": (0.0, 0.2),
    "lane": (0.4, 1.1),
    "aside": (2.0, 10.0),
    "sidestep": (1.0, 6.0),
    "sidestep_range": (0.6, 1.3),
}
LOW, HIGH = np.array(list(RANGES.values())).T
DOOR_FLOWS = (1.7, 2.3)  # persons/m/s: inside the 1.6 to 2.5 found across studies
POPULATION = 14


@cache
def cases() -> tuple[dict[float, Scenario], list[tuple[float, Scenario]], list[Scenario]]:
    gaps = {width: experiments.gap(LIDDLE, width) for width in LIDDLE.flows}
    corridors = [(density, experiments.corridor(density, width)) for density in ONE_WAY_BAND for width in (2, 4)]
    return gaps, corridors, [experiments.square_room(100, 10, 1), experiments.square_room(200, 12, 2)]


def model_at(unit: np.ndarray) -> Model:
    values = dict(zip(RANGES, np.round(LOW + unit * (HIGH - LOW), 3).tolist(), strict=True))
    return replace(SHIPPED, forces=SHIPPED.forces._replace(**values))


def outside(value: float, low: float, high: float) -> float:
    return max(low - value, value - high, 0.0)


def loss(unit: np.ndarray, seed: int) -> float:
    gaps, corridors, rooms = cases()
    for scenario in [*gaps.values(), *(each for _, each in corridors), *rooms]:
        scenario.evacuation.model = model_at(unit)
    errors = []
    for index, (width, scenario) in enumerate(gaps.items()):
        flow = np.mean([experiments.gap_flow(scenario, LIDDLE, 100 * seed + 3 * index + k) for k in range(3)])
        errors.append(flow / LIDDLE.flows[width] - 1)
    total = np.mean(np.square(errors)) + np.max(np.square(errors))  # every gap counts, not only their mean
    for density, scenario in corridors:
        low, high = ONE_WAY_BAND[density]
        # The band itself allows no more than 1.7 persons/m/s, less than the gaps carry: aim just above it.
        slack = 0.07 if density <= 2 else 0.16
        total += outside(experiments.corridor_speed(scenario, seed), low, high + slack) ** 2
    for scenario in rooms:
        result = scenario.run(seed, ())
        flow = (result.evacuated - 1) / np.ptp(result.exit_times) if result.ending == "emptied" else 0.0
        total += 0.05 * outside(flow / scenario.exit_width, *DOOR_FLOWS) ** 2
    return float(total)


def main(generations: int) -> None:
    start = (np.array([getattr(SHIPPED.forces, name) for name in RANGES]) - LOW) / (HIGH - LOW)
    search = CMA(start, 0.1, bounds=np.array([[0.0, 1.0]] * len(RANGES)), seed=1, population_size=POPULATION)
    with Pool() as pool:
        for generation in range(generations):
            points = [search.ask() for _ in range(POPULATION)]
            losses = pool.starmap(loss, [(point, 1000 + generation) for point in points])
            search.tell(list(zip(points, losses, strict=True)))
            print(f"generation {generation}: median loss {np.median(losses):.4f}", flush=True)
    print(model_at(np.clip(search.mean, 0, 1)).forces)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
