"""The charts that only a Tawaf's pages have."""

from collections.abc import Sequence

import numpy as np

from crowdhive.reports.plotting.charts import Chart, Grid, Series
from crowdhive.reports.plotting.style import BLUE, INK, ORANGE
from crowdhive.reports.sentences.wording import label
from problems.core.flow import CLOGGED
from problems.tawaf.formula import DENSEST
from problems.tawaf.recording import LEAST_SEEN
from problems.tawaf.run_result import LevelResult, TawafRun
from problems.tawaf.traffic import Traffic
from simcore.tawaf.records import SECTORS

_ROUND = "Round from the start line (degrees)"
_OUTWARD = "Distance from the Kaaba's centre (m)"


def of_run(run: TawafRun) -> list[Chart]:
    charts = []
    for name, level in run.levels.items():
        speeds, minutes = [each["speed"] for each in level.speed_by_sector], level.history.ends / 60
        bands = [each for each in level.speed_by_distance if (each["density"] or 0) > LEAST_SEEN]
        distances = [((each["from"] or 0) + (each["to"] or 0)) / 2 for each in bands]
        by_sector = Series("Speed", np.arange(len(speeds)) * 360 / len(speeds), speeds)
        by_distance = Series("Speed", distances, [each["speed"] for each in bands])
        heads = [
            Series("On the floor", minutes, level.history.inside, "line"),
            Series("Waiting outside", minutes, level.history.outside, "dashes", ORANGE),
        ]
        charts += [
            Chart(_ROUND, "Speed (m/s)", [by_sector], f"Speed by sector on the {name}"),
            Chart(_OUTWARD, "Speed (m/s)", [by_distance], f"Speed by distance on the {name}"),
            Chart("Time (min)", "People", heads, f"Head count on the {name}"),
            _history(level, f"Speed on the {name}: a jam is a dark band"),
        ]
    return charts


def _history(level: LevelResult, title: str) -> Chart:
    grid = Grid("Speed (m/s)", level.history.ends / 60, np.arange(SECTORS) * 360 / SECTORS, level.history.speeds.T)
    return Chart("Time (min)", _ROUND, (), title, grid)


def of_capacity(traffics: Sequence[Traffic], places: Sequence[str]) -> list[Chart]:
    """The simulation beside the formula, and the first point that clogs."""
    densities, own, charts = np.linspace(0, DENSEST, 60), [each.measures["mean_density"] for each in traffics], []
    for name, key in (("mean_speed", "speed"), ("throughput", "throughput")):
        curve = [getattr(traffics[0].formula_at(density), key) for density in densities]
        simulated = Series("Simulated", own, [each.measures[name] for each in traffics], "dots", BLUE)
        series = [simulated, Series("Predtechenskii and Milinskii", densities, curve, "line", INK)]
        across = f"Mean density on the {traffics[0].level} (1/m²)"
        charts.append(Chart(across, label(name), series, "Beside the formula"))
    for traffic, place in zip(traffics, places, strict=True):
        if traffic.flow == CLOGGED:
            start = f"a jam begins {traffic.jam}" if traffic.jam else "it clogs"
            return [*charts, _history(traffic.worst, f"At {place}, {start}")]
    return charts
