"""Writing a shift as it happens."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import msgspec
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable, replacing
from dispatchdesk.dispatch.model.commands import Command
from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.run import Run, start_of
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.batch import Action, Batch
from dispatchdesk.shifts.storage.carry_over import CarryOver
from dispatchdesk.shifts.storage.daily_files import files_of_shift, next_file
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.format import (
    Header,
    check_kind,
    create,
    encode,
    pack_scenario,
    store_continuation,
    store_drill_log,
    update_header,
    upgrade,
)
from dispatchdesk.shifts.storage.location import NetworkShareError, check_local, sqlite_uri
from dispatchdesk.shifts.storage.locks import InUseError, WritingLock, is_unfinished
from dispatchdesk.shifts.storage.scenario_tokens import token_for
from dispatchdesk.shifts.storage.wal_guard import guard_log

RETRY_S = 5.0
_HEARTBEAT_S = 5.0


def header_of(setup: ShiftSetup, run: Run) -> Header:
    start = RecordedSetup.of(setup)
    return Header(
        begun=datetime.now().astimezone().isoformat(timespec="seconds"),
        start=run.start,
        script=list(start.script),
        exact=start.exact,
        source=Path(start.scenario.source).name,
        source_token=token_for(start.scenario.source),
        name=start.scenario.name,
        quiet_until_s=start.past.quiet_until_s if start.past else -1.0,
        drill=start.drill,
        live=start.live,
        clock_changes=start.scenario.clock_changes,
        carried=start.carried,
    )


class Journal:
    """Records a run's events and people's commands in a shift file.

    Call `commit` before showing what has happened: when it returns, that is on the disk. If the
    file cannot be written, `trouble` says why, everything is kept in memory, and later commits try
    again. A write failure never raises, so the desk goes on.
    """

    fenced = ""
    """Why this desk may record no more. Only a journal that is shared with a standby sets it."""

    def __init__(self, path: Path, start: ShiftSetup, run: Run) -> None:
        more = RecordedSetup.of(start)
        self.path, self.trouble = path, ""
        self._run, self._header, self._cues_before = run, header_of(start, run), more.cues_before
        self._exists = more.resumed is not None
        earlier = more.earlier_events
        self._pending = Batch(len(earlier)) if self._exists else Batch(0, list(earlier))
        self._drill_log: DrillLog | None = None
        self._lock = WritingLock(path)
        self._database: sqlite3.Connection | None = None
        self._log_guard = ExitStack()
        self._tried, self._saved_s = -RETRY_S, -1.0
        try:
            self._open()
        except InUseError:
            raise
        except (OSError, sqlite3.Error, InputError) as error:
            self._fail(error)
        run.engine.observers.append(self._note)

    @property
    def is_stored(self) -> bool:
        """Whether the last commit has made everything so far safe."""
        return not self.trouble

    def may_acknowledge(self) -> bool:
        """Return whether the shift is still this desk's. Any thread may ask."""
        return True

    def note_action(self, command: Command, by: str) -> None:
        """Queue a person's command for recording, whether or not the engine then refuses it."""
        text = msgspec.json.encode(command).decode()
        self._pending.actions.append(Action(self._run.now_s, self._pending.end, text, by))

    def note_drill(self, log: DrillLog) -> None:
        """Queue a drill log, which the next commit stores in place of the previous one."""
        self._drill_log = log

    def note_revision(self, number: int, packed: bytes) -> None:
        """Queue a packed revision of the scenario, which is stored together with its event."""
        self._pending.revisions[number] = packed

    def commit(self, *, now: bool = False, confirm: bool = False) -> None:
        """Write pending records to the disk. With `now`, write even if only the clock has moved,
        and retry a failed write at once. With `confirm`, a shared journal makes sure that the
        shift is still this desk's, even if there is nothing to write.
        """
        waited_s = time.monotonic() - self._tried
        if self.trouble:
            due = waited_s >= RETRY_S
        else:
            clock_moved = self._saved_s != self._run.now_s and waited_s >= _HEARTBEAT_S
            due = bool(self._pending or self._drill_log or clock_moved)
        if due or now:
            try:
                self._write(self._database or self._open())
            except (OSError, sqlite3.Error, InputError) as error:
                self._fail(error)

    def checkpoint(self) -> None:
        """Commit, and put all of it into the file itself, so that a copy of that alone is whole."""
        self.commit(now=True)
        if self._database:
            with suppress(sqlite3.Error):  # it is safe in the write-ahead log all the same
                self._database.execute("PRAGMA wal_checkpoint(FULL)")

    def continue_in(self, path: Path, carried: CarryOver, begun: datetime) -> None:
        """Finish this file and record in a new one, or raise and go on as before.

        The new file gets its name only when it is whole, and from then on it is the one that
        counts. `finish_earlier_days` does the rest if the program dies just then.
        """
        self.commit(now=True)
        if self.trouble or not self._database:
            raise InputError(self.trouble)
        if path.exists():
            raise InputError(f"{path}: another file has that name. Move or rename it.")
        header = replace(
            self._header,
            begun=begun.isoformat(timespec="seconds"),
            start=start_of(self._run.scenario, carried.state.controls),
            name=self._run.scenario.name,
            carried=carried,
        )
        lock = WritingLock(path)
        try:
            lock.take()
            self._create(path, header)
        except BaseException:
            lock.release(finished=True)
            raise
        with suppress(sqlite3.Error):  # readers also know it by the new file's name
            store_continuation(self._database, path.name)
        self.close()
        self.path, self._header, self._lock, self._pending = path, header, lock, Batch(0)
        self.commit(now=True)

    def close(self, *, keep_if_empty: bool = True) -> None:
        self.commit(now=True)
        self._log_guard.close()
        if self._database:
            with suppress(sqlite3.Error):
                self._database.execute("PRAGMA journal_mode = DELETE")  # one file, to copy
            self._database.close()
            self._database = None
            if not (keep_if_empty or self._pending.first):
                with suppress(OSError):
                    self.path.unlink()
        self._lock.release(finished=True)

    def _note(self, event: Event, _: State) -> None:
        self._pending.events.append(encode(event))

    def _create(self, path: Path, header: Header) -> None:
        create_file(path, header, pack_scenario(self._run.scenario))

    def _open(self) -> sqlite3.Connection:
        check_local(self.path)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._lock.take()
        if not self._exists:
            self._create(self.path, self._header)
            self._exists = True
        self._database = open_for_writing(self.path, self._header)
        self._log_guard = guard_log(self.path)
        return self._database

    def _write(self, database: sqlite3.Connection) -> None:
        run = self._run
        with database:
            self._pending.store(database, run.now_s, self._cues_before + run.cues_done)
            if self._drill_log:
                store_drill_log(database, self._drill_log)
            if self._header.clock_changes != run.scenario.clock_changes:
                update_header(
                    database, replace(self._header, clock_changes=run.scenario.clock_changes)
                )
        self._header = replace(self._header, clock_changes=run.scenario.clock_changes)
        self._drill_log, self._pending = None, Batch(self._pending.end)
        self.trouble, self._tried, self._saved_s = "", time.monotonic(), run.now_s

    def _fail(self, error: Exception) -> None:
        cause = error.__cause__ or error
        self._tried = time.monotonic()
        if isinstance(error, NetworkShareError):
            self.trouble = f"NOT RECORDING. {error}"
            return
        self.trouble = (
            f"NOT RECORDING ({getattr(cause, 'strerror', None) or cause}). Dispatching goes on. "
            f"Make room in {self.path.parent}, or allow writing "
            "there, and the recording catches up."
        )


