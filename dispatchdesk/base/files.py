"""Writing files whole or not at all, and finding the files that ship with the product."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dispatchdesk.base.errors import InputError

_WRITING_REMEDY = "Choose a file in a folder that exists, has room and may be written to."


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has succeeded."""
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


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a text file atomically, with its line ends unchanged."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding))


def check_readable(path: Path, limit_mb: int, what: str) -> None:
    """Refuse a file that is missing, empty or past its limit, before any of it is read."""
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


def shipped(folder: str) -> Path:
    """A data folder: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder
