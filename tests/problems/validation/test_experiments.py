"""The models, as shipped, against what people did."""

from dataclasses import replace

import numpy as np
import pytest
from support import mean_time

from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.validation import experiments, layouts
from problems.validation.experiments import KRETZ, LIDDLE, ONE_WAY_BAND, SEYFRIED
from problems.validation.verification import CASES
from simcore.walking.models import MODELS

FITTED = [name for name in MODELS if name != "helbing"]


@pytest.mark.parametrize("model", FITTED)
@pytest.mark.parametrize(
    ("series", "tolerance"), [(LIDDLE, 0.15), (KRETZ, 0.2), (SEYFRIED, 0.2)], ids=["Liddle", "Kretz", "Seyfried"]
)
def test_flow_through_gaps(model, series, tolerance):
    is_default, errors = model == "social-force", []
    for width in (width for width in series.flows if width > 0.5):
        design = experiments.gap(series, width, model)
        flow = np.mean([experiments.gap_flow(design, series, seed) for seed in range(6 if is_default else 2)])
        errors.append(abs(flow / series.flows[width] - 1))
    assert max(errors) < (tolerance if is_default else 0.25)
    assert np.mean(errors) < (0.07 if is_default and series is LIDDLE else 0.15)


@pytest.mark.parametrize("layout", layouts.LAYOUTS, ids=lambda layout: layout.name)
def test_flow_at_a_wide_gap_a_bend_a_junction_and_in_counterflow(layout):
    design = layouts.scenario_for(layout)
    flow = np.mean([layouts.measure(design, layout, seed)["flow"] for seed in range(10)])
    assert flow == pytest.approx(layout.measured["flow"], rel=0.12)


@pytest.mark.parametrize(
    ("model", "case"), [(model, case) for model in FITTED for case in CASES if model == "social-force" or "IMO" in case]
)
def test_verification_cases(model, case):
    passed, found = CASES[case].run(model, range(1, 7 if case == "IMO 8" else 3))  # whose first two times are close
    assert passed, found


@pytest.mark.parametrize("case", [name for name in CASES if name not in ("RiMEA 4", "RiMEA 9", "RiMEA 11")])
def test_a_case_fails_for_people_who_hardly_move(case, monkeypatch):
    model = MODELS["social-force"]
    monkeypatch.setitem(
        MODELS, "social-force", replace(model, law=model.law._replace(relaxation=1e3, repulsion=0, body=0))
    )
    monkeypatch.setattr("simcore.evacuation.run.STALL_TIME", 2.0)
    assert not CASES[case].run("social-force", [1])[0]


@pytest.mark.parametrize("density", ONE_WAY_BAND)
@pytest.mark.parametrize("width", [1.8, 4])
def test_speed_in_a_corridor(density, width):
    design, (low, high) = experiments.corridor(density, width), ONE_WAY_BAND[density]
    slack = 0.1 if density < 2 else 0.15 if density == 2 else 0.2
    assert low - slack <= np.mean([experiments.corridor_speed(design, seed) for seed in range(4)]) <= high + slack


def test_people_pass_a_half_metre_gate():
    design = experiments.gap(KRETZ, 0.5)
    for seed in range(20):
        assert 0.8 < experiments.gap_flow(design, KRETZ, seed) < 1.3


@pytest.mark.parametrize(("room", "runs"), [((64, 12, 1), 100), ((1000, 25, 2), 4)])
def test_halving_the_step_changes_little(room, runs):
    design = experiments.square_room(*room)
    halved = ScenarioBuilder(design.study.with_values({"simulation.time_step": design.time_step / 2})).baseline
    assert halved.time_step == design.time_step / 2
    assert mean_time(halved, runs) == pytest.approx(mean_time(design, runs), rel=0.03)
