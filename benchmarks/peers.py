"""What Crowdhive is timed against: JuPedSim, pymoo driving JuPedSim, and RVO2."""

import time
from contextlib import suppress
from typing import NamedTuple

import jupedsim
import numpy as np
import pyrvo
import shapely
from joblib import Parallel, delayed
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from problems.evacuation.scenario import Scenario
from problems.kinds import design_of
from problems.objective import space_of
from problems.study.errors import Unbuildable
from problems.study.study import Study

RADIUS, TIME_GAP = 0.15, 0.7  # m and s: with these its speed model passes as many people through a door as ours
_PORCH = 1.0  # m of floor added beyond each exit, since its exits are areas
_POPULATION = 12
_LONGEST = 300  # s simulated in a search
NEIGHBOURS, RANGE, DENSITY = 10, 1.0, 4.0  # of RVO2: how many, within how many m, at how many persons/m²


class Walking(NamedTuple):
    model: type
    agent: type
    step: float  # s
    traits: dict[str, float]


DEFAULT_SPEED_MODEL = Walking(
    jupedsim.CollisionFreeSpeedModel, jupedsim.CollisionFreeSpeedModelAgentParameters, 0.05, {}
)
SPEED_MODEL = DEFAULT_SPEED_MODEL._replace(traits={"time_gap": TIME_GAP, "radius": RADIUS})
FORCE_MODEL = Walking(jupedsim.SocialForceModel, jupedsim.SocialForceModelAgentParameters, 0.01, {"radius": RADIUS})


def rebuilt(design: Scenario, seed: int, walking: Walking = SPEED_MODEL) -> jupedsim.Simulation:
    """Our floor and our people in JuPedSim, each bound for the exit that is nearest on foot."""
    lines = [exit_.lines[0] for exit_ in design.layout.exit_shapes if exit_.lines]
    porches = [line.buffer(-_PORCH, single_sided=True).union(line.buffer(0.01, cap_style="flat")) for line in lines]
    floor = max(shapely.get_parts(shapely.union_all([design.layout.walkable, *porches])), key=lambda part: part.area)
    floor = floor.simplify(1e-3)
    simulation = jupedsim.Simulation(model=walking.model(), geometry=floor, dt=walking.step)
    areas = [line.offset_curve(-0.2).buffer(0.3 - _PORCH, single_sided=True) for line in lines]
    stages = [simulation.add_exit_stage(area) for area in areas]
    journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
    routing, goals = jupedsim.RoutingEngine(floor), [area.centroid.coords[0] for area in areas]
    waiting = list(range(sum(design.records)))
    while waiting:  # its default bodies are wider than some of ours, so those whom it refuses are placed again
        people, refused, seed = design.people(seed)[["x", "y", "speed"]].tolist(), [], seed + 1
        for person in waiting:
            x, y, speed = people[person]
            network = [shapely.LineString(routing.compute_waypoints((x, y), goal)).length for goal in goals]
            exit_ = int(np.argmin(network))
            own = {"position": (x, y), "desired_speed": speed, "journey_id": journeys[exit_], "stage_id": stages[exit_]}
            try:
                simulation.add_agent(walking.agent(**own, **walking.traits))
            except RuntimeError:
                refused.append(person)
        waiting = refused
    return simulation


def step_through(simulation: jupedsim.Simulation, limit: float) -> int:
    """Until it is empty, `limit` seconds are simulated, or it aborts. Returns the agent-steps."""
    steps = 0
    with suppress(RuntimeError):  # its force model may fling someone through a wall
        while simulation.agent_count() and simulation.elapsed_time() < limit:
            steps += simulation.agent_count()
            simulation.iterate()
    return steps


def _evacuation_time(study: Study, x: np.ndarray) -> float | None:
    """None if the design cannot be built."""
    try:
        simulation = rebuilt(design_of(study, tuple(x.tolist())).drawn, seed=1)
    except Unbuildable:
        return None
    step_through(simulation, _LONGEST)
    return simulation.elapsed_time()


def search(study: Study, generations: int, jobs: int) -> int:
    """pymoo's genetic algorithm, a generation at a time on a pool of processes. Returns the simulations made."""
    space, found = space_of(study), list[float | None]()

    class Layouts(Problem):
        def _evaluate(self, designs: np.ndarray, out: dict[str, np.ndarray]) -> None:
            found.extend(Parallel(jobs)(delayed(_evacuation_time)(study, x) for x in space.repair(designs)))
            out["F"] = np.array([each or _LONGEST for each in found[-len(designs) :]])

    minimize(Layouts(space.size, xl=space.low, xu=space.high), GA(_POPULATION), ("n_gen", generations), seed=1)
    return sum(each is not None for each in found)


def rvo2_step(people: int, steps: int) -> float:
    """CPU seconds per agent-step of `do_step`, after the first ten, for a lattice that walks round its middle."""
    rng, simulator, side = np.random.default_rng(0), pyrvo.RVOSimulator(), int(np.ceil(people**0.5))
    simulator.set_time_step(0.1)
    lattice = np.mgrid[:side, :side].reshape(2, -1).T[:people] - side / 2 + 0.25
    for x, y in (lattice / DENSITY**0.5 + rng.uniform(-0.05, 0.05, lattice.shape)).tolist():
        pace = rng.normal(0.9, 0.15) / np.hypot(x, y)
        index = simulator.add_agent((x, y), RANGE, NEIGHBOURS, 0.45, 0.45, 0.19, 1.2, (0.0, 0.0))
        simulator.set_agent_pref_velocity(index, (-pace * y, pace * x))
    for count in (10, steps):
        started = time.process_time()
        for _ in range(count):
            simulator.do_step()
    return (time.process_time() - started) / (people * steps)
