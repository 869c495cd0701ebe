"""Rules for raising, cancelling, closing and reopening alarms."""

from typing import assert_never

from msgspec.structs import replace

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.drive_time_noise import handling_s
from dispatchdesk.dispatch.engine.offers import OfferKind, nearest
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.alarm_state import REOPENABLE
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.scenario.action_plans import Step
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.random_streams import Stream, draw_inspection_s, stream
from dispatchdesk.scenario.scenario import Scenario


def execute(core: EngineCore, command: c.AlarmCommand, at_s: float) -> None:
    match command:
        case c.RaiseAlarm():
            raise_alarm(core, command, at_s)
        case c.CancelAlarm():
            cancel(core, core.alarm(command.alarm), _checked(core, command.resolution), at_s)
        case c.CallOff():
            alarm = core.alarm(core.state.unreached.get(command.building, 0))
            cancel(core, alarm, Resolution.PASSWORD, at_s, by_customer=True)
        case c.EndInspection():
            alarm = core.alarm(command.alarm)
            if alarm.arrived_s is None:
                raise RefusedError("No vehicle has arrived yet. To call it off, cancel the alarm.")
            core.emit(e.AlarmCleared(at_s, alarm.id, _checked(core, command.resolution)))
            core.rebalance(at_s)
        case c.ReopenAlarm():
            _reopen(core, command.alarm, at_s)
        case _:
            assert_never(command)


def step_owed(scenario: Scenario, alarm: Alarm, resolution: Resolution | None) -> Step | None:
    """Return a task of the action plan that must be done before the alarm is closed, or None. Only
    a real or handed-over threat to life has such tasks, for example calling the fire service.
    """
    if not alarm.type.threatens_life or resolution not in (Resolution.REAL, Resolution.HANDED_OVER):
        return None
    steps = scenario.settings.plan_for(alarm.type).steps_for(alarm.type)
    return next((step for step in steps if step.does == "task" and not alarm.has_done(step)), None)


def raise_alarm(
    core: EngineCore,
    command: c.RaiseAlarm,
    at_s: float,
    signal: Signal | None = None,
    earlier_s: float = 0.0,
) -> None:
    """Raise an alarm and serve the queue. If the building has an alarm that no vehicle has reached,
    the new one joins it. Otherwise its response time starts `earlier_s` seconds before `at_s`.
    """
    scenario, state, building, kind = core.scenario, core.state, command.building, command.type
    core.check_building(building)
    if building in state.on_test and not core.actor.role.is_person and kind is not AlarmType.DURESS:
        core.emit(e.AlarmSuppressed(at_s, building, kind))
        return
    priority = command.priority or scenario.alarm_classes.priority.item(TYPE_INDEX[kind], building)
    limit_s = scenario.alarm_classes.limit_s.item(TYPE_INDEX[kind], building)
    hold_s = 60 * scenario.settings.plan_for(kind).hold_min
    number, inspection_s = state.last_alarm + 1, command.inspection_s
    if inspection_s is None:
        random = stream(scenario.settings.alarms, Stream.UNSCRIPTED_INSPECTIONS, number)
        inspection_s = draw_inspection_s(scenario.settings.alarms, random)
    source = (command.cause, kind, signal)
    if first := state.alarms.get(state.unreached.get(building, 0)):
        sooner_s = at_s + limit_s - first.raised_s if at_s + limit_s < first.deadline_s else None
        core.emit(
            e.AlarmJoined(at_s, first.id, priority, inspection_s, *source, sooner_s, command.story)
        )
        if first.held_until_s is not None and not hold_s:
            core.emit(e.AlarmVerified(at_s, first.id))
    else:
        held_s = at_s + hold_s if hold_s else None
        facts = (building, priority, limit_s, inspection_s)
        # A person has done the handling already, and a panel's alarm is handled in real time.
        simulated = signal is None and not core.actor.role.is_person
        delay_s = handling_s(scenario, building, at_s) if simulated else 0.0
        raised = e.AlarmRaised(at_s, number, *facts, *source, held_s, command.story, earlier_s)
        core.emit(replace(raised, handled_s=at_s + delay_s) if delay_s else raised)
    core.serve_and_ask(at_s)


def cancel(
    core: EngineCore,
    alarm: Alarm,
    resolution: Resolution | None,
    at_s: float,
    *,
    by_customer: bool = False,
) -> None:
    core.emit(e.AlarmCancelled(at_s, alarm.id, by_customer, resolution, alarm.overdue(at_s)))
    core.rebalance(at_s)


def finish_inspection(core: EngineCore, vehicle: int, at_s: float) -> None:
    """End a simulated vehicle's inspection and free the vehicle. The alarm is closed too, unless it
    is real, has a story, or has a real vehicle assigned.
    """
    alarm = core.state.alarm_of(vehicle)
    if alarm.story and not alarm.reported:
        core.emit(e.CrewReported(at_s, alarm.id, vehicle, alarm.story.finds))
    if alarm.story or core.attended or any(core.vehicle(index).real for index in alarm.vehicles):
        core.emit(e.VehicleReleased(at_s, vehicle))
    else:
        core.emit(e.AlarmCleared(at_s, alarm.id))
    core.rebalance(at_s)


def _checked(core: EngineCore, resolution: Resolution | None) -> Resolution | None:
    if core.actor.role.is_person and resolution is None:
        raise RefusedError("An alarm is closed only with a resolution. Say what it was.")
    return resolution


def _reopen(core: EngineCore, number: int, at_s: float) -> None:
    """Reopen a recently closed alarm, and give it back those of its vehicles that are still
    idle.
    """
    state = core.state
    if not (alarm := state.closed_alarm(number)):
        raise RefusedError(
            f"Alarm {number} is not among the last {REOPENABLE} that were closed. Raise a new one."
        )
    idle = [vehicle for vehicle in map(core.vehicle, alarm.vehicles) if vehicle.idle]
    if alarm.arrived_s is not None:
        unfinished = at_s < alarm.arrived_s + alarm.inspection_s
        place = core.travel.buildings.places[alarm.building]
        stays = (v.index for v in idle if v.real or (unfinished and v.position(at_s) == place))
        core.emit(e.AlarmReopened(at_s, number, vehicle=next(stays, None)))
    else:
        core.emit(e.AlarmReopened(at_s, number, absorbs=state.unreached.get(alarm.building)))
        if core.alarm(number).waits:
            for offer in nearest(core.scenario, OfferKind.SEND, idle, alarm, at_s, len(idle)):
                core.emit(e.VehicleDispatched(at_s, offer.vehicle.index, number, offer.route, True))
    core.rebalance(at_s)
