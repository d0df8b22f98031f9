"""What route choice costs, as ratios to `shortest` in the same run. It is a section of speed.py, and runs alone too.

CROWDHIVE_PLANS=folder python benchmarks/routing_speed.py
"""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from markdown_tables import prose, table

import crowdhive
from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.loading import parse
from problems.study.study import Study

ROUTINGS = "shortest", "adaptive", "quickest"
REPEATS, SEEDS, AIM = 7, range(3), 1.5
Cost = Callable[[], float]


def lecture_hall() -> Study:
    """400 seats in 20 rows, with two side aisles that lead to the exits and a centre aisle that is a detour."""
    rows, text = [4 + 0.9 * row for row in range(20)], "plan.outline = [[0, 0], [15.2, 0], [15.2, 24], [0, 24]]\n"
    for x, y in ((x, y) for y in rows for x in (1.4, 8.3)):
        text += f"[[obstacle]]\noutline = {[[x, y], [x + 5.5, y], [x + 5.5, y + 0.42], [x, y + 0.42]]}\n"
    text += "".join(f"[[exit]]\nalong = [[{x}, 1.2], [{x}, 2.7]]\n" for x in (0, 15.2))
    seats = [[x + 0.55 * seat, y - 0.24] for y in rows for x in (1.675, 8.575) for seat in range(10)]
    return parse(f"{text}[[crowd]]\npositions = {seats}\n")


def stepping(study: Study) -> Cost:
    """CPU ns per agent-step of a design that is already built."""
    scenario = ScenarioBuilder(study).baseline

    def cost() -> float:
        started = time.process_time()
        steps = sum(run.agent_steps for run in scenario.run_each(SEEDS, ["evacuation_time"]))
        return (time.process_time() - started) / steps * 1e9

    return cost


def searching(study: Study, budget: int) -> Cost:
    """CPU ms of a search on one core, with no assumptions and no report."""

    def cost() -> float:
        started = time.process_time()
        crowdhive.optimise(
            study.with_values({"search.assumptions": [], "search.second_opinion": False}), budget=budget, jobs=1
        )
        return (time.process_time() - started) * 1e3

    return cost


def row(work: str, study: Study, cost_of: Callable[[Study], Cost], unit: str, aim: float | None) -> list[str]:
    costs = [cost_of(study.with_values({"simulation.routing": routing})) for routing in ROUTINGS]
    least = np.min([[cost() for cost in costs] for _ in range(REPEATS if cost_of is stepping else 2)], axis=0)
    ratios = [f"{ratio:.2f}×{': **missed**' * bool(aim and ratio > aim)}" for ratio in least[1:] / least[0]]
    return [work, f"{least[0]:,.0f} {unit}", *ratios, f"at most {aim:g}×" if aim else ""]


def rows() -> Iterator[list[str]]:
    plans, each = Path(os.environ["CROWDHIVE_PLANS"]), "ns an agent-step"
    university = crowdhive.load(plans / "university.toml")
    late = university.with_values({f"{crowd.name}.delay": {"uniform": [0, 600]} for crowd in university.spec.crowd})
    yield row("University", university, stepping, each, AIM)
    yield row("Lecture hall", lecture_hall(), stepping, each, AIM)
    yield row("Stadium", crowdhive.load(plans / "stadium.toml"), stepping, each, AIM)
    yield row("University, starting over 10 min", late, stepping, each, None)
    yield row("`six-rooms`, which has no choice", crowdhive.load("six-rooms"), stepping, each, None)
    yield row(
        "A search of 400 on `four-rooms`", crowdhive.load("four-rooms"), partial(searching, budget=400), "ms", None
    )


def route_choice() -> None:
    prose("## Route choice\n\nCPU time on one thread as a ratio to `shortest`: the least of repeats that alternate.")
    table(["Work", *(f"`{routing}`" for routing in ROUTINGS), "Aim"], rows())
    prose("""
Each count of the queues traces every walker's way to an exit, and pauses the step loop; that has not been brought
within the aim. `six-rooms` runs the same code under all three, so its ratios show the noise of this timing.
""")


if __name__ == "__main__":
    route_choice()
