"""Whether the capacities that are found are true. Prints results/capacity.md.

python benchmarks/capacity.py > results/capacity.md
"""

from collections.abc import Iterator

import numpy as np
from markdown_tables import prose, table

import crowdhive
from problems.loading import parse
from problems.study.study import Study

ALONE = {"search.assumptions": []}
FRESH_RUNS, FRESH_SEED, MORE = 300, 777, 1.08
RING_SWEEP = np.arange(2.4, 3.11, 0.05).round(2).tolist()
PASSAGE = """
plan.outline = [[0, 0], [24, 0], [24, 10], [0, 10]]
exit = [{ name = "gate", along = [[24, 0], [24, 10]], width = 1 }]
crowd = [{ name = "in", inflow = 1, entrance = [[0, 3], [0, 7]] }]
"""


def interval(study: Study) -> tuple[float, str]:
    found = crowdhive.capacity(study.with_values(ALONE)).capacity
    return found.value, f"{found.low:g} to {found.high:g}"


def gate_rows() -> Iterator[list[str]]:
    for width, max_flow in ((1, False), (2, False), (0.6, 0.4), (1, 1.2)):
        study = parse(PASSAGE).with_values({"gate.width": width, "gate.max_flow": max_flow})
        overloaded = study.with_values({"in.inflow": 3 * width})
        saturated = crowdhive.simulate(overloaded, runs=4, measures=["throughput"]).summary["throughput"].mean / 3600
        value, between = interval(study)
        error = value / (max_flow or saturated) - 1
        yield [f"{width:g}", f"{max_flow or ''}", f"{saturated:.2f}", between, f"{100 * error:+.0f} %"]


def head_count_rows() -> Iterator[list[str]]:
    study = crowdhive.load("nightclub").with_values(ALONE)

    def kept(count: int) -> str:
        loaded = study.with_values({"guests.count": count})
        runs = crowdhive.simulate(loaded, runs=FRESH_RUNS, seed=FRESH_SEED, measures=["evacuation_time"]).runs
        return f"{np.mean([run.measures['evacuation_time'] <= 150 for run in runs]):.1%}".replace("%", " %")

    for seed in (1, 2, 3):
        result = crowdhive.capacity(study, seed=seed)
        low, high = result.capacity.low, result.capacity.high
        yield [str(seed), f"{low} to {high}", str(result.simulations), kept(low), kept(round(MORE * low))]


def ring() -> str:
    study = crowdhive.load("mobile-mataf").with_values({"search.assumptions": []})
    result, swept = crowdhive.capacity(study), crowdhive.sweep(study, {"tawaf.influx": RING_SWEEP}, runs=1)
    found, safe = result.capacity, swept.safe_capacity
    return f"""`crowdhive capacity mobile-mataf` finds in {result.simulations} runs that {found.low:g} persons/s passes
and {found.high:g} fails, limited by `{found.limited_by}`. A sweep from {RING_SWEEP[0]:g} to {RING_SWEEP[-1]:g} in steps
of 0.05 gives {safe.value:g}, a difference of {100 * (found.low / safe.value - 1):+.1f} %. The sweep has to be told
which range to try, and by default takes {2 * len(RING_SWEEP)} runs of the same length. Here it made one run at each
point."""


if __name__ == "__main__":
    prose("""# Capacities, checked

Made by `python benchmarks/capacity.py`, under each study's own settings. Nothing here was tuned to a measurement.
However, clogging is detected in squares of floor, and the size of those squares was chosen with the first row in view.

## A gate at the end of a passage

The passage is 24 × 10 m. The saturated flow is what the gate passes when it is overloaded, with an inflow of
3 persons/s for each metre of its width. The capacity is given as the highest inflow that passes and the lowest that
fails. The error compares the first of these with `max_flow` if the gate has one, and otherwise with the saturated flow.
The aim is an error within 10 %.""")
    table(["Width, m", "`max_flow`", "Saturated flow, persons/s", "Capacity, persons/s", "Error"], gate_rows())
    prose(f"""## A head count

The example `nightclub` must empty within 150 s in 95 % of runs. The last two columns check the answer on {FRESH_RUNS}
other seeds. They give the share of runs that empty in time at the capacity, and with 8 % more guests.""")
    table(["Seed", "Capacity, guests", "Simulations", "At the capacity", "At 8 % more"], head_count_rows())
    prose(f"## The mobile Mataf\n\n{ring()}")
