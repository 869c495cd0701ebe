"""The compiled simulation of a fleet: its event loop, and a handler for each kind of event.

Events at one instant come in the engine's order: vehicles, the end of handling and of holds, the
roster, a new alarm, and then the policy's orders.
"""

import math
from typing import Any

from dispatchdesk.base.jit import lean
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.estimator.dispatching import dequeue, enqueue, reassign_one, serve_queue
from dispatchdesk.estimator.driving import chance_late, traffic_at
from dispatchdesk.estimator.records import NONE
from dispatchdesk.estimator.vehicles import halt, is_idle, leave_alarm, send_to_site, stand_at
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.roster import ChangeKind

_PATIENCE_S = WEEK_S + DAY_S
"""After the last alarm, the run ends once none has been reached for this long."""
_DUTY_BEGINS, _DUTY_ENDS = int(ChangeKind.DUTY_BEGINS), int(ChangeKind.DUTY_ENDS)


@lean
def _raise_alarm(roads: Any, firm: Any, alarms: Any, state: Any) -> None:
    clock = state.clock[0]
    alarm, now_s = clock.alarm, clock.now_s
    building, kind = alarms.building[alarm], alarms.kind[alarm]
    clock.alarm, clock.worked_s = alarm + 1, now_s
    if roads.origin_of[building] == NONE:  # no road leads there, so it stays late and unreached
        return
    incident, hold_s = state.incidents[building], firm.hold_s[kind]
    priority, limit_s = firm.priority[kind, building], firm.limit_s[kind, building]
    is_new, was_queued = incident.first == NONE, False
    if is_new:
        incident.first, incident.sent, incident.dispatches = alarm, 0, 0
        incident.reassigned = False
        incident.priority, incident.kind, incident.limit_s = priority, kind, limit_s
        incident.handled_s, incident.held_s = now_s + alarms.handling_s[alarm], now_s + hold_s
    else:
        state.joined_by[incident.last] = alarm
        incident.priority, incident.kind = (
            min(incident.priority, priority),
            min(incident.kind, kind),
        )
        incident.limit_s = min(incident.limit_s, now_s + limit_s - alarms.at_s[incident.first])
        if hold_s == 0 and incident.held_s > now_s:
            incident.held_s = clock.ready_s = now_s
        for place in range(clock.waiting):
            if state.queue[place] == building:  # its place in the queue may change
                dequeue(state, place)
                was_queued = True
                break
    incident.last = alarm
    urgent = incident.priority == 1 and firm.threatens_life[incident.kind]
    incident.urgency = 0 if urgent else incident.priority
    ready_s = max(incident.handled_s, incident.held_s)
    if is_new and ready_s > now_s:
        state.delayed[clock.delayed] = building
        clock.delayed, clock.ready_s = clock.delayed + 1, min(clock.ready_s, ready_s)
    elif is_new or was_queued:
        enqueue(state, building)


@lean
def _end_delays(state: Any) -> None:
    """Queue the alarms whose handling and hold are over."""
    clock, kept = state.clock[0], 0
    clock.ready_s = math.inf
    for place in range(clock.delayed):
        building = state.delayed[place]
        ready_s = max(state.incidents[building].handled_s, state.incidents[building].held_s)
        if ready_s <= clock.now_s:
            enqueue(state, building)
        else:
            state.delayed[kept], kept = building, kept + 1
            clock.ready_s = min(clock.ready_s, ready_s)
    clock.delayed = kept


@lean
def _arrive(rules: Any, alarms: Any, state: Any, vehicle: Any) -> None:
    """The first vehicle ends the response time of the alarm and of those that have joined it."""
    clock, incident, first = state.clock[0], state.incidents[vehicle.building], vehicle.alarm
    vehicle.on_scene, vehicle.due_s, clock.worked_s = True, math.inf, clock.now_s
    if incident.first != first:
        return
    incident.first, alarm = NONE, first
    vehicle.due_s = clock.now_s + alarms.inspection_s[first]
    sent_s = incident.sent_s if incident.reassigned else vehicle.sent_s
    while alarm != NONE:
        state.response_s[alarm] = response_s = clock.now_s - alarms.at_s[alarm]
        state.wait_s[alarm] = max(sent_s - alarms.at_s[alarm], 0.0)
        state.late[alarm] = response_s > incident.limit_s + TOLERANCE_S
        alarm = state.joined_by[alarm]
    if not rules.spread or rules.divert:  # a diversion depends on the luck of the drive
        return
    # The luck of the first drive is averaged out, which takes much of the noise out of an estimate.
    if incident.reassigned:
        state.late[first] += incident.luck
    else:
        spare_s = alarms.at_s[first] + incident.limit_s - vehicle.sets_off_s
        state.late[first] = chance_late(rules, vehicle.drive_s, spare_s)


