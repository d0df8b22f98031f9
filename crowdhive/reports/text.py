"""Results as text for the terminal."""

from collections.abc import Iterator, Mapping, Sequence

from crowdhive.reports.changes import moves
from crowdhive.reports.sentences import assumption_wording, capacity_wording, option_wording, search_wording, wording
from crowdhive.reports.sentences.storey_wording import place_lines, storeys
from crowdhive.reports.sentences.wording import aligned
from crowdhive.reports.units import Units
from crowdhive.reports.views import PRESENTATIONS, view_of
from crowdhive.results.capacity import CapacityResult
from crowdhive.results.comparison import ComparisonResult
from crowdhive.results.optimisation import DesignResult, OptimisationResult
from crowdhive.results.options import OptionsResult
from crowdhive.results.simulation import SimulationResult
from crowdhive.results.summary import Summary
from crowdhive.results.sweep import SweepResult
from crowdhive.results.validation import ExperimentResult, ValidationResult
from problems.core.flow import CLOGGED
from problems.core.recording import Recording
from problems.kinds import design_of, design_or_none
from problems.study.measures import MEASURES
from problems.study.text.quantities import amount
from problems.study.text.writing import as_text
from problems.validation.verification import NOT_RUN

_MOST_DESCRIBED = 2  # changed things of a design on a front


def of_optimisation(result: OptimisationResult) -> str:
    lead = view_of(result.study).search_answer(result)
    lines = [result.study.title, *filter(None, [" ".join(lead.sentences), lead.note])]
    lines += [search_wording.headline(result), search_wording.explanation(result)]
    lines += [search_wording.opinion(result)] if result.second_opinion else []
    designs = {"baseline": result.baseline}
    if result.best is not result.baseline:
        designs["recommended"] = result.best
        lines += aligned(list(_changes(result)))
    if result.assumptions:
        lines += ["Assumptions:", *aligned(assumption_wording.rows(result)), *assumption_wording.cautions(result)]
    if len(result.fewest_changes) > 1:
        lines += [
            "The best found with each number of changes, under the study's own settings:",
            *aligned(search_wording.fewest_changes_rows(result)),
        ]
    if result.has_front:
        rows = [
            (
                str(number),
                *_figures(design.objectives),
                search_wording.role(result, design),
                _what_changes(result, design),
            )
            for number, design in enumerate(result.designs, 1)
        ]
        lines += ["The front:", *aligned([("", *result.gain, "", "What changes"), *rows])]
    if result.best.situations:
        rows = [
            (name, caption, *_figures(design.situations[name]))
            for name in result.best.situations
            for caption, design in designs.items()
        ]
        lines += ["Situations:", *aligned([("", "", *result.gain), *rows])]
    recordings = dict(zip(map(id, result.shown), result.report_data.recordings or (), strict=False))
    lines += _places({caption: recordings.get(id(design)) for caption, design in designs.items()})
    if result.best.rules:
        lines += ["Rules:", *aligned([("", "", *designs), *search_wording.rule_rows(list(designs.values()))])]
    if result.confirmation:
        lines += [
            search_wording.at_full_length(result),
            *aligned([("", *result.gain, ""), *search_wording.confirmed_rows(result)]),
        ]
    return "\n".join([*lines, f"{result.simulations:,} simulations, {result.spent['search']:,} of them searching."])


def _places(recordings: Mapping[str, Recording | None], where: str = "") -> list[str]:
    """The storeys and stairs of the designs that were recorded for a report, if they have any."""
    known = {caption: each for caption, each in recordings.items() if each and each.places}
    if not known:
        return []
    situations = dict.fromkeys(f"'{each.situation}'" for each in known.values() if each.situation)
    basis = wording.basis(min(each.runs for each in known.values())) + f", in {' and '.join(situations)}" * bool(
        situations
    )
    return [
        f"Storeys and stairs{where}, {basis}:",
        *place_lines({key: each.places for key, each in known.items()}, "Design"),
    ]


