"""A Tawaf through the public functions and the command."""

import csv
import json
import sqlite3

import pytest
import shapely
import support
from support import FREE_EXIT, SMALL_COURT, SMALL_RING, free, table, tawaf

import crowdhive
from crowdhive.reports.sentences import search_wording
from crowdhive.reports.text import of_simulation, of_sweep
from problems.loading import parse

BRISK = table("pilgrims", speed={"mean": 1.3, "sd": 0.1})
RING = tawaf(SMALL_COURT + SMALL_RING + BRISK, "pedflow", 900, influx=0.5, laps=2, density_limit=2.5)


def test_a_run_says_whether_it_is_steady(tmp_path):
    long = crowdhive.simulate(RING, jobs=1, out=tmp_path)
    short = crowdhive.simulate(RING.with_values({"simulation.time_limit": 60}), runs=1)
    assert ([run.steady for run in long.runs], long.warnings) == ([True, True], [])
    assert long.summary["throughput"].mean == pytest.approx(1800, rel=0.05)
    assert (short.runs[0].steady, short.summary["tawaf_time"].mean) == (False, None)
    assert short.summary["throughput"].mean > 0
    assert "did not reach a steady state" in short.warnings[0]
    run = json.loads((tmp_path / "result.json").read_text())["runs"][0]
    assert run["person_seconds"] == pytest.approx(900 * run["population"], rel=0.05) == run["agent_steps"] / 10
    assert [each["from"] for each in run["levels"]["ring"]["speed_by_distance"]] == [18, 20]
    assert {"maps", "profiles", "congestion", "exits"} < set(long.figures())
    assert "is fluid, and steady" in of_simulation(long)


def test_two_levels_add_up_and_neither_depends_on_what_is_measured():
    study = RING.with_values({"ring.share": 0.4, "tawaf.population": 500, "simulation.time_limit": 40})
    (both,) = crowdhive.simulate(study, runs=1).runs
    (one,) = crowdhive.simulate(study, runs=1, measures=["ring_throughput", "ring_mean_speed"]).runs
    ground, ring = (level.measures for level in both.levels.values())
    assert list(one.levels) == ["ring"]
    assert list(one.measures.values()) == [ring["throughput"], ring["mean_speed"]]
    assert both.measures["throughput"] == ground["throughput"] + ring["throughput"]
    assert both.measures["peak_density"] == ground["peak_density"] > ring["peak_density"]
    assert ground["mean_speed"] < both.measures["mean_speed"] < ring["mean_speed"]


@pytest.mark.slow
def test_a_sweep_finds_where_it_clogs_and_what_is_safe(tmp_path):
    swept = crowdhive.sweep(RING, {"tawaf.influx": [0.5, 1, 4]}, runs=1, jobs=1, out=tmp_path)
    assert [point.traffic.flow for point in swept.points] == ["fluid", "fluid", "clogged"]
    assert swept.points[2].summary["waiting"].mean > 500
    assert 50 <= swept.points[2].traffic.jam.bearing <= 145  # from the entrance to the exit, it has a stream more
    document = json.loads((tmp_path / "result.json").read_text())
    assert [document["safe_capacity"][key] for key in ("value", "next_value", "reason")] == [1, 4, "it clogs"]
    assert 0 < document["points"][0]["formula"]["throughput"] < 1800
    assert "2.5/m²: 1 persons/s, at which 3," in of_sweep(swept)
    assert [row["flow"] for row in csv.DictReader((tmp_path / "sweep.csv").open(encoding="utf-8-sig"))][2] == "clogged"


def test_a_safe_capacity_is_never_claimed_beyond_what_was_seen():
    def capacity(**values):
        study = RING.with_values({"simulation.time_limit": 30} | {f"tawaf.{k}": v for k, v in values.items()})
        return crowdhive.sweep(study, {"tawaf.influx": [1, 0.2]}, runs=1, jobs=1).safe_capacity

    assert "at least 1 persons/s" in str(capacity())
    assert "provisional" in str(capacity())
    assert capacity(density_limit=0.7).value == 0.2
    assert str(capacity(density_limit=0.01)).startswith("No load swept is safe")


NARROW = SMALL_COURT + table("gate", bearing=0, width=1, entering=1) + table("gate", bearing=180, width=4, leaving=1)


def test_a_queue_outside_is_neither_fluid_nor_steady():
    crowded = tawaf(NARROW, time_limit=60, population=2000, warm_start=False)
    assert crowdhive.simulate(crowded, runs=1, measures=["waiting"]).runs[0].flow == "clogged"
    overfed = tawaf(NARROW + BRISK, time_limit=900, influx=2.06, laps=1)
    assert "the queue outside grew" in crowdhive.simulate(overfed, runs=1, measures=["waiting"]).runs[0].unsteady


