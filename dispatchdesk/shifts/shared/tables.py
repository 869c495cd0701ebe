"""The tables of a shared shift. docs/file-formats.md describes them."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.driving.timing import ClockChanges
from dispatchdesk.shifts.shared.connection import SCHEMA_LOCK, Session
from dispatchdesk.shifts.storage.batch import Action, Batch
from dispatchdesk.shifts.storage.format import FORMAT as SHIFT_FORMAT
from dispatchdesk.shifts.storage.format import Header

FORMAT = 1
KEPT_DAYS = 14
"""The database keeps so many daily files, from which a desk that was off fills in its own."""
_OF_A_FILE = "file integer NOT NULL REFERENCES dispatchdesk.files ON DELETE CASCADE"
_SCHEMA = f"""
CREATE SCHEMA IF NOT EXISTS dispatchdesk;
CREATE TABLE dispatchdesk.settings (
    format integer NOT NULL, shift_format integer NOT NULL, crew_links bytea
);
CREATE TABLE dispatchdesk.files (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text NOT NULL, identity text NOT NULL,
    header bytea NOT NULL, scenario bytea NOT NULL, clock_changes bytea NOT NULL,
    now_s float8 NOT NULL, events integer NOT NULL DEFAULT 0, actions integer NOT NULL DEFAULT 0
);
CREATE TABLE dispatchdesk.events (
    {_OF_A_FILE}, number integer, event bytea NOT NULL, PRIMARY KEY (file, number)
);
CREATE TABLE dispatchdesk.actions (
    {_OF_A_FILE}, number integer, action bytea NOT NULL, PRIMARY KEY (file, number)
);
CREATE TABLE dispatchdesk.revisions (
    {_OF_A_FILE}, number integer, scenario bytea NOT NULL, PRIMARY KEY (file, number)
);
CREATE TABLE dispatchdesk.desks (
    host text, port integer, fingerprint text NOT NULL, seen timestamptz NOT NULL,
    PRIMARY KEY (host, port)
);
"""
# One statement, so that a commit takes one round trip.
_APPEND = """
WITH file AS (
    UPDATE dispatchdesk.files
    SET now_s = %s, clock_changes = %s, events = %s, actions = actions + %s
    WHERE id = %s RETURNING id, actions - %s AS actions_before
), events AS (
    INSERT INTO dispatchdesk.events
    SELECT id, %s + place - 1, data FROM file, unnest(%b::bytea[]) WITH ORDINALITY AS _(data, place)
), actions AS (
    INSERT INTO dispatchdesk.actions SELECT id, actions_before + place - 1, data
    FROM file, unnest(%b::bytea[]) WITH ORDINALITY AS _(data, place)
)
INSERT INTO dispatchdesk.revisions
SELECT id, number, data FROM file, unnest(%b::integer[], %b::bytea[]) AS _(number, data)
"""


class Extent(NamedTuple):
    """How much of a shift file some store holds."""

    events: int
    actions: int
    revision: int
    """The number of its latest revision of the scenario, or 0."""


class SharedFile(NamedTuple):
    """The database's copy of one shift file."""

    id: int
    name: str
    identity: str
    now_s: float
    clock_changes: ClockChanges
    extent: Extent


def identity_of(header: Header) -> str:
    """Return a text that every desk's copy of one shift file shares, and no other file."""
    return f"{header.live.since if header.live else ''} {header.begun} {header.from_s!r}"


