"""Where the time of a search goes, by sampling its stack. Prints JSON. Not for Windows.

python benchmarks/search_profile.py STUDY [BUDGET]
"""

import json
import signal
import sys
import tempfile
import time
from collections import Counter
from importlib import import_module
from traceback import walk_stack
from types import FrameType

import crowdhive
from problems.study.study import Study

PARTS = {
    "Steps of the crowd": ["simcore.runtime.threads"],
    "Route choice": ["simcore.evacuation.behaviours.route_choice"],
    "Centre space, edge grid and routes": ["simcore.geometry.floor"],
    "Layout and rules": ["problems.building.building", "problems.evacuation.rules.drawn"],
    "Draws and placement": ["problems.core.draws", "problems.evacuation.people.crowds", "simcore.evacuation.placement"],
    "Setting up and summing a run": ["problems.objective"],
    "Colony and surrogate": ["optimizer.algorithms.base"],
    "Journal": ["optimizer.evaluation.journal"],
    "Checks under the assumptions": ["crowdhive.operations.search.assumption_checks"],
    "Further runs for the report": ["crowdhive.operations.recording"],
    "Drawing the report": ["crowdhive.operations.reporting"],
    "The rest": [],
}
"""A sample goes to the first that is on the stack; but those after the search take all that they call."""
_ORDER = [*list(PARTS)[-4:], *list(PARTS)[:-4]]
_PERIOD = 0.005  # s


def seconds_by_part(study: Study) -> Counter[str]:
    """On one core. A signal waits for a kernel to return, so each sample weighs the time since the last."""
    seconds, last = Counter[str](), time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        elapsed, modules = time.perf_counter() - last, {each.f_globals.get("__name__") for each, _ in walk_stack(frame)}
        seconds[next((part for part in _ORDER if modules.intersection(PARTS[part])), "The rest")] += elapsed
        last = time.perf_counter()

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, _PERIOD, _PERIOD)
    try:
        with tempfile.TemporaryDirectory() as folder:
            crowdhive.optimise(study, jobs=1, out=folder)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    for name in (name for names in PARTS.values() for name in names):
        import_module(name)  # a name that is out of date would otherwise go unnoticed
    return seconds


if __name__ == "__main__":  # in a new process, so that the report pays for its imports and fonts
    settings = {"search.budget": int(sys.argv[2])} if sys.argv[2:] else {}
    print(json.dumps(seconds_by_part(crowdhive.load(sys.argv[1], settings))))
