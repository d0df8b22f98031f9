"""What was understood of a study, before anything is simulated."""

from dataclasses import dataclass
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from crowdhive.files import RESULT_FORMAT
from problems.building import Building
from problems.crowds import WORTH_A_WORD, floor_under, split_by_way_out
from problems.evacuation import Scenario
from problems.layout import Layout
from problems.objective import baseline_of, scenario_of
from problems.opening import Opening
from problems.study import Study
from simcore.space import polygons_of, shrink

Standing = tuple[str, int, BaseGeometry]
"""A crowd's name, its head count, and the floor or the points where it starts."""


@dataclass(frozen=True)
class Inspection:
    study: Study
    building: Building
    layout: Layout
    crowds: list[Standing]
    sealed: BaseGeometry  # floor with no way out
    warnings: list[str]

    def describe(self, opening: Opening) -> dict[str, Any]:
        centre, clear = self.building.frame.world(opening.centre).tolist(), opening.clear_width(self.layout.walkable)
        return {"name": opening.name, "centre": centre, "width": opening.width, "clear_width": clear}

    def to_dict(self) -> dict[str, Any]:
        walkable = shapely.union_all(polygons_of(self.building.frame.world_shape(self.layout.walkable)))
        return {
            "format": RESULT_FORMAT,
            "command": "check",
            "title": self.study.title,
            "walkable_area": round(self.layout.walkable.area, 4),
            "walkable_wkt": shapely.to_wkt(walkable, rounding_precision=6),
            "doors": [self.describe(door) for door in self.layout.doors],
            "exits": [self.describe(way_out) for way_out in self.layout.exits],
            "crowds": [{"name": name, "count": count} for name, count, _ in self.crowds],
            "variables": [variable.name for variable in self.study.variables],
            "warnings": self.warnings,
        }


def inspect_study(study: Study) -> Inspection:
    """A bare plan, with no exit or crowd, is welcome."""
    with study.blamed():
        if study.spec.exit and study.spec.crowd:
            return _inspect_scenario(study, scenario_of(study, baseline_of(study)))
        building = Building(study)
        lacking = [f"there is no [[{kind}]] yet" for kind in ("exit", "crowd") if not getattr(study.spec, kind)]
        warnings = [*study.warnings, *building.warnings, *building.baseline.narrowed(), *lacking]
        return Inspection(study, building, building.baseline, [], shapely.Polygon(), warnings)


def standing_crowds(scenario: Scenario) -> list[Standing]:
    each = zip(scenario.spec.crowd, scenario.counts, scenario.grounds, scenario.fixed_points, strict=True)
    return [
        (crowd.name, count, ground.floor if ground else shapely.MultiPoint(points))
        for crowd, count, ground, points in each
    ]


def _inspect_scenario(study: Study, scenario: Scenario) -> Inspection:
    warnings = [*study.warnings, *scenario.evacuation.warnings()]
    warnings += [f"rule broken: {fault}" for fault in scenario.broken_rules({})]
    crowds, sealed = standing_crowds(scenario), []
    for (name, count, where), bodies, ground in zip(crowds, scenario.bodies, scenario.grounds, strict=True):
        centres = ground.centres if ground else where.buffer(0.001)
        if count and split_by_way_out(centres, scenario.floor, bodies.routes[-1])[1]:
            warnings.append(f"crowd '{name}': some or all of it has no way out, and will be trapped")
        reach = shrink(scenario.layout.walkable, bodies.largest)
        cut_off = split_by_way_out(reach, scenario.floor, bodies.routes[-1])[1]
        sealed.append(floor_under(cut_off, scenario.layout.walkable, bodies.largest))
    unserved = shapely.intersection_all(sealed)
    if unserved.area > WORTH_A_WORD:
        warnings.append(f"about {unserved.area:.1f} m² of floor has no way out")
    return Inspection(study, scenario.evacuation.building, scenario.layout, crowds, unserved, warnings)
