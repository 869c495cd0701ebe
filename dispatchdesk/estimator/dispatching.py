"""The compiled rules by which the estimator sends vehicles, as `dispatch.engine.core` does."""

import math
from typing import Any

from dispatchdesk.base.jit import lean
from dispatchdesk.estimator.driving import (
    chance_late,
    drive_s,
    left_s,
    progress,
    road_to_building_s,
    traffic_at,
)
from dispatchdesk.estimator.records import NONE
from dispatchdesk.estimator.vehicles import is_idle, leave_alarm, send_to_alarm
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.settings import CLEARLY_SOONER_S

_ANYONE = 0
_IDLE = -1
"""In place of an urgency: choose among the idle vehicles, and divert none."""
_FREED = -2
"""In place of an urgency: choose among the idle vehicles that have no site yet."""


@lean
def enqueue(state: Any, building: int) -> None:
    """Put a building's alarm in the queue, by urgency and then by age."""
    clock, queue, new = state.clock[0], state.queue, state.incidents[building]
    place = clock.waiting
    while place > 0:
        other = state.incidents[queue[place - 1]]
        if (other.urgency, other.first) < (new.urgency, new.first):
            break
        queue[place], place = queue[place - 1], place - 1
    queue[place] = building
    clock.waiting += 1


@lean
def dequeue(state: Any, place: int) -> None:
    clock = state.clock[0]
    clock.waiting -= 1
    for later in range(place, clock.waiting):
        state.queue[later] = state.queue[later + 1]


@lean
def offer_of(
    rules: Any, roads: Any, state: Any, index: int, building: int, traffic: float, speed: float
) -> tuple[float, float, float]:
    """Return a vehicle's road time to a building, its turnout, and its median drive."""
    vehicle, now_s = state.vehicles[index], state.clock[0].now_s
    share = progress(vehicle, now_s)
    moving, road_s = 0 < share < 1, road_to_building_s(roads, vehicle, share, building)
    turnout_s = rules.moving_turnout_s if moving else rules.turnout_s
    if vehicle.alarm != NONE:  # it is diverted, and need not turn out again
        turnout_s = max(vehicle.sets_off_s - now_s, 0.0)
    elif rules.ideal:
        for other in state.vehicles:
            if is_idle(other):
                road_s = min(road_s, road_to_building_s(roads, other, 1.0, building))
    return road_s, turnout_s, drive_s(rules, road_s, traffic, moving) / speed


@lean
def _nearest(
    rules: Any, roads: Any, firm: Any, state: Any, building: int, need: int, urgency: int
) -> tuple[int, tuple[float, float, float]]:
    """Return the suitable vehicle that would be there soonest, with its offer.

    It is an idle one, or given an `urgency`, one on its way to an alarm that is less urgent.
    """
    traffic = traffic_at(roads, state.clock[0].now_s)
    speed = firm.siren_speed[state.incidents[building].priority]
    nearest, best, soonest_s = NONE, (0.0, 0.0, 0.0), math.inf
    for index in range(len(state.vehicles)):
        vehicle = state.vehicles[index]
        if urgency == _IDLE:
            available = is_idle(vehicle)
        elif urgency == _FREED:
            available = is_idle(vehicle) and vehicle.site == NONE
        else:
            responding = vehicle.alarm != NONE and not vehicle.on_scene and vehicle.on_duty
            available = responding and state.incidents[vehicle.building].urgency > urgency
        if available and (need == _ANYONE or firm.suits[need, index]):
            offer = offer_of(rules, roads, state, index, building, traffic, speed)
            if offer[1] + offer[2] < soonest_s - 1e-3:  # a tie goes to the first vehicle
                nearest, best, soonest_s = index, offer, offer[1] + offer[2]
    return nearest, best


@lean
def _need_that_binds(firm: Any, state: Any, building: int) -> int:
    """Return the need that a vehicle must meet to be sent, as `offers.eligible` decides it."""
    kind = state.incidents[building].kind
    need = firm.need[kind, building]
    if need != _ANYONE and not firm.threatens_life[kind]:
        for index in range(len(state.vehicles)):
            if firm.suits[need, index] and state.vehicles[index].on_duty:
                return int(need)
    return _ANYONE


@lean
def _send_suitable_backups(rules: Any, roads: Any, firm: Any, alarms: Any, state: Any) -> bool:
    clock, sent = state.clock[0], False
    for first in state.vehicles:
        if first.wanted_need != NONE:
            building = first.building
            index, offer = _nearest(rules, roads, firm, state, building, first.wanted_need, _IDLE)
            if index != NONE:
                backup = state.vehicles[index]
                send_to_alarm(rules, roads, alarms, backup, first.alarm, offer, clock.now_s)
                incident = state.incidents[building]
                incident.sent += incident.first == first.alarm
                incident.dispatches += incident.first == first.alarm
                first.wanted_need, sent = NONE, True
                clock.wanted -= 1
    return sent


