"""Reads one storey of an IFC model: its spaces, joined through their doors."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from problems.building.frame import Points
from problems.drawings.elements import (
    NOTHING,
    Chord,
    Drawing,
    Floor,
    FoundOpening,
    FoundRoom,
    centre_line,
    without_holes,
)
from problems.drawings.formats.ifc.doors import ALLOWANCE, Doorway, doorways_of
from problems.drawings.formats.ifc.model import Body, Model
from problems.drawings.formats.ifc.stairs import FLIGHTS, stairs_at, without_obstacles
from problems.drawings.messages import at_places, first_few
from problems.drawings.recognition import checks, openings
from problems.drawings.recognition.names import rooms_on
from problems.drawings.recognition.openings import Placed, area_of, place_in_wall, with_doorways
from problems.drawings.recognition.solids import LINE_BUFFER, fill_slots
from problems.drawings.recognition.stairs import numbered, with_stairs
from problems.study import limits
from problems.study.errors import StudyError, nearest_hint
from problems.study.findings import doubt, guess
from problems.study.schema.plan import Plan
from problems.study.text.quantities import counted
from simcore.geometry.centre_space import polygons_of

_CUT = 1.0  # m above the floor at which walls and columns are cut
GROUND = 1.5  # m from zero within which a storey is at street level
_OUTDOORS = re.compile(
    r"(?i)^\W*(roof |dach)?(terra[csz]+[aeo]|bal[ck](ony?|one|ón)|patio|garden|garten|jardin|porch|veranda|loggia)"
    r"\W*\d*\W*$"
)
_WALLS = ("IfcWall", "IfcPlate", "IfcCurtainWall")


class Storey(NamedTuple):
    entity: Any
    height: float
    floor: Floor
    spaces: list[FoundRoom]
    walls: BaseGeometry
    doorways: list[Doorway]
    fixed: list[BaseGeometry]  # windows, stairs and columns
    outlines: list[BaseGeometry]
    warnings: list[str]
    windows: list[Points]
    placed: Sequence[Placed] = ()

    @property
    def outer_doors(self) -> int:
        return sum(each.is_exit for each in self.placed)


def read_ifc(text: str, plan: Plan, warnings: list[str]) -> Drawing:
    model = Model(text, plan.stated_units, plan.scale, warnings)
    entities = sorted(model.file.by_type("IfcBuildingStorey"), key=model.height_of)
    storey, street = _choose_storey(model, entities, plan, warnings)
    warnings += storey.warnings
    floor, placed, areas = _with_exits(model, entities, storey, street, warnings)
    ways = [*(each.doorway for each in placed), *(area_of(each).buffer(-0.2) for each in areas)]
    floor = without_obstacles(model, storey.entity, storey.height, floor, ways, warnings)
    warnings += _left_out(model, storey, has_stair_exits=bool(areas))
    checks.warn_unreached(floor, checks.Access(floor, placed, areas), warnings)
    return drawing_of(storey, floor, placed, areas, model.units, warnings)


def drawing_of(
    storey: Storey,
    floor: Floor,
    placed: Sequence[Placed],
    areas: Sequence[FoundOpening],
    units: str,
    warnings: list[str],
    stairs: Sequence[FoundOpening] = (),
) -> Drawing:
    doors, exits = openings.doors_and_exits(placed, floor, storey.fixed, areas, stairs)
    rings = shapely.get_rings(np.array([part for shape in storey.outlines for part in polygons_of(shape)], object))
    linework, rooms = list(map(shapely.get_coordinates, rings)), rooms_on(storey.floor, storey.spaces)
    walkable = with_doorways(floor.rooms, placed)
    symbols = storey.windows, [swing for each in storey.doorways for swing in each.swings]
    return Drawing(walkable, units, doors, exits, (), warnings, linework, rooms, storey.fixed, *symbols)


def _with_exits(
    model: Model, entities: list[Any], storey: Storey, street: bool, warnings: list[str]
) -> tuple[Floor, list[Placed], list[FoundOpening]]:
    """A storey's floor, openings and stairs. It is left by its outer doors at street level, and else by its stairs."""
    index, doors = entities.index(storey.entity), [each for each in storey.placed if not each.is_exit]
    near = [] if street and storey.outer_doors else entities[max(index - 1, 0) : index + 2]
    if stairs := stairs_at(model, near, storey.height, storey.floor, storey.walls):
        shut = " Its outer doors, which may lead to balconies, were left shut." * bool(storey.outer_doors)
        text = f"its stairs were taken for the exits; an [[exit]] in the study overrules that.{shut}"
        warnings += at_places(text, [each.chord.middle for each in storey.placed if each.is_exit]) or [guess(text)]
        floor, areas = with_stairs(storey.floor, stairs, doors)
        return floor, doors, numbered(areas)
    if not storey.outer_doors:
        warnings.append(
            "no door leads outside, perhaps because a space lies before it; give an [[exit]] as an area there"
        )
    elif not street:
        text = "its outer doors at {places} were taken for exits, though not at street level; check that they lead out"
        warnings += at_places(text, [each.chord.middle for each in storey.placed if each.is_exit])
    return storey.floor, list(storey.placed), []


