"""Studies with storeys: their tables, their errors, their designs and their rules."""

import sqlite3
from contextlib import closing
from dataclasses import asdict

import pytest
from storeys import DOG_LEG, MAIN, ONE_STAIR, TWO_STAIRS, WEST_DOG_LEG, stair, storeys
from support import ROOM, box, free, inspect_study, scenario, table

import crowdhive
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.kinds import design_of
from problems.loading import parse
from problems.study.errors import StudyError, Unbuildable

UPSTAIRS = table("crowd", name="staff", count=10, storey=["1", "2"])
THREE = storeys("g", "1", "2") + MAIN


def facts(text):
    return inspect_study(parse(text)).to_dict()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (THREE + stair(path=[[22, 2], [25, 2]]), "stair 'east', path: is too steep.*lengthen them to 3.5 m"),
        (THREE + stair(riser=0), "stair 'east', path: is too steep.*1 in 3"),
        (THREE + stair(path=[[26, 2], [32, 2]]), r"storey '1': stair 'east', path: its head at \(32.00, 2.00\) misses"),
        (THREE + stair(path=[[0, 2], [6, 2]]), "storey 'g': stair 'east', path: its foot .* misses the floor"),
        (ONE_STAIR + stair("other", shift=[1, 1]), "stair 'east' and stair 'other' overlap"),
        (THREE + stair(path=DOG_LEG[:3]), "stair 'east', path: has 3 points; give two for each flight"),
        (THREE + stair(storeys="1g"), "stair 'east', storeys: 'g' .* is not above '1'"),
        (THREE + stair(storeys=["g", "top"]), "stair 'east', storeys: no storey 'top'"),
        (THREE + stair(storeys="g"), "stair 'east', storeys: has 1 entries; give at least 2"),
        (THREE + stair(width=1200), "stair 'east', width: is 1200"),
        (THREE + table("door", name="d", along=[[1, 1], [2, 1]], storey="3"), "door 'd', storey: no storey '3'"),
        (THREE + table("storey", name="g", elevation=20, like="1"), "storey 'g', name: is used twice"),
        (THREE + table("storey", name="3", elevation=20, like="3"), "storey '3', like: leads back to itself"),
        (THREE + table("storey", name="3", elevation=20), "storey '3': give exactly one of plan, like"),
        (THREE + table("storey", name="3", like="g"), "storey '3', elevation: is missing"),
        ("plan.outline = [[0, 0], [9, 0], [9, 9]]\n" + THREE, r"has both \[plan\] and \[\[storey\]\]"),
        (ROOM + stair(), "no storey 'g'; the study has one floor"),
        (THREE + '[search]\nobjectives = ["stair_area"]\n', r"stair_area needs a \[\[stair\]\]"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(StudyError, match=message):
        inspect_study(parse(text + UPSTAIRS))


def test_check_gives_storeys_and_stairs():
    found = facts(ONE_STAIR + UPSTAIRS + table("room", name="A", outline=box(0, 0, 5, 5), storey=["1", "2"]))
    assert [(each["name"], each["elevation"]) for each in found["storeys"]] == [("g", 0), ("1", 3.5), ("2", 7)]
    assert [each["walkable_area"] for each in found["storeys"]] == pytest.approx([450 - 4.2 * 2.5] * 3, abs=0.02)
    assert {"name": "east", "storeys": ["g", "1", "2"], "width": 1.2}.items() <= found["stairs"][0].items()
    assert [(each["storey"], each["count"]) for each in found["crowds"]] == [("1", 10), ("2", 10)]
    assert [each["storey"] for each in found["rooms"]] == ["1", "2"]
    assert found["warnings"] == []


@pytest.mark.parametrize("crowd", [UPSTAIRS, ""])
def test_check_says_which_storey_has_no_way_down(crowd):
    warnings = facts(THREE + stair(storeys="g1") + crowd)["warnings"]
    assert [each[:24] for each in warnings if "m² of floor has no route" in each] == ["storey '2': about 450.0 "]


def test_a_storey_with_no_way_down_is_trapped():
    result = scenario(THREE + stair(storeys="g1") + UPSTAIRS).run(1, ["evacuation_time"])
    assert (result.ending, result.evacuated, result.trapped) == ("trapped", 10, 10)
    assert {each.storey for each in result.left} == {"2"}
    assert "on storey '2'" in result.left_behind()
    assert result.by_storey["2"].cleared is None


def test_a_situation_blocks_a_stair():
    situations = table("situation", name="one", blocked="east") + table(
        "situation", name="both", blocked=["east", "west"]
    )
    one, both = design_of(parse(TWO_STAIRS + UPSTAIRS + situations)).run(1, ["stair_area"])
    assert (one.stairs, both.trapped) == ({"east": 0, "west": 20}, 20)
    assert one.measures["stair_area"] == pytest.approx(2 * 2 * (2 * 3 * 1.2 + 1.2 * 2.5))


def test_storeys_clear_from_the_top_and_their_waits_are_those_of_a_queue():
    alone = scenario(ONE_STAIR + table("crowd", count=1, storey="2")).run(1, ["evacuation_time"])
    many = scenario(ONE_STAIR + table("crowd", count=80, storey="2")).run(1, ["evacuation_time"])
    top, east = many.by_storey["2"], many.by_stair["east"]
    assert top.cleared < many.by_storey["1"].last_left < east.cleared < many.measures["evacuation_time"]
    assert east.flow == pytest.approx(0.9 * 1.1, rel=0.15)
    assert alone.by_stair["east"].longest_wait < 3
    assert top.longest_wait == pytest.approx(top.cleared - 10, abs=8)


def test_rooms_on_several_storeys_share_a_count():
    rooms = table("room", name="a", outline=box(0, 0, 10, 5), storey="1") + table(
        "room", name="b", outline=box(0, 0, 10, 10), storey="2"
    )
    design = design_of(parse(ONE_STAIR + rooms + table("crowd", name="c", room=["a", "b"], count=30)))
    assert (design.drawn.counts, design.crowd_counts) == ([10, 20], [30])
    assert design.at_load({"c.count": 60}).drawn.counts == [20, 40]


def test_a_repeated_exit_is_one_exit_on_each_storey():
    text = (
        storeys("g", "1") + MAIN + 'storey = ["g", "1"]\nmax_flow = 0.5\n' + table("crowd", count=20, storey=["g", "1"])
    )
    result = scenario(text).run(1, ["exit_width", "evacuation_time"])
    assert (result.exits, result.measures["exit_width"]) == ({"main": 40}, 4)
    assert 38 < result.measures["evacuation_time"] < 46


def test_a_design_rebuilds_only_the_storeys_that_it_changes():
    names = ["g", "1", "2", "3", "4"]
    wall = table("wall", line=[[15, 0], [15, 15]], storey=names[1:])
    repeated = table("door", name="all", along=[[15, 0], [15, 7]], width=1, position=free(0.5, 0, 1), storey=names[1:])
    single = table("door", name="top", along=[[15, 8], [15, 15]], width=free(1, 0.8, 2), storey="4")
    builder = ScenarioBuilder(
        parse(storeys(*names) + stair(storeys=names) + MAIN + wall + repeated + single + UPSTAIRS)
    )
    before = [part.surface for part in builder.baseline.floor.parts]
    assert before[1] is before[2] is before[3]
    for values, changed in (({"top.width": 2}, [4]), ({"all.position": 0}, [1, 2, 3, 4])):
        after = builder.scenario(values)
        assert [at for at, part in enumerate(after.floor.parts) if part.surface is not before[at]] == changed
    assert len({tuple(layout.doors[0].centre) for layout in after.layouts.storeys[1:]}) == 1


def test_a_stair_is_freed_in_width_place_and_presence():
    east = stair(width=free(1.2, 1, 2.4), shift=[free(0, -9, 9), 0])
    west = stair("west", path=WEST_DOG_LEG, present={"value": False, "choices": [False, True]})
    builder = ScenarioBuilder(parse(THREE + east + west + UPSTAIRS.replace("10", "60")))
    runs = [
        builder.scenario(values).run(1, ["evacuation_time", "stair_area"]).measures
        for values in ({}, {"east.width": 2.4}, {"west.present": True})
    ]
    assert all(each["evacuation_time"] < 0.8 * runs[0]["evacuation_time"] for each in runs[1:])
    assert [each["stair_area"] for each in runs] == pytest.approx([20.4, 2 * (6 * 2.4 + 2.4 * 4.8), 40.8])
    assert builder.scenario({"east.shift.0": -8}).travel_distance < builder.baseline.travel_distance - 5
    with pytest.raises(Unbuildable, match="stair 'east' cuts into a wall or a column, or leaves the floor"):
        builder.scenario({"east.shift.0": 5})


def rules(text, preset):
    found = map(asdict, inspect_study(parse(text + f'[rules]\npreset = "{preset}"\n')).rules)
    return {each["rule"].partition(", ")[2]: each for each in found}


def test_the_ibc_asks_for_stairs_storey_by_storey():
    crowds = table("crowd", count=40, storey="1") + table("crowd", count=320, storey="2")
    found = rules(THREE + stair() + stair("west", path=WEST_DOG_LEG, width=1.1) + crowds, "ibc")
    width, total = found["stair width"], found["total exit width"]
    assert (width["holds"], width["value"], width["detail"]) == (False, 1.1, "stair 'west'")
    assert total["value"] / total["bound"] == pytest.approx(2.3 / (320 * 0.0076))
    assert total["detail"].startswith("storey '2': 320 people")
    assert found["travel distance"]["holds"]
    assert not rules(ONE_STAIR + crowds, "ibc")["number of exits"]["holds"]


@pytest.mark.parametrize(("count", "holds"), [(142, True), (143, False)])
def test_approved_document_b_discounts_a_stair_and_sums_the_storeys(count, holds):
    found = rules(TWO_STAIRS + table("crowd", count=count, storey=["1", "2"]), "adb")["stair capacity"]
    assert (found["value"], found["bound"], found["holds"]) == (200 * 1.2 + 50 * 0.9, 2 * count, holds)


def test_a_keep_out_applies_to_stairs_and_on_its_own_storey():
    column = table("column", name="post", x=3, y=3, radius=0.2, storey="1")
    zones = [{"area": box(2, 2, 4, 4), "storey": name} for name in "g1"] + [{"area": box(24, 0, 30, 5)}]
    found = facts(ONE_STAIR + column + UPSTAIRS + "".join(table("rules.keep_out", **zone) for zone in zones))["rules"]
    assert [each["detail"] for each in found if not each["holds"]] == [
        "storey '1': column 'post'",
        "storey 'g': stair 'east'",
    ]


@pytest.mark.slow
def test_trajectories_have_heights_and_pedpy_reads_each_storey(tmp_path):
    pedpy = pytest.importorskip("pedpy")
    for name in ("run.sqlite", "run.txt"):
        crowdhive.simulate(parse(ONE_STAIR + UPSTAIRS), runs=1, jobs=1, trajectories=tmp_path / name)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database:
        rows, low, high = database.execute("SELECT COUNT(*), MIN(pos_z), MAX(pos_z) FROM trajectory_data").fetchone()
    assert (low, high) == (0, 7)
    for number, name in enumerate("g12"):
        path = tmp_path / f"run-{number}-{name}.sqlite"
        data, area = (
            pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=path),
            pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=path),
        )
        assert pedpy.is_trajectory_valid(traj_data=data, walkable_area=area)
        assert len(pedpy.load_trajectory(trajectory_file=path.with_suffix(".txt")).data) == len(data.data)
        rows -= len(data.data)
    assert rows == 0