def create_file(path: Path, header: Header, packed_scenario: bytes) -> None:
    """Create a shift file with no events. It gets its name only once it is whole."""
    with replacing(path) as scratch:
        create(scratch, header, packed_scenario)
        _remove_leftovers(path)


def open_for_writing(path: Path, header: Header) -> sqlite3.Connection:
    """Open a shift file whose `WritingLock` is held, and bring its format and header up to date."""
    database = sqlite3.connect(sqlite_uri(path, "rw"), timeout=0.5, uri=True)
    try:
        database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON"
        )
        upgrade(database)
        with database:
            update_header(database, header)
    except sqlite3.Error:
        database.close()
        raise
    return database


def finish_earlier_days(path: Path) -> None:
    """Tidy up after a desk that died while it changed files. Call it with `path` locked."""
    if later := next_file(path):
        raise InUseError(f"{path}: another desk has gone on in {later.name}. Close that desk.")
    files = files_of_shift(path)
    for earlier, later in pairwise(files):
        if is_unfinished(earlier):
            with suppress(OSError, sqlite3.Error, InputError):  # it can be read as it is
                _finish(earlier, later)
    for scratch in path.parent.glob(f".{'[0-9a-f]' * 8}-*{path.name[10:]}*") if files else ():
        with suppress(OSError):
            scratch.unlink()


def _finish(path: Path, later: Path) -> None:
    check_kind(path)
    lock, finished = WritingLock(path), False
    lock.take()
    try:
        with closing(sqlite3.connect(sqlite_uri(path, "rw"), timeout=0.5, uri=True)) as database:
            store_continuation(database, later.name)
            database.execute("PRAGMA journal_mode = DELETE")
        finished = True
    finally:
        lock.release(finished=finished)


def _remove_leftovers(path: Path) -> None:
    """Delete the write-ahead log of an earlier file by this name, which SQLite would else apply."""
    for ending in ("-wal", "-shm"):
        path.with_name(path.name + ending).unlink(missing_ok=True)


@contextmanager
def recording(path: Path, start: ShiftSetup, run: Run) -> Iterator[None]:
    """Record a run with no window. Only another shift file is replaced, and only by a whole one."""
    check_local(path)
    check_writable(path)
    if path.exists() and path.stat().st_size:
        check_kind(path)
    lock = WritingLock(path)
    lock.take()
    try:
        with replacing(path) as scratch:
            journal = Journal(scratch, start, run)
            try:
                yield
            finally:
                journal.close()
            if journal.trouble:
                raise OSError(0, "the disk is full or failing")
            _remove_leftovers(path)
    finally:
        lock.release(finished=True)
