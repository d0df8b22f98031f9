"""The kinds of run folder that release 0.5.0 added still open. Like those of 0.4.0, they are never remade.

Each was written by its entry of COMMANDS, and is kept without its page, figures, tables and CAD files. That of
the Mataf is also without the 0.7 MB of its maps, so its report is drawn only by resuming it.
"""

import gzip
import json
import shutil
from pathlib import Path

import pytest
from saved_folders import FORMAT_1, keys_in, with_keys_of

import crowdhive
from crowdhive.results.saved import opened, packed

SAVED = FORMAT_1 / "0.5.0"
COMMANDS = {
    "assumptions": lambda **given: crowdhive.optimise("rooms.toml", **given),
    "storeys": lambda **given: crowdhive.optimise("storeys.toml", **given),
    "added-capacity": lambda **given: crowdhive.optimise("ring.toml", **given),
    "head-count": lambda **given: crowdhive.capacity("rooms.toml", **given),
    "inflow": lambda **given: crowdhive.capacity("gate.toml", **given),
    "options": lambda **given: crowdhive.compare(["rooms.toml", "wider.toml"], runs=4, **given),
}
WITH_DATA, WITH_JOURNAL = ([name for name in COMMANDS if name != but] for but in ("added-capacity", "options"))


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))


def result_in(folder):
    return json.loads(Path(folder, "result.json").read_bytes())


@pytest.mark.parametrize("name", WITH_DATA)
def test_its_result_and_the_values_of_its_figures_are_read_whole(name):
    saved, result = result_in(name), opened(Path(name))
    assert with_keys_of(saved, result.to_dict()) == saved
    data = Path(name, "report-data.json.gz").read_bytes(), packed(result)
    old, new = (json.loads(gzip.decompress(each)) for each in data)
    assert keys_in(old) <= keys_in(new) and with_keys_of(old, new) == old


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_DATA)
def test_its_report_is_redrawn(name):
    saved = result_in(name)
    assert saved["title"] in crowdhive.report(name).read_text("utf-8")
    assert Path(name, "plan.png").exists() and result_in(name) == saved


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_JOURNAL)
def test_it_resumes_and_repeats_nothing_that_its_journal_holds(name):
    saved, journal = result_in(name), Path(name, "journal.jsonl").read_bytes()
    again = COMMANDS[name](jobs=1, out=name).to_dict()
    assert Path(name, "journal.jsonl").read_bytes() == journal and Path(name, "report.html").exists()
    answer = "designs" if "designs" in saved else "capacity"
    assert with_keys_of(saved[answer], again[answer]) == saved[answer]


def test_its_best_study_is_the_recommended_design():
    saved = result_in("assumptions")
    values = {each.name: each.value for each in crowdhive.load("assumptions/best.toml").variables}
    assert values == saved["designs"][saved["recommended"]]["variables"] != saved["baseline"]["variables"]
