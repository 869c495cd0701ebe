"""The disk cache stores computed values under a hash of their inputs.

Losing the cache, or failing to write it, only costs the time to compute the values again.
"""

import hashlib
import mmap
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import platformdirs

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import replacing
from dispatchdesk.base.serialization import pack, unpack

T = TypeVar("T")
LIMIT_BYTES = 3_000_000_000
_REVISION = 5
"""Part of every cached file's name. Raise it when a change of code makes cached values stale."""
_SALT = 4
"""Hashed into every digest. It never changes, because digests also name what users have stored."""


def user_folder(kind: str) -> Path:
    """Return the user's `cache`, `data` or `config` folder. DISPATCHDESK_HOME moves all three."""
    if home := os.environ.get("DISPATCHDESK_HOME"):
        return Path(home) / kind
    folders = platformdirs.PlatformDirs("DispatchDesk", appauthor=False)
    return Path(getattr(folders, f"user_{kind}_dir"))


def digest(*parts: object) -> str:
    """Return a 32-character hash of the values, which may hold arrays, for use as a cache key."""
    hashed = hashlib.sha256()
    for piece in pack((_SALT, *parts)):
        hashed.update(piece)
    return hashed.hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _path(kind: type, key: str) -> Path:
    return user_folder("cache") / f"{kind.__name__}-{key}-{_REVISION}.bin"


def stored(kind: type[T], key: str) -> T | None:
    """Return the cached value of this type and key, or None if it is missing or damaged."""
    path = _path(kind, key)
    with suppress(OSError, ValueError), path.open("rb") as file:
        value = unpack(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY), kind)
        with suppress(OSError):
            path.touch()
        return value
    return None


def cached(kind: type[T], key: str, build: Callable[[], T]) -> T:
    """Return the cached value of this type and key. If there is none, call `build` and cache it."""
    if (found := stored(kind, key)) is not None:
        return found
    value, path = build(), _path(kind, key)
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch, scratch.open("wb") as out:
            out.writelines(pack(value))
        _drop_least_used(path.parent)
    return value


def _drop_least_used(folder: Path) -> None:
    """Delete the least recently used cache files, so that the rest fit in `LIMIT_BYTES`."""
    total = 0
    for path in sorted(folder.glob("*.bin"), key=lambda p: p.stat().st_mtime, reverse=True):
        total += path.stat().st_size
        if total > LIMIT_BYTES:
            path.unlink()
