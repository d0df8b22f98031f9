"""What a finished search leaves in its folder."""

import base64
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from crowdhive import __version__, files, wording
from crowdhive.exports import files_of
from crowdhive.gallery import Gallery, of_evacuation, of_tawaf
from crowdhive.verdict import Design, Optimisation
from optimizer.search import Findings
from optimizer.statistics import estimate
from problems.measures import MEASURES
from problems.objective import StudyObjective
from problems.study import values_of

_FIGURES = ("plan", "gain", "density", "egress", "convergence", "front")
_FRONT = "front"  # the folder of a study file for each design on it
FILES = ("report.html", "best.toml", "designs.csv", "result.json", _FRONT, *(f"{name}.png" for name in _FIGURES))
FILES += tuple(f"{stem}.{kind}" for stem in ("best", "alternative") for kind in ("dxf", "wkt"))


def save(result: Optimisation, findings: Findings, folder: Path) -> Optimisation:
    """Returns the result with the runs made for the pictures counted."""
    files.write(folder / "best.toml", result.study.with_values(result.best.variables).to_toml())
    files.write(folder / "designs.csv", files.to_csv(_rows_of_designs(result, findings)))
    parts = _export(result, result.best, folder, "best")
    if parts > 1:
        result.warnings.append(
            f"the floor is in {parts} separate parts and JuPedSim takes one, so best.wkt has only the largest or "
            "lowest; the others are beside it"
        )
    if result.has_front:
        _save_front(result, folder / _FRONT)
    else:
        _export(result, None if result.designs[-1] is result.best else result.designs[-1], folder, "alternative")
    designs = {wording.BASELINE: result.baseline}
    other = result.best if result.has_front else result.designs[-1]
    if other is not result.baseline:
        designs["Recommended" if other is result.best else "Best alternative"] = other
    gallery = (of_tawaf if result.study.is_tawaf else of_evacuation)(result, designs)
    result = replace(result, spent=result.spent | {"pictures": gallery.simulations})
    files.write(folder / "result.json", files.to_json(result.to_dict()))
    pictures = _draw(result, findings, designs, gallery)
    for name, picture in pictures.items():
        files.write(folder / f"{name}.png", picture)
    files.write(folder / "report.html", _page(result, designs, gallery, pictures))
    return result


def _export(result: Optimisation, design: Design | None, folder: Path, stem: str) -> int:
    """In place of what an earlier budget left. Returns the number of WKT files."""
    exported = {} if design is None else files_of(result.study, tuple(map(float, design.variables.values())), stem)
    for name, content in exported.items():
        files.write(folder / name, content)
    for path in folder.glob(f"{stem}*"):
        if path.name not in exported and re.fullmatch(rf"{stem}(\.dxf|(-part-\d+)?\.wkt)", path.name):
            path.unlink()
    return max(len(exported) - 1, 0)


def _save_front(result: Optimisation, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for number, design in enumerate(result.designs, 1):
        files.write(folder / f"design-{number}.toml", result.study.with_values(design.variables).to_toml())
        _export(result, design, folder, f"design-{number}")
    for path in folder.glob("design-*.toml"):  # of the front that a smaller budget found
        number_text = path.stem.removeprefix("design-")
        if number_text.isdecimal() and int(number_text) > len(result.designs):
            _export(result, None, folder, path.stem)
            path.unlink()


def _draw(result: Optimisation, findings: Findings, designs: dict[str, Design], gallery: Gallery) -> dict[str, bytes]:
    from crowdhive import drawing, figures, front_figures

    cost = StudyObjective(result.study).cost
    with drawing.house_style():
        drawn = gallery.draw() | {"gain": figures.gains(designs)}
        if result.has_front:
            drawn |= {
                "convergence": front_figures.convergence(findings, cost),
                "front": front_figures.front(result, findings),
            }
        else:
            drawn["convergence"] = figures.convergence(findings, result.baseline, cost)
        return {name: drawing.png(figure) for name, figure in drawn.items()}


def _page(result: Optimisation, designs: dict[str, Design], gallery: Gallery, pictures: dict[str, bytes]) -> str:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("crowdhive"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return pages.get_template(gallery.template).render(
        result=result,
        wording=wording,
        designs=designs,
        measures={name: MEASURES[name] for name in result.gain},
        changes=wording.changes(result, list(designs.values())[-1]) if len(designs) > 1 else [],
        rules=wording.rule_rows(list(designs.values())),
        pictures={name: base64.b64encode(picture).decode() for name, picture in pictures.items()},
        version=__version__,
        **gallery.facts,
    )


def _rows_of_designs(result: Optimisation, findings: Findings) -> Iterator[list[Any]]:
    """The reported designs, then every design tried with its score on the search's own seeds."""
    objective = StudyObjective(result.study)
    columns = [f"{name}{end}" for name in objective.names for end in ("", "_low", "_high")]
    yield ["role", *result.baseline.variables, *columns, "runs", "feasible", "fault", "number"]
    others = [design for design in result.designs if design is not result.best and design is not result.baseline]
    reported = [
        ("recommended", result.best),
        ("baseline", result.baseline),
        *(("front" if result.has_front else "alternative", each) for each in others),
    ]
    for role, design in reported:
        figures = [value for each in design.objectives.values() for value in (each.mean, each.low, each.high)]
        runs = design.objectives[objective.names[0]].runs
        number = next((number for number, each in enumerate(result.designs, 1) if each is design), None)
        yield [role, *design.variables.values(), *figures, runs, design.feasible, design.fault, number]
    for tried in findings.searched:
        means = [value for runs in objective.runs_of(tried).values() for value in (estimate(runs).mean, None, None)]
        runs = sum(outcome.simulated for outcome in tried.outcomes)
        fault = tried.note or ("" if tried.score.feasible else "misses a rule")
        yield ["tried", *values_of(result.study, tried.x).values(), *means, runs, tried.score.feasible, fault, None]
