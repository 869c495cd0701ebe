"""A desk's own copy of a shared shift file, and bringing the database up to such a file."""

import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.shifts.shared.tables import Extent, SharedFile, SharedTables, identity_of
from dispatchdesk.shifts.storage.batch import Action, Batch
from dispatchdesk.shifts.storage.format import (
    decode_header,
    has_table,
    store_continuation,
    update_header,
)
from dispatchdesk.shifts.storage.journal import open_for_writing
from dispatchdesk.shifts.storage.locks import WritingLock
from dispatchdesk.shifts.storage.read import read_header, reading
from dispatchdesk.shifts.storage.wal_guard import guard_log


class OwnFile:
    """A shift file that is open for the records that another desk has stored."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, WritingLock(path)
        with ExitStack() as parts:
            self._lock.take()
            parts.callback(self._lock.release, finished=True)
            self._header = read_header(path)
            self._database = parts.enter_context(closing(open_for_writing(path, self._header)))
            parts.callback(self._make_whole)
            parts.enter_context(guard_log(path))
            self._database.execute("DROP TABLE IF EXISTS continued")
            self.extent, self._now_s = _extent_of(self._database), -1.0
            self.close = parts.pop_all().close

    def append(self, batch: Batch, file: SharedFile) -> None:
        """Add the batch that brings this file up to the database's."""
        if batch or file.now_s != self._now_s:
            with self._database:
                batch.store(self._database, file.now_s)
                if file.clock_changes != self._header.clock_changes:
                    self._header = replace(self._header, clock_changes=file.clock_changes)
                    update_header(self._database, self._header)
            self.extent, self._now_s = file.extent, file.now_s

    def continue_in(self, name: str) -> None:
        store_continuation(self._database, name)

    def _make_whole(self) -> None:
        with suppress(sqlite3.Error):
            self._database.execute("PRAGMA journal_mode = DELETE")


def lead_of(path: Path, file: SharedFile, tables: SharedTables) -> int | None:
    """Return how many more events a file has than the database's, or None if the two differ."""
    if identity_of(read_header(path)) != file.identity:
        return None
    with reading(path) as database:
        own = _extent_of(database).events
        # Each event has its exact time, so two desks that went their own ways never agree again.
        last = min(own, file.extent.events) - 1
        rows = database.execute("SELECT event FROM events WHERE number = ?", (last,)).fetchall()
    return own - file.extent.events if last < 0 or rows == [(tables.event(file, last),)] else None


def upload(path: Path, tables: SharedTables) -> int:
    """Add to the database whatever it lacks of this file, and return the file's id there."""
    with reading(path) as database, tables.session.transaction():
        ((encoded, now_s),) = database.execute("SELECT header, now_s FROM opening, progress")
        header = decode_header(encoded)
        if not any(each.identity == identity_of(header) for each in tables.files()):
            (opening,) = database.execute("SELECT header, scenario FROM opening")
            tables.begin_file(path.name, header, opening)
        file = next(each for each in tables.files() if each.identity == identity_of(header))
        tables.append(file.id, _records_after(file.extent, database), now_s, header.clock_changes)
    return file.id


def _extent_of(database: sqlite3.Connection) -> Extent:
    ((events, actions),) = database.execute(
        "SELECT events, (SELECT count(*) FROM actions) FROM progress"
    )
    latest = "SELECT coalesce(max(number), 0) FROM revisions"
    revision = database.execute(latest).fetchone()[0] if has_table(database, "revisions") else 0
    return Extent(events, actions, revision)


def _records_after(held: Extent, database: sqlite3.Connection) -> Batch:
    run, batch = database.execute, Batch(held.events)
    events = run("SELECT event FROM events WHERE number >= ? ORDER BY number", (held.events,))
    batch.events += (event for (event,) in events)
    actions = run("SELECT * FROM actions ORDER BY rowid LIMIT -1 OFFSET ?", (held.actions,))
    batch.actions += map(Action._make, actions)
    if has_table(database, "revisions"):
        batch.revisions |= run("SELECT * FROM revisions WHERE number > ?", (held.revision,))
    return batch
