"""Faults that crowd simulators are known for. helbing, kept as published, may stall at a narrow gap."""

import tracemalloc

import numpy as np
import pytest
from support import ROOM, SQUARE, box, clutter, run, scenario, table, wall_crossings, watch

import crowdhive
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.study.errors import StudyError
from simcore.walking.models import MODELS

every_model = pytest.mark.parametrize("model", MODELS)
every_model_but_helbing = pytest.mark.parametrize("model", [name for name in MODELS if name != "helbing"])


def l_corridor(width, shift=0.0, length=12):
    inner = length - width
    outline = np.array([[0, 0], [length, 0], [length, length], [inner, length], [inner, width], [0, width]]) + shift
    return f"plan.outline = {outline.tolist()}\n" + table("exit", along=outline[[3, 2]])


@every_model
def test_nobody_sticks_at_a_corner(model):
    times = [
        run(l_corridor(2, shift) + table("crowd", positions=[[1 + shift] * 2], speed=1.3), model).measures
        for shift in (0, 1e-4)
    ]
    assert times[0]["evacuation_time"] == pytest.approx(times[1]["evacuation_time"], abs=0.01)
    assert 19.3 / 1.3 < times[0]["evacuation_time"] < 17


def test_routes_keep_clear_of_corners():
    _, _, places = watch(scenario(l_corridor(2) + table("crowd", positions=[[1, 1]])))
    assert 0.28 < np.linalg.norm(places - [10, 2], axis=1).min() < 0.6


@every_model
def test_the_outer_half_of_a_bend_is_used(model):
    result, _, places = watch(scenario(l_corridor(4) + table("crowd", count=200), model))
    in_bend = places[(places[:, 0] > 8) & (np.abs(places[:, 1] - 4) < 0.3)]
    assert result.ending == "emptied"
    assert np.mean(in_bend[:, 0] > 10) > 0.25


@every_model_but_helbing
def test_two_do_not_lock_each_other(model):
    text = ROOM.replace("width = 1.0", "width = 0.8") + table("crowd", positions=[[9, 4.6], [9, 5.4]], speed=1.34)
    assert run(text, model).measures["evacuation_time"] < 3


@every_model
def test_a_walker_goes_round_a_column(model):
    text = ROOM + table("column", x=8, y=5, radius=0.5) + table("crowd", positions=[[2, 5]], speed=1.34, radius=0.25)
    assert run(text, model).measures["evacuation_time"] < 9


@every_model
def test_nobody_is_pushed_through_a_wall(model):
    text = ROOM + table("column", x=9, y=5, radius=0.3) + table("wall", line=[[7, 2], [7, 8]], thickness=0.02)
    design = scenario(text + table("crowd", count=300, speed=5.0) + "[simulation]\ntime_limit = 15", model)
    result, samples, places = watch(design)
    assert np.isfinite(places).all()
    assert wall_crossings(design, samples, places) == 0
    assert np.count_nonzero(samples["frame"] == samples["frame"].max()) + result.evacuated == 300


@every_model
def test_forces_do_not_act_through_a_wall(model):
    lanes = f"plan.outline = {box(0, 0, 20, 1.25)}\n" + table("wall", line=[[0, 0.625], [20, 0.625]], thickness=0.05)
    lanes += table("exit", along=[[20, 0], [20, 0.6]]) + table("exit", along=[[20, 0.65], [20, 1.25]])
    lanes += table("crowd", positions=[[1, 0.3]], speed=1.3, radius=0.2)
    crowded = lanes + table("crowd", count=25, area=box(0, 0.65, 20, 1.25), speed=0.9, radius=0.2)
    beside, alone = (
        watch(scenario(each, model))[2][:130] for each in (crowded, lanes)
    )  # until 2 m from the wall's end
    assert beside == pytest.approx(alone, abs=1e-3)


