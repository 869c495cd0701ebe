"""What attached windows cost a live desk, and how soon an event reaches them."""

import multiprocessing
import time
from contextlib import closing

import numpy as np

from dispatchdesk.client.requests import DescribeLinks
from dispatchdesk.dispatch.model.events import SignalReceived
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.server.own_certificate import own_certificate
from tests.benchmarks import acks, release
from tests.benchmarks.failover import ACCOUNTS, feeds_file
from tests.benchmarks.timer import table
from tests.feeds.desks import Command
from tests.remote.links import Window, connection_to, free_port, write_operators
from tests.remote.postgres import Postgres

WINDOWS, PROCESSES, ROUNDS = 20, 2, 3
FRAME_S, ASKS_EVERY_S = 0.016, 0.5


def watch(port, fingerprint, count, ready, stopped, results):
    """Run windows that draw nothing, but poll in each frame. One has its Feeds tab open."""
    windows = [Window(connection_to(port, "Anna", fingerprint=fingerprint)) for _ in range(count)]
    heard, asked_s = [], 0.0

    def note(event):
        if isinstance(event, SignalReceived):
            heard.append((int(event.signal.sequence), time.perf_counter()))

    for window in windows:
        window.on_event[:] = [note]
    ready.wait()
    while not stopped.wait(FRAME_S):
        for window in windows:
            window.poll()
        if time.monotonic() - asked_s > ASKS_EVERY_S:
            asked_s = time.monotonic()
            windows[0].submit(DescribeLinks(300))
    results.put(heard)
    for window in windows:
        window.close()


def measure(folder, scenario, options, fingerprint, windows):
    """Return the milliseconds from each message to its ACK, and to each window's hearing of it."""
    port, spawn = free_port(), multiprocessing.get_context("spawn")
    processes = PROCESSES * bool(windows)
    ready, stopped, results = spawn.Barrier(processes + 1), spawn.Event(), spawn.Queue()
    with Command(scenario, folder / f"{port}.shift", *options, "--operator-port", port) as desk:
        arguments = (port, fingerprint, windows // PROCESSES, ready, stopped, results)
        watchers = [spawn.Process(target=watch, args=arguments) for _ in range(processes)]
        for each in watchers:
            each.start()
        ready.wait()
        time.sleep(acks.SETTLE_S)
        begun = time.perf_counter()
        waits_ms = acks.paced(desk.port, range(1001, 1001 + ACCOUNTS))
        time.sleep(1)
        stopped.set()
        heard = [pair for _ in watchers for pair in results.get()]
        for each in watchers:
            each.join()
    assert len(heard) == windows * len(waits_ms)
    return waits_ms, [1000 * (at - begun - number / acks.PACED_PER_S) for number, at in heard]


def rows(folder, postgres):
    scenario = release.city(folder)
    operators = write_operators(folder, more=f"certificate = '{own_certificate().certificate}'")
    fingerprint = Gate(ListenAddress(0), operators).fingerprint
    common = (
        "--feeds",
        feeds_file(folder, scenario),
        "--policy",
        "dynamic",
        "--operators",
        operators,
    )
    for store in ("SQLite", "PostgreSQL"):
        runs, delays_ms = {0: [], WINDOWS: []}, []
        for _ in range(ROUNDS):
            for windows, found in runs.items():
                database = ("--database", postgres.new_database()) * (store == "PostgreSQL")
                waits, delays = measure(
                    folder, scenario, (*common, *database), fingerprint, windows
                )
                found.append(np.percentile(waits, (50, 99)))
                delays_ms += delays
        now, before = (np.median(runs[windows], 0) for windows in (WINDOWS, 0))
        cells = (f"{a:.1f} ms ({b:.1f}): {a / b:.2f}×" for a, b in zip(now, before, strict=True))
        yield store, *cells, "{:.0f} ms, {:.0f} ms".format(*np.percentile(delays_ms, (50, 99)))


def run(folder):
    header = (
        "Store",
        "ACK, median (with no window)",
        "ACK, 99th percentile",
        "To a window: median, 99th percentile",
    )
    with closing(Postgres()) as postgres:
        table("Twenty windows", header, rows(folder, postgres))
