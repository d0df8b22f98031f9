"""The commands that simulate: optimise, simulate, sweep, capacity, compare and validate."""

from pathlib import Path
from typing import Annotated

import typer

from crowdhive.cli.options import (
    Budget,
    Gif,
    Jobs,
    Json,
    Measures,
    Model,
    Out,
    Runs,
    Scheduler,
    Seed,
    Settings,
    StudyName,
)
from crowdhive.cli.terminal import reporting_errors, say, show_result
from crowdhive.cli.values import load_study, parse_names, parse_ranges, parse_settings
from crowdhive.progress import note, progress_display

_ALGORITHMS = (
    "For one objective: abc (the default), abc-classic, ga, de, cmaes. For several: moabc (the default), "
    "moabc-classic, nsga2, smsemoa. For either: random."
)


def optimise(
    study: StudyName,
    algorithm: Annotated[str | None, typer.Option(metavar="NAME", help=_ALGORITHMS)] = None,
    budget: Budget = None,
    out: Out = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    model: Model = None,
    settings: Settings = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="For a Tawaf: simulate the best designs again, at full length.")
    ] = False,
    gif: Gif = False,
    as_json: Json = False,
) -> None:
    """Search for a better design, and write a report.

    With several objectives, it finds the Pareto front. If it is stopped, the same command resumes it.
    """
    with reporting_errors("Run the same command again to resume."):
        loaded = load_study(study, model, settings)
        from crowdhive.operations import optimise as operation
        from crowdhive.reports import text

        folder = out or operation.default_folder(loaded, algorithm, seed)
        with progress_display("Optimising") as progress:
            result = operation.optimise(
                loaded,
                algorithm=algorithm,
                budget=budget,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                out=folder,
                progress=progress,
                confirm=confirm,
                announce=note,
                gif=gif,
            )
        show_result(result.to_dict(), text.of_optimisation(result), as_json, folder)


def simulate(
    study: StudyName,
    runs: Runs = None,
    measures: Measures = None,
    trajectories: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the first run: PedPy's text format for .txt, else JuPedSim's SQLite."),
    ] = None,
    out: Out = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    model: Model = None,
    settings: Settings = None,
    gif: Gif = False,
    as_json: Json = False,
) -> None:
    """Simulate a study as it stands. With --out, write a report."""
    with reporting_errors():
        loaded = load_study(study, model, settings)
        from crowdhive.operations import simulate as operation
        from crowdhive.reports import text

        with progress_display("Simulating") as progress:
            result = operation.simulate(
                loaded,
                runs=runs,
                measures=parse_names(measures),
                seed=seed,
                jobs=jobs,
                trajectories=trajectories,
                out=out,
                progress=progress,
                gif=gif,
            )
        show_result(result.to_dict(), text.of_simulation(result), as_json, out)
        if not (out or as_json):
            note("For a report with maps and a replay, give --out DIR.")


