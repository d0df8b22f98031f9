"""Steps, choices, things that may be absent, rounding, nibs and door swings."""

import csv
import json
import math
import re
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely

import crowdhive
from crowdhive.cli.values import parse_ranges
from crowdhive.operations.init.operation import from_plan
from crowdhive.operations.search.settings import options_for
from crowdhive.reports.views import view_of
from optimizer.algorithms import ALGORITHMS
from optimizer.evaluation.workers import Workers
from optimizer.outcomes import Outcome
from optimizer.search import Search
from problems.kinds import design_of, kind_of
from problems.loading import parse
from problems.objective import space_of
from problems.study.errors import StudyError, Unbuildable
from problems.study.study import baseline_of, values_of

ROOM = """
plan.outline = [[0, 0], [10, 0], [10, 6], [0, 6]]
crowd = [{ name = "all", count = 30 }]
search = { assumptions = [], second_opinion = false, report_runs = 4 }

[[exit]]
name = "main"
along = [[0, 0], [0, 6]]
width = 0.8
"""
SPARE = """
[[exit]]
name = "spare"
along = [[0.123, 0], [10, 0], [10, 5.9]]
width = { value = 1.0, choices = [0.9, 1.25, 1.8] }
position = { value = 0.31234567, range = [0, 1] }
present = { value = false, choices = [false, true] }
"""
POST = """
[[column]]
name = "post"
x = { value = 5.0012, range = [4.005, 6.005] }
y = { value = 3.03, range = [2, 4], step = 0.1 }
radius = 0.2
"""


def width(text):
    return parse(ROOM.replace("width = 0.8", f"width = {text}"))


def checks(study, x=None):
    return {each.rule: each for each in design_of(study, x).layout_checks}


def test_steps_count_from_the_low_end_and_the_baseline_is_one_more_value():
    study = width("{ value = 1.03, range = [0.9, 1.35], step = 0.1 }")
    assert study.variables[0].levels == (0.9, 1.0, 1.03, 1.1, 1.2, 1.3)
    assert study.with_values({"main.width": 0.75}).variables[0].levels[:4] == (0.7, 0.75, 0.8, 0.9)


def test_steps_and_choices_are_in_the_fingerprint():
    forms = ["range = [1, 2]", "range = [1, 2], step = 0.5", "range = [1, 2], step = 0.25", "choices = [1, 1.2, 2]"]
    assert len({width(f"{{ value = 1, {form} }}").fingerprint for form in forms}) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{ value = 1, range = [1, 2], step = 0 }", "above 0"),
        ("{ value = 1, range = [1, 2], step = 1e-9 }", "enlarge it"),
        ("{ value = 1, range = [1, 2], step = 5 }", "shorten it"),
        ("{ value = 1, range = [1, 2], choices = [1, 2] }", "both choices and range"),
        ("{ value = 1, choices = [] }", "plain numbers"),
        ("{ choices = [1, 2] }", "plain numbers"),
        ("{ value = 1, choices = [true] }", "plain numbers"),
        ("1\npresent = { value = 0, range = [0, 1] }", "true or false"),
    ],
)
def test_a_badly_freed_value_is_refused_by_name(text, message):
    with pytest.raises(StudyError, match=rf"study.toml: main\.\w+: .*{message}"):
        width(text)


def test_every_point_of_the_space_can_be_set_out_in_whole_centimetres():
    study = parse(ROOM + SPARE + POST + "[rules]\nmin_nib = 0.3")
    space, view, baseline = space_of(study), view_of(study), np.array(baseline_of(study))
    points = space.random(np.random.default_rng(1), 60)
    assert (space.repair(baseline) == baseline).all()
    assert (space.at(space.shares(baseline)) == baseline).all()
    assert (space.repair(points) == points).all()
    assert 15 < points[:, -1].sum() < 45
    for x in map(tuple, points.tolist()):
        values = values_of(study, x)
        assert values["post.x"] in (round(values["post.x"], 2), 5.0012)
        assert values["post.y"] in (round(values["post.y"], 1), 3.03)
        if not values["spare.present"]:
            assert x[2:] == baseline_of(study)[2:]
            continue
        corner, jamb = view.dimensions(design_of(study, x))["spare"]
        assert tuple(corner) in [(0, 0), (10, 0), (10, 6)]
        assert math.dist(corner, jamb) == pytest.approx(max(round(math.dist(corner, jamb), 2), 0.3), abs=2e-5)


