"""Tables, for a page and as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from crowdhive.reports.sentences import wording
from crowdhive.results.summary import Summary, clipped
from optimizer.statistics import Estimate


class Cell(NamedTuple):
    text: str
    value: float | None = None  # to sort by
    css: str = ""
    bar: float | None = None  # the share of the cell that a bar fills


class Table(NamedTuple):
    head: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    keys: int = 1  # the first columns, which are repeated where a table is too wide and is continued below


def cell(found: Estimate, measure: str = "", unit: str = "") -> Cell:
    if found.mean is None and found.runs == 1:  # as of a design that cannot be built
        return Cell("no value", css="faint")
    return Cell(wording.measured(found, measure) if measure else wording.figure(found, unit), found.mean, "number")


def rounded_cell(found: Estimate, unit: str = "") -> Cell:
    """The same, but one run justifies only two digits."""
    return cell(
        replace(found, mean=float(f"{found.mean:.2g}")) if found.mean and found.low is None else found, unit=unit
    )


def gain_cell(gain: Estimate) -> Cell:
    return Cell(wording.percent(gain, ""), gain.mean, "number " + ("", "better", "broken")[wording.sign_of(gain)])


def rules_table(captions: Iterable[str], rows: Iterable[Sequence[str]]) -> Table:
    """Each row is a rule, its demand, and a status for each caption."""
    marked: list[list[Cell | str]] = [
        [*row[:2], *(Cell(each, css="" if each.startswith("holds") else "broken") for each in row[2:])] for row in rows
    ]
    return Table(["Rule", "Asks for", *captions], marked)


def to_csv(rows: Iterable[Iterable[Any]], encoding: str = "utf-8-sig") -> bytes:
    """CSV, by default with the byte order mark by which Excel recognises UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_not_a_formula, row) for row in rows)
    return text.getvalue().encode(encoding, "replace")


def _not_a_formula(value: Any) -> Any:
    """Quote text that starts like a formula, which a spreadsheet would run."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def summary_columns(names: Iterable[str]) -> list[str]:
    return [name + end for name in names for end in ("", "_low", "_high")]


def summary_cells(summary: Summary) -> list[float | None]:
    return [value for each in map(clipped, summary.values(), summary) for value in (each.mean, each.low, each.high)]
