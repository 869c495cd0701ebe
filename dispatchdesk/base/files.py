"""These functions write files atomically, check paths, and find the product's data folders."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from dispatchdesk.base.errors import InputError

FileStamps: TypeAlias = dict[Path, tuple[int, int, int] | None]
_WRITING_REMEDY = "Choose a file in a folder that exists, has room and may be written to."


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write a file atomically: yield a temporary path, and rename it to `path` after the block.

    If the block fails, `path` is left as it was. An OSError is raised as an InputError.
    """
    scratch = path.parent / f".{secrets.token_hex(4)}-{path.name}"
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). {_WRITING_REMEDY}"
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written. Call it before long work whose result goes there."""
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written. {_WRITING_REMEDY}")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another.") from error


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a text file atomically, with its line ends unchanged."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding))


def write_private(path: Path, data: bytes) -> None:
    """Write a file atomically. It is closed to other users before the first byte is in it."""
    with replacing(path) as scratch:
        scratch.touch(0o600, exist_ok=False)
        scratch.write_bytes(data)


def check_readable(path: Path, limit_mb: int, what: str) -> None:
    """Raise InputError if the file is missing, unreadable, empty or larger than `limit_mb`.

    `what` names the kind of file in the message, such as "terrain model".
    """
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the name of the {what}.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check its permissions."
        ) from error
    if size == 0:
        raise InputError(f"{path}: the {what} is empty. Save or download it again.")
    if size > limit_mb * 1e6:
        raise InputError(
            f"{path}: {size / 1e6:,.0f} MB is past the limit of {limit_mb} MB for a {what}. "
            "Use a smaller part of it."
        )


def file_stamps(paths: Iterable[Path]) -> FileStamps:
    """Return for each file a value that changes when the file does, or None if it is missing."""
    stamps: FileStamps = dict.fromkeys(paths)
    for path in stamps:
        with suppress(OSError, ValueError):
            found = path.stat()
            stamps[path] = found.st_mtime_ns, found.st_size, found.st_ino
    return stamps


def shipped(folder: str) -> Path:
    """Return the path of a data folder that ships with the product, such as `resources`.

    The folder is inside the package when installed from a wheel, and beside it in a checkout.
    """
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder
