"""An animated figure as a GIF."""

import io
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from crowdhive.reports.plotting.printing import laid_out

_SHOWN_FOR = 100  # ms a frame
_DPI = 80


def gif(figure: Figure, moving: Sequence[Artist], times: Iterable[float], show: Callable[[float], None]) -> bytes:
    """Animate a figure. `show` sets the moving artists for a time; all else is drawn once."""
    canvas, clock = FigureCanvasAgg(figure), figure.suptitle("0 s")
    for artist in (*moving, clock):
        artist.set_animated(True)
    figure.set_dpi(_DPI)
    laid_out(figure)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), list[Image.Image]()
    for time in times:
        canvas.restore_region(background)
        show(time)
        clock.set_text(f"{time:.0f} s")
        for artist in (*moving, clock):
            figure.draw_artist(artist)
        frame = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(frame.quantize(palette=frames[0], dither=Image.Dither.NONE) if frames else frame.quantize(128))
    buffer = io.BytesIO()
    frames[0].save(buffer, "gif", save_all=True, append_images=frames[1:], duration=_SHOWN_FOR, loop=0, optimize=False)
    return buffer.getvalue()
