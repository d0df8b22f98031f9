"""The CPU time to build a fresh design, here and in release 0.4.0. It is a section of speed.py, and runs alone too.

python benchmarks/layout_speed.py university.toml FOLDER    # FOLDER holds the files of commit 41982be

A design is built from a study and a vector until its first step could run: its tables, layout, rule checks, centre
space, edge grid and shortest routes. Today's default routing also needs the ways and bottlenecks of route choice, which
the release's default did not have. Placing the people belongs to a run, and is left out.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

REPEATS = 5
_TURNS, _DESIGNS = 6, 10  # in a repeat, and in a turn: short turns, so that all sides meet the same load


class Times(NamedTuple):
    """CPU ms a design, in each repeat."""

    release: np.ndarray
    shortest: np.ndarray  # today, under the release's routing
    default: np.ndarray  # today, with the ways of route choice


def times(study: Path, release: Path, repeats: int = REPEATS) -> Times:
    """Every side builds the same designs, in a process of its own. All of a design's freed numbers are random."""
    source = release / "src" if (release / "src").is_dir() else release
    if not (source / "problems" / "proposal.py").is_file():
        raise FileNotFoundError(f"{release} does not hold release 0.4.0; unpack `git archive 41982be` there")
    with ExitStack() as stack:
        sides = [stack.enter_context(_started(side, study, source)) for side in Times._fields]
        for side in sides:
            _seconds(side, 0)  # compiles, and builds what all designs share
        turns = [[_seconds(side, 1 + turn) for side in sides] for turn in range(repeats * _TURNS)]
    return Times(*1e3 / _DESIGNS * np.reshape(turns, (repeats, _TURNS, -1)).mean(axis=1).T)


def _started(side: str, study: Path, release: Path) -> subprocess.Popen[str]:
    paths = {"PYTHONPATH": str(release.resolve())} if side == "release" else {}
    command = [sys.executable, __file__, "--serve", side, str(study)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=os.environ | paths)


def _seconds(side: subprocess.Popen[str], seed: int) -> float:
    assert side.stdin and side.stdout
    print(seed, file=side.stdin, flush=True)
    return float(side.stdout.readline())


def _in_release(study: Any) -> Callable[[tuple[float, ...]], object]:
    from problems.proposal import built  # type: ignore[import-not-found]

    def build(x: tuple[float, ...]) -> object:
        if design := built(study, x):
            own = design.drawn
            return design.layout_checks, own.floor, own.habits, own.time_step, own.time_limit, own._regions
        return None

    return build


def _today(study: Any) -> Callable[[tuple[float, ...]], object]:
    from problems.kinds import design_or_none

    def build(x: tuple[float, ...]) -> object:
        design: Any = design_or_none(study, x)
        if design:
            own = design.drawn
            return design.layout_checks, own.floor, own.behaviours, own.time_step, own.time_limit, own.starting.regions
        return None

    return build


def _serve(side: str, path: str) -> None:
    """For each seed that comes in, print the seconds that its designs take."""
    import crowdhive

    study = crowdhive.load(path, {"simulation.routing": "shortest"} if side == "shortest" else {})
    build = (_in_release if side == "release" else _today)(study)
    low, high = np.array([(each.low, each.high) for each in study.variables]).T
    for seed in sys.stdin:
        designs = np.random.default_rng(int(seed)).uniform(low, high, (_DESIGNS, len(low))).tolist()
        started = time.process_time()
        for x in designs:
            build(tuple(x))
        print(time.process_time() - started, flush=True)


def main(study: str, release: str) -> None:
    found = times(Path(study), Path(release))
    for side, each in found._asdict().items():
        print(f"{side:9}{np.median(each):6.1f} ms a design, {np.median(each / found.release):.2f} of the release")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        _serve(*sys.argv[2:])
    elif len(sys.argv) == 3:
        main(*sys.argv[1:])
    else:
        sys.exit(__doc__)
