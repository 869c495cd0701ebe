"""The feeds as the desk sees them: one object, to be served often."""

import time
from collections.abc import Iterable
from typing import Protocol

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.feeds.crews.handler import CrewHandler, CrewSetup
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.network import NetworkThread
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.handler import PanelHandler
from dispatchdesk.feeds.phones.tracker import VehicleTracker
from dispatchdesk.feeds.ports import Ports
from dispatchdesk.feeds.settings import FeedSettings

# A flood is taken in portions, between which the window is drawn and replies go out.
_CALLS_S, _FIXES_S, _TAPS_S = 0.02, 0.005, 0.005
_ROUNDS_S = 0.5


class Committer(Protocol):
    trouble: str
    """Empty after a commit if all that has happened is on the disk."""

    def commit(self) -> None: ...


class FeedHub:
    """Joins the network's thread to the engine: panels, trackers and, if set up, crews' pages."""

    def __init__(
        self,
        run: Run,
        journal: Committer,
        ports: Ports,
        settings: FeedSettings,
        accounts: Accounts,
        limits: Limits,
        crews: CrewSetup | None = None,
        *,
        unattended: bool = False,
    ) -> None:
        self._run, self._journal, self.listening = run, journal, ports.listening
        self.panel_handler = PanelHandler(
            run, accounts, settings.rules(), plain=self.listening.takes_plain
        )
        self.fleet = VehicleTracker(run, settings.trackers, unattended=unattended)
        self.network = NetworkThread(
            *(ports, accounts, settings.trackers.token, self.fleet.knows, limits),
            crew_links=crews.links if crews else None,
            crew_tls=crews.tls if crews else None,
        )
        self.crews: CrewHandler | None = None
        if crews and (server := self.network.crews):
            self.crews = CrewHandler(run, server, self.fleet, crews, unattended=unattended)
        self._since_s = self._looked_s = 0.0

    def begin(self, past: Iterable[e.Event], down_s: float) -> None:
        """`past` is the shift so far, and `down_s` how long nothing listened since."""
        run, opened = self._run, c.OpenFeeds(self.listening.words, down_s)
        for event in (*past, e.FeedsOpened(run.now_s, opened.where, down_s)):
            self.panel_handler.recall(event)
            if self.crews:
                self.crews.recall(event)
        run.execute(opened)
        for vehicle in [] if self.crews else list(run.state.crews):
            run.execute(c.SetCrew(vehicle, False))
        self.fleet.begin(listening=self.listening.gps_port is not None or bool(self.crews))
        self._since_s = self._looked_s = run.now_s

    def serve(self) -> None:
        """Take what has arrived, store it, and only then acknowledge it. All that came together
        shares one commit."""
        network, now_s = self.network, self._run.now_s
        calls, fixes, replies = network.receiver.calls, network.phones.fixes, []
        network.arrived.clear()
        until = time.perf_counter() + _FIXES_S
        while fixes and time.perf_counter() < until:  # first, since they decide who is nearest
            self.fleet.take(fixes.popleft(), time.time())
        if self.crews:
            self.crews.take_arrivals(time.perf_counter() + _TAPS_S)
        while network.phones.calls_for_help:
            self.fleet.call_for_help(network.phones.calls_for_help.popleft())
        rejections = network.receiver.connections.rejections.waiting
        while rejections:
            self._run.execute(c.ReportRejection(*rejections.popleft()))
        if now_s - self._looked_s >= _ROUNDS_S:
            self._looked_s = now_s
            if self.crews:
                self.crews.look_after()
            self.fleet.look_after()
            self.panel_handler.supervision.look_for_silence(now_s, self._since_s)
        until = time.perf_counter() + _CALLS_S
        while calls and time.perf_counter() < until:
            call = calls.popleft()
            replies.append((call, *self.panel_handler.take(call)))
        if self.crews:
            self.crews.give_orders()
        self._journal.commit()
        unstored = bool(self._journal.trouble)
        if replies:
            network.answer(
                [(call, b"" if ack and unstored else reply) for call, reply, ack in replies]
            )
        if self.crews and (publish := self.crews.news(stored=not unstored)):
            network.call(publish)
        if calls or fixes or (self.crews and self.crews.has_backlog):
            network.arrived.set()

    def close(self) -> None:
        self.network.close()
