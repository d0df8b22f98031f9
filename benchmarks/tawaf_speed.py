"""Time a whole Tawaf step beside RVO2's bare one. Prints results/tawaf-speed.md.

python benchmarks/tawaf_speed.py > results/tawaf-speed.md
"""

import resource
import subprocess
import sys
import time
from statistics import median

import numpy as np
import pyrvo
from markdown_tables import machine, table

import crowdhive
from problems.proposal import proposal_of

PILGRIMS, DENSITY, RANGE, NEIGHBOURS, STEP = 35_000, 4.0, 1.0, 10, 0.1
SECONDS, PEER_STEPS, REPEATS = 120, 40, 5
UNSURVEYED = ["throughput", "tawaf_time", "mean_speed"]


def ours(model: str = "orca", threads: int = 1, measures: list[str] = UNSURVEYED, people: int = PILGRIMS) -> float:
    """Agent-steps a second, set-up and warm start included."""
    values = {"simulation.time_limit": SECONDS * min(1, PILGRIMS / people), "tawaf.population": people}
    study = crowdhive.load("tawaf").with_values(values)
    started = time.perf_counter()
    (run,) = crowdhive.simulate(study, runs=1, measures=measures, model=model, jobs=threads).runs
    return run.agent_steps / (time.perf_counter() - started)


def peer() -> float:
    """A jittered lattice that walks round its middle. Only `do_step` is timed, after the first ten."""
    rng, simulator, side = np.random.default_rng(0), pyrvo.RVOSimulator(), int(np.ceil(PILGRIMS**0.5))
    simulator.set_time_step(STEP)
    lattice = np.mgrid[:side, :side].reshape(2, -1).T[:PILGRIMS] - side / 2 + 0.25
    for x, y in (lattice / DENSITY**0.5 + rng.uniform(-0.05, 0.05, lattice.shape)).tolist():
        pace = rng.normal(0.9, 0.15) / np.hypot(x, y)
        index = simulator.add_agent((x, y), RANGE, NEIGHBOURS, 0.45, 0.45, 0.19, 1.2, (0.0, 0.0))
        simulator.set_agent_pref_velocity(index, (-pace * y, pace * x))
    for steps in (10, PEER_STEPS):
        started = time.process_time()
        for _ in range(steps):
            simulator.do_step()
    return PILGRIMS * PEER_STEPS / (time.process_time() - started)


def megabytes(seconds: int) -> float:
    """The most that a new process holds."""
    return float(subprocess.check_output([sys.executable, __file__, str(seconds)]))


if __name__ == "__main__" and len(sys.argv) > 1:
    crowdhive.simulate(crowdhive.load("tawaf").with_values({"simulation.time_limit": int(sys.argv[1])}), runs=1)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
elif __name__ == "__main__":
    for model in ("orca", "pedflow", "social-force"):
        proposal_of(crowdhive.load("tawaf").with_model(model).with_values({"tawaf.window": 2})).trial(0, UNSURVEYED)
    memory = [megabytes(seconds) for seconds in (30, 900)]
    work = {
        "RVO2's bare step": peer,
        "`orca`": ours,
        "`orca`, with `peak_density` and `crowd_pressure`": lambda: ours(measures=["peak_density", "crowd_pressure"]),
        "`pedflow`": lambda: ours("pedflow"),
        "`social-force`": lambda: ours("social-force"),
        "`orca`, two threads": lambda: ours(threads=2),
    }
    rates = np.array([[each() for each in work.values()] for _ in range(REPEATS)])
    print(f"""# Speed of the Tawaf beside RVO2

Made by `python benchmarks/tawaf_speed.py` on {machine("pyrvo")}.

{PILGRIMS:,} people, on one thread unless said; the median of {REPEATS} repeats that alternate all rows. Ours is
`crowdhive.simulate` on {SECONDS} s of the example `tawaf`, by the clock: the warm start, the rite, walls, gates and
measuring are all included. It heeds the {NEIGHBOURS} nearest within 1.25 m, and lists them every fifth step. The peer
is `do_step` alone, in CPU time, with no walls, at {DENSITY:g} persons/m² and {NEIGHBOURS} neighbours within
{RANGE:g} m.
""")
    ratios = rates / rates[:, :1]
    rows = [
        [name, f"{median(rate) / 1e6:.2f}", f"**{median(ratio):.1f}×** ({ratio.min():.1f} to {ratio.max():.1f})"]
        for name, rate, ratio in zip(work, rates.T, ratios.T, strict=True)
    ]
    table(["Step", "Million agent-steps a second", "Against RVO2"], rows)
    gain = median(rates[:, -1] / rates[:, 1])
    print(f"""Two threads are {gain:.2f} times as fast as one. A process that simulates the
example with all measures holds at most {memory[0]:.0f} MB over 30 s, and {memory[1]:.0f} MB over 900 s.""")
