"""Results as text for the terminal."""

from collections.abc import Sequence

from crowdhive import wording
from crowdhive.inspection import Inspection
from crowdhive.simulation import Simulation
from crowdhive.verdict import Optimisation
from problems.measures import MEASURES


def of_optimisation(result: Optimisation) -> str:
    lines = [result.study.title, wording.headline(result), wording.explanation(result)]
    if result.best is not result.baseline:
        changes = wording.changes(result, result.best)
        lines += _table([(each.variable, f"{each.before} -> {each.after}", each.meaning) for each in changes])
    return "\n".join([*lines, f"{result.simulations:,} simulations."])


def of_simulation(result: Simulation) -> str:
    basis = "one run" if len(result.runs) == 1 else f"mean of {len(result.runs):,} runs (95 % interval)"
    rows = [(name, wording.figure(each, MEASURES[name].unit)) for name, each in result.summary.items()]
    return "\n".join([f"{result.title}: {result.runs[0].people:,} people, {result.model}, {basis}", *_table(rows)])


def of_inspection(found: Inspection) -> str:
    rows = []
    for opening in (*found.layout.doors, *found.layout.exits):
        x, y = found.building.frame.world(opening.centre)
        rows.append((opening.kind, opening.name, f"{opening.width:.2f} m wide, at ({x:.2f}, {y:.2f})"))
    rows += [("crowd", name, f"{count:,} people") for name, count, _ in found.crowds]
    rows += [("free", each.name, f"{each.value}, from {each.low} to {each.high}") for each in found.study.variables]
    return "\n".join([f"{found.study.title}: {found.layout.walkable.area:,.1f} m² walkable", *_table(rows)])


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
