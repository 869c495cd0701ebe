"""Rebuilds any moment of a recorded shift by applying its events, without running the engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from operator import is_not

import numpy as np
from msgspec import structs

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.dispatch.reporting.readiness import planned_chances
from dispatchdesk.dispatch.simulation.statistics import Figures, Mark, Statistics
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.happenings import carried_happenings, happening, on_the_map
from dispatchdesk.shifts.incidents import Incident, IncidentLog
from dispatchdesk.shifts.storage.format import Header, decode_event, encode
from dispatchdesk.shifts.storage.read import RecordedShift

KEYFRAME_EVERY = 128
_NARRATED = 20_000
_EXPLAINED, _EXPLAINED_AFTER_JUMP = 2000, 24
"""Further back than this many events, a rebuilt log names its decisions without their figures."""
_PASSED_OVER = "A recorded event could not be applied, and was passed over."
ACTIVITIES = tuple(Activity)
_CHANGES_READINESS = (
    e.VehicleOrdered,
    e.DecisionRequested,
    e.DecisionMade,
    e.ServiceChanged,
    e.DutyChanged,
    e.VehicleDispatched,
    e.RoadChanged,
    e.StopHeadedFor,
)


@dataclass
class Moment:
    """The state, statistics and log of a replayed shift at one time."""

    at_s: float
    events: int
    """The number of events that have been applied."""
    state: State
    statistics: Statistics
    lines: list[LogLine] = field(default_factory=list)
    """The latest log lines, oldest first."""
    handed_over: bool = False
    """It is the end of a day's file, and the alarms that are not yet reached count in the next."""

    @property
    def figures(self) -> Figures:
        return self.statistics.figures(self.state, self.at_s, handed_over=self.handed_over)


