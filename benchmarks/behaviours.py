"""The papers' demonstrations of behaviour. Prints results/behaviours.md, and draws beside it.

python benchmarks/behaviours.py > results/behaviours.md
"""

from pathlib import Path

import numpy as np
import shapely
from markdown_tables import prose, table
from matplotlib.figure import Figure
from routing_speed import ROUTINGS, lecture_hall

import crowdhive
from crowdhive.reports.plotting import printing, style
from crowdhive.reports.sentences.wording import figure
from optimizer.statistics import estimate
from problems.validation import demonstrations as showcases
from problems.validation.experiments import two_way_corridor
from problems.validation.scenarios import sampled_run

SEEDS = range(20)
RESULTS = Path(__file__).parent.parent / "results"
MODELS = ("magnetic", "social-force", "pedflow", "orca")
_SECOND_GROUP, _FAST = slice(25, 50), 50  # ids on the walkway


def save(name: str, drawn: Figure) -> None:
    (RESULTS / name).write_bytes(printing.png(drawn))


def wake(case: str) -> np.ndarray:
    """Where fast walkers were from the fifth second, as seen from the middle of the rear group, with its people."""
    scenario, fast, group = showcases.walkway(case), [], []
    for seed in SEEDS:
        _, samples, places = sampled_run(scenario, seed, 1)
        for second in range(5, showcases.WALKWAY_SECONDS + 1):
            now = samples["frame"] == second
            by_id = places[now][np.argsort(samples["id"][now])]
            middle = by_id[_SECOND_GROUP].mean(axis=0)
            fast.append(by_id[_FAST:] - middle)
            group.append(by_id[_SECOND_GROUP] - middle)
    edges = np.arange(-10, 14.1, 0.5), np.arange(-4.5, 8.6, 0.5)
    return np.array([np.histogram2d(*np.concatenate(each).T, edges)[0].T / len(each) / 0.25 for each in (fast, group)])


def walkway() -> None:
    prose(f"""## Looking ahead on a walkway

This follows Shuaib, Alia and Zainuddin, with the example `walkway` under `social-force`. The figures are the efficiency
of motion (their eq. 18) of all walkers over the first {showcases.WALKWAY_SECONDS} s, as means of {len(SEEDS)} seeds.
Each change is the difference from the plain case on the same seeds.""")
    columns = [
        {case: np.array(showcases.walkway_efficiency(case, SEEDS, excitement)) for case in showcases.WALKWAY_CASES}
        for excitement in (1, 0)
    ]
    drawn, rows = Figure(figsize=(style.WIDTH, 5.6)), []
    panels = drawn.subplots(2, 2, sharex=True, sharey=True)
    for case, axes in zip(showcases.WALKWAY_CASES, panels.ravel(), strict=True):
        (fast, group), extent, cells = wake(case), (-10, 14, -4.5, 8.5), [case]
        image = axes.imshow(fast, "Blues", origin="lower", extent=extent, vmin=0, vmax=0.9)
        axes.contour(group, [0.5], colors=style.RED, origin="lower", extent=extent)
        axes.set_title(case)
        for column in columns:
            change = estimate((column[case] - column["Plain"]).tolist())
            cells += [
                figure(estimate(column[case].tolist())),
                f"{change.mean:+.3f} ± {change.high - change.mean:.3f}" * (case != "Plain"),
            ]
        rows.append([*cells, f"{fast[7:11, 25:29].mean():.2f}"])
    drawn.supxlabel("Metres behind the middle of the rear group (outlined); all walk to the left", fontsize=10)
    drawn.supylabel("Metres across", fontsize=10)
    drawn.colorbar(image, ax=panels, label="Fast walkers per m²", shrink=0.8)
    save("wake.png", drawn)
    table(
        ["Case", "Excitement 1", "Change", "Excitement 0", "Change", "Fast walkers per m² just behind the group"], rows
    )
    prose("""![The wake behind a slow group in the four cases](wake.png)

The paper finds that prediction raises efficiency, and more so with a perception of 4 m. In our runs it does so only
when people can become excited, and 4 m is hardly better than 2 m. The reason is that congestion which people foresee
excites them (eq. 15), excited people walk faster than their free speed (eq. 12), and eq. 18 counts that as efficiency.
With an excitement of 0 they still turn aside, and the detours cost more than they save. With prediction, the space
behind the slow groups empties, as in the paper.

The paper models a wider perception by a repulsion of longer range. In our model, perception only moves the area that
people look at. People act on a difference in density only if it is at least 0.4 persons/m². That threshold is our own,
and was chosen on this example so that they do not zigzag after every random gap.""")


