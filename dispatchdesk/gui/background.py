"""The one way in which the window runs long work: in a process, with progress and cancel."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple

from PySide6.QtCore import SIGNAL, QObject, Signal

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.base.formats import units
from dispatchdesk.tasks.progress import UserNotice
from dispatchdesk.tasks.worker import Worker

T = TypeVar("T")
Args = TypeVarTuple("Args")
UNEXPECTED = "Something unexpected went wrong. Help ▸ Show log file has the details."
_log = logging.getLogger(__name__)


class Task(QObject):
    """Runs one call at a time in a worker process. Starting another cancels the running one.

    A call that is not cancelled ends with its result or an error message. If nothing is connected
    to `failed`, the message is raised as a `DispatchDeskError`.
    """

    news = Signal(object)
    """Emitted with each progress report of the work: a text or an interim result."""
    step = Signal(str)
    """Emitted with each progress text, formatted for a status line."""
    failed = Signal(str)
    """Emitted with a message for the user when the work raises an error."""
    warnings_collected = Signal(str)
    """Emitted after a successful call that gave warnings, with one on each line."""
    running_changed = Signal(bool)
    """Emitted with True when a call starts, and False when it ends or is cancelled."""
    _arrived = Signal(object, str, object)

    def __init__(self, parent: QObject, *, keep_warm: bool = False) -> None:
        super().__init__(parent)
        self._keep_warm, self._units = keep_warm, units()
        self._worker = Worker()
        self._thread: threading.Thread | None = None
        self._done: Callable[[Any], None] | None = None
        self._warnings: list[str] = []
        self._arrived.connect(self._deliver)

    @property
    def running(self) -> bool:
        return self._thread is not None

    def start(
        self, done: Callable[[T], None], function: Callable[[*Args], T], *args: *Args
    ) -> None:
        """Run `function(*args)` in the worker process, then pass its result to `done`."""
        if self.running or self._units is not units():  # a warm process has the units of its start
            self.cancel()
        self._units = units()
        self._done, self._warnings = done, []
        self._thread = threading.Thread(
            target=self._run, args=(self._worker, function, args), name="task", daemon=True
        )
        self._thread.start()
        self.running_changed.emit(True)

    def cancel(self) -> None:
        """Stop the work, and the warm process too."""
        thread, self._thread = self._thread, None
        self._worker.close()
        self._worker = Worker()
        if thread:
            thread.join()
            self.running_changed.emit(False)

    def _run(self, worker: Worker, function: Callable[..., Any], args: tuple[object, ...]) -> None:
        def send(kind: str, value: object) -> None:
            self._arrived.emit(threading.current_thread(), kind, value)

        try:
            outcome = "done", worker.call(function, *args, listener=lambda news: send("news", news))
        except DispatchDeskError as error:
            outcome = "failed", str(error)
        except BaseException:  # noqa: BLE001  (logged and shown)
            _log.exception("Background work failed")
            outcome = "failed", UNEXPECTED
        if not self._keep_warm:
            with suppress(OSError):
                worker.kill()
        send(*outcome)

    def _deliver(self, thread: threading.Thread, kind: str, value: Any) -> None:
        if thread is not self._thread:
            return
        if kind == "news" and isinstance(value, UserNotice):
            self._warnings.append(value)
            return
        if kind == "news":
            self.news.emit(value)
            if isinstance(value, str):
                self.step.emit(f"{value}…")
            return
        thread.join()
        # Taken first: whoever hears that this call has ended may start the next.
        self._thread, done, warnings = None, self._done, "\n".join(self._warnings)
        self.running_changed.emit(False)
        if kind == "failed":
            if not self.receivers(SIGNAL("failed(QString)")):
                raise DispatchDeskError(value)
            self.failed.emit(value)
        elif done:
            done(value)
            if warnings:
                self.warnings_collected.emit(warnings)
