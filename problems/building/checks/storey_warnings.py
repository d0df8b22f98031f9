"""What is likely to be a slip in a study's storeys and stairs."""

from collections.abc import Iterator

import shapely

from problems.building.building import Building
from problems.building.columns import columns_of, shapes_of
from problems.building.floor_plan import FloorPlan
from problems.building.stairs import HANDRAIL, StairShape
from problems.study.schema.storeys import plan_owner

_MOVED = 0.02  # m
_MARGIN, _NOTICEABLE = 0.07, 0.02  # m of a flight's edge that a wall may take, and m² beyond that


def storey_warnings(building: Building) -> Iterator[str]:
    spec, lowest = building.study.spec, building.floors[0]
    unplaced = [each.name for each in spec.exit if not each.storey]
    if unplaced and lowest.elevation < 0 and any(each.elevation >= 0 for each in building.floors):
        yield f"exit '{unplaced[0]}' names no storey, so it is on '{lowest.name}', below ground; give it storey"
    for stair in spec.stair:
        shape = building.drawn_stairs[stair.name]
        if shape.spread > _MOVED:
            yield f"{shape}: its flights lie too close for its width, so they were moved up to {shape.spread:.2f} m"
        floors = (each for each in building.floors if each.name in stair.storeys[:-1])
        yield from filter(None, [next(filter(None, (_misfit(shape, each) for each in floors)), None)])


def _misfit(shape: StairShape, floor: FloorPlan) -> str | None:
    flights = shapely.union_all([flight.outline(shape.width - 2 * HANDRAIL) for flight in shape.flights])
    inner, storeys = flights.buffer(-_MARGIN, join_style="mitre"), floor.study.spec.storey
    columns = shapes_of(columns_of(floor.spec.model_copy(update={"grid": ()}), floor.plan, floor.frame, frozenset()))
    free = floor.site.floor.difference(shapely.union_all(columns))
    if inner.intersection(floor.plan).difference(free).area > _NOTICEABLE:
        return (
            f"{shape}: a wall, obstacle or column of storey '{floor.name}' stands on a flight; people there ignore it"
        )
    plan = plan_owner(next(each for each in storeys if each.name == floor.name), storeys).plan
    outside = shape.outline.difference(floor.plan).area  # a drawing has no floor in its stairwells
    if plan and plan.outline and _NOTICEABLE < outside < shape.outline.area - _NOTICEABLE:
        return f"{shape}: {outside:.1f} m² of it stand out of the outline of storey '{floor.name}'; move or narrow it"
    return None
