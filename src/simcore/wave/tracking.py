"""Follows a wave by the share of people who are out of their seats at each place."""

import numpy as np

from simcore.compiling import Array

_NEAR = 8  # seats on each side of the front in which to look for the crest a step later
_FRINGE = 0.05  # of the share at the crest, under which a place is outside the wave
_FAINTEST = 0.1  # share at the crest, under which there is no wave


def smoothed(counts: Array) -> Array:
    """Round the ring."""
    return 2 * counts + np.roll(counts, 1) + np.roll(counts, -1)


class Tracker:
    """Of the wave that goes towards higher places.

    Its front is where the share is half that at its crest. Its width is the sum of its shares: the seats that it takes
    in a row, however it slants across the rows.
    """

    def __init__(self, start: int, grace: int) -> None:
        """For its first `grace` steps, a wave may be as faint as it likes."""
        self._start, self._grace = start, grace
        self.fronts: list[float] = []  # seats from the start, at each step while it lasts
        self.widths: list[float] = []
        self.is_lost = False

    def see(self, shares: Array) -> None:
        if self.is_lost:
            return
        middle, last = len(shares) // 2, round(self._start + (self.fronts[-1] if self.fronts else 0))
        around, low = np.roll(shares, middle - last), max(middle - _NEAR, 0)
        crest = low + int(around[low : middle + _NEAR + 1].argmax())
        if around[crest] < (_FAINTEST if len(self.fronts) >= self._grace else 1e-9):
            self.is_lost = True
            return
        ahead, behind, peak = around[crest:], around[crest::-1], around[crest]
        self.fronts.append(last + crest - middle + _reach(ahead, peak / 2) - self._start)
        self.widths.append(
            float(sum(side[: int(_reach(side, _FRINGE * peak)) + 2].sum() for side in (ahead, behind)) - peak)
        )

    @property
    def farthest(self) -> float:
        return max([0.0, *self.fronts])


def _reach(side: Array, level: float) -> float:
    """Seats from the crest, at the start of `side`, to where the share falls under `level`."""
    first = int((side < level).argmax())
    return float(len(side) - 1 if first == 0 else first - (level - side[first]) / (side[first - 1] - side[first]))
