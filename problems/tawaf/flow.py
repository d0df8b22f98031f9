"""The counts of one level's run for the criteria of flow, and where its jam began."""

import math
from dataclasses import dataclass

import numpy as np

from problems.core.flow import FlowCounts, first_jam
from problems.tawaf.level_measures import LevelMeasures, bearing_of, mean_speeds
from problems.tawaf.levels import lap_rate
from simcore.tawaf.monuments import START_BEARING
from simcore.tawaf.records import CIRCLING, HEADS, PERIODS, SECTORS, UPDATE_PERIOD

_HALVES = slice(PERIODS, PERIODS * 3 // 2), slice(PERIODS * 3 // 2, None)
_LEAST_JAM = 30  # people in a sector
_NEAR = 25.0  # degrees


@dataclass(frozen=True)
class JamOnset:
    time: float  # s
    bearing: float  # degrees clockwise from north
    near: str  # what is there; may be empty

    def __str__(self) -> str:
        place = f"at a bearing of {self.bearing:.0f}°" + f", by {self.near}" * bool(self.near)
        return f"{place}, after {self.time / 60:.0f} min"


def counts_of(measured: LevelMeasures) -> FlowCounts:
    sums, level, off_deck = measured.sums, measured.level, measured.off_deck

    def means(summed: np.ndarray) -> tuple[float, float]:
        first, second = (float(summed[half].sum() / max(sums.updates[half].sum(), 1)) for half in _HALVES)
        return first, second

    speeds = [speed for _, speed in measured.speed_by_sector if speed is not None]
    return FlowCounts(
        duration=float(sums.updates.sum() * UPDATE_PERIOD),
        seconds=measured.seconds,
        influx=level.influx,
        # In a short run the count at the exits is mostly chance, so the laps walked must fall short too.
        carried=max(measured.throughput, measured.lap_throughput) / 3600,
        arrived=sums.arrived,
        left=int(sums.left_by.sum()),
        stay=measured.time_in_system,
        population=measured.population,
        area=level.floor.area,
        heads=means(sums.timeline[..., HEADS].sum(axis=1) + off_deck.heads),
        waiting=means(sums.waiting + off_deck.waiting),
        waiting_at_end=sums.waiting_at_end + off_deck.waiting_at_end + off_deck.held_up,
        slowest=min(speeds, default=math.inf) / level.free_speed,
        laps=(lap_rate(sums, 1, _HALVES[0]), lap_rate(sums, 1, _HALVES[1])),
    )


def onset_of(measured: LevelMeasures, is_clogged: bool) -> JamOnset | None:
    periods = np.flatnonzero(measured.sums.updates)
    updates, timeline = measured.sums.updates[periods], measured.sums.timeline[periods]
    speeds = np.where(timeline[..., CIRCLING] >= _LEAST_JAM * updates[:, None], mean_speeds(timeline), np.inf)
    found = first_jam(speeds / measured.level.free_speed, measured.sums.waiting[periods] / updates, is_clogged)
    if found is None:
        return None
    bearing, landmarks = bearing_of(found[1], SECTORS), [(START_BEARING, "the start line")]
    for each in measured.level.openings if measured.level.ring else ():
        if each.entering or each.leaving:
            use = "entrance" if each.entering else "exit"
            middle = each.line.centroid
            landmarks.append((math.degrees(math.atan2(middle.x, middle.y)), f"{use} '{each.name}'"))
    angle, near = min((abs((theirs - bearing + 180) % 360 - 180), name) for theirs, name in landmarks)
    return JamOnset(float(updates[: found[0]].sum() * UPDATE_PERIOD), bearing, near if angle <= _NEAR else "")
