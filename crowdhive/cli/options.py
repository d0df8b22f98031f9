"""The arguments and options that several commands share, with their help."""

from pathlib import Path
from typing import Annotated

import typer

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or the name of an example.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write to.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes to use.  [default: all cores]")]
Model = Annotated[
    str | None, typer.Option(metavar="NAME", help="social-force (the default), magnetic, pedflow, orca or helbing.")
]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a key; repeatable.")]
Budget = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Simulations spent searching; choosing and reporting come on top.  [default: by the study's size]",
    ),
]
Runs = Annotated[
    int | None, typer.Option(metavar="N", help="Simulations of each design.  [default: 10, or 2 of a Tawaf]")
]
Measures = Annotated[str | None, typer.Option(metavar="A,B", help="What to measure.  [default: all]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Gif = Annotated[bool, typer.Option("--gif", help="Also write the replay as an animated GIF.")]