@lean
def _choose(
    rules: Any, roads: Any, firm: Any, alarms: Any, state: Any, building: int
) -> tuple[int, tuple[float, float, float]]:
    """Return the nearest idle vehicle. A diversion goes before it only if there is none, or if the
    diversion alone would be in time."""
    incident = state.incidents[building]
    need = _need_that_binds(firm, state, building) if rules.has_needs else _ANYONE
    index, offer = _nearest(rules, roads, firm, state, building, need, _IDLE)
    if rules.divert:
        spare_s = (
            alarms.at_s[incident.first] + incident.limit_s + TOLERANCE_S - state.clock[0].now_s
        )
        if index == NONE or offer[1] + offer[2] > spare_s:
            other, diversion = _nearest(rules, roads, firm, state, building, need, incident.urgency)
            if other != NONE and (index == NONE or diversion[1] + diversion[2] <= spare_s):
                return other, diversion
    return index, offer


@lean
def serve_queue(rules: Any, roads: Any, firm: Any, alarms: Any, state: Any) -> bool:
    """Send vehicles to the alarms that wait, the most urgent first. Return whether any was sent."""
    clock, place = state.clock[0], 0
    sent = clock.wanted > 0 and _send_suitable_backups(rules, roads, firm, alarms, state)
    while place < clock.waiting:
        building = state.queue[place]
        incident = state.incidents[building]
        index, offer = _choose(rules, roads, firm, alarms, state, building)
        if index == NONE:
            any_idle = False
            for vehicle in state.vehicles:
                any_idle |= is_idle(vehicle)
            if not any_idle:
                break
            place += 1
            continue
        vehicle, sent = state.vehicles[index], True
        dequeue(state, place)
        if vehicle.alarm != NONE:
            left = state.incidents[vehicle.building]
            if left.first == vehicle.alarm:
                left.sent -= 1
                if left.sent == 0:
                    enqueue(state, vehicle.building)
            leave_alarm(roads, clock, vehicle)
        send_to_alarm(rules, roads, alarms, vehicle, incident.first, offer, clock.now_s)
        incident.sent, incident.dispatches = 1, incident.dispatches + 1
        need = firm.need[incident.kind, building] if rules.has_needs else _ANYONE
        if firm.threatens_life[incident.kind] and not firm.suits[need, index]:
            vehicle.wanted_need = need
            clock.wanted += 1
            _send_suitable_backups(rules, roads, firm, alarms, state)
    return sent


@lean
def reassign_one(rules: Any, roads: Any, firm: Any, alarms: Any, state: Any) -> bool:
    """Reassign the most urgent alarm that a freed vehicle would reach clearly sooner, and return
    whether there was one."""
    now_s, old, new, best = state.clock[0].now_s, NONE, NONE, (0.0, 0.0, 0.0)
    rank = (0, 0)
    for index in range(len(state.vehicles)):
        vehicle = state.vehicles[index]
        if vehicle.alarm == NONE or vehicle.on_scene:
            continue
        incident = state.incidents[vehicle.building]
        if incident.first != vehicle.alarm or incident.dispatches != 1:
            continue
        if old == NONE or (incident.urgency, incident.first) < rank:
            need = firm.need[incident.kind, vehicle.building] if rules.has_needs else _ANYONE
            other, offer = _nearest(rules, roads, firm, state, vehicle.building, need, _FREED)
            if other != NONE and offer[1] + offer[2] <= left_s(vehicle, now_s) - CLEARLY_SOONER_S:
                old, new, best, rank = index, other, offer, (incident.urgency, incident.first)
    if old == NONE:
        return False
    first, second = state.vehicles[old], state.vehicles[new]
    incident, sent_s = state.incidents[first.building], first.sent_s
    deadline_s = alarms.at_s[incident.first] + incident.limit_s
    incident.luck = chance_late(rules, first.drive_s, deadline_s - first.sets_off_s)
    incident.luck -= first.arrives_s > deadline_s + TOLERANCE_S
    incident.dispatches, incident.reassigned, incident.sent_s = 2, True, sent_s
    leave_alarm(roads, state.clock[0], first)
    send_to_alarm(rules, roads, alarms, second, incident.first, best, now_s)
    second.takeovers += 1
    return True
