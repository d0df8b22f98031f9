import json
import re

import pytest
from support import FREE_EXIT, ROOM, SQUARE, box, free, table

import crowdhive
from crowdhive.reports.sentences import search_wording
from problems.loading import parse


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return crowdhive.optimise(parse(FREE_EXIT), budget=120, jobs=1, out=tmp_path_factory.mktemp("run"))


def test_a_real_gain_is_found_with_its_interval(found):
    gain, (position,) = found.gain["evacuation_time"], found.best.variables.values()
    assert found.significant
    assert 0.4 < gain.low < gain.mean < gain.high
    assert position < 0.25
    before, after = (design.objectives["evacuation_time"].mean for design in (found.baseline, found.best))
    assert gain.mean == pytest.approx(1 - after / before)


@pytest.mark.parametrize(
    ("budget", "values", "words"),
    [
        (40, {}, r'After 40 simulations of search come about \d\d0 .* add: --set "search.assumptions=\[\]"'),
        (10, {"search.assumptions": []}, "After 10 .* hardly shortens."),
        (10, {"search.objectives": ["evacuation_time", "discomfort"]}, ".* --set search.archive=3"),
        (4000, {}, ""),
    ],
)
def test_checks_that_dwarf_the_budget_are_announced_before_any_simulation(budget, values, words):
    def stop(done, total):
        assert total > budget
        raise KeyboardInterrupt

    notices, study = [], parse(FREE_EXIT).with_values(values)
    with pytest.raises(KeyboardInterrupt):
        crowdhive.optimise(study, budget=budget, jobs=1, progress=stop, announce=notices.append)
    assert re.fullmatch(words, "".join(notices))


def test_the_folder_is_complete(found):
    assert json.loads((found.out / "result.json").read_text()) == found.to_dict()
    best = crowdhive.load(found.out / "best.toml")
    assert {variable.name: variable.value for variable in best.variables} == found.best.variables
    journal = (found.out / "journal.jsonl").read_text().splitlines()
    # A line holds the runs under the study's own settings and under its three assumptions.
    assert sum(json.loads(line)["seed"] >> 30 == 1 for line in journal[1:]) == found.spent["search"] / 4
    assert search_wording.headline(found) in (found.out / "report.html").read_text(encoding="utf-8")


def test_when_nothing_is_better_the_baseline_is_recommended(tmp_path):
    idle = table("column", name="post", x=free(1, 0.5, 2), y=9, radius=0.2)
    result = crowdhive.optimise(
        parse(FREE_EXIT.replace("{ value = 1.0, range = [0, 1] }", "0.1") + idle), budget=60, out=tmp_path
    )
    assert not result.significant
    assert result.best.variables == {"post.x": 1}
    assert result.gain["evacuation_time"].mean == 0
    assert "No better design was found" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("x", "is_said"), [(free(1, 0.5, 2), True), ({"value": 1, "choices": [1, 2]}, False)])
def test_a_budget_that_ran_out_early_is_named_when_nothing_better_was_found(x, is_said):
    idle = table("column", name="post", x=x, y=9, radius=0.2)
    study = parse(FREE_EXIT.replace("{ value = 1.0, range = [0, 1] }", "0.1") + idle)
    quick = {"search.assumptions": [], "search.second_opinion": False, "search.report_runs": 3}
    result = crowdhive.optimise(study.with_values(quick), budget=6, jobs=1)
    assert any("a larger budget searches on" in each for each in result.warnings) == is_said


def test_a_design_that_traps_people_never_wins():
    """Shutting the door would keep the far room's people out of the queue, and lower the peak."""
    text = ROOM + table("door", name="d", along=[[5, 0], [5, 10]], width=free(1, 0.05, 1)) + table("crowd", count=40)
    result = crowdhive.optimise(parse(text + "[search]\nobjectives = 'peak_density'"), budget=100)
    assert result.best.variables["d.width"] > 0.32


@pytest.mark.parametrize(("width", "fault"), [(0.2, "trapped"), (11, "does not fit")])
def test_an_infeasible_baseline_is_replaced_without_a_gain(tmp_path, width, fault):
    door = table("door", name="d", along=[[5, 0], [5, 10]], width=free(width, 0.2, 11))
    result = crowdhive.optimise(
        parse(ROOM + door + table("crowd", count=9, area=box(0, 0, 4, 9))), budget=40, out=tmp_path
    )
    assert fault in result.baseline.fault
    assert (result.best.feasible, result.significant, result.gain["evacuation_time"].mean) == (
        True,
        False,
        None,
    )


def test_a_maximised_measure_rises():
    text = ROOM.replace("width = 1.0", "width = { value = 0.6, range = [0.6, 3] }") + table("crowd", count=40)
    result = crowdhive.optimise(parse(text + "[search]\nobjectives = ['efficiency']"), budget=60)
    assert result.best.variables["main.width"] > 2.5
    assert result.gain["efficiency"].low > 0.5


