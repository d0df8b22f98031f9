"""Every speed figure, as a ratio to a peer in the same run. Prints results/speed.md in about 20 min. Linux only.

CROWDHIVE_PLANS=folder python benchmarks/speed.py > results/speed.md
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import force_limit
import numpy as np
import peers
import search_profile
from markdown_tables import machine, prose, table
from routing_speed import route_choice

import crowdhive
from problems.kinds import design_of
from problems.study.measures import EVACUATION_MEASURES
from problems.study.study import Study
from problems.validation.experiments import square_room
from simcore.runtime.simd import WIDTH
from simcore.walking.models import MODELS

Rate = Callable[[], float]
REPEATS, CHEAP_REPEATS, WORKERS = 5, 15, 2
MOST_REPEATS = int(sys.argv[1]) if sys.argv[1:] else CHEAP_REPEATS
UNIVERSITY_BUDGET = 600
PILGRIMS, TAWAF_SECONDS = 35_000, 120
TIME = ["evacuation_time"]
_AFTER_THE_LOOP = 2 * 2 * 4  # a pair's additions to sums are in the code twice: two people, add and min, four lanes


class Room(NamedTuple):
    people: int
    side: float  # m
    door: float  # m
    seconds: int  # simulated, at most
    force_seconds: int  # the same for the peer's force model, whose step is a fifth as long
    runs: int  # of ours in a repeat

    def study(self, model: str = "social-force", seconds: int | None = None) -> Study:
        study = square_room(self.people, self.side, self.door, model).study
        return study.with_values({"simulation.time_limit": seconds or self.seconds})


SMALL, MIDDLE, LARGE = Room(64, 12, 1, 300, 300, 600), Room(1000, 25, 2, 40, 8, 40), Room(10_000, 72, 2, 10, 1, 20)
HUGE = Room(100_000, 228, 2, 20, 0, 1)


class Row(NamedTuple):
    """Each repeat gives a ratio of two rates that were measured one after the other."""

    work: str
    unit: str
    rates: np.ndarray  # by repeat: ours, the other
    aim: float | None
    is_most: bool = False

    def cells(self) -> list[str]:
        ratios, digits = self.rates[:, 0] / self.rates[:, 1], 0 if self.rates[0, 0] > 5 * self.rates[0, 1] else 2
        ratio = float(np.median(ratios))
        is_met = self.aim is None or (ratio <= self.aim if self.is_most else ratio >= self.aim)
        aim = "" if self.aim is None else f"{'at most ' * self.is_most}{self.aim:g}×{': **missed**' * (not is_met)}"
        ours, other = (f"{each:,.{0 if each > 100 else 1 if each > 1 else 2}f}" for each in np.median(self.rates, 0))
        found = f"**{ratio:.{digits}f}×** ({ratios.min():.{digits}f} to {ratios.max():.{digits}f})"
        return [self.work, ours, other, self.unit, found, aim]


def in_turn(*rates: Rate, repeats: int = REPEATS) -> np.ndarray:
    return np.array([[rate() for rate in rates] for _ in range(min(repeats, MOST_REPEATS))])


def show(ours: str, other: str, rows: Iterator[Row]) -> None:
    table(["Work", ours, other, "Unit", "Ratio", "Aim"], (row.cells() for row in rows))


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


def searching(study: Study, jobs: int, with_report: bool = False) -> Rate:
    """Simulations a second, with the journal. Without the report, up to the last run that gives its figures."""

    def rate(budget: int | None = None) -> float:
        moments: dict[float, float] = {}  # by the simulations done

        def note(done: float, _: int) -> None:
            moments.setdefault(done, time.perf_counter())

        quick = {} if with_report else {"CROWDHIVE_FIGURES": "none"}
        with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, quick):
            started = time.perf_counter()
            found = crowdhive.optimise(study, budget=budget, jobs=jobs, out=folder, progress=note)
            searched = sum(found.spent[stage] for stage in ("search", "choose", "report"))
            moment = min(when for done, when in moments.items() if done > searched - 0.5)
            done, ended = (found.simulations, time.perf_counter()) if with_report else (searched, moment)
        return done / (ended - started)

    rate(60)
    return rate


def peer_searching(study: Study, generations: int) -> Rate:
    def rate() -> float:
        started = time.perf_counter()
        return peers.search(study, generations, WORKERS) / (time.perf_counter() - started)

    peers.search(crowdhive.load("four-rooms"), 1, WORKERS)
    return rate


def searched_studies() -> dict[str, Study]:
    """The university is left out without its plan."""
    plans, found = os.environ.get("CROWDHIVE_PLANS"), {"`four-rooms`": crowdhive.load("four-rooms")}
    if plans:
        found["the university"] = crowdhive.load(Path(plans, "university.toml"), {"search.budget": UNIVERSITY_BUDGET})
    return found


def tawaf(model: str = "orca", seconds: int = TAWAF_SECONDS, jobs: int = 1) -> Rate:
    study = crowdhive.load("tawaf").with_values({"simulation.time_limit": seconds, "tawaf.population": PILGRIMS})
    return simulating(study.with_model(model), 1, ["throughput", "tawaf_time", "mean_speed"], jobs)


def beside_peers() -> Iterator[Row]:
    per_step = []
    for room in (SMALL, MIDDLE, LARGE):
        rates = in_turn(
            stepping(room, peers.SPEED_MODEL, room.seconds),
            simulating(room.study(), room.runs),
            stepping(room, peers.FORCE_MODEL, room.force_seconds),
            repeats=CHEAP_REPEATS if room is SMALL else REPEATS,
        )
        steps = np.array([design_of(room.study()).drawn.time_step, peers.SPEED_MODEL.step])
        work = f"{room.people:,} people, against JuPedSim's"
        yield Row(f"{work} speed model", "thousand person-seconds/s", rates[:, [1, 0]] * steps, 100)
        per_step.append(Row(f"{work} social force model", "thousand agent-steps/s", rates[:, 1:], 100))
    yield from per_step
    for (name, study), generations, repeats in zip(searched_studies().items(), (8, 1), (5, 1), strict=False):
        ours = searching(study, WORKERS), searching(study, WORKERS, with_report=True)
        rates = in_turn(peer_searching(study, generations), *ours, repeats=repeats)
        yield Row(f"A search on {name}, against pymoo driving JuPedSim", "simulations/s", rates[:, [1, 0]], 50)
        yield Row(
            "The same, with the table of assumptions and the report drawn", "simulations/s", rates[:, [2, 0]], None
        )
    rates = in_turn(tawaf(), lambda: 1e-3 / peers.rvo2_step(PILGRIMS, 30))
    yield Row(f"A Tawaf of {PILGRIMS:,}, against RVO2's bare step", "thousand agent-steps/s", rates, 7)


def on_two_cores() -> Iterator[Row]:
    def row(work: str, unit: str, make: Callable[..., Rate], aim: float | None, repeats: int = CHEAP_REPEATS) -> Row:
        return Row(work, unit, in_turn(make(jobs=2), make(jobs=1), repeats=repeats), aim)

    steps, large = "thousand agent-steps/s", LARGE.study(seconds=120)
    yield row("Workers: 100 runs of 1,000 people", steps, partial(simulating, MIDDLE.study(), 100), 1.8)
    for (name, study), repeats in zip(searched_studies().items(), (9, 3), strict=False):
        yield row(f"Workers: a search on {name}", "simulations/s", partial(searching, study), 1.8, repeats)
    yield row("Threads: 10,000 people for 120 s", steps, partial(simulating, large), 1.6)
    yield row("The same, with all measures", steps, partial(simulating, large, 1, list(EVACUATION_MEASURES)), 1.6)
    yield row(f"Threads: a Tawaf of {PILGRIMS:,}", steps, tawaf, 1.6, 9)


def by_size() -> Iterator[Row]:
    rates = in_turn(simulating(HUGE.study()), simulating(LARGE.study(seconds=HUGE.seconds), 10), repeats=CHEAP_REPEATS)
    yield Row("The first 20 s, at 1.9 persons/m²", "ns an agent-step", 1e6 / rates, 1.3, is_most=True)


def by_model() -> None:
    columns = []
    for room in (SMALL, MIDDLE):
        runs = {model: max(1, room.runs // (120 if model == "helbing" else 6)) for model in MODELS}
        costs = 1e6 / in_turn(*(simulating(room.study(model, 60), runs[model]) for model in MODELS))
        columns.append(_costs(costs))
    costs = _costs(1e6 / in_turn(*(tawaf(model, 30) for model in ("social-force", "pedflow", "orca"))))
    columns.append([costs[0], "", "", *costs[1:]])
    table(["Model", "64 people", "1,000 people", "A Tawaf"], zip((f"`{m}`" for m in MODELS), *columns, strict=True))


def _costs(costs: np.ndarray) -> list[str]:
    pairs = zip(np.median(costs / costs[:, :1], axis=0), np.median(costs, axis=0), strict=True)
    return [f"{ratio:.2f} ({cost:.0f} ns)" for ratio, cost in pairs]


def search_parts() -> None:
    found = {name: search_profile.seconds_by_part(study) for name, study in searched_studies().items()}
    rows = [[part, *(f"{each[part] / each.total():.0%}" for each in found.values())] for part in search_profile.PARTS]
    table(["Part", *found], [*rows, ["In all", *(f"{each.total():.0f} s" for each in found.values())]])


def machine_code() -> None:
    script = [sys.executable, Path(__file__).with_name("assembly.py")]
    here, haswell = (json.loads(subprocess.check_output([*script, *name])) for name in ([], ["haswell"]))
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


def main() -> None:
    started, stolen = time.monotonic(), stolen_seconds()
    prose(f"""
