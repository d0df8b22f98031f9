"""What a ring adds, the two calibrations, and how a search saves runs."""

import numpy as np
import pytest
from support import SMALL_COURT, SMALL_RING, free, table, tawaf

import crowdhive
from crowdhive.reports.text import of_optimisation
from crowdhive.results.saved import opened
from optimizer.seeds import Stage, seeds_for
from problems.assumptions import assumptions_of
from problems.kinds import design_of
from problems.tawaf import windows
from problems.tawaf.level_measures import LevelMeasures
from problems.tawaf.windows import Window, run_window

LIMITS = "rules.limits = { ring_sustained_density.max = 2, ground_crowded_area.max = 100 }\n"
RING = SMALL_RING.replace("inner_radius = 19", "outer_radius = 24")
SEED = seeds_for(1, Stage.REPORT, 1)


def small(text="", ring=RING, time_limit=600, **values):
    study = tawaf(
        LIMITS + text + SMALL_COURT + ring, "pedflow", time_limit, population=100, window=20, crowded_density=2
    )
    return study.with_values(values)


def added(**values):
    return design_of(small(**values)).search_runs(SEED, ["added_capacity", "deck_capacity", "ground_loss"])[0][0]


def test_each_level_is_loaded_to_its_criterion_and_the_ground_is_charged():
    run, design = added(), design_of(small())
    ring, ground, bare = (run.safe_loads[name] for name in ("ring", "ground", "bare_ground"))
    assert run.measures["added_capacity"] == pytest.approx(
        ring["throughput"] + ground["throughput"] - bare["throughput"]
    )
    approach, window = design.safe_load_finder.approach, Window(7, 20)
    on_deck = run_window(approach.ring.holding(round(ring["population"])), window).result.measures
    assert on_deck["sustained_density"] == pytest.approx(2, rel=0.2)  # of 600 people for 10 s
    assert on_deck["throughput"] == pytest.approx(ring["throughput"], rel=0.08)
    plain = design_of(tawaf(SMALL_COURT, "pedflow", population=round(bare["population"]), crowded_density=2))
    below = run_window(plain.levels["ground"], Window(7, 60)).result.measures
    assert below["crowded_area"] == pytest.approx(100, abs=40)
    assert below["throughput"] == pytest.approx(bare["throughput"], rel=0.03)
    columns = added(ring=RING + table("colonnade", radius=19, count=40, size=2)).measures
    assert columns["deck_capacity"] == run.measures["deck_capacity"]
    assert columns["ground_loss"] > run.measures["ground_loss"] + 100


@pytest.mark.slow
def test_it_grows_with_the_deck_until_a_ramp_is_at_its_design_flow_whatever_the_stated_crowd():
    assert added(**{"ring.width": 6}).measures["deck_capacity"] > 1.6 * added().measures["deck_capacity"]
    assert added(**{"tawaf.influx": 1, "ring.share": 0}).measures == added().measures
    narrow = added(**{"ring.width": 6, "up.width": 1, "tawaf.laps": 1, "rules.limits.ring_sustained_density.max": 5})
    assert narrow.measures["deck_capacity"] <= 3600 * 1.3 * 0.7 + 1e-6


@pytest.mark.slow
def test_a_level_that_has_not_changed_is_not_run_again(monkeypatch):
    def levels_run(**values):
        made.clear()
        added(**{"tawaf.istilam_share": 0.11} | values)
        return set(made)

    made, run = [], windows._run
    monkeypatch.setattr(windows, "_run", lambda level, *rest: made.append(level.name) or run(level, *rest))
    assert levels_run() == {"ground", "ring"}
    assert levels_run(**{"ring.width": 3.02}) == {"ring"}
    assert levels_run(ring=RING + table("colonnade", radius=22, count=9)) == {"ground"}
    assert levels_run(**{"old-men.speed": 0.5}) == {"ground", "ring"}


