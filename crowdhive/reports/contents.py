"""The report of each command, and the files that it consists of."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure

from crowdhive.output.names import ANIMATION, PAGE
from crowdhive.reports.pages.capacity import CapacityReport
from crowdhive.reports.pages.comparison import ComparisonReport
from crowdhive.reports.pages.options import OptionsReport
from crowdhive.reports.pages.report import Report
from crowdhive.reports.pages.search import SearchReport
from crowdhive.reports.pages.simulation import SimulationReport
from crowdhive.reports.pages.sweep import SweepReport
from crowdhive.reports.plotting import printing, style
from crowdhive.results.base import StudyResult
from optimizer.evaluation.workers import Workers

_REPORTS: dict[str, type[Report[Any]]] = {
    "optimise": SearchReport,
    "simulate": SimulationReport,
    "sweep": SweepReport,
    "capacity": CapacityReport,
    "compare": ComparisonReport,
    "options": OptionsReport,
}


def report_of(result: StudyResult, link: Callable[[str], str] = str) -> Report[Any]:
    return _REPORTS[result.variant or result.command](result, link)


def figures_of(result: StudyResult) -> dict[str, Figure]:
    with style.figure_style():
        return {name: printing.laid_out(each) for name, each in report_of(result).figures().items()}


def files_of(
    report: Report[Any], formats: Sequence[str], gif: bool, workers: Workers
) -> Iterator[tuple[str, str | bytes]]:
    """The names and contents of its page, tables and figures."""
    yield PAGE, report.page()
    printers = Workers(1) if printing.is_restyled() else workers.local()
    with style.figure_style():
        yield from report.tables()
        figures = report.figures() if formats else {}
        prints = printers.map(printing.prints_of, [(formats, figure) for figure in figures.values()])
        for name, contents in zip(figures, prints, strict=True):
            yield from zip((f"{name}.{each}" for each in formats), contents, strict=True)
        if gif and (animation := report.animation()):
            yield ANIMATION, animation
