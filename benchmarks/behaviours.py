"""The papers' demonstrations of behaviour. Prints results/behaviours.md, and draws beside it.

python benchmarks/behaviours.py > results/behaviours.md
"""

from pathlib import Path

import numpy as np
import shapely
from markdown_tables import table
from matplotlib.figure import Figure
from routing_speed import ROUTINGS, lecture_hall

import crowdhive
from crowdhive.reports.plotting import printing, style
from crowdhive.reports.sentences.wording import figure
from optimizer.statistics import estimate
from problems.validation import demonstrations as showcases
from problems.validation.experiments import two_way_corridor, watch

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
        _, samples, places = watch(scenario, seed, 1)
        for second in range(5, showcases.WALKWAY_SECONDS + 1):
            now = samples["frame"] == second
            by_id = places[now][np.argsort(samples["id"][now])]
            middle = by_id[_SECOND_GROUP].mean(axis=0)
            fast.append(by_id[_FAST:] - middle)
            group.append(by_id[_SECOND_GROUP] - middle)
    edges = np.arange(-10, 14.1, 0.5), np.arange(-4.5, 8.6, 0.5)
    return np.array([np.histogram2d(*np.concatenate(each).T, edges)[0].T / len(each) / 0.25 for each in (fast, group)])


def walkway() -> None:
    print(f"""## Looking ahead on a walkway

After Shuaib, Alia and Zainuddin. The example `walkway` under `social-force`: efficiency of motion (eq. 18) of everyone
over the first {showcases.WALKWAY_SECONDS} s, as means of {len(SEEDS)} seeds. Changes are from the plain case, paired
by seed.
""")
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
    print("""![The wake behind a slow group in the four cases](wake.png)

The paper finds that prediction raises efficiency, and more so at 4 m. Here it does so only with excitement, and 4 m is
hardly better than 2 m. By eq. 15, what people foresee excites them, and by eq. 12 that makes them walk faster than
their free speed, which eq. 18 counts as efficiency. With an excitement of 0 they still turn, and the detours cost
more than they save. With prediction the wake behind the groups empties, as in the paper.

The paper widens perception by a longer repulsion; here it only moves the area that is investigated. The least
difference in density that people act on, 0.4 persons/m², is ours, and was chosen on this example so that they do not
zigzag after chance gaps.
""")


def six_rooms() -> None:
    print("""## With routes and without

Table 2 of Selamat et al.: six people in `six-rooms`, under `magnetic`. The paper's take 11.5 to 12.2 s with routes, and
never finish without. Its layout and speeds are not given; ours has a 15 m corridor and speeds of 1.34 ± 0.26 m/s.
""")
    routed, straight = (showcases.six_walkers(routing, range(1, 6)) for routing in ("shortest", "straight"))
    rows = [
        [number, f"{one.evacuated} of 6 out, in {one.duration:.1f} s", f"{other.evacuated} of 6 out; {other.ending}"]
        for number, (one, other) in enumerate(zip(routed, straight, strict=True), 1)
    ]
    table(["Seed", "With routes", "Heading straight for the exit"], rows)


def patterns() -> None:
    print("""## Lanes, counterflow and corner hugging

Lane order is 0 if those in line with someone go either way, and 1 if all go their way; here at 1 person/m² in a 3.6 m
corridor. The bend is 4 m wide, with 30 people. Means of 10 seeds.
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
    _, samples, places = watch(scenario, 0, 10)
    for way, colour, marker in ((1, style.BLUE, ">"), (-1, style.ORANGE, "<")):
        theirs = samples["ex"] * way > 0
        lanes.plot(*places[theirs & (samples["frame"] > 190)].T, ".", color=colour, markersize=1.5)
        lanes.plot(*places[theirs & (samples["frame"] == 200)].T, marker, color=colour)
    lanes.set(xlim=(42, 58), ylim=(0, 3.6), aspect=1, xlabel="x (m)", ylabel="y (m)", title="Counterflow after 20 s")
    scenario = showcases.bend("magnetic")
    floor = scenario.building.frame.world_shape(scenario.layout.walkable)
    corner.plot(*shapely.get_coordinates(floor.boundary).T, color="black")
    corner.set(aspect=1, xlabel="x (m)", ylabel="y (m)")
    corner.plot(*watch(scenario, 0, 10)[2].T, ".", color=style.BLUE, markersize=0.6)
    corner.set_title("Paths round a bend")
    save("magnetic.png", drawn)
    print("![Lanes and corner hugging under magnetic](magnetic.png)\n")


def routing() -> None:
    print(
        "## Routing\n\nEvacuation time in seconds of each example as it stands, and of a lecture hall, on 50 seeds.\n"
    )
    studies = {f"`{name}`": crowdhive.load(name) for name in ("hall", "factory", "foyer", "four-rooms", "six-rooms")}
    rows = []
    for name, study in (studies | {"400 seats, three aisles": lecture_hall()}).items():
        routed = (study.with_values({"simulation.routing": each}) for each in ROUTINGS)
        times = (crowdhive.simulate(each, runs=50, measures=["evacuation_time"], jobs=1).summary for each in routed)
        rows.append([name, *(figure(each["evacuation_time"]) for each in times)])
    table(["Study", *(f"`{each}`" for each in ROUTINGS)], rows)


if __name__ == "__main__":
    print("""# Behaviours

Made by `python benchmarks/behaviours.py`. The layouts are our own reconstructions, and no measured data stand behind
these behaviours. Brackets hold 95 % intervals.
""")
    with style.figure_style():
        for section in (walkway, six_rooms, patterns, routing):
            section()
