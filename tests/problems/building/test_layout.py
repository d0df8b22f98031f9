import numpy as np
import pytest
import shapely
from support import ROOM, SQUARE, box, free, inspect_study, run, scenario, table

from problems.loading import parse
from problems.study.errors import Unbuildable


def understood(text):
    found = inspect_study(parse(text)).to_dict()
    return found | {"floor": shapely.from_wkt(found["walkable_wkt"])}


def clear_width(floor, line):
    return floor.intersection(shapely.LineString(line)).length


def wkt_plan(shape):
    return f"plan.wkt = '{shape.wkt}'\n"


@pytest.mark.parametrize(("position", "x"), [(0, 1.5), (0.25, 2.75), (1, 6.5)])
def test_position_runs_from_flush_to_flush(position, x):
    found = understood(SQUARE + table("door", along=[[1, 5], [7, 5]], width=1, position=position))
    assert found["doors"][0]["centre"] == pytest.approx([x, 5])
    assert found["walkable_area"] == pytest.approx(100 - 5 * 0.1)


@pytest.mark.parametrize(("position", "centre"), [(0.49, [9, 0]), (0.51, [10, 1]), (1, [10, 9])])
def test_an_opening_does_not_wrap_a_sharp_corner(position, centre):
    found = understood(SQUARE + table("exit", along=[[0, 0], [10, 0], [10, 10]], width=2, position=position))
    assert found["exits"][0]["centre"] == pytest.approx(centre)


def test_an_exit_follows_a_curved_facade():
    rim = shapely.get_coordinates(shapely.Point(0, 0).buffer(8, quad_segs=12))
    for along in (rim[:20], rim[:19:2]):
        text = f"plan.outline = {rim.tolist()}\n" + table("exit", along=along, width=2.5, position=0.37)
        assert np.hypot(*understood(text)["exits"][0]["centre"]) == pytest.approx(8, abs=0.08)
        assert run(text + table("crowd", count=100)).measures["evacuation_time"] < 32


@pytest.mark.parametrize("thickness", [{}, {"thickness": 0.25}])
def test_moving_a_door_closes_the_old_gap_and_cuts_right_through(thickness):
    wall = shapely.box(0, 4.88, 10, 5.15).difference(shapely.box(1, 4, 2, 6))
    door = table("door", along=[[0, 5], [10, 5]], width=1, position=1, **thickness)
    floor = understood(wkt_plan(shapely.box(0, 0, 10, 10).difference(wall)) + door)["floor"]
    assert clear_width(floor, [[0, 5], [8.9, 5]]) == 0
    assert floor.covers(shapely.box(9.01, 4, 9.99, 6))
    assert floor.area == pytest.approx(100 - 9 * 0.27, abs=0.03)


def test_two_doors_share_a_stretch():
    doors = [table("door", along=[[0, 5], [10, 5]], width=1, position=position) for position in (0.1, 0.9)]
    assert clear_width(understood(SQUARE + "".join(doors))["floor"], [[0, 5], [10, 5]]) == pytest.approx(2)


def test_a_door_cuts_only_its_own_wall():
    door = table("door", along=[[0, 5], [10, 5]], width=2, thickness=0.5)
    crossed = understood(SQUARE + door + table("wall", line=[[5, 0], [5, 10]]))["floor"]
    assert clear_width(crossed, [[5, 0], [5, 10]]) == 0
    facing_an_end = understood(SQUARE + door + table("wall", line=[[5, 0], [5, 5]]))["floor"]
    assert clear_width(facing_an_end, [[5, 0], [5, 4.74]]) == 0
    assert clear_width(facing_an_end, [[0, 5], [10, 5]]) == pytest.approx(2)
    cupboard = understood(SQUARE + door + table("obstacle", outline=box(4, 5.25, 4.6, 5.5)))["floor"]
    assert cupboard.intersection(shapely.box(4, 5.25, 4.6, 5.5)).area == pytest.approx(0)


def test_a_door_goes_through_a_wall_drawn_as_an_obstacle():
    text = SQUARE + table("obstacle", outline=box(0, 4.8, 10, 5.2)) + table("door", along=[[0, 5], [10, 5]], width=1)
    assert understood(text)["walkable_area"] == pytest.approx(100 - 9 * 0.4)


