"""A file's bytes and its text, whichever program saved it."""

import codecs
import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from cas_core.errors import InputError

MEGABYTE = 2**20
UNKNOWN = "\ufffd"
UNKNOWN_HINT = "the file has letters in an unknown encoding; save it as UTF-8"
_WESTERN = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Western words hardly ever have three accented letters in a row, as Cyrillic or Chinese words do, nor
# two of the rare signs with which Japanese letters start, nor the signs that are letters in Polish.
_FOREIGN = re.compile(
    "[\udc80-\udc90\udc98-\udc9f\udca1-\udcff]{3}|(?:[\udc81-\udc90].){2}"
    "|[\udca3\udca5\udcaf\udcb3\udcb9\udcbe][a-z]|[a-z][\udcb9\udcbf]"
)
_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Unreadable(InputError):
    """The file is missing, or may not be opened."""


def unknown_letters(file: str) -> str:
    return f"{UNKNOWN_HINT}, or add its encoding to its name, as in {file}#encoding=cp1250"


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before every line of an InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)("\n".join(f"{source}: {line}" for line in str(error).split("\n"))) from None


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
        raise Unreadable(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
    if too_large or len(content) > megabytes * MEGABYTE:
        raise InputError(f"the file is larger than the limit of {megabytes} MB")
    return content


def _unicode_form(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    start = content[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return encoding


def is_guessed(content: bytes) -> bool:
    """Whether `decode` has to guess the encoding."""
    try:
        if not content.isascii():
            content.decode(_unicode_form(content))
    except UnicodeDecodeError:
        return True
    return False


def _as_named(content: bytes, encoding: str) -> str:
    try:
        # Windows calls its code pages "1250" or "ANSI 1250"; Python knows all of them as "cp1250".
        text = content.decode(
            re.sub(r"(?i)^(?:ansi|windows|win|cp)?[ _-]?(?=\d{3,4}$)", "cp", encoding.strip())
        )
        text.encode()  # codecs such as "unicode_escape" can give half a letter
    except UnicodeError:
        raise InputError(f"the file is not in the encoding '{encoding}'; save it as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding '{encoding}' is unknown; give one such as utf-8, cp1250 (Central Europe), "
            "cp1251 (Cyrillic) or shift_jis"
        ) from None
    return text


def _as_found(content: bytes) -> str:
    encoding = _unicode_form(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError("the file is cut off or is not text; save it again as UTF-8") from None
        text = content.decode("utf-8", "surrogateescape")
        western = not _FOREIGN.search(text, 0, error.start + MEGABYTE)
    for byte, letter in _WESTERN.items():
        text = text.replace(byte, letter if western else UNKNOWN)
    return text


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" line ends: from `encoding`, Unicode in any form, or the Western Windows code page.

    Letters of other code pages become UNKNOWN. That matters only where they are used, since all code pages
    agree on digits and separators. A byte-order mark goes before `encoding`.
    """
    marked = content.startswith((codecs.BOM_UTF8, *dict(_MARKS)))
    text = _as_named(content, encoding) if encoding and not marked else _as_found(content)
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if re.search("[\0-\x08]{2}[^\0]*[\x01-\x08]", text[:2000]):
        raise InputError("the file is not text; save it again as UTF-8")
    text = text.replace("\0", "")  # fixed-width exports pad their cells with it
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied from a page together with its code fence
        text = re.sub(r"\A.*|```\s*\Z", "", text)
    return text
