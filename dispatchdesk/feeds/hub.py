"""Joins the network thread to the shift, as one of the shift's clients."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from dispatchdesk.client.messages import CommandResult
from dispatchdesk.client.requests import Sync
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.feeds.crews.handler import CrewHandler, CrewSetup
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.network import NetworkThread
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.handler import PanelHandler, PendingReply
from dispatchdesk.feeds.phones.tracker import VehicleTracker
from dispatchdesk.feeds.ports import Ports
from dispatchdesk.feeds.settings import FeedSettings

# A flood is taken in portions, between which replies go out and the operator is served.
_CALLS_S, _FIXES_S, _TAPS_S = 0.005, 0.005, 0.005
_TIMEOUTS_EVERY_S = 0.5


class FeedHub:
    """Turns what panels, trackers and crews' pages have sent into commands, and answers them.

    The shift's thread calls `submit_arrivals`, lets the controller serve those commands, and then
    calls `send_replies`. A sender is acknowledged only once the result says that its message is
    stored.
    """

    def __init__(
        self,
        client: ShiftClient,
        wake: Callable[[], None],
        ports: Ports,
        settings: FeedSettings,
        accounts: Accounts,
        limits: Limits,
        crews: CrewSetup | None = None,
        *,
        unattended: bool = False,
    ) -> None:
        """`wake` is called, from any thread, whenever there is something for `submit_arrivals`."""
        self.client, self._wake, self.listening = client, wake, ports.listening
        self.panel_handler = PanelHandler(
            client, accounts, settings.rules(), plain=self.listening.takes_plain
        )
        self.fleet = VehicleTracker(client, settings.trackers, unattended=unattended)
        self.network = NetworkThread(
            *(ports, accounts, settings.trackers.token, self.fleet.knows, limits, wake),
            crew_links=crews.links if crews else None,
            crew_tls=crews.tls if crews else None,
        )
        self.crews: CrewHandler | None = None
        if crews and (server := self.network.crews):
            self.crews = CrewHandler(client, server, self.fleet, crews, unattended=unattended)
        self._since_s = self._checked_s = 0.0

    def begin(self, past: Iterable[e.Event], stopped_s: float | None) -> None:
        """Take up the feeds' earlier events, and report that the feeds are open.

        `stopped_s` is the moment at which a resumed shift had stopped listening.
        """
        client = self.client
        client.poll()
        down_s = 0.0 if stopped_s is None else client.now_s - stopped_s
        opened = c.OpenFeeds(self.listening.words, down_s)
        for event in (*past, e.FeedsOpened(client.now_s, opened.where, down_s)):
            self.panel_handler.recall(event)
            if self.crews:
                self.crews.recall(event)
        client.submit(opened)
        for vehicle in () if self.crews else client.state.crews:
            client.submit(c.SetCrew(vehicle, False))
        self.fleet.begin(listening=self.listening.gps_port is not None or bool(self.crews))
        self._since_s = self._checked_s = client.now_s

    def submit_arrivals(self) -> None:
        """Submit the commands for a portion of what the network thread has received."""
        client, network = self.client, self.network
        calls, fixes, replies = network.receiver.calls, network.phones.fixes, []
        client.poll()
        until = time.perf_counter() + _FIXES_S
        while fixes and time.perf_counter() < until:  # first, since they decide who is nearest
            self.fleet.take(fixes.popleft(), time.time())
        if self.crews:
            self.crews.take_arrivals(time.perf_counter() + _TAPS_S)
        while network.phones.calls_for_help:
            self.fleet.call_for_help(network.phones.calls_for_help.popleft())
        rejections = network.receiver.connections.rejections.waiting
        while rejections:
            client.submit(c.ReportRejection(*rejections.popleft()))
        until = time.perf_counter() + _CALLS_S
        while calls and time.perf_counter() < until:
            replies.append(self.panel_handler.take(calls.popleft()))
        if self.crews:
            self.crews.give_orders()
        if replies:
            client.submit(Sync(), on_result=partial(self._answer_panels, replies))
        if calls or fixes or (self.crews and self.crews.has_backlog):
            self._wake()

    def send_replies(self) -> None:
        """Answer the senders whose commands have been served, and look for silent senders."""
        self.client.poll()
        if self.crews and (publish := self.crews.news()):
            self.network.call(publish)
        if (now_s := self.client.now_s) - self._checked_s >= _TIMEOUTS_EVERY_S:
            self._checked_s = now_s
            if self.crews:
                self.crews.check_timeouts()
            self.fleet.check_timeouts()
            self.panel_handler.supervision.look_for_silence(now_s, self._since_s)

    def close(self) -> None:
        self.network.close()

    def _answer_panels(self, replies: Sequence[PendingReply], synced: CommandResult) -> None:
        self.network.answer(self.panel_handler.settle(replies, stored=synced.stored))
