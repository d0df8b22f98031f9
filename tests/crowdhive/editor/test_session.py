"""Edits, their figures, and the file that they are saved to."""

import codecs
import shutil
import threading
from pathlib import Path

import pytest
import support
from editing import OFFICE, in_thread

import crowdhive
from crowdhive.editor.live import LiveFigures
from crowdhive.editor.version_runs import VersionRuns
from problems.drawings import reading
from problems.loading import examples, parse

WIDEN = {"kind": "exit", "name": "main", "keys": {"width": 1.5}}
WIDENED = OFFICE.replace("1.20  #", "1.5  #")


def saved(client):
    return Path(client.edit("save")["file"]["path"]).read_text()


def people_of(state, storey=0):
    return {room["name"]: room["people"] for room in state["storeys"][storey]["rooms"]}


def times(study):
    return [run.measures["evacuation_time"] for run in crowdhive.simulate(study, runs=3, jobs=1).runs]


def test_the_figure_is_that_of_simulate(office):
    office.edit("set", kind="door", name="inner", keys={"position": 0.9})
    figure, before = office.figure(), times("office.toml")
    picture = office.request(f"api/map?revision={figure['revision']}&level=floor&kind=congestion")
    assert saved(office) == OFFICE.replace("value = 0.1, range = [0, 0.5]", "value = 0.9, range = [0, 0.9]")
    (time,) = figure["measures"]
    simulated = crowdhive.simulate("office.toml", runs=figure["runs"], jobs=1).summary["evacuation_time"]
    assert time["estimate"] | {"p95": None} == simulated.to_dict()
    assert time["change"]["mean"] == pytest.approx(simulated.mean - sum(before) / 3) and time["change"]["mean"] != 0
    assert picture.body.startswith(b"\x89PNG") and office.figure()["isAsSaved"]
    assert office.request(f"api/map?revision={figure['revision']}&level=floor&kind=congestion").status == 204


def test_a_newer_edit_cancels_an_older_ones_runs(monkeypatch):
    older, newer = parse(OFFICE), parse(WIDENED)
    began, released, changed, made, run = threading.Event(), threading.Event(), threading.Event(), [], VersionRuns.run

    def held_up(trial, check):
        began.set()
        released.wait()
        run(trial, check)
        made.append(trial.study)

    monkeypatch.setattr(VersionRuns, "run", held_up)
    figures = LiveFigures(changed.set)
    figures.start(1, older, None)
    began.wait()
    figures.start(2, newer, None)
    assert figures.figure == {"revision": 2, "state": "running"}
    released.set()
    while figures.figure["state"] == "running":
        changed.wait(0.05)
        changed.clear()
    figures.close()
    assert made == [newer] * 3


def test_an_invalid_edit_has_the_commands_message_at_its_thing(office):
    for keys in ({"width": 30}, {"width": -1}, {"position": {"value": 2, "range": [0, 1]}}):
        state = office.edit("set", kind="door", name="inner", keys=keys)
        assert office.figure()["state"] == "invalid" and state["storeys"][0]["floor"]
        saved(office)
        with pytest.raises(crowdhive.StudyError) as refusal:
            crowdhive.simulate("office.toml")
        assert state["error"]["text"] == str(refusal.value) and state["error"]["things"][0][1] == "inner"
        assert office.edit("undo")["error"] is None


def test_trapped_people_and_broken_rules_are_shown(office):
    office.edit("add", kind="keep_out", keys={"area": support.box(11, 0, 13, 5)})
    office.edit("remove", kind="door", name="inner")
    figure = office.figure()
    assert figure["measures"][0]["estimate"]["mean"] is None and "trapped" in figure["left"]["text"]
    assert all(each["y"] > 5 for each in figure["left"]["people"]) and figure["sealed"][0]
    assert figure["broken"][0]["things"] == [["keep_out", "keep-out-1"], ["exit", "main"]]
    assert "present = false" in saved(office)  # the wall is the door's own


