"""One design of the Mataf: what stands where, whether it can be built, and the rules on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from problems.building.columns import Column, discs_of, shapes_of
from problems.core.rule_results import RuleCheck
from problems.study import limits
from problems.study.errors import StudyError, Unbuildable
from problems.tawaf.geometry.courtyard import MONUMENTS, Opening, cut_for, gate_in
from problems.tawaf.geometry.deck import Deck, Ramp, build_deck, colonnade_columns, longest_span
from problems.tawaf.schema import RADII, TawafSpec
from simcore.geometry.centre_space import core_radius, polygons_of, shrink
from simcore.tawaf.gates import DEPTH, INSIDE

PASSAGE = 0.6  # m: a narrower gap between two things on the ground is no way through
_BEFORE_A_GATE = 2.0  # m kept free
_LANDINGS = np.arange(0, 3.1, 0.5)  # m before a ramp's lowest edge, at which people may step on and off
_EDGE_CLEARANCE, _MONUMENT_CLEARANCE = 1.0, 2.0  # m, where the rules give none

Gap = tuple[float, str]
"""Metres, and between what."""


@dataclass(frozen=True, eq=False)
class Mataf:
    spec: TawafSpec
    outline: shapely.Polygon
    gates: list[Opening]
    deck: Deck | None
    columns: list[Column]
    holes: list[shapely.Polygon]  # of the plan

    @property
    def deck_area(self) -> float:
        return self.deck.area if self.deck else 0.0

    @property
    def column_count(self) -> float:
        return len(self.columns)

    @cached_property
    def longest_span(self) -> float:
        return longest_span(self.deck, discs_of(self.columns)[0]) if self.deck else 0.0

    @cached_property
    def ground(self) -> shapely.Polygon:
        """The ground's floor. Things too close to pass between become one convex solid: a pocket would trap people."""
        feet = [ramp.foot for ramp in self.ramps]
        solids: list[BaseGeometry] = [*MONUMENTS.values(), *feet, *shapes_of(self.columns)]
        solids += [hole.convex_hull for hole in self.holes]
        while True:
            clumps = polygons_of(shapely.union_all(shapely.buffer(solids, PASSAGE / 2 - 0.02, quad_segs=2)))
            if len(clumps) == len(solids):
                return max(polygons_of(self.outline.difference(shapely.union_all(solids))), key=lambda part: part.area)
            members = [[each for each in solids if clump.intersects(each)] for clump in clumps]
            solids = [each[0] if len(each) == 1 else shapely.union_all(each).convex_hull for each in members]

    @cached_property
    def _reached(self) -> shapely.Polygon:
        """Where the centre of any pilgrim can get to on the ground."""
        return max(polygons_of(shrink(self.ground, core_radius(RADII[1]))), key=lambda part: part.area)

    def is_open(self, line: shapely.LineString) -> bool:
        """Whether the strip in which people appear, to the left of a line, is ground that leads to the Kaaba."""
        front = shapely.LineString(substring(line, INSIDE, line.length - INSIDE).coords)
        return all(self._reached.contains(front.offset_curve(depth)) for depth in (INSIDE, INSIDE + DEPTH))

    def landing(self, ramp: Ramp) -> shapely.LineString:
        """Where people step on or off a ramp: the first line before it that is clear. Raises Unbuildable."""
        for metres in _LANDINGS:
            if self.is_open(line := shapely.LineString(shapely.get_coordinates(ramp.threshold.offset_curve(metres)))):
                return line
        raise Unbuildable(f"the foot of ramp '{ramp.mouth.name}' is blocked; move it, or what stands before it")

    @property
    def ramps(self) -> list[Ramp]:
        return self.deck.ramps if self.deck else []

    @cached_property
    def edge_gap(self) -> Gap:
        """The least gap to the courtyard's edge; negative for what reaches beyond it."""
        edge = self.outline.exterior

        def gap(shape: BaseGeometry) -> float:
            beyond = shapely.get_coordinates(shape.difference(self.outline))
            return (
                -float(np.max(shapely.distance(shapely.points(beyond), edge))) if len(beyond) else edge.distance(shape)
            )

        gaps = [(gap(shapely.Point(each.x, each.y)) - each.radius, _column_name(each)) for each in self.columns]
        gaps += [(gap(ramp.shape), f"ramp '{ramp.mouth.name}'") for ramp in self.ramps]
        gaps += [(gap(shapely.Point(0, 0)) - self.deck.outer, f"ring '{self.deck.name}'")] if self.deck else []
        return min(gaps, default=(math.inf, "nothing is built"))

    @cached_property
    def monument_gap(self) -> Gap:
        gaps = []
        for name, shape in MONUMENTS.items():
            reach = float(np.hypot(*shapely.get_coordinates(shape).T).max())
            gaps += [(self.deck.inner - reach, f"ring '{self.deck.name}' and {name}")] if self.deck else []
            for each in self.columns:
                metres = shape.distance(shapely.Point(each.x, each.y)) - each.radius
                gaps.append((metres, f"{_column_name(each)} and {name}"))
        return min(gaps, default=(math.inf, "nothing is built"))

    @cached_property
    def column_gap(self) -> Gap:
        if len(self.columns) < 2:
            return math.inf, "there are no two columns"
        centres, radii = discs_of(self.columns)
        gaps = np.linalg.norm(centres[:, None] - centres, axis=2) - radii - radii[:, None]
        np.fill_diagonal(gaps, math.inf)
        one, other = np.unravel_index(gaps.argmin(), gaps.shape)
        return float(gaps.min()), f"{_column_name(self.columns[one])} and {_column_name(self.columns[other])}"

    def checks(self) -> Iterator[RuleCheck]:
        """Check the layout. Every design of a study gets the same checks, in the same order."""
        rules = self.spec.rules
        if self.deck or self.spec.column or self.spec.colonnade:
            for key, (metres, what), usual in (
                ("min_edge_clearance", self.edge_gap, _EDGE_CLEARANCE),
                ("min_monument_clearance", self.monument_gap, _MONUMENT_CLEARANCE),
                ("min_column_clearance", self.column_gap, None),
            ):
                if (least := usual if getattr(rules, key) is None else getattr(rules, key)) is not None:
                    yield RuleCheck(f"rules.{key}", round(metres, 6), least, is_most=False, detail=what)
        if rules.max_span is not None:
            yield RuleCheck("rules.max_span", self.longest_span, rules.max_span, is_most=True)


