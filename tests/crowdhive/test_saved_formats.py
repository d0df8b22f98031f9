"""What an earlier release saved still opens."""

import json
import shutil
from pathlib import Path

import crowdhive
from optimizer.seeds import Stage

SAVED = Path(__file__).parent / "format-1"


def test_a_format_1_folder_resumes_with_all_its_simulations(tmp_path):
    folder = shutil.copytree(SAVED / "run", tmp_path / "run")
    saved, journal = json.loads((folder / "result.json").read_text()), (folder / "journal.jsonl").read_bytes()
    result = crowdhive.optimise(SAVED / "study.toml", budget=12, out=folder)
    added = (folder / "journal.jsonl").read_bytes().removeprefix(journal).splitlines()
    assert all(json.loads(line)["seed"] >> 30 > Stage.SEARCH for line in added)
    assert result.baseline.to_dict()["objectives"] == saved["baseline"]["objectives"]
    assert "begun by crowdhive 0.1.0" in result.warnings[0]


def test_a_format_1_best_study_runs():
    assert crowdhive.simulate(SAVED / "run" / "best.toml", runs=1).runs[0].evacuated == 12
