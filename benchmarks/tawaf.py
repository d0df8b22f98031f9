"""The ground floor beside Curtis et al., and with Dridi's columns. Prints results/tawaf.md, and draws its pictures.

python benchmarks/tawaf.py > results/tawaf.md
"""

from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from markdown_tables import machine, prose, table
from matplotlib.figure import Figure

import crowdhive
from crowdhive.reports.plotting import printing, style
from crowdhive.reports.sentences.wording import figure, percent
from crowdhive.reports.tawaf import figures
from optimizer.statistics import estimate, paired_gain
from problems.core.design import RunOptions
from problems.kinds import design_of
from problems.loading import parse
from problems.study.study import Study
from problems.tawaf.run_result import TawafRun

RESULTS = Path(__file__).parent.parent / "results"
CLASSES = ("young-men", "old-men", "young-women", "old-women")
MEASURES = ("throughput", "tawaf_time", "time_in_system", "population", "circling", "mean_speed", "peak_density")
# m/s, minutes, Tawafs an hour and pilgrims circling.
CURTIS = {
    "mixed": (0.73, 28.1, 55_300, 25_900),
    "young-men": (0.82, 25.5, 58_600, 24_900),
    "old-women": (0.67, 30.2, 52_700, 26_500),
}
SEEDS = 4
COLUMNS = "".join(f"[[colonnade]]\nradius = {radius}\ncount = 48\nsize = 1.0\n" for radius in (35.5, 46.5))
SPARSE = {"tawaf.population": 6000, "tawaf.radial_weight": 0.02, "simulation.time_limit": 1800}


def run(study: Study, seed: int) -> TawafRun:
    return design_of(study).run(seed, MEASURES, RunOptions(is_first=seed == 1))[0]


def scene(caption: str, study: Study, result: TawafRun) -> figures.Scene:
    return figures.Scene(caption, design_of(study).mataf, "ground", result.levels["ground"])


def save(name: str, picture: Figure) -> None:
    (RESULTS / name).write_bytes(printing.png(picture, dpi=90))


def values(runs: list[TawafRun], name: str) -> list[float | None]:
    if name == "implied":
        return [3600 * each.measures["circling"] / each.measures["tawaf_time"] for each in runs]
    return [each.measures[name] for each in runs]


def against(ours: list[float], paper: float) -> str:
    return f"{figure(estimate(ours))}; paper {paper:,}, **{100 * (np.mean(ours) / paper - 1):+.0f} %**"


def curtis(studies: dict[str, Study], runs: dict[str, list[TawafRun]]) -> None:
    rows = []
    for name, (speed, minutes, hourly, circling) in CURTIS.items():
        own = runs[name]
        rows.append(
            [
                f"{name} ({len(own)} runs)",
                against(values(own, "mean_speed"), speed),
                against([each / 60 for each in values(own, "tawaf_time")], minutes),
                against(values(own, "implied"), hourly),
                against(values(own, "circling"), circling),
            ]
        )
    table(["Crowd", "Speed, m/s", "Tawaf, min", "`circling` / `tawaf_time`, an hour", "Circling"], rows)
    rows = []
    for name in (*CURTIS, "pedflow", "social-force"):
        own = runs[name]
        stays = values(own, "time_in_system")
        little = "none" if None in stays else f"{np.mean([3600 * 35_000 / each for each in stays]):,.0f}"
        sectors = np.mean([[each["speed"] for each in run.levels["ground"].speed_by_sector] for run in own], axis=0)
        rows.append(
            [
                name if name in CURTIS else f"mixed, `{name}`",
                f"{np.mean(values(own, 'throughput')):,.0f}",
                little,
                f"{sum(each.steady for each in own)} of {len(own)}",
                f"{np.mean(values(own, 'mean_speed')):.2f}",
                " to ".join(dict.fromkeys(f"{end(values(own, 'peak_density')):.1f}" for end in (min, max))),
                f"{sectors[0]:.3f}",
                f"{sectors[1:].min():.3f} to {sectors[1:].max():.3f}",
            ]
        )
    prose("""The model is `orca` unless named. Counts are per hour, and speeds in m/s. The paper's peak density is
7.3/m², at one moment.""")
    header = ["Crowd", "Counted at the exits", "Head count / time in system", "Steady", "Speed", "Peak, 1/m²"]
    table([*header, "Start sector", "Other sectors"], rows)
    mixed = [scene("35,000 pilgrims, orca", studies["mixed"], runs["mixed"][0])]
    save("tawaf-maps.png", figures.maps(mixed))
    save("tawaf-profiles.png", figures.profiles(mixed, runs["mixed"][0].warm_up))
    print("![Density and speed on the ground floor](tawaf-maps.png)\n")
    print("![Speed by sector, by distance and against time](tawaf-profiles.png)\n")


