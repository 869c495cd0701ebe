"""Turns button presses on a crew's page into commands, and sends each page its current order."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from dispatchdesk.client.messages import CommandResult
from dispatchdesk.client.requests import Sync
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.crew_orders import Order, Tap, TapKind
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.feeds.crews.links import CrewLinks
from dispatchdesk.feeds.crews.messages import CrewView
from dispatchdesk.feeds.crews.server import CrewServer, IncomingTap
from dispatchdesk.feeds.crews.views import CrewViews
from dispatchdesk.feeds.phones.tracker import VehicleTracker
from dispatchdesk.feeds.settings import CrewSettings
from dispatchdesk.feeds.tls import Certificate
from dispatchdesk.roads.routing.route import Place

_BROWSER_GONE_S = 30
"""A browser that has not called for this long is taken to be closed."""


@dataclass(frozen=True)
class CrewSetup:
    """What the crews' pages need from the rest of the shift."""

    settings: CrewSettings
    links: CrewLinks
    certificate: Certificate | None
    since: float
    """When the shift began, in seconds since 1970."""


class CrewHandler:
    """Submits the crews' taps and positions to the shift, and keeps their pages up to date.

    A vehicle has a crew from its page's first call until its link is revoked. With `unattended`, an
    alarm or a new threat that a crew does not acknowledge in time goes to another vehicle.
    """

    def __init__(
        self,
        client: ShiftClient,
        server: CrewServer,
        tracker: VehicleTracker,
        setup: CrewSetup,
        *,
        unattended: bool,
    ) -> None:
        self.server, self.links, self.settings = server, setup.links, setup.settings
        self._client, self._tracker, self._unattended = client, tracker, unattended
        self._views = CrewViews(client, tracker, setup.since)
        self._answers: list[tuple[IncomingTap, str | None]] = []
        self._submitted: set[tuple[int, str]] = set()
        """The vehicles and ids of the taps whose results are awaited."""
        self._refusals: dict[tuple[int, str], str] = {}
        """Why each tap was refused, by vehicle and tap id. Empty for a tap that took effect."""
        self._orders: dict[tuple[int, int | None], tuple[Order, Place | None]] = {}
        """Each order so far and its destination, by vehicle and order number."""
        self._shown: dict[int, tuple[object, ...]] = {}
        self._listening_since_s, self._changed = 0.0, True
        client.on_event.append(self._observe)

    def recall(self, event: e.Event) -> None:
        """Remember a tap or an order, be it new or from before a restart."""
        match event:
            case e.CrewTapped():
                self._refusals[event.vehicle, event.tap.id] = event.refusal
            case e.OrderChanged(order=Order() as order):
                self._orders[event.vehicle, order.number] = order, event.destination
            case e.FeedsOpened():
                self._listening_since_s = event.at_s
            case e.ScenarioChanged(new_map=True):
                self._orders = {key: (order, None) for key, (order, _) in self._orders.items()}

    def remember_only(self, events: Iterable[e.Event]) -> None:
        """Forget all taps and orders but these."""
        self._refusals, self._orders = {}, {}
        for event in events:
            self.recall(event)

    def revoke(self, vehicle: int, by: Actor) -> None:
        """Shut out every phone that has the vehicle's link, and make a new one."""
        try:
            self.links.revoke(vehicle)
        finally:
            self._client.submit(c.SetCrew(vehicle, False), by)
            self._tracker.lose_page(vehicle)

    def heard_ago_s(self, vehicle: int) -> float | None:
        """Return the seconds since the page last called with its current link, or None."""
        contact = self.server.contacts.get(vehicle)
        if contact is None or self.links.vehicle_of(contact.secret) != vehicle:
            return None
        return time.monotonic() - contact.heard_s

    def is_in_browser(self, vehicle: int) -> bool:
        """Return whether a real browser has the vehicle's page open. The demo then steps aside."""
        return time.monotonic() - self.server.in_browser_s.get(vehicle, -math.inf) < _BROWSER_GONE_S

    @property
    def has_backlog(self) -> bool:
        return bool(self.server.taps or self.server.fixes)

    def take_arrivals(self, until: float) -> None:
        """Take new pages, taps and fixes, up to a moment of `time.perf_counter`."""
        taps, fixes = self.server.taps, self.server.fixes
        self._join_new_pages()
        while taps:
            self._take(taps.popleft())
            if time.perf_counter() >= until:
                return
        while fixes and time.perf_counter() < until:
            self._tracker.locate(*fixes.popleft(), time.time())

    def check_timeouts(self) -> None:
        """Hand back the orders that were not accepted in time. Call it every second or so.

        Time in which the desk was not listening is not held against a crew.
        """
        client, self._changed = self._client, True  # a position may have gone stale
        for alarm in map(client.state.alarms.__getitem__, client.state.with_unmet_threats):
            since_s = max(alarm.triggers[alarm.unmet[0].trigger].at_s, self._listening_since_s)
            if self._unattended and client.now_s - since_s >= self.settings.accept_s:
                client.submit(c.HandOnThreats(alarm.id))
        for index in client.state.crews:
            if (ago_s := self.heard_ago_s(index)) is not None:
                self._tracker.hear_page(index, ago_s)
            order = client.state.order_of(index)
            if order and order.awaits_answer and not client.state.by_radio(index):
                waited_s = client.now_s - max(order.given_s, self._listening_since_s)
                if waited_s >= self.settings.accept_s:
                    client.submit(c.ReturnOrder(index, order.number))
                    if self._unattended and order.task.alarm is not None:
                        client.submit(c.StandDown(index, order.number))

    def news(self) -> Callable[[], None] | None:
        """Return the function by which the network thread updates the pages, if there is news.

        While nothing can be stored, orders still go out, but no tap is confirmed.
        """
        views, answers, self._answers = self._changed_views(), self._answers, []
        clock_offset_s = self._client.now_s - time.monotonic()
        return (
            partial(self.server.publish, views, answers, clock_offset_s)
            if views or answers
            else None
        )

    def _join_new_pages(self) -> None:
        for vehicle in self.server.contacts.copy().keys() - self._client.state.crews.keys():
            if (ago_s := self.heard_ago_s(vehicle)) is not None:
                self._tracker.hear_page(vehicle, ago_s)
                self._client.submit(c.SetCrew(vehicle, True))

    def _take(self, incoming: IncomingTap) -> None:
        """Submit a tap, unless it is a repeat. A repeat gets the answer that the first one got."""
        client, vehicle, message = self._client, incoming.vehicle, incoming.message
        if self.links.vehicle_of(incoming.secret) != vehicle:
            self._answers.append((incoming, "The link was revoked."))
            return
        answer, name = partial(self._answer, incoming), (vehicle, message.id)
        if name in self._refusals or name in self._submitted:
            client.submit(Sync(), on_result=answer)
            return
        self._submitted.add(name)
        self._join_new_pages()
        number = self._views.order_number(message.order)
        order, destination = self._orders.get((vehicle, number), (None, None))
        tapped_s = client.now_s - (time.monotonic() - incoming.heard_s) - message.age_s
        if order:
            tapped_s = max(tapped_s, order.given_s)
        number, alarm = (order.number, order.task.alarm) if order else (None, None)
        tap = Tap(message.id, message.kind, tapped_s, number, message.resolution, message.seen)
        present, route = client.state.order_of(vehicle), client.state.vehicles[vehicle].route
        if present and route and present.number == number:
            destination = route.destination
        by = Actor(Role.CREW, vehicle_name(vehicle))
        if order and message.note.strip():
            client.submit(c.AddNote(alarm, message.note), by)
        places = tap.kind is TapKind.ARRIVED and not self._tracker.has_position(vehicle)
        break_s = 60 * self.settings.break_min * (tap.kind is TapKind.BREAK)
        client.submit(
            c.ReportTap(vehicle, tap, destination if places else None, break_s, alarm), by, answer
        )

    def _answer(self, tap: IncomingTap, result: CommandResult) -> None:
        """Note what the page is told. None makes it send the tap again."""
        self._submitted.discard(name := (tap.vehicle, tap.message.id))
        self._answers.append((tap, self._refusals.get(name) if result.stored else None))

    def _changed_views(self) -> dict[int, CrewView | None]:
        """Return the changed views by vehicle, with None for a vehicle that has lost its crew."""
        if not self._changed:
            return {}
        state, before, self._changed = self._client.state, self._shown, False
        self._shown = {index: self._views.basis(index) for index in state.crews}
        return dict.fromkeys(before.keys() - self._shown.keys()) | {
            index: self._views.view(index)
            for index, basis in self._shown.items()
            if basis != before.get(index)
        }

    def _observe(self, event: e.Event) -> None:
        self._changed = True
        self.recall(event)
