"""Time an evacuation beside JuPedSim, on one thread. Prints results/speed.md.

python benchmarks/speed.py > results/speed.md
"""

import time
from collections.abc import Callable
from statistics import median

import jupedsim
import numpy as np
import shapely
from markdown_tables import machine, table

import crowdhive
from problems.evacuation import Evacuation, Scenario
from problems.experiments import square_room
from simcore.models import MODELS

# People, side and door (m), our runs, the peer's runs, and the seconds simulated at most.
ROOMS = [(64, 12, 1, 300, 2, 600), (1000, 25, 2, 5, 1, 600), (10_000, 72, 2, 2, 1, 30)]
PEER_STEP = 0.05  # s
PEER_RADIUS = 0.2  # m, its default
REPEATS, MODEL_REPEATS = 3, 5


def ours(room: Scenario, runs: int, limit: float) -> float:
    """Person-seconds, through the public function: placement and all."""
    study = room.evacuation.study.with_values({"simulation.time_limit": limit})
    result = crowdhive.simulate(study, runs=runs, measures=["evacuation_time"], jobs=1)
    return sum(run.person_seconds for run in result.runs)


def peer(people: int, side: float, door: float, seed: int) -> jupedsim.Simulation:
    low, high = (side - door) / 2, (side + door) / 2
    floor = shapely.box(0, 0, side, side).union(shapely.box(side, low, side + 1, high))
    simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=floor, dt=PEER_STEP)
    way_out = simulation.add_exit_stage(shapely.box(side + 0.2, low, side + 1, high))
    journey = simulation.add_journey(jupedsim.JourneyDescription([way_out]))
    roomy = square_room(people, side, door).evacuation.study.with_values({"crowd-1.radius": PEER_RADIUS + 0.01})
    scenario = Evacuation(roomy).baseline
    crowd = scenario.people(seed)
    places = scenario.evacuation.building.frame.places(crowd)
    for place, speed in zip(places.tolist(), crowd["speed"].tolist(), strict=True):
        simulation.add_agent(
            jupedsim.CollisionFreeSpeedModelAgentParameters(
                journey_id=journey, stage_id=way_out, position=tuple(place), desired_speed=speed
            )
        )
    return simulation


def step_through(simulations: list[jupedsim.Simulation], limit: float) -> float:
    """Person-seconds; the peer's set-up is not timed."""
    steps = 0
    for simulation in simulations:
        while simulation.agent_count() and simulation.elapsed_time() < limit:
            steps += simulation.agent_count()
            simulation.iterate()
    return steps * PEER_STEP


def rate(work: Callable[..., float], *arguments: object) -> float:
    started = time.process_time()
    return work(*arguments) / (time.process_time() - started)


def step_cost(room: Scenario, runs: int) -> float:
    """CPU nanoseconds per agent-step."""
    room.run(0, ())
    return 1e9 / rate(lambda: sum(room.run(seed, ()).agent_steps for seed in range(runs)))


def models() -> None:
    print(f"""## The models

CPU time per agent-step as a ratio to `social-force` in the same repeat, and in nanoseconds; medians of
{MODEL_REPEATS} repeats, in the first two rooms, for at most 60 s. `helbing` takes twenty steps for each of the others'.
""")
    columns = []
    for people, side, door, runs, *_ in ROOMS[:2]:
        studies = (square_room(people, side, door, name).evacuation.study for name in MODELS)
        rooms = [Evacuation(study.with_values({"simulation.time_limit": 60})).baseline for study in studies]
        shares = [max(1, round(runs / 3 * room.time_step / 0.1)) for room in rooms]
        costs = np.array([list(map(step_cost, rooms, shares)) for _ in range(MODEL_REPEATS)])
        ratios = np.median(costs / costs[:, :1], axis=0)
        columns.append(
            [f"{ratio:.2f} ({cost:.0f} ns)" for ratio, cost in zip(ratios, np.median(costs, axis=0), strict=True)]
        )
    table(["Model", "64 people", "1,000 people"], zip((f"`{name}`" for name in MODELS), *columns, strict=True))


if __name__ == "__main__":
    ours(square_room(1, 2, 1), 1, 10)
    rows = []
    for people, side, door, runs, peer_runs, limit in ROOMS:
        pairs = [
            (
                rate(ours, square_room(people, side, door), runs, limit),
                rate(step_through, [peer(people, side, door, seed) for seed in range(peer_runs)], limit),
            )
            for _ in range(REPEATS)
        ]
        fast, slow = (median(each) for each in zip(*pairs, strict=True))
        ratios = sorted(one / other for one, other in pairs)
        spread = f"**{median(ratios):.0f}×** ({ratios[0]:.0f} to {ratios[-1]:.0f})"
        span = "to the end" if limit > 100 else f"first {limit} s"
        rows.append([f"{people:,}", f"{side} m, {door} m", span, f"{fast:,.0f}", f"{slow:,.0f}", spread])
    print(f"""# Speed beside JuPedSim

Made by `python benchmarks/speed.py` on {machine("jupedsim")}.

A square room with one door, on one thread, in simulated person-seconds per CPU second; the median of {REPEATS}
repeats that alternate the two. Ours is `crowdhive.simulate` with `social-force` at its 0.1 s step, measuring
evacuation time alone, placement included and compiling aside. The peer is the collision-free speed model at
{PEER_STEP} s with its default constants and our spread of speeds, its set-up aside. [walking.md](walking.md) shows what
halving our step changes. The peer would need hours to empty the largest room, so both stop early there.
""")
    table(["People", "Room, door", "Simulated", "Crowdhive", "JuPedSim", "Ratio"], rows)
    models()