def test_a_warm_start_does_not_rush_the_stone():
    study = tawaf("", "pedflow", 120, population=150)
    assert {run.flow for run in crowdhive.simulate(study, runs=4, jobs=1, measures=["mean_speed"]).runs} == {"fluid"}


@pytest.mark.slow
def test_a_search_labels_its_windows_and_confirms_its_finalists(tmp_path):
    settings = 'search = { objectives = ["throughput", "deck_area"], report_runs = 3, archive = 3, confirm_runs = 2 }\n'
    text = (
        settings.replace(" }", ", assumptions = [] }")
        + SMALL_RING.replace("= 19", "= { value = 30, range = [19, 30] }")
        + BRISK
    )
    text += table("colonnade", across=0.5, count=free(30, 5, 30))
    study = tawaf("rules.max_span = 9\n" + text, "pedflow", 700, population=120, laps=2, window=10)
    first = crowdhive.optimise(study, budget=25, jobs=1, out=tmp_path)
    assert first.significant
    assert first.best.variables["ring.inner_radius"] < 25
    assert search_wording.headline(first).startswith("These are estimates from runs of")
    assert "windows of 10 s" in first.warnings[-1]
    assert all(each.holds for design in first.designs for each in design.rules)
    assert crowdhive.load(tmp_path / "best.toml").spec.ring[0].inner_radius < 25

    notices, progress = [], []
    again = crowdhive.optimise(study, budget=25, jobs=1, out=tmp_path, confirm=True, announce=notices.append)
    full = again.confirmation.designs[again.recommended]
    assert [each.variables for each in again.designs] == [each.variables for each in first.designs]
    assert "will take about" in notices[0]
    assert full.objectives["throughput"].mean == pytest.approx(first.best.objectives["throughput"].mean, rel=0.15)
    advice = "These are the figures to quote" if again.confirmation.is_steady else "Quote only those that are steady"
    assert advice in (tmp_path / "report.html").read_text(encoding="utf-8")
    crowdhive.optimise(study, budget=25, jobs=1, out=tmp_path, confirm=True, announce=progress.append)
    assert " 0 runs are yet to be made" in progress[0]
    shorter = study.with_values({"simulation.time_limit": 20})
    doubted = crowdhive.optimise(shorter, budget=25, jobs=1, out=tmp_path, confirm=True)
    assert search_wording.headline(doubted).endswith("were not steady, and cannot confirm this.")


def test_an_evacuation_has_nothing_to_confirm():
    with pytest.raises(crowdhive.StudyError, match="--confirm is for a Tawaf"):
        crowdhive.optimise(parse(FREE_EXIT), confirm=True)


def test_trajectories_are_recorded_unless_too_many(tmp_path):
    study, path = RING.with_values({"simulation.time_limit": 5}), tmp_path / "ring.sqlite"
    recorded, plain = (crowdhive.simulate(study, runs=1, trajectories=each) for each in (path, None))
    assert recorded.runs == plain.runs
    with sqlite3.connect(path) as database:
        assert database.execute("SELECT count(DISTINCT frame) FROM trajectory_data").fetchone() == (50,)
    with pytest.raises(crowdhive.StudyError, match="rows, over the limit"):
        crowdhive.simulate("tawaf", trajectories=path)


def test_check_draws_both_levels(tmp_path):
    done = support.crowdhive("check", "mataf-design", "--json", "--out", tmp_path, cwd=tmp_path)
    found = json.loads(done.stdout)
    assert shapely.from_wkt(found["walkable_wkt"]).area == pytest.approx(found["walkable_area"])
    assert [(level["model"], level["pilgrims"]) for level in found["levels"].values()] == [("pedflow", ["walkers"])] * 2
    assert (len(found["columns"]), found["warnings"]) == (64, [])
    assert (tmp_path / "check.png").stat().st_size > 20_000


def test_the_ring_holds_about_as_many_as_table_1():
    """Only the head count that a warm start finds, which is within a few per cent of the steady one."""
    for influx, paper in ((2.0, 5032), (2.6, 7443)):
        study = crowdhive.load("mobile-mataf").with_values({"tawaf.influx": influx, "simulation.time_limit": 2})
        found = crowdhive.simulate(study, runs=1, measures=["population"])
        assert found.summary["population"].mean == pytest.approx(paper, rel=0.2)


def test_the_ground_moves_about_as_curtis_has_it():
    study = crowdhive.load("tawaf").with_values({"simulation.time_limit": 60})
    found = crowdhive.simulate(study, runs=1).runs[0].measures
    assert (found["mean_speed"], found["lap_throughput"]) == pytest.approx((0.73, 55_300), rel=0.15)
    assert 6 < found["peak_density"] < 8
