"""The state of a shift, which nothing but events changes.

A day's shift file stores the state at its start, by the names of the fields.
"""

import copy
import math
from typing import Self, assert_never

from msgspec import field
from msgspec.structs import replace

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.alarm import Entry
from dispatchdesk.dispatch.model.crew_orders import Ending
from dispatchdesk.dispatch.model.crew_state import CrewState
from dispatchdesk.dispatch.model.patrol_routes import Drone
from dispatchdesk.dispatch.model.signals import UnknownAccountAlarm
from dispatchdesk.dispatch.model.vehicle import Activity, Tracking, Vehicle

_ENTRY_LIMIT = 100


class State(CrewState, kw_only=True):
    """Everything that is true of a shift at one moment: vehicles, alarms, controls, crews and
    roads.

    Only `apply` changes it, so applying the recorded events in order rebuilds any moment. `closed`
    lists the closed road segments, and `decision_due_s` is when the policy's next orders are due.
    """

    controls: e.Controls
    operator: str = ""
    on_test: dict[int, float] = field(default_factory=dict)
    """Maps each building that is on test to the time at which its test ends."""
    calls_for_help: dict[str, e.HelpCalled] = field(default_factory=dict)
    """The unanswered calls for help, by caller."""
    decision_due_s: float | None = None
    proposals: tuple[e.Proposal, ...] = ()
    closed: tuple[int, ...] = ()
    announcement: str = ""
    drones: dict[str, Drone] = field(default_factory=dict)
    unknown_alarms: dict[int, UnknownAccountAlarm] = field(default_factory=dict)
    last_unknown_alarm: int = 0
    revision: int = 0
    """How often the scenario has changed during the shift."""
    clock_ahead_s: float = 0.0
    """The sum of the steps of the computer's clock that a live desk has followed."""

    @classmethod
    def at_start(cls, event: e.ShiftStarted) -> Self:
        parked = enumerate(zip(event.places, event.controls.homes, strict=True))
        return cls(
            [Vehicle(i, place, site=home) for i, (place, home) in parked], controls=event.controls
        )

    def copy(self) -> "State":
        twin = copy.copy(self)
        for name in self.__struct_fields__:
            if type(value := getattr(self, name)) in (list, dict):
                setattr(twin, name, value.copy())
        return twin

    @property
    def fleet(self) -> list[Vehicle]:
        """The vehicles that are shown: all but those that have left the scenario."""
        return [vehicle for vehicle in self.vehicles if not vehicle.is_gone]

    @property
    def idle(self) -> list[Vehicle]:
        return [vehicle for vehicle in self.vehicles if vehicle.idle]

    @property
    def first_choice(self) -> list[Vehicle]:
        """The idle vehicles to dispatch from. A crew that has called for help is left out, unless
        no other vehicle is idle.
        """
        idle = self.idle
        if not self.calls_for_help:
            return idle
        return [vehicle for vehicle in idle if vehicle.name not in self.calls_for_help] or idle

    @property
    def unfinished(self) -> int:
        """The number of open alarms, with those of unknown accounts and the calls for help."""
        return len(self.alarms) + len(self.unknown_alarms) + len(self.calls_for_help)

    def closed_after(self, segment: int, closed: bool) -> tuple[int, ...]:
        return tuple(sorted(set(self.closed) - {segment} | ({segment} if closed else set())))

    def apply(self, event: e.Event) -> None:
        if isinstance(event, e.FleetEvent):
            self._apply_fleet_event(event)
        elif isinstance(event, e.AlarmEvent):
            if self.crews:
                self._note_withdrawals(event)
            self._apply_alarm_event(event)
        elif isinstance(event, e.FeedEvent):
            self._apply_feed_event(event)
        elif isinstance(event, e.PatrolEvent):
            self._apply_patrol_event(event)
        elif isinstance(event, e.CrewEvent):
            self._apply_crew_event(event)
        elif isinstance(event, e.IncidentEvent):
            self._apply_incident_event(event)
        else:
            self._apply_desk_event(event)

    def _apply_fleet_event(self, event: e.FleetEvent) -> None:
        match event:
            case e.DecisionRequested():
                self.decision_due_s, self.proposals = event.due_s, ()
            case e.DecisionMade():
                self.decision_due_s, self.proposals = None, event.proposals
            case e.VehicleOrdered():
                self._on_vehicle_ordered(event)
            case e.VehicleParked():
                self._halt(event.vehicle, event.at_s)
            case e.VehicleRerouted():
                site = self.vehicles[event.vehicle].site if event.route else None
                self._halt(event.vehicle, event.at_s, route=event.route, site=site)
            case e.ServiceChanged():
                self._halt(
                    event.vehicle,
                    event.at_s,
                    in_service=event.in_service,
                    grounded=event.grounded,
                    duty_ended_s=math.inf,
                    site=None,
                )
                if crew := self.crews.get(event.vehicle):
                    self.crews[event.vehicle] = replace(crew, stood_down=event.by_crew)
            case e.DutyChanged():
                self._on_duty_changed(event)
            case e.BreakChanged():
                self._on_break_changed(event)
            case e.PinChanged():
                self.vehicles[event.vehicle] = replace(
                    self.vehicles[event.vehicle], pin=event.site, pinned_until_sent=event.until_sent
                )
            case e.ProposalSettled():
                self.proposals = tuple(p for p in self.proposals if p.vehicle != event.vehicle)
            case _:
                assert_never(event)

    def _on_vehicle_ordered(self, event: e.VehicleOrdered) -> None:
        had_site = self.vehicles[event.vehicle].site is not None
        vehicle = self._halt(event.vehicle, event.at_s, route=event.route, site=event.site)
        work = replace(vehicle.work, orders=vehicle.work.orders + had_site)
        self.vehicles[event.vehicle] = replace(vehicle, work=work, ordered_s=event.at_s)

    def _on_duty_changed(self, event: e.DutyChanged) -> None:
        vehicle = self.vehicles[event.vehicle]
        if vehicle.alarm is None:
            vehicle = self._halt(event.vehicle, event.at_s, site=None)
        overtime_s = vehicle.work.overtime_s + vehicle.overtime_until_s(event.at_s)
        self.vehicles[event.vehicle] = replace(
            vehicle,
            origin=event.home or vehicle.origin,
            in_service=event.on_duty,
            duty_ended_s=math.inf if event.on_duty else event.at_s,
            break_s=0.0,
            work=replace(vehicle.work, overtime_s=overtime_s),
        )

    def _on_break_changed(self, event: e.BreakChanged) -> None:
        vehicle = self.vehicles[event.vehicle]
        if vehicle.alarm is None:
            vehicle = self._halt(event.vehicle, event.at_s, site=None)
        self.vehicles[event.vehicle] = replace(vehicle, break_s=event.length_s)

    def _apply_patrol_event(self, event: e.PatrolEvent) -> None:
        match event:
            case e.RoundChanged():
                self._on_round_changed(event)
            case e.StopHeadedFor():
                self._halt(event.vehicle, event.at_s, route=event.route, stop=event.stop)
            case e.StopReached():
                self._halt(event.vehicle, event.at_s, at_stop=True)
            case e.DroneLaunched():
                self.drones[event.tour.name] = Drone(event.tour, event.tour.points[0], event.at_s)
            case e.DroneTurned():
                drone = self.drones[event.drone].halted(event.at_s)
                self.drones[event.drone] = replace(drone, alarm=event.alarm, target=event.target)
            case e.DroneLooked():
                self._on_drone_looked(event)
            case e.DroneRejoined():
                self.drones[event.drone] = self.drones[event.drone].halted(event.at_s)
            case e.DroneLanded():
                del self.drones[event.drone]
            case _:
                assert_never(event)

    def _on_round_changed(self, event: e.RoundChanged) -> None:
        vehicle = self.vehicles[event.vehicle]
        if vehicle.idle:
            vehicle = self._halt(event.vehicle, event.at_s, site=None)
        self.vehicles[event.vehicle] = replace(vehicle, round=event.round, stop=0, pin=None)

    def _on_drone_looked(self, event: e.DroneLooked) -> None:
        drone = self.drones[event.drone]
        self._put(replace(self.alarms[drone.alarm or 0], looked_s=event.at_s))
        self.drones[event.drone] = replace(
            drone, origin=drone.target, since_s=event.at_s, looking=True
        )

    def _apply_desk_event(self, event: e.DeskEvent) -> None:
        match event:
            case e.ShiftStarted() | e.AlarmSuppressed() | e.PresenceChanged() | e.SecretsShown():
                pass  # `at_start` makes the state from the first, and the rest are for the record
            case e.AlarmTaken():
                self.alarms[event.alarm] = replace(
                    self.alarms[event.alarm], taken_by=event.operator
                )
            case e.ScenarioChanged():
                self._on_scenario_changed(event)
            case e.ControlsChanged():
                self.controls = event.controls
            case e.RoadChanged():
                self.closed = self.closed_after(event.segment, event.closed)
            case e.Announced():
                self.announcement = event.text
            case e.OnTestChanged():
                self._on_test_changed(event)
            case e.OperatorSignedOn():
                self.operator = event.operator
            case e.HelpCalled():
                self._on_help_called(event)
            case e.HelpAnswered():
                del self.calls_for_help[event.caller]
            case _:
                assert_never(event)

    def _on_help_called(self, event: e.HelpCalled) -> None:
        self.calls_for_help.setdefault(event.caller, event)
        if event.vehicle is not None and (crew := self.crews.get(event.vehicle)):
            self.crews[event.vehicle] = replace(crew, sos_by_mistake=False)

    def _on_test_changed(self, event: e.OnTestChanged) -> None:
        self.on_test.pop(event.building, None)
        if event.until_s is not None:
            self.on_test[event.building] = event.until_s

    def _apply_feed_event(self, event: e.FeedEvent) -> None:
        match event:
            case e.FeedsOpened() | e.MessageRejected() | e.ReceiverChanged():
                pass  # only for the record
            case e.ClockStepped():
                self.clock_ahead_s += event.step_s * event.followed
            case e.SignalReceived():
                self._on_signal_received(event)
            case e.UnknownAlarmPlaced():
                del self.unknown_alarms[event.unknown_alarm]
            case e.LinkChanged():
                pass  # the feeds keep the links, which are too many to copy with every state
            case e.TrackingChanged():
                self._on_tracking_changed(event)
            case e.VehicleLocated():
                self._on_vehicle_located(event)
            case e.ArrivalSuggested():
                self.vehicles[event.vehicle] = replace(
                    self.vehicles[event.vehicle], seems_there=event.there
                )
            case _:
                assert_never(event)

    def _on_scenario_changed(self, event: e.ScenarioChanged) -> None:
        for index in event.redirected:
            self._end_order(index, Ending.MOVED, event.at_s)
            if crew := self.crews.get(index):
                self.crews[index] = replace(crew, order=None)
        self.vehicles[:] = event.vehicles
        self.revision, self.controls, self.closed = event.revision, event.controls, event.closed
        self.proposals = ()

    def _on_signal_received(self, event: e.SignalReceived) -> None:
        signal = event.signal
        if signal.building is not None and signal.action != "dispatch":
            alarm = self.alarms.get(self.unreached.get(signal.building, 0))
            if alarm and len(alarm.entries) < _ENTRY_LIMIT:
                entry = Entry(event.at_s, Actor(Role.PANEL).label, signal.words, role=Role.PANEL)
                self._add_entry(alarm.id, entry)
        if signal.is_unknown_alarm and not event.repeated:
            self.last_unknown_alarm += 1
            self.unknown_alarms[self.last_unknown_alarm] = UnknownAccountAlarm(
                self.last_unknown_alarm, event.signal, event.at_s
            )

    def _on_tracking_changed(self, event: e.TrackingChanged) -> None:
        was = self.vehicles[event.vehicle]
        if event.tracking is Tracking.SIMULATED:
            self.crews.pop(event.vehicle, None)
        if was.activity is Activity.ON_BREAK:  # its break goes on
            self.vehicles[event.vehicle] = replace(was, tracking=event.tracking)
            return
        if was.free and event.tracking is Tracking.STALE and not event.keeps_site:
            self._halt(event.vehicle, event.at_s, tracking=event.tracking, site=None)
            return
        route = was.route and was.route.after(was.driven_s(event.at_s))
        there = was.seems_there and event.tracking is not Tracking.SIMULATED
        self._halt(
            event.vehicle, event.at_s, tracking=event.tracking, route=route, seems_there=there
        )

    def _on_vehicle_located(self, event: e.VehicleLocated) -> None:
        was = self.vehicles[event.vehicle]
        stays = was.at_stop or was.activity is Activity.ON_BREAK
        self.vehicles[event.vehicle] = replace(
            was,
            origin=event.position,
            since_s=was.since_s if stays else event.at_s,
            route=event.route or (was.route and was.route.after(event.ahead_s)),
            work=was.work_until(event.at_s, event.driven_m),
        )
