"""Scoring a run by each dispatch's chance of being late, without the luck of the drives."""

from dispatchdesk.allocation.zones import LATE_LIMITS
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.scenario import Scenario


class ExpectedLateness:
    """An observer that sums each dispatch's probability of being late. It is valid only for runs in
    which no alarm is cancelled or sent a vehicle twice.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._travel = scenario.travel
        self.alarms, self.late, self.cost = 0, 0.0, 0.0
        """`cost` is in late alarms, with response times counted as the models count them."""

    def note(self, event: e.Event, before: State) -> None:
        if isinstance(event, e.VehicleDispatched):
            alarm = before.alarms[event.alarm]
            late = 1 - self._travel.chance_in_time(event.route, alarm.deadline_s - event.at_s)
            response_s = event.at_s - alarm.raised_s + event.route.time_s
            self.alarms += 1
            self.late += late
            self.cost += late + response_s / alarm.limit_s / LATE_LIMITS
