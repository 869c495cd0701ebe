"""Random alarms: a Poisson process, with a stream each for times, places, inspections and types."""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.engine.random_streams import Stream, draw_inspection_s, stream
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario

_HOURS_S = np.arange(25) * 3600.0


class AlarmGenerator:
    """Generates a scenario's random alarms in time order. The next alarm, due at `next_s`, is drawn
    in advance, so a change of rate only moves it in time.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._settings = settings = scenario.settings.alarms
        self._times, self._places, self._inspections = (
            stream(settings, kind) for kind in (Stream.TIMES, Stream.PLACES, Stream.INSPECTIONS)
        )
        shares = {kind: scenario.settings.plan_for(kind).share for kind in AlarmType}
        self._types = [kind for kind, share in shares.items() if share] or [AlarmType.BURGLARY]
        self._type_weight = list(accumulate(share for share in shares.values() if share))
        self._type_draws = stream(settings, Stream.TYPES)
        self._weight = np.cumsum(scenario.buildings.weight)
        profile = np.array(settings.by_hour or [1.0] * 24)
        self._share_by_hour = np.concatenate(([0], np.cumsum(profile) / profile.sum()))
        self._per_day = settings.per_day
        self._since_s = 0.0
        self._mass = float(self._times.exponential())
        self.next_s = self._next_time()

    def pop(self) -> TimedCommand:
        building = self._weight.searchsorted(self._places.random() * self._weight[-1], "right")
        inspection_s = draw_inspection_s(self._settings, self._inspections)
        cue = TimedCommand(self.next_s, RaiseAlarm(int(building), inspection_s, type=self._type()))
        self._since_s, self._mass = self.next_s, float(self._times.exponential())
        self.next_s = self._next_time()
        return cue

    def skip_to(self, at_s: float) -> None:
        while at_s > 0 and self.next_s <= at_s:
            self.pop()

    def set_rate(self, at_s: float, per_day: float) -> None:
        if per_day != self._per_day:
            used = self._per_day * (self._days(at_s) - self._days(self._since_s))
            self._since_s, self._mass, self._per_day = at_s, max(self._mass - used, 0), per_day
            self.next_s = self._next_time()

    def _type(self) -> AlarmType:
        if len(self._types) == 1:
            return self._types[0]
        drawn = self._type_draws.random() * self._type_weight[-1]
        return self._types[bisect(self._type_weight, drawn)]

    def _days(self, at_s: float) -> float:
        """The expected alarms up to this moment, in days' worth."""
        days, rest_s = divmod(at_s + self._settings.start_hour * 3600, DAY_S)
        return days + float(np.interp(rest_s, _HOURS_S, self._share_by_hour))

    def _next_time(self) -> float:
        if self._per_day < 1e-9:
            return math.inf
        days, share = divmod(self._days(self._since_s) + self._mass / self._per_day, 1)
        clock_s = days * DAY_S + float(np.interp(share, self._share_by_hour, _HOURS_S))
        # Whole milliseconds, so that an alarm file holds exactly these alarms.
        return max(round(clock_s - self._settings.start_hour * 3600, 3), self._since_s)


def generate_alarms(scenario: Scenario, days: float) -> Iterator[TimedCommand]:
    generator = AlarmGenerator(scenario)
    while generator.next_s < days * DAY_S:
        yield generator.pop()