def furniture_note(model: Model, entity: Any) -> Iterator[str]:
    if furniture := len(model.elements(entity, "IfcFurnishingElement")):
        yield guess(f"left out {counted(furniture, 'piece')} of furniture; add any as an [[obstacle]]")


def _left_out(model: Model, storey: Storey, has_stair_exits: bool) -> Iterator[str]:
    yield from furniture_note(model, storey.entity)
    stairs = [each for each in model.elements(storey.entity, *FLIGHTS) if not each.IsDecomposedBy]
    if shapeless := [f"'{each.Name or each.id()}'" for each in stairs if not each.Representation]:
        yield doubt(
            f"left out the stairs {first_few(shapeless, 3)}, which have no shape; an [[exit]] can stand for one"
        )
    if not has_stair_exits and (bodies := model.bodies(storey.entity, *FLIGHTS)):
        names = first_few(dict.fromkeys(f"'{body.element.Name or body.element.id()}'" for body in bodies), 2)
        yield guess(f"the stairs {names} are neither exits nor obstacles; add any as an [[obstacle]]")
    if model.unread:
        yield f"left out what has no readable shape: {first_few(model.unread, 3)}"


def _choose_storey(model: Model, entities: list[Any], plan: Plan, warnings: list[str]) -> tuple[Storey, bool]:
    """Choose and read a storey. Also returns whether it is the one at street level."""
    wanted = plan.storey
    names = [each.Name or f"#{each.id()}" for each in entities]

    def listing() -> str:
        return "".join(
            f"\n  '{name}', at {model.height_of(each):.2f} m: "
            + ", ".join(
                counted(len(model.elements(each, f"Ifc{kind}")), kind.lower()) for kind in ("Space", "Wall", "Door")
            )
            for name, each in zip(names, entities, strict=True)
        )

    def at_zero(entity: Any) -> bool:
        return abs((entity.Elevation or 0.0) * model.scale) <= GROUND

    if wanted is not None:
        named = [each for each, name in zip(entities, names, strict=True) if name.casefold() == wanted.casefold()]
        named = named or [each for each in entities if f"#{each.id()}" == wanted]
        if len(named) != 1:
            ids = ", ".join(f'"#{each.id()}"' for each in named)
            fault = f"several are called '{wanted}'; use one of {ids}"
            if not named:
                fault = f"none is called '{wanted}'; {nearest_hint(wanted, names)}"
            raise StudyError(f"plan.storey: {fault}{listing()}")
        storey = _read_storey(model, entities, named[0], plan)
        if storey.floor.rooms.is_empty:
            raise StudyError(
                f"plan.storey: '{wanted}' has no spaces, and its walls enclose none; choose another:{listing()}"
            )
        lowest = next((each for each in entities if model.elements(each, "IfcDoor")), None)
        return storey, at_zero(storey.entity) or (storey.entity == lowest and not any(map(at_zero, entities)))
    # Reading a storey is slow, so those at street level are tried first.
    furnished = [each for each in entities if model.elements(each, "IfcDoor", "IfcSpace")]
    for group in ([each for each in furnished if at_zero(each)], furnished):
        read = [
            storey for each in group if not (storey := _read_storey(model, entities, each, plan)).floor.rooms.is_empty
        ]
        fitting = [each for each in read if each.outer_doors] or (read if group is furnished else [])
        if len(fitting) == 1:
            if len(entities) > 1:
                chosen = fitting[0].entity
                others = first_few(f"'{names[entities.index(each)]}'" for each in furnished if each != chosen)
                text = f"read the storey '{chosen.Name}', for its outer doors"
                text += f'; plan.storey can choose {others}, or "all"' * bool(others)
                warnings.append(guess(text))
            return fitting[0], True
    raise StudyError(f"no one storey has the outer doors; set plan.storey to one of them:{listing()}")


