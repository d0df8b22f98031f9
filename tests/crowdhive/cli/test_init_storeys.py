"""`init` on a building of several storeys: one model, or a drawing of each."""

from collections import Counter
from pathlib import Path

import pytest
from drafting import CENTRE_LINES, DOORS, EXITS, Building, Sheet
from modelling import Block, dog_leg, flight
from shapely import box
from support import real_plan

import crowdhive
from crowdhive.operations.init import operation as init
from problems.study.errors import StudyError
from problems.study.text.writing import as_tables


def started(block, folder, density=None, **values):
    done = init.from_plan(str(block.saved(folder / "a.ifc")), folder / "a.toml", density, values)
    return crowdhive.load(done.path), done


def test_joined_storeys_are_one_study_with_people_wherever_there_is_a_way_out(tmp_path):
    block = Block((0, 3, 6)).stair(0, dog_leg(0)).stair(0, flight((6, 3.5), (10.2, 3.5), 1, 0, 15))
    block.storey("Cellar", -3)
    block.space(-3, "Corridor", box(5.2, 0, 13.2, 8))
    study, done = started(block.stair(-3, dog_leg(-3)), tmp_path)
    spec, storey_of = study.spec, {room.name: room.storey[0] for room in study.spec.room}
    assert (spec.plan.storey, len(spec.storey), len(spec.stair)) == ("all", 4, 2)
    assert {storey_of[crowd.room[0]] for crowd in spec.crowd} == {"Cellar", "Level 0", "Level 1"}
    assert any("no crowd was written for" in each and "Office (3)" in each for each in done.warnings)
    (width,) = (each for each in study.variables if each.name.endswith(".width"))
    assert (width.name, width.low, width.high) == ("stair-2.width", 1, 1.6)  # the other stands against two walls
    assert crowdhive.check(study.with_values({width.name: width.high})).to_dict()["stairs"][1]["width"] == 1.6


@pytest.mark.slow
def test_a_density_fills_each_storey_that_has_a_way_out(tmp_path):
    study, _ = started(Block((0, 3, 6)).stair(0, dog_leg(0)), tmp_path, 0.1)
    assert [(each.storey, each.density) for each in study.spec.crowd] == [(("Level 0", "Level 1"), 0.1)]
    (run,) = crowdhive.simulate(study, runs=1).to_dict()["runs"]
    assert run["evacuated"] == run["people"] == pytest.approx(20, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("is_joined", [False, True])
def test_one_storey_is_read_if_it_is_asked_for_or_no_stair_joins_them(is_joined, tmp_path):
    block, values = (Block().stair(0, dog_leg(0)), {"plan.storey": "Level 1"}) if is_joined else (Block(), {})
    study, done = started(block, tmp_path, **values)
    assert (study.spec.storey, len(study.spec.room)) == ((), 2)
    assert any("plan.storey=all" in each for each in done.warnings) != is_joined


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "areas", "widths"),
    [
        ("duplex.ifc", [126.3 - 6.9, 114.2], [0.914] * 2),  # the stairs stand on 6.9 m² of its spaces
        ("institute.ifczip", [452, 456, 442, 442, 476], [1.5]),
        ("digital_hub.ifczip", [558, 1155, 1125 - 73], [1.3] * 3),  # the top storey's space covers a void of 73 m²
    ],
)
def test_real_models_empty_with_no_edit(name, areas, widths, tmp_path):
    study = crowdhive.load(init.from_plan(str(real_plan(name)), tmp_path / "a.toml", None, {}).path)
    found = crowdhive.check(study).to_dict()
    assert [each["walkable_area"] for each in found["storeys"]] == pytest.approx(areas, rel=0.05)
    assert [each["width"] for each in found["stairs"]] == widths
    (run,) = crowdhive.simulate(study, runs=1).to_dict()["runs"]
    assert run["evacuated"] == run["people"]


def plans_of_storeys(folder):
    """Both show the same stair, and the same outer doors."""
    folder.mkdir()
    for name in ("ground", "first"):
        sheet = Sheet().building(Building(CENTRE_LINES, DOORS, EXITS, [], {"Office": (8, 5)}))
        sheet.flight((7, 9.2), (11, 9.2), treads=15).text("UP", (11.3, 9.2))
        sheet.saved(folder / f"{name}.dxf")
    return [str(folder / f"{name}.dxf") for name in ("ground", "first")]


def test_a_drawing_for_each_storey_is_one_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plans, values = plans_of_storeys(Path("plans")), {"plan.units": "mm", "plan.layers.ignore": ["GRID"]}
    done = init.from_plans(plans, "0, 3", Path("studies/a.toml"), None, values)
    study = crowdhive.load(done.path)
    plan = {"file": "../plans/first.dxf", "units": "mm", "layers": {"ignore": ["GRID"]}}
    assert study.plan_tables["storey"][1] == {"name": "first", "elevation": 3, "plan": plan}
    assert [each.storeys for each in study.spec.stair] == [("ground", "first")]
    assert {each.storey for each in study.spec.exit} == {("ground",)}
    storey_of = {room.name: room.storey for room in study.spec.room}
    assert {storey_of[crowd.room[0]] for crowd in study.spec.crowd} == {("ground",), ("first",)}
    assert not any("--elevations" in each or "nobody comes down" in each for each in done.warnings)


@pytest.mark.slow
def test_assumed_heights_and_a_storey_that_is_left_out_are_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plans = plans_of_storeys(Path("plans"))
    done = init.from_plans(plans, None, None, None, {})
    assert done.path == Path("building.toml")
    assert any("'first' at 3.5 m" in each and "--elevations" in each for each in done.warnings)
    assert any("nobody comes down" in each for each in init.from_plan(plans[0], None, None, {}).warnings)


@pytest.mark.slow
def test_a_study_of_nothing_but_storeys_is_completed_and_alike_storeys_hold_as_many(tmp_path):
    plans_of_storeys(tmp_path / "plans")
    storeys = [{"name": "0", "plan": {"file": "ground.dxf"}}, {"name": "1", "plan": {"file": "first.dxf"}}]
    storeys.append({"name": "2", "like": "1"})
    given = tmp_path / "plans" / "storeys.toml"
    given.write_text(as_tables("storey", [each | {"elevation": 3 * k} for k, each in enumerate(storeys)]), "utf-8")
    study = crowdhive.load(init.from_plan(str(given), tmp_path / "a.toml", None, {}).path)
    assert Counter(each.storey for each in study.spec.door) == {("0",): len(DOORS), ("1", "2"): len(DOORS)}
    (run,) = crowdhive.simulate(study, runs=1).to_dict()["runs"]
    assert [each["people"] for each in run["by_storey"].values()] == [run["people"] / 3] * 3
    with pytest.raises(StudyError, match=r"nothing but \[\[storey\]\] tables"):
        init.from_plan(str(tmp_path / "a.toml"), tmp_path / "b.toml", None, {})


@pytest.mark.parametrize(
    ("elevations", "message"),
    [("0", "as in 0,3.5"), ("0,3,5", "--elevations 0,3,5: give"), ("0,nan", "in metres"), ("0,3", "bare outline")],
)
def test_storeys_that_cannot_be_stacked_are_refused(elevations, message, tmp_path):
    (tmp_path / "a.wkt").write_text(box(0, 0, 9, 9).wkt, "utf-8")
    with pytest.raises(StudyError, match=message):
        init.from_plans([str(tmp_path / "a.wkt")] * 2, elevations, tmp_path / "a.toml", None, {})
    assert not (tmp_path / "a.toml").exists()
