"""Parsing the values of options such as --set and --vary."""

import re
import tomllib
from collections.abc import Sequence
from decimal import Decimal, DecimalException
from typing import TYPE_CHECKING, Any

from problems.study import limits
from problems.study.errors import StudyError

if TYPE_CHECKING:
    from problems.study.study import Study

_VARY_HINT = "write NAME=FROM:TO:STEP or NAME=A,B,C with numbers, or NAME=false,true, as in --vary main.width=0.8:2:0.2"


def load_study(source: str, model: str | None, settings: list[str] | None) -> "Study":
    from crowdhive.operations.arguments import study_from
    from problems.loading import load

    return study_from(load(source, parse_settings(settings)), model)


def parse_names(text: str | None) -> list[str] | None:
    return None if text is None else text.replace(",", " ").split()


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, text = setting.partition("=") if setting.lower().startswith("plan.") else setting.rpartition("=")
        if table := re.fullmatch(r"(.*?)(=) *(\{.*\})", setting):  # whose own keys have an = each
            name, equals, text = table.groups()
        if not equals:
            raise StudyError(f"--set {setting}: write NAME=VALUE, as in --set main.width=1.2")
        values[name] = text.strip().strip("\"'") if name.lower() == "plan.storey" else _value_of(text.strip())
    return values


def _value_of(text: str) -> Any:
    """A number or a list as TOML reads it; anything else is text."""
    text = text.lower() if text in ("True", "False") else text
    try:
        return tomllib.loads(f"value = {'0' if text.startswith('.') else ''}{text}")["value"]
    except (ValueError, RecursionError):
        return text


def parse_ranges(options: Sequence[str]) -> dict[str, list[float] | None]:
    """The values of each name. None stands for a name alone, which takes those of its step or choices."""
    varied: dict[str, list[float] | None] = {}
    for option in options:
        name, _, text = option.rpartition("=") if "=" in option else (option, "", None)
        if name in varied:
            raise StudyError(f"--vary {option}: {name} is varied twice; give all its values at once")
        words = [] if text is None else [part.strip().lower() for part in text.split(",")]
        if text is None or (name and set(words) <= {"false", "true"}):
            varied[name] = [word == "true" for word in words] or None
            continue
        try:
            numbers = [Decimal(part) for part in text.split(":" if ":" in text else ",")]
            if not name or not all(each.is_finite() for each in numbers) or (":" in text and len(numbers) != 3):
                raise DecimalException
            values = _steps(option, *numbers) if ":" in text else numbers
            varied[name] = [int(each) if abs(each) < 2**53 and each == int(each) else float(each) for each in values]
        except DecimalException:
            raise StudyError(f"--vary {option}: {_VARY_HINT}") from None
    return varied


def _steps(option: str, first: Decimal, last: Decimal, step: Decimal) -> list[Decimal]:
    """In decimals, so that the steps land on `last` and on round values."""
    if not step:
        raise StudyError(f"--vary {option}: the step is zero; {_VARY_HINT}")
    count = abs((last - first) / step)
    if count >= limits.SWEEP:
        raise StudyError(f"--vary {option}: is over the limit of {limits.SWEEP:,} points; take a larger step")
    return [first + index * step.copy_sign(last - first) for index in range(int(count) + 1)]
