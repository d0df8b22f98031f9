"""The algorithms on a building with 45 design variables. Prints results/many-variables.md.

python benchmarks/many_variables.py > results/many-variables.md
"""

import sys

import numpy as np
import optuna
from markdown_tables import prose
from search import show

import crowdhive
from optimizer.algorithms import ALGORITHMS
from optimizer.algorithms.base import Algorithm, Steps, trials_of

BUDGET, REPEATS = 300, 8
STOREYS = ["ground", "first", "second"]


class Tpe(Algorithm):
    """Optuna's sampler with its own defaults, one run a design, and rules and failures as constraints."""

    finds_fronts = True
    __module__ = "__main__"

    def steps(self) -> Steps:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(seed=int(self.rng.integers(2**31)))
        study = optuna.create_study(directions=["minimize"] * self.options.objectives, sampler=sampler)
        shares = {str(at): optuna.distributions.FloatDistribution(0, 1) for at in range(self.space.size)}
        if self.options.start:
            study.enqueue_trial(
                dict(zip(shares, self.space.shares(np.array(self.options.start)).tolist(), strict=True))
            )
        for _ in self.cycles():
            trial = study.ask(shares)
            (found,) = yield trials_of(self.space.at(np.array([[trial.params[name] for name in shares]])))
            study.tell(trial, list(found.score.objectives) if found.score.feasible else [1e6] * self.options.objectives)


ALGORITHMS["tpe"] = Tpe


def free(value: float, low: float, high: float) -> dict:
    return {"value": value, "range": [low, high]}


def building() -> dict:
    """Three storeys of six rooms on a corridor. Each door of each storey may change, and so may two stairs."""
    rooms = [(storey, x, y) for storey in STOREYS for x in (6, 12, 18) for y in (0, 8)]
    counts = np.random.default_rng(0).integers(3, 12, len(rooms)).tolist()
    walls = [[[6, y], [24, y]] for y in (5, 8)] + [[[x, y], [x, y + 5]] for x in (6, 12, 18, 24) for y in (0, 8)]
    return {
        "storey": [
            {"name": name, "elevation": 3.2 * at, "plan": {"outline": [[0, 0], [30, 0], [30, 13], [0, 13]]}}
            for at, name in enumerate(STOREYS)
        ],
        "wall": [{"line": line, "storey": STOREYS} for line in walls],
        "door": [
            {
                "along": [[x + 0.2, y or 5], [x + 5.8, y or 5]],
                "storey": storey,
                "width": free(0.8, 0.7, 1.4),
                "position": free(0.5, 0, 1),
            }
            for storey, x, y in rooms
        ],
        "stair": [
            {
                "storeys": STOREYS,
                "path": [[x - 0.6, y], [x - 0.6, y + way], [x + 0.6, y + way], [x + 0.6, y]],
                "width": free(1.0, 0.9, 1.8) | {"step": 0.1},
                "shift": [free(0, -1, 1) | {"step": 0.5}, 0],
            }
            for x, y, way in ((3, 8.5, 2.6), (27, 4.5, -2.6))
        ],
        "exit": [
            {"along": [[0, 0], [0, 7]], "width": free(1.0, 0.8, 2.0), "position": free(0.1, 0, 1)},
            {
                "along": [[30, 6], [30, 13]],
                "width": free(1.0, 0.8, 2.0),
                "position": free(0.9, 0, 1),
                "present": {"value": True, "choices": [False, True]},
            },
        ],
        "crowd": [
            {"storey": storey, "count": count, "area": [[x, y], [x + 6, y], [x + 6, y + 5], [x, y + 5]]}
            for (storey, x, y), count in zip(rooms, counts, strict=True)
        ],
        "search": {"assumptions": []},
    }


STUDIES = {
    "one": ("Mean exit time", ["mean_exit_time"], ["abc", "ga", "de", "cmaes", "tpe"], 30),
    "two": (
        "Evacuation time and stair area",
        ["evacuation_time", "stair_area"],
        ["moabc", "nsga2", "smsemoa", "tpe"],
        10,
    ),
}

if __name__ == "__main__":
    prose(f"""# The algorithms on a building with 45 design variables

Made by `python benchmarks/many_variables.py`. The building has three storeys and 18 rooms. The design variables are the
position and width of each room's door, of two stairs and of two exits, and whether the second exit is built. Each row
sums up {REPEATS} searches of {BUDGET} simulations, scored and tested as in
[The algorithms on crowd studies](search.md). `tpe` is the sampler of Optuna {optuna.__version__}, with its default
settings.""")
    for title, objectives, algorithms, runs in (STUDIES[name] for name in sys.argv[1:] or STUDIES):
        study = crowdhive.load(building(), {"search.objectives": objectives})
        show(title, crowdhive.compare(study, algorithms=algorithms, repeats=REPEATS, budget=BUDGET, runs=runs))
