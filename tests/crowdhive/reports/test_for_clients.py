"""A report as an architect would try it: on a laptop, on a phone and on paper."""

import csv
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import support
from matplotlib.offsetbox import AnnotationBbox
from pages import COVERED, it_prints_as_a_document, opened, the_first_screen_is_for_a_client
from support import SQUARE, box, free, table

import crowdhive
from crowdhive.reports.plotting.printing import laid_out
from crowdhive.reports.plotting.style import figure_style
from crowdhive.reports.views import view_of
from problems.loading import parse

SCHOOL = Path(__file__).parents[3] / "docs" / "school.dxf"
ROOMS = ["Class 1", "Class 2", "Class 3", "Hall", "Office"]
TRADE_OFF = (
    f'title = "Trade-off"\n{SQUARE}'
    + table("exit", name="main", along=[[10, 0], [10, 10]], width=free(1, 0.7, 2.4), position=free(1, 0, 1))
    + table("crowd", name="staff", count=40, area=box(5, 0, 10, 6))
    + "[search]\nobjectives = ['evacuation_time', 'exit_width']\nbudget = 60\nreport_runs = 8\narchive = 6\n"
    + "assumptions = []\nsecond_opinion = false\n[rules]\nmin_clear_width = 0.7\n"
)


def overlapping(figure):
    """The pairs of labels in a figure that overlap."""
    figure.draw_without_rendering()
    labels = [
        each for axes in figure.axes for each in (*axes.texts, *axes.findobj(AnnotationBbox)) if each.get_visible()
    ]
    assert len(labels) > 2
    return [
        pair for pair in combinations(labels, 2) if pair[0].get_window_extent().overlaps(pair[1].get_window_extent())
    ]


def the_front_is_a_line_with_plans_and_steps(page, found):
    traces = {each["name"]: each for each in page.evaluate("document.getElementById('front').data")}
    means = [[own.mean for own in each.objectives.values()] for each in found.designs]
    assert np.transpose([traces["Front"]["x"], traces["Front"]["y"]]) == pytest.approx(np.array(means), rel=1e-5)
    assert {"Dominated", "Baseline", "Knee"} < traces.keys()
    assert not any(name.startswith("Tried") for name in traces)
    assert page.locator(".pin .small:visible").count() == page.locator("#choices .small").count() == len(found.shown)
    step = page.locator("#choices label", has_text="Step from 1 to 2").locator(".step").inner_text()
    assert f"{round(means[0][1] - means[1][1], 2):g} m less exit width, at the cost of" in step
    page.get_by_label("Show the designs tried").check()
    assert page.locator("#front .legendtext", has_text="Tried").count() == 1
    page.get_by_label("Show the designs tried").uncheck()


def choosing_changes_every_section(page, found):
    def sections():
        names = "chosen", "compare", "risk", "replay", "matters", "rules"
        return [page.locator(f"#{name}").inner_text() for name in names], page.locator("#risk .plan").last.screenshot()

    before, picture = sections()
    design = next(each for each in found.designs[::-1] if each is not found.best and each is not found.baseline)
    caption, width = f"Design {found.number(design)}", design.variables["main.width"]
    page.locator("#choices label", has=page.get_by_text(caption, exact=False).first).last.click()
    after, other = sections()
    assert all(old != new and caption.lower() in new.lower() for old, new in zip(before, after, strict=True))
    assert picture != other
    assert page.locator("#differences th").nth(2).inner_text() == caption
    assert f"main {width:.2f} m" in page.locator("#second-plan").inner_text()
    assert (
        page.get_by_label("Exits").locator("tr", has_text=caption).locator("td").nth(4).inner_text() == f"{width:.2f}"
    )
    assert page.locator("#replay canvas").count() == 2
    assert page.evaluate(COVERED) == []
    page.locator("#showing").select_option(str(found.shown.index(found.best)))
    assert sections()[0][2] == before[2]


