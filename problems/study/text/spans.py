"""Where each table, key and value stands in the text of a valid TOML file."""

import re
import tomllib
from collections import Counter
from typing import NamedTuple

KeyPath = tuple[str | int, ...]
"""The keys and indices that lead to a value. Keys are in lower case, as a study's are read."""

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|\'[^\']*\''''
_KEY_PART = re.compile(rf"[ \t]*({_STRING}|[\w-]+)[ \t]*(\.?)", re.S)
_SCALAR = re.compile(rf"{_STRING}|[^,\]}}#\n]*[^,\]}}#\s]", re.S)
_BLANK = re.compile(r"(?:\s|#[^\n]*)*")
_REST_OF_LINE = re.compile(r"[^\n]*\n?")


class Span(NamedTuple):
    """A key with its value, an entry of a list, or a table's header."""

    start: int  # of its line, if it has one of its own
    value: int  # where its value starts
    stop: int  # and stops
    end: int  # after its line, if it has one of its own
    owner: KeyPath  # the table or the list that it is written in
    is_inline: bool = False


class Spans:
    def __init__(self, text: str) -> None:
        self.text = text
        self.values: dict[KeyPath, Span] = {}
        self.headers: dict[KeyPath, Span] = {}
        self._counts = Counter[KeyPath]()
        table: KeyPath = ()
        at = self._skip(0)
        while at < len(text):
            start = text.rfind("\n", 0, at) + 1
            if text[at] == "[":
                table, at = self._header(start, at)
            else:
                at = self._pair(start, at, table, is_inline=False)
            at = self._skip(at)

    def lines_under(self, path: KeyPath) -> list[Span]:
        """The headers and keys at or below a path that have lines of their own, in order."""
        found = (*self.headers.items(), *self.values.items())
        return sorted(span for own, span in found if own[: len(path)] == path and not span.is_inline)

    def members_of(self, owner: KeyPath) -> list[tuple[KeyPath, Span]]:
        return [(path, span) for path, span in self.values.items() if span.owner == owner]

    def _skip(self, at: int) -> int:
        return self._match(_BLANK, at).end()

    def _match(self, pattern: re.Pattern[str], at: int) -> re.Match[str]:
        found = pattern.match(self.text, at)
        assert found, "the text was parsed before"
        return found

    def _keys(self, at: int) -> tuple[list[str], int]:
        keys = []
        while True:
            found = self._match(_KEY_PART, at)
            key, at = found[1], found.end()
            keys.append((tomllib.loads(f"key = {key}")["key"] if key[0] in "\"'" else key).lower())
            if not found[2]:
                return keys, at

    def _header(self, start: int, at: int) -> tuple[KeyPath, int]:
        is_listed = self.text.startswith("[[", at)
        keys, stop = self._keys(at + 1 + is_listed)
        path: KeyPath = ()
        for number, key in enumerate(keys, 1):
            path = (*path, key)
            if is_listed and number == len(keys):
                self._counts[path] += 1
            path = (*path, self._counts[path] - 1) if self._counts[path] else path
        end = self._match(_REST_OF_LINE, stop).end()
        self.headers[path] = Span(start, at, stop, end, path)
        return path, end

    def _pair(self, start: int, at: int, owner: KeyPath, is_inline: bool) -> int:
        keys, equals = self._keys(at)
        path, value = (*owner, *keys), self._skip(equals + 1)
        stop = self._value(value, path)
        end = stop if is_inline else self._match(_REST_OF_LINE, stop).end()
        self.values[path] = Span(start, value, stop, end, owner, is_inline)
        return end

    def _value(self, at: int, path: KeyPath) -> int:
        """Returns where it stops."""
        opening, count = self.text[at], 0
        if opening not in "[{":
            return self._match(_SCALAR, at).end()
        at = self._skip(at + 1)
        while self.text[at] not in "]}":
            if opening == "{":
                stop = self._pair(at, at, path, is_inline=True)
            else:
                stop = self._value(at, (*path, count))
                self.values[*path, count] = Span(at, at, stop, stop, path, is_inline=True)
            at, count = self._skip(stop), count + 1
            at = self._skip(at + 1) if self.text[at] == "," else at
        return at + 1
