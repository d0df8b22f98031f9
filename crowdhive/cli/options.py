"""The arguments and options that several commands share, with their help."""

from pathlib import Path
from typing import Annotated

import typer

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or the name of an example.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write to.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The random seed. The same one gives the same result.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes to use.  [default: all cores]")]
Model = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The walking model: social-force (the default), magnetic, pedflow, orca or helbing."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a key of the study, as in main.width=1.2. Give it as often as needed.",
    ),
]
Budget = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Simulations for the search itself; choosing and reporting take more.  [default: by the study's size]",
    ),
]
Runs = Annotated[
    int | None, typer.Option(metavar="N", help="Simulations of each design.  [default: 10, or 2 of a Tawaf]")
]
Measures = Annotated[
    str | None, typer.Option(metavar="A,B", help="What to measure, as in evacuation_time,peak_density.  [default: all]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Simulate on the Dask cluster with this scheduler.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON document.")]
Gif = Annotated[bool, typer.Option("--gif", help="Also write the replay as an animated GIF.")]
