"""The two Mataf searches, and whether short windows rank designs as full runs do. Prints results/mataf-search.md.

python benchmarks/mataf_search.py [FOLDER FOR THE RUNS] > results/mataf-search.md
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from markdown_tables import machine, table
from scipy.stats import spearmanr

import crowdhive
from crowdhive import wording
from crowdhive.verdict import Optimisation
from problems.errors import StudyError
from problems.measures import MEASURES
from problems.proposal import proposal_of
from problems.study import Study

RESULTS = Path(__file__).parent.parent / "results"
RANKED = ("throughput", "ring_throughput", "ground_throughput", "ring_sustained_density", "ground_sustained_density")
DESIGNS, WINDOWS = 12, 3


def search(name: str, folder: Path) -> Optimisation:
    started = time.monotonic()
    result = crowdhive.optimise(name, out=folder)
    print(f"""## `{name}`

{result.simulations} simulations in {(time.monotonic() - started) / 60:.1f} min on all cores, the report included.
{wording.headline(result)} {wording.opinion(result) if result.second_opinion else ""}
""")
    designs = [*result.designs, *[result.baseline] * (not any(each is result.baseline for each in result.designs))]
    rows = [
        [
            f"{number} {wording.role(result, design)}" if number <= len(result.designs) else "baseline",
            *(wording.figure(found) for found in design.objectives.values()),
            *(f"{value:.3g}" for value in design.variables.values()),
        ]
        for number, design in enumerate(designs, 1)
    ]
    table(["Design", *map(wording.label, result.gain), *(f"`{each}`" for each in result.best.variables)], rows)
    shutil.copy(folder / "front.png", RESULTS / f"{name}.png")
    print(f"![The front of {name}]({name}.png)\n", flush=True)
    return result


def random_designs(study: Study) -> list[tuple[float, ...]]:
    """That keep the rules on layout."""
    rng, designs = np.random.default_rng(0), []
    while len(designs) < DESIGNS:
        x = tuple(float(each.typed(rng.uniform(each.low, each.high))) for each in study.variables)
        try:
            designs += [x] * all(check.excess <= 0 for check in proposal_of(study, x).layout_checks)
        except StudyError:
            continue
    return designs


def short_and_long(study: Study, x: tuple[float, ...]) -> tuple[np.ndarray, bool]:
    """A row of measures for each window, and then one for the full run."""
    proposal = proposal_of(study, x)
    runs = [*(proposal.trial(seed, RANKED)[0] for seed in range(WINDOWS)), proposal.run(WINDOWS, RANKED)[0]]
    return np.array([list(run.measures.values()) for run in runs]), runs[-1].steady


def ranking() -> None:
    study = crowdhive.load("mataf-design")
    done = Parallel(-1)(delayed(short_and_long)(study, x) for x in random_designs(study))
    values, steady = np.array([each for each, _ in done]), sum(each for _, each in done)
    print(f"""## Do windows rank designs as full runs do?

{DESIGNS} random designs of `mataf-design`, each in {WINDOWS} windows of 120 s and, on another seed, one run of an hour,
of which {steady} were steady. Spearman's rank correlation is 1 for the same order. Bias is the windows' mean against
the full runs'. Nothing was tuned to this.
""")
    rows = []
    for name, own in zip(RANKED, values.transpose(2, 0, 1), strict=True):
        short, full = own[:, :-1], own[:, -1]
        single = np.mean([spearmanr(each, full).statistic for each in short.T])
        spread = f"{full.min():,.5g} to {full.max():,.5g} {MEASURES[name].unit[1:]}"
        mean = spearmanr(short.mean(axis=1), full).statistic
        rows.append([f"`{name}`", spread, f"{single:.2f}", f"{mean:.2f}", f"{short.mean() / full.mean() - 1:+.1%}"])
    table(["Measure", "Full runs", "One window", f"Mean of {WINDOWS}", "Bias"], rows)


if __name__ == "__main__":
    print(f"""# Searching the Mataf

Made by `python benchmarks/mataf_search.py` on {machine()}.

The two examples as shipped, on seed 1. Their figures are from windows of 120 s, with 95 % intervals.
""")
    with tempfile.TemporaryDirectory() as scratch:
        for example in ("mataf-design", "mataf-columns"):
            search(example, Path(sys.argv[1] if len(sys.argv) > 1 else scratch, example))
    ranking()
