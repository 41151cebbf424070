"""Arguments and progress that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from cas_app.examples import locate
from cas_core.errors import InputError


def shipped(path: Path | None) -> Path | None:
    """A file as it was typed or, if there is none here, the shipped example of that name."""
    if path is None or (found := locate(path)) == Path.cwd() / path:
        return path
    return found


def _file(name: str, meaning: str) -> Any:
    return typer.Argument(metavar=name, help=meaning, callback=shipped)


ClinicFile = Annotated[Path, _file("CLINIC", "The clinic file.")]
ScheduleFile = Annotated[
    Path, _file("SCHEDULE", "The reserved places per slot and day; FILE#SHEET names a sheet.")
]
Booking = Annotated[
    str | None,
    typer.Option(metavar="RULE", help="How the desk gives places out: earliest, ordered or overflow."),
]
LogFile = Annotated[Path, _file("LOG", "A visit log or a table of counts: CSV or a workbook, also zipped.")]


def check_out(out: Path | None) -> None:
    """Before the work begins."""
    if out and out.exists() and not out.is_dir():
        raise InputError(f"--out is {out}, which is a file; give a folder")


@contextmanager
def status_line(first: str) -> Iterator[Callable[[str], object]]:
    """A line on standard error that the given function rewrites; nothing if that is no terminal."""
    from tqdm import tqdm

    with tqdm(desc=first, bar_format="{desc} [{elapsed}]", leave=False, disable=None) as line:
        yield line.set_description_str
