"""Finds the flights and landings in the body of an IFC stair or ramp.

Only its shape is used: the steps that a model states are often empty or in other units, and a winder may be called
straight.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.building.stairs import STEEPEST_RAMP
from problems.drawings.elements import Chord, rectangle_sides, segments_of
from problems.drawings.formats.ifc.model import footprint_of
from problems.drawings.storeys.paths import USUAL_RISER, DrawnRun, unit
from problems.study.schema.storeys import RAMP
from simcore.geometry.centre_space import polygons_of

_LEVEL = 0.005  # m by which the corners of a level face differ in height
_SAME_HEIGHT = 0.02  # m between a tread and its nosing strip
_HEADROOM = 1.2  # m above a face within which another hides it
_RISERS = 0.04, 0.32  # m
_THIN = 0.055  # m: half the width of a handrail or a string, at most
_LEAST_TREAD = 0.05  # m²
_NEXT_TREAD = 0.12  # m in plan from one tread to the next, at most
_SLOPES = 1 / 80, 1.5
_LEAST_RISE = 0.05  # m, of a sloping flight


class Tread(NamedTuple):
    """A level face that can be stood on."""

    shape: BaseGeometry
    height: float

    @property
    def centre(self) -> Points:
        return shapely.get_coordinates(self.shape.centroid)[0]


def runs_and_landings(triangles: Points, name: str) -> tuple[list[DrawnRun], list[Tread]]:
    treads = _treads(triangles)
    runs, steps = [], set[int]()
    for chain in _chains(treads):
        riser = float(np.median(np.diff([each.height for each in chain])))
        for own in _between_landings(chain):
            runs.append(_run(own, riser, name))
            steps.update(map(id, own))
    return runs or list(_slopes(triangles, name)), [each for each in treads if id(each) not in steps]


def _thick(shape: BaseGeometry, half: float = _THIN) -> BaseGeometry:
    return shape.buffer(-half, join_style="mitre").buffer(half, join_style="mitre").intersection(shape)


def _areas(triangles: Points) -> Points:
    """In plan."""
    one, other = (triangles[:, 1:, :2] - triangles[:, :1, :2]).transpose(1, 2, 0)
    return np.asarray(np.abs(one[0] * other[1] - one[1] * other[0]) / 2)


def _treads(triangles: Points) -> list[Tread]:
    """The level faces that are seen from above, upward. A mesh's winding is not relied on."""
    flat = triangles[np.ptp(triangles[..., 2], axis=1) < _LEVEL]
    flat = flat[np.argsort(flat[:, 0, 2])]
    levels = []
    for own in np.split(flat, np.flatnonzero(np.diff(flat[:, 0, 2]) > _SAME_HEIGHT) + 1):
        if (areas := _areas(own)).sum() > _LEAST_TREAD and (shape := _thick(footprint_of(own))).area:
            levels.append(Tread(shape, float(own[areas.argmax(), 0, 2])))
    treads = []
    for shape, height in levels:
        above = shapely.union_all([each.shape for each in levels if 0 < each.height - height < _HEADROOM])
        seen = polygons_of(_thick(shape.difference(above)))
        treads += [Tread(part, height) for part in seen if part.area > _LEAST_TREAD]
    return treads


def _chains(treads: Sequence[Tread]) -> Iterator[list[Tread]]:
    """The sequences of treads, each a step above the last, the longest first."""
    heights = np.array([each.height for each in treads])
    below = [
        [
            k
            for k in np.flatnonzero((_RISERS[0] < height - heights) & (height - heights < _RISERS[1])).tolist()
            if treads[k].shape.buffer(_NEXT_TREAD).intersection(shape).area > 0.01
        ]
        for shape, height in treads
    ]
    left = set(range(len(treads)))
    while left:
        best: dict[int, list[int]] = {}
        for index in sorted(left):
            best[index] = [*max((best[k] for k in below[index] if k in left), key=len, default=[]), index]
        if len(chain := max(best.values(), key=len)) < 3:
            return
        left -= set(chain)
        yield [treads[index] for index in chain]


def _between_landings(chain: Sequence[Tread]) -> Iterator[list[Tread]]:
    width = float(np.median([rectangle_sides(each.shape)[-1].width for each in chain]))
    largest = max(width * min(0.75 * width, 0.65), 1.8 * float(np.median([each.shape.area for each in chain])))
    for is_step, group in groupby(chain, lambda each: each.shape.area < largest):
        if is_step and len(own := list(group)) > 1:
            yield own


