"""Progress reports from long work to whoever waits for it. With no listener they are dropped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
Listener: TypeAlias = Callable[[Any], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class UserNotice(str):
    """A warning that should stay on the screen, unlike a line of progress."""

    __slots__ = ()


class LatestResult(Generic[T]):
    """A listener that keeps the latest report of one type, and forwards all other reports."""

    def __init__(self, kind: type[T]) -> None:
        self._kind = kind
        self.answer: T | None = None

    def __call__(self, update: object) -> None:
        if isinstance(update, self._kind):
            self.answer = update
        else:
            report(update)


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
