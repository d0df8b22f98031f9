"""The rooms of a drawing, in `init`, in `check` and in a study."""

import json

import pytest
import shapely
from support import ROOT, box, inspect_study, real_plan, table

import crowdhive
from crowdhive.operations.init.operation import from_plan
from crowdhive.reports.plotting.style import figure_style
from crowdhive.reports.views import view_of
from problems.loading import parse
from problems.study.errors import StudyError
from problems.study.findings import doubt

SCHOOL = ROOT / "docs" / "school.dxf"
PLAN = f"plan.file = '{SCHOOL.as_posix()}'\n"


def started(plan, folder, density=None):
    return crowdhive.load(from_plan(str(plan), folder / "a.toml", density, {}).path)


def openings(study):
    found = inspect_study(study).to_dict()
    return {each["name"]: each for each in found["doors"] + found["exits"]}


def test_init_writes_a_crowd_for_each_room_and_names_doors_after_them(tmp_path):
    spec = started(SCHOOL, tmp_path).spec
    counts = {"Class 1": 32, "Class 2": 32, "Class 3": 28, "room-1": 11, "Hall": 190, "Office": 3}
    assert {crowd.room[0]: crowd.count for crowd in spec.crowd} == counts
    assert [door.name for door in spec.door] == [
        f"{each}-door" for each in ("Class-1", "Class-2", "Class-3", "Hall", "Office")
    ]


def test_a_density_gives_one_crowd(tmp_path):
    (crowd,) = started(SCHOOL, tmp_path, 0.5).spec.crowd
    assert (crowd.name, crowd.density, crowd.room) == ("occupants", 0.5, None)


def test_any_name_of_a_room_stays_text(tmp_path):
    import ezdxf

    names = ['1.02 "Büro" $x_$ #', "plan", "[[exit]] ../'"]
    document = ezdxf.readfile(SCHOOL)
    for text, name in zip(document.modelspace().query("TEXT"), names, strict=False):
        text.dxf.text = name
    document.saveas(tmp_path / "odd.dxf")
    study = started(tmp_path / "odd.dxf", tmp_path)
    assert [crowd.name for crowd in study.spec.crowd[:3]] == ["1-02-Büro-x", "plan-2", "exit"]
    assert parse(study.to_toml()).fingerprint == study.fingerprint


def test_the_picture_has_room_names_a_grid_and_numbered_doubts():
    study = parse(PLAN + table("room", name="$a^$", outline=box(1, 1, 5, 5)))
    found = inspect_study(study)
    found.warnings.append(doubt("a door or a window?", [(3, 9)]))
    with figure_style():
        (axes,) = view_of(study).check_figure(found).axes
    texts = {text.get_text(): text for text in axes.texts}
    assert shapely.box(19, 0, 26, 7).contains(shapely.Point(texts["Office"].xy))
    assert (texts["$a^$"].get_parse_math(), texts["1"].xy) == (False, (3, 9))
    assert axes.get_xticks()[:3].tolist() == [0, 2, 4]
    assert axes.xaxis.get_gridlines()[0].get_visible()


def test_a_study_corrects_a_room_of_its_drawing():
    study = parse(PLAN + table("room", name="Hall", use="exercise") + table("crowd", room="Hall"))
    for each in (study, parse(study.to_toml()), study.with_values({"plan.units": "mm"})):
        found = inspect_study(each).to_dict()
        assert (len(found["rooms"]), found["crowds"][0]["count"]) == (6, 26)
    with pytest.raises(StudyError, match="did you mean 'Hall'"):
        parse(PLAN + table("room", name="hall", use="exercise"))


def test_naming_its_rooms_frees_a_drawn_door_where_it_is_and_keeps_the_rest():
    today = openings(parse(PLAN))
    door = table("door", between=["Hall", "room-1"], position={"range": [0, 1]}, width={"choices": [1.8]})
    study = parse(PLAN + door + table("exit", name="exit-1", room="room-1", side="east"))
    assert sorted(map(json.dumps, (each | {"name": ""} for each in openings(study).values()))) == sorted(
        map(json.dumps, (each | {"name": ""} for each in today.values()))
    )
    assert [each.name for each in study.variables] == ["Hall-door.width", "Hall-door.position"]
    assert not [each for each in study.warnings if "shut" in each]


def test_naming_its_rooms_adds_an_opening_to_a_drawing():
    absent = {"value": False, "choices": [False, True]}
    text = table("exit", between=["Hall", "outside"], width=1.5) + table("exit", room="room-1", width=1, present=absent)
    study = parse(PLAN + text + table("door", between=["Hall", "room-1"], width=1, new=True))
    found = openings(study.with_values({"Hall-exit.width": 2}).with_values({"plan.units": "mm"}))
    assert (len(found), len(study.spec.exit), found["Hall-exit"]["width"]) == (9, 4, 2)
    assert (found["Hall-exit"]["rooms"], found["Hall-door"]["rooms"]) == (["Hall"], ["Hall", "room-1"])
    with pytest.raises(StudyError, match=r"has 2 exits there; choose one with near = \[0.[12], 7.9\] or near"):
        parse(PLAN + table("exit", room="room-1"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["duplex.ifc", "amplify_flat.ifc", "institute.ifczip"])
def test_everyone_whom_init_puts_in_a_real_plan_gets_out(name, tmp_path):
    study = started(real_plan(name), tmp_path)
    (run,) = crowdhive.simulate(study, runs=1, jobs=1).runs
    assert all(crowd.room for crowd in study.spec.crowd)
    assert run.evacuated == run.people >= 5
