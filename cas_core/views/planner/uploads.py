"""Reading uploaded files. They stay in memory, and are on disk only while a reader needs a path."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cas_core import fitting
from cas_core.clinic import Clinic, Ints
from cas_core.errors import InputError
from cas_core.files.clinic_file import load_clinic
from cas_core.files.schedule_file import load_schedule

Files = Mapping[str, bytes]


@contextlib.contextmanager
def _on_disk(files: Files) -> Iterator[list[Path]]:
    with tempfile.TemporaryDirectory(prefix="cas-") as folder:
        # The name comes from the browser, so it must not be able to point out of the folder.
        paths = [Path(folder, re.sub(r'[\x00-\x1f/\\:*?"<>|]|^\.*$', "_", name)) for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content)
        try:
            yield paths
        except InputError as error:
            raise InputError(str(error).replace(folder + os.sep, "")) from None


def read_clinic(files: Files) -> Clinic:
    """A clinic file, with the rate table that it names if there is one."""
    with _on_disk(files) as paths:
        found = [path for path in paths if path.suffix.lower() in (".yaml", ".yml", ".json")]
        if len(found) != 1:
            raise InputError(
                f"{', '.join(files)}: choose one clinic file (.yaml or .json), together with its rate table "
                "if it has one. For a list of visits, use the tab 'Visit log'."
            )
        try:
            return load_clinic(found[0], confine=True)
        except InputError as error:
            hint = ". Choose the clinic file and its table together." * ("cannot read" in str(error))
            raise InputError(f"{error}{hint}") from None


def read_schedule(files: Files, clinic: Clinic) -> Ints:
    with _on_disk(files) as paths:
        return load_schedule(paths[0], clinic)


def log_columns(files: Files, sheet: str | None) -> list[str]:
    with _on_disk(files) as paths:
        return fitting.column_names(paths[0], sheet=sheet)


def fit_log(files: Files, **options: Any) -> fitting.Fit:
    with _on_disk(files) as paths:
        return fitting.fit(paths[0], **options)
