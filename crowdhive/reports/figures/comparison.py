"""The plot of a comparison."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from crowdhive.reports.plotting.charts import COLOURS
from crowdhive.reports.plotting.style import GREY, WIDTH
from crowdhive.reports.sentences.wording import BASELINE, label
from crowdhive.results.comparison import AlgorithmScores, ComparisonResult


def score_label(result: ComparisonResult) -> str:
    return "Hypervolume (share of the box)" if result.box else label(result.score)


def quartiles(result: ComparisonResult, record: AlgorithmScores) -> np.ndarray:
    """The quartiles of the scores at each checkpoint, a search with nothing feasible counting as the worst."""
    scores = np.nan_to_num(np.array(record.on_the_way, float), nan=-np.inf if result.higher_is_better else np.inf)
    found = np.percentile(scores, [25, 50, 75], axis=0, method="nearest")  # some may be infinite
    found[1] = np.median(scores, axis=0)
    return np.where(np.isfinite(found), found, np.nan)


def comparison_figure(result: ComparisonResult) -> Figure:
    """Convergence, and every search's final score."""
    figure = Figure(figsize=(WIDTH, 4.4))
    on_the_way, at_the_end = figure.subplots(1, 2)
    score = score_label(result)
    styles = dict(zip(result.algorithms, zip(cycle(COLOURS), cycle("osD^vP<>X*")), strict=False))
    for row, (name, record) in enumerate(result.ranked.items()):
        colour, marker = styles[name]
        low, middle, high = quartiles(result, record)
        on_the_way.fill_between(result.checkpoints, low, high, color=colour, alpha=0.12, linewidth=0)
        on_the_way.plot(result.checkpoints, middle, color=colour, marker=marker, label=name)
        finals = np.array(record.scores, float)
        scatter = row + np.linspace(-0.2, 0.2, len(finals))
        at_the_end.plot(finals, scatter, marker, color=colour, markersize=4, alpha=0.7)
        if record.median is not None:
            at_the_end.plot([record.median] * 2, [row - 0.35, row + 0.35], color="black")
    on_the_way.set(xlabel="Simulations spent searching", ylabel=score, xlim=(0, None))
    on_the_way.set_title("What led on the way: median and quartiles", fontsize=10)
    at_the_end.set_yticks(range(len(result.ranked)), list(result.ranked))
    at_the_end.set(xlabel=score, ylim=(len(result.ranked) - 0.5, -0.5))
    at_the_end.set_title("What each search chose, and the median", fontsize=10)
    left, right = at_the_end.get_xlim()
    if result.baseline is not None and abs(2 * result.baseline - left - right) < 3 * (right - left):
        at_the_end.axvline(result.baseline, color=GREY, linestyle="--", label=BASELINE)
    better = "higher" if result.higher_is_better else "lower"
    figure.suptitle(f"{result.title:.60}: {result.repeats} searches each, judged on unused seeds; {better} is better")
    figure.legend(loc="outside lower center", ncols=7)
    return figure
