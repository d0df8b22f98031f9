"""Reads a DXF file as pieces of linework and texts."""

import codecs
import io
import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from problems.drawings.elements import Label, Piece
from problems.drawings.formats.dxf_entities import LABEL, Expander
from problems.drawings.messages import first_few
from problems.study.errors import StudyError
from problems.study.findings import Finding
from problems.study.schema.plan import UNIT_CODES
from problems.study.text.decoding import marked_encoding
from problems.study.text.quantities import counted

DWG_REMEDY = (
    "is a DWG file, which cannot be read; export it as DXF (SAVEAS or DXFOUT in AutoCAD, or the free ODA File "
    "Converter)"
)
# The US survey units differ from the others by two parts in a million.
_UNITS = {code: unit for unit, code in UNIT_CODES.items()} | {21: "ft", 22: "in", 23: "yd", 24: "mi"}
_BROKEN_LINE = re.compile(r"(?i)dash|hidden|dot|cent(er|re)|phantom|divide|acad_iso|verdeckt|strich|cache|trazo")
DASHED = "DASHED"
_BINARY = b"AutoCAD Binary DXF"


class Sheet(NamedTuple):
    pieces: list[Piece]  # in the file's units
    units: str | None  # as declared
    hidden: frozenset[str]  # layers that are off or frozen
    labels: list[Label]
    unread: Counter[tuple[str, str]]  # by layer and kind of entity


def read_sheet(path: Path, data: bytes, warnings: list[str]) -> Sheet:
    sheet, notes = _sheet(path, data)
    warnings += notes
    return sheet


@lru_cache(1)
def _sheet(path: Path, data: bytes) -> tuple[Sheet, list[str]]:
    """It is cached, since the editor reads one file again with each correction."""
    warnings: list[str] = []
    with _quiet():
        document = _open(path, data, warnings)
        expander = Expander(document)
        pieces = expander.pieces_of(document.modelspace(), ())
    if expander.missing:
        warnings.append(
            f"{first_few(map(repr, sorted(expander.missing)))}: external references or blocks that the file does not "
            "hold were left out; bind them (XREF, Bind) and export again if they matter"
        )
    if expander.faulty:
        warnings.append(Finding(f"left out {counted(expander.faulty, 'damaged line')}; run AUDIT, and export again"))
    hidden = frozenset(layer.dxf.name.casefold() for layer in document.layers if layer.is_off() or layer.is_frozen())
    broken = {each.dxf.name.upper(): _has_gaps(each) for each in document.linetypes}
    of_layer = {layer.dxf.name.casefold(): layer.dxf.linetype.upper() for layer in document.layers}

    def resolved(piece: Piece) -> Piece:
        name = of_layer.get(piece.layer.casefold(), "") if piece.linetype == "BYLAYER" else piece.linetype
        return piece._replace(linetype=DASHED if broken.get(name) or _BROKEN_LINE.search(name) else "CONTINUOUS")

    labels = [
        Label(each.layer, each.points.mean(axis=0), each.name or "", math.dist(*each.points))
        for each in pieces
        if each.role == LABEL and len(each.points) == 2
    ]
    pieces = [resolved(each) for each in pieces if each.role != LABEL]
    declared = _UNITS.get(document.header.get("$INSUNITS", 0)) if b"$INSUNITS" in data.replace(b"\0", b"") else None
    return Sheet(pieces, declared, hidden, labels, expander.unread), warnings


def _has_gaps(linetype: Any) -> bool:
    return any(tag.code == 49 and tag.value < 0 for tag in linetype.pattern_tags.tags)


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _open(path: Path, data: bytes, warnings: list[str]) -> Any:
    import ezdxf
    from ezdxf import recover

    if re.match(rb"AC10\d\d", data):
        raise StudyError(DWG_REMEDY)
    if not data.startswith(_BINARY):
        if (encoding := marked_encoding(data) or "").startswith(("utf-16", "utf-32")):
            text = data.decode(encoding, errors="replace")
            data = re.sub(r"[^\x00-\x7f]", lambda found: f"\\U+{ord(found[0]):04X}", text).encode()
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n").lstrip(b"\n")
        if not re.search(rb"(^|\n) *0 *\nSECTION", data[:100_000]):
            raise StudyError("is not a DXF file; export the drawing as DXF, or give the file its true extension")
    if b"EOF" not in data[-1000:]:
        raise StudyError("is cut short, with no end mark; export or copy it again")
    try:
        if data.startswith(_BINARY):
            return ezdxf.readfile(path)
        document, auditor = recover.read(io.BytesIO(data))
    except Exception as error:  # ezdxf raises many kinds on a damaged file
        line = re.search(r"line:? (\d+)", str(error))
        where = f" near line {line[1]}" if line else ""
        raise StudyError(f"is damaged{where}; export it again, after an AUDIT in your CAD program") from None
    if lost := [fix.message for fix in auditor.fixes if re.search("INSERT|Deleted invalid", fix.message)]:
        warnings.append(f"left out what was damaged, in {counted(len(lost), 'place')}; run AUDIT, and export again")
    return document
