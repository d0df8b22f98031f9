"""Every speed figure, as a ratio to a peer in the same run. Prints results/speed.md in about 15 min. Linux only.

CROWDHIVE_PLANS=folder python benchmarks/speed.py [REPEATS] > results/speed.md

It needs the clone's history, since two figures are ratios to release 0.4.0.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import first_run
import force_limit
import layout_speed
import numpy as np
import peers
import search_profile
from markdown_tables import machine, prose, table
from ratios import HUGE, LARGE, MIDDLE, SMALL, Rate, Room, Row, in_turn, show
from routing_speed import route_choice

import crowdhive
from problems.kinds import design_of
from problems.study.measures import EVACUATION_MEASURES
from problems.study.study import Study
from simcore.runtime.simd import WIDTH
from simcore.walking.models import MODELS

HERE, UNIVERSITY = Path(__file__).parent, Path(os.environ["CROWDHIVE_PLANS"], "university.toml")
REPEATS, WORKERS = int(sys.argv[1]) if sys.argv[1:] else 3, 2
RELEASE, AVX2 = "41982be", {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
UNIVERSITY_BUDGET = 600
PILGRIMS, TAWAF_SECONDS = 35_000, 120
TIME = ["evacuation_time"]
_AFTER_THE_LOOP = 2 * 2 * 4  # a pair's additions to sums are in the code twice: two people, add and min, four lanes


def json_from(script: str, *arguments: object, environment: dict[str, str] | None = None) -> dict:
    """What another script prints. Its warnings are shown only if it fails."""
    command = [sys.executable, HERE / script, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | (environment or {}), capture_output=True, text=True)
    return json.loads(done.stdout) if done.returncode == 0 else sys.exit(done.stderr)


def simulating(study: Study, runs: int = 1, measures: list[str] = TIME, jobs: int = 1) -> Rate:
    """Thousand agent-steps a second: of CPU time with one job, and by the clock with more."""
    clock = time.process_time if jobs == 1 else time.perf_counter

    def rate(study: Study = study, runs: int = runs) -> float:
        started = clock()
        done = crowdhive.simulate(study, runs=runs, measures=measures, jobs=jobs).runs
        return sum(run.agent_steps for run in done) / (clock() - started) / 1e3

    rate(study.with_values({"simulation.time_limit": 2}), min(runs, 2))  # compiles, and starts workers
    return rate


def stepping(room: Room, walking: peers.Walking, seconds: int) -> Rate:
    def rate() -> float:
        simulation = peers.rebuilt(design_of(room.study()).drawn, 1, walking)
        started = time.process_time()
        return peers.step_through(simulation, seconds) / (time.process_time() - started) / 1e3

    return rate


def searching(study: Study, jobs: int = WORKERS) -> Rate:
    """Simulations a second, by the clock, of a whole search with its checks and its report."""

    def rate(budget: int | None = None) -> float:
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            return crowdhive.optimise(study, budget=budget, jobs=jobs, out=folder).simulations / (
                time.perf_counter() - started
            )

    return rate


def peer_searching(study: Study, generations: int) -> Rate:
    def rate() -> float:
        started = time.perf_counter()
        return peers.search(study, generations, WORKERS) / (time.perf_counter() - started)

    peers.search(crowdhive.load("four-rooms"), 1, WORKERS)
    return rate


@cache
def profile(*study_and_budget: object) -> Counter[str]:
    return Counter(json_from("search_profile.py", *study_and_budget))


def tawaf(model: str = "orca", seconds: int = TAWAF_SECONDS, jobs: int = 1) -> Rate:
    study = crowdhive.load("tawaf").with_values({"simulation.time_limit": seconds, "tawaf.population": PILGRIMS})
    return simulating(study.with_model(model), 1, ["throughput", "tawaf_time", "mean_speed"], jobs)


def aims(commands: dict[str, np.ndarray], release: Path) -> Iterator[Row]:
    for (name, rates), aim in zip(commands.items(), (100, 250, 250, 200), strict=True):
        yield Row(f"{name} through `simulate`, against JuPedSim", "person-seconds/s", rates[:, [1, 0]], aim)
    canteen = crowdhive.load("canteen")
    searching(canteen)(60)  # compiles, and starts the workers
    rates = in_turn(searching(canteen), peer_searching(canteen, 8), repeats=REPEATS)
    yield Row("A default search on `canteen`, against pymoo driving JuPedSim", "simulations/s", rates, 60)
    seconds = np.array([[profile("canteen")["Drawing the report"], profile("canteen").total()]])
    yield Row("Its report, against the whole search", "s on one core", seconds, 0.15, is_most=True)
    waits = first_run.waits(release, min(REPEATS, 2))
    yield Row("The first run's compiling, against release 0.4.0", "s", waits[:, [1, 0]], 0.7, is_most=True)
    yield Row("The same, with `--jobs 1`", "s", waits[:, [2, 0]], 0.7, is_most=True)
    orca = LARGE.study("orca", 30)
    rates = in_turn(simulating(orca, jobs=2), simulating(orca), repeats=2 * REPEATS + 1)
    yield Row("10,000 people under `orca`, two threads against one", "thousand agent-steps/s", rates, 1.5)
    builds = layout_speed.times(UNIVERSITY, release, REPEATS)
    work = "A design's layout and shortest routes, against release 0.4.0"
    yield Row(work, "ms", np.column_stack([builds.shortest, builds.release]), 0.5, is_most=True)
    work = "The same, with the routes of route choice, which is today's default"
    yield Row(work, "ms", np.column_stack([builds.default, builds.release]), 0.5, is_most=True)


def beside_peers(commands: dict[str, np.ndarray]) -> Iterator[Row]:
    for name, rates in commands.items():
        yield Row(f"{name} as above, with `--measures evacuation_time`", "person-seconds/s", rates[:, [2, 0]])
    for room in (SMALL, MIDDLE, LARGE):
        both = simulating(room.study(), room.runs), stepping(room, peers.FORCE_MODEL, room.force_seconds)
        work = f"{room.people:,} people, against JuPedSim's social force model"
        yield Row(work, "thousand agent-steps/s", in_turn(*both, repeats=REPEATS))
    university = crowdhive.load(UNIVERSITY, {"search.budget": UNIVERSITY_BUDGET})
    rates = in_turn(searching(university), peer_searching(university, 1), repeats=1)
    yield Row("A search on the university, against pymoo driving JuPedSim", "simulations/s", rates, 50)
    rates = in_turn(tawaf(), lambda: 1e-3 / peers.rvo2_step(PILGRIMS, 30), repeats=REPEATS)
    yield Row(f"A Tawaf of {PILGRIMS:,}, against RVO2's bare step", "thousand agent-steps/s", rates, 7)


def on_two_cores() -> Iterator[Row]:
    def row(work: str, unit: str, make: Callable[..., Rate], aim: float | None, repeats: int = REPEATS) -> Row:
        return Row(work, unit, in_turn(make(jobs=2), make(jobs=1), repeats=repeats), aim)

    steps, large = "thousand agent-steps/s", LARGE.study(seconds=120)
    yield row("Workers: 100 runs of 1,000 people", steps, partial(simulating, MIDDLE.study(), 100), 1.8)
    yield row(
        "Workers: the search on `canteen`", "simulations/s", partial(searching, crowdhive.load("canteen")), None, 1
    )
    yield row("Threads: 10,000 people for 120 s", steps, partial(simulating, large), 1.6)
    yield row("The same, with all measures", steps, partial(simulating, large, 1, list(EVACUATION_MEASURES)), 1.6)
    yield row(f"Threads: a Tawaf of {PILGRIMS:,}", steps, tawaf, 1.6)


def by_size() -> Iterator[Row]:
    rates = in_turn(simulating(HUGE.study()), simulating(LARGE.study(seconds=HUGE.seconds), 10), repeats=REPEATS)
    yield Row("The first 20 s, at 1.9 persons/m²", "ns an agent-step", 1e6 / rates, 1.3, is_most=True)


def by_model() -> None:
    columns = []
    for room in (SMALL, MIDDLE):
        runs = {model: max(1, room.runs // (120 if model == "helbing" else 6)) for model in MODELS}
        rates = in_turn(*(simulating(room.study(model, 60), runs[model]) for model in MODELS), repeats=REPEATS)
        columns.append(_costs(1e6 / rates))
    rates = in_turn(*(tawaf(model, 30) for model in ("social-force", "pedflow", "orca")), repeats=REPEATS)
    costs = _costs(1e6 / rates)
    columns.append([costs[0], "", "", *costs[1:]])
    table(["Model", "64 people", "1,000 people", "A Tawaf"], zip((f"`{m}`" for m in MODELS), *columns, strict=True))


def _costs(costs: np.ndarray) -> list[str]:
    pairs = zip(np.median(costs / costs[:, :1], axis=0), np.median(costs, axis=0), strict=True)
    return [f"{ratio:.2f} ({cost:.0f} ns)" for ratio, cost in pairs]


def search_parts() -> None:
    found = {"`canteen`": profile("canteen"), "The university": profile(UNIVERSITY, UNIVERSITY_BUDGET)}
    rows = [[part, *(f"{each[part] / each.total():.0%}" for each in found.values())] for part in search_profile.PARTS]
    table(["Part", *found], [*rows, ["In all", *(f"{each.total():.0f} s" for each in found.values())]])


def machine_code() -> None:
    here, haswell = json_from("assembly.py"), json_from("assembly.py", "haswell")
    cell = "{vector} of {widest} lanes, {scalar} scalar".format_map
    table(["Loop", "This processor", "Haswell"], ([name, cell(here[name]), cell(haswell[name])] for name in here))
    pairs, peak, each = force_limit.rates(design_of(MIDDLE.study()).drawn)
    sums = here["Forces between people"]["sums"] / WIDTH - _AFTER_THE_LOOP
    prose(f"""
