"""A Tawaf's runs as text for the terminal."""

from crowdhive.reports.sentences.wording import aligned, basis
from crowdhive.results.simulation import SimulationResult
from optimizer.statistics import estimate
from problems.core.flow import worst_flow


def describe_levels(result: SimulationResult, seeds: int) -> tuple[str, list[str]]:
    runs, lines = result.runs, []
    for name, first in runs[0].levels.items():
        levels = [run.levels[name] for run in runs]
        flow = worst_flow(level.flow for level in levels)
        steady = "not steady" if any(level.unsteady for level in levels) else "steady"
        sectors = zip(*(level.speed_by_sector for level in levels), strict=True)
        bearings = [f"{each['bearing']:.0f}°" for each in first.speed_by_sector]
        means = [estimate([run["speed"] for run in each]).mean for each in sectors]
        lines += [f"The {name} ({first.model}) is {flow}, and {steady}. Speed by sector from the start line, in m/s:"]
        lines += aligned([bearings, ["-" if mean is None else f"{mean:.2f}" for mean in means]])
    return f"from {runs[0].warm_up:,g} to {runs[0].duration:,g} s, {basis(seeds)}", lines
