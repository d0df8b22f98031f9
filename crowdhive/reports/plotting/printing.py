"""Laying a figure out, and printing it as PNG, SVG or PDF."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

from crowdhive.reports.plotting.style import figure_style, printable

_NO_LAYOUT: Any = {"figure.constrained_layout.use": False, "figure.autolayout": False}
_SAVING: dict[str, Any] = {
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def laid_out(figure: Figure) -> Figure:
    """Fix a figure's layout, which spares working it out for each format. Call it within `figure_style`."""
    if (engine := figure.get_layout_engine()) is not None:
        for text in figure.findobj(Text):
            text.set_text(printable(text.get_text()))
        # A plan keeps its shape, so its labels move after the first pass, and may be cut off.
        for _ in range(1 + any(axes.axison and axes.get_aspect() != "auto" for axes in figure.axes)):
            engine.execute(figure)
        with mpl.rc_context(_NO_LAYOUT):
            figure.set_layout_engine(None)  # "none" would leave a stand-in, for which each print is drawn twice
    return figure


def printed(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """A figure as "png", "svg" or "pdf", with no date in it."""
    buffer = io.BytesIO()
    with mpl.rc_context(_NO_LAYOUT):  # or printing would give a fixed layout an engine again
        figure.savefig(buffer, format=kind, dpi=dpi, **_SAVING[kind])
    return buffer.getvalue()


def prints_of(kinds: Sequence[str], figure: Figure) -> list[bytes]:
    """A figure in each format: a task for a worker."""
    with figure_style():
        laid_out(figure)
        return [printed(figure, kind) for kind in kinds]


def is_restyled() -> bool:
    """Whether this program has changed matplotlib's settings, such as its fonts. A worker would not know."""
    return any(mpl.rcParams[key] != mpl.rcParamsOrig[key] for key in mpl.rcParams if "backend" not in key)


def png(figure: Figure, dpi: int = 140) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, bbox_inches="tight", metadata={"Software": None})
    return buffer.getvalue()
