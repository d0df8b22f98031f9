"""A capacity in plain words."""

from crowdhive.reports.sentences.wording import isolated
from crowdhive.results.capacity import CapacityEstimate, CapacityResult


def headline(result: CapacityResult) -> str:
    found, names = result.capacity, isolated(result.of[0])
    if found.low is None and found.limited_by is None:
        return (
            "No load fails, since the study sets no limit on what a head count decides. Add one under [rules], as in "
            "limits = { evacuation_time = { max = 150 } }."
        )
    if found.low is None:
        return f"No load passes: even at {_amount(result, result.points[0].set[result.of[0]])}, {found.reason}."
    if found.limited_by is None:
        start = f"No load fails, up to {_amount(result, found.low)} for {names}, which is as many as fit or were tried."
    else:
        start = f"The capacity for {names} is {_amount(result, found.low)}."
    return f"{start} {_lowest(result)}".strip()


def _lowest(result: CapacityResult) -> str:
    if result.lowest is None:
        return "No other assumption gives less." * bool(result.assumptions)
    found = result.assumptions[result.lowest]
    outcome = "no load passes" if found.low is None else f"it is {_amount(result, found.low)}"
    return f"It is lowest under '{result.lowest}': if {found.meaning}, {outcome}."


def explanation(result: CapacityResult) -> list[str]:
    """What the figure means, what limits it, and where the jam begins."""
    found, state, lines = result.capacity, result.pictured.state, []
    if found.low is not None and found.limited_by is not None:
        above = "Just above it" if found.high is None else f"At {_amount(result, found.high)}"
        lines.append(f"That is the highest load that the runs show to pass. {above}, {found.reason}.")
    if found.low is not None and len(result.loads) > 1:
        values = result.values_at(found.low)
        others = (f"{isolated(each.name)} is {values[each.name]:,g} {each.unit}" for each in result.loads[1:])
        lines.append(f"The other loads keep their proportion to it: {', and '.join(others)}.")
    if found.high is not None and state and state.jam:
        lines.append(f"The jam begins {state.jam_in_words}.")
    return lines


def rows(result: CapacityResult) -> list[tuple[str, ...]]:
    """A table with its head."""
    every = {"as in the study": result.capacity, **result.assumptions}
    return [("Assumption", f"Passes at ({result.unit})", "Fails at", "Limited by")] + [
        (name, *_ends(found), (found.limited_by or "").removeprefix("rules.")) for name, found in every.items()
    ]


def _ends(found: CapacityEstimate) -> list[str]:
    return ["none" if value is None else f"{value:,g}" for value in (found.low, found.high)]


def _amount(result: CapacityResult, value: float) -> str:
    return "1 person" if (value, result.unit) == (1, "people") else f"{value:,g} {result.unit}"
