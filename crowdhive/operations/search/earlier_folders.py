"""Resuming in a folder that an earlier release began, with other defaults and another reading of the drawing."""

from contextlib import suppress
from pathlib import Path

from crowdhive.output import files
from crowdhive.output.folder import current_path
from crowdhive.output.logbook import first_owner, first_release
from crowdhive.results.migration import as_read_by, is_before_0_5
from problems.kinds import kind_of
from problems.loading import load
from problems.study.errors import StudyError
from problems.study.study import Study

_BEST = "best.toml"


def study_as_first_read(study: Study, path: Path | None, name: str) -> tuple[Study, list[str]]:
    """The study as the release that began the logbook `name` read it, and a warning for what differs."""
    release = first_release(path / name) if path else None
    if not (path and release):
        return study, []
    begun = as_read_by(release, study)
    kept = " and ".join(begun.settings[len(study.settings) :])
    remedy = "for today's defaults, choose another folder with --out"
    warnings = [f"crowdhive {release} began this folder with {kept}, which it keeps; {remedy}"] * bool(kept)
    if not _may_be_read_differently(begun, path / name):
        return begun, warnings
    if former := _with_former_plan(begun, path, name):
        return former, [
            f"{study.spec.plan.file} is now read differently, or has changed. This folder keeps the floor that "
            f"crowdhive {release} read, which may be wrong; to search today's, choose another folder with --out",
            *warnings,
        ]
    return (begun, warnings) if current_path(path, _BEST).exists() else (study, [])  # see `archive_unusable_logbook`


def archive_unusable_logbook(study: Study, path: Path | None, name: str) -> list[str]:
    """Move away a logbook whose floor is lost, so that its search can start again. Returns a warning if so.

    A finished search has its floor in best.toml. If `study_as_first_read` could not use that, the study is another one.
    """
    if path is None or current_path(path, _BEST).exists():
        return []
    if not _may_be_read_differently(study, book := path / name):
        return []
    release, kept = first_release(book), files.first_free(files.alternative_names(book, "earlier"))
    files.move(book, kept)
    files.create(book, "")  # so that the folder still counts as this command's
    return [
        f"crowdhive {release} began this folder with another study, or read {study.spec.plan.file} differently, so "
        f"the search starts again; its runs are kept in {kept}"
    ]


def _may_be_read_differently(study: Study, book: Path) -> bool:
    has_drawing = not (study.spec.plan.file or ".wkt").lower().endswith(".wkt")
    release = first_release(book)
    return has_drawing and release is not None and is_before_0_5(release) and not _owns(study, book)


def _owns(study: Study, book: Path) -> bool:
    return bool(kind_of(study).as_searched().fingerprint == first_owner(book).get("study"))


def _with_former_plan(study: Study, path: Path, name: str) -> Study | None:
    """The study on the floor that the folder keeps, if it is then the very study that the folder was begun with."""
    with suppress(StudyError):
        former = study.with_plan_of(load(current_path(path, _BEST)))
        return former if _owns(former, path / name) else None
    return None
