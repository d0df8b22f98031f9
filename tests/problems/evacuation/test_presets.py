"""The presets of exit rules."""

import numpy as np
import pytest
from support import ROOM, SQUARE, box, inspect_study, table

from optimizer.evaluation.journal import Journal
from optimizer.outcomes import Outcome
from optimizer.seeds import Stage, seeds_for
from problems.kinds import design_of
from problems.loading import parse

HALL = f"plan.outline = {box(0, 0, 30, 20)}\n"
PRESETS = ["ibc", "ibc-sprinklered", "adb"]


def exit_at(x, y, width, name=None, **keys):
    """In a wall that runs along y."""
    along = [[x, y - width / 2], [x, y + width / 2]]
    return table("exit", along=along, **({"name": name} if name else {}), **keys)


def judged(text, preset, x=None):
    study = parse(f"{text}[rules]\npreset = '{preset}'\n")
    design = design_of(study) if x is None else design_of(study, x)
    return {check.rule.split(", ", 1)[1]: check for check in design.layout_checks}


def test_a_rule_on_a_room_names_it():
    rooms = table("room", name="lecture", outline=box(0, 0, 15, 20)) + table("room", outline=box(15, 0, 30, 20))
    text = HALL + rooms + table("door", along=[[15, 0], [15, 20]], width=1) + exit_at(30, 10, 3)
    by_room, by_area = (
        judged(text + table("crowd", count=109, **keys), "ibc")["each room's number of doors"].detail
        for keys in ({"room": "lecture"}, {"area": box(1, 1, 14, 19)})
    )
    assert (by_room, by_area) == ("109 people in room 'lecture'", "109 people in the room at (7.5, 10.0)")


def broken(text, preset):
    return {name for name, check in judged(text, preset).items() if check.excess > 0}


def test_the_figures_of_the_ibc():
    text = ROOM + table("exit", name="back", along=[[0, 4], [0, 6]], width=1.5) + table("crowd", count=200)
    assert {name: check.bound for name, check in judged(text, "ibc").items()} == {
        "clear width": 0.8128,
        "total exit width": 1.02,
        "width without the largest exit": 0.51,
        "number of exits": 2,
        "exits apart": 7.071,
        "travel distance": 61,
    }
    found = judged(text, "ibc-sprinklered")
    assert (found["exits apart"].bound, found["travel distance"].bound) == (4.714, 76)
    stated = parse(text + "[rules]\npreset = 'ibc'\nmin_clear_width = 0.7\nmin_total_exit_width = 1")
    assert [check.rule for check in design_of(stated).layout_checks if "width" in check.rule] == [
        "rules.min_clear_width",
        "rules.min_total_exit_width",
    ]


@pytest.mark.parametrize(("width", "people"), [(0.74, 0), (0.75, 60), (0.85, 110), (1.05, 220), (1.5, 300)])
def test_the_figures_of_approved_document_b(width, people):
    found = judged(SQUARE + table("exit", along=[[0, 0], [0, 9]], width=width) + table("crowd", count=70), "adb")
    assert (found["exit capacity"][1:3], found["travel distance"].bound) == ((people, 70), 18)


@pytest.mark.parametrize(("width", "holds"), [(32 * 0.0254, True), (0.81, False)])
def test_a_door_of_32_inches_is_wide_enough(width, holds):
    text = ROOM.replace("width = 1.0", f"width = {width}") + table("crowd", count=9)
    assert broken(text, "ibc") == (set() if holds else {"clear width"})


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("crowd", [{"count": 9, "area": box(0, 0, 9, 6)}, {"positions": [[1, 1]], "radius": 0.3}])
def test_travel_is_measured_from_the_farthest_point_wherever_people_start(preset, crowd):
    text = f"plan.outline = {box(0, 0, 150, 6)}\n" + exit_at(0, 3, 1.2) + table("crowd", **crowd)
    assert judged(text, preset)["travel distance"].value == pytest.approx(150, abs=0.3)
    assert broken(text, preset) == {"travel distance"}


def test_travel_is_to_the_nearest_exit_whichever_a_crowd_is_given_and_ignores_sealed_floor():
    text = HALL + exit_at(0, 10, 1, "a") + exit_at(30, 10, 1) + table("crowd", count=9, exit="a")
    text += table("wall", line=[[10, 20], [10, 18], [12, 18], [12, 20]])
    assert judged(text, "adb")["travel distance"][1:3] == (pytest.approx(np.hypot(15, 9.5), abs=0.5), 45)


@pytest.mark.parametrize(
    ("preset", "needs"),
    [("ibc", {49: 1, 50: 2, 500: 2, 501: 3, 1000: 3, 1001: 4}), ("adb", {60: 1, 61: 2, 600: 2, 601: 3})],
)
def test_a_crowd_needs_so_many_exits(preset, needs):
    for people, exits in needs.items():
        found = judged(HALL + exit_at(0, 10, 9) + table("crowd", count=people), preset)["number of exits"]
        assert (found.value, found.bound) == (1, exits)


