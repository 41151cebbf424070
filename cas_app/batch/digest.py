"""Which code a run's results come from. The version alone does not say: a checkout changes within one."""

import hashlib
from pathlib import Path

PACKAGES = [Path(__file__).resolve().parents[2] / name for name in ("cas_core", "cas_app")]


def code_digest() -> str:
    """A hash of both packages' source as it is on disk now, the same on Windows as elsewhere."""
    found = ((file.relative_to(top.parent), file) for top in PACKAGES for file in top.rglob("*.py"))
    files = {name.as_posix(): file for name, file in found if file.is_file()}
    digest = hashlib.sha256()
    for name in sorted(name for name in files if "/." not in name):
        digest.update(name.encode() + b"\0" + files[name].read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]
