"""Files inside a zip or gzip file. A small one can unpack to a huge one, so the limit counts afterwards."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cas_app.files.text import MEGABYTE
from cas_core.errors import InputError

ZIP = b"PK\x03\x04"
_DAMAGED = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(OSError, EOFError, RuntimeError, ValueError, LookupError),
)
"""What the standard library raises for an archive that is cut off, corrupt or locked."""

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OTHER_ARCHIVE = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[ \0]", re.DOTALL)
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_TABLE = re.compile(r"\.(?:csv|tsv|tab|txt|dat|xls[xmb]?|ods)$", re.IGNORECASE)
_CLUTTER = re.compile(r"(?:^|/)(?:\.[^./]|__MACOSX|~\$|read_?me)|/$", re.IGNORECASE)


def bare_name(path: Path) -> str:
    """Without its extension, or both of a packed table's: "year" for year.csv.gz."""
    return _TABLE.sub("", path.stem) or path.stem


def unpack(content: bytes, megabytes: int) -> dict[str, bytes]:
    """The tables in a zip file, by name. Any other file is one table without a name."""
    with readable():
        for mark, opener in _STREAMS.items():
            if re.match(mark, content):
                with opener(io.BytesIO(content)) as stream:
                    content = stream.read(megabytes * MEGABYTE + 1)
                _within_limit(len(content), megabytes)
        if _OTHER_ARCHIVE.match(content):
            raise InputError("this kind of archive cannot be read; unpack it, or pack it as zip or gzip")
        if not content.startswith(ZIP):
            return {"": content}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if set(archive.namelist()) & _WORKBOOK_PARTS:  # a workbook is a zip file too
                return {"": content}
            files = [file for file in archive.infolist() if not _CLUTTER.search(file.filename)]
            tables = [file for file in files if len(files) == 1 or _TABLE.search(file.filename)]
            if not tables:
                raise InputError("the zip file holds no CSV file and no workbook")
            _within_limit(sum(file.file_size for file in tables), megabytes)
            return {file.filename: _member(archive, file) for file in tables}


def _member(archive: zipfile.ZipFile, file: zipfile.ZipInfo) -> bytes:
    with archive.open(file) as stream:
        return stream.read(file.file_size + 1)  # without a size, all is unpacked before any is checked


def _within_limit(size: int, megabytes: int) -> None:
    if size > megabytes * MEGABYTE:
        raise InputError(f"the file unpacks to more than the limit of {megabytes} MB")


@contextlib.contextmanager
def readable(*faults: type[Exception]) -> Iterator[None]:
    """Turn the faults of a damaged archive, and the given ones, into an InputError."""
    caught: tuple[type[Exception], ...] = (*_DAMAGED, *faults)
    try:
        yield
    except InputError:
        raise
    except caught:
        raise InputError(
            "cannot open the workbook or archive; if it has a password or is damaged, save a plain copy"
        ) from None
