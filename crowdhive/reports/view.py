"""The protocol of a view: how one kind of study is drawn and described."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from crowdhive.reports.plotting.charts import Chart
from crowdhive.reports.plotting.marks import CadMark, Mark, Section, Shift, Size
from crowdhive.reports.plotting.scales import Scale, scale_of
from crowdhive.reports.sentences.storey_wording import captioned
from crowdhive.reports.sentences.tables import Table
from crowdhive.results.optimisation import OptimisationResult
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.sweep import SweepResult
from problems.building.frame import Frame, Points
from problems.building.openings.opening import Opening
from problems.building.openings.stretch import Leg
from problems.core.design import Design
from problems.core.recording import FLOOR, LevelRecording, PlaceFigures, Recording
from problems.study.schema.plan import Plan
from problems.study.study import Study
from problems.study.variables import Variable

Built = TypeVar("Built", bound=Design)


class Subject(NamedTuple):
    """A design as a report shows it. Of a building with storeys, its plan is that of `storey`."""

    view: "View[Any]"
    caption: str
    design: Any  # None if it cannot be built
    recording: Recording | None = None
    colour: str = ""  # in charts; by default by whether it is the baseline

    @property
    def storey(self) -> str | None:
        return self.view.storey_shown(self.design) if self.design else None

    def on(self, storey: str | None) -> "Subject":
        """The same on another storey, if it has one of that name."""
        return self._replace(view=self.view.on(storey)) if storey in self.view.storeys else self

    def alike(self) -> list[tuple[list[str], "Subject"]]:
        """Each different plan, with the storeys that have it. A plan of one floor has none."""
        return [(names, self.on(names[0])) for names in self.view.alike(self.design)] or [([], self)]

    @property
    def levels(self) -> dict[str, LevelRecording]:
        if self.recording and (maps := self.recording.storey_maps):
            return {FLOOR: replace(self.recording.levels[FLOOR], maps=maps[str(self.storey)])}
        return self.recording.levels if self.recording else {}

    @property
    def floors(self) -> dict[str, BaseGeometry]:
        return self.view.floors(self.design) if self.design else {}

    @property
    def marks(self) -> list[Mark]:
        return self.view.marks_of(self)

    def caption_on(self, level: str) -> str:
        if len(self.view.levels) == 1:
            return self.caption
        return (
            f"{level.capitalize()}: {self.caption.lower().removesuffix(', recommended')}"
            if self.caption
            else f"The {level}"
        )

    def caption_with(self, storeys: Sequence[str]) -> str:
        return captioned(self.caption, storeys, self.view.storeys)


class Answer(NamedTuple):
    """What a search's report says before all else, where its kind has a question of its own."""

    sentences: Sequence[str] = ()
    note: str = ""
    chart: Chart | None = None
    table: Table | None = None
    table_note: str = ""


