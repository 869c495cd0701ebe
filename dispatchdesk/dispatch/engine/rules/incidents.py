"""Rules that keep one incident at a building, however many signals come from it.

In a simulation, a further alarm joins the building's alarm until a vehicle has arrived, and each
counts in the figures. A real signal also joins while a crew is on the scene, and counts only if it
brings a new threat. That threat's response time runs until a crew on the scene knows of it. If the
crew leaves without knowing, the threat is handed on as an alarm of its own.
"""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.drive_time_noise import handling_s
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import SYSTEM
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.scenario.alarm_types import TYPE_INDEX
from dispatchdesk.scenario.random_streams import Stream, draw_inspection_s, stream

TRIGGER_LIMIT = 50
"""Once an alarm has this many triggers, a further one of a known type counts as a repeat."""


class Source(NamedTuple):
    """Where a new alarm comes from, beyond what its command says."""

    signal: Signal | None = None
    earlier_s: float = 0.0
    """How long ago the signal came, if it has waited."""
    handed_on: bool = False
    counted_before: bool = False


def open_or_join(core: EngineCore, command: c.RaiseAlarm, at_s: float, source: Source) -> None:
    """Open an alarm, or add to the one at its building. The caller then serves the queue."""
    scenario, building, kind = core.scenario, command.building, command.type
    priority = command.priority or scenario.alarm_classes.priority.item(TYPE_INDEX[kind], building)
    limit_s = scenario.alarm_classes.limit_s.item(TYPE_INDEX[kind], building)
    hold_s = 60 * scenario.settings.plan_for(kind).hold_min
    number, inspection_s = core.state.last_alarm + 1, command.inspection_s
    if inspection_s is None:
        random = stream(scenario.settings.alarms, Stream.UNSCRIPTED_INSPECTIONS, number)
        inspection_s = draw_inspection_s(scenario.settings.alarms, random)
    new = e.AlarmRaised(
        *(at_s, number, building, priority, limit_s, inspection_s, command.cause, kind),
        *(source.signal, at_s + hold_s if hold_s else None, command.story, source.earlier_s),
        counted_before=source.counted_before,
    )
    real = source.signal is not None or core.attended
    first = core.state.alarms.get(core.state.unreached.get(building, 0))
    if real and not source.handed_on:
        first = runaway_of(core.state, source.signal) or first or _reached_incident(core, new)
    if first:
        _join(core, first, new, real=real)
        return
    # A person has done the handling already, and a panel's alarm is handled in real time.
    simulated = source.signal is None and not (core.actor.role.is_person or source.handed_on)
    delay_s = handling_s(scenario, building, at_s) if simulated else 0.0
    core.emit(replace(new, handled_s=at_s + delay_s) if delay_s else new)


def runaway_of(state: State, signal: Signal | None) -> Alarm | None:
    """Return the alarm of a runaway panel that already has this very signal, if there is one."""
    for alarm in map(state.alarms.__getitem__, state.runaways):
        if signal and alarm.building == signal.building:
            standing = (each.signal for each in alarm.triggers if not each.withdrawn)
            if any(map(signal.repeats, filter(None, standing))):
                return alarm
    return None


def _reached_incident(core: EngineCore, new: e.AlarmRaised) -> Alarm | None:
    """Return the reached alarm at the building that a real signal joins, if there is one.

    It must still have a vehicle, or be a runaway. A new threat needs a crew that can be told.
    """
    state = core.state
    for number in (*(v.alarm for v in state.vehicles if v.alarm), *state.runaways):
        if (alarm := state.alarms[number]).building == new.building:
            crews = (state.vehicles[index] for index in alarm.vehicles)
            can_be_told = any(core.attended or not v.real or v.index in state.crews for v in crews)
            if can_be_told or not _is_new_threat(alarm, new):
                return alarm
    return None


def _is_new_threat(alarm: Alarm, new: e.AlarmRaised) -> bool:
    """Whether a signal is more urgent than the alarm, or threatens life in a new way."""
    known = {trigger.type for trigger in alarm.triggers if not trigger.withdrawn}
    graver = new.type.threatens_life or new.type.precedence < alarm.type.precedence
    return new.priority < alarm.priority or (graver and new.type not in known)


