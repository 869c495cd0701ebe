"""Watchers and camera towers."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
