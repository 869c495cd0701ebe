"""The demo's crews. They answer their orders as a page does, drive where they are sent, and their
trackers report with noise."""

import math
import random
import secrets
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlencode, urlsplit

import msgspec

from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.crew_orders import TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.handler import CrewHandler
from dispatchdesk.feeds.crews.messages import OrderView, Snapshot, TapMessage
from dispatchdesk.feeds.crews.server import DEMO_AGENT
from dispatchdesk.roads.routing.route import Origin, Route, pose_of

_REPORTS_APART_S = 2
_NOISE_M = 4
_NO_SIGNAL_S = (10, 70)
"""The start and end of the last crew's loss of signal, in seconds since the demo began."""
_CREWS = 20
_ACCEPTS_AFTER_S = (3, 10)
_INSPECTS_FOR_S = 120
_RESOLUTIONS = (Resolution.USER_ERROR, Resolution.NO_CAUSE, Resolution.EQUIPMENT, Resolution.REAL)


@dataclass
class _Crew:
    at: Origin
    route: Route | None = None
    since_s: float = 0
    step: tuple[str, str] = ("", "")
    """The key of its order, and the step that the order is at."""
    taps_at_s: float = 0

    def drive(self, route: Route | None, now_s: float) -> bool:
        """Follow this route, or with None stop. Returns whether it is under way."""
        if self.route:
            self.at = self.route.position_after(now_s - self.since_s)
        if route is None:
            self.route = None
        elif not self.route or self.route.destination != route.destination:
            self.route, self.since_s = route, now_s - route.turnout_s  # accepting was its turnout
        return bool(self.route and self.route.times_s[0] < now_s - self.since_s < self.route.time_s)


class DemoCrews:
    """Plays up to 20 crews over HTTP. The last of several vehicles stays simulated.

    A crew whose page is open in a browser leaves the taps to the user, and drives once the user has
    accepted.
    """

    def __init__(
        self, listening: ListenAddress, token: str, client: ShiftClient, pages: CrewHandler
    ) -> None:
        self._listening, self._token, self._pages = listening, token, pages
        self._random = random.Random()
        # This thread only reads vehicles from the client, and those are immutable.
        self._client = client
        self._place_crews()

    def _place_crews(self) -> None:
        client = self._client
        self._map, vehicles = client.scenario.street_map, client.state.vehicles
        played = vehicles[: min(max(len(vehicles) - 1, 1), _CREWS)]
        self._crews = [_Crew(vehicle.position(client.now_s)) for vehicle in played]

    def play(self, stop: threading.Event) -> None:
        started = time.monotonic()
        while not stop.is_set():
            now_s = time.monotonic() - started
            if self._client.scenario.street_map.key != self._map.key:
                self._place_crews()
            for crew, vehicle in zip(self._crews, self._client.state.vehicles, strict=False):
                cut_off = crew is self._crews[-1] and _NO_SIGNAL_S[0] < now_s < _NO_SIGNAL_S[1]
                if stop.is_set() or (cut_off and not self._taken_over(vehicle)):
                    crew.drive(crew.route, now_s)
                    continue
                with suppress(OSError, HTTPException, msgspec.DecodeError):
                    self._take_turn(crew, vehicle, now_s)
            stop.wait(_REPORTS_APART_S)

    def _taken_over(self, vehicle: Vehicle) -> bool:
        return self._pages.is_in_browser(vehicle.index)

    def _take_turn(self, crew: _Crew, vehicle: Vehicle, now_s: float) -> None:
        view = msgspec.json.decode(self._call_page(vehicle, "/order"), type=Snapshot).view
        order = view.order
        moving = crew.drive(vehicle.route if order and order.step == "driving" else None, now_s)
        self._report(vehicle.name, crew.at, moving)
        if self._taken_over(vehicle):
            return
        if view.withdrawn and not view.withdrawn.by_crew:
            self._tap(vehicle, TapKind.SEEN, view.withdrawn.key)
        if order and order.news:
            self._tap(vehicle, TapKind.SEEN, order.key)
        elif order:
            self._answer(crew, vehicle, order, now_s)
        elif view.duty == "stood down":
            self._tap(vehicle, TapKind.READY)

    def _answer(self, crew: _Crew, vehicle: Vehicle, order: OrderView, now_s: float) -> None:
        if order.key != crew.step[0]:
            self._tap(vehicle, TapKind.DELIVERED, order.key)
        if (order.key, order.step) != crew.step:
            crew.step, there = (order.key, order.step), order.step == "there"
            wait_s = _INSPECTS_FOR_S if there else self._random.uniform(*_ACCEPTS_AFTER_S)
            crew.taps_at_s = now_s + wait_s
        elif order.step == "driving":
            if crew.route and crew.at == crew.route.destination:
                self._tap(vehicle, TapKind.ARRIVED, order.key)
        elif now_s >= crew.taps_at_s and order.step != "there":
            self._tap(vehicle, TapKind.ACCEPT, order.key)
        elif now_s >= crew.taps_at_s and order.kind == "alarm":
            self._tap(vehicle, TapKind.CLEARED, order.key, self._random.choice(_RESOLUTIONS))

    def _tap(
        self, vehicle: Vehicle, kind: TapKind, order: str = "", found: Resolution | None = None
    ) -> None:
        tap = TapMessage(secrets.token_hex(8), kind, order=order, resolution=found)
        self._call_page(vehicle, "/tap", msgspec.json.encode(tap))

    def _call_page(self, vehicle: Vehicle, target: str, body: bytes | None = None) -> bytes:
        secret = urlsplit(self._pages.links.address(vehicle.index)).fragment
        headers = {"Authorization": f"Bearer {secret}", "User-Agent": DEMO_AGENT}
        return self._request(self._listening.crew_port, target, body, headers)

    def _report(self, name: str, at: Origin, moving: bool) -> None:
        *xy, heading_rad = pose_of(self._map.network, at)
        lat, lon = self._map.plane.to_lat_lon([self._random.gauss(v, _NOISE_M) for v in xy])
        query = {
            "id": name,
            "lat": f"{lat:.6f}",
            "lon": f"{lon:.6f}",
            "timestamp": round(time.time() * 1000),
            "speed": 20 * moving,
            "bearing": round(90 - math.degrees(heading_rad)) % 360,
            "accuracy": 2 * _NOISE_M,
        }
        self._request(self._listening.gps_port, f"/{self._token}?{urlencode(query)}", b"", {})

    def _request(
        self, port: int | None, target: str, body: bytes | None, headers: dict[str, str]
    ) -> bytes:
        with closing(HTTPConnection(str(self._listening.host), port, timeout=1)) as server:
            server.request("GET" if body is None else "POST", target, body, headers)
            return server.getresponse().read()
