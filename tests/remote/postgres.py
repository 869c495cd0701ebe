"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import msgspec
import psycopg

from tests.remote.links import free_port


def programs():
    """Return the folder of PostgreSQL's programs, or None if it is not installed."""
    debian = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    found = debian or shutil.which("initdb")
    return found and Path(found).resolve().parent


class Postgres:
    def __init__(self, replica_of=None):
        self.port, self._names = free_port(), count(1)
        self._folder = Path(tempfile.mkdtemp(prefix="dispatchdesk-postgres-"))
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        self._as = {"user": "nobody"} if is_root else {}  # it refuses to run as root
        if is_root:
            shutil.chown(self._folder, "nobody")
        if replica_of:
            source = ("-h", "127.0.0.1", "-p", str(replica_of.port), "-U", "postgres")
            self._run(
                "pg_basebackup", *source, "--write-recovery-conf", "--checkpoint=fast", "--no-sync"
            )
            self.start()
            return
        self._run(
            "initdb", "--auth=trust", "--username=postgres", "--no-sync", "--locale=C", "-EUTF8"
        )
        self.start()
        with psycopg.connect(self._url("postgres", "postgres"), autocommit=True) as admin:
            admin.execute("CREATE ROLE desk LOGIN")

    def new_database(self):
        """Return the URL of an empty database, whose owner is no superuser."""
        name = f"shift{next(self._names)}"
        with psycopg.connect(self._url("postgres", "postgres"), autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name} OWNER desk")
        return self._url("desk", name)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        self._run("pg_ctl", "start", "--wait", "-o", options, "-l", self._folder / "log")

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def promote(self):
        self._run("pg_ctl", "promote", "--wait")

    def close(self):
        try:
            self.stop()
        finally:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _url(self, user, name):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        command = [programs() / program, *arguments, "-D", self._folder / "data"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=self._folder, **self._as)


def query(url, text):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(text)
        return cursor.fetchall() if cursor.description else None


def events_in(url):
    """The database's events, read as docs/file-formats.md says and with none of the product."""
    return [
        row[0] for row in query(url, "SELECT event FROM dispatchdesk.events ORDER BY file, number")
    ]


def signals_in(url):
    events = (msgspec.msgpack.decode(each[4:]) for each in events_in(url))
    return [event["signal"] for event in events if event["type"] == "SignalReceived"]
