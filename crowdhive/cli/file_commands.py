"""The commands that work on a study or a run folder: edit, check, init, examples and report."""

from pathlib import Path
from typing import Annotated

import typer

from crowdhive.cli.options import Gif, Jobs, Json, Model, Out, Settings, StudyName
from crowdhive.cli.terminal import reporting_errors, say, show_result
from crowdhive.cli.values import load_study, parse_settings
from crowdhive.progress import note, progress_display
from problems.study.errors import StudyError


def edit(
    study: Annotated[
        str, typer.Argument(metavar="STUDY_OR_PLAN", help="A drawing, a study file, or the name of an example.")
    ],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port on 127.0.0.1; 0 for any free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    jobs: Jobs = None,
) -> None:
    """Edit a plan in the browser, with its evacuation time. Ctrl-C stops it."""
    with reporting_errors():
        from crowdhive.editor.workspace import Workspace

        workspace = Workspace(study)
        from crowdhive.editor.server import serve

        serve(workspace, port, jobs, say, opens_browser=not no_browser)


def check(
    study: StudyName, out: Out = None, model: Model = None, settings: Settings = None, as_json: Json = False
) -> None:
    """Draw and list how a study was read, without simulating.

    It also takes a drawing by itself: .dxf, .ifc, .geojson or .wkt.
    """
    with reporting_errors():
        loaded = load_study(study, model, settings)
        from crowdhive.operations import check as operation
        from crowdhive.reports.views import view_of

        with progress_display("Checking"):
            result = operation.check(loaded, out or Path("crowdhive-runs", f"{loaded.path.stem}-check"))
        show_result(result.to_dict(), "\n".join(view_of(loaded).check_summary(result.inspection)), as_json)
        (note if as_json else say)(f"Drawing: {result.picture}")


def init(
    plans: Annotated[
        list[str] | None,
        typer.Argument(metavar="PLAN...", help="A .dxf, .ifc, .geojson or .wkt file; or one a storey, lowest first."),
    ] = None,
    elevations: Annotated[
        str | None, typer.Option(metavar="A,B", help="Of the storeys, in metres.  [default: 3.5 apart]")
    ] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Copy this example instead.")] = None,
    density: Annotated[float | None, typer.Option(metavar="N", help="Persons/m², not by room.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The study to write.  [default: NAME.toml]")] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Write a study to edit. It never overwrites a file."""
    with reporting_errors():
        from crowdhive.operations.init import operation

        if plans and example is None and (plans[1:] or elevations is not None):
            result = operation.from_plans(plans, elevations, out, density, parse_settings(settings))
        elif plans and example is None:
            result = operation.from_plan(plans[0], out, density, parse_settings(settings))
        elif example is not None and (elevations, density) == (None, None) and not (plans or settings):
            result = operation.from_example(example, out)
        else:
            raise StudyError("give init a plan, as in `crowdhive init floor.dxf`, or else only --example NAME")
        show_result(result.to_dict(), result.summary, as_json)


def examples(as_json: Json = False) -> None:
    """List the bundled examples."""
    with reporting_errors():
        from problems import loading

        found = [
            {"name": name, "title": loading.load(path).title, "path": str(path)}
            for name, path in loading.examples().items()
        ]
        lines = [f"{each['name']:<15}{each['title']}" for each in found]
        lines += ["", f"They are in {loading.EXAMPLES}. `crowdhive init --example NAME` copies one to edit."]
        show_result({"examples": found, "warnings": []}, "\n".join(lines), as_json)


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that optimise, simulate, sweep, capacity or compare wrote.")
    ],
    gif: Gif = False,
    as_json: Json = False,
) -> None:
    """Redraw the page, figures and tables of a saved run."""
    with reporting_errors():
        from crowdhive.operations.reporting import redraw

        page, warnings = redraw(folder, gif)
        show_result({"path": str(page), "warnings": warnings}, f"Report: {page}", as_json)
