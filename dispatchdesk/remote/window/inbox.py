"""The messages that have come over a link, until the window's thread takes them."""

import threading
import time
from collections.abc import Iterable
from dataclasses import replace

from dispatchdesk.client.messages import CommandResult, Message, Snapshot, Status

NOT_SENT = "Not done, because this window has no link to the desk."


class Inbox:
    """Passes messages from the link's thread to the window's, and says when the link is down."""

    def __init__(self) -> None:
        self.taken_s: float | None = None
        """When the window last took its messages, or None if it has not begun to."""
        self.snapshot: Snapshot | None = None
        """The first snapshot, until the window takes it."""
        self._messages: list[Message] = []
        self._status: Status | None = None
        self._has_result, self._changed = False, threading.Condition()

    @property
    def has_begun(self) -> bool:
        return self._status is not None

    def put(self, messages: Iterable[Message]) -> None:
        with self._changed:
            for message in messages:
                if isinstance(message, Status):
                    self._status = message
                    if self._messages and isinstance(self._messages[-1], Status):
                        self._messages.pop()
                elif isinstance(message, Snapshot):
                    self.snapshot = self.snapshot if self.has_begun else message
                    self._status = message.status
                self._has_result |= isinstance(message, CommandResult)
                self._messages.append(message)
            self._changed.notify_all()

    def report_lost(self, reason: str, *, is_over: bool = False) -> None:
        """Give the window its last status again, with the reason and with nothing permitted."""
        if (status := self._status) and status.link_lost != reason:
            mode = replace(status.mode, permitted={}, refusal=NOT_SENT)
            self.put([status._replace(mode=mode, link_lost=reason, is_over=is_over)])

    def take(self, wait_s: float) -> list[Message]:
        with self._changed:
            if wait_s:
                self._changed.wait_for(lambda: self._has_result, wait_s)
            messages, self._messages, self._has_result = self._messages, [], False
            self.taken_s, self.snapshot = time.monotonic(), None
        return messages
