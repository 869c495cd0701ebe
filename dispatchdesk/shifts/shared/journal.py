"""The active desk's journal, which commits to the database before its own file."""

import sqlite3
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.shared.connection import HEARTBEAT_S, LEASE_S
from dispatchdesk.shifts.shared.own_file import upload
from dispatchdesk.shifts.shared.tables import SharedTables
from dispatchdesk.shifts.storage.batch import Batch
from dispatchdesk.shifts.storage.journal import Journal


class SharedJournal(Journal):
    """A journal whose records count as stored once PostgreSQL has them.

    After the first failure there, it is `fenced`: it stores nothing more, not even in its own file,
    since another desk may have taken over. If only its own file fails, the desk goes on.
    """

    def __init__(self, path: Path, start: ShiftSetup, run: Run, tables: SharedTables) -> None:
        super().__init__(path, start, run)
        self._tables, self._file_id, self._shared_s = tables, 0, run.now_s
        self._shared_path: Path | None = None
        self._sent = (0, 0, 0)
        """How many of the pending events, actions and revisions the database has already."""

    @property
    def is_stored(self) -> bool:
        return not self.fenced

    def may_acknowledge(self) -> bool:
        """Return whether the database has confirmed the lock too lately for a standby to have
        it."""
        return not self.fenced and self._tables.session.silent_s < LEASE_S - HEARTBEAT_S

    def commit(self, *, now: bool = False, confirm: bool = False) -> None:
        if self.fenced:
            return
        try:
            self._share(now=now, confirm=confirm)
        except (InputError, OSError, sqlite3.Error) as error:
            self.fenced = str(error)
            return
        super().commit(now=now)
        pending = self._pending
        self._sent = len(pending.events), len(pending.actions), len(pending.revisions)

    def _share(self, *, now: bool, confirm: bool) -> None:
        if self._shared_path != self.path:
            self._shared_path, self._file_id = self.path, upload(self.path, self._tables)
        (events, actions, revisions), pending, run = self._sent, self._pending, self._run
        batch = Batch(
            pending.first + events,
            pending.events[events:],
            pending.actions[actions:],
            dict(list(pending.revisions.items())[revisions:]),
        )
        if batch or now or run.now_s - self._shared_s >= HEARTBEAT_S:
            self._tables.append(self._file_id, batch, run.now_s, run.scenario.clock_changes)
            self._shared_s = run.now_s
        elif confirm or self._tables.session.silent_s >= HEARTBEAT_S:
            self._tables.session.run("SELECT 1")
