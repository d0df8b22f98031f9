import gc
import json
import os
import platform
import re
import subprocess
import sys

import pytest
from numba.core.errors import TypingError
from support import ROOT, crowdhive

from simcore.runtime import compiling


@pytest.mark.slow
def test_the_first_run_compiles_and_the_second_loads_the_same_kernels(tmp_path):
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        crowdhive("simulate", "six-rooms", "--runs", 30, "--jobs", 1, "--json", cwd=tmp_path, env=fresh, check=True)
        for _ in range(2)
    )
    assert [first.stderr.count("Compiling"), second.stderr.count("Compiling")] == [1, 0]
    assert first.stdout == second.stdout


def test_kernels_work_with_nowhere_to_write(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(compiling.platformdirs, "user_cache_dir", lambda _: tmp_path / "file")
    monkeypatch.setattr(compiling, "cache_folder", compiling.cache_folder.__wrapped__)
    assert compiling.cache_folder() is None
    assert compiling.kernel(lambda x: x + 1)(1) == 2


def test_a_repeated_kernel_gives_what_it_gives_alone(monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda: None)
    halve = compiling.kernel(lambda x: x // 2)
    whole = compiling.Repeated(halve)
    assert [whole(5), whole(7)] == [2, 3]
    real = compiling.Repeated(halve)  # with a second form compiled, numba has to choose
    assert [repr(real(5.5)), repr(real(7.5))] == ["2.0", "3.0"]


@pytest.mark.parametrize("is_on", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(monkeypatch, is_on):
    monkeypatch.setattr(compiling, "cache_folder", lambda: None)
    frozen = gc.get_freeze_count()
    (gc.enable if is_on else gc.disable)()
    try:
        with pytest.raises(TypingError):
            compiling.kernel(lambda x: x.missing)(1)
        assert (gc.isenabled(), gc.get_freeze_count()) == (is_on, frozen)
    finally:
        gc.enable()


def test_help_and_errors_do_not_wait_for_heavy_libraries(tmp_path):
    (tmp_path / "bad.toml").write_text("[plna]")
    for arguments in (["--help"], ["optimise", "bad.toml"]):
        command = [sys.executable, "-X", "importtime", "-m", "crowdhive", *arguments]
        imported = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
        assert "typer" in imported
        assert re.findall(r"\| +(numba|matplotlib|pymoo)$", imported, re.MULTILINE) == []


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_hot_loops_are_vectorised_even_for_an_old_processor():
    loops = json.loads(subprocess.check_output([sys.executable, ROOT / "benchmarks" / "assembly.py", "haswell"]))
    assert {loop["widest"] for loop in loops.values()} == {8}
    for name in ("Forces between people", "Forces from walls"):
        assert loops[name]["vector"] > 8 * loops[name]["scalar"]  # the few pairs in contact are listed one by one
