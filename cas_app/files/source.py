"""A file as a user names it: its path and, after a '#', its sheet or its encoding."""

import os
import re
from pathlib import Path
from typing import NamedTuple, Self


class Source(NamedTuple):
    path: Path
    sheet: str | None = None
    encoding: str | None = None

    @classmethod
    def parse(cls, name: str | Path, folder: str | Path = "", encoding: str | None = None) -> Self:
        """From "rates.xlsx#Winter" or "rates.csv#encoding=cp1250". A '#' in a file's own name stays in it."""
        text = str(name)
        ends = [len(text), *(mark.start() for mark in re.finditer("#", text))]
        # Path.is_file would raise an error for a name that is too long.
        end = next((end for end in ends if os.path.isfile(Path(folder, text[:end]))), len(text))  # noqa: PTH113
        sheet, _, named = text[end:].partition("#encoding=")
        return cls(Path(folder, text[:end]), sheet[1:] or None, named or encoding)

    @property
    def choice(self) -> str:
        """What follows the path."""
        return f"#{self.sheet}" * bool(self.sheet) + f"#encoding={self.encoding}" * bool(self.encoding)
