"""A file's bytes and its text, whichever program saved it."""

import codecs
import contextlib
from collections.abc import Iterator
from pathlib import Path

from cas_core.errors import InputError

MEGABYTE = 2**20
_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before every line of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{source}: {line}" for line in str(error).split("\n"))) from None


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The content of a file of at most `megabytes`."""
    try:
        if path.is_dir():
            raise InputError("this is a folder; give a file")
        with path.open("rb") as stream:
            too_large = path.stat().st_size > megabytes * MEGABYTE
            content = b"" if too_large else stream.read(megabytes * MEGABYTE + 1)  # a pipe has no size
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
    if too_large or len(content) > megabytes * MEGABYTE:
        raise InputError(f"the file is larger than the limit of {megabytes} MB")
    return content


def decode(content: bytes) -> str:
    """Text with "\\n" line ends, from Unicode in any form or else from the Western Windows code page.

    Code pages agree on digits and separators, so a wrong one can garble a name but never a number.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    start = content[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError("the file is cut off or is not text; save it again as UTF-8") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError("the file is not text; save it again as UTF-8")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
