"""From a drawing through `init` to a report, and back out to CAD and JuPedSim."""

import json
import tomllib
from collections import defaultdict

import ezdxf
import numpy as np
import pytest
import shapely
import support
from drafting import Hole, Sheet
from support import FREE_EXIT, SMALL_RING, inspect_study, real_plan, table, tawaf

import crowdhive
from crowdhive.operations.init import operation as starting
from crowdhive.reports import cad
from crowdhive.reports.views import view_of
from problems.kinds import design_of
from problems.loading import parse


def accepted_by_jupedsim(path):
    jupedsim = pytest.importorskip("jupedsim")
    simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=path.read_text())
    geometry = simulation.get_geometry()
    return shapely.Polygon(geometry.boundary(), geometry.holes()).area


def by_layer(path):
    document, found = ezdxf.readfile(path), defaultdict(list)
    assert not document.audit().has_errors
    for entity in document.modelspace():
        found[entity.dxf.layer.removeprefix("CROWDHIVE-")].append(entity)
    return document, found


def middles(lines):
    return np.array([((each.dxf.start + each.dxf.end) / 2).xyz[:2] for each in lines])


@pytest.mark.slow
def test_a_drawing_goes_to_a_report_and_back_out(tmp_path):
    (tmp_path / "my plans").mkdir()
    Sheet(turn=20, origin=(1000, -500)).office().saved(tmp_path / "my plans" / "Étage 1.DXF")
    done = support.crowdhive("init", "my plans/Étage 1.DXF", "--out", "work/a.toml", "--json", cwd=tmp_path)
    assert "layers were guessed" in json.loads(done.stdout)["warnings"][0]
    study = crowdhive.load(tmp_path / "work" / "a.toml")
    assert len(study.variables) == 6
    result = crowdhive.optimise(study.with_values({"search.second_opinion": False}), budget=200, out=tmp_path / "run")
    assert result.significant
    (tmp_path / "my plans" / "Étage 1.DXF").rename(tmp_path / "gone")
    best = inspect_study(crowdhive.load(tmp_path / "run" / "best.toml")).to_dict()

    document, layers = by_layer(tmp_path / "run" / "best.dxf")
    assert document.header["$INSUNITS"] == 4
    today = inspect_study(parse(study.to_toml())).to_dict()
    for kind in ("doors", "exits"):
        for age, design in (("OLD", today), ("NEW", best)):
            centres = np.array([each["centre"] for each in design[kind]])
            assert middles(layers[f"{kind.upper()}-{age}"]) == pytest.approx(1000 * centres, abs=1)
    again = inspect_study(crowdhive.load(tmp_path / "run" / "best.dxf")).to_dict()
    assert again["walkable_area"] == pytest.approx(best["walkable_area"], abs=0.02)
    assert sorted(each["centre"] for each in again["exits"])[0] == pytest.approx(
        sorted(each["centre"] for each in best["exits"])[0], abs=0.01
    )
    assert accepted_by_jupedsim(tmp_path / "run" / "best.wkt") == pytest.approx(best["walkable_area"], rel=0.002)


def test_every_design_of_a_front_is_written(tmp_path):
    text = 'search = { objectives = ["evacuation_time", "exit_width"], second_opinion = false, archive = 3 }\n'
    text += FREE_EXIT.replace("width = 1.0", "width = { value = 1.0, range = [0.6, 2] }").replace("main", "%%u^J باب")
    result = crowdhive.optimise(parse(text + table("column", x=5, y=5, radius=0.3)), budget=40, out=tmp_path)
    for number, design in enumerate(result.designs, 1):
        _, layers = by_layer(tmp_path / "front" / f"design-{number}.dxf")
        (exit_,) = layers["EXITS-NEW"]
        assert exit_.dxf.start.distance(exit_.dxf.end) == pytest.approx(design.objectives["exit_width"].mean)
        assert (layers["COLUMNS-NEW"][0].dxf.radius, layers["TEXT"][0].dxf.text) == (0.3, "%%%%%%u^ J باب")
        assert accepted_by_jupedsim(tmp_path / "front" / f"design-{number}.wkt") == pytest.approx(99.7, abs=0.1)


def test_a_mataf_is_written_with_a_floor_for_each_level(tmp_path):
    study = tawaf(
        SMALL_RING.replace("share = 1", "share = 0.5") + table("colonnade", across=0.5, count=9), population=9
    )
    view, design = view_of(study), design_of(study)
    (tmp_path / "best.dxf").write_bytes(cad.dxf_of(view, design, design))
    for name, text in cad.wkt_files(view, design, "best").items():
        (tmp_path / name).write_text(text)
    assert [len(by_layer(tmp_path / "best.dxf")[1][name]) for name in ("COLUMNS-NEW", "RAMPS-NEW")] == [9, 2]
    assert accepted_by_jupedsim(tmp_path / "best-part-2.wkt") == pytest.approx(386, abs=1)


