"""What a report shows of a design's runs: maps, exit flows and a replay."""

from dataclasses import dataclass, field

import numpy as np

from optimizer.statistics import Estimate

Extent = tuple[float, float, float, float]
"""Left, right, bottom and top, in the plan's metres."""

FLOOR = "floor"  # the one level of a building, however many storeys it has
ABSENT = 65_535  # in place of a coordinate


@dataclass(frozen=True, eq=False)
class Raster:
    values: np.ndarray  # the bottom row first
    extent: Extent


@dataclass(frozen=True, eq=False)
class Replay:
    places: np.ndarray  # by frame, person and axis: uint16 across the extent
    extent: Extent
    start: float  # s
    interval: float  # s between frames
    one_in: int  # one in so many people is shown
    heights: np.ndarray | None = None  # by frame and person, if there are storeys: m
    storeys: np.ndarray | None = None  # the same: the number of the nearest


@dataclass(frozen=True, eq=False)
class LevelRecording:
    """The recording of one level."""

    maps: dict[str, Raster]  # "density", "congestion", "pressure"; of a Tawaf also "speed"
    replay: Replay | None
    congested_from: float  # persons/m²
    congested_share: Estimate  # the share of people's time that is spent at that density or more
    congested_time: Estimate  # s a person
    peak_density: Estimate
    peak_pressure: Estimate


@dataclass(frozen=True)
class ExitUse:
    name: str
    width: float  # m
    people: Estimate
    flow: Estimate  # persons/s; has no mean where too few passed


@dataclass(frozen=True)
class PlaceFigures:
    """A storey or a stair over some runs. Each estimate is of those runs in which it has a value."""

    kind: str  # "storey" or "stair"
    name: str
    uncleared: int  # runs that ended with someone there
    people: Estimate
    cleared: Estimate  # s; has no mean if any run ended so
    flow: Estimate  # persons/s
    longest_wait: Estimate  # s
    last_left: Estimate  # s


@dataclass(frozen=True, eq=False)
class Occupancy:
    """How many people are at each height, as a mean over the runs."""

    times: np.ndarray  # s
    counts: np.ndarray  # by row and time: the lowest storey, the stairs above it, the next storey, and so on


@dataclass(frozen=True, eq=False)
class Recording:
    runs: int
    levels: dict[str, LevelRecording]
    exits: list[ExitUse]
    egress: np.ndarray | None = None  # rows: the time, and the mean, fewest and most people out by then
    situation: str | None = None
    duration: float | None = None  # of a Tawaf: the seconds recorded, at the end of its run
    # With storeys, its one level has the figures and the replay of the whole building, and these are its maps.
    storey_maps: dict[str, dict[str, Raster]] = field(default_factory=dict)
    occupancy: Occupancy | None = None
    places: list[PlaceFigures] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class WaveRecording:
    motion: str
    measures: dict[str, float | None]
    lattice: np.ndarray  # the bottom row first: 0 for nothing, 1 for the pitch, 2 for an empty seat, 3 for a taken one
    one_in: int  # the lattice has one in so many seats, along each side
    rises: np.ndarray  # the cells in which someone begins to rise, step after step
    counts: np.ndarray  # of those in each step
    postures: np.ndarray  # height at each step from then
    step: float  # s
    times: np.ndarray  # s
    places: np.ndarray  # seats from the start
    shares: np.ndarray  # of people who are up, by time and place
    course: np.ndarray  # rows: the front's distance from the start and the wave's width, in seats, at each step

    def heights(self, time: float) -> np.ndarray:
        """Everyone's posture at a time, on the lattice."""
        heights, ends = np.zeros(self.lattice.size), np.append(0, np.cumsum(self.counts))
        for age, height in enumerate(self.postures):
            if 0 <= (step := round(time / self.step) - age) < len(self.counts):
                heights[self.rises[ends[step] : ends[step + 1]]] = height
        return heights.reshape(self.lattice.shape)
