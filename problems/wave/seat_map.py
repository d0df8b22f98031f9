"""A stadium drawn as text."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from problems.study import limits
from problems.study.errors import StudyError
from problems.study.text.decoding import read_text
from problems.study.text.spelling import typed_path

if TYPE_CHECKING:
    import numpy as np

_SEATS, _START, _PITCH, _NOTHING = "#Ss", "Ss", ".", " -\u00a0"
_KEY = "use # for a seat, S for a seat where the wave starts, . for the pitch, and a space or - for anything else"


class SeatMap(NamedTuple):
    """Masks by y, from the last line up, and x."""

    seats: "np.ndarray"
    pitch: "np.ndarray"
    start: "np.ndarray"


def is_file_name(given: object) -> bool:
    """Whether a map is given as a file: it ends in an extension, or is one line with a word in it and no seat."""
    return isinstance(given, str) and bool(re.search(r"\.[^\WSs]\w*\Z|\A[^#\n]*[^\WSs][^#\n]*\Z", given))


def text_of(study_path: Path, name: str, warnings: list[str]) -> str:
    """The text of a map's file. It ends in a line break, so that it is not taken for a name again."""
    path = study_path.parent / typed_path(name)
    try:
        text = read_text(path, warnings)
        _refuse_other_signs(text, str(path))
    except StudyError as error:
        raise StudyError(f"wave.map: {error}") from None
    return text.rstrip("\n") + "\n"


def _refuse_other_signs(text: str, where: str) -> None:
    if found := re.search(f"[^{re.escape(_SEATS + _PITCH + _NOTHING)}\n]", text):
        line, column = text.count("\n", 0, found.start()) + 1, found.start() - text.rfind("\n", 0, found.start())
        sign = "a tab" if found[0] == "\t" else repr(found[0])
        raise StudyError(f"{where}: line {line}, column {column} has {sign}; {_KEY}")


def read_map(text: str, warnings: list[str]) -> SeatMap:
    import numpy as np
    from scipy import ndimage

    _refuse_other_signs(text, "wave.map")
    lines = text.split("\n")
    width = max(map(len, lines))
    if width * len(lines) > limits.SEAT_CELLS:
        raise StudyError(
            f"wave.map: {len(lines):,} lines of up to {width:,} signs are over the limit of "
            f"{limits.SEAT_CELLS:,} cells; draw a smaller one"
        )
    padded = "".join(line.ljust(width) for line in lines[::-1])
    signs = np.frombuffer(padded.encode("latin-1"), np.uint8).reshape(len(lines), width)
    seats, pitch, start = (np.isin(signs, list(own.encode())) for own in (_SEATS, _PITCH, _START))
    for found, what in ((seats, "seat"), (pitch, "pitch")):
        if not found.any():
            raise StudyError(f"wave.map: has no {what}; {_KEY}")
    parts, count = ndimage.label(pitch)
    if count > 1:
        spots = np.argwhere(pitch)
        nearest = spots[np.hypot(*(spots - np.argwhere(seats).mean(axis=0)).T).argmin()]
        pitch = parts == parts[tuple(nearest)]
        warnings.append(
            f"wave.map has {count} separate areas of dots, and the one in the middle was taken for the pitch"
        )
    elif _surrounds(pitch, seats):
        raise StudyError(
            "wave.map: its dots run all round the seats, so the pitch is not known; write spaces in the aisles "
            "and outside"
        )
    return SeatMap(seats, pitch, start)


def _surrounds(pitch: "np.ndarray", seats: "np.ndarray") -> bool:
    """Whether it reaches past the seats on all four sides."""
    ends = [[(own.min(), own.max()) for own in each.nonzero()] for each in (pitch, seats)]
    return all(outer[0] <= inner[0] and outer[1] >= inner[1] for outer, inner in zip(*ends, strict=True))
