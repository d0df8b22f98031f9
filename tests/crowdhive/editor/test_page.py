"""The editor in real Chromium, at the size of a laptop."""

import json
import shutil
from pathlib import Path

import pytest
import support
from editing import OFFICE, as_command, in_thread

from problems.loading import load

pytestmark = pytest.mark.slow
TO_SCREEN = """async point => {
    const { canvas, toScreen } = await import("./plan/viewport.js");
    const [{ left, top }, [x, y]] = [canvas.getBoundingClientRect(), toScreen(point)];
    return [x + left, y + top];
}"""


class Page:
    def __init__(self, browser, url):
        self.it, self.faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
        self.it.set_default_timeout(300_000)  # a kernel may have to be compiled
        self.it.on("pageerror", lambda error: self.faults.append(error.stack))
        self.it.on("request", lambda request: request.url.startswith((url, "data:")) or self.faults.append(request.url))
        self.it.goto(url)
        self.settle()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.it.close()
        assert self.faults == []

    def settle(self):
        """Wait for the server's answer to every edit."""
        idle = "({ state }) => state.scene && state.linework && !state.pending && !state.preview"
        self.it.wait_for_function(idle, arg=self.it.evaluate_handle("import('./store.js')"))

    def time(self):
        self.settle()
        value = self.it.wait_for_selector("#figure[aria-busy=false] #value")
        return float(value.get_attribute("data-mean")), int(value.get_attribute("data-runs"))

    def click(self, x, y):
        self.it.mouse.click(*self.it.evaluate(TO_SCREEN, [x, y]))
        self.settle()

    def drag(self, start, end, while_held=lambda: None):
        self.it.mouse.move(*self.it.evaluate(TO_SCREEN, start))
        self.it.mouse.down()
        self.it.mouse.move(*self.it.evaluate(TO_SCREEN, end), steps=3)
        while_held()
        self.it.mouse.up()
        self.settle()

    def button(self, name, within="body"):
        self.it.locator(within).get_by_role("button", name=name, exact=True).first.click()
        self.settle()

    def enter(self, label, value):
        self.it.get_by_label(label, exact=True).fill(str(value))
        self.keys("Enter")

    def keys(self, *keys):
        for key in keys:
            self.it.keyboard.press(key)
            if not key.endswith(("Left", "Right", "Up", "Down")):
                self.settle()
        self.settle()

    def saved(self, path):
        self.keys("Control+s")
        return load(path).spec


def test_from_a_drawing_to_a_saved_design(browser):
    shutil.copy(support.ROOT / "docs" / "school.dxf", ".")
    with as_command("school.dxf", ".") as client, Page(browser, client.url) as page:
        for place, people in (((9, 2), 25), ((4, 13), 10)):
            page.click(*place)
            page.enter("People", people)
        page.click(9.5, 0)
        page.button("Exit", "#panel")
        before = page.time()
        assert "3" in page.it.inner_text("#panel h2") and "109 people" in page.it.inner_text("#figure")

        def shows_no_older_figure():
            assert page.it.locator("#value, #map image").count() == 0

        page.drag([10, 9], [16, 9], shows_no_older_figure)
        assert page.time() != before and page.it.locator("#map image").count() == 1
        page.keys("Control+z")
        page.it.reload()
        assert page.time() == before and page.it.inner_text("#status") == "Unsaved edits"

        for place in ([0.15, 7.9], [25.85, 7.9], [1, 9], [2, 6.8], [20.2, 6.8], [9.5, 0.15]):
            page.click(*place)
            page.button("Lock")
        client.edit("settings", values={"search.assumptions": [], "search.second_opinion": False})
        page.it.reload()
        page.it.get_by_role("tab", name="Optimise").click()
        page.enter("Search budget", 40)
        page.button("Start optimising")
        page.it.wait_for_selector(".chart")
        page.button("Stop")
        page.button("Resume")
        with page.it.context.expect_page() as opened:
            page.it.get_by_role("link", name="Open the report").click()
        opened.value.wait_for_selector("#answer")
        assert client.request("report/journal.jsonl").status == 404 and client.request("report/best.toml").status == 200
        page.it.locator(".design.recommended button").click()
        mean, runs = page.time()
        spec = page.saved("school.toml")
    best = load(next(Path("crowdhive-runs").glob("*/best.toml"))).spec
    assert spec.door == best.door and len(spec.exit) == 3 and spec.plan.gaps[0].kind == "exit"
    arguments = "simulate", "school.toml", "--runs", runs, "--jobs", 1, "--measures", "evacuation_time", "--json"
    assert json.loads(support.crowdhive(*arguments, cwd=".").stdout)["summary"]["evacuation_time"]["mean"] == mean


