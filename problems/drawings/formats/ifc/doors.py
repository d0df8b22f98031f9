"""The doors and passages of an IFC storey, at their clear widths."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.drawings.elements import NOTHING, Chord, segments_of
from problems.drawings.formats.ifc.model import Body, Model
from problems.drawings.recognition.gaps import NARROWEST, without_crossings
from problems.drawings.recognition.solids import groups_within
from problems.study.variables import is_number

ALLOWANCE = 0.1  # m that linings and an open leaf take, where a model does not say
STEP, _HEADROOM = 0.45, 1.7  # m: the highest threshold; the lowest opening that is a passage
_LEAF = 0.04  # m thick, where a model gives only the lining
_CLEAR_WIDTH = re.compile(r"(?i)clear.?(opening.?)?width|durchgangs(lichte.?)?breite|lichte.?breite|largeur.de.passage")


class Doorway(NamedTuple):
    chord: Chord  # of the opening in the wall
    loss: float | None  # m of its width that are not clear; None if the model does not say
    outline: BaseGeometry
    swings: Sequence[Points] = ()


def doorways_of(model: Model, storey: Any, height: float, panes: Sequence[BaseGeometry]) -> list[Doorway]:
    """The doors, and then the openings that nothing fills. `panes` may fill one without the model saying so."""

    def is_passage(body: Body) -> bool:
        return body.bottom < height + STEP and height + _HEADROOM < body.top

    doors = []
    for door in model.elements(storey, "IfcDoor"):
        voids = (model.body(each.RelatingOpeningElement) for each in door.FillsVoids)
        if (body := next(filter(None, voids), None) or model.body(door)) and is_passage(body):
            chord = _chord(model, body)
            doors.append(Doorway(chord, _loss(model, door, chord.width), body.hull, _swings(model, door, chord)))
    empty = [Doorway(_chord(model, body), 0.0, body.hull) for body in _empty(model, storey) if is_passage(body)]
    filled = shapely.STRtree([*panes, *(each.chord.box(0, 0.01) for each in doors)])
    empty = [
        each
        for each in empty
        if not len(filled.query(each.chord.narrowed(each.chord.width / 2).box(0, 0.3), "intersects"))
    ]
    found = [each for each in [*_with_leaves_joined(doors), *empty] if each.chord.width >= NARROWEST]
    kept = set(map(id, without_crossings([each.chord for each in found])))
    return [each for each in found if id(each.chord) in kept]


def _empty(model: Model, storey: Any) -> Iterator[Body]:
    for opening in model.elements(storey, "IfcOpeningElement"):
        in_wall = any(each.RelatingBuildingElement.is_a("IfcWall") for each in opening.VoidsElements)
        if in_wall and not opening.HasFillings and (body := model.body(opening)):
            yield body


def _with_leaves_joined(doors: list[Doorway]) -> Iterator[Doorway]:
    """Join the two leaves of a double door, where each is modelled as a door."""
    for group in groups_within([shapely.LineString(each.chord[:2]) for each in doors], 0.03):
        own = [doors[index] for index in group]
        first, second = own[0], own[-1]
        stations = first.chord.local(shapely.MultiPoint([*first.chord[:2], *second.chord[:2]]))[:, 0]
        if len(own) == 2 and abs(np.ptp(stations) - first.chord.width - second.chord.width) < 0.04:
            loss = None if first.loss is None or second.loss is None else first.loss + second.loss
            chord, outline = first.chord.part(stations.min(), stations.max()), first.outline.union(second.outline)
            yield Doorway(chord, loss, outline, [*first.swings, *second.swings])
        else:
            yield from own


def _swings(model: Model, door: Any, chord: Chord) -> list[Points]:
    """By IFC's convention a leaf opens towards the door's y axis, and left and right are as seen along that."""
    from ifcopenshell.util.element import get_type

    stated = (getattr(each, "OperationType", None) for each in (door, get_type(door)))
    operation = next((each for each in stated if each and "SWING" in each), None)
    if operation is None or not door.ObjectPlacement:
        return []
    across = chord.axes[1] * np.sign(chord.axes[1] @ model.y_axis_of(door))
    left, right = sorted(chord[:2], key=lambda jamb: jamb @ (across[1], -across[0]))
    leaves = [(right, left) if operation.endswith("RIGHT") else (left, right)]
    if operation.startswith(("DOUBLE_DOOR", "DOUBLE_PANEL")):
        leaves = [(left, chord.middle), (right, chord.middle)]
    return [np.array([hinge, tip, hinge + across * np.hypot(*(tip - hinge))]) for hinge, tip in leaves]


def _loss(model: Model, door: Any, width: float) -> float | None:
    """What a door's linings and open leaves take of its opening, by their thickness or by a stated clear width."""
    from ifcopenshell.util.element import get_psets, get_type

    sets: list[Any] = [getattr(each, "RelatingPropertyDefinition", None) for each in door.IsDefinedBy]
    sets = [
        each for each in [*sets, *(getattr(get_type(door), "HasPropertySets", None) or ())] if hasattr(each, "is_a")
    ]
    linings = [each.LiningThickness for each in sets if each.is_a("IfcDoorLiningProperties") and each.LiningThickness]
    panels = [each for each in sets if each.is_a("IfcDoorPanelProperties") and each.PanelOperation != "SLIDING"]
    leaves = sum(each.PanelDepth * model.scale if each.PanelDepth else _LEAF for each in panels[:2]) or _LEAF
    losses = [2 * lining * model.scale + leaves for lining in linings[:1]]
    stated = (value for own in get_psets(door).values() for key, value in own.items() if _CLEAR_WIDTH.fullmatch(key))
    losses += [width - value * model.scale for value in stated if is_number(value)]
    return max((loss for loss in losses if 0 <= loss < width / 2), default=None)


def _chord(model: Model, body: Body) -> Chord:
    """The chord of an opening. Its wall gives the direction, since an opening may be modelled far deeper than that."""
    hosts = (model.body(each.RelatingBuildingElement) for each in getattr(body.element, "VoidsElements", ()))
    wall = next((host.footprint for host in hosts if host), NOTHING)
    shape = body.hull
    inside = shape.intersection(wall)
    corners = shapely.get_coordinates(shapely.minimum_rotated_rectangle(inside if inside.area else shape))
    sides = [Chord(start, end) for start, end in segments_of([corners])]
    if len(sides) < 4:
        return max(sides, key=lambda side: side.width, default=Chord(np.zeros(2), np.array([0.01, 0.0])))

    def face_score(side: Chord) -> float:
        if inside.area:  # a jamb has wall beyond it
            return side.width - 1000 * wall.intersection(side.box(0.0, 0.05)).difference(inside).area
        return abs(side.axes[0] @ model.x_axis_of(body.element)) if body.element.is_a("IfcDoor") else side.width

    along = max(sides[:2], key=lambda side: min(face_score(side), face_score(sides[2 + (side is sides[1])])))
    shift = corners[:4].mean(axis=0) - along.middle
    return Chord(along.start + shift, along.end + shift)
