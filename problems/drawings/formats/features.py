"""The features of GeoJSON files: parsed, picked by level, and projected to metres."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.study import limits
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import guess
from problems.study.schema.plan import Plan
from problems.study.text.quantities import counted
from problems.study.variables import is_number

_LEVEL_KEYS = ("level", "storey", "story", "floor", "level_id", "floor_id", "ordinal", "etage", "geschoss")
_EQUATOR, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # m; WGS 84
_WIDEST_DEGREES = 0.2  # a plan of more is not in degrees
_MOST_LEVELS = 300  # in a range
_LENGTHS = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "'": 0.3048, "in": 0.0254, '"': 0.0254}


class Feature(NamedTuple):
    keys: dict[str, Any]  # its properties, with keys in lower case
    shape: BaseGeometry

    def text(self, key: str) -> str:
        """A property in lower case; empty if it is absent or no text."""
        return value.strip().casefold() if isinstance(value := self.keys.get(key), str) else ""

    @property
    def name(self) -> str | None:
        return label_of(self.keys.get("name"))


def label_of(value: Any) -> str | None:
    """A name as text. IMDF gives one for each language."""
    value = value.get("en", next(iter(value.values()), None)) if isinstance(value, dict) else value
    text = str(value).encode(errors="replace").decode() if isinstance(value, str | int | float) else ""
    return text.strip() or None


def parsed(text: str) -> tuple[list[Feature], str]:
    """A file's features, and what it says of its coordinate system."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = (
            "use straight quotes"
            if set("“”") & set(text)
            else "correct it there, or export it again if it is cut short"
        )
        raise StudyError(f"is not valid GeoJSON at line {error.lineno}, column {error.colno}; {cause}") from None
    except (RecursionError, ValueError):
        raise StudyError(
            "is not valid GeoJSON: it nests too deeply, or has too long a number; export it again"
        ) from None
    if not isinstance(document, dict) or "type" not in document:
        raise StudyError('is JSON but not GeoJSON; give a "FeatureCollection"')
    return list(_features(document)), json.dumps(document.get("crs"))


def _features(document: dict[str, Any]) -> Iterator[Feature]:
    listed = document.get("features", [document if "geometry" in document else {"geometry": document}])
    listed = listed if isinstance(listed, list) else [{}]
    if len(listed) > limits.PIECES:
        raise StudyError(f"has {len(listed):,} features, over the limit of {limits.PIECES:,}; export one floor")
    for number, feature in enumerate(listed, 1):
        try:
            if feature["geometry"] is not None:
                given = feature.get("properties") or {}
                given = (
                    given | given["tags"] if isinstance(given.get("tags"), dict) else given
                )  # as Overpass nests them
                members = {key: feature[key] for key in ("id", "feature_type") if key in feature}
                with np.errstate(all="ignore"):
                    keys = {key.casefold(): value for key, value in given.items()} | members
                    yield Feature(keys, shapely.force_2d(shape(feature["geometry"])))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError, ShapelyError):
            raise StudyError(f"feature {number} has no valid geometry; give plain numbers as [x, y]") from None


def parts_of(geometry: BaseGeometry) -> Iterator[Any]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from parts_of(part)
    elif not geometry.is_empty:
        yield geometry


def area_of(geometry: BaseGeometry) -> BaseGeometry:
    """The area of a polygon, or of a line that closes, as OpenStreetMap's ways do."""
    is_ring = isinstance(geometry, shapely.LineString) and geometry.is_closed and len(geometry.coords) > 3
    valid = shapely.make_valid(shapely.Polygon(geometry.coords) if is_ring else geometry, method="structure")
    return shapely.MultiPolygon([part for part in parts_of(valid) if part.area])