def _changes(result: OptimisationResult) -> Iterator[tuple[str, str, str]]:
    """Each changed variable before and after. One of each thing's also gives its place, or a grid's count."""
    view, before, after = view_of(result.study), result.baseline.variables, result.best.variables
    baseline, design = design_or_none(result.study, result.baseline.x), design_of(result.study, result.best.x)
    places, units = view.locations(baseline, design), Units(view)
    unmoved = {name for name, shift in (view.shifts(baseline, design) if baseline else {}).items() if shift.jambs}
    added = {name.split(".")[0] for name in before if name.endswith(".present") and after[name] > before[name]}
    listed = [name for name in before if before[name] != after[name] or name.split(".")[0] in added]
    listed = [name for name in listed if not (units.is_position(name) and name.split(".")[0] in unmoved | added)]
    for name in listed:
        thing, change = name.split(".")[0], f"{as_text(before[name])} -> {as_text(after[name])}"
        if units.is_position(name):
            change = (
                " -> ".join(wording.number(units.read(name, each)) for each in (before, after)) + " m along its wall"
            )
        elif thing in added and not name.endswith(".present"):
            change = as_text(after[name])
        has_place = units.is_position(name) or f"{thing}.position" not in listed
        where = [places.pop(thing, "") if has_place else "", storeys(view.storeys_of(thing), view.storeys)]
        yield name, change, "; ".join(filter(None, where))


def _what_changes(result: OptimisationResult, design: DesignResult) -> str:
    """In full, if that is short."""
    if design is result.baseline or len(design.changes) > _MOST_DESCRIBED:
        return ", ".join(design.changes)
    before, after = design_or_none(result.study, result.baseline.x), design_of(result.study, design.x)
    return ". ".join(
        f"{each.name}: {each.change}" for each in moves(view_of(result.study), before, after, design.variables)
    )


def of_simulation(result: SimulationResult) -> str:
    seeds = len(result.runs) // max(1, len(result.situations))
    columns = {f"{result.combine} of the situations": result.summary, **result.situations}
    rows = list(zip(result.summary, *map(_figures, columns.values()), strict=True))
    if result.situations:
        worst = wording.in_worst_situation(result.situations)
        exception = wording.never_averaged(result.summary, result.combine).strip()
        lines = list(filter(None, [worst, *aligned([("", *columns), *rows]), exception]))
    else:
        tails = (wording.p95(found, name) for name, found in result.summary.items())
        lines = aligned([(*row, tail and f"95th percentile {tail}") for row, tail in zip(rows, tails, strict=True)])
    if result.rules:
        lines += ["Rules:", *aligned([(each.rule, each.demand, each.status, each.detail) for each in result.rules])]
    heading, remarks = PRESENTATIONS[result.study.schema].describe_runs(result, seeds)
    return "\n".join([f"{result.title}: {heading}", *lines, *remarks])


def of_sweep(result: SweepResult) -> str:
    rows = [
        (
            *map(as_text, point.set.values()),
            *(_figures(point.summary, result.shown) if point.was_run else [""] * len(result.shown)),
            point.remark,
        )
        for point in result.points
    ]
    title = f"{result.title}: {result.model}, {wording.basis(result.runs)} at each point"
    lines = [title, *aligned([(*result.points[0].set, *result.shown, ""), *rows])]
    for point in result.points:
        if point.state and point.state.flow == CLOGGED and point.state.jam:
            lines.append(f"At {point.place}, a jam begins {point.state.jam_in_words}.")
            break
    return "\n".join(lines + [str(each) for each in (result.safe_capacity, result.threshold) if each])


def of_capacity(result: CapacityResult) -> str:
    lines = [result.title, capacity_wording.headline(result), *capacity_wording.explanation(result)]
    lines += aligned(capacity_wording.rows(result)) if result.capacity.low or result.capacity.limited_by else []
    lines += _places(dict(zip([""], result.report_data.recordings or (), strict=False)), f" at {result.pictured.place}")
    return "\n".join([*lines, f"{result.simulations:,} simulations."])


