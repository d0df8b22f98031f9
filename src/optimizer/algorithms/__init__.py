"""The algorithms by name."""

from optimizer.algorithms.abc_classic import ClassicColony
from optimizer.algorithms.abc_tuned import TunedColony
from optimizer.algorithms.base import Algorithm
from optimizer.algorithms.random_search import RandomSearch

ALGORITHMS: dict[str, type[Algorithm]] = {
    "abc": TunedColony,
    "abc-classic": ClassicColony,
    "random": RandomSearch,
}
DEFAULT_ALGORITHM = "abc"
