"""Saving a result with its report, and redrawing a saved one. The plotting code is imported when first used."""

import gc
import itertools
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from crowdhive.operations.arguments import figure_formats
from crowdhive.operations.recording import with_recordings
from crowdhive.output.files import as_path
from crowdhive.output.folder import Folder
from crowdhive.output.names import ANIMATION, DATA, PAGE, RESULT
from crowdhive.results.base import Result, StudyResult, to_json
from problems.study.errors import StudyError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from crowdhive.reports.pages.report import Report

Saved = TypeVar("Saved", bound=StudyResult)


class Illustrated(StudyResult):
    """What the public result classes add to their data."""

    def figures(self) -> dict[str, "Figure"]:
        """Its figures by name, as matplotlib objects. Those of a crowd may take a few more simulations."""
        from crowdhive.reports.contents import figures_of
        from crowdhive.reports.notebook import Figures

        return Figures(figures_of(with_recordings(self)))

    def _repr_html_(self) -> str:
        from crowdhive.reports.notebook import of_result

        return of_result(with_recordings(self) if self.command == "simulate" else self)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the cycle collector. Nearly all that a report makes lasts to its end, so a seventh of its time is saved."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def save(result: Saved, folder: Folder, gif: bool = False) -> Saved:
    """Write a result and its report. Returns the result with all that the report shows."""
    from crowdhive.reports.contents import report_of

    report = report_of(result := with_recordings(result), folder.current)
    result.warnings.extend(report.design_file_warnings())
    write_result(result, folder, itertools.chain(report.design_files(), _report_files(report, folder, gif)))
    return result


def write_result(result: Result, folder: Folder, others: Iterable[tuple[str, str | bytes]]) -> None:
    """Write result.json and other files in place of the last result's. The folder's warnings are added to it."""
    folder.write(RESULT, to_json(result.to_dict()))
    for name, content in others:
        folder.write(name, content)
    folder.remove_stale()
    if folder.warnings:
        result.warnings.extend(folder.warnings)
        folder.write(RESULT, to_json(result.to_dict()))


def report(folder: str | os.PathLike[str], *, gif: bool = False) -> Path:
    """Redraw the page, figures and tables of a saved run.

    folder: the `out` of `optimise`, `simulate`, `sweep`, `capacity` or `compare`.
    gif: also write an animation of the crowd.

    Returns the page's path, and warns of any file that was kept in place of a new one. Raises StudyError for any
    other folder.
    """
    page, notes = redraw(folder, gif)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return page


@_without_collection()
def redraw(given: str | os.PathLike[str], gif: bool) -> tuple[Path, list[str]]:
    """The same as `report`. Returns the page's path, and the warnings."""
    from crowdhive.reports.contents import report_of
    from crowdhive.results.saved import opened

    path = as_path(given).parent if as_path(given).name in (PAGE, RESULT, DATA) else as_path(given)
    saved = opened(path)
    folder = Folder(path, saved.variant or saved.command).claim(is_resumed=True)
    report = report_of(result := with_recordings(saved), folder.current)
    if gif and not report.has_replay:
        raise StudyError(f"{path}: a sweep or a comparison has no replay; leave out --gif, or use simulate")
    for name, content in _report_files(report, folder, gif, has_data=result is saved):
        folder.write(name, content)
    return path / folder.current(PAGE), folder.warnings


def _report_files(
    report: "Report[Any]", folder: Folder, gif: bool, has_data: bool = False
) -> Iterator[tuple[str, str | bytes]]:
    from crowdhive.reports.contents import files_of
    from crowdhive.results.saved import packed

    if not has_data:
        yield DATA, packed(report.result)
    yield from files_of(report, figure_formats(), gif or folder.holds(ANIMATION))
