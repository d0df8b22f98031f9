"""The ring beside Dridi's two tables. Prints results/mobile-mataf.md, and draws its pictures.

python benchmarks/mobile_mataf.py > results/mobile-mataf.md
"""

from dataclasses import replace
from pathlib import Path

from joblib import Parallel, delayed
from markdown_tables import machine, prose, table

import crowdhive
from crowdhive.reports.plotting import printing, style
from crowdhive.reports.sentences.wording import figure
from crowdhive.reports.tawaf import capacity_figure, figures
from optimizer.statistics import Estimate
from problems.core.design import RunOptions
from problems.kinds import design_of
from problems.study.study import Study
from problems.tawaf.run_result import TawafRun

RESULTS = Path(__file__).parent.parent / "results"
# Influx: head count and remark. The paper prints 3.9 for 2.9.
TABLE_1 = {2.0: 5032, 2.2: 5796, 2.4: 6691, 2.6: 7443, 2.8: 8519, 2.9: 9236, 3.0: 10_358}
REMARKS = {2.9: "slow", 3.0: "clogged"}
BEYOND = (3.1, 3.2, 3.4)
# Persons/m²: m/min and Tawafs an hour.
TABLE_2 = {
    0.5: (47.19, 2963),
    1: (38, 4773),
    1.5: (32.98, 6213),
    2: (30, 7535),
    3: (22, 8289),
    4: (18.19, 9138),
    7.2: (13.5, 12_207),
    9.2: (9.03, 10_629),
}
FROM_EMPTY = {"tawaf.influx": 3.4, "tawaf.warm_start": False, "simulation.time_limit": 10_800}


def scaled(found: Estimate, factor: float) -> Estimate:
    return replace(found, mean=factor * found.mean, low=factor * found.low, high=factor * found.high)


def run(study: Study) -> TawafRun:
    return design_of(study).run(1, ["throughput"], RunOptions(is_first=True))[0]


if __name__ == "__main__":
    study = crowdhive.load("mobile-mataf")
    measures = ["population", "mean_speed", "waiting"]
    swept = crowdhive.sweep(study, {"tawaf.influx": [*TABLE_1, *BEYOND]}, runs=2, measures=measures)
    others = [study.with_values(FROM_EMPTY), study.with_model("social-force"), study.with_model("orca")]
    filling, *by_model = Parallel(-1)(delayed(run)(each) for each in others)
    prose(f"""# The mobile Mataf

Made by `python benchmarks/mobile_mataf.py` on {machine()}.

## Beside Dridi's Table 1

The example `mobile-mataf` is run twice at each influx, under `pedflow`. Each run lasts two hours, and is measured in
its second hour. The table's head counts are of the deck; the figure's include those on the way to it and from it.
Brackets hold 95 % confidence intervals.

**Tuned:** we adjusted the strength, radius and range of `pedflow`'s repulsion between pilgrims to match this table. So
the head counts, and the influx at which the ring clogs, are not predictions. The place where it clogs was not tuned,
but follows from where we put the ramps. The paper's figures are themselves from a simulation. Its capacity is the head
count divided by 43 minutes, which exceeds the influx, so it is left out. Our throughput is counted at the exits.""")
    rows = []
    for point in swept.points:
        influx, heads = point.set["tawaf.influx"], scaled(point.summary["mean_density"], point.traffic.area)
        paper = TABLE_1.get(influx)
        rows.append(
            [
                influx,
                figure(heads),
                f"{paper:,}" if paper else "",
                f"**{100 * (heads.mean / paper - 1):+.0f} %**" if paper else "",
                f"{point.summary['throughput'].mean:,.0f}",
                f"{point.summary['tawaf_time'].mean / 60:.1f}",
                f"{point.summary['sustained_density'].mean:.2f}",
                point.traffic.flow + ", not steady" * (not point.traffic.steady),
                REMARKS.get(influx, "fluid") if paper else "",
            ]
        )
    header = ["Influx, 1/s", "Head count", "Paper", "Error", "Counted, 1/h", "Tawaf, min", "Sustained density, 1/m²"]
    table([*header, "Flow", "Paper"], rows)
    print(f"{swept.safe_capacity}\n\n![The sweep, beside the formula](mobile-mataf.png)\n")
    rows = [
        [
            f"`{level.model}`",
            f"{level.measures['mean_density'] * level.area:,.0f}",
            f"{level.measures['throughput']:,.0f}",
            level.flow,
        ]
        for level in (each.levels["ring"] for each in by_model)
    ]
    print("The other models give these figures in one run at 2.4 persons/s. `orca` is tuned to the ground instead.\n")
    table(["Model", "Head count", "Counted, 1/h", "Flow"], rows)
    ring = filling.levels["ring"]
    assert ring.jam is not None
    prose(f"""## Where it clogs

An empty ring is fed at {FROM_EMPTY["tawaf.influx"]} persons/s for three hours. A jam begins {ring.jam}. The ring ends
{ring.flow}, with {ring.history.inside[-1]:,.0f} on it and {ring.waiting_at_end:,} waiting outside. Between an entrance
and the next exit, the ring carries eight streams: the seven laps, and the pilgrims who are entering or leaving.

![The jam against time](mobile-mataf-history.png)

![The jam on the ring](mobile-mataf-jam.png)

## Dridi's Table 2

These figures are from `crowdhive.predtechenskii_milinskii`, with the paper's area of 3,864 m² and path of 1,846 m. The
ring itself has 3,091 m². Four of the paper's rows differ from the formula, and the time in its last row does not follow
from its speed. The highest throughput, at 7.2 persons/m², is a theoretical maximum and not a safe capacity. The crowd
of Table 1, and therefore ours, is about 50 % faster than this formula.""")
    rows = []
    for density, (pace, hourly) in TABLE_2.items():
        found = crowdhive.predtechenskii_milinskii(density, area=3864, path=1846)
        rows.append([density, f"{60 * found.speed:.2f}", pace, f"{found.throughput:,.0f}", f"{hourly:,}"])
    table(["Persons/m²", "m/min", "Paper", "Tawafs an hour", "Paper"], rows)
    scenes = [figures.Scene("From empty, at 3.4 persons/s", design_of(study).mataf, "ring", ring)]
    with style.figure_style():
        for name, picture in {
            "mobile-mataf.png": capacity_figure.capacity_figure(swept, swept.safe_capacity),
            "mobile-mataf-history.png": figures.profiles(scenes, filling.warm_up),
            "mobile-mataf-jam.png": figures.maps(scenes),
        }.items():
            (RESULTS / name).write_bytes(printing.png(picture, dpi=90))
