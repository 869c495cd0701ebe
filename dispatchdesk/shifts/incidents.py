"""What became of each alarm."""

from dataclasses import dataclass
from typing import assert_never

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.timing import TOLERANCE_S


@dataclass
class Incident:
    """One alarm. Those that joined another share its number and its course."""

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

    @property
    def response_s(self) -> float | None:
        return None if self.arrived_s is None else self.arrived_s - self.raised_s

    def is_late(self, end_s: float) -> bool:
        if self.arrived_s is None and self.cancelled:
            return False
        waited_s = end_s - self.raised_s if self.response_s is None else self.response_s
        return waited_s > self.limit_s + TOLERANCE_S

    def outcome(self, end_s: float) -> str:
        if self.arrived_s is not None:
            return "late" if self.is_late(end_s) else "on time"
        return "cancelled" if self.cancelled else "overdue" if self.is_late(end_s) else "open"


class IncidentLog:
    def __init__(self) -> None:
        self.incidents: list[Incident] = []
        self._open: dict[int, list[Incident]] = {}

    def note(self, event: e.Event, before: State) -> None:
        if not isinstance(event, e.AlarmEvent):
            return
        match event:
            case e.AlarmRaised():
                facts = (event.building, event.priority, event.limit_s, event.inspection_s)
                self._add(Incident(event.alarm, *facts, event.at_s, joined=False))
            case e.AlarmJoined():
                first = before.alarms[event.alarm]
                facts = (first.building, event.priority, first.limit_s, event.inspection_s)
                self._add(
                    Incident(
                        event.alarm, *facts, event.at_s, True, first.vehicle, first.dispatched_s
                    )
                )
            case e.VehicleDispatched():
                self._update(event.alarm, vehicle=event.vehicle, dispatched_s=event.at_s)
            case e.VehicleRecalled():
                self._update(before.alarm_of(event.vehicle).id, vehicle=None, dispatched_s=None)
            case e.VehicleArrived():
                self._update(before.alarm_of(event.vehicle).id, arrived_s=event.at_s)
            case e.AlarmCleared() | e.AlarmCancelled():
                cancelled = isinstance(event, e.AlarmCancelled)
                self._update(event.alarm, closed_s=event.at_s, cancelled=cancelled)
                del self._open[event.alarm]
            case _:
                assert_never(event)

    def _add(self, incident: Incident) -> None:
        self.incidents.append(incident)
        self._open.setdefault(incident.alarm, []).append(incident)

    def _update(self, alarm: int, **changes: object) -> None:
        for incident in self._open[alarm]:
            vars(incident).update(changes)
