"""A whole search. Under noise it has three stages, each on its own seeds: search, choose, report.

The best of many noisy scores is mostly luck. So the search only nominates, a second set of seeds chooses among
the nominees, and a third, on which nothing was picked, gives the figures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.algorithms.base import Algorithm, Trial
from optimizer.journal import Journal
from optimizer.ledger import Ledger, Objective
from optimizer.outcomes import RAISED, Score, Tried
from optimizer.seeds import Stage, seeds_for
from optimizer.space import Point
from optimizer.statistics import paired_noise
from optimizer.workers import Workers

Progress = Callable[[int, int], None]
"""Is told the evaluations done, and about how many there will be."""

_MOST_IDLE = 2000  # trials in a row that cost nothing, being known or turned down, before a search gives up
_MOST_ERRORS = 200  # from the start with no other outcome, before a search gives up
_CAUTION = 1.0  # standard errors held against a design with few runs when nominating
_UNDERSTUDIES = 2  # runners-up tried if the chosen design breaks a rule on the report's seeds


class Effort(NamedTuple):
    """The evaluations that follow a search, in proportion to it."""

    nominees: int
    choosing_runs: int  # for each nominee in the first round; doubled as they are halved
    report_runs: int

    @classmethod
    def for_budget(cls, budget: int, report_runs: int | None = None) -> "Effort":
        def share(divisor: int, least: int, most: int) -> int:
            return min(max(budget // divisor, least), most)

        return cls(share(50, 4, 16), share(150, 3, 16), report_runs or share(15, 20, 200))

    def cost(self, reported_designs: int) -> int:
        """About how many evaluations choosing and reporting take."""
        choosing = round(self.nominees * self.choosing_runs * (1 + math.log2(self.nominees)) / 2)
        return choosing + self.report_runs * reported_designs


@dataclass
class Findings:
    searched: list[Tried] = field(default_factory=list)  # in the order first tried
    first_tried: dict[Point, int] = field(default_factory=dict)  # the evaluations spent by then
    history: list[tuple[int, float]] = field(default_factory=list)  # evaluations spent, and the leader's score
    best: Tried | None = None  # on the report's seeds under noise; may be infeasible if nothing else was found
    baseline: Tried | None = None  # on the report's seeds
    spent: dict[str, int] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)  # one for each evaluation that raised


def run_search(
    algorithm: Algorithm,
    objective: Objective,
    *,
    seed: int,
    budget: int,
    report_runs: int | None = None,
    workers: Workers,
    journal: Journal | None = None,
    progress: Progress | None = None,
) -> Findings:
    """The algorithm's `start`, if it has one, is the baseline."""
    noisy, start = algorithm.options.noisy, algorithm.options.start
    budget = max(budget, already_searched(journal, seed))
    reported_designs = 2 if start else 1
    total = budget + (Effort.for_budget(budget, report_runs).cost(reported_designs) if noisy else 0)
    ledgers: dict[Stage, Ledger] = {}

    def ledger_for(stage: Stage) -> Ledger:
        before = sum(ledger.spent for ledger in ledgers.values())
        report = progress or (lambda *_: None)
        ledgers[stage] = Ledger(objective, seed, stage, workers, journal, lambda done: report(before + done, total))
        return ledgers[stage]

    searched = ledger_for(Stage.SEARCH)
    history = _search(algorithm, searched, budget)
    findings = Findings(searched.tried(), searched.first_tried, history)
    if noisy:
        effort = Effort.for_budget(searched.spent, report_runs)
        total = searched.spent + effort.cost(reported_designs)
        nominees = _nominate([each for each in findings.searched if each.x != start], effort.nominees)
        ranked = _choose(nominees, ledger_for(Stage.CHOOSE), effort.choosing_runs)
        _report(findings, ranked, start, ledger_for(Stage.REPORT), effort.report_runs)
    else:
        findings.best = min(findings.searched, key=lambda each: each.score)
    findings.spent = {stage.name.lower(): ledger.spent for stage, ledger in ledgers.items()}
    outcomes = (each for ledger in ledgers.values() for runs in ledger.designs.values() for each in runs)
    findings.errors = [outcome.note for outcome in outcomes if outcome.failure == RAISED]
    return findings


def already_searched(journal: Journal | None, seed: int) -> int:
    """The search evaluations in a journal: a smaller budget does not throw them away."""
    if journal is None:
        return 0
    simulated = [key[1] for key, outcome in journal.entries.items() if outcome.simulated]
    search_seeds = set(seeds_for(seed, Stage.SEARCH, len(set(simulated))))
    return sum(each in search_seeds for each in simulated)


def _search(algorithm: Algorithm, ledger: Ledger, budget: int) -> list[tuple[int, float]]:
    history: list[tuple[int, float]] = []
    leader: tuple[int, Score] | None = None
    idle, only_errors = 0, True
    while idle < _MOST_IDLE and (trials := algorithm.ask()):
        before = ledger.spent
        answers = ledger.answer(trials, budget)
        if answers is None:
            break
        # More runs outrank a better score on fewer, so the curve can rise as luck is averaged out.
        entrants = [(-len(each.outcomes), score) for each in answers if (score := each.score).feasible]
        if entrants and (leader is None or min(entrants) < leader):
            leader = min(entrants)
            history.append((ledger.spent, leader[1].objectives[0]))
        idle = 0 if ledger.spent > before else idle + len(trials)
        only_errors = only_errors and all(each.score.failure == RAISED for each in answers)
        if only_errors and ledger.spent >= _MOST_ERRORS:
            break
        algorithm.tell(answers)
    return history


def _nominate(designs: list[Tried], count: int) -> list[Tried]:
    """The most promising, best first. Each is set against the best-known design on the seeds they share."""
    feasible = [each for each in designs if each.score.feasible]
    if not feasible:
        return sorted(designs, key=lambda each: each.score)[:count]
    reference, noise = (
        min(feasible, key=lambda each: (-len(each.outcomes), each.score)),
        paired_noise(feasible),
    )

    def promise(design: Tried) -> float:
        runs = len(design.outcomes)
        lead = design.score.objectives[0] - reference.first(runs).score.objectives[0]
        return lead + _CAUTION * noise / math.sqrt(runs)

    return sorted(feasible, key=promise)[:count]


def _choose(nominees: list[Tried], ledger: Ledger, runs: int) -> list[Tried]:
    """Successive halving. Returns every nominee, best first."""
    racing, dropped = [each for each in nominees if not each.score.failure], list[Tried]()
    while len(racing) > 1:
        ranked = sorted(ledger.answer([Trial(each.x, runs) for each in racing]) or [], key=lambda each: each.score)
        half = (len(ranked) + 1) // 2
        racing, dropped, runs = ranked[:half], ranked[half:] + dropped, 2 * runs
    return racing + dropped or nominees


def _report(findings: Findings, ranked: list[Tried], start: Point | None, ledger: Ledger, runs: int) -> None:
    if start:
        (findings.baseline,) = ledger.answer([Trial(start, runs)]) or []
    for design in ranked[: 1 + _UNDERSTUDIES]:
        (judged,) = [design] if design.score.failure else ledger.answer([Trial(design.x, runs)]) or []
        if findings.best is None or judged.score.feasible:
            findings.best = judged
        if judged.score.feasible:
            return
