"""Arguments and progress that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

ClinicFile = Annotated[Path, typer.Argument(metavar="CLINIC", help="The clinic file.")]
ScheduleFile = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="The reserved places, per slot and day.")
]


@contextmanager
def status_line(first: str) -> Iterator[Callable[[str], object]]:
    """A line on standard error that the given function rewrites; nothing if that is no terminal."""
    from tqdm import tqdm

    with tqdm(desc=first, bar_format="{desc} [{elapsed}]", leave=False, disable=None) as line:
        yield line.set_description_str
