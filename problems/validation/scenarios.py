"""Building the scenarios of experiments and cases, and sampling their runs."""

from typing import Any

import numpy as np

from problems.evacuation.places import Located
from problems.evacuation.scenario import Scenario
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.loading import parse
from problems.study.text.writing import as_lines
from simcore.measures.samples import Recorder

Box = tuple[float, float, float, float]
"""Left, bottom, right and top, in metres."""


def corners(left: float, bottom: float, right: float, top: float) -> list[list[float]]:
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def crowd_in(area: list[list[float]], count: int) -> str:
    """The table of a crowd that has no route to choose."""
    return f"[[crowd]]\ncount = {count}\narea = {area}\nrouting = 'shortest'\n"


def scenario_of(model: str, text: str) -> Scenario:
    return ScenarioBuilder(parse(f"simulation.model = '{model}'\n{text}")).baseline


def scenario_with(model: str, **tables: Any) -> Scenario:
    """The same from a study's tables by name."""
    return scenario_of(model, as_lines(tables))


def sampled_run(scenario: Scenario, seed: int, rate: int) -> tuple[bool, np.ndarray, np.ndarray]:
    """Whether all got out, `rate` samples a second of everyone, and their places on the plan."""
    frames: list[np.ndarray] = []
    result = scenario.run(seed, (), [Recorder(rate, frames.append)])
    samples = np.concatenate(frames)
    return result.ending == "emptied", samples, scenario.building.frame.places(samples)


def located_samples(scenario: Scenario, seed: int, rate: int = 1) -> Located:
    """The samples of a run in a building with storeys, with their heights and stairs."""
    return scenario.locate(sampled_run(scenario, seed, rate)[1])
