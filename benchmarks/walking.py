"""Compare the models with experiments, and check the time step. Prints results/walking.md, and draws beside it.

python benchmarks/walking.py > results/walking.md
"""

from pathlib import Path

import numpy as np
from markdown_tables import table

import crowdhive
from crowdhive.operations.validate import validate
from crowdhive.reports.figures import validation as validation_figures
from crowdhive.reports.plotting import printing, style
from crowdhive.results.validation import ExperimentResult, ValidationResult
from optimizer.statistics import paired_gain
from problems.evacuation.scenario import Scenario
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.validation import experiments
from problems.validation.stair_cases import STAIR_CASES
from problems.validation.verification import NOT_RUN
from simcore.walking.models import MODELS

RUNS = {"social-force": 20, "magnetic": 10, "pedflow": 10, "orca": 10, "helbing": 1}  # calibrate.py uses other seeds
RESULTS = Path(__file__).parent.parent / "results"


def readings(found: list[ValidationResult], kind: str, experiment: str, header: list[str]) -> None:
    def cell(each: ExperimentResult) -> str:
        if each.ours.mean is None:
            return "none"
        return f"{each.ours.mean:.2f} ({each.error:+.0%})" if kind == "gaps" else f"{each.ours.mean:.2f}"

    columns = [[each for each in getattr(one, kind) if each.experiment == experiment] for one in found]
    rows = [
        [row[0].at, " to ".join(dict.fromkeys(map(str, row[0].measured))), *map(cell, row)]
        for row in zip(*columns, strict=True)
    ]
    if kind == "gaps":
        errors = [each.gap_errors[experiment] for each in found]
        rows.append(["Mean error", "", *("" if each is None else f"**{each:.1%}**" for each in errors)])
    table([*header, *(f"`{each.model}`" for each in found)], rows)


def in_layouts(found: list[ValidationResult]) -> None:
    rows = [
        [row[0].experiment, f"{row[0].quantity}, {row[0].unit}", row[0].measured]
        + ["none" if each.error is None else f"{each.ours.mean:.2f} ({each.error:+.0%})" for each in row]
        for row in zip(*(one.layouts for one in found), strict=True)
    ]
    table(["Experiment", "Quantity", "Measured", *(f"`{each.model}`" for each in found)], rows)


def room_doors() -> None:
    def flow(model: str, width: float) -> str:
        room = experiments.square_room(150, 10, width, model)
        runs = [room.run(seed, ()) for seed in range(min(RUNS[model], 10))]
        flows = [149 / np.ptp(run.exit_times) / width for run in runs if not run.left]
        return f"{np.mean(flows):.2f}" if len(flows) == len(runs) else "none"

    rows = [[width, *(flow(model, width) for model in RUNS)] for width in (0.5, 0.8, 1.0, 2.0, 3.0)]
    table(["Width, m", *(f"`{model}`" for model in RUNS)], rows)


def halved_step() -> None:
    room = "64 people, 12 m room, 1 m door"
    cases: list[tuple[str, Scenario, int]] = [
        (room, experiments.square_room(64, 12, 1), 400),
        ("1,000 people, 25 m room, 2 m door", experiments.square_room(1000, 25, 2), 20),
        ("10,000 people, 72 m room, 2 m door", experiments.square_room(10_000, 72, 2), 2),
        *[(name, ScenarioBuilder(crowdhive.load(name)).baseline, 200) for name in ("four-rooms", "six-rooms", "hall")],
        *[(room, experiments.square_room(64, 12, 1, model), 200) for model in ("magnetic", "pedflow", "orca")],
    ]
    rows = []
    for name, scenario, runs in cases:
        study = scenario.study
        both = [
            crowdhive.simulate(each, runs=runs, measures=["evacuation_time"]).runs
            for each in (study, study.with_values({"simulation.time_step": scenario.time_step / 2}))
        ]
        whole, half = ([run.measures["evacuation_time"] for run in each] for each in both)
        change = paired_gain(whole, half, maximised=True)
        interval = f"{change.mean:+.1%} ± {change.high - change.mean:.1%}"
        rows.append(
            [f"`{study.spec.simulation.model}`", name, runs, f"{np.mean(whole):.1f}", f"{np.mean(half):.1f}", interval]
        )
    table(["Model", "Case", "Runs", "Evacuation time at 0.1 s", "at 0.05 s", "Change"], rows)


