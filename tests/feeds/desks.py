"""Live desks on loopback, in a thread or as the real command, and what their files hold."""

import dataclasses
import os
import re
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing

import msgspec

from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.client.mode import Access
from dispatchdesk.client.requests import ApplyChange
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shift_thread import LiveShiftThread
from tests.feeds.senders import PATIENCE_S, Line
from tests.reference import ROOT
from tests.towns import PLAIN_TOWN


def stored(path, *kinds):
    """Events as plain dicts, read as docs/file-formats.md says and with none of the product."""
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        rows = database.execute("SELECT event FROM events ORDER BY number").fetchall()
    events = (msgspec.msgpack.decode(row[4:]) for (row,) in rows)
    return [event for event in events if event["type"] in kinds]


def signals(path):
    return [event["signal"] for event in stored(path, "SignalReceived")]


def until(condition):
    deadline = time.monotonic() + 3 * PATIENCE_S  # a changed file is read in a new process
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return outcome


class Desk:
    """With no policy unless one is named, which spares a test the solver's process."""

    def __init__(
        self,
        folder,
        feeds="",
        limits=None,
        policy=None,
        gps_port=0,
        crew_port=None,
        record=None,
        source=PLAIN_TOWN,
        receivers=(),
        operator_port=None,
        **options,
    ):
        self.path, feeds_file = folder / "night.shift", folder / "feeds.toml"
        feeds_file.write_text(f"format = 1\n{feeds}", encoding="utf-8")
        opening = ShiftOptions(str(source), policy)
        start = LiveOptions(
            opening,
            ListenAddress(
                0, gps_port, crew_port=crew_port, receivers=receivers, operator_port=operator_port
            ),
            record or self.path,
            feeds_file,
            **options,
        ).prepare()
        if not policy:
            controls = msgspec.structs.replace(start.controls, policy=MANUAL)
            start = dataclasses.replace(start, controls=controls)
        self.host = LiveShiftThread(start, limits)
        self.shift = self.host.call(lambda shift: shift)
        self.scenario, self.state = start.scenario, self.shift.run.state
        self.feed_hub = self.shift.feed_hub
        self.port, self.gps_port = dataclasses.astuple(self.feed_hub.listening)[:2]

    def ask(self, data, udp=False):
        with Line(self.port, udp) as line:
            return line.ask(data)

    def do(self, job):
        """In the desk's thread, after all that has arrived so far."""

        def run(shift):
            while shift.feed_hub.network.phones.fixes:
                shift.tick()
            outcome = job()
            shift.tick()
            return outcome

        return self.host.call(run)

    def execute(self, command):
        self.do(lambda: self.shift.run.execute(command))

    def jump(self, seconds):
        """In the desk's thread: as if that much time had passed, with the desk listening."""
        clock = self.shift.time.clock
        clock._offset_s += seconds
        vars(clock._computer)["ahead_s"] += seconds

    def skip(self, seconds):
        self.do(lambda: self.jump(seconds))
        self.do(lambda: None)

    def operator(self):
        return ShiftClient(self.host.connect(Access.SUPERVISOR))

    def offered_change(self):
        return until(lambda: self.shift.changes.offer)

    def apply_change(self):
        """Wait until the desk offers the changed files, and agree as the operator."""
        revision, request = self.state.revision, ApplyChange(self.offered_change().number)
        with closing(self.operator()) as operator:
            operator.submit(request, Actor(Role.OPERATOR, "Anna"))
            until(lambda: self.state.revision > revision)
        self.scenario = self.do(lambda: self.shift.run.scenario)

    def log(self):
        return "\n".join(
            self.do(lambda: [x.as_text(self.scenario) for x in self.shift.history.log])
        )

    def figures(self):
        run = self.shift.run
        return self.do(lambda: run.statistics.figures(run.state, run.now_s))

    def close(self):
        self.host.close()


class Command:
    """`dispatchdesk live … --headless` in a process of its own, once it listens."""

    def __init__(self, source, path, *options, port=0, awaits=None):
        """With `awaits`, it is ready once it has printed those words, and need not listen."""
        panels = () if port is None else ("--dc09-port", port)
        arguments = ["live", source, *panels, "--record", path, "--headless", *options]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "dispatchdesk", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=ROOT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
        )
        self.lines = []
        self._reader = threading.Thread(target=self.lines.extend, args=(self.process.stdout,))
        self._reader.start()
        if awaits:
            self.wait_for(awaits)
            return
        for _ in range(12_000):
            if (
                found := re.search(
                    r"Listening for (?:panels on|the receiver at) [\d.]+:(\d+)", self.output
                )
            ) or not self._reader.is_alive():
                break
            time.sleep(0.01)
        if not found:
            self.kill()
        assert found, self.output
        self.port, trackers = int(found[1]), re.search(r"phones on [\d.]+:(\d+)", self.output)
        self.gps_port = trackers and int(trackers[1])

    def wait_for(self, words, times=1):
        until(lambda: self.output.count(words) >= times or not self._reader.is_alive())
        assert self.output.count(words) >= times, self.output

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def output(self):
        return "".join(self.lines)

    def kill(self):
        self.process.kill()
        self.wait()

    def wait(self):
        status = self.process.wait(PATIENCE_S)
        self._reader.join()
        self.process.stdout.close()
        return status
