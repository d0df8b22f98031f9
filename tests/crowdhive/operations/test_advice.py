"""Advice where width or changes are objectives, and its wording for a builder."""

import numpy as np
import pytest
from support import SQUARE, free, table

import crowdhive
from crowdhive.reports import text
from crowdhive.reports.changes import moves
from crowdhive.reports.sentences import assumption_wording, search_wording
from crowdhive.reports.views import view_of
from optimizer.outcomes import Outcome
from optimizer.undoing import Changes, DesignVariants
from problems.kinds import design_of, kind_of
from problems.loading import parse
from problems.objective import StudyObjective, space_of
from problems.study.study import baseline_of, values_of

SOUTH, NORTH = [[0, 0], [10, 0]], [[0, 10], [10, 10]]
CROWD = table("crowd", count=12)


def widths(*choices):
    return {"value": 0.9, "choices": list(choices)}


def searched(tables, objectives, budget=60, **values):
    study = parse(SQUARE + tables + CROWD).with_values({"search.objectives": objectives, **values})
    return crowdhive.optimise(study, budget=budget, jobs=1)


def with_times(monkeypatch, time, noise=0.1):
    """Replace the simulator: `time` takes the study's settings and the design's values."""

    def on_seeds(self, x, seeds):
        design, found = design_of(self.study, x), []
        for seed in seeds:
            settings = self.study.spec.simulation
            spread = noise(settings) if callable(noise) else noise
            seconds = time(settings, *x) + np.random.default_rng([seed, round(1e4 * sum(x))]).normal(0, spread)
            measures = {"evacuation_time": seconds, "exit_width": design.as_drawn("exit_width")}
            measures["changes"] = float(sum(a != b for a, b in zip(x, baseline_of(self.study), strict=True)))
            checks = design.simulated_checks([measures])
            found.append(Outcome(tuple(measures[name] for name in self.names), tuple(each.excess for each in checks)))
        return found

    monkeypatch.setattr(StudyObjective, "on_seeds", on_seeds)


def test_a_wider_exit_that_a_limit_needs_holds_and_the_table_gives_the_limit(monkeypatch):
    with_times(monkeypatch, lambda settings, width: (36 + 1.8 * (settings.routing == "quickest")) / width)
    exit_ = table("exit", name="main", along=SOUTH, width=widths(1.2, 1.5, 1.8))
    found = searched(exit_, ["exit_width"], **{"rules.limits": {"evacuation_time": {"max": 31}}})
    assert found.best.variables == {"main.width": 1.5}  # 1.2 m would break it under quickest
    assert all(each.holds for each in found.assumptions.values())
    assert not any(each.startswith("if ") for each in found.warnings)
    quickest = next(row for row in assumption_wording.rows(found) if row[0] == "quickest")
    assert [float(each.split()[0]) for each in quickest[2:4]] == pytest.approx([42, 25.2], abs=0.2)


def test_the_fewest_changes_that_keep_a_limit_are_recommended(monkeypatch):
    with_times(monkeypatch, lambda _, first, second: 54 / (first + 0.2 * second))
    exits = table("exit", along=SOUTH, width=widths(1.5, 1.8)) + table("exit", along=NORTH, width=widths(1.5, 1.8))
    found = searched(exits, ["changes"], **{"rules.limits": {"evacuation_time": {"max": 30}}})
    assert found.best.changes == ["exit-1"]
    assert "The recommended design changes 1 thing." in text.of_optimisation(found)


def test_against_changes_the_one_that_halves_the_time_is_recommended(monkeypatch):
    with_times(monkeypatch, lambda _, first, second: 36 / first - 2 * second)
    exits = table("exit", along=SOUTH, width=widths(1.8)) + table("exit", along=NORTH, width=widths(1.8))
    found = searched(exits, ["evacuation_time", "changes"], 120)
    assert (found.significant, found.best.changes) == (True, ["exit-1"])
    assert search_wording.headline(found).endswith("It changes 1 thing.")
    assert "exit-2: width from 0.9 m to 1.8 m" in text.of_optimisation(found)


@pytest.mark.parametrize(("spread", "is_recommended"), [(0.1, True), (8, False)])
def test_at_no_cost_must_be_shown_under_each_assumption(monkeypatch, spread, is_recommended):
    with_times(monkeypatch, lambda *_: 100, lambda settings: spread if settings.model == "orca" else 0)
    found = searched(table("exit", along=SOUTH, width=widths(0.8)), ["evacuation_time", "exit_width"])
    assert found.significant == is_recommended
    assert ("'second-model' decided" in found.reason) != is_recommended


def widened(position, width, **keys):
    exit_ = table("exit", name="main", along=SOUTH, width=free(0.9, 0.8, 2), position=position, **keys)
    study = parse(SQUARE + exit_ + table("exit", along=NORTH, width=1) + CROWD + "[rules]\nmin_nib = 0.2\n")
    changes = Changes([], sum, tuple, max, None, StudyObjective(study).keeps_layout_rules, kind_of(study).places_kept())
    variants = DesignVariants(space_of(study), baseline_of(study), changes)
    return study, variants, variants.edited(baseline_of(study), {0: width, **dict.fromkeys([2] * len(keys), 1.0)})


@pytest.mark.parametrize(
    ("position", "width", "words"),
    [
        (free(0.2, 0, 1), 1.5, "one jamb stays, and the other moves 0.60 m right"),
        (free(0.97, 0, 1), 1.5, "one jamb stays, and the other moves 0.60 m left"),
        (free(0.2, 0, 1), 0.8, "one jamb stays, and the other moves 0.10 m left"),
        (0.5, 1.35, "its centre stays, and each jamb moves 0.225 m"),
        (0.2, 1.5, "one jamb moves 0.12 m left, and the other 0.48 m right"),
    ],
)
def test_an_opening_whose_width_alone_changes_is_not_moved(position, width, words):
    study, variants, x = widened(position, width)
    (move,) = moves(view_of(study), design_of(study), design_of(study, x), values_of(study, x))
    assert (move.metres, move.change) == (0, f"width from 0.9 m to {width} m; {words}")
    assert variants.undone(x, (0,)) == baseline_of(study)


def test_a_new_opening_is_set_out_in_whole_centimetres():
    study, _, x = widened(free(0.5, 0, 1), 1.37, present={"value": False, "choices": [False, True]})
    corner, jamb = view_of(study).dimensions(design_of(study, x))["main"]
    assert np.hypot(*(jamb - corner)) == pytest.approx(4.31, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (table("exit", along=NORTH, change_cost=free(1, 0, 2)), "change_cost: cannot be freed"),
        (table("crowd", count=1, known_exits=3), "known_exits: is 3; write a name"),
    ],
)
def test_a_key_of_the_wrong_kind_is_told_its_remedy(keys, message):
    with pytest.raises(crowdhive.StudyError, match=message):
        parse(SQUARE + table("exit", along=SOUTH, width=1) + keys)


def test_check_names_a_width_that_cannot_fit_and_what_a_leaf_strikes():
    tables = table("exit", name="main", along=SOUTH, width=widths(50)) + CROWD
    tables += table("door", name="d", along=[[0, 5], [10, 5]], width=1)
    tables += "".join(table("column", name=name, x=5, y=y, radius=0.2) for name, y in (("a", 4.4), ("b", 5.6)))
    warnings = "\n".join(kind_of(parse(SQUARE + tables + "[rules]\ndoor_swings = true\n")).inspect().warnings)
    assert "main.width: 50 m does not fit its wall" in warnings
    assert "asks for leaves that swing clear, and door 'd' strikes column 'a' or column 'b'" in warnings