def test_rules_are_kept():
    text = SQUARE + table("exit", along=[[10, 0], [10, 1]]) + table("crowd", count=40, area=box(6, 0, 10, 4))
    text += table("exit", name="e", along=[[10, 1], [10, 10]], width=free(1, 0.6, 3), position=free(0.1, 0, 1))
    rules = "[rules]\nmin_exit_spacing = 4\nlimits = { exit_width = { max = 2.5 }, peak_density = { max = 6 } }"
    result = crowdhive.optimise(parse(text + rules), budget=150)
    width, position = result.best.variables.values()
    assert width <= 1.5
    assert 1 + width / 2 + position * (9 - width) - 0.5 >= 4
    assert "min_exit_spacing asks for at least 4 m, and it is 1.8" in result.baseline.fault


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (table("door", name="d", along=[[0, 5], [2, 5]], width=3), "door 'd': its width of 3 m does not fit"),
        (
            "[rules]\nlimits = { peak_density = { max = 0.1 } }",
            "peak_density asks for at most 0.1/m², and it is [01]",
        ),
        ("[simulation]\ntime_limit = 0.3", "still inside at the time limit"),
    ],
)
def test_when_nothing_is_feasible_the_rule_is_named(extra, message):
    with pytest.raises(crowdhive.NoFeasibleDesign, match=message):
        crowdhive.optimise(parse(FREE_EXIT + extra), budget=40)


def test_the_classic_colony_takes_its_settings_from_the_study():
    search = "[search]\nalgorithm = 'abc-classic'\nfood_sources = 4\nlimit = 99\niterations = 3\nreport_runs = 5"
    search += "\nassumptions = []"
    result = crowdhive.optimise(parse(FREE_EXIT + search))
    assert 20 < result.spent["search"] <= 4 + 3 * 8  # moves that stop at a bound can repeat a design
    assert result.spent["report"] == 10


@pytest.mark.parametrize("change", [{"seed": 2}, {"algorithm": "random"}, {"model": "helbing"}, {}])
def test_a_folder_belongs_to_one_search(found, change):
    before = {path: path.read_bytes() for path in found.out.rglob("*.*")}
    study = found.study if change else found.study.with_values({"staff.count": 7})
    with pytest.raises(crowdhive.StudyError, match=f"another {next(iter(change), 'study')}; choose another folder"):
        crowdhive.optimise(study, budget=120, out=found.out, **change)
    with pytest.raises(crowdhive.StudyError, match="choose another folder"):
        crowdhive.simulate(study, out=found.out)
    assert {path: path.read_bytes() for path in found.out.rglob("*.*")} == before


def test_files_that_are_not_ours_are_never_overwritten(tmp_path):
    (tmp_path / "best.toml").write_text("mine")
    with pytest.raises(crowdhive.StudyError, match=r"already holds best\.toml"):
        crowdhive.optimise(parse(FREE_EXIT), out=tmp_path)
    with pytest.raises(crowdhive.StudyError, match="not a trajectory file"):
        crowdhive.simulate(parse(FREE_EXIT), trajectories=tmp_path / "best.toml")
    assert (tmp_path / "best.toml").read_text() == "mine"


def test_a_second_model_confirms_a_real_gain(found):
    second = found.second_opinion
    assert (second.model, second.holds, found.warnings) == ("orca", True, [])
    assert second.gain["evacuation_time"].low > 0.4
    assert second.baseline["evacuation_time"].mean != found.baseline.objectives["evacuation_time"].mean
    assert "Under a second model, orca, the gain holds" in (found.out / "report.html").read_text(encoding="utf-8")


def test_a_gain_that_one_model_alone_sees_is_warned_of_where_that_model_is_no_assumption():
    """Only orca heeds determination, by which a runner makes others step aside."""
    text = f"plan.outline = {box(0, 0, 40, 3)}\n" + table("exit", name="east", along=[[40, 0], [40, 3]])
    text += table("exit", name="west", along=[[0, 0], [0, 3]]) + table(
        "crowd", count=90, speed=1.3, exit="west", determination=0.5, area=box(0, 0, 30, 3)
    )
    text += table(
        "crowd", name="bold", count=3, area=box(0, 0, 2, 3), speed=0.8, exit="east", determination=free(0, 0, 1)
    )
    result = crowdhive.optimise(parse(text + "[search]\nassumptions = []"), model="orca", budget=20, jobs=1)
    assert result.significant
    assert (result.second_opinion.model, result.second_opinion.holds) == ("social-force", False)
    assert "the gain does not hold" in result.warnings[0]
    assert search_wording.headline(result).endswith("A second model does not confirm this.")


def test_the_second_opinion_can_be_chosen_or_switched_off():
    off, stalling = (
        crowdhive.optimise(
            parse(FREE_EXIT.replace("width = 1.0", "width = 0.45") + f"[search]\nsecond_opinion = {wish}"), budget=30
        )
        for wish in ("false", "'helbing'")
    )
    assert (off.second_opinion, off.spent["second_opinion"]) == (None, 0)
    assert "helbing, the recommended design is not feasible" in stalling.warnings[0]