def test_a_gap_that_was_not_found_is_marked(browser):
    shutil.copy(support.ROOT / "docs" / "school.dxf", ".")
    with in_thread("school.dxf") as client, Page(browser, client.url) as page:
        page.it.get_by_role("tab", name="Drawing").click()
        page.it.get_by_label("Layer S-COLS").select_option("ignore")
        page.button("Mark a gap")
        page.click(9, 12)
        page.click(9, 13)
        page.button("Door", "#panel")
        spec = page.saved("school.toml")
    assert spec.plan.layers == {"ignore": ("S-COLS",)} and [each.kind for each in spec.plan.gaps] == ["door"]
    assert [each.width for each in spec.door if each.along[0][0] == 9] == [pytest.approx(1, abs=0.01)]


def test_things_are_added_and_reshaped_with_the_mouse(browser, office):
    with Page(browser, office.url) as page:
        page.button("Wall", "#tools")
        page.drag([6, 5.05], [6.05, 10])
        page.button("Door", "#tools")
        page.click(6, 8)
        page.button("Obstacle", "#tools")
        page.drag([2, 1], [4, 2])
        page.drag([4, 2], [5, 3])  # a corner
        page.button("Column", "#tools")
        page.click(9, 3)
        page.drag([9, 3], [8, 2])
        page.drag([0, 1.5], [7, 0])  # to another wall
        page.drag([7.5, 0], [8, 0])  # a jamb
        page.click(1.6, 5)
        end = page.it.get_by_label("Second end of its range").locator("rect").bounding_box()
        page.it.mouse.move(end["x"] + 4, end["y"] + 4)
        page.it.mouse.down()
        page.it.mouse.move(*page.it.evaluate(TO_SCREEN, [3.75, 4.8]), steps=3)
        page.it.mouse.up()
        spec = page.saved("office.toml")
        page.enter("Width", 30)
        assert "door 'inner': its width of 30 m does not fit" in page.it.inner_text("#callout")
    assert spec.wall[0].line == ((6, 5.05), (6, 10)) and {x for x, _ in spec.door[1].along} == {6}
    assert spec.obstacle[0].outline == ((2, 1), (5, 1), (5, 3), (2, 3))
    assert (spec.column[0].x, spec.column[0].y) == (8, 2)
    assert {y for _, y in spec.exit[1].along} == {0} and spec.exit[1].width == 1.5
    assert load("office.toml").variables[0].high == pytest.approx(0.25, abs=0.02)


def test_the_keyboard_alone(browser, office):
    with Page(browser, office.url) as page:
        page.keys("n", "Shift+ArrowRight", "ArrowRight", "]", "]")  # the door
        page.keys("Tab", "Tab", "Tab", "Tab", "Shift+ArrowLeft")  # the end of its range
        page.keys("Escape", "Escape", "c", "Shift+ArrowDown", "Shift+ArrowDown", "Enter")
        page.keys("k", "Shift+ArrowLeft", "Enter", "Shift+ArrowLeft", "Shift+ArrowDown", "Enter", "Enter")
        page.keys("Escape", "Shift+N", "Enter", "7", "Enter")  # the last room
        page.keys("Escape", "Escape", "n", "n", "n", "n", "Delete", "Control+z", "Control+y")  # the second exit
        page.keys("Control+z")
        spec = page.saved("office.toml")
    assert (spec.door[0].width, spec.door[0].position * 10.8) == pytest.approx((1.2, 2.1), abs=0.001)
    assert load("office.toml").variables[0].high * 10.8 == pytest.approx(4.3, abs=0.001)
    assert (spec.column[0].x, spec.column[0].y) == (6, 3) and spec.crowd[-1].count == 7
    assert spec.rules.keep_out[0].area == ((5, 3), (4, 3), (4, 2), (5, 2))


def test_counts_situations_and_an_edit_that_changes_nothing_are_worded_plainly(browser):
    more = '[search]\nobjectives = ["evacuation_time", "column_count"]\n[[column]]\nx = 6\ny = 2\nradius = 0.2\n'
    more += '[[situation]]\nname = "usual"\n[[situation]]\nname = "few"\nset = { staff.count = 5 }\n'
    Path("office.toml").write_text(OFFICE + more)
    with in_thread("office.toml") as client, Page(browser, client.url) as page:
        page.click(1.6, 5)
        page.button("Lock")
        page.time()
        lines = page.it.inner_text("#figure").splitlines()
    assert {"5 to 20 people", "The same as saved, on every seed", "1"} <= set(lines)


def test_names_stay_text(browser):
    name = "<img src=x onerror=alert(1)></text><b>"
    text = OFFICE
    for each in ("Office", "North", "main", "inner", "staff"):
        text = text.replace(f'"{each}"', f'"{name}{each}"')
    Path("office.toml").write_text(text)
    with in_thread("office.toml") as client, Page(browser, client.url) as page:
        assert f"{name}North" in page.it.inner_text("#panel") and page.it.inner_text("h1") == f"{name}Office"
        page.click(1.6, 5)
        page.enter("Width", 30)
        assert f"{name}inner" in page.it.inner_text("#callout") and page.it.locator("img, b").count() == 0
