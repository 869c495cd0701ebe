"""How work tells whoever waits for it how far it is. With nobody listening, it costs nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

Listener: TypeAlias = Callable[[Any], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Caution(str):
    """News that should stay in sight, unlike a line of progress."""

    __slots__ = ()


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
