"""The `labhx` command. Each command is a small file that imports what it needs when it runs."""

import io
import os
import sys
from typing import Annotated

import typer

from labhx.cli import calibrate, check, compare, demo, export, init, library, module, plan, process, rate, record, size
from labhx.cli.output import complain
from labhx.core.errors import InputError
from labhx.core.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(demo.demo)
app.command()(init.init)
app.command()(process.process)
app.command()(check.check)
app.command()(record.record)
app.command()(plan.plan)
app.command()(calibrate.calibrate)
app.command()(export.export)
app.add_typer(library.app, name="library")
app.command()(rate.rate)
app.command()(size.size)
app.command()(module.module)
app.command()(compare.compare)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"labhx {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Heat-exchanger tests from sensor to design correlation."""


def main() -> None:
    """Exit with status 2 for bad input and 1 for any other failure. LABHX_DEBUG=1 shows the traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a redirected Windows console cannot encode ζ
            stream.reconfigure(errors="labhx.spell")
    try:
        app(prog_name="labhx")
    except Exception as error:
        if os.environ.get("LABHX_DEBUG"):
            raise
        if isinstance(error, InputError):
            complain(str(error))
            sys.exit(2)
        complain(f"labhx failed: {type(error).__name__}: {error}. Set LABHX_DEBUG=1 to see where.")
        sys.exit(1)
