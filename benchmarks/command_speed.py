"""`crowdhive simulate --json` beside JuPedSim. speed.py runs this with the kernels compiled for AVX2.

Prints JSON: for each crowd and repeat, the peer's person-seconds per CPU second, ours, and ours with one measure.
"""

import io
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path

import peers
from ratios import LARGE, MIDDLE, SMALL, Rate, in_turn

import crowdhive
from crowdhive.cli.commands import app
from problems.kinds import design_of

UNIVERSITY_RUNS, UNIVERSITY_PEER_SECONDS = 20, 300
_BUDGETS = count(1000)


def commanding(study: Path, runs: int, *more: str) -> Rate:
    """The whole command. A new budget each time, which it ignores, keeps it from reusing a design that it built."""

    def rate(runs: int = runs) -> float:
        options = ["--json", "--jobs", "1", "--runs", str(runs), "--set", f"search.budget={next(_BUDGETS)}"]
        started = time.process_time()
        with redirect_stdout(io.StringIO()) as printed:
            app(["simulate", str(study), *options, *more], standalone_mode=False)
        seconds = time.process_time() - started
        return sum(run["person_seconds"] for run in json.loads(printed.getvalue())["runs"]) / seconds

    rate(1)  # compiles
    return rate


def peer(study: Path, seconds: int) -> Rate:
    def rate() -> float:
        simulation = peers.rebuilt(design_of(crowdhive.load(study)).drawn, 1, peers.DEFAULT_SPEED_MODEL)
        started = time.process_time()
        return peers.step_through(simulation, seconds) * simulation.delta_time() / (time.process_time() - started)

    return rate


def crowds(folder: Path) -> Iterator[tuple[str, Path, int, int]]:
    """The name and the file of each, our runs in a repeat, and the most seconds that the peer simulates."""
    for room in (SMALL, MIDDLE, LARGE):
        (path := folder / f"{room.people}.toml").write_text(room.study().to_toml())
        yield f"{room.people:,} people", path, room.runs, room.seconds
    if plans := os.environ.get("CROWDHIVE_PLANS"):
        yield "The university", Path(plans, "university.toml"), UNIVERSITY_RUNS, UNIVERSITY_PEER_SECONDS


def main(repeats: int) -> None:
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, path, runs, seconds in crowds(Path(folder)):
            ours = commanding(path, runs), commanding(path, runs, "--measures", "evacuation_time")
            found[name] = in_turn(peer(path, seconds), *ours, repeats=repeats).tolist()
    print(json.dumps(found))


if __name__ == "__main__":
    main(int(sys.argv[1]))
