"""The report of a comparison of algorithms."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from crowdhive.reports.figures.comparison import comparison_figure, quartiles, score_label
from crowdhive.reports.pages.report import Report
from crowdhive.reports.plotting.charts import COLOURS, Chart, Series
from crowdhive.reports.sentences.tables import Cell, Table, cell, to_csv
from crowdhive.results.comparison import SIGNIFICANCE, ComparisonResult
from problems.kinds import design_or_none


class ComparisonReport(Report[ComparisonResult]):
    def figures(self) -> dict[str, Figure]:
        return {"compare": comparison_figure(self.result)}

    def facts(self, coarseness: int) -> dict[str, Any]:
        result = self.result
        score, colours = score_label(result), dict(zip(result.algorithms, cycle(COLOURS), strict=False))
        on_the_way, finals, rows = [], [], list[list[Cell | str]]()
        for name, record in result.ranked.items():
            low, middle, high = quartiles(result, record)
            on_the_way.append(Series(name, result.checkpoints, middle, "curve", colours[name], low, high))
            scores = np.array(record.scores, float)
            finals.append(Series(name, scores, [name] * len(scores), "dots", colours[name]))
            median = Cell("" if record.median is None else f"{record.median:.4g}", record.median, "number")
            rows.append([name, cell(record.mean), median])
        if result.baseline is not None:
            rows.append(["(the baseline)", Cell(f"{result.baseline:.4g}", result.baseline, "number"), ""])
        return {
            "headline": _headline(result),
            "score": score,
            "charts": [
                Chart("Simulations spent searching", score, on_the_way, "The best design so far: median and quartiles"),
                Chart(score, "Algorithm", finals[::-1], "What each search chose"),
            ],
            "scores": Table(["Algorithm", "Mean (95 % interval)", "Median"], rows),
            "tests": Table(["Pair", "Significance", ""], result.tests_in_words),
            "described": design_or_none(result.study),
        }

    def tables(self) -> Iterator[tuple[str, bytes]]:
        scores = {name: each.scores for name, each in self.result.algorithms.items()}
        rows = [(name, repeat, score) for name, own in scores.items() for repeat, score in enumerate(own, 1)]
        yield "compare.csv", to_csv([("algorithm", "repeat", self.result.score), *rows])


def _headline(result: ComparisonResult) -> str:
    leader, *others = result.ranked
    if not others:
        return f"Only {leader} was run."
    beaten = [each.worse for each in result.tests if each.better == leader and each.p < SIGNIFICANCE]
    unclear = [each for each in others if each not in beaten]
    if not beaten:
        return f"No algorithm is significantly the best. The best median is that of {leader}."
    rest = f" It does not differ significantly from {', '.join(unclear)}." * bool(unclear)
    return f"The best median is that of {leader}, which is significantly better than {', '.join(beaten)}.{rest}"
