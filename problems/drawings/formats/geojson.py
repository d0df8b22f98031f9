"""Reads GeoJSON: an indoor map by its own conventions, and any other by the role that each feature states."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from problems.building.frame import Points
from problems.drawings.elements import NOTHING, Drawing, Piece, PlanUse, Role, segments_of
from problems.drawings.formats import indoor_maps
from problems.drawings.formats.features import Feature, in_metres, length_of, number_of, of_one_level, parsed, parts_of
from problems.drawings.formats.layer_names import role_of
from problems.drawings.messages import first_few
from problems.drawings.recognition.cleanup import in_window
from problems.drawings.recognition.interpret import interpret
from problems.drawings.recognition.interpret_map import interpret_map
from problems.study.errors import StudyError
from problems.study.findings import doubt, guess
from problems.study.schema import DEFAULT_THICKNESS
from problems.study.schema.plan import Plan
from problems.study.text.quantities import counted
from problems.study.variables import is_number

_ROLE_KEYS = ("role", "type", "kind", "layer", "indoor", "class", "category")
_ROOMS, _FLOORS = ("room", "rooms", "corridor", "area", "space"), ("floor", "outline", "boundary", "building")
_POINT_WIDTH, _POINT_RADIUS = 1.0, 0.2  # m, of a door and of a column given as a point


def read_geojson(
    texts: Mapping[str, str],
    plan: Plan,
    warnings: list[str],
    part: PlanUse = PlanUse.ALONE,
    datum: list[Points] | None = None,
) -> Drawing:
    """Read one file, or the several of an IMDF archive, given by their names."""
    features, crs = _features_of(texts)
    roles = {name.casefold(): role for role, names in (plan.layers or {}).items() for name in names}
    is_imdf, storey = indoor_maps.is_imdf(features), plan.storey
    if is_imdf:
        features, storey = indoor_maps.imdf_features(features, storey)
    features = in_metres(of_one_level(features, storey), crs, plan, warnings, datum)
    scale = plan.metres_per(plan.units)
    if not is_imdf and not indoor_maps.is_osm(features):
        return interpret(
            in_window(_role_pieces(features, roles, warnings), plan.window, scale), plan, plan.units, warnings, (), part
        )
    corners = [Piece(str(k), shapely.get_coordinates(each.shape)) for k, each in enumerate(features)]
    features = [features[int(each.layer)] for each in in_window(corners, plan.window, scale)]
    found = indoor_maps.imdf_map(features, roles) if is_imdf else indoor_maps.osm_map(features, roles, warnings)
    return interpret_map(found, plan, warnings, part)


def _features_of(texts: Mapping[str, str]) -> tuple[list[Feature], str]:
    features, crs = [], ""
    for name, text in texts.items():
        try:
            own, crs = parsed(text)
        except StudyError as error:
            raise StudyError(f"its {name} {error}" if len(texts) > 1 else str(error)) from None
        features += own
    return features, crs


def _role_pieces(features: Sequence[Feature], stated: dict[str, str], warnings: list[str]) -> list[Piece]:
    classified = [(each, _role(each, stated)) for each in features]
    roles = {role for _, role in classified}
    unknown = sorted({_role_tag(each) or each.shape.geom_type for each, role in classified if not role})
    if not {Role.FLOOR, Role.WALLS, Role.ROOMS} & roles:
        raise StudyError(f'has no floor, only {first_few(unknown or map(str, roles))}; give a Polygon "role": "floor"')
    if unknown:
        text = f'left out features of no known role ({first_few(unknown)}); set their "role", or plan.layers'
        warnings.append(doubt(text))
    if untagged := sum(role == Role.FLOOR and not _role_tag(each) for each, role in classified):
        warnings.append(guess(f'took {counted(untagged, "polygon")} with no "role" property for floor'))
    built = (
        part
        for each, role in classified
        if role in (Role.FLOOR, Role.WALLS, Role.ROOMS)
        for part in parts_of(each.shape)
    )
    lines = (line for part in built for line in parts_of(part.boundary if part.area else part))
    edges = shapely.STRtree(np.asarray(shapely.linestrings(segments_of(map(shapely.get_coordinates, lines)))))
    pieces = [
        piece
        for each, role in classified
        for part in parts_of(each.shape)
        for piece in _pieces(each, part, role or Role.IGNORE, edges)
    ]
    return pieces + [each._replace(role=Role.FLOOR) for each in pieces if each.role == Role.ROOMS]


def _role_tag(feature: Feature) -> str:
    """The property value that names a feature's role. OpenStreetMap marks a door by a key of its own."""
    is_door = any(feature.keys.get(key) not in (None, False, "no") for key in ("door", "entrance"))
    tag = next((feature.keys[key] for key in _ROLE_KEYS if isinstance(feature.keys.get(key), str)), "")
    return "door" if is_door and not feature.shape.area and role_of(tag) is None else tag


def _role(feature: Feature, stated: dict[str, str]) -> str | None:
    tag = _role_tag(feature).strip().casefold()
    if tag in stated:
        return stated[tag]
    if tag in _ROOMS:
        return Role.ROOMS
    if tag in _FLOORS or (not tag and feature.shape.area):
        return Role.FLOOR
    role = Role.OBSTACLES if tag == "furniture" else role_of(tag)
    return None if role == Role.ROOMS else role


def _length(feature: Feature, key: str, usual: float) -> float:
    if feature.keys.get(key) is not None and length_of(feature, key) is None:
        raise StudyError(f"the feature with {key} = {feature.keys[key]!r:.40}: give a number of metres, under 100")
    return length_of(feature, key) or usual


def _pieces(feature: Feature, part: Any, role: str, edges: shapely.STRtree) -> Iterator[Piece]:
    name = feature.name if role == Role.ROOMS else (feature.name or "").replace(".", " ").strip() or None
    count = int(stated) if is_number(stated := number_of(feature.keys.get("count"))) else None
    if isinstance(part, shapely.Point) and role in (Role.DOORS, Role.EXITS) and len(edges):
        edge = edges.geometries[edges.query_nearest(part).min()]
        spot, (start, end) = (
            shapely.get_coordinates(shapely.shortest_line(edge, part))[0],
            shapely.get_coordinates(edge),
        )
        half = (end - start) / math.dist(start, end) * _length(feature, "width", _POINT_WIDTH) / 2
        part = shapely.LineString([spot - half, spot + half])
    elif isinstance(part, shapely.Point):
        part = part.buffer(_length(feature, "radius", _POINT_RADIUS), quad_segs=4)
    elif isinstance(part, shapely.LineString) and role == Role.WALLS:
        part = part.buffer(_length(feature, "thickness", DEFAULT_THICKNESS) / 2, cap_style="flat", join_style="mitre")
    if isinstance(part, shapely.LineString):
        yield Piece(role, shapely.get_coordinates(part), role, name=name)
    elif not part.is_empty:
        fill = shapely.make_valid(part, method="structure", keep_collapsed=False)
        for number, ring in enumerate(shapely.get_rings(part)):
            yield Piece(role, shapely.get_coordinates(ring), role, (), NOTHING if number else fill, name, count)
