"""Watchers and camera towers."""

from collections.abc import Callable

from dispatchdesk.cli.cameras import cameras
from dispatchdesk.cli.watchers import watchers

COMMANDS: tuple[Callable[..., None], ...] = (watchers, cameras)
