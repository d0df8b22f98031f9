"""The algorithms on functions whose truth is known. Prints results/optimisers.md.

python benchmarks/optimisers.py > results/optimisers.md
"""

from multiprocessing import Pool
from multiprocessing.pool import Pool as Processes

import moocore
import numpy as np
import variants  # noqa: F401
from functions import front_problem, noisy, shifted
from markdown_tables import prose, table

import crowdhive

SEEDS = range(1, 8)
TARGET, LONG_BUDGET, FRONT_BUDGET, POPULATION, COVERAGE_SEARCHES, NOISY_SEARCHES = 1e-6, 500_000, 3000, 50, 200, 40
ON_A_BOUND = ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6")
INSIDE = ("zdt1 inside", "zdt3 inside", "wfg4", "wfg7", "wfg9")
OF_THREE = ("dtlz1", "dtlz2", "dtlz4", "dtlz7", "wfg4 3")


class Reached(BaseException):
    pass


def calls_to_target(name: str, seed: int) -> float:
    function, bounds = shifted(name, 30, seed)
    calls = 0

    def watched(x: np.ndarray) -> float:
        nonlocal calls
        calls += 1
        if (value := function(x)) < TARGET:
            raise Reached
        return value

    try:
        crowdhive.minimize(watched, bounds, algorithm="abc-classic", budget=LONG_BUDGET, seed=seed)
    except Reached:
        return calls
    return np.inf


def classic(pool: Processes) -> None:
    prose(f"""## `abc-classic` in 30 dimensions

The table gives the evaluations needed to get the function below {TARGET:g}, of {LONG_BUDGET:,} allowed, on {len(SEEDS)}
seeds.""")
    rows = []
    for name in ("Sphere", "Rastrigin", "Griewank", "Ackley"):
        calls = np.array(pool.starmap(calls_to_target, [(name, seed) for seed in SEEDS]))
        rows.append(
            [name, f"{np.isfinite(calls).sum()} of {len(calls)}", f"{np.median(calls):,.0f}", f"{calls.max():,.0f}"]
        )
    table(["Shifted function", "Reached", "Median", "Most"], rows)


def igd(name: str, algorithm: str, seed: int) -> float:
    f, low, high, front = front_problem(name)
    if algorithm != "NSGA-II":
        bounds = list(zip(low, high, strict=True))
        found = crowdhive.minimize(f, bounds, algorithm=algorithm, budget=FRONT_BUDGET, seed=seed, archive=POPULATION)
        return moocore.igd(found.f, front)
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x: np.ndarray, out: dict) -> None:
            out["F"] = f(x)

    problem = Wrapped(len(low), front.shape[1], xl=low, xu=high)
    return moocore.igd(minimize(problem, NSGA2(POPULATION), ("n_eval", FRONT_BUDGET), seed=seed).F, front)


def fronts(pool: Processes) -> None:
    prose(f"""## Fronts

IGD is the mean distance from the true Pareto front to the front that was found, so lower is better. The table gives
its median over {len(SEEDS)} seeds at {FRONT_BUDGET:,} evaluations. NSGA-II is pymoo's own, with a
population of {POPULATION}; our fronts are cut to the same number of designs. "Inside" moves the optimum of every
variable but the first away from its bound. The WFG problems have 12 variables, and the others have pymoo's defaults. A
ratio is in bold where `moabc` is worse.""")
    names = ("moabc", "NSGA-II", "moabc-unscreened", "moabc-classic")
    for title, problems in (
        ("Optima on a bound", ON_A_BOUND),
        ("Optima inside", INSIDE),
        ("Three objectives", OF_THREE),
    ):
        rows, ratios = [], []
        for problem in problems:
            medians = [np.median(pool.starmap(igd, [(problem, name, seed) for seed in SEEDS], 1)) for name in names]
            ratios.append(medians[0] / medians[1])
            ratio = f"{ratios[-1]:.2f}"
            rows.append([problem, f"**{ratio}**" if ratios[-1] > 1 else ratio, *(f"{each:.3g}" for each in medians)])
        rows.append(["Mean", f"{np.mean(ratios):.2f}", *[""] * len(names)])
        table([title, "`moabc` / NSGA-II", *names], rows)


