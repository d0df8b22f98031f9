"""The table of commands. Each command imports what it needs, so that help and errors come at once."""

import io
import os
import sys
from typing import Annotated

import typer

from crowdhive.cli.file_commands import check, edit, examples, init, report
from crowdhive.cli.simulation_commands import capacity, compare, optimise, simulate, sweep, validate
from crowdhive.cli.terminal import say
from crowdhive.version import VERSION

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

for command in (edit, optimise, simulate, sweep, capacity, compare, report, check, init, validate, examples):
    app.command()(command)
app.command("optimize", hidden=True)(optimise)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"crowdhive {VERSION}")
        raise typer.Exit


@app.callback()
def crowdhive(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Find the doors, exits and columns that empty a building fastest."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # If the command is killed, Python's resource tracker cleans up after the workers. Hide its warning.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    app(prog_name="crowdhive")
