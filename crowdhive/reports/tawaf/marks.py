"""What is drawn on the Mataf's plan on a page."""

from collections.abc import Iterator

import numpy as np
import shapely

from crowdhive.reports.plotting.marks import NAMES, PLAN, SIZES, Mark, Size, dimension_marks, overall_marks
from crowdhive.reports.sentences.wording import isolated, number
from crowdhive.reports.tawaf.plans import HATEEM_WALL, start_line
from problems.building.frame import Frame
from problems.tawaf.geometry.courtyard import KAABA, SANCTUARY, toward
from problems.tawaf.geometry.mataf import Mataf


def mataf_marks(mataf: Mataf, size: Size) -> Iterator[Mark]:
    yield from overall_marks(mataf.outline, Frame.identity(), size)
    deck = mataf.deck
    for layer in (PLAN, "ground", "ring"):
        yield Mark(layer, "sanctuary", SANCTUARY)
        yield Mark(layer, "monument", KAABA.union(HATEEM_WALL))
        yield Mark(layer, "start", start_line(deck.floor if deck and layer == "ring" else mataf.ground))
    for gate in mataf.gates:
        css, side = "exit" if gate.leaving else "entrance", size.outward(*shapely.get_coordinates(gate.line))
        yield from (Mark(layer, css, gate.line) for layer in (PLAN, "ground"))
        yield Mark(NAMES, css, gate.line.centroid, gate.name, side)
    if mataf.columns:
        discs = [shapely.Point(c.x, c.y).buffer(max(c.radius, size.span / 300), quad_segs=2) for c in mataf.columns]
        yield Mark("top", "monument", shapely.union_all(discs))
    if deck is None:
        return
    yield Mark(PLAN, "deck", deck.floor)
    radius = f"R {number(deck.inner, 'm')}"
    yield from dimension_marks(np.zeros(2), toward(270, deck.inner), np.array([0, 1]), 0, size, radius)
    yield from dimension_marks(toward(0, deck.inner), toward(0, deck.outer), np.array([1, 0]), 0, size)
    for ramp in deck.ramps:
        yield Mark(PLAN, f"{ramp.use} area", ramp.shape)
        yield Mark("ring", ramp.use, ramp.mouth.line)
        place = shapely.get_coordinates(ramp.shape.centroid)[0]
        text = f"{isolated(ramp.mouth.name[:24])} {ramp.mouth.line.length:.1f} m"
        yield Mark(NAMES, ramp.use, shapely.Point(place), ramp.mouth.name, -place / np.hypot(*place))
        yield Mark(SIZES, ramp.use, shapely.Point(place), text, -place / np.hypot(*place))
