"""What a desk learns from the database about the other desks that share it."""

import time
from collections.abc import Sequence
from contextlib import suppress

from dispatchdesk.client.link_report import Health, LinkSummary
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.shifts.shared.connection import DatabaseError
from dispatchdesk.shifts.shared.tables import SharedTables

LOOK_EVERY_S = 2.0
NO_STANDBY = "No standby is following this desk. Start a second desk on the same database."


class Peers:
    """Enters this desk's address for windows in the database, and reads the others' there."""

    def __init__(self, tables: SharedTables, gate: Gate | None, listening: ListenAddress) -> None:
        self._tables, self._gate, self._listening, self._looked_s = tables, gate, listening, 0.0
        self.addresses: Sequence[DeskAddress] = ()
        """The other desks at which this one's logins should work too."""
        self.warning = ""

    @property
    def summary(self) -> LinkSummary:
        if self.warning:
            return LinkSummary("standby", Health.DOUBT, "Standby", "none", self.warning)
        return LinkSummary("standby", Health.GOOD, "Standby", "following", "Through the database")

    def look(self) -> None:
        """Read the database again, if that is due."""
        if time.monotonic() - self._looked_s < LOOK_EVERY_S:
            return
        self._looked_s, gate = time.monotonic(), self._gate
        with suppress(DatabaseError):  # the desk's next request meets it too
            self.warning = "" if self._tables.session.has_standby() else NO_STANDBY
            if gate and gate.has_accounts:
                own = gate.address(self._listening) if self._listening.operator_port else None
                self.addresses = [DeskAddress(*each) for each in self._tables.other_desks(own)]
