"""A report as its reader meets it: in a real browser, and as the files beside the page."""

import csv
import json
import re
import shlex
import shutil
from xml.etree import ElementTree

import ezdxf
import matplotlib
import pytest
import support
from matplotlib.figure import Figure
from pages import opened, the_first_screen_is_for_a_client
from PIL import Image, ImageChops
from support import SQUARE, box, free, table

import crowdhive
from crowdhive.reports.sentences import search_wording
from problems.loading import parse

NAME = "=<img src=x onerror=alert(1)></script>$x_{$ باب'"
TEXT = (
    f"title = {json.dumps(NAME)}\n{SQUARE}"
    + table("exit", name=NAME, along=[[10, 0], [10, 10]], width=free(1, 0.7, 2), position=free(1, 0, 1))
    + table("crowd", name="staff", count=14, area=box(5, 0, 10, 3))
    + "[search]\nobjectives = ['evacuation_time', 'exit_width', 'travel_distance']\nbudget = 70\nreport_runs = 6\n"
    + "archive = 4\n[rules]\nmin_clear_width = 0.7\n"
)


def the_first_screen_answers(page, found):
    said = page.locator("#answer").inner_text()
    assert page.locator("h1").inner_text() == NAME
    assert search_wording.headline(found).partition(". ")[0] in said
    the_first_screen_is_for_a_client(page)
    position, width = (found.best.variables[f"{NAME}.{key}"] for key in ("position", "width"))
    assert f"Exit {NAME}: move {9.5 - position * (10 - width) - width / 2:.1f} m down along its wall" in said
    assert "Under a second walking model, the gain holds" in said
    assert "orca" in page.locator("#method").inner_text()
    assert "The rule holds" in said
    for each in page.locator("#answer .plan, .checks").all():
        assert each.bounding_box()["y"] + each.bounding_box()["height"] < 768


def choosing_changes_the_plan(page, found):
    plan, title = page.locator("#chosen .plan").first, page.locator("#chosen h3")
    assert "recommended" in title.inner_text()
    before = plan.screenshot()
    page.locator("#front").scroll_into_view_if_needed()
    mark = page.locator("#front .scatterlayer .trace").first.locator(".point").bounding_box()
    page.mouse.move(*(middle := (mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2)))
    page.locator("#front .hovertext").wait_for()
    page.mouse.click(*middle)
    assert title.inner_text() == "Baseline"
    assert plan.screenshot() != before
    page.locator("#front").press("ArrowRight")
    assert title.inner_text().startswith("Design 1")
    assert f"{found.designs[0].variables[f'{NAME}.width']:.2f} m" in plan.inner_text()
    assert page.locator("#chosen [href^='#map']").count() == 1


def its_files_download(page, found, folder):
    for text in ("study file", "DXF"):
        with page.expect_download() as download:
            page.get_by_role("link", name=f"Download {text}").click()
        download.value.save_as(folder / download.value.suggested_filename)
    assert {each.name: each.value for each in crowdhive.load(folder / "design-1.toml").variables} == found.designs[
        0
    ].variables
    (line,) = ezdxf.readfile(folder / "design-1.dxf").query('LINE[layer=="CROWDHIVE-EXITS-NEW"]')
    assert line.dxf.start.distance(line.dxf.end) == pytest.approx(
        found.designs[0].variables[f"{NAME}.width"], abs=0.001
    )


def designs_sort_filter_and_compare(page, found):
    widths = sorted((each.objectives["exit_width"].mean for each in found.shown), reverse=True)
    for _ in range(2):
        page.locator("#listing").get_by_role("button", name="Exit width").click()
    assert [float(each) for each in page.locator("#listing td:nth-child(3)").all_inner_texts()] == pytest.approx(
        widths, abs=0.001
    )
    page.get_by_text("Filter by objectives").click()
    page.get_by_label("Exit width (m): at most").fill("1.01")
    assert 0 < page.locator("#listing .filtered").count() == sum(width > 1.01 for width in widths)
    page.locator("#first").select_option("0")
    assert "better" in page.locator("#differences tr").nth(1).inner_text()
    page.locator("#first").select_option(page.locator("#second").input_value())
    assert page.locator("#differences tr").nth(1).inner_text().endswith("the same")
    page.locator("#axis-across").select_option(label=f"{NAME}.position (m along its wall)")
    assert " ".join(page.locator("#front .xtitle .line").all_text_contents()) == f"{NAME}.position (m along its wall)"


