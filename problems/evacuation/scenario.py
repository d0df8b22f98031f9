"""A scenario is one design of a building in one situation, ready to run on any seed."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from problems.building.building import Building, Layouts, on_storey
from problems.building.layout import Layout
from problems.building.storeys import one_per_storey
from problems.evacuation.flow.recorder import FlowRecorder
from problems.evacuation.flow.setting import FlowSetting, duration_of, records_for
from problems.evacuation.layout_measures import LayoutMeasures
from problems.evacuation.people.behaviours import Behaviours
from problems.evacuation.people.body_sizes import BodySizes, RouteSets, route_sets_of
from problems.evacuation.people.crowds import StartArea, StoreyCrowd, head_counts, refuse_overfull, standing_points
from problems.evacuation.people.route_choice import RouteChoices, route_choices_of
from problems.evacuation.people.start_areas import StartAreas
from problems.evacuation.people.starting import Starting
from problems.evacuation.places import Located, locate, place_uses
from problems.evacuation.routed_layout import RoutedLayout, routed_layout
from problems.evacuation.run_result import EvacuationRun, evacuation_outcome, people_left, steady_outcome
from problems.evacuation.storey import StoreyLayout
from problems.evacuation.timing import ample_time, time_step_of
from problems.study import schema
from problems.study.measures import MEASURES
from problems.study.study import Study
from simcore.evacuation.behaviours.turnover import Turnover
from simcore.evacuation.run import STALL_TIME, Run, Start, evacuate, sight_of, useful_threads
from simcore.evacuation.stair_log import PlaceSums, make_log
from simcore.geometry.edge_grid import Grid
from simcore.geometry.floor import Floor
from simcore.measures.density import PeakDensity
from simcore.measures.samples import Recorder
from simcore.measures.travel_distance import travel_distance_from
from simcore.walking.models import Model

Sums = tuple[PeakDensity, FlowRecorder | None, PlaceSums | None]


@dataclass(frozen=True, eq=False)
class Scenario:
    """Its routes are built when first needed, and shared by all of its runs.

    Its lists by crowd follow `crowds`, in which a crowd that is on several storeys has an entry for each.
    """

    study: Study  # as it stands in the situation
    situation: str | None
    building: Building
    shared_start_areas: StartAreas
    model: Model
    spec: schema.Spec
    layouts: Layouts
    changes: float = 0.0  # the measure

    @property
    def layout(self) -> Layout:
        """That of the lowest storey."""
        return self.layouts.storeys[0]

    @cached_property
    def storeys(self) -> list[StoreyLayout]:
        each = zip(self.building.floors, self.layouts.specs, self.layouts.storeys, strict=True)
        return [StoreyLayout(number, *own) for number, own in enumerate(each)]

    @property
    def by_storey(self) -> schema.Spec:
        """Its tables, with each crowd and exit on one storey."""
        return self.layouts.by_storey

    @property
    def crowds(self) -> tuple[schema.Crowd, ...]:
        return self.by_storey.crowd

    @cached_property
    def storey_numbers(self) -> list[int]:
        names = self.spec.storey_names
        return [names.index(crowd.storey[0]) if crowd.storey else 0 for crowd in self.crowds]

    def crowds_on(self, storey: int) -> list[StoreyCrowd]:
        return [own for own, number in zip(self._storey_crowds, self.storey_numbers, strict=True) if number == storey]

    @cached_property
    def _storey_crowds(self) -> list[StoreyCrowd]:
        each = zip(self.crowds, self.counts, self.bodies, self.start_areas, self.start_points, strict=True)
        return [StoreyCrowd(*own) for own in each]

    def with_crowds(self, spec: schema.Spec) -> "Scenario":
        """The same with other head counts and inflows. What does not depend on those is shared."""
        other = replace(self, spec=spec, layouts=replace(self.layouts, by_storey=one_per_storey(spec)))
        vars(other).update(route_sets=self.route_sets, _routed=self._routed)
        return other

    @cached_property
    def route_sets(self) -> RouteSets:
        return route_sets_of(
            self.by_storey, frozenset(each.name for own in self.layouts.storeys for each in own.blocked)
        )

    @property
    def bodies(self) -> list[BodySizes]:
        return self.route_sets.bodies

    @cached_property
    def _routed(self) -> RoutedLayout:
        sight = sight_of(self.model, max(bodies.largest for bodies in self.bodies))
        return routed_layout(self.building, self.layouts, self.route_sets.route_classes, self.model, sight)

    @property
    def floor(self) -> Floor:
        return self._routed.floor

    @property
    def walls(self) -> Grid:
        """The edges at which local density stops."""
        return self._routed.walls

    def locate(self, records: np.ndarray) -> Located:
        """Where the simulator's records of people or samples are."""
        return locate(records, self.floor)

    @cached_property
    def route_choices(self) -> RouteChoices | None:
        return route_choices_of(self.by_storey, self.records, self.route_sets, self._routed.choice_networks)

    @cached_property
    def behaviours(self) -> Behaviours:
        return Behaviours(self.by_storey, self.records, self.route_sets, self.route_choices, self.model)

    @cached_property
    def start_areas(self) -> list[StartArea | None]:
        return [
            None if crowd.positions else self.shared_start_areas.of(index, crowd, storey, bodies)
            for index, (crowd, storey, bodies) in enumerate(
                zip(self.crowds, self.storey_numbers, self.bodies, strict=True)
            )
        ]

    @cached_property
    def counts(self) -> list[int]:
        """The people of each crowd in a whole run."""
        counts = head_counts(self.crowds, self.start_areas, self.time_limit if self.spec.has_steady_flow else 0.0)
        if not self.spec.situation:  # else these crowds may never be there together
            floors = [self.layouts.storeys[storey].walkable for storey in self.storey_numbers]
            refuse_overfull(self.crowds, self._records_for(counts), self.bodies, self.start_areas, floors)
        return counts

    @property
    def stated_counts(self) -> list[int]:
        """The `count` that each crowd of `spec` has or amounts to, which is for each storey that it names."""
        totals = dict.fromkeys((crowd.name for crowd in self.spec.crowd), 0)
        for crowd, count in zip(self.crowds, self.counts, strict=True):
            totals[crowd.name] += count
        return [round(totals[crowd.name] / len(crowd.storey or [None])) for crowd in self.spec.crowd]

    @cached_property
    def records(self) -> list[int]:
        return self._records_for(self.counts)

    def _records_for(self, counts: Sequence[int]) -> list[int]:
        area = sum(floor.site.floor.area for floor in self.building.floors) + self.layout_measures.stair_area
        return records_for(self.by_storey, counts, area)

    def occupants(self, crowd: StoreyCrowd) -> int:
        """Those who are inside at once. Those who keep arriving stay a second for each metre."""
        if crowd.crowd.keeps_arriving:
            return math.ceil((crowd.crowd.inflow or 0.0) * (self.travel_distance or 0.0))
        return crowd.count

    @cached_property
    def flow_setting(self) -> FlowSetting | None:
        """None unless a crowd keeps arriving."""
        if not self.spec.has_steady_flow:
            return None
        return FlowSetting(self.by_storey, self.counts, self.storeys, self.floor, self.time_limit)

    @cached_property
    def start_points(self) -> list[np.ndarray | None]:
        points: list[np.ndarray | None] = [None] * len(self.crowds)
        for at, crowd in ((at, crowd) for at, crowd in enumerate(self.crowds) if crowd.positions):
            storey = self.storeys[self.storey_numbers[at]]
            with on_storey(storey.plan.name):
                floor = self.floor.on_storey(storey.number)
                points[at] = standing_points(crowd, self.bodies[at], storey.layout.walkable, floor, storey.plan.frame)
        return points

    @cached_property
    def time_step(self) -> float:
        return time_step_of(self.spec, self.model)

    @cached_property
    def time_limit(self) -> float:
        if self.spec.has_steady_flow:
            return duration_of(self.by_storey, [floor.site.floor for floor in self.building.floors])
        return self.spec.simulation.time_limit or ample_time(self.by_storey, self.counts, self.layouts)

    @cached_property
    def travel_distance(self) -> float | None:
        longest = 0.0
        for storey in range(len(self.storeys)):
            floor = self.floor.on_storey(storey)
            for each in self.crowds_on(storey):
                route = each.bodies.routes[-1]
                if each.points is not None:
                    longest = max(longest, float(floor.distances_to_exit(route, each.points).max()))
                elif each.start_area is not None and (each.count or self.spec.situation):
                    longest = max(longest, travel_distance_from(floor, route, each.start_area.centres))
        return longest if longest < math.inf else None

    @cached_property
    def layout_measures(self) -> LayoutMeasures:
        return LayoutMeasures(self.spec, self.layouts, self.storeys, self.changes)

    def measure(self, name: str) -> Any:
        """One that is known without simulating."""
        return self.travel_distance if name == "travel_distance" else getattr(self.layout_measures, name)

    def people(self, seed: int) -> np.ndarray:
        """PERSON records, crowd after crowd, standing where they start."""
        return self.starting.drawn([seed]).people[0]

    @cached_property
    def starting(self) -> Starting:
        crowds, areas = self._storey_crowds, self.shared_start_areas
        return Starting(crowds, self.records, self.storey_numbers, self.floor, self.model, areas)

    def run(
        self, seed: int, measures: Collection[str], recorders: Sequence[Recorder] = (), threads: int = 1
    ) -> EvacuationRun:
        """Simulate once, working out only `measures`."""
        return self.run_each([seed], measures, recorders, threads)[0]

    def run_each(
        self, seeds: Sequence[int], measures: Collection[str], recorders: Sequence[Recorder] = (), threads: int = 1
    ) -> list[EvacuationRun]:
        """The same as `run` on each seed, and quicker for a small crowd."""
        threads = useful_threads(sum(self.records), threads)
        has_peaks = "peak_density" in measures or "crowd_pressure" in measures
        starts = [
            self._start(*own, recorders, has_peaks, threads) for own in zip(*self.starting.drawn(seeds), strict=True)
        ]
        runs = evacuate(
            self.route_choices.floor if self.route_choices else self.floor,
            [start for start, _ in starts],
            self.model,
            dt=self.time_step,
            time_limit=self.time_limit,
            stall_time=self.time_limit if self.flow_setting else STALL_TIME,
            tally_motion="discomfort" in measures or "efficiency" in measures,
            threads=threads,
        )
        return [self._result(seed, run, own[1], measures) for seed, run, own in zip(seeds, runs, starts, strict=True)]

    def _start(
        self,
        people: np.ndarray,
        streams: np.ndarray,
        users: np.ndarray,
        recorders: Sequence[Recorder],
        has_peaks: bool,
        threads: int,
    ) -> tuple[Start, Sums]:
        setting, storeys = self.flow_setting, len(self.spec.storey)
        since, turnover, flow = setting.warm_up if setting else 0, None, None
        peak = PeakDensity(self.walls if has_peaks else None, threads)
        places = PlaceSums(make_log(users, storeys + len(self.spec.stair)), storeys, since) if storeys else None
        own = [*recorders, *[Recorder(1, peak.record, since)] * has_peaks]
        if setting:
            flow = FlowRecorder(setting, turnover := Turnover(setting.edges, len(self.by_storey.exit), places))
            own.append(Recorder(1, flow.record))
        start = self.behaviours.start(people, streams, self.starting.regions, turnover)
        start = start._replace(recorders=own, meter_lines=self._routed.meter_lines)
        return start._replace(stair_log=places.log) if places else start, (peak, flow, places)

    def _result(self, seed: int, run: Run, sums: Sums, measures: Collection[str]) -> EvacuationRun:
        (peak, flow, places), exits = sums, [exit_.name for exit_ in self.by_storey.exit]
        outcome = steady_outcome(run, flow, exits) if flow else evacuation_outcome(run, exits, measures)
        values = outcome.pop("measures") | {"peak_density": peak.peak_density, "crowd_pressure": peak.peak_pressure}
        if places:
            places.collect(slice(None))
            outcome["by_storey"], outcome["by_stair"] = place_uses(
                self.building, places, self.locate(run.left), bool(flow)
            )
        left = outcome.pop("left")
        return EvacuationRun(
            seed=seed,
            measures={name: self.measure(name) if MEASURES[name].of_layout else values[name] for name in measures},
            duration=run.duration,
            agent_steps=run.agent_steps,
            left=people_left(left, self.floor, self.building, self.crowds, self.records) if len(left) else (),
            situation=self.situation,
            **outcome,
        )
