"""The maps that lie over the plan. Their scales are fixed, so that a colour means the same after every edit."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from crowdhive.reports.plotting.scales import Scale, picture, scale_of
from problems.core.recording import Raster, Recording
from problems.core.risk_maps import FRUIN

SCALES = {
    "congestion": Scale(
        f"Seconds at over {FRUIN[3]:.1f} persons/m²",
        [1, 5, 10, 20, 40, 80, 160],
        ["#ffffff", "#fdf0b8", "#fcd77f", "#f8ad54", "#ea7a3a", "#c23b3b", "#7d1d57", "#2d0f45"],
        [],
    ),
    "density": scale_of("density", [Raster(np.full((1, 1), 10.0), (0, 1, 0, 1))])._replace(
        title="Highest density, persons/m²"
    ),
}


def _maps(recording: Recording) -> dict[str, dict[str, Raster]]:
    return recording.storey_maps or {level: own.maps for level, own in recording.levels.items()}


def described(recordings: Sequence[Recording]) -> dict[str, Any]:
    return {
        "runs": len(recordings),
        "situation": recordings[0].situation,
        "extents": {level: own["density"].extent for level, own in _maps(recordings[0]).items()},
        "scales": {kind: scale._asdict() for kind, scale in SCALES.items()},
    }


def as_png(recordings: Sequence[Recording], level: str, kind: str) -> bytes:
    """The mean of the runs. What is below the scale is clear."""
    rasters = [_maps(each)[level][kind] for each in recordings]
    mean = Raster(np.array([each.values for each in rasters], np.float32).mean(axis=0), rasters[0].extent)
    picture(mean, SCALES[kind]).save(buffer := io.BytesIO(), "png", compress_level=1, transparency=0)
    return buffer.getvalue()