def of_comparison(result: ComparisonResult) -> str:
    best = "higher" if result.higher_is_better else "lower"
    title = (
        f"{result.title}: {result.repeats} searches of {result.budget:,} simulations each, judged on {result.runs} "
        f"common seeds. The score is {result.score}; {best} is better."
    )
    unit = MEASURES[result.score].unit if result.score in MEASURES else ""
    rows = [
        (name, wording.figure(each.mean, unit), "" if each.median is None else f"{each.median:.4g}")
        for name, each in result.ranked.items()
    ]
    if result.baseline is not None:
        rows.append(("(baseline)", amount(f"{result.baseline:.4g}", unit), ""))
    tests = result.tests_in_words
    lines = [title, *aligned([("", "mean (95 % interval)", "median"), *rows])]
    return "\n".join(lines + ["Mann-Whitney rank tests, with Holm's correction:", *aligned(tests)] * bool(tests))


def of_options(result: OptionsResult) -> str:
    lines = [option_wording.headline(result), *option_wording.remarks(result)]
    for name in result.objectives:
        rows = [("", "", name, "gain")]
        for key, figures in option_wording.by_assumption(result).items():
            for index, (option, each) in enumerate(zip(result.options, figures, strict=True)):
                gain = wording.percent(each.gain[name], "") if index else ""
                rows.append(("" if index else key, option.name, option_wording.figure(each, name), gain))
        lines += aligned(rows[: 1 + len(result.options)] if MEASURES[name].as_drawn else rows)
    names = (each.name for each in result.options)
    lines += _places(dict(zip(names, result.report_data.recordings or (), strict=False)))
    rules = [(each.name, rule.name, rule.demand, rule.status) for each in result.options for rule in each.rules]
    lines += ["Rules:", *aligned(rules)] * bool(rules)
    return "\n".join([*lines, option_wording.basis(result)])


def of_validation(result: ValidationResult) -> str:
    def row(each: ExperimentResult, miss: str) -> tuple[str, ...]:
        measured = " to ".join(dict.fromkeys(f"{end:g}" for end in each.measured))
        use = "tuned to" if each.is_tuned else "predicted"
        return each.experiment, f"{each.at:g}", measured, wording.figure(each.ours), miss, use

    gaps = [row(each, "" if each.error is None else f"{100 * each.error:+z.0f} %") for each in result.gaps]
    speeds = [row(each, "" if each.miss is None else f"{each.miss:+.2f}") for each in result.speeds]
    errors = [(name, "stalls" if each is None else f"{100 * each:.1f} %") for name, each in result.gap_errors.items()]
    cases = [(each.name, "passes" if each.passed else "FAILS", each.demand, each.found) for each in result.cases]
    lines = [f"{result.model}: {wording.basis(result.runs)}", "Flow through a gap:"]
    lines += aligned([("", "m", "measured, persons/s", "ours", "error", ""), *gaps])
    lines += ["Mean error:", *aligned(errors), "Speed against density:"]
    lines += aligned([("", "persons/m²", "measured, m/s", "ours", "outside by", ""), *speeds])
    lines += ["A wide gap, a bend, merging and counterflow:", *aligned(_layout_rows(result))]
    lines += ["Verification, after second-hand summaries:", *aligned(cases)]
    lines += [f"  {each.name}: {each.caveat}." for each in result.cases if each.caveat]
    return "\n".join([*lines, "Cases of these standards that are not run:", *aligned(list(NOT_RUN.items()))])


def _layout_rows(result: ValidationResult) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("", "", "measured", "ours", "error", "")]
    for each in result.layouts:
        error = "" if each.error is None else f"{100 * each.error:+z.0f} %"
        figures = f"{each.measured:g}", wording.figure(each.ours), error
        use = "tuned to" if each.is_tuned else "predicted"
        rows.append((each.experiment, f"{each.quantity}, {each.unit}", *figures, use))
    return rows


def _figures(summary: Summary, names: Sequence[str] = ()) -> list[str]:
    return [wording.measured(summary[name], name) for name in names or summary]
