"""The examples in the README and the docs run."""

import re
import shlex
import shutil
from unittest import mock

import pytest
import support
from drafting import CENTRE_LINES, DOORS, EXITS, Building, Sheet
from modelling import Block, dog_leg
from support import ROOT

import crowdhive
from optimizer.algorithms import ALGORITHMS
from problems.loading import examples
from problems.study.measures import EVACUATION_MEASURES, TAWAF_MEASURES, WAVE_MEASURES
from problems.study.schema.tables import Table
from problems.tawaf.schema import TawafSpec

BRIEF = {"simulation.time_limit": 4}
BRIEF_SEARCH = "--budget 4 --set tawaf.window=2 --set search.report_runs=2 --set search.archive=2"
PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
NUMBER, READS_A_FILE = r"\d+(?:\.\d+)?", r"(?m)^[^#\n]*file = "
CONTINUATION, EXCERPT = "# Added to the study above\n", "# From the example "


def blocks(language, *names):
    return [block for name in names or PAGES for block in re.findall(rf"```{language}\n(.*?)```", PAGES[name], re.S)]


def studies():
    """Each page's whole studies. A block may continue the one before it."""
    for page in sorted(PAGES):
        found = blocks("toml", page)
        for at, text in enumerate(found):
            if not text.startswith(EXCERPT):
                whole = found[at - 1] + text if text.startswith(CONTINUATION) else text
                marks = [pytest.mark.slow] if re.search(READS_A_FILE, whole) else []
                yield pytest.param(whole, id=f"{page}-{at + 1}", marks=marks)


def draw_what_it_names(text, folder):
    shutil.copy(ROOT / "docs" / "school.dxf", folder)
    if "building.ifc" in text:
        Block().stair(0, dog_leg(0)).saved(folder / "building.ifc")
    if "plans.dxf" in text:
        sheet = Sheet()
        for sheet.origin, word, place in (((2, 3), "UP", (11.3, 9.2)), ((52, 3), "DN", (6.5, 9.2))):
            sheet.building(Building(CENTRE_LINES, DOORS, EXITS, [], {"Office": (8, 5)}))
            sheet.flight((7, 9.2), (11, 9.2), treads=15).text(word, place)
        sheet.saved(folder / "plans.dxf")


@pytest.mark.parametrize("text", list(studies()))
def test_studies_empty(text, tmp_path):
    draw_what_it_names(text, tmp_path)
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    study = crowdhive.load(tmp_path / "study.toml")
    if study.schema is TawafSpec:  # which never empties
        assert [rule.holds for rule in crowdhive.simulate(study.with_values(BRIEF), runs=1).rules] == [True] * 4
    elif re.search(READS_A_FILE, text):
        (run,) = crowdhive.simulate(study, runs=1).runs  # with notes on how the drawing was read
        assert run.evacuated == run.people > 0
        assert bool(study.spec.stair) == ("storey" in text)
    else:
        assert crowdhive.simulate(study, runs=study.spec.rules.least_runs or 2, jobs=1).warnings == []


def test_excerpts_are_of_the_examples():
    excerpts = [text.removeprefix(EXCERPT).splitlines() for text in blocks("toml") if text.startswith(EXCERPT)]
    assert excerpts
    for name, *lines in excerpts:
        assert set(lines) <= set(examples()[name].read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: re.findall(r"crowdhive\.(\w+)", code)[-1])
@pytest.mark.slow
def test_python_prints_a_result(code, capsys):
    with mock.patch.dict(ALGORITHMS):
        exec(code, {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", [name for name in sorted(PAGES) if blocks("console", name)])
@pytest.mark.slow
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.setenv("CROWDHIVE_FIGURES", "none")
    shutil.copy(ROOT / "docs" / "school.dxf", tmp_path)
    for name, text in re.findall(r"`([\w-]+\.toml)`[^`]*```toml\n(.*?)```", PAGES[page], re.S):
        (tmp_path / name).write_text(text, encoding="utf-8")
    for command, shown in re.findall(r"^\$ crowdhive (.*)\n([^$]*)", "".join(blocks("console", page)), re.M):
        done = support.crowdhive(*shlex.split(command, comments=True), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert_shows(done.stdout, shown)


def assert_shows(printed, shown):
    """The words must match, except where "…" leaves some out.

    A search may take another course on another processor, so only the figures before the first "…" are compared, and
    loosely.
    """
    for at, part in enumerate(shown.split("…")):
        words = (r"\s+".join(map(re.escape, re.split(r"\s+", each))) for each in re.split(NUMBER, part.strip()))
        found = re.search(f"({NUMBER})".join(words), printed)
        assert found, (part, printed)
        if at == 0:
            assert list(map(float, found.groups())) == pytest.approx(list(map(float, re.findall(NUMBER, part))), 0.1)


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
    assert {name for name in EVACUATION_MEASURES if f"| `{name}` " not in PAGES["measures.md"]} == set()
    assert {name for name in TAWAF_MEASURES if not re.search(rf"[|,] `{name}`[ ,]", PAGES["mataf.md"])} == set()