def positions_are_in_metres(found):
    with (found.out / "designs.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"baseline", "front", "tried"} < {row["role"] for row in rows}
    for row in rows:
        width, share = float(row["main.width"]), float(row["main.position"])
        centre = width / 2 + share * (10 - width)
        metres = [float(row[key]) for key in ("main.position_m", "main.x_m", "main.y_m")]
        assert metres == pytest.approx([centre, 10, centre], abs=0.001)


@pytest.mark.slow
def test_a_front(browser, tmp_path):
    found = crowdhive.optimise(parse(TRADE_OFF), jobs=1, out=tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        the_first_screen_is_for_a_client(page)
        the_front_is_a_line_with_plans_and_steps(page, found)
        choosing_changes_every_section(page, found)
        assert "Step from 1 to 2" in " ".join(it_prints_as_a_document(page, "Trade-off"))
    with opened(browser, tmp_path / "report.html", width=360) as page:
        assert page.locator(".pin:visible").count() == len(found.shown)
    positions_are_in_metres(found)
    figure = found.figures()["front"]
    assert not overlapping(figure)
    assert [each.get_visible() for each in figure.findobj(AnnotationBbox)] == [True] * len(found.shown)


@pytest.mark.slow
def test_a_drawing_keeps_its_windows_swings_and_names(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SCHOOL, tmp_path)
    support.crowdhive("init", "school.dxf", cwd=tmp_path)
    study = crowdhive.load("school.toml", {"Hall.count": 20, "Hall-door.position": 0.6})
    found = crowdhive.simulate(study, runs=2, jobs=1, out="run")
    (tmp_path / "school.dxf").unlink()
    for width in (1366, 375):
        with opened(
            browser, crowdhive.report(tmp_path / "run") if width < 400 else tmp_path / "run/report.html", width
        ) as page:
            the_first_screen_is_for_a_client(page)
            said = page.locator("#answer").inner_text()
            assert all(name in said for name in [*ROOMS, "20 people", "32 people"])
            assert "drawing" not in said
            assert "layers were guessed" in page.locator("#method").inner_text()
            for symbol in ("window", "swing"):
                assert page.locator(f"#symbols-0 .{symbol}").get_attribute("d").count("M") == 7
            if width > 400:
                it_prints_as_a_document(page, "school", "Letter")
    plan = found.figures()["plan"]
    assert not overlapping(plan)
    assert "Hall\n20 people" in [each.get_text() for each in plan.axes[0].texts if each.get_visible()]


@pytest.mark.slow
def test_a_capacity_and_a_sweep_show_their_limit(browser, tmp_path):
    study = parse(
        support.FREE_EXIT + "\n[rules]\nlimits = { evacuation_time = { max = 14 } }", values={"search.assumptions": []}
    )
    swept = crowdhive.sweep(study, {"staff.count": [2, 10, 30]}, runs=2, jobs=1, out=tmp_path / "sweep")
    crowdhive.capacity(study, of="staff.count", jobs=1, out=tmp_path / "capacity")
    for name in ("sweep", "capacity"):
        with opened(browser, tmp_path / name / "report.html", width=360) as page:
            the_first_screen_is_for_a_client(page)
            assert page.locator("#answer .legendtext", has_text="Limit: 14 s").count() == 1
            heads = {each.strip() for each in page.locator("#points th:visible").all_inner_texts()}
            assert len(heads) == page.locator("#points table").first.locator("th").count()
            it_prints_as_a_document(page, study.title)
    lines = swept.figures()["sweep"].axes[0].lines
    assert [list(each.get_ydata()) for each in lines if "Limit" in each.get_label()] == [[14, 14]]


def test_the_names_of_close_doors_do_not_touch_in_a_check():
    doors = (table("door", name=f"door of room {n}", along=[[n, 5], [n + 1, 5]], width=0.8) for n in range(10))
    study = parse(SQUARE + "".join(doors) + table("exit", along=[[10, 0], [10, 4]], width=1) + table("crowd", count=2))
    with figure_style():
        figure = laid_out(view_of(study).check_figure(support.inspect_study(study)))
    assert not overlapping(figure)
    assert sum(each.get_visible() for each in figure.axes[0].texts) == 11
