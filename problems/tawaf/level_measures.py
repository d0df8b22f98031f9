"""The measures of one level, from the sums of its run. docs/mataf.md defines each figure."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter

from problems.tawaf.approach import NOBODY_OFF_DECK, OffDeck
from problems.tawaf.levels import MEASURING, Level, lap_rate
from simcore.runtime.compiling import Array
from simcore.tawaf.geometry import PIXEL
from simcore.tawaf.monuments import START_BEARING
from simcore.tawaf.records import (
    CIRCLING,
    HEADS,
    PER_SECOND,
    PER_SPEED,
    SPEED,
    UPDATE_PERIOD,
    WHOLE_TAWAFS,
    WHOLE_VISITS,
)
from simcore.tawaf.run import Sums

_PATCH = 12  # pixels along a side: 5 m
_EIGHTHS = 8
BAND = 2.0  # m


def mean_speeds(sums: Array) -> Array:
    """Mean speeds from any sums whose last axis is that of a timeline; NaN where nobody circled."""
    return np.where(sums[..., CIRCLING] > 0, sums[..., SPEED] / PER_SPEED / np.maximum(sums[..., CIRCLING], 1), np.nan)


def bearing_of(sector: int, count: int) -> float:
    """Degrees clockwise from north of a sector's middle. Sectors count anticlockwise from the start line."""
    return (START_BEARING - sector * 360 / count) % 360


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


@dataclass(frozen=True, eq=False)
class LevelMeasures:
    """The measures of one level's run, over the time after the warm-up."""

    level: Level
    sums: Sums
    off_deck: OffDeck = NOBODY_OFF_DECK  # of a ring

    @cached_property
    def _updates(self) -> int:
        return int(self.sums.updates[MEASURING].sum())

    @property
    def seconds(self) -> float:
        return self._updates * UPDATE_PERIOD

    @property
    def throughput(self) -> float:
        return 3600 * int(self.sums.left_by.sum()) / self.seconds

    @property
    def lap_throughput(self) -> float:
        return 3600 * lap_rate(self.sums, self.level.rules.laps)

    @property
    def on_floor(self) -> float:
        return int(self.sums.timeline[MEASURING, :, HEADS].sum()) / self._updates

    @property
    def population(self) -> float:
        return self.on_floor + self.mean_of(self.off_deck.heads)

    def mean_of(self, head_counts: Array) -> float:
        """Of head counts that are summed by period."""
        return float(head_counts[MEASURING].sum()) / self._updates

    @property
    def circling(self) -> float:
        return int(self.sums.timeline[MEASURING, :, CIRCLING].sum()) / self._updates

    @property
    def mean_density(self) -> float:
        return self.on_floor / self.level.floor.area

    @property
    def waiting(self) -> float:
        return self.mean_of(self.sums.waiting + self.off_deck.waiting)

    @property
    def mean_speed(self) -> float | None:
        return _or_none(float(mean_speeds(self.sums.timeline[MEASURING].sum(axis=(0, 1)))))

    @property
    def tawaf_time(self) -> float | None:
        return self._time_of(self.sums.stages[1:-1]) if self.sums.events[WHOLE_TAWAFS] else None

    @property
    def time_in_system(self) -> float | None:
        stay = self._time_of(self.sums.stages) if self.sums.events[WHOLE_VISITS] else None
        return stay and stay + (self.approach_time or 0.0)

    @property
    def approach_time(self) -> float | None:
        """Seconds from a gate to the deck and from the deck out, by Little's law."""
        passed = (self.sums.arrived + int(self.sums.left_by.sum())) / 2
        return self.mean_of(self.off_deck.heads) * self.seconds / passed if passed else None

    @staticmethod
    def _time_of(stages: Array) -> float | None:
        """The sum of the stages' means. A mean of whole visits would leave out the slow, who have yet to finish."""
        return float((stages[:, 1] / stages[:, 0]).sum()) / PER_SECOND if stages[:, 0].all() else None

    @property
    def peak_density(self) -> float:
        return float(self.sums.peaks[0])

    @property
    def crowd_pressure(self) -> float:
        return float(self.sums.peaks[1])

    @property
    def density_map(self) -> Array:
        """The mean density, by pixel."""
        return self.sums.maps[..., HEADS] / (self._updates * PIXEL**2)

    @cached_property
    def _patches(self) -> tuple[Array, Array]:
        """By pixel: the mean density of the floor in the square round it, and the share of that which is floor."""
        floor = uniform_filter(self.level.geometry.is_floor.astype(float), _PATCH, mode="constant")
        return uniform_filter(self.density_map, _PATCH, mode="constant") / np.maximum(floor, 1e-6), floor

    @property
    def sustained_density(self) -> float:
        density, floor = self._patches
        return float(density[floor >= floor.max() / 2].max())

    @property
    def crowded_area(self) -> float:
        density = self._patches[0][self.level.geometry.is_floor]
        return int((density > self.level.rules.crowded_density).sum()) * PIXEL**2

    @property
    def speed_by_sector(self) -> list[tuple[float, float | None]]:
        """The bearing and speed of eight sectors of 45°. The first is centred on the start line."""
        fine = np.roll(self.sums.timeline[MEASURING].sum(axis=0), 1, axis=0)
        speeds = mean_speeds(fine.reshape(_EIGHTHS, -1, fine.shape[1]).sum(axis=1))
        return [(bearing_of(sector, _EIGHTHS), _or_none(speed)) for sector, speed in enumerate(speeds)]

    @property
    def by_distance(self) -> list[tuple[float, float | None, float]]:
        """For each band round the Kaaba's centre that has floor: its inner radius, the speed and the density."""
        grid = self.level.geometry
        bands = (np.hypot(grid.x, grid.y)[grid.is_floor] / BAND).astype(int)
        sums = np.stack([np.bincount(bands, each) for each in self.sums.maps[grid.is_floor].T], axis=1)
        pixels, speeds = np.bincount(bands), mean_speeds(sums)
        return [
            (band * BAND, _or_none(speeds[band]), float(sums[band, HEADS] / (self._updates * pixels[band] * PIXEL**2)))
            for band in np.flatnonzero(pixels).tolist()
        ]
