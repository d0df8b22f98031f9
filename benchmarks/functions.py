"""Test functions with known optima. Those for several objectives are pymoo's."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

Function = Callable[[np.ndarray], float]

# Each with its usual half-width, and its least value of 0 at the origin.
SINGLE: dict[str, tuple[Function, float]] = {
    "Sphere": (lambda z: float(z @ z), 100.0),
    "Rastrigin": (lambda z: float(np.sum(z**2 + 10 - 10 * np.cos(2 * np.pi * z))), 5.12),
    "Griewank": (lambda z: float(z @ z / 4000 + 1 - np.prod(np.cos(z / np.sqrt(np.arange(1, len(z) + 1))))), 600.0),
    "Ackley": (
        lambda z: float(20 + np.e - 20 * np.exp(-0.2 * np.sqrt(z @ z / len(z))) - np.exp(np.cos(2 * np.pi * z).mean())),
        32.0,
    ),
    "Rosenbrock": (lambda z: float(np.sum(100 * (z[1:] + 1 - (z[:-1] + 1) ** 2) ** 2 + z[:-1] ** 2)), 5.0),
}


def shifted(name: str, size: int, seed: int) -> tuple[Function, list[tuple[float, float]]]:
    """With its optimum moved to a random place in the middle 80 % of its bounds."""
    function, reach = SINGLE[name]
    optimum = np.random.default_rng([seed, size]).uniform(-0.8 * reach, 0.8 * reach, size)
    return lambda x: function(x - optimum), [(-reach, reach)] * size


class FrontProblem(NamedTuple):
    f: Callable[[np.ndarray], np.ndarray]  # of one design or of rows of them
    low: np.ndarray
    high: np.ndarray
    front: np.ndarray


@cache
def front_problem(name: str) -> FrontProblem:
    """'zdt1 inside' is ZDT1 with the optimum of each variable but the first moved off its bound."""
    from pymoo.problems import get_problem
    from pymoo.util.ref_dirs import get_reference_directions

    base, _, variant = name.partition(" ")
    if base.startswith("wfg"):
        problem = get_problem(base, n_var=12, n_obj=3 if variant == "3" else 2)
    else:
        problem = get_problem(base)
    if base == "dtlz7":  # pymoo would download this front
        edge = np.linspace(0, 1, 60)
        front = _undominated(
            problem.evaluate(np.array([[a, b] + [0] * (problem.n_var - 2) for a in edge for b in edge]))
        )
    elif base.startswith(("dtlz", "wfg")):
        directions = get_reference_directions(
            "das-dennis", problem.n_obj, n_partitions=20 if problem.n_obj > 2 else 200
        )
        on_sphere = directions / np.linalg.norm(directions, axis=1, keepdims=True)  # also WFG4 to 9, stretched
        front = problem.pareto_front(directions) if base[0] == "d" else on_sphere * 2 * np.arange(1, problem.n_obj + 1)
    else:
        front = problem.pareto_front()
    optimum = np.random.default_rng(0).uniform(0.2, 0.8, problem.n_var)

    def f(x: np.ndarray) -> np.ndarray:
        if variant == "inside":
            x = np.concatenate([x[..., :1], (np.abs(x - optimum) / np.maximum(optimum, 1 - optimum))[..., 1:]], axis=-1)
        return problem.evaluate(x, return_values_of=["F"])

    return FrontProblem(f, problem.xl, problem.xu, front)


def _undominated(values: np.ndarray) -> np.ndarray:
    import moocore

    return moocore.filter_dominated(values)


def noisy(f: Callable[[np.ndarray], Any], size: float) -> Callable[..., np.ndarray]:
    """Noise like a crowd's: skewed, half of it shared by all designs on a seed. Its mean is zero."""

    def run(x: np.ndarray, seed: int) -> np.ndarray:
        values = np.atleast_1d(f(x))
        draws = [np.random.default_rng(key).gumbel(size=len(values)) for key in (seed, [seed, *x.view(np.uint32)])]
        return values + size * (sum(draws) - 2 * np.euler_gamma) * np.sqrt(3) / np.pi

    return run