Timed alone on the jam of 1,000 people, at {each:.1f} pairs a person, the loop over pairs takes {1e9 / pairs:.1f} ns
a pair for {sums:.0f} operations: {pairs * sums / 1e9:.0f} GFLOP/s. A loop of nothing but independent additions and
multiplications reaches {peak / 1e9:.0f} GFLOP/s, so the force loop runs at **{pairs * sums / peak:.0%} of the
arithmetic limit**. The rest goes on fetching both people of each pair and adding to their sums, on comparisons and
choices, which are not counted, and on divisions and a root, which are slower. Neither loop fuses a multiplication
with an addition: a run must round in the same way each time.
""")


def stolen_seconds() -> float:
    """For which a virtual machine's cores have been lent to others."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def time_to_advice(commands: dict[str, np.ndarray]) -> None:
    print("## What a user waits for\n")
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        show("Crowdhive", "Against", aims(commands, Path(release, "src")))
    prose(f"""
- **`simulate`** is the whole command `crowdhive simulate --json`, start-up aside: reading the study, building the
  design, placing people, the default routing and measures, and the JSON. It runs on one thread, compiled for AVX2, and
  is timed in CPU time. The first three crowds are in a square room with one exit: 64 people in 12 m until all are out,
  1,000 in 25 m for {MIDDLE.seconds} s, and 10,000 in 72 m for {LARGE.seconds} s. The university is that of
  [real-plans.md](real-plans.md). JuPedSim has the same floor, head count and walking speeds, and its set-up is left
  out. It runs its speed model with the default constants, at a step of {peers.SPEED_MODEL.step} s.
- **The search** is `crowdhive.optimise` with {WORKERS} workers, by the clock, from its first simulation to its written
  report. The peer is pymoo's genetic algorithm on as many workers, with our layouts rebuilt in JuPedSim's speed model.
  That has a radius of {peers.RADIUS} m and a time gap of {peers.TIME_GAP} s here, which suit measured doors better
  than its defaults.
- **The report** is timed in a new process, so it includes importing matplotlib.
- **Compiling** is how much longer `crowdhive simulate four-rooms --runs 1` takes by the clock with nothing compiled.
- **Layouts** are random designs of the university, in CPU time.

### Why aims are missed

- **The square rooms.** A step does more than that of release 0.4.0: it keeps bodies from passing through each other,
  and people foresee each other's motion. In a separate trial it took 15 to 35 % longer. The loop over pairs of people
  takes a third or more of the time, and AVX2 has too few registers for it. With eight lanes in place of sixteen the
  whole step was only 5 % faster, and results would have depended on the processor. The default measures cost up to a
  quarter. With 64 people, a fifth of the time is Python for each run. The 10,000 are simulated only for their first
  seconds, before the jam that slows JuPedSim.
- **The search.** About half of its simulating time is in the step loops, and a quarter of its runs are under `orca`,
  which costs more than twice as much. The rest is spread over many small parts, and the report is drawn on one core.
- **Compiling.** There is more to compile than in the release: route choice, storeys and meters. Over half of the time
  is numba's translation of about 300 functions in Python. With two cores, route choice is compiled beside the step
  loop, but the floor's kernels come before both.
- **Layouts.** No part dominates: offsetting the walls that a design changes, the edge grid, the shortest routes and the
  Python between them each take a few milliseconds. The release built no routes for route choice by default.
""")