def test_a_calibration_gives_both_levels_one_model_and_one_kind_of_pilgrim():
    mixed = small(ring=RING + table("pilgrims", name="slow", speed=0.5), **{"ring.model": "orca", "ring.share": 0.5})
    found = {each.name: design_of(each.study).levels.values() for each in assumptions_of(mixed)}
    walk = {name: {(each.model, round(each.free_speed, 1)) for each in levels} for name, levels in found.items()}
    assert walk == {"curtis": {("orca", 0.9)}, "dridi": {("pedflow", 1.2)}}
    for example, own in (("tawaf", "curtis"), ("mobile-mataf", "dridi"), ("mataf-design", "dridi")):
        study = crowdhive.load(example)
        assert [each.name for each in assumptions_of(study) if each.study is study] == [own]


def test_a_window_does_not_jam_at_an_exit_just_past_the_line():
    """Long runs of this ring give 3.5 persons/m². With the last lap started at the inner edge, a window gave 6."""
    ring = table("ring", inner_radius=28.1, width=13.3, share=1) + table("ramp", use="entrance", bearing=152)
    ring += table("ramp", use="exit", bearing=93.2, width=3)
    level = design_of(tawaf(ring, "pedflow", population=5800, classes="dridi")).levels["ring"]
    assert LevelMeasures(level, level.run(1, 80, 40)).sustained_density == pytest.approx(3.5, rel=0.1)


@pytest.mark.slow
def test_at_full_length_it_is_what_the_windows_say():
    study = small(**{"tawaf.laps": 3, "tawaf.window": 120, "tawaf.classes": "dridi"}, time_limit=1500)
    short = design_of(study).search_runs(SEED, ["added_capacity", "deck_capacity"])[0][0]
    (full,) = crowdhive.simulate(study, runs=1, measures=["added_capacity", "deck_capacity"]).runs
    assert full.levels["ring"].measures["sustained_density"] == pytest.approx(2, rel=0.15)
    assert full.levels["ring"].approach["on_ramps"] > 10
    assert full.measures["deck_capacity"] == pytest.approx(short.measures["deck_capacity"], rel=0.1)


@pytest.mark.slow
def test_a_search_says_what_each_ring_adds_under_both_calibrations(tmp_path):
    search = 'search = { objectives = ["added_capacity", "deck_area"], report_runs = 3, archive = 4 }\n'
    ring = RING.replace("width = 3", "width = { value = 3, choices = [2, 3, 4.5, 7] }")
    result = crowdhive.optimise(small(search, ring), budget=12, jobs=1, out=tmp_path)
    found = result.to_dict()
    assert list(found["assumptions"]) == ["curtis", "dridi"]
    for name in ("curtis", "dridi"):
        means = [each["assumptions"][name]["added_capacity"]["mean"] for each in found["designs"]]
        assert len(means) >= 3 and (np.diff(means) < 0).all()
    first = of_optimisation(result).splitlines()[1]
    assert "Tawafs an hour with" in first and "Dridi's pilgrims" in first and "Curtis's pilgrims" in first
    assert "What each size of ring adds" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert opened(tmp_path).best.assumptions == result.best.assumptions


@pytest.mark.slow
def test_a_busy_ground_has_a_capacity_by_its_crowded_area_as_a_command_and_as_an_objective():
    text = (
        "rules.limits.ground_crowded_area.max = 150\n"
        + SMALL_COURT
        + table("colonnade", radius=20, count=free(9, 3, 30))
    )
    study = tawaf(text, "pedflow", 20, population=2000, crowded_density=2, density_limit=1)
    found = crowdhive.capacity(study, jobs=1).to_dict()
    assert (found["limited_by"], list(found["assumptions"])) == (
        "rules.limits.ground_crowded_area",
        ["curtis", "dridi"],
    )
    searched = design_of(study.with_values({"search.objectives": "capacity"})).search_runs(SEED, ["capacity"])[0][0]
    assert found["capacity"]["low"] < searched.measures["capacity"] < found["capacity"]["high"] < 1600


@pytest.mark.slow
def test_a_ring_that_can_carry_nobody_adds_nothing_even_if_all_classes_are_its_own():
    study = small(ring=RING + table("pilgrims", speed=1.2, level="ring"), time_limit=10)
    study = study.with_values({"rules.limits.ring_sustained_density.max": 0.001})
    (run,) = crowdhive.simulate(study, runs=1, measures=["added_capacity"]).to_dict()["runs"]
    assert (run["added_capacity"], run["safe_loads"]["ring"]["population"]) == (0, 0)
