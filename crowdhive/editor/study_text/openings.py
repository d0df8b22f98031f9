"""Removing a door or an exit, or moving one to another wall, so that wall is left where it was."""

from collections.abc import Mapping
from typing import Any

import shapely

from crowdhive.editor.study_text.document import Document, Keys
from problems.building.building import Building
from problems.study.text.writing import as_toml
from problems.study.variables import is_freed

_OF_ITS_WALL = ("along", "width", "position", "thickness", "storey")
_SLACK = 0.03  # m


def remove_opening(document: Document, kind: str, name: str, building: Building | None) -> None:
    """Its table stays, with present = false, if that table is what walls it up or if something else needs it."""
    table = document.thing(kind, name)
    is_needed = document.text.count(as_toml(name)) > 1 or len(document.things(kind)) == 1
    if is_needed or (kind == "door" and _makes_a_wall(name, building)):
        for key, value in (_locked(table) | {"present": False}).items():
            document.write((*document.path_of(kind, name), key), value)
    else:
        document.remove(kind, name)


def keep_former_wall(document: Document, name: str, along: Any, building: Building | None) -> None:
    """Before a door is given another stretch of wall: keep the one that it leaves, if that is its own."""
    table = document.thing("door", name)
    if _makes_a_wall(name, building) and not _covers(along, table.get("along")):
        keys = {key: value for key, value in (table | _locked(table)).items() if key in _OF_ITS_WALL}
        document.add("door", keys | {"present": False}, f"{name}-former")


def _locked(table: Mapping[str, Any]) -> Keys:
    return {key: own.get("value") for key, own in table.items() if is_freed(own)}


def _covers(stretch: Any, former: Any) -> bool:
    try:
        return bool(shapely.LineString(stretch).buffer(_SLACK).covers(shapely.LineString(former)))
    except (TypeError, ValueError, shapely.errors.ShapelyError):  # a freed point, or a bad one
        return False


def _makes_a_wall(name: str, building: Building | None) -> bool:
    """Whether any of a door's stretch would be floor without it."""
    if building is None:
        return True
    for floor in building.floors:
        walls = [
            shapely.LineString(floor.frame.local(each.line)).buffer(each.thickness / 2 + _SLACK)
            for each in floor.spec.wall
        ]
        for door in (each for each in floor.spec.door if each.name == name):
            open_part = shapely.LineString(floor.frame.local(door.along)).intersection(floor.plan)
            if open_part.difference(shapely.union_all(walls)).length > _SLACK:
                return True
    return False
