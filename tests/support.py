"""Small studies, and ways to look inside a run."""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import shapely

from problems.evacuation.scenario_builder import ScenarioBuilder
from problems.kinds import kind_of
from problems.loading import parse
from problems.study.measures import EVACUATION_MEASURES
from problems.study.text.writing import as_toml
from problems.validation import cases
from problems.validation.scenarios import corners as box
from simcore.evacuation import run as evacuation
from simcore.evacuation.kernels import KERNELS
from simcore.evacuation.neighbours.lists import make_neighbours
from simcore.evacuation.people import DESIRED_VELOCITY
from simcore.evacuation.stair_log import STAIR_USER, make_log
from simcore.evacuation.step import PAUSED, RunState
from simcore.measures.samples import Recorder
from simcore.runtime.compiling import in_float32
from simcore.runtime.threads import ThreadGroup

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "crowdhive"]
SQUARE = "plan.outline = [[0, 0], [10, 0], [10, 10], [0, 10]]\n"
ROOM = SQUARE + '[[exit]]\nname = "main"\nalong = [[10, 0], [10, 10]]\nwidth = 1.0\n'
FREE_EXIT = (
    ROOM
    + "position = { value = 1.0, range = [0, 1] }\n"
    + '[[crowd]]\nname = "staff"\ncount = 6\narea = [[6, 0], [10, 0], [10, 3], [6, 3]]\n'
)
"""The exit is as far from the crowd as it can be."""


def table(kind, **keys):
    return f"[[{kind}]]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())


def _toml(value):
    return as_toml(json.loads(json.dumps(value, default=np.ndarray.tolist)))


def free(value, low, high):
    return {"value": value, "range": [low, high]}


def scenario(text, model="social-force"):
    return ScenarioBuilder(parse(text).with_values({"simulation.model": model})).baseline


def run(text, model="social-force", seed=1):
    return scenario(text, model).run(seed, EVACUATION_MEASURES)


def mean_time(design, runs=20):
    return cases.mean_time(design, range(runs))


def watch(design, seed=1):
    """The result, and samples at 10 Hz in the plan's coordinates, by person and then by time."""
    frames = []
    result = design.run(seed, ["evacuation_time"], [Recorder(10, frames.append)])
    samples = np.concatenate(frames)
    samples = samples[np.lexsort((samples["frame"], samples["id"]))]
    return (
        result,
        samples,
        design.building.frame.world(np.stack([samples["x"], samples["y"]], axis=1)),
    )


def wall_crossings(design, samples, places):
    """Moves between frames that leave the floor."""
    floor = design.building.frame.world_shape(design.layout.walkable)
    shapely.prepare(floor)
    moves = np.stack([places[:-1], places[1:]], axis=1)[samples["id"][:-1] == samples["id"][1:]]
    near_walls = ~shapely.contains_xy(floor.buffer(-np.abs(np.diff(moves, axis=1)).max() * 1.5), *moves[:, 0].T)
    return int(np.count_nonzero(~shapely.covers(floor, shapely.linestrings(moves[near_walls]))))


def clutter(seed):
    """A room strewn with walls, obstacles and columns at any angle, with two exits and no crowd."""
    rng = np.random.default_rng(seed)
    side = rng.uniform(10, 16)
    text = f"plan.outline = {box(0, 0, side, side)}\n"
    for _ in range(rng.integers(1, 6)):
        line = np.cumsum([rng.uniform(2, side - 2, 2), *rng.normal(0, 2, (rng.integers(1, 3), 2))], axis=0)
        text += table("wall", line=line, thickness=rng.choice([0.02, 0.1, 0.3]))
    for _ in range(rng.integers(0, 6)):
        angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 7)))
        spokes = np.stack([np.cos(angles), np.sin(angles)], axis=1) * rng.uniform(0.3, 2, (len(angles), 1))
        text += table("obstacle", outline=rng.uniform(2, side - 2, 2) + spokes)
    for x, y in rng.uniform(1.5, side - 1.5, (rng.integers(0, 6), 2)):
        text += table("column", x=x, y=y, radius=rng.uniform(0.1, 0.8))
    for name, along in (("a", [[0, 0], [side, 0], [side, side]]), ("b", [[0, 1], [0, side]])):
        text += table("exit", name=name, along=along, width=rng.uniform(0.5, 2), position=rng.random())
    return text


