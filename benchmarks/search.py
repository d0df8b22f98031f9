"""The algorithms on crowd studies, through `crowdhive.compare`. Prints results/search.md.

python benchmarks/search.py > results/search.md
"""

import variants  # noqa: F401
from markdown_tables import prose, table

import crowdhive
from crowdhive.results.comparison import SIGNIFICANCE, ComparisonResult
from optimizer.benchmarking import rank_tests

BUDGET, REPEATS = 600, 10
PYMOO = {"ga", "de", "cmaes", "nsga2", "smsemoa"}
SINGLE = ["abc", "abc-classic", "random", "ga", "de", "cmaes"]
SEVERAL = ["moabc", "moabc-classic", "random", "nsga2", "smsemoa"]
TIME, BOTH = {"search.objectives": ["evacuation_time"]}, {"search.objectives": ["evacuation_time", "discomfort"]}
STUDIES = [
    ("`four-rooms`: time", "four-rooms", {}, [*SINGLE, "abc-unscreened", "abc-unraced"]),
    ("`factory`: time alone", "factory", TIME, [*SINGLE, "abc-unscreened", "abc-unraced"]),
    ("`hall`: time alone, with at most 3.2 m of exits", "hall", TIME | {"rules.max_total_exit_width": 3.2}, SINGLE),
    ("`six-rooms`: time", "six-rooms", {}, SINGLE),
    ("`factory`: time and discomfort", "factory", {}, [*SEVERAL, "moabc-unscreened", "moabc-unraced"]),
    ("`hall`: time and exit width", "hall", {}, SEVERAL),
    ("`four-rooms`: time and discomfort", "four-rooms", BOTH, SEVERAL),
]


def show(title: str, result: ComparisonResult) -> list[tuple[bool, bool]]:
    """Returns, for each of pymoo's algorithms: whether ours is ahead, and whether the difference is significant."""
    ours, sign = next(iter(result.algorithms)), -1 if result.higher_is_better else 1
    losses = {
        name: [float("inf") if score is None else sign * score for score in record.scores]
        for name, record in result.algorithms.items()
    }
    tests = {each.worse if each.better == ours else each.better: each for each in rank_tests(losses, against=ours)}
    digits, rows = 3 if result.higher_is_better else 2, []
    for name, record in result.ranked.items():
        mean, verdict, p = record.mean, "", ""
        if name != ours:
            is_ahead, p = tests[name].better == ours, f"{tests[name].p:.2g}"
            words = (
                ("wins", "**loses**")
                if tests[name].p < SIGNIFICANCE
                else ("ahead, not significantly", "**behind**, not significantly")
            )
            verdict = words[not is_ahead]
        figures = (
            [f"{record.median:.{digits}f}", f"{mean.mean:.{digits}f} ± {mean.high - mean.mean:.{digits}f}"]
            if mean.mean
            else ["", "some found nothing"]
        )
        rows.append([f"`{name}`", *figures, verdict, p])
    score = "Hypervolume; higher is better" if result.higher_is_better else "Seconds; lower is better"
    print(f"## {title}\n\n{score}. The baseline scores {result.baseline:.{digits}f}.\n")
    table(["Algorithm", "Median", "Mean", f"`{ours}` against it", "p"], rows)
    return [(test.better == ours, test.p < SIGNIFICANCE) for name, test in tests.items() if name in PYMOO]


if __name__ == "__main__":
    prose(f"""# The algorithms on crowd studies

Made by `python benchmarks/search.py`. Each row sums up {REPEATS} searches of {BUDGET} simulations by
`crowdhive.compare`. The result of each search was scored on common seeds that no search had used: 100 seeds for a
single objective, and 20 for each design of a Pareto front. The ± is the 95 % confidence interval over the searches. The
p-value is from a two-sided Mann-Whitney test, with Holm's correction for the rows of its table.

The settings of `abc` and `moabc`, and the number of runs per design for pymoo's algorithms, were tuned on `four-rooms`,
`factory` and `hall` with other seeds. Nothing was tuned on `six-rooms` or on the last study. The "unscreened" and
"unraced" variants switch off [screening and racing](../docs/search.md#the-tuned-colonies).""")
    pairings = []
    for title, name, values, algorithms in STUDIES:
        study, runs = crowdhive.load(name).with_values(values), 100 if algorithms[0] == "abc" else 20
        result = crowdhive.compare(study, algorithms=algorithms, repeats=REPEATS, budget=BUDGET, runs=runs)
        pairings += show(title, result)
    ahead, behind = ([is_clear for is_ahead, is_clear in pairings if is_ahead == side] for side in (True, False))
    prose(f"""## Against pymoo, in all

The tables hold {len(pairings)} comparisons of `abc` or `moabc` with one of pymoo's algorithms. Ours is ahead in
{len(ahead)}, of which {sum(ahead)} are significant, and behind in {len(behind)}, of which {sum(behind)} are.""")