# Speed

Made by `CROWDHIVE_PLANS=folder python benchmarks/speed.py {MOST_REPEATS}` on {machine("jupedsim", "pymoo", "pyrvo")}.

Each ratio is the median of up to {MOST_REPEATS} repeats that alternate the two sides, with the least and the most
in brackets. Importing and compiling are left out.

## Beside the peers
""")
    show("Crowdhive", "Peer", beside_peers())
    prose(f"""
- **Evacuations** are of a square room with one door, on one thread, in CPU time: 64 people in 12 m to the end,
  1,000 in 25 m for {MIDDLE.seconds} s, and 10,000 in 72 m for {LARGE.seconds} s. Ours is `crowdhive.simulate` under
  `social-force` at its 0.1 s step, measuring evacuation time, with placement and results. The peer has the same
  floor and people, and its set-up is left out. Its speed model steps {peers.SPEED_MODEL.step} s with a radius of
  {peers.RADIUS} m and a time gap of {peers.TIME_GAP} s, which suit measured doors better than its
  defaults. Its force model steps
  {peers.FORCE_MODEL.step} s, and is timed until it aborts, or on the larger rooms' first {MIDDLE.force_seconds} s
  and {LARGE.force_seconds} s.
- **64 people** fall short of a hundred times the force model, whose step is at its cheapest there. That would be
  under 40 ns an agent-step, which is less than a large crowd takes. No one stage takes most of the time.