def test_of_many_doors_only_the_busiest_are_freed(tmp_path):
    sheet, cuts = Sheet(), []
    for x in range(0, 100, 4):
        cuts.append(Hole(x + 2, 2, 0.9, 0.1))
        sheet.lines("walls", [(x, 2), (x, 14 if x < 12 else 6), (x + 4, 14 if x < 12 else 6), (x + 4, 2)])
    corridor = shapely.box(0, 0, 100, 2).exterior.difference(
        shapely.union_all([each.box() for each in [*cuts, Hole(50, 0, 1.2, 0.1)]])
    )
    for part in shapely.get_parts(corridor):
        sheet.lines("walls", list(part.coords))
    started = starting.from_plan(str(sheet.saved(tmp_path / "a.dxf")), tmp_path / "a.toml", 0.1, {})
    study = crowdhive.load(started.path)
    freed = [each.name for each in study.variables]
    assert (len(study.spec.door), len(freed), study.spec.crowd[0].density) == (25, 10, 0.1)
    assert freed[:4] == ["door-1.position", "door-2.position", "door-3.position", freed[3]]
    assert "exit-1.position" in freed
    assert started.path.read_text().count(", range = [0, 1] }") == 16 + 10


@pytest.mark.slow
def test_init_never_overwrites_and_copies_examples(tmp_path):
    assert support.crowdhive("init", "--example", "Hall", cwd=tmp_path).returncode == 0
    assert crowdhive.load(tmp_path / "hall.toml").fingerprint == crowdhive.load("hall").fingerprint
    (tmp_path / "hall.toml").write_text("mine")
    (tmp_path / "hall.wkt").write_text("POLYGON ((0 0, 5 0, 5 5, 0 0))")
    for arguments in (("--example", "hall"), ("hall.wkt",)):
        done = support.crowdhive("init", *arguments, cwd=tmp_path)
        assert (done.returncode, "never overwrites" in done.stderr) == (2, True)
    assert (tmp_path / "hall.toml").read_text() == "mine"
    assert (
        "no exit was found" in starting.from_plan(str(tmp_path / "hall.wkt"), tmp_path / "b.toml", None, {}).warnings[0]
    )


def test_trajectories_as_pedpys_text(tmp_path):
    pedpy = pytest.importorskip("pedpy")
    for name in ("a.TXT", "a.TXT", "a.sqlite"):
        crowdhive.simulate(parse(FREE_EXIT), runs=1, trajectories=tmp_path / name)
    text = pedpy.load_trajectory(trajectory_file=tmp_path / "a.TXT")
    database = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=tmp_path / "a.sqlite")
    rows = [each.data.sort_values(["id", "frame"])[["id", "frame", "x", "y"]].to_numpy() for each in (text, database)]
    assert (text.frame_rate, rows[0]) == (10, pytest.approx(rows[1], abs=1e-4))


@pytest.mark.parametrize(
    ("name", "area", "exits"),
    [
        ("iso_office.dxf", 204.9, 2),
        ("single_line_rooms.dxf", 300, 1),
        ("sib2023_entrance.dxf", 62_975.5, 0),
        ("duplex.ifc", 126.3, 4),
        ("amplify_flat.ifc", 93.5, 2),
    ],
)
def test_real_drawings_give_their_areas(name, area, exits):
    found = inspect_study(crowdhive.load(real_plan(name))).to_dict()
    assert (found["walkable_area"], len(found["exits"])) == (pytest.approx(area, rel=0.02), exits)


def test_the_pavilion_says_what_to_do_and_then_gives_a_floor():
    with pytest.raises(crowdhive.StudyError, match=r"(?s)pick one under \[plan\].*window = "):
        crowdhive.load(real_plan("barcelona_pavilion.dxf"))
    study = crowdhive.load(real_plan("barcelona_pavilion.dxf"), {"plan.window": [[23.99, 3.5], [50.82, 15.82]]})
    assert 180 < inspect_study(study).to_dict()["walkable_area"] < 211


@pytest.mark.parametrize("name", ["iso_office.dxf", "single_line_rooms.dxf", "duplex.ifc"])
@pytest.mark.slow
def test_real_drawings_go_to_a_report_with_no_edit(name, tmp_path):
    started = starting.from_plan(str(real_plan(name)), tmp_path / "a.toml", None, {})
    study = crowdhive.load(started.path, {"search.second_opinion": False, "search.report_runs": 4})
    result = crowdhive.optimise(study, budget=30, jobs=1, out=tmp_path / "run")
    assert result.baseline.feasible
    assert (tmp_path / "run" / "report.html").exists()
    floors = [accepted_by_jupedsim(path) for path in (tmp_path / "run").glob("best*.wkt")]
    assert sum(floors) == pytest.approx(inspect_study(study).to_dict()["walkable_area"], rel=0.01)


def test_a_door_may_slide_along_its_whole_room_however_near_the_next_rooms_door_is():
    doors = crowdhive.load(support.ROOT / "docs" / "school.dxf").spec.door
    spans = [sorted(x for x, _ in door.along) for door in doors]
    walls = [[0.25, 8.825], [9.175, 17.825], [18.175, 25.75], [0.25, 18.825], [19.175, 25.75]]
    assert np.array(spans) == pytest.approx(np.array(walls), abs=0.01)


def test_guessed_layers_can_be_pasted_into_the_study():
    path = support.ROOT / "docs" / "school.dxf"
    guessed = crowdhive.load(path)
    stated = crowdhive.load(path, {"plan.layers": tomllib.loads(guessed.warnings[0].split(": ")[-1])["layers"]})
    assert (stated.plan_wkt, stated.warnings) == (guessed.plan_wkt, guessed.warnings[1:])
