"""Makes the font subset that PDFs embed once for all figures.

matplotlib makes one for each PDF, and another for its ligatures, which takes longer than drawing it. It has no public
hook for this, so under a matplotlib whose private function has another form, it is left to make its own.
"""

import io
import string
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from typing import Any

from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.backends import backend_pdf
from matplotlib.font_manager import FontPath, get_font

_USUAL = string.ascii_letters + string.digits + string.punctuation + " ²°±\N{MINUS SIGN}ﬀﬁﬂﬃﬄ"
_EMBEDDED = {"GlyphOrder", "head", "hhea", "maxp", "OS/2", "hmtx", "cmap", "fpgm", "prep", "cvt ", "loca", "glyf"}
_EMBEDDED |= {"name", "post", "gasp"}  # and no tables for shaping: a PDF has its glyphs in place already
_BACKEND: Any = getattr(backend_pdf, "_backend_pdf_ps", None)
_RESULT: Any = getattr(_BACKEND, "SubsetResults", None)


def can_share() -> bool:
    return hasattr(_BACKEND, "get_glyphs_subset") and getattr(_RESULT, "_fields", ()) == ("font", "glyph_index_map")


@contextmanager
def shared_subsets() -> Iterator[None]:
    if not can_share():
        yield
        return
    own = _BACKEND.get_glyphs_subset

    def subset_of(path: FontPath, glyphs: Iterable[int]) -> AbstractContextManager[Any]:
        font = get_font(path)
        usual = frozenset(font.get_char_index(ord(each)) for each in _USUAL)
        if not (made := _subset(path, usual.union(glyphs))):
            return own(path, glyphs)
        return nullcontext(_RESULT(TTFont(io.BytesIO(made[0]), recalcTimestamp=False), made[1]))

    _BACKEND.get_glyphs_subset = subset_of
    try:
        yield
    finally:
        _BACKEND.get_glyphs_subset = own


@lru_cache(16)
def _subset(path: FontPath, glyphs: frozenset[int]) -> tuple[bytes, dict[int, int]] | None:
    """A font of these glyphs, and their numbers in it. None unless it has TrueType outlines."""
    with TTFont(path.path, fontNumber=path.face_index, lazy=True, recalcTimestamp=False, recalcBBoxes=False) as font:
        if "glyf" not in font:
            return None
        options = subset.Options(recommended_glyphs=True, drop_tables=sorted(set(font.keys()) - _EMBEDDED))
        subsetter = subset.Subsetter(options)
        subsetter.populate(gids=glyphs)
        subsetter.subset(font)
        font.save(buffer := io.BytesIO())
    return buffer.getvalue(), subsetter.glyph_index_map
