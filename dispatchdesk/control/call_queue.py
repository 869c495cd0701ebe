"""Lets other threads have a function run in the thread that owns a shift."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


class CallQueue:
    """Holds functions until the owning thread runs them, and hands back what they return."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._waiting: deque[tuple[Callable[[], Any], Future[Any]]] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def submit(self, function: Callable[[], T]) -> Future[T]:
        """Queue a function, from any thread."""
        self._waiting.append((function, result := Future[T]()))
        self._wake()
        return result

    def run(self, count: int) -> None:
        """Run the `count` functions that have waited longest."""
        for _ in range(count):
            function, result = self._waiting.popleft()
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(function())
                except Exception as error:  # noqa: BLE001  (raised in the caller's thread)
                    result.set_exception(error)
