"""The demo's crews. They drive where the desk sends them, and their phones report with noise."""

import math
import random
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlencode

from dispatchdesk.dispatch.records import Vehicle
from dispatchdesk.dispatch.run import Run
from dispatchdesk.roads.route import Origin, Route, pose_of

_REPORTS_APART_S = 2
_NOISE_M = 4
_NO_SIGNAL_S = (10, 70)
"""When the last phone cannot get through."""
_CREWS = 20


@dataclass
class _Crew:
    at: Origin
    route: Route | None = None
    since_s: float = 0

    def drive(self, orders: Vehicle, now_s: float) -> bool:
        """Whether it is under way."""
        if self.route:
            self.at = self.route.position_after(now_s - self.since_s)
        if orders.route is None:
            self.route = None
        elif not self.route or self.route.destination != orders.route.destination:
            self.route, self.since_s = orders.route, now_s
        return bool(self.route and self.route.times_s[0] < now_s - self.since_s < self.route.time_s)


class DemoPhones:
    """The last vehicle has no phone, and so stays simulated."""

    def __init__(self, address: tuple[str, int], token: str, run: Run) -> None:
        self._address, self._token, self._random = address, token, random.Random()
        # The radio. Its records are immutable, so another thread may look at them.
        self._vehicles, self._map = run.state.vehicles, run.scenario.street_map
        with_phones = self._vehicles[: min(max(len(self._vehicles) - 1, 1), _CREWS)]
        self._crews = [_Crew(vehicle.position(run.now_s)) for vehicle in with_phones]

    def play(self, stop: threading.Event) -> None:
        started = time.monotonic()
        while not stop.is_set():
            now_s = time.monotonic() - started
            for crew, vehicle in zip(self._crews, self._vehicles, strict=False):
                moving = crew.drive(vehicle, now_s)
                cut_off = crew is self._crews[-1] and _NO_SIGNAL_S[0] < now_s < _NO_SIGNAL_S[1]
                if not (cut_off or stop.is_set()):
                    self._report(vehicle.name, crew.at, moving)
            stop.wait(_REPORTS_APART_S)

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
        with (
            suppress(OSError, HTTPException),
            closing(HTTPConnection(*self._address, timeout=1)) as server,
        ):
            server.request("POST", f"/{self._token}?{urlencode(query)}")
            server.getresponse().read()
