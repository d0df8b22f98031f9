"""The stadium wave beside filmed ones. Prints results/wave.md, and draws its pictures.

python benchmarks/stadium_wave.py > results/wave.md
"""

import time
from itertools import islice
from pathlib import Path

import numpy as np
from markdown_tables import machine, prose, table

import crowdhive
from crowdhive.reports.plotting import printing, style
from crowdhive.reports.sentences.wording import figure
from problems.wave.design import WaveDesign

RESULTS = Path(__file__).parent.parent / "results"
STUDY = crowdhive.load("stadium-wave")
RUNS = 20
SWEEPS = {
    "starters": range(0, 51, 5),
    "mood": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7],
    "occupancy": [0.6, 0.7, 0.8, 0.9],
}
SIZES = {"The example": 1.0, "Each length times √10": 10**0.5}
STEPS = 300


def step_time(scale: float) -> tuple[int, float]:
    """The seats, and the least of three timings in seconds."""
    sizes = {
        f"wave.{key}": round(scale * getattr(STUDY.spec.wave, key)) for key in ("length", "width", "corner", "rows")
    }
    stadium, times = WaveDesign(STUDY.with_values(sizes).spec), []
    for _ in range(3):
        steps = stadium.seat(1, "automaton")[0].steps()
        list(islice(steps, 60))
        started = time.process_time()
        assert len(list(islice(steps, STEPS))) == STEPS
        times.append((time.process_time() - started) / STEPS)
    return len(stadium.seating.x), min(times)


if __name__ == "__main__":
    result = crowdhive.simulate(STUDY, runs=RUNS)
    found, first = result.summary, result.runs[0]
    prose(f"""# The stadium wave

Made by `python benchmarks/stadium_wave.py` on {machine()}.

## Beside filmed waves

The example `stadium-wave` has {first.seats:,} seats, of which 90 % are taken, and a mood of 70 %. The figures are from
{RUNS} runs of a minute. Brackets hold 95 % confidence intervals. The filmed waves are the 14 of Farkas, Helbing and
Vicsek (2002, Nature 419:131), read second-hand.

**Tuned:** to match the films, we adjusted the shape and weights of the view, the threshold, the lean, the time in each
state, the patience, and the size of the block in which the starters sit. So the speed, the width, the single direction
and the number of starters needed are not predictions. We have no measurement of the mood or occupancy at which a wave
dies.""")
    lasted, backward = sum(run.measures["laps"] > 1 for run in result.runs), max(run.backward for run in result.runs)
    table(
        ["", "Ours", "Filmed"],
        [
            ["Speed, seats/s", figure(found["wave_speed"]), "22 ± 3"],
            ["Width, seats", figure(found["wave_width"]), "about 15"],
            ["Laps", f"{figure(found['laps'])}; over one in {lasted} of {RUNS} runs", ""],
            ["The other way", f"{backward:.0f} seats at most", "mostly clockwise"],
            ["Share that stood", figure(found["joined"]), ""],
        ],
    )
    prose("""The wave stays in one band round the corners, with the higher rows a little ahead, as in the paper.

![The first lap](wave.png)

## When it dies

Each value has ten runs of 35 s. A wave lasts if it is still running at the end.""")
    pictures = {"wave.png": result.figures()["wave"]}
    for key, values in SWEEPS.items():
        brief = STUDY.with_values({"simulation.time_limit": 35})
        swept = crowdhive.sweep(brief, {f"wave.{key}": values}, measures=["laps"])
        table([f"`{key}`", *map(str, values)], [["Lasts, %", *(f"{100 * each.lasted:.0f}" for each in swept.points)]])
        pictures |= {"wave-threshold.png": swept.figures()["sweep"]} if key == "starters" else {}
    print("![Laps against starters](wave-threshold.png)\n")
    prose("## Cost against size\n\nThe time is on one thread, with the wave under way.")
    seats, seconds = np.array([step_time(scale) for scale in SIZES.values()]).T
    rows = zip(SIZES, seats, seconds, strict=True)
    table(
        ["Stadium", "Seats", "ms a step", "Times the seats", "Times the cost"],
        [[name, f"{n:,.0f}", f"{1000 * t:.2f}", f"{n / seats[0]:.1f}", f"{t / seconds[0]:.1f}"] for name, n, t in rows],
    )
    with style.figure_style():
        for name, picture in pictures.items():
            (RESULTS / name).write_bytes(printing.png(picture, dpi=90))