def sweep(
    study: StudyName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=FROM:TO:STEP",
            help="The number to vary, as in main.width=0.8:2:0.2. Or list values, as in NAME=A,B,C; or give NAME "
            "alone for all its steps or choices. Give it twice to vary two.",
        ),
    ],
    runs: Runs = None,
    measures: Measures = None,
    out: Out = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    model: Model = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Simulate a range of values of one or two numbers."""
    with reporting_errors():
        loaded = load_study(study, model, settings)
        from crowdhive.operations import sweep as operation
        from crowdhive.reports import text

        values = parse_ranges(vary)
        folder = out or operation.default_folder(loaded, values, seed)
        with progress_display("Sweeping") as progress:
            result = operation.sweep(
                loaded,
                values,
                runs=runs,
                measures=parse_names(measures),
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                out=folder,
                progress=progress,
            )
        show_result(result.to_dict(), text.of_sweep(result), as_json, folder)


def capacity(
    study: StudyName,
    of: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="What to raise: a crowd's count, density or inflow, as in guests.count; tawaf.influx; or "
            "tawaf.population. Several are scaled together.  [default: search.load, or else every inflow or count]",
        ),
    ] = None,
    out: Out = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    model: Model = None,
    settings: Settings = None,
    gif: Gif = False,
    as_json: Json = False,
) -> None:
    """Find the largest head count or inflow that a design can take.

    That is the largest that does not clog and keeps every limit in the study's rules.
    If it is stopped, the same command resumes it.
    """
    with reporting_errors("Run the same command again to resume."):
        loaded = load_study(study, model, settings)
        from crowdhive.operations.capacity import operation
        from crowdhive.reports import text

        folder = out or operation.default_folder(loaded, of, seed)
        with progress_display("Finding the capacity") as progress:
            result = operation.capacity(
                loaded, of, seed=seed, jobs=jobs, scheduler=scheduler, out=folder, progress=progress, gif=gif
            )
        show_result(result.to_dict(), text.of_capacity(result), as_json, folder)


def compare(
    studies: Annotated[
        list[str],
        typer.Argument(
            metavar="STUDY...",
            help="Two or more studies or drawings, to compare designs; or one study, to compare algorithms.",
        ),
    ],
    algorithms: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="With one study: the algorithms to compare.  [default: all that suit it]"),
    ] = None,
    repeats: Annotated[
        int | None, typer.Option(metavar="N", help="With one study: searches by each algorithm.  [default: 10]")
    ] = None,
    budget: Budget = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Simulations of each design, all on the same seeds.  [default: 30]")
    ] = None,
    measures: Measures = None,
    out: Out = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    model: Model = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Compare your own designs, or compare search algorithms.

    Two or more studies or drawings are simulated on common seeds, under the same assumptions. With one study,
    algorithms search it at an equal budget, and the same command resumes.
    """
    with reporting_errors("Run the same command again to resume." * (len(studies) == 1)):
        from crowdhive.operations import compare as operation
        from crowdhive.operations.options.comparison import compare_options, read_options
        from crowdhive.reports import text

        operation.check_mode(len(studies), algorithms=algorithms, repeats=repeats, budget=budget, measures=measures)
        if len(studies) > 1:
            options = read_options(studies, model, parse_settings(settings))
            folder = out or options.default_folder(seed)
            with progress_display("Comparing") as progress:
                compared = compare_options(
                    options,
                    runs=runs,
                    measures=parse_names(measures),
                    seed=seed,
                    jobs=jobs,
                    scheduler=scheduler,
                    out=folder,
                    progress=progress,
                )
            show_result(compared.to_dict(), text.of_options(compared), as_json, folder)
            return
        loaded = load_study(studies[0], model, settings)
        folder = out or operation.default_folder(loaded, budget, runs, seed)
        with progress_display("Comparing") as progress:
            result = operation.compare_algorithms(
                loaded,
                algorithms=parse_names(algorithms),
                repeats=repeats,
                budget=budget,
                runs=runs,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                out=folder,
                progress=progress,
            )
        show_result(result.to_dict(), text.of_comparison(result), as_json, folder)


def validate(
    model: Model = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Simulations of each experiment.")] = 5,
    out: Out = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Test a walking model against experiments and verification cases."""
    with reporting_errors():
        from crowdhive.operations.arguments import checked_model
        from simcore.walking.models import DEFAULT_MODEL

        name = checked_model(model or DEFAULT_MODEL)
        from crowdhive.operations import validate as operation
        from crowdhive.reports import text

        folder = out or Path("crowdhive-runs", f"validate-{name}")
        with progress_display("Validating") as progress:
            result = operation.validate(name, runs=runs, seed=seed, jobs=jobs, out=folder, progress=progress)
        show_result(result.to_dict(), text.of_validation(result), as_json)
        (note if as_json else say)(f"Table and plots: {folder}")
