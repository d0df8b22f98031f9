"""The report of a building with storeys."""

import csv
import io
import zipfile
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from pages import COVERED, it_prints_as_a_document, opened, the_first_screen_is_for_a_client
from storeys import DOG_LEG, MAIN, ONE_STAIR, TWO_STAIRS, WEST_DOG_LEG, stair, storeys
from support import box, free, table

import crowdhive
from crowdhive.operations.options.studies import named_studies
from crowdhive.reports import text
from crowdhive.reports.cad import dxf_files, wkt_files
from crowdhive.reports.changes import move_marks, moves
from crowdhive.reports.sentences import storey_wording
from crowdhive.reports.view import Subject
from crowdhive.reports.views import view_of
from problems.core.recording import ABSENT, FLOOR
from problems.kinds import design_of, kind_of
from problems.loading import parse

TOP = table("crowd", name="top", storey="2", count=12, area=box(14, 1, 19, 5))
FOUR = ("g", "1", "2", "3")
QUICK = "[search]\nbudget = 14\nreport_runs = 3\nassumptions = []\nsecond_opinion = false\n"


def at(raster, x, y):
    left, right, bottom, top = raster.extent
    rows, columns = raster.values.shape
    return raster.values[int((y - bottom) / (top - bottom) * rows), int((x - left) / (right - left) * columns)]


def words(subject, css):
    return sorted(mark.text for mark in subject.marks if (mark.layer, mark.css) == ("names", css) and mark.text)


def test_storeys_are_named_in_runs():
    every = ["B", *map(str, range(12))]
    assert storey_wording.storeys(["3", "1", "2", "7", "B"], every) == "storeys B, 1 to 3 and 7"
    assert storey_wording.storeys(["ground", "first"]) == "ground and first"


def test_a_recording_puts_people_on_their_storeys():
    design = design_of(parse(ONE_STAIR + TOP))
    found, run = design.record([1], None, True), design.drawn.run(1, ["peak_density"])
    whole, density = found.levels[FLOOR], {name: maps["density"] for name, maps in found.storey_maps.items()}
    assert whole.peak_density.mean == pytest.approx(run.measures["peak_density"])
    assert max(each.values.max() for each in density.values()) == pytest.approx(whole.peak_density.mean, rel=1e-3)
    assert [at(each, 23.5, 2) > 0 for each in density.values()] == [True, True, False]  # the lower flight
    assert [at(each, 23.5, 3.3) > 0 for each in density.values()] == [False, True, True]
    assert [max(at(density[name], x, 3) for x in range(14, 20)) > 0 for name in "12"] == [False, True]
    assert found.occupancy.counts[:, 0].tolist() == [0, 0, 0, 0, 12]
    assert found.occupancy.counts[:, -1].sum() == 0
    assert list(np.argsort(found.occupancy.counts[1::2].argmax(axis=1))) == [1, 0]  # the upper stair fills first
    replay, is_inside = whole.replay, whole.replay.places[..., 0] != ABSENT
    assert abs(replay.heights - 3.5 * replay.storeys)[is_inside].max() == pytest.approx(1.75, abs=0.01)
    left, right = replay.extent[:2]
    assert np.ptp(left + replay.places[0, :, 0] / (ABSENT - 1) * (right - left) - 16.5) < 5
    top, *_, east = found.places
    assert (top.name, top.cleared.mean, east.flow.mean) == ("2", run.by_storey["2"].cleared, run.by_stair["east"].flow)


def test_a_storey_with_no_way_down_is_not_cleared():
    study = parse(storeys("g", "1", "2") + stair(storeys=("g", "1")) + MAIN + TOP)
    said = text.of_simulation(crowdhive.simulate(study, runs=2, jobs=1, measures=["mean_exit_time"]))
    assert "not cleared in 2 of 2 runs" in next(line for line in said.splitlines() if line.startswith("  2 "))