def test_a_door_that_goes_to_another_wall_leaves_its_own(office):
    office.edit("add", kind="wall", keys={"line": [[6, 5], [6, 10]]})
    office.edit("set", kind="door", name="inner", keys={"along": [[6, 6], [6, 9]]})
    assert "trapped" in office.figure()["left"]["text"]
    office.edit("remove", kind="door", name="inner")  # now in a wall that stands without it
    assert [(each.name, each.present) for each in parse(saved(office)).spec.door] == [("inner-former", False)]


def test_undo_redo_and_locking(office):
    office.edit("set", kind="door", name="inner", lock=["position"], label="locking")
    office.edit("set", **WIDEN)
    assert saved(office) == WIDENED.replace("{ value = 0.1, range = [0, 0.5] }", "0.1")
    assert office.edit("undo")["undo"] == "locking"
    assert office.edit("undo")["undo"] is None and saved(office) == OFFICE
    assert office.edit("redo")["variables"] == []


def test_a_room_gets_its_own_people(office):
    state = office.edit("room", name="North", people=4, use="classroom")
    assert people_of(state) == {"North": 4, "South": 10}
    spec = parse(saved(office)).spec
    assert [(each.room, each.count, each.delay) for each in spec.crowd] == [(("South",), 10, 1), (("North",), 4, 1)]
    assert spec.room[0].use == "classroom"


@pytest.mark.slow
def test_a_room_that_storeys_repeat_is_filled_on_one(monkeypatch):
    monkeypatch.setattr(LiveFigures, "start", lambda *_: None)
    with in_thread("school") as client:
        before, after = client.get("state"), client.edit("room", name="S2", storey="first", people=40)
        client.edit("set", kind="stair", name="west", keys={"width": 1.5})
        assert parse(saved(client)).spec.stair[0].width == 1.5 and Path("school.toml").exists()
    assert [people_of(after, at) for at in (0, 2)] == [people_of(before, at) for at in (0, 2)]
    assert people_of(after, 1) == pytest.approx(people_of(before, 1) | {"S2": 40}, abs=1)


def test_a_file_that_changed_is_not_overwritten(office):
    office.edit("set", **WIDEN)
    Path("office.toml").write_text(theirs := OFFICE.replace("count = 20", "count = 21"))
    status, answer = office.try_edit("save")
    assert status == 409 and answer["isChangedOnDisk"]
    assert not office.edit("load")["file"]["isEdited"] and office.edit("undo")["file"]["isEdited"]
    office.edit("save-copy")
    assert (Path("office.toml").read_text(), Path("office-2.toml").read_text()) == (theirs, WIDENED)