SMALL_COURT = f"plan.outline = {box(-30, -30, 30, 30)}\n"
SMALL_RING = (
    table("ring", name="ring", inner_radius=19, width=3, share=1)
    + table("ramp", name="up", use="entrance", bearing=130, width=2)
    + table("ramp", name="down", use="exit", bearing=50, width=2)
)


def tawaf(text="", model="orca", time_limit=600, **keys):
    """A small Tawaf study. `text` may start with keys of no section."""
    rite = "".join(f"tawaf.{key} = {_toml(value)}\n" for key, value in keys.items())
    return parse(f'simulation = {{ model = "{model}", time_limit = {time_limit} }}\n{rite}{text}')


def crowdhive(*arguments, cwd, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, **options)


def link(path, target):
    """Windows lets only some users make a symbolic link, and takes no / in its target."""
    try:
        Path(path).symlink_to(Path(target))
    except OSError as error:
        pytest.skip(f"a symbolic link cannot be made here: {error}")


def real_plan(name):
    if not os.environ.get("CROWDHIVE_PLANS"):
        pytest.skip("CROWDHIVE_PLANS names no folder of real plans")
    return Path(os.environ["CROWDHIVE_PLANS"], name)


def skip_prints(patch):
    """A report's figures are built but not rendered, which takes seconds. Other processes leave them out."""
    import_module("crowdhive.reports.contents")  # first, so that no module keeps a stand-in for good
    patch.setenv("CROWDHIVE_FIGURES", "none")
    patch.setattr("crowdhive.operations.reporting.figure_formats", lambda: ["png"])
    patch.setattr("crowdhive.reports.plotting.printing.laid_out", lambda figure: figure)
    patch.setattr("crowdhive.reports.plotting.printing.printed", lambda *_, **__: b"")
    patch.setattr("crowdhive.reports.pages.search.printed", lambda *_, **__: b"")


def one_step(design, people, law=None, response=1.0, threads=1, **settings):
    """The RunState after one step of the real loop. Desired velocities hold `people` to their ex and ey."""
    model, desired_velocities = design.model, np.zeros(len(people), DESIRED_VELOCITY)
    people["id"], kernel = range(len(people)), KERNELS[type(model.law)]
    desired_velocities["free_speed"] = people["speed"]
    desired_velocities["drift_x"], desired_velocities["drift_y"] = (
        people["speed"] * people["ex"],
        people["speed"] * people["ey"],
    )
    usual = evacuation._settings(model, people, 0.1, 1, 0, False)
    usual = usual._replace(response=np.float32(response), **settings)
    log = make_log(np.ones(len(people) * bool(design.spec.storey), STAIR_USER), 10)
    start = evacuation.Start(people, desired_velocities=desired_velocities, stair_log=log)
    (crowd,) = evacuation._assemble([start], kernel, usual)
    crowd.counters["pause_at"] = 1
    lists = make_neighbours(
        len(people), min(len(people), 100), usual.band_size, threads, len(design.floor.network.seams.windows)
    )
    run = RunState(in_float32(law or model.law), crowd, lists, design.floor.network, usual)
    with ThreadGroup([kernel.make_scratch() for _ in range(threads)], len(people)) as thread_group:
        assert thread_group.run(kernel.advance, threads, run, 10**6) == PAUSED
    return run


def by_id(run, field):
    """A field of the blocks that the loop works on."""
    count = run.crowd.counters["present"][0]
    return run.crowd.blocks[field].ravel()[:count][np.argsort(run.crowd.people["id"][:count])]


def inspect_study(study):
    with study.naming_file():
        return kind_of(study).inspect()