@pytest.mark.parametrize("x", [9.8, 10.2])
def test_an_exit_snaps_to_the_edge(x):
    found = understood(SQUARE + table("exit", along=[[x, 6], [x, 2]]))
    assert (found["exits"][0]["centre"], found["exits"][0]["width"]) == ([10, 4], 4)
    assert found["walkable_area"] == 100


def test_an_exit_walls_up_the_old_gateway_and_cuts_through_a_pilaster():
    plan = shapely.box(0, 0, 10, 10).union(shapely.box(10, 1, 10.17, 3)).difference(shapely.box(9.8, 4, 10, 6))
    text = wkt_plan(plan) + table("exit", along=[[10, 0], [10, 10]], width=1)
    assert understood(text)["walkable_area"] == pytest.approx(100 - 0.2, abs=0.005)
    assert run(text + table("crowd", count=10)).evacuated == 10


def test_an_exit_on_a_thin_inner_wall_serves_its_own_side():
    text = SQUARE + table("wall", line=[[5, 1], [5, 9]]) + table("exit", along=[[5.05, 4], [5.05, 6]])
    times = [run(text + table("crowd", positions=[[x, 5]], speed=1.0)).exit_times[0] for x in (7, 3)]
    assert times[0] < 2.5
    assert times[1] > 7


def test_an_exit_can_be_an_area():
    result = run(SQUARE + table("exit", name="stair", area=box(4, 4, 5.2, 5)) + table("crowd", count=150))
    assert result.exits == {"stair": 150}
    assert result.measures["exit_width"] == 1.2


UNBUILDABLE = [
    (table("door", name="d", along=[[0, 5], [2, 5]], width=3), "door 'd': its width of 3 m does not fit"),
    (table("exit", name="e", along=[[10, 0], [10, 10]], width=1, position=0.55), "overlap by 0.55 m"),
    (table("column", name="c", x=free(20, 0, 20), y=5, radius=0.3), "column 'c': is not on the floor"),
    (table("column", name="c", x=free(9.9, 0, 10), y=5, radius=0.3), "stands in exit 'main'"),
    (table("column", x=free(5, 0, 9), y=5, radius=0.3) + table("column", x=5.4, y=5, radius=0.3), "overlap"),
    (table("column", x=free(5, 0, 9), y=5, radius=0.3) + table("crowd", positions=[[5.4, 5]]), "stands on someone"),
]


@pytest.mark.parametrize(("text", "message"), UNBUILDABLE)
def test_what_cannot_be_built_is_found(text, message):
    with pytest.raises(Unbuildable, match=message):
        understood(ROOM + text)


def test_exits_may_meet_at_a_corner_or_end_to_end():
    lines = [[[8, 0], [10, 0]], [[10, 0], [10, 2]], [[10, 2], [10, 4]]]
    assert run(SQUARE + "".join(table("exit", along=line) for line in lines) + table("crowd", count=30)).evacuated == 30


def test_obstacles_may_touch_each_other_and_the_wall():
    outlines = [box(0, 0, 2, 2), box(2, 0, 3, 1), box(3, 1, 4, 2), box(1, 1, 2, 3), box(-1, 9, 1, 11)]
    text = ROOM + "".join(table("obstacle", outline=outline) for outline in outlines)
    assert understood(text)["walkable_area"] == pytest.approx(100 - 4 - 1 - 1 - 1 - 1)
    assert run(text + table("crowd", count=30)).evacuated == 30


@pytest.mark.parametrize(
    ("wkt", "area", "repair"),
    [
        ("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0.02))", 100, "closed an outline"),
        ("LINESTRING (0 0, 10 0, 10 10, 0 10, 0 0.02)", 100, "closed a gap of 2.0 cm"),
        ("POLYGON ((0 0, 10 10, 10 0, 0 10, 0 0))", 50, "self-intersection"),
        ("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (0 1, 2 1, 2 2, 0 2, 0 1), (2 1, 3 1, 3 2, 2 2, 2 1))",
         97, "repaired"),
        ("GEOMETRYCOLLECTION (GEOMETRYCOLLECTION (POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0))), "
         "GEOMETRYCOLLECTION (POLYGON ((9 0, 19 0, 19 1, 9 0))))", 100, "the first was taken"),
    ],
)  # fmt: skip
def test_sloppy_outlines_are_repaired_by_name(wkt, area, repair):
    found = understood(f"plan.wkt = '{wkt}'")
    assert found["walkable_area"] == pytest.approx(area)
    assert repair in found["warnings"][0]


