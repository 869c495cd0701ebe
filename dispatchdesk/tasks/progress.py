"""Long work calls `report` to send progress to the listener that its caller has set.

With no listener, reports are dropped.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
Listener: TypeAlias = Callable[[Any], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class UserNotice(str):
    """A reported warning that stays on the screen, where a line of progress would be replaced."""

    __slots__ = ()


class Remark(str):
    """A reported fact that is no warning. A terminal keeps it, and the window treats it as
    progress."""

    __slots__ = ()


class LatestResult(Generic[T]):
    """A listener that keeps the latest report of type `kind` in `answer`, and forwards the rest.

    They go to the listener that was set when it was made. `forwards_results` sends it all reports.
    """

    def __init__(self, kind: type[T], *, forwards_results: bool = False) -> None:
        self._kind, self._forwards_results, self._outer = kind, forwards_results, _listener.get()
        self.answer: T | None = None

    def __call__(self, update: object) -> None:
        if isinstance(update, self._kind):
            self.answer = update
        if self._outer and (self._forwards_results or not isinstance(update, self._kind)):
            self._outer(update)


def report(update: object) -> None:
    """Send the current listener a line of text, a `UserNotice`, or the best result so far."""
    if listener := _listener.get():
        listener(update)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send all that is reported within this block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