def _run(treads: Sequence[Tread], riser: float, name: str) -> DrawnRun:
    edges = _outer_edge(treads[0], treads[1]), _outer_edge(treads[-1], treads[-2])
    across = rectangle_sides(treads[len(treads) // 2].shape)[-1]
    spans = np.array([np.sort(across.local(each.shape)[:, 0])[[0, -1]] for each in treads])
    low, high = spans[:, 0].max(), spans[:, 1].min()
    is_square = all(abs(edge.axes[0] @ across.axes[0]) > 0.99 for edge in edges)
    if is_square and high - low > 0.7 * across.width:
        offsets = [(edge.middle - across.start) @ across.axes[1] for edge in edges]
        line, width = across.start + np.array([[(low + high) / 2, each] for each in offsets]) @ across.axes, high - low
    else:
        first, last = (edge.middle - np.outer([0, 0.05], edge.axes[1]) for edge in edges)
        line = np.array([*first, *(each.centre for each in treads[1:-1]), *last[::-1]])
        width = np.percentile([rectangle_sides(each.shape)[-1].width for each in treads], 25)
    footprint = shapely.union_all([each.shape.buffer(0.01, join_style="mitre") for each in treads])
    depth = rectangle_sides(treads[-1].shape)[0].width
    return DrawnRun(line, float(width), treads[0].height - riser, treads[-1].height, riser, footprint, name, depth)


def _outer_edge(tread: Tread, neighbour: Tread) -> Chord:
    """The long side of an end tread that is away from the next, with the outside to its left."""
    rectangle = rectangle_sides(tread.shape)
    sides = rectangle[2:]
    if tread.shape.area < 0.85 * rectangle[0].width * rectangle[-1].width:  # a winder's
        ring = shapely.orient_polygons(tread.shape.convex_hull.simplify(0.01), exterior_cw=True)
        edges = (Chord(*each) for each in segments_of([shapely.get_coordinates(ring)]))
        sides = sorted(edges, key=lambda each: -each.width)[:2]
    return max(sides, key=lambda side: neighbour.shape.distance(shapely.Point(side.middle)))


def _slopes(triangles: Points, name: str) -> Iterator[DrawnRun]:
    """The flights of a ramp, or of a stair whose steps are not modelled."""
    faces = _sloping_top(triangles)
    straight = [run for plane in _planes(faces) for run in _straight_slopes(plane, name)]
    if sum(run.footprint.area for run in straight) >= 0.7 * _areas(faces).sum():
        yield from straight
    elif len(faces) > 5 and _thick(footprint := footprint_of(faces), 0.25).area:
        faces = faces[np.argsort(faces[..., 2].mean(axis=1))]
        bands = np.array_split(faces, min(len(faces) // 2, 24))
        centres = np.array([np.average(own[..., :2].mean(axis=1), 0, _areas(own)) for own in bands])
        line = np.array([1.5 * centres[0] - centres[1] / 2, *centres, 1.5 * centres[-1] - centres[-2] / 2])
        length = shapely.LineString(line).length
        yield _slope(line, float(_areas(faces).sum()) / length, faces[..., 2], length, footprint, name)


def _slope(line: Points, width: float, heights: Points, length: float, footprint: BaseGeometry, name: str) -> DrawnRun:
    riser = RAMP if np.ptp(heights) / length <= STEEPEST_RAMP else USUAL_RISER
    return DrawnRun(line, width, float(heights.min()), float(heights.max()), riser, footprint, name)


def _gradients(faces: Points) -> Points:
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    return np.asarray(-normals[:, :2] / normals[:, 2:])


def _sloping_top(triangles: Points) -> Points:
    faces = triangles[_areas(triangles) > 0.004]
    slopes = np.hypot(*_gradients(faces).T)
    faces = faces[(slopes > _SLOPES[0]) & (slopes < _SLOPES[1])]
    centres = faces.mean(axis=1)
    tree = shapely.STRtree(np.asarray(shapely.polygons(faces[..., :2])))
    under, over = tree.query(np.asarray(shapely.points(centres[:, :2])), "intersects")
    ahead = ((centres[under, :2] - centres[over, :2]) * _gradients(faces)[over]).sum(axis=1)
    clearance = centres[over, 2] + ahead - centres[under, 2]
    return np.delete(faces, under[(clearance > _LEVEL) & (clearance < _HEADROOM)], axis=0)


def _planes(faces: Points) -> Iterator[Points]:
    """The faces that lie in each plane, the largest first in each."""
    faces = faces[np.argsort(-_areas(faces))]
    while len(faces):
        offsets = faces - faces[0, 0]
        is_in = np.abs(offsets[..., :2] @ _gradients(faces[:1])[0] - offsets[..., 2]).max(axis=1) < 2 * _LEVEL
        yield faces[is_in]
        faces = faces[~is_in]


def _straight_slopes(plane: Points, name: str) -> Iterator[DrawnRun]:
    gradient, origin = _gradients(plane[:1])[0], plane[0, 0]
    up = unit(gradient)
    axes = np.array([up, [-up[1], up[0]]])
    for part in polygons_of(_thick(footprint_of(plane), 0.25)):
        local = (shapely.get_coordinates(part) - origin[:2]) @ axes.T
        (first, low), (last, high) = local.min(axis=0), local.max(axis=0)
        line = origin[:2] + np.array([[first, (low + high) / 2], [last, (low + high) / 2]]) @ axes
        heights = origin[2] + (line - origin[:2]) @ gradient
        if np.ptp(heights) > _LEAST_RISE and part.area > 0.8 * (last - first) * (high - low):
            yield _slope(line, float(part.area / (last - first)), heights, last - first, part, name)
