"""Notices that the files of a live shift have changed, and has the change prepared meanwhile."""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.base.files import FileStamps
from dispatchdesk.client.messages import PendingChange
from dispatchdesk.client.requests import AddCustomer
from dispatchdesk.dispatch.engine.rules.revisions import LISTED_DIFFERENCES
from dispatchdesk.dispatch.model.actors import Actor
from dispatchdesk.live.change_reading import (
    InForce,
    PreparedChange,
    Sources,
    customer_change,
    read_change,
)
from dispatchdesk.tasks.worker import BackgroundWorker

LOOK_EVERY_S = 1.0
"""A file is read once it has been the same at two looks, so that it is not read half written."""
_log = logging.getLogger(__name__)


def broken_files(cause: object) -> str:
    return f"The changed files cannot be used, so the old data stay in force. {cause}"


class ChangeWatcher:
    """Looks at the files in a thread, and reads them in a process. Nothing here ever waits."""

    def __init__(self, sources: Sources, read: FileStamps | None, problem: str = "") -> None:
        """`read` is how the files were when they were loaded. With None, they are read at once."""
        self._sources, self.read, self._seen = sources, read, read
        self.problem = problem
        """Why the files cannot be used as they are now, or empty."""
        self.ready: PreparedChange | None = None
        self.offer: PendingChange | None = None
        self._offers, self._looked_at = 0, time.monotonic()
        self._looker, self._worker = ThreadPoolExecutor(1, "files"), BackgroundWorker("changes")
        self._look: Future[FileStamps] | None = None
        self._work: Future[PreparedChange | None] | None = None

    def poll(self, revision: int, in_force: Callable[[], InForce]) -> None:
        """Go on with the work. `revision` is the number of the scenario in force."""
        if self._work and self._work.done():
            work, self._work = self._work, None
            self._collect(work)
        if self.ready and self.ready.follows != revision:  # another change has come between
            self.ready = self.offer = self.read = None
        if self._look and self._look.done():
            before, self._seen, self._look = self._seen, self._look.result(), None
            if self._seen == before != self.read and not self._work:
                self.read = self._seen
                self._work = self._worker.submit(read_change, self._sources, in_force())
        elif not self._look and time.monotonic() - self._looked_at >= LOOK_EVERY_S:
            self._looked_at, self._look = (
                time.monotonic(),
                self._looker.submit(self._sources.stamps),
            )

    def take(self) -> PreparedChange | None:
        """Return the change that is ready, which the caller then applies."""
        ready, self.ready, self.offer = self.ready, None, None
        if ready and self._work:  # what is being read now is compared with the old scenario
            self.read = None
        return ready

    def close(self) -> None:
        self._worker.close()
        self._looker.shutdown(wait=False)

    def _collect(self, work: Future[PreparedChange | None]) -> None:
        self.ready, self.offer, self.problem = None, None, ""
        try:
            self.ready = work.result()
        except Exception as error:  # noqa: BLE001  (shown; the old data stay in force)
            self.problem = broken_files(_cause(error))
        if self.ready:
            self._offers, found = self._offers + 1, self.ready.revision.differences
            listed = found[:LISTED_DIFFERENCES]
            self.offer = PendingChange(self._offers, listed, len(found), self.ready.warnings)


class NewCustomer(NamedTuple):
    account: str
    request: AddCustomer
    by: Actor


class CustomerQueue:
    """Prepares the customers that operators add, one at a time, in a process of its own."""

    def __init__(self) -> None:
        self.waiting: deque[NewCustomer] = deque()
        self._worker = BackgroundWorker("customers")
        self._work: Future[PreparedChange] | None = None

    def poll(
        self, revision: int, in_force: Callable[[], InForce]
    ) -> tuple[NewCustomer, PreparedChange | str] | None:
        """Return the next customer with its change, or with why it failed, once that is known."""
        if self.waiting and not self._work:
            self._work = self._worker.submit(customer_change, in_force(), *self.waiting[0][:2])
        if not (self._work and self._work.done()):
            return None
        work, self._work = self._work, None
        if error := work.exception():
            return self.waiting.popleft(), _cause(error)
        return (
            (self.waiting.popleft(), work.result()) if work.result().follows == revision else None
        )

    def close(self) -> None:
        self._worker.close()


def _cause(error: BaseException) -> str:
    if isinstance(error, DispatchDeskError):
        return str(error)
    _log.warning("A change of the scenario could not be prepared", exc_info=error)
    return "The log file has the details."
