"""The Mataf's example searches, and the ring's front at full length. Prints results/mataf-search.md.

python benchmarks/mataf_search.py > results/mataf-search.md

Each step is kept in crowdhive-runs/mataf-benchmark, and is not repeated: delete that to remake the figures.
"""

import json
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from markdown_tables import machine, prose, table
from scipy.stats import spearmanr

import crowdhive
from crowdhive.reports.sentences import search_wording, wording
from crowdhive.reports.views import view_of
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.saved import opened
from problems.kinds import design_of, kind_of
from problems.study.measures import OF_ADDED_CAPACITY

RESULTS, KEPT = Path(__file__).parent.parent / "results", Path("crowdhive-runs", "mataf-benchmark")
SEED = 101  # of the full-length runs; no search uses it


def kept(name: str, make: Callable[[], Any]) -> Any:
    if not (path := KEPT / f"{name}.json").exists():
        found = make()
        path.write_text(json.dumps(found))
    return json.loads(path.read_text())


def searched(name: str) -> tuple[OptimisationResult, float]:
    """The result, and the minutes of CPU that it took in one process."""

    def search() -> float:
        shutil.rmtree(KEPT / name, ignore_errors=True)  # or it would resume, and seem fast
        for model in ("orca", "pedflow"):
            kind_of(crowdhive.load(name).with_model(model)).compile()
        started = time.process_time()
        crowdhive.optimise(name, jobs=1, out=KEPT / name)
        return (time.process_time() - started) / 60

    minutes = kept(f"{name}-minutes", search)
    return opened(KEPT / name), minutes


def at_full_length(result: OptimisationResult, design: DesignResult) -> dict[str, Any]:
    def run() -> dict[str, Any]:
        return design_of(result.study, design.x).run(SEED, list(OF_ADDED_CAPACITY))[0].to_dict()

    return kept(f"full-{'-'.join(f'{each:g}' for each in design.x)}", run)


def name_of(result: OptimisationResult, design: DesignResult) -> str:
    return f"{result.number(design) or ''} {search_wording.role(result, design)}".strip()


def front(name: str, result: OptimisationResult, minutes: float) -> None:
    print(f"## `{name}`\n")
    prose(f"{result.simulations} simulations in {minutes:.1f} min of CPU, including the report. The result begins:")
    prose("> " + " ".join([*view_of(result.study).search_answer(result).sentences, search_wording.headline(result)]))
    rows = [
        [
            name_of(result, design),
            *(wording.figure(found) for found in design.objectives.values()),
            *(f"{value:.3g}" for value in design.variables.values()),
        ]
        for design in result.shown
    ]
    table(["Design", *map(wording.label, result.gain), *(f"`{each}`" for each in result.best.variables)], rows)
    shutil.copy(
        KEPT / name / ("answer.png" if "added_capacity" in result.gain else "front.png"), RESULTS / f"{name}.png"
    )
    print(f"![The front of {name}]({name}.png)\n", flush=True)


def check(result: OptimisationResult) -> None:
    print("### At full length\n")
    prose("""Each design is run once for an hour, under `dridi`, with both levels joined by their ramps. The seed was
not used by the search. The figures are Tawafs an hour. The aims are an error within 10 %, and a rank correlation of at
least 0.9.""")
    rows, pairs = [], []
    for design in result.shown:
        full, short = at_full_length(result, design), design.objectives["added_capacity"].mean
        figures = (short, *(full[name] for name in OF_ADDED_CAPACITY))
        error, steady = short / full["added_capacity"] - 1, "yes" if full["steady"] else "no"
        rows.append([name_of(result, design), *(f"{each:,.0f}" for each in figures), f"{error:+.1%}", steady])
        pairs += [figures[:2]] * (result.number(design) is not None)
    table(
        [
            "Design",
            "In windows",
            "At full length",
            "The ring carries",
            "The ground loses",
            "Error",
            "Steady",
        ],
        rows,
    )
    short, full = zip(*pairs, strict=True)
    rank = spearmanr(short, full).statistic
    prose(
        f"The front has {len(pairs)} designs. Their added capacity spans a factor of {max(short) / min(short):.1f}, "
        f"and {max(full) / min(full):.1f} at full length. The rank correlation is {rank:.2f}."
    )
    prose("""In this example, the ramps stand at the edge of the ground's crowd. The error can be larger where they
stand inside it, as with the default crowded area of 1,000 m² and decks of 34 to 40 m outer radius. In a separate trial
of four such small rings, which this script does not repeat, ground windows of only 120 s put the added capacity 14 to
46 % too high.""")


if __name__ == "__main__":
    KEPT.mkdir(parents=True, exist_ok=True)
    print(f"# Searching the Mataf\n\nMade by `python benchmarks/mataf_search.py` on {machine()}.\n")
    prose("""Both examples are searched with their own settings, on seed 1 and in one process. The figures are from
[windows](../docs/mataf.md#searching), the short runs that a search uses. Brackets hold 95 % confidence intervals.""")
    ring, minutes = searched("mataf-design")
    front("mataf-design", ring, minutes)
    check(ring)
    front("mataf-columns", *searched("mataf-columns"))
