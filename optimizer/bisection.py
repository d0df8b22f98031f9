"""Bisection on whole numbers, with no bracket given, for a test that holds up to some number."""

import math
from collections.abc import Callable


def last_true(
    test: Callable[[int], bool], start: int, steps: range, within: range, most_tests: float = math.inf
) -> int:
    """The number in `within` for which the test holds, and fails for the next; `within.start - 1` if it never holds.

    It steps out from `start`, doubling the step from the first of `steps` up to their end, and then bisects. After
    `most_tests`, it returns the highest number that passed.
    """
    low, high, step = within.start - 1, within.stop, steps.start
    at = min(max(start, within.start), within.stop - 1)
    while high - low > 1 and (most_tests := most_tests - 1) >= 0:
        low, high = (at, high) if test(at) else (low, at)
        if high == within.stop:
            at = min(low + step, high - 1)
        elif low < within.start:
            at = max(high - step, low + 1)
        else:
            at = (low + high) // 2
        step = min(2 * step, steps.stop)
    return low
