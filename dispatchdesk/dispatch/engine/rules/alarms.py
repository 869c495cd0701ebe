"""Rules for raising, cancelling, closing and reopening alarms."""

from typing import assert_never

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.offers import OfferKind, nearest
from dispatchdesk.dispatch.engine.rules import incidents
from dispatchdesk.dispatch.engine.rules.incidents import Source
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.alarm_state import REOPENABLE
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.scenario.action_plans import Step
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario

_BY_COMMAND = Source()


def execute(core: EngineCore, command: c.AlarmCommand, at_s: float) -> None:
    match command:
        case c.RaiseAlarm():
            raise_alarm(core, command, at_s)
        case c.CancelAlarm():
            cancel(core, _ready_to_close(core, command, at_s), command.resolution, at_s)
        case c.CallOff():
            alarm = core.alarm(core.state.unreached.get(command.building, 0))
            cancel(core, alarm, Resolution.PASSWORD, at_s, by_customer=True)
        case c.EndInspection():
            _end_inspection(core, command, at_s)
        case c.AcknowledgeThreats():
            alarm = core.alarm(command.alarm)
            if (seen := min(command.seen, len(alarm.triggers))) > alarm.acknowledged:
                core.emit(e.ThreatsAcknowledged(at_s, alarm.id, seen))
        case c.HandOnThreats():
            alarm = core.alarm(command.alarm)
            incidents.hand_on(core, alarm, (each.trigger for each in alarm.unmet), at_s)
            core.serve_and_ask(at_s)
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
    steps = alarm.steps(scenario.settings)
    return next((step for step in steps if step.does == "task" and not alarm.has_done(step)), None)


def raise_alarm(
    core: EngineCore, command: c.RaiseAlarm, at_s: float, source: Source = _BY_COMMAND
) -> None:
    """Raise an alarm, unless its building is on test, and serve the queue."""
    building, kind = command.building, command.type
    core.check_building(building)
    on_test = building in core.state.on_test
    if on_test and not core.actor.role.is_person and kind is not AlarmType.DURESS:
        core.emit(e.AlarmSuppressed(at_s, building, kind))
        return
    incidents.open_or_join(core, command, at_s, source)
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
    is real, has a story, is a runaway, or has a real vehicle assigned.
    """
    alarm = core.state.alarm_of(vehicle)
    if alarm.story and not alarm.scene:
        core.emit(e.CrewReported(at_s, alarm.id, vehicle, alarm.story.finds))
    stays_open = alarm.story or core.attended or alarm.is_runaway
    if stays_open or any(core.vehicle(index).real for index in alarm.vehicles):
        core.emit(e.VehicleReleased(at_s, vehicle))
    else:
        core.emit(e.AlarmCleared(at_s, alarm.id))
    core.rebalance(at_s)


def _end_inspection(core: EngineCore, command: c.EndInspection, at_s: float) -> None:
    alarm = core.alarm(command.alarm)
    if alarm.arrived_s is None:
        raise RefusedError("No vehicle has arrived yet. To call it off, cancel the alarm.")
    if alarm.is_runaway and not core.actor.role.is_person:  # its next signal would open another
        core.emit_all(e.VehicleReleased(at_s, index) for index in alarm.vehicles)
    else:
        _ready_to_close(core, command, at_s)
        core.emit(e.AlarmCleared(at_s, alarm.id, command.resolution))
    core.rebalance(at_s)


def _ready_to_close(
    core: EngineCore, command: c.CancelAlarm | c.EndInspection, at_s: float
) -> Alarm:
    """Refuse to close signals that were not shown, and settle the alarm's unmet threats.

    A person who closes an alarm answers for those threats. Otherwise they are handed on.
    """
    alarm, by_person = core.alarm(command.alarm), core.actor.role.is_person
    if by_person and command.resolution is None:
        raise RefusedError("An alarm is closed only with a resolution. Say what it was.")
    unseen = [] if command.seen is None else alarm.triggers[command.seen :]
    if news := [*unseen, *(alarm.unacknowledged if by_person else ())]:
        remedy = "Read it first." if unseen else "Acknowledge it first."
        what = news[-1].cause or news[-1].type.title
        raise RefusedError(f"A new signal has come: {what}. The alarm stays open. {remedy}")
    if unmet := tuple(each.trigger for each in alarm.unmet):
        if by_person:
            core.emit(e.ThreatsMet(at_s, alarm.id, unmet))
        else:
            incidents.hand_on(core, alarm, unmet, at_s)
    return alarm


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
