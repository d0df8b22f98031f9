"""Stairs against measurements and standards, and what storeys cost. Prints results/stairs.md.

python benchmarks/stairs.py > results/stairs.md
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from markdown_tables import prose, table

import crowdhive
from problems.evacuation.scenario import Scenario
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.validation import stair_experiments as stairs
from problems.validation.cases import mean_time
from problems.validation.stair_cases import STAIR_CASES

MODELS, SEEDS, WIDTHS = ("social-force", "orca", "magnetic", "pedflow"), range(101, 106), (1.0, 1.2, 1.5, 2.0)
ROUNDS, WINDOW, PER_STOREY = 5, 200, 257


def saturated(model: str, shape: str, width: float, is_down: bool, population: str) -> float:
    crowd = {"count": round(130 * stairs.effective_width(width)), "population": population}
    scenario = {
        "Straight": lambda: stairs.straight_stair(model, width, 6.0, is_down, crowd, room=14.0),
        "Dog-leg": lambda: stairs.office(model, 2, width, crowd, is_down=is_down),
        "Dog-leg, three storeys merging": lambda: stairs.office(
            model, 4, width, crowd | {"count": crowd["count"] // 2}, is_down=is_down
        ),
    }[shape]()
    return float(np.mean([stairs.specific_flow(scenario, seed) for seed in SEEDS]))


def marked(value: float, low: float, high: float, text: str) -> str:
    return text if low <= value <= high else f"**{text}**"


def flows() -> None:
    print("""## Flow on a saturated stair

The figures are specific flows, in persons/s per metre of effective width (the clear width less 0.3 m). Each cell gives
the flow down and then the flow up. They are counted over the middle 80 % of people, on steps of 178 by 279 mm. The aim
is 0.9 to 1.3 going down, and less going up. Each model has five constants for stairs, which were **tuned** to this
table on other seeds. Figures that miss the aim are in bold.
""")
    rows = []
    for model, population in [(MODELS[0], "design-code"), *((model, "default") for model in MODELS)]:
        for shape in ("Straight", "Dog-leg", "Dog-leg, three storeys merging"):
            pairs = [[saturated(model, shape, width, way, population) for way in (True, False)] for width in WIDTHS]
            cells = [
                f"{marked(down, *stairs.SATURATED_DOWN, f'{down:.2f}')}, {marked(up, 0, down, f'{up:.2f}')}"
                for down, up in pairs
            ]
            rows.append([f"`{model}`, {population}", shape, *cells])
    table(["People", "Stair", *(f"{width} m" for width in WIDTHS)], rows[3:6] + rows[:3] + rows[6:])


def merging() -> None:
    print("""## Merging at a landing

One queue waits on a floor and another on the stair above it. The table gives the floor's share of the merged flow. The
aim is 35 to 65 %. The gap that people keep on landings was **tuned** to this.
""")
    rows = []
    for model in MODELS:
        offices = [
            stairs.office(model, 3, width, {"count": 120, "population": population})
            for population in ("default", "design-code")
            for width in (1.2, 1.8)
        ]
        shares = [100 * np.mean([stairs.merging_share(each, seed) for seed in SEEDS]) for each in offices]
        rows.append([f"`{model}`", *(marked(share, 35, 65, f"{share:.0f} %") for share in shares)])
    table(["Model", "Default, 1.2 m", "1.8 m", "Design-code, 1.2 m", "1.8 m"], rows)


def whole_buildings() -> None:
    print("""## Whole buildings

