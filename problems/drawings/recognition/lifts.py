"""Recognises lifts and escalators by their names. Neither is simulated."""

import re
from collections.abc import Iterable, Iterator

from problems.drawings.messages import first_few
from problems.study.findings import guess

_LIFT = re.compile(r"(?i)\b(lifts?|elevators?|ascenseur|ascensore?|elevador|hiss|winda)\b|aufzug|fahrstuhl|liftschacht")
_BESIDE_LIFT = re.compile(r"(?i)lobby|hall|landing|foyer|vestib|palier|vorr|flur|machin|maschin|motor|door|tür|button")
_ESCALATOR = re.compile(
    r"(?i)escalator|travelator|rolltreppe|fahrtreppe|fahrsteig|roltrap|(escalier|escalera) m[eé]c[aá]ni|scala mobile"
)


def names_lift(text: str) -> bool:
    return bool(_LIFT.search(text)) and not _BESIDE_LIFT.search(text)


def names_escalator(text: str) -> bool:
    return bool(_ESCALATOR.search(text))


def not_simulated(lifts: Iterable[str], escalators: Iterable[str]) -> Iterator[str]:
    for noun, own in (("lifts", lifts), ("escalators and moving walkways", escalators)):
        if names := dict.fromkeys(f"'{name:.40}'" for name in own):
            yield guess(f"the {noun} {first_few(names, 4)} are not simulated; nobody leaves by them")