- **Searches** have {WORKERS} workers, by the clock. Ours is `crowdhive.optimise` at its default budget, or
  {UNIVERSITY_BUDGET} for the university, under the default assumptions:
  layouts, routes, placement, runs, the colony and the journal. The peer is
  pymoo's genetic algorithm, with our layouts rebuilt in JuPedSim's speed model. The university is that of
  [real-plans.md](real-plans.md); the peer is so slow there that it is timed once.
- **`four-rooms`** falls short because each design's layout and routes are built again for each assumption, and a
  quarter of the runs are under `orca`.
- **The Tawaf** is `crowdhive.simulate` on {TAWAF_SECONDS} s of the example `tawaf` under `orca`, on one thread,
  with the warm start, the rite, walls, gates and measuring. It heeds the 10 nearest within 1.25 m, and lists them
  every fifth step. The peer is `do_step` alone, with no walls, at {peers.DENSITY:g} persons/m² and
  {peers.NEIGHBOURS} neighbours within {peers.RANGE:g} m.

## Two cores
""")
    show("Two", "One", on_two_cores())
    prose("""
A search waits for each batch, and then fits its surrogate on one core, which tells where a simulation takes a
millisecond. Threads wait while one of them places the crowd or records a frame, and in a Tawaf while it makes the
warm start, sees to the gates and sorts. The first row has next to nothing serial, and so shows about the most that
these two cores give. Single repeats vary by a fifth with the host's other work, so a ratio near its aim may fall on
either side of it.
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
    print("## Where a search's time goes\n\nThe same searches on one core, with their reports.\n")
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
