"""Turns phones' fixes into commands to the shift. It runs in the shift's thread."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dispatchdesk.base.formats import duration
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.crew_orders import OrderStatus
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle, vehicle_name
from dispatchdesk.feeds.phones.map_matcher import OFF_ROAD_M, MapMatcher, Observation, RoadIndex
from dispatchdesk.feeds.phones.osmand import Fix
from dispatchdesk.feeds.settings import TrackerSettings, unknown_name
from dispatchdesk.roads.routing.route import Position
from dispatchdesk.scenario.scenario import Scenario

AHEAD_S = 60
VAGUE_M = 250
STRANGERS_LIMIT = 100
_MOVING_MPS = 1.5
_JITTER_M = 15
RECKON_EVERY_S = 5
IN_CONTACT_S = 20
"""A crew's page calls every ten seconds, so one that is silent for longer has lost contact."""


class Match(NamedTuple):
    position: Position
    xy: tuple[float, float]
    """Where the phone said that it was."""


@dataclass
class Phone:
    """What is known of the positions of one vehicle, from a tracker's app or its crew's page."""

    id: str
    fixes: int = 0
    taken: float = -math.inf
    """When the latest fix that was used was taken, in seconds since 1970."""
    age_from_s: float = -math.inf
    """The moment `taken` on the shift's clock, so that setting the computer's back cannot
    upset it.
    """
    trouble: str = ""
    matcher: MapMatcher | None = None
    located: Match | None = None
    standing: bool = False
    """Whether its latest fix showed it at rest. An app then stops sending positions."""


def vehicles_by_device(scenario: Scenario, settings: TrackerSettings) -> dict[str, int]:
    """Map each phone id, in lower case, to its vehicle. The default ids are a vehicle's names."""
    names = scenario.settings.fleet.names[: scenario.vehicles]
    by_name = {name.casefold(): vehicle for vehicle, name in enumerate(names) if name}
    by_name |= {vehicle_name(vehicle).casefold(): vehicle for vehicle in range(scenario.vehicles)}
    given = {}
    for name, id_ in settings.phones.items():
        if name.casefold() not in by_name:
            raise unknown_name("vehicle", name, f"Use V1 to V{scenario.vehicles}.")
        given[str(id_).casefold()] = by_name[name.casefold()]
    return {name: v for name, v in by_name.items() if v not in given.values()} | given


