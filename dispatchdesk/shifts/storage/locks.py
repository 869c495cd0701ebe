"""One writer for each shift file, and finding the shifts whose writer died."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from secrets import token_hex

import filelock

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError

SUFFIX = ".shift"


class InUseError(InputError):
    pass


class WritingLock:
    """An exclusive lock on a shift file, which the system releases however the process ends. A
    `.open` marker beside the file stays until the shift is finished, and so reveals a crash.
    """

    def __init__(self, shift: Path) -> None:
        self._shift = shift
        self._lock = filelock.FileLock(shift.with_name(f"{shift.name}.lock"), thread_local=False)
        self._marker = shift.with_name(f"{shift.name}.open")

    def take(self, *, to_write: bool = True) -> None:
        try:
            if not self._lock.is_locked:
                self._lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InUseError(
                f"{self._shift}: another desk is writing it. Close that desk, or use another file."
            ) from None
        if to_write:
            self._marker.touch()

    def release(self, *, finished: bool) -> None:
        if not self._lock.is_locked:
            return
        if finished:
            for path in (self._marker, Path(self._lock.lock_file)):
                with suppress(OSError):
                    path.unlink()
        self._lock.release()


@contextmanager
def folder_lock(folder: Path) -> Iterator[None]:
    """Hold a folder for one live shift, so that two desks cannot each begin one there."""
    lock = WritingLock(folder / "live")
    try:
        lock.take(to_write=False)
    except InUseError:
        raise InUseError(
            f"{folder}: another desk is writing there. Close that desk, or use another folder."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Allow that.") from error
    try:
        yield
    finally:
        lock.release(finished=True)


def shifts_folder() -> Path:
    return user_folder("data") / "shifts"


def new_shift_path() -> Path:
    return shifts_folder() / f"{datetime.now().astimezone():%Y-%m-%d-%H%M%S}-{token_hex(2)}{SUFFIX}"


def interrupted_shift() -> Path | None:
    """The latest shift that was neither closed nor is being written."""
    with suppress(OSError):
        for marker in sorted(shifts_folder().glob(f"*{SUFFIX}.open"), reverse=True):
            lock, shift = WritingLock(marker.with_suffix("")), marker.with_suffix("")
            with suppress(InUseError):
                lock.take()
                lock.release(finished=not shift.exists())
                if shift.exists():
                    return shift
    return None


def is_unfinished(shift: Path) -> bool:
    """Whether a desk is writing it, or was until a crash."""
    return shift.with_name(f"{shift.name}.open").exists()


def is_being_written(shift: Path) -> bool:
    """Whether a desk has the shift open now."""
    if not is_unfinished(shift):
        return False
    lock = WritingLock(shift)
    try:
        lock.take(to_write=False)
    except OSError:
        return False
    except InUseError:
        return True
    lock.release(finished=False)
    return False


def leave_finished(shift: Path) -> None:
    """Mark an interrupted shift as finished, so that it is not offered for resuming."""
    with suppress(OSError, InUseError):
        lock = WritingLock(shift)
        lock.take()
        lock.release(finished=True)
