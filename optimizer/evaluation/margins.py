"""What a search sees of a constraint on a share of runs.

Most designs are run once, which shows no share. So one design is run several times, and the spread of its runs gives
a margin by which the mean of every design must hold. Finalists are judged by their true share, with no margin.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from optimizer.chance_constraints import standard_score
from optimizer.outcomes import Outcome

PILOT_RUNS = 16
_CAUTION = 3  # the search aims at this many times fewer broken runs than are allowed, since the spread is a guess


def margins_from(outcomes: Sequence[Outcome]) -> tuple[float, ...]:
    """A margin for each constraint, from runs of one design of which at least one did not fail."""
    usable = [each for each in outcomes if not each.failure]
    spreads = np.std([each.constraints for each in usable], axis=0, ddof=min(len(usable) - 1, 1)).tolist()
    return tuple(
        standard_score(1 - (1 - share) / _CAUTION) * spread if share else 0.0
        for spread, share in zip_longest(spreads, usable[0].shares, fillvalue=0.0)
    )


def with_margins(outcome: Outcome, margins: Sequence[float]) -> Outcome:
    """The outcome with constraints that all hold on the mean."""
    if not (margins and outcome.shares):
        return outcome
    pairs = zip_longest(outcome.constraints, margins[: len(outcome.constraints)], fillvalue=0.0)
    return outcome._replace(constraints=tuple(excess + margin for excess, margin in pairs), shares=())
