"""The time from a panel's message to its ACK on the reference city, beside the release's."""

import os
import selectors
import socket
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np

from dispatchdesk.scenario.load import load_scenario
from tests.benchmarks import release
from tests.benchmarks.timer import table
from tests.feeds.senders import frame, kind_of
from tests.reference import ROOT

PACED_S, PACED_PER_S = 15, 50
ROUNDS, SETTLE_S, ACCOUNTS = 3, 8, 1000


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


def waits_ms(tree, home, scenario, feeds, window):
    """Runs `live` from this tree in a process of its own, and plays the panels against it."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--dc09-port", port, "--feeds", feeds, "--policy", "dynamic"]
    options += [] if window else ["--headless"]
    command = [sys.executable, "-m", "dispatchdesk", "live", scenario, *options]
    places = {"PYTHONPATH": tree, "DISPATCHDESK_HOME": home, "DISPATCHDESK_PRECOMPILE": 0}
    with subprocess.Popen(
        list(map(str, command)),
        cwd=tree,
        env=os.environ | {name: str(value) for name, value in places.items()},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as desk:
        try:
            while desk.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            time.sleep(SETTLE_S)  # the solver's process has started by then
            return paced(port, range(1, ACCOUNTS + 1))
        finally:
            desk.terminate()


def rows(folder):
    trees = {"release": release.checkout(folder), "now": ROOT}
    scenario, feeds = release.city(folder), folder / "accounts.toml"
    ids = load_scenario(scenario).buildings.ids[:ACCOUNTS]
    feeds.write_text(
        "".join(f'[[account]]\nnumber = {n}\nbuilding = "{id_}"\n' for n, id_ in enumerate(ids, 1)),
        encoding="utf-8",
    )
    for window in (False, True):
        runs = {name: [] for name in trees}
        for _ in range(ROUNDS):
            for name, tree in trees.items():
                waits = waits_ms(tree, folder / f"{name}-home", scenario, feeds, window)
                runs[name].append(np.percentile(waits, (50, 99)))
        now, before = (np.median(runs[name], 0) for name in ("now", "release"))
        cells = (f"{a:.1f} ms ({b:.1f}): {a / b:.2f}×" for a, b in zip(now, before, strict=True))
        yield ("with the window" if window else "headless", *cells)


def run(folder):
    table("Time to the ACK", ("This version (1.1)", "Median", "99th percentile"), rows(folder))
