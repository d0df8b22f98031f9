"""The largest load that is carried: as a command, in a sweep and as an objective."""

import json

import pytest
from support import box, table
from support import crowdhive as command

import crowdhive
from crowdhive.operations.capacity import load_runs
from crowdhive.reports import text
from crowdhive.results.saved import opened
from problems.loading import parse

ALONE = "search.assumptions = []\n"
PASSAGE = f"simulation.time_limit = 400\nplan.outline = {box(0, 0, 12, 6)}\n"
STREAM = table("crowd", name="in", inflow=1, entrance=[[0, 1], [0, 5]])
ROOM = f"plan.outline = {box(0, 0, 8, 6)}\n" + table("exit", name="door", along=[[8, 2], [8, 3]])


def gate(**keys):
    return table("exit", name="gate", along=[[12, 2], [12, 3]], **keys)


def club(limit, count=20, more=""):
    rules = f"[rules.limits]\nevacuation_time = {limit}\n" * bool(limit)
    return parse(ALONE + more + ROOM + table("crowd", name="guests", count=count) + rules)


def test_a_turnstile_carries_its_max_flow_and_a_count_does_not_end_the_inflow():
    found = crowdhive.capacity(parse(ALONE + PASSAGE + gate(max_flow=0.7) + STREAM + "count = 30"), "IN.inflow", jobs=1)
    assert 0.65 < found.capacity.low == found.capacity.value < found.capacity.high < 0.76
    document = found.to_dict()
    assert (document["limited_by"], document["unit"]) == ("clogging", "persons/s")
    assert {"set", "summary", "feasible", "flow", "steady", "jam"} <= document["points"][0].keys()
    assert "was taken to keep arriving" in found.warnings[0]


@pytest.mark.slow
def test_a_gate_carries_its_saturated_flow():
    study = parse(ALONE + PASSAGE + gate() + STREAM)
    saturated = crowdhive.simulate(study.with_values({"in.inflow": 5}), runs=3).summary["throughput"].mean / 3600
    assert crowdhive.capacity(study).capacity.value == pytest.approx(saturated, rel=0.1)


def test_a_head_count_keeps_its_limit_in_the_stated_share_of_fresh_runs_and_8_per_cent_more_do_not():
    study = club("{ max = 30, in_runs = 0.9 }")
    found = crowdhive.capacity(study, jobs=1)
    assert found.capacity.limited_by == "rules.limits.evacuation_time"

    def kept(count):
        runs = crowdhive.simulate(
            study.with_values({"guests.count": count}), runs=300, seed=99, measures="evacuation_time", jobs=1
        )
        return sum(run.measures["evacuation_time"] <= 30 for run in runs.runs) / 300

    assert kept(found.capacity.value) >= 0.9 > kept(round(1.08 * found.capacity.value))


def test_it_says_if_no_load_passes_or_none_fails():
    none = crowdhive.capacity(club("{ max = 0.01 }"), jobs=1)
    assert (none.capacity.value, none.capacity.high) == (None, 1)
    assert "No load passes: even at 1 person, rules.limits.evacuation_time" in text.of_capacity(none)
    every = crowdhive.capacity(club("{ max = 9000 }", 300), jobs=1)
    assert (every.capacity.high, every.capacity.limited_by) == (None, None)
    assert "No load fails, up to 421 people" in text.of_capacity(every)
    assert "crowd 'guests' stands at 8.8 persons/m²" in every.warnings[-1]
    unlimited = crowdhive.capacity(club(""), jobs=1)
    assert unlimited.capacity.value is None
    assert "sets no limit" in text.of_capacity(unlimited)


def test_loads_scale_together_in_every_situation_and_the_headline_names_the_lowest_assumption():
    more = table("crowd", name="staff", count=5) + table("situation", name="day", crowds="staff")
    more += table("situation", name="night", set={"guests": {"count": 40}})
    study = parse(ROOM + table("crowd", name="guests", count=20) + more + "[rules.limits]\nevacuation_time.max = 25")
    found = crowdhive.capacity(
        study.with_values({"search.assumptions": ["shortest"]}), ["guests.count", "staff.count"], jobs=1
    )
    value = found.capacity.value
    assert 2.25 * value == pytest.approx(25 * 1.85, rel=0.15)  # at night, twice the guests and a quarter as many staff
    assert found.assumptions["shortest"].value == pytest.approx(value, abs=1)
    assert found.assumptions["design-code"].value < 0.75 * value
    assert found.assumptions[found.lowest].value is None
    assert f"It is lowest under '{found.lowest}'" in text.of_capacity(found)


def test_it_resumes_with_no_run_repeated_and_its_report_is_redrawn(tmp_path, monkeypatch):
    study, made, run_at = club("{ max = 20 }"), [], load_runs.run_at
    whole = crowdhive.capacity(study, jobs=1)

    def stop(done, total):
        if done > 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(load_runs, "run_at", lambda *task: made.extend(task[2]) or run_at(*task))
    with pytest.raises(KeyboardInterrupt):
        crowdhive.capacity(study, jobs=1, out=tmp_path, progress=stop)
    assert crowdhive.capacity(study, jobs=1, out=tmp_path).to_dict() == whole.to_dict() == opened(tmp_path).to_dict()
    assert len(made) == whole.simulations
    assert f"is {whole.capacity.value} people" in crowdhive.report(tmp_path).read_text("utf-8")


