"""A comparison of options in plain words, for the terminal and the report alike."""

from collections.abc import Iterable, Iterator, Sequence

from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.wording import in_prose, isolated
from crowdhive.results.options import BETTER, UNCLEAR, WORSE, AssumedOption, Lead, OptionsResult

OWN = "own settings"


def headline(result: OptionsResult) -> str:
    parts = [_verdict(result), _under_assumptions(result), _lapses(result)]
    parts += ["The options differ in more than their layouts: see the warnings."] * bool(result.differences)
    return " ".join(filter(None, parts))


def _verdict(result: OptionsResult) -> str:
    name = result.objectives[0]
    if result.leader is None:
        return f"No option can be ranked: in each, {in_prose(name)} has no value in some runs."
    leader = result.named(result.leader)
    start = "" if leader.feasible else "No option is feasible. "
    rivals = [each for each in result.leads if result.named(each.over).feasible == leader.feasible]
    if result.best is None:
        tied = [each.over for each in result.leads if each.standing != BETTER]
        return f"{start}No clear difference in {in_prose(name)} was found between {_listed([leader.name, *tied])}."
    if not rivals:
        return f"{_quoted(leader.name)} is best, as the only option that is feasible."
    among = " of the feasible options" * (len(rivals) < len(result.leads))
    nearest = min(rivals, key=lambda each: (each.gain[name].mean is None, each.gain[name].mean or 0.0))
    gain = nearest.gain[name]
    by = "" if gain.mean is None else f": it gains {wording.percent(gain)} over {_quoted(nearest.over)}"
    by += ", the next best" * bool(by and len(rivals) > 1)
    return f"{start}{_quoted(leader.name)} is best{among} in {in_prose(name)}{by}."


def _under_assumptions(result: OptionsResult) -> str:
    if result.best is None:
        return ""
    if result.holds is None:
        return "No other assumption was tried."
    if result.holds:
        return "That holds under every assumption."
    by_standing: dict[str, list[str]] = {}
    for key, leads in result.assumed_leads.items():
        if any(each.standing != BETTER for each in leads):
            by_standing.setdefault(_exception(leads), []).append(key)
    parts = (f"under {_listed(keys)}, {text}" for text, keys in by_standing.items())
    return f"That does not hold under every assumption: {'; '.join(parts)}."


def _lapses(result: OptionsResult) -> str:
    """The assumptions under which options that are otherwise feasible are not."""
    feasible, by_options = [each for each in result.options if each.feasible], dict[str, list[str]]()
    for key in result.assumptions:
        if failing := [each.name for each in feasible if each.assumptions[key].fault]:
            is_all = all(each.assumptions[key].fault for each in result.options)
            verb = "is" if len(failing) == 1 else "are"
            by_options.setdefault("no option is" if is_all else f"{_listed(failing)} {verb} not", []).append(key)
    return " ".join(f"Under {_listed(keys)}, {who} feasible." for who, keys in by_options.items())


def _exception(leads: Sequence[Lead]) -> str:
    if ahead := [each.over for each in leads if each.standing == WORSE]:
        return f"{_listed(ahead)} {'is' if len(ahead) == 1 else 'are'} better"
    return f"it is not clearly better than {_listed(each.over for each in leads if each.standing == UNCLEAR)}"


def remarks(result: OptionsResult) -> Iterator[str]:
    """What the headline leaves out: the best one's costs, each one's worst situation, and faults."""
    for name in result.objectives[1:] if result.best else ():
        if ahead := [each.over for each in result.leads if wording.sign_of(each.gain[name]) < 0]:
            yield f"In {in_prose(name)}, {_quoted(str(result.best))} is worse than {_listed(ahead)}."
    for option in result.options:
        if worst := wording.in_worst_situation(option.situations):
            yield f"{_quoted(option.name)}: {worst}"
        if option.fault:
            yield f"{_quoted(option.name)} is not feasible: {option.fault}."


def basis(result: OptionsResult) -> str:
    text = (
        f"Means of {result.runs:,} runs with the same crowds, with 95 % intervals. A gain is over "
        f"{_quoted(result.options[0].name)}, run by run, and is positive when better."
    )
    if combines := sorted({each.study.spec.search.combine for each in result.options if each.situations}):
        text += f" Each run is the {' or '.join(combines)} of the situations."
        text += wording.never_averaged(result.options[0].summary, combines[0])
    return text


def by_assumption(result: OptionsResult) -> dict[str, list[AssumedOption]]:
    """Each option's figures under its own settings, and then under each assumption."""
    assumed = {key: [each.assumptions[key] for each in result.options] for key in result.assumptions}
    return {OWN: list(result.options), **assumed}


def figure(option: AssumedOption, name: str) -> str:
    return wording.measured(option.summary[name], name) + ", not feasible" * bool(option.fault)


def _listed(names: Iterable[str]) -> str:
    *others, last = map(_quoted, names)
    return f"{', '.join(others)} and {last}" if others else last


def _quoted(name: str) -> str:
    """A file may well be called 'best'."""
    return f"'{isolated(name)}'"
