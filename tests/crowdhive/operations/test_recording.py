"""What a report's maps, replay and sensitivities say is what happened."""

import numpy as np
import pytest
from support import FREE_EXIT, ROOM, free, scenario, table, watch

import crowdhive
from crowdhive.operations.recording import record_design
from crowdhive.operations.search.sensitivity import _effect, sensitivity_of
from crowdhive.reports.plotting import scales
from optimizer.evaluation.workers import Workers
from optimizer.statistics import estimate
from problems.building.frame import Frame
from problems.core.recording import ABSENT, FLOOR, Raster
from problems.core.replay import ReplayRecorder
from problems.loading import parse
from simcore.measures.samples import SAMPLE

QUEUE = ROOM + table("crowd", count=80)


@pytest.fixture(scope="module")
def recording():
    return record_design(parse(QUEUE), (), [1], None, True)


def test_the_risks_are_those_of_a_plain_count(recording):
    result, samples, places = watch(scenario(QUEUE))
    density = []
    for second in range(0, samples["frame"].max() + 1, 10):
        own = places[samples["frame"] == second]
        density += list(np.exp(-((own[:, None] - own) ** 2).sum(axis=2)).sum(axis=1) / np.pi)
    view = recording.levels[FLOOR]
    assert view.congested_time.mean == pytest.approx(np.sum(np.array(density) >= 1.08) / 80, rel=0.01)
    assert view.maps["density"].values.max() == pytest.approx(max(density), rel=0.005)
    raster = view.maps["congestion"]
    row, column = np.unravel_index(raster.values.argmax(), raster.values.shape)
    spot = np.reshape(raster.extent, (2, 2))[:, 0] + 0.15 * np.array([column, row])
    assert np.hypot(*(spot - (10, 5))) < 2
    assert 0.7 * result.duration < raster.values.max() <= result.duration + 1
    (exit_,) = recording.exits
    assert (exit_.people.mean, exit_.flow.mean) == (80, pytest.approx(79 / np.ptp(result.exit_times)))
    assert recording.egress[1:, -1].tolist() == [80] * 3


def test_the_replay_shows_the_run(recording):
    _, samples, places = watch(scenario(QUEUE))
    replay = recording.levels[FLOOR].replay
    low, high = np.reshape(replay.extent, (2, 2)).T
    frame, is_then = replay.places[30], samples["frame"] == round(300 * replay.interval)
    assert np.flatnonzero(frame[:, 0] != ABSENT).tolist() == samples["id"][is_then].tolist()
    assert low + frame[frame[:, 0] != ABSENT] / ABSENT * (high - low) == pytest.approx(places[is_then], abs=0.002)


def test_a_long_replay_of_a_large_crowd_is_thinned_evenly():
    camera, samples = ReplayRecorder(Frame.identity(), (0, 4000, 0, 1), 2500), np.zeros(2500, SAMPLE)
    samples["id"] = np.arange(2500)
    for frame in range(100, 3100):
        samples["frame"] = samples["x"] = frame
        camera.record(samples)
    replay = camera.replay()
    assert (replay.places.shape, replay.start, replay.interval, replay.one_in) == ((188, 834, 2), 10, 1.6, 3)
    assert replay.places[:, 7, 0] / ABSENT * 4000 == pytest.approx(np.arange(100, 3100, 16), abs=0.2)


def test_densities_fall_in_fruins_levels():
    rasters = [Raster(np.full((4, 4), value), (0, 1, 0, 1)) for value in (0.3, 0.32, 0.44, 0.73, 1.09, 2.18, 4.1)]
    scale = scales.scale_of("density", rasters)
    assert [scale.labels[scales.classes(each, scale)[0, 0]][0] for each in rasters] == list("ABCDEFF")


def test_the_variable_that_matters_comes_first_and_the_idle_one_may_take_any_value():
    idle = table("column", name="post", x=free(1, 0.5, 2), y=9, radius=0.2)
    study = parse(FREE_EXIT.replace("count = 6", "count = 1").replace("value = 1.0", "value = 0.1") + idle)
    found = sensitivity_of(study, (1.0, 0.1), {"evacuation_time": estimate([0.5])}, 600, 1, Workers(1))
    exit_, post = found.responses
    assert (exit_.variable, exit_.effects["evacuation_time"].is_clear) == ("main.position", True)
    assert exit_.effects["evacuation_time"].share > 1
    assert exit_.tolerance[0] <= 0.1 <= exit_.tolerance[1] < 0.35
    assert (post.effects["evacuation_time"].is_clear, post.tolerance) == (False, (0.5, 2))
    baseline = {"post.x": 2, "main.position": 1}
    assert [found.is_dispensable(name, baseline) for name in ("post", "main")] == [True, False]


def test_chance_is_seldom_called_an_effect():
    rng = np.random.default_rng(0)
    tables = 20 + rng.normal(size=(600, 6, 5)) + 3 * rng.normal(size=(600, 1, 5))
    assert np.mean([_effect(each, 0).is_clear for each in tables]) == pytest.approx(0.05, abs=0.025)
    assert np.mean([_effect(each + np.arange(6)[:, None], 0).is_clear for each in tables]) > 0.99


def test_figures_need_no_folder():
    text = FREE_EXIT + table("situation", name="few", set={"staff.count": 2}) + table("situation", name="all")
    for result in (crowdhive.optimise(parse(text), budget=12, jobs=1), crowdhive.simulate(parse(text), runs=2, jobs=1)):
        assert result.figures()["egress"].axes[0].lines[-1].get_ydata()[-1] == 6  # the harder situation
