"""The compiled part of a look ahead: one plan, played out in each of many futures."""

import math
from typing import Any

from dispatchdesk.base.jit import lean
from dispatchdesk.estimator.dispatching import enqueue, offer_of
from dispatchdesk.estimator.driving import traffic_at
from dispatchdesk.estimator.fleet import advance
from dispatchdesk.estimator.records import NONE
from dispatchdesk.estimator.vehicles import (
    is_idle,
    leave_alarm,
    send_to_alarm,
    send_to_site,
    stand_at,
)

_LONGEST_RESPONSE_S = 4 * 3600.0


@lean
def _begin(rules: Any, roads: Any, alarms: Any, state: Any, start: Any, future: int) -> None:
    """Put the state back to the start, with this future's luck for the open jobs."""
    state.clock[0] = start.clock[0]
    clock = state.clock[0]
    clock.alarm = start.firsts[future]
    for index in range(len(state.vehicles)):
        state.vehicles[index] = start.vehicles[index]
    for alarm in range(start.firsts[future], start.firsts[future + 1]):
        _forget(alarms, state, alarm)
    for number in range(len(start.jobs)):
        _forget(alarms, state, number)
    for number in range(len(start.jobs)):
        job, building = start.jobs[number], alarms.building[number]
        luck = building % start.drive_z.shape[1]  # the same for a job's backups, and in every look
        alarms.drive_z[number] = start.drive_z[future, luck]
        alarms.inspection_s[number] = start.stays_s[number, start.stay[future, luck]]
        if job.reached:
            vehicle = state.vehicles[job.vehicle]
            stand_at(vehicle, max(roads.origin_of[building], 0), clock.now_s)
            vehicle.alarm, vehicle.building, vehicle.on_scene = number, building, True
            vehicle.due_s = clock.now_s + job.drive_s + alarms.inspection_s[number]
            continue
        incident = state.incidents[building]
        incident.first = incident.last = number
        incident.priority, incident.urgency = job.priority, job.urgency
        incident.kind, incident.limit_s = alarms.kind[number], job.limit_s
        incident.sent, incident.reassigned, incident.held_s = 0, False, 0.0
        if job.vehicle != NONE:
            offer, incident.sent = (job.road_s, job.turnout_s, job.drive_s), 1
            vehicle = state.vehicles[job.vehicle]
            send_to_alarm(rules, roads, alarms, vehicle, number, offer, clock.now_s)


@lean
def _forget(alarms: Any, state: Any, alarm: int) -> None:
    state.incidents[alarms.building[alarm]].first = state.joined_by[alarm] = NONE
    state.late[alarm], state.response_s[alarm] = 1.0, _LONGEST_RESPONSE_S


@lean
def _recall_from(roads: Any, alarms: Any, state: Any, job: int) -> None:
    for vehicle in state.vehicles:
        if vehicle.alarm == job:
            leave_alarm(roads, state.clock[0], vehicle)
    state.incidents[alarms.building[job]].sent = 0


@lean
def _give(
    rules: Any, roads: Any, firm: Any, alarms: Any, state: Any, start: Any, order: Any
) -> bool:
    """Give an order, unless events have overtaken it. Return False if it must wait."""
    clock, vehicle = state.clock[0], state.vehicles[order.vehicle]
    traffic, own = traffic_at(roads, clock.now_s), vehicle.alarm
    has_first_job = 0 <= own < len(start.jobs) and start.jobs[own].vehicle == order.vehicle
    may_leave = has_first_job and (order.interrupts or not vehicle.on_scene)
    if order.job == NONE:
        if may_leave:
            leave_alarm(roads, clock, vehicle)
            stand_at(vehicle, start.jobs[own].origin, clock.now_s)
        if is_idle(vehicle):
            send_to_site(rules, roads, vehicle, order.site, clock.now_s, traffic)
        return True
    building = alarms.building[order.job]
    if state.incidents[building].first != order.job:
        return True
    if order.when_free:
        _recall_from(roads, alarms, state, order.job)
        if not is_idle(vehicle):
            return not vehicle.on_duty
        speed = firm.siren_speed[state.incidents[building].priority]
        offer = offer_of(rules, roads, state, order.vehicle, building, traffic, speed)
    elif is_idle(vehicle) or may_leave:
        _recall_from(roads, alarms, state, order.job)
        if may_leave and vehicle.on_scene:
            leave_alarm(roads, clock, vehicle)
        elif may_leave:
            _recall_from(roads, alarms, state, own)
        offer = (order.drive_s, order.turnout_s, order.drive_s)
    else:
        return True
    send_to_alarm(rules, roads, alarms, vehicle, order.job, offer, clock.now_s)
    state.incidents[building].sent = 1
    return True


@lean
def _go_on_as_usual(
    rules: Any, roads: Any, firm: Any, alarms: Any, state: Any, start: Any, orders: Any
) -> None:
    """Queue the jobs that have neither a vehicle nor an order, and give free vehicles posts."""
    clock = state.clock[0]
    for number in range(len(start.jobs)):
        building = alarms.building[number]
        waits = state.incidents[building].first == number and state.incidents[building].sent == 0
        for place in range(clock.waiting):
            waits &= state.queue[place] != building
        for order in orders:
            waits &= order.given or order.job != number
        if waits:
            enqueue(state, building)
            clock.ready_s = clock.now_s  # which makes the simulation serve its queue
    traffic = traffic_at(roads, clock.now_s)
    for index in range(len(state.vehicles)):
        vehicle = state.vehicles[index]
        if is_idle(vehicle) and vehicle.site == NONE:
            send_to_site(rules, roads, vehicle, firm.posts[0, index], clock.now_s, traffic)


@lean
def mean_lateness(
    rules: Any, roads: Any, firm: Any, alarms: Any, state: Any, start: Any, orders: Any
) -> float:
    """Return the mean lateness of all alarms over the futures, if these orders are given."""
    total, futures = 0.0, len(start.firsts) - 1
    for future in range(futures):
        _begin(rules, roads, alarms, state, start, future)
        clock = state.clock[0]
        for order in orders:
            order.given = False
        while advance(rules, roads, firm, alarms, state):
            next_s = start.until_s if clock.now_s < start.until_s else math.inf
            for order in orders:
                if order.at_s > clock.now_s:
                    next_s = min(next_s, order.at_s)
                elif not order.given:
                    order.given = _give(rules, roads, firm, alarms, state, start, order)
            if clock.now_s >= start.until_s:
                _go_on_as_usual(rules, roads, firm, alarms, state, start, orders)
            clock.decision_s = next_s
        for number in range(len(start.jobs)):
            job = start.jobs[number]
            total += job.weight * (state.late[number] + state.response_s[number] / job.limit_s)
        for alarm in range(start.firsts[future], start.firsts[future + 1]):
            if alarms.at_s[alarm] < math.inf:
                limit_s = firm.limit_s[alarms.kind[alarm], alarms.building[alarm]]
                total += start.weight * (state.late[alarm] + state.response_s[alarm] / limit_s)
    return total / futures