STRAIGHT = storeys("g", "1") + stair(storeys="g1", path=[[18, 7], [24, 7]], width=1.8) + MAIN
STRAIGHT += table("crowd", count=50, storey="1")


@pytest.mark.parametrize(("x", "storey"), [(24, "1"), (24.1, "1"), (18, "g"), (17.9, "g")])
def test_a_door_across_the_end_of_a_stair_narrows_meters_and_blocks_it(x, storey):
    door = STRAIGHT + table("door", name="d", along=[[x, 6], [x, 8]], width=0.85, storey=storey)
    free, narrow, metered = (
        scenario(each).run(1, ()).by_stair["east"].flow for each in (STRAIGHT, door, door + "max_flow = 0.3")
    )
    assert narrow < 0.9 * free
    assert metered == pytest.approx(0.3, rel=0.1)
    assert facts(door)["doors"][0]["clear_width"] == 0.85
    assert design_of(parse(door + table("situation", blocked="d"))).run(1, ())[0].trapped == 50


def test_a_crowd_fills_a_room_on_every_storey_that_repeats_it():
    room = table("room", name="Office", outline=box(0, 0, 14, 10), use="office", storey=["1", "2"])
    assert scenario(ONE_STAIR + room + table("crowd", room="Office")).counts == [10, 10]


