"""Machine code kept on disk between processes.

The cache only saves time: when an entry is missing or damaged, or the folder is unfit, the code is compiled again.
"""

import hashlib
import os
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

MOST_BYTES = 100_000_000
_BLOCK = 4096
"""The least that a file takes on disk."""
_DIGEST_BYTES = hashlib.sha256().digest_size
_OWN_FILE = re.compile(r"[0-9a-f]{64}\.kernel(\.\w+\.tmp)?")


def load(key: str) -> bytes | None:
    """What was stored under the key, if it is still there and whole."""
    with suppress(OSError):
        if path := _path(key):
            stored = path.read_bytes()
            digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if digest == _digest(path, code):
                with suppress(OSError):
                    os.utime(path)
                return code
    return None


def store(key: str, code: bytes) -> None:
    """Other processes see the whole entry or none of it."""
    with suppress(OSError):
        if path := _path(key):
            handle, name = tempfile.mkstemp(".tmp", f"{path.name}.", path.parent)
            try:
                with os.fdopen(handle, "wb") as file:
                    file.write(_digest(path, code) + code)
                Path(name).replace(path)
            finally:
                Path(name).unlink(missing_ok=True)
            _trim(path.parent)


def _digest(path: Path, code: bytes) -> bytes:
    """It covers the name, so that an entry under another's name counts as damaged."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _path(key: str) -> Path | None:
    """None if the cache is switched off, or if other users could put code into it."""
    chosen = os.environ.get("PARETUNE_CACHE")
    if chosen == "off":
        return None
    folder = (Path(chosen) if chosen else user_cache_path("paretune", appauthor=False)) / "kernels"
    if not chosen and not folder.is_absolute():  # a user without a home
        return None
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if sys.platform != "win32" and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        return None
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()}.kernel"


def _trim(folder: Path) -> None:
    """Keeps the entries that were used last."""
    entries = [(path.stat(), path) for path in folder.iterdir() if _OWN_FILE.fullmatch(path.name)]
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
        total += max(status.st_size, _BLOCK)
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
