"""Joins the network thread to the shift, as one of the shift's clients."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from dispatchdesk.client.messages import CommandResult
from dispatchdesk.client.requests import Sync
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.crew_orders import OrderStatus
from dispatchdesk.dispatch.model.signals import LinkStatus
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
    """Turns what panels, receivers, trackers and crews have sent into commands, and answers them.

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
        now: Callable[[], float] = time.time,
        unattended: bool = False,
    ) -> None:
        """`wake` is called, from any thread, whenever there is something for `submit_arrivals`.
        `now` gives the Unix time, without any step of the computer's clock that is in doubt.
        """
        self.client, self._wake, self._now, self.listening = client, wake, now, ports.listening
        plain = self.listening.takes_plain
        self.panel_handler = PanelHandler(client, accounts, settings, now, plain=plain)
        self.fleet = VehicleTracker(client, settings.trackers, unattended=unattended)
        self._certificate = crews.certificate if crews else None
        self.network = NetworkThread(
            *(ports, accounts, settings, self.fleet.knows, limits, wake),
            crew_links=crews.links if crews else None,
            crew_tls=self._certificate.context if self._certificate else None,
        )
        self.crews: CrewHandler | None = None
        if crews and (server := self.network.crews):
            self.crews = CrewHandler(client, server, self.fleet, crews, unattended=unattended)
        self._since_s = self._checked_s = 0.0
        self._accept_s, self._told_s = settings.crews.accept_s, dict[int, float]()
        """When each order that awaits its answer was passed on by radio, by its number."""
        self._receivers: dict[str, LinkStatus] = {}
        """The condition of each receiver, as it was last recorded."""

    @property
    def warnings(self) -> list[str]:
        """The standing warnings about the receivers and the crews' certificate."""
        warnings = [
            f"No alarms come from the receiver at {link.address}. {status[1]}"
            for link in self.network.receiver_links
            if (status := link.status) and status[0] is not LinkStatus.OK
        ]
        if self._certificate and (text := self._certificate.warning(self._now())):
            warnings.append(text)
        return warnings

    def begin(self, past: Iterable[e.Event], stopped_s: float | None) -> None:
        """Take up the feeds' earlier events, and report that the feeds are open.

        `stopped_s` is the moment at which a resumed shift had stopped listening.
        """
        client = self.client
        client.poll()
        for event in past:
            self._recall(event)
        self.reopen(0.0 if stopped_s is None else client.now_s - stopped_s)
        for vehicle in () if self.crews else client.state.crews:
            client.submit(c.SetCrew(vehicle, False))
        self.fleet.begin(listening=self.listening.gps_port is not None or bool(self.crews))

    def reopen(self, down_s: float) -> None:
        """Report that the desk listens, after so long a gap. It is held against no sender."""
        client, where = self.client, self.listening.words
        client.poll()
        self._recall(e.FeedsOpened(client.now_s, where, down_s))
        client.submit(c.OpenFeeds(where, down_s))
        self._since_s = self._checked_s = client.now_s

    def take_up(self, settings: FeedSettings, accounts: Accounts, *, new_map: bool) -> None:
        """Go on with these settings and accounts, after the shift's scenario has changed."""
        client, network = self.client, self.network
        client.poll()
        self.panel_handler.take_up(accounts, settings)
        self.fleet.take_up(settings.trackers, new_map=new_map)
        network.receiver.known, network.phones.token = accounts, settings.trackers.token
        self._accept_s = settings.crews.accept_s
        for link in network.receiver_links:
            link.silent_s = settings.receivers.silent_s
        if self.crews:
            self.crews.settings = settings.crews

    def submit_arrivals(self) -> None:
        """Submit the commands for a portion of what the network thread has received."""
        client, network = self.client, self.network
        calls, fixes, replies = network.receiver.calls, network.phones.fixes, []
        client.poll()
        until = time.perf_counter() + _FIXES_S
        while fixes and time.perf_counter() < until:  # first, since they decide who is nearest
            self.fleet.take(fixes.popleft(), self._now())
        while network.phones.heartbeats and not fixes:
            self.fleet.hear_heartbeat(network.phones.heartbeats.popleft())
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
        for link in network.receiver_links:
            while link.waiting:
                replies.append(self.panel_handler.take_line(link.waiting.popleft()))
        # A command that is still to be served may change a crew's task too.
        if client.state.crews and (client.awaits_results or client.state.outdated_orders):
            client.submit(c.GiveOrders())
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
            self._chase_radio_orders()
            self.fleet.check_timeouts()
            self.panel_handler.supervision.look_for_silence(now_s, self._since_s)
            self._record_receivers()
            if self.crews and self._certificate:
                self._certificate.check(self.crews.settings)

    def close(self) -> None:
        self.network.close()

    def _recall(self, event: e.Event) -> None:
        self.panel_handler.recall(event)
        if self.crews:
            self.crews.recall(event)

    def _chase_radio_orders(self) -> None:
        """Hand back the orders that were passed on by radio, and that no crew has set off on."""
        state, now_s, before, self._told_s = self.client.state, self.client.now_s, self._told_s, {}
        for index in filter(state.by_radio, state.crews):
            if (order := state.order_of(index)) and order.status is OrderStatus.DELIVERED:
                self._told_s[order.number] = told_s = before.get(order.number, now_s)
                if now_s - told_s >= self._accept_s:
                    self.client.submit(c.ReturnOrder(index, order.number))

    def _record_receivers(self) -> None:
        for link in self.network.receiver_links:
            if (status := link.status) and status[0] is not self._receivers.get(link.address):
                self._receivers[link.address] = status[0]
                self.client.submit(c.UpdateReceiver(link.address, *status))

    def _answer_panels(self, replies: Sequence[PendingReply], synced: CommandResult) -> None:
        self.network.answer(self.panel_handler.settle(replies, stored=synced.stored))