@every_model
def test_two_people_on_one_point_part(model):
    result, _, places = watch(scenario(ROOM + table("crowd", positions=[[5, 5], [5, 5]], radius=0.25), model))
    assert np.isfinite(places).all()
    assert result.evacuated == 2


@every_model
def test_someone_on_a_corner_steps_off_it(model):
    text = ROOM + table("obstacle", outline=box(4, 4, 6, 6)) + table("crowd", positions=[[4, 4], [0, 0]], radius=0.25)
    assert run(text, model).evacuated == 2


def test_someone_in_a_wall_is_refused_by_name():
    text = (
        ROOM + table("obstacle", outline=box(4, 4, 6, 6)) + table("crowd", name="staff", positions=[[1, 1], [4.01, 5]])
    )
    with pytest.raises(StudyError, match=r"staff.*\[4.01, 5.0\] \(entry 2\)"):
        run(text)


@every_model
def test_routes_do_not_leak_through_a_slit(model):
    text = (
        ROOM.replace("width = 1.0", "width = 1.6")
        + table("wall", line=[[8, 0], [8, 4.975]])
        + table("wall", line=[[8, 5.025], [8, 8.5]])
    )
    result, _, places = watch(scenario(text + table("crowd", count=12, area=box(0, 0, 7, 10), radius=0.22), model))
    assert result.evacuated == 12
    assert places[np.abs(places[:, 0] - 8) < 0.1, 1].min() > 8.5


@every_model
def test_trapped_people_are_counted(model):
    cell = table("wall", line=[[0, 3], [3, 3], [3, 0]]) + table("crowd", name="cell", count=5, area=box(0, 0, 2.9, 2.9))
    result = run(ROOM.replace("width = 1.0", "width = 2.0") + cell + table("crowd", count=10, radius=0.22), model)
    assert (result.people, result.evacuated, result.trapped, result.ending) == (15, 10, 5, "trapped")
    assert result.measures["evacuation_time"] is result.measures["mean_exit_time"] is None
    assert result.measures["travel_distance"] is None
    assert {(each.crowd, each.x < 3, each.y < 3, each.trapped) for each in result.left} == {("cell", True, True, True)}


def test_a_stalled_run_ends_early_and_says_who_is_stuck_where():
    text = ROOM.replace("width = 1.0", "width = 0.7") + table(
        "crowd", name="slow", positions=[[8, 5]], speed=0.6, radius=0.3
    )
    result = run(text + "[simulation]\ntime_limit = 5000", "helbing")
    assert (result.ending, result.evacuated, result.trapped) == ("stalled", 0, 0)
    assert result.duration < 40
    assert "person 1 of crowd 'slow' at (9." in result.left_behind()
    assert "stall" in ScenarioBuilder(scenario(text, "helbing").study).warnings()[0]


def test_an_overfull_room_is_refused_with_its_density():
    text = f"plan.outline = {box(0, 0, 4, 4)}\n" + table("exit", along=[[4, 1], [4, 2]])
    for crowds in (table("crowd", count=200), table("crowd", count=100) * 2):
        with pytest.raises(StudyError, match=r"12\.5 persons/m²"):
            run(text + crowds)


def test_drawn_detail_costs_nothing():
    corners, steps = np.array([*box(0, 0, 10, 10), [0, 0]]), np.linspace(0, 4, 10_000, endpoint=False)
    pieces = np.stack([np.interp(steps, range(5), column) for column in corners.T], axis=1)
    text = ROOM + table("crowd", count=50)
    plain, detailed = scenario(text), scenario(text.replace(SQUARE, f"plan.outline = {pieces.tolist()}\n"))
    assert len(detailed.floor.network.grid.edges) == len(plain.floor.network.grid.edges)
    assert detailed.run(1, ["evacuation_time"]) == plain.run(1, ["evacuation_time"])


