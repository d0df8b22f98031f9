"""However a run is shared out or paused, it is the same run."""

import numba
import numpy as np
import pytest
from support import box, scenario, table

from problems.study.measures import EVACUATION_MEASURES
from simcore.evacuation import run
from simcore.evacuation.neighbours import sorting
from simcore.evacuation.people import GONE, STEPPING
from simcore.runtime.blocks import block_type
from simcore.runtime.threads import ThreadGroup

HALL = (
    f"simulation.time_limit = 12\nplan.outline = {box(0, 0, 45, 45)}\n"
    + table("wall", line=[[10, 20], [35, 22]])
    + table("exit", name="west", along=[[0, 10], [0, 30]])
    + table("exit", name="east", along=[[45, 20], [45, 23]], closes=5)
    + table("crowd", count=3500, delay={"uniform": [0, 2]})
)
BUSY = HALL + table("crowd", count=50, inflow=8, area=box(2, 2, 6, 6), routing="quickest", excitement=0.5)
MIXED = table("crowd", count=40, area=box(1, 12, 6, 18), radius={"uniform": [0.15, 0.25]})


@pytest.mark.parametrize("text", [HALL, BUSY], ids=["plain", "with behaviours"])
@pytest.mark.parametrize("model", ["social-force", "orca"])
def test_any_number_of_threads_gives_the_same_run(text, model, monkeypatch):
    design, asked, usual = scenario(text, model), set(), ThreadGroup.run
    monkeypatch.setattr(
        ThreadGroup,
        "run",
        lambda thread_group, *given: asked.add(len(thread_group.scratches)) or usual(thread_group, *given),
    )
    one, *others = (design.run(1, EVACUATION_MEASURES, threads=threads) for threads in (1, 2, 3))
    assert (asked, one.evacuated > 100) == ({1, 2, 3}, True)
    for other in others:
        assert other == one
        assert (other.exit_times == one.exit_times).all()


@pytest.mark.parametrize("model", ["social-force", "orca"])
def test_pauses_change_nothing(model, monkeypatch):
    design = scenario(BUSY.replace("3500", "300"), model)
    unbroken = design.run(1, EVACUATION_MEASURES)
    monkeypatch.setattr(run, "_WORK_PER_CALL", 700)
    monkeypatch.setattr(run, "_SAMPLES_PER_CALL", 1)
    assert design.run(1, EVACUATION_MEASURES) == unbroken


@pytest.mark.parametrize("model", ["social-force", "orca"])
@pytest.mark.parametrize("text", [HALL, BUSY], ids=["plain", "with behaviours"])
def test_runs_made_together_are_those_made_alone(text, model):
    design, seeds = scenario(text.replace("3500", "70") + MIXED, model), [5, 1, 5, 2]
    together, alone = design.run_each(seeds, EVACUATION_MEASURES), [design.run(s, EVACUATION_MEASURES) for s in seeds]
    assert together == alone
    assert together[0] != together[1]
    assert [each.exit_times.tolist() for each in together] == [each.exit_times.tolist() for each in alone]


@numba.njit(error_model="numpy", _nrt=False)
def sort_in_parts(blocks, count, room, parts):
    for part in range(parts):
        sorting.find_origin(blocks, count, room, part, parts)
    for part in range(parts):
        sorting.compute_keys(blocks, count, room, part, parts, np.float32(1.5), np.float32(0.4))
    for part in range(parts - 1, -1, -1):  # any order must do
        sorting.sort_part(count, room, part, parts)
    return sorting.finish_sort(room, parts)


@pytest.mark.parametrize("parts", [1, 2, 3, 7])
@pytest.mark.parametrize("count", [1, 16, 45, 1000])
def test_sorting_in_parts_is_a_stable_sort(count, parts):
    rng, blocks = np.random.default_rng([count, parts]), np.zeros(count // 16 + 1, block_type(STEPPING))
    shape = blocks["x"].shape
    blocks["x"], blocks["y"] = rng.uniform(3, 9, shape), rng.uniform(3, 9, shape)
    is_gone = (rng.random(blocks["x"].size) < 0.2) | (np.arange(blocks["x"].size) >= count)
    is_gone[0] = False
    blocks["state"] = GONE * is_gone.reshape(shape)
    here, per_row = np.flatnonzero(~is_gone), np.float32(0.999) / np.float32(1.5)
    x, y = blocks["x"].ravel()[here], blocks["y"].ravel()[here]
    keys = ((y - y.min()) * per_row).astype(int) * sorting.ROW + ((x - x.min()) * (4 * per_row)).astype(int)
    room = sorting.make_sorting(count + 64, parts)
    assert sort_in_parts(blocks, count, room, parts) == len(here)
    assert room.order[: len(here)].tolist() == here[np.argsort(keys, kind="stable")].tolist()
    assert room.keys[: len(here)].tolist() == sorted(keys)