def _read_storey(model: Model, entities: list[Any], entity: Any, plan: Plan) -> Storey:
    index = entities.index(entity)
    return with_doors(unopened_storey(model, entity, entities[max(index - 1, 0) : index]), plan)


def spaces_of(model: Model, entity: Any) -> list[Body]:
    return [body for body in model.bodies(entity, "IfcSpace") if _is_room(body.element)]


def floor_height(model: Model, entity: Any) -> float:
    """That of its spaces, since a storey's own may be the structural slab's."""
    spaces = spaces_of(model, entity)
    return float(np.median([each.bottom for each in spaces])) if spaces else model.height_of(entity)


def unopened_storey(model: Model, entity: Any, below: Sequence[Any]) -> Storey:
    """A storey whose doors are not yet placed. A wall may rise into it from the storeys `below`."""
    warnings: list[str] = []
    spaces, height = spaces_of(model, entity), floor_height(model, entity)
    left_out = [each for each in model.elements(entity, "IfcSpace") if not _is_room(each)]
    if outdoors := [f"'{each.LongName or each.Name}'" for each in left_out]:
        warnings.append(
            guess(f"left out the spaces {first_few(outdoors)}, as outdoors or gross areas; rename one to keep it")
        )

    def cut(*kinds: str) -> list[BaseGeometry]:
        bodies = (body for storey in (*below, entity) for body in model.bodies(storey, *kinds))
        return [body.section(height + _CUT) for body in bodies if body.bottom < height + _CUT < body.top]

    walls, columns, areas = cut(*_WALLS), cut("IfcColumn"), [each.footprint for each in spaces]
    panes = [body for body in model.bodies(entity, "IfcWindow", "IfcPlate") if body.bottom < height + 2.2]
    windows = [body.hull for body in panes]
    low = [hull for hull, body in zip(windows, panes, strict=True) if body.bottom < height + _CUT]
    doorways, solid = doorways_of(model, entity, height, low), shapely.union_all([*walls, *columns])
    floor = _floor(areas, solid, [each.chord for each in doorways], model.units, warnings)
    flights = model.bodies(entity, "IfcStairFlight")
    windows += [body.footprint.buffer(0.1) for body in flights if body.bottom < height + _CUT < body.top]
    outlines = [*walls, *columns, *areas, *windows, *(each.outline for each in doorways)]
    rooms = [_room(body.element, area) for body, area in zip(spaces, areas, strict=True)]
    glazing = [centre_line(body.hull) for body in panes if body.hull.area]
    return Storey(entity, height, floor, rooms, solid, doorways, windows + columns, outlines, warnings, glazing)