These are evacuation times with the `design-code` population, and the aim is to be within 20 % of the source. SFPE's
example has 300 people on each of eight storeys, and two stairs of 1.12 m that each end in a door of 0.914 m. We
simulate one of the two stairs. For Pauls's formula we simulate an office of ten storeys with a stair of 1.2 m, in which
everyone starts after 41 s. The floor plans are our own. The specific flow above was tuned towards 1.15 so that both
sources would be met, so these figures are **not independent** of the tuning.
""")
    cases: list[tuple[str, float, Callable[[str], Scenario]]] = [
        ("SFPE's example", stairs.SFPE_EXAMPLE, stairs.sfpe_example)
    ]
    cases += [
        (f"Pauls, {p} people a metre", stairs.pauls_time(p), lambda model, p=p: stairs.pauls_office(model, p))
        for p in (200, 400, 800)
    ]
    rows = []
    for name, target, build in cases:
        times = [mean_time(build(model), SEEDS[:2]) for model in MODELS]
        rows.append(
            [
                name,
                f"{target:,.0f} s",
                *(
                    marked(each / target, 0.8, 1.2, f"{each:,.0f} s ({100 * (each / target - 1):+.0f} %)")
                    for each in times
                ),
            ]
        )
    table(["Case", "Source", *(f"`{model}`" for model in MODELS)], rows)


def cases() -> None:
    prose("## Verification cases\n\nThese are part of `crowdhive validate`. IMO 2 and 3 are the same as RiMEA 2 and 3.")
    rows = []
    for name, case in ((name, case) for name, case in STAIR_CASES.items() if name not in ("IMO 2", "IMO 3")):
        found = {model: case.run(model, SEEDS) for model in MODELS}
        failing = ", ".join(f"**`{model}`**" for model, (passes, _) in found.items() if not passes)
        rows.append([name, case.demand, found[MODELS[0]][1], failing or "none"])
    table(["Case", "Demand", f"`{MODELS[0]}`", "Models that fail"], rows)


def tower(storeys: int, has_stairs: bool = True) -> Scenario:
    """Storeys of 30 by 15 m with two stairs. Without stairs: one storey, with exits that pass as many as they do."""
    names, outline = [str(number) for number in range(storeys)], [[0, 0], [30, 0], [30, 15], [0, 15]]
    study: dict = {"simulation": {"time_limit": WINDOW}, "plan": {"outline": outline}, "crowd": [{"count": PER_STOREY}]}
    study["exit"] = [{"along": [[x, 6], [x, 9]], "width": 0.6} for x in (0, 30)]
    if has_stairs:
        paths = [[22, 2], [25, 2], [25, 3.3], [22, 3.3]], [[8, 12], [5, 12], [5, 10.7], [8, 10.7]]
        plan = study.pop("plan")
        study["storey"] = [{"name": name, "elevation": 3.5 * at, "plan": plan} for at, name in enumerate(names)]
        study["stair"] = [{"storeys": names, "path": path, "width": 1.2} for path in paths]
        study["exit"], study["crowd"][0]["storey"] = [{"along": [[10, 0], [13, 0]]}], names[1:]
    return ScenarioBuilder(crowdhive.load(study)).baseline


def nanoseconds(scenario: Scenario, runs: int) -> float:
    start = time.process_time()
    steps = sum(run.agent_steps for run in scenario.run_each(range(runs), ()))
    return 1e9 * (time.process_time() - start) / steps


def costs() -> None:
    scenarios = {"One floor": (tower(1, False), 30), "4 storeys": (tower(4), 4), "40 storeys": (tower(40), 1)}
    rounds = [[nanoseconds(*each) for each in scenarios.values()] for _ in range(ROUNDS)]
    one, four, forty = np.min(rounds, axis=0)
    memory = subprocess.run([sys.executable, __file__, "memory"], capture_output=True, text=True, check=True).stdout
    prose(f"""## Cost

The table gives the CPU time to move one person by one time step (an agent-step), on one thread and with the default
settings. Each time is the least of {ROUNDS} rounds that alternate between the buildings. Each upper storey holds
{PER_STOREY} people, so 40 storeys hold 10,023. The first {WINDOW} s of the evacuation are timed. "One floor" is a
single such storey, with two exits.""")
    rows = [
        ["4 storeys against one floor", f"{four:.0f} and {one:.0f} ns", f"{four / one:.2f}", "1.5"],
        ["40 storeys against 4", f"{forty:.0f} and {four:.0f} ns", f"{forty / four:.2f}", "1.3"],
    ]
    table(["Comparison", "An agent-step", "Ratio", "Aim"], rows)
    print(f"{memory.strip()} The aim is under 1,000 MB.")


def memory() -> None:
    scenario = ScenarioBuilder(tower(40).study.with_values({"simulation.time_limit": 20_000})).baseline
    seconds = scenario.run(1, ["evacuation_time"]).measures["evacuation_time"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"All 40 storeys empty in {seconds:,.0f} s, and simulating that takes {peak:,.0f} MB of memory.")


if __name__ == "__main__" and sys.argv[1:]:
    globals()[sys.argv[1]]()
elif __name__ == "__main__":
    prose(f"""# Stairs

Made by `python benchmarks/stairs.py`. Figures are means of {len(SEEDS)} runs, or of 2 runs for whole buildings. All
sources were read second-hand. [Free speeds on stairs](../docs/storeys.md#people-on-stairs) are inputs to the models. No
figure here is an independent test of the models. Counterflow on stairs, crowds with slow people, and ramps have not
been checked.""")
    for section in (flows, merging, whole_buildings, cases, costs):
        section()
