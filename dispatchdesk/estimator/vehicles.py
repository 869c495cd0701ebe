"""The compiled steps of a single vehicle: setting off, halting, and leaving an alarm."""

import math
from typing import Any

from dispatchdesk.base.jit import lean
from dispatchdesk.estimator.driving import (
    drive_s,
    length_m,
    nearest_origin,
    progress,
    road_to_site_s,
    sigma,
)
from dispatchdesk.estimator.records import NONE


@lean
def is_idle(vehicle: Any) -> bool:
    return bool(vehicle.alarm == NONE and vehicle.on_duty and vehicle.break_s == 0)


@lean
def stand_at(vehicle: Any, origin: int, now_s: float) -> None:
    vehicle.origin = vehicle.target = origin
    vehicle.arrives_s, vehicle.metres = now_s, 0.0


@lean
def _abandon_drive(vehicle: Any, share: float) -> None:
    """Take back the metres that the vehicle will not drive. All were counted when it set off."""
    if vehicle.alarm == NONE:
        vehicle.idle_m -= (1 - share) * vehicle.metres
    else:
        vehicle.response_m -= (1 - share) * vehicle.metres


@lean
def halt(roads: Any, vehicle: Any, now_s: float) -> None:
    """Stop the vehicle where it is, with no site."""
    share = progress(vehicle, now_s)
    _abandon_drive(vehicle, share)
    stand_at(vehicle, nearest_origin(roads, vehicle, share), now_s)
    vehicle.site = NONE


@lean
def send_to_site(
    rules: Any, roads: Any, vehicle: Any, site: int, now_s: float, traffic: float
) -> None:
    """Give an idle vehicle a site. The drive takes its median time."""
    share = progress(vehicle, now_s)
    road_s = road_to_site_s(roads, vehicle, share, site)
    if site == vehicle.site or road_s == math.inf:
        return
    x, y = roads.origin_xy[site, 0], roads.origin_xy[site, 1]
    metres = length_m(rules, roads, vehicle, share, road_s, x, y)
    _abandon_drive(vehicle, share)
    vehicle.origin = nearest_origin(roads, vehicle, share)
    vehicle.orders += vehicle.site != NONE
    vehicle.target = vehicle.site = site
    vehicle.sets_off_s = vehicle.ordered_s = now_s
    vehicle.arrives_s = now_s + rules.pace * drive_s(rules, road_s, traffic, share < 1)
    vehicle.road_s, vehicle.metres = road_s, metres
    vehicle.idle_m += metres


@lean
def send_to_alarm(
    rules: Any,
    roads: Any,
    alarms: Any,
    vehicle: Any,
    alarm: int,
    offer: tuple[float, float, float],
    now_s: float,
) -> None:
    """Send the vehicle to an alarm. `offer` is the road time, the turnout and the median drive."""
    road_s, turnout_s, median_s = offer
    share, building = progress(vehicle, now_s), alarms.building[alarm]
    x, y = roads.building_xy[building, 0], roads.building_xy[building, 1]
    metres = length_m(rules, roads, vehicle, share, road_s, x, y)
    _abandon_drive(vehicle, share)
    # Only a diversion asks where a responding vehicle is, so the nearer end does for its start.
    vehicle.origin = vehicle.target if share > 0.5 else vehicle.origin
    vehicle.target, vehicle.site = roads.origin_of[building], NONE
    vehicle.alarm, vehicle.building, vehicle.sent_s = alarm, building, now_s
    vehicle.turnout_s, vehicle.drive_s = turnout_s * alarms.turnout_factor[alarm], median_s
    pace = rules.pace
    if rules.spread:
        pace *= math.exp(sigma(rules, median_s) * alarms.drive_z[alarm])
    vehicle.sets_off_s = now_s + vehicle.turnout_s
    vehicle.arrives_s = vehicle.due_s = vehicle.sets_off_s + pace * median_s
    vehicle.road_s, vehicle.metres = road_s, metres
    vehicle.response_m += metres


@lean
def leave_alarm(roads: Any, clock: Any, vehicle: Any) -> None:
    """Take the vehicle off its alarm, count its work, and begin any break that it was owed."""
    now_s = clock.now_s
    halt(roads, vehicle, now_s)
    vehicle.busy_s += now_s - vehicle.sent_s
    vehicle.overtime_s += max(now_s - vehicle.duty_ended_s, 0.0)
    clock.wanted -= vehicle.wanted_need != NONE
    vehicle.alarm = vehicle.wanted_need = NONE
    vehicle.on_scene = False
    vehicle.due_s = now_s + vehicle.break_s if vehicle.break_s else math.inf
