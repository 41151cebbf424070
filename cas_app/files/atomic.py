"""Replace files so that a failure leaves the earlier ones whole."""

import contextlib
import errno
import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from cas_core.errors import InputError

_SPARE = re.compile(r"\.(.+)\.[0-9a-f]{8}\.(new|old)")
_FULL = "Free some space, or choose another place."
_ADVICE = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EACCES: "Close it if it is open in another program, or choose another place.",
}


def mark(*content: object) -> str:
    """Eight characters that stand for plain values. The files of one result all show the same."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:8]


def leftovers(paths: Iterable[Path]) -> list[Path]:
    """The hidden files that remain if a program was killed while it replaced these."""
    targets, found = set(paths), []
    for folder in {path.parent for path in targets}:
        with contextlib.suppress(OSError):
            spares = ((file, _SPARE.fullmatch(file.name)) for file in folder.iterdir())
            found += [file for file, spare in spares if spare and folder / spare[1] in targets]
    return found


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all of the files or none.

    Each is first written beside its target and then renamed over it. If a rename fails, as on Windows
    for a workbook that is open in Excel, the files already replaced are put back. A write that
    succeeds also clears away the `leftovers` of earlier ones.
    """
    tag = uuid.uuid4().hex[:8]
    new = {path: path.with_name(f".{path.name}.{tag}.new") for path in contents}
    old = {path: path.with_name(f".{path.name}.{tag}.old") for path in contents}
    replaced: list[Path] = []
    existing = {path for path in contents if os.path.lexists(path)}
    spares = [*new.values(), *old.values()]
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with new[path].open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if path.is_file():
                shutil.copy2(path, old[path])
        for path in contents:
            new[path].replace(path)
            replaced.append(path)
        spares = leftovers(contents)
    except BaseException as error:
        for done in replaced:
            if old[done].exists():
                old[done].replace(done)
            elif done not in existing:
                done.unlink()
        if isinstance(error, OSError):
            advice = _ADVICE.get(error.errno or 0, "Choose another place.")
            raise InputError(f"cannot write {path}: {error.strerror or error}. {advice}") from error
        raise
    finally:
        for spare in spares:
            with contextlib.suppress(OSError):
                spare.unlink()