def least(name: str, algorithm: str, seed: int) -> float:
    return crowdhive.minimize(*shifted(name, 10, seed), algorithm=algorithm, budget=1000, seed=seed).f[0, 0]


def short_searches(pool: Processes) -> None:
    prose(f"""## One objective on a small budget

The table gives the median of the lowest value found, over {len(SEEDS)} seeds, in 10 dimensions and with 1,000
evaluations. The best in each row is in bold.""")
    names, rows = ("abc", "abc-unscreened", "abc-classic", "ga", "de", "cmaes"), []
    for problem in ("Sphere", "Rastrigin", "Ackley", "Rosenbrock"):
        medians = [np.median(pool.starmap(least, [(problem, name, seed) for seed in SEEDS])) for name in names]
        rows.append([problem, *(f"**{each:.3g}**" if each == min(medians) else f"{each:.3g}" for each in medians)])
    table(["Shifted function", *names], rows)


def two_hills(x: np.ndarray) -> np.ndarray:
    rest = np.sum((x[1:] - 0.4) ** 2)
    return np.array([x[0] + rest, 1 - np.sqrt(x[0]) + rest])


def covered(objectives: int, seed: int) -> list[bool]:
    truth = two_hills if objectives == 2 else lambda x: np.array([np.sum((x - 0.4) ** 2)])
    found = crowdhive.minimize(noisy(truth, 0.2), [(0, 1)] * 4, budget=300, noisy=True, seed=seed)
    pairs = zip(np.ravel(found.estimates), np.ravel([truth(x) for x in found.x]), strict=True)
    return [each.low <= value <= each.high for each, value in pairs]


def coverage(pool: Processes) -> None:
    prose(f"""## Do the confidence intervals contain the true value?

{COVERAGE_SEARCHES} searches of 300 evaluations are made in 4 dimensions. The noise is skewed, with a standard deviation
of 0.2, and half of its variance is shared by all designs on a seed.""")
    rows = []
    for objectives, name in ((1, "abc"), (2, "moabc")):
        hits = np.concatenate(pool.starmap(covered, [(objectives, seed) for seed in range(COVERAGE_SEARCHES)]))
        rows.append([f"`{name}`", objectives, f"{len(hits):,}", f"{100 * hits.mean():.1f} %"])
    table(["Algorithm", "Objectives", "95 % intervals reported", "That contain it"], rows)


def survives(algorithm: str, budget: int, seed: int) -> bool:
    run = noisy(lambda x: x[0] + (x[1] - 0.3) ** 2 + (x[2] - 0.6) ** 2, 0.1)

    def stalling(x: np.ndarray, seed: int) -> np.ndarray:
        if np.random.default_rng([seed, 1, *x.view(np.uint32)]).random() < 0.5 - x[0]:
            raise RuntimeError("stalled")
        return run(x, seed)

    try:
        crowdhive.minimize(stalling, [(0, 1)] * 3, algorithm=algorithm, budget=budget, noisy=True, seed=seed)
    except crowdhive.NoFeasibleDesign:
        return False
    return True


def stalls(pool: Processes) -> None:
    prose(f"""## Where the best designs sometimes stall

This imitates layouts in which people sometimes get stuck. The objective improves towards one half of the search space,
in which up to one run in two fails at random. The table counts the searches, out of
{NOISY_SEARCHES}, that end with a design that never fails on the report's seeds:""")
    names = ("abc", "abc-unraced", "abc-classic", "cmaes", "random")
    rows = [
        [
            budget,
            *(
                sum(pool.starmap(survives, [(name, budget, s) for s in range(100, 100 + NOISY_SEARCHES)]))
                for name in names
            ),
        ]
        for budget in (200, 600)
    ]
    table(["Evaluations", *names], rows)


if __name__ == "__main__":
    prose("""# The algorithms on test functions

Made by `python benchmarks/optimisers.py`. The settings of `abc` and `moabc` were tuned on several of these functions,
with other or fewer seeds. The "unscreened" and "unraced" variants switch off
[screening and racing](../docs/search.md#the-tuned-colonies).""")
    with Pool() as processes:
        for section in (classic, fronts, short_searches, coverage, stalls):
            section(processes)
