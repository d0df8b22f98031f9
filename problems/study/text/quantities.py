"""Amounts and counts in words, for messages."""


def amount(number: str, unit: str) -> str:
    """A number with its unit, as in '3 m' and '3/m²'."""
    return number + unit[1:] if unit.startswith("1/") else f"{number} {unit}".strip()


def people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def counted(count: int, noun: str) -> str:
    """As in '1 door' and '1,200 doors'."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
