"""Whether short windows give a ring's figures as full runs do. Prints results/mataf-windows.md.

python benchmarks/mataf_windows.py > results/mataf-windows.md
"""

import numpy as np
from markdown_tables import machine, prose, table
from scipy.stats import spearmanr

import crowdhive
from optimizer.seeds import Stage, seeds_for
from problems.core.design import Design
from problems.kinds import design_of
from problems.study.errors import StudyError

MEASURES = ("ring_lap_throughput", "ring_sustained_density")
RANGES = {"ring.inner_radius": (20, 40), "ring.width": (6, 14), "up.bearing": (115, 160), "down.bearing": (60, 100)}
DESIGNS, WINDOWS, DENSITY = 6, 2, 2.1


def random_designs() -> list[Design]:
    """Rings that can be built, with nobody else on the ground."""
    study, rng, designs = crowdhive.load("mobile-mataf"), np.random.default_rng(2), list[Design]()
    fixed = {"simulation.time_limit": 3600, "escape.count": 0, "tawaf.population": 20_000}
    while len(designs) < DESIGNS:
        values = {name: round(rng.uniform(*ends), 1) for name, ends in RANGES.items()} | fixed
        values |= {f"{name}.count": int(rng.integers(1, 3)) for name in ("up", "down")}
        area = np.pi * values["ring.width"] * (2 * values["ring.inner_radius"] + values["ring.width"])
        try:
            designs.append(design_of(study.with_values(values | {"tawaf.population": round(DENSITY * area)})))
        except StudyError:
            continue
    return designs


def short_and_long(design: Design) -> list[np.ndarray]:
    """The measures in screening windows, in promoted ones, and at full length."""
    runs = [design.search_runs(seeds_for(1, stage, WINDOWS), MEASURES) for stage in (Stage.SEARCH, Stage.REPORT)]
    runs.append([design.run(1, MEASURES)])
    return [np.mean([list(run.measures.values()) for (run,) in each], axis=0) for each in runs]


if __name__ == "__main__":
    values = np.array([short_and_long(design) for design in random_designs()])  # design, length, measure
    prose(f"""# Short runs of a ring against full-length runs

Made by `python benchmarks/mataf_windows.py` on {machine()}.

{DESIGNS} random rings are filled with {DENSITY} of Dridi's pilgrims per m² of deck. Each ring is simulated in {WINDOWS}
[windows](../docs/mataf.md#searching) of each length, the short runs that a search uses. It is also run for an hour on
another seed, with its pilgrims walking from gate to gate. The error is that of the windows against the full run.
Spearman's rank correlation is 1 if both put the rings in the same order. The distance from the rim at which a window
starts each lap was tuned to long runs of one other ring. """)
    rows = []
    for at, name in enumerate(MEASURES):
        for length, seconds in enumerate((60, 120)):
            short, full = values[:, length, at], values[:, 2, at]
            errors, rank = short / full - 1, spearmanr(short, full).statistic
            spread = f"{errors.min():+.1%} to {errors.max():+.1%}"
            rows.append([f"`{name}`", seconds, f"{errors.mean():+.1%}", spread, f"{rank:.2f}"])
    table(["Measure", "Window, s", "Mean error", "Errors", "Rank correlation"], rows)
    print("[The search of `mataf-design`](mataf-search.md#at-full-length) has the same check of added capacity.")
