"""Holding what a release saved against what today's code makes of it."""

from pathlib import Path

FORMAT_1 = Path(__file__).parent / "crowdhive" / "format-1"  # of release 0.4.0, with those of 0.5.0 in a folder


def with_keys_of(old, new):
    """Without the keys that later releases have added."""
    if isinstance(old, dict):
        return {key: with_keys_of(value, new[key]) for key, value in old.items()}
    return [with_keys_of(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


def keys_in(node, above=""):
    if isinstance(node, dict):
        return {above, *(each for key, value in node.items() for each in keys_in(value, f"{above}.{key}"))}
    return {above}.union(*(keys_in(each, above) for each in node)) if isinstance(node, list) else {above}
