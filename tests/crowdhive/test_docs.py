"""The examples in the README and the docs run."""

import re
import shlex
import shutil
from unittest import mock

import pytest
import support
from support import ROOT

import crowdhive
from optimizer.algorithms import ALGORITHMS
from problems.loading import parse
from problems.study.measures import EVACUATION_MEASURES, TAWAF_MEASURES, WAVE_MEASURES
from problems.study.schema.tables import Table
from problems.tawaf.schema import TawafSpec

BRIEF = {"simulation.time_limit": 4}
BRIEF_SEARCH = "--budget 4 --set tawaf.window=2 --set search.report_runs=2 --set search.archive=2"
PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(language, *names):
    return [block for name in names or PAGES for block in re.findall(rf"```{language}\n(.*?)```", PAGES[name], re.S)]


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: parse(text).title)
def test_studies_empty(text):
    study = parse(text)
    if study.schema is TawafSpec:  # which never empties
        assert [rule.holds for rule in crowdhive.simulate(study.with_values(BRIEF), runs=1).rules] == [True] * 4
    else:
        assert crowdhive.simulate(study, runs=2).warnings == []


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: re.findall(r"crowdhive\.(\w+)", code)[-1])
@pytest.mark.slow
def test_python_prints_a_result(code, capsys):
    with mock.patch.dict(ALGORITHMS):
        exec(code, {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", [name for name in sorted(PAGES) if blocks("console", name)])
@pytest.mark.slow
def test_commands_succeed(page, tmp_path):
    (tmp_path / "office.toml").write_text(blocks("toml", "README.md")[0])
    shutil.copy(ROOT / "docs" / "school.dxf", tmp_path)
    for line in "".join(blocks("console", page)).splitlines():
        done = support.crowdhive(*shlex.split(line, comments=True)[2:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("line", re.findall(r"\| `crowdhive (.*?)` \|", PAGES["mataf.md"] + PAGES["wave.md"]))
@pytest.mark.slow
def test_long_commands_succeed_when_cut_short(line, tmp_path):
    brief = "--set simulation.time_limit=4 " + (BRIEF_SEARCH if line.startswith("optimise") else "--runs 1")
    done = support.crowdhive(*line.split(), *brief.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}

    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("results/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.is_file() and (not anchor or anchor in anchors(target)), (page.name, path, anchor)


def test_every_key_and_measure_is_documented():
    tables = [Table]
    for table in tables:
        tables += table.__subclasses__()
    keys = {key for table in tables for key in table.model_fields}
    reference = "".join(
        PAGES[f"{name}.md"]
        for name in ("study", "rooms", "rules", "behaviours", "capacity", "mataf", "drawings", "wave", "storeys")
    )
    assert {key for key in keys if not re.search(rf"\b{key}\b", reference)} == set()
    assert {name for name in WAVE_MEASURES if f"| `{name}` " not in PAGES["wave.md"]} == set()
    assert {name for name in EVACUATION_MEASURES if f"| `{name}` |" not in PAGES["measures.md"]} == set()
    assert {name for name in TAWAF_MEASURES if not re.search(rf"[|,] `{name}`[ ,]", PAGES["mataf.md"])} == set()