@lean
def _clear(roads: Any, state: Any, alarm: int) -> None:
    for vehicle in state.vehicles:
        if vehicle.alarm == alarm:
            leave_alarm(roads, state.clock[0], vehicle)


@lean
def _follow_roster(roads: Any, firm: Any, state: Any) -> None:
    clock = state.clock[0]
    change, now_s = firm.changes[clock.change], clock.now_s
    vehicle = state.vehicles[change.vehicle]
    clock.part, clock.change = change.part, clock.change + 1
    if clock.change == len(firm.changes):
        clock.change, clock.week_s = 0, clock.week_s + WEEK_S
    if change.kind == _DUTY_BEGINS:
        if vehicle.alarm != NONE:
            vehicle.overtime_s += now_s - vehicle.duty_ended_s
        else:
            stand_at(vehicle, firm.homes[change.vehicle], now_s)
        vehicle.on_duty, vehicle.duty_ended_s = True, math.inf
    elif change.kind == _DUTY_ENDS:
        vehicle.on_duty, vehicle.duty_ended_s, vehicle.break_s = False, now_s, 0.0
    elif vehicle.on_duty:
        vehicle.break_s = change.length_s
    if vehicle.alarm == NONE:
        halt(roads, vehicle, now_s)
        vehicle.due_s = now_s + vehicle.break_s if vehicle.break_s else math.inf


@lean
def _go_to_posts(rules: Any, roads: Any, firm: Any, state: Any) -> None:
    clock = state.clock[0]
    for index in range(len(state.vehicles)):
        vehicle, post = state.vehicles[index], firm.posts[clock.part, index]
        if vehicle.site != post and is_idle(vehicle):
            send_to_site(rules, roads, vehicle, post, clock.now_s, traffic_at(roads, clock.now_s))


@lean
def _reassign(rules: Any, roads: Any, firm: Any, alarms: Any, state: Any, freed: bool) -> None:
    while freed and rules.reassign and reassign_one(rules, roads, firm, alarms, state):
        serve_queue(rules, roads, firm, alarms, state)


@lean
def _next_due(state: Any) -> tuple[float, int]:
    """Return when a vehicle next arrives, clears or ends a break, and which vehicle that is."""
    due_s, first = math.inf, 0
    for index in range(len(state.vehicles)):
        if state.vehicles[index].due_s < due_s:
            due_s, first = state.vehicles[index].due_s, index
    return due_s, first


@lean
def advance(rules: Any, roads: Any, firm: Any, alarms: Any, state: Any) -> bool:
    """Simulate until a relocating policy's orders are due, and return True. False is the end."""
    clock = state.clock[0]
    serve = rules.ideal  # the ideal fleet has just been placed, and is sent only now
    while True:
        freed = False
        if not serve:
            due_s, first = _next_due(state)
            alarm_s = alarms.at_s[clock.alarm] if clock.alarm < len(alarms.at_s) else math.inf
            next_s = min(due_s, clock.ready_s, alarm_s, clock.decision_s)
            change_s = math.inf
            if len(firm.changes):
                change_s = clock.week_s + firm.changes[clock.change].week_s
            if alarm_s == math.inf and (
                (next_s == math.inf and clock.waiting == 0)
                or min(next_s, change_s) > clock.worked_s + _PATIENCE_S
            ):
                return False
            clock.now_s = now_s = min(next_s, change_s)
            if now_s == due_s:
                vehicle = state.vehicles[first]
                if vehicle.alarm == NONE:
                    vehicle.break_s, vehicle.due_s = 0.0, math.inf
                elif vehicle.on_scene:
                    _clear(roads, state, vehicle.alarm)
                else:
                    _arrive(rules, alarms, state, vehicle)
                    continue
                freed = True
            elif now_s == clock.ready_s:
                _end_delays(state)
            elif now_s == change_s:
                _follow_roster(roads, firm, state)
                freed = True
            elif now_s == alarm_s:
                _raise_alarm(roads, firm, alarms, state)
            else:
                clock.decision_s = math.inf
                if rules.relocates:
                    return True
                _go_to_posts(rules, roads, firm, state)
                continue
        serve = False
        if freed and rules.ideal:
            # It takes an alarm over from where it has cleared, before it jumps to a site.
            _reassign(rules, roads, firm, alarms, state, clock.waiting == 0)
            return True
        wanted = clock.waiting > 0 or clock.wanted > 0
        sent = wanted and serve_queue(rules, roads, firm, alarms, state)
        if sent or freed:
            _reassign(rules, roads, firm, alarms, state, freed)
            clock.asked_s, clock.decision_s = clock.now_s, clock.now_s + rules.decision_delay_s
