"""Searches with several objectives, and what is said of rules."""

import csv
import json
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import ttest_rel
from support import FREE_EXIT, SQUARE, box, free, table

import crowdhive
from crowdhive.reports.sentences import search_wording
from crowdhive.reports.text import of_optimisation
from problems.loading import parse

TRADE = "[search]\nobjectives = ['evacuation_time', 'exit_width']\n"


def room(position):
    exit_ = table("exit", name="e", along=[[10, 0], [10, 10]], width=free(1.2, 0.6, 2.4), position=position)
    return SQUARE + exit_ + table("crowd", count=20, area=box(6, 0, 10, 3))


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return crowdhive.optimise(
        parse(room(free(1, 0, 1)) + TRADE), budget=250, jobs=1, out=tmp_path_factory.mktemp("run")
    )


def test_each_design_on_the_front_is_surely_better_than_each_other_in_something(found):
    assert found.algorithm == "moabc"
    assert 4 <= len(found.designs) <= 12
    for one, other in permutations(found.designs, 2):
        times = one.runs["evacuation_time"], other.runs["evacuation_time"]
        is_narrower = one.objectives["exit_width"].mean < other.objectives["exit_width"].mean
        assert is_narrower or ttest_rel(*times, alternative="less").pvalue < 0.025


def test_the_recommended_design_beats_the_baseline_in_both_and_says_why(found):
    assert found.significant
    assert all(gain.low > 0 for gain in found.gain.values())
    assert "best balanced" in found.reason
    assert found.reason in of_optimisation(found)


def test_the_front_holds_on_other_seeds_from_its_own_files(found):
    errors = []
    for number, design in enumerate(found.designs, 1):
        study = crowdhive.load(found.out / "front" / f"design-{number}.toml")
        assert {each.name: each.value for each in study.variables} == design.variables
        again, said = crowdhive.simulate(study, runs=60, jobs=1).summary, design.objectives["evacuation_time"]
        errors.append((again["evacuation_time"].mean - said.mean) / (said.high - said.mean))
    assert np.abs(errors).max() < 2


def test_the_folder_shows_the_front(found):
    assert json.loads((found.out / "result.json").read_text()) == found.to_dict()
    with (found.out / "designs.csv").open(encoding="utf-8-sig", newline="") as file:
        numbers = [int(row["number"]) for row in csv.DictReader(file) if row["number"]]
    assert numbers[0] == found.recommended + 1
    assert sorted(numbers) == list(range(1, len(found.designs) + 1))


def test_a_baseline_on_the_front_is_kept():
    result = crowdhive.optimise(parse(room(0.1) + TRADE), budget=150, jobs=1)
    assert (result.best is result.baseline, result.significant, len(result.designs) > 2) == (True, False, True)
    assert "so the choice is a trade-off. Design 1" in search_wording.headline(result)


def test_three_objectives_one_of_them_maximised(tmp_path):
    text = room(0.1) + "[search]\nobjectives = ['efficiency', 'exit_width', 'discomfort']\narchive = 5"
    result = crowdhive.optimise(parse(text), budget=100, jobs=1, out=tmp_path)
    efficiency, width = ([each.objectives[name].mean for each in result.designs] for name in list(result.gain)[:2])
    assert 3 <= len(width) <= 5 + any(each is result.baseline for each in result.designs)
    assert efficiency == sorted(efficiency, reverse=True)
    assert width[0] > 2 > 0.8 > width[-1]


def test_the_baseline_and_every_design_are_held_against_the_rules():
    rules = "[rules]\nmin_clear_width = 1.3\nlimits = { evacuation_time = { max = 9 } }"
    result = crowdhive.optimise(parse(room(free(1, 0, 1)) + TRADE + rules), budget=120, jobs=1)
    assert [(each.holds, each.value) for each in result.baseline.rules] == [
        (False, 1.2),
        (False, pytest.approx(result.baseline.objectives["evacuation_time"].mean)),
    ]
    for design in result.designs:
        assert design.variables["e.width"] >= 1.3
        assert design.objectives["evacuation_time"].mean <= 9


def test_the_nearest_miss_is_not_just_the_baseline():
    with pytest.raises(crowdhive.NoFeasibleDesign, match=r"at least 3 m, and it is 2\.4 m.*e\.width = 2\.[34]"):
        crowdhive.optimise(
            parse(room(0.1) + TRADE + "[rules]\nmin_clear_width = 3"), algorithm="random", budget=9, jobs=1
        )


def test_a_preset_is_called_a_screening_aid():
    (warning,) = crowdhive.simulate(parse(FREE_EXIT + "[rules]\npreset = 'ibc'"), runs=1).warnings
    assert "a screening aid, not a compliance check" in warning


def test_the_fewest_columns_that_keep_a_span():
    grid = table("grid", name="g", spacing=free(2, 1.5, 6), offset=free(0, 0, 6), radius=0.2)
    text = room(0.1).replace("{ value = 1.2, range = [0.6, 2.4] }", "1.2") + grid
    result = crowdhive.optimise(parse(text + "[search]\nobjectives = 'column_count'\n[rules]\nmax_span = 4"), budget=50)
    assert (result.baseline.objectives["column_count"].mean, result.best.objectives["column_count"].mean) == (16, 4)


def test_a_free_gain_is_not_missed_for_want_of_the_baselines_exact_width():
    result = crowdhive.optimise(parse(room(free(1, 0, 1)).replace("1.2", "0.6") + TRADE), algorithm="random", budget=40)
    assert (result.significant, result.best.variables["e.width"]) == (True, 0.6)


def test_a_baseline_that_breaks_a_rule_of_the_layout_costs_no_budget():
    result = crowdhive.optimise(parse(room(0.1) + "[rules]\nmin_clear_width = 1.3"), budget=12, jobs=1)
    assert result.baseline.objectives["evacuation_time"].runs == 20
    assert (result.baseline.feasible, result.spent["search"]) == (False, 12)


def test_a_design_that_leans_on_a_noisy_limit_keeps_it_on_other_seeds():
    text = room(0.1) + "[search]\nobjectives = 'exit_width'\nsecond_opinion = false\nassumptions = []\n"
    study = parse(text + "[rules]\nlimits = { evacuation_time = { max = 8 } }")
    for seed in range(3):
        best = study.with_values(crowdhive.optimise(study, budget=150, seed=seed, jobs=1).best.variables)
        assert (
            7
            < crowdhive.simulate(best, runs=150, measures="evacuation_time", jobs=1).summary["evacuation_time"].mean
            < 8.05
        )
