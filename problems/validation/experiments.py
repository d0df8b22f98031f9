"""Real experiments rebuilt as studies, with what was measured in them."""

from typing import NamedTuple

import numpy as np

from problems.evacuation.scenario import Scenario
from problems.validation.scenarios import corners, crowd_in, sampled_run, scenario_of
from simcore.walking.models import DEFAULT_MODEL


class GapSeries(NamedTuple):
    """People wait in a corridor, some way before a gap in its end wall."""

    source: str
    people: int
    density: float  # 1/m² at the start
    corridor: float  # m wide
    approach: float  # m from the first people to the gap
    length: float  # m, of the gap
    flows: dict[float, float]  # persons/s by width in m


# Data: Forschungszentrum Jülich, doi:10.34735/ped.2006.2. The starting density is unverified.
LIDDLE = GapSeries(
    "Liddle et al. 2009", 177, 2.6, 7.0, 4.0, 4.0,
    {0.9: 1.59, 1.0: 1.83, 1.1: 1.99, 1.2: 2.31, 1.4: 2.71, 1.6: 2.84, 1.8: 3.55, 2.0: 3.55, 2.2: 4.06, 2.5: 5.12},
)  # fmt: skip
# These two set-ups were not checked against the papers; Kretz's density, corridor and approach are our guess.
KRETZ = GapSeries("Kretz et al. 2006", 90, 2.6, 4.0, 1.0, 0.4, {0.4: 0.89, 0.6: 1.12, 0.8: 1.42, 1.0: 1.85, 1.2: 2.14})
SEYFRIED = GapSeries("Seyfried et al. 2009", 60, 3.3, 4.0, 3.0, 2.8, {0.8: 1.29, 1.0: 1.90, 1.2: 2.36})
GAP_SERIES = (LIDDLE, KRETZ, SEYFRIED)

# m/s by persons/m²: the closed loop and the open corridor of the Jülich one-way runs (Zhang et al. 2011), binned.
ONE_WAY_BAND = {
    0.5: (1.07, 1.47),
    1.0: (0.81, 1.29),
    1.5: (0.62, 1.13),
    2.0: (0.49, 0.81),
    2.5: (0.38, 0.44),
    3.0: (0.27, 0.29),
    3.5: (0.18, 0.19),
}

TWO_WAY = {0.5: 1.44, 1.0: 1.17, 1.5: 0.87, 2.0: 0.68, 2.5: 0.51, 3.0: 0.43, 3.5: 0.39}  # the same, both ways

_CORRIDOR_LENGTH = 100.0  # m
_WATCHED = (40.0, 65.0)  # m: neither end of the crowd reaches here in time
_SETTLED, _DURATION = 8, 20  # s


def gap(series: GapSeries, width: float, model: str = DEFAULT_MODEL) -> Scenario:
    side, half, end = series.corridor / 2, width / 2, series.length
    front = -series.approach
    back = front - series.people / series.density / series.corridor
    lower = [[back, -side], [0, -side], [0, -half], [end, -half], [end, -side], [end + 4, -side]]
    return scenario_of(
        model,
        f"""
        plan.outline = {lower + [[x, -y] for x, y in reversed(lower)]}
        exit = [{{ along = {[[end + 4, -side], [end + 4, side]]} }}]
        {crowd_in(corners(back, -side, front, side), series.people)}
    """,
    )


def gap_flow(scenario: Scenario, series: GapSeries, seed: int) -> float:
    """(N - 1) / (last - first crossing) of the middle of the gap, in persons/s; 0 if anyone stays behind."""
    is_emptied, samples, places = sampled_run(scenario, seed, 10)
    crossings = np.bincount(samples["id"][places[:, 0] < series.length / 2]) / 10
    return (series.people - 1) / float(np.ptp(crossings)) if is_emptied else 0.0


def corridor(density: float, width: float = 3.0, model: str = DEFAULT_MODEL, radius: float | None = None) -> Scenario:
    return scenario_of(
        model,
        f"""
        plan.outline = {[[0, 0], [_CORRIDOR_LENGTH, 0], [_CORRIDOR_LENGTH, width], [0, width]]}
        exit = [{{ along = {[[_CORRIDOR_LENGTH, 0], [_CORRIDOR_LENGTH, width]]} }}]
        crowd = [{{ routing = "shortest", density = {density}{f", radius = {radius}" * bool(radius)} }}]
        simulation.time_limit = {_DURATION}
    """,
    )


def two_way_corridor(density: float, model: str = DEFAULT_MODEL) -> Scenario:
    """The two crowds start mixed, and have to sort themselves into lanes."""
    return scenario_of(
        model,
        f"""
        plan.outline = {[[0, 0], [_CORRIDOR_LENGTH, 0], [_CORRIDOR_LENGTH, 3.6], [0, 3.6]]}
        exit = [{{ along = [[0, 0], [0, 3.6]] }}, {{ along = {[[_CORRIDOR_LENGTH, 0], [_CORRIDOR_LENGTH, 3.6]]} }}]
        crowd = [
            {{ density = {density / 2}, exit = "exit-1", routing = "shortest" }},
            {{ density = {density / 2}, exit = "exit-2", routing = "shortest" }},
        ]
        simulation.time_limit = {_DURATION}
    """,
    )


def corridor_speed(scenario: Scenario, seed: int) -> float:
    """The mean speed onward in the middle of the corridor, in m/s."""
    _, samples, places = sampled_run(scenario, seed, 1)
    watched = samples[(samples["frame"] >= _SETTLED) & (places[:, 0] > _WATCHED[0]) & (places[:, 0] < _WATCHED[1])]
    return float((watched["vx"] * watched["ex"] + watched["vy"] * watched["ey"]).mean())


def square_room(people: int, side: float, door: float, model: str = DEFAULT_MODEL, position: float = 0.5) -> Scenario:
    return scenario_of(
        model,
        f"""
        plan.outline = {[[0, 0], [side, 0], [side, side], [0, side]]}
        exit = [{{ along = {[[side, 0], [side, side]]}, width = {door}, position = {position} }}]
        crowd = [{{ count = {people}, routing = "shortest" }}]
    """,
    )


def exit_flow(scenario: Scenario, seed: int) -> float:
    """(N - 1) / (last - first exit), in persons/s; 0 if anyone stays behind."""
    result = scenario.run(seed, ())
    return (result.evacuated - 1) / float(np.ptp(result.exit_times)) if result.ending == "emptied" else 0.0