def _column_name(column: Column) -> str:
    return f"a column of '{column.name}'" if column.in_grid else str(column)


def build_mataf(spec: TawafSpec, courtyard: shapely.Polygon) -> Mataf:
    """Place the gates, ring, ramps and columns in a courtyard. Raises Unbuildable."""
    outline, holes = shapely.Polygon(courtyard.exterior), [shapely.Polygon(ring) for ring in courtyard.interiors]
    gates = [gate_in(outline, gate) for gate in spec.gate]
    for one, other in combinations(gates, 2):
        if one.line.distance(other.line) < 0.5:
            raise Unbuildable(f"gates '{one.name}' and '{other.name}' are under 0.5 m apart; move or narrow one")
    deck = build_deck(spec.ring[0], spec.ramp) if spec.ring else None
    columns = [Column(each.name, each.x, each.y, each.radius, True) for each in spec.column if each.present]
    columns += [column for table in spec.colonnade for column in colonnade_columns(table, deck)]
    if len(columns) > limits.COLUMNS:
        raise StudyError(f"colonnade: {len(columns):,} columns, over the limit of {limits.COLUMNS:,}; have fewer")
    mataf = Mataf(spec, cut_for(outline, gates), gates, deck, columns, holes)
    for (metres, what), least, fault in (
        (mataf.edge_gap, PASSAGE, "{} does not fit the courtyard by {:.2f} m; make it smaller or move it"),
        (mataf.monument_gap, 0.0, "{} overlap by {:.2f} m or more; clear the monuments with a larger radius"),
        (mataf.column_gap, PASSAGE, "{} are {:.2f} m too close for anyone to pass between; have fewer or move them"),
    ):
        if metres < least:
            raise Unbuildable(fault.format(what, least - metres), least - metres)
    solids = shapely.GeometryCollection([*(ramp.foot for ramp in mataf.ramps), *shapes_of(columns)])
    for gate in gates:
        if not solids.is_empty and (metres := gate.line.distance(solids)) < _BEFORE_A_GATE:
            message = f"gate '{gate.name}' has a column or a ramp's foot within {_BEFORE_A_GATE:g} m; move one of them"
            raise Unbuildable(message, _BEFORE_A_GATE - metres)
    return mataf
