"""The `cas` command. Each command imports what it needs when it runs, which keeps start-up short."""

import io
import os
import sys
from typing import Annotated

import typer

from cas_app.cli import backtesting, calendar, fitting, notebooks, planning, review, serving, simulating
from cas_app.cli.once import OnceCommand
from cas_app.files.notes import notes_to
from cas_core.errors import InputError, NoPlanError
from cas_core.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _cas(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan which places a clinic reserves for appointments, and which it keeps for walk-ins.

    Exit status: 0 done, 2 bad input, 3 no schedule can meet the norm, 1 anything else.
    """


for command in (
    planning.plan,
    planning.evaluate,
    calendar.calendar,
    simulating.simulate,
    fitting.fit,
    backtesting.backtest,
    review.review,
    notebooks.batch,
    notebooks.lab,
    serving.app,
):
    app.command(cls=OnceCommand)(command)


def main() -> None:
    """Run a command; turn failures into a message and an exit status. CAS_DEBUG=1 keeps the traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console may lack a letter of the clinic's name
            stream.reconfigure(errors="backslashreplace")
    try:
        with notes_to(lambda text: print(f"Note: {text}", file=sys.stderr)):
            app(prog_name="cas")
    except Exception as error:
        if os.environ.get("CAS_DEBUG"):
            raise
        status = 2 if isinstance(error, InputError) else 3 if isinstance(error, NoPlanError) else 1
        print(f"Error: {error}" if status > 1 else f"Error: {type(error).__name__}: {error}", file=sys.stderr)
        sys.exit(status)
