"""Errors and warnings, each with the things that it concerns, and the question that a refused drawing asks."""

import json
import re
from collections.abc import Iterable
from typing import Any

from problems.study.findings import ranked

_KINDS = "door|exit|column|wall|obstacle|crowd|stair|room|grid|seating|keep_out"
_NAMED = re.compile(rf"\b({_KINDS})s? '(.+?)'(?: and '(.+?)')?(?=[\s,:;.)]|$)")
_BY_KEY = re.compile(r"(?:: |range, )([^.:\n]+)\.[\w.]+: ")  # as in "main.width: value 3 is outside its range"
_TOPIC = re.compile(r"separate floors|plan\.(units|layers|storey|boundary|window|origin|gaps)")
_OPTIONS = {
    "storey": (re.compile(r"\n  '(.*)'(?:, at [^:]*)?: .*"), lambda found: {"storey": found[1]}),
    "window": (re.compile(r"\n  .* m²: window = (\[.*])"), lambda found: {"window": json.loads(found[1])}),
    "boundary": (re.compile(r"boundary = (\[\[.*?]])"), lambda found: {"boundary": json.loads(found[1])}),
    "units": (
        re.compile(r'as in units = "(\w+)"(?: and scale = (\d+))?, which makes it .* across'),
        lambda found: {"units": found[1], "scale": found[2] and int(found[2])},
    ),
}


def message(text: str) -> dict[str, Any]:
    """`things` are pairs of a kind, which is null if the text does not say it, and a name."""
    things = [[kind, name] for kind, *names in _NAMED.findall(text) for name in names if name]
    return {"text": str(text), "things": things + [[None, name] for name in _BY_KEY.findall(text)]}


def findings(warnings: Iterable[str]) -> list[dict[str, Any]]:
    return [
        message(each) | {"severity": each.severity.name.lower(), "places": each.places, "storeys": each.storeys}
        for each in ranked(dict.fromkeys(warnings))
    ]


def units_in(error: str) -> str | None:
    """Those in which a refused drawing was read, if it got so far."""
    found = re.search(r": read in (\w+), ", error)
    return found[1] if found else None


def question(error: str) -> dict[str, Any]:
    """The key of [plan] that a refusal asks for, and the answers that it lists."""
    found, storey = _TOPIC.search(error), re.search(r"storey '(.*?)', plan", error)
    topic = found and (found[1] or "window")
    options = []
    for key in ("window", "boundary") if topic == "window" else _OPTIONS.keys() & {topic}:
        pattern, keys_of = _OPTIONS[key]
        options += [{"label": each[0].strip(), "keys": keys_of(each)} for each in pattern.finditer(error)]
    return {"topic": topic, "options": options, "storey": storey and storey[1]}
