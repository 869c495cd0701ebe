"""The desk on real feeds."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