def test_a_save_that_fails_leaves_the_file_whole(office, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    office.edit("set", **WIDEN)
    monkeypatch.setattr("os.fsync", full)
    assert office.try_edit("save")[0] == 422 and office.get("state")["file"]["isEdited"]
    assert Path("office.toml").read_text() == OFFICE and not list(Path().glob(".*"))


def test_line_ends_permissions_and_a_link_are_kept():
    Path("real.toml").write_bytes(codecs.BOM_UTF8 + OFFICE.replace("\n", "\r\n").encode())
    Path("real.toml").chmod(0o640)
    mode = Path("real.toml").stat().st_mode  # Windows keeps only whether it may be written
    support.link("office.toml", "real.toml")
    with in_thread("office.toml") as client:
        client.edit("set", **WIDEN)
        client.edit("save")
    assert Path("real.toml").read_bytes() == codecs.BOM_UTF8 + WIDENED.replace("\n", "\r\n").encode()
    assert Path("office.toml").is_symlink() and Path("real.toml").stat().st_mode == mode


def test_unsaved_edits_are_offered_again(office):
    office.edit("set", **WIDEN)
    with in_thread("office.toml") as client:
        assert client.get("state")["unsaved"] == {"isOutdated": False}
        assert client.edit("restore")["file"]["isEdited"] and saved(client) == WIDENED
    assert not list(Path("crowdhive-runs").rglob("unsaved*"))


@pytest.mark.slow
class TestDrawings:
    @pytest.fixture(autouse=True)
    def _school(self):
        shutil.copy(support.ROOT / "docs" / "school.dxf", ".")

    @staticmethod
    def counts(study):
        found = crowdhive.check(study)
        return len(found.doors), len(found.exits)

    def test_a_drawing_is_saved_beside_other_files_and_found_again(self, monkeypatch):
        Path("school.toml").write_text(theirs := examples()["hall"].read_text())
        with in_thread("school.dxf") as client:
            client.get("state")
            monkeypatch.setattr(reading, "_read_files", None)  # an edit does not read the drawing
            client.edit("room", name="Hall", people=9)
            assert client.edit("save")["file"]["path"] == "school-2.toml"
        with in_thread("school.dxf") as client:
            assert people_of(client.get("state"))["Hall"] == 9
        assert Path("school.toml").read_text() == theirs

    @pytest.mark.parametrize(
        ("was", "kind", "counts"),
        [
            ("window", "exit", (5, 3)),
            ("window", "wall", (5, 2)),
            ("exit", "window", (5, 1)),
            ("door", "wall", (4, 2)),
            ("door", "exit", (4, 3)),
        ],
    )
    def test_a_corrected_gap_is_read_so_by_the_command(self, was, kind, counts):
        with in_thread("school.dxf") as client:
            line = next(each["line"] for each in client.get("linework")["gaps"] if each["kind"] == was)
            gaps = [{"line": [[1000 * each for each in end] for end in line], "kind": kind}]
            assert client.edit("correct", keys={"gaps": gaps})["error"] is None
            study = parse(saved(client), Path("school.toml"))
        assert self.counts(study) == self.counts(crowdhive.load("school.dxf", {"plan.gaps": gaps})) == counts
        assert len(study.plan_symbols.windows) == 7 + (kind == "window") - (was == "window")

    def test_a_drawn_column_becomes_the_studys(self):
        area = crowdhive.check("school.dxf").walkable_area
        with in_thread("school.dxf") as client:
            (x, y), radius = map(client.get("linework")["columns"][0].get, ("at", "radius"))
            instead = ["column", {"x": x + 1, "y": y, "radius": radius}]
            client.edit("correct", keys={"omit": [[1000 * x, 1000 * y]]}, instead=instead)
            saved(client)
        found = crowdhive.check("school.toml")
        assert len(found.columns) == 1 and found.walkable_area == pytest.approx(area, abs=0.01)

    def test_a_refused_drawing_opens_at_its_question(self):
        text = Path("school.dxf").read_text().replace("A-WALL", "first").replace("S-COLS", "second")
        Path("school.dxf").write_text(text)
        with in_thread("school.dxf") as client:
            assert client.get("state")["question"]["topic"] == "layers"
            assert all(each["lines"] for each in client.get("linework")["layers"])
            state = client.edit("correct", keys={"layers": {"walls": ["first"]}})
            assert state["question"] is None and people_of(state)["Class 1"] == 32
            client.edit("room", name="Class 1", people=7)
            assert people_of(client.edit("correct", keys={"units": "mm", "scale": 1.5}))["Class 1"] == 7
            saved(client)
        assert self.counts("school.toml") == (5, 2)

    def test_moving_one_of_the_drawings_doors_keeps_the_others(self):
        own = '[[door]]\nbetween = ["Hall", "room-1"]\nposition = { range = [0, 1] }\n[[crowd]]\ncount = 5\n'
        Path("a.toml").write_text(f'plan.file = "school.dxf"\n{own}')
        with in_thread("a.toml") as client:
            client.edit("set", kind="door", name="Hall-door", keys={"position": 0.5})
            client.edit("set", kind="exit", name="exit-1", keys={"width": 1})
            client.edit("set", kind="door", name="Hall-door", keys={"along": [[0.2, 6.8], [18.9, 6.8]]})
            saved(client)
        assert self.counts("a.toml") == (5, 2) and crowdhive.load("a.toml").variables[0].value == 0.5


@pytest.mark.slow
def test_a_tawaf_has_its_plan_and_its_freed_numbers():
    with in_thread("mataf-design") as client:
        state = client.get("state")
        variable = state["variables"][1]
        name, key = variable["name"].split(".", 1)
        client.edit("set", kind=variable["kind"], name=name, keys={key: variable["low"]})
        assert client.get("state")["storeys"][0]["marks"] != state["storeys"][0]["marks"]
        assert client.figure()["state"] == "done" and parse(saved(client)).variables[1].value == variable["low"]
