"""Changes one key or table of a TOML text, and leaves every other character as it is.

tomlkit does not: it gathers interleaved [[door]] and [[exit]] tables, and separates them from their comments.
"""

import re
from collections.abc import Iterable
from typing import Any

from problems.study.text.spans import KeyPath, Span, Spans
from problems.study.text.writing import as_key, as_lines, as_toml

REMOVED = ...  # in place of a new value: take the key out
_COMMA = re.compile(r"(?:\s|#[^\n]*)*,")


def with_edits(text: str, edits: Iterable[tuple[KeyPath, Any]]) -> str:
    """The text with each value set in turn, or taken out if it is REMOVED."""
    spans, numbers = Spans(text), dict[Span, Any]()  # a design's numbers go in together, to read the text only once
    for given, value in edits:
        path = tuple(key.lower() if isinstance(key, str) else key for key in given)
        span = spans.values.get(path)
        if span and isinstance(value, int | float) and spans.text[span.value] not in "[{":
            numbers[span] = value
        elif value is not REMOVED or any(own[: len(path)] == path for own in (*spans.headers, *spans.values)):
            text = _replaced(spans.text, numbers)
            spans, numbers = Spans(without(text, path) if value is REMOVED else with_value(text, path, value)), {}
    return _replaced(spans.text, numbers)


def _replaced(text: str, values: dict[Span, Any]) -> str:
    for span in sorted(values, key=lambda each: -each.value):
        text = text[: span.value] + as_toml(values[span]) + text[span.stop :]
    return text


def with_value(text: str, path: KeyPath, value: Any) -> str:
    spans = Spans(text)
    if span := spans.values.get(path):
        return _replaced(text, {span: value})
    if any(own[: len(path)] == path for own in (*spans.headers, *spans.values)):  # a table, written key by key
        return with_value(without(text, path), path, value)
    depth = next(at for at in range(len(path) - 1, -1, -1) if not at or _is_written(spans, path[:at]))
    for key in path[:depth:-1]:
        value = {key: value}
    return _with_key(spans, path[: depth + 1], value)


def _is_written(spans: Spans, path: KeyPath) -> bool:
    """Whether a table has a header, braces or a dotted key. One that only deeper headers imply has none."""
    dotted = (own[: len(path)] == path and len(span.owner) < len(path) for own, span in spans.values.items())
    return path in spans.headers or any(dotted)


def _with_key(spans: Spans, path: KeyPath, value: Any) -> str:
    text, parent = spans.text, path[:-1]
    if not parent and isinstance(value, dict):
        return f"{_ended(text)}\n[{as_key(str(path[0]))}]\n{as_lines(value)}"
    owner = next(own for own in (path[:at] for at in range(len(parent), -1, -1)) if _owns(spans, own))
    pair = ".".join(as_key(str(key)) for key in path[len(owner) :]) + f" = {as_toml(value)}"
    if owner in spans.values:
        return _with_member(spans, owner, pair)
    siblings = [span.end for own, span in spans.members_of(owner) if own[: len(parent)] == parent]
    at = max(siblings, default=spans.headers[owner].end if owner else 0)
    return f"{_ended(text[:at])}{pair}\n{text[at:]}"


def _owns(spans: Spans, path: KeyPath) -> bool:
    return not path or path in spans.headers or path in spans.values


def _with_member(spans: Spans, owner: KeyPath, member: str) -> str:
    """One more in an inline table or a list. It gets a line of its own if the last one has."""
    text, whole, members = spans.text, spans.values[owner], spans.members_of(owner)
    if not members:
        return text[: whole.value + 1] + member + text[whole.value + 1 :]
    last = max(span for _, span in members)
    indent, line_end = text[text.rfind("\n", 0, last.start) + 1 : last.start], text.rfind("\n", last.stop, whole.stop)
    if indent.strip() or line_end < 0 or "," in text[line_end : whole.stop]:
        return f"{text[: last.stop]}, {member}{text[last.stop :]}"
    comma = "," * (not _COMMA.match(text, last.stop))
    return f"{text[: last.stop]}{comma}{text[last.stop : line_end]}\n{indent}{member},{text[line_end:]}"


def with_table(text: str, path: KeyPath, table: dict[str, Any]) -> str:
    """One more table at the end of a list of them, which need not exist yet."""
    spans = Spans(text)
    if path in spans.values:
        return _with_member(spans, path, as_toml(table))
    if path[:-1] in spans.values:
        return with_value(text, path, [table])
    at = max((span.end for span in spans.lines_under(path)), default=len(text))
    header = ".".join(as_key(key) for key in path if isinstance(key, str))
    if former := spans.headers.get((*path, 0)):
        header = text[former.value + 2 : former.stop]  # in its letter case
    return f"{_ended(text[:at])}\n[[{header}]]\n{as_lines(table)}{text[at:]}"


def without(text: str, path: KeyPath) -> str:
    """The text without a key, a table or an entry of a list. Comments on lines of their own stay."""
    spans = Spans(text)
    if (span := spans.values.get(path)) and span.is_inline:
        return _without_member(spans, span)
    lines = spans.lines_under(path)
    if not lines and (dotted := next((own for own in spans.values if own[: len(path)] == path), None)):
        return without(without(text, dotted), path)
    for span in reversed(lines):
        has_blank_line = text[span.value] == "[" and span.owner[: len(path)] == path and span in spans.headers.values()
        has_blank_line = has_blank_line and text.endswith("\n\n", 0, span.start)
        text = text[: span.start - has_blank_line] + text[span.end :]
    return text


def _without_member(spans: Spans, span: Span) -> str:
    text, start, stop = spans.text, span.start, span.stop
    if comma := _COMMA.match(text, stop):
        stop = len(text) - len(text[comma.end() :].lstrip(" \t"))
    elif before := [own.stop for _, own in spans.members_of(span.owner) if own.stop <= start]:
        start = max(before) if "\n" not in text[max(before) : start] else start
    line = text.rfind("\n", 0, start) + 1
    if not text[line:start].strip() and (rest := re.match(r"[ \t]*(#[^\n]*)?\n", text[stop:])):
        start, stop = line, stop + rest.end()
    return text[:start] + text[stop:]


def _ended(text: str) -> str:
    return text + "\n" * (text[-1:] not in ("", "\n"))