class View(ABC, Generic[Built]):
    notes: ClassVar[str]  # the template that holds this kind's explanatory texts
    simulation_template = "simulate.html"
    run_columns: tuple[str, ...] = ("ending",)  # the text columns of the table of runs, before the measures

    def __init__(self, study: Study) -> None:
        self.study = study
        self._marks: dict[tuple[int, str | None, bool, str | None], tuple[Built, list[Mark]]] = {}

    @abstractmethod
    def check_figure(self, inspection: Any) -> Figure: ...

    @abstractmethod
    def check_summary(self, inspection: Any) -> list[str]: ...

    @abstractmethod
    def method_rows(self, design: Built) -> Iterator[tuple[str, str]]:
        """Who was simulated and by which model, for the end of a page."""

    @abstractmethod
    def plan_figure(self, subjects: Sequence[Subject], moves: Sequence[Mark]) -> Figure:
        """The designs side by side, with the moves drawn on the last."""

    @abstractmethod
    def simulation_facts(self, result: SimulationResult, design: Built) -> dict[str, Any]:
        """The headline, and whatever else its template needs beyond the shared facts."""

    def search_answer(self, result: OptimisationResult) -> Answer:
        return Answer()

    def simulation_figures(self, result: SimulationResult, design: Built) -> dict[str, Figure]:
        return {}

    def animation(self, result: SimulationResult, design: Built) -> bytes | None:
        """A GIF of its own, in place of that of people walking."""
        return None

    def sweep_figure(self, result: SweepResult) -> Figure | None:
        """A figure of its own, in place of the plain curves."""
        return None

    def sweep_charts(self, result: SweepResult, plain: list[Chart]) -> list[Chart]:
        """The plain curves of a sweep's page, with any charts of its own."""
        return plain

    # The rest is for the kinds in which people walk on a floor.
    levels: tuple[str, ...] = (FLOOR,)  # the lowest first
    density_title = "Highest density reached"

    def floors(self, design: Built) -> dict[str, BaseGeometry]:
        """By level, in the plan's metres."""
        return {}

    def marks(self, subject: Subject, size: Size) -> Iterable[Mark]:
        """What a page draws on the floor."""
        return ()

    def marks_of(self, subject: Subject) -> list[Mark]:
        """The same, worked out once for all the plans of a report."""
        situation = subject.recording.situation if subject.recording else None
        key = id(subject.design), situation, subject.recording is None, subject.storey
        if key not in self._marks:  # the design is kept too, so that its id stays its own
            self._marks[key] = subject.design, list(self.marks(subject, Size.of(subject.floors)))
        return self._marks[key][1]

    def level_panels(self, subjects: Sequence[Subject], levels: Sequence[str]) -> tuple[Figure, list[Axes]]:
        """A panel for each design on each level, level by level."""
        raise NotImplementedError

    def draw_level(self, axes: Axes, subject: Subject, level: str) -> PathPatch:
        """Draw a level's plan under a map. Returns the floor's patch, to clip the map by."""
        raise NotImplementedError

    def draw_thumbnail(self, axes: Axes, subject: Subject) -> None:
        self.draw_level(axes, subject._replace(recording=None), self.levels[0])

    def drawing_plan(self) -> tuple[Plan, str]:
        """The table of the drawing that a DXF is to lie over, and that drawing's units."""
        return self.study.spec.plan, self.study.plan_units

    def cad_marks(self, design: Built) -> Iterable[CadMark]:
        return ()

    def connected_floors(self, design: Built) -> list[BaseGeometry]:
        """The parts of the floor that people use, the main one first."""
        return []

    def openings(self, design: Built) -> dict[str, Opening]:
        """The doors and exits that may slide along a wall, by name."""
        return {}

    def walls(self) -> dict[str, tuple[list[Leg], float | None, Frame]]:
        """By the name of each opening's position: its stretch of wall, its width, and their frame."""
        return {}

    def shifts(self, before: Built, after: Built) -> dict[str, Shift]:
        """By name: how each thing that has a place moves."""
        return {}

    def former_places(self, before: Built, after: Built) -> Iterable[BaseGeometry]:
        return ()

    def locations(self, before: Built | None, after: Built) -> dict[str, str]:
        """By the name of a thing: where it ends up, in words."""
        return {}

    def placement(self, design: Built, name: str) -> str:
        """The size and place of a thing that a design adds."""
        column = next(each for each in design.spec.column if each.name == name)
        return f"of radius {column.radius:.2f} m, at ({column.x:.2f}, {column.y:.2f})"

    def dimensions(self, design: Built) -> dict[str, Points]:
        """By name: the ends of the setting-out dimension of each thing that may change."""
        return {}

    def setting_out(self, design: Built, variable: Variable) -> str:
        """A variable's position as setting-out dimensions; empty if its value is enough."""
        return ""

    # The rest is for a building with storeys.
    storeys: Sequence[str] = ()  # upward
    storey: str | None = None  # that this view is of; None for all of them

    def on(self, storey: str | None) -> Self:
        """The view of one storey, which knows only the things that are there."""
        view = copy.copy(self)
        view.storey = storey
        return view

    def storey_shown(self, design: Built) -> str | None:
        """That of its plans: the view's own, or else the one to look at first."""
        return None

    def alike(self, design: Built) -> list[list[str]]:
        """The storeys in groups whose plans are the same."""
        return []

    def changed_storeys(self, design: Built) -> list[str]:
        """Those on which it differs from the baseline."""
        return []

    def storeys_of(self, name: str) -> tuple[str, ...]:
        """Those that a thing is on."""
        return ()

    def section(self, design: Built) -> Section | None:
        return None

    def places(self, result: SimulationResult) -> dict[str | None, list[PlaceFigures]]:
        """By situation: the figures of each storey and stair."""
        return {}


def shared_scales(subjects: Sequence[Subject]) -> dict[str, Scale]:
    """One colour scale for each kind of map, over all these designs."""
    recordings = [each.recording for each in subjects if each.recording]
    maps = [
        own
        for each in recordings
        for own in each.storey_maps.values() or (level.maps for level in each.levels.values())
    ]
    return {kind: scale_of(kind, [own[kind] for own in maps]) for kind in (maps[0] if maps else ())}