if __name__ == "__main__":
    assert RUNS.keys() == MODELS.keys()
    found = [validate(model, runs=runs) for model, runs in RUNS.items()]
    with style.figure_style():
        for name, draw in validation_figures.FIGURES.items():
            (RESULTS / name).write_bytes(printing.png(draw(found[0])))
    gap_header, speed_header = ["Width, m", "Measured, persons/s"], ["Persons/m²", "Measured, m/s"]
    print("""# The models against experiments

Made by `python benchmarks/walking.py`, which runs `crowdhive validate` on each model, with 20 seeds for `social-force`,
one for `helbing` and 10 for the others. That command also prints confidence intervals. The flow of N people is (N − 1)
divided by the time from the first to the last crossing of the middle of the gap. "None" means that people stalled or
did not fit. The set-ups are in `problems/validation/`.

A heading says whether the models were **tuned to** a measurement or **predict** it. Agreement with a measurement that
they were tuned to is no independent test. `helbing` keeps its published constants, and was tuned to nothing.

![Flow through gaps under social-force, beside the measured](gaps.png)

## Tuned to: the gaps of Liddle et al. 2009

arXiv:0911.4350; data from Forschungszentrum Jülich, doi:10.34735/ped.2006.2. The starting density of 2.6 persons/m² is
unverified.
""")
    readings(found, "gaps", experiments.LIDDLE.source, gap_header)
    print("""## Tuned to: the short gaps of Kretz et al. 2006

J. Stat. Mech. P10014. This set-up and the next were not checked against the papers. In the tuning, each has about a
quarter of the weight of Liddle's series.
""")
    readings(found, "gaps", experiments.KRETZ.source, gap_header)
    print("## Tuned to: the gaps of Seyfried et al. 2009\n\nTransp. Sci. 43:395.\n")
    readings(found, "gaps", experiments.SEYFRIED.source, gap_header)
    print("""## A wide gap, a bend, merging and counterflow

![Flow, speed and density under social-force, beside the measured](layouts.png)

The wide gap is 3.6 m wide and 1 m long (doi:10.34735/ped.2009.6). The other three are from trajectories of
Forschungszentrum Jülich (Zhang et al. 2011, J. Stat. Mech. P06004; 2012, P02002), with flow over the middle 80 % of
people. Their waiting halls, lobbies and measuring areas are our reconstruction. **The models were tuned to the flows.**
For models other than `social-force`, these flows had a fifth of the weight. The speeds and densities are predicted.
""")
    in_layouts(found)
    print("""## Tuned to stay in range: the exit of a room

The table gives the specific flow, in persons/s per metre, of 150 people who leave a room of 10 × 10 m. Published
studies find 1.6 to 2.5, with short wide gaps at the upper end. The tuning included rooms with exits of 0.5 to 1 m, and
for `social-force` also two rooms with 700 and 1,000 people.
""")
    room_doors()
    print("""## Tuned to: speed in a one-way corridor

![Speed against density under social-force, beside the measured](speeds.png)

The measured range spans the closed-loop and open-corridor runs at Jülich (Zhang et al. 2011, J. Stat. Mech. P06004, and
related runs). We measure in the middle of a corridor of 100 × 3 m, from 8 to 20 s. In tuning the other models, this
experiment had a 25th of the weight that it had for `social-force`.
""")
    readings(found, "speeds", "One-way corridor", speed_header)
    print("""## Predicted: speed in counterflow

The measurements are from the same source. Our corridor is 3.6 m wide, and starts with the two crowds mixed. No constant
was tuned to these figures, but they were in view when the models' rules were chosen.
""")
    readings(found, "speeds", "Two-way corridor", speed_header)
    print("""## Verification

These are the cases of RiMEA and of IMO MSC.1/Circ.1533 on one floor; [stairs.md](stairs.md#verification-cases) has
those with stairs. They were read second-hand, and the tolerances and any missing dimensions are our own.
For IMO 8, FDS+Evac is reported to give 50, 75, 107 and 136 s.
""")
    rows = [
        [row[0].name, row[0].demand, row[0].found, *("passes" if each.passed else "**fails**" for each in row)]
        for row in zip(*(each.cases for each in found), strict=True)
        if row[0].name not in STAIR_CASES
    ]
    table(["Case", "Demand", "Under `social-force`", *(f"`{each.model}`" for each in found)], rows)
    print(
        *(f"- {case.name}: {case.caveat}." for case in found[0].cases if case.caveat and case.name not in STAIR_CASES),
        sep="\n",
    )
    print("\n![RiMEA 8 under social-force: evacuation time against walking speed](parameter-study.png)\n")
    print("These cases are not run. Our lists of both standards' cases are second-hand.\n")
    table(["Case", "Subject"], [list(each) for each in NOT_RUN.items()])
    print("## Halving the time step\n")
    halved_step()
