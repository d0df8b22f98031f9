"""Laying a figure out, and printing it as PNG, SVG or PDF."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from crowdhive.reports.plotting.display_list import DisplayList
from crowdhive.reports.plotting.png_canvas import PngCanvas, Renderers
from crowdhive.reports.plotting.style import printable

_DPI = 200
_NO_LAYOUT: Any = {"figure.constrained_layout.use": False, "figure.autolayout": False}
_SAVING: dict[str, Any] = {
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def laid_out(figure: Figure) -> Figure:
    """Fix a figure's layout, which spares working it out for each format. Call it within `figure_style`."""
    if (engine := figure.get_layout_engine()) is not None:
        for text in _texts(figure):
            text.set_text(printable(text.get_text()))
        # A plan keeps its shape, so its labels move after the first pass, and may be cut off.
        for _ in range(1 + any(axes.axison and axes.get_aspect() != "auto" for axes in figure.axes)):
            engine.execute(figure)
        with mpl.rc_context(_NO_LAYOUT):
            figure.set_layout_engine(None)  # "none" would leave a stand-in, for which each print is drawn twice
    return figure


def _texts(artist: Artist) -> Iterator[Text]:
    """But for those of an axis that is not shown, whose ticks would be made only to be looked at."""
    if isinstance(artist, Text):
        yield artist
    for child in artist.get_children():
        if not (isinstance(artist, Axes) and not artist.axison and isinstance(child, Axis)):
            yield from _texts(child)


def printed(figure: Figure, kind: str, dpi: int = _DPI) -> bytes:
    """A figure as "png", "svg" or "pdf", with no date in it."""
    buffer = io.BytesIO()
    with mpl.rc_context(_NO_LAYOUT), _fonts_for(kind):  # or printing would give a fixed layout an engine again
        figure.savefig(buffer, format=kind, dpi=dpi, **_SAVING[kind])
    return buffer.getvalue()


def _fonts_for(kind: str) -> AbstractContextManager[None]:
    if kind != "pdf":
        return nullcontext()
    from crowdhive.reports.plotting.pdf_fonts import shared_subsets  # fontTools is slow to import

    return shared_subsets()


def prints_of(figures: Mapping[str, Figure], kinds: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    """The name and content of each figure's file in each format. The figures are of no further use."""
    renderers: Renderers = {}
    for name, figure in figures.items():
        figure.set_dpi(_DPI)  # so that the layout and the PNG measure each text once between them
        canvas, source = PngCanvas(figure, renderers), laid_out(figure)
        for kind in kinds:
            yield f"{name}.{kind}", printed(figure if kind == "png" else source, kind)
            if kind == "png" and len(kinds) > 1 and not mpl.rcParams["savefig.bbox"]:  # which would have cropped it
                source = _drawn_again(figure, canvas.get_renderer().drawn)


def _drawn_again(figure: Figure, drawn: DisplayList) -> Figure:
    with mpl.rc_context(_NO_LAYOUT):
        return drawn.in_place_of(figure) if drawn.is_whole else figure


def png(figure: Figure, dpi: int = 140) -> bytes:
    """Cropped to what is drawn."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, bbox_inches="tight", metadata={"Software": None})
    return buffer.getvalue()
