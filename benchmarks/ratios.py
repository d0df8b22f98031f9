"""What the speed benchmarks share: the rooms that they simulate, and rows of ratios from alternating repeats."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from markdown_tables import table

from problems.loading import parse
from problems.study.study import Study

Rate = Callable[[], float]


class Room(NamedTuple):
    """A square room with one exit."""

    people: int
    side: float  # m
    door: float  # m
    seconds: int  # simulated, at most
    force_seconds: int  # the same for the peer's force model, whose step is a fifth as long
    runs: int  # of ours in a repeat

    def study(self, model: str = "social-force", seconds: int | None = None) -> Study:
        side = self.side
        return parse(f"""
            plan.outline = {[[0, 0], [side, 0], [side, side], [0, side]]}
            exit = [{{ along = {[[side, 0], [side, side]]}, width = {self.door} }}]
            crowd = [{{ count = {self.people} }}]
            simulation.time_limit = {seconds or self.seconds}
        """).with_model(model)


SMALL, MIDDLE, LARGE = Room(64, 12, 1, 300, 300, 300), Room(1000, 25, 2, 40, 8, 20), Room(10_000, 72, 2, 10, 1, 10)
HUGE = Room(100_000, 228, 2, 20, 0, 1)


class Row(NamedTuple):
    """Each repeat gives a ratio of two figures that were measured one after the other."""

    work: str
    unit: str
    rates: np.ndarray  # by repeat: ours, the other
    aim: float | None = None
    is_most: bool = False

    def cells(self) -> list[str]:
        ratios, digits = self.rates[:, 0] / self.rates[:, 1], 0 if self.rates[0, 0] > 5 * self.rates[0, 1] else 2
        ratio = float(np.median(ratios))
        is_met = self.aim is None or (ratio <= self.aim if self.is_most else ratio >= self.aim)
        aim = "" if self.aim is None else f"{'at most ' * self.is_most}{self.aim:g}×{': **missed**' * (not is_met)}"
        ours, other = (f"{each:,.{0 if each > 100 else 1 if each > 1 else 2}f}" for each in np.median(self.rates, 0))
        spread = f" ({ratios.min():.{digits}f} to {ratios.max():.{digits}f})" * (len(ratios) > 1)
        return [self.work, ours, other, self.unit, f"**{ratio:.{digits}f}×**{spread}", aim]


def in_turn(*rates: Rate, repeats: int) -> np.ndarray:
    return np.array([[rate() for rate in rates] for _ in range(repeats)])


def show(ours: str, other: str, rows: Iterable[Row]) -> None:
    table(["Work", ours, other, "Unit", "Ratio", "Aim"], (row.cells() for row in rows))
