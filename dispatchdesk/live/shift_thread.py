"""The thread in which a live shift runs, so that it never waits for the window."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from typing import TypeVar

from dispatchdesk.client.messages import Connection
from dispatchdesk.client.mode import Access
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import LiveShift

T = TypeVar("T")
_TICK_S = 0.02
"""The longest time between two ticks. It is short so that vehicles move smoothly on the map."""


class LiveShiftThread:
    """Hosts a `LiveShift` in a thread of its own.

    The shift is created, run and closed in that thread, because its SQLite connection belongs to
    one thread. An error at the start, such as a port in use, is raised by the constructor.
    """

    def __init__(self, setup: LiveSetup, limits: Limits | None = None) -> None:
        self._stopping, started = False, Future[LiveShift]()
        self._thread = threading.Thread(
            target=self._run, args=(setup, limits, started), name="live shift", daemon=True
        )
        self._thread.start()
        self._shift = started.result()

    def connect(self, access: Access) -> Connection:
        """Open a connection on which a snapshot is already waiting."""
        return self.call(lambda shift: shift.connect(access))

    def call(self, function: Callable[[LiveShift], T]) -> T:
        """Run a function in the shift's thread after its next tick, and wait for the result."""
        return self._shift.calls.submit(lambda: function(self._shift)).result()

    def close(self) -> None:
        """Carry out the commands that are still waiting, and then end the shift."""
        self._stopping = True
        self._shift.wake()
        self._thread.join()

    def _run(self, setup: LiveSetup, limits: Limits | None, started: Future[LiveShift]) -> None:
        try:
            with closing(LiveShift(setup, limits, gate=setup.gate())) as shift:
                shift.begin()
                started.set_result(shift)
                while not self._stopping:
                    shift.step()
                    shift.wait(_TICK_S)
                shift.serve()
        except BaseException as error:
            if started.done():
                raise
            started.set_exception(error)
