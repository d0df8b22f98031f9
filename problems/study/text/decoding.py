"""Reads files as people save them."""

import codecs
import re
from pathlib import Path

from problems.study import limits
from problems.study.errors import StudyError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SMALL_CYRILLIC = 0.7  # share of a word's bytes from 0xE0 up: there lie all its small letters, but few Arabic ones


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if not path.is_file():
            problem = "not a file" if path.exists() else "no such file"
            raise StudyError(f"{path}: {problem}; check the path")
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise StudyError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None
    if len(data) > most:
        raise StudyError(f"{path}: larger than the limit of {most // 10**6} MB; keep one floor and simplify it")
    return data


def read_text(path: Path, warnings: list[str]) -> str:
    return decode(read_bytes(path, limits.FILE_BYTES), path, warnings)


def decode(data: bytes, path: Path, warnings: list[str]) -> str:
    """The file's text with plain line ends."""
    text = _decoded(data, path, warnings)
    if "\0" in text:
        raise StudyError(f"{path}: not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def marked_encoding(data: bytes) -> str | None:
    """By its byte-order mark, or the zeros of UTF-16."""
    unmarked = ("utf-16-be" if data[0] == 0 else "utf-16-le") if b"\0" in data[:2] else None
    return next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)


def _decoded(data: bytes, path: Path, warnings: list[str]) -> str:
    encoding = marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise StudyError(f"{path}: cut short or damaged; save it again as UTF-8 text") from None
    page = _code_page(data)
    warnings.append(f"{path.name} is not UTF-8 and was read as Windows-{page}; if names look wrong, save it as UTF-8")
    return data.decode(f"cp{page}", errors="replace")


def _code_page(data: bytes) -> int:
    """An accent stands among plain letters, whereas another alphabet makes whole words of high bytes."""
    words = b"".join(re.findall(rb"[\x80-\xff]{3,}", data))
    if 2 * len(words) < len(re.findall(rb"[\x80-\xff]", data)):
        return 1252
    if re.search(rb"[\x81-\x9f][\x40-\xfc][\x81-\x9f]", data) and _is_valid(data, "cp932"):
        return 932
    return 1251 if sum(byte >= 0xE0 for byte in words) > _SMALL_CYRILLIC * len(words) else 1256


def _is_valid(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, errors="replace")