class VehicleTracker:
    """Submits real vehicles' positions to the shift, and marks them fresh or stale.

    A vehicle is real from its phone's first fix, or from the start if the feeds file names it.
    While its crew's page is in contact, it is fresh even with no fixes: it is taken to be where its
    crew last tapped Arrived, or to follow its route once the crew has accepted an order. The same
    holds for a crew on the radio.

    With `unattended`, the tracker also confirms suggested arrivals, and clears each alarm after an
    inspection of the scenario's length. A crew with a page does both itself.
    """

    def __init__(self, client: ShiftClient, settings: TrackerSettings, *, unattended: bool) -> None:
        self._client, self._unattended = client, unattended
        self.phones: dict[int, Phone] = {}
        self.take_up(settings)
        self.strangers: dict[str, float] = {}
        """The ids that no vehicle has, and when each last called."""
        self._pages_heard_s: dict[int, float] = {}
        self._reckoned_s: dict[int, float] = {}
        """By the number of an order, up to when its drive has been reckoned."""

    def take_up(self, settings: TrackerSettings, *, new_map: bool = False) -> None:
        """Go on with these settings, and with the vehicles and the map of the client's scenario."""
        self._settings, self._book = settings, vehicles_by_device(self._client.scenario, settings)
        for id_ in map(str, settings.phones.values()):
            self.phones.setdefault(self._book[id_.casefold()], Phone(id_))
        if new_map:
            vars(self).pop("_roads", None)
            for phone in self.phones.values():
                phone.matcher = phone.located = None

    def knows(self, phone: str) -> bool:
        return phone.casefold() in self._book

    def begin(self, *, listening: bool) -> None:
        """Mark all real vehicles as stale. If not `listening`, mark every vehicle as simulated.

        A vehicle whose crew is on the radio stays as it is.
        """
        if not listening:
            self.phones.clear()
        state = self._client.state
        for vehicle in (each for each in state.vehicles if not state.by_radio(each.index)):
            real = listening and (vehicle.real or vehicle.index in self.phones)
            if real:
                self.phones.setdefault(vehicle.index, Phone(vehicle.name))
            tracking = Tracking.STALE if real else Tracking.SIMULATED
            self._client.submit(c.SetTracking(vehicle.index, tracking))

    def take(self, fix: Fix, now: float) -> None:
        vehicle = self._book.get(fix.phone.casefold())
        if vehicle is None:
            self.strangers.pop(fix.phone, None)
            self.strangers[fix.phone] = self._client.now_s
            if len(self.strangers) > STRANGERS_LIMIT:
                del self.strangers[next(iter(self.strangers))]
        else:
            self.locate(vehicle, fix, now)

    def hear_heartbeat(self, id_: str) -> None:
        if (vehicle := self._book.get(id_.casefold())) is not None and vehicle in self.phones:
            self._hear_while_standing(vehicle, self.phones[vehicle])

    def locate(self, vehicle: int, fix: Fix, now: float) -> None:
        """Move the vehicle, or note why the fix is of no use. `now` is in seconds since 1970."""
        phone = self.phones.setdefault(vehicle, Phone(fix.phone or vehicle_name(vehicle)))
        phone.fixes += 1
        if fix.taken <= phone.taken <= now + AHEAD_S:  # late, or for the second time
            if fix.taken == phone.taken:  # a heartbeat may repeat the last position
                self._hear_while_standing(vehicle, phone)
            return
        if fix.taken > now + AHEAD_S:  # once used, it would shut out every true one
            phone.trouble = "Its clock is ahead. Let the phone set its time by itself."
        elif (fix.accuracy_m or 0) > VAGUE_M:
            phone.trouble = "Its position is too vague. Let the app use GPS."
        elif located := self._match(phone, fix):
            age_s = max(now - fix.taken, 0)
            phone.taken, phone.age_from_s = fix.taken, self._client.now_s - age_s
            fresh = age_s <= self._settings.stale_s
            unmoved = phone.located in (None, located) or not self._is_under_way(vehicle)
            phone.standing = unmoved if fix.speed_mps is None else fix.speed_mps < _MOVING_MPS
            phone.located, phone.trouble = located, ""
            if not fresh:
                phone.trouble = f"Its position came {duration(age_s)} late. Check its clock."
            if fresh or not self._page_in_contact(vehicle):  # its taps are the later news
                self._client.submit(c.Locate(vehicle, *located, self._settings.arrival_m, fresh))
            return
        else:
            phone.trouble = f"It is over {OFF_ROAD_M} m from any road of the map."
        phone.standing = False
        # The copy of the state does not yet show a position that was submitted a moment ago.
        if not (phone.located or self._is_real(vehicle)):
            self._client.submit(c.SetTracking(vehicle, Tracking.STALE))

    def hear_page(self, vehicle: int, ago_s: float) -> None:
        self.phones.setdefault(vehicle, Phone(vehicle_name(vehicle)))
        self._pages_heard_s[vehicle] = self._client.now_s - ago_s
        fresh = self._client.state.vehicles[vehicle].tracking is Tracking.FRESH
        if not fresh and self._page_in_contact(vehicle):
            self._client.submit(c.SetTracking(vehicle, Tracking.FRESH))

    def lose_page(self, vehicle: int) -> None:
        self._pages_heard_s.pop(vehicle, None)

    def has_position(self, vehicle: int) -> bool:
        """Whether a fix that is not yet stale says where it is."""
        phone = self.phones.get(vehicle)
        return bool(phone and self._client.now_s - phone.age_from_s <= self._settings.stale_s)

    def call_for_help(self, phone: str) -> None:
        vehicle = self._book.get(phone.casefold())
        caller = f"Phone {phone}" if vehicle is None else vehicle_name(vehicle)
        self._client.submit(c.CallForHelp(caller, vehicle))

    def check_timeouts(self) -> None:
        """Mark silent vehicles as stale, and act for an absent operator. Call it every second."""
        client = self._client
        for index in self.phones:
            heard = self.has_position(index) or self._page_in_contact(index)
            fresh = client.state.vehicles[index].tracking is Tracking.FRESH
            if fresh and not (heard or client.state.by_radio(index)):
                client.submit(c.SetTracking(index, Tracking.STALE))
            if self._unattended and index not in client.state.crews:
                self._stand_in_for_operator(client.state.vehicles[index])
        self._reckon()

    def _reckon(self) -> None:
        """Move the crews that are on their way and send no position."""
        state, now_s = self._client.state, self._client.now_s
        before, self._reckoned_s = self._reckoned_s, {}
        for index in state.crews:
            order = state.order_of(index)
            on_the_way = self._is_under_way(index) and not self.has_position(index)
            if order and order.status is OrderStatus.ACCEPTED and on_the_way:
                since_s = before.get(order.number, now_s)
                if now_s - since_s >= RECKON_EVERY_S:
                    self._client.submit(c.Reckon(index, now_s - since_s))
                    since_s = now_s
                self._reckoned_s[order.number] = since_s

    def _hear_while_standing(self, vehicle: int, phone: Phone) -> None:
        """Take a vehicle that was last seen standing, and whose app still calls, to be there."""
        if phone.standing and phone.located:
            phone.age_from_s, phone.trouble = self._client.now_s, ""
            self._client.submit(c.Locate(vehicle, *phone.located, self._settings.arrival_m))

    def _is_under_way(self, vehicle: int) -> bool:
        return self._client.state.vehicles[vehicle].route is not None

    def _is_real(self, vehicle: int) -> bool:
        return self._client.state.vehicles[vehicle].real or self._page_in_contact(vehicle)

    def _page_in_contact(self, vehicle: int) -> bool:
        silent_s = self._client.now_s - self._pages_heard_s.get(vehicle, -math.inf)
        return silent_s <= max(self._settings.stale_s, IN_CONTACT_S)

    @cached_property
    def _roads(self) -> RoadIndex:
        return RoadIndex(self._client.scenario.street_map.network)

    def _match(self, phone: Phone, fix: Fix) -> Match | None:
        x, y = self._client.scenario.street_map.plane.to_xy(fix.lat, fix.lon).tolist()
        moving = fix.speed_mps is None or fix.speed_mps >= _MOVING_MPS
        # The wandering of a standing phone is no drive, and would fill the shift file.
        if phone.located and math.dist((x, y), phone.located.xy) < _JITTER_M:
            return phone.located
        # Apps send a bearing of 0 when they have none.
        known = moving and (fix.bearing_deg or fix.speed_mps) and fix.bearing_deg is not None
        heading_rad = math.radians(90 - (fix.bearing_deg or 0)) if known else None
        phone.matcher = phone.matcher or MapMatcher(self._roads)
        position = phone.matcher.match(Observation(x, y, heading_rad, fix.accuracy_m))
        return Match(position, (x, y)) if position else None

    def _stand_in_for_operator(self, vehicle: Vehicle) -> None:
        if alarm := self._client.state.alarms.get(vehicle.alarm or 0):
            if vehicle.seems_there:
                self._client.submit(c.ConfirmArrival(alarm.id, vehicle.index))
            elif alarm.arrived_s is not None and (
                self._client.now_s >= alarm.arrived_s + alarm.inspection_s
            ):
                self._client.submit(c.EndInspection(alarm.id))