def test_stairs_are_drawn_with_treads_and_ways_and_like_storeys_once():
    ramp = stair("slope", ("g", "1"), [[2, 13], [26, 13]], 1.5, riser=0)
    study = parse(storeys(*FOUR) + stair(storeys=FOUR) + MAIN + TOP.replace('"2"', '["1", "2"]'))
    subject = Subject(view_of(study), "", design_of(study))
    assert [names for names, _ in subject.alike()] == [["g"], ["1", "2"], ["3"]]
    assert [words(subject.on(name), "way") for name in ("g", "1", "3")] == [["UP"], ["DN", "UP"], ["DN"]]
    (treads,) = (mark.shape for mark in subject.marks if mark.css == "tread")
    assert len(treads.geoms) == 3.5 / 0.175 - 2  # a flight's ends are its outline
    view = view_of(study := parse(storeys("g", "1", "2") + stair() + ramp + MAIN + TOP))
    assert words(Subject(view, "", design_of(study)), "stair") == ["east 1.20 m", "slope 1.50 m, slope 1:6.86"]
    said = "\n".join(view.check_summary(kind_of(study).inspect()))
    for part in ("on 3 storeys, with 12 people", "Storey 2, at 7 m", "steps of 175 by 300 mm", "ramp 1:6.86"):
        assert part in said


def test_a_changed_stair_is_one_change_on_its_own_storeys():
    east = stair(storeys=("1", "2"), width=free(1.2, 1, 1.3), shift=[free(0, -4, 0), 0])
    west = stair("west", ("1", "2"), WEST_DOG_LEG, present={"value": False, "choices": [False, True]})
    lower = stair("lower", ("g", "1"), [[x, y + 8] for x, y in DOG_LEG])
    view = view_of(study := parse(storeys("g", "1", "2") + east + west + lower + MAIN + TOP))
    values = {"east.width": 1.3, "east.shift.0": -3.0, "west.present": True}
    before, after = design_of(study), design_of(study, tuple(float(values[each.name]) for each in study.variables))
    moved, subject = moves(view, before, after, values), Subject(view, "", after)
    assert [each.change for each in moved] == [
        "move 3.0 m left; width from 1.2 m to 1.3 m, on storeys 1 and 2",
        "add it, 1.20 m wide, with its foot centred at (8.00, 12.00), on storeys 1 and 2",
    ]
    assert (Subject(view, "", before).storey, subject.storey) == ("g", "1")
    assert {mark.storey for mark in move_marks(before, subject, moved)} == {"1", "2"}
    drawn = ezdxf.read(io.StringIO(dxf_files(view, after, before)["-2-2.dxf"].decode()))
    outlines = {age: drawn.modelspace().query(f'LWPOLYLINE[layer=="CROWDHIVE-STAIRS-{age}"]') for age in ("OLD", "NEW")}
    assert [min(x for x, *_ in each[0].get_points()) for each in outlines.values()] == pytest.approx([22, 19])


def test_a_bare_drawing_gets_people_on_every_storey():
    bare = parse(ONE_STAIR, Path("bare.ifc"))
    assert all(design_of(named_studies([bare], {}, None)[0]["bare"]).drawn.crowds_on(at)[0].count for at in range(3))
    lender = parse(storeys(*FOUR) + stair(storeys=FOUR) + MAIN + TOP.replace('"2"', '["2", "3"]'))
    assert design_of(named_studies([lender, bare], {}, None)[0]["bare"]).head_counts == [24]


def test_each_storey_lies_over_its_own_drawing():
    upper = {"outline": box(100_000, 5000, 130_000, 20_000), "units": "mm", "origin": [100_000, 5000]}
    both = storeys("g") + table("storey", name="1", elevation=3.5, plan=upper) + stair(storeys=("g", "1"))
    view = view_of(study := parse(both + MAIN + TOP.replace('"2"', '"1"')))
    found = {}
    for name, content in dxf_files(view, design_of(study), None).items():
        drawn = ezdxf.read(io.StringIO(content.decode()))
        outline = drawn.modelspace().query('LWPOLYLINE[layer=="CROWDHIVE-WALKABLE"]')[0].get_points("xy")
        found[name] = drawn.units, *np.round(shapely.Polygon(outline).bounds, 3)
    assert found == {"-0-g.dxf": (6, 0, 0, 30, 15), "-1-1.dxf": (4, 100_000, 5000, 130_000, 20_000)}
    floors = {name: shapely.from_wkt(own) for name, own in wkt_files(view, design_of(study), "best").items()}
    assert list(floors) == ["best-0-g.wkt", "best-1-1.wkt"]
    assert floors["best-1-1.wkt"].area == pytest.approx(450 - 4.2 * 2.5, abs=0.2)


