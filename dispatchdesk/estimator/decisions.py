"""What a relocating policy is told when the compiled simulation stops, and how it gives orders."""

import math
from typing import Any

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled, lean
from dispatchdesk.estimator.driving import drive_s, left_s, progress, road_to_site_s, traffic_at
from dispatchdesk.estimator.records import NONE
from dispatchdesk.estimator.vehicles import is_idle, send_to_site, stand_at


@compiled
def idle_vehicles(rules: Any, roads: Any, state: Any, rest_s: float) -> tuple[Ints, Ints, Floats]:
    """Return the idle vehicles, their sites, and the drive of each movable one to every site.

    The vehicles that had an order within the last `rest_s` come last, and may not be moved.
    """
    now_s, count, movable = state.clock[0].now_s, 0, 0
    vehicles, sites = (
        np.empty(len(state.vehicles), np.int64),
        np.empty(len(state.vehicles), np.int64),
    )
    for resting in (False, True):
        movable = count
        for index in range(len(vehicles)):
            vehicle = state.vehicles[index]
            rests = vehicle.site != NONE and now_s - vehicle.ordered_s < rest_s
            if is_idle(vehicle) and rests == resting:
                vehicles[count], sites[count], count = index, vehicle.site, count + 1
    times_s = np.empty((movable, roads.to_site_s.shape[1]))
    for row in range(movable):
        _fill_drives(rules, roads, state.vehicles[vehicles[row]], now_s, times_s[row])
    return vehicles[:count], sites[:count], times_s


@lean
def _fill_drives(rules: Any, roads: Any, vehicle: Any, now_s: float, times_s: Floats) -> None:
    share, traffic = progress(vehicle, now_s), traffic_at(roads, now_s)
    if share == 1:
        for site in range(len(times_s)):
            times_s[site] = drive_s(rules, roads.to_site_s[vehicle.target, site], traffic, False)
    else:
        for site in range(len(times_s)):
            times_s[site] = drive_s(
                rules, road_to_site_s(roads, vehicle, share, site), traffic, True
            )


@compiled
def busy_vehicles(state: Any) -> tuple[Ints, Floats]:
    """Return the building of each busy vehicle that will stay on duty, and its time on the scene.

    That time is negative while the vehicle is on its way, and is then an estimate.
    """
    now_s, count = state.clock[0].now_s, 0
    buildings, on_scene_s = np.empty(len(state.vehicles), np.int64), np.empty(len(state.vehicles))
    for vehicle in state.vehicles:
        if vehicle.alarm != NONE and vehicle.on_duty and vehicle.break_s == 0:
            buildings[count] = vehicle.building
            on_scene_s[count] = (
                now_s - vehicle.arrives_s if vehicle.on_scene else -left_s(vehicle, now_s)
            )
            count += 1
    return buildings[:count], on_scene_s[:count]


@lean
def give_orders(rules: Any, roads: Any, state: Any, vehicles: Ints, sites: Ints) -> None:
    """Send the first vehicles to these sites. An ideal fleet is there at once."""
    now_s = state.clock[0].now_s
    for place in range(len(sites)):
        vehicle = state.vehicles[vehicles[place]]
        if rules.ideal:
            stand_at(vehicle, sites[place], -math.inf)
        elif vehicle.site != sites[place]:
            send_to_site(rules, roads, vehicle, sites[place], now_s, traffic_at(roads, now_s))
