"""What an earlier release saved still opens."""

import json
import shutil
from pathlib import Path

import crowdhive
from optimizer.seeds import Stage

SAVED = Path(__file__).parent / "format-1"


def test_a_format_1_folder_resumes_its_search_and_is_reported_afresh(tmp_path):
    folder = shutil.copytree(SAVED / "run", tmp_path / "run")
    journal = (folder / "journal.jsonl").read_bytes()
    result = crowdhive.optimise(SAVED / "study.toml", budget=12, out=folder)
    grown = (folder / "journal.jsonl").read_bytes()
    assert all(json.loads(line)["seed"] >> 30 > Stage.SEARCH for line in grown.removeprefix(journal).splitlines()[1:])
    assert "begun by crowdhive 0.1.0" in result.warnings[0]
    assert result.baseline == crowdhive.optimise(SAVED / "study.toml", budget=12).baseline  # not the old model's runs
    assert crowdhive.optimise(SAVED / "study.toml", budget=12, out=folder).to_dict() == result.to_dict()
    assert (folder / "journal.jsonl").read_bytes() == grown


def test_a_format_1_best_study_runs():
    assert crowdhive.simulate(SAVED / "run" / "best.toml", runs=1).runs[0].evacuated == 12
