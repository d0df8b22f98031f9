"""Whether recommended designs hold up when simulated afresh. Prints results/advice.md.

CROWDHIVE_PLANS=folder python benchmarks/advice.py > results/advice.md
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from markdown_tables import prose, table

import crowdhive
from crowdhive.operations.init.operation import from_plan
from crowdhive.reports.sentences.wording import percent
from optimizer.statistics import Estimate, paired_gain
from problems.loading import parse
from problems.study.study import Study

RUNS, SEED, TIME = 40, 777, "evacuation_time"
CASES = {f"`{name}`": {"simulation.routing": name} for name in ("adaptive", "shortest", "quickest")}
CASES |= {f"`{name}`": {"simulation.model": name} for name in ("magnetic", "pedflow", "orca")}
SEARCHED = ("`adaptive`", "`shortest`", "`quickest`", "`orca`")
SEARCHES, TRUE_RUNS = 40, 600
SMALL = """
plan.outline = [[0, 0], [10, 0], [10, 10], [0, 10]]
door = [{ along = [[5, 0], [5, 10]], width = 1.0, position = { value = 0.9, range = [0, 1] } }]
exit = [{ along = [[10, 0], [10, 10]], width = 1.0, position = { value = 0.1, range = [0, 1] } }]
crowd = [{ count = 12, area = [[0, 0], [4, 0], [4, 6], [0, 6]] }]
"""

Runs = list[float | None]


def values(study: Study, name: str = TIME, runs: int = RUNS) -> Runs:
    return [run.measures[name] for run in crowdhive.simulate(study, runs=runs, seed=SEED, measures=[name]).runs]


def gain(before: Runs, after: Runs) -> Estimate:
    """Over the seeds on which both emptied."""
    pairs = [pair for pair in zip(before, after, strict=True) if None not in pair]
    return paired_gain([old for old, _ in pairs], [new for _, new in pairs], maximised=False)


def undoing(study: Study, design: dict[str, float], changes: list[str]) -> Iterator[list[str]]:
    """For each change: the most that undoing it costs, in any objective and under any setting of the search."""
    best = study.with_values(design)
    keys = [(name, case) for name in study.spec.search.objectives for case in SEARCHED]
    kept = {(name, case): values(best.with_values(CASES[case]), name) for name, case in keys}
    for thing in changes:
        undone = best.with_values(
            {each.name: each.value for each in study.variables if each.name.startswith(f"{thing}.")}
        )
        try:
            broken = [each.rule for each in crowdhive.simulate(undone, runs=1).rules if not each.holds]
        except crowdhive.StudyError:
            broken = ["cannot be built"]
        if broken:
            yield [f"`{thing}`", f"breaks a rule: `{broken[0]}`", ""]
            continue
        losses = {key: gain(values(undone.with_values(CASES[key[1]]), key[0]), kept[key]) for key in keys}
        name, case = max(keys, key=lambda key: losses[key].mean or 0.0)
        yield [
            f"`{thing}`",
            percent(losses[name, SEARCHED[0]], ""),
            f"{percent(losses[name, case], '')}, of `{name}` under {case}",
        ]


def studies(scratch: Path) -> dict[str, Study]:
    drawing = Path(shutil.copy(Path(__file__).parents[1] / "docs" / "school.dxf", scratch))
    from_plan(str(drawing), scratch / "school.toml", 0.5, {})
    found = {name: crowdhive.load(name) for name in ("canteen", "hall", "factory", "foyer", "four-rooms")}
    university = crowdhive.load(Path(os.environ["CROWDHIVE_PLANS"], "university.toml"))
    return found | {"school": crowdhive.load(scratch / "school.toml"), "university": university}


def coverage() -> tuple[int, int]:
    """The searches whose interval holds the true gain, and those that recommend a change."""
    study, covered = parse(SMALL), []
    before = values(study, runs=TRUE_RUNS)
    for seed in range(1, SEARCHES + 1):
        result = crowdhive.optimise(study, budget=200, seed=seed)
        if result.significant:
            true, found = (
                gain(before, values(study.with_values(result.best.variables), runs=TRUE_RUNS)),
                result.gain[TIME],
            )
            covered.append(found.low <= true.mean <= found.high)
    return sum(covered), len(covered)


def main(scratch: Path) -> None:
    prose(f"""# Recommended designs, simulated again

Made by `CROWDHIVE_PLANS=folder python benchmarks/advice.py`. Each study is searched once by `crowdhive.optimise`, with
its default budget, seed and [assumptions](../docs/assumptions.md). The baseline and the recommended design are then
simulated on {RUNS} seeds that the search did not use. A seed is left out if either design does not empty on it.
Brackets hold 95 % confidence intervals. The school is `docs/school.dxf` at 0.5 persons/m², and the university is
described in [real-plans.md](real-plans.md).

## The gain in evacuation time

"Reported" is the gain that the search itself stated. The three routings are run under the model `social-force`, and
the three other models under `adaptive` routing. No search used `magnetic` or `pedflow`, so those two columns are an
independent check.""")
    gains, changes = [], []
    for name, study in studies(scratch).items():
        result = crowdhive.optimise(study)
        if result.best is result.baseline:
            gains.append([name, "none: the baseline is kept", *[""] * (1 + len(CASES))])
            continue
        pair = study, study.with_values(result.best.variables)
        afresh = [gain(*(values(each.with_values(settings)) for each in pair)) for settings in CASES.values()]
        things = len({each.name.split(".")[0] for each in study.variables})
        figures = (percent(each, "") for each in (result.gain[TIME], *afresh))
        gains.append([name, f"{len(result.best.changes)} of {things}", *figures])
        changes += [[name, *row] for row in undoing(study, result.best.variables, result.best.changes)]
    table(["Study", "Elements changed", "Reported", *CASES], gains)
    prose("""## What each change is worth

Each changed element is reset to its baseline values, one at a time. The worth of the change is the gain of the
recommended design over the design with that element reset. The last column is the largest worth in any objective and
under any of the four settings that the search used. Taking the largest overstates it a little.""")
    table(["Study", "Change", "Worth under `adaptive`", "Largest worth"], changes)
    covered, searches = coverage()
    prose(f"""## Do the confidence intervals contain the true gain?

A study with one door, one exit and 12 people was searched {SEARCHES} times, with a budget of 200 simulations.
{searches} of the searches recommended a change. The true gain of each was taken from {TRUE_RUNS} other seeds, and the
reported 95 % interval contained it in {covered} of them.""")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