DOTS = """(canvas) => canvas.toDataURL() !== canvas.cloneNode().toDataURL()"""


@pytest.mark.slow
@pytest.mark.parametrize("width", [1366, 375])
def test_a_search_in_a_browser(browser, tmp_path_factory, width):
    lower = stair("lower", ("g", "1"), WEST_DOG_LEG, 1.8) + MAIN + TOP.replace("12", "30")
    study = storeys("g", "1", "2") + stair(storeys=("1", "2"), width={"value": 0.7, "choices": [0.7, 1.0, 1.3]}) + lower
    study = f'title = "Annex"\n{study}{QUICK}objectives = ["evacuation_time", "stair_area"]\n'
    out = tmp_path_factory.getbasetemp() / "annex"
    if not out.exists():
        crowdhive.optimise(parse(study), out=out, jobs=1)
        crowdhive.report(out)
    assert {"best-2-2.dxf", "best-0-g.wkt"} < {each.name for each in out.iterdir()}
    rows = list(csv.DictReader((out / "storeys.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["people"] for row in rows if row["design"] == "Baseline"] == ["30.0", "0.0", "0.0", "30.0", "30.0"]
    with opened(browser, out / "report.html", width) as page:
        the_first_screen_is_for_a_client(page)
        page.select_option("#showing", "1")
        assert set(page.locator(".storey:visible").all_inner_texts()) <= {"storey 1", "Storey 1"}
        assert page.locator("#chosen .has-changes").all_inner_texts() == ["1", "2"]
        for name, has_people in (("2", True), ("g", False)):
            page.locator("#replay .storeys button", has_text=name).click()
            assert {each.lower() for each in page.locator(".storey:visible").all_inner_texts()} == {f"storey {name}"}
            assert ("30 people" in page.locator("#chosen .plans").inner_text()) == has_people
            assert page.locator("#replay .paper canvas").first.evaluate(DOTS) == has_people
            assert page.evaluate(COVERED) == []
        assert page.locator("#replay canvas.section").first.evaluate(DOTS)
        with page.expect_download() as download:
            page.get_by_text("Download a DXF of each storey").click()
        assert len(zipfile.ZipFile(download.value.path()).namelist()) == 3
        if width > 1000:
            printed = " ".join(it_prints_as_a_document(page, "Annex"))
            assert all(printed.count(f"Storey {name}") >= 7 for name in ("g", "1", "2"))  # its plan, and six maps


@pytest.mark.slow
def test_every_other_report(browser, tmp_path):
    study = parse(TWO_STAIRS + TOP + table("situation", name="lost", blocked="east") + table("situation", name="both"))
    arriving = parse(ONE_STAIR + TOP.replace("count = 12", "inflow = 0.3") + "[simulation]\ntime_limit = 150\n")
    limited = parse(ONE_STAIR + TOP + "[rules.limits]\nevacuation_time = { max = 60 }\n")
    flat = parse(f"[plan]\noutline = {box(0, 0, 30, 15)}\n" + MAIN + TOP.replace('storey = "2"', ""))
    found = {
        "simulate": crowdhive.simulate(study, runs=2, jobs=1, out=tmp_path / "simulate", gif=True),
        "arriving": crowdhive.simulate(arriving, runs=2, jobs=1, out=tmp_path / "arriving"),
        "sweep": crowdhive.sweep(limited, {"east.width": [0.9, 1.3]}, runs=2, jobs=1, out=tmp_path / "sweep"),
        "capacity": crowdhive.capacity(limited, jobs=1, out=tmp_path / "capacity"),
        "options": crowdhive.compare(
            [limited, parse(TWO_STAIRS + TOP), flat], runs=2, jobs=1, out=tmp_path / "options"
        ),
    }
    for name, result in found.items():
        assert "<img" in result._repr_html_()
        assert (tmp_path / name / "storeys.csv").exists() == (name != "sweep")
        with opened(browser, tmp_path / name / "report.html") as page:
            page.locator(".storeys button:visible", has_text="2").first.click()
            assert "storey 2" in page.locator(".storey:visible").first.inner_text().lower()
    assert (tmp_path / "simulate" / "replay.gif").stat().st_size > 10_000
