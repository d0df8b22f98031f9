"""Builds the scenarios of a study in one situation."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

from problems.building.building import Building, prefix_of
from problems.building.checks.storey_warnings import storey_warnings
from problems.evacuation.people.start_areas import Reference, StartAreas
from problems.evacuation.scenario import Scenario
from problems.study import schema
from problems.study.changes import cost_of_changes
from problems.study.errors import StudyError, Unbuildable
from problems.study.study import Study
from simcore.walking.models import MODELS, Orca


class ScenarioBuilder:
    """Builds the scenario of any design in one situation, and holds what those scenarios share."""

    def __init__(self, study: Study, situation: schema.Situation | None = None) -> None:
        for kind in ("exit", "crowd"):
            if not getattr(study.spec, kind):
                raise StudyError(f"has no {kind}; a study file needs at least one [[{kind}]]")
        self.study = study
        self.blocked = frozenset(situation.blocked if situation else ())
        self.building = Building(study)
        self.model = MODELS[study.spec.simulation.model]
        start_areas, name = StartAreas(self.building, self._reference), situation.name if situation else None
        self._scenario = partial(Scenario, study, name, self.building, start_areas, self.model)

    @cached_property
    def baseline(self) -> Scenario:
        spec, building = self.study.spec, self.building
        return self._scenario(spec, building.layouts(spec, self.blocked) if self.blocked else building.baseline)

    def scenario(self, values: Mapping[str, float]) -> Scenario:
        """The scenario with these values. Raises Unbuildable."""
        if not values:
            return self.baseline
        spec = self.building.spec(values)
        return self._scenario(spec, self.building.layouts(spec, self.blocked), cost_of_changes(self.study, values))

    def warnings(self) -> list[str]:
        found = [*self.building.warnings, *storey_warnings(self.building), *filter(None, [self.model.warning])]
        if not isinstance(self.model.law, Orca) and any(
            "determination" in each.model_fields_set for each in self.study.spec.crowd
        ):
            found.append(f"determination does nothing under {self.study.spec.simulation.model}; only orca heeds it")
        try:
            baseline = self.baseline
            found += dict.fromkeys(
                prefix_of(crowd.storey[0] if crowd.storey else None) + warning
                for crowd, start_area in zip(baseline.crowds, baseline.start_areas, strict=True)
                for warning in (start_area.warnings if start_area else ())
            )
        except Unbuildable:
            return found
        usable = set(baseline.floor.network.grid.edges["exit"])
        return [
            *found,
            *baseline.layouts.clear_width_warnings(),
            *dict.fromkeys(
                f"exit '{exit_.name}' is too narrow or too obstructed for anyone to use"
                for index, exit_ in enumerate(baseline.by_storey.exit)
                if exit_.present and index not in usable
            ),
        ]

    def _reference(self) -> Reference:
        """What decides which floor leads to an exit: the baseline with every opening, or else every wall open.

        So blocking a door or leaving it out traps those behind it, and does not take them out of the study.
        """
        found = next(self._references())
        return found.layouts, found.floor, found.bodies

    def _references(self) -> Iterator[Scenario]:
        spec, building = self.study.spec, self.building
        for kinds in (("door", "exit", "stair"), ("door", "exit")):  # two stairs may be alternatives in one place
            try:
                if all(each.present for kind in kinds for each in getattr(spec, kind)):
                    yield self._scenario(spec, building.baseline) if self.blocked else self.baseline
                yield self._scenario(opened := _with_all_present(spec, kinds), building.layouts(opened))
            except Unbuildable:
                continue
        opened = _with_all_present(spec, ("door", "exit"))
        yield self._scenario(opened, building.layouts(opened, all_open=True))


def _with_all_present(spec: schema.Spec, kinds: Sequence[str]) -> schema.Spec:
    present = {kind: tuple(each.model_copy(update={"present": True}) for each in getattr(spec, kind)) for kind in kinds}
    return spec.model_copy(update=present)
