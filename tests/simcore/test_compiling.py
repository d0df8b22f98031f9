import os
import subprocess
import sys

from support import crowdhive

from simcore import compiling


def test_a_second_run_compiles_nothing(tmp_path):
    crowdhive("simulate", "four-rooms", "--runs", 1, cwd=tmp_path, check=True)
    assert "Compiling" not in crowdhive("simulate", "hall", "--runs", 1, cwd=tmp_path, check=True).stderr


def test_a_first_run_says_that_it_compiles(tmp_path):
    done = crowdhive("check", "four-rooms", cwd=tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert done.stderr.count("Compiling") == 1
    assert list(tmp_path.glob("kernels-*/*/*.nbi"))


def test_kernels_work_with_nowhere_to_write(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(compiling.platformdirs, "user_cache_dir", lambda _: tmp_path / "file")
    monkeypatch.setattr(compiling, "cache_folder", compiling.cache_folder.__wrapped__)
    assert compiling.cache_folder() is None
    assert compiling.kernel(lambda x: x + 1)(1) == 2


def test_help_and_errors_do_not_wait_for_heavy_libraries(tmp_path):
    (tmp_path / "bad.toml").write_text("[plna]")
    for arguments in (["--help"], ["optimise", "bad.toml"]):
        command = [sys.executable, "-X", "importtime", "-m", "crowdhive", *arguments]
        imported = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
        assert "typer" in imported
        assert "numba" not in imported
        assert "matplotlib" not in imported
