"""The names of what each command writes, and how to recognise them in a folder that has no record."""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from problems.study.schema.rooms.room import as_thing_name

PAGE, RESULT, DATA, ANIMATION = "report.html", "result.json", "report-data.json.gz", "replay.gif"
JOURNAL, SEARCHES, FRONT, THUMBNAILS = "journal.jsonl", "searches.jsonl", "front", "thumbnails"  # the last up to 0.4.0
STOREYS = "storeys.csv"
_OF_RUNS = STOREYS, ANIMATION
UNSAVED = "unsaved.json"
FIGURE_FORMATS = ("png", "svg", "pdf")
_OF_CROWDS = "plan density congestion pressure egress exits section"


def _report(figures: str, *others: str) -> tuple[str, ...]:
    prints = (f"{name}.{kind}" for name in figures.split() for kind in FIGURE_FORMATS)
    return JOURNAL, RESULT, PAGE, DATA, *others, *prints


_DESIGNS = ("best.toml", "best.dxf", "best.wkt", "alternative.dxf", "alternative.wkt", FRONT, "baseline.png")
NAMES = {
    "optimise": _report(
        f"{_OF_CROWDS} answer gain changes front influence convergence", *_DESIGNS, "designs.csv", "data.csv", *_OF_RUNS
    ),
    "simulate": _report(f"{_OF_CROWDS} maps profiles wave space-time", "runs.csv", *_OF_RUNS),
    "sweep": _report("sweep", "sweep.csv"),
    "capacity": _report(f"{_OF_CROWDS} capacity", "capacity.csv", *_OF_RUNS),
    "compare": _report("compare", "compare.csv"),
    "options": _report(f"{_OF_CROWDS} gain", "options.csv", STOREYS),  # `compare` with several studies
    "validate": (JOURNAL, RESULT, "validate.csv", "gaps.png", "speeds.png", "layouts.png", "parameter-study.png"),
    "check": ("check.png",),
    "edit": (UNSAVED,),
}
_NUMBERED = re.compile(
    r"((best|alternative|front/design-\d+)(-part-\d+)?\.\w+|(thumbnails/)?(design-\d+|baseline)\.png)"
)
# What every file of ours has had in it, up to release 0.4.0. It cannot show whether one was edited since.
_SIGNATURES = {
    ".html": rb"Crowdhive</title>",
    ".json": rb'"format": 1,\s*"command": ',
    ".gz": rb"\A\x1f\x8b\x08\0{5}",  # with no name or date
    ".toml": rb"(?im)^\s*format\s*=",
    ".dxf": rb"CROWDHIVE-WALKABLE",
    ".wkt": rb"\APOLYGON \(\(",
    ".csv": rb'\A(\xef\xbb\xbf|"?in:|role,)',
    ".png": rb"(?s)\A\x89PNG.{33}pHYs\0\0(\x0f\x61|\x15\x88|\x1e\xc2)",  # no text, then 100, 140 or 200 dpi
    ".svg": rb"(?s)\A(?!.*<dc:date>).*?Matplotlib",
    ".pdf": rb"(?s)\A(?!.*/CreationDate).*?Matplotlib",
    ".gif": rb"\AGIF89a",
}


def storey_suffix(number: int, name: str) -> str:
    """What follows the stem in the name of a storey's file, as in '-0-ground'.

    The number keeps apart names that differ only in signs or letter case.
    """
    return f"-{number}-{as_thing_name(name)}"


def default_folder(stem: str, identity: Any) -> Path:
    """A folder that is the same for the same work, so that it resumes, and new for any other."""
    return Path("crowdhive-runs", f"{stem}-{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:8]}")


def unrecorded_files(folder: Path, command: str) -> Iterator[str]:
    """The files that this command seems to have written, in a folder that has no record of them."""
    if RESULT in NAMES[command] and not _matches(folder / RESULT, rb'"command": "%s"' % command.encode()):
        return
    found = (
        path.relative_to(folder).as_posix() for part in ("", FRONT, THUMBNAILS) for path in (folder / part).glob("*")
    )
    for name in found:
        is_named = name in NAMES[command] or (FRONT in NAMES[command] and _NUMBERED.fullmatch(name))
        if is_named and (signature := _SIGNATURES.get(Path(name).suffix)) and _matches(folder / name, signature):
            yield name


def _matches(path: Path, pattern: bytes) -> bool:
    try:
        return path.is_file() and not path.is_symlink() and bool(re.search(pattern, path.read_bytes()))
    except OSError:
        return False
