"""Time the editor in Chromium, from the end of an edit to what the page shows. Prints results/editor.md.

CROWDHIVE_PLANS=folder python benchmarks/editor.py > results/editor.md
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from markdown_tables import machine, prose, table
from playwright.sync_api import Browser, sync_playwright

SCHOOL = Path(__file__).parent.parent / "docs" / "school.dxf"
EDITS = 7

# Makes the request that a drag or a click makes, and notes when each part of the answer has been painted.
TIMED_EDIT = """async ([what, number]) => {
    const [{ state }, actions, openings, things] = await Promise.all(
        ["store", "actions", "plan/openings", "plan/things"].map((name) => import(`./${name}.js`)));
    const freed = things.thingsNow().filter((each) => each.keys.position?.range);
    const thing = freed.find((each) => each.kind === "door") ?? freed[0];
    const [cpu, began, times] = [[await serverCpu()], performance.now(), []];
    if (what === "move") actions.change(thing, openings.slid(thing, openings.openingOf(thing).from + 0.05, 0));
    else {
        const [x, y] = things.anchorOf(thing);
        actions.add("obstacle", { outline: [[x + 2, y + 2], [x + 2.1 + number / 100, y + 2], [x + 2, y + 2.1]] });
    }
    for (const isShown of [() => !state.pending, ...["#value", "#change", "#map image"].map(
        (selector) => () => document.querySelector(selector))]) {
        while (!isShown()) await new Promise(requestAnimationFrame);
        times.push((performance.now() - began) / 1000);
        if (times.length === 2) cpu.push(serverCpu());
    }
    return [...times, (await cpu[1]) - cpu[0]];
}"""


def rows(browser: Browser, source: Path) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        for each in source.parent.glob(f"{source.stem}*.*"):  # a study's plan too
            shutil.copy(each, folder)
        command, began = [sys.executable, "-m", "crowdhive", "edit", source.name, "--no-browser"], time.monotonic()
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as editor:
            page, process = browser.new_page(viewport={"width": 1366, "height": 768}), psutil.Process(editor.pid)
            page.set_default_timeout(600_000)
            page.expose_function("serverCpu", lambda: sum(process.cpu_times()[:2]))
            try:
                page.goto(editor.stdout.readline().strip())
                page.wait_for_selector("#value")
                opened = time.monotonic() - began
                page.wait_for_selector("#map image", state="attached")
                people = page.inner_text("#figure h2 span").split()[0]
                for what, label in (("move", "A door moved"), ("add", "An obstacle added")):
                    times = np.array([page.evaluate(TIMED_EDIT, [what, number]) for number in range(EDITS)])
                    middle, most = np.median(times, axis=0), times.max(axis=0)
                    first = f"{middle[1]:.2f} ({most[1]:.2f})"
                    yield [
                        source.name,
                        people,
                        f"{opened:.1f}",
                        label,
                        f"{middle[0]:.2f}",
                        first,
                        *map("{:.2f}".format, middle[2:]),
                    ]
                page.close()
            finally:
                editor.send_signal(signal.SIGINT)


def main() -> None:
    plans = os.environ.get("CROWDHIVE_PLANS")
    sources = [SCHOOL, *(Path(plans, name) for name in ("university.toml", "digital_hub.ifczip") if plans)]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        load, found = os.getloadavg()[0], [row for source in sources for row in rows(browser, source)]
    prose(f"""
        # The editor

        Made by `CROWDHIVE_PLANS=folder python benchmarks/editor.py` on {machine("starlette", "uvicorn")}, with headless
        Chromium on the same cores. The load average beforehand was {load:.1f}. The simulator was already compiled.

        The times are wall-clock seconds from the end of an edit until the page shows each part of the answer. Each is
        the median of {EDITS} edits, and the longest time to the first result is in brackets. Every edit is made while
        the previous one is still being simulated, and gives a design that was not simulated before. The aim for
        school.dxf is a first result within 0.33 s.

        *Opened* is the time from starting the command to the first result. *Change* is the time until the page shows
        the difference from the saved design. *CPU* is the server's CPU time up to the first result.
    """)
    table(["Plan", "People", "Opened", "Edit", "New plan", "First result", "Change", "Map", "CPU"], found)


if __name__ == "__main__":
    main()
