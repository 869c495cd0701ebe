"""An alarm, from raised to cleared."""

from typing import assert_never

from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.alarm_generator import Stream, draw_inspection_s, stream
from dispatchdesk.dispatch.commands import RefusedError
from dispatchdesk.dispatch.core import EngineCore
from dispatchdesk.dispatch.records import Alarm, Vehicle


def execute(core: EngineCore, command: c.AlarmCommand, at_s: float) -> None:
    match command:
        case c.RaiseAlarm():
            _raise_alarm(core, command, at_s)
        case c.CancelAlarm():
            core.emit(e.AlarmCancelled(at_s, core.alarm(command.alarm).id))
            core.rebalance(at_s)
        case c.CallOff():
            alarm = core.alarm(core.state.unreached.get(command.building, 0))
            core.emit(e.AlarmCancelled(at_s, alarm.id, by_customer=True))
            core.rebalance(at_s)
        case c.Dispatch():
            _dispatch(core, core.alarm(command.alarm), core.vehicle(command.vehicle), at_s)
        case c.ConfirmArrival():
            _confirm_arrival(core, core.alarm(command.alarm), at_s)
        case c.EndInspection():
            _end_inspection(core, core.alarm(command.alarm), at_s)
        case _:
            assert_never(command)


def check_building(core: EngineCore, building: int) -> None:
    if not 0 <= building < len(core.scenario.buildings):
        raise RefusedError(f"There is no building {building}.")


def _raise_alarm(core: EngineCore, command: c.RaiseAlarm, at_s: float) -> None:
    scenario, building = core.scenario, command.building
    check_building(core, building)
    priority = command.priority or int(scenario.buildings.priority[building])
    number, inspection_s = core.state.last_alarm + 1, command.inspection_s
    if inspection_s is None:
        random = stream(scenario.settings.alarms, Stream.UNSCRIPTED_INSPECTIONS, number)
        inspection_s = draw_inspection_s(scenario.settings.alarms, random)
    if building in core.state.unreached:
        first = core.state.unreached[building]
        core.emit(e.AlarmJoined(at_s, first, priority, inspection_s, command.cause))
        return
    limit_s = float(scenario.limit_s[building])
    core.emit(e.AlarmRaised(at_s, number, building, priority, limit_s, inspection_s, command.cause))
    if core.serve_queue(at_s):
        core.ask_policy(at_s)


def _dispatch(core: EngineCore, alarm: Alarm, vehicle: Vehicle, at_s: float) -> None:
    if alarm.arrived_s is not None:
        raise RefusedError("A vehicle is already on the scene. End its inspection instead.")
    if not vehicle.free:
        raise RefusedError(f"{vehicle.name} is {vehicle.activity.value}. Pick an idle vehicle.")
    found = core.travel.nearest([vehicle.departure(at_s)], alarm.building, 1, alarm.priority)
    if not found:
        raise RefusedError(f"{vehicle.name} has no way there. Pick another vehicle.")
    if alarm.vehicle is not None:
        core.emit(e.VehicleRecalled(at_s, alarm.vehicle))
    core.emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, found[0][1], True))
    core.rebalance(at_s)


def _confirm_arrival(core: EngineCore, alarm: Alarm, at_s: float) -> None:
    """It needs no suggestion: a crew whose phone has failed still reports by radio."""
    if alarm.vehicle is None or alarm.arrived_s is not None:
        raise RefusedError("No vehicle is on its way there. Pick an alarm that awaits one.")
    if not (vehicle := core.vehicle(alarm.vehicle)).real:
        raise RefusedError(f"{vehicle.name} is simulated, and arrives by itself.")
    core.emit(e.VehicleArrived(at_s, vehicle.index))


def _end_inspection(core: EngineCore, alarm: Alarm, at_s: float) -> None:
    if alarm.arrived_s is None:
        raise RefusedError("No vehicle has arrived yet. To call it off, cancel the alarm.")
    core.emit(e.AlarmCleared(at_s, alarm.id))
    core.rebalance(at_s)
