"""A design against the baseline under each assumption, on the report's seeds."""

from collections.abc import Sequence

from crowdhive.operations.assessment import estimates, gains, is_confirmed_by, padded
from crowdhive.results.optimisation import ANY_LOSS, AssumptionResult, SecondOpinion
from crowdhive.results.summary import Summary
from optimizer.evaluation.evaluator import Evaluator
from optimizer.evaluation.workers import Workers
from optimizer.outcomes import Tried
from optimizer.seeds import Stage
from optimizer.space import Point
from optimizer.statistics import Estimate
from problems.assumptions import Assumption, assumption, assumptions_of, second_model
from problems.combined_objective import is_simulated
from problems.kinds import kind_of
from problems.objective import StudyObjective
from problems.study.assumptions import SECOND_MODEL
from problems.study.measures import MEASURES
from problems.study.study import Study

_SIGNIFICANT_LOSS = 0.01  # a share of the baseline, over which a design is worse
_MOST_FURTHER_RUNS = 20  # under an assumption that decides nothing


class AssumptionChecks:
    """Keeps its runs, so that none is made twice."""

    def __init__(self, study: Study, seed: int, workers: Workers) -> None:
        self.assumptions = assumptions_of(study) if is_simulated(study) else []
        self._own, self._seed, self._workers = StudyObjective(study), seed, workers
        self._evaluators: dict[tuple[str, str], Evaluator] = {}

    @property
    def simulations(self) -> int:
        return self._own.cost * sum(each.spent for each in self._evaluators.values())

    def all_of(self, design: Tried, baseline: Tried) -> dict[str, AssumptionResult]:
        return {each.name: self.under(each, design, baseline) for each in self.assumptions}

    def objection(self, design: Tried, baseline: Tried) -> tuple[str, AssumptionResult] | None:
        """The first deciding assumption under which a design does not hold. One with no figures is passed over."""
        for each in (each for each in self.assumptions if each.decides):
            found = self.under(each, design, baseline)
            if not found.holds and (found.is_baseline_feasible or found.is_known):
                return each.name, found
        return None

    def under(self, assumed: Assumption, design: Tried, baseline: Tried) -> AssumptionResult:
        runs, objective = len(design.outcomes), StudyObjective(assumed.study)
        claimed = self._own_gain(design, baseline)
        if assumed.study is not self._own.study:
            runs = runs if assumed.decides else min(runs, _MOST_FURTHER_RUNS)
            baseline, design = self._evaluator(assumed.study).run([baseline.x, design.x], runs)
        before, after = (padded(objective.runs_of(each), runs) for each in (baseline, design))
        gain, was_feasible = gains(before, after), baseline.score.feasible
        is_usable = design.score.feasible or not (was_feasible or design.score.failure)
        is_seen = assumed.name != SECOND_MODEL or bool(baseline.score.failure) or is_confirmed_by(claimed, gain)
        doubtful = doubtful_losses(claimed, gain) if assumed.decides and was_feasible else []
        holds = is_usable and is_seen and not _is_worse(gain) and not doubtful
        limits = [[rule for rule in objective.rules_of(each) if rule.runs] for each in (baseline, design)]
        return AssumptionResult(
            meaning=assumed.meaning,
            decides=assumed.decides,
            baseline=estimates(before),
            recommended=estimates(after),
            gain=gain,
            holds=holds,
            fault=objective.fault_of(design),
            is_baseline_feasible=was_feasible,
            doubtful=doubtful * (not _is_worse(gain)),
            baseline_limits=limits[0],
            limits=limits[1],
        )

    def second_opinion(self, design: Tried, baseline: Tried) -> SecondOpinion | None:
        """Under the second model, whether or not that is an assumption; None if it is switched off."""
        study = self._own.study
        if (model := second_model(study)) is None:
            return None
        second = assumption(study, SECOND_MODEL, decides=True)
        found = self.under(second, design, baseline)
        holds = not found.fault and is_confirmed_by(self._own_gain(design, baseline), found.gain)
        evaluations = self._evaluator(second.study).spent
        figures = found.baseline, found.recommended, found.gain
        return SecondOpinion(model, *figures, holds, found.fault, evaluations, found.is_baseline_feasible)

    def is_own(self, assumed: Assumption) -> bool:
        return assumed.study is self._own.study

    def figures_of(self, designs: Sequence[Point]) -> list[dict[str, Summary]]:
        """For each design, by deciding assumption: the kind's `measures_under_assumptions`, from one run."""
        names, found = kind_of(self._own.study).measures_under_assumptions, [dict[str, Summary]() for _ in designs]
        for assumed in (each for each in self.assumptions if each.decides and names):
            study = assumed.study.with_values({"search.objectives": list(names)})
            for figures, tried in zip(found, self._evaluator(study).run(designs, 1), strict=True):
                figures[assumed.name] = estimates(StudyObjective(study).runs_of(tried))
        return found

    def _own_gain(self, design: Tried, baseline: Tried) -> Summary:
        return gains(padded(self._own.runs_of(baseline), len(design.outcomes)), self._own.runs_of(design))

    def _evaluator(self, study: Study) -> Evaluator:
        if study.simulation_key not in self._evaluators:
            kind_of(study).compile()
            self._evaluators[study.simulation_key] = Evaluator(
                StudyObjective(study), self._seed, Stage.REPORT, self._workers
            )
        return self._evaluators[study.simulation_key]


def doubtful_losses(claimed: Summary, found: Summary) -> list[str]:
    """The simulated objectives with no significant gain claimed, in which the interval found allows a real loss."""
    names = (name for name, gain in claimed.items() if not MEASURES[name].of_layout and (gain.low or 0.0) <= 0)
    return [name for name in names if (found[name].low or 0.0) < -ANY_LOSS]


def _is_worse(gains: Summary) -> bool:
    """In a simulated objective: those of the layout are the same under every assumption."""

    def is_loss(gain: Estimate) -> bool:
        return (gain.mean or 0.0) < (-_SIGNIFICANT_LOSS if (gain.high or 0.0) < 0 else -ANY_LOSS)

    return any(is_loss(gain) for name, gain in gains.items() if not MEASURES[name].of_layout)