class Replay:
    """A recorded shift that can be viewed at any moment.

    One pass over the events collects the data for the timeline and keeps periodic copies of the
    state, so that a jump costs the same however long the shift is.

    If the scenario changed during the shift, `scenario` is its last revision, which has every
    building, site and vehicle of the earlier ones. `scenarios_at` gives the one of each moment.
    """

    def __init__(
        self,
        scenario: Scenario,
        header: Header,
        events: Sequence[bytes],
        end_s: float,
        recorded: RecordedShift | None = None,
    ) -> None:
        """`recorded` is the file from which earlier revisions of the scenario are read."""
        self.scenario, self.header, self.events, self.end_s = scenario, header, events, end_s
        self.start_s = start_s = header.from_s
        self.closure_scenarios, self._recorded = ClosureScenarios(scenario), recorded
        self._first_revision = header.first_state().revision
        self._earlier: dict[int, ClosureScenarios] = {}
        self.revisions: list[e.ScenarioChanged] = []
        self.control_changes: list[e.ControlsChanged] = []
        self.happenings = carried_happenings(header.carried) if header.carried else []
        """The commands that reproduce the shift's outside events: alarms, cancellations, changes of
        service, road closures, rounds and drones.
        """
        self._statistics = header.first_statistics()
        self._keyframes: list[tuple[State, Mark]] = []
        state, log, times_s = header.first_state(), header.first_incidents(), []
        steps_s, cancels = [], dict[int, c.TimedCommand]()
        lanes = [[(start_s, ACTIVITIES.index(vehicle.activity))] for vehicle in state.vehicles]
        readiness = [(start_s, *self._readiness(state, start_s))]
        for number, event in enumerate(map(decode_event, events)):
            if number % KEYFRAME_EVERY == 0:
                self._keyframes.append((state.copy(), self._statistics.mark))
            self._statistics.note(event, state)
            log.note(event, state)
            if command := happening(event, state):
                at_s = event.raised_s if isinstance(event, e.AlarmRaised) else event.at_s
                self.happenings.append(c.TimedCommand(at_s, command))
                if isinstance(event, e.AlarmCancelled):
                    cancels[event.alarm] = self.happenings[-1]
            elif isinstance(event, e.AlarmReopened) and event.alarm in cancels:
                self.happenings.remove(cancels.pop(event.alarm))
            elif isinstance(event, e.ControlsChanged):
                self.control_changes.append(event)
            before = state.vehicles.copy()
            state.apply(event)
            if isinstance(event, e.ScenarioChanged):
                self._note_revision(event, state)
                off_duty = (start_s, ACTIVITIES.index(Activity.OFF_DUTY))
                lanes += ([off_duty] for _ in state.vehicles[len(lanes) :])
            times_s.append(event.at_s)
            if isinstance(event, e.VehicleLocated) and not event.route:
                continue  # most of a live shift, and neither a change of activity nor a step
            steps_s.append(event.at_s)
            for vehicle in compress(state.vehicles, map(is_not, state.vehicles, before)):
                lane = lanes[vehicle.index]
                if lane[-1][1] != (activity := ACTIVITIES.index(vehicle.activity)):
                    lane.append((event.at_s, activity))
            if isinstance(event, _CHANGES_READINESS) and not _orders_are_near(event, state):
                readiness.append((event.at_s, *self._readiness(state, event.at_s)))
        self._keyframes.append((state, self._statistics.mark))
        self.happenings.sort(key=lambda timed: timed.at_s)
        self.times_s: Floats = np.array(times_s)
        self._steps_s: Floats = np.array(steps_s)
        self.incident_log = log
        self.incidents = [each for each in log.incidents if self.counts(each)]
        """The incidents that count in this file's figures."""
        self.lanes = [np.array(lane) for lane in lanes]
        """For each vehicle, rows of a time and an index into ACTIVITIES."""
        self.readiness: Floats = np.array(readiness)
        """Rows of a time, the readiness and the backup, with idle vehicles at their sites."""

    @classmethod
    def of(cls, shift: RecordedShift) -> "Replay":
        """Return the replay of a shift file. An event that cannot be applied is passed over."""
        scenario = shift.scenario(len(shift.packed_revisions))
        try:
            return cls(scenario, shift.header, shift.events, shift.end_s, shift)
        except (LookupError, AttributeError, TypeError, ValueError):
            return cls(scenario, shift.header, _usable_events(shift), shift.end_s, shift)

    @property
    def first_controls(self) -> e.Controls:
        """The controls with which the shift began, with the homes of its last revision."""
        controls = self.header.start.controls
        if not self.revisions:
            return controls
        return structs.replace(controls, homes=self.revisions[-1].controls.homes)

    def scenarios_at(self, state: State) -> ClosureScenarios:
        """Return the revision of the scenario that held in this state, for any closed roads."""
        changes, recorded = state.revision - self._first_revision, self._recorded
        if not recorded or changes >= len(recorded.packed_revisions):
            return self.closure_scenarios
        if changes not in self._earlier:  # each holds all travel times, so only one is kept
            self._earlier = {changes: ClosureScenarios(recorded.scenario(changes))}
        return self._earlier[changes]

    def _note_revision(self, event: e.ScenarioChanged, after: State) -> None:
        """Keep a change of scenario. On a new map, the roads and rounds so far are restated."""
        self.revisions.append(event)
        if event.new_map:
            of_old_map = (c.SetRoad, c.SetRound, c.LaunchDrone, c.LandDrone)
            self.happenings = [t for t in self.happenings if not isinstance(t.command, of_old_map)]
            self.happenings += (c.TimedCommand(event.at_s, x) for x in on_the_map(after))

    def counts(self, incident: Incident) -> bool:
        """Whether it is in this file's figures, and not in another day's."""
        return not (incident.counted_earlier or (incident.unreached and self.header.continued_in))

    def on_duty_s(self, vehicle: int) -> float:
        """Return how long the vehicle was not off duty. Overtime and breaks count as duty."""
        from_s, activities = self.lanes[vehicle].T
        lengths_s = np.diff(from_s, append=self.end_s)
        return float(lengths_s[activities != ACTIVITIES.index(Activity.OFF_DUTY)].sum())

    def moment(self, at_s: float, near: Moment | None = None) -> Moment:
        """Return the shift as it was just after all events up to `at_s`. An earlier moment passed
        as `near` may be advanced in place to save work, so it must not be used afterwards.
        """
        at_s = min(max(at_s, self.start_s), self.end_s)
        wanted = int(self.times_s.searchsorted(at_s, "right"))
        if near is None or not 0 <= wanted - near.events <= 2 * KEYFRAME_EVERY:
            keyframe = max(wanted // KEYFRAME_EVERY - 1, 0)  # one further back, to fill the log
            state, mark = self._keyframes[keyframe]
            near = Moment(
                at_s, keyframe * KEYFRAME_EVERY, state.copy(), self._statistics.back_to(mark)
            )
        events = map(decode_event, self.events[near.events : wanted])
        for number, event in enumerate(events, near.events):
            self._narrate(event, near.state, near.lines, number < wanted - _EXPLAINED_AFTER_JUMP)
            near.statistics.note(event, near.state)
            near.state.apply(event)
        near.at_s, near.events = at_s, wanted
        near.handed_over = at_s == self.end_s and bool(self.header.continued_in)
        del near.lines[: -2 * KEYFRAME_EVERY]
        return near

    def walk(self) -> Iterator[tuple[e.Event, State]]:
        """Each event, with the state just before it."""
        state = self.header.first_state()
        for event in map(decode_event, self.events):
            yield event, state
            state.apply(event)

    def history(self, events: int) -> tuple[IncidentLog, list[LogLine]]:
        """Return the incident log and the latest log lines after the first `events` events."""
        incidents, lines = self.header.first_incidents(), list[LogLine]()
        for number, (event, before) in enumerate(islice(self.walk(), events)):
            incidents.note(event, before)
            if number >= events - _NARRATED:
                self._narrate(event, before, lines, number < events - _EXPLAINED)
        return incidents, lines

    def _narrate(self, event: e.Event, before: State, lines: list[LogLine], brief: bool) -> None:
        if isinstance(event, e.ScenarioChanged):
            lines[:] = map(LogLine.without_decision, lines)
        if line := Narrator(self.scenarios_at(before), brief=brief).line(event, before):
            lines.append(line)

    def step_from(self, at_s: float, direction: int) -> float:
        """The next or the previous moment at which something happened."""
        if direction > 0:
            index = self._steps_s.searchsorted(at_s, "right")
            return float(self._steps_s[index]) if index < len(self._steps_s) else self.end_s
        index = self._steps_s.searchsorted(at_s, "left")
        return float(self._steps_s[index - 1]) if index else self.start_s

    def _readiness(self, state: State, at_s: float) -> tuple[float, float]:
        chances = planned_chances(self.scenarios_at(state)[state.closed], state, at_s)
        return chances.readiness, chances.backup


def _usable_events(shift: RecordedShift) -> list[bytes]:
    """Return a shift's events, with a message in place of each that cannot be applied."""
    header, usable = shift.header, []
    state, statistics, log = (
        header.first_state(),
        header.first_statistics(),
        header.first_incidents(),
    )
    for data in shift.events:
        event, after = decode_event(data), state.copy()
        try:
            after.apply(event)
            statistics.note(event, state)
            log.note(event, state)
        except (LookupError, AttributeError, TypeError, ValueError):
            usable.append(encode(e.Announced(event.at_s, _PASSED_OVER)))
        else:
            usable.append(data)
            state = after
    return usable


def _orders_are_near(event: e.Event, state: State) -> bool:
    """Whether a vehicle stands waiting for orders that are seconds away. Its chances would take a
    search, so the chart takes its next value once they are given."""
    giving = (isinstance(event, e.DecisionMade) and bool(event.orders)) or (
        isinstance(event, e.VehicleOrdered) and not event.by_operator
    )
    return (giving or state.decision_due_s is not None) and any(
        vehicle.activity is Activity.AWAITING_ORDERS for vehicle in state.vehicles
    )
