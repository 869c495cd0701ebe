"""The thread in which a live shift runs, so that it never waits for the window."""

import logging
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from typing import Any, TypeVar

from dispatchdesk.client.messages import Connection
from dispatchdesk.client.mode import Access
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import LiveShift

T = TypeVar("T")
_TICK_S = 0.02
"""The longest time between two ticks. It is short so that vehicles move smoothly on the map."""
_FAILED = "An unexpected error occurred in the live shift, which goes on. See the log file."
_log = logging.getLogger(__name__)


class LiveShiftThread:
    """Hosts a `LiveShift` in a thread of its own.

    The shift is created, run and closed in that thread, because its SQLite connection belongs to
    one thread. An error at the start, such as a port in use, is raised by the constructor.
    """

    def __init__(self, setup: LiveSetup, limits: Limits | None = None) -> None:
        self._calls = queue.SimpleQueue[tuple[Callable[[LiveShift], Any], Future[Any]]]()
        self._stopping, started = False, Future[LiveShift]()
        self._thread = threading.Thread(
            target=self._run, args=(setup, limits, started), name="live shift", daemon=True
        )
        self._thread.start()
        self._wake = started.result().wake

    def connect(self, access: Access) -> Connection:
        """Open a connection on which a snapshot is already waiting."""
        return self.call(lambda shift: shift.connect(access))

    def call(self, function: Callable[[LiveShift], T]) -> T:
        """Run a function in the shift's thread after its next tick, and wait for the result."""
        self._calls.put((function, result := Future[T]()))
        self._wake()
        return result.result()

    def close(self) -> None:
        """Carry out the commands that are still waiting, and then end the shift."""
        self._stopping = True
        self._wake()
        self._thread.join()

    def _run(self, setup: LiveSetup, limits: Limits | None, started: Future[LiveShift]) -> None:
        try:
            with closing(LiveShift(setup, limits)) as shift:
                shift.begin()
                started.set_result(shift)
                self._serve(shift)
        except BaseException as error:
            if started.done():
                raise
            started.set_exception(error)

    def _serve(self, shift: LiveShift) -> None:
        failing = False
        while not self._stopping:
            calls = [self._calls.get() for _ in range(self._calls.qsize())]
            try:
                shift.tick()
                failing = False
            except Exception:  # noqa: BLE001  (logged and shown; the desk must keep listening)
                if not failing:
                    _log.exception("A tick of the live shift failed")
                    shift.report_problem(_FAILED)
                    shift.publish()
                failing = True
            for function, result in calls:
                try:
                    result.set_result(function(shift))
                except Exception as error:  # noqa: BLE001  (raised in the caller's thread)
                    result.set_exception(error)
            shift.wait(_TICK_S)
        shift.serve()
