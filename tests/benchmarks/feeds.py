"""The receiver's rate beside bare SQLite, kills, and matching to the road."""

import selectors
import socket
import sqlite3
import statistics
import time
from collections import Counter
from contextlib import ExitStack, closing

import numpy as np

from dispatchdesk.scenario.load import load_scenario
from tests.benchmarks.timer import table
from tests.feeds.desks import Command, signals
from tests.feeds.drives import shares_on_the_true_road
from tests.feeds.senders import KEY, frame, kind_of
from tests.feeds.storm import events_of, storm, storm_through_receiver
from tests.reference import city
from tests.towns import PLAIN_TOWN

MESSAGES, ROUNDS = 6000, 3


def bare_commits_per_s(path):
    """One row a commit, with the shift file's settings."""
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
            "CREATE TABLE events (number INTEGER PRIMARY KEY, event BLOB NOT NULL)"
        )
        started = time.perf_counter()
        for number in range(MESSAGES):
            with database:
                database.execute("INSERT INTO events VALUES (?, ?)", (number, bytes(200)))
        return MESSAGES / (time.perf_counter() - started)


def exchange(port, queues):
    """Each connection sends its next frame once the last is acknowledged."""
    with ExitStack() as lines, selectors.DefaultSelector() as waiting:
        for frames in queues:
            line = lines.enter_context(socket.create_connection(("127.0.0.1", port), 20))
            waiting.register(line, selectors.EVENT_READ, iter(frames))
        started = time.perf_counter()
        for key in waiting.get_map().values():
            key.fileobj.sendall(next(key.data))
        while waiting.get_map():
            ready = waiting.select(20)
            assert ready
            for key, _ in ready:
                assert kind_of(key.fileobj.recv(4096)).endswith("ACK")
                if following := next(key.data, None):
                    key.fileobj.sendall(following)
                else:
                    waiting.unregister(key.fileobj)
        return time.perf_counter() - started


def rate_rows(folder):
    feeds = folder / "keys.toml"
    feeds.write_text(f'panels.key = "{KEY.hex()}"\n')
    for at_once, key in ((200, None), (200, KEY), (1, None)):
        ours, bare = [], []
        for round_ in range(ROUNDS):
            path = folder / f"rate-{at_once}-{bool(key)}-{round_}.shift"
            with Command(PLAIN_TOWN, path, *(("--feeds", feeds) if key else ())) as desk:
                time.sleep(8)  # the solver's process has started by then
                frames = [frame(1001 + n % 200, sequence=n, key=key) for n in range(MESSAGES)]
                bare.append(bare_commits_per_s(path.with_suffix(".db")))
                queues = [frames[first::at_once] for first in range(at_once)]
                ours.append(MESSAGES / exchange(desk.port, queues))
            assert len(signals(path)) == MESSAGES
        ratios = sorted(a / b for a, b in zip(ours, bare, strict=True))
        yield (
            f"{at_once} at once, {'AES-128' if key else 'plain'}",
            f"{statistics.median(ours):,.0f}",
            f"{statistics.median(bare):,.0f}",
            f"{statistics.median(ratios):.2f}× ({ratios[0]:.2f} to {ratios[-1]:.2f})",
        )


def kill_rows(folder):
    _, direct = storm(folder, panels=200, each=50, kills=20)
    sent = Counter(e for a in range(1001, 1201) for n in range(1, 51) for e in events_of(a, n))
    forwarded = storm_through_receiver(folder, panels=200, each=50, kills=20)
    lines = Counter((str(a), zone) for a in range(1001, 1201) for zone in range(1, 51))
    for name, outcome, events in (("DC-09", direct, sent), ("Sur-Gard", forwarded, lines)):
        assert outcome.acknowledged == events
        yield (
            *(name, f"{len(events):,}", outcome.kills, f"{outcome.stored_unacknowledged:,}"),
            outcome.lost_at_a_kill + len(events - outcome.stored),
            len(outcome.stored - events),
        )


def matching_rows(scenarios):
    for name, scenario in scenarios.items():
        for every_s in (5, 30):
            shares = shares_on_the_true_road(scenario, np.random.default_rng(0), 100, 10, every_s)
            yield (name, f"{every_s} s", *(f"{share:.1%}" for share in shares.values()))


def run(folder):
    table(
        "Alarms stored and acknowledged",
        ("Panels", "Messages a second", "Bare SQLite commits a second", "Ratio"),
        rate_rows(folder),
    )
    baltimore = city("Baltimore", folder)
    table(
        "Killed and restarted",
        (
            "Through",
            "Events",
            "Kills",
            "Stored, but not yet acknowledged at a kill",
            "Lost",
            "Stored twice",
        ),
        kill_rows(folder),
    )
    table(
        "Fixes put on the true road",
        ("Map", "A fix every", "Nearest road", "Continuity", "Heading and continuity"),
        matching_rows({"town": load_scenario(PLAIN_TOWN), "Baltimore": baltimore}),
    )
