"""Fit a model's constants to measured flows, one-way corridor speeds and the range of flows found at doors.

    python benchmarks/calibrate.py [MODEL ...]

Each round moves all constants at random about their present values, fits a plane to the logarithm of every figure, and
steps to the least squared error on those planes. That averages out the noise of single runs.

Starts from the guesses below, with fixed seeds, and prints the constants of each model beside those shipped.
They are the same on the machine named in results/speed.md; another may round differently and end nearby. Speeds in
counterflow and in the layouts take no part, nor do the verification cases but for IMO 4, which sets `design_caution`.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from problems.evacuation.scenario import Scenario
from problems.validation import experiments, layouts
from problems.validation.experiments import GAP_SERIES, KRETZ, LIDDLE, ONE_WAY_BAND, SEYFRIED
from problems.validation.verification import code_flow
from simcore.walking.models import DEFAULT_MODEL, MODELS, Model

SHIPPED = dict(MODELS)
# The least, the first guess and the most of each constant that is fitted, and how far a round moves it to try it.
RANGES = {
    "social-force": {
        "relaxation": (0.2, 0.25, 0.5, 0.025),
        "repulsion": (1.0, 4.3, 9.0, 0.7),
        "repulsion_range": (0.06, 0.173, 0.22, 0.015),
        "rear_weight": (0.7, 0.85, 1.0, 0.04),
        "wall_repulsion": (0.3, 9.0, 12.0, 1.0),
        "wall_repulsion_range": (0.03, 0.07, 0.16, 0.012),
        "time_gap": (0.2, 0.3, 0.9, 0.03),
        "standoff": (0.0, 0.15, 0.25, 0.015),
        "lane": (0.4, 0.635, 1.1, 0.03),
        "aside": (2.0, 5.7, 10.0, 0.8),
        "sidestep": (1.0, 6.7, 8.0, 0.8),
        "closing_time": (0.0, 0.9, 1.1, 0.1),
        "opening_time": (0.0, 0.12, 0.4, 0.06),
        "passing": (0.0, 0.19, 0.25, 0.04),
        "turning": (0.0, 6.0, 8.0, 0.8),
    },
    "magnetic": {
        "repulsion": (0.02, 0.065, 0.25, 0.008),
        "nearest": (0.05, 0.136, 0.25, 0.015),
        "view_cosine": (0.0, 0.55, 0.7, 0.05),
        "sidestep": (0.4, 0.63, 1.5, 0.1),
        "wall_repulsion": (0.005, 0.057, 0.15, 0.015),
        "turning": (0.0, 0.6, 3.0, 0.3),
    },
    "pedflow": {
        "repulsion": (2.0, 6.0, 12.0, 0.6),
        "radius": (0.15, 0.32, 0.45, 0.025),
        "reach": (0.3, 0.435, 0.7, 0.04),
        "wall_repulsion": (0.5, 3.4, 6.0, 0.6),
        "rear_weight": (0.0, 0.2, 0.5, 0.05),
        "turning": (0.0, 0.6, 3.0, 0.3),
    },
    "orca": {
        "horizon": (0.2, 0.5, 1.0, 0.06),
        "time_gap": (0.25, 0.37, 0.8, 0.03),
        "standoff": (0.0, 0.065, 0.2, 0.02),
        "lane": (0.4, 0.95, 1.1, 0.05),
        "aside": (1.0, 4.0, 10.0, 0.8),
        "sidestep": (0.2, 0.8, 1.0, 0.1),
        "turning": (0.0, 0.5, 3.0, 0.3),
    },
}
GAP_WEIGHTS = {LIDDLE.source: 3.5, KRETZ.source: 1.0, SEYFRIED.source: 0.8}  # of a whole series
LAYOUT_WEIGHTS = 5.5, 0.6, 2.5, 0.5
# People, side and door of a room, and the persons/m/s to stay within: studies find 1.6 to 2.5, wide gaps at the top.
DOORS = [((60, 8, 0.5), 1.8, 2.4), ((80, 8, 0.65), 1.8, 2.4), ((100, 10, 1), 1.8, 2.3)]
# A large crowd presses on those at the door, and must not make it pass more than a small one does.
CROWDED_DOORS = [((700, 18, 1), 1.8, 2.1), ((1000, 25, 2), 1.8, 2.1)]
REACH = 2.0  # the longest step of a round, in trial moves
DAMPING = 0.015  # the error that a step of one trial move counts as
CODE_FLOW = 1.28  # persons/s in the fastest of 20 runs: IMO 4 allows 1.33


class Target(NamedTuple):
    scenario: Scenario
    measure: Callable[..., float]  # of the scenario and a seed
    low: float
    high: float
    weight: float


def layout_flow(scenario: Scenario, layout: layouts.LayoutExperiment, seed: int) -> float:
    return layouts.measure(scenario, layout, seed).get("flow", 0.0)


def flow_targets(name: str) -> Iterator[Target]:
    for series in GAP_SERIES:
        measure, weight = partial(experiments.gap_flow, series=series), GAP_WEIGHTS[series.source] / len(series.flows)
        for width, flow in series.flows.items():
            yield Target(experiments.gap(series, width, name), measure, flow, flow, weight)
    # The other models cannot meet every layout, and must not give up the gaps for them.
    share = 1.4 if name == DEFAULT_MODEL else 0.2
    for layout, weight in zip(layouts.LAYOUTS, LAYOUT_WEIGHTS, strict=True):
        measure, flow = partial(layout_flow, layout=layout), layout.measured["flow"]
        yield Target(layouts.scenario_for(layout, name), measure, flow, flow, share * weight)
    for room, low, high in DOORS:
        yield Target(experiments.square_room(*room, name), experiments.exit_flow, low * room[2], high * room[2], 0.3)
    for room, low, high in CROWDED_DOORS if name == DEFAULT_MODEL else ():
        yield Target(experiments.square_room(*room, name), experiments.exit_flow, low * room[2], high * room[2], 1.0)


def speed_targets(name: str) -> Iterator[Target]:
    for density in (1.5, 2.0, 2.5, 3.0, 3.5):
        # The band itself allows no more than 1.7 persons/m/s, less than the gaps carry: aim just above it.
        (low, high), slack = ONE_WAY_BAND[density], 0.03 if density <= 2 else 0.12
        weight = ((12 if density == 2 else 2.5) if name == DEFAULT_MODEL else 0.1) * (
            high + slack
        ) ** 2  # so that errors count in m/s
        yield Target(experiments.corridor(density, 3.0, name), experiments.corridor_speed, low, high + slack, weight)


@cache
def targets(name: str) -> list[Target]:
    return [*flow_targets(name), *speed_targets(name)]


def model_at(name: str, values: np.ndarray) -> Model:
    constants = {key: round(float(f"{value:.3g}"), 4) for key, value in zip(RANGES[name], values, strict=True)}
    return replace(SHIPPED[name], law=SHIPPED[name].law._replace(**constants))


def figures(name: str, values: np.ndarray, seed: int) -> np.ndarray:
    """The logarithm of each target's figure in one run. A stall counts as half of what was measured."""
    found = []
    for index, target in enumerate(targets(name)):
        scenario = replace(target.scenario, model=model_at(name, values))
        found.append(max(target.measure(scenario, seed=seed + index), target.low / 2))
    return np.log(found)