def _join(core: EngineCore, first: Alarm, new: e.AlarmRaised, *, real: bool) -> None:
    at_s, source = new.at_s, (new.cause, new.type, new.signal)
    if real and not _is_new_threat(first, new):
        core.emit(e.SignalJoined(at_s, first.id, new.priority, *source, _repeated(first, new)))
    else:
        earlier_s = min(new.earlier_s, at_s - first.raised_s)
        deadline_s, limit_s = at_s - earlier_s + new.limit_s, None
        if first.arrived_s is not None:
            limit_s = new.limit_s
        elif deadline_s < first.deadline_s:
            limit_s = deadline_s - first.raised_s
        facts = (first.id, new.priority, new.inspection_s, *source, limit_s, new.story)
        core.emit(e.AlarmJoined(at_s, *facts, real, earlier_s, new.counted_before))
        if real and core.actor.role.is_person and not first.unacknowledged:
            core.emit(e.ThreatsAcknowledged(at_s, first.id, len(first.triggers) + 1))
    if first.held_until_s is not None and new.held_until_s is None:
        core.emit(e.AlarmVerified(at_s, first.id))


def _repeated(alarm: Alarm, new: e.AlarmRaised) -> int | None:
    """Return the place of the trigger that a signal repeats, or None if it adds one of its own."""
    alike = [n for n, t in enumerate(alarm.triggers) if t.type is new.type and not t.withdrawn]
    for place in alike:
        known = alarm.triggers[place].signal
        if new.signal.repeats(known) if new.signal and known else new.signal is known:
            return place
    return alike[-1] if alike and len(alarm.triggers) >= TRIGGER_LIMIT else None


def unseen_threats(core: EngineCore, vehicle: Vehicle) -> list[int]:
    """Return the places of the new threats at its alarm that a vehicle's crew does not know of.

    A real crew with no page and no radio log is taken to know what the operator has acknowledged.
    """
    state = core.state
    if not vehicle.real:
        return []
    alarm = state.alarm_of(vehicle.index)
    if vehicle.index in state.crews:
        order = state.order_of(vehicle.index)
        return alarm.threats_after(order.seen if order else 0)
    return alarm.threats_after(alarm.acknowledged) if core.attended else []


def settle_threats(core: EngineCore, at_s: float) -> None:
    """Meet the threats that a crew on the scene knows of, and hand on those with no crew left."""
    state = core.state
    for alarm in [state.alarms[number] for number in sorted(state.with_unmet_threats)]:
        unmet, met = {each.trigger for each in alarm.unmet}, set[int]()
        for vehicle in map(core.vehicle, alarm.vehicles):
            if not vehicle.route:
                met |= unmet.difference(unseen_threats(core, vehicle))
        if met:
            core.emit(e.ThreatsMet(at_s, alarm.id, tuple(sorted(met))))
        elif not alarm.vehicles:
            hand_on(core, alarm, unmet, at_s)
            core.serve_and_ask(at_s)


def hand_on(
    core: EngineCore, alarm: Alarm, places: Iterable[int], at_s: float, again: Iterable[int] = ()
) -> None:
    """Raise the triggers at these places as a new alarm, each from the time at which it came.

    The triggers in `again` stay with the alarm, and only their latest repeat is raised.
    """
    places, unmet = tuple(sorted(places)), {each.trigger for each in alarm.unmet}
    by, core.actor = core.actor, SYSTEM
    if places:
        core.emit(e.SignalsHandedOn(at_s, alarm.id, places))
    times_s = {place: alarm.triggers[place].repeated_s or at_s for place in again}
    times_s |= {place: alarm.triggers[place].at_s for place in places}
    for place in sorted(times_s, key=times_s.__getitem__):
        was = alarm.triggers[place]
        command = c.RaiseAlarm(alarm.building, None, was.priority, was.cause, was.type)
        source = Source(was.signal, at_s - times_s[place], True, place in unmet)
        open_or_join(core, command, at_s, source)
    core.actor = by


def end_runaways(core: EngineCore, at_s: float) -> None:
    """Note the panels that have fallen quiet. With no operator, their inspected alarms close."""
    state = core.state
    for number in [number for number, quiet_s in state.runaways.items() if quiet_s <= at_s]:
        core.emit(e.RunawayEnded(at_s, number))
        alarm = state.alarms[number]
        if not (core.attended or alarm.vehicles or alarm.arrived_s is None):
            core.emit(e.AlarmCleared(at_s, number))
