"""Replace files so that a failure leaves the earlier ones whole."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from cas_core.errors import InputError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all of the files or none.

    Each is first written beside its target and then renamed over it. If a rename fails, as on Windows
    for a workbook that is open in Excel, the files already replaced are put back.
    """
    tag = uuid.uuid4().hex[:8]
    new = {path: path.with_name(f".{path.name}.{tag}.new") for path in contents}
    old = {path: path.with_name(f".{path.name}.{tag}.old") for path in contents}
    replaced: list[Path] = []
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
    except BaseException as error:
        for done in replaced:
            if old[done].exists():
                old[done].replace(done)
            else:
                done.unlink()
        if isinstance(error, OSError):
            raise InputError(
                f"cannot write {path}: {error.strerror or error}. "
                "Close it if it is open in another program, or choose another place."
            ) from error
        raise
    finally:
        for spare in (*new.values(), *old.values()):
            with contextlib.suppress(OSError):
                spare.unlink()
