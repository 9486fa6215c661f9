"""The `riskproof` command. Exit status: 0 done, 1 a disagreement, 2 bad input, 130 interrupted."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from riskproof.errors import InputError
from riskproof.report.plain import printable
from riskproof.version import __version__

_MOST_FAULTS = 50

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"riskproof {__version__}")
        raise typer.Exit


@app.callback()
def _riskproof(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact risk-distribution and risk-transfer tests. Start with `riskproof init`."""


for found in pkgutil.iter_modules([os.path.dirname(__file__)]):
    if found.name != "main":
        getattr(importlib.import_module(f"riskproof.cli.{found.name}"), "register", id)(app)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="riskproof")
    except InputError as error:
        for fault in error.faults[:_MOST_FAULTS]:
            print(f"error: {printable(str(fault))}", file=sys.stderr)
        if len(error.faults) > _MOST_FAULTS:
            print(f"and {len(error.faults) - _MOST_FAULTS:,} more", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("error: out of memory; ask for fewer years or a looser accuracy", file=sys.stderr)
        sys.exit(2)
