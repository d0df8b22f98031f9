"""The ground or the ring of one design, with its crowd, ready to run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from problems.core.draws import quantiles
from problems.study import limits
from problems.study.errors import Overfull, Unbuildable
from problems.study.schema.distributions import Distribution
from problems.tawaf import schema
from problems.tawaf.geometry.courtyard import Opening
from problems.tawaf.geometry.deck import Ramp
from problems.tawaf.geometry.mataf import Mataf
from simcore.measures.samples import Recorder
from simcore.runtime.compiling import f32
from simcore.tawaf.draws import QUANTILES, RADIUS, SPEED, Classes
from simcore.tawaf.geometry import GateLine, LevelGeometry, build_level
from simcore.tawaf.models import PILGRIM_MODELS, USUAL_RADIUS
from simcore.tawaf.records import PER_TURN, PERIODS, TURN, UPDATE_PERIOD, Rite
from simcore.tawaf.run import Sums, Timing, run_floors
from simcore.tawaf.setup import Feed, Setup

MEASURING = slice(PERIODS, None)
_START_RUNS, _START_RUN_TIME = 4, 80.0  # runs that find the head count to start an influx with; s each
_NEAR_ENOUGH = 0.01  # share of the influx
_FULLEST_START = 3.0  # persons/m²: a run never starts denser than this
_GROUND_RADIUS = 25.0  # m, of a lap, for a first guess


@dataclass(frozen=True, eq=False)
class Level:
    """A level with its crowd: a fixed population or an influx, and 0 for the other."""

    name: str  # "ground" or "ring"
    mataf: Mataf
    rules: schema.Tawaf
    floor: shapely.Polygon
    openings: Sequence[Opening]
    population: int
    influx: float
    crossed_by: "Level | None" = None  # of the ground: the ring, if its pilgrims cross it
    origin: "Level | None" = None  # this level under its first load, whose geometry it shares

    @property
    def ring(self) -> schema.Ring | None:
        return self.mataf.spec.ring[0] if self.name == "ring" else None

    @property
    def model(self) -> str:
        return (self.ring and self.ring.model) or self.mataf.spec.simulation.model

    @property
    def pilgrims(self) -> list[schema.Pilgrims]:
        """A ground with no crowd of its own may have only the ring's classes."""
        every = [each for each in self.mataf.spec.classes if each.share]
        own = [each for each in every if each.level in (None, self.name)]
        return own if own or self.ring or (self.origin or self).has_crowd else every

    @property
    def has_crowd(self) -> bool:
        return bool(self.population or self.influx)

    @property
    def time_step(self) -> float:
        """The step in seconds. It divides a tenth of a second, so that frames fall on steps."""
        return 0.1 / math.ceil(0.1 / (self.mataf.spec.simulation.time_step or 0.1) - 1e-6)

    @cached_property
    def classes(self) -> Classes:
        pilgrim_model, weight = PILGRIM_MODELS[self.model], (self.ring or self.rules).radial_weight
        traits = [
            [
                _table(each.speed, schema.SPEEDS),
                _table(each.top_speed or 0.0, schema.SPEEDS),
                _table(each.radius or USUAL_RADIUS, schema.RADII),
                _table(each.relaxation or pilgrim_model.law.relaxation, schema.RELAXATIONS),
                _table(weight, schema.WEIGHTS),
            ]
            for each in self.pilgrims
        ]
        shares = np.cumsum([each.share for each in self.pilgrims])
        return Classes(shares / shares[-1], np.array(traits), self.time_step)

    @property
    def free_speed(self) -> float:
        return float(np.diff(self.classes.shares, prepend=0) @ self.classes.traits[:, SPEED].mean(axis=1))

    @cached_property
    def rite(self) -> Rite:
        """The rite on this level. On the ring, nobody queues for the Black Stone or stops to pray."""
        rules, on_ground = self.rules, self.ring is None
        return Rite(
            laps=rules.laps,
            istilam_share=f32(rules.istilam_share),
            start_region=f32(rules.start_region),
            queue_length=rules.queue_length * on_ground,
            prayer_share=f32(rules.prayer_share * on_ground),
            aversion=f32(rules.crowd_aversion),
            durations=np.array([_table(each, schema.DURATIONS) for each in (rules.istilam, rules.kiss, rules.prayer)]),
        )

    @property
    def entrances(self) -> list[Opening]:
        return [each for each in self.openings if each.entering]

    @property
    def exits(self) -> list[Opening]:
        return [each for each in self.openings if each.leaving]

    def ramps(self, use: str) -> list[Ramp]:
        return [ramp for ramp in self.mataf.ramps if ramp.use == use]

    @property
    def least_radius(self) -> float:
        return min(float(each.classes.traits[:, RADIUS].min()) for each in (self, self.crossed_by or self))

    @cached_property
    def geometry(self) -> LevelGeometry:
        """Its own entrances and exits come first. If the ring's pilgrims cross it: the same again, then the ramps."""
        if self.origin:
            return self.origin.geometry
        entrances = [GateLine(each.line, each.entering) for each in self.entrances]
        exits = [GateLine(each.line, each.leaving) for each in self.exits]
        for lines, use in ((entrances, "exit"), (exits, "entrance")) if self.crossed_by else ():
            lines.extend([GateLine(each.line, 0) for each in lines])
            lines.extend(GateLine(self.mataf.landing(ramp), 0, is_ramp=True) for ramp in self.ramps(use))
        rim = self.mataf.deck.outer if self.ring and self.mataf.deck else 0.0
        return build_level(self.floor, entrances, exits, self.least_radius, rim)

    def holding(self, population: int) -> "Level":
        """The same floor with a fixed crowd of this size."""
        return replace(self, population=population, influx=0.0, origin=self.origin or self)

    @property
    def identity(self) -> list[object]:
        """All that a run of it depends on, as plain values."""
        openings = [(each.name, each.line.wkb, each.entering, each.leaving) for each in (*self.entrances, *self.exits)]
        rite = *self.rite[:-1], self.rite.durations.tobytes(), self.rules.crowded_density
        crowd = self.population, self.influx, self.model, self.classes.shares.tobytes(), self.classes.traits.tobytes()
        return [self.name, self.floor.wkb, openings, rite, crowd, self.time_step, self.crossed_by is None]

    @property
    def lap(self) -> float:
        """Metres round the middle of a ring; for the ground, a guess."""
        return 2 * math.pi * (sum(self.ring.radii) / 2 if self.ring else _GROUND_RADIUS)

    @property
    def even_lap(self) -> float:
        """Metres in the mean lap, if the floor were evenly filled."""
        return 2 * math.pi / float(np.mean(1 / np.hypot(self.geometry.x, self.geometry.y)[self.geometry.is_floor]))

    @property
    def likely_head_count(self) -> int:
        walked = (self.rules.laps + 1) * self.lap
        guess = min(self.influx * walked / (0.7 * self.free_speed), _FULLEST_START * self.floor.area)
        return self.population or max(1, round(guess))

    def setup(
        self, seed: int, is_warm: bool = True, has_peaks: bool = False, recorders: Sequence[Recorder] = ()
    ) -> Setup:
        """For a run of this level by itself."""
        shares = self.geometry.entrances["share"].tolist()
        feeds = {index: Feed(self.influx * share) for index, share in enumerate(shares) if self.influx}
        model, seed = PILGRIM_MODELS[self.model], 2 * seed + (self.ring is not None)
        empty = Setup(
            self.geometry, self.rite, model, self.classes, seed, 0, 0, not self.influx, self.influx > 0, feeds
        )
        inside = (self._head_count_for_influx(empty) if self.influx else self.population) if is_warm else 0
        outside = 0 if is_warm else self.population
        return empty._replace(inside=inside, outside=outside, has_peaks=has_peaks, recorders=recorders)

    def run(
        self,
        seed: int,
        duration: float,
        warm_up: float,
        is_warm: bool = True,
        has_peaks: bool = False,
        threads: int = 1,
        recorders: Sequence[Recorder] = (),
    ) -> Sums:
        """Run this level by itself for `duration` s, of which `warm_up` are not measured."""
        setup = self.setup(seed, is_warm, has_peaks, recorders)
        return run_floors([setup], Timing(warm_up, duration), (), threads)[0]

    def _head_count_for_influx(self, empty: Setup) -> int:
        """The head count at which laps are walked as fast as the influx needs, by the secant method on logarithms."""
        count, most, before = self.likely_head_count, int(_FULLEST_START * self.floor.area), None
        for _ in range(_START_RUNS):
            (sums,) = run_floors([empty._replace(inside=count)], Timing(_START_RUN_TIME / 2, _START_RUN_TIME))
            short = math.log(self.influx / max(lap_rate(sums, self.rules.laps), 0.3 * self.influx))
            elasticity = 0.7 if before is None else (before[1] - short) / math.log(count / before[0])
            better = min(max(1, round(count * math.exp(short / min(max(elasticity, 0.3), 1.0)))), most)
            if abs(short) < _NEAR_ENOUGH or better == count:
                break
            before, count = (count, short), better
        return count


