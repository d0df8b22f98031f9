"""The contract that every algorithm keeps, through `minimize`."""

import numpy as np
import pytest

from crowdhive import NoFeasibleDesign, minimize
from optimizer.algorithms import ALGORITHMS, abc_classic
from optimizer.algorithms.base import Options
from optimizer.outcomes import Outcome, Tried
from optimizer.space import Space

BOUNDS = [(-5, 5), (0, 1), (-2.5, 7.5)]
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def bowl(x):
    return float(np.sum((x - [1, 0.25, 3.2]) ** 2))


class Counted:
    def __init__(self, stop_after=None):
        self.seen, self.stop_after = [], stop_after

    def __call__(self, x, seed=0):
        if len(self.seen) == self.stop_after:
            raise KeyboardInterrupt
        self.seen.append((*x, seed))
        return noisy_bowl(x, seed) if seed else bowl(x)


def noisy_bowl(x, seed):
    return bowl(x) + np.random.default_rng([seed, *x.view(np.uint32)]).normal(0, 0.5)


@every_algorithm
@pytest.mark.parametrize("budget", [1, 7, 333])
def test_bounds_whole_numbers_and_budget_are_kept(algorithm, budget):
    f = Counted()
    result = minimize(f, BOUNDS, algorithm=algorithm, budget=budget, integers=[2])
    seen = np.array(f.seen)[:, :3]
    assert len(set(f.seen)) == len(f.seen) == result.evaluations == budget
    assert ((seen >= [-5, 0, -2]) & (seen <= [5, 1, 7])).all()
    assert (seen[:, 2] % 1 == 0).all()
    assert (result.x.shape, result.f.tolist()) == ((1, 3), [[min(map(bowl, seen))]])


@every_algorithm
def test_the_seed_decides_and_the_workers_do_not(algorithm):
    def f(x, seed):  # local, so that it is sent to workers whole
        return np.sum(x**2) + np.random.default_rng([seed, *x.view(np.uint32)]).normal()

    one, two, other = (
        minimize(f, BOUNDS, algorithm=algorithm, budget=200, noisy=True, seed=seed, jobs=jobs)
        for seed, jobs in [(5, 1), (5, 2), (6, 1)]
    )
    assert (one.x.tolist(), one.estimates) == (two.x.tolist(), two.estimates)
    assert one.x.tolist() != other.x.tolist()


@every_algorithm
@pytest.mark.parametrize("stop_after", [0, 123, 310, 365])
def test_a_resumed_search_equals_an_unbroken_one(tmp_path, algorithm, stop_after):
    settings = {"algorithm": algorithm, "budget": 300, "noisy": True}
    whole, rest = minimize(noisy_bowl, BOUNDS, **settings), Counted()
    stop_after = min(stop_after, whole.evaluations - 1)
    with pytest.raises(KeyboardInterrupt):
        minimize(Counted(stop_after), BOUNDS, journal=tmp_path / "j", **settings)
    resumed = minimize(rest, BOUNDS, journal=tmp_path / "j", **settings)
    assert (resumed.x.tolist(), resumed.estimates) == (whole.x.tolist(), whole.estimates)
    assert stop_after + len(rest.seen) <= whole.evaluations + 16


@every_algorithm
def test_a_larger_budget_continues_and_a_smaller_one_loses_nothing(tmp_path, algorithm):
    calls = [Counted() for _ in range(3)]
    results = [
        minimize(f, BOUNDS, algorithm=algorithm, budget=budget, journal=tmp_path / "j")
        for f, budget in zip(calls, (105, 250, 50), strict=True)
    ]
    assert [len(f.seen) for f in calls] == [105, 145, 0]
    assert results[2].f == results[1].f <= results[0].f


@every_algorithm
def test_failed_evaluations_are_reported_and_never_win(algorithm):
    calls, failed = [], []

    def flaky(x):
        calls.append(x)
        if len(calls) % 7 == 0:
            failed.append(x.tolist())
            raise OSError("the licence server is down")
        return np.nan if len(calls) == 10 else bowl(x)

    result = minimize(flaky, BOUNDS, algorithm=algorithm, budget=700)
    assert result.failures == 101
    assert "the licence server is down" in result.warnings[0]
    assert result.x[0].tolist() not in failed
    assert result.f[0, 0] == bowl(result.x[0])


@every_algorithm
def test_if_all_fail_the_first_error_is_shown(algorithm):
    with pytest.raises(NoFeasibleDesign, match="ZeroDivisionError"):
        minimize(lambda x: 1 / 0, BOUNDS, algorithm=algorithm, budget=10**6)


@every_algorithm
def test_constraints_hold_or_the_nearest_miss_is_named(algorithm):
    result = minimize(bowl, BOUNDS, algorithm=algorithm, budget=500, constraints=lambda x: [2 - x[0]])
    assert 2 <= result.x[0, 0] < 2.6
    with pytest.raises(NoFeasibleDesign, match="exceeded by 1"):
        minimize(bowl, BOUNDS, algorithm=algorithm, budget=500, constraints=lambda x: 6 - x[0])


@every_algorithm
def test_a_search_ends_when_it_has_tried_everything(algorithm):
    result = minimize(lambda x: (x[0] - 2) ** 2, [(0, 3), (1, 1)], algorithm=algorithm, budget=1000, integers=[0])
    assert (result.x.tolist(), result.evaluations) == ([[2, 1]], 4)


@pytest.mark.parametrize(("algorithm", "budget"), [("abc", 12_000), ("abc-classic", 30_000)])
def test_the_colonies_solve_a_shifted_rastrigin(algorithm, budget):
    def rastrigin(x):
        return float(np.sum((x - 1.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1.3))))

    assert minimize(rastrigin, [(-5.12, 5.12)] * 5, algorithm=algorithm, budget=budget).f[0, 0] < 1e-6


def test_the_classic_colony_is_as_published():
    space = Space(np.zeros(3), np.ones(3), np.zeros(3, bool))
    colony = abc_classic.ClassicColony(space, 1, Options(food_sources=6, limit=1, iterations=2))
    batches = []
    while trials := colony.ask():
        batches.append(np.array([trial.x for trial in trials]))
        colony.tell([Tried(trial.x, [Outcome((1.0,))]) for trial in trials])
    assert [len(batch) for batch in batches] == [
        6,
        6,
        6,
        1,
        6,
        6,
        1,
    ]  # start, then employed, onlookers, a scout
    assert (np.count_nonzero(batches[1] != batches[0], axis=1) == 1).all()  # eq. 12
    assert [abc_classic.fitness(Tried((), [Outcome((f,))]).score) for f in (3, -3)] == [0.25, 4]  # eq. 13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"bounds": [(1, 0)]}, r"bounds\[0\]"), ({"bounds": [1, 2]}, "bounds"), ({"bounds": []}, "bounds"),
     ({"budget": 0}, "budget"), ({"algorithm": "bees"}, "abc-classic"), ({"integers": [3]}, "integers"),
     ({"f": lambda x: x}, "returned 3 numbers")],
)  # fmt: skip
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        minimize(**{"f": bowl, "bounds": BOUNDS} | arguments)
