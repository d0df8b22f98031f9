"""What all figures share: colours, style, and drawing shapes."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from simcore.geometry.centre_space import polygons_of

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777"
WIDTH = 10.0  # inches
INK, SOLID, FLOOR = "#222", "#b9b9b9", "#fbfaf6"
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name is a $
    "font.size": 10,
    "axes.titley": 1.0,  # or each drawing looks for ticks above the axes, which no figure has
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "crowdhive",
    "pdf.fonttype": 42,  # which printers and editors take
}
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # XML takes none of them


@contextmanager
def figure_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def path_of(shape: BaseGeometry) -> Path:
    rings = shapely.get_rings(shapely.orient_polygons(np.array(polygons_of(shape), object)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def fill(axes: Axes, shape: BaseGeometry, **style: Any) -> PathPatch:
    """Draw a shape's polygons, with no outline unless the style gives a `linewidth`."""
    patch = PathPatch(path_of(shape), **{"linewidth": 0} | style)
    axes.add_artist(patch)  # not add_patch, which is slow to widen the limits: every plan sets its own
    return patch


def trace(axes: Axes, shape: BaseGeometry, **style: Any) -> None:
    for line in shapely.get_parts(shape.boundary if shape.area else shape):
        axes.plot(*shapely.get_coordinates(line).T, solid_capstyle="butt", **style)


def round_length(most: float) -> float:
    """The longest round length up to `most`, for a scale bar."""
    power = 10 ** np.floor(np.log10(most))
    return float(power * max(step for step in (1, 2, 5) if step * power <= most))