def main() -> None:
    started, stolen = time.monotonic(), stolen_seconds()
    prose(f"""
# Speed

Made by `CROWDHIVE_PLANS=folder python benchmarks/speed.py` on {machine("jupedsim", "pymoo", "pyrvo")}.

Each ratio is the median of repeats that alternate the two sides, most often {REPEATS}. The least and the greatest are
in brackets. An agent-step is one time step of one person. On a shared host, Crowdhive's figures vary by a third or more
from one hour to the next, which is more than the peers' do.
""")
    commands = {
        name: np.array(rates) for name, rates in json_from("command_speed.py", REPEATS, environment=AVX2).items()
    }
    time_to_advice(commands)
    print("## Further comparisons\n")
    show("Crowdhive", "Peer", beside_peers(commands))
    prose(f"""
From the fifth row on, kernels are compiled for this processor. The rows against the force model measure only evacuation
time.

- **JuPedSim's social force model** takes steps of {peers.FORCE_MODEL.step} s, against our 0.1 s. It is timed until it
  aborts, or on the larger rooms' first {MIDDLE.force_seconds} s and {LARGE.force_seconds} s.
- **The university's search** has a budget of {UNIVERSITY_BUDGET}. The peer is so slow there that it is timed once.
- **The Tawaf** is `crowdhive.simulate` on {TAWAF_SECONDS} s of the example `tawaf` under `orca`, on one thread, with
  its warm start, rite, walls, gates and measures. Each pilgrim reacts to the 10 nearest within 1.25 m, which are listed
  every fifth step. The peer is `do_step` alone, with no walls, at {peers.DENSITY:g} persons/m² and {peers.NEIGHBOURS}
  neighbours within {peers.RANGE:g} m.

## Two cores
""")
    show("Two", "One", on_two_cores())
    prose("""
A search fits its surrogate model between batches, and draws its report, on one core. Threads wait while one of them
places the crowd or records a frame, and in a Tawaf while it makes the warm start, works the gates and sorts. The first
row has almost no serial work, and so shows about the most that these two cores give.
Single repeats vary by a fifth with the host's other work, so a ratio near its aim may fall on either side of it.
""")
    prose("## A larger crowd\n")
    show("100,000 people", "10,000", by_size())
    prose("""
The larger crowd takes over 30 MB and so outgrows the processor's caches. What that costs varies with the host's other
work.

## The models

CPU time per agent-step, as a ratio to `social-force`, over at most 60 s. `helbing` takes twenty steps for each of
the others'.
""")
    by_model()
    route_choice()
    print("## Where a search's time goes\n\nThe two searches on one core, with their reports.\n")
    search_parts()
    if platform.machine() == "x86_64":
        prose("""
## The machine code

Instructions of floating-point arithmetic, by `benchmarks/assembly.py`. Haswell is `NUMBA_CPU_NAME=haswell` with
`NUMBA_CPU_FEATURES` empty. The scalar ones of a whole step are for single people who turn a corner or touch a wall.
""")
        machine_code()
    share = (stolen_seconds() - stolen) / (time.monotonic() - started) / (os.cpu_count() or 1)
    print(f"During this run, the machine's host took {share:.1%} of its cores' time for other work.")


if __name__ == "__main__":
    main()
