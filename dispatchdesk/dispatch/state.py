"""The state of a shift, which nothing but events changes."""

import bisect
import copy
from collections.abc import Callable
from typing import Any, Self, TypeAlias, TypeVar

import msgspec
from msgspec.structs import replace

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.patrol_routes import Drone
from dispatchdesk.dispatch.records import Alarm, Tracking, Vehicle
from dispatchdesk.dispatch.signals import UnknownAccountAlarm

_CAUSES = 3
E = TypeVar("E")
_Handler: TypeAlias = Callable[["State", E], None]
HANDLERS: dict[type, _Handler[Any]] = {}


def _applies(kind: type[E]) -> Callable[[_Handler[E]], _Handler[E]]:
    return lambda handler: HANDLERS.setdefault(kind, handler)


class State(msgspec.Struct):
    controls: e.Controls
    vehicles: list[Vehicle]
    alarms: dict[int, Alarm] = {}
    """The open ones."""
    queue: list[tuple[int, int]] = []
    """The ranks of the alarms that have no vehicle, in order."""
    unreached: dict[int, int] = {}
    """By building, the alarm that a new one there would join."""
    last_alarm: int = 0
    decision_due_s: float | None = None
    proposals: tuple[e.Proposal, ...] = ()
    closed: tuple[int, ...] = ()
    announcement: str = ""
    drones: dict[str, Drone] = {}
    unknown_alarms: dict[int, UnknownAccountAlarm] = {}
    last_unknown_alarm: int = 0

    @classmethod
    def at_start(cls, event: e.ShiftStarted) -> Self:
        parked = enumerate(zip(event.places, event.controls.homes, strict=True))
        return cls(event.controls, [Vehicle(i, place, site=home) for i, (place, home) in parked])

    def copy(self) -> "State":
        return State(*map(copy.copy, msgspec.structs.astuple(self)))

    @property
    def idle(self) -> list[Vehicle]:
        return [vehicle for vehicle in self.vehicles if vehicle.idle]

    def closed_after(self, segment: int, closed: bool) -> tuple[int, ...]:
        return tuple(sorted(set(self.closed) - {segment} | ({segment} if closed else set())))

    def apply(self, event: e.Event) -> None:
        HANDLERS[type(event)](self, event)

    @_applies(e.ControlsChanged)
    def _on_controls_changed(self, event: e.ControlsChanged) -> None:
        self.controls = event.controls

    @_applies(e.AlarmRaised)
    def _on_alarm_raised(self, event: e.AlarmRaised) -> None:
        self.last_alarm = self.unreached[event.building] = event.alarm
        self._put(
            Alarm(
                event.alarm,
                event.building,
                event.priority,
                event.limit_s,
                event.inspection_s,
                raised_s=event.at_s,
                causes=(event.cause,) if event.cause else (),
            )
        )

    @_applies(e.AlarmJoined)
    def _on_alarm_joined(self, event: e.AlarmJoined) -> None:
        alarm = self.alarms[event.alarm]
        priority = min(alarm.priority, event.priority)
        causes = tuple(dict.fromkeys(filter(None, (*alarm.causes, event.cause))))[-_CAUSES:]
        joined_s = (*alarm.joined_s, event.at_s)
        self._put(replace(alarm, priority=priority, joined_s=joined_s, causes=causes))

    @_applies(e.AlarmCancelled)
    def _on_alarm_cancelled(self, event: e.AlarmCancelled) -> None:
        self._close(event.alarm, event.at_s)

    @_applies(e.AlarmCleared)
    def _on_alarm_cleared(self, event: e.AlarmCleared) -> None:
        self._close(event.alarm, event.at_s)

    @_applies(e.VehicleDispatched)
    def _on_vehicle_dispatched(self, event: e.VehicleDispatched) -> None:
        self._halt(event.vehicle, event.at_s, route=event.route, alarm=event.alarm, site=None)
        alarm = self.alarms[event.alarm]
        self._put(replace(alarm, vehicle=event.vehicle, dispatched_s=event.at_s))

    @_applies(e.VehicleRecalled)
    def _on_vehicle_recalled(self, event: e.VehicleRecalled) -> None:
        self._put(replace(self.alarm_of(event.vehicle), vehicle=None, dispatched_s=None))
        self._halt(event.vehicle, event.at_s, alarm=None)

    @_applies(e.VehicleArrived)
    def _on_vehicle_arrived(self, event: e.VehicleArrived) -> None:
        alarm = self.alarm_of(event.vehicle)
        self._put(replace(alarm, arrived_s=event.at_s))
        del self.unreached[alarm.building]
        vehicle = self._halt(event.vehicle, event.at_s)
        work = replace(vehicle.work, alarms=vehicle.work.alarms + 1)
        self.vehicles[event.vehicle] = replace(vehicle, work=work)

    @_applies(e.VehicleOrdered)
    def _on_vehicle_ordered(self, event: e.VehicleOrdered) -> None:
        had_site = self.vehicles[event.vehicle].site is not None
        vehicle = self._halt(event.vehicle, event.at_s, route=event.route, site=event.site)
        work = replace(vehicle.work, orders=vehicle.work.orders + had_site)
        self.vehicles[event.vehicle] = replace(vehicle, work=work)

    @_applies(e.VehicleParked)
    def _on_vehicle_parked(self, event: e.VehicleParked) -> None:
        self._halt(event.vehicle, event.at_s)

    @_applies(e.VehicleRerouted)
    def _on_vehicle_rerouted(self, event: e.VehicleRerouted) -> None:
        site = self.vehicles[event.vehicle].site if event.route else None
        self._halt(event.vehicle, event.at_s, route=event.route, site=site)

    @_applies(e.RoadChanged)
    def _on_road_changed(self, event: e.RoadChanged) -> None:
        self.closed = self.closed_after(event.segment, event.closed)

    @_applies(e.Announced)
    def _on_announced(self, event: e.Announced) -> None:
        self.announcement = event.text

    @_applies(e.ServiceChanged)
    def _on_service_changed(self, event: e.ServiceChanged) -> None:
        self._halt(event.vehicle, event.at_s, in_service=event.in_service, site=None)

    @_applies(e.PinChanged)
    def _on_pin_changed(self, event: e.PinChanged) -> None:
        self.vehicles[event.vehicle] = replace(self.vehicles[event.vehicle], pin=event.site)

    @_applies(e.RoundChanged)
    def _on_round_changed(self, event: e.RoundChanged) -> None:
        vehicle = self.vehicles[event.vehicle]
        if vehicle.idle:
            vehicle = self._halt(event.vehicle, event.at_s, site=None)
        self.vehicles[event.vehicle] = replace(vehicle, round=event.round, stop=0, pin=None)

    @_applies(e.StopHeadedFor)
    def _on_stop_headed_for(self, event: e.StopHeadedFor) -> None:
        self._halt(event.vehicle, event.at_s, route=event.route, stop=event.stop)

    @_applies(e.StopReached)
    def _on_stop_reached(self, event: e.StopReached) -> None:
        self._halt(event.vehicle, event.at_s, at_stop=True)

    @_applies(e.DroneLaunched)
    def _on_drone_launched(self, event: e.DroneLaunched) -> None:
        self.drones[event.tour.name] = Drone(event.tour, event.tour.points[0], event.at_s)

    @_applies(e.DroneTurned)
    def _on_drone_turned(self, event: e.DroneTurned) -> None:
        drone = self.drones[event.drone].halted(event.at_s)
        self.drones[event.drone] = replace(drone, alarm=event.alarm, target=event.target)

    @_applies(e.DroneLooked)
    def _on_drone_looked(self, event: e.DroneLooked) -> None:
        drone = self.drones[event.drone]
        self._put(replace(self.alarms[drone.alarm or 0], looked_s=event.at_s))
        self.drones[event.drone] = replace(
            drone, origin=drone.target, since_s=event.at_s, looking=True
        )

    @_applies(e.DroneRejoined)
    def _on_drone_rejoined(self, event: e.DroneRejoined) -> None:
        self.drones[event.drone] = self.drones[event.drone].halted(event.at_s)

    @_applies(e.DroneLanded)
    def _on_drone_landed(self, event: e.DroneLanded) -> None:
        del self.drones[event.drone]

    @_applies(e.DecisionRequested)
    def _on_decision_requested(self, event: e.DecisionRequested) -> None:
        self.decision_due_s, self.proposals = event.due_s, ()

    @_applies(e.DecisionMade)
    def _on_decision_made(self, event: e.DecisionMade) -> None:
        self.decision_due_s, self.proposals = None, event.proposals

    @_applies(e.ProposalSettled)
    def _on_proposal_settled(self, event: e.ProposalSettled) -> None:
        self.proposals = tuple(p for p in self.proposals if p.vehicle != event.vehicle)

    @_applies(e.FeedsOpened)
    def _on_feeds_opened(self, event: e.FeedsOpened) -> None:
        """It is only for the record."""

    @_applies(e.LinkChanged)
    def _on_link_changed(self, event: e.LinkChanged) -> None:
        """The feeds keep the links, which are too many to copy with every state."""

    @_applies(e.SignalReceived)
    def _on_signal_received(self, event: e.SignalReceived) -> None:
        if event.signal.is_unknown_alarm:
            self.last_unknown_alarm += 1
            self.unknown_alarms[self.last_unknown_alarm] = UnknownAccountAlarm(
                self.last_unknown_alarm, event.signal, event.at_s
            )

    @_applies(e.UnknownAlarmPlaced)
    def _on_unknown_alarm_placed(self, event: e.UnknownAlarmPlaced) -> None:
        del self.unknown_alarms[event.unknown_alarm]

    @_applies(e.TrackingChanged)
    def _on_tracking_changed(self, event: e.TrackingChanged) -> None:
        was = self.vehicles[event.vehicle]
        if was.free and event.tracking is Tracking.STALE:  # its site is for another to take
            self._halt(event.vehicle, event.at_s, tracking=event.tracking, site=None)
            return
        route = was.route and was.route.after(was.driven_s(event.at_s))
        there = was.seems_there and event.tracking is not Tracking.SIMULATED
        self._halt(
            event.vehicle, event.at_s, tracking=event.tracking, route=route, seems_there=there
        )

    @_applies(e.VehicleLocated)
    def _on_vehicle_located(self, event: e.VehicleLocated) -> None:
        was = self.vehicles[event.vehicle]
        self.vehicles[event.vehicle] = replace(
            was,
            origin=event.position,
            since_s=was.since_s if was.at_stop else event.at_s,  # its stay goes on
            route=event.route or (was.route and was.route.after(event.ahead_s)),
            work=was.work_until(event.at_s, event.driven_m),
        )

    @_applies(e.ArrivalSuggested)
    def _on_arrival_suggested(self, event: e.ArrivalSuggested) -> None:
        self.vehicles[event.vehicle] = replace(
            self.vehicles[event.vehicle], seems_there=event.there
        )

    def alarm_of(self, vehicle: int) -> Alarm:
        return self.alarms[self.vehicles[vehicle].alarm or 0]

    def _halt(self, index: int, at_s: float, **changes: Any) -> Vehicle:
        self.vehicles[index] = replace(self.vehicles[index].halted(at_s), **changes)
        return self.vehicles[index]

    def _put(self, alarm: Alarm) -> None:
        if alarm.id in self.alarms:
            self._leave_queue(self.alarms[alarm.id])
        self.alarms[alarm.id] = alarm
        if alarm.vehicle is None:
            bisect.insort(self.queue, alarm.rank)

    def _leave_queue(self, alarm: Alarm) -> None:
        if alarm.vehicle is None:
            del self.queue[bisect.bisect_left(self.queue, alarm.rank)]

    def _close(self, number: int, at_s: float) -> None:
        alarm = self.alarms.pop(number)
        self._leave_queue(alarm)
        if alarm.arrived_s is None:
            del self.unreached[alarm.building]
        if alarm.vehicle is not None:
            self._halt(alarm.vehicle, at_s, alarm=None)
