"""What a day's shift file takes over from the day before. Shift files store it by name.

An alarm counts in the figures of the file in which it is first reached or cancelled.
"""

import dataclasses
from collections.abc import Iterable

import msgspec

from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.statistics import Statistics
from dispatchdesk.shifts.incidents import Incident, IncidentLog


class CarryOver(msgspec.Struct, frozen=True):
    """The state and incidents with which a live shift's daily file begins."""

    at_s: float
    """When the file begins. Times and the numbers of alarms run on from file to file."""
    state: State
    incidents: list[Incident]
    """Those of the open alarms, and of the closed ones that can still be reopened."""
    feed_events: list[Event]
    """Earlier events that the feeds take up after a restart. They do not happen again."""

    @property
    def counted(self) -> frozenset[tuple[int, float]]:
        """The building and the time of each alarm that is in an earlier file's figures.

        A signal that was raised anew shares both with its first alarm, and must still be counted.
        """
        to_count = {(i.building, i.raised_s) for i in self.incidents if not i.counted_earlier}
        return frozenset((i.building, i.raised_s) for i in self.incidents) - to_count

    def statistics(self) -> Statistics:
        statistics = Statistics()
        statistics.begin_again(self.state, self.at_s, self.counted)
        return statistics

    def incident_log(self) -> IncidentLog:
        return IncidentLog(map(dataclasses.replace, self.incidents))


def carry_over(
    at_s: float, state: State, log: IncidentLog, feed_events: Iterable[Event] = ()
) -> CarryOver:
    """Return a copy of the state and recent incidents for the next day's file to begin with."""
    numbers = {*state.alarms, *(alarm.id for alarm in state.lately_closed)}
    incidents = [dataclasses.replace(each) for each in log.incidents if each.alarm in numbers]
    for incident in incidents:
        incident.end_day()
    return CarryOver(at_s, state.copy(), incidents, list(feed_events))
