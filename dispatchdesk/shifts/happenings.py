"""Turns the events that came from outside a shift back into the commands that cause them."""

from typing import assert_never

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.shifts.storage.carry_over import CarryOver

_JUST_BEFORE_S = 0.001


def carried_happenings(carried: CarryOver) -> list[c.TimedCommand]:
    """Return commands, timed before this file's start, that recreate the alarms, closures, grounded
    vehicles, rounds and drones carried over from earlier days.
    """
    state = carried.state
    alarms = [
        c.TimedCommand(
            i.raised_s, c.RaiseAlarm(i.building, i.inspection_s, i.priority, type=i.type)
        )
        for i in carried.incidents
        if not i.counted_earlier
    ]
    grounded = [c.SetService(v.index, False) for v in state.vehicles if v.grounded]
    standing = [*grounded, *on_the_map(state)]
    first_s = (alarms[0].at_s if alarms else carried.at_s) - _JUST_BEFORE_S
    return [*(c.TimedCommand(first_s, command) for command in standing), *alarms]


def on_the_map(state: State) -> list[c.Command]:
    """Return the commands that recreate a state's closed roads, rounds and drones."""
    commands: list[c.Command] = [c.SetRoad(segment, True) for segment in state.closed]
    commands += [c.SetRound(v.index, v.round) for v in state.vehicles if v.round]
    return commands + [c.LaunchDrone(drone.tour) for drone in state.drones.values()]


def happening(event: e.Event, before: State) -> c.Command | None:
    """The command that brings this event about again, or None if it was the desk's own doing.

    An alarm comes again without its story, since an automatic desk would never close it.
    """
    match event:
        case e.AlarmRaised(counted_before=True) | e.AlarmJoined(counted_before=True):
            return None
        case e.AlarmRaised():
            return c.RaiseAlarm(event.building, event.inspection_s, event.priority, type=event.type)
        case e.AlarmJoined():
            building = before.alarms[event.alarm].building
            return c.RaiseAlarm(building, event.inspection_s, event.priority, type=event.type)
        case e.AlarmCancelled():
            return c.CallOff(before.alarms[event.alarm].building)
        case e.ServiceChanged():
            off_duty = not (event.in_service or event.grounded)
            return c.SetService(event.vehicle, event.in_service, by_roster=off_duty)
        case e.DutyChanged() if event.role.is_person:  # the roster repeats its own changes
            return c.SetService(event.vehicle, event.on_duty, by_roster=True)
        case e.RoadChanged():
            return c.SetRoad(event.segment, event.closed)
        case e.RoundChanged():
            return c.SetRound(event.vehicle, event.round)
        case e.DroneLaunched():
            return c.LaunchDrone(event.tour)
        case e.DroneLanded():
            return c.LandDrone(event.drone)
        case (
            e.AlarmCleared()
            | e.VehicleDispatched()
            | e.VehicleRecalled()
            | e.VehicleArrived()
            | e.DecisionRequested()
            | e.DecisionMade()
            | e.VehicleOrdered()
            | e.VehicleParked()
            | e.VehicleRerouted()
            | e.PinChanged()
            | e.BreakChanged()
            | e.ProposalSettled()
            | e.StopHeadedFor()
            | e.StopReached()
            | e.DroneTurned()
            | e.DroneLooked()
            | e.DroneRejoined()
            | e.ShiftStarted()
            | e.ControlsChanged()
            | e.Announced()
            | e.FeedsOpened()
            | e.SignalReceived()
            | e.UnknownAlarmPlaced()
            | e.LinkChanged()
            | e.TrackingChanged()
            | e.VehicleLocated()
            | e.ArrivalSuggested()
            | e.BackupArrived()
            | e.VehicleReleased()
            | e.SignalsWithdrawn()
            | e.AlarmReopened()
            | e.AlarmVerified()
            | e.AlarmHandled()
            | e.DutyChanged()
            | e.NoteAdded()
            | e.StepCompleted()
            | e.CallMade()
            | e.CallJudged()
            | e.CrewReported()
            | e.JobQueued()
            | e.ReassignmentProposed()
            | e.ReassignmentDeclined()
            | e.OnTestChanged()
            | e.AlarmSuppressed()
            | e.OperatorSignedOn()
            | e.PresenceChanged()
            | e.AlarmTaken()
            | e.SecretsShown()
            | e.HelpCalled()
            | e.HelpAnswered()
            | e.MessageRejected()
            | e.CrewChanged()
            | e.OrderChanged()
            | e.OrderReturned()
            | e.CrewTapped()
            | e.SignalJoined()
            | e.ThreatsAcknowledged()
            | e.ThreatsMet()
            | e.SignalsHandedOn()
            | e.RunawayEnded()
            | e.AlarmAmended()
            | e.ScenarioChanged()
            | e.ClockStepped()
            | e.ReceiverChanged()
        ):
            return None
        case _:
            assert_never(event)
