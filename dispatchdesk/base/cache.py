"""A disk cache keyed by content. Losing it, or failing to write it, only costs time."""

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
# Part of every key. Raise it when a change of code changes what the same input gives.
_REVISION = 4


def user_folder(kind: str) -> Path:
    """Where this user's `cache`, `data` or `config` lives; DISPATCHDESK_HOME moves all three."""
    if home := os.environ.get("DISPATCHDESK_HOME"):
        return Path(home) / kind
    folders = platformdirs.PlatformDirs("DispatchDesk", appauthor=False)
    return Path(getattr(folders, f"user_{kind}_dir"))


def digest(*parts: object) -> str:
    """A short name for these values, arrays included."""
    hashed = hashlib.sha256()
    for piece in pack((_REVISION, *parts)):
        hashed.update(piece)
    return hashed.hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _path(kind: type, key: str) -> Path:
    return user_folder("cache") / f"{kind.__name__}-{key}.bin"


def stored(kind: type[T], key: str) -> T | None:
    path = _path(kind, key)
    with suppress(OSError, ValueError), path.open("rb") as file:
        value = unpack(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY), kind)
        with suppress(OSError):
            path.touch()
        return value
    return None


def cached(kind: type[T], key: str, build: Callable[[], T]) -> T:
    """The value stored under `key`, or else what `build` returns, which is then stored."""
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
    total = 0
    for path in sorted(folder.glob("*.bin"), key=lambda p: p.stat().st_mtime, reverse=True):
        total += path.stat().st_size
        if total > LIMIT_BYTES:
            path.unlink()
