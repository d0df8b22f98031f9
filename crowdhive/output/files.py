"""Writing a file whole or not at all. Callers have made sure that what they replace or remove is ours."""

import itertools
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from problems.study.errors import StudyError


class NotReplaced(OSError):
    """A new file could not be moved into place, as when another program holds the old one open."""


def as_path(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise StudyError(f"{given!r:.60} is no path; give a folder or a file as text or as a Path")
    return Path(os.path.expanduser(given))


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StudyError(f"{folder}: cannot be made a folder ({error.strerror}); choose another path") from None
    if not os.access(folder, os.W_OK):
        raise StudyError(f"{folder}: cannot be written to; choose another path")


def alternative_names(path: Path, tag: str) -> Iterator[Path]:
    """An endless series of other names for a file: best.new.toml, best.new-2.toml and so on."""
    stem, dot, suffixes = path.name.partition(".")
    return (path.with_name(f"{stem}.{tag}{f'-{n}' * (n > 1)}{dot}{suffixes}") for n in itertools.count(1))


def first_free(paths: Iterable[Path]) -> Path:
    return next(path for path in paths if not os.path.lexists(path))


@contextmanager
def temporary_file(folder: Path) -> Iterator[Path]:
    """A new, empty file to fill and then `move`. Otherwise it is removed."""
    draft = folder / f".crowdhive-{secrets.token_hex(6)}.part"
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        os.replace(source, target)
    except OSError as error:
        raise NotReplaced(error.errno, error.strerror or str(error), str(target)) from None


def write(path: Path, content: bytes) -> None:
    try:
        with temporary_file(next(folder for folder in path.parents if folder.is_dir())) as draft:
            draft.write_bytes(content)
            move(draft, path)
    except OSError as error:  # report the target, and not the temporary file
        kind = NotReplaced if isinstance(error, NotReplaced | PermissionError) else OSError
        raise kind(error.errno, error.strerror, str(path)) from None


def remove(path: Path) -> None:
    path.unlink(missing_ok=True)


def create(path: Path, text: str) -> None:
    """Write a new file. Raises FileExistsError rather than replace one."""
    make_folder(path.parent)
    with path.open("x", encoding="utf-8", errors="replace") as file:
        try:
            file.write(text)
            file.flush()
        except BaseException:
            path.unlink()
            raise


def relative(path: Path, folder: Path) -> str:
    """How a study in `folder` names a file."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
