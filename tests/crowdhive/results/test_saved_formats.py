"""What an earlier release saved still opens."""

import dataclasses
import gzip
import hashlib
import json
import shutil
from pathlib import Path

import pytest
from saved_folders import FORMAT_1, keys_in, with_keys_of

import crowdhive
from crowdhive.operations.optimise import default_folder
from crowdhive.results.migration import as_read_by
from crowdhive.results.saved import opened, packed
from crowdhive.results.saved_schema import SCHEMA, converter, fields_of
from optimizer.seeds import Stage

SAVED = FORMAT_1


def test_a_format_1_folder_resumes_its_search_and_is_reported_afresh(tmp_path):
    folder = shutil.copytree(SAVED / "run", tmp_path / "run")
    journal = (folder / "journal.jsonl").read_bytes()
    result = crowdhive.optimise(SAVED / "study.toml", budget=12, out=folder)
    grown = (folder / "journal.jsonl").read_bytes()
    assert all(json.loads(line)["seed"] >> 30 != Stage.SEARCH for line in grown.removeprefix(journal).splitlines()[1:])
    assert 'crowdhive 0.1.0 began this folder with simulation.routing="shortest"' in result.warnings[0]
    assert "begun by crowdhive 0.1.0" in result.warnings[1]
    assert crowdhive.load(folder / "best.toml").spec.simulation.routing == "shortest"
    as_it_was = crowdhive.load(SAVED / "study.toml").with_values({"simulation.routing": "shortest"})
    assert result.assumptions == {}
    assert result.baseline == crowdhive.optimise(as_it_was, budget=12).baseline  # not the old model's runs
    assert crowdhive.optimise(SAVED / "study.toml", budget=12, out=folder).to_dict() == result.to_dict()
    assert (folder / "journal.jsonl").read_bytes() == grown


def test_the_same_command_finds_the_default_folder_of_an_earlier_release(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = crowdhive.load(SAVED / "study.toml")
    owner = json.loads((SAVED / "run" / "journal.jsonl").read_text().splitlines()[0])["owner"]
    earlier = Path("crowdhive-runs", "study-" + hashlib.sha256(json.dumps(owner).encode()).hexdigest()[:8])
    assert default_folder(study, None, 1) != earlier
    shutil.copytree(SAVED / "run", earlier)
    assert default_folder(study, None, 1) == earlier
    assert default_folder(study.with_values({"simulation.routing": "adaptive"}), None, 1) != earlier


def test_a_folder_of_this_release_is_not_resumed_with_another_routing(tmp_path):
    study = crowdhive.load(SAVED / "study.toml")
    as_it_was = as_read_by("0.4.0", study)
    crowdhive.optimise(as_it_was, budget=12, out=tmp_path)
    with pytest.raises(crowdhive.StudyError, match="another study"):
        crowdhive.optimise(study, budget=12, out=tmp_path)


def test_a_comparison_of_an_earlier_release_keeps_its_routing_and_none_of_its_scores(tmp_path):
    study, settings = crowdhive.load(SAVED / "study.toml"), {"algorithms": "abc", "repeats": 2, "budget": 8, "runs": 2}
    as_it_was = as_read_by("0.4.0", study)
    first = crowdhive.compare(as_it_was, out=tmp_path, **settings)
    header, *records = map(json.loads, (tmp_path / "searches.jsonl").read_text().splitlines())
    header["owner"]["release"] = "0.4.0"
    lines = [header, *(each | {"searched": -1} for each in records)]
    lines = [json.dumps({key: value for key, value in each.items() if key != "version"}) + "\n" for each in lines]
    (tmp_path / "searches.jsonl").write_text("".join(lines))
    again = crowdhive.compare(study, out=tmp_path, **settings)
    assert again.algorithms == first.algorithms
    assert 'simulation.routing="shortest"' in again.warnings[0]


def test_an_earlier_result_is_redrawn_with_the_routing_that_made_it():
    assert opened(SAVED / "simulation").study.spec.simulation.routing == "shortest"


def test_a_format_1_best_study_runs():
    assert crowdhive.simulate(SAVED / "run" / "best.toml", runs=1).runs[0].evacuated == 12


@pytest.mark.parametrize("name", sorted(each.parent.name for each in SAVED.glob("*/result.json")))
@pytest.mark.filterwarnings("ignore:there was no record")
def test_a_format_1_folder_is_redrawn_with_its_own_figures(name, tmp_path):
    folder = shutil.copytree(SAVED / name, tmp_path / name)
    saved = json.loads((folder / "result.json").read_text())
    assert crowdhive.report(folder) == folder / "report.html"
    assert saved["title"] in (folder / "report.html").read_text(encoding="utf-8")
    again = opened(folder).to_dict()
    if name == "run":  # it has no report-data.json.gz, and fewer keys
        assert again["gain"] == saved["gain"]
        assert "12.7 s" in (folder / "report.html").read_text(encoding="utf-8")
    else:
        assert with_keys_of(saved, again) == saved
    assert json.loads((folder / "result.json").read_text()) == saved


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/report-data.json.gz")), ids=lambda path: path.parent.name)
def test_report_data_is_saved_under_the_keys_of_format_1(path):
    old, new = (json.loads(gzip.decompress(each)) for each in (path.read_bytes(), packed(opened(path.parent))))
    assert keys_in(old) <= keys_in(new)


def test_the_schema_holds_every_field_of_the_saved_data():
    def fields(kind):
        return {each.name for each in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set(kind._fields)

    assert all(set(fields_of(kind).values()) <= fields(kind) for kind in SCHEMA)
    unsaved = {f"{kind.__name__}.{name}" for kind in SCHEMA for name in fields(kind) - set(fields_of(kind).values())}
    assert unsaved == {
        "OptimisationResult.out",
        "EvacuationRun.exit_times",
        "EvacuationRun.exits_taken",
        "TawafRun.recording",
    }


def test_data_that_the_schema_lacks_is_not_saved_under_its_fields_names():
    @dataclasses.dataclass
    class New:
        field: int = 1

    with pytest.raises(TypeError, match="add it to SCHEMA"):
        converter().unstructure([New()])
