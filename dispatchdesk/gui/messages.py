"""Messages from any part of the window to the user."""

from enum import Enum, auto
from typing import cast

from PySide6.QtCore import Signal, SignalInstance


class Severity(Enum):
    INFO = auto()
    """The message goes away by itself."""
    WARNING = auto()
    """The message stays until the user dismisses it."""


class MessageSource:
    """Gives a `QObject` one signal for everything that it has to tell the user.

    Each owner connects the signal to its own, until the main window shows the message.
    """

    message = cast("SignalInstance", Signal(str, Severity))

    def inform(self, text: str) -> None:
        self.message.emit(text, Severity.INFO)

    def warn(self, text: str) -> None:
        self.message.emit(text, Severity.WARNING)
