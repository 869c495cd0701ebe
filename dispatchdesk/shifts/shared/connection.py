"""One session with PostgreSQL, and the advisory lock that makes its desk the active one.

The lock belongs to the session through which the desk writes. A desk that has lost the lock has
therefore lost its session too, and none of its writes can succeed.
"""

import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, LiteralString

import psycopg
from psycopg.conninfo import conninfo_to_dict

from dispatchdesk.base.errors import InputError

LEASE_S = 5.0
"""A standby ends the session of an active desk that has made no request for this long."""
HEARTBEAT_S = 1.0
ANSWER_S = 30.0
"""A database that takes longer than this over one request counts as down."""
LOCK = int.from_bytes(b"DDsh")
SCHEMA_LOCK, _PRESENCE_LOCK = LOCK + 1, LOCK + 2
_DEFAULTS: dict[str, Any] = {
    "application_name": "DispatchDesk",
    "connect_timeout": 3,
    "target_session_attrs": "read-write",  # a replica would grant the lock a second time
    "keepalives_idle": 2,
    "keepalives_interval": 1,
    "keepalives_count": 3,
    "tcp_user_timeout": 5000,
}
_HOLDERS = """
FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (0, %s, 1)
AND datname = current_database() AND pid <> pg_backend_pid()
"""
_IS_SILENT = "state_change < clock_timestamp() - make_interval(secs => %s)"


class DatabaseError(InputError):
    """The database cannot be reached, has ended the session, or has refused a request."""


def parse_url(url: str) -> dict[str, Any]:
    """Return the settings in a database URL. No message quotes it, as it may hold a password."""
    with suppress(psycopg.Error):
        if url.startswith(("postgresql://", "postgres://")) or "=" in url.partition(":")[0]:
            return conninfo_to_dict(url)
    raise InputError(
        "That is not the URL of a PostgreSQL database. Give one such as "
        "postgresql://desk@db.example.org/dispatch."
    )


class Session:
    """A connection on which every failure is a `DatabaseError`, and no request waits for ever."""

    def __init__(self, url: str) -> None:
        settings = _DEFAULTS | parse_url(url)
        try:
            self._connection = psycopg.connect(**settings, autocommit=True)
        except psycopg.Error as error:
            raise DatabaseError(
                f"The database cannot be reached ({_cause(error)}). Check it, and its URL."
            ) from error
        self._connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        self._socket = socket.socket(fileno=socket.dup(self._connection.fileno()))
        self._asked_s: float | None = None
        self._confirmed_s, self._closed = 0.0, threading.Event()
        self._watchdog = threading.Thread(target=self._watch, name="database", daemon=True)
        self._watchdog.start()

    @property
    def silent_s(self) -> float:
        """The time since the start of the last request that succeeded."""
        return time.monotonic() - self._confirmed_s

    def run(self, query: LiteralString, values: Sequence[object] | None = None) -> list[Any]:
        """Run one statement, and return its rows."""
        asked_s = self._asked_s = time.monotonic()
        try:
            with _failures_reported():
                cursor = self._connection.execute(query, values, binary=values is not None)
                rows = cursor.fetchall() if cursor.description else []
        finally:
            self._asked_s = None
        self._confirmed_s = asked_s
        return rows

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with _failures_reported(), self._connection.transaction():
            yield

    def try_lock(self) -> bool:
        """Take the lock if it is free. If its holder has fallen silent, end that one's session."""
        if is_taken := bool(self.run("SELECT pg_try_advisory_lock(%s)", [LOCK])[0][0]):
            # An ACK promises that the message is on a disk, whatever the server's default is.
            if self.run("SHOW synchronous_commit") == [("off",)]:
                self.run("SET synchronous_commit = on")
        else:
            self.run(
                f"SELECT pg_terminate_backend(pid) {_HOLDERS} AND {_IS_SILENT}", [LOCK, LEASE_S]
            )
        return is_taken

    def announce(self) -> None:
        """Let the other desks see that this one takes part, for as long as the session lasts."""
        self.run("SELECT pg_advisory_lock_shared(%s)", [_PRESENCE_LOCK])

    def has_standby(self) -> bool:
        """Return whether another desk takes part, and has lately been heard from."""
        query = f"SELECT 1 {_HOLDERS} AND NOT {_IS_SILENT}"
        return bool(self.run(query, [_PRESENCE_LOCK, 2 * LEASE_S]))

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Keep the lock while the desk is busy starting. Afterwards its own commits must do so."""
        done = threading.Event()

        def beat() -> None:
            with suppress(DatabaseError):  # the desk notices at its next request
                while not done.wait(HEARTBEAT_S):
                    self.run("SELECT 1")

        (thread := threading.Thread(target=beat, name="heartbeat", daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def close(self) -> None:
        self._closed.set()
        self._watchdog.join()
        self._connection.close()
        self._socket.close()

    def _watch(self) -> None:
        while not self._closed.wait(HEARTBEAT_S):
            if (asked_s := self._asked_s) and time.monotonic() - asked_s > ANSWER_S:
                with suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)


@contextmanager
def _failures_reported() -> Iterator[None]:
    try:
        yield
    except psycopg.errors.InsufficientPrivilege as error:
        raise DatabaseError(
            f"The database refuses this user ({_cause(error)}). Give every desk the same user, "
            "who owns the database."
        ) from error
    except psycopg.Error as error:
        raise DatabaseError(
            f"The database has failed or ended the session ({_cause(error)})."
        ) from error


def _cause(error: psycopg.Error) -> str:
    return str(error).strip().partition("\n")[0].rpartition("failed: ")[2].rstrip(".")
