"""The connection between a shift and a client, or the server that stands in for a client."""

import threading
from collections.abc import Callable, Sequence

from dispatchdesk.client.messages import CommandResult, Message, Problem, Status, Submission
from dispatchdesk.client.mode import Access

BACKLOG_LIMIT = 20_000
"""A client with more unread messages than this gets a new snapshot in their place."""


class Mailbox:
    """Holds a client's messages until it reads them. The two sides may be in different threads.

    The controller never waits for a client, and an unread backlog cannot grow without limit.
    """

    def __init__(
        self,
        access: Access,
        submit: Callable[["Mailbox", Submission], None],
        when_empty: Callable[[], None] | None = None,
    ) -> None:
        """`when_empty` is called if the client asks for messages while there are none."""
        self.access, self.closed = access, False
        self.name = ""
        """The name under which the client has logged in, if it has."""
        self.linked = True
        """False while a client on another computer cannot be reached."""
        self.on_result: Callable[[], None] | None = None
        """Called in the controller's thread once a result has been delivered."""
        self._submit, self._when_empty = submit, when_empty
        self._messages: list[Message] = []
        self._has_result = False
        self._delivered = threading.Condition()

    def send(self, submission: Submission) -> None:
        if not self.closed:
            self._submit(self, submission)

    def receive(self, wait_s: float = 0.0) -> list[Message]:
        if self.closed:
            return []
        if self._when_empty and not self._messages:
            self._when_empty()
        with self._delivered:
            if wait_s and not self._when_empty:
                self._delivered.wait_for(lambda: self._has_result, wait_s)
            messages, self._messages, self._has_result = self._messages, [], False
        return messages

    def close(self) -> None:
        self.closed = True

    @property
    def overflowing(self) -> bool:
        return len(self._messages) > BACKLOG_LIMIT

    def deliver(self, messages: Sequence[Message], results: Sequence[CommandResult] = ()) -> None:
        """Add messages that end in a status or a snapshot, which outdates an unread status."""
        with self._delivered:
            if self._messages and isinstance(self._messages[-1], Status):
                self._messages.pop()
            self._messages += (*messages, *results)
            if results:
                self._has_result = True
                self._delivered.notify_all()
        if results and self.on_result:
            self.on_result()

    def start_afresh(self, snapshot: Message, results: Sequence[CommandResult]) -> None:
        """Replace the backlog by a snapshot. Results and problems are kept, as it lacks those."""
        with self._delivered:
            kept = [each for each in self._messages if isinstance(each, CommandResult | Problem)]
            self._messages = [snapshot, *kept]
            self.deliver((), results)
