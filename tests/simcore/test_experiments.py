"""social-force, as shipped, against what people did."""

import numpy as np
import pytest
from support import mean_time

from problems import experiments
from problems.evacuation import Evacuation
from problems.experiments import KRETZ, LIDDLE, ONE_WAY_BAND, SEYFRIED

CASES = [(LIDDLE, 0.15), (KRETZ, 0.2), (SEYFRIED, 0.2)]


@pytest.mark.parametrize(
    ("series", "width", "tolerance"),
    [(series, width, tolerance) for series, tolerance in CASES for width in series.flows if width > 0.5],
    ids=lambda value: getattr(value, "source", None),
)
def test_flow_through_a_gap(series, width, tolerance):
    design = experiments.gap(series, width)
    flow = np.mean([experiments.gap_flow(design, series, seed) for seed in range(8)])
    assert flow == pytest.approx(series.flows[width], rel=tolerance)


@pytest.mark.parametrize("density", ONE_WAY_BAND)
@pytest.mark.parametrize("width", [1.8, 4])
def test_speed_in_a_corridor(density, width):
    design, (low, high) = experiments.corridor(density, width), ONE_WAY_BAND[density]
    assert low - 0.2 <= np.mean([experiments.corridor_speed(design, seed) for seed in range(3)]) <= high + 0.2


def test_people_pass_a_half_metre_gate():
    design = experiments.gap(KRETZ, 0.5)
    for seed in range(20):
        assert 0.8 < experiments.gap_flow(design, KRETZ, seed) < 1.3


@pytest.mark.parametrize(("room", "runs"), [((64, 12, 1), 100), ((1000, 25, 2), 4)])
def test_halving_the_step_changes_little(room, runs):
    design = experiments.square_room(*room)
    halved = Evacuation(design.evacuation.study.with_values({"simulation.time_step": design.time_step / 2})).baseline
    assert halved.time_step == design.time_step / 2
    assert mean_time(halved, runs) == pytest.approx(mean_time(design, runs), rel=0.03)
