"""What a notebook shows of a study, a result and its figures: HTML with no script, and pictures inside it."""

import base64
from collections.abc import Iterable, Mapping
from functools import partial
from html import escape
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from crowdhive.reports import text
from crowdhive.reports.changes import move_marks, moves
from crowdhive.reports.contents import report_of
from crowdhive.reports.figures import validation
from crowdhive.reports.figures.front import front_figure
from crowdhive.reports.pages.search import subjects_of
from crowdhive.reports.plotting import printing, style
from crowdhive.reports.sentences import capacity_wording, option_wording, search_wording
from crowdhive.reports.views import view_of
from crowdhive.results.base import StudyResult
from crowdhive.results.capacity import CapacityResult
from crowdhive.results.comparison import ComparisonResult
from crowdhive.results.optimisation import OptimisationResult
from crowdhive.results.options import OptionsResult
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.sweep import SweepResult
from crowdhive.results.validation import ValidationResult
from problems.core.kind import Inspection
from problems.kinds import design_of
from problems.study.findings import warning_lines

_DPI = 90
_MOST_WARNINGS = 6  # shown before the details are opened


class Figures(dict[str, Figure]):
    """Figures by name. A notebook shows all of them, or any one, whether or not pyplot is in use."""

    def __init__(self, figures: Mapping[str, Figure]) -> None:
        super().__init__(figures)
        for figure in self.values():
            figure.__dict__["_repr_png_"] = partial(_png, figure)

    def _repr_html_(self) -> str:
        return _block(_tag("p", name) + _image(figure, name) for name, figure in self.items())


class _Card(NamedTuple):
    headline: str
    figure: Figure
    details: str  # as the command prints them


def of_result(result: Any) -> str:
    """A simulation needs its recordings; the others are drawn with no further run."""
    with style.figure_style():
        return _html(result.title, _CARDS[result.variant or result.command](result), result.warnings)


def of_inspection(inspection: Inspection) -> str:
    view, study = view_of(inspection.study), inspection.study
    freed = ", ".join(each.name for each in study.variables)
    with style.figure_style():
        details = "\n".join(view.check_summary(inspection))
        card = _Card(freed and f"Free to change: {freed:.400}", view.check_figure(inspection), details)
        return _html(study.title, card, inspection.warnings, is_pictured=True)


def of_fault(title: str, fault: str) -> str:
    return _block([_tag("h4", title), _tag("p", f"It cannot be drawn: {fault}")])


def figures_of_inspection(inspection: Inspection) -> Figures:
    with style.figure_style():
        return Figures({"check": printing.laid_out(view_of(inspection.study).check_figure(inspection))})


def figures_of_validation(result: ValidationResult) -> Figures:
    with style.figure_style():
        drawn = validation.FIGURES.items()
        return Figures({name.removesuffix(".png"): printing.laid_out(draw(result)) for name, draw in drawn})


def _search(result: OptimisationResult) -> _Card:
    figure = front_figure(result, subjects_of(result, result.shown)) if result.has_front else _before_and_after(result)
    return _Card(search_wording.headline(result), figure, text.of_optimisation(result))


def _before_and_after(result: OptimisationResult) -> Figure:
    view, featured = view_of(result.study), result.featured
    designs = [result.baseline, *[featured] * (featured is not result.baseline)]
    subjects = subjects_of(result, designs)
    before, after = subjects[0].design, subjects[-1].design
    if featured is result.baseline or before is None or after is None:
        return view.plan_figure(subjects, ())
    return view.plan_figure(subjects, move_marks(before, subjects[-1], moves(view, before, after, featured.variables)))


def _simulation(result: SimulationResult) -> _Card:
    facts = view_of(result.study).simulation_facts(result, design_of(result.study))
    return _Card(facts["headline"], _figure(result, "wave", "section", "density", "maps"), text.of_simulation(result))


def _sweep(result: SweepResult) -> _Card:
    return _Card(report_of(result).facts(0)["headline"], _figure(result, "sweep"), text.of_sweep(result))


def _capacity(result: CapacityResult) -> _Card:
    return _Card(capacity_wording.headline(result), _figure(result, "capacity"), text.of_capacity(result))


def _algorithms(result: ComparisonResult) -> _Card:
    return _Card(report_of(result).facts(0)["headline"], _figure(result, "compare"), text.of_comparison(result))


def _options(result: OptionsResult) -> _Card:
    return _Card(option_wording.headline(result), _figure(result, "gain"), text.of_options(result))


def _validation(result: ValidationResult) -> _Card:
    return _Card(f"{result.cases_in_words}.", validation.gaps(result), text.of_validation(result))


_CARDS: dict[str, Any] = {
    "optimise": _search,
    "simulate": _simulation,
    "sweep": _sweep,
    "capacity": _capacity,
    "compare": _algorithms,
    "options": _options,
    "validate": _validation,
}


def _figure(result: StudyResult, *names: str) -> Figure:
    """The first of these that its report has, or else the report's first."""
    figures = report_of(result).figures()
    return figures[next(name for name in (*names, *figures) if name in figures)]


def _html(title: str, card: _Card, warnings: list[str], is_pictured: bool = False) -> str:
    lines = list(warning_lines(warnings, is_pictured))
    first, rest = lines[:_MOST_WARNINGS], lines[_MOST_WARNINGS:]
    summary = _tag("summary", "Details" + f", and {len(rest):,} more warnings" * bool(rest))
    details = _tag("pre", "\n".join([card.details, *rest]))
    parts = [_tag("h4", title), _tag("p", card.headline), _image(printing.laid_out(card.figure), title)]
    return _block([*parts, *(_tag("p", each) for each in first), f"<details>{summary}{details}</details>"])


def _block(parts: Iterable[str]) -> str:
    """The classes keep MathJax 2 and 3 from taking a name's $ for a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _tag(name: str, content: str) -> str:
    return f"<{name}>{escape(content)}</{name}>" if content else ""


def _image(figure: Figure, caption: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(_png(figure)).decode()}"
    return f'<img alt="{escape(caption)}" style="max-width: 100%" src="{source}">'


def _png(figure: Figure) -> bytes:
    with style.figure_style():
        return printing.printed(figure, "png", _DPI)
