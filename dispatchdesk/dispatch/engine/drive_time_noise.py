"""Random variation of actual drive times around their estimates.

The draw for a response depends only on the alarm, so it is the same under every policy, whichever
vehicle goes.
"""

import struct
from hashlib import blake2b
from statistics import NormalDist

from msgspec.structs import replace

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.roads.driving.delay_spread import DelaySpread
from dispatchdesk.roads.routing.route import Route
from dispatchdesk.scenario.scenario import Scenario

_KEY = struct.Struct("<Qqq")
_NORMAL = NormalDist()
_TURNOUT, _HANDLING = 2**32, 2**33
"""Added to a building's number, so that each part of a response has its own luck."""


def luck(seed: int, subject: int, at_s: float) -> float:
    """A standard normal number that depends on nothing but its arguments."""
    hashed = blake2b(_KEY.pack(seed, subject, round(at_s * 1000)), digest_size=6).digest()
    return _NORMAL.inv_cdf((int.from_bytes(hashed) + 0.5) / 2**48)


def drives_vary(scenario: Scenario) -> bool:
    return (
        bool(scenario.timing.spread) or scenario.pace != 1 or scenario.timing.turnout_spread.varies
    )


def with_pace(
    scenario: Scenario, route: Route, vehicle: int, alarm: Alarm | None, at_s: float
) -> Route:
    """Return the route with a randomly drawn `pace`, the ratio of actual to estimated drive
    time.
    """
    seed = scenario.settings.alarms.seed
    z = luck(seed, alarm.building, alarm.raised_s) if alarm else luck(seed, -1 - vehicle, at_s)
    timing, extra_s = scenario.timing, 0.0
    if alarm and route.turnout_s and timing.turnout_spread.varies:
        slowness = luck(seed, _TURNOUT + alarm.building, alarm.raised_s)
        extra_s = route.turnout_s * (float(timing.turnout_spread.factor(slowness)) - 1)
    pace = scenario.pace * timing.pace(route.time_s - route.turnout_s, z)
    return replace(route, pace=pace, turnout_extra_s=extra_s)


def handling_s(scenario: Scenario, building: int, raised_s: float) -> float:
    """Return how long the simulated handling of the alarm at this building and moment takes."""
    settings = scenario.settings
    median_s, range_s = settings.dispatch.handling_s, settings.dispatch.handling_range_s
    if not range_s:
        return median_s
    slowness = luck(settings.alarms.seed, _HANDLING + building, raised_s)
    return median_s * float(DelaySpread.of(median_s, range_s).factor(slowness))
