"""A canvas that prints a PNG in about half of the usual time."""

import struct
import zlib
from typing import Any, BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from crowdhive.reports.plotting.display_list import ListingRenderer

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_UP = 2  # the filter that stores a row as its difference from the one above
_INCH = 0.0254  # m

Renderers = dict[tuple[int, int, float], ListingRenderer]


class PngCanvas(FigureCanvasAgg):
    """Figures of one size share a renderer, and so its memory and the sizes of the texts that it has measured."""

    def __init__(self, figure: Figure, renderers: Renderers) -> None:
        super().__init__(figure)
        self._renderers = renderers

    def get_renderer(self) -> ListingRenderer:
        key = *self.get_width_height(physical=True), self.figure.dpi
        if key not in self._renderers:
            self._renderers[key] = ListingRenderer(*key)
        self.renderer = self._renderers[key]
        return self.renderer

    def print_png(self, file: BinaryIO, **_: Any) -> None:  # type: ignore[override]
        self.draw()
        file.write(_encoded(np.asarray(self.buffer_rgba()), self.figure.dpi))


def _encoded(pixels: np.ndarray, dpi: float) -> bytes:
    """Of RGBA pixels. Pillow tries each filter on each row, which takes three times as long for the same size."""
    height, width, _ = pixels.shape
    rows, filtered = pixels.reshape(height, -1), np.empty((height, 1 + 4 * width), np.uint8)
    filtered[:, 0], filtered[0, 1:] = _UP, rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),  # 8 bits a channel, RGBA
        b"pHYs" + struct.pack(">2IB", *[round(dpi / _INCH)] * 2, 1),  # pixels a metre
        b"IDAT" + zlib.compress(filtered.data, 1),
        b"IEND",
    ]
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
