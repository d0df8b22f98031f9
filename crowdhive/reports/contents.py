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


def files_of(report: Report[Any], formats: Sequence[str], gif: bool) -> Iterator[tuple[str, str | bytes]]:
    """The names and contents of its page, tables and figures."""
    yield PAGE, report.page()
    with style.figure_style():
        yield from report.tables()
        yield from printing.prints_of(report.figures() if formats else {}, formats)
        if gif and (animation := report.animation()):
            yield ANIMATION, animation