def number_of(value: Any) -> Any:
    """Parse a number given as text, with any unit of length, as in OpenStreetMap's tags. Others stay as they are."""
    text = value.strip() if isinstance(value, str) else ""
    if found := re.fullmatch(r"(\d{1,3})' *(\d{1,2}(\.\d+)?)\"", text):
        return int(found[1]) * _LENGTHS["ft"] + float(found[2]) * _LENGTHS["in"]
    found = re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) *(m|cm|mm|ft|in|'|\"|)", text)
    return float(found[1].replace(",", ".")) * _LENGTHS[found[2]] if found else value


def level_name(value: Any) -> str:
    """One spelling for 1, "1" and 1.0."""
    text = str(value).strip()
    return f"{float(text) + 0:g}" if re.fullmatch(r"[+-]?\d{1,4}(\.\d{1,3})?", text) else text


def levels_of(feature: Feature) -> list[str]:
    """The levels that a feature is on. OpenStreetMap lists them as "0;1" or "-1-2", and adds those of repeat_on."""
    own = next((feature.keys[key] for key in _LEVEL_KEYS if feature.keys.get(key) is not None), None)
    given = [
        each
        for value in (own, feature.keys.get("repeat_on"))
        for each in (value if isinstance(value, list) else [value])
    ]
    levels: list[str] = []
    for text in (text.strip() for each in given if each is not None for text in str(each).split(";")):
        span = re.fullmatch(r"(-?\d{1,3}) ?- ?(-?\d{1,3})", text)
        ends = sorted(map(int, span.groups())) if span else []
        is_range = ends and ends[1] - ends[0] < _MOST_LEVELS
        levels += map(str, range(ends[0], ends[1] + 1)) if is_range else [level_name(text)] * bool(text)
    return list(dict.fromkeys(levels))


def of_one_level(features: Sequence[Feature], storey: str | None) -> list[Feature]:
    """The features on a level, and those that name none. An entrance that names none is at street level."""
    levels = list(map(levels_of, features))
    counts = Counter(name for own in levels for name in own)
    names = sorted(counts, key=lambda name: (not re.fullmatch(r"-?[\d.]+", name), len(name), name))
    if storey is None and len(names) > 1 and any(len(own) < len(names) for own in levels if own):
        rows = "".join(f"\n  '{name}': {counted(counts[name], 'feature')}" for name in names)
        raise StudyError(f'holds several levels; set plan.storey to one of them, as in storey = "{names[0]}":{rows}')
    if storey is None:
        return list(features)
    wanted = set(levels_of(Feature({"level": storey}, shapely.Point())))
    if not wanted & counts.keys():
        raise StudyError(f"plan.storey: no feature has the level '{storey}'; {nearest_hint(storey, names)}")
    is_street = "0" in wanted or "0" not in counts
    pairs = zip(features, levels, strict=True)
    return [each for each, own in pairs if (wanted <= set(own) if own else is_street or "entrance" not in each.keys)]


def in_metres(
    features: Sequence[Feature], crs: str, plan: Plan, warnings: list[str], datum: list[Points] | None = None
) -> list[Feature]:
    """The storeys of a building share a `datum`, which keeps the corners of the first: all are projected as that."""
    corners = shapely.get_coordinates([each.shape for each in features])
    if not len(corners) or not np.all(np.abs(corners) <= limits.COORDINATE):
        raise StudyError("holds no feature with finite coordinates; give the floor as a Polygon")
    is_planar = plan.stated_units is not None or plan.scale != 1
    scale = plan.metres_per(plan.units)
    datum = [] if datum is None else datum
    datum.append(corners)
    to_metres = (None if is_planar else _projection(datum[0], crs, warnings)) or (lambda points: points * scale)
    return [each._replace(shape=shapely.transform(each.shape, to_metres)) for each in features]


def length_of(feature: Feature, key: str) -> float | None:
    """A property in metres; None if it is absent, or is no usable length."""
    value = number_of(feature.keys.get(key))
    return float(value) if is_number(value) and 0 < value < 100 else None


def _projection(corners: Points, crs: str, warnings: list[str]) -> Callable[[Points], Points] | None:
    """A function that projects to metres east and north on the ellipsoid's tangent plane. None if already planar."""
    is_mercator = "3857" in crs or "900913" in crs

    def degrees(points: Points) -> Points:
        x, y = points.T / _EQUATOR
        return np.degrees(np.stack([x, np.arctan(np.sinh(y))], axis=1)) if is_mercator else points

    spots = degrees(corners)
    if not (np.all(np.abs(spots) <= (180, 90)) and np.ptp(spots, axis=0).max() < _WIDEST_DEGREES):
        code = re.search(r"EPSG\D*(\d+)", crs)
        stated = f" in EPSG:{code[1]}, whose unit is not known here" if code else " no longitude and latitude"
        warnings.append(
            guess(f'its coordinates are{stated}, and were read as metres; if they are feet, set plan.units = "ft"')
        )
        return None
    origin, squared = np.floor(spots.min(axis=0) * 1e6) / 1e6, _FLATTENING * (2 - _FLATTENING)
    latitude = math.radians(spots[:, 1].mean())
    bulge = 1 - squared * math.sin(latitude) ** 2
    per_radian = _EQUATOR * np.array([math.cos(latitude) / bulge**0.5, (1 - squared) / bulge**1.5])
    warnings.append(
        guess(
            f"longitude and latitude were projected to metres east and north of ({origin[0]:.6f}, {origin[1]:.6f}); if "
            "they are lengths, set plan.units"
        )
    )
    return lambda points: np.radians(degrees(points) - origin) * per_radian
