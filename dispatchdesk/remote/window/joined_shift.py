"""A shift on another computer, in the form in which the window opens any shift."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

from dispatchdesk.client.messages import Connection
from dispatchdesk.client.mode import Access
from dispatchdesk.remote.window.connection import RemoteConnection
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.format import LiveInfo

_SECOND_CONNECTION_S = 10.0


class OwnDesk(Protocol):
    """A desk that runs in the window's process."""

    def close(self) -> None: ...


class JoinedShift:
    """The `ShiftHost` of a window that has logged in. Its login decides what a connection may
    do."""

    def __init__(self, connection: RemoteConnection) -> None:
        self.connection, self._is_taken = connection, False
        self.own_desk: OwnDesk | None = None
        """The desk that runs in this process, if there is one. It stops when the window leaves."""

    def connect(self, access: Access) -> Connection:
        """Return the connection that logged in. A trainer's console then gets a second one."""
        if not self._is_taken:
            self._is_taken = True
            return self.connection
        first = self.connection.finder
        second = RemoteConnection(first.addresses, first.credentials)
        second.wait_until_ready(_SECOND_CONNECTION_S)
        return second

    def close(self) -> None:
        self.connection.close()
        if self.own_desk:
            self.own_desk.close()


@dataclass(frozen=True, kw_only=True)
class JoinedSetup(RecordedSetup):
    """The setup of a shift that is running already, and that the window only has to show."""

    host: JoinedShift
    is_joined: ClassVar[bool] = True

    @classmethod
    def of_connection(cls, connection: RemoteConnection) -> "JoinedSetup":
        snapshot = connection.inbox.snapshot
        assert snapshot, "the connection is ready, and has not been read"
        mode, drill = snapshot.status.mode, snapshot.status.drill
        return cls(
            snapshot.scenario,
            snapshot.state.controls,
            drill=drill.info if drill else None,
            live=LiveInfo(0.0, mode.demo) if mode.real_alarms else None,
            host=JoinedShift(connection),
        )
