"""A stadium and a wave in it, to print."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from crowdhive.reports.plotting.style import RED, WIDTH
from problems.core.recording import WaveRecording
from problems.wave.design import WaveDesign
from simcore.wave.seating import FACINGS

GROUND_COLOURS = ("#ffffff", "#dcecdc", "#f4f4f4", "#d3d6da")  # by the values of a WaveRecording's lattice
POSTURE_COLOURS = ListedColormap(colormaps["Blues"](np.linspace(0.35, 1, 16)))
CAPTIONS = {"automaton": "Each goes by what they see", "plain": "The plain wave"}
_ARROWS = 22  # along the longer side


def _extent(design: WaveDesign) -> tuple[float, float, float, float]:
    height, width = np.multiply(design.seating.pitch.shape, design.rules.seat_width)
    return 0.0, float(width), 0.0, float(height)


def seats(design: WaveDesign, title: str) -> Figure:
    """The seats: their rows, the way they face, and where the wave starts."""
    seating, size, (_, width, _, height) = design.seating, design.rules.seat_width, _extent(design)
    figure = Figure(figsize=(WIDTH, float(np.clip(8.3 * height / width, 2, 10)) + 1.4))
    axes, rows = figure.subplots(), np.full(seating.pitch.shape, np.nan)
    rows[seating.y, seating.x] = seating.rows
    axes.imshow(seating.pitch, ListedColormap(GROUND_COLOURS[:2]), vmin=0, origin="lower", extent=_extent(design))
    image = axes.imshow(rows, POSTURE_COLOURS.reversed(), origin="lower", extent=_extent(design), alpha=0.6)
    figure.colorbar(image, ax=axes, label="Row", shrink=0.7)
    every = max(seating.pitch.shape) // _ARROWS + 1
    shown = (seating.x % every == every // 2) & (seating.y % every == every // 2)
    facings = np.array(FACINGS)[seating.facings[shown]]
    places = (np.array([seating.x, seating.y]) + 0.5) * size
    if shown.any():
        arrows = facings.T / np.hypot(*facings.T)
        axes.quiver(*places[:, shown], *arrows, pivot="middle", scale=2.2 * _ARROWS, width=0.003)
    start = places[:, design.stadium.start]
    axes.plot(*start, "*", color=RED, markersize=15, markeredgecolor="white", label="The start")
    axes.set(xlabel="x (m)", ylabel="y (m)", title=f"{title:.60}: {len(seating.x):,} seats, and the way they face")
    figure.legend(loc="outside lower center")
    return figure


def pixels(wave: WaveRecording, heights: np.ndarray) -> np.ndarray:
    ground = np.array([to_rgb(each) for each in GROUND_COLOURS])[wave.lattice]
    return np.where(heights[..., None] > 0, POSTURE_COLOURS(heights)[..., :3], ground)


def panels(design: WaveDesign, waves: Sequence[WaveRecording]) -> tuple[Figure, list[AxesImage]]:
    """A panel for each wave, with everyone seated."""
    _, width, _, height = _extent(design)
    figure, images = Figure(figsize=(WIDTH, float(np.clip(4.3 * height / width, 1, 8)) + 1.3)), []
    row: list[Axes] = list(figure.subplots(1, len(waves), squeeze=False)[0])
    for axes, wave in zip(row, waves, strict=True):
        images.append(axes.imshow(pixels(wave, np.zeros(wave.lattice.shape)), origin="lower", extent=_extent(design)))
        axes.set(xlabel="x (m)", ylabel="y (m)", title=CAPTIONS[wave.motion])
    figure.colorbar(ScalarMappable(cmap=POSTURE_COLOURS), ax=row, label="Posture (1 is upright)", shrink=0.7)
    return figure, images


def snapshots(design: WaveDesign, waves: Sequence[WaveRecording]) -> Figure:
    """Moments of the first lap, one over the other."""
    figure, images = panels(design, waves)
    interval = max(round(design.seating.lap / 22 / 11), 1)  # s: about eleven in a lap
    for image, wave in zip(images, waves, strict=True):
        steps = int(np.count_nonzero(np.maximum.accumulate(wave.course[0]) < design.seating.lap * 0.98))
        times = np.arange(min(1.0, steps * wave.step / 2), steps * wave.step + 1e-6, interval)
        image.set_data(pixels(wave, np.max([wave.heights(time) for time in times], axis=0)))
    figure.suptitle(f"The first lap, every {interval} s")
    return figure
