"""The incident log, which records the times and the outcome of every alarm in a shift."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import assert_never

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm, Entry
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.alarm_types import AlarmType


@dataclass
class Incident:
    """The record of one alarm. An alarm that joined another shares its number and its response.

    A day's shift file stores the incidents that it takes over, by the names of the fields.
    """

    alarm: int
    building: int
    priority: int
    limit_s: float
    inspection_s: float
    raised_s: float
    joined: bool
    vehicle: int | None = None
    dispatched_s: float | None = None
    arrived_s: float | None = None
    closed_s: float | None = None
    cancelled: bool = False
    type: AlarmType = AlarmType.UNSPECIFIED
    resolution: Resolution | None = None
    closed_by: str = ""
    cancelled_overdue: bool = False
    """The alarm to which it belongs was past its limit when it was cancelled."""
    cause: str = ""
    entries: tuple[Entry, ...] = ()
    """The notes and steps of the whole alarm."""
    counted_earlier: bool = False
    """Whether the alarm was reached or cancelled in an earlier day's file, and is counted there."""
    closed_earlier: bool = False
    """Whether the alarm was closed in an earlier day's file, which counts its resolution."""
    left_s: float | None = None
    """When its last vehicle left the scene, if the alarm stayed open."""

    @property
    def unreached(self) -> bool:
        return self.arrived_s is None and self.closed_s is None

    def end_day(self) -> None:
        self.counted_earlier |= not self.unreached
        self.closed_earlier |= self.closed_s is not None

    @property
    def response_s(self) -> float | None:
        return None if self.arrived_s is None else self.arrived_s - self.raised_s

    def is_late(self, end_s: float) -> bool:
        """Return whether the alarm counts as late in a shift that ends at `end_s`."""
        if self.arrived_s is not None:
            end_s = self.arrived_s
        elif self.cancelled:
            if not self.cancelled_overdue:  # shifts of formats 1 and 2 did not count these
                return False
            end_s = self.closed_s or 0
        return is_late(end_s - self.raised_s, self.limit_s)

    def outcome(self, end_s: float) -> str:
        late = self.is_late(end_s)
        if self.arrived_s is not None or self.cancelled:
            return "late" if late else "cancelled" if self.arrived_s is None else "on time"
        return "overdue" if late else "open"


