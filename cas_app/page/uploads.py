"""Reading uploaded files. They stay in memory, and are on disk only while a reader needs a path."""

import contextlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from cas_app.files.clinic_file import load_clinic
from cas_app.files.text import Unreadable
from cas_app.page.worker import Found
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic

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
                f"{', '.join(files)}: choose one project or clinic file, together with its rate table "
                "if it has one. A rate table alone goes into 'New clinic', "
                "and a list of visits into 'Start from a visit log'."
            )
        try:
            return load_clinic(found[0], confine=True)
        except Unreadable as error:
            raise InputError(f"{error}. Choose the clinic file and its table together.") from None


def read(reader: Callable[..., Found], files: Files, *arguments: Any, **options: Any) -> Found:
    """Call a function that takes a path first, such as `cas.fit`, on the one file that was uploaded."""
    with _on_disk(files) as paths:
        return reader(paths[0], *arguments, **options)
