import math

import numpy as np
import pytest
import shapely
from support import ROOM, box, run, scenario, table, watch

from simcore.measures.density import local_density, wall_grid
from simcore.measures.samples import SAMPLE


@pytest.mark.parametrize("has_walls", [False, True])
@pytest.mark.parametrize("in_a_frame", [300, 23, 3])
def test_density_and_pressure_follow_their_formula(has_walls, in_a_frame):
    solids = [shapely.box(-0.05, -7, 0.05, 2), shapely.box(-4, 3, 3, 3.2), shapely.Point(3, -2).buffer(0.4, 4)]
    floor = shapely.box(-7, -7, 7, 7).difference(shapely.union_all(solids * has_walls))
    rng = np.random.default_rng(1)
    samples = np.zeros(900, SAMPLE)
    samples["frame"] = np.arange(900) // in_a_frame
    spots = rng.uniform(-6, 6, (1200, 2))
    samples["x"], samples["y"] = spots[shapely.contains_xy(floor, *spots.T)][:900].T
    samples["vx"], samples["vy"] = rng.normal(1, 0.4, (2, 900))
    places, velocities = (np.stack([samples[x], samples[y]], axis=1).astype(float) for x, y in ("xy", ("vx", "vy")))
    weights = np.exp(-np.sum((places[:, None] - places) ** 2, axis=2)) * np.equal.outer(*[samples["frame"]] * 2)
    pairs = np.argwhere(weights > 1e-6)
    shapely.prepare(floor)
    weights[*pairs.T] *= shapely.covers(floor, shapely.linestrings(places[pairs])) | np.equal(*pairs.T)
    total = weights.sum(axis=1)
    variance = (
        weights @ np.sum(velocities**2, axis=1) / total - np.sum((weights @ velocities).T ** 2, axis=0) / total**2
    )
    density, pressure = local_density(samples, wall_grid(floor) if has_walls else None)
    assert density == pytest.approx(total / math.pi, rel=1e-3)
    assert pressure == pytest.approx(total / math.pi * variance, rel=1e-2, abs=1e-3)


def test_people_beyond_a_partition_do_not_add_to_density():
    text = ROOM + table("wall", line=[[5, 0], [5, 8]]) + "[simulation]\ntime_limit = 3\n"
    result = run(text + table("crowd", positions=[[4.7, 2], [5.3, 2]], delay=5))
    assert result.measures["peak_density"] == pytest.approx(1 / math.pi)


def test_one_walker_in_a_corridor():
    """RiMEA 1."""
    text = f"plan.outline = {box(0, 0, 40.5, 2)}\n" + table("exit", along=[[40.5, 0], [40.5, 2]])
    result = run(text + table("crowd", positions=[[0.5, 1]], speed=1.33))
    assert result.measures == pytest.approx(
        {
            "evacuation_time": 40 / 1.33 + 0.26,
            "mean_exit_time": 40 / 1.33 + 0.26,
            "discomfort": 0.004,
            "efficiency": 0.991,
            "peak_density": 1 / math.pi,
            "crowd_pressure": 0,
            "travel_distance": 40,
            "column_count": 0,
            "longest_span": 2,
            "exit_width": 2,
        },
        rel=0.005,
        abs=0.002,
    )
    assert result.person_seconds == result.measures["evacuation_time"]
    assert result.agent_steps == math.ceil(result.person_seconds / 0.1)


def test_discomfort_follows_the_trajectories():
    design = scenario(ROOM + table("crowd", count=40))
    _, samples, _ = watch(design)
    moving = samples[samples["frame"] > 0]
    sums = [
        np.bincount(moving["id"], each) for each in (moving["vx"], moving["vy"], moving["vx"] ** 2 + moving["vy"] ** 2)
    ]
    plain = np.mean(1 - (sums[0] ** 2 + sums[1] ** 2) / (np.bincount(moving["id"]) * sums[2]))
    assert design.run(1, ["discomfort"]).measures["discomfort"] == pytest.approx(plain, abs=1e-4)


def test_travel_distance_finds_a_maximum_between_two_exits():
    text = f"plan.outline = {box(0, 0, 31, 2)}\n" + table("exit", along=[[0, 0], [0, 2]])
    design = scenario(text + table("exit", along=[[31, 0], [31, 2]]) + table("crowd", count=1))
    assert design.travel_distance == pytest.approx(15.5, abs=0.03)


def test_measuring_does_not_change_a_run():
    design = scenario(ROOM + table("crowd", count=60))
    bare = design.run(4, ["evacuation_time"]).measures
    assert list(bare) == ["evacuation_time"]
    assert bare == watch(design, 4)[0].measures
    assert bare.items() <= run(ROOM + table("crowd", count=60), seed=4).measures.items()
