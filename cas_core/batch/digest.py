"""Which code a run's results come from. The version alone does not say: a checkout changes within one."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def code_digest() -> str:
    """A hash of cas_core's source as it is on disk now, the same on Windows as elsewhere."""
    files = {file.relative_to(PACKAGE).as_posix(): file for file in PACKAGE.rglob("*.py") if file.is_file()}
    digest = hashlib.sha256()
    for name in sorted(name for name in files if not name.startswith(".") and "/." not in name):
        digest.update(name.encode() + b"\0" + files[name].read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]
