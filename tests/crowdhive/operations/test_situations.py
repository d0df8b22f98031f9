import numpy as np
import pytest
from support import ROOM, box, free, table

import crowdhive
from problems.loading import parse

TWO_EXITS = ROOM + table("exit", name="back", along=[[0, 4.5], [0, 5.5]])
STAFF = table("crowd", name="staff", count=20)


def times(result, situation=None):
    return [run.measures["evacuation_time"] for run in result.runs if run.situation == situation]


def simulate(text, runs=3):
    return crowdhive.simulate(parse(text), runs=runs, jobs=1)


def test_each_situation_equals_the_study_written_that_way():
    text = TWO_EXITS + STAFF + table("crowd", name="guests", count=9) + table("situation", name="usual")
    text += table("situation", name="lost", blocked="back", crowds="staff")
    text += "[[situation]]\nname = 'slow'\nset = { staff.speed.mean = 0.8, 'guests.delay' = { uniform = [0, 9] } }\n"
    result, plain = simulate(text), TWO_EXITS + STAFF
    assert times(result, "usual") == times(simulate(plain + table("crowd", count=9)))
    assert times(result, "lost") == times(simulate(ROOM + STAFF))
    slow = plain + "speed = { mean = 0.8, sd = 0.26 }\n" + table("crowd", count=9, delay={"uniform": [0, 9]})
    assert times(result, "slow") == times(simulate(slow))
    assert result.summary["exit_width"].mean == 2


@pytest.mark.parametrize("combine", ["mean", "worst"])
def test_situations_are_combined_seed_by_seed(combine):
    text = TWO_EXITS + STAFF + table("situation", name="a", blocked="main", weight=3)
    result = simulate(text + table("situation", name="b", blocked="back") + f"[search]\ncombine = '{combine}'", 6)
    for name, worst in (("evacuation_time", np.max), ("efficiency", np.min)):
        runs = np.reshape([run.measures[name] for run in result.runs], (6, 2))
        expected = runs @ [0.75, 0.25] if combine == "mean" else worst(runs, axis=1)
        assert result.summary[name].mean == pytest.approx(expected.mean())
        assert result.situations["b"][name].mean == pytest.approx(runs[:, 1].mean())


def test_a_blocked_door_traps_people_instead_of_moving_them():
    text = ROOM + table("door", name="d", along=[[5, 0], [5, 10]], width=1) + STAFF
    result = simulate(text + table("situation", name="ok") + table("situation", name="shut", blocked="d"))
    assert result.summary["evacuation_time"].mean is None
    assert result.situations["ok"]["evacuation_time"].mean > 0
    assert "in situation 'shut'" in result.warnings[0]


def test_those_sent_to_a_blocked_exit_take_another():
    result = simulate(TWO_EXITS + STAFF + "exit = 'back'\n" + table("situation", blocked="back"))
    assert result.runs[0].exits == {"main": 20, "back": 0}


def test_crowds_that_never_meet_need_not_fit_together():
    crowds = table("crowd", name="a", count=20, area=box(0, 0, 2, 2)) + table(
        "crowd", name="b", count=20, area=box(0, 0, 2, 2)
    )
    text = ROOM + crowds + table("situation", crowds="a") + table("situation", crowds="b")
    assert [run.evacuated for run in simulate(text, 1).runs] == [20, 20]
    with pytest.raises(crowdhive.StudyError, match=r"situation 'both': crowd 'a'.*density"):
        simulate(text + table("situation", name="both"))


def test_the_worst_case_moves_the_exit_from_where_the_mean_puts_it(tmp_path):
    text = f"plan.outline = {box(0, 0, 30, 4)}\n" + table(
        "exit", name="e", along=[[0, 0], [30, 0]], width=1, position=free(1, 0, 1)
    )
    for name, left, weight in (("west", 0, 9), ("east", 27, 1)):
        text += table("crowd", name=name, count=3, speed=1.3, area=box(left, 0, left + 3, 4))
        text += table("situation", name=f"{name} full", crowds=name, weight=weight)
    mean = crowdhive.optimise(parse(text), budget=201, jobs=1)
    worst = crowdhive.optimise(parse(text + "[search]\ncombine = 'worst'"), budget=200, jobs=1, out=tmp_path)
    assert mean.best.variables["e.position"] < 0.2
    assert worst.best.variables["e.position"] == pytest.approx(0.5, abs=0.05)
    assert mean.spent["search"] == worst.spent["search"] == 200
    assert mean.best.situations["east full"]["evacuation_time"].mean > 15
    assert "east full" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("blocked = 'mian'", "situation 's', blocked: no exit, door or stair 'mian'; did you mean 'main'"),
        ("blocked = ['main', 'back']", "leaves no exit"),
        ("crowds = 'staf'", "did you mean 'staff'"),
        ("set = { staff.count = -1 }", "situation 's', set: crowd 'staff', count"),
        ("set = { staff.cuont = 1 }", "did you mean 'count'"),
        ("set = { post.x = 3 }", "post.x is freed"),
        ("set = { simulation.model = 'helbing' }", "the same in every situation"),
        ("weight = { value = 1, range = [1, 2] }", "cannot be freed in a situation"),
    ],
)
def test_a_bad_situation_is_named(keys, message):
    text = TWO_EXITS + STAFF + table("column", name="post", x=free(2, 1, 3), y=2, radius=0.2)
    with pytest.raises(crowdhive.StudyError, match=message):
        parse(f"{text}[[situation]]\nname = 's'\n{keys}")
