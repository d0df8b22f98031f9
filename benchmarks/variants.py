"""The tuned colonies with one device taken out, to see what it is worth. Importing this adds them by name."""

from optimizer.algorithms import ALGORITHMS

for _name in ("abc", "moabc"):
    ALGORITHMS[f"{_name}-unscreened"] = type(
        "Unscreened", (ALGORITHMS[_name],), {"drafts": 1, "__module__": "__main__"}
    )
    ALGORITHMS[f"{_name}-unraced"] = type("Unraced", (ALGORITHMS[_name],), {"racing": 0.0, "__module__": "__main__"})
