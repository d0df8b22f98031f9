"""The options' gains over the first, under each assumption."""

from collections.abc import Callable
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import COLOURS, Chart, Series, means_and_bounds
from crowdhive.reports.plotting.style import BLUE, GREY, ORANGE, WIDTH
from crowdhive.reports.sentences.option_wording import by_assumption
from crowdhive.reports.sentences.wording import in_prose
from crowdhive.results.options import OptionsResult


def option_colours(result: OptionsResult) -> list[str]:
    """The first has a baseline's colour."""
    others = cycle([BLUE, *(each for each in COLOURS if each not in (BLUE, ORANGE))])
    return [ORANGE, *(next(others) for _ in result.options[1:])]


def _percentages(result: OptionsResult, index: int) -> np.ndarray:
    return 100 * means_and_bounds(each[index].gain[result.assumed_measure] for each in by_assumption(result).values())


def gain_charts(result: OptionsResult, named: Callable[[str], str]) -> list[Chart]:
    """One for each option but the first."""
    keys, charts = list(map(named, by_assumption(result)))[::-1], []
    for index, colour in list(enumerate(option_colours(result)))[1:]:
        mean, low, high = _percentages(result, index)[:, ::-1]
        series = [Series("No gain", [0] * len(keys), keys, "dashes", GREY), Series("Mean", mean, keys, "dots", colour)]
        series += [
            Series("Interval", ends, [key] * 2, "bar", colour) for key, *ends in zip(keys, low, high, strict=True)
        ]
        title = f"{result.options[index].name} over {result.options[0].name}"
        charts.append(Chart(f"Gain in {in_prose(result.assumed_measure)} (%)", "", series, title))
    return charts


def gains_figure(result: OptionsResult) -> Figure:
    keys, (first, *others) = list(by_assumption(result)), result.options
    figure = Figure(figsize=(WIDTH, 1.8 + len(keys) * (0.2 + 0.15 * len(others))))
    axes = figure.subplots()
    axes.axvline(0, color=GREY, linestyle="--")
    for index, colour in list(enumerate(option_colours(result)))[1:]:
        mean, low, high = _percentages(result, index)
        rows = np.arange(len(keys)) + 0.7 * ((index - 0.5) / len(others) - 0.5)
        axes.hlines(rows, low, high, color=colour)
        axes.plot(mean, rows, "o", color=colour, label=f" {result.options[index].name:.40}")
    axes.set_yticks(range(len(keys)), keys)
    axes.set(xlabel=f"Gain in {in_prose(result.assumed_measure)} (%)", ylim=(len(keys) - 0.5, -0.5))
    axes.set_title(f"Gain over {first.name:.40}, with its 95 % interval")
    figure.legend(loc="outside lower center", ncols=4)
    return figure
