"""How work tells whoever waits for it how far it is. With nobody listening, it costs nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
Listener: TypeAlias = Callable[[Any], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class UserNotice(str):
    """News that should stay in sight, unlike a line of progress."""

    __slots__ = ()


class LatestResult(Generic[T]):
    """A listener that keeps the last answer of one kind, and passes all other news on."""

    def __init__(self, kind: type[T]) -> None:
        self._kind = kind
        self.answer: T | None = None

    def __call__(self, news: object) -> None:
        if isinstance(news, self._kind):
            self.answer = news
        else:
            report(news)


def report(news: object) -> None:
    """Pass on a line of text, or the best answer so far."""
    if listener := _listener.get():
        listener(news)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
