"""Rules for sending, diverting, reassigning, queueing and releasing by hand, and for arrivals."""

from typing import assert_never

from dispatchdesk.dispatch.engine import offers
from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.rules.incidents import unseen_threats
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.roads.routing.route import Route


def execute(core: EngineCore, command: c.ResponseCommand, at_s: float) -> None:
    match command:
        case c.Dispatch():
            _dispatch(core, _unreached(core, command.alarm), core.vehicle(command.vehicle), at_s)
        case c.Divert():
            _divert(core, _unreached(core, command.alarm), core.vehicle(command.vehicle), at_s)
        case c.QueueJob():
            _queue_job(core, _unreached(core, command.alarm), command.vehicle, at_s)
        case c.SendBackup():
            alarm, vehicle = core.alarm(command.alarm), _free(core.vehicle(command.vehicle))
            route = _route(core, vehicle, alarm, at_s)
            core.emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, route, True))
            core.rebalance(at_s)
        case c.SettleReassignment():
            _settle_reassignment(core, core.alarm(command.alarm), command.accept, at_s)
        case c.ReleaseVehicle():
            _release(core, core.vehicle(command.vehicle), at_s)
        case c.ConfirmArrival():
            _confirm_arrival(core, core.alarm(command.alarm), command.vehicle, at_s)
        case _:
            assert_never(command)


def arrive(core: EngineCore, vehicle: int, at_s: float, earlier_s: float = 0.0) -> None:
    """Record an arrival, which a crew may have reported `earlier_s` before the desk heard of it."""
    alarm = core.state.alarm_of(vehicle)
    if alarm.arrived_s is not None:
        core.emit(e.BackupArrived(at_s, vehicle))
        return
    unseen = tuple(unseen_threats(core, core.state.vehicles[vehicle]))
    if earlier_s:  # no response time may be negative
        earlier_s = min(earlier_s, at_s - max([alarm.raised_s, *alarm.joined_without(unseen)]))
    core.emit(e.VehicleArrived(at_s, vehicle, earlier_s, unseen))


def _unreached(core: EngineCore, number: int) -> Alarm:
    if (alarm := core.alarm(number)).arrived_s is not None:
        raise RefusedError("A vehicle is already on the scene. Send a second one instead.")
    return alarm


def _free(vehicle: Vehicle) -> Vehicle:
    if not vehicle.free:
        raise RefusedError(f"{vehicle.name} is {vehicle.activity.value}. Pick an idle vehicle.")
    return vehicle


def _route(core: EngineCore, vehicle: Vehicle, alarm: Alarm, at_s: float) -> Route:
    found = offers.nearest(core.scenario, offers.OfferKind.SEND, [vehicle], alarm, at_s)
    if not found:
        raise RefusedError(f"{vehicle.name} has no way there. Pick another vehicle.")
    return found[0].route


def _dispatch(core: EngineCore, alarm: Alarm, vehicle: Vehicle, at_s: float) -> None:
    route = _route(core, _free(vehicle), alarm, at_s)
    if alarm.vehicle is not None:
        core.emit(e.VehicleRecalled(at_s, alarm.vehicle))
    core.emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, route, True))
    core.rebalance(at_s)


def _divert(core: EngineCore, alarm: Alarm, vehicle: Vehicle, at_s: float) -> None:
    interrupts = offers.can_interrupt(core.state, vehicle, alarm)
    if not (interrupts or offers.can_divert(core.state, vehicle, alarm)):
        raise RefusedError(
            f"{vehicle.name} is not on its way to a less urgent alarm. Pick another vehicle."
        )
    route = _route(core, vehicle, alarm, at_s)
    if interrupts:
        core.emit(e.VehicleReleased(at_s, vehicle.index))
    else:
        core.emit(e.VehicleRecalled(at_s, vehicle.index, diverted=True))
    if alarm.vehicle is not None:
        core.emit(e.VehicleRecalled(at_s, alarm.vehicle))
    core.emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, route, True))
    core.rebalance(at_s)


def _settle_reassignment(core: EngineCore, alarm: Alarm, accept: bool, at_s: float) -> None:
    if not (proposed := core.state.takeovers(at_s).get(alarm.id)):
        raise RefusedError("That proposal is out of date. The alarm keeps its vehicle.")
    if not accept:
        core.emit(e.ReassignmentDeclined(at_s, alarm.id))
        return
    vehicle = core.vehicle(proposed.vehicle)
    if not (found := offers.takeover(core.scenario, core.state, [vehicle], alarm, at_s, 0.0)):
        raise RefusedError(f"{vehicle.name} would no longer be there sooner. Decline the proposal.")
    core.reassign(alarm, *found, at_s, by_operator=True)
    core.rebalance(at_s)


def _queue_job(core: EngineCore, alarm: Alarm, index: int | None, at_s: float) -> None:
    if index is not None:
        if not offers.can_queue(core.state, vehicle := core.vehicle(index), alarm):
            raise RefusedError(
                f"{vehicle.name} is not on another scene, or has its next job. Pick another."
            )
        _route(core, vehicle, alarm, at_s)
        core.emit_all(e.VehicleRecalled(at_s, sent) for sent in alarm.vehicles)
        if alarm.held_until_s is not None:
            core.emit(e.AlarmVerified(at_s, alarm.id))
    if index != core.state.next_jobs.get(alarm.id):
        core.emit(e.JobQueued(at_s, alarm.id, index))
        core.rebalance(at_s)


def _release(core: EngineCore, vehicle: Vehicle, at_s: float) -> None:
    if vehicle.alarm is None:
        raise RefusedError(f"{vehicle.name} has no alarm. Pick a vehicle that has one.")
    alarm = core.alarm(vehicle.alarm)
    if alarm.arrived_s is None and not alarm.backups:
        raise RefusedError(f"Only {vehicle.name} is on its way. Send another, or cancel the alarm.")
    core.emit((e.VehicleRecalled if vehicle.route else e.VehicleReleased)(at_s, vehicle.index))
    core.rebalance(at_s)


def _confirm_arrival(core: EngineCore, alarm: Alarm, index: int | None, at_s: float) -> None:
    """Record that a real vehicle has reached its alarm. Its position is not checked, because a crew
    whose phone has failed still reports by radio.
    """
    index = alarm.vehicle if index is None else index
    if index is None or index not in alarm.vehicles or not core.vehicle(index).route:
        raise RefusedError("No such vehicle is on its way there. Pick an alarm that awaits one.")
    if not (vehicle := core.vehicle(index)).real:
        raise RefusedError(f"{vehicle.name} is simulated, and arrives by itself.")
    arrive(core, index, at_s)
