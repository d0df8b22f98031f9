"""What a search of the Mataf found, in a planner's terms: what a ring adds, or how little the layout matters."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from crowdhive.reports.plotting.charts import COLOURS, Chart, Series
from crowdhive.reports.sentences.tables import Cell, Table
from crowdhive.reports.sentences.wording import in_prose, label
from crowdhive.reports.view import Answer
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.summary import Summary
from problems.kinds import design_of
from problems.study.measures import ADDED_CAPACITY, MEASURES
from problems.tawaf.added_capacity import criteria_of
from problems.tawaf.schema import TawafSpec

_WHOSE = {"curtis": "Curtis's pilgrims", "dridi": "Dridi's pilgrims"}
_SOURCES = " Curtis's and Dridi's pilgrims are tuned to two published simulations, which disagree."
_OWN = "the study's own pilgrims"
_TABLE_NOTE = (
    "In Tawafs an hour. The ground's losses are from one run each. So is what a design adds under an assumption that "
    "differs from the study, unless it is the baseline or the recommended design."
)
_LITTLE = 0.02  # of a throughput: a spread under which the layout hardly matters


def answer_of(result: OptimisationResult) -> Answer:
    if ADDED_CAPACITY in result.gain and result.best.objectives[ADDED_CAPACITY].mean is not None:
        chart = _chart(result) if len(result.shown) > 1 else None
        return Answer(list(_what_it_adds(result)), _criteria(result), chart, _table(result), _TABLE_NOTE)
    return Answer(list(_how_little(result)))


def _cases(result: OptimisationResult, design: DesignResult) -> dict[str, Summary]:
    """A design's figures by whose pilgrims they are. The study's own are left out if an assumption is the same."""
    found = {_WHOSE.get(name, f"the assumption {name}"): each for name, each in design.assumptions.items()}
    own = result.best.objectives[ADDED_CAPACITY]
    is_listed = any(each[ADDED_CAPACITY] == own for each in result.best.assumptions.values())
    return found if is_listed else {_OWN: design.objectives} | found


def _means(result: OptimisationResult, design: DesignResult, name: str) -> dict[str, float]:
    found = ((whose, each[name].mean) for whose, each in _cases(result, design).items() if name in each)
    return {whose: mean for whose, mean in found if mean is not None}


def _area(result: OptimisationResult, design: DesignResult) -> float:
    return design_of(result.study, design.x).as_drawn("deck_area")


def _about(hourly: float) -> str:
    return f"{round(hourly, -2 if abs(hourly) >= 1000 else -1):z,.0f}"


def _what_it_adds(result: OptimisationResult) -> Iterator[str]:
    best, added = result.best, _means(result, result.best, ADDED_CAPACITY)
    least, *others = sorted(added, key=added.__getitem__)
    ring = "The ring as it is" if best is result.baseline else "The recommended ring"
    more = "".join(f", and {_about(added[each])} with {each}" for each in others)
    advice = f" Plan on the {'lowest' if len(others) > 1 else 'lower'}." * bool(others)
    yield (
        f"{ring}, with {_area(result, best):,.0f} m² of deck, adds about {_about(added[least])} Tawafs an hour with "
        f"{least}{more}.{advice}"
    )
    if (loss := _means(result, best, "ground_loss").get(least, 0.0)) > 0:
        yield f"That is net of {_about(loss)} an hour lost on the ground to the ring's ramps, columns and pilgrims."
    if result.confirmation and (
        full := result.confirmation.designs[result.recommended].objectives[ADDED_CAPACITY].mean
    ):
        yield f"At full length, under the study's own settings, it adds {_about(full)}."
    known = [(_area(result, each), _means(result, each, ADDED_CAPACITY)) for each in result.designs]
    ends = sorted((area, min(means.values())) for area, means in known if means)
    if len(ends) > 1 and ends[0][0] < ends[-1][0]:
        (small, few), (large, many) = ends[0], ends[-1]
        yield (
            f"The rings on the front range from {small:,.0f} m² of deck, adding {_about(few)}, to {large:,.0f} m², "
            f"adding {_about(many)}."
        )


def _criteria(result: OptimisationResult) -> str:
    spec = cast(TawafSpec, result.study.spec)
    criteria = criteria_of(spec)
    return (
        f"The ring is loaded until its most crowded 5 m square holds {criteria['ring'].most:g} persons/m², and the "
        f"ground until {criteria['ground'].most:,g} m² of it hold over {spec.tawaf.crowded_density:g} persons/m². "
        "Added capacity is what both then carry, less what the ground carries with no ring. "
        "The figures are estimates from short runs."
    ) + _SOURCES * (_WHOSE.keys() <= result.assumptions.keys())


def _chart(result: OptimisationResult) -> Chart:
    designs, series = sorted(result.designs, key=lambda each: _area(result, each)), []
    areas, added = [_area(result, each) for each in designs], [_means(result, each, ADDED_CAPACITY) for each in designs]
    for whose, colour in zip(_cases(result, result.best), COLOURS, strict=False):
        series.append(
            Series(whose[0].upper() + whose[1:], areas, [each.get(whose, np.nan) for each in added], colour=colour)
        )
    baseline = _means(result, result.baseline, ADDED_CAPACITY) if result.baseline.feasible else {}
    for whose, colour in zip(_cases(result, result.best), COLOURS, strict=False):
        if whose in baseline:
            series.append(
                Series(f"Baseline, {whose}", [_area(result, result.baseline)], [baseline[whose]], "crosses", colour)
            )
    return Chart(label("deck_area"), "Tawafs an hour added", series, "What each size of ring adds")


def _table(result: OptimisationResult) -> Table:
    cases = list(_cases(result, result.best))
    columns = [
        (name, whose)
        for name in (ADDED_CAPACITY, "ground_loss")
        for whose in cases
        if name in _cases(result, result.best)[whose]
    ]
    rows: list[list[Cell | str]] = []
    for design in sorted((each for each in result.shown if each.feasible), key=lambda each: _area(result, each)):
        roles = [
            str(result.number(design) or ""),
            "recommended" * (design is result.best),
            "baseline" * (design is result.baseline),
        ]
        means = [_means(result, design, name).get(whose) for name, whose in columns]
        cells = [Cell("" if mean is None else _about(mean), mean, "number") for mean in means]
        rows.append([", ".join(filter(None, roles)), Cell(f"{_area(result, design):,.0f}", None, "number"), *cells])
    heads = [f"{'Adds' if name == ADDED_CAPACITY else 'The ground loses'}, with {whose}" for name, whose in columns]
    return Table(["Design", "Deck, m²", *heads], rows)


def _how_little(result: OptimisationResult) -> Iterator[str]:
    for name in (name for name in result.gain if name.endswith("throughput")):
        means = [mean for each in result.shown if (mean := each.objectives[name].mean)]
        if len(means) > 1 and (spread := max(means) / min(means) - 1) < _LITTLE:
            others = " and ".join(in_prose(each) for each in result.gain if MEASURES[each].of_layout)
            yield (
                f"These layouts hardly change {in_prose(name)}: over all {len(means)}, the baseline included, it "
                f"differs by {100 * spread:.1f} %, from {min(means):,.0f} to {max(means):,.0f} an hour."
                + f" Choose by {others}."
                * bool(others)
            )
