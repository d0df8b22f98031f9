"""How long the first run waits for its kernels to compile, here and in release 0.4.0. It is a section of speed.py."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

_SOURCE = Path(__file__).parent.parent


def _wait(source: Path, *options: str) -> float:
    """The seconds by which a run with nothing compiled is longer than the next."""
    command, seconds = [sys.executable, "-m", "crowdhive", "simulate", "four-rooms", "--runs", "1", *options], []
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(source.resolve()), "NUMBA_CACHE_DIR": folder}
        packages = [source / name for name in ("crowdhive", "problems", "simcore", "optimizer")]
        subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)  # as installing does
        for _ in range(2):
            started = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            seconds.append(time.perf_counter() - started)
    return seconds[0] - seconds[1]


def waits(release: Path, repeats: int) -> np.ndarray:
    """By repeat: the release, today's code, and today's code with one job."""
    return np.array([[_wait(release), _wait(_SOURCE), _wait(_SOURCE, "--jobs", "1")] for _ in range(repeats)])
