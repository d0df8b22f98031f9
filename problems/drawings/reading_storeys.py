"""Reads a whole building: from one IFC model, or from a file or a window of a sheet for each storey."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from problems.building.frame import Points
from problems.drawings.elements import Drawing, PlanUse
from problems.drawings.formats.archives import Files, files_of
from problems.drawings.formats.dxf import Sheet, read_sheet
from problems.drawings.formats.geojson import read_geojson
from problems.drawings.formats.ifc.building import ModelStorey, WholeModel, read_model
from problems.drawings.formats.ifc.storey import GROUND
from problems.drawings.reading import contents_of, naming_drawing, read_dxf
from problems.drawings.recognition.lifts import names_escalator, names_lift, not_simulated
from problems.drawings.recognition.solids import groups_within
from problems.drawings.storeys.building import DrawnBuilding, building_of
from problems.drawings.storeys.by_place import climbs_by_place
from problems.drawings.storeys.joining import Climb, DrawnStorey
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import ranked
from problems.study.schema.plan import Plan
from problems.study.text.decoding import decode


class Source(NamedTuple):
    """A [[storey]] of a study. It has no `path` unless it is drawn, or is like one that is."""

    name: str
    elevation: float
    path: Path | None
    settings: str  # its plan, as JSON
    owner: str  # the storey whose plan that is


def read_whole_model(path: Path, plan: Plan) -> DrawnBuilding:
    files = files_of(path)
    with naming_drawing(path):
        building = _whole_model(files, plan.model_copy(update={"file": ""}).model_dump_json(exclude_unset=True))
    return building._replace(warnings=[each.prefixed(f"{path.name}: ") for each in building.warnings])


@lru_cache(1)
@np.errstate(all="ignore")
def _whole_model(files: Files, settings: str) -> DrawnBuilding:
    """It is cached by the file's contents, since `init` and `check` ask again, and by another path."""
    plan = Plan.model_validate_json(settings)
    suffix, files = contents_of(files, plan)
    if suffix != ".ifc":
        raise StudyError('plan.storey: "all" is for an IFC model; give a [[storey]] for each level, with its plan')
    model = read_model(decode(files[0][1], Path(files[0][0]), []), plan)
    streets = [each.storey.name for each in model.storeys if each.is_at_zero]
    return building_of([each.storey for each in model.storeys], model.climbs, streets, {}, model.warnings)


def read_storeys(sources: Sequence[Source]) -> DrawnBuilding:
    """`sources` are all of a study's storeys, upward."""
    files: dict[Path, Files] = {}
    for source in sources:
        if source.path and source.path not in files:
            with _naming_storey(source.owner):
                files[source.path] = files_of(source.path)
    return _storeys(tuple(sources), tuple(files.items()))


@lru_cache(1)
@np.errstate(all="ignore")
def _storeys(sources: tuple[Source, ...], files: tuple[tuple[Path, Files], ...]) -> DrawnBuilding:
    streets = [each.name for each in sources if abs(each.elevation) <= GROUND]
    reader, drawn = _Reader(dict(files)), [each for each in sources if each.path]
    drawings = {
        each.name: reader.drawing(
            each, PlanUse.STREET if each.name in (streets or [sources[0].name]) else PlanUse.OTHER
        )
        for each in drawn
        if each.owner == each.name
    }
    storeys = [DrawnStorey(each.name, each.elevation, drawings[each.owner]) for each in drawn]
    _refuse_side_by_side(storeys, drawn)
    owner_of = {each.name: each.owner for each in drawn}
    climbs = [*reader.climbs(drawn), *climbs_by_place(storeys, reader.warnings)]
    reader.warnings += _lifts([each.drawing for each in storeys if owner_of[each.name] not in reader.in_model])
    owners = {name: owner for name, owner in owner_of.items() if owner != name}
    return building_of(storeys, climbs, streets, owners, reader.warnings)


def _lifts(drawings: Sequence[Drawing]) -> Iterator[str]:
    rooms = [
        (room.name or room.description or "", f"{room.name} {room.description}")
        for each in drawings
        for room in each.rooms
    ]
    escalators = [stair.escalator for each in drawings for stair in each.stairs if stair.escalator]
    escalators += [name for name, words in rooms if names_escalator(words)]
    return not_simulated((name for name, words in rooms if names_lift(words)), escalators)


