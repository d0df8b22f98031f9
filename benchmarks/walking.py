"""Hold social-force against experiments, and check its time step. Prints results/walking.md.

python benchmarks/walking.py > results/walking.md
"""

import numpy as np
from markdown_tables import table

import crowdhive
from optimizer.statistics import estimate, paired_gain
from problems import experiments
from problems.evacuation import Evacuation, Scenario
from problems.experiments import KRETZ, LIDDLE, ONE_WAY_BAND, SEYFRIED, GapSeries

SEEDS = range(20)  # none of them is used by calibrate.py


def flows(series: GapSeries) -> None:
    rows, errors = [], []
    for width, measured in series.flows.items():
        scenario = experiments.gap(series, width)
        ours = estimate([experiments.gap_flow(scenario, series, seed) for seed in SEEDS])
        errors.append(ours.mean / measured - 1)
        rows.append([width, measured, f"{ours.mean:.2f} ± {ours.high - ours.mean:.2f}", f"{errors[-1]:+.0%}"])
    table(["Width, m", "Measured, persons/s", "Ours", "Error"], rows)
    print(f"Mean absolute error {np.abs(errors).mean():.1%}, largest {np.abs(errors).max():.1%}.\n")


def speeds() -> None:
    rows = []
    for density, (low, high) in ONE_WAY_BAND.items():
        scenario = experiments.corridor(density)
        ours = np.mean([experiments.corridor_speed(scenario, seed) for seed in SEEDS])
        rows.append([density, f"{low} to {high}", f"{ours:.2f}", f"{max(low - ours, ours - high, 0):.2f}"])
    table(["Persons/m²", "Measured band, m/s", "Ours", "Outside it by"], rows)


def room_doors() -> None:
    rows = []
    for width in (0.5, 0.8, 1.0, 1.5, 2.0):
        room = experiments.square_room(150, 10, width)
        flow = np.mean([149 / np.ptp(room.run(seed, ()).exit_times) for seed in SEEDS])
        rows.append([width, f"{flow:.2f}", f"{flow / width:.2f}"])
    table(["Width, m", "Persons/s", "Persons/m/s"], rows)


def halved_step() -> None:
    cases: list[tuple[str, Scenario, int]] = [
        ("64 people, 12 m room, 1 m door", experiments.square_room(64, 12, 1), 400),
        ("1,000 people, 25 m room, 2 m door", experiments.square_room(1000, 25, 2), 20),
        ("10,000 people, 72 m room, 2 m door", experiments.square_room(10_000, 72, 2), 2),
        *[(name, Evacuation(crowdhive.load(name)).baseline, 200) for name in ("four-rooms", "six-rooms", "hall")],
    ]
    rows = []
    for name, scenario, runs in cases:
        study = scenario.evacuation.study
        both = [
            crowdhive.simulate(each, runs=runs, measures=["evacuation_time"]).runs
            for each in (study, study.with_values({"simulation.time_step": scenario.time_step / 2}))
        ]
        whole, half = ([run.measures["evacuation_time"] for run in each] for each in both)
        change = paired_gain(whole, half, maximised=True)
        interval = f"{change.mean:+.1%} ± {change.high - change.mean:.1%}"
        rows.append([name, runs, f"{np.mean(whole):.1f}", f"{np.mean(half):.1f}", interval])
    table(["Case", "Runs", "Evacuation time at 0.1 s", "at 0.05 s", "Change"], rows)


if __name__ == "__main__":
    print("# `social-force` against experiments\n")
    print("Made by `python benchmarks/walking.py`. Means of 20 seeds, with 95 % intervals. Flow is (N − 1) / (last −")
    print("first crossing) at the middle of the gap. The set-ups are in `src/problems/experiments.py`.\n")
    print("## Tuned to: the gaps of Liddle et al. 2009\n")
    print("arXiv:0911.4350; data from Forschungszentrum Jülich, doi:10.34735/ped.2006.2. The starting density of")
    print("2.6 persons/m² is unverified.\n")
    flows(LIDDLE)
    print("## Tuned to: speed in a corridor\n")
    print("The band spans the closed-loop and open one-way runs at Jülich (Zhang et al. 2011, J. Stat. Mech. P06004,")
    print("and related runs). Ours is the middle of a 100 × 3 m corridor, from 8 to 20 s.\n")
    speeds()
    print("## Tuned to stay in range: the exit of a room\n")
    print("150 people leave a 10 × 10 m room. Studies find 1.6 to 2.5 persons/m/s, with short gaps at the upper end.\n")
    room_doors()
    print("## Predicted: the short gaps of Kretz et al. 2006\n")
    print("J. Stat. Mech. P10014. This set-up and the next were not checked against the papers.\n")
    flows(KRETZ)
    print("## Predicted: the gaps of Seyfried et al. 2009\n\nTransp. Sci. 43:395.\n")
    flows(SEYFRIED)
    print("## Halving the time step\n")
    halved_step()
