"""The view of an evacuation."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.evacuation import check, plans
from crowdhive.reports.evacuation.areas import how_many
from crowdhive.reports.evacuation.check_figure import check_figure
from crowdhive.reports.evacuation.marks import building_marks, setting_out_dimensions
from crowdhive.reports.evacuation.shifts import shift_of
from crowdhive.reports.evacuation.stairs import section_of, stair_cad_marks, stairs_on
from crowdhive.reports.evacuation.storeys import BUILT, changed_on, changed_stairs, grouped, plan_of, rooms_on
from crowdhive.reports.evacuation.text import flow_in_words, places_by_situation
from crowdhive.reports.plotting.charts import Chart, Series
from crowdhive.reports.plotting.marks import NAMES, PLAN, ROOMS, SYMBOLS, CadMark, Mark, Section, Shift, Size
from crowdhive.reports.plotting.style import ORANGE
from crowdhive.reports.sentences import storey_wording, wording
from crowdhive.reports.sentences.wording import distribution, isolated
from crowdhive.reports.view import Subject, View
from crowdhive.results.simulation import SimulationResult
from problems.building.columns import shapes_of
from problems.building.frame import Frame, Points
from problems.building.layout import Layout
from problems.building.openings.opening import Opening
from problems.building.openings.stretch import Leg
from problems.building.storeys import storeys_of
from problems.core.recording import FLOOR, PlaceFigures
from problems.evacuation.design import EvacuationDesign
from problems.evacuation.inspection import EvacuationInspection
from problems.evacuation.kind import EvacuationKind
from problems.evacuation.people.route_choice import routing_of
from problems.evacuation.scenario import Scenario
from problems.evacuation.storey import StoreyLayout
from problems.study.schema import Crowd, pre_movement
from problems.study.schema.distributions import Distribution
from problems.study.schema.plan import Plan
from problems.study.study import Study
from problems.study.text.quantities import people
from problems.study.variables import Variable
from simcore.geometry.centre_space import polygons_of

_MOST_CROWDS = 12
_LEAST_LABELLED = 3.0  # inches across a storey's map


class EvacuationView(View[EvacuationDesign]):
    notes = "evacuation/notes.html"

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.storeys = study.spec.storey_names
        self.run_columns = (
            "flow" if study.spec.has_steady_flow else "ending",
            *["situation"] * bool(study.spec.situation),
        )

    def check_figure(self, inspection: EvacuationInspection) -> Figure:
        return check_figure(inspection)

    def check_summary(self, found: EvacuationInspection) -> list[str]:
        return check.check_summary(found)

    def method_rows(self, design: EvacuationDesign) -> Iterator[tuple[str, str]]:
        alike: dict[str, list[str]] = {}
        for each, count in list(zip(design.spec.crowd, design.drawn.stated_counts, strict=True))[:_MOST_CROWDS]:
            traits = f"{each.population} population, {distribution(each.speed, 'm/s')}, {_pre_movement(each.delay)}"
            alike.setdefault(traits, []).append(f"{isolated(each.name)}: {how_many(each, count)}{self._where(each)}")
        crowds = [
            f"{', '.join(names)}{', all of the' if names[1:] else ','} {traits}" for traits, names in alike.items()
        ]
        yield "Model", f"{design.spec.simulation.model}, in steps of {design.time_step:g} s"
        yield "Routing", ", ".join(dict.fromkeys(routing_of(each, design.spec) for each in design.spec.crowd))
        yield "Population", "; ".join(crowds + ["and more"] * (len(design.spec.crowd) > _MOST_CROWDS))

    def _where(self, crowd: Crowd) -> str:
        names = crowd.storey or ()
        return f" on {'each of ' * (len(names) > 1)}{storey_wording.storeys(names, self.storeys)}" if names else ""

    def plan_figure(self, subjects: Sequence[Subject], moves: Sequence[Mark]) -> Figure:
        return plans.design_plans(self.study.title, subjects, moves)

    def simulation_facts(self, result: SimulationResult, design: EvacuationDesign) -> dict[str, Any]:
        if stuck := sum(bool(run.left) for run in result.runs):
            return {"headline": f"Not everyone gets out: people stayed behind in {stuck} of {len(result.runs)} runs."}
        if (flow := result.runs[0].steady_flow) is not None:
            ends, inside, outside = flow.history
            series = [Series("Inside", ends, inside, "line"), Series("Waiting outside", ends, outside, "line", ORANGE)]
            chart = Chart("Time (s)", "People", series, f"Head count; measuring begins at {flow.warm_up:,g} s")
            return {"headline": f"{flow_in_words(result)} {wording.first_figure(result.summary)}", "profiles": [chart]}
        most = "up to " * bool(result.situations) + people(max(run.people for run in result.runs))
        figure = wording.in_worst_situation(result.situations) or wording.first_figure(result.summary)
        return {"headline": f"Everyone gets out: {most}. {figure}"}

    def _shown(self, design: EvacuationDesign) -> StoreyLayout:
        """By default, the storey with the most changes, or else with the most exits."""
        storeys = self._own(design)
        return storeys[0] if len(storeys) == 1 else max(storeys, key=partial(_interest, design.drawn))

    def _own(self, design: EvacuationDesign) -> list[StoreyLayout]:
        storeys = design.drawn.storeys
        return storeys if self.storey is None else [storeys[self.storeys.index(self.storey)]]

    def storey_shown(self, design: EvacuationDesign) -> str | None:
        return self._shown(design).plan.name

    def alike(self, design: EvacuationDesign) -> list[list[str]]:
        def key(storey: StoreyLayout) -> Hashable:
            name, drawn = storey.plan.name, design.drawn
            situations = (each.storeys[storey.number] for each in (drawn, *design.situations.values()))
            crowds = tuple((each.name, each.count, each.room) for own in situations for each in own.spec.crowd)
            stairs, zones = stairs_on(drawn.building, name, storey.layout), (area for _, area in storey.plan.keep_out)
            return storey.layout, rooms_on(self.study, name), crowds, changed_on(drawn, storey), *stairs, *zones

        groups = grouped(design.drawn.storeys, key) if self.storeys else []
        return [[str(each.plan.name) for each in group] for group in groups]

    def changed_storeys(self, design: EvacuationDesign) -> list[str]:
        return [each.plan.name for each in design.drawn.storeys if each.plan.name and changed_on(design.drawn, each)]

    def storeys_of(self, name: str) -> tuple[str, ...]:
        spec = self.study.spec
        found = [each.storeys for each in spec.stair if each.name == name]
        found += [
            tuple(storeys_of(each, self.storeys)) for kind in BUILT for each in getattr(spec, kind) if each.name == name
        ]
        return found[0] if found else ()

    def section(self, design: EvacuationDesign) -> Section | None:
        return section_of(design.drawn.building, design.drawn.layouts) if self.storeys else None

    def places(self, result: SimulationResult) -> dict[str | None, list[PlaceFigures]]:
        return places_by_situation(result)

    def drawing_plan(self) -> tuple[Plan, str]:
        plan = plan_of(self.study, self.storey)
        return (plan, plan.units) if self.storeys else super().drawing_plan()

    def floors(self, design: EvacuationDesign) -> dict[str, BaseGeometry]:
        return {FLOOR: _floor_of(self._shown(design).layout, design.drawn.building.frame)}

    def marks(self, subject: Subject, size: Size) -> Iterable[Mark]:
        return building_marks(subject, self._shown(subject.design).number, size)

    def level_panels(self, subjects: Sequence[Subject], levels: Sequence[str]) -> tuple[Figure, list[Axes]]:
        return plans.plan_panels(subjects[0].floors[FLOOR], len(subjects), len(levels))

    def draw_level(self, axes: Axes, subject: Subject, level: str) -> PathPatch:
        is_small = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi < _LEAST_LABELLED
        return plans.draw_plan(axes, subject, (level, SYMBOLS, *[ROOMS] * (not (self.storeys and is_small))))

    def draw_thumbnail(self, axes: Axes, subject: Subject) -> None:
        stairs = (mark for mark in subject.marks if (mark.layer, mark.css) == (NAMES, "stair"))
        plans.draw_plan(axes, subject, (PLAN, SYMBOLS), stairs)

    def cad_marks(self, design: EvacuationDesign) -> Iterable[CadMark]:
        storey, frame = self._shown(design), design.drawn.building.frame
        for opening in (*storey.layout.doors, *storey.layout.exits):
            yield CadMark(f"{opening.kind.upper()}S", opening.name, frame.world_shape(opening.shape))
        for column in storey.layout.columns:
            centre = shapely.Point(frame.world([column.x, column.y]))
            yield CadMark("COLUMNS", "" if column.in_grid else column.name, centre, column.radius)
        for wall in storey.spec.wall:
            shape = shapely.LineString(wall.line).buffer(wall.thickness / 2, cap_style="flat", join_style="mitre")
            yield CadMark("WALLS", "", shape)
        yield from (CadMark("OBSTACLES", "", shapely.Polygon(each.outline)) for each in storey.spec.obstacle)
        for stair in stairs_on(design.drawn.building, storey.plan.name, storey.layout):
            yield from stair_cad_marks(stair)

    def connected_floors(self, design: EvacuationDesign) -> list[BaseGeometry]:
        layout, world = self._shown(design).layout, design.drawn.building.frame.world_shape
        ways = [world(each.shape) for each in (*layout.exits, *(end.opening for end in layout.stair_ends))]
        parts = [part for part in polygons_of(world(layout.walkable)) if any(shapely.dwithin(part, ways, 0.003))]
        return sorted(parts, key=lambda part: -part.area)

    def openings(self, design: EvacuationDesign) -> dict[str, Opening]:
        """One that storeys repeat is as on the lowest of them."""
        layouts = [each.layout for each in self._own(design)[::-1]]
        return {each.name: each for layout in layouts for each in (*layout.doors, *layout.exits)}

    def walls(self) -> dict[str, tuple[list[Leg], float | None, Frame]]:
        found = {}
        for floor in EvacuationKind(self.study).building.floors[::-1]:
            things: Iterable[Any] = (*floor.spec.door, *floor.spec.exit)
            pairs: Iterable[Any] = zip(things, (*floor.site.doors, *floor.site.exits), strict=True)
            for each, walls in pairs:
                found[f"{each.name}.position"] = [wall.leg for wall in walls], each.width, floor.frame
        return found

    def shifts(self, before: EvacuationDesign, after: EvacuationDesign) -> dict[str, Shift]:
        frame, former = after.drawn.building.frame, self.openings(before)
        found = {
            name: shift_of(former[name], new, frame) for name, new in self.openings(after).items() if name in former
        }
        for was, now in zip(before.spec.column, after.spec.column, strict=True):
            found[now.name] = Shift.between((was.x, was.y), (now.x, now.y), Frame.identity())
        for old, new in zip(before.spec.stair, after.spec.stair, strict=True):
            if old.present and new.present and old.shift != new.shift:
                middle = shapely.get_coordinates(before.drawn.layouts.stairs[old.name].footprint.centroid)[0]
                start = frame.world(middle)
                found[new.name] = Shift.between(start, start + np.subtract(new.shift, old.shift), Frame.identity())
        return found

    def former_places(self, before: EvacuationDesign, after: EvacuationDesign) -> Iterable[BaseGeometry]:
        old, new = self.openings(before), self.openings(after)
        shapes = [
            was.shape
            for name, was in old.items()
            if name not in new or not was.shape.equals_exact(new[name].shape, 0.01)
        ]
        was, now = self._shown(before).layout, self._shown(after).layout
        gone, changed = sorted(set(was.columns) - set(now.columns)), changed_stairs(after.drawn)
        stairs = [each.footprint.boundary for each in was.stairs if each.name in changed]
        return map(after.drawn.building.frame.world_shape, (*shapes, *shapes_of(gone), *stairs))

    def locations(self, before: EvacuationDesign | None, after: EvacuationDesign) -> dict[str, str]:
        counts = sum((check.grid_counts(each.layout) for each in self._own(after)), Counter[str]())
        found = {name: f"{count} columns" for name, count in counts.items()}
        shifts, dimensions = before and self.shifts(before, after), self.dimensions(after)
        for name in after.drawn.layouts.stairs:
            if shifts and (moved := shifts.get(name)):
                way = wording.direction(moved.ends[1] - moved.ends[0])
                found[name] = f"moves {moved.distance} {way}, to have its {_foot(after, name)}"
            elif before and name not in before.drawn.layouts.stairs:
                found[name] = self.placement(after, name)
        for name, opening in self.openings(after).items():
            shift, (x, y) = shifts.get(name) if shifts else None, after.drawn.building.frame.world(opening.centre)
            verb = "centred at" if shift is None else f"moves {shift.distance}, to" if shift.metres else "stays at"
            place = shift.jambs if shift and shift.jambs else f"{verb} ({x:.2f}, {y:.2f})"
            is_added = before is not None and shift is None
            found[name] = (
                f"{wording.metres(opening.width)} wide, " * is_added
                + place
                + _jamb(dimensions.get(name)) * (verb != "stays at" or bool(shift and shift.jambs))
            )
        return found

    def placement(self, design: EvacuationDesign, name: str) -> str:
        if stair := design.drawn.layouts.stairs.get(name):
            return f"{wording.metres(stair.width)} wide, with its {_foot(design, name)}"
        opening = self.openings(design).get(name)
        if opening is None:
            return super().placement(design, name)
        return f"{wording.metres(opening.width)} wide, with its {self._set_out(design, opening)}"

    def dimensions(self, design: EvacuationDesign) -> dict[str, Points]:
        movable, storeys = design.drawn.building.movable, grouped(self._own(design), lambda each: each.layout)[::-1]
        return {name: ends for own in storeys for name, ends in setting_out_dimensions(own[0], movable).items()}

    def setting_out(self, design: EvacuationDesign, variable: Variable) -> str:
        thing = getattr(design.spec, str(variable.path[0]))[variable.path[1]]
        if not getattr(thing, "present", True):
            return "not present"
        if variable.path[0] == "stair" and variable.path[2] == "shift":
            return f"{wording.metres(thing.shift[variable.path[3]])}; {_foot(design, thing.name)}"
        return self._set_out(design, self.openings(design)[thing.name]) if variable.path[2] == "position" else ""

    def _set_out(self, design: EvacuationDesign, opening: Opening) -> str:
        x, y = design.drawn.building.frame.world(opening.centre)
        return f"centre ({x:.2f}, {y:.2f}){_jamb(self.dimensions(design).get(opening.name))}"


def _interest(scenario: Scenario, storey: StoreyLayout) -> tuple[int, int]:
    return len(changed_on(scenario, storey)), len(storey.layout.exits)


@lru_cache(256)
def _floor_of(layout: Layout, frame: Frame) -> BaseGeometry:
    return frame.world_shape(layout.with_footprints)


def _foot(design: EvacuationDesign, stair: str) -> str:
    x, y = design.drawn.building.frame.world(design.drawn.layouts.stairs[stair].flights[0].foot)
    return f"foot centred at ({x:.2f}, {y:.2f})"


def _jamb(ends: Points | None) -> str:
    return (
        "" if ends is None else f"; jamb {wording.metres(math.dist(*ends))} from ({ends[0, 0]:.2f}, {ends[0, 1]:.2f})"
    )


def _pre_movement(delay: Distribution) -> str:
    if delay == 0:
        return "no pre-movement time"
    name = pre_movement.name_of(delay)
    return f"pre-movement time {distribution(delay, 's')}" + (f" ({name})" if name else "")
