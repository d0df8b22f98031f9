"""The two experiments of Selamat et al., at the paper's settings. Prints results/selamat.md.

python benchmarks/selamat.py > results/selamat.md
"""

import numpy as np
from markdown_tables import table

import crowdhive
from crowdhive.reports.sentences.wording import figure, percent
from problems.study.study import Study

COLONY = {"search.food_sources": 10, "search.limit": 50, "search.report_runs": 30, "search.assumptions": []}
ONE = crowdhive.load("four-rooms").with_values(COLONY | {"search.algorithm": "abc-classic", "search.iterations": 300})
TWO = crowdhive.load("factory").with_values(
    COLONY | {"search.algorithm": "moabc-classic", "search.iterations": 100, "search.archive": 30}
)
CASES = [("social-force", None, (1, 2, 3)), ("helbing", None, (1,)), ("helbing", 0.18, (1,))]  # with radius and seeds
TRIED, MOST_STALLS = 30, 0.5


def searches(given: Study) -> list[list[str]]:
    rows = []
    for model, radius, seeds in CASES:
        study = given.with_values({f"{given.spec.crowd[0].name}.radius": radius} if radius else {})
        label = f"`{model}`" + f" with bodies of radius {radius} m" * bool(radius)
        runs = crowdhive.simulate(study, model=model, runs=TRIED, measures=["evacuation_time"]).runs
        stalled = sum(run.ending != "emptied" for run in runs)
        for seed in seeds if stalled <= MOST_STALLS * TRIED else ():
            try:
                found = crowdhive.optimise(study, model=model, seed=seed)
            except crowdhive.NoFeasibleDesign:
                rows.append([f"{label}, seed {seed}", "every finalist stalled on some seed", *[""] * 2])
                continue
            before, after = ([figure(each) for each in d.objectives.values()] for d in (found.baseline, found.best))
            gains = [percent(each, "") for each in found.gain.values()]
            rows.append([f"{label}, seed {seed}", *map("; ".join, (before, after, gains))])
        if stalled:
            times = [run.measures["evacuation_time"] for run in runs if run.ending == "emptied"]
            rest = f"; the rest take {np.mean(times):.1f} s" if times else ""
            rows.append([label, f"stalls in {stalled} of {TRIED} runs{rest}", "", ""])
    return rows


if __name__ == "__main__":
    print("""# Selamat's two experiments

Made by `python benchmarks/selamat.py`, after Selamat, Khamis and Mohd Ghani, "Crowd Modeling and Simulation for Safer
Building Design". Our figures are means of 30 runs on seeds that the search did not use, with 95 % confidence intervals
in brackets. Nothing was tuned to the paper's figures.

## Time: 64 people on 12 × 12 m

The example `four-rooms` is searched by `abc-classic`, with 10 food sources, a limit of 50 and 300 iterations.
""")
    table(["", "Centred doors, s", "Recommended, s", "Gain"], [["The paper", "", "", "32 %"], *searches(ONE)])
    print("""## Time and discomfort: 60 people on 30 × 15 m

The example `factory` is searched by `moabc-classic`, with 10 food sources, a limit of 50, 100 iterations and an archive
of 30. Each cell gives the evacuation time and then the discomfort.
""")
    paper = ["The paper", "51.45; 0.243", "44.21; 0.242", "14.1 %; 0.4 %"]
    table(["", "Centred doors, s; discomfort", "Recommended", "Gains"], [paper, *searches(TWO)])
    print("""## Why they differ

- The layouts are our own reconstructions from the paper's text. How much moving the doors can gain depends on where
  the exits are and on how poor the first layout is. In `four-rooms`, the capacity of the exits sets most of the time.
- `social-force` is fitted to measured flows through doors, and its people queue without pushing. The paper's model
  jams at a 1 m door, as `helbing` does. In such a model, keeping streams of people apart may be worth more.
- Our gains are measured on seeds that took no part in the search. The paper does not say whether its gains were. The
  best score on a search's own seeds is partly luck.
- The classic algorithm scores every design on one seed, so it fits the layout to that one random crowd. `abc` gains
  more: see [search.md](search.md).
- Discomfort rises with turning as well as with stopping, so it depends on the shape of the routes in the layout.""")
