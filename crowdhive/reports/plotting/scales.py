"""The colours of a map, shared by all designs in a report and by its page and its prints."""

import base64
import io
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator
from matplotlib import colormaps
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from PIL import Image
from scipy.ndimage import gaussian_filter

from problems.core.recording import Raster
from problems.core.risk_maps import FRUIN

# From light to dark, so that their order survives colour blindness and grey print.
_FRUIN_COLOURS = ("#fbfaf6", "#fdf0b8", "#fcd77f", "#f8ad54", "#ea7a3a", "#c23b3b", "#7d1d57", "#2d0f45")
_DANGEROUS = (4.0, 6.0)  # persons/m²: level F is split, since a Mataf lies wholly in it
_OTHERS = {
    "congestion": ("Time congested (s)", "Blues", 1.0),
    "pressure": ("Crowd pressure (1/s²)", "Purples", 0.05),
    "speed": ("Speed (m/s)", "viridis", 0.1),
}
_SIDE = 800  # pixels


class Scale(NamedTuple):
    title: str
    bounds: list[float]  # at which each colour but the first begins
    colours: list[str]
    labels: list[str]


def scale_of(kind: str, rasters: Sequence[Raster]) -> Scale:
    values = np.concatenate([each.values[np.isfinite(each.values)] for each in rasters] + [np.zeros(1)]).astype(float)
    if kind == "density":
        bounds = [*FRUIN, *(each for each in _DANGEROUS if values.max() > each)]
        labels = [f"{level}: {span}" for level, span in zip("ABCDEFFF", _spans(bounds), strict=False)]
        return Scale("Fruin's level, and persons/m²", bounds, list(_FRUIN_COLOURS[: len(labels)]), labels)
    title, palette, least = _OTHERS[kind]
    seen = values[values > 0]
    low, high = np.percentile(seen, (1, 99.5)) if len(seen) else (0.0, 0.0)
    low = low if kind == "speed" else 0.0
    bounds = [round(each, 6) for each in MaxNLocator(8, steps=[1, 2, 5]).tick_values(low, max(high, low + least))][1:-1]
    bounds = [bounds[0] / 10] * (kind == "congestion") + bounds
    colours = [to_hex(each) for each in colormaps[palette](np.linspace(0.1, 1, len(bounds) + 1))]
    return Scale(title, bounds, colours if kind == "speed" else [_FRUIN_COLOURS[0], *colours[1:]], _spans(bounds))


def _spans(bounds: list[float]) -> list[str]:
    return [f"under {bounds[0]:g}", *(f"{low:g} to {high:g}" for low, high in pairwise(bounds)), f"over {bounds[-1]:g}"]


def _smoothed(raster: Raster) -> np.ndarray:
    values, is_known = raster.values.astype(np.float32), np.isfinite(raster.values)
    return gaussian_filter(np.where(is_known, values, values[is_known].mean() if is_known.any() else 0), 0.6)


def bands(raster: Raster, scale: Scale) -> PathCollection:
    """A map as filled contours. Each colour lies on the one before, so that no seam shows between them."""
    (left, right, bottom, top), (rows, columns) = raster.extent, raster.values.shape
    x, y = _centres_and_ends(left, right, columns), _centres_and_ends(bottom, top, rows)

    def above(values: np.ndarray, bounds: Sequence[float]) -> Iterator[Path]:
        contours = contour_generator(x, y, np.pad(values, 1, "edge"), fill_type="ChunkCombinedCode")
        for bound in bounds:
            found: Any = contours.filled(np.nextafter(np.float32(bound), -np.inf), np.inf)
            (points,), (codes,) = found
            yield Path(np.empty((0, 2))) if points is None else Path(points, codes)

    paths = [*above(_smoothed(raster), [-np.inf, *scale.bounds]), *above(~np.isfinite(raster.values), [0.5])]
    return PathCollection(paths, facecolors=[*scale.colours, _FRUIN_COLOURS[0]], linewidths=0)


def _centres_and_ends(start: float, end: float, cells: int) -> np.ndarray:
    """A value stands at its cell's centre, and the outermost also at the edge."""
    return np.array([start, *np.linspace(start, end, 2 * cells + 1)[1::2], end])


def classes(raster: Raster, scale: Scale, coarseness: int = 0) -> np.ndarray:
    """Each pixel's place in the scale, the top row first. One beyond the last where there is no value."""
    values, is_known = _smoothed(raster)[::-1], np.isfinite(raster.values[::-1])
    factor = (_SIDE >> coarseness) / max(values.shape)
    size = max(round(factor * values.shape[1]), 1), max(round(factor * values.shape[0]), 1)
    fine = np.asarray(Image.fromarray(values).resize(size, Image.Resampling.BILINEAR))
    found = np.zeros(fine.shape, np.uint8)
    for bound in scale.bounds:
        found += fine >= bound
    if not is_known.all():
        found[~np.asarray(Image.fromarray(is_known).resize(size, Image.Resampling.NEAREST))] = len(scale.colours)
    return found


def picture(raster: Raster, scale: Scale, coarseness: int = 0) -> Image.Image:
    image = Image.fromarray(classes(raster, scale, coarseness)).convert("P")
    image.putpalette([round(255 * part) for colour in (*scale.colours, _FRUIN_COLOURS[0]) for part in to_rgb(colour)])
    return image


def data_url(image: Image.Image) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=4)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
