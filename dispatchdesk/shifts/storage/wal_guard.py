"""Keeps other processes from clearing away the write-ahead log of a shift that is being written.

SQLite shows that a file is in use by POSIX locks, and a process loses those whenever any of its
code closes that file. A file dialog does, to choose an icon. The next reader then takes itself for
the only user, and resets the log's index under the writer, which crashes or loses its commits.

So the same bytes are also held by locks of Linux's that belong to one open file. Windows's locks
always do, and macOS shows file dialogs from another process.
"""

import struct
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

_IN_USE_BYTES = {"": (0x40000002, 510), "-shm": (128, 1)}
"""For the database and for its log's index: where each user holds a read lock, and how long."""


def guard_log(path: Path) -> ExitStack:
    """Take extra locks that protect a shift's write-ahead log, on Linux only. Call this once the
    database has been read in WAL mode, and close the result before the database.
    """
    held = ExitStack()
    if sys.platform == "linux":
        import fcntl

        for suffix, (start, length) in _IN_USE_BYTES.items():
            with suppress(OSError):  # a file system without these locks has only SQLite's
                file = held.enter_context(path.with_name(path.name + suffix).open("rb"))
                lock = struct.pack("hhqqq", fcntl.F_RDLCK, 0, start, length, 0)
                fcntl.fcntl(file, fcntl.F_OFD_SETLK, lock)
    return held
