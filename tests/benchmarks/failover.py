"""Messages through failovers between two desks on one PostgreSQL database."""

import random
import signal
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dispatchdesk.live.shared_desk import STANDING_BY
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.shifts.storage.read import read_shift
from tests.benchmarks import release
from tests.benchmarks.timer import table
from tests.feeds.desks import Command, until
from tests.feeds.senders import Line, frame, kind_of
from tests.remote.links import Window, connection_to, free_port, write_operators
from tests.remote.postgres import Postgres, events_in, signals_in

MESSAGES, FAILOVERS, PANELS, ACCOUNTS = 10_000, 20, 10, 1000
PANEL_PATIENCE_S, PER_S = 1.0, 100


class Ack(NamedTuple):
    at_s: float
    desk: int
    message: int


def feeds_file(folder, scenario):
    ids, path = load_scenario(scenario).buildings.ids[:ACCOUNTS], folder / "accounts.toml"
    entries = (f'[[account]]\nnumber = {n}\nbuilding = "{x}"\n' for n, x in enumerate(ids, 1001))
    path.write_text("".join(entries), encoding="utf-8")
    return path


def message(number):
    """An alarm, or the cancellation of the one before it. Account and sequence name the message."""
    account, sequence = (
        1001 + number // 2 % ACCOUNTS,
        1 + number % 2 + 2 * (number // (2 * ACCOUNTS)),
    )
    return (str(account), f"{sequence:04}"), frame(
        account, "NOC1" if number % 2 else "NBA1", sequence
    )


class Panels:
    """Panels with a primary and a backup address. Each sends a message until it has its ACK.

    A line that gets no answer in time is left open, so that a late ACK from it is noted too.
    """

    def __init__(self, ports):
        self.ports, self.acks, self.allowed = ports, [], 0
        self._threads = [
            threading.Thread(target=self._send, args=(n,), daemon=True) for n in range(PANELS)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def done(self):
        return len({ack.message for ack in self.acks})

    def join(self):
        for thread in self._threads:
            thread.join()

    def _send(self, panel):
        desk = 0
        for number in (n for n in range(MESSAGES) if n // 2 % PANELS == panel):
            while number >= self.allowed:
                time.sleep(0.01)
            while not self._try(desk, number):
                desk = 1 - desk
                time.sleep(0.05)
            time.sleep(PANELS / PER_S)

    def _try(self, desk, number):
        try:
            line = Line(self.ports[desk])
            line.socket.settimeout(PANEL_PATIENCE_S)
            line.send(message(number)[1])
            return self._await(line, desk, number)
        except TimeoutError:
            line.socket.settimeout(60)
            threading.Thread(
                target=self._await_late, args=(line, desk, number), daemon=True
            ).start()
        except OSError:
            pass
        return False

    def _await(self, line, desk, number):
        is_ack = kind_of(line.reply()) == "ACK"
        if is_ack:
            self.acks.append(Ack(time.monotonic(), desk, number))
        line.socket.close()
        return is_ack

    def _await_late(self, line, desk, number):
        with suppress(OSError), line:
            self._await(line, desk, number)


def follow(window, links, stopped):
    """Poll a window, and note each moment at which it has got its link back."""
    was_lost = False
    while not stopped.wait(0.02):
        window.poll()
        if was_lost and not window.status.link_lost:
            links.append(time.monotonic())
        was_lost = bool(window.status.link_lost)


def play(folder, url):
    scenario, chance = release.city(folder), random.Random(1)
    ports, window_ports = [free_port(), free_port()], [free_port(), free_port()]
    shared = ("--database", url, "--feeds", feeds_file(folder, scenario), "--policy", "dynamic")
    shared += ("--operators", write_operators(folder))
    paths = [folder / f"desk-{n}.shift" for n in range(2)]

    def start(n, awaits):
        options = (*shared, "--operator-port", window_ports[n])
        return Command(scenario, paths[n], *options, port=ports[n], awaits=awaits)

    desks = [start(0, "Listening"), start(1, STANDING_BY)]
    window, links, stopped = Window(connection_to(window_ports[0], "Anna")), [], threading.Event()
    (
        follower := threading.Thread(target=follow, args=(window, links, stopped), daemon=True)
    ).start()
    until(lambda: len(window.link.finder.desks) == 2)
    panels, active, stretch, failovers = Panels(ports), 0, MESSAGES // (FAILOVERS + 1), []
    try:
        for number in range(FAILOVERS):
            panels.allowed = (
                number + 1
            ) * stretch + 150  # so that the fault meets a running stream
            due = (number + 1) * stretch + chance.randrange(-50, 50)
            until(lambda due=due: len(panels.acks) >= due)
            kind, old = ("freeze" if number % 4 in (1, 2) else "kill"), desks[active]
            standing_by = old.output.count(STANDING_BY)
            old.process.send_signal(signal.SIGSTOP if kind == "freeze" else signal.SIGKILL)
            failed_s, active = time.monotonic(), 1 - active
            first = until(
                lambda a=active, t=failed_s: next(
                    (x for x in panels.acks[-200:] if x.desk == a and x.at_s > t), None
                )
            )
            linked_s = until(lambda t=failed_s: links and links[-1] > t and links[-1])
            failovers.append((kind, first.at_s - failed_s, linked_s - failed_s))
            if kind == "freeze":
                time.sleep(chance.uniform(0, 0.5))
                old.process.send_signal(signal.SIGCONT)
                old.wait_for(STANDING_BY, standing_by + 1)
            else:
                old.wait()
                desks[1 - active] = start(1 - active, STANDING_BY)
        panels.allowed = MESSAGES
        panels.join()
        time.sleep(2)
        for desk in (desks[1 - active], desks[active]):
            desk.process.terminate()
            desk.wait()
    finally:
        stopped.set()
        follower.join()
        window.close()
        for desk in desks:
            desk.process.kill()
    return panels.acks, failovers, paths


def run(folder):
    with closing(Postgres()) as postgres:
        acks, failovers, paths = play(folder, url := postgres.new_database())
        stored = Counter((each["account"], each["sequence"]) for each in signals_in(url))
        events = events_in(url)
    acknowledged = {message(ack.message)[0] for ack in acks}
    changes = sum(a.desk != b.desk for a, b in pairwise(sorted(acks)))
    own = [read_shift(path).events for path in paths]
    rows = [
        ("Messages acknowledged", f"{len(acknowledged):,} of {MESSAGES:,}"),
        ("Acknowledged, and not in the database", len(acknowledged - stored.keys())),
        ("In the database more than once", sum(times > 1 for times in stored.values())),
        ("Changes of the acknowledging desk, for 20 failovers", changes),
        ("Events in the database", f"{len(events):,}"),
        (
            "Events in a desk's own file that differ from those",
            sum(a != b for x in own for a, b in zip(x, events, strict=False)),
        ),
        (
            "Events in the two desks' files at the end",
            " and ".join(f"{len(each):,}" for each in own),
        ),
    ]
    table("Messages through failovers", ("Count", "Result"), rows)
    times = []
    for kind in ("kill", "freeze"):
        seconds = np.array([each[1:] for each in failovers if each[0] == kind])
        cells = (f"{np.median(x):.1f} s, at most {x.max():.1f} s" for x in seconds.T)
        times.append((f"{kind}, {len(seconds)} times", *cells))
    table(
        "Time to take over", ("Fault", "The standby's first ACK", "A window's link is back"), times
    )