def six_rooms() -> None:
    print("""## With routes and without

This follows Table 2 of Selamat et al., with six people in the example `six-rooms` under `magnetic`. In the paper, the
people leave in 11.5 to 12.2 s with route finding, and never leave without it. The paper gives no layout or speeds. Our
layout has a 15 m corridor, and our speeds are 1.34 ± 0.26 m/s.
""")
    routed, straight = (showcases.six_walkers(routing, range(1, 6)) for routing in ("shortest", "straight"))
    rows = [
        [number, f"{one.evacuated} of 6 out, in {one.duration:.1f} s", f"{other.evacuated} of 6 out; {other.ending}"]
        for number, (one, other) in enumerate(zip(routed, straight, strict=True), 1)
    ]
    table(["Seed", "With routes", "Heading straight for the exit"], rows)


def patterns() -> None:
    print("""## Lanes, counterflow and corner hugging

Lane order measures how far two opposing streams have sorted themselves into lanes. It is 0 if they are fully mixed,
and 1 if everyone in a lane walks the same way. It is taken at 1 person/m² in a corridor 3.6 m wide. The bend is 4 m
wide, and 30 people walk round it. All figures are means of 10 seeds.
""")
    rows = []
    for model in MODELS:
        first, last = np.mean([showcases.lane_order(model, seed) for seed in range(10)], axis=0)
        inner = np.mean([showcases.inner_share(model, seed) for seed in range(10)])
        rows.append([f"`{model}`", f"{first:.2f}", f"{last:.2f}", f"{inner:.0%}"])
    table(["Model", "Lane order at the start", "after 20 s", "In the inner half of the bend"], rows)
    drawn = Figure(figsize=(style.WIDTH, 3.4))
    lanes, corner = drawn.subplots(1, 2, width_ratios=(3, 2))
    scenario = two_way_corridor(1.0, "magnetic")
    _, samples, places = sampled_run(scenario, 0, 10)
    for way, colour, marker in ((1, style.BLUE, ">"), (-1, style.ORANGE, "<")):
        theirs = samples["ex"] * way > 0
        lanes.plot(*places[theirs & (samples["frame"] > 190)].T, ".", color=colour, markersize=1.5)
        lanes.plot(*places[theirs & (samples["frame"] == 200)].T, marker, color=colour)
    lanes.set(xlim=(42, 58), ylim=(0, 3.6), aspect=1, xlabel="x (m)", ylabel="y (m)", title="Counterflow after 20 s")
    scenario = showcases.bend("magnetic")
    floor = scenario.building.frame.world_shape(scenario.layout.walkable)
    corner.plot(*shapely.get_coordinates(floor.boundary).T, color="black")
    corner.set(aspect=1, xlabel="x (m)", ylabel="y (m)")
    corner.plot(*sampled_run(scenario, 0, 10)[2].T, ".", color=style.BLUE, markersize=0.6)
    corner.set_title("Paths round a bend")
    save("magnetic.png", drawn)
    print("![Lanes and corner hugging under magnetic](magnetic.png)\n")


def routing() -> None:
    prose("## Routing\n\nThe evacuation time in seconds of each example's baseline and of a lecture hall, on 50 seeds.")
    studies = {f"`{name}`": crowdhive.load(name) for name in ("hall", "factory", "foyer", "four-rooms", "six-rooms")}
    rows = []
    for name, study in (studies | {"400 seats, three aisles": lecture_hall()}).items():
        routed = (study.with_values({"simulation.routing": each}) for each in ROUTINGS)
        times = (crowdhive.simulate(each, runs=50, measures=["evacuation_time"], jobs=1).summary for each in routed)
        rows.append([name, *(figure(each["evacuation_time"]) for each in times)])
    table(["Study", *(f"`{each}`" for each in ROUTINGS)], rows)


if __name__ == "__main__":
    print("""# Behaviours

Made by `python benchmarks/behaviours.py`. The layouts are our own reconstructions, and none of these
behaviours has been checked against measured data. Brackets hold 95 % confidence intervals.
""")
    with style.figure_style():
        for section in (walkway, six_rooms, patterns, routing):
            section()