def _table(distribution: Distribution, allowed: tuple[float, float]) -> np.ndarray:
    return quantiles(distribution, allowed, np.linspace(0, 1, QUANTILES))


def levels_of(mataf: Mataf, ring_has_crowd: bool = False) -> list[Level]:
    """The ground, and the ring if it has a crowd or is to have one. Raises Unbuildable."""
    rules, deck, (population, influx) = mataf.spec.tawaf, mataf.deck, _load_of_ring(mataf)
    rest = (rules.population or 0) - population, (rules.influx or 0.0) - influx
    ground = Level("ground", mataf, rules, mataf.ground, mataf.gates, *rest)
    if not (deck and (population or influx or ring_has_crowd)):
        return [_checked(ground)]
    ring = _checked(Level("ring", mataf, rules, deck.floor, [ramp.mouth for ramp in deck.ramps], population, influx))
    return [_checked(replace(ground, crossed_by=ring)), ring]


def _load_of_ring(mataf: Mataf) -> tuple[int, float]:
    if not (deck := mataf.deck):
        return 0, 0.0
    rules, ring = mataf.spec.tawaf, mataf.spec.ring[0]
    usual = deck.area / (deck.area + mataf.outline.area) if ring.density is None or rules.influx else 1.0
    share = usual if ring.share is None else ring.share
    most = math.inf if ring.density is None else ring.density * deck.area
    return round(min(share * (rules.population or 0), most)), share * (rules.influx or 0.0)


