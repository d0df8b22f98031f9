"""A study's building, and the layouts of any of its designs."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.floor_plan import FloorPlan, keep_outs
from problems.building.frame import Frame
from problems.building.layout import Layout, all_open_layout, build_layout
from problems.building.openings.door_walls import SNAP
from problems.building.openings.positions import PositionRounding
from problems.building.plan import UNITS_HINT, read_floor
from problems.building.sharing import Made, shared
from problems.building.site import Site, build_site, site_key
from problems.building.stair_ends import StairOnStorey, refuse_overlaps, with_stairs
from problems.building.stairs import StairShape, shape_of
from problems.building.storeys import one_per_storey, storey_specs
from problems.study import limits
from problems.study.errors import StudyError, Unbuildable
from problems.study.schema import Spec
from problems.study.schema.storeys import plan_owner, upward
from problems.study.study import Study
from simcore.geometry.centre_space import simplified
from simcore.walking.models import MODELS

_KEPT_PER_STOREY, _MOST_KEPT = 48, 512  # sites and layouts


_last = threading.local()  # keeps the last building's sites in use, so that an edited study rebuilds only what changed


@dataclass(frozen=True, eq=False)
class Layouts:
    """The geometry of one design."""

    storeys: tuple[Layout, ...]  # upward
    specs: tuple[Spec, ...]  # with the things of each
    stairs: dict[str, StairShape]  # those that are present
    by_storey: Spec  # all its tables, with each crowd and exit on one storey

    def clear_width_warnings(self) -> list[str]:
        layouts = dict.fromkeys(self.storeys)
        return list(dict.fromkeys(warning for layout in layouts for warning in layout.clear_width_warnings()))


class Building:
    """It keeps recent layouts, so that a design builds only the storeys that it changes, and like storeys once.

    Studies with the same walls share their sites and layouts.
    """

    def __init__(self, study: Study) -> None:
        self.study, self._kept = study, dict[int, Any]()
        self.movable = frozenset(variable.name.split(".")[0] for variable in study.variables)
        self.warnings: list[str] = []
        spec, storeys = study.spec, upward(study.spec.storey)
        self._owners: list[str | None] = [plan_owner(storey, storeys).name for storey in storeys] or [None]
        floors = {name: self._read_floor(name) for name in dict.fromkeys(self._owners)}
        frame = Frame.of(floors[self._owners[0]])
        self.frame = shared((Frame, frame.origin.tobytes(), frame.axes.tobytes()), lambda: frame)
        self._plans = {name: shapely.normalize(simplified(self.frame.local_shape(own))) for name, own in floors.items()}
        self._refuse_far_points()
        self._outlines = {name: plan.wkb for name, plan in self._plans.items()}
        self.floors: list[FloorPlan] = []
        levels: list[tuple[str | None, float]] = [(storey.name, storey.elevation) for storey in storeys]
        for own, (name, elevation) in zip(
            storey_specs(spec, one_per_storey(spec)), levels or [(None, 0.0)], strict=True
        ):
            with on_storey(name):
                site = self._next_site(own)
            if not any(site is each.site for each in self.floors):
                self.warnings += [prefix_of(name) + warning for warning in site.warnings]
            self.floors.append(FloorPlan(study, own, name, elevation, site, self.frame))
        _last.sites = [floor.site for floor in self.floors]
        for rule, zone in keep_outs(spec):
            if zone.area and not any(each.is_near(zone.area) for each in self.floors):
                raise StudyError(f"{rule}, area: is not on the floor; draw it over the floor, in metres")

    def _next_site(self, spec: Spec) -> Site:
        """The baseline's, on the storey above those that are in `floors`."""
        owner, key = self._owners[len(self.floors)], site_key(spec)
        for below, its_owner in zip(self.floors, self._owners, strict=False):
            if its_owner == owner and site_key(below.spec) == key:
                return below.site
        plan, frame = self._plans[owner], self.frame
        off_floor = tuple(
            each.name for each in spec.column if not plan.dwithin(shapely.Point(frame.local([each.x, each.y])), SNAP)
        )
        in_warnings = off_floor, tuple(each.name for each in spec.exit)
        return shared((Site, self._outlines[owner], frame, key, in_warnings), partial(build_site, spec, plan, frame))

    def _read_floor(self, name: str | None) -> BaseGeometry:
        if name is None:
            return read_floor(self.study.spec.plan, self.study.plan_wkt, self.study.plan_units, self.warnings)
        (plan,) = (each.plan for each in self.study.spec.storey if each.plan and each.name == name)
        repairs: list[str] = []
        with on_storey(name):
            floor = read_floor(plan, plan.wkt, plan.units, repairs)
        self.warnings += [prefix_of(name) + each for each in repairs]
        return floor

    def _refuse_far_points(self) -> None:
        plans: list[tuple[str, Any]] = [
            (f"{prefix_of(name)}plan", self.frame.world(shapely.get_coordinates(plan.envelope)))
            for name, plan in self._plans.items()
        ]
        for where, points in (*plans, *self.study.spec.points()):
            if abs(self.frame.local(points)).max() > 2 * limits.PLAN_SIDE:
                raise StudyError(
                    f"{where}: lies kilometres from the plan; give it in metres, from the plan's origin ({UNITS_HINT})"
                )

    @cached_property
    def baseline(self) -> Layouts:
        return self.layouts(self.study.spec)

    @cached_property
    def drawn_stairs(self) -> dict[str, StairShape]:
        """As in the baseline, whether or not they are present there."""
        return {stair.name: shape_of(stair, self.frame) for stair in self.study.spec.stair}

    def spec(self, values: Mapping[str, float]) -> Spec:
        return self.study.spec_at(values) if values else self.study.spec

    def position_roundings(self) -> dict[int, PositionRounding]:
        """By index, for each freed position on a stretch that stays put. A repeated one is set out on its lowest."""
        return {index: each for floor in self.floors[::-1] for index, each in floor.position_roundings().items()}

    def layouts(self, spec: Spec, blocked: frozenset[str] = frozenset(), *, all_open: bool = False) -> Layouts:
        """Build one design, or with `all_open` what `all_open_layout` gives. Raises Unbuildable."""
        exits = [each for each in spec.exit if each.present]
        if spec.exit and not all_open and all(each.name in blocked for each in exits):
            raise Unbuildable(
                f"no exit is present{' but those that are blocked' * bool(exits)}; give one present = true"
            )
        shapes, by_storey, layouts = self._stair_shapes(spec), one_per_storey(spec), []
        specs = storey_specs(spec, by_storey)
        for number, (floor, own) in enumerate(zip(self.floors, specs, strict=True)):
            with on_storey(floor.name):
                layout = self._layout(number, own, blocked, all_open)
                if stairs := tuple(self._stairs_on(floor, spec, shapes, blocked)):
                    layout = self.kept((layout, stairs), partial(with_stairs, layout, stairs, floor.plan, self.frame))
                layouts.append(layout)
        return Layouts(tuple(layouts), tuple(specs), shapes, by_storey)

    def kept(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """As `shared`, for something of one storey. With storeys it stays in use a while, for designs to come."""
        found = shared(key, make)
        if self._owners != [None]:
            self._kept.pop(id(found), None)
            self._kept[id(found)] = found
            if len(self._kept) > min(_KEPT_PER_STOREY * len(self._owners), _MOST_KEPT) + 4 * len(self._owners):
                del self._kept[next(iter(self._kept))]
        return found

    def _site(self, number: int, spec: Spec) -> Site:
        owner, key = self._owners[number], site_key(spec)
        if key == site_key(self.floors[number].spec):
            return self.floors[number].site
        make = partial(build_site, spec, self._plans[owner], self.frame)
        return self.kept((Site, self._outlines[owner], self.frame, key), make)

    def _layout(self, number: int, spec: Spec, blocked: frozenset[str], all_open: bool) -> Layout:
        site = self._site(number, spec)
        if all_open:
            return all_open_layout(spec, site, self.frame)
        blocked = blocked.intersection(each.name for each in spec.door + spec.exit) if blocked else blocked
        usual = MODELS[spec.simulation.model].radius
        places = tuple((crowd.positions, crowd.radius or usual) for crowd in spec.crowd if crowd.positions)
        columns = (spec.column, spec.grid, self.movable, places) if spec.column or spec.grid else ()
        make = partial(build_layout, spec, site, self.frame, self.movable, blocked)
        return self.kept((site, spec.door, spec.exit, columns, blocked), make)

    def _stair_shapes(self, spec: Spec) -> dict[str, StairShape]:
        elevations, found = {each.name: each.elevation for each in spec.storey}, []
        for stair in (stair for stair in spec.stair if stair.present):
            shape = shape_of(stair, self.frame)
            for lower, upper in pairwise(stair.storeys):
                shape.refuse_steep(elevations[upper] - elevations[lower], lower, upper)
            found.append((shape, elevations[stair.storeys[0]], elevations[stair.storeys[-1]]))
        refuse_overlaps(found)
        return {shape.name: shape for shape, _, _ in found}

    def _stairs_on(
        self, floor: FloorPlan, spec: Spec, shapes: Mapping[str, StairShape], blocked: frozenset[str]
    ) -> Iterator[StairOnStorey]:
        """Those that join a storey, or pass through it."""
        elevations = {each.name: each.elevation for each in spec.storey}
        for stair, drawn in zip(spec.stair, self.study.spec.stair, strict=True):
            passes = elevations[stair.storeys[0]] < floor.elevation < elevations[stair.storeys[-1]]
            if stair.present and (passes or floor.name in stair.storeys):
                is_as_drawn = (stair.path, stair.width, stair.shift) == (drawn.path, drawn.width, drawn.shift)
                ends = (False,) * (floor.name in stair.storeys[:-1]) + (True,) * (floor.name in stair.storeys[1:])
                as_drawn = None if is_as_drawn else self.drawn_stairs[stair.name]
                yield StairOnStorey(shapes[stair.name], ends, stair.name in blocked, as_drawn)


def prefix_of(storey: str | None) -> str:
    """What begins a message about a storey."""
    return "" if storey is None else f"storey '{storey}': "


@contextmanager
def on_storey(name: str | None) -> Iterator[None]:
    """Begin any StudyError raised in the block with a storey's name."""
    try:
        yield
    except StudyError as error:
        error.args = (f"{prefix_of(name)}{error}",)
        raise
