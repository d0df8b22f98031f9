"""What a finished search leaves in its folder."""

import base64
import contextlib
import csv
import io
from dataclasses import replace
from pathlib import Path

from crowdhive import __version__, files, wording
from crowdhive.portrait import MAPPED_RUNS, Portrait, portray
from crowdhive.verdict import Design, Optimisation
from optimizer.search import Findings
from optimizer.seeds import Stage, seeds_for
from optimizer.statistics import estimate
from problems.errors import Unbuildable
from problems.measures import MEASURES
from problems.objective import StudyObjective, scenario_of, values_of

_FIGURES = ("plan", "gain", "density", "egress", "convergence")
FILES = ("report.html", "best.toml", "designs.csv", "result.json", *(f"{name}.png" for name in _FIGURES))
_PICTURED_RUNS = (2, 20)  # of each design, at least and at most
_PICTURED_PEOPLE = 10_000  # in all of them


def save(result: Optimisation, findings: Findings, folder: Path) -> Optimisation:
    """Returns the result with the runs made for the pictures counted."""
    files.write(folder / "best.toml", result.study.with_values(result.best.variables).to_toml())
    files.write(folder / "designs.csv", _table_of_designs(result, findings).encode("utf-8-sig"))
    designs = {wording.BASELINE: result.baseline}
    if result.designs[-1] is not result.baseline:
        designs["Recommended" if result.best is not result.baseline else "Best alternative"] = result.designs[-1]
    portraits = _portraits(result, designs)
    pictured = sum(len(portrait.exit_times) for portrait in portraits.values())
    result = replace(result, spent=result.spent | {"pictures": pictured})
    files.write(folder / "result.json", files.to_json(result.to_dict()))
    pictures = _draw(result, findings, designs, portraits)
    for name, picture in pictures.items():
        files.write(folder / f"{name}.png", picture)
    files.write(folder / "report.html", _page(result, designs, portraits, pictures))
    return result


def _portraits(result: Optimisation, designs: dict[str, Design]) -> dict[str, Portrait]:
    portraits = {}
    for caption, design in designs.items():
        with contextlib.suppress(Unbuildable):  # the baseline may be
            scenario = scenario_of(result.study, tuple(map(float, design.variables.values())))
            runs = min(max(_PICTURED_PEOPLE // sum(scenario.counts), _PICTURED_RUNS[0]), _PICTURED_RUNS[1])
            runs = min(runs, *(len(values) for values in design.runs.values()))
            portraits[caption] = portray(scenario, seeds_for(result.seed, Stage.REPORT, runs))
    return portraits


def _draw(
    result: Optimisation, findings: Findings, designs: dict[str, Design], portraits: dict[str, Portrait]
) -> dict[str, bytes]:
    from crowdhive import drawing, figures

    (objective,) = result.gain
    with drawing.house_style():
        drawn = (
            figures.plans(portraits),
            figures.gain(designs, objective),
            figures.densities(portraits),
            figures.egress(portraits),
            figures.convergence(findings, objective, result.baseline),
        )
        return {name: drawing.png(figure) for name, figure in zip(_FIGURES, drawn, strict=True)}


def _page(
    result: Optimisation,
    designs: dict[str, Design],
    portraits: dict[str, Portrait],
    pictures: dict[str, bytes],
) -> str:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("crowdhive"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    (objective,) = result.gain
    last = list(portraits.values())[-1]
    return pages.get_template("report.html").render(
        result=result,
        wording=wording,
        designs=designs,
        objective=objective,
        measure=MEASURES[objective],
        changes=wording.changes(result, result.designs[-1]) if len(designs) > 1 else [],
        pictures={name: base64.b64encode(picture).decode() for name, picture in pictures.items()},
        scenario=last.scenario,
        pictured_runs=len(last.exit_times),
        mapped_runs=min(len(last.exit_times), MAPPED_RUNS),
        version=__version__,
    )


def _table_of_designs(result: Optimisation, findings: Findings) -> str:
    """The reported designs, then every design tried with its score on the search's own seeds."""
    objective, text = StudyObjective(result.study), io.StringIO()
    names = result.study.spec.search.objectives
    table = csv.writer(text)
    columns = [f"{name}{end}" for name in names for end in ("", "_low", "_high")]
    table.writerow(["role", *map(_as_text, result.baseline.variables), *columns, "runs", "feasible", "fault"])
    others = [design for design in result.designs if design is not result.best and design is not result.baseline]
    reported = [
        ("recommended", result.best),
        ("baseline", result.baseline),
        *(("alternative", each) for each in others),
    ]
    for role, design in reported:
        figures = [value for each in design.objectives.values() for value in (each.mean, each.low, each.high)]
        runs = design.objectives[names[0]].runs
        table.writerow([role, *design.variables.values(), *figures, runs, design.feasible, _as_text(design.fault)])
    for tried in findings.searched:
        means = [value for runs in objective.runs_of(tried).values() for value in (estimate(runs).mean, None, None)]
        runs = sum(outcome.simulated for outcome in tried.outcomes)
        fault = tried.note or ("" if tried.score.feasible else "misses a rule")
        values = values_of(result.study, tried.x).values()
        table.writerow(["tried", *values, *means, runs, tried.score.feasible, _as_text(fault)])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """Spreadsheets run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