def vacancy(study: Study, runs: list[TawafRun]) -> list[float]:
    """The mean density on each circle of columns, between the columns."""
    level, density = design_of(study).levels["ground"].geometry, runs[0].levels["ground"].maps.density
    radii = np.hypot(level.x, level.y)
    return [density[level.is_floor & (np.abs(radii - radius) < 0.4)].mean() for radius in (35.5, 46.5)]


def columns(studies: dict[str, Study], runs: dict[str, list[TawafRun]]) -> None:
    prose(f"""## With and without columns

There are two circles of 48 columns, each 1 m across, at radii of 35.5 and 46.5 m. That layout is our reconstruction,
and nothing was tuned to these figures. The busy floor is the example's, on {SEEDS} common seeds. The sparse floor has
6,000 pilgrims who hardly press inward (`radial_weight = 0.02`), so that they walk as far out as the columns. It is one
run of 1,800 s.""")
    rows = []
    for name in ("throughput", "mean_speed", "tawaf_time", "peak_density"):
        bare, with_columns = values(runs["bare"], name), values(runs["columns"], name)
        change = percent(paired_gain(bare, with_columns, maximised=True), "")
        rows.append([f"`{name}`", figure(estimate(bare)), figure(estimate(with_columns)), change])
    table(["Busy floor", "Without", "With", "Change (95 % interval)"], rows)
    rows = []
    for caption, without, with_columns in (("Sparse", "sparse", "sparse columns"), ("Busy", "bare", "columns")):
        pairs = zip(
            vacancy(studies[with_columns], runs[without]),
            vacancy(studies[with_columns], runs[with_columns]),
            strict=True,
        )
        rows.append([caption, *(f"{before:.2f} to {after:.2f} ({after / before - 1:+.0%})" for before, after in pairs)])
    print("Density in a band 0.8 m wide along each circle of columns, without and with them, in persons/m²:\n")
    table(["Floor", "At 35.5 m", "At 46.5 m"], rows)
    captions = {"sparse": "Sparse, without columns", "sparse columns": "Sparse, with columns"}
    save("tawaf-columns.png", figures.densities([scene(text, studies[k], runs[k][0]) for k, text in captions.items()]))
    print("![The empty bands behind the columns](tawaf-columns.png)")


if __name__ == "__main__":
    mixed = crowdhive.load("tawaf")
    with_columns = parse(mixed.to_toml() + COLUMNS)
    plan = {"mixed": (mixed, SEEDS), "columns": (with_columns, SEEDS)}
    for only in ("young-men", "old-women"):
        plan[only] = mixed.with_values({f"{name}.share": int(name == only) for name in CLASSES}), 2
    plan |= {model: (mixed.with_model(model), 1) for model in ("pedflow", "social-force")}
    plan |= {"sparse": (mixed.with_values(SPARSE), 1), "sparse columns": (with_columns.with_values(SPARSE), 1)}
    tasks = [(name, seed) for name, (_, seeds) in plan.items() for seed in range(1, seeds + 1)]
    done = Parallel(-1)(delayed(run)(plan[name][0], seed) for name, seed in tasks)
    runs = {name: [result for (own, _), result in zip(tasks, done, strict=True) if own == name] for name in plan}
    studies = {name: study for name, (study, _) in plan.items()}
    runs["bare"] = runs["mixed"]
    prose(f"""# The Tawaf on the ground floor

Made by `python benchmarks/tawaf.py` on {machine()}.

## Beside Curtis et al.

The example `tawaf` has 35,000 pilgrims. Each run lasts an hour, and is measured in its second half. Brackets hold
95 % confidence intervals.

**Tuned:** the mixed crowd's row, its peak density and its slowest sector. To match them, we adjusted five constants of
`orca`, the shape of a lap, the radial weight, the aversion to crowding, how steeply pilgrims spiral out, the length of
the queue for the Stone, and the orientation of the courtyard. The paper gives none of these. **Predicted:** the two
crowds of a single class, the effect of columns, and the other two models, which are tuned to
[the ring](mobile-mataf.md). The paper's figures are themselves from a simulation.""")
    with style.figure_style():
        curtis(studies, runs)
        columns(studies, runs)