@pytest.mark.parametrize(("preset", "needed"), [("ibc", 200 * 0.0051), ("adb", 2.4)])
def test_a_way_out_must_not_narrow_below_the_stairs(preset, needed):
    crowds = table("crowd", count=200, storey="2") + table("crowd", count=40, storey="1")
    found = rules(TWO_STAIRS.replace("width = 2\n", "width = 0.9\n") + crowds, preset)["final exit width"]
    assert (found["value"], found["bound"], found["holds"]) == (0.9, pytest.approx(needed), False)


def test_a_rule_that_holds_is_shown_for_a_storey_with_people():
    assert rules(ONE_STAIR + table("crowd", count=45, storey="2"), "ibc")["total exit width"]["bound"] == 0.2295


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE_STAIR + table("column", x=23.5, y=2, radius=0.3), "column of storey 'g' stands on a flight"),
        (THREE + stair(shift=[0, -1.7]), "stand out of the outline of storey 'g'"),
        (THREE + stair(shift=[0, -1.15], width=free(1.2, 1, 2) | {"step": 0.1}), "no more than 1.5 m fits"),
        (storeys("g", "1", "2", lowest=-3.5) + MAIN + stair(), "exit 'main' names no storey, so it is on 'g', below"),
    ],
)
def test_a_likely_slip_is_warned_of(text, message):
    assert any(message in each for each in facts(text + UPSTAIRS)["warnings"])


def test_flow_falls_with_width_in_single_file():
    flows = [
        scenario(THREE + stair(width=width) + table("crowd", count=40, storey="1")).run(1, ()).by_stair["east"].flow
        for width in (0.6, 0.75, 0.9)
    ]
    assert flows == pytest.approx([0.45, 1.15 * 0.45, 1.15 * 0.6], rel=0.15)
