"""The mobile Mataf: its deck, its ramps and the columns under it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely

from problems.building.columns import Column
from problems.building.frame import Points
from problems.study.errors import Unbuildable
from problems.tawaf import schema
from problems.tawaf.geometry.courtyard import Opening, toward

_HEIGHT, _HEADROOM, _RUN = 2.7, 2.1, 10.0  # m of the deck (Dridi); m needed to walk under; m along for each m up
_SIDE = 1.0  # m: of the polygon that stands for a circle


@dataclass(frozen=True)
class Ramp:
    """A ramp lies alongside the deck's outer edge, so that people on it keep going anticlockwise."""

    mouth: Opening
    use: str
    shape: shapely.Polygon  # seen from above
    foot: shapely.Polygon  # the part too low to walk under
    way: shapely.Polygon  # its floor, from the mouth down
    threshold: shapely.LineString  # its lowest edge, with the ground on its left


@dataclass(frozen=True)
class Deck:
    name: str
    inner: float  # m
    outer: float
    ramps: list[Ramp]
    floor: shapely.Polygon

    @property
    def area(self) -> float:
        return math.pi * (self.outer**2 - self.inner**2)


def _arc(radius: float, start: float, end: float) -> Points:
    return toward(np.linspace(start, end, 2 + int(radius * math.radians(abs(end - start)) / _SIDE)), radius)


def build_deck(ring: schema.Ring, tables: Sequence[schema.Ramp]) -> Deck:
    """The deck with its ramps. Raises Unbuildable."""
    inner, outer = ring.radii
    ramps = [
        _ramp(table, number, outer, table.bearing - number * (table.spacing or 360 / table.count))
        for table in tables
        for number in range(table.count)
    ]
    for one, other in combinations(ramps, 2):
        if (shared := one.shape.intersection(other.shape).area) > 1e-6:
            names = f"'{one.mouth.name}' and '{other.mouth.name}'"
            remedy = f"change a bearing or a count, as with --set {tables[-1].name}.count=1"
            raise Unbuildable(f"ramps {names} overlap, being {_HEIGHT * _RUN:.0f} m long; {remedy}", shared / 100)
    rim = shapely.MultiPoint(_arc(outer, 0, 360)[1:])
    mouths = [ramp.mouth.line for ramp in ramps]
    beside = shapely.union_all([line.centroid.buffer(line.length / 2 + _SIDE / 4) for line in mouths])
    disc = shapely.union_all([rim.difference(beside), *mouths]).convex_hull
    floor = shapely.Polygon(shapely.get_coordinates(disc), [_arc(inner, 0, 360)[1:]])
    return Deck(ring.name, inner, outer, ramps, floor)


def _ramp(table: schema.Ramp, number: int, outer: float, bearing: float) -> Ramp:
    name, middle = table.name if table.count == 1 else f"{table.name} {number + 1}", outer + table.width / 2
    half = math.degrees(math.asin(min(table.width / 2 / outer, 1.0)))
    mouth = shapely.LineString(toward(np.array([bearing + half, bearing - half]), outer))
    down = 1 if table.use == "entrance" else -1
    top, end = bearing - down * half, bearing + down * (half + math.degrees(_HEIGHT * _RUN / middle))
    shape = shapely.Polygon([*_arc(outer, top, end), *_arc(outer + table.width, end, top)])
    jamb = bearing + down * half
    way = shapely.Polygon([*_arc(outer, jamb, end), *_arc(outer + table.width, end, top), toward(top, outer)])
    threshold = shapely.LineString([toward(end, outer + table.width), toward(end, outer)][::down])
    # Rounded at its ends, so that the crowd flows round it.
    low, tip = (end - down * math.degrees(m / middle) for m in (_HEADROOM * _RUN - table.width / 2, table.width / 2))
    foot = shapely.LineString(_arc(middle, low, tip)).buffer(table.width / 2, quad_segs=4)
    shares = (table.width * (table.use == use) for use in ("entrance", "exit"))
    return Ramp(Opening(name, mouth, *shares), table.use, shape, foot, way, threshold)


def colonnade_columns(table: schema.Colonnade, deck: Deck | None) -> list[Column]:
    """A colonnade's columns. `across` 0 is flush with the deck's inner edge, and 1 with its outer."""
    radius = table.radius or 0.0
    if deck and table.across is not None:
        radius = deck.inner + table.size / 2 + table.across * (deck.outer - deck.inner - table.size)
    centres = toward(table.turn + np.arange(table.count) * 360 / max(table.count, 1), radius)
    return [Column(table.name, x, y, table.size / 2, True, True) for x, y in centres.tolist()]


def longest_span(deck: Deck, centres: Points) -> float:
    """The side of the largest bay, square along and across the ring and centred on the deck, that holds no column.

    That is the wider of the spacing along a row and between rows, or twice an overhang. To the millimetre.
    """
    radii, angles = np.hypot(*centres.T), np.arctan2(*centres.T)
    is_under = (radii >= deck.inner - 1e-6) & (radii <= deck.outer + 1e-6)
    order = np.argsort(angles[is_under])
    radii, angles = radii[is_under][order], angles[is_under][order]
    rows = np.unique(radii.round(6))

    def fits(side: float) -> bool:
        # A bay is longest where it is as far out as it can be without taking in another row.
        for radius in np.unique(np.clip([*(rows - side / 2), deck.outer], deck.inner, deck.outer)):
            near = angles[np.abs(radii - radius) < side / 2 - 1e-5]
            if radius * (np.diff(near, append=near[0] + 2 * math.pi).max() if len(near) else 2 * math.pi) >= side:
                return True
        return False

    low, high = 0, int(2000 * math.pi * deck.outer) + 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle / 1000) else (low, middle)
    return low / 1000
