"""Storeys and stairs in words and tables, for the terminal, a page and CSV alike."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from crowdhive.output.names import STOREYS
from crowdhive.reports.sentences import wording
from crowdhive.reports.sentences.tables import Cell, Table, summary_columns, to_csv
from optimizer.statistics import Estimate
from problems.core.recording import PlaceFigures

Places = Mapping[str, Sequence[PlaceFigures]]
"""By the caption of a design or a situation."""

_HEADS = {"people": "People", "cleared": "Cleared (s)", "flow": "Flow (persons/s)", "longest_wait": "Longest wait (s)"}
_HEADS |= {"last_left": "Last through (s)"}
_SHORT = 3  # letters of a name that does not say that it is a storey's


def storeys(names: Sequence[str], every: Sequence[str] = ()) -> str:
    """As in 'ground and first', or 'storeys 1 to 10'. `every` are the building's, upward."""
    order, parts = list(every or names), []
    for _, pairs in groupby(enumerate(sorted(names, key=order.index)), lambda each: order.index(each[1]) - each[0]):
        run = [wording.isolated(name) for _, name in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    lead = f"storey{'s' * (len(names) > 1)} " * (0 < max(map(len, names), default=0) <= _SHORT)
    return lead + " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def captioned(caption: str, names: Sequence[str], every: Sequence[str] = ()) -> str:
    if not names:
        return caption
    text = storeys(names, every)
    return f"{caption}: {text}" if caption else text[:1].upper() + text[1:]


def _cell(place: PlaceFigures, key: str) -> Cell:
    found, runs = getattr(place, key), place.people.runs
    if key in ("cleared", "last_left") and place.uncleared:
        return Cell(f"not cleared in {place.uncleared} of {runs} runs" if runs > 1 else "not cleared", css="broken")
    if found.mean is None:
        return Cell("too few to say" if key == "flow" and place.people.mean else "-", css="faint")
    some = f", in {found.runs} of {runs} runs" * (found.runs < runs)
    return Cell(wording.figure(found) + some, found.mean, "number")


def _columns(places: Sequence[PlaceFigures]) -> list[str]:
    """Nothing clears where people keep arriving, and the last through a place is often the one who clears it."""
    is_known = {
        "cleared": any(each.cleared.mean or each.uncleared for each in places),
        "last_left": any(each.last_left.mean != each.cleared.mean for each in places),
    }
    return [key for key in _HEADS if is_known.get(key, True)]


def place_tables(places: Places, what: str) -> list[Table]:
    """One of the storeys and one of the stairs. `what` heads the captions, if there are several."""
    tables, has_captions = [], len(places) > 1
    for kind in ("storey", "stair"):
        own = [(caption, each) for caption, found in places.items() for each in found if each.kind == kind]
        order = {name: at for at, name in enumerate(dict.fromkeys(each.name for _, each in own))}
        keys = _columns([each for _, each in own])
        rows: list[list[Cell | str]] = [
            [each.name, *[caption] * has_captions, *(_cell(each, key) for key in keys)]
            for caption, each in sorted(own, key=lambda pair: order[pair[1].name])
        ]
        head = [kind.capitalize(), *[what] * has_captions, *(_HEADS[key] for key in keys)]
        tables += [Table(head, rows, 1 + has_captions)] * bool(rows)
    return tables


def place_lines(places: Places, what: str) -> Iterator[str]:
    """The same for the terminal."""
    for table in place_tables(places, what):
        rows = [[each if isinstance(each, str) else each.text for each in row] for row in table.rows]
        yield from wording.aligned([table.head, *rows])


def places_csv(places: Mapping[tuple[str, str | None], Sequence[PlaceFigures]]) -> Iterator[tuple[str, bytes]]:
    """The file's name and content, if there are storeys. `places` are by design and situation."""
    rows: list[list[Any]] = []
    for (design, situation), own in places.items():
        for each in own:
            figures: list[Estimate] = [getattr(each, key) for key in _HEADS]
            numbers = [value for found in figures for value in (found.mean, found.low, found.high)]
            rows.append([design, situation, each.kind, each.name, *numbers, each.people.runs, each.uncleared])
    if rows:
        head = ["design", "situation", "kind", "name", *summary_columns(_HEADS), "runs", "runs_not_cleared"]
        yield STOREYS, to_csv([head, *rows])
