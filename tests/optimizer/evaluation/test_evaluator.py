"""How a batch of runs is split into tasks."""

import pytest

from optimizer.evaluation.evaluator import Evaluator
from optimizer.evaluation.workers import Workers
from optimizer.outcomes import Outcome
from optimizer.seeds import Stage, seeds_for


class Listing(Workers):
    """Does all tasks itself, and notes how many runs each has."""

    def map(self, function, tasks):
        self.sizes = [len(seeds) for _, _, seeds in tasks]
        return (function(*task) for task in tasks)


@pytest.mark.parametrize(("jobs", "designs", "runs"), [(2, 3, 8), (2, 1, 33), (4, 5, 10), (8, 3, 40), (2, 25, 1)])
def test_workers_end_a_batch_together(jobs, designs, runs):
    workers, points = Listing(jobs), [(float(each),) for each in range(designs)]
    found = Evaluator(lambda x, seed: Outcome((x[0] + seed,)), 1, Stage.CHOOSE, workers).run(points, runs)
    seeds = seeds_for(1, Stage.CHOOSE, runs)
    assert [[run.objectives[0] for run in each.outcomes] for each in found] == [
        [x + seed for seed in seeds] for (x,) in points
    ]
    loads = [0] * jobs
    for size in workers.sizes:
        loads[loads.index(min(loads))] += size
    assert max(loads) <= 1.2 * designs * runs / jobs


def test_one_worker_keeps_a_designs_runs_together():
    workers = Listing(1)
    Evaluator(lambda x, seed: Outcome((0.0,)), 1, Stage.CHOOSE, workers).run([(0.0,), (1.0,)], 20)
    assert workers.sizes == [16, 4, 16, 4]
