"""Archiving or deleting old shifts, by a rule that the user has set. There is none by default."""

import filecmp
import re
import shutil
import sqlite3
import time
from collections.abc import Collection, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import replacing
from dispatchdesk.base.formats import count
from dispatchdesk.shifts.storage.daily_files import is_daily
from dispatchdesk.shifts.storage.location import sqlite_uri
from dispatchdesk.shifts.storage.locks import InUseError, WritingLock, is_unfinished
from dispatchdesk.shifts.storage.read import read_header
from dispatchdesk.shifts.storage.trusted_time import trusted_time

DAYS_LIMIT = 36_500
_CLOCK_IN_DOUBT = (
    "The computer's date is days ahead of the last one that was seen. Check it. If it is right, "
    "they are cleared out from tomorrow."
)
_NAMED_BY_THE_DESK = re.compile(r"\d{4}-\d\d-\d\d-\d{6}-[0-9a-f]{4}\.shift")


@dataclass(frozen=True)
class RetentionRule:
    """How long finished shifts are kept, and whether they are then archived or deleted."""

    days: int
    """A shift is old once its file has not been written for so long."""
    archive: Path | None
    """The folder to which old shifts are moved. None deletes them."""

    def check(self, folders: Iterable[Path]) -> None:
        """Refuse a rule that cannot be applied to the shifts in these folders."""
        if not 1 <= self.days <= DAYS_LIMIT:
            raise InputError(
                f"Shifts cannot be kept for {self.days} days. Give 1 to {DAYS_LIMIT:,}."
            )
        if self.archive and not self.archive.is_dir():
            raise InputError(
                f"{self.archive}: there is no such folder for old shifts. "
                "Make it, or connect its drive."
            )
        if self.archive and any(each.is_dir() and each.samefile(self.archive) for each in folders):
            raise InputError(
                f"{self.archive}: shifts are recorded there. Choose another folder for old ones."
            )


@dataclass
class RetentionOutcome:
    rule: RetentionRule
    done: list[Path] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def words(self) -> str:
        """A message about what was moved, deleted or left in place. Empty if nothing happened."""
        shifts, archive = count(len(self.done), "old shift"), self.rule.archive
        done = f"Moved {shifts} to {archive}." if archive else f"Deleted {shifts}."
        problems = [f"Old shifts were left in place. {each}" for each in self.problems[:1]]
        return " ".join([done] * bool(self.done) + problems)


def old_shifts(
    folder: Path, days: int, in_use: Collection[Path] = (), now: float | None = None
) -> list[Path]:
    """The finished shifts that the desk named itself, oldest first.

    Never a drill, which a class record reads, a link, or a file that is no sound shift file.
    The date in the name must be old too, in case the file was written while the clock was behind.
    """
    before = (time.time() if now is None else now) - days * 86_400
    spared, old = {each.resolve() for each in in_use}, []
    for path in sorted(folder.glob("*.shift")):
        with suppress(OSError, InputError):
            if (
                (is_daily(path) or _NAMED_BY_THE_DESK.fullmatch(path.name))
                and not (path.is_symlink() or is_unfinished(path) or path.resolve() in spared)
                and _last_written(path) < before
                and path.name[:10] <= time.strftime("%Y-%m-%d", time.localtime(max(before, 0)))
                and read_header(path).drill is None
            ):
                old.append(path)
    return old


def apply_rule(
    rule: RetentionRule, folders: Collection[Path], in_use: Collection[Path] = ()
) -> RetentionOutcome:
    """Archive or delete the old shifts in these folders. A file that cannot be moved stays, and the
    outcome says why instead of an error being raised.
    """
    outcome = RetentionOutcome(rule)
    try:
        rule.check(folders)
    except (OSError, InputError) as error:
        outcome.problems.append(str(error))
        return outcome
    now = trusted_time(time.time())
    old = [each for folder in folders for each in old_shifts(folder, rule.days, in_use, now)]
    if old and now is None:
        outcome.problems.append(_CLOCK_IN_DOUBT)
        return outcome
    for path in old:
        try:
            _remove(path, rule.archive)
            outcome.done.append(path)
        except InUseError:
            continue
        except InputError as error:
            outcome.problems.append(str(error))
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            outcome.problems.append(f"{path}: {cause}. Close what has it open, or allow writing.")
    return outcome


def _last_written(path: Path) -> float:
    """Return the Unix time of the last write to a shift file or its log, ignoring an empty log."""
    log = path.with_name(f"{path.name}-wal")
    logged = log.stat().st_mtime if log.exists() and log.stat().st_size else 0
    return max(path.stat().st_mtime, logged)


def _remove(path: Path, archive: Path | None) -> None:
    lock = WritingLock(path)
    lock.take(to_write=False)
    try:
        with closing(sqlite3.connect(sqlite_uri(path, "rw"), timeout=0, uri=True)) as database:
            # This takes in what a crash left in the log, and fails while another program reads.
            database.executescript("PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE; COMMIT")
        if archive:
            _copy(path, archive / path.name)
        path.unlink()
    finally:
        lock.release(finished=True)


def _copy(path: Path, target: Path) -> None:
    """Copy a shift to the archive and verify it. An identical file there, left by an interrupted
    move, is accepted.
    """
    if not (target.exists() or target.is_symlink()):
        with replacing(target) as scratch:
            shutil.copy2(path, scratch)
    if target.is_symlink() or not filecmp.cmp(path, target, shallow=False):
        raise InputError(f"{target}: another file has that name. Move or rename it.")
