"""Where a shift file may lie: it is read anywhere, but recorded on a local disk only."""

import os
import re
from pathlib import Path, PurePath
from typing import Literal
from urllib.parse import quote

from dispatchdesk.base.errors import InputError

# \\server\share, or its long form \\?\UNC\server\share. \\?\C: and \\.\C: are local drives.
_UNC_DRIVE = re.compile(r"\\\\(?![?.]\\)|\\\\[?.]\\UNC\b", re.IGNORECASE)


class NetworkShareError(InputError):
    """A shift was to be recorded on a network share."""


def sqlite_uri(path: Path, mode: Literal["ro", "rw"]) -> str:
    """The address under which SQLite opens an existing file, and never creates one.

    The whole path is escaped. `Path.as_uri` would make the server of a UNC path the address's
    host, which SQLite refuses.
    """
    return f"file:{quote(os.fsencode(_resolved(path)), safe='')}?mode={mode}"


def check_local(path: Path) -> None:
    """Refuse to record on a Windows network share, where SQLite's write-ahead log is unsafe."""
    if _UNC_DRIVE.match(_resolved(path).drive):
        raise NetworkShareError(
            f"{path}: it is on a network share, where a lost connection can damage a shift that "
            "is being written. Record on this computer's own disk, and copy the finished file."
        )


def _resolved(path: Path) -> PurePath:
    """Resolve a path. On Windows, this also turns a mapped drive letter into its UNC path."""
    return path.resolve()
