"""Values and tables as TOML text."""

import json
import re
from typing import Any


def as_toml(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{as_key(key)} = {as_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def as_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key)


def as_text(value: float, style: str = ".10g") -> str:
    """A variable's value for a reader: a number in a format's style, or true or false."""
    return as_toml(value) if isinstance(value, bool) else format(value, style)


def as_lines(table: dict[str, Any]) -> str:
    return "".join(f"{as_key(key)} = {as_toml(value)}\n" for key, value in table.items())


def as_tables(kind: str, things: list[dict[str, Any]]) -> str:
    return "".join(f"\n[[{as_key(kind)}]]\n{as_lines(each)}" for each in things)
