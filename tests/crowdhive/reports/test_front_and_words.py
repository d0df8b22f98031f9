"""The knee and the steps of a front, sentences for a client, intervals, and a drawing's symbols."""

from types import SimpleNamespace

import pytest
import shapely
from support import SQUARE, free, table

from crowdhive.operations.assessment import estimates, gains
from crowdhive.reports.sentences.client_wording import Warnings, for_client
from crowdhive.reports.sentences.trade_offs import knee_of, offers, step
from crowdhive.reports.view import Subject
from crowdhive.reports.views import view_of
from problems.kinds import design_of
from problems.loading import parse
from problems.study.findings import doubt, guess


def design(**runs):
    return SimpleNamespace(runs=runs, objectives=estimates(runs))


@pytest.mark.parametrize(
    ("name", "values", "knee"),
    [
        ("evacuation_time", [10, 12, 20, 60], 2),
        ("evacuation_time", [10, 40, 55, 60], None),  # it bends the other way
        ("throughput", [60, 58, 30, 10], 1),
    ],
)
def test_the_knee_is_farthest_ahead_of_the_line_between_the_ends(name, values, knee):
    designs = [design(**{name: [value]}, exit_width=[4 - at]) for at, value in enumerate(values)]
    assert knee_of(SimpleNamespace(designs=designs, has_front=True)) is (None if knee is None else designs[knee])


def test_a_step_names_only_significant_differences():
    before = design(evacuation_time=[30, 40, 50], exit_width=[2.0] * 3, throughput=[90, 100, 110], discomfort=[0.3] * 3)
    after = design(
        evacuation_time=[34, 44.2, 54.4], exit_width=[1.7] * 3, throughput=[190, 200, 210], discomfort=[0.1, 0.3, 0.6]
    )
    assert step(before, after) == (
        "0.3 m less exit width and 100/h more throughput, at the cost of 4.2 s more evacuation time; "
        "no clear change in discomfort"
    )


def test_a_front_offers_its_best_trade_off_and_its_knee():
    def front(*pairs):
        designs = [design(evacuation_time=[time, time + 2], stair_area=[area] * 2) for time, area in pairs]
        baseline = next(each for each in designs if each.runs["evacuation_time"][0] == 199)
        for each in designs:
            each.gain = gains(baseline.runs, each.runs)
        own = {"baseline": baseline, "gain": baseline.gain, "number": lambda each: designs.index(each) + 1}
        return SimpleNamespace(designs=designs, has_front=True, **own)

    assert offers(front((149, 55), (159, 42), (199, 40), (219, 39))) == (
        "Design 1 has 50 s less evacuation time (25 %), at the cost of 15 m² more stair area. "
        "Design 2, the knee, has 40 s less evacuation time (20 %), at the cost of 2 m² more stair area."
    )
    assert offers(front((199, 40), (219, 30))) == (
        "Design 2 has 10 m² less stair area (25 %), at the cost of 20 s more evacuation time."
    )
    assert not offers(front((189, 40), (199, 40)))  # no trade-off: an assumption must have ruled it out


def test_intervals_stay_within_what_a_measure_can_be():
    found = estimates({"discomfort": [0.1, 0.99], "evacuation_time": [5.0, 50.0]})
    assert (found["discomfort"].low, found["discomfort"].high, found["evacuation_time"].low) == (0, 1, 0)
    assert found["evacuation_time"].high > 300
    gain = gains({"waiting": [9.0, 9.0], "throughput": [9.0, 9.0]}, {"waiting": [0.0, 6.0], "throughput": [0.0, 6.0]})
    assert (gain["waiting"].high, gain["throughput"].low) == (1, -1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("It is 3.0 %, under 'second-model'.", "It is 3.0 %, under a second walking model."),
        (
            "Under 'orca' and 'shortest', 'quickest' is not feasible.",
            "Under another walking model and shortest-way routing, 'quickest' is not feasible.",
        ),
        (
            "It gains 1.5 %. More runs may settle it: raise search.report_runs. Next.",
            "It gains 1.5 %. More runs may settle it. Next.",
        ),
        ("It is too short. Unless it clogs, raise simulation.time_limit", "It is too short"),
        ("Not all were steady, so raise simulation.time_limit.", "Not all were steady."),
        ("rules.limits.evacuation_time asks for at most 1.5 s", "the limit on evacuation time asks for at most 1.5 s"),
        ("It breaks the rules. It keeps the limits.", "It breaks the rules. It keeps the limits."),
        ("No load fails. Add one under [rules], as in limits = { a = { max = 1 } }.", "No load fails."),
        ("It is 9 s where main.width = 1.2.", "It is 9 s where the width of main is 1.2."),
    ],
)
def test_sentences_for_a_client(text, expected):
    assert for_client(text, ["main.width"]) == expected


def test_notes_on_a_drawing_go_to_the_method_and_a_doubt_is_pointed_out():
    notes = [guess("a.dxf: it was read in mm"), guess("the uses of rooms were guessed")]
    assert Warnings.of([*notes, "the baseline is not feasible"]) == (["the baseline is not feasible"], notes, False)
    assert Warnings.of([doubt("a.dxf: took a gap for a door")]).has_doubts


def test_an_added_exit_is_given_with_its_width():
    added = table(
        "exit", name="new", along=[[0, 0], [10, 0]], width=1.1, present={"value": False, "choices": [False, True]}
    )
    study = parse(SQUARE + table("exit", along=[[0, 10], [10, 10]], width=1) + added + table("crowd", count=1))
    places = view_of(study).locations(design_of(study), design_of(study, (1.0,)))
    assert places["new"].startswith("1.10 m wide, centred at (5.00, 0.00)")


def test_a_swing_goes_with_its_door_and_an_exit_cuts_a_window():
    study = parse(
        SQUARE
        + table("door", name="d", along=[[0, 5], [10, 5]], width=1, position=free(0, 0, 1))
        + table("exit", name="e", along=[[0, 0], [10, 0]], width=1, position=free(0, 0, 1))
        + table("crowd", count=1),
        values={"plan.symbols": {"swings": [[[1, 5.05], [0, 5.05], [1, 6.05]]], "windows": [[[7, -0.1], [10, -0.1]]]}},
    )
    marks = {each.css: each.shape for each in Subject(view_of(study), "", design_of(study, (0.5, 1.0))).marks}
    arc = shapely.get_coordinates(marks["swing"])
    assert [*arc[0], *arc[-2], *arc[-1]] == pytest.approx([4.5, 5.05, 5.5, 6.05, 5.5, 5.05], abs=0.01)
    assert marks["window"].bounds == pytest.approx((7, -0.22, 9, 0), abs=0.01)
    assert study.fingerprint == study.with_values({"plan.symbols": {"windows": []}}).fingerprint
