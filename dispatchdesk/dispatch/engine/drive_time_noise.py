"""Random variation of actual drive times around their estimates.

The draw for a response depends only on the alarm, so it is the same under every policy, whichever
vehicle goes.
"""

import struct
from hashlib import blake2b
from statistics import NormalDist

from msgspec.structs import replace

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.roads.routing.route import Route
from dispatchdesk.scenario.scenario import Scenario

_KEY = struct.Struct("<Qqq")
_NORMAL = NormalDist()


def luck(seed: int, subject: int, at_s: float) -> float:
    """A standard normal number that depends on nothing but its arguments."""
    hashed = blake2b(_KEY.pack(seed, subject, round(at_s * 1000)), digest_size=6).digest()
    return _NORMAL.inv_cdf((int.from_bytes(hashed) + 0.5) / 2**48)


def drives_vary(scenario: Scenario) -> bool:
    return bool(scenario.timing.spread) or scenario.pace != 1


def with_pace(
    scenario: Scenario, route: Route, vehicle: int, alarm: Alarm | None, at_s: float
) -> Route:
    """Return the route with a randomly drawn `pace`, the ratio of actual to estimated drive
    time.
    """
    seed = scenario.settings.alarms.seed
    z = luck(seed, alarm.building, alarm.raised_s) if alarm else luck(seed, -1 - vehicle, at_s)
    return replace(
        route, pace=scenario.pace * scenario.timing.pace(route.time_s - route.turnout_s, z)
    )
