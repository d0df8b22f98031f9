"""The runs of one version of the study, on the seeds of `simulate`, and the figures that they give."""

import time
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from crowdhive.editor.page_data import maps, messages
from crowdhive.editor.page_data.shapes import rings
from crowdhive.operations.arguments import DEFAULT_SEED
from crowdhive.operations.assessment import assess
from crowdhive.reports.sentences.client_wording import for_client
from crowdhive.results.summary import worst_situation
from optimizer.seeds import Stage, seeds_for
from optimizer.statistics import estimate, paired_gain
from problems.core.design import RunOptions, RunResult
from problems.core.recording import Recording
from problems.core.rule_results import RuleResult, broken_rules
from problems.kinds import design_of, kind_of
from problems.study.measures import CAPACITY, CHANGES, MEASURES
from problems.study.study import Study
from simcore.measures.samples import Recorder


def seed_of(run: int) -> int:
    return seeds_for(DEFAULT_SEED, Stage.ASSESS, run + 1)[run]


class VersionRuns:
    """Raises StudyError if the study cannot be simulated."""

    def __init__(self, study: Study) -> None:
        self.study, self.design, self._kind = study, design_of(study), kind_of(study)
        self.people = max(self.design.head_counts)
        self.is_simulated = self._kind.window is None  # a Tawaf's run takes minutes
        spec = study.spec
        main = ["time_in_system" if spec.has_steady_flow else "evacuation_time"] * self.is_simulated
        names = dict.fromkeys([*main, *spec.search.objectives, *self.design.limited_measures])
        self.names = [
            name
            for name in names
            if name not in (CAPACITY, CHANGES) and (self.is_simulated or MEASURES[name].of_layout)
        ]
        self.runs, self.recordings, self.seconds = list[Sequence[RunResult]](), list[Recording](), 0.0

    def run(self, check: Callable[[], None]) -> None:
        """One more. `check` is called now and then, and ends it by raising."""
        began, options = time.thread_time(), RunOptions(trajectories=Recorder(1, lambda _: check()))
        self.runs.append(self.design.run(seed_of(len(self.runs)), self.names, options))
        self.seconds += (time.thread_time() - began) * (len(self.runs) > 1)  # the first may have compiled

    def record(self) -> None:
        """One more run for the maps, in the situation that was worst when they were begun."""
        situations = assess(self.design, self.runs, self.names).situations
        worst = self.recordings[0].situation if self.recordings else worst_situation(situations, self.names[0])
        if recording := self.design.record([seed_of(len(self.recordings))], worst, False):
            self.recordings.append(recording)

    def values(self, name: str) -> list[float | None]:
        return [self.design.combined(name, runs) for runs in self.runs or [()]]

    def measures(self, saved: "VersionRuns | None") -> dict[str, Any]:
        every = [run for runs in self.runs for run in runs]
        worst = max(every, key=lambda run: run.failure()[0] if run.left_behind() else -1, default=None)
        failed = [runs for runs in self.runs if any(run.left_behind() for run in runs)]
        return {
            "runs": len(self.runs),
            "people": self.people,
            "fewestPeople": min(self.design.head_counts),  # of any situation
            "savedPeople": saved and saved.people,
            "combine": self.study.spec.search.combine if self.study.spec.situation else None,
            "measures": [self._measure(name, saved) for name in self.names],
            "left": (worst and failed and {"text": worst.left_behind(), "runs": len(failed)} | _left(worst)) or None,
        }

    def _measure(self, name: str, saved: "VersionRuns | None") -> dict[str, Any]:
        measure, values = MEASURES[name], self.values(name)
        found = {"name": name, "label": measure.label, "unit": measure.unit, "isExact": measure.of_layout}
        found |= {"isMaximised": measure.maximised, "estimate": estimate(values).to_dict()}
        if saved is None or name not in saved.names or bool(saved.runs) != bool(self.runs):
            return found
        pairs = list(zip(saved.values(name), values, strict=False))
        before, after = zip(*pairs, strict=True)
        change = estimate([None if old is None or new is None else new - old for old, new in pairs])
        gain = paired_gain(before, after, maximised=measure.maximised)
        return found | {"change": change.to_dict(), "gain": gain.mean, "saved": estimate(before).mean}

    def rules_and_warnings(self) -> dict[str, Any]:
        """The rules, and what else a command would warn of."""
        found = assess(self.design, self.runs, self.names if self.runs else [])
        rules = [each for each in found.rules if not each.holds or each.caveat]
        repeated = set(broken_rules(found.rules))
        made = [run for runs in self.runs for run in runs]
        of_runs = self.design.run_warnings(made) if made else []  # such as a clog, which qualifies the figure
        broken = [messages.message(each.sentence) | {"text": _in_words(each), "holds": each.holds} for each in rules]
        broken += [{"text": each, "things": [], "holds": True} for each in of_runs]
        return {
            "rules": len(found.rules),
            "broken": broken,
            "findings": messages.findings(each for each in self._inspection.warnings if each not in repeated),
            "situations": {name: own[self.names[0]].mean for name, own in found.situations.items() if own},
            "sealed": self._sealed,
            "map": maps.described(self.recordings) if self.recordings else None,
        }

    @cached_property
    def _inspection(self) -> Any:
        return self._kind.inspect()

    @cached_property
    def _sealed(self) -> list[Any]:
        """By storey: the floor that leads to no exit."""
        return [rings(each.plan.frame.world_shape(each.sealed)) for each in getattr(self._inspection, "storeys", ())]


def _in_words(rule: RuleResult) -> str:
    if rule.rule.startswith("rules.keep_out"):
        return f"{rule.detail} reaches into the keep-out {rule.rule.partition(' ')[2]}"
    return for_client(rule.caveat or rule.sentence)


def _left(run: RunResult) -> dict[str, Any]:
    found = run.to_dict()
    return {"people": found["left"], "situation": found.get("situation")}