def with_doors(storey: Storey, plan: Plan, shafts: BaseGeometry = NOTHING) -> Storey:
    """Place its doors. `shafts` are where it is known to have no space."""
    floor = storey.floor
    unmodelled = floor.envelope.difference(shapely.union_all([floor.rooms, storey.walls, shafts]))
    unmodelled = unmodelled.buffer(-0.45).buffer(0.45, join_style="mitre")
    warnings = storey.warnings + at_places(
        f"about {unmodelled.area:.0f} m² within its walls has no space, and so is no floor, as at {{places}}",
        [part.point_on_surface().coords[0] for part in polygons_of(unmodelled) if part.area > 2.0],
    )
    placed = _placed(storey.doorways, floor, plan.door_allowance, warnings) if floor.parts else []
    return storey._replace(placed=placed, warnings=warnings)


def _floor(
    areas: list[BaseGeometry], solid: BaseGeometry, chords: list[Chord], units: str, warnings: list[str]
) -> Floor:
    if areas:
        whole: BaseGeometry = fill_slots(shapely.union_all(areas), 0.02).buffer(-LINE_BUFFER, join_style="mitre")
    else:
        text = "it has no spaces, so all that its walls enclose was taken for floor; export spaces to overrule that"
        warnings.append(guess(text))
        whole = without_holes(fill_slots(shapely.union_all([solid, *(chord.box(0.05, 0.03) for chord in chords)]), 0.3))
    whole = whole.difference(solid).buffer(-0.01, join_style="mitre").buffer(0.01, join_style="mitre")
    rooms = shapely.MultiPolygon([part for part in polygons_of(whole) if part.area > 0.2])
    _refuse_odd_sizes(rooms, chords, units)
    envelope = without_holes(fill_slots(shapely.union_all([rooms, solid]), 0.5)) if rooms.area else rooms
    return Floor(rooms, envelope)


def _placed(doorways: list[Doorway], floor: Floor, allowance: float | None, warnings: list[str]) -> list[Placed]:
    """The doorways in their walls, at their clear widths."""
    allowance = ALLOWANCE if allowance is None else allowance
    chords = [each.chord.less(allowance if each.loss is None else each.loss) for each in doorways]
    tried = [(chord, place_in_wall(chord, floor)) for chord in chords]
    unplaced = [chord for chord, each in tried if not each and not floor.touching(shapely.Point(chord.middle))]
    openings.warn_unplaced(unplaced, warnings)
    if stated := sum(bool(each.loss) for each in doorways):
        warnings.append(guess(f"took lining and leaf off {counted(stated, 'door')}, by the model's figures"))
    if allowance and (unstated := sum(each.loss is None for each in doorways)):
        text = f"took {allowance:g} m off the opening of {counted(unstated, 'door')} for lining and leaf"
        warnings.append(guess(f"{text}, which the model does not give; plan.door_allowance sets that"))
    return checks.without_overlaps([each for _, each in tried if each])


def _room(space: Any, area: BaseGeometry) -> FoundRoom:
    """A space's Name is mostly its number, and its LongName what it is called."""
    short, long = (str(each or "").strip() for each in (space.Name, space.LongName))
    return FoundRoom(area, (long if short in long.split() or short == long else f"{short} {long}".strip()) or None)


def _is_room(space: Any) -> bool:
    """Whether a space is indoor floor: not a terrace, nor the gross area of the whole storey."""
    from ifcopenshell.util.element import get_pset

    kinds = getattr(space, "InteriorOrExteriorSpace", None), getattr(space, "PredefinedType", None)
    is_named_so = any(_OUTDOORS.search(name or "") for name in (space.Name, space.LongName))
    return not (is_named_so or {"EXTERNAL", "GFA"} & set(kinds) or get_pset(space, "Pset_SpaceCommon", "IsExternal"))


def _refuse_odd_sizes(rooms: BaseGeometry, chords: list[Chord], units: str) -> None:
    size = float(np.ptp(shapely.get_coordinates(rooms), axis=0).max()) if rooms.area else 0.0
    if size > limits.PLAN_SIDE or (chords and min(chord.width for chord in chords) > 8):
        raise StudyError(f"is {size:,.0f} m across in its stated {units}, with no door of a usual size; set plan.units")
