"""How the ring's pilgrims get to it and away: from a gate across the ground, up a ramp, down another, and out."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from problems.tawaf.geometry.courtyard import Opening
from problems.tawaf.geometry.deck import Ramp
from problems.tawaf.levels import Level
from simcore.runtime.compiling import Array
from simcore.tawaf.geometry import GateLine, LevelGeometry, build_level
from simcore.tawaf.records import PERIODS
from simcore.tawaf.run import IN_TRANSIT, WAITING_IN_TRANSIT, Link, Sums, Timing, run_floors
from simcore.tawaf.setup import Feed, Setup, Transit

_GROUND, _RAMPS, _DECK = range(3)
_PACE, _LAP_PACE = 0.75, 0.7  # shares of the free speed, for a first guess: along a straight line; in a lap
_LOTS = 400  # tickets, shared among the gates, for drawing where a pilgrim enters again
_AT_ONCE = 1e9  # persons/s
_NOBODY = np.zeros(2 * PERIODS)


class OffDeck(NamedTuple):
    """The ring's pilgrims who are not on its deck. Head counts are summed by period."""

    on_ground: Array = _NOBODY
    on_ramps: Array = _NOBODY
    waiting: Array = _NOBODY  # outside a gate, or for room on a ramp
    waiting_at_end: int = 0
    held_up: int = 0  # by how many those on their way have grown, beyond what walking accounts for

    @property
    def heads(self) -> Array:
        return self.on_ground + self.on_ramps


NOBODY_OFF_DECK = OffDeck()


