"""Advice that holds under other assumptions, with no needless change."""

import numpy as np
import pytest
from support import FREE_EXIT, SQUARE, box, free, table

import crowdhive
from crowdhive.reports import text
from optimizer.outcomes import Outcome, Tried
from problems.assumptions import assumptions_of
from problems.combined_objective import CombinedObjective
from problems.loading import parse
from problems.objective import StudyObjective
from problems.study.changes import with_least_movement

FACADE = {"along": [[0, 0], [10, 0], [10, 10]], "width": 1.0}
COLUMN = table("column", name="post", x=free(1, 1, 3), y=8, radius=0.2)


def study(text, **values):
    return parse(text).with_values({key.replace("__", "."): value for key, value in values.items()})


def with_times(monkeypatch, time):
    """Replace the simulator: `time` takes the routing, the model and the share of the way that the exit has moved."""

    def on_seeds(self, x, seeds):
        settings = self.study.spec.simulation
        noise = (np.random.default_rng([seed, round(1e4 * x[0])]).normal(0, 0.3) for seed in seeds)
        return [Outcome((time(settings.routing, settings.model, 1 - x[0]) + each,)) for each in noise]

    monkeypatch.setattr(StudyObjective, "on_seeds", on_seeds)


def test_the_search_finds_the_design_that_is_good_under_every_assumption(monkeypatch):
    with_times(
        monkeypatch, lambda routing, _, moved: 100 - 30 * moved + 100 * max(moved - 0.5, 0) * (routing == "quickest")
    )
    found = crowdhive.optimise(study(FREE_EXIT), budget=400, jobs=1)
    assert found.best.x[0] == pytest.approx(0.5, abs=0.06)
    assert found.spent["search"] <= 400
    assert all(each.holds for each in found.assumptions.values())
    alone = crowdhive.optimise(study(FREE_EXIT, search__assumptions=[]), budget=100, jobs=1)
    assert alone.best.x[0] < 0.1
    assert alone.to_dict()["assumptions"] == {}


@pytest.mark.parametrize(
    ("time", "name"),
    [
        (lambda routing, _, moved: 100 + (5 if routing == "quickest" else -30) * (moved > 0), "quickest"),
        (lambda _, model, moved: 100 - 30 * (moved > 0) * (model != "orca"), "second-model"),
    ],
)
def test_an_assumption_that_speaks_against_every_design_is_named(monkeypatch, time, name):
    with_times(monkeypatch, time)
    found = crowdhive.optimise(study(FREE_EXIT), budget=80, jobs=1)
    assert found.best is found.baseline
    assert (found.significant, found.second_opinion, found.fewest_changes) == (False, None, [])
    assert f"The assumption '{name}' decided" in found.reason
    assert found.reason in text.of_optimisation(found)


def test_a_gain_is_given_under_each_assumption_and_only_for_changes_that_earn_it():
    found = crowdhive.optimise(study(FREE_EXIT + COLUMN), budget=160, jobs=1)
    kept = found.to_dict()
    assert kept["designs"][kept["recommended"]]["changes"] == ["main"]
    assert found.best.variables["post.x"] == 1
    assert [each["changes"] for each in kept["fewest_changes"]] == [["main"]]
    gains = {name: each["gain"]["evacuation_time"]["mean"] for name, each in kept["assumptions"].items()}
    assert list(gains) == ["shortest", "quickest", "second-model", "design-code", "short-pre-movement", "pre-movement"]
    assert gains["pre-movement"] < 0.05 < 0.15 < min(gains["shortest"], gains["quickest"], gains["second-model"])
    assert kept["assumptions"]["second-model"]["gain"] == kept["second_opinion"]["gain"]
    assert "most of the gain is lost" in text.of_optimisation(found)


def test_changes_are_a_measure_with_a_cost_for_each_thing():
    values = {"search.objectives": ["evacuation_time", "changes"], "post.change_cost": 3}
    objective = StudyObjective(parse(FREE_EXIT + COLUMN).with_values(values))
    assert [each.name for each in objective.study.variables] == ["post.x", "main.position"]
    assert [objective(x, 1).objectives[1] for x in [(1.0, 1.0), (1.0, 0.5), (2.0, 1.0), (2.0, 0.5)]] == [0, 1, 3, 4]


def test_interchangeable_exits_are_paired_by_the_least_movement():
    exits = table("exit", name="a", position=free(0.2, 0, 1), **FACADE)
    exits += table("exit", name="b", position=free(0.8, 0, 1), **FACADE)
    assert with_least_movement(study(SQUARE + exits + table("crowd", count=5)), (0.75, 0.1)) == (0.1, 0.75)
    assert with_least_movement(study(SQUARE + exits + table("crowd", count=5, exit="a")), (0.75, 0.1)) == (0.75, 0.1)
    assert with_least_movement(study(SQUARE + exits + table("crowd", count=5), b__width=2.0), (0.75, 0.1)) == (
        0.75,
        0.1,
    )


def test_a_limit_that_the_baseline_keeps_under_an_assumption_binds_there():
    limited = study(FREE_EXIT + "[rules]\nlimits = { evacuation_time = { max = 60 } }\n")
    baseline = [Tried((1.0,), [Outcome((10.0,), (excess,))]) for excess in (-1, -1, 1, -1)]
    combined = CombinedObjective.of(limited).scaled_to(baseline)
    assert len(combined((0.5,), 1).constraints) == 3 * len(combined.own((0.5,), 1).constraints)


def test_an_assumption_overrules_a_crowds_routing_and_leaves_its_own_delay():
    crowds = table("crowd", name="a", count=2, routing="quickest", delay=5, area=box(0, 0, 3, 3))
    assumed = {
        each.name: each.study.spec for each in assumptions_of(study(FREE_EXIT + crowds, simulation__time_limit=60))
    }
    assert [crowd.routing or assumed["shortest"].simulation.routing for crowd in assumed["shortest"].crowd] == [
        "shortest"
    ] * 2
    assert assumed["pre-movement"].crowd[0].delay.weibull.scale == 139.3
    assert assumed["pre-movement"].crowd[1].delay == 5
    assert assumed["pre-movement"].simulation.time_limit > 900


def test_an_unknown_assumption_is_named():
    with pytest.raises(
        crowdhive.StudyError, match=r"search.assumptions: unknown assumption 'quikest': did you mean 'quickest'"
    ):
        study(FREE_EXIT, search__assumptions=["quikest"])


def test_a_folder_is_not_resumed_under_another_second_model(tmp_path):
    crowdhive.optimise(study(FREE_EXIT), budget=8, jobs=1, out=tmp_path)
    with pytest.raises(crowdhive.StudyError, match="another model; choose another folder"):
        crowdhive.optimise(study(FREE_EXIT, search__second_opinion=False), budget=8, jobs=1, out=tmp_path)
