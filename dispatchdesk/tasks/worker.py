"""A `Worker` runs function calls in a reusable child process that can be killed.

The child is a fresh interpreter started with `subprocess`, alike on every system. Unlike
`multiprocessing`, this does not import the caller's script again, and leaves no resource tracker
process behind.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, Self, TypeVar, TypeVarTuple, cast

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.tasks.progress import Listener

T = TypeVar("T")
Args = TypeVarTuple("Args")
_LOWEST_PRIORITY = 19
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class WorkerLostError(DispatchDeskError):
    """The worker's process crashed, was killed, or missed its deadline before it answered."""


class WorkerFailedError(RuntimeError):
    """The function in the worker raised an unexpected exception. The message is its traceback."""


class Worker:
    """Runs calls in a child process. One thread at a time may `call`; any may `kill` or `close`."""

    def __init__(self, *, low_priority: bool = False) -> None:
        """Create a worker. With `low_priority`, its process runs at the lowest CPU priority."""
        self._low_priority = low_priority
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def pid(self) -> int | None:
        """The id of the child process, or None if none is running."""
        process = self._process
        return process.pid if process and process.poll() is None else None

    def call(
        self,
        function: Callable[[*Args], T],
        *arguments: *Args,
        deadline_s: float | None = None,
        listener: Listener | None = None,
    ) -> T:
        """Run a module-level function in the child process, which is started if need be.

        The process is killed after `deadline_s` seconds. `listener` gets its progress reports.
        """
        call = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        process = self._start()
        watchdog = threading.Timer(deadline_s or 0, process.kill)
        watchdog.daemon = True
        if deadline_s is not None:
            watchdog.start()
        try:
            kind, value = self._exchange(process, call, listener)
        except BaseException:
            self.kill()  # an interrupted exchange leaves the pipes in an unknown state
            raise
        finally:
            watchdog.cancel()
        if kind == "error":
            raise value
        if kind == "failure":
            raise WorkerFailedError(value)
        return cast("T", value)

    def kill(self) -> None:
        """Kill the child process at once. The next call starts a new one."""
        with self._lock:
            process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    cast("IO[bytes]", pipe).close()

    def close(self) -> None:
        """Kill the child process, and refuse all later calls."""
        self._closed = True
        self.kill()

    def _start(self) -> "subprocess.Popen[bytes]":
        if self.pid is None:
            self.kill()
        with self._lock:
            if self._closed:
                raise WorkerLostError("The work was cancelled.")
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "dispatchdesk.tasks.child"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    creationflags=self._creation_flags(),
                )
                if sys.platform != "win32" and self._low_priority:
                    with suppress(OSError):
                        os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOWEST_PRIORITY)
            return self._process

    def _creation_flags(self) -> int:
        if sys.platform == "win32":
            priority = subprocess.IDLE_PRIORITY_CLASS if self._low_priority else 0
            return subprocess.CREATE_NO_WINDOW | priority
        return 0

    @staticmethod
    def _exchange(process: Any, call: bytes, listener: Listener | None) -> tuple[str, Any]:
        """Send a pickled call, pass its progress to `listener`, and return the final message.

        The message is a kind ("result", "error" or "failure") and its value.
        """

        def receive(first: bool) -> Any:
            try:
                if first:
                    pickle.dump(call, process.stdin, pickle.HIGHEST_PROTOCOL)
                    process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
                raise WorkerLostError(
                    "A background process ended before it had answered. Try again; "
                    "if the computer is short of memory, use a smaller scenario."
                ) from error

        kind, value = receive(first=True)
        while kind == "progress":
            if listener:
                listener(value)
            kind, value = receive(first=False)
        return kind, value


class BackgroundWorker:
    """A `Worker` with a thread of its own, so that the caller does not wait for an answer."""

    def __init__(self, name: str, *, low_priority: bool = False, keep_warm: bool = False) -> None:
        """`name` is that of the thread. Without `keep_warm`, the process ends after each call."""
        self._worker, self._keep_warm = Worker(low_priority=low_priority), keep_warm
        self._thread = ThreadPoolExecutor(1, name)

    def submit(self, function: Callable[[*Args], T], *arguments: *Args) -> Future[T]:
        """Start a call as `Worker.call` makes it, after any that are still running."""

        def call() -> T:
            try:
                return self._worker.call(function, *arguments)
            finally:
                if not self._keep_warm:
                    self._worker.kill()

        return self._thread.submit(call)

    def close(self) -> None:
        """Kill the process, and wait for the thread to end."""
        self._worker.close()
        self._thread.shutdown()