def test_a_huge_sparse_site_needs_little_memory():
    run(ROOM + table("crowd", count=1))  # compiling is not what is measured
    tracemalloc.start()
    result = run(l_corridor(2, length=500) + table("crowd", count=100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.ending == "emptied"
    assert peak < 100e6


@every_model_but_helbing
def test_opposing_crowds_get_through_one_door(model):
    text = f"plan.outline = {box(0, 0, 16, 8)}\n" + table("door", along=[[8, 0], [8, 8]], width=0.8)
    text += table("exit", name="west", along=[[0, 0], [0, 8]]) + table("exit", name="east", along=[[16, 0], [16, 8]])
    text += table("crowd", count=50, area=box(0, 0, 7, 8), exit="east")
    design = scenario(text + table("crowd", count=30, area=box(9, 0, 16, 8), exit="west"), model)
    for seed in range(10):
        assert design.run(seed, ()).exits == {"west": 30, "east": 50}


@every_model_but_helbing
def test_people_wait_out_their_delay_and_are_passed(model):
    """After RiMEA 5. The delays are longer than it takes to call a run stalled."""
    waiting = table("crowd", positions=[[9.4, 5], [5, 5]], delay=100.0)
    result, samples, places = watch(scenario(ROOM + waiting + table("crowd", positions=[[1, 5]], speed=1.3), model))
    assert np.linalg.norm(places[(samples["id"] == 1) & (samples["frame"] <= 1000)] - [5, 5], axis=1).max() < 0.05
    assert result.exit_times[2] < 12
    assert 100 < result.exit_times[0] < result.exit_times[1] < 108


def test_an_exit_flows_like_a_door_into_open_space():
    """People who vanished on the line would stop holding back those behind."""
    yard = f"plan.outline = {box(0, 0, 13, 10)}\n" + table("door", along=[[10, 0], [10, 10]], width=1.0, thickness=0.01)
    crowd = table("crowd", count=150, area=box(0, 0, 9.9, 10))
    by_door, by_exit = (
        np.mean([np.ptp(np.sort(design.run(seed, ()).exit_times)[15:-15]) for seed in range(15)])
        for design in (scenario(yard + table("exit", along=[[13, 0], [13, 10]]) + crowd), scenario(ROOM + crowd))
    )
    assert by_exit == pytest.approx(by_door, rel=0.04)


@every_model_but_helbing
@pytest.mark.parametrize("extra", [{}, {"speed": 0.3}, {"speed": 4.0}, {"radius": {"uniform": [0.15, 0.3]}},
                                   {"delay": {"uniform": [0, 40]}}, {"exit": "b"},
                                   {"routing": "quickest"}])  # fmt: skip
def test_cluttered_rooms_empty_without_a_wall_crossed(model, extra):
    for seed in range(20 if model == "social-force" else 5):
        design = scenario(clutter(seed) + table("crowd", count=50) + table("crowd", count=15, **extra), model)
        result, samples, places = watch(design, seed)
        assert result.ending in ("emptied", "trapped"), (seed, result.left_behind())
        assert wall_crossings(design, samples, places) == 0


@pytest.mark.slow
def test_a_thousand_random_four_rooms_designs():
    study = crowdhive.load("four-rooms")
    evacuation, names = ScenarioBuilder(study), [variable.name for variable in study.variables]
    # A tenth of the positions are flush with a corner.
    for seed, positions in enumerate(np.random.default_rng(0).uniform(-0.05, 1.05, (1000, 4)).clip(0, 1).tolist()):
        design = evacuation.scenario(dict(zip(names, positions, strict=True)))
        result, samples, places = watch(design, seed)
        assert result.evacuated == 64, positions
        assert wall_crossings(design, samples, places) == 0, positions


@every_model
def test_nobody_is_pushed_out_before_their_delay(model):
    design = scenario(ROOM + table("crowd", positions=[[9.7, 5]], delay=100) + table("crowd", count=40), model)
    for seed in range(3):
        result, samples, places = watch(design, seed)
        assert np.ptp(places[(samples["id"] == 0) & (samples["frame"] <= 1000)], axis=0).max() == 0
        assert result.duration > 100
