"""What features mean in OpenStreetMap's Simple Indoor Tagging, and in the Indoor Mapping Data Format (IMDF)."""

from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from problems.drawings.elements import FoundRoom, Role
from problems.drawings.formats.features import Feature, area_of, label_of, length_of, level_name, levels_of, parts_of
from problems.drawings.messages import at_places
from problems.drawings.recognition.interpret_map import USUAL_WIDTH, IndoorMap, MappedDoor, Space
from problems.study.schema import DEFAULT_THICKNESS

_OSM_SPACES = ("room", "corridor", "area")  # only a room has walls
_OSM_USES = ("room", "amenity", "shop", "office", "leisure", "tourism")
_OSM_BARRIERS = ("wall", "fence", "handrail", "railing")
_WIDEST = 20.0  # m, of a door or of steps
_COLUMN_RADIUS = 0.2  # m, of one given as a point

_IMDF_TYPES = ("level", "unit", "opening", "fixture", "kiosk")  # the others describe, and build nothing
_IMDF_SOLID = ("brick", "column", "concrete", "drywall", "glass", "structure", "wood", "opentobelow", "vegetation")
_IMDF_OPEN = (
    "walkway",
    "unenclosedarea",
    "footbridge",
    "movingwalkway",
    "ramp",
    "steps",
    "platform",
    "road",
    "parking",
)


def is_osm(features: Sequence[Feature]) -> bool:
    return any(each.text("indoor") in (*_OSM_SPACES, "level") for each in features) and not any(
        each.text("role") for each in features
    )


def is_imdf(features: Sequence[Feature]) -> bool:
    return any(each.text("feature_type") in ("unit", "level") for each in features)


def _is_tagged(feature: Feature, key: str) -> bool:
    return feature.keys.get(key) not in (None, False, "no", "")


def osm_map(features: Sequence[Feature], roles: dict[str, str], warnings: list[str]) -> IndoorMap:
    """`roles` are those that the study gives to values of the tag `indoor`."""
    found, unclosed, barred = IndoorMap(assumes_doors=True), [], []
    for each in features:
        kind, area = each.text("indoor"), area_of(each.shape)
        kind = {Role.FLOOR: "area", Role.ROOMS: "room", Role.WALLS: "wall", Role.DOORS: "door"}.get(
            roles.get(kind, ""), roles.get(kind, kind)
        )
        is_entrance = kind == Role.EXITS or _is_tagged(each, "entrance") or _is_tagged(each, "exit")
        is_door = is_entrance or kind == "door" or "door" in each.keys
        if kind == Role.IGNORE:
            continue
        if kind in _OSM_SPACES and area.area:
            found.spaces.append(_osm_space(each, area, kind))
        elif is_entrance and not area.area and (each.text("entrance") == "entrance" or each.text("exit") == "no"):
            barred.append(each.shape.centroid.coords[0])
        elif each.text("highway") == "steps" and isinstance(each.shape, shapely.LineString) and levels_of(each)[1:]:
            found.steps.append(
                each.shape.buffer((_width_of(each) or USUAL_WIDTH) / 2, cap_style="flat", join_style="mitre")
            )
        elif is_door and not area.area and (not each.shape.length or kind not in (*_OSM_SPACES, "wall")):
            found.doors += [MappedDoor(part, _width_of(each), each.name, is_entrance) for part in parts_of(each.shape)]
        elif kind in _OSM_SPACES:
            unclosed += [part.centroid.coords[0] for part in parts_of(each.shape) if part.length]
        elif kind in ("wall", "column", Role.COLUMNS, Role.OBSTACLES) or each.text("barrier") in _OSM_BARRIERS:
            _add_osm_solid(found, each, is_wall=kind not in ("column", Role.COLUMNS, Role.OBSTACLES))
        elif area.area and (kind == "level" or _is_tagged(each, "building") or each.text("shop") == "mall"):
            found.outlines.append(area)
    text = "left out the rooms at {places}, which are mapped as lines that do not close; close them in the map"
    warnings += at_places(text, unclosed)
    text = "left shut the entrances at {places}, which are tagged as no way out; an [[exit]] opens one"
    warnings += at_places(text, barred)
    return found


