"""Points, lists and counts as the messages about a drawing give them."""

from collections.abc import Iterable

from problems.study.findings import Finding, Severity


def format_point(point: Iterable[float]) -> str:
    """Format a point for a message."""
    x, y = point
    return f"({x + 0:.2f}, {y + 0:.2f})".replace("-0.00", "0.00")


def first_few(items: Iterable[str], most: int = 6) -> str:
    """List the first few items for a message, and say how many more there are."""
    listed = list(items)
    return ", ".join(listed[:most]) + f" and {len(listed) - most} more" * (len(listed) > most)


def point_list(points: Iterable[Iterable[float]], most: int = 6) -> str:
    return first_few(map(format_point, points), most)


def at_places(text: str, points: Iterable[Iterable[float]], severity: Severity = Severity.DOUBT) -> list[Finding]:
    """A finding with the points listed in place of {places}, and marked. None if there is no point."""
    places = list(points)
    return [Finding(text.replace("{places}", point_list(places, 8)), severity, places)] if places else []
