"""A result's sentences as a client is to read them: with no keys of the study file, seeds or names of models.

The terminal, the JSON and the method section keep them as they are. Many come from a saved result, so they are
reworded here, and not where they are made.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from crowdhive.reports.sentences.wording import axis
from problems.study.assumptions import SECOND_MODEL
from problems.study.findings import Finding, Severity, ranked
from problems.study.study import Study
from simcore.walking.models import MODELS

_ASSUMPTIONS = {
    "as in the study": "as in the study",
    "own settings": "as in the study",
    "adaptive": "routing round visible queues",
    "shortest": "shortest-way routing",
    "quickest": "quickest-way routing",
    SECOND_MODEL: "a second walking model",
    "curtis": "Curtis's pilgrims",
    "dridi": "Dridi's pilgrims",
    "design-code": "design-code door flows",
    "short-pre-movement": "a short pre-movement time",
    "pre-movement": "an office's pre-movement time",
}
_SECTIONS = "search|simulation|plan|rules|tawaf|wave"
_MODEL = "|".join(map(re.escape, MODELS))
_QUOTED = "'(?:{})'".format("|".join(map(re.escape, [*_ASSUMPTIONS, *MODELS])))
_TO_SENTENCE_END = r"(?:[^.]|\.(?=\S))*"
_REMEDY = rf"(?:(?:raise|lower|set|add|give|use) (?:an? )?(?:(?:{_SECTIONS})\.|\[)|(?:add )?--|in_runs )"
_DRAWING = re.compile(r"(?i)\.(dxf|dwg|ifc|ifczip|geojson|json|zip|imdf): ")


def assumption(name: str) -> str:
    """As the head of a row."""
    text = _ASSUMPTIONS.get(name, f"walking model {name}" if name in MODELS else name)
    return text[:1].upper() + text[1:]


def _assumptions(found: re.Match[str]) -> str:
    return re.sub(_QUOTED, lambda each: _ASSUMPTIONS.get(each[0][1:-1], "another walking model"), found[0])


def _rule(found: re.Match[str]) -> str:
    return f"the {'limit' if found[1] else 'rule'} on {rule(found[2])}"


def rule(key: str) -> str:
    """As in 'least clear width'."""
    words = key.removeprefix("rules.").removeprefix("limits.").replace("_", " ")
    return re.sub(r"^(min|max) ", lambda found: "least " if found[1] == "min" else "largest ", words)


_REWORDED: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"\.? Unless [^.,]*, {_REMEDY}{_TO_SENTENCE_END}", ""),
    (rf"[:;,] (?:so |to \w+ {_TO_SENTENCE_END}?, )?{_REMEDY}{_TO_SENTENCE_END}", ""),
    (rf" (?:Add one under \[|To \w+ {_TO_SENTENCE_END}?, set ){_TO_SENTENCE_END}\.?", ""),
    (r"on seed \d+", "in one run"),
    (rf"a second model, (?:{_MODEL}),", "a second walking model,"),
    (rf"in the model (?:{_MODEL})", "in another walking model"),
    (rf"The assumption {_QUOTED}", "One assumption"),
    (rf"(?<=[Uu]nder ){_QUOTED}(?:(?:, {_QUOTED})* and {_QUOTED})?", _assumptions),
    (r"\b(?:rules\.(?=[a-z])|(?=limits\.[a-z]))(limits\.)?(\w+)", _rule),
]  # fmt: skip


def for_client(text: str, numbers: Iterable[str] = ()) -> str:
    """`numbers` are the dotted names that it may hold, such as 'main.width'."""
    for pattern, replacement in _REWORDED:
        text = re.sub(pattern, replacement, text)
    for name in sorted(numbers, key=len, reverse=True):
        if name.endswith((".count", ".inflow")):
            text = text.replace(f"for {name}", f"for {name.partition('.')[0]}")
        text = text.replace(f"at {name} = ", f"where {name} = ").replace(f"At {name} = ", f"Where {name} = ")
        text = text.replace(f"{name} = ", f"the {number(name)} is ").replace(name, f"the {number(name)}")
    return text


def number(name: str) -> str:
    """As in 'width of main'."""
    thing, _, key = name.partition(".")
    key = {"count": "head count", "present": "presence"}.get(key, key.replace("_", " ").replace(".", " "))
    return key if re.fullmatch(_SECTIONS, thing) else f"{key} of {thing}" if key else thing


def axis_label(study: Study, name: str) -> str:
    """A number with its unit."""
    text = axis(study, name).replace(name, number(name), 1)
    return text[:1].upper() + text[1:]


class Warnings(NamedTuple):
    shown: list[str]  # after the first screen
    notes: list[str]  # for the method section: how a drawing was read, what was assumed, and remedies in full
    has_doubts: bool  # of how a drawing was read

    @classmethod
    def of(cls, warnings: Sequence[str], numbers: Sequence[str] = ()) -> "Warnings":
        every = ranked(warnings)
        main = [each for each in every if each.severity != Severity.GUESS and not _DRAWING.search(each)]
        shown = [for_client(each, numbers) for each in main]
        # Folders of release 0.4.0 do not say how serious a warning is.
        has_doubts = any(
            isinstance(each, Finding) and each.severity != Severity.GUESS and each not in main for each in warnings
        )
        return cls(shown, [each for each in every if each not in shown], has_doubts)
