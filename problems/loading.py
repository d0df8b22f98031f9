"""Loading a study of any kind, from its file, its text or a mapping."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from problems.drawings.building_file import read_files
from problems.drawings.plan_file import is_plan
from problems.kinds import KINDS
from problems.study.errors import StudyError, nearest_hint
from problems.study.mappings.values import described
from problems.study.study import Reader, Study, read_mapping, read_study
from problems.study.text.decoding import read_text
from problems.study.text.writing import as_toml

StudyLike = Study | str | os.PathLike[str] | Mapping[str, Any]
EXAMPLES = Path(__file__).parent / "examples"


def _located_openings(*arguments: Any) -> Any:
    from problems.building.between import located_openings  # only now, since it loads the simulator

    return located_openings(*arguments)


_READER = Reader(tuple(KINDS), read_files, _located_openings)


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def load(source: StudyLike, values: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study.

    source: a study file; a bundled example's name; a bare plan (DXF, IFC, GeoJSON, IMDF or WKT); or a mapping with
        the study file's keys, in metres, seconds and degrees, and with shapely geometry or arrays wherever points go.
    values: set by dotted name as by `with_values`, but before the plan is read, so that they can say how to read it.

    Raises StudyError for bad input.
    """
    if isinstance(source, Study):
        return source if values is None else source.with_values(values)
    if isinstance(source, Mapping):
        return read_mapping(source, _READER, values)
    if not isinstance(source, str | os.PathLike):
        raise StudyError(
            f"the study is {described(source)}; give a path, an example's name, or a dict with the study file's keys, "
            'as in {"plan": {"outline": polygon}, "exit": [{"along": line}], "crowd": [{"count": 80}]}'
        )
    path, warnings = source_path(source), list[str]()
    text = f"[plan]\nfile = {as_toml(path.name)}\n" if is_plan(path) else read_text(path, warnings)
    return parse(text, path, warnings, values)


def source_path(source: str | os.PathLike[str]) -> Path:
    """The file that a path, as typed, or an example's name stands for."""
    path = Path(os.path.expanduser(os.fsdecode(source)))
    if not os.path.exists(path) and os.path.exists(slashed := str(path).replace("\\", "/")):
        path = Path(slashed)
    if not os.path.isfile(path) and str(source).lower() in examples():
        path = examples()[str(source).lower()]
    elif not os.path.exists(path) and not path.suffix:
        known = [*examples(), *filter(os.path.isfile, [f"{source}.toml"])]
        raise StudyError(f"{source}: no such file or example; {nearest_hint(str(source), known)}")
    return path.resolve() if path.name in ("", "..") else path


def parse(
    text: str, path: Path = Path("study.toml"), warnings: Iterable[str] = (), values: Mapping[str, Any] | None = None
) -> Study:
    return read_study(text, _READER, path, warnings, values)