def test_a_move_too_short_to_reach_another_value_still_leads_somewhere():
    space = space_of(parse(ROOM + SPARE))
    starts = np.tile([1.0, 0.31234567, 0.0], (50, 1))
    moved = space.move(starts, starts + np.array([0.001, 0.2, 0]), np.random.default_rng(0))
    assert (moved[:, 2] == 1).all()
    assert len(set(moved[:, 1])) > 30


def _cost(x):
    return abs(x[0] - 1.25) + abs(x[1] - 0.8) - x[2]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_tries_only_allowed_designs_and_finds_the_right_choice(name):
    study = parse(ROOM + SPARE)
    space, tried = space_of(study), []

    def objective(x, seed):
        tried.append(x)
        return Outcome(objectives=(_cost(x),))

    Search(ALGORITHMS[name](space, 1, options_for(study, 100)), objective, 1, Workers(1)).run(100, 2)
    assert (space.repair(np.array(tried)) == tried).all()
    assert min(tried, key=_cost)[::2] == (1.25, 1.0)


def test_what_is_not_present_is_not_there():
    absent = parse(ROOM + SPARE + POST + "present = false").with_values({"all.exit": "spare"})
    drawn = design_of(absent).drawn
    assert (drawn.measure("exit_width"), drawn.measure("column_count"), drawn.layout.walkable.area) == (
        0.8,
        0,
        pytest.approx(60),
    )
    run, plain = (design_of(each).drawn.run(1, ["evacuation_time"]) for each in (absent, parse(ROOM)))
    assert run.measures == plain.measures
    assert not kind_of(absent).warnings()
    with pytest.raises(Unbuildable, match="no exit is present but those that are blocked"):
        design_of(parse(ROOM + SPARE + "[[situation]]\nblocked = ['main']"))


def test_leaving_out_the_only_door_of_a_room_traps_its_people():
    study = parse(ROOM + "[[door]]\nalong = [[5, 0], [5, 6]]\nwidth = 1\npresent = false")
    assert design_of(study).drawn.run(1, []).trapped > 5


def test_a_sweep_takes_true_and_false_or_a_name_alone():
    vary = parse_ranges(["spare.present=false,TRUE", "spare.width"])
    points = crowdhive.sweep(parse(ROOM + SPARE), vary, runs=1, measures=["exit_width"], jobs=1).points
    assert [each.summary["exit_width"].mean for each in points] == [0.8] * 4 + [1.7, 1.8, 2.05, 2.6]
    assert points[-1].place == "spare.present = true, spare.width = 1.8"
    with pytest.raises(StudyError, match="no step or choices"):
        crowdhive.sweep(parse(ROOM), parse_ranges(["main.width"]))


@pytest.mark.slow
def test_one_search_adds_an_exit_and_every_file_says_so(tmp_path):
    result = crowdhive.optimise(parse(ROOM + SPARE), budget=60, jobs=1, out=tmp_path)
    kept = json.loads((tmp_path / "result.json").read_text())
    assert kept["designs"][kept["recommended"]]["variables"]["spare.present"] is True
    assert baseline_of(crowdhive.load(tmp_path / "best.toml")) == result.best.x
    with (tmp_path / "designs.csv").open(encoding="utf-8-sig") as file:
        assert {row["spare.present"] for row in csv.DictReader(file)} == {"True", "False"}
    nib = re.search(r"add it, .*? jamb ([\d.]+ m)", (tmp_path / "report.html").read_text("utf-8"))[1]
    assert [each.dxf.text for each in ezdxf.readfile(tmp_path / "best.dxf").query("DIMENSION")] == [nib]


