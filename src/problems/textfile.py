"""Reads text files as people save them."""

import codecs
from pathlib import Path

from problems import limits
from problems.errors import StudyError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path, warnings: list[str]) -> str:
    """The file's text with plain line ends."""
    try:
        if not path.is_file():
            problem = "not a file" if path.exists() else "no such file"
            raise StudyError(f"{path}: {problem}; check the path")
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise StudyError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None
    if len(data) > limits.FILE_BYTES:
        raise StudyError(
            f"{path}: larger than the limit of {limits.FILE_BYTES // 10**6} MB; keep one floor and simplify it"
        )
    text = _decode(data, path, warnings)
    if "\0" in text:
        raise StudyError(f"{path}: not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes, path: Path, warnings: list[str]) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise StudyError(f"{path}: cut short or damaged; save it again as UTF-8 text") from None
    warnings.append(f"{path.name} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8")
    return data.decode("cp1252", errors="replace")
