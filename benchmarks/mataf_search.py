"""The two Mataf searches. Prints results/mataf-search.md.

python benchmarks/mataf_search.py [FOLDER FOR THE RUNS] > results/mataf-search.md
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from markdown_tables import machine, table

import crowdhive
from crowdhive import wording
from crowdhive.verdict import Optimisation

RESULTS = Path(__file__).parent.parent / "results"


def search(name: str, folder: Path) -> Optimisation:
    started = time.monotonic()
    result = crowdhive.optimise(name, out=folder)
    print(f"""## `{name}`

{result.simulations} simulations in {(time.monotonic() - started) / 60:.1f} min on all cores, the report included.
{wording.headline(result)} {wording.opinion(result) if result.second_opinion else ""}
""")
    designs = [*result.designs, *[result.baseline] * (not any(each is result.baseline for each in result.designs))]
    rows = [
        [
            f"{number} {wording.role(result, design)}" if number <= len(result.designs) else "baseline",
            *(wording.figure(found) for found in design.objectives.values()),
            *(f"{value:.3g}" for value in design.variables.values()),
        ]
        for number, design in enumerate(designs, 1)
    ]
    table(["Design", *map(wording.label, result.gain), *(f"`{each}`" for each in result.best.variables)], rows)
    shutil.copy(folder / "front.png", RESULTS / f"{name}.png")
    print(f"![The front of {name}]({name}.png)\n", flush=True)
    return result


if __name__ == "__main__":
    print(f"""# Searching the Mataf

Made by `python benchmarks/mataf_search.py` on {machine()}.

The two examples as shipped, on seed 1. Their figures are from windows of 120 s, with 95 % intervals.
""")
    with tempfile.TemporaryDirectory() as scratch:
        for example in ("mataf-design", "mataf-columns"):
            search(example, Path(sys.argv[1] if len(sys.argv) > 1 else scratch, example))
