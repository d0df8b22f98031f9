"""The figures of a Tawaf's runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crowdhive.reports.plotting.style import BLUE, GREY, ORANGE, RED, WIDTH
from crowdhive.reports.tawaf.plans import draw_level
from problems.tawaf.geometry.mataf import Mataf
from problems.tawaf.level_measures import bearing_of
from problems.tawaf.recording import LEAST_SEEN, mean_map
from problems.tawaf.run_result import LevelResult
from simcore.tawaf.monuments import START_BEARING
from simcore.tawaf.records import SECTORS

_DENSITY, _SPEED = "Mean density (persons/m²)", "Mean speed of those circling (m/s)"


class Scene(NamedTuple):
    caption: str
    mataf: Mataf
    level: str
    result: LevelResult  # with its maps


def draw_maps(panels: Sequence[Axes], scenes: Sequence[Scene], *, is_speed: bool = False) -> None:
    """Draw the scenes' maps on one colour scale."""
    sums = [scene.result.maps for scene in scenes if scene.result.maps]
    fields = [mean_map(each, "speed" if is_speed else "density") for each in sums]
    values = np.concatenate([field[np.isfinite(field)] for field in fields] + [np.ones(1) / 100])
    limits = np.percentile(values, (0.2, 99.5)) if is_speed else (0.0, values.max())
    for axes, scene, own, field in zip(panels, scenes, sums, fields, strict=True):
        image = axes.imshow(field, "viridis" if is_speed else "YlOrRd", origin="lower", extent=own.extent)
        image.set(clim=tuple(limits), zorder=2, clip_path=draw_level(axes, scene.mataf, scene.level))
        axes.set_title(scene.caption)
    axes.figure.colorbar(image, ax=list(panels), label=_SPEED if is_speed else _DENSITY, shrink=0.75, aspect=30)


def _heights(levels: Sequence[str]) -> list[float]:
    return [5.8 if level == "ground" else 4.2 for level in levels]


def maps(scenes: Sequence[Scene]) -> Figure:
    """Density beside speed, and a row for each scene."""
    heights = _heights([scene.level for scene in scenes])
    figure = Figure(figsize=(WIDTH, sum(heights)))
    for row, scene in zip(figure.subplots(len(scenes), 2, squeeze=False, height_ratios=heights), scenes, strict=True):
        draw_maps(row[:1], [scene])
        draw_maps(row[1:], [scene], is_speed=True)
    return figure


def densities(scenes: Sequence[Scene]) -> Figure:
    """A row for each level, on which the designs share a colour scale."""
    rows = {level: [scene for scene in scenes if scene.level == level] for level in ("ground", "ring")}
    rows = {level: row for level, row in rows.items() if row}
    figure = Figure(figsize=(WIDTH, sum(_heights(list(rows)))))
    parts = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=_heights(list(rows)))[:, 0]
    for part, row in zip(parts, rows.values(), strict=True):
        draw_maps(list(part.subplots(1, len(row), squeeze=False)[0]), row)
    return figure


def draw_history(axes: Axes, result: LevelResult) -> None:
    """Speed by bearing and time: a jam is a dark band, which grows against the walking direction."""
    history, half = result.history, 180 / SECTORS
    turns = np.linspace(-180 - half, 180 - half, SECTORS + 1)
    speeds = np.ma.masked_invalid(np.roll(history.speeds, SECTORS // 2, axis=1).T)
    mesh = axes.pcolormesh(np.append(0, history.ends) / 60, turns, speeds, cmap="viridis")
    axes.figure.colorbar(mesh, ax=axes, label="Speed (m/s)")
    ticks = range(-3, 4)
    axes.set_yticks([45 * tick for tick in ticks], [f"{bearing_of(k, 8):.0f}°" if k else "start line" for k in ticks])
    axes.set(xlabel="Time (min)", ylabel="Bearing (people walk upward)")
    if result.jam:
        turn = (START_BEARING - result.jam.bearing + 180) % 360 - 180
        axes.plot(result.jam.time / 60, turn, "o", color=RED, markeredgecolor="white", markersize=9, clip_on=False)


def profiles(scenes: Sequence[Scene], warm_up: float) -> Figure:
    """For each scene: speed by sector and by distance, then head count and speed against time."""
    figure = Figure(figsize=(WIDTH, 6.4 * len(scenes)))
    for part, scene in zip(figure.subfigures(len(scenes), 1, squeeze=False)[:, 0], scenes, strict=True):
        (sectors, distances), (heads, history) = part.subplots(2, 2)
        result = scene.result
        names = ["start\nline", *(f"{each['bearing']:.0f}°" for each in result.speed_by_sector[1:])]
        speeds = np.array([each["speed"] for each in result.speed_by_sector], float)
        sectors.bar_label(sectors.bar(names, speeds, color=BLUE), fmt="%.2f", fontsize=8)
        sectors.set(xlabel="Sector, in the order walked", ylabel="Speed (m/s)")
        start, end, speed, density = np.array([list(each.values()) for each in result.speed_by_distance], float).T
        distances.plot((start + end) / 2, np.where(density > LEAST_SEEN, speed, np.nan), "o-", color=BLUE, markersize=3)
        distances.set(xlabel="Distance from the Kaaba's centre (m)", ylabel="Speed (m/s)")
        for axes in (sectors, distances):
            axes.set_ylim(0, 1.1 * max(axes.get_ylim()[1], 0.1))
        minutes = result.history.ends / 60
        heads.plot(minutes, result.history.inside, color=BLUE, label="On the floor")
        heads.plot(minutes, result.history.outside, "--", color=ORANGE, label="Waiting outside")
        heads.axvspan(0, warm_up / 60, color=GREY, alpha=0.15, linewidth=0, label="Warm-up")
        heads.set(xlabel="Time (min)", ylabel="Head count", xlim=(0, minutes[-1]))
        heads.legend(loc="best")
        draw_history(history, result)
        part.suptitle(scene.caption)
    return figure