def the_replay_plays(page):
    def frames():
        return page.evaluate("[...document.querySelectorAll('#replay canvas')].map(each => each.toDataURL())")

    page.wait_for_function("document.getElementById('clock').value")
    page.locator("#time").press("Home")
    first = frames()
    page.get_by_role("button", name="Play").click()
    page.wait_for_function("(({ value, min }) => value - min > 0.4)(document.getElementById('time'))")
    page.get_by_role("button", name="Pause").click()
    assert all(old != new for old, new in zip(first, frames(), strict=True))
    page.locator("#time").press("Home")
    assert frames() == first


def the_figures_are_fit_to_print(found):
    figures = found.figures()
    assert {"plan", "front", "density", "congestion", "pressure", "egress", "exits", "influence"} < set(figures)
    for name, figure in figures.items():
        assert isinstance(figure, Figure)
        assert Image.open(found.out / f"{name}.png").width == 2000
        assert (found.out / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        texts = list(ElementTree.parse(found.out / f"{name}.svg").getroot().itertext())
        assert any(NAME[:25] in each for each in texts) or name not in ("plan", "front", "exits", "influence")
    figures["influence"].savefig(found.out / "mine.png", dpi=30)  # outside our style, a $ must still not raise
    with Image.open(found.out / "replay.gif") as replay:
        start = replay.convert("RGB")
        replay.seek(replay.n_frames // 2)
        assert ImageChops.difference(start, replay.convert("RGB")).crop((0, 60, *replay.size)).getbbox()


def the_tables_open(found):
    assert (found.out / "designs.csv").read_bytes().startswith(b"\xef\xbb\xbfrole,'=")
    with (found.out / "data.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == [
        *(f"in:{each}" for each in found.best.variables),
        *(f"out:{each}" for each in found.gain),
        "img",
    ]
    assert [float(row["out:evacuation_time"]) for row in rows] == [
        each.objectives["evacuation_time"].mean for each in found.shown
    ]
    assert not any("/" in row["img"] for row in rows)
    assert len({(found.out / row["img"]).read_bytes() for row in rows}) == len(rows)


@pytest.mark.usefixtures("printed")
@pytest.mark.slow
def test_a_searchs_report(browser, tmp_path):
    """One test, since the search is dear and workers share no fixtures. Each step fails under its own name."""
    found = crowdhive.optimise(parse(TEXT), jobs=1, out=tmp_path / "run", gif=True)
    alone = tmp_path / "alone.html"
    shutil.copy(found.out / "report.html", alone)
    with opened(browser, alone) as page:
        the_first_screen_answers(page, found)
        choosing_changes_the_plan(page, found)
        its_files_download(page, found, tmp_path)
        designs_sort_filter_and_compare(page, found)
        the_replay_plays(page)
    with opened(browser, alone, width=360):
        pass
    the_figures_are_fit_to_print(found)
    the_tables_open(found)


@pytest.mark.slow
@pytest.mark.usefixtures("printed")
def test_figures_are_the_same_with_any_workers_and_follow_a_users_fonts(tmp_path):
    def figures(jobs):
        folder = crowdhive.optimise(OFFICE, budget=20, jobs=jobs, out=tmp_path / str(jobs)).out
        return {each.name: each.read_bytes() for each in folder.iterdir() if each.suffix in (".png", ".svg", ".pdf")}

    usual = figures(1)
    assert len(usual) > 20
    assert figures(2) == usual
    with matplotlib.rc_context({"font.sans-serif": ["DejaVu Serif"]}):
        assert figures(2) != usual


def without_dates(page):
    return re.sub(r'data-packed="[^"]*"', "", page.read_text(encoding="utf-8"))  # a DXF file holds its date


TAWAF = support.tawaf(support.SMALL_COURT + support.SMALL_RING, "pedflow", 40, influx=0.5, laps=2)
WAVE = parse("simulation.time_limit = 4\nwave = { length = 30, width = 20, rows = 9 }")
OFFICE = parse(support.FREE_EXIT)
COMMANDS = {
    "optimise": lambda out: crowdhive.optimise(OFFICE, budget=12, jobs=1, out=out),
    "simulate": lambda out: crowdhive.simulate(OFFICE, runs=1, jobs=1, out=out),
    "sweep": lambda out: crowdhive.sweep(
        OFFICE, {"main.width": [1, 2, 11], "staff.count": [2, 4]}, runs=2, jobs=1, out=out
    ),
    "compare": lambda out: crowdhive.compare(
        OFFICE, algorithms=["abc", "random"], repeats=2, budget=6, runs=2, jobs=1, out=out
    ),
    "simulate a wave": lambda out: crowdhive.simulate(WAVE, runs=2, jobs=1, out=out),
    "sweep a wave": lambda out: crowdhive.sweep(WAVE, {"wave.mood": [0, 1]}, runs=2, jobs=1, out=out),
    "simulate a Tawaf": lambda out: crowdhive.simulate(TAWAF, jobs=1, out=out),
    "sweep a Tawaf": lambda out: crowdhive.sweep(TAWAF, {"tawaf.influx": [0.3, 0.5]}, runs=1, jobs=1, out=out),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_each_command_has_a_page_that_is_redrawn_without_simulating(command, browser, tmp_path, monkeypatch):
    result = COMMANDS[command](tmp_path / "run")
    page, names = without_dates(tmp_path / "run" / "report.html"), {each.name for each in (tmp_path / "run").iterdir()}
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    for path in (each for each in moved.iterdir() if each.suffix in (".html", ".png", ".svg", ".pdf", ".csv")):
        path.unlink()
    monkeypatch.setattr("problems.evacuation.scenario.evacuate", None)
    monkeypatch.setattr("simcore.tawaf.run._FloorRun", None)
    monkeypatch.setattr("simcore.wave.automaton.step", None)
    assert without_dates(crowdhive.report(moved)) == page
    assert {each.name for each in moved.iterdir()} == names
    with opened(browser, moved / "report.html", width=390) as shown:
        assert result.report_data.commands[0] in shown.locator("#method").inner_text()
        the_first_screen_is_for_a_client(shown)
        if command.startswith("simulate"):
            the_replay_plays(shown)


@pytest.mark.slow
def test_the_stated_command_repeats_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my plan.toml").write_text(support.FREE_EXIT)
    study = crowdhive.load(tmp_path / "my plan.toml", {"staff.speed": {"uniform": [1, 2]}})
    result = crowdhive.simulate(study, runs=2, seed=5, measures=["discomfort"], model="pedflow", jobs=1)
    again = support.crowdhive(*shlex.split(result.report_data.commands[0])[1:], "--json", cwd=tmp_path)
    assert json.loads(again.stdout) == result.to_dict()
    assert str(tmp_path) not in result.report_data.commands[0]


def test_a_page_that_would_be_too_large_gives_up_detail(tmp_path, monkeypatch):
    crowdhive.optimise(OFFICE, budget=12, jobs=1, out=tmp_path)
    most = (tmp_path / "report.html").stat().st_size - 12_000
    monkeypatch.setattr("crowdhive.reports.pages.report._MOST_BYTES", most)
    monkeypatch.setattr("crowdhive.reports.pages.search._DOWNLOADS", 0)
    assert crowdhive.report(tmp_path).stat().st_size <= most
    assert 'href="best.dxf"' in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notes.txt", b"", "holds no result; give a folder that optimise"),
        ("journal.jsonl", b"{}", "has not finished"),
        ("result.json", b"[1", r"result\.json: is damaged"),
        ("result.json", b'{"format": 2}', "newer than 1; upgrade"),
        ("report-data.json.gz", b"\x1f\x8b\x08", "is damaged"),
    ],
)
def test_other_folders_are_refused_and_left_alone(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(crowdhive.StudyError, match=message):
        crowdhive.report(tmp_path)
    assert [each.name for each in tmp_path.iterdir()] == [name]
