"""A few more runs of a design, watched closely for the report's pictures."""

from dataclasses import dataclass

import numpy as np

from problems.evacuation import Scenario
from problems.frame import Frame
from problems.proposal import Proposal
from simcore.measures import DENSITY_RADIUS
from simcore.run import Watcher

_FINEST_CELL = 0.2  # m
_MOST_CELLS = 400  # along a side
MAPPED_RUNS = 5
_EVERY_FRAME_UNTIL = 120  # s; later ones are thinned, as a long queue changes slowly


@dataclass(frozen=True, eq=False)
class Portrait:
    drawn: Scenario
    scenario: Scenario  # in the situation that was run
    exit_times: list[np.ndarray]  # sorted, for each run
    density: np.ndarray  # the highest each cell reached, averaged over runs, in 1/m²
    extent: tuple[float, float, float, float]  # of `density`: left, right, bottom, top


class _DensityMap:
    """The local density of the measure peak_density, on a raster and not only where people stand."""

    def __init__(self, frame: Frame, bounds: tuple[float, float, float, float]) -> None:
        left, bottom, right, top = bounds
        self.frame, self.cell = frame, max(_FINEST_CELL, max(right - left, top - bottom) / _MOST_CELLS)
        self.xs, self.ys = (np.arange(a, b + 2 * self.cell, self.cell) for a, b in ((left, right), (bottom, top)))
        self.highest = np.zeros((len(self.ys) - 1, len(self.xs) - 1))

    def see(self, samples: np.ndarray) -> None:
        from scipy.ndimage import gaussian_filter

        for people in np.split(samples, np.flatnonzero(np.diff(samples["frame"])) + 1):
            second = int(people["frame"][0])
            if second % (1 + second // _EVERY_FRAME_UNTIL) == 0:
                x, y = self.frame.places(people).T
                heads = np.histogram2d(y, x, bins=(self.ys, self.xs))[0] / self.cell**2
                density = gaussian_filter(heads, DENSITY_RADIUS / np.sqrt(2) / self.cell, mode="constant")
                np.maximum(self.highest, density, out=self.highest)


def portray(proposal: Proposal, situation: str | None, seeds: list[int]) -> Portrait:
    scenario = proposal.situations[situation]
    frame = scenario.evacuation.building.frame
    bounds = frame.world_shape(scenario.layout.walkable).bounds
    maps = [_DensityMap(frame, bounds) for _ in seeds[:MAPPED_RUNS]]
    exit_times = []
    for index, seed in enumerate(seeds):
        watchers = [Watcher(1, maps[index].see)] if index < len(maps) else []
        exit_times.append(np.sort(scenario.run(seed, (), watchers).exit_times))
    xs, ys = maps[0].xs, maps[0].ys
    density = np.mean([each.highest for each in maps], axis=0)
    return Portrait(proposal.drawn, scenario, exit_times, density, (xs[0], xs[-1], ys[0], ys[-1]))
