"""Changing the values in a study's text, while its comments and layout stay."""

from collections.abc import Iterable
from typing import Any

from problems.study.text.writing import as_toml
from problems.study.variables import REMOVED, KeyPath


def with_edits(text: str, edits: Iterable[tuple[KeyPath, Any]]) -> str:
    """The text with each value set, or taken out if it is REMOVED."""
    import tomlkit

    document = tomlkit.parse(text)
    for path, value in edits:
        node: Any = document
        for depth, key in enumerate(path[:-1]):
            if isinstance(key := _as_typed(node, key), str) and key not in node:
                node[key] = tomlkit.inline_table() if depth else tomlkit.table()
            node = node[key]
        key = _as_typed(node, path[-1])
        if value is REMOVED:
            node.pop(key, None)
        else:
            node[key] = tomlkit.value(as_toml(value)) if isinstance(value, dict) and "set" not in path else value
    return tomlkit.dumps(document)


def _as_typed(node: Any, key: str | int) -> str | int:
    """A key in the letter case that the file has it in."""
    return next((own for own in node if own.lower() == key), key) if isinstance(node, dict) else key
