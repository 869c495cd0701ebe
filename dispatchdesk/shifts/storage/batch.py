"""The records that one commit adds to a shift."""

import sqlite3
from dataclasses import dataclass, field
from typing import NamedTuple

from dispatchdesk.shifts.storage.format import store_revision


class Action(NamedTuple):
    """A person's command, as a row of the table `actions`."""

    at_s: float
    events_before: int
    command: str
    given_by: str


@dataclass
class Batch:
    """Encoded events, with the commands and the revisions of the scenario that go with them."""

    first: int
    """The number that its first event has in the file."""
    events: list[bytes] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    revisions: dict[int, bytes] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.events or self.actions)

    @property
    def end(self) -> int:
        """The number of events that the file has once the batch is stored."""
        return self.first + len(self.events)

    def store(self, database: sqlite3.Connection, now_s: float, cues_done: int = 0) -> None:
        """Write the batch to a shift file. Call this within a transaction."""
        rows = enumerate(self.events, self.first)
        database.executemany("INSERT OR REPLACE INTO events VALUES (?, ?)", rows)
        database.executemany("INSERT INTO actions VALUES (?, ?, ?, ?)", self.actions)
        progress = (now_s, cues_done, self.end)
        database.execute("UPDATE progress SET now_s = ?, cues_done = ?, events = ?", progress)
        for number, packed in self.revisions.items():
            store_revision(database, number, packed)
