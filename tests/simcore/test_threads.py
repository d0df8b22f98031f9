"""However a run is shared out or paused, it is the same run."""

import pytest
from support import box, scenario, table

from problems.measures import EVACUATION_MEASURES
from simcore import run
from simcore.team import Team

HALL = (
    f"simulation.time_limit = 12\nplan.outline = {box(0, 0, 45, 45)}\n"
    + table("wall", line=[[10, 20], [35, 22]])
    + table("exit", name="west", along=[[0, 10], [0, 30]])
    + table("exit", name="east", along=[[45, 20], [45, 23]], closes=5)
    + table("crowd", count=3500, delay={"uniform": [0, 2]})
)
BUSY = HALL + table("crowd", count=50, inflow=8, area=box(2, 2, 6, 6), routing="quickest", excitement=0.5)


@pytest.mark.parametrize("text", [HALL, BUSY], ids=["plain", "with habits"])
def test_any_number_of_threads_gives_the_same_run(text, monkeypatch):
    design, asked, usual = scenario(text), set(), Team.run
    monkeypatch.setattr(Team, "run", lambda team, *given: asked.add(len(team.benches)) or usual(team, *given))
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
