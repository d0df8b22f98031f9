"""A study as people type it: in any letter case, and with hints for common mistakes in TOML."""

import re
import tomllib
from typing import Any

from problems.study.errors import StudyError

# The keys whose values are fixed words, in any letter case, and not names that the user chose.
_KEYWORD_KEYS = (
    "model",
    "second_opinion",
    "units",
    "routing",
    "population",
    "algorithm",
    "objectives",
    "assumptions",
    "combine",
    "preset",
    "use",
    "level",
    "direction",
    "motion",
    "side",
    "kind",
)
_TEXT_KEYS = (
    "name|title|storey|exit|leader|blocked|crowds|file|applies_to|layers|walls|doors|windows|columns|ignore|map|"
    "room|between|description|like"
)
_ESCAPED = {"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"}


def parse_tables(text: str) -> dict[str, Any]:
    """A study's TOML, with its keys in lower case. Raises StudyError."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise StudyError(explain_syntax(str(error), text)) from None
    return lower_cased(tables)


def lower_cased(node: Any, key: str = "") -> Any:
    """A copy with its keys and its fixed words in lower case."""
    if isinstance(node, dict) and key != "set":  # whose keys begin with names
        lowered = {own.lower(): lower_cased(value, own.lower()) for own, value in node.items()}
        for own in (own for own in node if len(lowered) < len(node) and own != own.lower() and own.lower() in node):
            raise StudyError(f"'{own}' and '{own.lower()}' are one key, given twice; spell them alike, or remove one")
        if len(lowered) < len(node):
            raise StudyError(f"a key is given twice in different letter case, among: {', '.join(node)}; remove one")
        return lowered
    if isinstance(node, list) and (key in _KEYWORD_KEYS or any(isinstance(each, dict) for each in node)):
        return [lower_cased(each, key) for each in node]
    return node.strip().lower() if isinstance(node, str) and key in _KEYWORD_KEYS else node


def typed_path(name: str) -> str:
    """A path with forward slashes. In "plans\\new.dxf", TOML has read a backslash and a letter as a line break."""
    return name.translate(str.maketrans(_ESCAPED))


def explain_syntax(message: str, text: str) -> str:
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    causes = [
        ("[“”‘’„«»]", 'it has curly quotes, so use straight "quotes"'),
        (r"\\", "it has a backslash, so use / in paths, or 'single quotes' round them"),
        (r"=\s*-?\d+,\d", "use a decimal point, not a comma"),
        ("[\u00a0\u2009\u202f\u200b\u2212]", "retype its spaces and minus signs as plain ones"),
    ]
    usual = "correct the line" if line else "it ends early, so complete it or copy it again"
    remedy = next((remedy for sign, remedy in causes if re.search(sign, line)), usual)
    return f"not valid TOML: {message}; {remedy}" + (f": {line:.100}" if line else "")


def likely_typo(message: str, text: str) -> str:
    """The line that may have caused a fault in a number, as a remark to add to it; empty if none is seen."""
    slips = [
        (r"""[=\[,]\s*["'] *-?\d+([.,]\d+)? *["']""", "a number in quotes; remove them"),
        (r"\[\s*-?\d+,\d+\s*[,;]\s+-?\d|[,;]\s+-?\d+,\d+\s*\]", "a decimal comma; use a point"),
    ]
    for number, line in enumerate(text.split("\n") if re.search("number|range", message) else (), 1):
        bare = re.sub(rf"""(?i)\b({_TEXT_KEYS})\s*=\s*(\[.*?\]|".*?"|'.*?')|#.*""", "", line)
        for sign, cause in slips:
            if re.search(sign, bare):
                return f"\n  line {number} has {cause}: {line.strip():.100}"
    return ""
