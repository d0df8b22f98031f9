"""What a figure asked of its renderer for the PNG, kept to be given to the SVG's and the PDF's.

Placing ticks, texts and legends takes most of the time of a drawing, and so is done once for all formats.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, IdentityTransform, TransformedPath

_POINTS = 72  # an inch, which are the units of SVG and PDF
_TRANSFORMS = {
    "draw_path": (1,),
    "draw_markers": (1, 3),
    "draw_path_collection": (0, 4),
}  # among the arguments after gc
_NOT_KEPT = ("draw_image", "draw_quad_mesh", "draw_gouraud_triangles", "draw_tex", "start_rasterizing")


class DisplayList(Artist):
    """Calls of a renderer, in points."""

    def __init__(self) -> None:
        super().__init__()
        self.calls: list[Callable[[Any], None]] = []
        self.is_whole = True  # not if the figure holds pixels, which each format takes in its own way

    def draw(self, renderer: Any) -> None:
        for call in self.calls:
            call(renderer)

    def in_place_of(self, figure: Figure) -> Figure:
        """A figure that prints as an SVG or a PDF just as the one that was drawn."""
        copy = Figure(tuple(figure.get_size_inches()), frameon=False)
        copy.add_artist(self)
        return copy


class ListingRenderer(RendererAgg):
    """Draws as usual, and lists all that it has drawn since it was cleared."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._scale, self.drawn = _POINTS / dpi, DisplayList()
        self._to_points = Affine2D().scale(self._scale)
        for name in _TRANSFORMS:
            setattr(self, name, partial(self._draw_shape, name, getattr(self, name)))
        for name in _NOT_KEPT:
            setattr(self, name, partial(self._draw_unlisted, getattr(self, name)))

    def clear(self) -> None:
        super().clear()
        self.drawn = DisplayList()

    def open_group(self, s: str, gid: Any = None) -> None:
        self.drawn.calls.append(lambda renderer: renderer.open_group(s, gid))

    def close_group(self, s: str) -> None:
        self.drawn.calls.append(lambda renderer: renderer.close_group(s))

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        kept, anchor = self._copy_of(gc), mtext and self._anchor_of(mtext)
        across, up = x * self._scale, (self.height - y) * self._scale

        def call(renderer: Any) -> None:
            height = renderer.get_canvas_width_height()[1] - up if renderer.flipy() else up
            renderer.draw_text(_context(renderer, kept), across, height, s, prop, angle, ismath, anchor)

        self.drawn.calls.append(call)

    def _anchor_of(self, text: Text) -> Text:
        """An SVG aligns a text on its anchor, so that it also stands right in a viewer's own font."""
        x, y = text.get_transform().transform(text.get_unitless_position()) * self._scale
        anchor = Text(x, y, horizontalalignment=text.get_horizontalalignment())
        anchor.set_verticalalignment(text.get_verticalalignment())
        anchor.set_rotation_mode(text.get_rotation_mode())
        anchor.set_transform(IdentityTransform())
        return anchor

    def _draw_shape(self, name: str, draw: Callable[..., None], gc: Any, *arguments: Any, **named: Any) -> None:
        draw(gc, *arguments, **named)
        kept, scaled = self._copy_of(gc), list(arguments)
        for at in _TRANSFORMS[name]:
            scaled[at] = self._in_points(arguments[at])
        self.drawn.calls.append(lambda renderer: getattr(renderer, name)(_context(renderer, kept), *scaled, **named))

    def _draw_unlisted(self, draw: Callable[..., None], *arguments: Any, **named: Any) -> None:
        self.drawn.is_whole = False
        draw(*arguments, **named)

    def _in_points(self, transform: Any) -> Affine2D:
        return Affine2D(self._to_points.get_matrix() @ transform.get_matrix())

    def _copy_of(self, gc: Any) -> GraphicsContextBase:
        copy, box, (path, transform) = GraphicsContextBase(), gc.get_clip_rectangle(), gc.get_clip_path()
        copy.copy_properties(gc)
        copy.set_clip_rectangle(None if box is None else box.transformed(self._to_points))
        copy.set_clip_path(None if path is None else TransformedPath(path, self._in_points(transform)))
        return copy


def _context(renderer: Any, kept: GraphicsContextBase) -> Any:
    """Each renderer takes its own class of graphics context."""
    gc = renderer.new_gc()
    gc.copy_properties(kept)
    return gc