@pytest.mark.parametrize(
    ("second", "people", "capacity", "exits"),
    [
        ((30, 10, 0.75), 500, 60, 2),
        ((30, 10, 2.0), 390, 400, 2),
        ((0, 12, 0.75), 500, 60, 1),  # side by side
        ((0, 17, 2.4), 300, 60, 1),  # 25° apart from the middle
        ((30, 10, 0.7), 50, 60, 2),  # one exit is enough, and a second makes it no worse
    ],
)
def test_the_largest_exit_is_discounted_and_close_ones_count_as_one(second, people, capacity, exits):
    found = judged(HALL + exit_at(0, 10, 2.4) + exit_at(*second) + table("crowd", count=people), "adb")
    assert (found["exit capacity"].value, found["number of exits"].value) == (capacity, exits)
    assert found["travel distance"].bound == (45 if exits > 1 else 18)


def test_close_exits_are_discounted_together():
    text = HALL + exit_at(0, 9, 1.5) + exit_at(0, 11, 1.5) + exit_at(30, 10, 2) + table("crowd", count=450)
    assert judged(text, "adb")["exit capacity"].value == 400


def test_the_ibc_wants_half_the_width_left_when_an_exit_is_lost():
    text = HALL + exit_at(0, 10, 2.4) + exit_at(30, 10, 0.9)
    assert broken(text + table("crowd", count=500), "ibc") == {"width without the largest exit"}
    assert broken(text + table("crowd", count=350), "ibc") == set()


@pytest.mark.parametrize("preset", PRESETS)
def test_parts_that_nobody_can_pass_between_do_not_share_exits(preset):
    text = HALL + table("wall", line=[[15, 0], [15, 19.9]]) + exit_at(0, 10, 2) + exit_at(30, 10, 2)
    found = judged(text + table("crowd", count=90, area=box(0, 0, 14, 20)), preset)["number of exits"]
    assert (found.value, found.bound, found.detail[:26]) == (1, 2, "90 people in the floor at ")


@pytest.mark.parametrize("preset", PRESETS)
def test_a_full_room_needs_two_doors_that_lead_on(preset):
    text = HALL + exit_at(0, 2, 2) + exit_at(30, 2, 2) + table("crowd", count=100, area=box(0, 5, 24, 20))
    wall = {"along": [[0, 4], [30, 4]], "width": 1.2}
    text += table("door", **wall, position=0.05) + table("door", along=[[25, 4], [25, 20]], width=1.2)  # to a store
    assert "each room's number of doors" in broken(text, preset)
    assert broken(text + table("door", **wall, position=0.75), preset) == set()


def test_people_are_counted_in_the_fullest_situation():
    text = ROOM + table("crowd", name="c", count=20) + table("situation", name="usual")
    assert "number of exits" in broken(text + table("situation", name="party", set={"c.count": 80}), "ibc")


@pytest.mark.parametrize("preset", PRESETS)
def test_every_design_gets_the_same_checks(preset):
    optional = exit_at(30, 10, 1, present={"value": False, "choices": [False, True]})
    text = HALL + exit_at(0, 10, 1) + optional + table("crowd", count=80)
    without, with_it = (judged(text, preset, (x,)) for x in (0.0, 1.0))
    assert list(without) == list(with_it)
    assert (without["number of exits"].value, with_it["number of exits"].value) == (1, 2)


def test_the_result_lists_what_is_left_out():
    found = inspect_study(parse(ROOM + table("crowd", count=9) + "[rules]\npreset = 'adb'")).to_dict()
    (note,) = found["warnings"]
    assert "dead ends" in note
    assert all(each in note for each in found["preset_leaves_out"])


def test_a_journal_forgets_runs_that_an_outdated_release_judged():
    class Log(list):
        header = {"version": "0.4.0"}  # noqa: RUF012
        write = list.append

        def replay(self, read):
            for record in self:
                read(dict(record))

    log, seed = Log(), seeds_for(1, Stage.SEARCH, 1)[0]
    Journal(log).add((0.0,), seed, Outcome(objectives=(1.0,)))
    journal = Journal(log)
    journal.take_over("0.5.0", lambda version: version == "0.4.0")
    journal.add((1.0,), seed, Outcome(objectives=(2.0,)))
    assert list(Journal(log).entries) == [((1.0,), seed)]


def test_a_stair_serves_fewer_people_than_a_door_of_its_width():
    stairs = "".join(table("exit", area=box(x, 9, x + 0.6, 10.2), width=1.2) for x in (0, 29.4))
    doors = exit_at(0, 10, 1.2) + exit_at(30, 10, 1.2)
    fits, too_many = (HALL + table("crowd", count=count) for count in (315, 316))  # 2.4 m at 7.6 mm each
    assert broken(fits + stairs, "ibc") == broken(too_many + doors, "ibc") == set()
    assert broken(too_many + stairs, "ibc") == {"total exit width", "width without the largest exit"}