class IncidentLog:
    """Observes a shift, and keeps every alarm of it, open or closed."""

    def __init__(self, incidents: Iterable[Incident] = ()) -> None:
        self.incidents: list[Incident] = []
        self.by_alarm: dict[int, list[Incident]] = {}
        self.by_building: dict[int, list[Incident]] = {}
        for incident in incidents:
            self._file(incident)

    def keep_latest(self, count: int, state: State) -> None:
        """Forget older alarms, except those that are open or can be reopened."""
        kept = {*state.alarms, *(alarm.id for alarm in state.lately_closed)}
        kept |= {each.alarm for each in self.incidents[-count:]}
        incidents = [each for each in self.incidents if each.alarm in kept]
        self.incidents, self.by_alarm, self.by_building = [], {}, {}
        for incident in incidents:
            self._file(incident)

    def note(self, event: e.Event, before: State) -> None:  # noqa: C901  (a case for each event)
        if isinstance(event, e.IncidentEvent):
            self._note_further_signals(event, before)
        if not isinstance(event, e.AlarmEvent):
            return
        match event:
            case e.AlarmRaised():
                facts = (event.building, event.priority, event.limit_s, event.inspection_s)
                self._add(Incident(event.alarm, *facts, event.raised_s, joined=False), event)
            case e.AlarmJoined():
                self._join(event, before.alarms[event.alarm])
            case e.VehicleDispatched():
                if before.alarms[event.alarm].waits:
                    self._update(event.alarm, vehicle=event.vehicle, dispatched_s=event.at_s)
            case e.VehicleRecalled():
                alarm = before.alarm_of(event.vehicle).without(event.vehicle)
                if alarm.arrived_s is None:
                    self._update(alarm.id, vehicle=alarm.vehicle, dispatched_s=alarm.dispatched_s)
            case e.VehicleArrived():
                alarm = before.alarm_of(event.vehicle)
                unseen = self._of_threats(alarm, event.unseen)
                self._update(alarm.id, arrived_s=event.reached_s, vehicle=event.vehicle)
                for incident in unseen:
                    incident.arrived_s = None
            case e.AlarmCleared() | e.AlarmCancelled():
                self._update(
                    event.alarm,
                    closed_s=event.at_s
                    - (event.earlier_s if isinstance(event, e.AlarmCleared) else 0),
                    closed_by=event.by,
                    resolution=event.resolution,
                    cancelled=isinstance(event, e.AlarmCancelled),
                    cancelled_overdue=isinstance(event, e.AlarmCancelled) and event.late > 0,
                )
            case e.AlarmReopened():
                self._reopen(event, before)
            case (
                e.NoteAdded() | e.StepCompleted() | e.CallMade() | e.CallJudged() | e.CrewReported()
            ):
                self._enter(event.alarm, before.entry_for(event))
            case e.VehicleReleased():
                if (alarm := before.alarm_of(event.vehicle)).vehicles == (event.vehicle,):
                    self._update(alarm.id, left_s=event.at_s)
            case (
                e.BackupArrived()
                | e.SignalsWithdrawn()
                | e.AlarmVerified()
                | e.AlarmHandled()
                | e.JobQueued()
                | e.ReassignmentProposed()
                | e.ReassignmentDeclined()
            ):
                pass
            case _:
                assert_never(event)

    def _join(self, event: e.AlarmJoined, first: Alarm) -> None:
        limit_s = first.limit_s if event.limit_s is None else event.limit_s
        facts = (first.building, event.priority, limit_s, event.inspection_s, event.raised_s)
        sent_s = first.dispatched_s if first.arrived_s is None else event.raised_s
        self._add(Incident(first.id, *facts, True, first.vehicle, sent_s), event)
        if event.limit_s is not None and first.arrived_s is None:
            self._update(first.id, limit_s=limit_s)

    def _note_further_signals(self, event: e.IncidentEvent, before: State) -> None:
        match event:
            case e.ThreatsMet():
                for incident in self._of_threats(before.alarms[event.alarm], event.triggers):
                    incident.arrived_s = event.at_s
            case e.SignalsHandedOn():  # the new alarm takes their place
                for gone in self._of_threats(before.alarms[event.alarm], event.triggers):
                    lists = (self.by_alarm[gone.alarm], self.by_building[gone.building])
                    for listed in (self.incidents, *lists):
                        listed[:] = [each for each in listed if each is not gone]
            case e.AlarmAmended():
                if event.reached_s is not None:
                    arrival = {"arrived_s": event.reached_s, "vehicle": event.vehicle}
                    self._update(event.alarm, cancelled=False, **arrival)
                if event.resolution:
                    self._update(event.alarm, resolution=event.resolution, closed_by=event.by)

    def _of_threats(self, alarm: Alarm, places: Sequence[int]) -> list[Incident]:
        """Return the incidents of an alarm's new threats at these places, if not yet reached."""
        threats = {(t.at_s, t.type, t.priority) for t in (alarm.triggers[n] for n in places)}
        joined = (each for each in self.by_alarm[alarm.id][1:] if each.arrived_s is None)
        return [each for each in joined if (each.raised_s, each.type, each.priority) in threats]

    def _reopen(self, event: e.AlarmReopened, before: State) -> None:
        alarm = before.any_alarm(event.alarm)
        self._update(alarm.id, closed_s=None, closed_by="", resolution=None, cancelled=False)
        if event.absorbs is not None:
            for incident in (later := self.by_alarm.pop(event.absorbs)):
                incident.alarm, incident.joined = alarm.id, True
            entries = self.by_alarm[alarm.id][0].entries + later[0].entries
            self.by_alarm[alarm.id] += later
            alarm = alarm.absorbing(before.alarms[event.absorbs])
            course = {"vehicle": alarm.vehicle, "dispatched_s": alarm.dispatched_s}
            self._update(alarm.id, limit_s=alarm.limit_s, entries=entries, **course)
        elif alarm.arrived_s is None:
            self._update(alarm.id, vehicle=None, dispatched_s=None)

    def _add(self, incident: Incident, event: e.AlarmRaised | e.AlarmJoined) -> None:
        incident.type, incident.cause = event.type, event.cause
        self._file(incident)

    def _file(self, incident: Incident) -> None:
        self.incidents.append(incident)
        self.by_alarm.setdefault(incident.alarm, []).append(incident)
        self.by_building.setdefault(incident.building, []).append(incident)

    def _enter(self, alarm: int | None, entry: Entry) -> None:
        if alarm is not None:
            self._update(alarm, entries=(*self.by_alarm[alarm][0].entries, entry))

    def _update(self, alarm: int, **changes: object) -> None:
        for incident in self.by_alarm[alarm]:
            vars(incident).update(changes)


def leading(incidents: Sequence[Incident]) -> Incident:
    """Of an alarm and those that joined it, the one whose type takes precedence."""
    return min(incidents, key=lambda incident: incident.type.precedence)
