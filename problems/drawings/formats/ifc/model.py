"""The elements of an IFC model as shapes in plan view. All lengths are metres."""

import contextlib
import re
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.drawings.elements import NOTHING
from problems.study.errors import StudyError
from problems.study.findings import guess
from problems.study.schema.plan import METRES_PER_UNIT, USUAL_UNITS
from simcore.geometry.centre_space import polygons_of

# A model of a bicycle takes seconds to mesh finely.
_COARSE = {"mesher-linear-deflection": 0.05, "mesher-angular-deflection": 1.5, "disable-boolean-result": True}


class Body(NamedTuple):
    element: Any
    triangles: Points  # (n, 3, 3)

    @property
    def bottom(self) -> float:
        return float(self.triangles[..., 2].min())

    @property
    def top(self) -> float:
        return float(self.triangles[..., 2].max())

    @property
    def footprint(self) -> BaseGeometry:
        return footprint_of(self.triangles)

    @property
    def hull(self) -> BaseGeometry:
        """Its convex outline in plan, which is far quicker to find than its footprint."""
        return shapely.LineString(self.triangles[..., :2].reshape(-1, 2)).convex_hull

    def section(self, height: float) -> BaseGeometry:
        """The section at a height: the footprint of the faces that reach above it, less that of the overhangs."""
        above = self.triangles[self.triangles[..., 2].max(axis=1) > height]
        overhangs = above[above[..., 2].min(axis=1) > height]
        sides = overhangs[:, 1:, :2] - overhangs[:, :1, :2]
        looks_down = sides[:, 0, 0] * sides[:, 1, 1] < sides[:, 0, 1] * sides[:, 1, 0]
        return footprint_of(above).difference(footprint_of(overhangs[looks_down]))


def footprint_of(triangles: Points) -> BaseGeometry:
    flat = np.asarray(shapely.polygons(triangles[..., :2].round(5)))
    flat = flat[shapely.area(flat) > 1e-8]
    joined = shapely.union_all(flat).buffer(1e-4, join_style="mitre").buffer(-1e-4, join_style="mitre")
    return shapely.MultiPolygon(polygons_of(joined)).simplify(1e-4) if len(flat) else NOTHING


class Model:
    def __init__(self, text: str, stated_units: str | None, drawn_at: float, warnings: list[str]) -> None:
        if find_spec("ifcopenshell") is None:
            raise StudyError('reading IFC needs IfcOpenShell, which is the extra "ifc"; run: pip install ifcopenshell')
        if "ISO-10303-21" not in text[:2000]:
            raise StudyError("is not an IFC file in the usual (STEP) form; export it as IFC2X3 or IFC4")
        if "END-ISO-10303-21" not in text[-2000:]:
            raise StudyError("is cut short, with no end mark; export or copy it again")
        import ifcopenshell.util.unit

        self.file = _open(_with_known_schema(text, warnings))
        declared = ifcopenshell.util.unit.calculate_unit_scale(self.file)
        self.units = stated_units or min(USUAL_UNITS, key=lambda unit: abs(METRES_PER_UNIT[unit] / declared - 1))
        self.scale = (METRES_PER_UNIT[stated_units] if stated_units else declared) * drawn_at
        self._correction, self.unread = self.scale / declared, list[str]()
        self._fine, self._coarse = _settings({}), _settings(_COARSE)
        self._first_copies, self._is_at_origin = dict[object, Body](), _is_at_origin(self.file)
        self.body, self.contents = cache(self._body), cache(self._contents)

    def _body(self, element: Any) -> Body | None:
        """Meshing takes most of the time, so the copies of one type share the mesh of the first."""
        if not element.Representation:
            return None
        key = _shared_shape(element) if self._is_at_origin else None
        if key is None:
            return self._meshed(element)
        if key not in self._first_copies and (body := self._meshed(element)):
            self._first_copies[key] = body
        if (first := self._first_copies.get(key)) is None or first.element == element:
            return first
        move = self._placement(element) @ np.linalg.inv(self._placement(first.element))
        return Body(element, first.triangles @ move[:3, :3].T + move[:3, 3] * self.scale)

    @staticmethod
    def _placement(element: Any) -> Points:
        from ifcopenshell.util.placement import get_local_placement

        return np.asarray(get_local_placement(element.ObjectPlacement))

    def _meshed(self, element: Any) -> Body | None:
        import ifcopenshell.geom

        is_fitting = element.is_a("IfcRailing") or element.is_a("IfcBuildingElementProxy")
        try:
            shape: Any = ifcopenshell.geom.create_shape(self._coarse if is_fitting else self._fine, element)
        except RuntimeError:
            self.unread.append(f"{element.is_a()} '{element.Name}'")
            return None
        corners = np.reshape(shape.geometry.verts, (-1, 3)) * self._correction
        return Body(element, corners[np.reshape(shape.geometry.faces, (-1, 3))]) if len(corners) else None

    def _contents(self, storey: Any) -> list[Any]:
        from ifcopenshell.util.element import get_decomposition

        found = {element for each in _entities_of(storey) for element in get_decomposition(each)}
        return sorted(found, key=lambda element: element.id())

    def elements(self, storey: Any, *kinds: str) -> list[Any]:
        return [each for each in self.contents(storey) if any(map(each.is_a, kinds))]

    def bodies(self, storey: Any, *kinds: str) -> list[Body]:
        return [body for each in self.elements(storey, *kinds) if (body := self.body(each))]

    def height_of(self, storey: Any) -> float:
        storey = _entities_of(storey)[0]
        if storey.ObjectPlacement:
            return float(self._placement(storey)[2, 3]) * self.scale
        return (storey.Elevation or 0.0) * self.scale

    def x_axis_of(self, element: Any) -> Points:
        return self._placement(element)[:2, 0]

    def y_axis_of(self, element: Any) -> Points:
        return self._placement(element)[:2, 1]


