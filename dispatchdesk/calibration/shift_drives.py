"""Extracts the turnouts, drives and inspections of real vehicles from a recorded live shift."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.calibration.drives import DRIVE, WEEK_S, Drives
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle
from dispatchdesk.roads.routing.route import Origin, Place, pose_of
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.format import decode_event
from dispatchdesk.shifts.storage.read import read_shift

_UNDER_WAY_M = 60
"""How far a vehicle must move to count as under way. A shorter move may be GPS noise."""


@dataclass(frozen=True, eq=False)
class ShiftDrives:
    """The drives, turnouts and inspection lengths that were measured in one live shift."""

    drives: Drives
    starts: Drives
    """The drives from sending a parked vehicle to an alarm until it is first seen under way."""
    turnouts_s: list[float]
    """The times from sending a parked vehicle until its crew accepts, where it has no GPS fixes."""
    inspections_s: list[float]
    demo: bool


@dataclass
class _Leg:
    """What has been seen so far of a real vehicle's drive to one destination."""

    destination: Place
    origin: Origin
    ordered_s: float
    priority: int
    was_parked: bool
    fixes: list[tuple[float, Origin]] = field(default_factory=list)
    """The time and position of the first GPS fix under way, and of the latest fix after it."""
    over: bool = False
    """Whether to ignore further fixes, because the drive has ended or tracking was interrupted."""
    accepted_s: float | None = None
    timed: bool = False


def read_shift_drives(path: Path) -> ShiftDrives:
    """Read a live shift's file, and measure its drives, turnouts and inspections.

    A drive runs from the first fix under way to the fix at its end, or to a reported arrival. So it
    includes neither turnout nor an operator's delay. It is dropped if the phone falls silent. A
    drive without usable fixes runs from the crew's Accept to its Arrived, if it began parked.
    """
    shift = read_shift(path)
    if not shift.header.live:
        raise InputError(
            f"{path}: this shift was simulated, so its drives say nothing new. "
            "Give a live shift with tracked vehicles."
        )
    state, log = shift.header.first_state(), _DriveLog(shift.scenario())
    first_revision = state.revision
    for event in map(decode_event, shift.events):
        if isinstance(event, e.ScenarioChanged) and event.new_map:
            log.take_up(shift.scenario(event.revision - first_revision))
        index = getattr(event, "vehicle", None)
        before = state.vehicles[index] if isinstance(index, int) else None
        if isinstance(event, e.AlarmCleared):
            log.note_clearing(event, state)
        state.apply(event)
        if before:
            log.note(event, before, state)
    drives, starts = (np.array(rows, DRIVE) for rows in (log.drives, log.starts))
    return ShiftDrives(drives, starts, log.turnouts_s, log.inspections_s, shift.header.live.demo)


class _DriveLog:
    """Follows a shift's events, and collects the measurements of its real vehicles."""

    def __init__(self, scenario: Scenario) -> None:
        self.take_up(scenario)
        self.drives: list[tuple[object, ...]] = []
        self.starts: list[tuple[object, ...]] = []
        self.turnouts_s: list[float] = []
        self.inspections_s: list[float] = []

    def take_up(self, scenario: Scenario) -> None:
        """Go on with this scenario's map. The drives that are under way are dropped."""
        self._map, self._timing = scenario.street_map, scenario.timing
        self._legs: dict[int, _Leg] = {}

    def note_clearing(self, event: e.AlarmCleared, before: State) -> None:
        alarm = before.alarms[event.alarm]
        by_real_crew = alarm.vehicle is not None and before.vehicles[alarm.vehicle].real
        if by_real_crew and alarm.arrived_s is not None:
            self.inspections_s.append(event.at_s - event.earlier_s - alarm.arrived_s)

    def note(self, event: e.Event, before: Vehicle, state: State) -> None:
        vehicle = state.vehicles[before.index]
        if leg := self._legs.get(vehicle.index):
            leg.over |= vehicle.tracking is not Tracking.FRESH
            if isinstance(event, e.CrewTapped) and not event.refusal:
                self._note_tap(leg, event.tap)
            elif not leg.over:
                self._follow(leg, event)
        if not (vehicle.route and vehicle.real):
            self._legs.pop(vehicle.index, None)
        elif not leg or leg.destination != vehicle.route.destination:
            priority = 0 if vehicle.alarm is None else state.alarms[vehicle.alarm].priority
            self._legs[vehicle.index] = _Leg(
                *(vehicle.route.destination, vehicle.origin, event.at_s, priority),
                was_parked=before.route is None,
                over=vehicle.tracking is not Tracking.FRESH,
            )

    def _follow(self, leg: _Leg, event: e.Event) -> None:
        match event:
            case e.VehicleLocated() if leg.fixes:
                leg.fixes[1:] = [(event.at_s, event.position)]
            case e.VehicleLocated():
                if math.dist(self._xy(leg.origin), self._xy(event.position)) > _UNDER_WAY_M:
                    leg.fixes.append((event.at_s, event.position))
                    if leg.priority and leg.was_parked:
                        start = leg.ordered_s, leg.origin
                        self.starts.append(self._row(leg, start, leg.fixes[0], pulls_out=True))
            case e.ArrivalSuggested(there=True) | e.VehicleParked() | e.StopReached():
                leg.over = True
                if len(leg.fixes) > 1:
                    leg.timed = True
                    self.drives.append(self._row(leg, leg.fixes[0], leg.fixes[1]))
            case e.VehicleArrived() if leg.fixes:
                end = event.reached_s, leg.destination
                self.drives.append(self._row(leg, leg.fixes[0], end, parks=True))

    def _note_tap(self, leg: _Leg, tap: Tap) -> None:
        if not (tap.id and leg.was_parked):
            return  # an answer by radio is entered late, and a drive under way has no known start
        if tap.kind is TapKind.ACCEPT and leg.accepted_s is None:
            leg.accepted_s = max(tap.tapped_s, leg.ordered_s)
        elif tap.kind is TapKind.ARRIVED and leg.accepted_s is not None:
            if leg.priority and not leg.fixes:
                self.turnouts_s.append(leg.accepted_s - leg.ordered_s)
            fixes_will_time_it = leg.priority and leg.fixes and not leg.over
            if not (leg.timed or fixes_will_time_it):
                leg.timed = leg.over = True
                start, end = (leg.accepted_s, leg.origin), (tap.tapped_s, leg.destination)
                self.drives.append(self._row(leg, start, end, pulls_out=True, parks=True))

    def _row(
        self,
        leg: _Leg,
        start: tuple[float, Origin],
        end: tuple[float, Origin],
        *,
        pulls_out: bool = False,
        parks: bool = False,
    ) -> tuple[object, ...]:
        ends = self._map.plane.to_lat_lon([self._xy(start[1]), self._xy(end[1])])
        week_s = (self._timing.start_s + self._timing.on_clock_s(start[0])) % WEEK_S
        return (*ends, end[0] - start[0], week_s, pulls_out, parks, leg.priority)

    def _xy(self, origin: Origin) -> tuple[float, float]:
        return pose_of(self._map.network, origin)[:2]
