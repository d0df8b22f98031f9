import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import ROOM, SQUARE, box, free, mean_time, run, scenario, table

from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.loading import parse


def test_each_crowd_has_its_own_draws():
    text = f"plan.outline = {box(0, 0, 80, 80)}\n" + table("exit", along=[[0, 0], [9, 0]]) + table("crowd", count=3000)
    text += table("crowd", count=3000, speed={"uniform": [0.97, 1.62]}, delay={"mean": 20, "sd": 4}, radius=0.25)
    plain, other = np.split(scenario(text).people(1), 2)
    assert (plain["speed"].mean(), plain["speed"].std()) == pytest.approx((1.34, 0.26), abs=0.015)
    assert (other["speed"].min(), other["speed"].max()) == pytest.approx((0.97, 1.62), abs=0.005)
    assert (other["due"].mean(), other["due"].std()) == pytest.approx((20, 4), abs=0.25)
    assert (plain["due"].max(), *set(plain["radius"]), *set(other["radius"])) == pytest.approx((0, 0.18, 0.25))


def test_draws_stay_the_same_from_design_to_design():
    text = ROOM + table("door", name="d", along=[[5, 0], [5, 10]], width=1, position=free(0.5, 0, 1))
    text += table("column", name="c", x=free(2, 1, 4), y=5, radius=0.9) + table(
        "crowd", name="s", count=free(80, 1, 99)
    )
    evacuation = ScenarioBuilder(parse(text))
    base = evacuation.baseline.people(7)
    assert (evacuation.scenario({"d.position": 0.9}).people(7) == base).all()
    assert (evacuation.scenario({"s.count": 99}).people(7)[:80] == base).all()
    moved = evacuation.scenario({"c.x": 4}).people(7)
    assert (moved["speed"] == base["speed"]).all()
    assert 0 < np.count_nonzero(moved["x"] != base["x"]) < 16
    assert not (evacuation.baseline.people(8)["x"] == base["x"]).any()


@pytest.mark.parametrize(("density", "overlap"), [(3, 0), (6, 0.03)])
def test_dense_crowds_are_placed_apart_and_within_their_area(density, overlap):
    design = scenario(ROOM + table("crowd", density=density, area=box(0, 0, 5, 20)))
    people = design.people(1)
    places = design.building.frame.world(np.stack([people["x"], people["y"]], axis=1))
    assert len(people) == 50 * density
    assert pdist(places).min() >= 0.36 - overlap - 0.005
    assert places[:, 0].max() <= 5.001


def test_without_an_area_people_stand_only_where_there_is_a_way_out():
    design = scenario(ROOM + table("wall", line=[[4, 0], [4, 10]]) + table("crowd", density=1))
    assert design.run(1, ()).evacuated == sum(design.counts) == round(59.5)
    assert "no route to an exit" in ScenarioBuilder(design.study).warnings()[0]


def test_a_design_that_seals_a_room_traps_its_people():
    text = ROOM + table("door", name="d", along=[[5, 0], [5, 10]], width=free(1, 0.1, 1)) + table("crowd", count=40)
    assert 10 < ScenarioBuilder(parse(text)).scenario({"d.width": 0.2}).run(1, ()).trapped < 30


def test_wide_bodies_take_the_wide_way():
    text = (
        SQUARE
        + table("exit", name="gate", along=[[0, 4], [0, 4.5]])
        + table("exit", name="far", along=[[10, 4], [10, 6]])
    )
    text += table("crowd", count=7, area=box(0, 3, 3, 7)) + table("crowd", count=3, area=box(0, 3, 3, 7), radius=0.4)
    assert run(text).exits == {"gate": 7, "far": 3}


def two_rooms(turn=0.0, shift=(0, 0), first_corner=0, position=0.3, width=1.0):
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))

    def moved(points):
        return np.array(points) @ [[cos, sin], [-sin, cos]] + shift

    text = f"plan.outline = {moved(np.roll(box(0, 0, 10, 10), first_corner, axis=0)).tolist()}\n"
    text += table("door", along=moved([[0, 5], [10, 5]]), width=width, position=position)
    x, y = moved([7, 2])
    text += table("column", x=x, y=y, radius=0.3) + table("exit", along=moved([[10, 0], [10, 4]]), width=1.5)
    return scenario(text + table("crowd", count=60, area=moved(box(0, 5, 10, 10))))


@pytest.mark.parametrize(("turn", "shift"), [(90, (0, 0)), (31.7, (0.013, -7)), (-133, (395_000.1, 5_268_000.7))])
def test_turning_or_moving_a_plan_changes_nothing(turn, shift):
    measures = ["evacuation_time", "peak_density", "travel_distance"]
    assert two_rooms(turn, shift).run(3, measures) == two_rooms().run(3, measures)


def test_the_axes_that_a_plan_is_simulated_in_do_not_matter():
    """Starting the outline at another corner turns those axes."""
    assert mean_time(two_rooms(first_corner=1), 150) == pytest.approx(mean_time(two_rooms(), 150), rel=0.015)


@pytest.mark.slow
def test_results_vary_smoothly_with_a_door():
    by_position = [two_rooms(position=position) for position in np.linspace(0.3, 0.35, 10)]
    assert np.abs(np.diff([design.travel_distance for design in by_position])).max() < 0.12
    assert np.ptp([mean_time(design, 100) for design in by_position]) < 1.8  # 3 %; its noise is 0.2 s
    widths = np.linspace(0.7, 1.3, 13)
    times = np.array([mean_time(two_rooms(width=width), 60) for width in widths])
    assert (np.diff(times) < 0).all()
    assert np.abs(times / np.polyval(np.polyfit(widths, times, 3), widths) - 1).max() < 0.025
