"""The measures of a design that its geometry alone decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from problems.building.building import Layouts
from problems.building.checks.spans import longest_span
from problems.building.columns import discs_of
from problems.evacuation.storey import StoreyLayout, unlike
from problems.study import schema


@dataclass(frozen=True, eq=False)
class LayoutMeasures:
    """Each is named as in a study file, and worked out when first needed."""

    spec: schema.Spec
    layouts: Layouts
    storeys: Sequence[StoreyLayout]
    changes: float

    @cached_property
    def exit_width(self) -> float:
        """The exits' total width as built. Their clear width could be lessened by hiding one behind a column."""
        openings = (each for layout in self.layouts.storeys for each in (*layout.exits, *layout.blocked))
        return round(sum(each.width for each in openings if each.kind == "exit"), 9)

    @cached_property
    def clear_exit_width(self) -> float:
        return round(sum(each.clear_width(own.walkable) for own in self.layouts.storeys for each in own.exits), 9)

    @property
    def stair_area(self) -> float:
        """The m² of flights and landings in plan, between each two storeys."""
        present = (stair for stair in self.spec.stair if stair.present)
        return round(sum(self.layouts.stairs[each.name].area * (len(each.storeys) - 1) for each in present), 4)

    @property
    def column_count(self) -> float:
        centres = ((np.unique(discs_of(own.layout.columns)[0].round(3), axis=0), own.plan) for own in self.storeys)
        return sum(int(shapely.intersects_xy(floor.plan, *points.T).sum()) for points, floor in centres)

    @cached_property
    def longest_span(self) -> float:
        storeys = unlike(self.storeys, lambda own: own.plan.site)
        return max(longest_span(own.spec, own.plan, own.layout.columns) for own in storeys)
