"""A design's layout as the simulator takes it. Scenarios share it if they differ only in how people behave."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from problems.building.building import Building, Layouts
from problems.building.sharing import shared
from problems.evacuation.flow.meters import meter_lines_of
from problems.evacuation.people.route_choice import ChoiceNetworks
from problems.evacuation.stairs import building_floor
from simcore.geometry.edge_grid import Grid
from simcore.geometry.floor import Floor, RouteClass, floor_of, radii_of
from simcore.geometry.surface import Surface
from simcore.geometry.unfolding import UnfoldedFloor
from simcore.measures.density import unfolded_wall_grid, wall_grid
from simcore.walking.models import Model


class RoutedLayout:
    """The floor with its shortest routes, and what is worked out from it when first needed."""

    def __init__(self, layouts: Layouts, floor: Floor) -> None:
        self._layouts, self.floor = layouts, floor

    @cached_property
    def meter_lines(self) -> np.ndarray:
        return meter_lines_of(self._layouts, self.floor)

    @cached_property
    def choice_networks(self) -> ChoiceNetworks:
        return ChoiceNetworks(self.floor, self._layouts.by_storey.exit, self.meter_lines)

    @cached_property
    def walls(self) -> Grid:
        """The edges at which local density stops."""
        if isinstance(self.floor, UnfoldedFloor):
            return unfolded_wall_grid(self.floor)
        return wall_grid(self._layouts.storeys[0].walkable)


def routed_layout(
    building: Building, layouts: Layouts, classes: Sequence[RouteClass], model: Model, sight: float
) -> RoutedLayout:
    """`sight` is the range (m) of neighbours."""
    spec, lowest = layouts.by_storey, layouts.storeys[0]

    def make() -> RoutedLayout:
        if spec.storey:
            return RoutedLayout(layouts, building_floor(building, layouts, classes, model, sight))
        sizes = radii_of(classes), sight, model.wall_range
        surface = Surface(lowest.walkable, lowest.exit_shapes, *sizes, lowest.split)
        return RoutedLayout(layouts, floor_of(surface, classes))

    elevations = tuple(floor.elevation for floor in building.floors)
    of_storeys = (elevations, spec.exit, spec.stair, model.on_stairs) if spec.storey else ()
    return shared((RoutedLayout, layouts.storeys, tuple(classes), sight, model.wall_range, of_storeys), make)
