"""Constraints that hold in a share of the runs."""

import numpy as np
import pytest

from optimizer.algorithms import ALGORITHMS
from optimizer.algorithms.base import Options
from optimizer.chance_constraints import is_settled, runs_to_show
from optimizer.evaluation.workers import Workers
from optimizer.outcomes import Outcome, Tried
from optimizer.search import Search
from optimizer.space import Space
from optimizer.statistics import estimate_with_p95


@pytest.mark.parametrize(("broken", "holds"), [(0, True), (3, True), (4, False)])
def test_the_share_decides_and_not_the_mean(broken, holds):
    excesses = [0.01] * broken + [-1.0] * (60 - broken)
    tried = Tried((0.0,), [Outcome((1.0,), (each, each), shares=(0.95, 0.0)) for each in excesses])
    assert tried.score.feasible == holds
    assert tried.constraints[1] == pytest.approx(np.mean(excesses))


def test_a_share_is_settled_only_by_enough_runs():
    assert (runs_to_show(0.95), runs_to_show(0.99)) == (59, 299)
    cases = [(0, 58), (0, 59), (1, 59), (1, 93), (4, 60), (7, 60)]
    assert [is_settled(*each, 0.95) for each in cases] == [False, True, False, True, False, True]


def test_the_95th_percentile_takes_20_runs_with_values():
    assert estimate_with_p95(range(21)).p95 == 19
    assert estimate_with_p95(range(19)).to_dict()["p95"] is None
    assert estimate_with_p95([*range(30), None]).p95 is None


def least_above_noise(x, seed):
    """The least x that a standard normal draw stays under in 95 % of runs is 1.645; on the mean, it is 0."""
    noise = np.random.default_rng([seed, round(1e6 * (x[0] + 5))]).normal()
    return Outcome((x[0],), (noise - x[0],), shares=(0.95,))


@pytest.mark.parametrize("name", ["abc", "de"])
def test_a_search_ends_near_the_edge_of_the_share(name):
    space = Space(np.array([-2.0]), np.array([8.0]), np.array([False]))
    algorithm = ALGORITHMS[name](space, 1, Options(noisy=True, start=(7.0,), planned=300))
    found = Search(algorithm, least_above_noise, 1, Workers(1)).run(300, 100)
    assert found.spent["search"] == 300
    assert found.designs[0].score.feasible and 1.5 < found.designs[0].x[0] < 3.5