@pytest.mark.parametrize(("units", "side"), [("m", 10), ("mm", 10_000), ("in", 10 / 0.0254)])
def test_units_scale_the_plan(units, side):
    text = ROOM.replace(SQUARE, f"plan.outline = {box(0, 0, side, side)}\nplan.units = '{units}'\n")
    assert understood(text)["walkable_area"] == pytest.approx(100)


def test_a_door_leaves_a_pier_standing_and_says_how_much_is_clear():
    pier, door = shapely.box(4.7, 4.7, 5.3, 5.3), table("door", name="d", along=[[0, 5], [10, 5]], width=1.6)
    in_the_plan = wkt_plan(shapely.box(0, 0, 10, 10).difference(pier.union(shapely.box(0, 4.95, 10, 5.05))))
    for text in (in_the_plan, SQUARE + table("obstacle", outline=box(*pier.bounds))):
        found = understood(text + door)
        assert found["floor"].intersection(pier).area == pytest.approx(0, abs=1e-4)
        assert found["doors"][0]["clear_width"] == 1.0
        assert "door 'd' is 1.6 m wide, but walls, obstacles or columns leave only 1.00 m clear" in found["warnings"]


@pytest.mark.parametrize(("position", "opened"), [(0, 0.1), (1, 0.6)])
def test_a_wall_of_two_thicknesses_keeps_both(position, opened):
    walls = table("wall", line=[[0, 5], [4, 5]]) + table("wall", line=[[4, 5], [10, 5]], thickness=0.6)
    found = understood(SQUARE + walls + table("door", along=[[0, 5], [10, 5]], width=1, position=position))
    assert found["walkable_area"] == pytest.approx(100 - 0.4 - 3.6 + opened, abs=0.01)


def test_a_blocked_exit_counts_only_its_clear_width():
    text = SQUARE + table("exit", along=[[10, 3], [10, 7]]) + table("obstacle", outline=box(9, 3, 9.9, 6.5))
    assert scenario(text + table("crowd", count=1)).layout_measures.clear_exit_width == 0.5


def test_an_exit_on_the_outline_goes_through_a_thick_outer_wall():
    wall = table("wall", line=[*box(0, 0, 10, 10), [0, 0]], thickness=0.8)
    found = understood(ROOM + wall + table("crowd", count=5))
    assert (found["exits"][0]["centre"], found["warnings"]) == ([9.6, 5], [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (SQUARE + table("wall", line=[[5, 1], [5, 9]]) + table("exit", along=[[5, 4], [5, 6]]), "only the side of (4."),
        (ROOM + table("column", x=50, y=5, radius=0.3), "column 'column-1' is not on the floor"),
        (ROOM.replace(SQUARE, wkt_plan(shapely.box(0, 0, 10, 10) | shapely.box(10, 1, 20, 3))), "walls it up"),
        (
            ROOM + table("wall", line=[[5, 0], [5, 10]]) + table("crowd", count=1),
            "49.5 m² of floor has no route to an exit",
        ),
        (f"plan.outline = {box(0, 0, 4000, 3000)}", "plan.units"),
    ],
)
def test_what_was_probably_not_meant_gets_a_warning(text, warning):
    assert any(warning in each for each in understood(text)["warnings"])


def test_walls_drawn_in_pieces_are_one_wall():
    points = np.linspace([1, 1], [8, 6], 2001)
    pieces = "".join(table("wall", line=points[at : at + 2]) for at in range(2000))
    whole = understood(SQUARE + table("wall", line=points[[0, -1]]))
    assert understood(SQUARE + pieces)["walkable_wkt"] == whole["walkable_wkt"]


def test_rounding_along_a_slanting_wall_is_no_passage():
    corners = [[0.0, 0.0], [9.904, 6.776], [5.387, 13.378], [-4.517, 6.603]]
    text = (
        f"plan.outline = {corners}\n"
        + table("exit", along=corners[:3], width=1, position=0.05)
        + table("crowd", count=5)
    )
    assert inspect_study(parse(text)).warnings == []
