"""Parts of a row of `to_frame`. What has no value is NaN, so that a column of numbers stays one."""

import math
from collections.abc import Mapping
from typing import Any

from optimizer.statistics import Estimate

Row = dict[str, Any]


def number(value: float | None) -> float:
    return math.nan if value is None else value


def estimate_columns(estimates: Mapping[str, Estimate], suffix: str = "") -> Row:
    """Each mean under its own name, with the ends of its interval, and its 95th percentile if it has one."""
    row: Row = {}
    for name, each in estimates.items():
        parts = {"": each.mean, "_low": each.low, "_high": each.high} | ({} if each.p95 is None else {"_p95": each.p95})
        row |= {f"{name}{suffix}{part}": number(value) for part, value in parts.items()}
    return row


def flattened(document: Mapping[str, Any], above: str = "") -> Row:
    """The single values of a JSON object, those of nested ones by dotted name. Lists are left out."""
    row: Row = {}
    for key, value in document.items():
        if isinstance(value, Mapping):
            row |= flattened(value, f"{above}{key}.")
        elif not isinstance(value, list | tuple):
            row[f"{above}{key}"] = number(value)
    return row