TWO_ROOMS = (
    ROOM
    + """
[[wall]]
line = [[5, 0], [5, 6]]

[[wall]]
line = [[5, 3], [10, 3]]
thickness = 0.2

[[door]]
name = "inner"
along = [[5, 0], [5, 6]]
width = 1
position = { value = 0.01, range = [0, 1] }

[rules]
min_nib = 0.15
"""
)


@pytest.mark.parametrize(("position", "nib"), [(0.01, 0.05), (0.3, 0.4), (0.45, 0), (0.5, 0), (0.7, 0.4), (1.0, 0)])
def test_a_nib_runs_to_the_nearest_corner_or_cross_wall_on_either_face(position, nib):
    assert checks(parse(TWO_ROOMS), (position,))["rules.min_nib"].value == nib


def test_an_exempt_opening_keeps_its_short_nib_only_where_it_is():
    study = parse(TWO_ROOMS + "exempt_existing = true")
    assert checks(study)["rules.min_nib"].excess <= 0 < checks(study, (0.02,))["rules.min_nib"].excess
    assert "less at door 'inner'" in kind_of(study).warnings()[-1]


def closets(second, rules):
    """Two doors that face each other across a 1.3 m passage, from closets too shallow for a leaf."""
    position = f"{{ value = {second}, range = [0, 1] }}"
    return parse(f"""
        plan.outline = [[0, 0], [8, 0], [8, 2.9], [0, 2.9]]
        crowd = [{{ count = 1 }}]
        exit = [{{ along = [[0, 0.8], [0, 2.1]], width = 0.9 }}]
        door = [
            {{ name = "a", along = [[0, 0.75], [8, 0.75]], width = 2, position = 0.5 }},
            {{ name = "b", along = [[0, 2.15], [8, 2.15]], width = 2, position = {position} }},
        ]
        rules = {{ {rules} }}
    """)


def test_leaves_that_must_strike_each_other_break_the_rule():
    study = closets(0.9, "door_swings = true")
    assert checks(study)["rules.door_swings"].value == 0
    detail = checks(study, (0.5,))["rules.door_swings"].detail
    assert detail.startswith("door 'a' strikes a wall or the leaf of door 'b', door 'b' strikes")
    assert not checks(closets(0.5, ""))


def test_a_leaf_that_strikes_a_wall_on_both_sides_breaks_the_rule():
    text = "plan.outline = [[0, 0], [1.9, 0], [1.9, 6], [0, 6]]\ncrowd = [{ count = 1 }]\nrules.door_swings = true\n"
    text += "exit = [{ along = [[0, 0], [0, 1]] }]\n[[door]]\nalong = [[0.95, 0], [0.95, 6]]\n"
    study = parse(text + "width = { value = 0.9, range = [0.8, 2] }")
    assert [checks(study, (each,))["rules.door_swings"].value for each in (0.9, 1.1, 1.6, 2.0)] == [0, 1, 0, 1]


def test_swings_that_come_with_a_nib_only_warn_of_the_baseline():
    study = closets(0.5, "min_nib = 0.1")
    assert [checks(study, (each,))["rules.door_swings"].value for each in (0.5, 0.9)] == [0, 0]
    assert "no hanging is clear at door 'a', door 'b'" in kind_of(study).warnings()[-1]
    assert checks(closets(0.9, "min_nib = 0.1"), (0.52,))["rules.door_swings"].value == 2


def test_init_writes_rules_that_the_drawing_keeps_and_dimensions_run_to_walls(tmp_path):
    path = from_plan(str(Path(__file__).parents[2] / "docs" / "school.dxf"), tmp_path / "school.toml", None, {}).path
    study = crowdhive.load(path)
    design = design_of(study)
    assert study.spec.rules.min_nib == 0.15
    assert "choices = [0.9, 1.0, 1.2" in path.read_text()
    assert all(each.excess <= 0 for each in design.layout_checks)
    corners = design.drawn.building.frame.world(shapely.get_coordinates(design.drawn.building.floors[0].plan))
    dimensions = view_of(study).dimensions(design)
    assert len(dimensions) == len(study.variables)
    assert all(np.hypot(*(corners - ends[0]).T).min() < 0.003 for ends in dimensions.values())