def _width_of(feature: Feature) -> float | None:
    """None if no width is given, or one that only centimetres with no unit can explain."""
    width = next(filter(None, (length_of(feature, key) for key in ("width", "door:width", "maxwidth:physical"))), None)
    return width if width and width <= _WIDEST else None


def _osm_space(feature: Feature, area: BaseGeometry, kind: str) -> Space:
    uses = [feature.text(key) for key in _OSM_USES if feature.text(key) not in ("", "yes", "no")]
    uses = ["shop"] * _is_tagged(feature, "shop") + uses + [kind] * (kind == "corridor")
    name = " ".join(filter(None, [label_of(feature.keys.get("ref")), feature.name])) or None
    is_stair = _is_tagged(feature, "stairs") or feature.text("room") in ("stairs", "staircase")
    description = ", ".join(dict.fromkeys(["stairs"] * is_stair + uses)).replace("_", " ") or None
    return Space(FoundRoom(area, name, description), kind == "room", is_stair)


def _add_osm_solid(found: IndoorMap, feature: Feature, is_wall: bool) -> None:
    for part in parts_of(feature.shape):
        if isinstance(part, shapely.Point):
            found.solids += [part.buffer(length_of(feature, "radius") or _COLUMN_RADIUS, quad_segs=4)] * (not is_wall)
        elif is_wall and not (part.area and part.buffer(-0.3).is_empty):  # a closed way is a wall round a space
            line = part.boundary if part.area else part
            found.walls.append(
                (line, length_of(feature, "thickness") or length_of(feature, "width") or DEFAULT_THICKNESS)
            )
        else:
            found.solids.append(area_of(part) or part.buffer(DEFAULT_THICKNESS / 2, cap_style="flat"))


def imdf_features(features: Sequence[Feature], storey: str | None) -> tuple[list[Feature], str | None]:
    """The features that build a floor, with ordinals for levels; and the ordinal that `storey` means."""
    levels = [each for each in features if each.text("feature_type") == "level"]
    ordinals = {str(each.keys.get("id")): level_name(each.keys.get("ordinal", 0)) for each in levels}
    for each in levels if storey and level_name(storey) not in ordinals.values() else ():
        names = [label_of(each.keys.get(key)) or "" for key in ("name", "short_name", "id")]
        storey = ordinals[str(each.keys.get("id"))] if str(storey).casefold() in map(str.casefold, names) else storey
    outdoors = {str(each.keys.get("id")) for each in levels if each.keys.get("outdoor") is True}
    kept = []
    for each in (each for each in features if each.text("feature_type") in _IMDF_TYPES):
        level = each.keys.get("id" if each.text("feature_type") == "level" else "level_id")
        if str(level) not in outdoors or len(outdoors) == len(levels):
            kept.append(each._replace(keys=each.keys | {"level": ordinals.get(str(level), level)}))
    return kept, storey


def imdf_map(features: Sequence[Feature], roles: dict[str, str]) -> IndoorMap:
    """`roles` are those that the study gives to categories."""
    found = IndoorMap()
    for each in features:
        kind, category, area = each.text("feature_type"), each.text("category"), area_of(each.shape)
        role = roles.get(category)
        if role == Role.IGNORE:
            continue
        if kind == "level":
            found.outlines.append(area)
        elif kind == "opening" and category != "automobile":
            is_entrance = category in ("pedestrian.principal", "pedestrian.transit", "emergencyexit")
            found.doors += [MappedDoor(part, None, each.name, is_entrance) for part in parts_of(each.shape)]
        elif (
            kind == "unit" and area.area and (role in (Role.FLOOR, Role.ROOMS) if role else category not in _IMDF_SOLID)
        ):
            has_walls = role == Role.ROOMS if role else category.split(".")[0] not in _IMDF_OPEN
            room = FoundRoom(area, each.name or label_of(each.keys.get("alt_name")), category or None)
            found.spaces.append(Space(room, has_walls, category == "stairs"))
        elif area.area:
            found.solids.append(area)
    return found