def best_step(name: str, moves: np.ndarray, found: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The step, in trial moves, to the least error on the planes that fit what was found."""
    low, high, weight = np.array([target[2:] for target in targets(name)]).T
    planes = np.linalg.lstsq(np.column_stack([np.ones(len(moves)), moves]), found, rcond=None)[0]

    def errors(step: np.ndarray) -> np.ndarray:
        expected = planes[0] + step @ planes[1:]
        return np.append(np.sqrt(weight) * (expected - np.clip(expected, np.log(low), np.log(high))), DAMPING * step)

    return least_squares(errors, bounds.mean(axis=0), bounds=bounds).x


def fit(name: str) -> Model:
    low, values, high, move = np.array(list(RANGES[name].values())).T
    rng, (rounds, trials) = np.random.default_rng(1), (3, 64) if name == DEFAULT_MODEL else (2, 20)
    with Pool() as pool:
        for round_ in range(rounds):
            points = np.clip(values + move * rng.choice([-1, 1], (trials, len(values))), low, high)
            seeds = 100 * (np.arange(trials) + trials * round_) + 1000
            found = np.array(pool.starmap(partial(figures, name), zip(points, seeds.tolist(), strict=True), 1))
            reach = REACH / (1 + round_)
            bounds = np.clip((np.array([low, high]) - values) / move, -reach, reach)
            values = values + move * best_step(name, (points - values) / move, found, bounds)
    return with_design_caution(name, model_at(name, values))


def with_design_caution(name: str, model: Model) -> Model:
    for tenths in range(10, 200):
        MODELS[name] = replace(model, design_caution=tenths / 10)
        if code_flow(name, range(500, 520)) <= CODE_FLOW:
            break
    return MODELS[name]


if __name__ == "__main__":
    for name in sys.argv[1:] or RANGES:
        experiments.square_room(1, 2, 1, name).run(0, ())  # compiled once, before the workers fork
        fitted = fit(name)
        constants = {key: getattr(fitted.law, key) for key in RANGES[name]} | {"design_caution": fitted.design_caution}
        print(name, constants, "as shipped" if fitted == SHIPPED[name] else "NOT as shipped", flush=True)
