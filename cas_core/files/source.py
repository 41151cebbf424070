"""A file as a user names it: its path and, after a '#', its sheet or its encoding."""

import os
import re
from pathlib import Path
from typing import NamedTuple, Self

_CHOICE = re.compile(r"(.*?\.[a-z]\w{1,3})(?:#(?!encoding=)(.+?))?(?:#encoding=(.+))?", re.IGNORECASE)


class Source(NamedTuple):
    path: Path
    sheet: str | None = None
    encoding: str | None = None

    @classmethod
    def parse(cls, name: str | Path, folder: str | Path = "", encoding: str | None = None) -> Self:
        """From "rates.xlsx#Winter" or "rates.csv#encoding=cp1250". A file of that very name comes first."""
        match = _CHOICE.fullmatch(str(name))
        # Path.exists would raise an error for a name that is too long.
        if not match or (any(match.groups()[1:]) and os.path.lexists(Path(folder, name))):
            return cls(Path(folder, name), None, encoding)
        return cls(Path(folder, match[1]), match[2], match[3] or encoding)

    @property
    def choice(self) -> str:
        """What follows the path."""
        return f"#{self.sheet}" * bool(self.sheet) + f"#encoding={self.encoding}" * bool(self.encoding)
