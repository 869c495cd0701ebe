"""The receiver's rate beside bare SQLite, its time to the ACK, kills, and matching to the road."""

import selectors
import socket
import sqlite3
import statistics
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing

import numpy as np
from PySide6.QtCore import QEventLoop

from dispatchdesk.dispatch.model.commands import Adjust
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shift import LiveShift
from dispatchdesk.scenario.load import load_scenario
from tests.benchmarks.timer import table
from tests.feeds.desks import Command, signals
from tests.feeds.drives import shares_on_the_true_road
from tests.feeds.senders import KEY, frame, kind_of
from tests.feeds.storm import events_of, storm
from tests.reference import city

MESSAGES, ROUNDS = 6000, 3
PACED_S, PACED_PER_S = 30, 50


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
            with Command("town", path, *(("--feeds", feeds) if key else ())) as desk:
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


def paced(port, accounts):
    """Milliseconds from when each message was due, on a connection of its own, to its ACK.

    An alarm is cancelled three messages later, so that vehicles stay idle and need placing.
    """
    count, waits_ms, started = PACED_S * PACED_PER_S, [], time.perf_counter()
    with selectors.DefaultSelector() as waiting:
        for number in range(count + 1):
            due = started + number / PACED_PER_S + 20 * (number == count)
            while (left_s := due - time.perf_counter()) > 0 and len(waits_ms) < count:
                for key, _ in (
                    waiting.select(left_s) if waiting.get_map() else time.sleep(left_s) or ()
                ):
                    assert kind_of(key.fileobj.recv(4096)) == "ACK"
                    waits_ms.append(1000 * (time.perf_counter() - key.data))
                    waiting.unregister(key.fileobj).fileobj.close()
            if number < count:
                account = accounts[(number - 3 * (number % 2)) % len(accounts)]
                line = socket.create_connection(("127.0.0.1", port), 20)
                line.sendall(frame(account, "NOC1" if number % 2 else "NBA1", number))
                waiting.register(line, selectors.EVENT_READ, due)
    assert len(waits_ms) == count
    return waits_ms


def wait_row(folder, scenario, window):
    """The panels are in another process. `window` is None for a desk without one."""
    ids, feeds = scenario.buildings.ids[:1000], folder / "accounts.toml"
    feeds.write_text(
        "".join(f'[[account]]\nnumber = {n}\nbuilding = "{id_}"\n' for n, id_ in enumerate(ids, 1))
    )
    shift_options = ShiftOptions(scenario.source, "dynamic")
    start = LiveOptions(shift_options, ListenAddress(0), feeds_file=feeds).prepare()
    loop, busy, waits_ms = QEventLoop(), [], []
    panels = Task(loop)
    if window:
        window.begin(start)
        window.workspace.desk.sounds.mute.setChecked(True)
        window.show()
        shift = window.workspace.desk.shift_model.shift
    else:
        shift = LiveShift(start)
        shift.begin()

    def work_until(done):
        looked = time.perf_counter()
        while not done():
            if window:
                loop.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            else:
                shift.tick()
                shift.wait(0.1)
                loop.processEvents()
            if (
                time.perf_counter() - looked > 0.1
                and shift.feed_hub.network.receiver.traffic.messages
            ):
                looked = time.perf_counter()
                busy.append(shift.solver.busy)

    shift.run.execute(Adjust(dial=0.6))  # a first request, for the solver to start on
    work_until(lambda: shift.solver.last)
    panels.failed.connect(sys.exit)
    panels.start(waits_ms.extend, paced, shift.feed_hub.listening.dc09_port, range(1, len(ids) + 1))
    work_until(lambda: not panels.running)
    window.shut_down() if window else shift.close()
    median, p99 = np.percentile(waits_ms, (50, 99))
    return (
        "with the window" if window else "headless",
        f"{np.mean(busy):.0%}",
        f"{median:.0f} ms",
        f"{p99:.0f} ms",
        f"{max(waits_ms):.0f} ms",
    )


def kill_row(folder):
    _, outcome = storm(folder, panels=200, each=50, kills=20)
    sent = Counter(e for a in range(1001, 1201) for n in range(1, 51) for e in events_of(a, n))
    assert outcome.acknowledged == sent
    return (
        f"{len(sent):,}",
        outcome.kills,
        f"{outcome.stored_unacknowledged:,}",
        outcome.lost_at_a_kill + len(sent - outcome.stored),
        len(outcome.stored - sent),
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
    baltimore, window = city("Baltimore", folder), make_window(Preferences(folder / "window.ini"))
    table(
        "Time to the ACK",
        ("Desk", "Solver busy", "Median", "99th percentile", "Slowest"),
        (wait_row(folder, baltimore, shown) for shown in (None, window)),
    )
    table(
        "Killed and restarted",
        ("Events", "Kills", "Stored, but not yet acknowledged at a kill", "Lost", "Stored twice"),
        [kill_row(folder)],
    )
    table(
        "Fixes put on the true road",
        ("Map", "A fix every", "Nearest road", "Continuity", "Heading and continuity"),
        matching_rows({"town": load_scenario("town"), "Baltimore": baltimore}),
    )
