"""What filling the gaps of a front does to the widest of them, and what it costs. Prints results/front-gaps.md.

python benchmarks/front_gaps.py > results/front-gaps.md
"""

import numpy as np
from markdown_tables import prose, table

import crowdhive
from optimizer.gap_filling import GapFiller, gaps_of
from optimizer.outcomes import Tried
from optimizer.thinning import thin
from problems.loading import parse

STUDY = """
plan.outline = [[0, 0], [12, 0], [12, 10], [0, 10]]
crowd = [{ count = 60 }]
search = { objectives = ["evacuation_time", "exit_width"], assumptions = [], second_opinion = false }
""" + "".join(
    f'[[exit]]\nname = "{name}"\nalong = {along}\nwidth = {{ value = 1.2, range = [0.8, 2.4] }}\n'
    "position = { value = 0.1, range = [0, 1] }\n"
    for name, along in (("a", [[0, 0], [12, 0]]), ("b", [[12, 0.5], [12, 10]]))
)


def main() -> None:
    filled, cells = GapFiller.filled, list[float]()

    def measured(filler: GapFiller, designs: list[Tried], baseline: Tried | None) -> list[Tried]:
        assert baseline is not None
        spent, found = filler.choosing.spent + filler.reporting.spent, filled(filler, designs, baseline)
        fronts = [thin([*each, baseline], filler.resolutions, keep_first=True) for each in (designs, found)]
        scale = np.ptp([each.score.objectives for each in fronts[0]], axis=0)
        cells[:] = [*map(len, fronts), *(gaps_of(each, scale)[0].width for each in fronts)]
        cells.append(filler.choosing.spent + filler.reporting.spent - spent)
        return found

    GapFiller.filled = measured  # type: ignore[method-assign, assignment]
    rows = []
    for seed in range(1, 9):
        result = crowdhive.optimise(parse(STUDY), budget=400, seed=seed, jobs=1)
        rows.append([seed, *cells, result.simulations])
    prose("""# Gaps in a Pareto front

Made by `python benchmarks/front_gaps.py`. A room of 12 × 10 m with 60 people and two exits is searched for evacuation
time and exit width, with a budget of 400 and no assumptions. The table shows the front before and after its
[gaps are filled](../docs/search.md#fronts). A gap is the distance between two neighbouring designs, with each objective
scaled to the front's range. Twelve evenly spaced designs on a straight front would have gaps of 0.13.""")
    table(
        ["Seed", "Designs before", "After", "Widest gap before", "After", "Simulations to fill", "In all"],
        ([*row[:3], f"{row[3]:.2f}", f"{row[4]:.2f}", f"{row[5]:,}", f"{row[6]:,}"] for row in rows),
    )
    before, after, filling, in_all = np.mean(rows, axis=0)[3:]
    prose(f"""On average, filling takes the widest gap from {before:.2f} to {after:.2f}, and uses
{100 * filling / in_all:.0f} % of the simulations. A gap remains if no candidate is significantly better than each of
its ends in some objective. The number of runs for each candidate was tuned on these same seeds.""")


if __name__ == "__main__":
    main()