@dataclass(frozen=True, eq=False)
class Approach:
    """The ground and the ring, joined by the ramps."""

    ground: Level
    ring: Level

    @property
    def identity(self) -> list[object]:
        """All that the ring changes in a run of the ground, besides its floor and the rate."""
        ramps = [(ramp.use, ramp.threshold.wkb) for ramp in (*self._ups, *self._downs)]
        return [ramps, self.ring.classes.shares.tobytes(), self.ring.classes.traits.tobytes()]

    @property
    def _ups(self) -> list[Ramp]:
        return self.ring.ramps("entrance")

    @property
    def _downs(self) -> list[Ramp]:
        return self.ring.ramps("exit")

    @cached_property
    def _inward(self) -> Array:
        """By gate and ramp: the share of all who take both. Each keeps its share, at the least total walk."""
        from scipy.optimize import linprog

        gates, ramps = _shares(each.entering for each in self.ground.entrances), _widths(self._ups)
        sums = np.vstack([np.kron(np.eye(len(gates)), np.ones(len(ramps))), np.tile(np.eye(len(ramps)), len(gates))])
        found = linprog(self._metres(self.ground.entrances, self._ups).ravel(), A_eq=sums, b_eq=[*gates, *ramps])
        return np.reshape(np.asarray(found.x), (len(gates), -1)).round(9).clip(0)

    @property
    def _outward(self) -> Array:
        return np.outer(_shares(each.leaving for each in self.ground.exits), _widths(self._downs))

    @staticmethod
    def _metres(gates: Sequence[Opening], ramps: Sequence[Ramp]) -> Array:
        return np.array([[gate.line.centroid.distance(ramp.threshold.centroid) for ramp in ramps] for gate in gates])

    @cached_property
    def likely_times(self) -> tuple[float, float]:
        """Seconds from a gate to the deck, and from the deck out: a guess to start a run from."""
        inward, outward = (
            (shares * (self._metres(gates, ramps) + [ramp.way.area / ramp.threshold.length for ramp in ramps])).sum()
            for shares, gates, ramps in (
                (self._inward, self.ground.entrances, self._ups),
                (self._outward, self.ground.exits, self._downs),
            )
        )
        return inward / (_PACE * self.ring.free_speed), outward / (_PACE * self.ring.free_speed)

    @property
    def share_on_deck(self) -> float:
        """About how many of the ring's pilgrims are on its deck at a time."""
        circling = (self.ring.rules.laps + 0.5) * self.ring.lap / (_LAP_PACE * self.ring.free_speed)
        return circling / (circling + sum(self.likely_times))

    def likely_off_deck(self, ring: Level) -> int:
        return round(ring.influx * sum(self.likely_times) + ring.population * (1 - self.share_on_deck))

    def crossed(self, setup: Setup, seed: int, rate: float = 0.0) -> Setup:
        """The ground's setup with the ring's pilgrims on it, of whom `rate` a second appear at gates and at ramps."""
        gates, exits, odds = len(self.ground.entrances), len(self.ground.exits), self._no_odds(setup.geometry)
        odds[gates : 2 * gates, 2 * exits :] = self._inward + 1e-12
        odds[2 * gates :, exits : 2 * exits] = self._outward.T
        shares = [*self._inward.sum(axis=1), *_widths(self._downs)]
        feeds = {gates + index: Feed(rate * share) for index, share in enumerate(shares) if rate}
        return setup._replace(transit=Transit(self.ring.classes, seed, odds), feeds={**setup.feeds, **feeds})

    @staticmethod
    def _no_odds(geometry: LevelGeometry) -> Array:
        return np.zeros((len(geometry.entrances), len(geometry.domain.exits)))

    def run(
        self,
        ring: Level,
        setups: Sequence[Setup],
        timing: Timing,
        threads: int,
        progress: Callable[[float], None] | None,
    ) -> tuple[Sums, Sums, OffDeck]:
        """Run the ground, the ramps and the deck in step, from the setups of the two levels by themselves."""
        ground, deck = self._joined(ring, *setups)
        transit = Transit(deck.classes, deck.seed, np.eye(len(self._ramps.entrances)))
        ramps = Setup(self._ramps, deck.rite, deck.model, deck.classes, deck.seed + (1 << 40), transit=transit)
        below, between, above = run_floors([ground, ramps, deck], timing, self._links(ring), threads, progress)
        on_ground, on_ramps, coming = (each.head_counts[:, IN_TRANSIT] for each in (below, between, above))
        waiting = below.head_counts[:, WAITING_IN_TRANSIT] + between.head_counts[:, WAITING_IN_TRANSIT]
        at_end, first = below.at_end + between.at_end, slice(PERIODS, PERIODS * 3 // 2)
        usual = max(
            (on_ground + on_ramps)[first].sum() / max(below.updates[first].sum(), 1), 2 * self.likely_off_deck(ring)
        )
        held_up = max(round(at_end[IN_TRANSIT] - usual), 0)
        steps = above.agent_steps + below.transit_steps + between.transit_steps
        below, above = replace(below, transit_steps=0), replace(above, agent_steps=steps)
        return below, above, OffDeck(on_ground + coming, on_ramps, waiting, int(at_end[WAITING_IN_TRANSIT]), held_up)

    def _joined(self, ring: Level, ground: Setup, deck: Setup) -> tuple[Setup, Setup]:
        """The ring's crowd comes in at the gates. After a warm start, those yet on their way appear at the deck."""
        ground, gates = self.crossed(ground, deck.seed), len(self.ground.entrances)
        shares = self._inward.sum(axis=1)
        if ring.influx:
            arrivals = [Feed(ring.influx * share) for share in shares]
        else:
            arrivals = [Feed(_AT_ONCE, count) for count in _split(deck.outside, shares)]
        seconds = self.likely_times[0] if ring.influx else sum(self.likely_times)
        count = (round(ring.influx * seconds) or self.likely_off_deck(ring)) if deck.inside else 0
        feeds = {index: Feed(each / seconds, each) for index, each in enumerate(_split(count, _widths(self._ups)))}
        inside = deck.inside if ring.influx else deck.inside - count
        ground = ground._replace(feeds={**ground.feeds, **dict(enumerate(arrivals, gates))})
        return ground, deck._replace(inside=inside, outside=0, is_closed=False, feeds=feeds)

    def _links(self, ring: Level) -> list[Link]:
        gates, exits, ups = len(self.ground.entrances), len(self.ground.exits), len(self._ups)
        links = []
        for up in range(ups):
            links += [Link(_GROUND, 2 * exits + up, _RAMPS, [up]), Link(_RAMPS, up, _DECK, [up])]
        for down in range(len(self._downs)):
            links += [Link(_DECK, down, _RAMPS, [ups + down]), Link(_RAMPS, ups + down, _GROUND, [2 * gates + down])]
        lots = np.repeat(gates + np.arange(gates), _split(_LOTS, self._inward.sum(axis=1))).tolist()
        return links + [Link(_GROUND, exits + index, _GROUND, lots) for index in range(exits) if not ring.influx]

    @cached_property
    def _ramps(self) -> LevelGeometry:
        """One floor of separate parts, those that lead up first."""
        ends = [(ramp.threshold, ramp.mouth.line) for ramp in self._ups]
        ends += [(ramp.mouth.line, ramp.threshold) for ramp in self._downs]
        entrances, exits = ([GateLine(line.reverse(), 0) for line in lines] for lines in zip(*ends, strict=True))
        floor = shapely.MultiPolygon([ramp.way for ramp in (*self._ups, *self._downs)])
        return build_level(floor, entrances, exits, self.ring.least_radius)


def _shares(weights: Iterable[float]) -> Array:
    found = np.fromiter(weights, float)
    return found / math.fsum(found)


def _widths(ramps: Sequence[Ramp]) -> Array:
    return _shares(ramp.threshold.length for ramp in ramps)


def _split(count: int, shares: Array) -> list[int]:
    return np.diff(np.round(np.cumsum(shares) / shares.sum() * count), prepend=0).astype(int).tolist()
