"""Geometry and tables as JSON."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from simcore.geometry.centre_space import polygons_of

Points = list[list[float]]


def points(given: ArrayLike) -> Any:
    """To a tenth of a millimetre."""
    return np.round(np.asarray(given, float), 4).tolist()


def rings(shape: BaseGeometry) -> list[Points]:
    """Each is closed, and has the inside of the shape on its left."""
    polygons = shapely.orient_polygons(np.array(polygons_of(shape), object))
    return [points(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygons)]


def lines(shape: BaseGeometry) -> list[Points]:
    return rings(shape) if shape.area else [points(shapely.get_coordinates(each)) for each in shapely.get_parts(shape)]


def plain(node: Any) -> Any:
    """A table that is not checked may hold dates, or numbers that are not finite."""
    if isinstance(node, dict):
        return {key: plain(each) for key, each in node.items()}
    if isinstance(node, list | tuple):
        return [plain(each) for each in node]
    return node if isinstance(node, int | str) or (isinstance(node, float) and math.isfinite(node)) else str(node)