class SharedTables:
    """Reads and writes the tables through one session. Only the holder of the lock may write."""

    def __init__(self, session: Session, kept_days: int = KEPT_DAYS) -> None:
        """Create the tables in an empty database, and refuse those of a newer version."""
        self.session, self._kept_days, run = session, min(kept_days, KEPT_DAYS), session.run
        run("SELECT pg_advisory_lock(%s)", [SCHEMA_LOCK])  # two desks may start at once
        if run("SELECT to_regclass('dispatchdesk.settings')") == [(None,)]:
            with session.transaction():
                run(_SCHEMA)
                run("INSERT INTO dispatchdesk.settings VALUES (%s, %s)", [FORMAT, SHIFT_FORMAT])
        run("SELECT pg_advisory_unlock(%s)", [SCHEMA_LOCK])
        self._check_format()

    def files(self, from_id: int = 0) -> list[SharedFile]:
        """Return the files, oldest first. The last is the one in which the shift goes on."""
        rows = self.session.run(
            "SELECT id, name, identity, now_s, clock_changes, events, actions, "
            "(SELECT coalesce(max(number), 0) FROM dispatchdesk.revisions WHERE file = id) "
            "FROM dispatchdesk.files WHERE id >= %s ORDER BY id",
            [from_id],
        )
        return [
            SharedFile(
                id_,
                name,
                identity,
                now_s,
                msgspec.msgpack.decode(clock, type=ClockChanges),
                Extent(*held),
            )
            for id_, name, identity, now_s, clock, *held in rows
        ]

    def opening(self, file: SharedFile) -> tuple[bytes, bytes]:
        """Return a file's encoded header and its packed scenario."""
        self._check_format()
        query = "SELECT header, scenario FROM dispatchdesk.files WHERE id = %s"
        ((header, scenario),) = self.session.run(query, [file.id])
        return header, scenario

    def event(self, file: SharedFile, number: int) -> bytes:
        return self.between(file, Extent(number, 0, 0), Extent(number + 1, 0, 0)).events[0]

    def between(self, file: SharedFile, start: Extent, end: Extent) -> Batch:
        """Return the records that a store which holds `start` needs to hold `end`."""

        def rows(table: str, first: int, stop: int) -> list[tuple[int, int, bytes]]:
            query = f"SELECT * FROM dispatchdesk.{table} WHERE file = %s AND number >= %s "
            values = [file.id, first, stop]
            return (
                self.session.run(f"{query} AND number < %s ORDER BY number", values)
                if first < stop
                else []
            )

        actions = rows("actions", start.actions, end.actions)
        revisions = rows("revisions", start.revision + 1, end.revision + 1)
        return Batch(
            start.events,
            [data for *_, data in rows("events", start.events, end.events)],
            [msgspec.msgpack.decode(data, type=Action) for *_, data in actions],
            {number: data for _, number, data in revisions},
        )

    def begin_file(self, name: str, header: Header, opening: tuple[bytes, bytes]) -> None:
        """Add a file with no events, and drop the files that are too old."""
        self.session.run(
            "INSERT INTO dispatchdesk.files (name, identity, header, scenario, clock_changes, "
            "now_s) VALUES (%s, %s, %b, %b, %b, %s)",
            [name, identity_of(header), *opening, _packed(header.clock_changes), header.from_s],
        )
        self.session.run(
            "DELETE FROM dispatchdesk.files WHERE id NOT IN "
            "(SELECT id FROM dispatchdesk.files ORDER BY id DESC LIMIT %s)",
            [self._kept_days + 1],
        )

    def append(self, file_id: int, batch: Batch, now_s: float, clock: ClockChanges) -> None:
        actions, revisions = [*map(_packed, batch.actions)], batch.revisions
        self.session.run(
            _APPEND,
            [
                *(float(now_s), _packed(clock), batch.end, len(actions), file_id, len(actions)),
                *(batch.first, batch.events, actions, [*revisions], [*revisions.values()]),
            ],
        )

    def crew_links(self) -> bytes | None:
        """Return the crews' secrets, with which a standby lets the same phones in."""
        links: bytes | None = self.session.run("SELECT crew_links FROM dispatchdesk.settings")[0][0]
        return links

    def store_crew_links(self, links: bytes) -> None:
        self.session.run("UPDATE dispatchdesk.settings SET crew_links = %b", [links])

    def other_desks(self, own: tuple[str, int, str] | None) -> Sequence[tuple[str, int, str]]:
        """Enter this desk's host, port and fingerprint for windows, and return the other desks'."""
        if own:
            self.session.run(
                "INSERT INTO dispatchdesk.desks VALUES (%s, %s, %s, now()) ON CONFLICT "
                "(host, port) DO UPDATE SET fingerprint = excluded.fingerprint, seen = now()",
                own,
            )
        rows = self.session.run(
            "SELECT host, port, fingerprint FROM dispatchdesk.desks "
            "WHERE seen > now() - interval '7 days' ORDER BY seen DESC LIMIT 8"
        )
        return sorted(row for row in rows if row != own)

    def _check_format(self) -> None:
        ((own, of_shift),) = self.session.run(
            "SELECT format, shift_format FROM dispatchdesk.settings"
        )
        if own > FORMAT or of_shift > SHIFT_FORMAT:
            raise InputError(
                "The database has been written by a newer version. Update DispatchDesk here."
            )


def _packed(value: object) -> bytes:
    return msgspec.msgpack.encode(value)
