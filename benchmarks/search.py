"""Compare the algorithms on the examples, and check the gains that they claim. Prints results/search.md.

python benchmarks/search.py > results/search.md
"""

from multiprocessing import Pool

import numpy as np
from markdown_tables import table

import crowdhive
from optimizer.algorithms import ALGORITHMS
from optimizer.statistics import estimate
from problems.study import Study

BUDGET, REPEATS, JUDGING_RUNS = 600, 10, 200


def judged(study: Study) -> float:
    result = crowdhive.simulate(study, runs=JUDGING_RUNS, measures=["evacuation_time"], seed=777, jobs=1)
    return result.summary["evacuation_time"].mean


def search(name: str, algorithm: str, seed: int) -> tuple[float, float]:
    """The gain claimed for the best design found, recommended or not, and its time on the judge's seeds."""
    study = crowdhive.load(name)
    design = crowdhive.optimise(study, algorithm=algorithm, budget=BUDGET, seed=seed, jobs=1).designs[-1]
    return design.gain["evacuation_time"].mean, judged(study.with_values(design.variables))


def percent(values: np.ndarray) -> str:
    found = estimate((100 * values).tolist())
    return f"{found.mean:.1f} ± {found.high - found.mean:.1f} %"


if __name__ == "__main__":
    rows = []
    with Pool() as pool:
        for name in ("four-rooms", "six-rooms", "hall"):
            baseline = judged(crowdhive.load(name))
            for algorithm in ALGORITHMS:
                claimed, times = np.array(pool.starmap(search, [(name, algorithm, s) for s in range(REPEATS)])).T
                rows.append(
                    [name, f"{baseline:.1f}", f"`{algorithm}`", percent(1 - times / baseline), percent(claimed)]
                )
    print(f"""# The algorithms on the examples

Made by `python benchmarks/search.py`. Each row is {REPEATS} searches of {BUDGET} simulations. The design that each
ended with was judged on {JUDGING_RUNS} further seeds, the same for all. The last column is what the searches
themselves reported. Intervals are 95 %, over the searches.
""")
    table(["Example", "Baseline, s", "Algorithm", "Gain as judged", "Gain as reported"], rows)
