import csv
import json

import numpy as np
import pytest
from support import FREE_EXIT, ROOM, table

import crowdhive
from crowdhive.cli.values import parse_ranges
from problems.loading import parse

STUDY = parse(FREE_EXIT)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("1:2:0.4", [1, 1.4, 1.8]),
        ("3:1:1", [3, 2, 1]),
        ("2", [2]),
        ("1, .5", [1, 0.5]),
    ],
)
def test_ranges_land_on_round_values(text, values):
    assert parse_ranges([f"a=b.width={text}"]) == {"a=b.width": values}


@pytest.mark.parametrize(
    "text", ["x=true,1", "x=", "=1", "x=1:2", "x=1:2:0", "x=a,b", "x=nan", "x=0:1e30:1", "x=0:1:1e-999999"]
)
def test_a_bad_range_is_named(text):
    with pytest.raises(crowdhive.StudyError, match="--vary"):
        parse_ranges([text])


def test_each_point_is_what_simulate_gives_with_any_workers(tmp_path):
    vary = {"main.width": np.array([0.6, 2.0]), "staff.count": range(4, 13, 8)}
    result = crowdhive.sweep(STUDY, vary, runs=4, jobs=2, out=tmp_path)
    assert [tuple(point.set.values()) for point in result.points] == [(0.6, 4), (0.6, 12), (2, 4), (2, 12)]
    for point in result.points:
        assert point.summary == crowdhive.simulate(STUDY.with_values(point.set), runs=4, jobs=1).summary
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    assert (tmp_path / "report.html").exists()
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        highs = [float(row["evacuation_time_high"]) for row in csv.DictReader(file)]
    assert highs == [point.summary["evacuation_time"].high for point in result.points]


def test_points_at_fault_are_kept_and_named(tmp_path):
    study = parse(ROOM + table("crowd", count=5) + "[rules]\nmin_clear_width = 0.9")
    result = crowdhive.sweep(study, {"main.width": [0.1, 0.8, 1, 11]}, runs=1, out=tmp_path)
    assert [point.status for point in result.points] == [
        "leaves people behind",
        "breaks a rule",
        "",
        "cannot be built",
    ]
    assert [point.summary["evacuation_time"].mean is None for point in result.points] == [True, False, False, True]
    assert len(result.warnings) == 3


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "one or two"),
        ({"a.b": [1], "c.d": [1], "e.f": [1]}, "one or two"),
        ({"main.width": 1.2}, "list of finite numbers"),
        ({"mian.width": [1]}, "did you mean 'main'"),
        ({"staff.count": [1.5]}, "whole number"),
        ({"main.width": [11, 12]}, "no point of the sweep can be built"),
        ({"staff.count": range(10**12)}, "limit of 2,500"),
    ],
)
def test_a_bad_sweep_is_named(vary, message):
    with pytest.raises(crowdhive.StudyError, match=message):
        crowdhive.sweep(STUDY, vary)


def test_a_sweep_replaces_only_its_own_files(tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(crowdhive.StudyError, match="choose another folder"):
        crowdhive.sweep(STUDY, {"main.width": [1]}, out=tmp_path)


def test_a_head_count_of_zero_does_not_hide_the_safe_capacity():
    study = STUDY.with_values({"rules.limits.evacuation_time.max": 60})
    found = crowdhive.sweep(study, {"staff.count": [0, 2, 4]}, runs=2, jobs=1)
    assert (found.safe_capacity.value, found.safe_capacity.next_value) == (4, None)
