"""The doors and exits of a design that pass a limited flow, or open late."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from problems.building.building import Layouts
from problems.building.frame import Points
from problems.building.layout import Layout
from problems.building.openings.opening import APPROACH, Opening
from problems.study import schema
from simcore.evacuation.meters import DOOR, METER_LINE
from simcore.geometry.floor import Floor, Part

STAIR_FLOW = 1.1  # persons/s per metre of clear width, downward (IMO MSC.1/Circ.1533)


def max_flow_of(item: schema.Door | schema.Exit) -> float | None:
    """Persons/s. Unless it states one, an area with a width passes as many as a stair."""
    if item.max_flow is None and isinstance(item, schema.Exit) and item.area and item.width:
        return STAIR_FLOW * item.width
    return item.max_flow


def _metered(layouts: Layouts, floor: Floor) -> Iterator[tuple[int, schema.Door | schema.Exit, list[Points]]]:
    """For each on each storey: its number as an exit, its table, and its lines in the simulator's plane."""
    for spec, layout, part in zip(layouts.specs, layouts.storeys, floor.parts, strict=False):
        openings = {each.name: each for each in (*layout.doors, *layout.exits)}
        items: list[tuple[int, schema.Door | schema.Exit]] = [(DOOR, door) for door in spec.door]
        for exit_, item in (*items, *zip(part.exits.tolist(), spec.exit, strict=False)):
            if item.name in openings and (max_flow_of(item) or item.opens):
                shifts = [
                    part.shift,
                    *(part.shift + each for each in _seams_near(openings[item.name], layout, part, floor)),
                ]
                yield exit_, item, [line + shift for line in _lines(openings[item.name]) for shift in shifts]


def _seams_near(opening: Opening, layout: Layout, part: Part, floor: Floor) -> Iterator[Points]:
    """The move to each flight that begins at a door, whose people must wait their turn there too."""
    seams = floor.network.seams
    for number, end in enumerate(layout.stair_ends, len(layout.exit_shapes)):
        if opening.steps is not None and part.exits[number] >= 0 and end.opening.shape.dwithin(opening.shape, APPROACH):
            yield np.array(seams.sides[part.exits[number] - seams.exits][["dx", "dy"]].tolist())


def meter_lines_of(layouts: Layouts, floor: Floor) -> np.ndarray:
    rows = []
    for meter, (exit_, item, lines) in enumerate(_metered(layouts, floor), 1):
        interval = 1 / flow if (flow := max_flow_of(item)) else 0.0
        for start, end in (pair for line in lines for pair in pairwise(line)):
            if length := float(np.hypot(*(end - start))):
                rows.append((interval, item.opens, *start, *((end - start) / length), length, exit_, meter))
    return np.array(rows, METER_LINE)


def _lines(opening: Opening) -> Iterator[Points]:
    """A door's line in the middle of its wall, an exit's line, or the outline of an area."""
    if opening.kind == "door":
        return (leg.offset((low + high) / 2) for leg, low, high in opening.passages)
    outline = opening.shape if opening.passages else opening.shape.boundary
    return map(shapely.get_coordinates, shapely.get_parts(outline))


def longest_hold(spec: schema.Spec, people: int) -> float:
    """Seconds for which meters could hold up the last of so many people."""
    items: tuple[schema.Door | schema.Exit, ...] = (*spec.door, *spec.exit)
    return max(item.opens for item in items) + 2 * max(people / (max_flow_of(item) or np.inf) for item in items)