def _checked(level: Level) -> Level:
    table = "ramp" if level.ring else "gate"
    for key, use in (("entering", "entrance"), ("leaving", "exit")):
        if not any(getattr(each, key) for each in level.openings):
            remedy = f'a [[ramp]] with use = "{use}"' if level.ring else f"a [[gate]] with {key} above 0"
            raise Unbuildable(f"{table}: the {level.name} has no {use}; give it {remedy}")
    if not level.pilgrims:
        raise Unbuildable(f"pilgrims: no class has a share of the {level.name}; give one a share above 0")
    if (density := level.population / level.floor.area) > limits.LEVEL_DENSITY:
        raise Overfull(
            f"tawaf.population: {level.population:,} on the {level.name} are {density:.1f} persons/m², over the "
            f"limit of {limits.LEVEL_DENSITY:g}; have fewer",
            density / limits.LEVEL_DENSITY,
        )
    for gate in () if level.ring else (*level.entrances, *level.exits):
        if not level.mataf.is_open(gate.line):
            raise Unbuildable(f"gate '{gate.name}' is blocked, or has no way to the Kaaba; move it, or change the plan")
    for ramp in (*level.ramps("entrance"), *level.ramps("exit")) if level.crossed_by else ():
        level.mataf.landing(ramp)
    return level


def lap_rate(sums: Sums, laps: int, periods: slice = MEASURING) -> float:
    """Tawafs' worth of laps walked in a second."""
    turned = sums.timeline[periods, :, TURN].sum() / PER_TURN
    return float(turned / (2 * math.pi * laps * max(sums.updates[periods].sum(), 1) * UPDATE_PERIOD))