def _entities_of(storey: Any) -> tuple[Any, ...]:
    """A storey may be a tuple of several at one height."""
    return storey if isinstance(storey, tuple) else (storey,)


def _shared_shape(element: Any) -> object:
    """A value that is equal for elements which differ only in their placement. None if its shape is its own."""
    items = [item for each in element.Representation.Representations for item in each.Items]
    placement = element.ObjectPlacement
    while placement and placement.is_a("IfcLocalPlacement"):
        placement = placement.PlacementRelTo
    if placement or not items or not all(item.is_a("IfcMappedItem") for item in items):
        return None
    targets = (item.MappingTarget.get_info(include_identifier=False, recursive=True) for item in items)
    return element.is_a(), tuple(item.MappingSource.id() for item in items), str(list(targets))


def _is_at_origin(model: Any) -> bool:
    """Whether placements alone say where things are, with no shift or turn of the whole model."""
    from ifcopenshell.util.placement import get_axis2placement

    contexts = model.by_type("IfcGeometricRepresentationContext", include_subtypes=False)
    systems = filter(None, (each.WorldCoordinateSystem for each in contexts))
    return all(np.allclose(get_axis2placement(each), np.eye(4)) for each in systems)


def _settings(more: dict[str, Any]) -> Any:
    import ifcopenshell.geom

    settings: Any = ifcopenshell.geom.settings()
    # With no opening cut, a window leaves no gap.
    for key, value in {"use-world-coords": True, "disable-opening-subtractions": True, **more}.items():
        settings.set(key, value)
    return settings


def _with_known_schema(text: str, warnings: list[str]) -> str:
    """Name, in the header, the nearest version that can be read. Walls, doors and spaces differ little between them."""
    found = re.search(r"(?i)FILE_SCHEMA\s*\(\s*\(\s*'(IFC[24][^']*)'", text[:20_000])
    if not found or (given := found[1].upper()) in ("IFC2X3", "IFC4", "IFC4X3_ADD2"):
        return text
    known = "IFC2X3" if given.startswith("IFC2") else "IFC4X3_ADD2" if given.startswith("IFC4X3") else "IFC4"
    warnings.append(guess(f"is of the version {given:.30}, and was read as {known}"))
    return text[: found.start(1)] + known + text[found.end(1) :]


def _open(text: str) -> Any:
    import ifcopenshell

    # Through a file, since only then are faults raised and not merely logged.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.ifc")
        path.write_text(text if text.isascii() else "".join(map(_escaped, text)), encoding="ascii")
        try:
            model: Any = ifcopenshell.open(str(path))
        except (ifcopenshell.Error, OSError, RuntimeError):
            raise StudyError("is damaged, or of an unknown IFC version; export it again as IFC2X3 or IFC4") from None
    with contextlib.suppress(RuntimeError):
        if model.by_type("IfcProject") and model.by_type("IfcBuildingStorey"):
            return model
    raise StudyError("holds no storey; export the building with its storeys and spaces")


def _escaped(character: str) -> str:
    return character if character.isascii() else f"\\X2\\{character.encode('utf-16-be').hex().upper()}\\X0\\"
