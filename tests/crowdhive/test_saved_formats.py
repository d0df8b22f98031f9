"""What an earlier release saved still opens."""

import json
import shutil
from pathlib import Path

import crowdhive

SAVED = Path(__file__).parent / "format-1"


def test_a_format_1_folder_resumes_without_simulating(tmp_path):
    folder = shutil.copytree(SAVED / "run", tmp_path / "run")
    result = crowdhive.optimise(SAVED / "study.toml", budget=12, out=folder)
    saved = json.loads((SAVED / "run" / "result.json").read_text())
    assert (folder / "journal.jsonl").read_bytes() == (SAVED / "run" / "journal.jsonl").read_bytes()
    assert result.best.variables == saved["designs"][saved["recommended"]]["variables"]
    assert result.significant == saved["significant"]


def test_a_format_1_best_study_runs():
    assert crowdhive.simulate(SAVED / "run" / "best.toml", runs=1).runs[0].evacuated == 12