@contextmanager
def _naming_storey(name: str) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        raise StudyError(f"storey '{name}', plan.file: {error}") from None


class _Reader:
    """Opens each file once, however many storeys it gives."""

    def __init__(self, files: dict[Path, Files]) -> None:
        self.warnings, self._files, self._datum = list[str](), files, list[Points]()
        self._sheet, self._model = cache(self._read_sheet), cache(self._read_model)
        self.in_model: dict[str, tuple[WholeModel, str]] = {}

    def drawing(self, source: Source, part: PlanUse) -> Drawing:
        assert source.path
        path, plan, notes = source.path, Plan.model_validate_json(source.settings), list[str]()
        with _naming_storey(source.name), naming_drawing(path):
            suffix, files = contents_of(self._files[path], plan)
            if suffix == ".dxf":
                return read_dxf(self._sheet(path), plan, notes, part)
            if suffix != ".ifc":
                texts = {name: decode(own, path, notes) for name, own in files}
                return read_geojson(texts, plan, notes, part, self._datum)
            model = self._model(path, plan.model_dump_json(exclude_unset=True, exclude={"storey", "symbols"}))
            name, _, drawing = _named(model.storeys, plan.storey).storey
        self.in_model[source.name] = model, name
        return drawing

    def _read_sheet(self, path: Path) -> Sheet:
        notes: list[str] = []
        sheet = read_sheet(path, self._files[path][0][1], notes)
        self.warnings += [each.prefixed(f"{path.name}: ") for each in ranked(notes)]
        return sheet

    def _read_model(self, path: Path, settings: str) -> WholeModel:
        plan = Plan.model_validate_json(settings)
        model = read_model(decode(contents_of(self._files[path], plan)[1][0][1], path, []), plan)
        self.warnings += [each.prefixed(f"{path.name}: ") for each in ranked(model.warnings)]
        return model

    def climbs(self, sources: Sequence[Source]) -> Iterator[Climb]:
        """The models' stairs between the study's storeys. Where one storey is repeated, so is a stair of it."""
        placed = [(each, *self.in_model[each.owner]) for each in sources if each.owner in self.in_model]
        for (lower, model, below), (upper, _, above) in pairwise(placed):
            rising = [each for each in model.climbs if each.lower == below]
            arriving = [each for each in model.climbs if each.upper == above]
            own = (rising or arriving) if below == above else [each for each in rising if each.upper == above]
            if lower.path == upper.path and upper.elevation > lower.elevation:
                yield from (each._replace(lower=lower.name, upper=upper.name) for each in own)


def _named(storeys: Sequence[ModelStorey], wanted: str | None) -> ModelStorey:
    for storey in storeys:
        if (wanted is None and len(storeys) == 1) or str(wanted).casefold() in map(str.casefold, storey.aliases):
            return storey
    names = [each.storey.name for each in storeys]
    fault = f"none is called '{wanted}'" if wanted else "is missing"
    raise StudyError(f"plan.storey: {fault}; {nearest_hint(wanted or '', names)}")


def _refuse_side_by_side(storeys: Sequence[DrawnStorey], sources: Sequence[Source]) -> None:
    """Floors that nowhere lie over each other have not been given their common point."""
    if len(storeys) < 2 or len(groups_within([each.drawing.floor.convex_hull for each in storeys], 0.0)) == 1:
        return
    for (lower, one), (upper, other) in pairwise(zip(storeys, sources, strict=True)):
        if upper.elevation > lower.elevation and not lower.drawing.floor.convex_hull.intersects(upper.drawing.floor):
            corners = [_corner(*each) for each in ((lower, one), (upper, other))]
            raise StudyError(
                f"storey '{upper.name}', plan.origin: its floor lies beside that of '{lower.name}', not above it; give "
                "each storey the point of its drawing that is the same place on all, such as a crossing of axes. The "
                f"south-west corners of these two are origin = {corners[0]} and origin = {corners[1]}"
            )


def _corner(storey: DrawnStorey, source: Source) -> list[float]:
    plan = Plan.model_validate_json(source.settings)
    corner = np.round(storey.drawing.floor.bounds[:2], 2) / plan.metres_per(storey.drawing.units) + plan.origin
    return list((corner.round(3) + 0.0).tolist())
