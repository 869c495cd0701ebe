"""Where the estimator's vehicles are, and how long they take, from tables alone.

The formulas for traffic, pulling out, parking and spread are those of `roads.driving.timing`.
"""

import math
from typing import Any

from dispatchdesk.base.jit import lean
from dispatchdesk.roads.driving.timing import (
    HOUR_S,
    SPREAD_AT_S,
    SPREAD_POWER,
    SPREAD_RANGE_S,
    TOLERANCE_S,
    WEEK_HOURS,
)


@lean
def traffic_at(roads: Any, at_s: float) -> float:
    hours = at_s / HOUR_S + (WEEK_HOURS - 0.5)
    hour = int(hours)
    before, after = roads.traffic[hour % WEEK_HOURS], roads.traffic[(hour + 1) % WEEK_HOURS]
    return float(before + (hours - hour) * (after - before))


@lean
def drive_s(rules: Any, road_s: float, traffic: float, moving: bool) -> float:
    """Return the median time from leaving to having parked."""
    total_s = road_s + rules.park_s + (0.0 if moving else rules.pull_out_s) if road_s > 0 else 0.0
    return total_s + (traffic - 1) * min(total_s, HOUR_S)


@lean
def sigma(rules: Any, median_s: float) -> float:
    """Return the standard deviation of the logarithm of a drive's duration."""
    length_s = min(max(median_s, SPREAD_RANGE_S[0]), SPREAD_RANGE_S[1])
    return float(rules.spread * math.exp(SPREAD_POWER * math.log(length_s / SPREAD_AT_S)))


@lean
def chance_late(rules: Any, median_s: float, spare_s: float) -> float:
    """Return the chance that a drive with this median takes longer than `spare_s`."""
    if rules.spread == 0 or median_s <= 0 or spare_s <= 0:
        return 1.0 if median_s * rules.pace > spare_s + TOLERANCE_S else 0.0
    z = math.log(spare_s / (median_s * rules.pace)) / sigma(rules, median_s)
    return 1 / (1 + math.exp(1.5957692 * z * (1 + 0.044715 * z * z)))  # as in `normal_cdf`


@lean
def progress(vehicle: Any, now_s: float) -> float:
    """Return the share of its drive that a vehicle has behind it, from 0 to 1."""
    if now_s >= vehicle.arrives_s:
        return 1.0
    return float(
        max(now_s - vehicle.sets_off_s, 0) / max(vehicle.arrives_s - vehicle.sets_off_s, 1e-9)
    )


@lean
def left_s(vehicle: Any, now_s: float) -> float:
    """Return the estimated time until a responding vehicle arrives, which ignores its luck."""
    turnout_s = max(vehicle.sets_off_s - now_s, 0.0)
    return float(turnout_s + (1 - progress(vehicle, now_s)) * vehicle.drive_s)


@lean
def between_s(from_start_s: float, from_end_s: float, length_s: float, share: float) -> float:
    """Return the road time to a place from a point that is `share` of the way along a drive.

    The times from the two ends of the drive are known. Stewart's theorem gives the answer for
    straight lines, and it is kept within what the triangle inequality allows on roads.
    """
    by_the_end_s = from_end_s + (1 - share) * length_s
    if from_start_s == math.inf or from_end_s == math.inf:
        return min(by_the_end_s, from_start_s + share * length_s)
    square = (1 - share) * from_start_s**2 + share * (from_end_s**2 - (1 - share) * length_s**2)
    return min(max(math.sqrt(max(square, 0.0)), from_start_s - share * length_s), by_the_end_s)


@lean
def _from_origin_s(roads: Any, origin: int, building: int) -> float:
    sites = len(roads.from_site_s)
    if origin < sites:
        return float(roads.from_site_s[origin, building])
    return float(roads.from_anchor_s[origin - sites, building])


@lean
def road_to_building_s(roads: Any, vehicle: Any, share: float, building: int) -> float:
    """Return the road time from where a vehicle is. `share` is its `progress`."""
    if share == 0:
        return _from_origin_s(roads, vehicle.origin, building)
    from_end_s = _from_origin_s(roads, vehicle.target, building)
    if share == 1:
        return from_end_s
    from_start_s = _from_origin_s(roads, vehicle.origin, building)
    return between_s(from_start_s, from_end_s, vehicle.road_s, share)


@lean
def road_to_site_s(roads: Any, vehicle: Any, share: float, site: int) -> float:
    """Return the road time from where a vehicle is. `share` is its `progress`."""
    from_end_s = float(roads.to_site_s[vehicle.target, site])
    if share == 1:
        return from_end_s
    return between_s(
        float(roads.to_site_s[vehicle.origin, site]), from_end_s, vehicle.road_s, share
    )


@lean
def _position(roads: Any, vehicle: Any, share: float) -> tuple[float, float]:
    xy, start, end = roads.origin_xy, vehicle.origin, vehicle.target
    return (
        xy[start, 0] + share * (xy[end, 0] - xy[start, 0]),
        xy[start, 1] + share * (xy[end, 1] - xy[start, 1]),
    )


@lean
def length_m(
    rules: Any, roads: Any, vehicle: Any, share: float, road_s: float, x: float, y: float
) -> float:
    """Return the length of a vehicle's drive to the point (x, y), given its road time."""
    here_x, here_y = _position(roads, vehicle, share)
    apart_m = math.sqrt((x - here_x) ** 2 + (y - here_y) ** 2) if road_s > 0 else 0.0
    return float(rules.metres_per_s * road_s + rules.metres_per_m * apart_m)


@lean
def nearest_origin(roads: Any, vehicle: Any, share: float) -> int:
    """Return the origin that is nearest to where a vehicle is, and that has a road to its goal."""
    if share == 0 or share == 1:
        return int(vehicle.target if share else vehicle.origin)
    x, y = _position(roads, vehicle, share)
    nearest, least, site = vehicle.target, math.inf, max(vehicle.site, 0)
    for origin in range(len(roads.origin_xy)):
        square = (roads.origin_xy[origin, 0] - x) ** 2 + (roads.origin_xy[origin, 1] - y) ** 2
        if square < least and roads.to_site_s[origin, site] < math.inf:
            nearest, least = origin, square
    return int(nearest)