@pytest.mark.slow
def test_the_command_gives_the_same_with_two_workers_and_takes_a_tawaf(tmp_path):
    ring = "title = 'Ring'\nsimulation = { model = 'pedflow', time_limit = 60 }\ntawaf = { population = 200 }\n"
    (tmp_path / "a.toml").write_text(ring + "ring = [{ inner_radius = 25, width = 4, share = 1 }]")
    one, two = (command("capacity", "a.toml", "--json", "--jobs", n, "--out", n, cwd=tmp_path) for n in (1, 2))
    assert (one.returncode, one.stdout) == (0, two.stdout), one.stderr
    found = json.loads(one.stdout)
    assert (found["of"], found["limited_by"]) == (["tawaf.population"], "tawaf.density_limit")
    at = {point["set"]["tawaf.population"]: point["summary"]["sustained_density"]["mean"] for point in found["points"]}
    assert at[found["capacity"]["low"]] <= 4 < at[found["capacity"]["high"]] + 0.2


@pytest.mark.parametrize(
    ("study", "of", "message"),
    [
        (club(""), "door.width", "--of: 'door.width' is not a head count or an inflow"),
        (club(""), 3, "give the name of a load"),
        ("stadium-wave", None, "has no head count or inflow"),
        (parse(PASSAGE + gate() + STREAM + "count = 9"), ["in.count", "in.inflow"], "names two numbers of 'in'"),
        (
            parse(PASSAGE + gate() + STREAM + "count = 9\n[rules.limits]\nevacuation_time.max = 9"),
            None,
            "keeps arriving",
        ),
    ],
)
def test_what_is_no_load_is_refused(study, of, message):
    with pytest.raises(crowdhive.StudyError, match=message):
        crowdhive.capacity(study, of)


@pytest.mark.parametrize("count", ["", "count = 60"])
def test_a_sweep_of_an_inflow_says_where_it_clogs_and_calls_no_load_best(count, tmp_path):
    study = parse(PASSAGE + gate(max_flow=1.5) + STREAM + count)
    found = crowdhive.sweep(study, {"in.inflow": [1, 2, 3]}, runs=2, jobs=1, out=tmp_path)
    points = found.to_dict()["points"]
    assert [(each["flow"], each["steady"]) for each in points] == [("fluid", True), *[("clogged", False)] * 2]
    assert [each["summary"]["throughput"]["mean"] for each in points] == pytest.approx([3600, 5400, 5400], rel=0.03)
    assert ("evacuation_time" in points[0]["summary"]) == bool(count)
    page = crowdhive.report(tmp_path).read_text("utf-8")
    assert "The highest load swept that passes: 1 persons/s" in page
    assert "is at best" not in page


def test_a_sweep_of_a_head_count_calls_none_best(tmp_path):
    crowdhive.sweep(club(""), {"guests.count": [10, 30]}, runs=2, jobs=1, out=tmp_path)
    assert "is at best" not in (tmp_path / "report.html").read_text("utf-8")
    assert crowdhive.sweep(club("{ max = 15 }"), {"guests.count": [10, 50]}, runs=2, jobs=1).safe_capacity.value == 10


def test_a_freed_head_count_is_refused_with_the_command_that_answers():
    with pytest.raises(crowdhive.StudyError, match=r"crowdhive capacity STUDY --of guests\.count"):
        crowdhive.optimise(club("{ max = 30 }", {"value": 20, "range": [5, 90]}))


def test_as_an_objective_it_widens_the_exit_and_every_run_is_counted():
    search = "search.load = 'guests.count'\nsearch.objectives = 'capacity'\nsearch.report_runs = 6\n"
    free = table("exit", name="side", along=[[0, 0], [0, 6]], width={"value": 0.8, "choices": [0.8, 1.6]})
    study = parse(
        ALONE
        + search
        + ROOM
        + free
        + table("crowd", name="guests", count=70)
        + "[rules.limits]\nevacuation_time.max = 15"
    )
    found = crowdhive.optimise(study.with_values({"search.second_opinion": False}), budget=70, jobs=1)
    assert found.best.variables == {"side.width": 1.6}
    assert found.baseline.feasible  # though its stated head count breaks the limit
    assert found.baseline.objectives["capacity"].mean == pytest.approx(
        crowdhive.capacity(study, jobs=1).capacity.value, rel=0.1
    )
    assert found.spent["search"] % 7 == 0 < found.spent["search"] <= 70


def test_the_measure_keeps_a_presets_rules_as_the_command_does():
    study = club("", 40, "search.load = 'guests.count'\nrules.preset = 'adb'\n")
    measured = crowdhive.simulate(study, runs=1, measures=["capacity"], jobs=1).summary["capacity"].mean
    assert 57 <= measured <= 60  # for one exit


def test_a_sweep_of_two_inflows_sustains_both():
    streams = STREAM + "count = 5\n" + table("crowd", name="side", inflow=1, count=5, entrance=[[2, 0], [5, 0]])
    found = crowdhive.sweep(
        parse(PASSAGE + gate() + streams), {"in.inflow": [0.3], "side.inflow": [0.5]}, runs=1, jobs=1
    )
    assert found.points[0].summary["throughput"].mean == pytest.approx(0.8 * 3600, rel=0.03)
